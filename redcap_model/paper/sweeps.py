"""Solutions along one input or over a grid, and whether their differences exceed the noise."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, SupportsFloat

import numpy as np

from ..arrays import Floats
from ..inputs.environments import Environment
from ..inputs.options import OPTIONS
from ..inputs.permalinks import Permalink
from ..inputs.scenario import INPUTS, SLIDER_KEYS, Scenario, scenario_or_default
from ..results import QUANTITIES, TRANSMIT_POWER, Quantity
from ..runtime.intervals import Z_95
from .solver import Solution, drop_samples, planned_solving, solution_row, solve_many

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


def _error_shares(samples: Floats, length: int, in_db: bool) -> Floats:
    """Each drop's share of the error of the mean, zero where it found no N."""
    mean, shares = np.nanmean(samples), np.zeros(length)
    shares[: samples.size] = np.nan_to_num(samples - mean) / np.count_nonzero(~np.isnan(samples))
    return shares * (10 / math.log(10) / mean if in_db else 1)


def difference_margins(first: Scenario, second: Scenario) -> dict[str, float | None]:
    """Half-width of the 95% interval of the difference in each result.

    Scenarios with one seed share their drops, so most of their noise cancels. Pairing the drops
    measures what is left, and is also right for different seeds.
    """
    length = max(first.trials, second.trials)
    margins: dict[str, float | None] = {}
    for quantity, *pair in zip(QUANTITIES, drop_samples(first), drop_samples(second), strict=False):
        if min(np.count_nonzero(~np.isnan(samples)) for samples in pair) < 2:
            margins[quantity.key] = None
            continue
        one, other = (
            _error_shares(samples, length, quantity is TRANSMIT_POWER) for samples in pair
        )
        margins[quantity.key] = Z_95 * math.sqrt(((one - other) ** 2).sum())
    return margins


@dataclass(frozen=True)
class Difference:
    change: float | None
    exceeds_noise: bool | None


def differences(base: Solution, other: Solution) -> dict[str, Difference]:
    """For each quantity's key, its change from the base, which is None unless both are feasible.

    An infeasible scenario's means leave out the drops that fail, and so can fall as it gets worse.
    """
    if not (base.feasible and other.feasible):
        return {quantity.key: Difference(None, None) for quantity in QUANTITIES}
    margins, found = difference_margins(base.scenario, other.scenario), {}
    for quantity in QUANTITIES:
        before, after = quantity.mean_in(base), quantity.mean_in(other)
        change = None if before is None or after is None else after - before
        margin = margins[quantity.key]
        exceeds = None if change is None or margin is None else abs(change) > margin + 1e-9
        found[quantity.key] = Difference(change, exceeds)
    return found


def one_step_neighbours(scenario: Scenario) -> list[tuple[str, str, Scenario]]:
    """(key, "down" or "up", scenario) for one step each way in each input that has a slider."""
    # A step is two of the slider's. One in P_MD must let one more UE miss, to change anything.
    steps = {key: 2 * spec.slider[2] for key, spec in INPUTS.items() if spec.slider}
    steps["p_md"] = max(steps["p_md"], math.ceil(1000 / scenario.k) / 1000)
    steps["k"] = max(1, round(scenario.k / 10))
    neighbours = []
    for key in SLIDER_KEYS:
        spec, now = INPUTS[key], getattr(scenario, key)
        for direction, sign in (("down", -1), ("up", 1)):
            if spec.choices:
                index = spec.choices.index(now) + sign
                value = spec.choices[min(max(index, 0), len(spec.choices) - 1)]
            else:
                low, high = spec.accepted
                value = min(max(round(now + sign * steps[key], 9), low), high)
            if value != now:
                neighbours.append((key, direction, scenario.replace(**{key: value})))
    return neighbours
