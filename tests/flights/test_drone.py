"""What the drone costs, by the formulas of docs/models/flight.md, and the limits that it has."""

import pytest

from redcap_model import InputError, Scenario, flight
from redcap_model.flights.drone import drone_of, excesses, leg_cost, power_ratio, way_cost
from redcap_model.inputs.flight_options import FlightOptions


def drone(**keys):
    return drone_of(FlightOptions(**keys))


def small_flight(**keys):
    return flight(Scenario(k=2, radius=20), stops=1, along=2, across=2, **keys)


def test_the_power_curve():
    ratios = [power_ratio(speed_m_s) for speed_m_s in (0, 4, 8, 10, 12, 15)]
    assert ratios == pytest.approx([1, 0.9749, 0.9455, 0.9559, 0.9936, 1.1104], abs=5e-5)


@pytest.mark.parametrize(
    ("keys", "leg", "seconds", "hover_seconds"),
    [
        ({}, (300, 0), 30 + 6.8, 30 * 0.9559 + 6.8),
        ({}, (0, 50), 20 + 3.8, 20 + 3.8 + 0.06 * 50),
        ({}, (160, -60), 40 + 4.4338, 40 * 0.9749 + 4.4338),  # 2·√4.272 m/s + 0.3
        ({}, (17.2, 0), 2 * 4.3, 4.3 * 0.9749 + 4.3),  # its ramps meet at 4 m/s
        ({"wind": 5}, (300, 0), 30 + 6.8, 30 * 1.1104 + 6.8),
        ({"wind": 7}, (320, 0), 40 + 6, 40 * 1.1104 + 6),
        ({"climb": 4}, (0, -60), 15 + 5.3, 15 + 5.3),
        ({"climb": 4, "descent": 2}, (0, -60), 30 + 3.3, 30 + 3.3),
    ],
)
def test_a_leg(keys, leg, seconds, hover_seconds):
    cost = leg_cost(drone(hover_power=1030, **keys), *leg)[:2]
    assert cost == pytest.approx((seconds, 1000 * hover_seconds + 30 * seconds), rel=1e-4)


def level_s(*places_m):
    return way_cost(drone(), [(*place_m, 30) for place_m in places_m])[0]


def test_a_leg_of_7_m_takes_what_arducopters_simulator_took():
    before, after = (level_s(*((7 * n, 0) for n in range(count))) for count in (5, 6))
    assert after - before == pytest.approx(3.2, abs=0.05)


def test_a_waypoint_costs_by_its_turn_and_by_the_shorter_of_its_legs():
    straight_s = level_s((0, 0), (400, 0))
    assert level_s((0, 0), (200, 0), (400, 0)) == pytest.approx(straight_s)
    # Passing a right angle at 2 m, the drone is √2 m along each leg: 2.04 s at a jerk of 1 m/s³.
    lost_s = 6.8 - (2 * 2.04 + 0.3)
    assert level_s((0, 0), (200, 0), (200, 200)) == pytest.approx(straight_s + lost_s, abs=0.01)
    # Two whole ramps overlap with a short leg, which leaves it no time of its own.
    assert level_s((0, 0), (200, 0), (207, 0), (407, 0)) == pytest.approx(2 * (20 + 6.8), abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "hover_w"),
    [
        ({}, 909.0),
        ({"battery": 1052}, 909.0),
        ({"battery": 500, "endurance": 30, "radio_mass": 0}, 1000),
        ({"hover_power": 800, "radio_mass": 1}, 770),
        ({"drone": "matrice600", "radio_mass": 0}, 599 * 60 / 32),
    ],
)
def test_the_power_to_hover(keys, hover_w):
    assert drone(**keys).hover_w == pytest.approx(hover_w, abs=0.05)


def test_a_hover_power_must_cover_the_radio():
    with pytest.raises(InputError, match="more than radio_draw=30 W"):
        drone(hover_power=25)


@pytest.mark.parametrize(
    ("key", "value", "allowed", "named"),
    [
        ("cruise", 45, 18, "cruise of 45 m/s"),
        ("wind", 11, 8, "wind of 11 m/s"),
        ("descent", 4, 3, "descent of 4 m/s"),
        ("radio_mass", 7, 6, "load is too heavy"),
    ],
)
def test_a_limit_that_is_passed_fails_and_has_a_remedy(key, value, allowed, named):
    made = small_flight(drone="matrice600", **{key: value})
    (failed,) = (check for check in made.checks if not check.holds)
    assert (made.verdict, failed.name) == ("red", "battery")
    assert named in failed.text
    assert made.remedies[0].changes == {key: allowed}


def test_a_climb_given_alone_must_suit_the_descent_too():
    assert [each.key for each in excesses(FlightOptions(climb=5.5))] == ["descent"]


def test_a_speed_so_dear_that_legs_pass_by_the_launch():
    made = flight(Scenario(k=4), "500x300", drone="own", cruise=45, stops=4, along=1, across=1)
    assert len(made.stops) == 4


def test_another_drone_has_no_known_limits():
    made = small_flight(drone_mass=3, battery=200, endurance=30, cruise=30)
    assert all(check.holds for check in made.checks)
    assert {"unknown_limits", "high_airspeed"} <= {note.code for note in made.notes}


def test_a_wind_that_the_drone_cannot_beat_grounds_it():
    made = small_flight(drone="own", wind=20, launch_east=500)
    assert (made.feasible, made.limit) == (False, "battery")


def test_a_slow_descent_brings_stops_lower():
    def height_m(descent):
        made = flight(Scenario(k=30, p_md=0.05), "600x400", drone="own", descent=descent)
        return max(stop.height_m for stop in made.stops)

    assert height_m(0.3) < height_m(5) - 10
