"""The smallest rectangle round a polygon, from the same corner on every server.

A rectangle or a triangle has several that are as small, and a square no longer side. Rounding
decides. The arithmetic is in GEOS 3.14's order, so that links made with that keep their results.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np
import shapely

from ...arrays import Floats
from .predicates import Point, turn


def _hull(polygon: shapely.Polygon) -> list[Point]:
    """Clockwise from the southernmost vertex."""
    points = sorted({(y, x) for x, y in shapely.get_coordinates(polygon.exterior).tolist()})
    hull: list[Point] = []
    for way in (points, points[::-1]):
        side: list[Point] = []
        for y, x in way:
            while len(side) > 1 and turn(side[-2], side[-1], (x, y)) >= 0:
                side.pop()
            side.append((x, y))
        hull += side[:-1]
    return hull


def _left_of(start: Point, end: Point, point: Point) -> float:
    """The signed distance from a line."""
    east, north = end[0] - start[0], end[1] - start[1]
    square = east * east + north * north
    cross = (start[1] - point[1]) * east - (start[0] - point[0]) * north
    return -cross / square * math.sqrt(square)


def _foot(start: Point, end: Point, point: Point) -> Point:
    east, north = end[0] - start[0], end[1] - start[1]
    dot = (point[0] - start[0]) * east + (point[1] - start[1]) * north
    share = dot / (east * east + north * north)
    return start[0] + share * east, start[1] + share * north


def _climb(hull: list[Point], index: int, height: Callable[[Point], float], sign: int) -> int:
    """Goes on round the hull for as long as the signed height does not fall."""
    for _ in hull[1:]:
        following = (index + 1) % len(hull)
        if sign * height(hull[following]) < sign * height(hull[index]):
            break
        index = following
    return index


def _line(a: float, b: float, point: Point) -> tuple[Point, Point]:
    """Two points on the line a·x + b·y = c through the point."""
    c = a * point[0] + b * point[1]
    return ((0, c / b), (1, c / b - a / b)) if abs(b) > abs(a) else ((c / a, 0), (c / a - b / a, 1))


def _corner(base: tuple[Point, Point], on_parallel: Point, on_normal: Point) -> Point:
    """Where a line along the base meets one across it."""
    if on_parallel == on_normal:
        return on_parallel
    east, north = base[1][0] - base[0][0], base[1][1] - base[0][1]
    points = *_line(-north, east, on_parallel), *_line(east, north, on_normal)
    (ax, ay), (bx, by), (cx, cy), (dx, dy) = (map(Fraction, point) for point in points)
    share = (cx - ax) * (dy - cy) - (cy - ay) * (dx - cx)
    share /= (bx - ax) * (dy - cy) - (by - ay) * (dx - cx)
    return float(ax + share * (bx - ax)), float(ay + share * (by - ay))


def smallest_rectangle(polygon: shapely.Polygon) -> tuple[Floats, Floats]:
    """A corner, and the two sides from it, by rotating calipers."""
    hull, far, left, right = _hull(polygon), 1, 1, None
    rectangles = []
    for start, end in zip(hull, hull[1:] + hull[:1], strict=True):
        far = _climb(hull, far, partial(_left_of, start, end), -1)
        foot = _foot(start, end, hull[far])
        ahead = partial(_left_of, foot, hull[far])
        left = _climb(hull, left, ahead, 1)
        right = _climb(hull, far if right is None else right, ahead, -1)
        east, north = hull[far][0] - foot[0], hull[far][1] - foot[1]
        width = abs(ahead(hull[left])) + abs(ahead(hull[right]))
        area = math.sqrt(east * east + north * north) * width
        rectangles.append((area, (start, end), hull[far], hull[right], hull[left]))
    _, base, farthest, rearmost, foremost = min(rectangles, key=lambda each: each[0])
    corner = np.array(_corner(base, base[0], rearmost))
    after = foremost if foremost == base[1] else _corner(base, base[0], foremost)
    return corner, np.array([after, _corner(base, farthest, rearmost)]) - corner
