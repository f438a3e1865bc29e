"""A grid of scenarios written to a CSV file as it is solved, and resumed from that file."""

import codecs
import csv
import itertools
import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from ..analysis.sweeps import Grid, grid_scenarios
from ..engine.execution import Supervisor, supervised
from ..engine.simulation import simulation_key
from ..engine.solver import Solution, solution_row, solve_many
from ..inputs.scenario import INPUTS, Scenario
from ..inputs.spec import InputError
from ..results import Record, plain
from .tables import csv_text, tidy_rows

_MOST_ROWS_PER_WRITE = 256
_ADVICE = "It was left as it is. Choose another --output, or repeat the command that wrote it."


def _tidy(solutions: list[Solution]) -> list[Record]:
    rows = [solution_row(each, list(INPUTS)) | {"notes": plain(each.notes)} for each in solutions]
    return tidy_rows(solutions[0].scenario, rows)


def _header() -> bytes:
    """The columns, read off a solution so that they cannot drift from the rows."""
    return csv_text(_tidy(solve_many([Scenario(k=1, trials=1)]))).partition("\n")[0].encode()


def _in_grid(point: Scenario, scenario: Scenario, grid: Grid) -> bool:
    fixed = scenario.replace(**{key: getattr(point, key) for key in grid})
    return point == fixed and all(getattr(point, key) in values for key, values in grid.items())


def _finished_points(path: Path, scenario: Scenario, grid: Grid) -> tuple[set[Scenario], int]:
    """The scenarios that the file holds, and its length in bytes without a half-written row."""
    content, header = path.read_bytes() if path.exists() else b"", _header()
    if header.startswith(content):
        return set(), 0
    # An editor or git may have added a byte-order mark or Windows line ends.
    if content.removeprefix(codecs.BOM_UTF8).partition(b"\n")[0].removesuffix(b"\r") != header:
        raise InputError(
            f"{path} is not a campaign file, or a spreadsheet has changed its form. {_ADVICE}"
        )
    whole = content[: content.rfind(b"\n") + 1]
    reader = csv.DictReader(whole.decode("utf-8-sig", errors="replace").splitlines())
    finished = set()
    try:
        for row in reader:
            if None in row or None in row.values():
                raise InputError("It has the wrong number of cells.")
            point = Scenario(**{key: row[key] for key in INPUTS})
            if not _in_grid(point, scenario, grid):
                raise InputError(f"{point} is not in this grid.")
            finished.add(point)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}, line {reader.line_num}: {error} {_ADVICE}") from None
    return finished, len(whole)


def _batches(points: Iterator[Scenario]) -> Iterator[list[Scenario]]:
    for _, sharing in itertools.groupby(points, key=simulation_key):
        while batch := list(itertools.islice(sharing, _MOST_ROWS_PER_WRITE)):
            yield batch


def _append(file: BinaryIO, text: bytes) -> None:
    file.write(text)
    file.flush()
    os.fsync(file.fileno())


@contextmanager
def _sole_writer(path: Path) -> Iterator[None]:
    lock = FileLock(path.with_name(path.name + ".lock"), timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another campaign is writing {path}.") from None
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            os.unlink(lock.lock_file)


def run_campaign(
    scenario: Scenario, grid: Grid, path: Path, on_progress: Callable[[float], None]
) -> tuple[int, int]:
    """Solve the points that `path` lacks. Returns the numbers of rows kept and added."""
    # Neighbours that differ only in P_T or τ share a simulation, so those vary fastest.
    grid = dict(sorted(grid.items(), key=lambda item: item[0] in ("pt_max", "tau")))
    total = math.prod(map(len, grid.values()))

    def report(batch_share: float) -> None:
        on_progress((done + batch_share * len(batch)) / total)

    with _sole_writer(path):
        finished, length = _finished_points(path, scenario, grid)
        done = len(finished)
        with path.open("ab") as file:
            file.truncate(length)
            _append(file, b"" if length else _header() + b"\n")
            for batch in _batches(p for p in grid_scenarios(scenario, grid) if p not in finished):
                with supervised(Supervisor(on_progress=report)):
                    rows = _tidy(solve_many(batch))
                _append(file, csv_text(rows, header=False).encode())
                done += len(batch)
    return len(finished), total - len(finished)
