"""A sortie's time and energy in plain Python, written from the model's formulas alone.

It is the oracle of the product's drone, and shares only the presets' figures with it.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from redcap_model.inputs.flight_options import DRONES

_ARMING_S = 11.0
_SMOOTHING_S = 0.3  # of each change of speed. The jerk is 1 m/s³, so it does not show below
_WAYPOINT_RADIUS_M = 2.0
_SLOW_LANDING_M, _SLOW_LANDING_M_S = 10.0, 0.5
_MEASURED_UP_TO_M_S = 15.0
_HOVER_S_PER_METRE_CLIMBED = 0.06


class Waypoint(NamedTuple):
    """East + j·north, the altitude above the launch, and the hold if it is a stop."""

    at: complex
    altitude_m: float
    hold_s: float | None = None


class Spent(NamedTuple):
    """What a part of a flight takes."""

    seconds: float
    energy_wh: float


def in_all(parts: Iterable[Spent]) -> Spent:
    """The parts' sum."""
    return Spent(*map(math.fsum, zip(*parts, strict=True)))


def power_over_hover(airspeed_m_s: float) -> float:
    """The model's s(V)."""
    x = airspeed_m_s**2 / (2 * 6.4**2)
    induced = math.sqrt(math.hypot(1, x) - x)
    return 1 - (1 - induced) / 3 + 0.09 * (airspeed_m_s / 10) ** 3


def _speeding_up_s(speed: float, most_acceleration: float) -> float:
    if speed < most_acceleration**2:
        return 2 * math.sqrt(speed) + _SMOOTHING_S
    return speed / most_acceleration + most_acceleration + _SMOOTHING_S


def _cornering_s(before: Waypoint, corner: Waypoint, after: Waypoint) -> float:
    """The longest overlap of two legs that still passes within the waypoint's radius."""
    a, b, c = (
        math.hypot(abs(p.at - q.at), p.altitude_m - q.altitude_m)
        for p, q in ((before, corner), (corner, after), (before, after))
    )
    turn = math.acos(min(max((c * c - a * a - b * b) / (2 * a * b), -1), 1)) if a * b else 0
    if turn == 0:
        return math.inf
    return 2 * math.cbrt(3 * _WAYPOINT_RADIUS_M / math.sin(turn / 2)) + _SMOOTHING_S


@dataclass(frozen=True)
class PlainDrone:
    """Speeds are in m/s. `hover_w` is for the rotors alone, with the radio aboard."""

    hover_w: float
    radio_w: float
    cruise: float
    climb: float
    descent: float
    wind: float

    def unhurried(self, seconds: float) -> Spent:
        """Any time that is not a leg's steady part: holding, starting, halting, landing."""
        power_w = self.hover_w * max(1, power_over_hover(self.wind)) + self.radio_w
        return Spent(seconds, power_w * seconds / 3600)

    def _climbing(self, rise_m: float) -> Spent:
        return Spent(0, self.hover_w * _HOVER_S_PER_METRE_CLIMBED * max(rise_m, 0) / 3600)

    def leg(self, start: Waypoint, end: Waypoint) -> tuple[Spent, float]:
        """A straight leg into the wind from rest to rest, and the seconds of its speeding up."""
        ground_m, rise_m = abs(end.at - start.at), end.altitude_m - start.altitude_m
        if (length_m := math.hypot(ground_m, rise_m)) == 0:
            return self.unhurried(2 * _SMOOTHING_S), _SMOOTHING_S
        airspeed = min(self.cruise + self.wind, max(self.cruise, _MEASURED_UP_TO_M_S))
        least_s = max(
            ground_m / (airspeed - self.wind), rise_m / self.climb, -rise_m / self.descent
        )
        acceleration = length_m / max(ground_m / 2.5, abs(rise_m))
        slow, speed = 0.0, length_m / least_s
        if speed * _speeding_up_s(speed, acceleration) > length_m:
            for _ in range(30):
                middle = (slow + speed) / 2
                fits = middle * _speeding_up_s(middle, acceleration) <= length_m
                slow, speed = (middle, speed) if fits else (slow, middle)
        steady_s, ramp_s = length_m / speed, _speeding_up_s(speed, acceleration)
        level = ground_m / steady_s
        factor = max(power_over_hover(level), power_over_hover(level + self.wind))
        steady = Spent(steady_s, (self.hover_w * factor + self.radio_w) * steady_s / 3600)
        return in_all([steady, self.unhurried(ramp_s), self._climbing(rise_m)]), ramp_s

    def sortie(self, route: Sequence[Waypoint]) -> Spent:
        """From arming to touchdown. The route starts and ends in the air over the launch."""
        first_m, last_m = route[0].altitude_m, route[-1].altitude_m
        slow_m = min(last_m, _SLOW_LANDING_M)
        other_s = _ARMING_S + first_m / self.climb + sum(each.hold_s or 0 for each in route)
        other_s += (last_m - slow_m) / self.descent + slow_m / _SLOW_LANDING_M_S
        legs, ramps_s = zip(*itertools.starmap(self.leg, itertools.pairwise(route)), strict=True)
        for number, point in enumerate(route[1:-1]):
            if point.hold_s is None:
                cornering_s = _cornering_s(*route[number : number + 3])
                other_s -= min(ramps_s[number], ramps_s[number + 1], cornering_s)
        return in_all([self.unhurried(other_s), self._climbing(first_m), *legs])


def plain_drone(options: dict[str, Any], asked: dict[str, Any]) -> PlainDrone:
    """From a flight's `options`, and the keys that it was `asked` with.

    Only those tell a preset's endurance, rated at some speed, from a hover's that was given.
    """
    radio_w = options["radio_draw"]
    if asked.get("hover_power") is not None:
        hover_w = options["hover_power"] - radio_w
    else:
        if asked.get("endurance") is not None:
            unloaded_w = options["battery"] / (options["endurance"] / 60)
        else:
            preset = DRONES[options["drone"]]
            rated_w = preset.battery / (preset.endurance / 60)
            unloaded_w = rated_w / power_over_hover(preset.rated_speed_m_s)
        hover_w = unloaded_w * (1 + options["radio_mass"] / options["drone_mass"]) ** 1.5
    speeds = (options[key] for key in ("cruise", "climb", "descent", "wind"))
    return PlainDrone(hover_w, radio_w, *speeds)
