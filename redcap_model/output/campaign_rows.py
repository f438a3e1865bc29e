"""A campaign's points, grouped by simulation, and their rows, wherever they are solved."""

from collections.abc import Hashable, Iterator, Sequence

from ..analysis.sweeps import Grid, grid_scenarios
from ..engine.simulation import simulation_key
from ..engine.solver import solution_row, solve_many
from ..inputs.scenario import INPUTS, Scenario
from ..results import Record, plain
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


def campaign_columns() -> list[str]:
    """Read off a solution, so that they cannot drift from the rows."""
    return list(solve_rows([Scenario(k=1, trials=1)])[0])


def sharing_groups(scenario: Scenario, grid: Grid) -> Iterator[list[Scenario]]:
    """The grid's points, in one list for each simulation."""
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
