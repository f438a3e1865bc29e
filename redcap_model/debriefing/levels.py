"""The levels that devices measured: their table, and the radio link that each one stands for."""

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..engine.execution import allow_cancel
from ..flight_planner.flight_result import Flight
from ..flight_planner.request import FlightRequest
from ..flight_planner.task import task_of
from ..inputs.spec import InputError, quote
from ..radio.links import links
from ..radio.propagation import Propagation
from ..radio.station import Pose, Station
from ..results import Note
from .columns import DAY_S, LEVEL, clock_text, has_date
from .comparison import Flown, heights_m
from .recording import Log, Series
from .tables import open_samples

LEVELS_COLUMNS = (
    "Levels need time_s, the device's lat and lon, and rsrp in dBm, empty if nothing was heard."
)

# TS 38.133, 10.1.6, reports from −156 to −31 dBm. A device just under the drone may get more.
_LEVELS_DBM = -160, -1
# What modems write for no measurement, beside any number under that range.
_NO_MEASUREMENT = {0, 255, 32_767, 65_535, 2**31 - 1}
_UNHEARD = 1.0  # stands for an empty cell while rows are read

MOST_FITTED = 3000  # levels, drawn at random from more

_LEAST_HEIGHT_M = 10.0  # of a base station in TR 38.901's rural model
_DEEPEST_NULL_DB = 25.0  # under the beams' peak. Deeper, a degree of error swamps the channel
_FARTHEST_M = 20_000.0
_ZONE_STEP_S = 1800
_SUBCARRIERS = 12  # of a resource block


@dataclass(frozen=True)
class Levels:
    """One entry for each row. `rsrp_dbm` is NaN where the device heard nothing."""

    time_s: Floats
    lon: Floats
    lat: Floats
    rsrp_dbm: Floats
    is_of_day: bool  # or else the times are on the log's own clock
    notes: tuple[Note, ...]


def read_table_levels(chunks: Iterator[bytes]) -> Levels:
    """Raises `InputError` for a level that is not in dBm, as a modem's index from 0 to 127."""
    samples = open_samples(chunks, LEVELS_COLUMNS)
    if not (level := samples.column(LEVEL)):
        raise InputError(f"It has no column named rsrp. {LEVELS_COLUMNS}")
    clock, series = samples.clocks()[0], Series(3, is_thinned=False)
    for row in samples.rows:
        try:
            time_s, (lon, lat) = clock.read_s(row.cells), samples.place(row.cells)
            cell = "".join(row.cells[level.at : level.at + 1])
            # Words such as "no signal" say that nothing was heard, as an empty cell does.
            dbm = samples.value(row.cells, level) if any(map(str.isdigit, cell)) else None
            if abs(lon) > 180 or abs(lat) > 90 or lon == lat == 0:
                raise ValueError
        except ValueError:
            samples.leave_out(row)
            continue
        if dbm is None or dbm < _LEVELS_DBM[0] or dbm in _NO_MEASUREMENT:
            dbm = _UNHEARD
        elif dbm > _LEVELS_DBM[1]:
            raise InputError(
                f"Its level in line {row.number:,} is {quote(cell.strip())}. Give SS-RSRP in dBm, "
                "such as -95, and not a modem's index."
            )
        series.add(time_s, lon, lat, dbm)
    if not series:
        raise InputError(f"None of its rows has a time and a place in degrees. {LEVELS_COLUMNS}")
    times_s, lons, lats, levels_dbm = series.rows().T
    levels_dbm[levels_dbm == _UNHEARD] = np.nan
    notes = tuple(samples.notes("the levels"))
    return Levels(times_s, lons, lats, levels_dbm, clock.is_of_day, notes)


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


def _on_log_clock(levels: Levels, log: Log, flights: Sequence[Flown], notes: list[Note]) -> Floats:
    """Times of day that miss the flight are tried in other time zones."""
    if not levels.is_of_day:
        return levels.time_s + log.zero_s
    if log.clock_offset_s is None:
        raise NoLevelsError(
            "The levels have times of day, and the log has none. Give each level its time_s on "
            f"the log's clock, {_flown_times(log, flights, is_of_day=False)}."
        )
    start_s = float(flights[0].track.time_s[0])
    are_dated = has_date(levels.time_s[0]) and has_date(start_s + log.clock_offset_s)

    def shifted(zone_s: int) -> Floats:
        time_s = levels.time_s - zone_s - (log.clock_offset_s or 0)
        return time_s if are_dated else start_s + (time_s - start_s) % DAY_S

    zones_s = range(-12 * 3600, 14 * 3600 + 1, _ZONE_STEP_S)
    counts = {zone_s: _count_within(shifted(zone_s), flights) for zone_s in zones_s}
    best_s = max(sorted(counts, key=abs), key=counts.__getitem__)
    if counts[best_s] <= 2 * counts[0]:
        return shifted(0)
    text = (
        f"The levels' clock was taken to be {abs(best_s) / 3600:g} h "
        f"{'ahead of' if best_s > 0 else 'behind'} the log's, as in another time zone."
    )
    notes.append(Note("time_zone", text))
    return shifted(best_s)


def _flown_times(log: Log, flights: Sequence[Flown], *, is_of_day: bool) -> str:
    ends_s = flights[0].track.time_s[0], flights[-1].track.time_s[-1]
    if is_of_day:
        first, last = (clock_text(each + (log.clock_offset_s or 0)) for each in ends_s)
    else:
        first, last = (f"{each - log.zero_s:,.0f} s" for each in ends_s)
    return f"on which the flight is from {first} to {last}"


def _poses(time_s: Floats, flights: Sequence[Flown], request: FlightRequest) -> Floats:
    """East, north, height above the ground and heading at each time, or NaN where unknown."""
    poses = np.full((len(time_s), 4), np.nan)
    for flown in flights:
        track = flown.track
        own = np.flatnonzero((time_s >= track.time_s[0]) & (time_s <= track.time_s[-1]))
        places_m = track.at(time_s[own])
        poses[own, :2] = places_m[:, :2]
        poses[own, 2] = heights_m(places_m, flown.launch_ground_m, request.ground)
        if track.heading_deg is not None:
            turned_deg = np.unwrap(track.heading_deg, period=360)
            poses[own, 3] = np.interp(time_s[own], track.time_s, turned_deg)
            continue
        for visit in flown.visits:
            if visit.stop:
                poses[own[visit.hover.holds(time_s[own])], 3] = visit.stop.heading_deg
    return poses


def _dry_propagation(request: FlightRequest, flight: Flight) -> Propagation:
    """The plan's, without its rain: a fit to a dry day would otherwise cancel that allowance."""
    planned = task_of(request).propagation
    return dataclasses.replace(planned, options=dataclasses.replace(planned.options, rain=0))


def _model_columns(
    request: FlightRequest, flight: Flight, propagation: Propagation, pose: Pose, spots_m: Floats
) -> Floats:
    """The array's gain under its peak, and then the last five of MeasuredLinks."""
    seen = links(propagation, Station(pose, flight.along, flight.across, flight.beams), spots_m)
    blocks, paths, channel = request.band.cell.resource_blocks, seen.paths, propagation.channel
    sent_dbm = flight.pt_dbm - 10 * np.log10(_SUBCARRIERS * blocks)
    sent_dbm += request.filled.number("device_gain")
    low_share = dataclasses.replace(channel, low_loss_db=1).low_angle_loss_db(paths.elevation_deg)
    chance, hidden_db = paths.los_chance, seen.los_db - seen.nlos_db
    variance = chance * paths.los_shadowing_db**2 + (1 - chance) * channel.shadowing_db[2] ** 2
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
    levels: Levels, log: Log, flights: Sequence[Flown], request: FlightRequest, flight: Flight
) -> tuple[MeasuredLinks, list[Note]]:
    """The levels that can be fitted, and what was left out. Raises `NoLevelsError`."""
    notes: list[Note] = []
    time_s = _on_log_clock(levels, log, flights, notes)
    poses = _poses(time_s, flights, request)
    spots_m = np.column_stack(request.ground.from_lon_lat(levels.lon, levels.lat))
    kept, reasons = np.arange(len(time_s)), []

    def keep(is_kept: np.ndarray, why_not: str) -> None:
        nonlocal kept
        if count := int((~is_kept).sum()):
            reasons.append(f"{count:,} {why_not}")
        if not len(kept := kept[is_kept]):
            raise NoLevelsError(f"No level can be used: {'; '.join(reasons)}.")

    when = _flown_times(log, flights, is_of_day=levels.is_of_day)
    keep(np.isfinite(poses[:, 0]), f"from outside the flight, by the log's clock, {when}")
    keep(poses[kept, 2] >= _LEAST_HEIGHT_M, f"with the drone under {_LEAST_HEIGHT_M:g} m")
    keep(np.isfinite(poses[kept, 3]), "away from the planned stops, with no heading in the log")
    gaps_m = np.hypot(*(spots_m[kept] - poses[kept, :2]).T)
    keep(gaps_m <= _FARTHEST_M, f"from over {_FARTHEST_M / 1000:g} km away")
    if len(kept) > MOST_FITTED:
        is_drawn = np.random.default_rng(0).permutation(len(kept)) < MOST_FITTED
        keep(is_drawn, f"at random, as {MOST_FITTED:,} are enough")
    by_pose, columns = defaultdict(list), np.zeros((len(time_s), 6))
    propagation = _dry_propagation(request, flight)
    for index, pose in zip(kept, poses[kept].round(1).tolist(), strict=True):
        by_pose[Pose(*pose)].append(index)
    for pose, own in by_pose.items():
        allow_cancel()
        columns[own] = _model_columns(request, flight, propagation, pose, spots_m[own])
    keep(columns[kept, 1] > 0, "from devices above the drone")
    keep(columns[kept, 0] <= _DEEPEST_NULL_DB, "in a deep null of the panel")
    if reasons:
        notes.append(Note("levels_left_out", f"Levels that were left out: {'; '.join(reasons)}."))
    measured = levels.rsrp_dbm[kept], spots_m[kept], poses[kept, :3]
    stops = _nearest_stops(time_s[kept], flights)
    return MeasuredLinks(*measured, stops, *columns[kept, 1:].T), notes
