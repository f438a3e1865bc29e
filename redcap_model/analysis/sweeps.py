"""Solutions along one input, or over a grid of several."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, SupportsFloat

from ..engine.solver import Solution, solution_row, solve_many
from ..inputs.options import OPTIONS
from ..inputs.permalinks import Permalink
from ..inputs.scenario import INPUTS, Scenario, scenario_or_default
from ..results import Quantity

if TYPE_CHECKING:
    import pandas as pd

Grid = Mapping[str, Sequence[float]]


def axis_values(scenario: Scenario, axis: str) -> tuple[float, ...]:
    """The input's usual points and the scenario's own value, with the drone above the devices."""
    low, high = {"h_gnb": (scenario.h_ue, math.inf), "h_ue": (0, scenario.h_gnb)}.get(
        axis, (-math.inf, math.inf)
    )
    points = {*INPUTS[axis].points, getattr(scenario, axis)} - {None}
    return tuple(sorted(point for point in points if low < point < high))


def family_values(link: Permalink) -> tuple[float, ...]:
    if (key := link.options.family) == "none":
        return ()
    return link.options.family_values or INPUTS[key].curve_values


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
