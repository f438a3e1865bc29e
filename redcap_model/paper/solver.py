"""Problems P1 and P2, Eqs. (14) and (15): the mean N*, P_t*, E_C and P_C over random drops."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import INPUTS, Scenario, scenario_or_default
from ..kernels.drops import choose
from ..physics import channel, power, timing
from ..physics.antennas import Antenna
from ..physics.standards import standards_notes
from ..results import Note, Record, Result, plain
from ..runtime.execution import planned, work_advice
from ..runtime.intervals import Interval, mean_and_margin
from ..runtime.recent_results import RECENT, remembered
from .simulation import record_gains, simulation_work
from .verdict import Verdict, counts_failures, group_by_simulation, judge_group, verdict_work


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
    delay_ms: float | None = None
    delay_ms_ci95: Interval | None = None
    search_mj: float | None = None
    search_mj_ci95: Interval | None = None


class DropSamples(NamedTuple):
    """A value for each drop, or NaN where no N works. The last four are named as in `Solution`."""

    n_opt: Floats
    pt_mw: Floats
    energy_uj: Floats
    power_mw: Floats
    delay_ms: Floats
    search_mj: Floats


def solve(scenario: Scenario | None = None) -> Solution:
    """Find the antennas and the power that each drop needs, and give their means and costs.

    Args:
        scenario: The inputs. By default they are the paper's.
    """
    return solve_many([scenario_or_default(scenario)])[0]


def compile_kernels() -> None:
    """Compile or load every kernel now, so that no later request has to."""
    for antenna in INPUTS["antenna"].choices:
        solve(Scenario(k=1, trials=1, antenna=antenna))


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
    varied = {key: plain(getattr(solution.scenario, key)) for key in varied_keys}
    fields = {k: plain(v) for k, v in vars(solution).items() if k not in ("scenario", "notes")}
    return varied | fields


def _gains_wanted(group: Sequence[Scenario]) -> list[float]:
    """None in particular if a search goes on past the first N that works."""
    tries_every_n = any(scenario.search == "best" for scenario in group)
    return [] if tries_every_n else [channel.needed_gain(scenario) for scenario in group]


def drop_samples(scenario: Scenario, gains: Floats | None = None) -> DropSamples:
    """Run Algorithm 1 on each drop."""
    if gains is None:
        gains = record_gains(scenario, _gains_wanted([scenario]))
    sizes, beam_counts = Antenna.of(scenario).sizes_and_beams
    received_mw = power.from_db(channel.sensitivity_dbm(scenario))
    fixed_uj: Floats = np.empty(0)
    per_mw_uj: Floats = np.empty(0)
    if scenario.search == "best":
        fixed_uj, per_mw_uj = power.Transmitter.of(scenario).energy_line_uj(sizes, beam_counts)
    needed_gain = channel.needed_gain(scenario)
    columns, deciding = choose(gains, needed_gain, fixed_uj, per_mw_uj * received_mw)
    found = np.where((columns >= 0) & timing.can_be_sent(scenario), 1.0, np.nan)
    pt_mw = received_mw / (deciding * found)
    energy_uj, power_mw, delay_ms, search_mj = power.candidate_costs(scenario, pt_mw, columns)
    n_opt = sizes[columns] * found
    return DropSamples(n_opt, pt_mw, energy_uj, power_mw, delay_ms * found, search_mj * found)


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


def _notes(scenario: Scenario, n_opt: float | None) -> tuple[Note, ...]:
    """The points of a sweep of the power or the threshold share their notes, array by array."""
    others = tuple(value for key, value in vars(scenario).items() if key not in ("pt_max", "tau"))
    key = ("notes", others, n_opt and math.ceil(n_opt))
    return remembered(key, lambda: standards_notes(scenario, n_opt), size_bytes=1000)


def _summarise(scenario: Scenario, gains: Floats, verdict: Verdict) -> Solution:
    samples = drop_samples(scenario, gains)
    found = ~np.isnan(samples.n_opt)
    drops_solved = int(np.count_nonzero(found))
    solved = slice(None) if drops_solved == found.size else found  # which spares a copy
    fields: dict[str, Any] = {}
    for key, values in samples._asdict().items():
        name = "pt_opt_dbm" if key == "pt_mw" else key
        fields[name], fields[f"{name}_ci95"] = _estimate(values[solved], in_db=key == "pt_mw")
    notes = _notes(scenario, fields["n_opt"])
    return Solution(scenario, **vars(verdict), **fields, drops_solved=drops_solved, notes=notes)
