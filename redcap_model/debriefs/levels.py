"""The levels that devices measured: their table, and the radio link that each one stands for."""

import dataclasses
import itertools
import math
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..flights.request import FlightRequest
from ..flights.result import Flight
from ..flights.task import task_of
from ..inputs.spec import InputError, quote
from ..radio.links import links
from ..radio.propagation import Propagation
from ..radio.station import Pose, Station
from ..readers.tables.tabular import cell_at, rival_notes
from ..results import Note
from ..runtime.execution import allow_cancel
from . import columns as named
from .columns import DAY_S, Clock, Column, clock_text, has_date, lack_seconds
from .comparison import Flown, heights_m
from .recording import Log
from .tables import Samples, open_samples, titles

LEVELS_COLUMNS = (
    "Levels need time_s, the device's lat and lon, and rsrp in dBm, empty if nothing was heard."
)

# TS 38.133, 10.1.6, reports from −156 to −31 dBm. A device just under the drone may get more.
_LEVELS_DBM = -160, -10
# What modems write when they hear nothing, beside any number under that range.
_NO_SIGNAL = 0, 99, 127, 255, 999, 9999, 32_767, 65_535, 2**31 - 1
_FLOORS_DBM, _TOPS_DBM = (-157, -156, -141, -140), (-44, -43, -31, -30)  # of NR's and LTE's ranges
_APART_DB = 15  # a top that is so far above every other level is a placeholder
_SAME_INSTANT_S = 0.9
_OTHER_EVENTS = "with no level, which record another event of a device that heard"
_NOT_SERVING = re.compile(r"(0|false|no|none)$|neighbo|detected|secondary|s ?cell", re.IGNORECASE)
_NOT_NR = re.compile(r"(lte|[234] ?g|gsm|umts|wcdma)(?!.*(nr|5g))", re.IGNORECASE)

MOST_FITTED = 3000  # levels, drawn at random from more

_LEAST_HEIGHT_M = 10.0  # of a base station in TR 38.901's rural model
_DEEPEST_NULL_DB = 25.0  # under the beams' peak. Deeper, a degree of error swamps the channel
_FARTHEST_M = 20_000.0
_ZONE_STEP_S = 1800
_SUBCARRIERS = 12  # of a resource block
_NO_SECONDS = Note(
    "no_seconds",
    "The levels' times have no seconds, so each may be set against where the drone was up to a "
    "minute earlier. That inflates the shadowing. Give the file as it was exported.",
)
_ALL_HEARD = Note(
    "all_heard",
    "No row of the levels is unheard. If a device ever heard nothing, add a row with an empty "
    "rsrp for it, or the channel looks better than it is.",
)


@dataclass(frozen=True)
class Levels:
    """One entry for each row. `rsrp_dbm` is NaN where the device heard nothing."""

    time_s: Floats
    lon: Floats
    lat: Floats
    rsrp_dbm: Floats
    cell: Floats  # the identity of the cell that was heard, or NaN if it is not given
    clock: Clock
    notes: tuple[Note, ...]


def _level_column(samples: Samples) -> Column:
    """Choose the serving NR cell's column, even if it is empty until the drone is up."""
    columns = samples.columns(named.LEVEL)
    if not columns and (others := samples.columns(named.ANY_LEVEL)):
        raise InputError(
            f"Its levels in {titles(others)} are not named as the SS-RSRP of the serving NR cell. "
            "Name the column of the drone's cell rsrp."
        )
    if not columns:
        raise InputError(f"It has no column named rsrp. {LEVELS_COLUMNS}")
    return min(columns, key=lambda column: (column.rank, not samples.first_cell(column)))


def _level_rows(samples: Samples, clock: Clock, left_out: Counter[str]) -> Floats:
    """Return rows of a time, a longitude, a latitude, the level as written, and a cell."""
    level = _level_column(samples)
    cells, quality = samples.columns(named.CELL), samples.column(named.QUALITY)
    signs = [(each, _NOT_SERVING) for each in samples.columns(named.SERVING)]
    if level.rank > named.NR_RANK:  # a phone that has both networks may call its own LTE
        signs += [(each, _NOT_NR) for each in samples.columns(named.NETWORK)]
    rivals = samples.note_rivals("level", [level], samples.columns(named.ANY_LEVEL))
    if any("csi" not in each.title.lower() for each in rivals):
        # Each row then has several cells, and a column that does not say which may be of any.
        cells, quality = [each for each in cells if each.rank <= named.NR_RANK], None
    numbers = array("d")
    for row in samples.rows:
        text, lacked = cell_at(row.cells, level.at).strip(), "time"
        try:
            time_s, lacked = clock.read_s(row.cells), "place"
            lon, lat = samples.place(row.cells)
            if abs(lon) > 180 or abs(lat) > 90 or lon == lat == 0:
                raise ValueError
            lacked = "level"  # words such as "no signal" say what an empty cell does
            dbm = samples.value(row.cells, level) if any(map(str.isdigit, text)) else None
        except ValueError:
            samples.leave_out(row, lacked)
            continue
        others = [each for each, sign in signs if sign.match(cell_at(row.cells, each.at).strip())]
        if dbm is not None and dbm > 0 and dbm not in _NO_SIGNAL and not others:
            raise InputError(
                f"Its level in line {row.number:,} is {quote(text)}. Give SS-RSRP in dBm, "
                "such as -95, and not a modem's index."
            )
        if others and dbm is not None and _LEVELS_DBM[0] <= dbm < 0:
            left_out[f"of other cells or networks, by {titles(others[:1])}"] += 1
        elif not text and 0 < (samples.optional(row.cells, quality) or 0) < 60:
            left_out[_OTHER_EVENTS] += 1
        else:
            cell = samples.optional(row.cells, cells[0] if cells else None)
            numbers.extend((time_s, lon, lat, *(math.nan if x is None else x for x in (dbm, cell))))
    return np.array(numbers).reshape(-1, 5)


def _are_beside_heard(rows: Floats, is_heard: Flags) -> Flags:
    """Tell for each row whether a level was heard at its place and instant."""
    places = np.unique(rows[:, 1:3], axis=0, return_inverse=True)[1].ravel()
    keys = places * (np.ptp(rows[:, 0]) + 10) + (rows[:, 0] - rows[:, 0].min())
    sooner, later = np.searchsorted(
        np.sort(keys[is_heard]), [keys - _SAME_INSTANT_S, keys + _SAME_INSTANT_S]
    )
    return np.asarray(later > sooner)


def _placeholders(dbm: Floats) -> tuple[Flags, Flags]:
    """Tell which numbers stand for no signal, and which for no reading."""
    is_silent = (dbm < _LEVELS_DBM[0]) | np.isin(dbm, _NO_SIGNAL)
    is_void = (dbm > _LEVELS_DBM[1]) & ~is_silent
    values, counts = np.unique(dbm[np.isfinite(dbm) & ~is_silent & ~is_void], return_counts=True)
    if len(values) and values[0] in _FLOORS_DBM and counts[0] > 1:
        is_silent |= dbm == values[0]
    if len(values) > 1 and values[-1] in _TOPS_DBM and values[-1] - values[-2] > _APART_DB:
        is_void |= dbm == values[-1]
    return is_silent, is_void


def read_table_levels(chunks: Iterator[bytes]) -> Levels:
    """Read the levels. One that is not in dBm, as a modem's index, raises `InputError`."""
    samples, left_out = open_samples(chunks, LEVELS_COLUMNS), Counter[str]()
    clock, notes = samples.clocks()[0], samples.notes
    notes += rival_notes("the levels", samples.header, samples.first_rows, samples.place_columns)
    rows = _level_rows(samples, clock, left_out)
    samples.note_left_out("the levels")
    if len(rows):
        dbm = rows[:, 3]
        is_silent, is_void = _placeholders(dbm)
        if is_silent.any():
            text = f"{is_silent.sum():,} levels such as {dbm[is_silent][0]:.0f} count as not heard."
            notes.append(Note("placeholders", text))
        if is_void.any():
            left_out[f"with a placeholder, such as {dbm[is_void][0]:g}"] = int(is_void.sum())
        dbm[is_silent] = np.nan
        is_other = np.isnan(dbm) & _are_beside_heard(rows, np.isfinite(dbm) & ~is_void)
        left_out[_OTHER_EVENTS] += int(is_other.sum())
        rows = rows[~is_void & ~is_other]
    if reasons := "; ".join(f"{count:,} {why}" for why, count in left_out.items() if count):
        notes.append(Note("not_levels", f"Rows that are not the drone's levels: {reasons}."))
    if not len(rows):
        raise InputError(" ".join(["No row has a level to use.", *(note.text for note in notes)]))
    time_s, lon, lat, dbm, cell = rows.T
    return Levels(time_s, lon, lat, dbm, cell, clock, tuple(notes))


class NoLevelsError(Exception):
    """None of the levels can be used. The message says why."""


@dataclass(frozen=True)
class MeasuredLinks:
    """One entry for each level. Model levels are SS-RSRP in dBm, as the measured ones are."""

    rsrp_dbm: Floats  # NaN where nothing was heard
    device_m: Floats  # east and north
    drone_m: Floats  # east, north and up
    stop: Integers  # which of the log's stops is nearest in time, or 0 if there are none
    elevation_deg: Floats
    low_share: Floats  # of low_loss, at that elevation
    open_dbm: Floats  # in line of sight, without extra_loss and low_loss
    planned_dbm: Floats  # the mean of the plan's own channel
    planned_spread_db: Floats


def _count_within(time_s: Floats, flights: Sequence[Flown]) -> int:
    edges_s = np.ravel([each.track.time_s[[0, -1]] for each in flights])
    return int((np.searchsorted(edges_s, time_s) % 2).sum())


def _of_day_on_log_clock(time_s: Floats, log: Log, flights: Sequence[Flown]) -> tuple[Floats, int]:
    """Return the times on the log's clock, and the time zone in which they fit the flight."""
    start_s, offset_s = float(flights[0].track.time_s[0]), log.clock_offset_s or 0
    are_dated = has_date(time_s[0]) and has_date(start_s + offset_s)

    def shifted(zone_s: int) -> Floats:
        own_s = time_s - zone_s - offset_s
        return own_s if are_dated else start_s + (own_s - start_s) % DAY_S

    zones_s = range(-12 * 3600, 14 * 3600 + 1, _ZONE_STEP_S)
    counts = {zone_s: _count_within(shifted(zone_s), flights) for zone_s in zones_s}
    best_s = max(sorted(counts, key=abs), key=counts.__getitem__)
    best_s = best_s if counts[best_s] > 2 * counts[0] else 0
    return shifted(best_s), best_s


def _on_log_clock(levels: Levels, log: Log, flights: Sequence[Flown], notes: list[Note]) -> Floats:
    """Return the levels' times. Those such as 12:34 are read as fits the flight best."""
    clock, time_s = levels.clock, levels.time_s
    counted = [time_s] * clock.is_minutes + [time_s + log.zero_s]
    counted_s = max(counted, key=lambda each: _count_within(each, flights))
    if not (clock.is_of_day or clock.is_minutes):
        return counted_s
    if log.clock_offset_s is None and not clock.is_minutes:
        raise NoLevelsError(
            "The levels have times of day, and the log has none. Give each level its time_s on "
            f"the log's clock, {_flown_times(log, flights, is_of_day=False)}."
        )
    of_day_s = time_s if clock.is_of_day else time_s * 60
    placed_s, zone_s = _of_day_on_log_clock(of_day_s, log, flights)
    placed = 0 if log.clock_offset_s is None else _count_within(placed_s, flights)
    if clock.is_minutes and _count_within(counted_s, flights) >= placed + clock.is_of_day:
        text = "The levels' times are read as minutes and seconds on the log's clock."
        notes.append(Note("unit_assumed", text))
        return counted_s
    if zone_s:
        text = (
            f"The levels' clock was taken to be {abs(zone_s) / 3600:g} h "
            f"{'ahead of' if zone_s > 0 else 'behind'} the log's, as in another time zone."
        )
        notes.append(Note("time_zone", text))
    if lack_seconds(of_day_s):
        notes.append(_NO_SECONDS)
    return placed_s


def _of_one_cell(cell: Floats, is_heard: Flags) -> tuple[Flags, str]:
    """Take the cell with most levels as the drone's. Raises `InputError` if none stands out."""
    cells, counts = np.unique(cell[np.isfinite(cell)], return_counts=True)
    if len(cells) < 2:
        return np.ones(len(cell), bool), ""
    second, first = np.argsort(counts)[-2:]
    if counts[first] < 4 * counts[second]:
        raise InputError(
            f"The levels are of {len(cells)} cells, such as {cells[first]:.0f} and "
            f"{cells[second]:.0f}, and do not say which is the drone's. Keep only that cell's rows."
        )
    is_own = ~is_heard | np.isnan(cell) | (cell == cells[first])
    return is_own, f"of other cells than {cells[first]:.0f}, which is taken as the drone's"


def _flown_times(log: Log, flights: Sequence[Flown], *, is_of_day: bool) -> str:
    ends_s = flights[0].track.time_s[0], flights[-1].track.time_s[-1]
    if is_of_day:
        first, last = (clock_text(each + (log.clock_offset_s or 0)) for each in ends_s)
    else:
        first, last = (f"{each - log.zero_s:,.0f} s" for each in ends_s)
    return f"on which the flight is from {first} to {last}"


def _poses(time_s: Floats, flights: Sequence[Flown]) -> Floats:
    """Return the east, north, height above the ground and heading at each time, or NaN."""
    poses = np.full((len(time_s), 4), np.nan)
    for flown in flights:
        track = flown.track
        own = np.flatnonzero((time_s >= track.time_s[0]) & (time_s <= track.time_s[-1]))
        places_m = track.at(time_s[own])
        poses[own, :2] = places_m[:, :2]
        poses[own, 2] = heights_m(places_m, flown.launch_ground_m, flown.ground)
        if track.heading_deg is not None:
            turned_deg = np.unwrap(track.heading_deg, period=360)
            poses[own, 3] = np.interp(time_s[own], track.time_s, turned_deg)
            continue
        for hover in flown.hovers:
            if hover.stop:
                poses[own[hover.holds(time_s[own])], 3] = hover.stop.heading_deg
    return poses


def _dry_propagation(request: FlightRequest) -> Propagation:
    """Return the plan's propagation without rain, which a fit to a dry day would cancel."""
    planned = task_of(request).propagation
    return dataclasses.replace(planned, options=dataclasses.replace(planned.options, rain=0))


def _model_columns(
    request: FlightRequest, flight: Flight, propagation: Propagation, pose: Pose, spots_m: Floats
) -> Floats:
    """Return the array's gain under its peak, and then the last five of MeasuredLinks."""
    seen = links(propagation, Station(pose, flight.along, flight.across, flight.beams), spots_m)
    blocks, paths, channel = request.band.cell.resource_blocks, seen.paths, propagation.channel
    sent_dbm = flight.pt_dbm - 10 * np.log10(_SUBCARRIERS * blocks)
    sent_dbm += request.filled.number("device_gain")
    low_share = dataclasses.replace(channel, low_loss_db=1).low_angle_loss_db(paths.elevation_deg)
    chance, hidden_db = paths.los_chance, seen.los_db - seen.nlos_db
    variance = chance * paths.los_shadowing_db**2 + (1 - chance) * paths.nlos_shadowing_db**2
    return np.column_stack(
        [
            10 * np.log10(flight.along * flight.across) - seen.array_db,
            paths.elevation_deg,
            low_share,
            sent_dbm + seen.los_db + channel.low_loss_db * low_share,
            sent_dbm + seen.los_db - (1 - chance) * hidden_db - request.scenario.extra_loss,
            np.sqrt(variance + chance * (1 - chance) * hidden_db**2),
        ]
    )


def _nearest_stops(time_s: Floats, flights: Sequence[Flown]) -> Integers:
    hovers = [hover for flown in flights for hover in flown.hovers]
    borders_s = [(a.end_s + b.start_s) / 2 for a, b in itertools.pairwise(hovers)]
    return np.searchsorted(borders_s, time_s)


def measured_links(
    levels: Levels,
    log: Log,
    flights: Sequence[Flown],
    request: FlightRequest,
    flight: Flight | None,
) -> tuple[MeasuredLinks, list[Note]]:
    """Return the levels that can be fitted, and notes on them. Raises `NoLevelsError`."""
    if flight is None or not any(hover.stop for flown in flights for hover in flown.hovers):
        why = " The drone hovered at none of this plan's stops." if flight else ""
        raise NoLevelsError(
            f"The levels need the plan that was flown, for its panel, beams and power.{why}"
        )
    notes: list[Note] = []
    time_s = _on_log_clock(levels, log, flights, notes)
    poses = _poses(time_s, flights)
    spots_m = np.column_stack(request.ground.from_lon_lat(levels.lon, levels.lat))
    kept, reasons = np.arange(len(time_s)), []

    def keep(is_kept: np.ndarray, why_not: str) -> None:
        nonlocal kept
        if count := int((~is_kept).sum()):
            reasons.append(f"{count:,} {why_not}")
        if not len(kept := kept[is_kept]):
            raise NoLevelsError(f"No level can be used: {'; '.join(reasons)}.")

    when = _flown_times(log, flights, is_of_day=levels.clock.is_of_day)
    keep(np.isfinite(poses[:, 0]), f"from outside the flight, by the log's clock, {when}")
    keep(poses[kept, 2] >= _LEAST_HEIGHT_M, f"with the drone under {_LEAST_HEIGHT_M:g} m")
    keep(*_of_one_cell(levels.cell[kept], np.isfinite(levels.rsrp_dbm[kept])))
    keep(np.isfinite(poses[kept, 3]), "away from the planned stops, with no heading in the log")
    gaps_m = np.hypot(*(spots_m[kept] - poses[kept, :2]).T)
    keep(gaps_m <= _FARTHEST_M, f"from over {_FARTHEST_M / 1000:g} km away")
    if len(kept) > MOST_FITTED:
        is_drawn = np.random.default_rng(0).permutation(len(kept)) < MOST_FITTED
        keep(is_drawn, f"at random, as {MOST_FITTED:,} are enough")
    by_pose, columns = defaultdict(list), np.zeros((len(time_s), 6))
    propagation = _dry_propagation(request)
    for index, pose in zip(kept, poses[kept].round(1).tolist(), strict=True):
        by_pose[Pose(*pose)].append(index)
    for pose, own in by_pose.items():
        allow_cancel()
        columns[own] = _model_columns(request, flight, propagation, pose, spots_m[own])
    keep(columns[kept, 1] > 0, "from devices above the drone")
    keep(columns[kept, 0] <= _DEEPEST_NULL_DB, "in a deep null of the panel")
    if reasons:
        notes.append(Note("levels_left_out", f"Levels that were left out: {'; '.join(reasons)}."))
    if np.isfinite(levels.rsrp_dbm[kept]).all():
        notes.append(_ALL_HEARD)
    measured = levels.rsrp_dbm[kept], spots_m[kept], poses[kept, :3]
    stops = _nearest_stops(time_s[kept], flights)
    return MeasuredLinks(*measured, stops, *columns[kept, 1:].T), notes
