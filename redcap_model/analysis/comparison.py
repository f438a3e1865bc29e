"""Differences between scenarios, and whether they exceed the Monte Carlo noise."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..engine.intervals import Z_95
from ..engine.solver import Solution, drop_samples
from ..inputs.scenario import INPUTS, SLIDER_KEYS, Scenario
from ..results import QUANTITIES, TRANSMIT_POWER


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
    """For each quantity's key, its change from the base."""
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
