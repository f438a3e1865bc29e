"""Solutions along one input, or over a grid of several."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, SupportsFloat

import numpy as np

from ..engine.solver import Solution, drop_samples, planned_solving, solution_row, solve_many
from ..inputs.environments import Environment
from ..inputs.options import OPTIONS
from ..inputs.permalinks import Permalink
from ..inputs.scenario import INPUTS, Scenario, scenario_or_default
from ..results import Quantity

if TYPE_CHECKING:
    import pandas as pd

Grid = Mapping[str, Sequence[Any]]


def axis_values(scenario: Scenario, axis: str, given: Sequence[Any] = ()) -> tuple[Any, ...]:
    """The points given, or else the input's usual ones, with the scenario's own value, in order."""
    spec, own = INPUTS[axis], getattr(scenario, axis)
    if spec.kind == "word":
        words = [word for word in spec.choices if not given or word in (*given, own)]
        return tuple(dict.fromkeys((*words, own)))
    # The drone stays above the devices.
    low, high = {"h_gnb": (scenario.h_ue, math.inf), "h_ue": (0, scenario.h_gnb)}.get(
        axis, (-math.inf, math.inf)
    )
    usual = (point for point in spec.points if low < point < high)
    return tuple(sorted({*(given or usual), own} - {None}))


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
    values: str | SupportsFloat | Environment | Iterable[Any] | None = None,
) -> "pd.DataFrame":
    """Solve at several values of one input, and give a row for each with the fields of `solve`.

    Args:
        scenario: The other inputs.
        axis: The key of a number, such as "tau", or of a choice, such as "environment".
        values: In the input's own unit, or as text such as "10:40:2". By default they are the
            points of the dashboard's charts, or all the choices.
    """
    import pandas as pd  # slow to import, and most commands do without it

    scenario, axis = scenario_or_default(scenario), OPTIONS["axis"].parse(axis)
    points = axis_values(scenario, axis) if values is None else INPUTS[axis].parse_list(values)
    solutions = solve_grid(scenario, {axis: points})
    return pd.DataFrame([solution_row(solution, [axis]) for solution in solutions])


def drops(scenario: Scenario | None = None) -> "pd.DataFrame":
    """Give a row for each drop, with the values whose means `solve` gives.

    The columns are `drop` (from 1), `solved`, `n_opt`, `pt_opt_dbm`, `energy_uj`, `power_mw`,
    `delay_ms` and `search_mj`. The last six are NaN where no array works. `solve` averages the
    transmit power in mW, and so does not give the mean of `pt_opt_dbm`.

    Args:
        scenario: The inputs. Its `trials` is the number of rows.
    """
    import pandas as pd

    scenario = scenario_or_default(scenario)
    with planned_solving([scenario]):
        samples = drop_samples(scenario)
    first = {"drop": np.arange(scenario.trials) + 1, "solved": ~np.isnan(samples.n_opt)}
    in_dbm = samples._replace(pt_mw=10 * np.log10(samples.pt_mw))._asdict()
    return pd.DataFrame(first | in_dbm).rename(columns={"pt_mw": "pt_opt_dbm"})
