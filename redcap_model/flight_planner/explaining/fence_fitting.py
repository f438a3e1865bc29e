"""Simplifying a fence until both autopilots can store it. All lengths are in metres.

Corners are removed one at a time, starting with the change that moves the least ground. Each
change moves one triangle to the other side of the fence. A triangle may be shut out only if the
drone does not need it, and let in only if none of it is forbidden.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats

# PX4 stores this many items. A corner is one item, and so is a circle.
MAX_FENCE_ITEMS = 64
# ArduCopter's storage on a Pixhawk, and what it spends on the whole, a polygon, a corner, a circle.
_STORAGE_BYTES = 672
_HEADER_BYTES, _POLYGON_BYTES, _CORNER_BYTES, _CIRCLE_BYTES = 5, 2, 8, 13
# The autopilots measure a circle on a sphere, which is up to 0.7% off.
_CIRCLE_DOUBT = 1.01
_FARTHEST_NEW_CORNER_M = 30.0  # from the edge that it replaces, beyond twice that edge's length


class Circle(NamedTuple):
    """A circle to keep out of. `centre` is x and y, or longitude and latitude."""

    centre: tuple[float, float]
    radius_m: float


@dataclass(frozen=True)
class Fence:
    """One polygon to stay inside, and the polygons and circles to keep out of.

    A polygon is its corners, each once. Autopilots disagree on how to combine several polygons
    to stay inside, so there is only one.
    """

    inclusion: Floats
    exclusions: tuple[Floats, ...]
    circles: tuple[Circle, ...]


class Limits(NamedTuple):
    """The ground that a fence must hold, and the ground that it must shut out."""

    needed: BaseGeometry
    forbidden: BaseGeometry


class _Change(NamedTuple):
    moved_m2: float  # for each item that it saves
    result: Floats | Circle


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def _corners(polygon: shapely.Polygon, is_inclusion: bool) -> Floats:
    """In the order that has the allowed ground on the left."""
    ring = shapely.get_exterior_ring(shapely.orient_polygons(polygon, exterior_cw=not is_inclusion))
    return shapely.get_coordinates(ring)[:-1]


def _meeting_points(corners: Floats) -> Floats:
    """For each edge, where the edges before and after it meet when extended. NaN if they do not."""
    before, after, beyond = (np.roll(corners, shift, axis=0) for shift in (1, -1, -2))
    arriving, leaving, across = corners - before, after - beyond, beyond - before
    with np.errstate(divide="ignore", invalid="ignore"):
        along = _cross(across, leaving) / _cross(arriving, leaving)
        back = _cross(across, arriving) / _cross(arriving, leaving)
        points = before + along[:, None] * arriving
        reach_m = 2 * np.hypot(*(after - corners).T) + _FARTHEST_NEW_CORNER_M
        is_near = np.hypot(*(points - corners).T) < reach_m
    return np.where(((along > 0) & (back > 0) & is_near)[:, None], points, np.nan)


def _one_corner_fewer(corners: Floats, limits: Limits) -> _Change | None:
    """The smallest safe change that drops a corner, or that makes an edge's two corners one."""
    count = len(corners)
    if count == 3:
        return None
    before, after = np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0)
    meeting = _meeting_points(corners)
    triangles = np.concatenate(
        [np.stack([before, corners, after], axis=1), np.stack([corners, after, meeting], axis=1)]
    )
    # Positive where the change shuts the triangle out, and negative where it lets it in.
    lost_m2 = _cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2
    was_ccw = shapely.LinearRing(corners).is_ccw
    for choice in np.argsort(np.abs(lost_m2), kind="stable")[: np.isfinite(lost_m2).sum()]:
        at_risk = limits.needed if lost_m2[choice] > 0 else limits.forbidden
        if abs(lost_m2[choice]) > 1e-6 and at_risk.intersects(shapely.Polygon(triangles[choice])):
            continue
        changed, index = corners.copy(), choice % count
        if choice >= count:
            changed[(index + 1) % count] = meeting[index]
        ring = shapely.LinearRing(changed := np.delete(changed, index, axis=0))
        if ring.is_simple and ring.is_ccw == was_ccw:
            return _Change(abs(float(lost_m2[choice])), changed)
    return None


def _circle_round(polygon: BaseGeometry, limits: Limits) -> Circle | None:
    """The smallest circle that covers the polygon, unless the drone needs some of it."""
    centre = shapely.minimum_bounding_circle(polygon).centroid
    reach_m = np.hypot(*(shapely.get_coordinates(polygon) - centre.coords[0]).T).max()
    radius_m = math.ceil(10 * _CIRCLE_DOUBT * reach_m) / 10
    if shapely.dwithin(limits.needed, centre, _CIRCLE_DOUBT * radius_m):
        return None
    return Circle((centre.x, centre.y), radius_m)


def _best_change(corners: Floats, circle: Circle | None, limits: Limits) -> _Change | None:
    changes = [_one_corner_fewer(corners, limits)]
    if circle:
        moved_m2 = math.pi * circle.radius_m**2 - shapely.Polygon(corners).area
        changes.append(_Change(moved_m2 / (len(corners) - 1), circle))
    return min(filter(None, changes), key=lambda change: change.moved_m2, default=None)


def _can_be_stored(shapes: Sequence[Floats | Circle]) -> bool:
    corners = [len(shape) for shape in shapes if not isinstance(shape, Circle)]
    circles = len(shapes) - len(corners)
    size = _POLYGON_BYTES * len(corners) + _CORNER_BYTES * sum(corners) + _CIRCLE_BYTES * circles
    return sum(corners) + circles <= MAX_FENCE_ITEMS and _HEADER_BYTES + size <= _STORAGE_BYTES


def fitted_fence(
    inclusion: shapely.Polygon, exclusions: Sequence[shapely.Polygon], limits: Limits
) -> Fence | None:
    """These polygons, simplified no more than storing them takes. None if that cannot be done."""
    rings = [_corners(inclusion, True), *(_corners(each, False) for each in exclusions)]
    shapes: list[Floats | Circle] = [*rings]
    if not _can_be_stored(shapes):
        shapely.prepare(limits)
        circles = [None, *(_circle_round(each, limits) for each in exclusions)]
        changes = [_best_change(*each, limits) for each in zip(rings, circles, strict=True)]
        while not _can_be_stored(shapes):
            possible = [(each.moved_m2, index, each) for index, each in enumerate(changes) if each]
            if not possible:
                return None
            _, index, (_, shape) = min(possible)
            shapes[index], changes[index] = shape, None
            if not isinstance(shape, Circle):
                changes[index] = _best_change(shape, circles[index], limits)
    outer, *inner = (shape for shape in shapes if not isinstance(shape, Circle))
    return Fence(outer, tuple(inner), tuple(s for s in shapes if isinstance(s, Circle)))
