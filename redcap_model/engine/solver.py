"""Problems P1 and P2, Eqs. (14) and (15): the mean N*, P_t*, E_C and P_C over random drops."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario, scenario_or_default
from ..kernels.drops import choose
from ..physics import channel, power, timing
from ..physics.standards import standards_notes
from ..results import QUANTITIES, TRANSMIT_POWER, Note, Record, Result, plain
from .execution import planned
from .intervals import Interval, mean_and_margin
from .recent_results import RECENT
from .simulation import antenna_counts, record_gains, simulation_work
from .verdict import Verdict, counts_failures, group_by_simulation, judge_group, verdict_work
from .work_advice import work_advice


@dataclass(frozen=True)
class Solution(Result):
    """Means over the drops that found an N, or None if none did. See docs/reference.md."""

    scenario: Scenario
    feasible: bool
    p_infeasible: float
    p_infeasible_ci95: Interval
    p_infeasible_method: str
    verdict_settled: bool
    n_opt: float | None
    n_opt_ci95: Interval | None
    pt_opt_dbm: float | None
    pt_opt_dbm_ci95: Interval | None
    energy_uj: float | None
    energy_uj_ci95: Interval | None
    power_mw: float | None
    power_mw_ci95: Interval | None
    drops_solved: int
    notes: tuple[Note, ...]


def solve(scenario: Scenario | None = None) -> Solution:
    """Solve one scenario, by default the paper's."""
    return solve_many([scenario_or_default(scenario)])[0]


def compile_kernels() -> None:
    """Compile or load every kernel now, so that no later request has to."""
    solve(Scenario(k=1, trials=1))


def solving_work(scenarios: Sequence[Scenario]) -> int:
    work = 0
    for group in group_by_simulation(scenarios):
        first = group[0]
        per_point = first.trials + (0 if counts_failures(first) else verdict_work(first))
        work += simulation_work(first) + len(group) * per_point
    return work


def planned_solving(scenarios: Sequence[Scenario]) -> AbstractContextManager[None]:
    def advice() -> str:
        fewer = "ask for fewer points" if len(scenarios) > 1 else ""
        return work_advice(lambda lighten: solving_work(list(map(lighten, scenarios))), fewer)

    return planned(solving_work(scenarios), advice)


def solve_many(scenarios: Sequence[Scenario]) -> list[Solution]:
    """Solve each scenario as `solve` would, with one simulation for all that can share it."""
    with planned_solving(scenarios):
        solutions = {scenario: RECENT.get(scenario) for scenario in scenarios}
        for group in group_by_simulation(s for s in solutions if solutions[s] is None):
            gains = record_gains(group[0], _gains_wanted(group))
            for scenario, verdict in zip(group, judge_group(group), strict=True):
                solutions[scenario] = _summarise(scenario, gains, verdict)
                RECENT.put(scenario, solutions[scenario], size_bytes=3000)
    return [solutions[scenario] for scenario in scenarios]


def solution_row(solution: Solution, varied_keys: Sequence[str]) -> Record:
    """A solution as one row of a table that varies some inputs."""
    varied = {key: getattr(solution.scenario, key) for key in varied_keys}
    fields = {k: plain(v) for k, v in vars(solution).items() if k not in ("scenario", "notes")}
    return varied | fields


def _gains_wanted(group: Sequence[Scenario]) -> list[float]:
    """None in particular if a search goes on past the first N that works."""
    tries_every_n = any(scenario.search == "best" for scenario in group)
    return [] if tries_every_n else [channel.needed_gain(scenario) for scenario in group]


def drop_samples(scenario: Scenario, gains: Floats | None = None) -> tuple[Floats, ...]:
    """Each drop's N*, P_t* in mW, E_C and P_C, or NaN where no N works."""
    if gains is None:
        gains = record_gains(scenario, _gains_wanted([scenario]))
    sizes = np.array(antenna_counts(scenario), float)
    received_mw = power.from_db(channel.sensitivity_dbm(scenario))
    fixed_uj: Floats = np.empty(0)
    per_mw_uj: Floats = np.empty(0)
    if scenario.search == "best":
        fixed_uj = power.sweep_energy_uj(scenario, sizes, np.array(0.0))
        per_mw_uj = power.sweep_energy_uj(scenario, sizes, np.array(1.0)) - fixed_uj
    needed_gain = channel.needed_gain(scenario)
    columns, deciding = choose(gains, needed_gain, fixed_uj, per_mw_uj * received_mw)
    found = np.where(columns >= 0, 1.0, np.nan)
    n_opt, pt_mw = sizes[columns] * found, received_mw / (deciding * found)
    energy_uj = power.sweep_energy_uj(scenario, n_opt, pt_mw)
    return n_opt, pt_mw, energy_uj, power.mean_power_mw(scenario, n_opt, pt_mw)


def _estimate(samples: Floats, in_db: bool) -> tuple[float | None, Interval | None]:
    if not samples.size:
        return None, None
    mean, margin = mean_and_margin(samples)
    centre = power.to_db(mean) if in_db else mean
    if margin is None:
        return centre, None
    if in_db:
        margin *= 10 / math.log(10) / mean
        return centre, (centre - margin, centre + margin)
    return centre, (max(centre - margin, 0.0), centre + margin)


def _summarise(scenario: Scenario, gains: Floats, verdict: Verdict) -> Solution:
    samples = drop_samples(scenario, gains)
    found = ~np.isnan(samples[0]) & timing.can_be_sent(scenario)
    drops_solved = int(np.count_nonzero(found))
    solved = slice(None) if drops_solved == found.size else found  # which spares a copy
    fields: dict[str, Any] = {}
    for quantity, values in zip(QUANTITIES, samples, strict=True):
        estimate = _estimate(values[solved], in_db=quantity is TRANSMIT_POWER)
        fields[quantity.key], fields[f"{quantity.key}_ci95"] = estimate
    notes = standards_notes(scenario, fields["n_opt"])
    return Solution(scenario, **vars(verdict), **fields, drops_solved=drops_solved, notes=notes)
