"""A mission's fence, read back from its file and tried at many places."""

import dataclasses
import json
import re
from itertools import pairwise

import numpy as np
import pytest
import shapely
from pymavlink.dialects.v20 import common as mavlink

from benchmarks.drawn_fields import field_from_local
from benchmarks.oracles.flight_cases import FR1, case
from redcap_model import InputError, export_flight
from redcap_model.exports.files import FLIGHT_FILES
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.geometry.zones import Zone
from redcap_model.flights.airspace import airspace_of
from redcap_model.flights.result import Waypoint
from redcap_model.flights.verdict.cautions import airspace_cautions, no_fence
from redcap_model.flights.verdict.fences import enforced_area, may_return_straight
from tests.exports.mission_readers import fence_of_items, mavsdk_reader, plan_fence, wpl_fence
from tests.flights.airspace.worlds import request_of
from tests.flights.flown import flown

CENTRE, DATE_LINE = (11.5, 62.3), (179.9999, -16.8)
SQUARE = shapely.box(-600, -600, 600, 600)
TOUR = [(0, 0), (500, -100), (450, 480), (-60, 300), (-520, 450), (-400, -500), (100, -350), (0, 0)]
STRAY_M = 2.2
SLOW = pytest.mark.slow


def flight_through(field, points_m, airspace):
    """A planned flight, with its field and its route (east, north and altitude) replaced."""
    made = flown(case(field_from_local(CENTRE, SQUARE).field, **FR1, k=1, along=1, across=1))
    request, points_m = request_of(field), np.array(points_m, float)
    lons, lats = request.ground.to_lon_lat(*points_m.T[:2])
    route = tuple(
        Waypoint(lon=lon, lat=lat, east_m=east_m, north_m=north_m, altitude_m=up_m, stop=None)
        for lon, lat, (east_m, north_m, up_m) in zip(lons, lats, points_m.tolist(), strict=True)
    )
    return_m = airspace.return_altitude_m(points_m)
    sorties = (dataclasses.replace(made.sorties[0], route=route, return_altitude_m=return_m),)
    cautions = [c for c in airspace_cautions(request, airspace, sorties) if c.code == "return_path"]
    cautions += no_fence(request, sorties, cautions)
    changes = {"cautions": tuple(cautions), "verdict": "amber" if cautions else "green"}
    return dataclasses.replace(made, field=field.field, sorties=sorties, **changes)


def flight_along(places_m, zones=(), centre=CENTRE, boundary=SQUARE):
    """The same, 40 m over flat ground."""
    field = field_from_local(centre, boundary, zones=zones)
    open_air = airspace_of(request_of(field_from_local(CENTRE, SQUARE)))
    return flight_through(field, [(*place_m, 40) for place_m in places_m], open_air)


def allows(made, fence, shape):
    """Whether the fence allows each of many places along a line, or round an area."""
    places_m = shapely.get_coordinates(shapely.segmentize(shape, 1))
    return fence.allows(*ground_of(made.field).to_lon_lat(*places_m.T))


def faithful_fence(made):
    """The fence of the flight's .plan, once it is seen to hold the route and shut out the zones."""
    fence, zones = plan_fence(export_flight(made, "px4")), ground_of(made.field).zones
    assert len(fence.inclusions) == 1
    assert fence.item_count <= 64
    route = shapely.LineString([(at.east_m, at.north_m) for at in made.sorties[0].route])
    for reach_m in (0.01, STRAY_M):
        assert allows(made, fence, route.buffer(reach_m)).all()
    for zone in zones:
        if zone.kind == "keep_out":
            assert not allows(made, fence, zone.shape).any()
            assert not allows(made, fence, zone.shape.representative_point()).any()
    if own := [zone.shape for zone in zones if zone.kind == "fence"]:
        assert not allows(made, fence, shapely.union_all(own)).any()
    if may_return_straight(made.cautions):
        launch, *others = route.coords
        swept = [shapely.MultiPoint([launch, *leg]).convex_hull for leg in pairwise(others)]
        assert allows(made, fence, shapely.GeometryCollection(swept).buffer(STRAY_M)).all()
    return fence


def ways_home(places_m):
    starts = shapely.get_coordinates(shapely.segmentize(shapely.LineString(places_m), 25))
    return [shapely.LineString([start, places_m[0]]) for start in starts if any(start)]


def scattered_zones(rng, count, avoided, gap_m=10.5):
    """Ponds, power lines, masts and round zones, none nearer than `gap_m` to `avoided`."""
    zones = []
    while len(zones) < count:
        middle, size_m = rng.uniform(-600, 600, 2), rng.uniform(8, 50)
        points = middle + rng.uniform(-size_m, size_m, (7, 2))
        shape = [
            shapely.MultiPoint(points).convex_hull,
            shapely.LineString(middle + 3 * (points[:3] - middle)),
            shapely.Point(middle),
            shapely.Point(middle).buffer(size_m, quad_segs=4),
        ][len(zones) % 4]
        if shape.distance(avoided) > gap_m:
            zones.append(Zone("keep_out", f"Zone {len(zones)}", shape))
    return zones


def test_an_open_fence_holds_every_way_home_and_little_more():
    made = flight_along(TOUR)
    fence = faithful_fence(made)
    assert allows(made, fence, shapely.MultiLineString(ways_home(TOUR))).all()
    assert not allows(made, fence, shapely.LineString(TOUR).convex_hull.buffer(45)).any()


def test_a_flight_straight_up_has_a_fence():
    assert faithful_fence(flight_along([(30, 40), (30, 40)])).item_count == 4


def test_a_few_zones_keep_their_own_outlines_even_beyond_the_fence():
    ponds = [shapely.box(200, 100, 260, 130), shapely.box(900, 900, 950, 1000)]
    made = flight_along(TOUR, [Zone("keep_out", "", pond) for pond in ponds])
    fence = faithful_fence(made)
    assert [len(each.exterior.coords) for each in fence.exclusions] == [5, 5]
    assert allows(made, fence, ground_of(made.field).zones[0].shape.buffer(0.5)).all()


def check_scattered_zones(seed, count, ways_are_clear):
    rng, ways = np.random.default_rng(seed), ways_home(TOUR)
    avoided = shapely.Polygon(TOUR) if ways_are_clear else shapely.LineString(TOUR)
    made = flight_along(TOUR, scattered_zones(rng, count, avoided))
    fence = faithful_fence(made)
    if ways_are_clear:
        assert may_return_straight(made.cautions)
        assert allows(made, fence, shapely.MultiLineString(ways)).all()


@pytest.mark.parametrize("ways_are_clear", [True, False])
@pytest.mark.parametrize("count", [5, 20, 64])
def test_many_zones_fit(count, ways_are_clear):
    check_scattered_zones(count, count, ways_are_clear)


@SLOW
@pytest.mark.parametrize("seed", range(0, 60, 4))
def test_many_zones_fit_wherever_they_are(seed):
    check_scattered_zones(seed, 5 + seed, seed % 3 == 0)


@pytest.mark.parametrize("seed", [25, 26, 27, *(pytest.param(s, marks=SLOW) for s in range(25))])
def test_a_concave_fence_with_zones_fits(seed):
    """A random tour, in a ragged fence, among up to 40 zones."""
    rng = np.random.default_rng(seed)
    turns = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 9)))
    stops = rng.uniform(100, 550, len(turns)) * np.exp(1j * turns)
    places_m = [(0, 0), *zip(stops.real, stops.imag, strict=True), (0, 0)]
    route = shapely.LineString(places_m)
    lobes = [
        shapely.Point(route.interpolate(share, normalized=True)).buffer(size_m, quad_segs=2)
        for share, size_m in zip(rng.random(25), rng.uniform(20, 120, 25), strict=True)
    ]
    own = shapely.union_all([route.buffer(12, quad_segs=2), *lobes])
    assert len(own.exterior.coords) > len(own.convex_hull.exterior.coords) + 10, "it is convex"
    zones = [Zone("fence", "", own), *scattered_zones(rng, rng.integers(41), route)]
    centre = (rng.uniform(-179, 179), rng.uniform(-70, 70))
    faithful_fence(flight_along(places_m, zones, centre))


@pytest.mark.parametrize(("gap_m", "is_clear"), [(-5, False), (1, False), (3, True)])
def test_a_straight_return_needs_room_to_stray(gap_m, is_clear):
    """The route goes round the mast, and the way home from its end passes it."""
    places_m = [(0, 0), (0, 200), (200, 200), (200, 100), (200, 200), (0, 200), (0, 0)]
    mast = np.array([100, 50]) + gap_m * np.array([1, -2]) / np.sqrt(5)
    made = flight_along(places_m, [Zone("keep_out", "Mast", shapely.Point(mast))])
    assert may_return_straight(made.cautions) == is_clear
    faithful_fence(made)


def test_a_fence_fits_arducopters_storage():
    """50 masts would be 50 circles and 7 corners, which PX4 stores and a Pixhawk does not."""
    rng = np.random.default_rng(1)
    zones = scattered_zones(rng, 200, shapely.LineString(TOUR))[2::4]
    fence = faithful_fence(flight_along(TOUR, zones))
    polygons = fence.inclusions + fence.exclusions
    corners = fence.item_count - len(fence.circles)
    assert 5 + 2 * len(polygons) + 8 * corners + 13 * len(fence.circles) <= 84 * 8


def test_the_users_fences_are_joined_and_never_exceeded():
    places_m = [(0, 0), (300, 0), (300, 300), (0, 300), (0, 0)]
    corridor = shapely.LineString(places_m).buffer(12, quad_segs=16)
    halves = [corridor & shapely.box(-50, south, 350, south + 220) for south in (-50, 130)]
    fence = faithful_fence(flight_along(places_m, [Zone("fence", "", half) for half in halves]))
    assert len(fence.exclusions) == 1


def test_a_route_within_a_ring_shaped_zone():
    moat = shapely.Point(0, 0).buffer(200).difference(shapely.Point(0, 0).buffer(115))
    faithful_fence(flight_along([(0, 0), (100, 0), (0, 100), (0, 0)], [Zone("keep_out", "", moat)]))


def test_a_long_route_keeps_its_room_where_straight_lines_bend():
    """Over 16 km at 62° north, a line that is straight in degrees is 9 m off the true one."""
    line = Zone("keep_out", "", shapely.LineString([(-8000, 10), (8000, 10)]))
    places_m = [(-8000, 0), (8000, 0), (-8000, 0)]
    faithful_fence(flight_along(places_m, [line], boundary=shapely.box(-8000, -50, 8000, 50)))


def test_every_file_and_the_map_have_the_same_fence(tmp_path):
    zones = scattered_zones(np.random.default_rng(3), 20, shapely.LineString(TOUR))
    made = flight_along(TOUR, zones)
    (path := tmp_path / "fence.waypoints").write_text(export_flight(made, "fence"))
    with mavsdk_reader(mavlink.MAV_AUTOPILOT_PX4) as read:
        by_mavsdk = fence_of_items(read(export_flight(made, "px4"), "geofence_items"))
    ours = plan_fence(export_flight(made, "ardupilot"))
    shown = enforced_area(made, made.sorties[0])
    spots_m = np.random.default_rng(0).uniform(-700, 700, (2, 20_000))
    is_off_edge = ~shapely.dwithin(shown.boundary, shapely.points(*spots_m), 0.5)
    is_allowed = ours.allows(*ground_of(made.field).to_lon_lat(*spots_m))
    assert (shapely.contains_xy(shown, *spots_m) == is_allowed)[is_off_edge].all()
    assert ours.circles
    assert ours.exclusions
    for theirs in (by_mavsdk, wpl_fence(path)):
        assert np.array(theirs.circles) == pytest.approx(np.array(ours.circles), rel=1e-6)
        polygons = theirs.inclusions + theirs.exclusions
        assert shapely.equals_exact(polygons, ours.inclusions + ours.exclusions, 2e-7).all()


def zigzag():
    """A fence whose 40 bends all matter, and a route that follows them."""
    places_m = [(30 * step, 100 * (step % 2)) for step in range(41)]
    own = Zone("fence", "", shapely.LineString(places_m).buffer(11, join_style="mitre"))
    return flight_along([*places_m, *places_m[-2::-1]], [own], boundary=shapely.box(-9, -9, 9, 9))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (zigzag, "stores 64 corners"),
        (
            lambda: flight_along(TOUR, [Zone("keep_out", "", shapely.Point(0, 99))], DATE_LINE),
            "180th meridian",
        ),
    ],
)
def test_no_fence_is_exported_rather_than_a_wrong_one(make, words):
    made = make()
    for kind in ("px4", "ardupilot", "fence"):
        with pytest.raises(InputError, match=f"No fence can be made for sortie 1.*{words}") as why:
            export_flight(made, kind)
        assert FLIGHT_FILES[kind].refusal(made) == str(why.value)
    assert export_flight(made, "waypoints").startswith("QGC WPL 110")
    assert re.search(f"have none.*{words}", " ".join(FLIGHT_FILES["waypoints"].warnings(made)))


def test_a_mission_with_no_fence_is_amber_and_says_so():
    made = flown(
        case(field_from_local(DATE_LINE, SQUARE).field, **FR1, k=1, stops=2, flat=True, margin=6)
    )
    assert (made.verdict, [caution.code for caution in made.cautions]) == ("amber", ["no_fence"])
    plan = json.loads(export_flight(made, "px4"))
    assert plan["geoFence"]["polygons"] == []
    assert re.search("No fence can be made.*180th meridian", plan["notice"])
    assert enforced_area(made, made.sorties[0]).is_empty
