"""The cells of a text table, in any encoding and with any separator."""

import csv
import dataclasses
import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ...fields.bounds import MAX_ITEM_CHARS, MEGABYTE, Limit, TooLargeError
from ...inputs.spec import InputError
from ..containers import CODE_PAGES, Encoded

HEAD_ROWS = 100  # the header must be among the first that are not empty

_COMMENT_MARKS = ("#", "%", "//")
_SEPARATORS = ",;\t| "


class Row(NamedTuple):
    number: int  # of the line that it starts on, from 1
    cells: list[str]


class OpenQuoteError(InputError):
    def __init__(self, line: int) -> None:
        super().__init__(f"A quotation mark in line {line} is never closed.")
        self.line = line


def _uncommented(rows: Iterator[Row]) -> Iterator[Row]:
    """In a header such as `# x y z`, the mark heads no column, unless the next row is as wide."""
    for row in rows:
        while row.cells[0] in _COMMENT_MARKS and (after := next(rows, None)):
            width, next_width = (sum(map(bool, each.cells)) for each in (row, after))
            yield Row(row.number, row.cells[1:]) if width == next_width + 1 else row
            row = after
        yield row


@dataclass(frozen=True)
class Table:
    text: Encoded
    separator: str

    def lines(self, most_chars: float = float("inf")) -> Iterator[str]:
        stream = self.text.open()
        while most_chars > 0 and (line := stream.readline(MAX_ITEM_CHARS)):
            most_chars -= len(line)
            yield line.replace("\x00", "")  # loggers pad their cells with it

    def rows(self, most_chars: float = float("inf")) -> Iterator[Row]:
        """Return the rows that are not empty. Cells may be padded."""
        rows = self._rows(most_chars)
        return _uncommented(rows) if self.separator == " " else rows

    def _rows(self, most_chars: float) -> Iterator[Row]:
        # The module's own limit is less than one boundary in a cell can take.
        csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_ITEM_CHARS))
        row_chars, has_ended = 0, False

        def checked_lines() -> Iterator[str]:
            nonlocal row_chars, has_ended
            for line in self.lines(most_chars):
                row_chars += len(line)
                if row_chars >= MAX_ITEM_CHARS:
                    raise TooLargeError(MAX_ITEM_CHARS, "characters in one row")
                yield line
            has_ended = True

        reader = csv.reader(checked_lines(), delimiter=self.separator, skipinitialspace=True)
        number = 1
        for cells in reader:
            if has_ended:  # the reader asks past a row's last line only from inside quotes
                raise OpenQuoteError(number)
            Limit.COLUMNS.check(len(cells))
            if "".join(cells).strip(" \t\xa0\x00\x1a"):
                yield Row(number, cells)
            number, row_chars = reader.line_num + 1, 0

    def head(self) -> list[Row]:
        rows: list[Row] = []
        # The separator may be the wrong one. If it is not, reading the rows will say what is wrong.
        with suppress(OpenQuoteError, TooLargeError):
            for row in itertools.islice(self.rows(MEGABYTE), HEAD_ROWS):
                rows.append(row)
        return rows

    def check_width(self) -> None:
        """A header past the limit hides the columns that it names."""
        for line in itertools.islice(self.lines(MEGABYTE), HEAD_ROWS):
            Limit.COLUMNS.check(max(map(line.count, _SEPARATORS.strip(" "))) + 1)


def open_table(text: Encoded, score: Callable[[Sequence[Row]], int]) -> Table:
    """Return the reading whose first rows score best: of equals, the most usual."""
    best, best_score = Table(text, _SEPARATORS[0]), 0
    for encoding in CODE_PAGES if text.encoding in CODE_PAGES else [text.encoding]:
        for separator in _SEPARATORS:
            if separator == " " and best_score > 1:
                continue  # spaces also split the names in a header that is already found
            table = Table(dataclasses.replace(text, encoding=encoding), separator)
            if (points := score(table.head())) > best_score:
                best, best_score = table, points
        if best_score > 1:
            break
    return best
