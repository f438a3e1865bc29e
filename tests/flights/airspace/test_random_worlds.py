"""Flights over random fields, zones, hills and launches, walked against the truth."""

import itertools

import numpy as np
import pytest
import shapely

from redcap_model import InputError, Scenario, export_flight
from redcap_model.flights.airspace import airspace_of
from redcap_model.flights.planner import find_flight
from redcap_model.radio.station import Pose
from tests.marks import slow

from . import walking
from .worlds import PROJECTION, awkward_world, random_world, request_of

MISSION_KINDS = ("px4", "ardupilot", "waypoints", "dji")
SCENARIO = Scenario(k=10, p_md=0.1, confidence=0.9, trials=500)


def asked(world):
    return request_of(world.field, SCENARIO, launch=world.launch, **world.options)


def assert_is_rightly_refused(world, error):
    """The message names a zone, and the truth bears it out."""
    named = [zone for zone in world.zones if f"“{zone.name}”" in str(error)]
    assert named, error
    keep_m = max(world.options["buffer"], 3) * 1.1 + 1  # corners are cut wide
    fenced = world.shapes("fence") or shapely.box(-2000, -2000, 2000, 2000)
    free = fenced.buffer(-keep_m).difference(world.shapes("keep_out").buffer(keep_m))
    parts = shapely.get_parts(free)
    if world.launch_m:
        parts = parts[shapely.contains_xy(parts, *world.launch_m)]
    assert shapely.area(shapely.intersection(parts, world.boundary)).sum() < 10, error


def assert_comes_home(world, route_m, return_altitude_m):
    options, launch_m = world.options, route_m[0]
    climbed_m = walking.ways_home_m(route_m, return_altitude_m)
    above_m = walking.heights_m(world.ground_m, launch_m, climbed_m)
    assert above_m.min() >= options["clearance"] + options["canopy"] - walking.ROUNDING_M
    assert above_m.max() <= options["max_height"] + walking.ROUNDING_M
    level_m = walking.heights_m(world.ground_m, launch_m, walking.ways_home_m(route_m))
    assert level_m.max() <= options["max_height"] + 3 + walking.ROUNDING_M
    ways = shapely.linestrings(climbed_m[[0, -1], :, :2].swapaxes(0, 1))
    assert not shapely.intersects(ways, world.shapes("keep_out")).any()
    if fenced := world.shapes("fence"):
        assert not shapely.intersects(ways, fenced.boundary).any()


def assert_says_where_it_goes(world, flight, routes_m):
    codes = {caution.code for caution in flight.cautions}
    field = shapely.union_all(
        shapely.polygons([p.exterior for p in shapely.get_parts(world.boundary)])
    )
    legs = [walking.track_of(r[i : i + 2]) for r in routes_m for i in range(len(r) - 1)]
    least_m, most_m = (
        shapely.length(shapely.difference(legs, field.buffer(by_m))).sum() for by_m in (0.5, -0.2)
    )
    assert least_m - 0.1 <= flight.outside_m <= most_m + 0.1
    launch = shapely.Point(routes_m[0][0, :2])
    if least_m or launch.distance(world.boundary) > 0.5:
        assert "leaves_field" in codes
    if not most_m and world.boundary.contains(launch):
        assert "leaves_field" not in codes
    assert ("flat_ground" in codes) == (world.hills is None)
    reach_m = np.linalg.norm(np.vstack(routes_m)[:, :2] - routes_m[0][0, :2], axis=1).max()
    assert flight.farthest_m == pytest.approx(reach_m, abs=0.1)


@pytest.mark.parametrize("seed", [*range(5), *map(slow, range(5, 200))])
def test_exported_missions_and_their_ways_home_are_safe(seed):
    world = random_world(seed)
    try:
        flight = find_flight(asked(world)).flight
    except InputError as error:
        return assert_is_rightly_refused(world, error)
    codes, check = {caution.code for caution in flight.cautions}, flight.checks[-1]
    if not check.holds:  # the only limit that can be out of the planner's reach
        assert check.text.startswith("A stop is outside the field"), check.text
        assert world.launch_m
        assert world.options["max_range"]
    if not (flight.feasible and flight.verdict_settled and check.holds):
        assert flight.verdict == "red"
        with pytest.raises(InputError):
            export_flight(flight, "px4", 1)
        return None

    for kind in MISSION_KINDS:
        files = [export_flight(flight, kind, sortie.number) for sortie in flight.sorties]
        routes_m = [walking.route_in(kind, each) for each in files]
        for sortie, content, route_m in zip(flight.sorties, files, routes_m, strict=True):
            walking.assert_keeps_its_limits(world, route_m)
            if "unknown_ground" not in codes:
                walking.assert_keeps_its_heights(world, route_m)
            if kind != "px4":
                continue
            fenced = walking.fence_in(content)
            assert fenced.contains(walking.track_of(route_m).buffer(2))
            assert not fenced.intersects(world.shapes("keep_out"))
            if "return_path" not in codes:
                assert_comes_home(world, route_m, sortie.return_altitude_m)
        if kind == "px4":
            assert_says_where_it_goes(world, flight, routes_m)
    return None


@pytest.mark.parametrize("seed", [1000, *map(slow, range(1001, 1300))])
@pytest.mark.parametrize("world_of", [random_world, awkward_world])
def test_ways_between_any_allowed_places_are_safe(world_of, seed):
    """With no search, many more worlds can be tried, and places that no search would choose."""
    world, rng = world_of(seed), np.random.default_rng(seed)
    try:
        airspace = airspace_of(asked(world))
    except InputError as error:
        return assert_is_rightly_refused(world, error)
    least_m, most_m = np.reshape(airspace.bounds_m, (2, 2))
    places_m = [airspace.allowed_place(*at) for at in rng.uniform(least_m, most_m, (8, 2)).round(1)]
    stops = [airspace.point_of(Pose(*at, rng.choice(airspace.heights_m), 0)) for at in places_m]
    points = [airspace.over_launch]
    for first, last in itertools.pairwise([airspace.over_launch, *stops, airspace.over_launch]):
        points += [*airspace.waypoints(first, last), last]
    east_m, north_m, up_m = np.array(points).T
    drawn_m = PROJECTION(*airspace.ground.to_lon_lat(east_m, north_m))
    route_m = np.column_stack([*drawn_m, up_m - airspace.launch[2]])
    track, launch = walking.track_of(route_m), shapely.Point(route_m[0, :2])

    walking.assert_keeps_its_limits(world, route_m)
    if world.launch_m is None:
        assert launch.distance(world.boundary) < 0.1
    is_free = not (world.zones or world.options["max_range"])
    if terrain := airspace.ground.terrain:
        grid = shapely.box(*terrain.bounds_m)
        is_known = shapely.contains_xy(grid, east_m, north_m) & ~track.intersects(world.gaps)
        if (
            is_free
            and grid.contains(shapely.Point(points[0]))
            and not launch.dwithin(world.gaps, 3)
        ):
            assert is_known.all()
        if not is_known.all():
            return None
    walking.assert_keeps_its_heights(world, route_m)
    is_whole = world.boundary.geom_type == "Polygon" and world.gaps is None
    if is_free and is_whole and world.options["stay"] == "inside":
        field = shapely.Polygon(world.boundary.exterior).buffer(0.1)
        assert field.contains(track) or not field.contains(launch)
    return None
