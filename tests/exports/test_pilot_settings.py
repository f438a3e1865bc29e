"""The parameters on the pilot's page. The codes are those of PX4's and ArduCopter's sources."""

import dataclasses

import numpy as np
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model import export_flight
from redcap_model.exports.pilot_settings import pilot_settings
from redcap_model.fields.geometry.zones import Zone
from redcap_model.flights.airspace import airspace_of
from redcap_model.radio.station import Pose
from tests.exports.failsafes import DEFAULTS, FAILURES, arducopter_action, dji_action, px4_action
from tests.exports.mission_readers import dji_document
from tests.exports.test_fences import DATE_LINE, TOUR, flight_along, flight_through
from tests.exports.test_flight_files import with_options
from tests.flights.airspace import walking
from tests.flights.airspace.worlds import CENTRE, request_of

STRIP = shapely.box(-300, -150, 300, 150)
WALL = Zone("keep_out", "Wall", shapely.box(-180, -90, -120, 90))


def slope_m(east_m, north_m):
    return 200 + 0.06 * east_m + 0 * north_m


def ridge_m(east_m, north_m):
    return 200 + 35 * np.exp(-(((east_m + 140) / 60) ** 2)) + 0 * north_m


def level_m(east_m, north_m):
    return 0 * (east_m + north_m)


def settings_of(made, return_altitude_m=114.2):
    """For PX4, ArduCopter 4.6, 4.7 and DJI, each parameter's value with its unit."""
    sortie = dataclasses.replace(made.sorties[0], return_altitude_m=return_altitude_m)
    return [
        {each.name: (each.value, each.unit) if each.unit else each.value for each in one.settings}
        for one in pilot_settings(made, sortie)
    ]


def test_each_autopilot_gets_its_own_names_and_units():
    px4, older, newer, dji = settings_of(flight_along(TOUR))
    assert px4.items() >= {
        "MPC_XY_CRUISE": (10, "m/s"), "MPC_Z_V_AUTO_UP": (2.5, "m/s"), "NAV_ACC_RAD": (2, "m"),
        "MPC_Z_V_AUTO_DN": (1.5, "m/s"), "RTL_RETURN_ALT": (115, "m"), "RTL_CONE_ANG": 0,
        "NAV_DLL_ACT": 0,  # with 2, PX4 will not arm without a ground station
    }.items()  # fmt: skip
    codes = {"RTL_CONE_SLOPE": 0, "RTL_ALT_TYPE": 0, "FENCE_ENABLE": 1, "FENCE_TYPE": 4}
    assert older.items() >= (codes | {
        "WPNAV_SPEED": (1000, "cm/s"), "WPNAV_SPEED_UP": (250, "cm/s"), "WPNAV_RADIUS": (200, "cm"),
        "WPNAV_SPEED_DN": (150, "cm/s"), "RTL_ALT": (11_500, "cm"), "RTL_CLIMB_MIN": (0, "cm"),
    }).items()  # fmt: skip
    assert newer.items() >= (codes | {
        "WP_SPD": (10, "m/s"), "WP_SPD_UP": (2.5, "m/s"), "WP_SPD_DN": (1.5, "m/s"),
        "WP_RADIUS_M": (2, "m"), "RTL_ALT_M": (115, "m"), "RTL_CLIMB_MIN_M": (0, "m"),
    }).items()  # fmt: skip
    assert dji.items() >= {
        "Return-to-home altitude": (115, "m"), "Max altitude": (115, "m"),
        "Max distance": (688 + 10, "m"),
    }.items()  # fmt: skip


@pytest.mark.parametrize(
    ("key", "name", "default_m_s"),
    [("cruise", "MPC_XY_VEL_MAX", 12), ("climb", "MPC_Z_VEL_MAX_UP", 3),
     ("descent", "MPC_Z_VEL_MAX_DN", 1.5)],
)  # fmt: skip
def test_a_limit_that_would_clip_px4s_speed_is_named(key, name, default_m_s):
    made = flight_along(TOUR)
    assert name not in settings_of(with_options(made, **{key: default_m_s}))[0]
    faster = settings_of(with_options(made, **{key: default_m_s + 0.5}))[0]
    assert faster[name] == (default_m_s + 0.5, "m/s")


def actions_of(made, earlier):
    """What each failure makes each autopilot do, if it last had the parameters `earlier`."""
    listed = settings_of(made, made.sorties[0].return_altitude_m)
    px4, older, newer, dji = (a | b | c for a, b, c in zip(DEFAULTS, earlier, listed, strict=True))
    config = dji_document(export_flight(made, "dji"))["wpml:missionConfig"]
    return_m = px4["RTL_RETURN_ALT"][0], older["RTL_ALT"][0] / 100, newer["RTL_ALT_M"][0]
    for failure in FAILURES:
        yield failure, px4_action(px4, failure), return_m[0]
        yield failure, dji_action(dji, config, failure), dji["Return-to-home altitude"][0]
        for parameters, altitude_m in zip((older, newer), return_m[1:], strict=True):
            for has_path in (True, False):
                yield failure, arducopter_action(parameters, failure, has_path), altitude_m


def faults_of(action, route_m, return_m, ground_m, zones):
    """What the drone runs into if it takes the action from any point of the route."""
    on_route_m = walking.along(route_m)
    ways_m = walking.ways_home_m(route_m)
    ways_m[..., 2] = ways_m[..., 2].clip(return_m)
    paths_m = dict.fromkeys(("goes on", "retraces", "hovers", "lands"), on_route_m)
    points_m = (paths_m | {"returns": ways_m.reshape(-1, 3)})[action]
    above_m = walking.heights_m(ground_m, route_m[0], points_m)
    places = shapely.multipoints(points_m[:, :2])
    faults = {
        "ground": above_m.min() < 30 - walking.ROUNDING_M,
        "ceiling": above_m.max() > 120 + 3,
        "zone": any(zone.shape.dwithin(places, walking.STRAY_M) for zone in zones),
    }
    return {name for name, is_met in faults.items() if is_met}


@pytest.mark.parametrize(
    ("ground_m", "zones", "height_m", "straight_faults"),
    [(level_m, [WALL], 60, {"zone"}), (slope_m, [], 119, {"ceiling"}), (ridge_m, [], 40, set())],
    ids=["behind a zone", "up a slope", "behind a ridge"],
)
def test_every_failure_has_a_safe_action(ground_m, zones, height_m, straight_faults):
    elevation = None if ground_m is level_m else ground_m
    field = field_from_local(CENTRE, STRIP, zones=zones, elevation=elevation)
    airspace = airspace_of(request_of(field, launch_east=-280))
    start, stop = airspace.over_launch, airspace.point_of(Pose(200, 0, height_m, 0))
    points_m = [
        start,
        *airspace.waypoints(start, stop),
        stop,
        *airspace.waypoints(stop, start),
        start,
    ]
    route_m = np.subtract(points_m, [0, 0, airspace.launch[2]])
    made = flight_through(field, route_m, airspace)
    return_m = made.sorties[0].return_altitude_m
    assert faults_of("returns", route_m, return_m, ground_m, zones) == straight_faults
    assert made.verdict == ("amber" if straight_faults else "green")

    detour = [Zone("keep_out", "", shapely.box(200, 100, 260, 130))]
    last_flights = [settings_of(flight_along(TOUR, each)) for each in ([], detour)]
    actions = {each for left in (DEFAULTS, *last_flights) for each in actions_of(made, left)}
    for action, return_m in {each[1:] for each in actions if each[0] != "commanded return"}:
        assert not faults_of(action, route_m, return_m, ground_m, zones), action
    on_low_battery = {action for failure, action, _ in actions if failure == "low battery"}
    assert on_low_battery == ({"retraces", "lands"} if straight_faults else {"returns"})
    assert {action for failure, action, _ in actions if failure == "commanded return"} == {
        "returns"
    }
    for autopilot in pilot_settings(made, made.sorties[0]):
        is_warned = any("Do not command a return" in each.why for each in autopilot.settings)
        assert is_warned == bool(straight_faults)


def test_arducopter_arms_without_a_fence():
    """Its simulator would not arm with FENCE_ENABLE=1 and no fence."""
    _, older, newer, _ = settings_of(flight_along(TOUR, centre=DATE_LINE))
    assert older["FENCE_ENABLE"] == newer["FENCE_ENABLE"] == 0
