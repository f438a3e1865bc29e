"""A table of samples, each with a time and a place, from a text file of any size or a workbook."""

import io
import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ...fields.bounds import Allowance
from ...fields.readers.archives import Archive
from ...fields.readers.decoding import Encoded, detect_encoding
from ...fields.readers.tables.column_names import Columns, coordinate_columns
from ...fields.readers.tables.coordinate_cells import CellError
from ...fields.readers.tables.delimited import HEAD_ROWS, Row, Table, open_table
from ...fields.readers.tables.tabular import point_reader, with_hemispheres
from ...fields.readers.tables.workbook import WORKBOOK_PART, sheets_of
from ...inputs.spec import InputError, quote
from ...results import Note
from .cells import number, unit_of
from .clocks import Clock, clock_s
from .columns import TIME, Column, Quantity

ZIP_MAGIC = b"PK\x03\x04"

_MOST_NAMES = 5000  # looked at while searching for the header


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
