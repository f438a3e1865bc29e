"""Solutions along one input, or over a grid of several."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, SupportsFloat

from ..engine.solver import Solution, solution_row, solve_many
from ..inputs.options import OPTIONS
from ..inputs.permalinks import Permalink
from ..inputs.scenario import INPUTS, Scenario, scenario_or_default
from ..inputs.spec import InputError
from ..results import Quantity

if TYPE_CHECKING:
    import pandas as pd

Grid = Mapping[str, Sequence[float]]

FAMILY_VALUES: Grid = {
    "pt_max": (14, 18, 22, 26, 30),
    "tau": (-5, 0, 5, 10),
    "k": (50, 100, 200, 500, 1000),
    "v": (1, 5, 10),
    "t_ss": (5, 20, 80, 160),
    "n_ss": (8, 16, 32, 64),
    "p_md": (0, 0.01, 0.05, 0.1),
}


def axis_values(scenario: Scenario, axis: str) -> tuple[float, ...]:
    """The input's usual points and the scenario's own value."""
    spec = INPUTS[axis]
    if not spec.grid:
        raise InputError(f"axis={axis} has no default points: give values.")
    return tuple(sorted(spec.parse_list([*spec.grid, getattr(scenario, axis)])))


def family_values(link: Permalink) -> tuple[float, ...]:
    if (key := link.options.family) == "none":
        return ()
    return link.options.family_values or INPUTS[key].parse_list(FAMILY_VALUES[key])


def grid_scenarios(scenario: Scenario, grid: Grid) -> Iterator[Scenario]:
    """Every combination, the last input varying fastest."""
    for point in itertools.product(*grid.values()):
        yield scenario.replace(**dict(zip(grid, point, strict=True)))


def solve_grid(scenario: Scenario, grid: Grid) -> list[Solution]:
    return solve_many(list(grid_scenarios(scenario, grid)))


def least_solution(solutions: Iterable[Solution], quantity: Quantity) -> Solution | None:
    """The feasible solution in which a quantity is smallest."""
    usable = (each for each in solutions if each.feasible and each.drops_solved)
    return min(usable, key=lambda each: quantity.mean_in(each) or 0, default=None)


def sweep(
    scenario: Scenario | None = None,
    axis: str = "pt_max",
    values: str | SupportsFloat | Iterable[Any] | None = None,
) -> "pd.DataFrame":
    """Solve at several values of one input: a row for each, with the fields of `solve`.

    Without `values`, the points are those of the dashboard's charts.
    """
    import pandas as pd  # slow to import, and most commands do without it

    scenario, axis = scenario_or_default(scenario), OPTIONS["axis"].parse(axis)
    points = axis_values(scenario, axis) if values is None else INPUTS[axis].parse_list(values)
    solutions = solve_grid(scenario, {axis: points})
    return pd.DataFrame([solution_row(solution, [axis]) for solution in solutions])
