"""Each flight of a log set against its plan: its sortie, stops, heights and hover power."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..fields.geometry.ground import Ground
from ..flights.drone import CLIMB_S_PER_M, drone_of, power_ratio
from ..flights.result import Flight, Sortie, Stop
from ..inputs.flight_options import FLIGHT_OPTIONS, FlightOptions
from ..results import Note
from .interface import Z90, Estimate
from .tracks import (
    ALOFT_M,
    LEAST_HOVER_S,
    STEP_S,
    Hover,
    Track,
    hovers_of,
    interpolated,
    working_span_s,
)

NEAR_STOP_M = 15.0  # a hover this near to a planned stop is that stop

_LONG_HOVER_NEAR_M = 50.0  # or this near, if it is more than a halt at a waypoint
_SAME_STOP_M = 3.0
_ROUTE_STEP_M = 2.0

_LEAST_HOVERING_S = 15.0  # with less, the whole flight is used
_LEAST_FLYING_S = 15.0
_BLOCK_S = 5.0  # the power in one block is taken as independent of that in the next
# On 182 flights of a Matrice 100, one flight foretold other days to 10% at the 95th percentile.
_BETWEEN_DAYS = 0.05
# Of the estimate for the drone. Both are assumptions. One battery of two gives a half.
_PLAUSIBLE_SHARES = 0.6, 2.5
_DRONE_KEYS = ("drone", "drone_mass", "battery", "endurance", "hover_power")


@dataclass(frozen=True)
class Flown:
    """One flight of the log, with its stops in the order flown."""

    track: Track
    hovers: list[Hover]
    planned: Sortie | None = None
    ground: Ground | None = None  # of the plan's field
    launch_ground_m: float = 0.0  # above the ground at the field's centre


def place_of(stop: Stop) -> Floats:
    """Return a stop's metres east, north and above the launch."""
    return np.array([stop.east_m, stop.north_m, stop.altitude_m])


def route_of(sortie: Sortie) -> Floats:
    """Return each waypoint's east, north and height above the launch."""
    return np.array([(each.east_m, each.north_m, each.altitude_m) for each in sortie.route])


def stop_numbers(sortie: Sortie) -> list[int]:
    """Return the numbers that the sortie's stops have in the whole flight, from 1."""
    return [point.stop for point in sortie.route if point.stop]


def _likest_sortie(track: Track, hovers: Sequence[Hover], flight: Flight, number: int) -> Sortie:
    """Return the sortie whose stops the track passes nearest. Hover time and order break ties."""
    held_s = sum(hover.duration_s for hover in hovers)
    long_m = np.array([each.place_m for each in _lasting(hovers)])

    def unlikeness(sortie: Sortie) -> tuple[int, int, int]:
        stops = [flight.stops[each - 1] for each in stop_numbers(sortie)]
        stops_m = np.array([place_of(stop) for stop in stops])
        gaps_m = [np.linalg.norm(track.places_m[::5] - at, axis=1).min() for at in stops_m]
        gaps_m += [np.linalg.norm(stops_m - at, axis=1).min() for at in long_m]
        planned_s = sum(stop.hold_s for stop in stops)
        off_s = abs(held_s - planned_s)
        return int(np.mean(gaps_m) / NEAR_STOP_M), int(off_s / 30), abs(sortie.number - number)

    return min(flight.sorties, key=unlikeness)


def _shared_out(hover: Hover, numbers: Sequence[int], flight: Flight) -> list[Hover]:
    """Stops at one place, where the drone only turns, share its hover as they were planned to."""
    stops = [flight.stops[number - 1] for number in numbers]
    ends = np.cumsum([0, *(stop.hold_s + 1e-9 for stop in stops)])
    edges_s = (hover.start_s + hover.duration_s * ends / ends[-1]).tolist()
    return [
        Hover(start_s, end_s, hover.place_m, stop, number)
        for number, stop, (start_s, end_s) in zip(
            numbers, stops, itertools.pairwise(edges_s), strict=True
        )
    ]


def _lasting(hovers: Sequence[Hover]) -> list[Hover]:
    return [hover for hover in hovers if hover.duration_s >= LEAST_HOVER_S]


def _visits(hovers: Sequence[Hover], flight: Flight, sortie: Sortie) -> list[Hover]:
    groups: list[list[int]] = []
    places_m: list[Floats] = []
    for number in stop_numbers(sortie):
        place_m = place_of(flight.stops[number - 1])
        if not groups or np.linalg.norm(place_m - places_m[-1]) > _SAME_STOP_M:
            groups.append([])
            places_m.append(place_m)
        groups[-1].append(number)
    visits, others, free = [], [], np.ones(len(groups), bool)
    for hover in sorted(hovers, key=lambda each: -each.duration_s):
        gaps_m = np.where(free, np.linalg.norm(places_m - hover.place_m, axis=1), np.inf)
        reach_m = _LONG_HOVER_NEAR_M if hover.duration_s >= LEAST_HOVER_S else NEAR_STOP_M
        if gaps_m[nearest := int(gaps_m.argmin())] <= reach_m:
            visits += _shared_out(hover, groups[nearest], flight)
            free[nearest] = False
        else:
            others.append(hover)
    return sorted(visits + _lasting(others), key=lambda visit: visit.start_s)


def without_plan(track: Track) -> Flown:
    """Return the flight with every hover that lasts as a stop."""
    return Flown(track, _lasting(hovers_of(track)))


def against_plan(track: Track, number: int, flight: Flight, ground: Ground) -> Flown:
    """`track` is the log's flight of this `number`, in the field's metres."""
    hovers = hovers_of(track)
    sortie = _likest_sortie(track, hovers, flight, number)
    launch_m = route_of(sortie)[0] if track.starts_aloft else track.places_m[0]
    launch_ground_m = float(ground.elevation_m(launch_m[0], launch_m[1]))
    return Flown(track, _visits(hovers, flight, sortie), sortie, ground, launch_ground_m)


def heights_m(places_m: Floats, launch_ground_m: float, ground: Ground | None) -> Floats:
    """Return each place's height above the ground. Without a field, that is level."""
    below_m = ground.elevation_m(places_m[:, 0], places_m[:, 1]) if ground else 0
    return places_m[:, 2] + launch_ground_m - below_m


def least_height_m(flown: Flown) -> float:
    """Return the least height above the ground, between take-off and landing."""
    start_s, end_s = working_span_s(flown.track, flown.hovers)
    places_m = flown.track.at(np.clip(flown.track.time_s, start_s, end_s))
    return float(heights_m(places_m, flown.launch_ground_m, flown.ground).min())


def planned_least_height_m(flight: Flight, sortie: Sortie, ground: Ground) -> float:
    """Return the planned least height. Straight over the launch, only a stop counts."""
    route_m = route_of(sortie)
    steps_m = np.hypot(*np.diff(route_m[:, :2], axis=0).T)
    least_m = min(flight.stops[number - 1].height_m for number in stop_numbers(sortie))
    for leg in np.flatnonzero(steps_m >= _ROUTE_STEP_M):
        shares = np.linspace(0, 1, int(steps_m[leg] / _ROUTE_STEP_M) + 1)
        places_m = interpolated(shares, np.array([0.0, 1.0]), route_m[leg : leg + 2])
        launch_ground_m = float(ground.elevation_m(*route_m[0, :2]))
        least_m = min(least_m, float(heights_m(places_m, launch_ground_m, ground).min()))
    return least_m


def _samples(flown: Flown) -> Floats:
    """Return rows aloft: the power, the model's ratio of it to a hover's, and 1 at a stop."""
    track = flown.track
    if track.power_w is None:
        return np.zeros((0, 3))
    east, north, up = track.velocities_m_s(2.0).T
    shares = power_ratio(np.hypot(east, north)) + CLIMB_S_PER_M * np.maximum(up, 0)
    is_held = np.zeros(len(shares), bool)
    for hover in flown.hovers:
        is_held |= hover.holds(track.time_s)
    rows = np.column_stack([track.power_w, np.where(is_held, 1, shares), is_held])
    return rows[np.abs(track.places_m[:, 2]) > ALOFT_M]


def _doubt(power_w: float, estimate_w: float) -> str:
    """Return why a power does not fit the drone, or "" if it does."""
    share = power_w / estimate_w
    if _PLAUSIBLE_SHARES[0] <= share <= _PLAUSIBLE_SHARES[1]:
        return ""
    cause = "Check the current sensor's scale, and that"
    if share < 1:
        cause = "Some logs count only one of two batteries. Check that, and that"
    return (
        f"By the log a hover takes {power_w:,.0f} W. That is implausible for the drone that is "
        f"set, whose estimate is {estimate_w:,.0f} W. {cause} the drone and its battery are set "
        "to those that flew."
    )


def learn_hover_power(
    flights: Sequence[Flown], options: FlightOptions, has_plan: bool
) -> tuple[Estimate, list[Note]]:
    """Learn the mean power at the stops or, with too few, the power that fits the flight.

    An implausible power is not learnt, unless neither a plan nor an input names the drone.
    """
    drone, rows = drone_of(options), np.vstack([_samples(each) for each in flights])
    before_w = round(drone.hover_w + drone.radio_w, 1)

    def untold(why: str) -> Estimate:
        return Estimate(key="hover_power", before=before_w, value=None, interval90=None, text=why)

    if len(rows) * STEP_S < _LEAST_FLYING_S:
        return untold(f"It takes {_LEAST_FLYING_S:g} s of the battery's current in the air."), []
    how = "of flight, corrected for speed and climb"
    if rows[:, 2].sum() * STEP_S >= _LEAST_HOVERING_S:
        rows, how = rows[rows[:, 2] > 0], "of hovering"
    hovers_w = (rows[:, 0] - drone.radio_w) / rows[:, 1] + drone.radio_w
    power_w = float(hovers_w.mean())
    doubt = _doubt(power_w, before_w)
    notes = [Note("implausible_power", doubt)] if doubt else []
    names_drone = any(getattr(options, key) != FLIGHT_OPTIONS[key].default for key in _DRONE_KEYS)
    is_allowed = drone.radio_w + 1 < power_w <= FLIGHT_OPTIONS["hover_power"].accepted[1]
    if not is_allowed or (doubt and (has_plan or names_drone)):
        return untold(f"The log's {power_w:,.0f} W is implausible for this drone."), notes
    blocks = np.array_split(hovers_w, round(len(rows) * STEP_S / _BLOCK_S))
    error_w = np.std([block.mean() for block in blocks], ddof=1) / np.sqrt(len(blocks))
    half_w = Z90 * float(np.hypot(error_w, _BETWEEN_DAYS * power_w))
    estimate = Estimate(
        key="hover_power",
        before=before_w,
        value=round(power_w),
        interval90=(round(power_w - half_w), round(power_w + half_w)),
        text=f"From {len(rows) * STEP_S:,.0f} s {how}, taken as with the radio aboard and on.",
    )
    return estimate, notes
