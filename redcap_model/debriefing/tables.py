"""Tables with a time and a place in each row, and the flight logs among them, as Airdata's."""

import io
import itertools
import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..fields.bounds import Allowance
from ..fields.readers.archives import Archive
from ..fields.readers.decoding import Encoded, detect_encoding
from ..fields.readers.tables.column_names import Columns, coordinate_columns
from ..fields.readers.tables.coordinate_cells import CellError
from ..fields.readers.tables.delimited import HEAD_ROWS, Row, Table, open_table
from ..fields.readers.tables.tabular import point_reader, with_hemispheres
from ..fields.readers.tables.workbook import WORKBOOK_PART, sheets_of
from ..inputs.spec import InputError, quote
from ..results import Note
from .columns import (
    ABOVE_LAUNCH_RANK,
    ANIMAL,
    CURRENT,
    DEVICE,
    HEADING,
    HEIGHT,
    LEVEL,
    POWER,
    TIME,
    VOLTAGE,
    Clock,
    Column,
    Quantity,
    clock_s,
    number,
    unit_of,
)
from .recording import Recording

ZIP_MAGIC = b"PK\x03\x04"

_MOST_NAMES = 5000  # looked at while searching for the header

LOG_COLUMNS = (
    "A log needs time_s, lat, lon and height_m, and may have heading_deg, voltage_v and current_a."
)

_LONGEST_STEP_S = 15  # between rows. A longer one is more likely in milliseconds
_LONGEST_LEVEL_STEP_S = 120
_CLIMB_M = 20  # more than a receiver on the ground wanders
_MOST_TELLING_ROWS = 5000

Kind = Literal["log", "levels"]


class _Joined(io.RawIOBase):
    """Chunks as one file."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count


@dataclass(frozen=True)
class _Streamed(Encoded):
    """A text of which `data` is only the start. It can be opened once."""

    rest: Iterator[bytes]

    def open(self) -> io.TextIOWrapper:
        whole = _Joined(itertools.chain([self.data[self.start :]], self.rest))
        return io.TextIOWrapper(io.BufferedReader(whole), self.encoding, "replace", newline="")


def _header_index(head: Sequence[Row]) -> int | None:
    """Of the last row above the data that names a time and a place. A title may name them too."""
    found, names = None, 0
    for index, row in enumerate(head):
        if (names := names + len(row.cells)) > _MOST_NAMES:
            break
        if sum(cell.lstrip(" +-−")[:1].isdigit() for cell in row.cells) * 2 > len(row.cells):
            if found is not None:
                break
        elif TIME.columns(row.cells) and _place_choices(row.cells):
            found = index
    return found


def _place_choices(header: Sequence[str]) -> list[Columns]:
    return [each for each in coordinate_columns(header) if each.kind != "shape"]


def _are_degrees(places: Sequence[tuple[float, float]]) -> bool:
    """Columns named x and y may hold degrees, or metres from an origin that we cannot know."""
    near = (abs(x - places[0][0]) + abs(y - places[0][1]) < 0.5 for x, y in places)
    return bool(places) and all(near) and 1 < abs(places[0][0]) + abs(places[0][1]) < 270


def _score(head: Sequence[Row]) -> int:
    index = _header_index(head)
    return 0 if index is None else 1 + len(head[index].cells)


class Samples:
    """The rows under a table's header, with the means to read their cells."""

    def __init__(self, format: str, head: Sequence[Row], rows: Iterator[Row]) -> None:
        """`head` are the first rows of `rows`, for which `_header_index` finds a header."""
        index = _header_index(head) or 0
        self.format, self.header, self.first_rows = format, head[index].cells, head[index + 1 :]
        self._take_units()
        first_number = self.first_rows[0].number if self.first_rows else 0
        self.rows = itertools.dropwhile(lambda row: row.number < first_number, rows)
        self._left_out, self._first_left_out = 0, 0
        self.place, at = self._place_reader()
        # Coordinates always have decimals, so they show which mark the table uses for them.
        cells = [row.cells[at] for row in self.first_rows if at < len(row.cells)]
        has_commas = any("," in cell and "." not in cell for cell in cells)
        self.decimal_mark = "," if has_commas else "."

    def _take_units(self) -> None:
        """A row of units under the header becomes part of it."""
        units = self.first_rows[0].cells if self.first_rows else []
        if units and not any(character.isdigit() for character in "".join(units)):
            pairs = itertools.zip_longest(self.header, units, fillvalue="")
            self.header = [f"{title} {unit}".strip() for title, unit in pairs]
            self.first_rows = self.first_rows[1:]

    def _place_reader(self) -> tuple[Callable[[Sequence[str]], tuple[float, float]], int]:
        """What gives a row's longitude and latitude, and one of the columns that it reads."""
        for named in _place_choices(self.header):
            columns = with_hemispheres(named, self.header, self.first_rows)
            read, places = point_reader(columns), []
            for row in self.first_rows:
                with suppress(CellError):
                    places.append(read(row.cells))
            if columns.kind != "grid" or _are_degrees(places):
                return read, columns.axes[0].at[0]
        raise InputError("It has no latitude and longitude in degrees. Add those columns.")

    def column(self, quantity: Quantity) -> Column | None:
        """The best that names the quantity. One that is empty at the start comes last."""
        columns = self.columns(quantity)
        return min(columns, key=lambda column: not self.first_cell(column), default=None)

    def columns(self, quantity: Quantity) -> list[Column]:
        """All that name the quantity. Where a title names no unit, its cells may, as in 12 ft."""
        return [
            replace(each, scale=each.scale or quantity.scale_in(unit_of(self.first_cell(each))))
            for each in quantity.columns(self.header)
        ]

    def first_cell(self, column: Column) -> str:
        """The first that holds a number or a time of day."""
        for row in self.first_rows:
            cell = "".join(row.cells[column.at : column.at + 1])
            with suppress(ValueError):
                if clock_s(cell) is not None or number(cell, self.decimal_mark) is not None:
                    return cell
        return ""

    def value(self, cells: Sequence[str], column: Column | None) -> float | None:
        """In our own unit. None if it is blank or missing, and ValueError if it is no number."""
        if column is None or column.at >= len(cells):
            return None
        value = number(cells[column.at], self.decimal_mark)
        return None if value is None else value * (column.scale or 1)

    def clocks(self) -> list[Clock]:
        """The columns of times that have any, the best first."""
        clocks = []
        for column in self.columns(TIME):
            with suppress(ValueError):
                cell, is_workbook = self.first_cell(column), self.format == "XLSX"
                clocks.append(Clock(column, cell, self.decimal_mark, is_workbook))
        if not clocks:
            raise InputError("It has no rows with a time in seconds or a time of day.")
        return clocks

    def leave_out(self, row: Row) -> None:
        """Counts a row that could not be read."""
        self._left_out += 1
        self._first_left_out = self._first_left_out or row.number

    def notes(self, of: str) -> list[Note]:
        """What was left out of the table, which `of` names."""
        text = (
            f"Rows of {of} that could not be read were left out: {self._left_out:,}, "
            f"the first in line {self._first_left_out:,}."
        )
        return [Note("rows_left_out", text)] if self._left_out else []


def _no_header_error(head: Sequence[Row], needs: str) -> InputError:
    first = f" Its first row is “{quote(', '.join(head[0].cells))}”." if head else ""
    return InputError(f"It has no header that names a time and a place. {needs}{first}")


def _sheet_samples(chunks: Iterator[bytes], needs: str) -> Samples:
    archive = Archive(b"".join(chunks), allowance := Allowance())
    if WORKBOOK_PART not in archive.names:
        raise InputError("It is an archive inside an archive. Unpack it first.")
    for _, rows in sheets_of(archive, allowance):
        if rows is not None and _score(head := list(itertools.islice(rows, HEAD_ROWS))):
            return Samples("XLSX", head, itertools.chain(head, rows))
    raise _no_header_error([], needs)


def open_samples(chunks: Iterator[bytes], needs: str) -> Samples:
    """The first chunk must hold the header. `needs` says which columns to give, in a refusal."""
    first = next(chunks)
    if first.startswith(ZIP_MAGIC):
        return _sheet_samples(itertools.chain([first], chunks), needs)
    start = open_table(detect_encoding(first), _score)
    if not _score(head := start.head()):
        raise _no_header_error(head, needs)
    whole = Table(_Streamed(first, start.text.encoding, start.text.start, chunks), start.separator)
    return Samples("CSV", head, whole.rows())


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
