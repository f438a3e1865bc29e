"""Triangles and points that cover a boundary evenly, whatever the version of GEOS."""

import math
from functools import cache, lru_cache

import numpy as np
import shapely

from ...arrays import Floats
from .envelope import smallest_rectangle
from .ground import Ground
from .triangulation import triangulate

GOLDEN_RATIO = (1 + 5**0.5) / 2

_DISC_SIDES = 512  # within 0.002% of the circle
_MOST_TRIED_POINTS = 400_000


def _cosine_and_sine(angle: float) -> tuple[float, float]:
    """By their series in whole numbers. Maths libraries differ in the last bit, and on a circle
    that bit decides which triangles are Delaunay's."""
    one, (top, bottom) = 1 << 128, angle.as_integer_ratio()
    sums, term, power = [0, 0, 0, 0], one, 0
    while term:
        sums[power % 4] += term
        power += 1
        term = term * top // (bottom * power)
    return (sums[0] - sums[2]) / one, (sums[1] - sums[3]) / one


@cache
def _unit_circle() -> Floats:
    """Clockwise from the east."""
    step = 2 * math.pi / _DISC_SIDES
    points = np.array([_cosine_and_sine(i * step) for i in range(_DISC_SIDES)]) * (1, -1)
    return np.where(abs(points) < 1e-15, 0.0, points)


@lru_cache(maxsize=8)
def disc_ground(radius_m: float) -> Ground:
    outline = shapely.Polygon(radius_m * _unit_circle())
    return Ground("", radius_m, "boundary", None, outline, np.zeros((0, 2)), np.zeros(0, int))


def triangles_of(ground: Ground) -> tuple[Floats, Floats]:
    """The corners, as [triangle, corner, axis], and the areas of triangles that fill a boundary."""
    parts = shapely.get_parts(ground.boundary)
    corners = np.array([triangle for part in parts for triangle in triangulate(part)])
    (ax, bx, cx), (ay, by, cy) = corners.T
    return corners, abs(((bx - ax) * (ay - cy) + (cx - ax) * (by - ay)) / 2)


def lattice_in(polygon: shapely.Polygon, count: float) -> Floats:
    """About `count` points of a Fibonacci lattice, which has no rows for nulls to hide between."""
    corner, sides = smallest_rectangle(polygon)
    sides = np.array(sorted(sides, key=lambda side: -np.hypot(*side)))
    box_area = float(np.hypot(*sides.T).prod())
    steps = np.arange(min(round(count * box_area / polygon.area) + 1, _MOST_TRIED_POINTS)) + 0.5
    tried = corner + np.outer(steps / len(steps), sides[0])
    tried += np.outer(steps * GOLDEN_RATIO % 1, sides[1])
    inside = tried[shapely.contains_xy(polygon, tried[:, 0], tried[:, 1])]
    return np.asarray(
        inside if len(inside) else shapely.get_coordinates(polygon.point_on_surface())
    )
