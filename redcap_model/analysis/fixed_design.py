"""A fixed design: an array and a power that serve a stated share of drops."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..engine.execution import planned
from ..engine.intervals import Z_ONE_SIDED_95, Interval, drops_wanted, share_interval
from ..engine.simulation import (
    antenna_counts,
    deciding_gains,
    deciding_gains_at,
    miss_counts,
    simulation_work,
)
from ..engine.solver import Solution, solve
from ..engine.work_advice import work_advice
from ..inputs.scenario import INPUTS, Scenario, scenario_or_default
from ..physics import channel, power, timing
from ..physics.standards import index_shortfall, standards_notes
from ..results import Note, Result
from .regions import burst_variants

MIN_DROPS, MAX_EXTRA_DROPS = 10_000, 250_000


@dataclass(frozen=True)
class BurstChoice:
    n_ss: int
    t_ss: int
    power_mw: float
    reliability: float


@dataclass(frozen=True)
class Appraisal:
    """What a given array and power cost, and how often they hold."""

    n: int
    pt_dbm: float
    energy_uj: float
    power_mw: float
    reliability: float
    reliability_ci95: Interval


@dataclass(frozen=True, kw_only=True)
class Design(Result):
    """The least-energy fixed design, or what it would take to have one. See docs/reference.md."""

    scenario: Scenario
    feasible: bool
    verdict_settled: bool = True  # false where the drops are too few for the confidence
    n: int | None = None
    pt_dbm: float | None = None
    energy_uj: float | None = None
    power_mw: float | None = None
    reliability: float | None = None
    reliability_ci95: Interval | None = None
    lowest_power_ssb: BurstChoice | None = None
    least_pt_max_dbm: float | None = None
    least_pt_max_n: int | None = None
    least_p_md: float | None = None
    paper_reliability: float | None
    drops: int
    enough_drops: bool
    least_pt_max_within_indexes_dbm: float | None = None
    least_pt_max_within_indexes_n: int | None = None
    notes: tuple[Note, ...]


def _drops_wanted(scenario: Scenario) -> int:
    return max(MIN_DROPS, drops_wanted(scenario.confidence))


def with_enough_drops(scenario: Scenario) -> Scenario:
    wanted = min(_drops_wanted(scenario), MAX_EXTRA_DROPS)
    return scenario.replace(trials=max(scenario.trials, wanted))


def _design_work(scenario: Scenario) -> int:
    """The matrix of gains, and at most as much again for misses or burst settings."""
    return 2 * simulation_work(with_enough_drops(scenario))


def planned_design(scenario: Scenario) -> AbstractContextManager[None]:
    return planned(
        _design_work(scenario), lambda: work_advice(lambda lighten: _design_work(lighten(scenario)))
    )


def _holding_drops(share: float, drop_count: int) -> int:
    """How many drops must hold before `share` is credible.

    The cheapest of 63 candidates tends to be one that these drops happen to favour, so a candidate
    must pass by a one-sided 95% margin of the sampling error.
    """
    margin = Z_ONE_SIDED_95 * math.sqrt(share * (1 - share) * drop_count)
    return min(math.ceil(share * drop_count + margin), drop_count)


def powers_for_shares_dbm(scenario: Scenario, shares: Sequence[float]) -> Floats:
    """The least power that serves each share of drops (rows) with each N (columns)."""
    rows = [-_holding_drops(share, scenario.trials) for share in shares]
    gains = np.sort(deciding_gains(scenario), axis=0)[rows].astype(float)
    exact_dbm = channel.sensitivity_dbm(scenario) - 10 * np.log10(np.maximum(gains, 1e-38))
    return np.asarray(np.ceil(exact_dbm * 100) / 100)  # up, so the printed figure still holds


def energies_uj(scenario: Scenario, powers_dbm: Floats) -> Floats:
    """E_C of each N searched, at that N's own power."""
    sizes = np.array(antenna_counts(scenario), float)
    return power.sweep_energy_uj(scenario, sizes, 10 ** (powers_dbm / 10))


def _drops_served(scenario: Scenario, n_antennas: int, pt_dbm: float, *, fresh: bool) -> int:
    gains = deciding_gains_at(scenario, n_antennas, fresh=fresh)
    return int(np.count_nonzero(gains >= np.float32(channel.needed_gain(scenario, pt_dbm))))


def measure_reliability(
    scenario: Scenario, n_antennas: int, pt_dbm: float
) -> tuple[float, Interval]:
    """The share of drops served, on drops that had no part in choosing the design."""
    if not timing.can_be_sent(scenario):
        return 0.0, (0.0, 0.0)
    served = _drops_served(scenario, n_antennas, pt_dbm, fresh=True)
    return served / scenario.trials, share_interval(served, scenario.trials)


def paper_design(solution: Solution) -> Appraisal | None:
    """The appraisal of N*, rounded up, at P_t*."""
    if solution.n_opt is None or solution.pt_opt_dbm is None:
        return None
    return appraise(solution.scenario, math.ceil(solution.n_opt), solution.pt_opt_dbm)


def paper_reliability(solution: Solution) -> float | None:
    built = paper_design(solution)
    return built.reliability if built else None


def _least_p_md(scenario: Scenario) -> float | None:
    needed = _holding_drops(scenario.confidence, scenario.trials)
    misses = int(np.partition(miss_counts(scenario), needed - 1, axis=0)[needed - 1].min())
    # The shortest decimal that allows this many misses and no more.
    rounded_up = (
        math.ceil(misses / scenario.k * scale - 1e-9) / scale for scale in (100, 1e3, 1e4)
    )
    p_md = next(share for share in rounded_up if share * scenario.k < misses + 1 - 1e-6)
    return p_md if p_md <= INPUTS["p_md"].accepted[1] else None


def _cheapest_bursts(scenario: Scenario, n_antennas: int, pt_dbm: float) -> BurstChoice:
    # No margin here: all settings share their drops, and the design already carries one.
    needed = scenario.confidence * scenario.trials
    chosen = next(
        variant
        for variant in sorted(burst_variants(scenario), key=timing.ssb_overhead)
        if timing.can_be_sent(variant)
        if variant == scenario or _drops_served(variant, n_antennas, pt_dbm, fresh=False) >= needed
    )
    power_mw = power.mean_power_mw(chosen, n_antennas, power.from_db(pt_dbm))
    reliability = measure_reliability(chosen, n_antennas, pt_dbm)[0]
    return BurstChoice(chosen.n_ss, chosen.t_ss, power_mw, reliability)


def appraise(scenario: Scenario, n_antennas: int, pt_dbm: float) -> Appraisal:
    pt_mw = power.from_db(pt_dbm)
    return Appraisal(
        n_antennas,
        pt_dbm,
        float(power.sweep_energy_uj(scenario, n_antennas, pt_mw)),
        power.mean_power_mw(scenario, n_antennas, pt_mw),
        *measure_reliability(scenario, n_antennas, pt_dbm),
    )


def design(scenario: Scenario | None = None) -> Design:
    """The N and power ≤ P_T with the least E_C that hold in `confidence` of drops."""
    asked = scenario_or_default(scenario)
    with planned_design(asked):
        (needed_dbm,) = powers_for_shares_dbm(with_enough_drops(asked), [asked.confidence])
        return choose_design(asked, needed_dbm)


def _search(scenario: Scenario, needed_dbm: Floats) -> dict[str, Any]:
    """The fields of `Design` that exist only if the burst can be sent."""
    sizes, allowed = antenna_counts(scenario), needed_dbm <= scenario.pt_max
    found: dict[str, Any] = {
        "least_pt_max_dbm": float(needed_dbm.min()),
        "least_pt_max_n": sizes[needed_dbm.argmin()],
    }
    if count := sum(not index_shortfall(scenario, n) for n in sizes):
        found["least_pt_max_within_indexes_dbm"] = float(needed_dbm[:count].min())
        found["least_pt_max_within_indexes_n"] = sizes[needed_dbm[:count].argmin()]
    if not allowed.any():
        return found | {"least_p_md": _least_p_md(scenario)}
    best = np.where(allowed, energies_uj(scenario, needed_dbm), np.inf).argmin()
    built = appraise(scenario, sizes[best], float(needed_dbm[best]))
    bursts = _cheapest_bursts(scenario, built.n, built.pt_dbm)
    return found | vars(built) | {"lowest_power_ssb": bursts}


def choose_design(asked: Scenario, needed_dbm: Floats) -> Design:
    """The design, given the power that each N needs to reach the confidence."""
    scenario = with_enough_drops(asked)
    found = _search(scenario, needed_dbm) if timing.can_be_sent(scenario) else {}
    has_enough_drops = scenario.trials >= _drops_wanted(scenario)
    is_proven = "n" in found and found["reliability_ci95"][0] >= scenario.confidence
    return Design(
        scenario=asked,
        feasible="n" in found,
        verdict_settled=has_enough_drops or is_proven or not timing.can_be_sent(scenario),
        **found,
        paper_reliability=paper_reliability(solve(asked)),
        drops=scenario.trials,
        enough_drops=has_enough_drops,
        notes=standards_notes(asked, found.get("n", found.get("least_pt_max_n"))),
    )
