"""A mission's fence, which holds the route and the straight ways home, and shuts out every zone.

It is simplified until both autopilots can store it. Corners are removed one at a time, starting
with the change that moves the least ground. Each change moves one triangle to the other side of the
fence. A triangle may be shut out only if the drone does not need it, and let in only if none of it
is forbidden. Shapely's own simplification promises neither.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats
from ...fields.geometry.frame import LonLat, points_to_degrees, points_to_local
from ...fields.geometry.ground import Ground
from ...inputs.spec import InputError
from ...radio.devices import ground_for
from ...results import Caution
from ..airspace.areas import STRAY_M, cross, zones_of
from ..airspace.ways_home import swept_triangles
from ..result import Flight, Sortie

# PX4 stores this many items. A corner is one item, and so is a circle.
_MOST_ITEMS = 64
# ArduCopter's storage on a Pixhawk, and what it spends on the whole, a polygon, a corner, a circle.
_STORAGE_BYTES = 672
_HEADER_BYTES, _POLYGON_BYTES, _CORNER_BYTES, _CIRCLE_BYTES = 5, 2, 8, 13
# The autopilots measure a circle on a sphere, which is up to 0.7% off.
_CIRCLE_DOUBT = 1.01
_FARTHEST_NEW_CORNER_M = 30.0  # from the edge that it replaces, beyond twice that edge's length

_ROUNDING_M = 0.1  # covers the seven decimals of a degree that an autopilot stores
_LEAST_ROOM_M = STRAY_M + _ROUNDING_M  # between the route and the fence
LEAST_GAP_M = _LEAST_ROOM_M + 3 * _ROUNDING_M  # between a way and a zone, for a fence to fit
_GRID_M = 0.001
_OPEN_ROOM_M = 20.0  # assumed, between the route and the fence as it is first drawn
_WANTED_ROOM_M = 5.0  # assumed, and kept while the fence is simplified unless it cannot be
_WAYS_HOME_TRIED = 100  # along a route of which only some parts have a clear one
_STRAIGHT_ENOUGH_M = 250.0  # a line this long is straight in degrees too, to a few millimetres

_Layout = tuple[shapely.Polygon, Sequence[shapely.Polygon]]  # an inclusion, and exclusions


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


class _Limits(NamedTuple):
    """The ground that a fence must hold, and the ground that it must shut out."""

    needed: BaseGeometry
    forbidden: BaseGeometry


class _Change(NamedTuple):
    moved_m2: float  # for each item that it saves
    result: Floats | Circle


def _corners(polygon: shapely.Polygon, is_inclusion: bool) -> Floats:
    """Return its corners, in the order that has the allowed ground on the left."""
    ring = shapely.get_exterior_ring(shapely.orient_polygons(polygon, exterior_cw=not is_inclusion))
    return shapely.get_coordinates(ring)[:-1]


def _meeting_points(corners: Floats) -> Floats:
    """Return where the edges before and after each edge meet when extended, or else NaN."""
    before, after, beyond = (np.roll(corners, shift, axis=0) for shift in (1, -1, -2))
    arriving, leaving, across = corners - before, after - beyond, beyond - before
    with np.errstate(divide="ignore", invalid="ignore"):
        along = cross(across, leaving) / cross(arriving, leaving)
        back = cross(across, arriving) / cross(arriving, leaving)
        points = before + along[:, None] * arriving
        reach_m = 2 * np.hypot(*(after - corners).T) + _FARTHEST_NEW_CORNER_M
        is_near = np.hypot(*(points - corners).T) < reach_m
    return np.where(((along > 0) & (back > 0) & is_near)[:, None], points, np.nan)


def _one_corner_fewer(corners: Floats, limits: _Limits) -> _Change | None:
    """Return the smallest safe change that drops a corner, or makes an edge's two corners one."""
    count = len(corners)
    if count == 3:
        return None
    before, after = np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0)
    meeting = _meeting_points(corners)
    triangles = np.concatenate(
        [np.stack([before, corners, after], axis=1), np.stack([corners, after, meeting], axis=1)]
    )
    # Positive where the change shuts the triangle out, and negative where it lets it in.
    lost_m2 = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2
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


def _circle_round(polygon: BaseGeometry, limits: _Limits) -> Circle | None:
    """Return the smallest circle that covers the polygon, unless the drone needs some of it."""
    centre = shapely.minimum_bounding_circle(polygon).centroid
    reach_m = np.hypot(*(shapely.get_coordinates(polygon) - centre.coords[0]).T).max()
    radius_m = math.ceil(10 * _CIRCLE_DOUBT * reach_m) / 10
    if shapely.dwithin(limits.needed, centre, _CIRCLE_DOUBT * radius_m):
        return None
    return Circle((centre.x, centre.y), radius_m)


def _best_change(corners: Floats, circle: Circle | None, limits: _Limits) -> _Change | None:
    changes = [_one_corner_fewer(corners, limits)]
    if circle:
        moved_m2 = math.pi * circle.radius_m**2 - shapely.Polygon(corners).area
        changes.append(_Change(moved_m2 / (len(corners) - 1), circle))
    return min(filter(None, changes), key=lambda change: change.moved_m2, default=None)


def _can_be_stored(shapes: Sequence[Floats | Circle]) -> bool:
    corners = [len(shape) for shape in shapes if not isinstance(shape, Circle)]
    circles = len(shapes) - len(corners)
    size = _POLYGON_BYTES * len(corners) + _CORNER_BYTES * sum(corners) + _CIRCLE_BYTES * circles
    return sum(corners) + circles <= _MOST_ITEMS and _HEADER_BYTES + size <= _STORAGE_BYTES


def _fitted(
    inclusion: shapely.Polygon, exclusions: Sequence[shapely.Polygon], limits: _Limits
) -> Fence | None:
    """Return the polygons, simplified no more than storing them takes. None if they cannot be."""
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


class _Chart:
    """Longitude and latitude, scaled to metres from the launch.

    Autopilots join a fence's corners with lines that are straight in degrees, as they are here.
    """

    def __init__(self, centre: LonLat, launch_m: tuple[float, float]) -> None:
        self._centre = centre
        self._launch = points_to_degrees(centre, np.array([launch_m]))[0]
        step_deg = -1e-5 * np.sign(self._launch + 1e-12)  # away from the poles
        steps_m = points_to_local(tuple(self._launch), self._launch + np.diag(step_deg))
        self._m_per_deg = np.hypot(*steps_m.T) / 1e-5

    def drawn(self, shape: BaseGeometry) -> BaseGeometry:
        """Return a shape in the field's metres, on this chart."""

        def convert(points_m: NDArray[np.float64]) -> NDArray[np.float64]:
            offsets_deg = points_to_degrees(self._centre, points_m) - self._launch
            return np.asarray(((offsets_deg + 180) % 360 - 180) * self._m_per_deg)

        drawn = shapely.transform(shapely.segmentize(shape, _STRAIGHT_ENOUGH_M), convert)
        return drawn.simplify(_ROUNDING_M / 4)

    def degrees(self, points_m: Floats) -> Floats:
        """Return the longitudes and latitudes of points on this chart. They may pass ±180°."""
        return np.asarray(self._launch + points_m / self._m_per_deg).round(7)


def _grown(shape: BaseGeometry, by_m: float) -> shapely.Polygon:
    """Return a buffer with few corners, none of which is more than twice as far out."""
    return shape.buffer(by_m, cap_style="square", join_style="mitre", mitre_limit=1.5)


def _round_the_launch(area: BaseGeometry) -> shapely.Polygon:
    parts: list[shapely.Polygon] = list(shapely.get_parts(area))
    return min(parts, key=shapely.Point(0, 0).distance)


def _outside(fences: Sequence[BaseGeometry]) -> BaseGeometry:
    """Return a wide band round the user's fences, with any holes in them. It may be empty."""
    inside = shapely.union_all(fences)
    return _grown(inside.envelope, 1000).difference(inside) if fences else shapely.Polygon()


def _as_area(zone: BaseGeometry, flown: Sequence[BaseGeometry], buffer_m: float) -> shapely.Polygon:
    """Return a zone's area. A line or point takes half of what the drone leaves free round it."""
    free_m = min(buffer_m, shapely.distance(zone, flown).min()) - _LEAST_ROOM_M
    return _grown(zone, _ROUNDING_M if zone.area else max(free_m / 2, _ROUNDING_M))


def _widened(shapes: Sequence[BaseGeometry], by_m: float) -> BaseGeometry:
    """Buffer them one by one, on a grid: thin triangles that share a corner are slow, or fail."""
    return shapely.union_all(shapely.buffer(shapes, by_m, quad_segs=4), grid_size=_GRID_M)


def _needed(flown: Sequence[BaseGeometry], forbidden: BaseGeometry, room_m: float) -> BaseGeometry:
    """Return what may be flown, with room to stray, and with more where no zone is in the way."""
    room = shapely.difference(_widened(flown, room_m), _grown(forbidden, 1), grid_size=_GRID_M)
    return _round_the_launch(shapely.union(room, _widened(flown, _LEAST_ROOM_M), grid_size=_GRID_M))


def _layouts(
    route: BaseGeometry,
    keep_outs: Sequence[shapely.Polygon],
    outside: BaseGeometry,
    limits: _Limits,
) -> Iterator[_Layout]:
    """Yield fences to simplify, from the one that shows most to the one with fewest corners."""

    def layout(area: BaseGeometry) -> _Layout:
        allowed = _round_the_launch(area)
        holes = map(shapely.Polygon, allowed.interiors)
        return allowed, [hole for hole in holes if hole.intersects(limits.forbidden)]

    open_area = _grown(route.convex_hull, _OPEN_ROOM_M).simplify(1)
    # Each zone has its own outline, unless the route is in a hole of one.
    outlines = [shapely.Polygon(zone.exterior) for zone in keep_outs]
    if not any(outline.intersects(limits.needed) for outline in outlines):
        allowed, holes = layout(open_area.difference(outside))
        yield allowed, [*holes, *outlines]
    # Zones beyond the fence take no corners, and zones that touch share an outline.
    yield layout(open_area.difference(limits.forbidden))
    # All the zones within one loop of the route share an outline.
    yield layout(_grown(limits.needed, 1).simplify(0.5).difference(limits.forbidden))


def _fence_on_chart(
    route: BaseGeometry,
    keep_outs: Sequence[BaseGeometry],
    fences: Sequence[BaseGeometry],
    buffer_m: float,
    returns_straight: bool,
) -> Fence:
    flown = [route, *(swept_triangles(shapely.get_coordinates(route)) if returns_straight else ())]
    areas = [_as_area(zone, flown, buffer_m) for zone in keep_outs]
    outside = _grown(_outside(fences), _ROUNDING_M)
    forbidden = shapely.union_all([outside, *areas])
    ways: list[BaseGeometry] = []
    if not returns_straight and route.length:  # the pilot may still return from where it is clear
        shapely.prepare(forbidden)
        starts_m = shapely.get_coordinates(route.segmentize(route.length / _WAYS_HOME_TRIED))
        ways = [way for way in swept_triangles(starts_m) if not forbidden.dwithin(way, LEAST_GAP_M)]

    for ways_held, room_m in (ways, _WANTED_ROOM_M), ([], _LEAST_ROOM_M):
        limits = _Limits(_needed([*flown, *ways_held], forbidden, room_m), forbidden)
        for inclusion, exclusions in _layouts(route, areas, outside, limits):
            if fence := _fitted(inclusion, exclusions, limits):
                return fence
    raise InputError(
        f"An autopilot stores {_MOST_ITEMS} corners of a fence. That is too few to hold this "
        "route and shut out the zones along it. Join zones that are near each other into one, "
        "raise buffer, or plan a part of the field at a time."
    )


@lru_cache(maxsize=128)
def sortie_fence(ground: Ground, sortie: Sortie, buffer_m: float, returns_straight: bool) -> Fence:
    """Return the fence in degrees, or raise `InputError` with the reason why there is none.

    The sortie must have passed the check `airspace`, over a ground that has a place on Earth.
    """
    assert ground.centre is not None
    places_m = [(at.east_m, at.north_m) for at in sortie.route]
    chart = _Chart(ground.centre, places_m[0])
    route = shapely.LineString(places_m) if len(set(places_m)) > 1 else shapely.Point(places_m[0])
    keep_outs, fences = (
        [chart.drawn(zone.shape) for zone in zones_of(ground, kind)]
        for kind in ("keep_out", "fence")
    )
    fence = _fence_on_chart(chart.drawn(route), keep_outs, fences, buffer_m, returns_straight)
    polygons = [chart.degrees(corners) for corners in (fence.inclusion, *fence.exclusions)]
    circles = [Circle(tuple(chart.degrees(np.array(at)).tolist()), r) for at, r in fence.circles]
    if (np.abs(np.vstack([*polygons, *(at for at, _ in circles)])) > (180, 90)).any():
        raise InputError("It would cross the 180th meridian or a pole, where PX4 misreads a fence.")
    return Fence(polygons[0], tuple(polygons[1:]), tuple(circles))


def may_return_straight(cautions: Sequence[Caution]) -> bool:
    """Tell whether a flight with these cautions is safe on every straight way home."""
    return all(caution.code != "return_path" for caution in cautions)


def fence_refusal(flight: Flight) -> str | None:
    """Return why the flight's missions have no fence, if they have none."""
    return next((each.text for each in flight.cautions if each.code == "no_fence"), None)


def mission_fence(flight: Flight, sortie: Sortie) -> Fence | None:
    """Return the fence in the sortie's mission, or None if there is no mission or no fence."""
    keeps_airspace = all(check.holds for check in flight.checks if check.name == "airspace")
    if flight.limit or not keeps_airspace or flight.launch.lon is None or fence_refusal(flight):
        return None
    ground = ground_for(flight.field, flight.scenario.radius)
    return sortie_fence(ground, sortie, flight.options.buffer, may_return_straight(flight.cautions))


def enforced_area(flight: Flight, sortie: Sortie) -> BaseGeometry:
    """Return where its fence lets the drone be, in the field's metres. Empty if none."""
    centre = ground_for(flight.field, flight.scenario.radius).centre
    if centre is None or (fence := mission_fence(flight, sortie)) is None:
        return shapely.Polygon()
    rings = (fence.inclusion, *fence.exclusions)
    inside, *closed = (shapely.Polygon(points_to_local(centre, ring)) for ring in rings)
    for at, radius_m in fence.circles:
        closed.append(shapely.Point(points_to_local(centre, np.array([at]))[0]).buffer(radius_m))
    return shapely.make_valid(inside).difference(shapely.union_all(shapely.make_valid(closed)))
