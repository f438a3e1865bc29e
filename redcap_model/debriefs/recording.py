"""What every kind of log is read into, and the same in order of time and without damage."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Flags, Floats
from ..fields.geometry.frame import LonLat, median_place, to_local
from ..inputs.spec import InputError
from ..results import Note
from .interface import MAX_BATTERIES, MAX_DAMAGED_PLACES, MAX_SAMPLES

_LEAST_STEP_S = 0.09

_WINDOW = 5  # samples, so that two wrong ones in a row are still seen
_LATEST_S = 1e10
_TOP_SPEED_M_S = 150
_HEIGHTS_M = -2000, 40_000
_RESTART_S = 5  # a clock that steps back by more has started again
_MOST_RESTARTS = 20  # with more, the rows are just out of order
_BETWEEN_RESTARTS_S = 7200.0
_LEAP_M, _LEAP_M_S = 3.0, 8.0  # no drone leaves the ground so fast
_SUM_ERROR = 0.03  # of a monitor that adds up the others


class Series:
    """Rows of a time in seconds and `width` values, at least `least_step_s` apart.

    A series that reaches MAX_SAMPLES drops every other row, and doubles its step from then on.
    """

    def __init__(self, width: int, least_step_s: float = _LEAST_STEP_S) -> None:
        self._width, self._numbers = width + 1, array("d")
        self._least_step_s, self._last_s = least_step_s, math.inf

    def __len__(self) -> int:
        return len(self._numbers) // self._width

    def wants(self, time_s: float) -> bool:
        """Tell whether a row at this time would be kept, so that a reader need not decode it."""
        return abs(time_s - self._last_s) >= self._least_step_s

    def add(self, time_s: float, *values: Any) -> None:
        """Keep the row if it is wanted and its values are finite numbers. They may be None."""
        if self.wants(time_s) and None not in values and math.isfinite(time_s + sum(values)):
            if len(self._numbers) >= MAX_SAMPLES * self._width:
                self._numbers = array("d", self.rows()[::2].tobytes())
                self._least_step_s = max(2 * self._least_step_s, _LEAST_STEP_S)
            self._numbers.extend((time_s, *values))
            self._last_s = time_s

    def rows(self) -> Floats:
        """Return a copy of all that was kept, in the file's order."""
        return np.array(self._numbers).reshape(-1, self._width)


@dataclass
class Recording:
    """A log's raw series, on the log's own clock. Any of them may stay empty."""

    format: str
    name: str = ""  # of its file
    positions: Series = field(default_factory=lambda: Series(3))  # lon, lat and height in m
    fixes: Series = field(default_factory=lambda: Series(3))  # the same, by the bare receiver
    is_above_launch: bool = False  # or else the heights have some other zero, such as the sea
    headings: Series = field(default_factory=lambda: Series(1))  # degrees from north
    powers: dict[int, Series] = field(default_factory=lambda: defaultdict(lambda: Series(1)))
    armed: Series = field(default_factory=lambda: Series(1, 0))  # 1 or 0
    landed: Series = field(default_factory=lambda: Series(1, 0))  # 1 or 0
    ends_landed: bool = False  # by its last row, which a height that has drifted may not show
    # Seconds since 1970 at the log's zero. Where the log has no date, only its time of day counts.
    clock_offsets: Series = field(default_factory=lambda: Series(1))
    has_own_clock: bool = True  # or else its times are times of day, and its offset is zero
    notes: list[Note] = field(default_factory=list)
    _damaged_places: int = 0

    def add_power(self, battery: int, time_s: float, volts: float, amps: float) -> None:
        """Keep a battery's power in W, unless its current is unknown, which PX4 writes as −1."""
        if 0 <= battery < MAX_BATTERIES and 0 < volts < 1000 and amps != -1 and abs(amps) < 5000:
            self.powers[battery].add(time_s, volts * amps)

    def note_damage(self) -> None:
        """Count a place where the reader lost its way."""
        self._damaged_places += 1
        if self._damaged_places == 1:
            text = "Parts of the log are damaged. They were skipped, and the rest was read."
            self.notes.append(Note("damaged", text))
        if self._damaged_places > MAX_DAMAGED_PLACES:
            raise InputError("Most of it is damaged. Copy it from the drone again.")

    def read_records(self, chunks: Iterable[bytes], read: Callable[[bytes], int]) -> None:
        """Feed a binary log to `read`, which gives how many bytes its whole records took."""
        rest = b""
        for chunk in chunks:
            rest += chunk
            rest = rest[read(rest) :]
        if rest.strip(b"\x00\xff"):  # unwritten flash is no record
            text = "The log's file is cut short, as by a crash or an unfinished download."
            self.notes.append(Note("cut_short", text))


@dataclass(frozen=True)
class Log:
    """Each array has rows of a time and values, in rising time on the log's clock."""

    recording: Recording
    origin: LonLat  # of the metres below
    positions: Floats  # east, north and up
    headings: Floats
    powers: tuple[Floats, ...]  # of each battery that reports a current
    armed: Floats
    landed: Floats
    zero_s: float  # where a count of seconds starts: 0, or the first sample of a log without one
    clock_offset_s: float | None  # the time of day, less the log's clock


def runs(flags: Flags) -> list[tuple[int, int]]:
    """Return the first and the last index of each run of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def running_median(values: Floats) -> Floats:
    """Return medians down the first axis. A steady rise or fall is kept, but for its ends."""
    if len(values) < _WINDOW:
        return values
    windows = np.lib.stride_tricks.sliding_window_view(values, _WINDOW, axis=0)
    ends = [(_WINDOW // 2, _WINDOW // 2)] + [(0, 0)] * (values.ndim - 1)
    return np.pad(np.median(windows, axis=-1), ends, "edge")


def _in_order(series: Series, *, may_restart: bool = True) -> Floats:
    """Sort rows by time. Where the clock restarts, as in joined files, what follows is later."""
    rows = series.rows()
    rows = rows[np.abs(rows[:, 0]) < _LATEST_S]
    if may_restart and len(rows) >= _WINDOW and np.median(np.diff(rows[:, 0])) > 0:
        steady_s = running_median(rows[:, 0])
        backs = np.flatnonzero(np.diff(steady_s) < -_RESTART_S)
        falls = np.flatnonzero(np.diff(rows[:, 0]) < -_RESTART_S)
        if len(falls) <= _MOST_RESTARTS:
            for fall in falls[::-1]:
                if (np.abs(backs - fall) <= _WINDOW // 2).any():
                    rows[fall + 1 :, 0] += rows[fall, 0] - rows[fall + 1, 0] + _BETWEEN_RESTARTS_S
        # What still stands out from its neighbours in a log that is in order is damage.
        if len(falls) < len(rows) / 20:
            strays_s = np.abs(rows[:, 0] - running_median(rows[:, 0]))
            rows = rows[strays_s <= max(_RESTART_S, 4 * np.median(np.diff(rows[:, 0])))]
    _, first = np.unique(rows[:, 0], return_index=True)
    return rows[first]


def _without_unknown_heights(rows: Floats) -> Floats:
    """Drop the rows that hold 0, or the first height, and from which the height then leaps."""
    is_known, up_m = np.ones(len(rows), bool), rows[:, 3]
    leaps = abs(np.diff(up_m)) > np.maximum(_LEAP_M, _LEAP_M_S * np.diff(rows[:, 0]))
    leaps = np.pad(leaps, 1)  # each is from the row before to this one
    for first, last in [*runs(up_m == 0), runs(up_m == up_m[0])[0]]:
        is_known[first : last + 1] = not (leaps[first] or leaps[last + 1])
    return rows[is_known] if is_known.sum() > 1 else rows


def _positions(recording: Recording) -> tuple[LonLat, Floats]:
    """Take the estimator's positions, or the receiver's where the log has none."""
    rows = _in_order(recording.positions or recording.fixes)
    _, lon, lat, up_m = rows.T
    is_placed = (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & (np.abs(lon) + np.abs(lat) > 1e-3)
    is_high = (up_m > _HEIGHTS_M[0]) & (up_m < _HEIGHTS_M[1])
    if len(rows) < 2:
        guess = " It may be cut short, or from a drone that had no satellite fix."
        raise InputError("It has fewer than two positions." + guess * (not recording.notes))
    if is_placed.sum() < 2:
        raise InputError("It has no positions in degrees. The drone may have had no satellite fix.")
    if len(rows := rows[is_placed & is_high]) < 2:
        raise InputError(f"Its heights, as {up_m[-1]:,.0f}, are not in metres. Name their unit.")
    origin = median_place(rows[:, 1:3])
    rows[:, 1], rows[:, 2] = to_local(origin, rows[:, 1], rows[:, 2])
    steps_s = np.diff(rows[:, 0])
    speeds_m_s = np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) / steps_s
    if np.mean(speeds_m_s > _TOP_SPEED_M_S) > 0.25:
        raise InputError(
            f"By its rows, the drone flew faster than {_TOP_SPEED_M_S} m/s. Check that its times "
            "are in seconds, its places in degrees and its heights in metres."
        )
    strays_m = np.linalg.norm(rows[:, 1:] - running_median(rows[:, 1:]), axis=1)
    rows = rows[strays_m <= _TOP_SPEED_M_S * max(float(np.median(steps_s)), 0.1)]
    if len(rows) < 2:
        raise InputError("Its positions are too scattered to be of one drone.")
    return origin, rows if recording.is_above_launch else _without_unknown_heights(rows)


def _power(series: Series) -> Floats | None:
    rows = _in_order(series)
    if len(rows) < 2:
        return None
    if rows[:, 1].sum() < 0:  # some batteries count a discharge as negative
        rows[:, 1] *= -1
    usual_w = np.quantile(rows[:, 1], 0.98)
    is_sound = np.abs(rows[:, 1] - running_median(rows[:, 1])) <= 3 * usual_w
    return rows[is_sound] if usual_w > 0 and is_sound.sum() > 1 else None


def _batteries(recording: Recording) -> list[Floats]:
    """Return the power of each battery, without any that is only the sum of all the others."""
    powers = [_power(series) for _, series in sorted(recording.powers.items())]
    batteries = [rows for rows in powers if rows is not None]
    if len(batteries) > 2:
        powers_w = np.array([np.interp(batteries[0][:, 0], *rows.T) for rows in batteries])
        largest = int(powers_w.sum(axis=1).argmax())
        errors_w = abs(2 * powers_w[largest] - powers_w.sum(axis=0))
        if errors_w.sum() < _SUM_ERROR * powers_w[largest].sum():
            del batteries[largest]
    return batteries


def _clock_offset_s(recording: Recording) -> float | None:
    """A time of day is cut to its second or its minute, so the true offset is about the largest."""
    offsets_s = recording.clock_offsets.rows()[:, 1]
    if not len(offsets_s := offsets_s[np.abs(offsets_s) < _LATEST_S]):
        return None
    usual_s = np.quantile(offsets_s, 0.5, method="lower")
    return float(np.quantile(offsets_s[abs(offsets_s - usual_s) <= 60], 0.98))


def cleaned(recording: Recording) -> Log:
    """Return the log in order and without damage. Raise `InputError` if no position is left."""
    origin, positions = _positions(recording)
    headings = _in_order(recording.headings)
    return Log(
        recording=recording,
        origin=origin,
        positions=positions,
        headings=headings[np.abs(headings[:, 1]) <= 360],
        powers=tuple(_batteries(recording)),
        armed=_in_order(recording.armed, may_restart=False),
        landed=_in_order(recording.landed, may_restart=False),
        zero_s=0.0 if recording.has_own_clock else float(positions[0, 0]),
        clock_offset_s=_clock_offset_s(recording),
    )
