"""The check `airspace`, the cautions and the return altitude, on routes that are drawn by hand."""

import dataclasses

import numpy as np
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model import InputError, Scenario, export_flight
from redcap_model.fields.geometry.zones import Zone
from redcap_model.flights.airspace import Airspace, airspace_of
from redcap_model.flights.planner import find_flight
from redcap_model.flights.result import Sortie, Waypoint
from redcap_model.flights.verdict.cautions import airspace_cautions
from redcap_model.flights.verdict.checks import airspace_check, outside_m
from redcap_model.flights.verdict.pictures import height_profile

from .worlds import CENTRE, U_SHAPE, request_of

BOX = shapely.box(-300, -200, 300, 200)
BARN = Zone("keep_out", "Barn", shapely.box(80, -20, 120, 20))
FEW = Scenario(k=10, p_md=0.1, confidence=0.9, trials=500)
ROUND_THE_MIDDLE = (0, 100), (200, 100), (200, -100), (0, -100)


def hill(east_m, north_m):
    """60 m high, and 100 m east of the centre."""
    return 400 + 60 * np.exp(-((east_m - 100) ** 2 + north_m**2) / 45**2)


FLAT = field_from_local(CENTRE, BOX)
ZONED = field_from_local(CENTRE, BOX, zones=[BARN])
FENCED = field_from_local(CENTRE, BOX, zones=[Zone("fence", "Farm", U_SHAPE)])


@pytest.fixture(scope="module")
def hilly():
    return field_from_local(CENTRE, BOX, elevation=hill)


def sortie_through(request, *places_m, altitude_m=40.0):
    """From the launch and back, level, with a stop at each place."""
    airspace = airspace_of(request)
    track_m = [airspace.launch[:2], *places_m, airspace.launch[:2]]
    route = tuple(
        Waypoint(lon=None, lat=None, east_m=east_m, north_m=north_m, altitude_m=altitude_m,
                 stop=index if 0 < index <= len(places_m) else None)
        for index, (east_m, north_m) in enumerate(track_m)
    )  # fmt: skip
    points = [(*at, airspace.launch[2] + altitude_m) for at in track_m]
    return Sortie(
        number=1, duration_s=0, energy_wh=0, battery_share=0, distance_m=0, climb_m=0,
        return_altitude_m=airspace.return_altitude_m(points), route=route,
    )  # fmt: skip


def cautions_of(request, *places_m, **height):
    sorties = [sortie_through(request, *places_m, **height)]
    return {each.code: each for each in airspace_cautions(request, airspace_of(request), sorties)}


@pytest.mark.parametrize(
    ("field", "keys", "places_m", "altitude_m", "says"),
    [
        (ZONED, {}, [(200, 0)], 40, "crosses the keep-out zone “Barn”"),
        (ZONED, {}, [(74, 0)], 40, "within 6.0 m of the keep-out zone “Barn”"),
        (FENCED, {"launch_east": -280}, [(280, 0)], 40, "crosses the edge of the fence “Farm”"),
        (FENCED, {"launch_east": -280}, [(-254, 0)], 40, "within 4.0 m of the edge"),
        (FLAT, {"max_range": 150}, [(151, 0)], 40, "151 m from the launch"),
        (FLAT, {"stay": "inside"}, [(0, 210)], 40, "A stop is outside the field"),
        (FLAT, {}, [(50, 0)], 29.8, "passes 29.8 m above the ground"),
        (FLAT, {"canopy": 15}, [(50, 0)], 40, "over a canopy of 15 m"),
        (FLAT, {}, [(50, 0)], 120.2, "past the ceiling of 120 m"),
    ],
)
def test_the_check_fails_a_route_that_breaks_a_limit(field, keys, places_m, altitude_m, says):
    request = request_of(field, **keys)
    check = airspace_check(request, [sortie_through(request, *places_m, altitude_m=altitude_m)])
    assert check.holds is False
    assert says in check.text


def test_the_check_finds_a_hill_between_two_waypoints(hilly):
    request = request_of(hilly)
    assert "under the ground" in airspace_check(request, [sortie_through(request, (250, 0))]).text
    assert airspace_check(request, [sortie_through(request, *ROUND_THE_MIDDLE)]).holds


def test_a_planner_that_forgot_its_detours_gives_a_red_flight_with_no_mission(monkeypatch):
    wall = Zone("keep_out", "Cable", shapely.LineString([(-250, -150), (-250, 150)]))
    field = field_from_local(CENTRE, BOX, zones=[wall])
    monkeypatch.setattr(Airspace, "waypoints", lambda self, first, last: [])
    monkeypatch.setattr(Airspace, "allowed_place", lambda self, east_m, north_m: (0.0, 0.0))
    flight = find_flight(request_of(field, FEW, launch_east=-290, stops=1)).flight
    assert (flight.feasible, flight.verdict) == (True, "red")
    with pytest.raises(InputError, match="Cable"):
        export_flight(flight, "waypoints")


@pytest.mark.parametrize("canopy_m", [0, 12])
def test_the_return_altitude_clears_a_hill_that_the_route_goes_round(hilly, canopy_m):
    request = request_of(hilly, canopy=canopy_m)
    least_m = hill(100, 0) - hill(0, 0) + 30 + canopy_m
    assert least_m <= sortie_through(request, *ROUND_THE_MIDDLE).return_altitude_m <= least_m + 2
    assert sortie_through(request, (-200, 0)).return_altitude_m <= 32 + canopy_m


def test_the_return_altitude_over_flat_ground_is_the_clearance():
    assert sortie_through(request_of(FLAT), (200, 0), altitude_m=90).return_altitude_m == 30


def test_a_way_home_over_the_ceiling_is_a_caution(hilly):
    assert "return_path" not in cautions_of(request_of(hilly), *ROUND_THE_MIDDLE)
    low = cautions_of(request_of(hilly, max_height=45), *ROUND_THE_MIDDLE)["return_path"]
    assert "over the ceiling of 45 m" in low.text


def test_a_level_return_from_high_ground_is_told_and_past_3_m_is_a_caution(hilly):
    request = request_of(hilly)
    check = airspace_check(request, [sortie_through(request, (100, 0), altitude_m=110)])
    assert "way home" not in check.text

    def climbing_to(altitude_m):
        sortie = sortie_through(request, (100, 0), altitude_m=100)
        first, top, last = sortie.route
        top = dataclasses.replace(top, altitude_m=altitude_m)
        sorties = [dataclasses.replace(sortie, route=(first, top, last))]
        cautions = airspace_cautions(request, airspace_of(request), sorties)
        return airspace_check(request, sorties).text, cautions

    text, cautions = climbing_to(121)  # the ground at the launch is the lowest on the way
    assert "A straight way home can be 122 m above the ground" in text
    assert not cautions
    (caution,) = climbing_to(124)[1]
    assert caution.code == "return_path"
    assert caution.changes["height"] == pytest.approx(120 - 60, abs=3)


def test_djis_least_return_altitude_of_20_m_can_break_a_low_ceiling():
    low = {"flat": True, "clearance": 10, "max_height": 15}
    assert not cautions_of(request_of(FLAT, drone="if1200a", **low), (50, 0), altitude_m=12)
    caution = cautions_of(request_of(FLAT, **low), (50, 0), altitude_m=12)["return_path"]
    assert "20 m above the ground" in caution.text


@pytest.mark.parametrize(
    ("wind_m_s", "gap_m", "is_thin"), [(0, 3, False), (8, 3.2, True), (5, 3, True), (12, 10, False)]
)
def test_a_buffer_that_the_wind_can_use_up_is_a_caution(wind_m_s, gap_m, is_thin):
    """In the gusts of a wind of 8 m/s, ArduCopter's simulated drone strayed by 3.2 m."""
    request = request_of(ZONED, flat=True, wind=wind_m_s, buffer=3)
    assert not cautions_of(request, (-200, 0))
    cautions = cautions_of(request, (79.9 - gap_m, 0))
    assert ("thin_buffer" in cautions) == is_thin
    if is_thin:
        assert not cautions_of(request, (79.9 - cautions["thin_buffer"].changes["buffer"], 0))


def test_a_way_home_across_a_zone_or_out_of_a_fence_is_a_caution():
    assert "“Barn”" in cautions_of(request_of(ZONED), *ROUND_THE_MIDDLE)["return_path"].text
    assert "return_path" not in cautions_of(request_of(ZONED), (0, 100), (-200, 0))
    round_m = (-280, -180), (280, -180), (280, 0), (280, -180), (-280, -180)
    caution = cautions_of(request_of(FENCED, launch_east=-280), *round_m)["return_path"]
    assert "leave the fence “Farm”" in caution.text


def test_a_gap_under_the_route_the_launch_or_a_way_home_is_a_caution():
    field = field_from_local(CENTRE, BOX, elevation=lambda east_m, _: 400, gaps=BARN.shape)
    request, in_gap = request_of(field), request_of(field, launch_east=100)
    assert not cautions_of(request, (-200, 0))
    assert cautions_of(request, *ROUND_THE_MIDDLE).keys() == {"return_path"}
    assert "under 8" in cautions_of(request, (200, 0))["unknown_ground"].text  # twice 40 m
    assert cautions_of(in_gap, (0, 0))["unknown_ground"].changes == {"launch_east": None}


def test_flat_ground_is_a_caution_only_for_a_real_place_that_is_not_said_to_be_flat():
    request = request_of(FLAT)
    changes = cautions_of(request, (50, 0))["flat_ground"].changes
    assert not cautions_of(request.changed(changes), (50, 0))
    assert not cautions_of(request_of(dataclasses.replace(FLAT, field="600x400")), (50, 0))


def test_a_leg_outside_counts_each_time_that_it_is_flown():
    request = request_of(FLAT, flat=True)
    assert outside_m(request.ground, [sortie_through(request, (0, 250))]) == pytest.approx(
        100, 0.01
    )
    assert cautions_of(request, (0, 250))["leaves_field"].changes == {"stay": "inside"}
    assert not cautions_of(request, (0, 200.1))


def test_a_pond_may_be_flown_over_and_a_launch_in_it_is_a_caution():
    field = field_from_local(CENTRE, BOX.difference(BARN.shape))
    assert not cautions_of(request_of(field, flat=True), (200, 0))
    caution = cautions_of(request_of(field, flat=True, launch_east=100), (0, 0))["leaves_field"]
    assert "pond" in caution.text
    assert caution.changes == {"launch_east": None}


def test_a_cautious_flight_over_gentle_hills_is_green():
    def gentle(east_m, north_m):
        return 400 + 12 * np.sin(east_m / 230) * np.cos(north_m / 300 + 1)

    field = field_from_local(CENTRE, shapely.affinity.scale(U_SHAPE, 0.6, 0.6), elevation=gentle)
    flying = find_flight(request_of(field, FEW, cautious=True))
    assert (flying.flight.verdict, flying.flight.outside_m) == ("green", 0)
    assert not height_profile(flying.request, flying.choice, flying.flight.sorties[0]).is_assumed


def test_the_side_view_says_that_its_ground_is_assumed():
    flying = find_flight(request_of(FLAT, FEW, stops=1))
    profile = height_profile(flying.request, flying.choice, flying.flight.sorties[0])
    assert (profile.is_flat_assumed, profile.is_assumed) == (True, True)
    assert profile.return_altitude_m == 30
