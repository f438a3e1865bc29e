"""Differences between scenarios, and whether they exceed the Monte Carlo noise."""

import math

import numpy as np

from ..arrays import Floats
from ..engine.intervals import Z_95
from ..engine.solver import drop_samples
from ..inputs.scenario import INPUTS, SLIDER_KEYS, Scenario
from ..results import QUANTITIES, Record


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
    for quantity, *pair in zip(QUANTITIES, drop_samples(first), drop_samples(second), strict=True):
        if min(np.count_nonzero(~np.isnan(samples)) for samples in pair) < 2:
            margins[quantity.key] = None
            continue
        one, other = (_error_shares(samples, length, quantity.unit == "dBm") for samples in pair)
        margins[quantity.key] = Z_95 * math.sqrt(((one - other) ** 2).sum())
    return margins


def differences(base: Record, other: Record, margins: dict[str, float | None]) -> Record:
    """For each result, `<key>_change` from the base and `<key>_exceeds_noise`."""
    found: Record = {}
    for key, margin in margins.items():
        change = None if None in (base[key], other[key]) else other[key] - base[key]
        found[f"{key}_change"] = change
        found[f"{key}_exceeds_noise"] = (
            None if change is None or margin is None else abs(change) > margin + 1e-9
        )
    return found


def one_step_neighbours(scenario: Scenario) -> list[tuple[str, str, Scenario]]:
    """(key, "down" or "up", scenario) for one step each way in each of the seven inputs."""
    # A step in P_MD must let one more UE miss, or it would change nothing.
    p_md_step = max(0.01, math.ceil(1000 / scenario.k) / 1000)
    steps = {"pt_max": 1, "tau": 1, "k": max(1, round(scenario.k / 10)), "v": 1, "p_md": p_md_step}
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
