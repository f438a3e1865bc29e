"""The airspace as one value: the launch, where stops may be, and the ways between them.

Zones, fences and `max_range` are always obeyed. Within what they leave, a route keeps to known
ground, and within that to the field if `stay=inside`. It leaves those two only on the shortest
crossings that join their parts and the launch.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ...fields.geometry.frame import Area
from ...fields.geometry.ground import Ground
from ...fields.geometry.surface import Box
from ...fields.launch import given_launch_m
from ...inputs.spec import InputError
from ...radio.station import Pose
from ...runtime.recent_results import remembered
from ..kernels.ways import NO_DETOURS, Detours
from ..request import FlightRequest
from .areas import (
    STRAY_M,
    Place,
    area_of,
    cut_off_text,
    fenced_area,
    field_area,
    grown,
    inside_area,
    kept_m,
    known_area,
    nearest_zone,
    no_room_error,
    or_lower_buffer,
    out_of_range_text,
    permitted_area,
    polygons_of,
    shrunk,
    shut_in_error,
    zones_of,
)
from .heights import Point, height_limits, lifted
from .region import Region, crossings, detours_of
from .ways_home import ground_span_m

CENTRE = (0.0, 0.0)

_INSETS_M = (5.0, 1.0, 0.0)  # from the field's edge: the first for which there is room
_MAIN_SHARE = 0.5
_EDGE_CORNERS = 400

_CROSSING_HALF_WIDTH_M = 0.5
_DOORWAY_HALF_WIDTH_M = 0.07
_WORTHWHILE_SHARE, _WORTHWHILE_M2 = 0.1, 10_000.0  # of a piece of the field that is cut off
_USUAL_BYTES = 3_000_000


def _check_launch(ground: Ground, buffer_m: float, launch_m: Place) -> None:
    """Raise `InputError`, with the zone's name, if a launch is in a zone or its buffer."""
    launch, fenced = shapely.Point(launch_m), fenced_area(ground)
    gaps_m = [(launch.distance(zone.shape), zone) for zone in zones_of(ground, "keep_out")]
    if fenced is not None:
        fence = nearest_zone(zones_of(ground, "fence"), launch)
        if not fenced.contains(launch):
            raise InputError(
                f"The launch is {launch.distance(fenced):,.0f} m outside {fence.label}. "
                "Move the launch inside it."
            )
        gaps_m.append((launch.distance(fenced.boundary), fence))
    for gap_m, zone in sorted(gaps_m, key=lambda pair: pair[0]):
        if gap_m == 0:
            raise InputError(f"The launch is in {zone.label}. Move the launch out of it.")
        if gap_m < kept_m(buffer_m):
            raise InputError(
                f"The launch is {gap_m:.1f} m from {zone.label}, and the drone must keep "
                f"{kept_m(buffer_m):g} m away. Move the launch{or_lower_buffer(buffer_m)}"
            )


def _main_parts(area: Area, field: Area) -> Area:
    """Return the parts that hold much of the field, so that no launch is shut into a pocket."""
    parts = polygons_of(area)
    overlaps_m2 = shapely.area(shapely.intersection(parts, field)).round(1)
    least_m2 = max(_MAIN_SHARE * overlaps_m2.max(initial=0), 0.1)
    return shapely.MultiPolygon(
        [p for p, m2 in zip(parts, overlaps_m2, strict=True) if m2 >= least_m2]
    )


def _default_launch(ground: Ground, permitted: Area | None, known: Area | None) -> Place | None:
    """Return the centre, or else the nearest permitted place on the field and on known ground.

    Ground that is not known is taken if there is no other. None if the zones leave no place.
    """
    field = ground.boundary or field_area(ground)
    choices = [None if permitted is None else _main_parts(permitted, field)]
    if known is not None:
        both = known if choices[0] is None else area_of(known.intersection(choices[0]))
        choices.insert(0, _main_parts(both, field))
    # A drone that lands on a pond's very bank may land in it.
    banks = [ring for part in polygons_of(field) for ring in part.interiors]
    is_on_field = shapely.intersects_xy(field, *CENTRE)
    is_on_field &= not shapely.dwithin(banks, shapely.Point(CENTRE), STRAY_M).any()
    for choice in choices:
        if is_on_field and (choice is None or shapely.intersects_xy(choice, *CENTRE)):
            return CENTRE
        for inset_m in _INSETS_M:
            inner = shrunk(field, inset_m, _EDGE_CORNERS) if inset_m else field
            room = inner if choice is None else area_of(inner.intersection(choice))
            if room.area >= 0.1 and (place_m := Region(room).rounded_nearest(CENTRE)):
                return place_m
    return None if ground.zones else CENTRE


@dataclass(frozen=True)
class GroundPlan:
    """The airspace from above. If it is open it has no regions, and every way is straight."""

    launch_m: Place
    bounds_m: Box  # within which the search looks for stops
    places: Region | None = None  # for stops
    ways: Region | None = None  # for legs: the places, the launch and the crossings between
    detours: Detours = NO_DETOURS  # from which the search's kernels estimate places and ways
    out_of_reach: str = ""  # says what keeps the drone from a notable part of the field

    def allowed_place(self, east_m: float, north_m: float) -> Place:
        """Return the place if a stop may be there, or else the nearest such place, to 0.1 m."""
        place_m = east_m, north_m
        if self.places is None or self.ways is None:
            return place_m
        near_m = (
            place_m if self.places.holds(place_m).all() else self.places.rounded_nearest(place_m)
        )
        # A gap of centimetres joins two areas, and yet no way leads through it.
        if near_m is None or self.ways.shortest_way(self.launch_m, near_m) is None:
            return self.launch_m
        return near_m

    def corners(self, first_m: Place, last_m: Place) -> list[Place]:
        """Return where the way between two allowed places turns. The way back is the same."""
        if self.ways is None:
            return []
        if first_m > last_m:
            return self.corners(last_m, first_m)[::-1]
        corners = self.ways.shortest_way(first_m, last_m)
        if corners is not None:
            return self.ways.with_fewer_corners([first_m, *corners, last_m])[1:-1]
        if self.launch_m in (first_m, last_m):
            raise ValueError(f"No way leads from {first_m} to {last_m}: one is no allowed place.")
        home_m = self.launch_m
        return [*self.corners(first_m, home_m), home_m, *self.corners(home_m, last_m)]


def _bounds_m(ground: Ground, launch_m: Place) -> Box:
    if terrain := ground.terrain:
        west_m, south_m, east_m, north_m = terrain.bounds_m
        return west_m + 0.1, south_m + 0.1, east_m - 0.1, north_m - 0.1
    points_m = np.vstack([ground.positions_m, shapely.get_coordinates(ground.boundary), launch_m])
    west_m, south_m, east_m, north_m = map(float, (*points_m.min(axis=0), *points_m.max(axis=0)))
    return west_m, south_m, east_m, north_m


def _part_at(area: Area, launch_m: Place) -> shapely.Polygon:
    return min(polygons_of(area), key=shapely.Point(launch_m).distance)


def _reachable(
    ground: Ground, buffer_m: float, permitted: Area, launch_m: Place
) -> shapely.Polygon:
    """Return the launch's part of the permitted area. Raise `InputError` if it is off the field."""
    if permitted.intersection(field := field_area(ground)).area < 0.1:
        raise no_room_error(ground, buffer_m)
    region = Region(permitted)
    if not region.holds(launch_m).all():
        # The permitted area is a little smaller than the buffer asks, above all at corners.
        doorway = shapely.LineString([launch_m, region.nearest(launch_m)[0][0]])
        lines = [zone.shape for zone in zones_of(ground, "keep_out")]
        if (fenced := fenced_area(ground)) is not None:
            lines.append(fenced.boundary)
        if np.min(shapely.distance(doorway, lines)) < kept_m(buffer_m) - 0.01:
            raise shut_in_error(ground, buffer_m, shapely.Point(launch_m), doorway)
        permitted = area_of(permitted.union(grown([doorway], _DOORWAY_HALF_WIDTH_M)))
    part = _part_at(permitted, launch_m)
    if part.intersection(field).area < 0.1:
        far = max(polygons_of(permitted), key=lambda each: each.intersection(field).area)
        raise shut_in_error(ground, buffer_m, part, far)
    return part


def _worthwhile(pieces: list[shapely.Polygon], field: Area) -> list[shapely.Polygon]:
    """Return the pieces that hold enough of the field for stops there to be worth a crossing."""
    parts = np.array(polygons_of(field))
    if len(pieces) < 2 or not len(parts):
        return [piece for piece in pieces if piece.intersects(field)]
    piece, part = shapely.STRtree(parts).query(pieces, "intersects")
    overlaps_m2 = shapely.area(shapely.intersection(np.array(pieces)[piece], parts[part])).round(1)
    largest_m2 = np.zeros(len(parts))
    np.maximum.at(largest_m2, part, overlaps_m2)
    least_m2 = np.clip(_WORTHWHILE_SHARE * largest_m2[part], 0.1, _WORTHWHILE_M2)
    return [pieces[index] for index in np.unique(piece[overlaps_m2 >= least_m2])]


def _confined(
    places: Area, ways: shapely.Polygon, preferred: Area, field: Area, launch_m: Place
) -> tuple[Area, shapely.Polygon]:
    """Return the places and ways within the preferred area, unless that has none of the field."""
    pieces = [piece for piece in polygons_of(places.intersection(preferred)) if piece.area >= 0.1]
    if not (pieces := _worthwhile(pieces, field)):
        return places, ways
    lines = [shapely.Point(launch_m), *crossings(launch_m, pieces, Region(ways))]
    joined = preferred.union(grown(lines, _CROSSING_HALF_WIDTH_M, most_corners=10**6))
    ways = _part_at(area_of(ways.intersection(joined)), launch_m)
    reached = [piece for piece in pieces if ways.intersects(piece.representative_point())]
    return (shapely.MultiPolygon(reached) if reached else ways), ways


def _ground_plan(
    ground: Ground, launch_m: Place | None, buffer_m: float, stay: str | None, range_m: float | None
) -> GroundPlan:
    known = known_area(ground)
    if launch_m is not None:
        _check_launch(ground, buffer_m, launch_m)
    permitted = permitted_area(ground, buffer_m, launch_m or CENTRE)
    launch_m = launch_m or _default_launch(ground, permitted if ground.zones else None, known)
    if launch_m is None:
        raise no_room_error(ground, buffer_m)
    bounds_m = _bounds_m(ground, launch_m)
    is_known = known is None or (ground.gaps is None and shapely.intersects_xy(known, *launch_m))
    if is_known and not (ground.zones or stay == "inside" or range_m):
        return GroundPlan(launch_m, bounds_m)

    field = field_area(ground)
    ways = _reachable(ground, buffer_m, permitted, launch_m)
    said = [cut_off_text(ground, buffer_m, permitted, ways)]
    if range_m:
        circle = shapely.Point(launch_m).buffer(max(range_m - 0.05, 0.5))
        reached, ways = ways, _part_at(area_of(ways.intersection(circle)), launch_m)
        said.append(out_of_range_text(ground, range_m, reached, ways))
    places: Area = ways
    if known is not None:
        places, ways = _confined(places, ways, known, field, launch_m)
    if stay == "inside":
        places, ways = _confined(places, ways, inside_area(ground, launch_m), field, launch_m)
    for_stops, for_legs = Region(places), Region(ways)
    detours = detours_of(for_stops, for_legs, launch_m, bounds_m)
    return GroundPlan(launch_m, bounds_m, for_stops, for_legs, detours, " ".join(said).strip())


@dataclass(frozen=True, kw_only=True)
class Airspace(GroundPlan):
    """Heights are above the kept ground, and within the real limits by all that it may be off."""

    ground: Ground
    floor_m: float
    ceiling_m: float
    heights_m: tuple[float, ...]  # that a stop may have

    @cached_property
    def launch(self) -> Point:
        """Where the drone stands on the ground."""
        return self.point_of(Pose(*self.launch_m, 0, 0)) if any(self.launch_m) else (0.0, 0.0, 0.0)

    @property
    def over_launch(self) -> Point:
        """Where a sortie's first leg starts and its last ends."""
        return self.point_of(Pose(*self.launch_m, self.floor_m, 0))

    def point_of(self, pose: Pose) -> Point:
        """Return where the drone is in that pose."""
        ground_m = float(self.ground.elevation_m(pose.east_m, pose.north_m))
        return pose.east_m, pose.north_m, round(ground_m + pose.height_m, 2)

    def waypoints(self, first: Point, last: Point) -> list[Point]:
        """Return the waypoints between two allowed points, within the floor and the ceiling."""
        corners = self.corners(first[:2], last[:2])
        return lifted(self.ground, first, corners, last, (self.floor_m, self.ceiling_m))

    def return_altitude_m(self, route: Sequence[Point]) -> float:
        """Return the least altitude above the launch at which all ways home keep the floor."""
        highest_m = ground_span_m(self.ground, np.array(route))[1]
        return math.ceil(round(10 * (highest_m + self.floor_m - self.launch[2]), 3)) / 10


def airspace_of(request: FlightRequest) -> Airspace:
    """Return the airspace of a request. Raises `InputError` if it leaves no room or no way."""
    given, options, ground = request.options, request.filled, request.ground
    launch_m = given_launch_m(ground, given.launch, given.launch_east, given.launch_north)
    rules = ground, launch_m, options.buffer, options.stay, options.max_range
    above = remembered(("ground plan", *rules), lambda: _ground_plan(*rules), _USUAL_BYTES)
    floor_m, ceiling_m, heights_m = height_limits(request, above.launch_m)
    return Airspace(
        **vars(above), ground=ground, floor_m=floor_m, ceiling_m=ceiling_m, heights_m=(*heights_m,)
    )
