"""A grid of scenarios written to a CSV file as it is solved, and resumed from that file."""

import math
import os
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from ..inputs.scenario import INPUTS, Scenario, changed_inputs
from ..inputs.spec import InputError
from ..paper.simulation import simulation_key
from ..paper.solver import solution_row, solve_many
from ..paper.sweeps import Grid, grid_scenarios
from ..results import Record, plain
from ..runtime.execution import Supervisor, supervised
from .campaign_file import CampaignFile
from .cluster import connected, solve_on_cluster
from .tables import tidy_rows

MOST_ROWS_PER_BATCH = 256
_FASTEST_KEYS = ("pt_max", "tau")  # never part of a simulation


def solve_rows(points: Sequence[Scenario]) -> list[Record]:
    rows = [
        solution_row(solution, list(INPUTS)) | {"notes": plain(solution.notes)}
        for start in range(0, len(points), MOST_ROWS_PER_BATCH)
        for solution in solve_many(points[start : start + MOST_ROWS_PER_BATCH])
    ]
    return tidy_rows(points[0], rows)


def sharing_groups(scenario: Scenario, grid: Grid) -> Iterator[list[Scenario]]:
    """Return the grid's points, in one list for each simulation."""
    # P_T and τ are spelled out only group by group: with them a grid may have millions of points.
    fastest = {key: values for key, values in grid.items() if key in _FASTEST_KEYS}
    others = {key: values for key, values in grid.items() if key not in fastest}
    groups: dict[Hashable, list[Scenario]] = {}
    for base in grid_scenarios(scenario, others):
        groups.setdefault(simulation_key(base), []).append(base)
    return (
        [point for base in bases for point in grid_scenarios(base, fastest)]
        for bases in groups.values()
    )


def _check_in_grid(scenario: Scenario, grid: Grid, point: Scenario) -> None:
    fixed = scenario.replace(**{key: getattr(point, key) for key in grid})
    if point != fixed or any(getattr(point, key) not in values for key, values in grid.items()):
        raise InputError(f"{point} is not in this grid.")


def _solve_here(
    groups: Iterable[list[Scenario]], on_points: Callable[[float], None]
) -> Generator[list[Record], None, None]:
    def report(share: float) -> None:
        on_points(share * len(batch))

    for group in groups:
        for start in range(0, len(group), MOST_ROWS_PER_BATCH):
            batch = group[start : start + MOST_ROWS_PER_BATCH]
            with supervised(Supervisor(on_progress=report)):
                rows = solve_rows(batch)
            yield rows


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
    scenario: Scenario,
    grid: Grid,
    path: Path,
    on_progress: Callable[[float], None],
    scheduler: str | None = None,
) -> tuple[int, int]:
    """Solve the points that `path` lacks, here or on the Dask cluster at `scheduler`.

    Returns the numbers of rows kept and added.
    """
    total, groups = math.prod(map(len, grid.values())), sharing_groups(scenario, grid)
    shown = 0.0

    def report(unwritten_points: float) -> None:
        nonlocal shown
        # A dead worker takes its finished points with it, but a bar must not run backwards.
        shown = max(shown, (done + unwritten_points) / total)
        on_progress(shown)

    with ExitStack() as stack:
        stack.enter_context(_sole_writer(path))
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        # The columns are read off a solution, so that they cannot drift from the rows.
        columns = list(solve_rows([Scenario(k=1, trials=1)])[0])
        changed = [*changed_inputs(scenario), *grid]
        file = CampaignFile(path, columns, partial(_check_in_grid, scenario, grid), changed)
        done = kept = len(file.finished)
        lacking = filter(None, ([p for p in group if p not in file.finished] for group in groups))
        if client is None:
            batches = _solve_here(lacking, report)
        else:
            batches = solve_on_cluster(client, lacking, report)
        for rows in stack.enter_context(closing(batches)):
            file.add(rows)
            done += len(rows)
            report(0)
    return kept, total - kept
