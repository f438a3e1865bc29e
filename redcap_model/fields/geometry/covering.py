"""Triangles and points that cover a boundary evenly."""

from functools import lru_cache

import numpy as np
import shapely

from ...arrays import Floats
from .ground import Ground

GOLDEN_RATIO = (1 + 5**0.5) / 2

_DISC_SIDES = 512  # within 0.002% of the circle
_MOST_TRIED_POINTS = 400_000


@lru_cache(maxsize=8)
def disc_ground(radius_m: float) -> Ground:
    outline = shapely.Point(0, 0).buffer(radius_m, quad_segs=_DISC_SIDES // 4)
    return Ground("", radius_m, "boundary", None, outline, np.zeros((0, 2)), np.zeros(0, int))


def triangles_of(ground: Ground) -> tuple[Floats, Floats]:
    """The corners, as [triangle, corner, axis], and the areas of triangles that fill a boundary."""
    parts = shapely.get_parts(ground.boundary)
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(parts))
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], shapely.area(triangles)


def lattice_in(polygon: shapely.Polygon, count: float) -> Floats:
    """About `count` points of a Fibonacci lattice, which has no rows for nulls to hide between."""
    corner, after, _, before, _ = shapely.get_coordinates(shapely.oriented_envelope(polygon))
    sides = np.array(sorted([after - corner, before - corner], key=lambda side: -np.hypot(*side)))
    box_area = float(np.hypot(*sides.T).prod())
    steps = np.arange(min(round(count * box_area / polygon.area) + 1, _MOST_TRIED_POINTS)) + 0.5
    tried = corner + np.outer(steps / len(steps), sides[0])
    tried += np.outer(steps * GOLDEN_RATIO % 1, sides[1])
    inside = tried[shapely.contains_xy(polygon, tried[:, 0], tried[:, 1])]
    return np.asarray(
        inside if len(inside) else shapely.get_coordinates(polygon.point_on_surface())
    )
