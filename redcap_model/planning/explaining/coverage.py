"""A plan on the ground, in metres east and north of the field's centre: what its map shows."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from ...arrays import Floats
from ...engine.recent_results import remembered
from ...fields.geometry.ground import Ground
from ...radio.devices import thinned
from ...radio.sites import cells_over, device_spots_m
from ..finding.scoring import needed_chance
from ..plan_result import Planning
from .footprints import Footprint, Ring, extent_of, footprints_of, ring_of
from .spots import served_chances

_MOST_POSITIONS = 1000


@dataclass(frozen=True)
class Spot:
    east_m: float
    north_m: float
    chance: float  # of being served


@dataclass(frozen=True)
class Coverage:
    """`chances[row][column]` is at `norths_m[row]` and `easts_m[column]`, None outside the field.

    Chances are at the plan's power, or at P_T if that is less. The plan holds if they average
    `needed_chance` over the devices, so one that falls short has ground under that.
    """

    kind: str  # "boundary", "fixed" or "tracks"
    boundary: tuple[tuple[Ring, ...], ...]  # for each part, its outline and then its holes
    positions: tuple[tuple[float, float], ...]  # neighbours are merged if there are many
    footprints: tuple[Footprint, ...]
    easts_m: tuple[float, ...]
    norths_m: tuple[float, ...]
    chances: tuple[tuple[float | None, ...], ...]
    needed_chance: float
    worst: Spot


def _grid(ground: Ground) -> tuple[Floats, NDArray[np.bool_]]:
    """The centres of square cells as [row, column, axis], and which of them are on the field."""
    area = extent_of(ground)
    if ground.boundary is None:
        area = area.buffer(max(ground.radius_m / 64, 2))
    else:
        area = shapely.union(ground.boundary, shapely.MultiPoint(ground.positions_m))
    centres_m, cell_m = cells_over(area)
    low, high = (
        np.moveaxis(centres_m - cell_m / 2, -1, 0),
        np.moveaxis(centres_m + cell_m / 2, -1, 0),
    )
    cells = shapely.box(low[0], low[1], high[0], high[1])
    is_on_field = np.zeros(cells.size, bool)
    is_on_field[shapely.STRtree(cells.ravel()).query(shapely.get_parts(area), "intersects")[1]] = (
        True
    )
    return centres_m, is_on_field.reshape(cells.shape)


def _worst_spot(planning: Planning) -> Spot:
    spots_m = device_spots_m(planning.request.ground)
    chances = served_chances(planning, spots_m)
    east_m, north_m = spots_m[chances.argmin()].tolist()
    return Spot(east_m, north_m, round(float(chances.min()), 6))


def worst_spot(planning: Planning) -> Spot:
    """Of the places where a device can be, the one at which it is least likely to be served."""
    return remembered(("plan worst spot", planning.request), lambda: _worst_spot(planning))


def boundary_rings(ground: Ground) -> tuple[tuple[Ring, ...], ...]:
    """Outlines run anticlockwise and holes clockwise."""
    return tuple(
        tuple(ring_of(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part))
        for part in shapely.orient_polygons(shapely.get_parts(ground.boundary))
    )


def plan_coverage(planning: Planning) -> Coverage:
    ground = planning.request.ground
    centres_m, is_on_field = _grid(ground)
    chances = np.full(is_on_field.shape, None)
    needed = needed_chance(planning.task, planning.plan.station, planning.plan.needed_dbm)
    decimals = max(4, 1 - math.floor(math.log10(max(1 - needed, 1e-12))))
    found = served_chances(planning, centres_m[is_on_field])
    chances[is_on_field] = found.round(decimals).tolist()
    positions_m = ground.positions_m
    if len(positions_m) > _MOST_POSITIONS:
        positions_m = thinned(positions_m, ground.weights.astype(float), _MOST_POSITIONS)[0]
    return Coverage(
        kind=ground.kind,
        boundary=boundary_rings(ground),
        positions=ring_of(positions_m),
        footprints=footprints_of(planning.plan.station, planning.request.scenario.h_ue, ground),
        easts_m=tuple(centres_m[0, :, 0].round(3).tolist()),
        norths_m=tuple(centres_m[:, 0, 1].round(3).tolist()),
        chances=tuple(map(tuple, chances.tolist())),
        needed_chance=round(needed, decimals + 2),
        worst=worst_spot(planning),
    )
