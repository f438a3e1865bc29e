"""Tables with a time and a place in each row, and the flight logs among them, as Airdata's."""

import io
import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..arrays import Floats
from ..fields.bounds import Allowance
from ..inputs.spec import InputError, quote
from ..readers.containers import Archive, Encoded, detect_encoding
from ..readers.tables.cells import HEAD_ROWS, Row, Table, open_table
from ..readers.tables.column_names import Columns, coordinate_columns
from ..readers.tables.tabular import cell_at, coordinate_choices, point_reader, points_in
from ..readers.tables.workbook import WORKBOOK_PART, sheets_of
from ..results import Note
from . import columns as named
from .columns import Clock, Column, Quantity, clock_s, lack_seconds, number, unit_of
from .recording import Recording, Series, running_median

ZIP_MAGIC = b"PK\x03\x04"
LOG_COLUMNS = (
    "A log needs time_s, lat, lon and height_m, and may have heading_deg, voltage_v and current_a."
)

_MOST_NAMES = 5000  # looked at while searching for the header
_LONGEST_STEP_S = 15  # between a log's rows. A longer one is more likely in milliseconds
_LONGEST_LEVEL_STEP_S = 120
_MOST_ROWS_A_SECOND = 12  # of a log in mm:ss. With more, it is more likely in hh:mm
_CLIMB_M = 20  # more than a receiver on the ground wanders
_MOST_TELLING_ROWS = 5000
_ON_GROUND_M = 0.5  # by a rangefinder
_FLAGS = dict.fromkeys(("1", "true", "yes", "armed"), True)
_FLAGS |= dict.fromkeys(("0", "false", "no", "disarmed"), False)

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
    """Find the last row above the data that names a time and a place, as a title may too."""
    found, names = None, 0
    for index, row in enumerate(head):
        if (names := names + len(row.cells)) > _MOST_NAMES:
            break
        if sum(cell.lstrip(" +-−")[:1].isdigit() for cell in row.cells) * 2 > len(row.cells):
            if found is not None:
                break
        elif named.TIME.columns(row.cells) and any(
            each.kind != "shape" for each in coordinate_columns(row.cells)
        ):
            found = index
    return found


def _are_degrees(columns: Columns, rows: Sequence[Row]) -> bool:
    """Columns named x and y may hold degrees, or metres from an origin that we cannot know."""
    places = list(points_in(columns, rows))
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
        self.notes: list[Note] = []
        self._left_out, self._first_left_out = 0, ""
        self.place_columns = self._place_columns()
        self.place = point_reader(self.place_columns)
        # Coordinates always have decimals, so they show which mark the table uses for them.
        cells = [cell_at(row.cells, self.place_columns.axes[0].at[0]) for row in self.first_rows]
        has_commas = any("," in cell and "." not in cell for cell in cells)
        self.decimal_mark = "," if has_commas else "."

    def _take_units(self) -> None:
        """A row of units under the header becomes part of it."""
        units = self.first_rows[0].cells if self.first_rows else []
        if units and not any(character.isdigit() for character in "".join(units)):
            pairs = itertools.zip_longest(self.header, units, fillvalue="")
            self.header = [f"{title} {unit}".strip() for title, unit in pairs]
            self.first_rows = self.first_rows[1:]

    def _place_columns(self) -> Columns:
        for columns in coordinate_choices(self.header, self.first_rows):
            is_grid = columns.kind == "grid"
            if columns.kind != "shape" and (not is_grid or _are_degrees(columns, self.first_rows)):
                return columns
        raise InputError("It has no latitude and longitude in degrees. Add those columns.")

    def column(self, quantity: Quantity) -> Column | None:
        """Return the quantity's best column. One that is empty at the start comes last."""
        columns = self.columns(quantity)
        return min(columns, key=lambda column: not self.first_cell(column), default=None)

    def columns(self, quantity: Quantity) -> list[Column]:
        """Return the quantity's columns. A cell such as 12 ft gives a unit that a title lacks."""
        return [
            replace(each, scale=each.scale or quantity.scale_in(unit_of(self.first_cell(each))))
            for each in quantity.columns(self.header)
        ]

    def first_cell(self, column: Column) -> str:
        """Return the first cell that holds a number or a time of day."""
        for row in self.first_rows:
            cell = cell_at(row.cells, column.at)
            with suppress(ValueError):
                if clock_s(cell) is not None or number(cell, self.decimal_mark) is not None:
                    return cell
        return ""

    def value(self, cells: Sequence[str], column: Column | None) -> float | None:
        """Return a cell in our own unit, or None if it is blank. Other text raises ValueError."""
        if column is None or column.at >= len(cells):
            return None
        value = number(cells[column.at], self.decimal_mark)
        return None if value is None else value * (column.scale or 1)

    def optional(self, cells: Sequence[str], column: Column | None) -> float | None:
        """Return the `value`, or None for a cell that holds no number."""
        try:
            return self.value(cells, column)
        except ValueError:
            return None

    def clocks(self) -> list[Clock]:
        """Return the columns of times that have any, the best first."""
        clocks, columns = [], self.columns(named.TIME)
        for column in columns:
            with suppress(ValueError):
                form = self.decimal_mark, self.format == "XLSX"
                clocks.append(Clock(column, self.first_cell(column), self.first_rows, *form))
        if not self.first_rows:
            raise InputError("It has a header, and no rows under it.")
        if not clocks:
            first = quote(cell_at(self.first_rows[0].cells, columns[0].at)) if columns else ""
            raise InputError(f"Its times, such as “{first}”, are not in seconds or times of day.")
        return sorted(clocks, key=lambda clock: clock.doubt)

    def leave_out(self, row: Row, lacked: str) -> None:
        """Count a row whose time, place or other value, which `lacked` names, was not read."""
        self._left_out += 1
        self._first_left_out = self._first_left_out or f"line {row.number:,}, for its {lacked}"

    def note_left_out(self, of: str) -> None:
        """Add a note on any such rows of the table, which `of` names."""
        if self._left_out:
            text = f"Rows of {of} that could not be read were left out: {self._left_out:,}"
            text += f", the first in {self._first_left_out}."
            self.notes.append(Note("rows_left_out", text))

    def note_rivals(
        self, what: str, used: Sequence[Column], among: Sequence[Column]
    ) -> list[Column]:
        """Return the columns `among` some that are not used, and add a note that names them."""
        taken = {column.at for column in used}
        if rivals := [each for each in among if each.at not in taken]:
            text = f"The {what} was read from {titles(used)}, and not from {titles(rivals)}."
            text += " If that is wrong, rename the columns."
            self.notes.append(Note("other_columns", text))
        return rivals


def titles(columns: Sequence[Column]) -> str:
    """Return the titles of some columns for a message."""
    return ", ".join(f"“{quote(column.title)}”" for column in columns[:6])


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
    herd, devices = samples.columns(named.ANIMAL), samples.columns(named.DEVICE)
    for animal in herd[:1]:
        first = cell_at(rows[0].cells, animal.at)
        rows = [row for row in rows if cell_at(row.cells, animal.at) == first]
    step_s, height = clock.usual_step_s(rows), samples.column(named.HEIGHT)
    has_battery = bool(samples.column(named.CURRENT) or samples.column(named.POWER))
    level = samples.column(named.LEVEL)  # a bare "level" may be of water
    has_level = samples.column(named.ANY_LEVEL) or (level and "-" in samples.first_cell(level))
    if has_level and not (height and has_battery):  # a drone may log its own modem's level
        is_quick = step_s <= _LONGEST_LEVEL_STEP_S and (step_s > 0 or not herd)
        return "levels" if is_quick or not clock.is_of_day else None
    are_several = any(len({cell_at(row.cells, each.at) for row in rows}) > 1 for each in devices)
    is_slow = clock.is_of_day and step_s > 60  # a log that lost its seconds is still a log
    if herd or are_several or is_slow or not height:
        return None
    is_relative = height.rank == named.ABOVE_LAUNCH_RANK and 0 < step_s != 60
    return "log" if (has_battery and step_s) or is_relative or _climbs(samples, height) else None


def _batteries(samples: Samples) -> list[tuple[Column, Column]]:
    """Return each battery's voltage and current. Titles that differ by a number are of several."""

    def alike(quantity: Quantity) -> list[Column]:
        stems = {
            each: "".join(filter(str.isalpha, each.title)) for each in samples.columns(quantity)
        }
        best = stems[first] if (first := samples.column(quantity)) else None
        return list({each.title: each for each in stems if stems[each] == best}.values())

    volts, amps = alike(named.VOLTAGE), alike(named.CURRENT)
    if volts and amps:
        samples.note_rivals("battery's current", amps, samples.columns(named.CURRENT))
    elif amps and not samples.column(named.POWER):
        text = f"The current in {titles(amps)} needs a voltage. Name that column voltage_v."
        samples.notes.append(Note("no_voltage", text))
    return list(zip(itertools.cycle(volts), amps))


def _add_battery(recording: Recording, battery: int, pair: Sequence[Column], rows: Floats) -> None:
    """Add rows of a time, a voltage and a current. Without a unit, 1,000 or more is mV or mA."""
    peaks = abs(running_median(rows[:, 1:])).max(axis=0)
    for at, (column, peak, unit) in enumerate(zip(pair, peaks, ("mV", "mA"), strict=True), 1):
        if column.scale is None and peak >= 1000:
            rows[:, at] /= 1000
            text = f"{titles([column])} reaches {peak:,.0f}, so it is read as {unit}."
            recording.notes.append(Note("unit_assumed", text))
    for row in rows:
        recording.add_power(battery, *row.tolist())


def _check_times(clock: Clock, times_s: Floats, row_count: int, notes: list[Note]) -> None:
    """Refuse a log's times if they lack their seconds, and say so if they were read as mm:ss."""
    its = f"times in {titles([clock.column])}"
    is_pair = clock.is_minutes and not clock.is_of_day
    is_crowded = row_count > _MOST_ROWS_A_SECOND * len(times_s) and times_s[0] >= 60
    if (is_pair and is_crowded) or (clock.is_of_day and lack_seconds(times_s) and row_count > 2):
        raise InputError(
            f"Its {its} have hours and minutes, but no seconds. A spreadsheet may have dropped "
            "them: give the file as it was exported."
        )
    if is_pair:
        notes.append(Note("unit_assumed", f"The {its} are read as minutes and seconds."))


def read_table_log(chunks: Iterator[bytes]) -> Recording:
    """Read a log from a text file or a workbook. Of rows with the same time, the first is kept."""
    samples = open_samples(chunks, LOG_COLUMNS)
    if not (height := samples.column(named.HEIGHT)):
        looks = " It looks like the levels, which go beside a log."
        looks *= bool(samples.column(named.LEVEL))
        raise InputError(f"It has no column of heights.{looks} {LOG_COLUMNS}")
    if height.rank != named.ABOVE_LAUNCH_RANK:
        as_good = [each for each in samples.columns(named.HEIGHT) if each.rank <= height.rank]
        samples.note_rivals("height", [height], as_good)
    clocks = samples.clocks()
    clock = min(clocks, key=lambda each: (each.doubt, each.is_of_day))
    of_day = next((each for each in clocks if each.is_of_day), None)
    step = clock.usual_step_s(samples.first_rows)
    if step > _LONGEST_STEP_S and not (clock.is_of_day or clock.is_minutes or clock.column.scale):
        raise InputError(
            f"Its column {titles([clock.column])} rises by {step:,.0f} a row, and names no unit. "
            "Rename it time_s, time_ms or time_us."
        )
    heading, batteries = samples.column(named.HEADING), _batteries(samples)
    power = None if batteries else samples.column(named.POWER)
    recording = Recording(
        "Airdata CSV" if "flycState" in map(str.strip, samples.header) else samples.format,
        is_above_launch=height.rank == named.ABOVE_LAUNCH_RANK,
        has_own_clock=not clock.is_of_day,
        notes=samples.notes,
    )
    readings = [Series(2) for _ in batteries]
    states = (named.ARMED, "armed", 1), (named.LANDED, "landed", 1), (named.FLYING, "landed", 0)
    flags = {name: (c.at, yes) for state, name, yes in states for c in samples.columns(state)[:1]}

    def add_others(time_s: float, cells: Sequence[str]) -> None:
        recording.headings.add(time_s, samples.optional(cells, heading))
        for series, pair in zip(readings, batteries, strict=True):
            series.add(time_s, *(samples.optional(cells, column) for column in pair))
        if (power_w := samples.optional(cells, power)) is not None:
            recording.add_power(0, time_s, 100, power_w / 100)
        for name, (at, yes) in flags.items():
            if (flag := _FLAGS.get(cell_at(cells, at).strip().lower())) is not None:
                getattr(recording, name).add(time_s, flag == yes)
        if of_day:
            with suppress(ValueError):
                offset_s = 0 if of_day is clock else of_day.read_s(cells) - time_s
                recording.clock_offsets.add(time_s, offset_s)

    last: Sequence[str] = ()
    row_count = 0
    for row in samples.rows:
        lacked = "time"
        try:
            if recording.positions.wants(time_s := clock.read_s(row.cells)):
                add_others(time_s, row.cells)
                lacked = "place"
                place, lacked = samples.place(row.cells), "height"
                if (height_m := samples.value(row.cells, height)) is None:
                    raise ValueError
                recording.positions.add(time_s, *place, height_m)
            last, row_count = row.cells, row_count + 1
        except ValueError:
            samples.leave_out(row, lacked)
    samples.note_left_out("the log")
    if recording.positions:
        _check_times(clock, recording.positions.rows()[:, 0], row_count, recording.notes)
    for battery, (pair, series) in enumerate(zip(batteries, readings, strict=True)):
        if series:
            _add_battery(recording, battery, pair, series.rows())
    for name in flags:
        if len(set(getattr(recording, name).rows()[:, 1])) < 2:  # as a column that is not filled in
            setattr(recording, name, Series(1))
    # A rangefinder gives 0 when out of range. DJI sets the height to 0 when the motors stop.
    range_m = samples.optional(last, samples.column(named.RANGE)) or math.inf
    recording.ends_landed = range_m < _ON_GROUND_M or samples.optional(last, height) == 0
    return recording
