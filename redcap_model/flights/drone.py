"""The drone: what its legs, holds, take-offs and landings cost, and the limits that it has.

It moves as ArduCopter does at its default parameters, which is the slowest of the autopilots that
we know. docs/models/flight.md has the formulas, and the flights that they were compared with.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..inputs.flight_options import DRONES, DronePreset, FlightOptions
from ..inputs.spec import InputError
from ..kernels.jit import portable_formula

J_PER_WH = 3600
# No rotor lifts with less, so an endurance that says so is that of another battery.
LIFTLESS_W_PER_KG = 1.0
FASTEST_MEASURED_M_S = 15.0  # of the airspeeds that `power_ratio` was fitted to
CLIMB_S_PER_M = 0.06  # of hovering, which each metre climbed costs beyond its time

_LIFT_EXPONENT = 1.5  # momentum theory: the power to hover grows as the mass to this
_INDUCED_M_S = 6.4  # the speed of the air through the rotors in a hover
# ArduCopter's WPNAV_ACCEL, WPNAV_ACCEL_Z, WPNAV_JERK and WPNAV_RADIUS.
_LEVEL_M_S2, _VERTICAL_M_S2, _JERK_M_S3, _WAYPOINT_RADIUS_M = 2.5, 1.0, 1.0, 2.0
_JERK_RISE_S = 0.3  # the jerk itself takes twice ATC_INPUT_TC to build up
_ON_THE_GROUND_S = 11.0  # from arming to lift-off, and to notice the touchdown
_LANDING_M, _LANDING_M_S = 10.0, 0.5
_LEAST_HEADWAY_M_S = 0.5  # keeps the time finite in a wind that the drone cannot beat


class Drone(NamedTuple):
    """A drone with its radio aboard, in a wind. It is a tuple of numbers, for the kernels."""

    hover_w: float  # for lift in still air
    radio_w: float
    hold_w: float  # at a stop: lift in the wind, and the radio
    ground_speed_m_s: float  # into the wind
    climb_m_s: float
    descent_m_s: float
    wind_m_s: float
    settle_s: float  # at each stop, before any data flows
    battery_j: float
    budget_j: float  # for one sortie: the battery less its reserve


@portable_formula
def power_ratio(airspeed_m_s: Any) -> Any:
    """The power of level flight over that of a hover: lift gets cheaper, and drag dearer."""
    x, tens = airspeed_m_s * airspeed_m_s / (2 * _INDUCED_M_S * _INDUCED_M_S), airspeed_m_s / 10
    induced = np.sqrt(np.sqrt(1 + x * x) - x)
    return 1 - (1 - induced) / 3 + 0.09 * tens * tens * tens


@portable_formula
def _ramp_s(speed_m_s: float, acceleration_m_s2: float) -> float:
    """Return the time that an S-curve takes from rest to a speed, or back."""
    acceleration_m_s2 = min(acceleration_m_s2, math.sqrt(speed_m_s * _JERK_M_S3))
    return speed_m_s / acceleration_m_s2 + acceleration_m_s2 / _JERK_M_S3 + _JERK_RISE_S


@portable_formula
def leg_cost(drone: Drone, ground_m: float, rise_m: float) -> tuple[float, float, float]:
    """Return the seconds and joules of a straight leg into the wind, from rest to rest.

    The third value is its ramp: the seconds that it takes to speed up, and again to slow down.
    """
    ground_m = max(ground_m, 1e-9)
    length_m = math.sqrt(ground_m * ground_m + rise_m * rise_m)
    vertical_s = max(rise_m / drone.climb_m_s, -rise_m / drone.descent_m_s)
    steady_s = max(ground_m / drone.ground_speed_m_s, vertical_s)
    acceleration_m_s2 = length_m / max(ground_m / _LEVEL_M_S2, abs(rise_m) / _VERTICAL_M_S2)
    ramp_s = _ramp_s(length_m / steady_s, acceleration_m_s2)
    # On a short leg the two ramps meet before the full speed. The speed falls until they just fit.
    while ramp_s > steady_s + 1e-4:
        steady_s = math.sqrt(steady_s * ramp_s)
        ramp_s = _ramp_s(length_m / steady_s, acceleration_m_s2)
    speed_m_s = ground_m / steady_s
    ratio = max(power_ratio(speed_m_s), power_ratio(speed_m_s + drone.wind_m_s))
    lift_j = drone.hover_w * (steady_s * ratio + CLIMB_S_PER_M * max(rise_m, 0.0))
    return steady_s + ramp_s, lift_j + drone.radio_w * steady_s + drone.hold_w * ramp_s, ramp_s


def _longest_blend_s(coming_m: Floats, going_m: Floats) -> float:
    """Return how long two legs may overlap before the drone would miss their waypoint."""
    first, second = (leg_m / (math.hypot(*leg_m) or 1) for leg_m in (coming_m, going_m))
    # Halfway through an overlap, the drone is J·t³/6 from the waypoint along either leg.
    along_m = _WAYPOINT_RADIUS_M / max(math.dist(first, second), 1e-9)
    # Rounded, since processors differ in the last digit of a root.
    return round(2 * math.cbrt(6 * along_m / _JERK_M_S3) + _JERK_RISE_S, 6)


def way_cost(drone: Drone, points_m: Sequence[Sequence[float]]) -> tuple[float, float]:
    """Return the seconds and joules to fly through points (east, north and up), from rest to rest.

    The autopilot plans every leg from rest to rest, and starts the next while this one slows down.
    The overlap is at most the shorter of the two ramps, so a short leg also slows its neighbours.
    """
    legs_m = np.diff(points_m, axis=0)
    costs = (leg_cost(drone, math.hypot(east, north), up) for east, north, up in legs_m.tolist())
    legs_s, legs_j, ramps_s = zip(*costs, strict=True)
    blends_s = map(_longest_blend_s, legs_m, legs_m[1:])
    saved_s = math.fsum(map(min, ramps_s, ramps_s[1:], blends_s))
    return math.fsum(legs_s) - saved_s, math.fsum(legs_j) - drone.hold_w * saved_s


def take_off_cost(drone: Drone, height_m: float) -> tuple[float, float]:
    """The seconds and joules to rise straight up to a height, with all time on the ground."""
    time_s = _ON_THE_GROUND_S + height_m / drone.climb_m_s
    return time_s, drone.hold_w * time_s + drone.hover_w * CLIMB_S_PER_M * height_m


def landing_cost(drone: Drone, height_m: float) -> tuple[float, float]:
    """The seconds and joules to land from a height."""
    slow_m = min(height_m, _LANDING_M)
    time_s = (height_m - slow_m) / drone.descent_m_s + slow_m / _LANDING_M_S
    return time_s, drone.hold_w * time_s


def stated_w_per_kg(asked: FlightOptions) -> float:
    """What the battery and the endurance say that the drone hovers on, without its radio."""
    preset = DRONES[asked.drone]
    if asked.endurance is None:  # so another battery changes the endurance, and not the draw
        bare_w = preset.battery / preset.endurance * 60 / power_ratio(preset.rated_speed_m_s)
    else:
        bare_w = (asked.battery or preset.battery) / asked.endurance * 60
    return float(bare_w / (asked.drone_mass or preset.drone_mass))


def _hover_w(asked: FlightOptions) -> float:
    if asked.hover_power is not None:
        if asked.hover_power <= asked.radio_draw:
            raise InputError(
                f"hover_power={asked.hover_power:g} is not allowed: it is measured with the radio "
                f"on, so it must be more than radio_draw={asked.radio_draw:g} W."
            )
        return asked.hover_power - asked.radio_draw
    mass_kg, w_per_kg = asked.drone_mass or DRONES[asked.drone].drone_mass, stated_w_per_kg(asked)
    if w_per_kg < LIFTLESS_W_PER_KG:
        w_per_kg = stated_w_per_kg(FlightOptions(drone=asked.drone))
    # Rounded, since processors differ in the last digit of a power.
    return round(float(w_per_kg * mass_kg * (1 + asked.radio_mass / mass_kg) ** _LIFT_EXPONENT), 6)


def drone_of(asked: FlightOptions) -> Drone:
    """The drone of options that are not filled, as an endurance that is given is a hover's."""
    options, hover_w = asked.filled(), _hover_w(asked)
    cruise_m_s, wind_m_s = options.cruise, options.number("wind")
    airspeed_m_s = min(cruise_m_s + wind_m_s, max(cruise_m_s, FASTEST_MEASURED_M_S))
    battery_j = options.number("battery") * J_PER_WH
    return Drone(
        hover_w=hover_w,
        radio_w=options.radio_draw,
        hold_w=hover_w * max(1.0, float(power_ratio(wind_m_s))) + options.radio_draw,
        ground_speed_m_s=max(airspeed_m_s - wind_m_s, min(cruise_m_s, _LEAST_HEADWAY_M_S)),
        climb_m_s=options.number("climb"),
        descent_m_s=options.number("descent"),
        wind_m_s=wind_m_s,
        settle_s=options.settle,
        battery_j=battery_j,
        budget_j=battery_j * (1 - options.reserve),
    )


class Excess(NamedTuple):
    """One limit that is passed, in words, and the value of a key that keeps within it."""

    key: str
    text: str
    allowed: float


def known_drone(asked: FlightOptions) -> DronePreset | None:
    """The preset whose limits apply, or None if the figures given are those of another drone."""
    preset = DRONES[asked.drone]
    if asked.drone_mass in (None, preset.drone_mass):
        return preset
    is_described = asked.battery is not None and asked.endurance is not None
    is_heavier = (asked.drone_mass or 0) > (preset.max_takeoff_kg or math.inf)
    return None if is_described or is_heavier else preset


def excesses(asked: FlightOptions) -> tuple[Excess, ...]:
    """Each of the load, the three speeds and the wind that is past the drone's limit."""
    if (preset := known_drone(asked)) is None:
        return ()
    options, found = asked.filled(), []
    bare_kg, most_kg = options.number("drone_mass"), preset.max_takeoff_kg or math.inf
    if (mass_kg := round(bare_kg + options.radio_mass, 9)) > most_kg:
        text = (
            f"The load is too heavy. With its radio the {preset.label} weighs {mass_kg:g} kg, and "
            f"it may take off with {most_kg:g} kg at most."
        )
        found.append(
            Excess("radio_mass", text, math.floor(round(100 * (most_kg - bare_kg), 6)) / 100)
        )
    for key, most_m_s in (
        ("cruise", preset.max_speed_m_s),
        ("climb", preset.max_climb_m_s),
        ("descent", preset.max_descent_m_s),
        ("wind", preset.max_wind_m_s),
    ):
        if most_m_s is not None and options.number(key) > most_m_s:
            text = (
                f"A {key} of {options.number(key):g} m/s is past the limit of the {preset.label}, "
                f"which is {most_m_s:g} m/s."
            )
            found.append(Excess(key, text, most_m_s))
    return tuple(found)
