"""The flights in a log, each from the start of its motors to touchdown, and where they hover."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..fields.bounds import TooLargeError
from ..flights.result import Stop
from ..inputs.spec import InputError
from .interface import MAX_FLIGHTS, MAX_FLOWN_HOURS, SPLIT_ADVICE
from .recording import Log, running_median, runs

STEP_S = 0.2

ALOFT_M = 3.0  # a barometer seldom drifts by more
_NEAR_LAUNCH_M = 30.0
_MOVING_M_S = 1.0
_SINKING_M_S = 0.15
_LEAST_FLIGHT_S = 5.0
_LEAST_REST_S = 3.0  # on the ground, between two flights
_LONGEST_GAP_S = 3600.0  # between samples of one flight
_SPOOLING_S = 10.0  # the most that counts of the time with motors running before take-off
_IDLE_SHARE, _LIFTING_SHARE = 0.5, 0.8  # of the power in flight
_OFF_GROUND_M = 0.7  # is in the air, if the motors say so too
_HOP_M = 1.1  # in 3 s, which is more than drift or a height in whole metres gives
_MOST_DRIFT_M = 15.0

PHASES = ("take_off", "travel", "on_station", "landing")
LEAST_HOVER_S = 5.0  # a shorter halt is a turn at a waypoint, unless a stop was planned there

_WINDOW_S = 2.0
_STILL_M_S = 0.6, 0.3  # level and vertical. A landing sinks at 0.5 m/s
_SAME_PLACE_M = 3.0
_ON_STATION_M = 0.5  # from the hover's own centre, or more if the drone wandered
_LEAST_HEIGHT_M = 3.0
_COLUMN_M = 2.0  # the radius, over the launch, of take-off and landing


@dataclass(frozen=True)
class Track:
    """One flight. Places are east and north of the log's origin, and up from its take-off."""

    time_s: Floats
    places_m: Floats
    heading_deg: Floats | None
    power_w: Floats | None
    starts_aloft: bool = False
    ends_aloft: bool = False
    longest_gap_s: float = 0.0  # between the log's samples
    drift_m: float = 0.0  # the height at touchdown, if that is where it took off

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])

    @property
    def energy_wh(self) -> float | None:
        if self.power_w is None:
            return None
        return float(np.trapezoid(self.power_w, self.time_s)) / 3600

    def at(self, time_s: Floats) -> Floats:
        """Return the place at each time."""
        return interpolated(time_s, self.time_s, self.places_m)

    def velocities_m_s(self, window_s: float) -> Floats:
        """Return the speeds east, north and up, each over so many seconds around its sample."""
        return _velocities_m_s(self.time_s, self.places_m, window_s)


def interpolated(at: Floats, known: Floats, rows: Floats) -> Floats:
    """`np.interp` for each column."""
    return np.column_stack([np.interp(at, known, column) for column in rows.T])


def _velocities_m_s(time_s: Floats, places_m: Floats, window_s: float) -> Floats:
    ahead, behind = (interpolated(time_s + s * window_s / 2, time_s, places_m) for s in (1, -1))
    return (ahead - behind) / window_s


def _state(rows: Floats, time_s: Floats, unknown: bool) -> Flags:
    """Return a flag at each time. An event that marks a change implies the state before it."""
    if not len(rows):
        return np.full(len(time_s), unknown)
    is_repeated = len(rows) > 1 and rows[0, 1] == rows[1, 1]
    states = np.append(rows[0, 1] if is_repeated else 1 - rows[0, 1], rows[:, 1])
    return np.asarray(states[np.searchsorted(rows[:, 0], time_s, "right")] > 0)


def _power_w(log: Log, time_s: Floats) -> Floats | None:
    """Return the power of all the batteries whose samples cover most of these times."""
    total_w = np.zeros(len(time_s))
    for rows in log.powers:
        after = np.clip(np.searchsorted(rows[:, 0], time_s), 1, len(rows) - 1)
        nearest_s = np.minimum(abs(rows[after, 0] - time_s), abs(rows[after - 1, 0] - time_s))
        if np.mean(nearest_s <= max(5, np.diff(log.positions[:, 0]).max() / 2)) >= 0.9:
            total_w += np.interp(time_s, rows[:, 0], rows[:, 1])
    return total_w if total_w.mean() > 1 else None


def _heading_deg(log: Log, time_s: Floats) -> Floats | None:
    known_s, headings_deg = log.headings.T
    if not ((known_s >= time_s[0]) & (known_s <= time_s[-1])).any():
        return None
    return np.asarray(np.interp(time_s, known_s, np.unwrap(headings_deg, period=360)) % 360)


class _Motors(NamedTuple):
    """What arming, the autopilot's landing detector and the power say at each time."""

    is_running: Flags  # or nothing says otherwise
    may_fly: Flags
    is_lifting: Flags  # by the power, or else by the detector
    is_known: bool  # by any of the three


def _motors(log: Log, time_s: Floats, is_moving: Flags) -> _Motors:
    is_running = _state(log.armed, time_s, unknown=True)
    may_fly = is_running & ~_state(log.landed, time_s, unknown=False)
    is_lifting = may_fly & bool(len(log.landed))
    if (power_w := _power_w(log, time_s)) is not None and is_moving.any():
        shares = running_median(power_w) / max(float(np.median(power_w[is_moving])), 1)
        is_busy = is_moving | (shares >= _IDLE_SHARE)
        is_running &= is_busy | bool(len(log.armed))
        is_lifting = may_fly & (shares >= _LIFTING_SHARE)
        may_fly &= is_busy
    is_known = bool(len(log.armed) or len(log.landed) or power_w is not None)
    return _Motors(is_running, may_fly, is_lifting, is_known)


def _spans(
    time_s: Floats, places_m: Floats, is_aloft: Flags, motors: _Motors
) -> list[tuple[int, int, int]]:
    """Return, for each flight, the samples at which its motors start, it lifts off and it lands."""
    up_m, is_running = places_m[:, 2], motors.is_running
    # The first and the last metres are flown slowly.
    climb_m_s = _velocities_m_s(time_s, places_m, 1.0)[:, 2]
    not_rising = np.flatnonzero(climb_m_s <= _SINKING_M_S)
    not_sinking = np.flatnonzero((climb_m_s >= -_SINKING_M_S) | ~is_running)
    stopped = np.flatnonzero(~is_running)

    def last_before(indexes: Integers, index: int) -> int:
        at = np.searchsorted(indexes, index)
        return int(indexes[at - 1]) if at else 0

    def hovers_low(before: tuple[int, int, int], lifts: int, lands: int) -> bool:
        """Tell whether a rest is a hover: it follows a small rise, or ends with a small descent."""
        rest = slice(before[2], lifts + 1)
        ways_m = up_m[before[1] : lifts], up_m[lands : before[2] : -1]  # each from its ground
        held_m = np.median(up_m[rest])
        is_hover = any(held_m - way[0] > _HOP_M and np.ptp(way) < ALOFT_M for way in ways_m)
        return is_hover and bool(motors.may_fly[rest].all())

    spans: list[tuple[int, int, int]] = []
    for first, last in runs(is_aloft & motors.may_fly):
        lifts, after = last_before(not_rising, first), np.searchsorted(not_sinking, last)
        lands = int(not_sinking[after]) if after < len(not_sinking) else len(time_s) - 1
        if spans and (
            (lifts - spans[-1][2]) * STEP_S < _LEAST_REST_S or hovers_low(spans[-1], lifts, lands)
        ):
            spans[-1] = (*spans[-1][:2], lands)
            continue
        starts = lifts
        if motors.is_known:
            soonest = max(lifts - round(_SPOOLING_S / STEP_S), spans[-1][2] + 1 if spans else 0)
            starts = min(max(last_before(stopped, first), soonest), lifts)
        spans.append((starts, lifts, lands))
    return spans


def _tracks_of_piece(log: Log, rows: Floats) -> list[Track]:
    known_s = rows[:, 0]
    time_s = np.linspace(known_s[0], known_s[-1], round(np.ptp(known_s) / STEP_S) + 1)
    places_m = interpolated(time_s, known_s, rows[:, 1:])
    up_m, velocities_m_s = places_m[:, 2], _velocities_m_s(time_s, places_m, 2.0)
    is_moving = np.linalg.norm(velocities_m_s, axis=1) > _MOVING_M_S
    motors = _motors(log, time_s, is_moving)
    # Whether the log's first and last samples are surely in the air, whatever their heights.
    is_under_way = np.hypot(*velocities_m_s[[0, -1], :2].T) > _MOVING_M_S
    are_flown = motors.is_lifting[[0, -1]] & (is_under_way | bool(len(log.landed)))
    if not log.recording.is_above_launch:
        # A log that starts in the air has only its landing to show where the ground is.
        may_fly = motors.is_lifting[0] or is_moving[0]
        least_drop_m = 0 if are_flown[0] else ALOFT_M if may_fly else _MOST_DRIFT_M
        up_m -= up_m[-1] if up_m[0] - up_m[-1] > least_drop_m else up_m[0]
    is_away = np.linalg.norm(places_m[:, :2] - places_m[0, :2], axis=1) > _NEAR_LAUNCH_M
    is_high = up_m > np.where(motors.is_lifting, _OFF_GROUND_M, ALOFT_M)
    is_aloft = is_moving | is_high | (is_away & (up_m < -ALOFT_M))
    hops_m = 3 * abs(_velocities_m_s(time_s, places_m, 3.0)[:, 2])
    if not is_aloft.all() and np.median(hops_m[~is_aloft]) < _HOP_M / 5:
        is_aloft |= hops_m > _HOP_M  # a noisy height would hop by itself
    tracks = []
    for starts, lifts, lands in _spans(time_s, places_m, is_aloft, motors):
        own_s, own_m = time_s[starts : lands + 1], places_m[starts : lands + 1].copy()
        starts_aloft = bool(starts == 0 and (is_high[0] or (are_flown[0] and lifts == 0)))
        own_m[:, 2] -= 0 if starts_aloft else up_m[lifts]
        rise_m = np.ptp(own_m[:, 2]) + starts_aloft * up_m[0]
        if (lands - lifts) * STEP_S < _LEAST_FLIGHT_S or rise_m <= ALOFT_M:
            continue
        end_m, is_home = own_m[-1, 2], math.dist(own_m[-1, :2], own_m[0, :2]) <= _NEAR_LAUNCH_M
        is_off_ground = end_m > ALOFT_M or (end_m < -ALOFT_M and not is_home) or are_flown[1]
        has_landed = log.recording.ends_landed and is_home and end_m < _MOST_DRIFT_M
        ends_aloft = bool(lands == len(time_s) - 1 and is_off_ground and not has_landed)
        first, last = np.searchsorted(known_s, own_s[[0, -1]])
        tracks.append(
            Track(
                own_s, own_m, _heading_deg(log, own_s), _power_w(log, own_s), starts_aloft,
                ends_aloft, float(np.diff(known_s[first : last + 1]).max(initial=0)),
                float(end_m) if is_home and not ends_aloft else 0.0,
            )
        )  # fmt: skip
    return tracks


def tracks_of(log: Log) -> list[Track]:
    """Return the log's flights, or raise `InputError` if the drone never leaves the ground."""
    breaks = np.flatnonzero(np.diff(log.positions[:, 0]) > _LONGEST_GAP_S) + 1
    pieces = [r for r in np.split(log.positions, breaks) if np.ptp(r[:, 0]) >= _LEAST_FLIGHT_S]
    if sum(np.ptp(rows[:, 0]) for rows in pieces) > MAX_FLOWN_HOURS * 3600:
        raise TooLargeError(MAX_FLOWN_HOURS, "hours in the log", SPLIT_ADVICE)
    if len(pieces) > MAX_FLIGHTS:
        raise TooLargeError(MAX_FLIGHTS, "flights in the log", SPLIT_ADVICE)
    tracks = [track for rows in pieces for track in _tracks_of_piece(log, rows)]
    if len(tracks) > MAX_FLIGHTS:
        raise TooLargeError(MAX_FLIGHTS, "flights in the log", SPLIT_ADVICE)
    if not tracks:
        raise InputError(f"It has no flight: the drone never rises {ALOFT_M:g} m off the ground.")
    return tracks


@dataclass(frozen=True)
class Hover:
    """A time for which a track keeps one place, and any planned stop that it stands for."""

    start_s: float
    end_s: float
    place_m: Floats  # east, north and up
    stop: Stop | None = None
    stop_number: int | None = None

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def holds(self, time_s: Floats) -> np.ndarray:
        """Tell whether each time is in it."""
        return np.asarray((time_s >= self.start_s) & (time_s <= self.end_s))


def _still_spans(track: Track) -> list[tuple[int, int]]:
    """Return the runs of samples without speed. Those that a gust parts are joined again."""
    velocities_m_s = track.velocities_m_s(_WINDOW_S)
    level_m_s, vertical_m_s = np.hypot(*velocities_m_s[:, :2].T), np.abs(velocities_m_s[:, 2])
    spans: list[tuple[int, int]] = []
    for first, last in runs((level_m_s < _STILL_M_S[0]) & (vertical_m_s < _STILL_M_S[1])):
        if spans:
            since_m = track.places_m[spans[-1][1] : last + 1] - track.places_m[spans[-1][0]]
            if np.linalg.norm(since_m, axis=1).max() < _SAME_PLACE_M:
                first = spans.pop()[0]
        spans.append((first, last))
    return spans


def hovers_of(track: Track) -> list[Hover]:
    """Return every halt in the air, however short."""
    hovers: list[Hover] = []
    reach, free = round(_WINDOW_S / STEP_S), 0
    for first, last in _still_spans(track):
        centre_m = np.median(track.places_m[first : last + 1], axis=0)
        is_home = np.hypot(*(centre_m - track.places_m[[0, -1]])[:, :2].T).min() < 10
        if centre_m[2] < _LEAST_HEIGHT_M and is_home:
            continue
        # The window blurs both ends, so take them from where the drone is.
        start = max(first - reach, free)
        off_m = np.linalg.norm(track.places_m[start : last + reach + 1] - centre_m, axis=1)
        wander_m = (
            np.median(off_m[max(first - start, 0) : last - start + 1]) if last >= start else 0
        )
        near = start + np.flatnonzero(off_m <= max(_ON_STATION_M, 2 * wander_m))
        if len(near) > 1:
            start_s, end_s = track.time_s[near[[0, -1]]].tolist()
            hovers.append(Hover(start_s, end_s, centre_m))
            free = near[-1] + 1
    return hovers


def working_span_s(track: Track, stops: list[Hover]) -> tuple[float, float]:
    """Return when take-off ends and landing starts: at a stop, or beside the launch's column."""
    time_s, places_m = track.time_s, track.places_m
    left, not_back = (
        time_s[np.hypot(*(places_m - end_m)[:, :2].T) > _COLUMN_M] for end_m in places_m[[0, -1]]
    )
    highest_s = [time_s[places_m[:, 2].argmax()]]
    start_s = min([*left[:1], *(stop.start_s for stop in stops)] or highest_s)
    end_s = max([*not_back[-1:], *(stop.end_s for stop in stops)] or highest_s)
    start_s = time_s[0] if track.starts_aloft else start_s
    return float(start_s), float(time_s[-1] if track.ends_aloft else max(end_s, start_s))


def phase_times_s(track: Track, stops: list[Hover]) -> Floats:
    """Return the seconds of each of PHASES. They add up to the track's."""
    start_s, end_s = working_span_s(track, stops)
    station_s = sum(stop.duration_s for stop in stops)
    take_off_s, landing_s = start_s - track.time_s[0], track.time_s[-1] - end_s
    return np.array([take_off_s, end_s - start_s - station_s, station_s, landing_s])
