"""A grid of scenarios written to a CSV file as it is solved, and resumed from that file."""

import math
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ..analysis.sweeps import Grid
from ..engine.execution import Supervisor, supervised
from ..inputs.scenario import Scenario, changed_inputs
from ..inputs.spec import InputError
from ..results import Record
from .campaign_file import CampaignFile
from .campaign_rows import MOST_ROWS_PER_BATCH, campaign_columns, sharing_groups, solve_rows
from .cluster import connected, solve_on_cluster


def _check_in_grid(point: Scenario, scenario: Scenario, grid: Grid) -> None:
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
        changed = [*changed_inputs(scenario), *grid]
        file = CampaignFile(
            path, campaign_columns(), lambda point: _check_in_grid(point, scenario, grid), changed
        )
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
