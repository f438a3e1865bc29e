"""Tidy tables: a row for each result, with every input as a column."""

import csv
import io
from collections.abc import Iterable, Sequence

from ..inputs.scenario import Scenario
from ..inputs.spec import format_value
from ..results import Record
from ..version import __version__

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _flatten(row: Record) -> Record:
    flat: Record = {}
    for key, value in row.items():
        if key.endswith("_ci95"):
            flat[f"{key}_low"], flat[f"{key}_high"] = value or (None, None)
        elif isinstance(value, dict):
            flat |= {f"{key}_{inner}": each for inner, each in value.items()}
        elif key in ("notes", "cautions"):
            flat[key] = " ".join(note["code"] for note in value)
        else:
            flat[key] = value
    return flat


def tidy_rows(scenario: Scenario, rows: Iterable[Record]) -> list[Record]:
    """A row's own values, and its own `scenario` if it has one, override the given scenario."""
    inputs, tidy = scenario.to_dict(), []
    for row in rows:
        fields = {key: value for key, value in row.items() if key != "scenario"}
        tidy.append(inputs | row.get("scenario", {}) | _flatten(fields) | {"version": __version__})
    return tidy


def cell_text(value: object) -> str:
    """Return a value as a cell of a CSV file."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + value  # or a spreadsheet would run it as a formula
    return format_value(value)


def csv_text(rows: Sequence[Record]) -> str:
    """The columns are the rows' keys, in the order in which they first come."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([cell_text(row.get(column)) for column in columns] for row in rows)
    return out.getvalue()


def marked_for_spreadsheets(text: str) -> str:
    """Without a byte-order mark, Excel reads signs such as ± and µ in a legacy code page."""
    return text if text.isascii() else "\ufeff" + text
