"""The terrain as the page shows it: a map of heights and shadows, and the profile of a path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .losses import height_grid, terrain_loss_db
from .propagation import Propagation, rays
from .station import Pose

CLEAR, MARGINAL, SHADOWED = range(3)

_SHADOW_DB = 6.0  # about half of what a ray that just touches a crest loses
_FILE_ERROR_M = 2.0  # an assumption: few elevation files are better
_MOST_NODES = 96  # along the longer side
_PROFILE_POINTS = 160

Series = tuple[float, ...]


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
