"""What the maps of a hover and a flight share: chances over the field, and the ground's relief."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..arrays import Floats
from ..fields.geometry.ground import Ground
from .devices import cells_over, thinned
from .propagation import Propagation, height_grid, rays, terrain_loss_db
from .station import Pose

Ring = tuple[tuple[float, float], ...]  # closed, in metres east and north

_MOST_POSITIONS = 1000

CLEAR, MARGINAL, SHADOWED = range(3)

_SHADOW_DB = 6.0  # about half of what a ray that just touches a crest loses
_FILE_ERROR_M = 2.0  # an assumption: few elevation files are better
_MOST_NODES = 96  # along the longer side
_PROFILE_POINTS = 160

Series = tuple[float, ...]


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
    """Return the convex hull of everything that a field holds."""
    points_m = np.vstack([ground.positions_m, shapely.get_coordinates(ground.boundary)])
    return shapely.MultiPoint(points_m).convex_hull


def boundary_rings(ground: Ground) -> tuple[tuple[Ring, ...], ...]:
    """Outlines run anticlockwise and holes clockwise."""
    return tuple(
        tuple(ring_of(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part))
        for part in shapely.orient_polygons(shapely.get_parts(ground.boundary))
    )


def _grid(ground: Ground) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the centres of square cells as [row, column, axis], and which are on the field."""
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


@dataclass(frozen=True)
class ReliefMap:
    """Tables are [row][column], at `norths_m[row]` and `easts_m[column]`.

    Ground is SHADOWED where terrain hides it from every pose, and MARGINAL where an error of
    `doubt_m` in the heights decides that.
    """

    easts_m: Series
    norths_m: Series
    ground_m: tuple[Series, ...]  # above the field's centre
    shadows: tuple[tuple[int, ...], ...]
    doubt_m: float


@dataclass(frozen=True)
class PathProfile:
    """From under the drone to a spot. Heights are above the ground at the field's centre."""

    distance_m: Series
    ground_m: Series
    canopy_m: Series  # its top
    ray_m: Series
    fresnel_m: Series  # the radius of the first zone about the ray


def series(values: Floats) -> Series:
    return tuple((np.round(values, 2) + 0.0).tolist())


def relief_map(propagation: Propagation, poses: Sequence[Pose]) -> ReliefMap | None:
    if propagation.relief is None or (terrain := propagation.relief.terrain) is None:
        return None
    west_m, south_m, east_m, north_m = terrain.bounds_m
    cell_m = max(east_m - west_m, north_m - south_m) / (_MOST_NODES - 1)
    easts_m, norths_m = (
        np.linspace(low_m, high_m, max(round((high_m - low_m) / cell_m), 1) + 1)
        for low_m, high_m in ((west_m, east_m), (south_m, north_m))
    )
    spots_m = np.stack(np.meshgrid(easts_m, norths_m), axis=-1)
    doubt_m = max(float(height_grid(propagation.relief).margin_m), _FILE_ERROR_M)
    seen = [rays(propagation, pose, spots_m) for pose in poses]

    def is_hidden(raised_m: float) -> Floats:
        least_db = np.min([terrain_loss_db(propagation, each, raised_m) for each in seen], axis=0)
        return np.asarray(least_db > _SHADOW_DB, int)

    return ReliefMap(
        series(easts_m),
        series(norths_m),
        tuple(map(series, propagation.ground_m(spots_m[..., 0], spots_m[..., 1]))),
        tuple(map(tuple, (is_hidden(doubt_m) + is_hidden(-doubt_m)).tolist())),
        round(doubt_m, 1),
    )


def path_profile(propagation: Propagation, pose: Pose, spot_m: tuple[float, float]) -> PathProfile:
    ray, share = rays(propagation, pose, np.array(spot_m)), np.linspace(0, 1, _PROFILE_POINTS)
    ground_m = propagation.ground_m(
        pose.east_m + share * (spot_m[0] - pose.east_m),
        pose.north_m + share * (spot_m[1] - pose.north_m),
    )
    return PathProfile(
        distance_m=series(share * ray.distance_m),
        ground_m=series(ground_m),
        canopy_m=series(ground_m + propagation.options.canopy),
        ray_m=series(ray.drone_up_m - share * ray.below_m),
        fresnel_m=series(np.sqrt(propagation.wavelength_m * ray.slant_m * share * (1 - share))),
    )
