"""`p_infeasible`, the chance that a drop finds no N, and the verdict that follows from it."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..inputs.scenario import Scenario, conventions_of
from ..kernels import outage
from ..physics import channel, timing
from ..physics.antennas import Antenna
from ..physics.drop import allowed_misses
from ..physics.shadowing import summed_fade_cdfs
from ..runtime.execution import planned, run_in_chunks
from ..runtime.intervals import Interval, mean_and_margin, share_interval
from ..runtime.recent_results import RECENT
from .simulation import record_gains, simulation_key, simulation_work

_UES_PER_BATCH = 16_000
_RADIUS_NODES = 8192
_RINGS = 96
_LEAST_TABLED_SHADOWING_DB = 2  # `outage.channel_cdf_table` blurs nodes that are 1 dB apart
_CHUNKS = 4  # of a batch, for the threads to share
_MAX_BATCHES = 8
_WANTED_MARGIN = 0.2  # of the 95% interval, relative to the estimate
_REFINE_ABOVE = 1e-7


@dataclass(frozen=True)
class Verdict:
    feasible: bool
    p_infeasible: float
    p_infeasible_ci95: Interval
    p_infeasible_method: str  # "conditional" or "counted"
    verdict_settled: bool  # false while the interval holds epsilon


def group_by_simulation(scenarios: Iterable[Scenario]) -> list[list[Scenario]]:
    groups: dict[Hashable, list[Scenario]] = defaultdict(list)
    for scenario in scenarios:
        groups[simulation_key(scenario)].append(scenario)
    return list(groups.values())


def counts_failures(scenario: Scenario) -> bool:
    """With one channel for all N the Ns are not independent, which conditioning needs."""
    return not conventions_of(scenario).redraws_channel


def estimate_method(scenario: Scenario) -> str:
    return "counted" if counts_failures(scenario) else "conditional"


def _batch_drops(ue_count: int) -> int:
    return min(max(_UES_PER_BATCH // ue_count, 16), 4096)


def verdict_work(scenario: Scenario) -> int:
    if counts_failures(scenario):
        return simulation_work(scenario)
    return _batch_drops(scenario.k) * scenario.k


def judge(scenario: Scenario) -> Verdict:
    with planned(verdict_work(scenario)):
        return judge_group([scenario])[0]


def judge_group(group: Sequence[Scenario]) -> list[Verdict]:
    """Verdicts of scenarios that share one simulation. None depends on the others in the group."""
    first, needed = group[0], [channel.needed_gain(scenario) for scenario in group]
    key = ("verdict", simulation_key(first))
    estimates = {gain: RECENT.get((key, gain)) for gain in needed}
    if missing := sorted((gain for gain in estimates if estimates[gain] is None), reverse=True):
        found = _count(first, missing) if counts_failures(first) else _condition(first, missing)
        for gain, estimate in zip(missing, found, strict=True):
            estimates[gain] = estimate
            RECENT.put((key, gain), estimate)
    method, verdicts = estimate_method(first), []
    for scenario, gain in zip(group, needed, strict=True):
        # No array helps a burst that is longer than its period.
        chance, (low, high) = estimates[gain] if timing.can_be_sent(scenario) else (1.0, (1.0, 1.0))
        settled = not low <= scenario.epsilon < high
        verdicts.append(Verdict(chance <= scenario.epsilon, chance, (low, high), method, settled))
    return verdicts


def _count(scenario: Scenario, needed_gains: list[float]) -> list[tuple[float, Interval]]:
    strongest = record_gains(scenario, needed_gains).max(axis=1)
    failures = [int(np.count_nonzero(strongest < np.float32(gain))) for gain in needed_gains]
    return [(count / scenario.trials, share_interval(count, scenario.trials)) for count in failures]


def _condition(scenario: Scenario, needed_gains: list[float]) -> list[tuple[float, Interval]]:
    """Average the exact chance over placements, adding batches while an estimate is rough."""
    chances: dict[float, list[Floats]] = defaultdict(list)
    weights: list[Floats] = []
    estimates: dict[float, tuple[float, Interval]] = {}
    rough = needed_gains
    while rough and len(weights) < _MAX_BATCHES:
        weight, *ues = _placements(
            channel.Site.of(scenario), scenario.radius, scenario.k, scenario.seed, len(weights)
        )
        weights.append(weight)
        all_weights = np.concatenate(weights)
        for gain, row in zip(rough, _chances(scenario, ues, rough), strict=True):
            chances[gain].append(row)
            estimates[gain] = _weighted_mean(np.concatenate(chances[gain]), all_weights)
        rough = [gain for gain in rough if _is_rough(*estimates[gain])]
    return [estimates[gain] for gain in needed_gains]


def _is_rough(chance: float, interval: Interval) -> bool:
    return chance > _REFINE_ABOVE and interval[1] > chance * (1 + _WANTED_MARGIN)


def _weighted_mean(chances: Floats, weights: Floats) -> tuple[float, Interval]:
    if not chances.any():
        return 0.0, (0.0, 0.0)
    mean = min(float((chances * weights).sum() / weights.sum()), 1.0)
    margin = mean_and_margin((chances - mean) * weights / weights.mean())[1] or 0.0
    return mean, (max(mean - margin, 0.0), min(mean + margin, 1.0))


@lru_cache(maxsize=24)
def _placements(
    site: channel.Site, radius_m: float, ue_count: int, seed: int, batch: int
) -> tuple[Any, ...]:
    """Weighted drops, as a Latin hypercube so that a few stand for many.

    A UE almost under the drone outruns every narrow beam. That is rare, yet it can make up all of
    a small `p_infeasible`, so the nearest UE is drawn close more often and weighted to match.
    """
    rng, count = np.random.default_rng([seed, batch]), _batch_drops(ue_count)
    strata = rng.permuted(np.tile(np.arange(count)[:, None], (2, 1, ue_count)), axis=1)
    area, turn = (strata + 1 - rng.random(strata.shape)) / count
    draw = area[:, 0].copy()
    nearest_area = 1 - (1 - draw[:, None] ** 2) ** (1 / ue_count)
    area[:, 0] = 0
    radius = np.sqrt(np.maximum(nearest_area + area * (1 - nearest_area), 1e-18))
    _, rows, stronger_terms = _channel_table(site, radius_m)
    nodes = np.rint(radius * _RADIUS_NODES).astype(np.intp)
    return (
        2 * draw,
        (2 * turn).astype(np.float32),
        (1 / (np.pi * radius_m) / radius).astype(np.float32),
        rows[nodes],
        stronger_terms[nodes],
    )


@lru_cache(maxsize=16)
def _channel_table(site: channel.Site, radius_m: float) -> tuple[Integers, Integers, Floats]:
    """The table of kernels/outage.py, and for each radius its row and its stronger term in steps.

    With even shadowing and one receive antenna, one table serves every field. Otherwise the field
    is cut into rings, within each of which the channel changes equally little.
    """
    paths = site.papers_large_scale(np.linspace(0, radius_m, _RADIUS_NODES + 1))
    means_db = 10 * np.log10(np.maximum(np.stack(paths.weighted_gains, axis=1), 1e-300))
    spreads_db = np.stack([paths.los_shadowing_db, paths.nlos_shadowing_db], axis=1)
    stronger_db, branches = means_db.max(axis=1), site.channel.device_rx
    is_even = not np.ptp(spreads_db, axis=0).any()
    if is_even and branches == 1 and spreads_db.min() >= _LEAST_TABLED_SHADOWING_DB:
        table = outage.channel_cdf_table(*spreads_db[0].tolist())
        rows = outage.table_rows(means_db[:, 1] - means_db[:, 0])
    else:
        means_db = np.maximum(means_db - stronger_db[:, None], -outage.MAX_RATIO_DB)
        steps_db = np.abs(np.diff(np.hstack([means_db, 4 * spreads_db]), axis=0)).max(axis=1)
        changed_db = np.append(0, np.cumsum(steps_db))
        rings = np.rint(changed_db * (_RINGS / max(changed_db[-1], 1)))
        _, firsts, rows, sizes = np.unique(rings, True, True, True)
        middles, levels_db = firsts + sizes // 2, outage.table_levels_db()
        table = outage.packed(
            summed_fade_cdfs(means_db[middles], spreads_db[middles], branches, levels_db)
        )
    return table, rows.astype(np.uint32), (stronger_db / outage.STEP_DB).astype(np.float32)


def _chances(scenario: Scenario, ues: list[Any], needed_gains: list[float]) -> Floats:
    table, antenna = (
        _channel_table(channel.Site.of(scenario), scenario.radius)[0],
        Antenna.of(scenario),
    )
    arrays = (*antenna.smaller, *antenna.arrays)
    travel_m = np.array([array.travel_m(scenario) for array in arrays], np.float32)
    levels, count = np.array(needed_gains), len(ues[0])
    out = np.zeros((count, levels.size))

    def fill(rows: slice) -> None:
        azimuth, turn_per_m, table_rows, stronger_term = (each[rows] for each in ues)
        outage.no_array_works(
            out[rows], azimuth, turn_per_m, table_rows, stronger_term, travel_m, table,
            allowed_misses(scenario), levels,
        )  # fmt: skip

    chunk = max(1, count // (_CHUNKS * outage.DROPS_TOGETHER)) * outage.DROPS_TOGETHER
    run_in_chunks(fill, count, chunk, verdict_work(scenario) * levels.size)
    return out.T
