"""The straight ways home that an autopilot flies from a route, when it returns to the launch.

It climbs to the return altitude if it is lower, and then flies level to the launch. Routes here
start and end over the launch, and their heights count from the ground at the field's centre.
"""

import itertools
import math

import numpy as np
import shapely
from numpy.typing import NDArray

from ...arrays import Floats
from ...fields.geometry.ground import Ground, Terrain
from .areas import lengths_m
from .heights import ground_profile

DJI_LOWEST_RETURN_M = 20.0  # the least return altitude that a Matrice can be set to

_SAMPLES_PER_STEP = 4  # of the terrain's grid, along a route and along each way home
_MOST_SAMPLES = 400  # along one leg, or one way home


def swept_triangles(route_m: Floats) -> NDArray[np.object_]:
    """Return the ground that the ways home from each leg pass over. It may be a line."""
    places_m = route_m[:, :2]
    launches_m = np.broadcast_to(places_m[0], places_m[1:].shape)
    corners_m = np.stack([places_m[:-1], places_m[1:], launches_m], axis=1)
    return np.asarray(shapely.convex_hull(shapely.multipoints(corners_m)))


def ground_span_m(ground: Ground, route_m: Floats) -> tuple[float, float]:
    """Return the lowest and the highest kept ground under any way home.

    Ground that is bilinear between nodes has both at a node or on the edge of a swept triangle.
    """
    if (terrain := ground.terrain) is None:
        return 0.0, 0.0
    edges = [*itertools.pairwise(route_m), *((route_m[0], point) for point in route_m[2:-2])]
    pieces_m = [ground_profile(ground, first, last)[1] for first, last in edges]
    rows, columns = terrain.heights_m.shape
    east_m, north_m = np.meshgrid(
        terrain.west_m + terrain.step_m * np.arange(columns),
        terrain.south_m + terrain.step_m * np.arange(rows),
    )
    for triangle in swept_triangles(route_m):
        west, south, east, north = triangle.bounds
        near = (east_m >= west) & (east_m <= east) & (north_m >= south) & (north_m <= north)
        is_under = shapely.intersects_xy(triangle, east_m[near], north_m[near])
        pieces_m.append(terrain.heights_m[near][is_under])
    heights_m = np.concatenate(pieces_m)
    return float(heights_m.min()), float(heights_m.max())


def _shares(terrain: Terrain, length_m: float) -> Floats:
    count = math.ceil(_SAMPLES_PER_STEP * length_m / terrain.step_m)
    return np.linspace(0, 1, min(count, _MOST_SAMPLES) + 2)


def highest_level_return_m(terrain: Terrain, route_m: Floats, return_up_m: float) -> float:
    """Return the greatest height over the kept ground of a return that starts above `return_up_m`.

    It is 0 if the route is never that high.
    """
    highest_m, launch_m = 0.0, route_m[0, :2]
    for first, last in itertools.pairwise(route_m):
        starts_m = first + np.outer(_shares(terrain, float(lengths_m(last - first))), last - first)
        if not len(starts_m := starts_m[starts_m[:, 2] > return_up_m]):
            continue
        moves_m = starts_m[:, :2] - launch_m
        shares = _shares(terrain, float(lengths_m(moves_m).max()))
        places_m = launch_m + shares[:, None, None] * moves_m
        under_m = terrain.elevation_m(places_m[..., 0], places_m[..., 1])
        highest_m = max(highest_m, float((starts_m[:, 2] - under_m).max()))
    return highest_m
