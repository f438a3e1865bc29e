"""A fixed design: an array and a power that serve a stated share of drops."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..engine.execution import planned
from ..engine.intervals import Interval, share_interval
from ..engine.simulation import (
    antenna_counts,
    deciding_gains,
    deciding_gains_at,
    miss_counts,
    simulation_work,
)
from ..engine.solver import Solution, solve
from ..inputs.scenario import INPUTS, Scenario, scenario_or_default
from ..physics import channel, power, timing
from ..physics.standards import standards_notes
from ..results import Note, Result
from .regions import burst_variants

FAILURES_WANTED = 250  # drops beyond the quantile, which fix its tail share to about ±12%
MIN_DROPS, MAX_EXTRA_DROPS = 10_000, 250_000

_Z_ONE_SIDED_95 = 1.644854


@dataclass(frozen=True)
class BurstChoice:
    n_ss: int
    t_ss: int
    power_mw: float
    reliability: float


@dataclass(frozen=True, kw_only=True)
class Design(Result):
    """The least-energy fixed design, or what it would take to have one. See docs/reference.md."""

    scenario: Scenario
    feasible: bool
    n: int | None = None
    pt_dbm: float | None = None
    energy_uj: float | None = None
    power_mw: float | None = None
    reliability: float | None = None
    reliability_ci95: Interval | None = None
    lowest_power_ssb: BurstChoice | None = None
    least_pt_max_dbm: float
    least_pt_max_n: int
    least_p_md: float | None = None
    paper_reliability: float | None
    drops: int
    enough_drops: bool
    notes: tuple[Note, ...]


def _drops_wanted(scenario: Scenario) -> int:
    return max(MIN_DROPS, math.ceil(round(FAILURES_WANTED / (1 - scenario.confidence), 3)))


def with_enough_drops(scenario: Scenario) -> Scenario:
    wanted = min(_drops_wanted(scenario), MAX_EXTRA_DROPS)
    return scenario.replace(trials=max(scenario.trials, wanted))


def design_work(scenario: Scenario) -> int:
    """The matrix of gains, and at most as much again for misses or burst settings."""
    return 2 * simulation_work(with_enough_drops(scenario))


def _holding_drops(share: float, drop_count: int) -> int:
    """How many drops must hold before `share` is credible.

    The cheapest of 63 candidates tends to be one that was lucky in these drops, so a candidate
    must pass by a one-sided 95% margin of the sampling error.
    """
    margin = _Z_ONE_SIDED_95 * math.sqrt(share * (1 - share) * drop_count)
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
    served = _drops_served(scenario, n_antennas, pt_dbm, fresh=True)
    return served / scenario.trials, share_interval(served, scenario.trials)


def paper_design(solution: Solution) -> dict[str, Any] | None:
    """The appraisal of N*, rounded up, at P_t*."""
    if solution.n_opt is None or solution.pt_opt_dbm is None:
        return None
    return appraise(solution.scenario, math.ceil(solution.n_opt), solution.pt_opt_dbm)


def paper_reliability(solution: Solution) -> float | None:
    built = paper_design(solution)
    return built["reliability"] if built else None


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
        if variant == scenario or _drops_served(variant, n_antennas, pt_dbm, fresh=False) >= needed
    )
    power_mw = power.mean_power_mw(chosen, n_antennas, power.from_db(pt_dbm))
    reliability = measure_reliability(chosen, n_antennas, pt_dbm)[0]
    return BurstChoice(chosen.n_ss, chosen.t_ss, power_mw, reliability)


def appraise(scenario: Scenario, n_antennas: int, pt_dbm: float) -> dict[str, Any]:
    """What a given array and power cost, and how often they hold."""
    reliability, interval = measure_reliability(scenario, n_antennas, pt_dbm)
    pt_mw = power.from_db(pt_dbm)
    return {
        "n": n_antennas,
        "pt_dbm": pt_dbm,
        "energy_uj": float(power.sweep_energy_uj(scenario, n_antennas, pt_mw)),
        "power_mw": power.mean_power_mw(scenario, n_antennas, pt_mw),
        "reliability": reliability,
        "reliability_ci95": interval,
    }


def design(scenario: Scenario | None = None) -> Design:
    """The N and power ≤ P_T with the least E_C that hold in `confidence` of drops."""
    asked = scenario_or_default(scenario)
    with planned(design_work(asked)):
        (needed_dbm,) = powers_for_shares_dbm(with_enough_drops(asked), [asked.confidence])
        return choose_design(asked, needed_dbm)


def choose_design(asked: Scenario, needed_dbm: Floats) -> Design:
    """The design, given the power that each N needs to reach the confidence."""
    scenario = with_enough_drops(asked)
    sizes, energy_uj = antenna_counts(scenario), energies_uj(scenario, needed_dbm)
    allowed = needed_dbm <= scenario.pt_max
    if allowed.any():
        best = np.where(allowed, energy_uj, np.inf).argmin()
        found = appraise(scenario, sizes[best], float(needed_dbm[best]))
        found["lowest_power_ssb"] = _cheapest_bursts(scenario, found["n"], found["pt_dbm"])
    else:
        found = {"least_p_md": _least_p_md(scenario)}
    least_n = sizes[needed_dbm.argmin()]
    return Design(
        scenario=asked,
        feasible=bool(allowed.any()),
        **found,
        least_pt_max_dbm=float(needed_dbm.min()),
        least_pt_max_n=least_n,
        paper_reliability=paper_reliability(solve(asked)),
        drops=scenario.trials,
        enough_drops=scenario.trials >= _drops_wanted(scenario),
        notes=standards_notes(asked, found.get("n", least_n)),
    )
