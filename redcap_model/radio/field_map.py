"""What the maps of plans and flights share: the field's outline, its devices, and its cells."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..arrays import Floats
from ..fields.geometry.ground import Ground
from .devices import thinned
from .sites import cells_over

Ring = tuple[tuple[float, float], ...]  # closed, in metres east and north

_MOST_POSITIONS = 1000


@dataclass(frozen=True)
class FieldMap:
    """`chances[row][column]` is at `norths_m[row]` and `easts_m[column]`, None outside the field.

    They are the chances of being served. A design holds if they average `needed_chance` over the
    devices, so one that falls short has ground under that.
    """

    kind: str  # "boundary", "fixed" or "tracks"
    boundary: tuple[tuple[Ring, ...], ...]  # for each part, its outline and then its holes
    positions: tuple[tuple[float, float], ...]  # neighbours are merged if there are many
    easts_m: tuple[float, ...]
    norths_m: tuple[float, ...]
    chances: tuple[tuple[float | None, ...], ...]
    needed_chance: float


def ring_of(points_m: Floats) -> Ring:
    return tuple((east + 0.0, north + 0.0) for east, north in np.round(points_m, 2).tolist())


def extent_of(ground: Ground) -> BaseGeometry:
    """The convex hull of everything that a field holds."""
    points_m = np.vstack([ground.positions_m, shapely.get_coordinates(ground.boundary)])
    return shapely.MultiPoint(points_m).convex_hull


def boundary_rings(ground: Ground) -> tuple[tuple[Ring, ...], ...]:
    """Outlines run anticlockwise and holes clockwise."""
    return tuple(
        tuple(ring_of(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part))
        for part in shapely.orient_polygons(shapely.get_parts(ground.boundary))
    )


def _grid(ground: Ground) -> tuple[Floats, NDArray[np.bool_]]:
    """The centres of square cells as [row, column, axis], and which of them are on the field."""
    area: BaseGeometry
    if ground.boundary is None:
        area = extent_of(ground).buffer(max(ground.radius_m / 64, 2))
    else:
        area = shapely.union(ground.boundary, shapely.MultiPoint(ground.positions_m))
    centres_m, cell_m = cells_over(area)
    low, high = (np.moveaxis(centres_m + side * cell_m / 2, -1, 0) for side in (-1, 1))
    cells = shapely.box(low[0], low[1], high[0], high[1])
    touched = shapely.STRtree(cells.ravel()).query(shapely.get_parts(area), "intersects")[1]
    return centres_m, np.isin(np.arange(cells.size), touched).reshape(cells.shape)


def field_map(ground: Ground, chances_at: Callable[[Floats], Floats], needed: float) -> FieldMap:
    centres_m, is_on_field = _grid(ground)
    chances = np.full(is_on_field.shape, None)
    decimals = max(4, 1 - math.floor(math.log10(max(1 - needed, 1e-12))))
    chances[is_on_field] = chances_at(centres_m[is_on_field]).round(decimals).tolist()
    positions_m = ground.positions_m
    if len(positions_m) > _MOST_POSITIONS:
        positions_m = thinned(positions_m, ground.weights.astype(float), _MOST_POSITIONS)[0]
    return FieldMap(
        kind=ground.kind,
        boundary=boundary_rings(ground),
        positions=ring_of(positions_m),
        easts_m=tuple(centres_m[0, :, 0].round(3).tolist()),
        norths_m=tuple(centres_m[:, 0, 1].round(3).tolist()),
        chances=tuple(map(tuple, chances.tolist())),
        needed_chance=round(needed, decimals + 2),
    )
