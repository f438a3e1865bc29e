"""A campaign's CSV file, in whatever form a spreadsheet or an editor has left it.

Rows are only ever appended, in the file's own form, so an interruption can cut just the last.
"""

import csv
import io
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..inputs.scenario import INPUTS, NUMERIC_KEYS, Scenario
from ..inputs.spec import InputError
from ..readers.containers import detect_encoding
from ..readers.tables.cells import OpenQuoteError, Row, Table, open_table
from ..readers.tables.column_names import name_words
from ..results import Record
from .tables import cell_text

_ADVICE = "It was left as it is. Choose another --output, or repeat the command that wrote it."
_LINE_END = re.compile(r"\r*\n|\r")
# The columns that files of releases 1.0.0 to 1.3.0 have. A file may lack any other, and an input
# that it lacks has its default.
_FIRST_COLUMNS = """
    pt_max tau k v t_ss n_ss p_md model environment search confidence radius h_gnb h_ue carrier_ghz
    bandwidth_mhz numerology extra_loss noise_figure pa_efficiency phase_shifter_mw mixer_mw
    filter_mw oscillator_mw dac_bits dac_rate_ghz trials seed epsilon feasible p_infeasible
    p_infeasible_ci95_low p_infeasible_ci95_high p_infeasible_method verdict_settled n_opt
    n_opt_ci95_low n_opt_ci95_high pt_opt_dbm pt_opt_dbm_ci95_low pt_opt_dbm_ci95_high energy_uj
    energy_uj_ci95_low energy_uj_ci95_high power_mw power_mw_ci95_low power_mw_ci95_high
    drops_solved notes version
""".split()  # noqa: SIM905
_WHOLE_VERSION = re.compile(r"\d+\.\d+\.\d+")


@dataclass(frozen=True)
class _Form:
    columns: Sequence[str | None]  # None for the user's own
    encoding: str = "utf-8"
    separator: str = ","
    line_end: str = "\n"
    decimal_mark: str = "."
    quotes_all: bool = False
    capital_truths: bool = False

    def cell(self, value: object) -> str:
        text = cell_text(value)
        if isinstance(value, bool) and self.capital_truths:
            return text.upper()
        return text.replace(".", self.decimal_mark) if isinstance(value, float) else text

    def encode(self, rows: Sequence[Record]) -> bytes:
        out = io.StringIO()
        writer = csv.writer(
            out,
            delimiter=self.separator,
            lineterminator=self.line_end,
            quoting=csv.QUOTE_ALL if self.quotes_all else csv.QUOTE_MINIMAL,
        )
        writer.writerows([self.cell(key and row[key]) for key in self.columns] for row in rows)
        return out.getvalue().encode(self.encoding)


def _keys(cells: Sequence[str], columns: Sequence[str]) -> list[str | None]:
    """Return our name for each cell of a header, in any case or spacing. A copy is the user's."""
    unmet = {"".join(name_words(column)): column for column in columns}
    return [unmet.pop("".join(name_words(cell)), None) for cell in cells]


def _typed(key: str, cell: str, decimal_mark: str) -> Any:
    """The file's decimal mark settles what 21,600 is."""
    if re.fullmatch(rf"-?\d+[{decimal_mark}]\d+", cell):
        return float(cell.replace(",", "."))
    if INPUTS[key].kind == "integer" and re.fullmatch(r"\d{1,3}([.,]\d{3})+", cell):
        return re.sub("[.,]", "", cell)
    return cell


def _is_remark(cells: Iterable[str]) -> bool:
    """The user's own row has at most a line of text in our columns."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    return len(filled) <= 1 and not any(re.match(r"[-\d]", cell) for cell in filled)


class CampaignFile:
    """`finished` holds the scenarios that the file has. `check` refuses those of another grid.

    The file must have a column for each of the inputs that are `changed` from their defaults.
    """

    def __init__(
        self,
        path: Path,
        columns: Sequence[str],
        check: Callable[[Scenario], None],
        changed: Iterable[str] = (),
    ) -> None:
        self._path, self._columns = path, columns
        self._needed = list(dict.fromkeys([*_FIRST_COLUMNS, *changed]))
        self.finished: set[Scenario] = set()
        content = path.read_bytes() if path.exists() else b""
        header = ",".join(columns).encode() + b"\n"
        text = detect_encoding(content)
        if header.startswith(content) or (len(content) < 99 and not text.open().read().strip()):
            self._form, kept, ending = _Form(columns), 0, header
        else:
            try:
                kept, ending = self._read(open_table(text, self._score), check)
            except InputError as error:
                raise InputError(f"{path}: {error} {_ADVICE}") from None
        with path.open("ab") as file:
            file.truncate(kept)
        self._size = kept
        self._append(ending)

    def add(self, rows: Sequence[Record]) -> None:
        self._append(self._form.encode(rows))

    def _append(self, data: bytes) -> None:
        # Opened each time: a spreadsheet saves by replacing the file, and the old one is lost.
        with self._path.open("ab") as file:
            if file.tell() != self._size:
                raise InputError(
                    f"{self._path} was changed while the campaign ran. "
                    "Repeat the command to resume from it."
                )
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        self._size += len(data)

    def _matches(self, row: Row) -> int:
        return sum(key is not None for key in _keys(row.cells, self._columns))

    def _score(self, head: Sequence[Row]) -> int:
        return max(map(self._matches, head), default=0)

    def _header(self, table: Table) -> Row:
        if table.text.data.startswith(b"PK\x03\x04"):
            raise InputError("It is a workbook, which cannot be added to. Save it as CSV.")
        header = max(table.head(), key=self._matches, default=Row(1, []))
        missing = [key for key in self._needed if key not in _keys(header.cells, self._columns)]
        if len(missing) > len(self._needed) / 2:
            raise InputError("It is not a campaign file.")
        if missing:
            raise InputError(f"It lacks a campaign's columns {', '.join(missing)}.")
        return header

    def _detect_form(self, table: Table, header: Row) -> _Form:
        keys = _keys(header.cells, self._columns)
        line = next(line for n, line in enumerate(table.lines(), 1) if n == header.number)
        line_end = _LINE_END.search(line)
        cells = [
            cell.strip()
            for row in table.head()
            for key, cell in zip(keys, row.cells, strict=False)
            if row.number > header.number and key and key not in ("trials", "k", "seed", "version")
        ]
        commas, points = (sum(bool(re.search(rf"\d[{m}]\d", c)) for c in cells) for m in ",.")
        return _Form(
            columns=keys,
            encoding=table.text.encoding,
            separator=table.separator,
            line_end=line_end[0] if line_end else "\n",
            decimal_mark="," if commas > points else ".",
            quotes_all=line.count('"') >= 2 * len(keys),
            capital_truths=not {"TRUE", "FALSE"}.isdisjoint(cells),
        )

    def _read(self, table: Table, check: Callable[[Scenario], None]) -> tuple[int, bytes]:
        """Return the number of bytes to keep, and what to add so that a new row can follow them."""
        header = self._header(table)
        self._form = form = self._detect_form(table, header)
        data, unit = table.text.data, len("\n".encode(form.encoding))
        last_number, last_line = deque(enumerate(table.lines(), 1), maxlen=1)[0]
        # Half of a character is dropped, and so is the end-of-file mark of DOS.
        kept = len(data) - len(data) % unit
        has_end = last_line.endswith(("\r", "\n"))
        whole = max(data.rfind(end.encode(form.encoding), 0, kept) for end in "\r\n") + unit
        rows: list[Row] = []
        try:
            for row in table.rows():
                if row.number == last_number > header.number and not has_end:
                    rows.append(row)
                elif row.number > header.number:
                    self._take(row, check)
        except OpenQuoteError as error:
            if error.line != last_number or has_end:
                raise
            return whole, b""
        if has_end or not last_line.strip("\x1a\ufffd"):
            is_split = form.line_end == "\r\n" and data[:whole].endswith("\r".encode(form.encoding))
            return whole, "\n".encode(form.encoding) if is_split else b""
        if last_number > header.number and (not rows or self._may_be_cut(rows[0])):
            return whole, b""
        for row in rows:
            self._take(row, check)
        return kept, form.line_end.encode(form.encoding)

    def _may_be_cut(self, row: Row) -> bool:
        """Tell if a last row with no line end could be the start of one that was being added."""
        keys, cells = self._form.columns, [cell.strip() for cell in row.cells]
        if any(cell for at, cell in enumerate(cells) if at >= len(keys) or keys[at] is None):
            return False  # the user has written in it
        if len(cells) == len(keys) and keys[-1] in (None, "version"):
            return bool(keys[-1]) and not _WHOLE_VERSION.fullmatch(cells[-1])
        starts_with_word = keys[0] not in NUMERIC_KEYS and cells[0].islower()
        return starts_with_word or not _is_remark(cells)

    def _take(self, row: Row, check: Callable[[Scenario], None]) -> None:
        pairs = zip(self._form.columns, row.cells, strict=False)
        record = {key: cell.strip(" \t\xa0\x1a") for key, cell in pairs if key}
        is_header = record.get("k", "").lower() == "k" and self._matches(row) >= len(self._needed)
        if is_header or _is_remark(record.values()):
            return  # a header repeats where two files were joined
        try:
            keys = [key for key in INPUTS if key in self._form.columns]
            keys = [key for key in keys if record.get(key) or INPUTS[key].default is not None]
            if not all(record.get(key) for key in (*keys, "feasible", "version")):
                raise InputError("Some of its cells are missing.")
            mark = self._form.decimal_mark
            point = Scenario(**{key: _typed(key, record[key], mark) for key in keys})
            check(point)
        except InputError as error:
            raise InputError(f"In line {row.number}: {error}") from None
        self.finished.add(point)
