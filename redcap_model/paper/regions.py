"""Feasibility regions: which burst settings work, and up to what v·T_SS."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..inputs.scenario import BURST_PERIODS_MS, BURST_SIZES, Scenario, scenario_or_default
from ..physics import linear_array, timing
from ..physics.standards import standards_notes
from ..results import Note, Result
from ..runtime.execution import planned
from ..runtime.intervals import Interval
from .solver import Solution, solve, solve_many, solving_work
from .verdict import judge, verdict_work

MAX_SPEED_M_S = 30.0
BOUND_PERIOD_MS = 160
NO_LIMIT_M = MAX_SPEED_M_S * BOUND_PERIOD_MS / 1000

# The values that a bound can take: 0, then 1 mm to 4.8 m in steps of about 2%.
_BOUNDS_M = (0.0, *sorted({float(f"{x:.3g}") for x in np.geomspace(1e-3, NO_LIMIT_M, 430)}))
_VERDICTS_PER_BOUND = 11
_MOST_COSTED_DROPS, _MOST_COSTED_UES = 2000, 2_000_000  # all that the sliders reach by default
_MEANS_IN_A_CELL = ("power_mw", "power_mw_ci95", "delay_ms", "search_mj")


@dataclass(frozen=True)
class Setting:
    n_ss: int
    t_ss: int


@dataclass(frozen=True)
class Cell:
    n_ss: int
    t_ss: int
    feasible: bool
    p_infeasible: float
    verdict_settled: bool
    ssb_overhead: float
    power_mw: float | None
    power_mw_ci95: Interval | None
    delay_ms: float | None
    search_mj: float | None


@dataclass(frozen=True)
class Feasibility(Result):
    """The 24 burst settings at the scenario's speed. See docs/reference.md."""

    scenario: Scenario
    cells: tuple[Cell, ...]
    max_v_t_ss_m: dict[int, float | None]
    recommended: Setting | None
    lowest_power: Setting | None
    notes: tuple[Note, ...]


def burst_variants(scenario: Scenario) -> list[Scenario]:
    """The scenario in each cell, in the paper's order of preference: small bursts, then rare."""
    return [
        scenario.replace(n_ss=n_ss, t_ss=t_ss)
        for n_ss in BURST_SIZES
        for t_ss in reversed(BURST_PERIODS_MS)
    ]


def region_work(scenario: Scenario) -> int:
    """Of judging every cell and finding every bound."""
    per_size = len(BURST_PERIODS_MS) + _VERDICTS_PER_BOUND
    return verdict_work(scenario) * per_size * len(BURST_SIZES)


def _cell(variant: Scenario, solution: Solution | None = None) -> Cell:
    verdict = judge(variant)
    means = {key: getattr(solution, key, None) for key in _MEANS_IN_A_CELL}
    return Cell(
        variant.n_ss, variant.t_ss, verdict.feasible, verdict.p_infeasible,
        verdict.verdict_settled, timing.ssb_overhead(variant), **means,
    )  # fmt: skip


def judge_cells(scenario: Scenario) -> list[Cell]:
    """The cells without their P_C, which takes a simulation each."""
    variants = burst_variants(scenario)
    with planned(verdict_work(scenario) * len(variants)):
        return [_cell(variant) for variant in variants]


def costed_cells(scenario: Scenario) -> list[Cell]:
    """The cells, with the P_C of those that work. It is over few enough drops to wait for."""
    drops = min(scenario.trials, _MOST_COSTED_DROPS, _MOST_COSTED_UES // scenario.k)
    variants = burst_variants(scenario)
    costed = {each: each.replace(trials=drops) for each in variants}
    with planned(verdict_work(scenario) * len(variants) + solving_work(list(costed.values()))):
        return [_cell(v, solve(costed[v]) if judge(v).feasible else None) for v in variants]


def recommended_setting(scenario: Scenario) -> Setting | None:
    """The paper's guideline, Table VI: the lowest N_SS that works, at its highest T_SS."""
    working = (each for each in burst_variants(scenario) if judge(each).feasible)
    return next((Setting(each.n_ss, each.t_ss) for each in working), None)


def speed_period_bound_m(scenario: Scenario, n_ss: int) -> float | None:
    """The largest feasible v·T_SS, or None if even UEs at rest cannot be served."""
    slowest = scenario.replace(n_ss=n_ss, t_ss=BOUND_PERIOD_MS)

    def fails(product_m: float) -> bool:
        return not judge(slowest.replace(v=product_m * 1000 / BOUND_PERIOD_MS)).feasible

    if fails(0):
        return None
    if not fails(NO_LIMIT_M):
        return NO_LIMIT_M
    return _BOUNDS_M[bisect_left(_BOUNDS_M, True, key=fails) - 1]


def speed_period_bounds_m(scenario: Scenario) -> dict[int, float | None]:
    return {n_ss: speed_period_bound_m(scenario, n_ss) for n_ss in BURST_SIZES}


def first_null_bound_m(n_antennas: int, nearest_m: float, n_ss: int) -> float | None:
    """The analytical bound on v·T_SS, Eq. (31), or None if one burst holds the whole sweep."""
    waits = math.ceil(linear_array.beam_count(n_antennas) / n_ss) - 1
    room_rad = math.asin(2 / n_antennas) - linear_array.beamwidth_rad(n_antennas) / 2
    return nearest_m * room_rad / waits if waits else None


def lowest_power_setting(cells: Iterable[Cell]) -> Setting | None:
    """The feasible cell of least P_C, to the three digits that a map shows.

    Cells with equal N_SS/T_SS can differ by noise alone, so a tie goes to the paper's preference.
    """
    costs_mw = {
        Setting(cell.n_ss, cell.t_ss): float(f"{cell.power_mw:.3g}")
        for cell in cells
        if cell.feasible and cell.power_mw
    }
    return min(costs_mw, key=costs_mw.__getitem__, default=None)


def feasibility(scenario: Scenario | None = None) -> Feasibility:
    """Judge all 24 (N_SS, T_SS) cells, and bound v·T_SS for each N_SS."""
    scenario = scenario_or_default(scenario)
    variants = burst_variants(scenario)
    with planned(region_work(scenario) + solving_work(variants)):
        solved = dict(zip(variants, solve_many(variants), strict=True))
        cells = tuple(_cell(variant, solution) for variant, solution in solved.items())
        return Feasibility(
            scenario,
            cells,
            speed_period_bounds_m(scenario),
            recommended_setting(scenario),
            lowest_power_setting(cells),
            standards_notes(scenario, solved[scenario].n_opt),
        )
