"""A flight log that is a table: Airdata's export, or any with a time, a place and a height."""

import itertools
import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Literal

from ...fields.readers.tables.delimited import Row
from ...inputs.spec import InputError, quote
from .clocks import Clock
from .columns import (
    ABOVE_LAUNCH_RANK,
    ANIMAL,
    CURRENT,
    DEVICE,
    HEADING,
    HEIGHT,
    LEVEL,
    POWER,
    VOLTAGE,
    Column,
)
from .recording import Recording
from .tables import Samples, open_samples

LOG_COLUMNS = (
    "A log needs time_s, lat, lon and height_m, and may have heading_deg, voltage_v and current_a."
)

_LONGEST_STEP_S = 15  # between rows. A longer one is more likely in milliseconds
_LONGEST_LEVEL_STEP_S = 120
_CLIMB_M = 20  # more than a receiver on the ground wanders
_MOST_TELLING_ROWS = 5000

Kind = Literal["log", "levels"]


def _usual_step_s(clock: Clock, rows: Iterable[Row]) -> float:
    """Return the median step between the different times of some rows, or 0 if they have one."""
    times_s = set()
    for row in rows:
        with suppress(ValueError):
            times_s.add(clock.read_s(row.cells))
    steps_s = [later - sooner for sooner, later in itertools.pairwise(sorted(times_s))]
    return statistics.median(steps_s or [0])


def _climbs(samples: Samples, height: Column) -> bool:
    """Tell whether the rows rise from the first more steeply than a herd or a tractor can."""
    first = None
    for row in itertools.islice(samples.rows, _MOST_TELLING_ROWS):
        with suppress(ValueError):
            if (up_m := samples.value(row.cells, height)) is not None:
                place = samples.place(row.cells)
                first = first or (place, up_m)
                if up_m - first[1] > max(_CLIMB_M, math.dist(place, first[0]) * 111_000):
                    return True
    return False


def table_kind(samples: Samples) -> Kind | None:
    """Tell a log and levels from a field's sensors or tracks, which also have times and places.

    A log is of one vehicle that flies. The rows of both are seconds apart, and not hours.
    """
    clock, rows = samples.clocks()[0], samples.first_rows
    herd, devices = (quantity.columns(samples.header) for quantity in (ANIMAL, DEVICE))
    if herd:
        names = [row.cells[herd[0].at : herd[0].at + 1] for row in rows]
        rows = [row for row, name in zip(rows, names, strict=True) if name == names[0]]
    step_s = _usual_step_s(clock, rows)
    level, height = samples.column(LEVEL), samples.column(HEIGHT)
    has_battery = bool(samples.column(CURRENT) or samples.column(POWER))
    if level and ("rsrp" in level.title.lower() or samples.first_cell(level).startswith("-")):
        is_quick = step_s <= _LONGEST_LEVEL_STEP_S and (step_s > 0 or not herd)
        if not (height and has_battery):  # a drone's log may have the level of its own modem
            return "levels" if is_quick or not clock.is_of_day else None
    are_several = any(len({str(r.cells[d.at : d.at + 1]) for r in rows}) > 1 for d in devices)
    if herd or are_several or not height or (clock.is_of_day and step_s > _LONGEST_STEP_S):
        return None
    flies = has_battery or height.rank == ABOVE_LAUNCH_RANK or _climbs(samples, height)
    return "log" if step_s and flies else None


def _check_unit(samples: Samples, clock: Clock) -> None:
    """Refuse bare numbers that may be milliseconds or microseconds as well as seconds."""
    step = 0 if clock.is_of_day or clock.column.scale else _usual_step_s(clock, samples.first_rows)
    if step > _LONGEST_STEP_S:
        raise InputError(
            f"Its column “{quote(clock.column.title)}” rises by {step:,.0f} a row, and names no "
            "unit. Rename it time_s, time_ms or time_us."
        )


def _batteries(samples: Samples) -> list[tuple[Column, Column]]:
    """Each battery's voltage and current. Only titles that differ by a number are of several."""
    volts, amps = samples.column(VOLTAGE), samples.column(CURRENT)
    if not volts or not amps:
        return []

    def alike(first: Column, columns: list[Column]) -> list[Column]:
        def stem(column: Column) -> str:
            return "".join(filter(str.isalpha, column.title))

        return list({each.title: each for each in columns if stem(each) == stem(first)}.values())

    every_volts = alike(volts, samples.columns(VOLTAGE))
    every_amps = alike(amps, samples.columns(CURRENT))
    return list(zip(itertools.cycle(every_volts), every_amps))


def read_table_log(chunks: Iterator[bytes]) -> Recording:
    """Of rows with the same time, the first is kept."""
    samples = open_samples(chunks, LOG_COLUMNS)
    if not (height := samples.column(HEIGHT)):
        looks = " It looks like the levels, which go beside a log." * bool(samples.column(LEVEL))
        raise InputError(f"It has no column of heights.{looks} {LOG_COLUMNS}")
    clocks = samples.clocks()
    clock = min(clocks, key=lambda each: (each.column.rank, each.is_of_day))
    of_day = next((each for each in clocks if each.is_of_day), None)
    _check_unit(samples, clock)
    heading, batteries = samples.column(HEADING), _batteries(samples)
    power = None if batteries else samples.column(POWER)
    recording = Recording(
        "Airdata CSV" if "flycState" in map(str.strip, samples.header) else samples.format,
        is_above_launch=height.rank == ABOVE_LAUNCH_RANK,
        has_own_clock=not clock.is_of_day,
    )

    def optional(cells: Sequence[str], column: Column | None) -> float | None:
        try:
            return samples.value(cells, column)
        except ValueError:
            return None

    def add_others(time_s: float, cells: Sequence[str]) -> None:
        if (heading_deg := optional(cells, heading)) is not None:
            recording.headings.add(time_s, heading_deg)
        for battery, pair in enumerate(batteries):
            volts, amps = optional(cells, pair[0]), optional(cells, pair[1])
            if volts is not None and amps is not None:
                recording.add_power(battery, time_s, volts, amps)
        if (power_w := optional(cells, power)) is not None:
            recording.add_power(0, time_s, 100, power_w / 100)
        if of_day:
            with suppress(ValueError):
                offset_s = 0 if of_day is clock else of_day.read_s(cells) - time_s
                recording.clock_offsets.add(time_s, offset_s)

    for row in samples.rows:
        try:
            if recording.positions.wants(time_s := clock.read_s(row.cells)):
                add_others(time_s, row.cells)
                if (height_m := samples.value(row.cells, height)) is None:
                    raise ValueError
                recording.positions.add(time_s, *samples.place(row.cells), height_m)
        except ValueError:
            samples.leave_out(row)
    recording.notes += samples.notes("the log")
    return recording
