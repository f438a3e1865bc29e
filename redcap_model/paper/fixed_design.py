"""A fixed design: an array and a power that serve a stated share of drops."""

import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import INPUTS, Scenario, scenario_or_default
from ..physics import channel, power, timing
from ..physics.antennas import Antenna, FlatPanel, array_of
from ..physics.drop import allowed_misses
from ..physics.standards import index_shortfall, is_standard_sweep, standards_notes, sweep_notes
from ..results import Note, Result
from ..runtime.execution import planned, work_advice
from ..runtime.intervals import Interval, drops_wanted, holding_drops, share_interval
from .regions import burst_variants
from .simulation import (
    antenna_counts,
    deciding_gains,
    deciding_gains_at,
    miss_counts,
    simulation_work,
)
from .solver import Solution, solve

MIN_DROPS, MAX_EXTRA_DROPS = 10_000, 250_000
_OF_THE_BUILD = ("n", "pt_dbm", "energy_uj", "power_mw", "reliability", "reliability_ci95")


@dataclass(frozen=True)
class BurstChoice:
    n_ss: int
    t_ss: int
    power_mw: float
    reliability: float


@dataclass(frozen=True, kw_only=True)
class Build:
    """A build is an array with its power and its bursts, what they cost and how often they hold."""

    n: int
    along: int | None  # of a panel
    across: int | None
    beam_count: int
    pt_dbm: float
    n_ss: int
    t_ss: int
    energy_uj: float
    power_mw: float
    delay_ms: float
    search_mj: float
    reliability: float
    reliability_ci95: Interval
    standard: bool  # whether a real cell can send the sweep
    notes: tuple[Note, ...]
    _fresh: int = field(repr=False)  # the set of drops that measured it

    def set_in(self, scenario: Scenario) -> Scenario:
        """Return the scenario with this build's bursts."""
        return scenario.replace(n_ss=self.n_ss, t_ss=self.t_ss)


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


def has_enough_drops(scenario: Scenario) -> bool:
    return scenario.trials >= _drops_wanted(scenario)


def is_settled(scenario: Scenario, interval: Interval | None) -> bool:
    """Whether a search had enough drops, or its design's whole interval reaches the confidence."""
    return has_enough_drops(scenario) or bool(interval and interval[0] >= scenario.confidence)


def planned_searches(scenario: Scenario, searches: int) -> AbstractContextManager[None]:
    """Announce searches. One seldom takes more than every array would at one burst setting."""

    def work(each: Scenario) -> int:
        return searches * simulation_work(with_enough_drops(each))

    return planned(work(scenario), lambda: work_advice(lambda lighten: work(lighten(scenario))))


def power_for_gain_dbm(scenario: Scenario, gains: Floats) -> Floats:
    """The least power that these link gains need, rounded up so that the printed figure holds."""
    gains_db = 10 * np.log10(np.maximum(gains.astype(float), 1e-38))
    return np.asarray(np.ceil((channel.sensitivity_dbm(scenario) - gains_db) * 100) / 100)


def powers_for_shares_dbm(scenario: Scenario, shares: Sequence[float]) -> Floats:
    """The least power that serves each share of drops (rows) with each N (columns)."""
    rows = [-holding_drops(share, scenario.trials) for share in shares]
    return power_for_gain_dbm(scenario, np.sort(deciding_gains(scenario), axis=0)[rows])


def fresh_need_dbm(scenario: Scenario, n_antennas: int, fresh: int = 1) -> float:
    """The least power that reaches the confidence in one set of fresh drops."""
    gains = np.sort(deciding_gains_at(scenario, n_antennas, fresh=fresh))
    holding = holding_drops(scenario.confidence, scenario.trials)
    return float(power_for_gain_dbm(scenario, gains[-holding]))


def energies_uj(scenario: Scenario, powers_dbm: Floats) -> Floats:
    """E_C of each N searched, at that N's own power."""
    return power.candidate_costs(scenario, 10 ** (powers_dbm / 10)).energy_uj


def _drops_served(scenario: Scenario, n_antennas: int, pt_dbm: float, *, fresh: int) -> int:
    gains = deciding_gains_at(scenario, n_antennas, fresh=fresh)
    return int(np.count_nonzero(gains >= np.float32(channel.needed_gain(scenario, pt_dbm))))


def appraise(scenario: Scenario, n_antennas: int, pt_dbm: float, fresh: int = 1) -> Build:
    """Cost an array and a power at the scenario's bursts, and measure them on fresh drops."""
    array, drops = array_of(scenario, n_antennas), scenario.trials
    along, across = (array.along, array.across) if isinstance(array, FlatPanel) else (None, None)
    is_sent = timing.can_be_sent(scenario)
    served = _drops_served(scenario, n_antennas, pt_dbm, fresh=fresh) if is_sent else 0
    return Build(
        n=n_antennas,
        along=along,
        across=across,
        beam_count=array.beam_count,
        pt_dbm=pt_dbm,
        n_ss=scenario.n_ss,
        t_ss=scenario.t_ss,
        **power.costs_of(scenario, array, power.from_db(pt_dbm))._asdict(),
        reliability=served / drops,
        reliability_ci95=share_interval(served, drops) if is_sent else (0.0, 0.0),
        standard=is_standard_sweep(scenario, array),
        notes=sweep_notes(scenario, array),
        _fresh=fresh,
    )


def appraise_and_raise(scenario: Scenario, n_antennas: int, pt_dbm: float) -> Build:
    """The build at this power, or at a higher one if fresh drops show that it does not hold.

    They show it when their whole interval is under the confidence. They then choose the higher
    power, so other drops must measure it.
    """
    fresh = 1
    built = appraise(scenario, n_antennas, pt_dbm)
    while built.reliability_ci95[1] < scenario.confidence:
        pt_dbm, fresh = fresh_need_dbm(scenario, n_antennas, fresh), fresh + 1
        if pt_dbm <= built.pt_dbm:  # the links are weaker than a float32 can tell
            break
        built = appraise(scenario, n_antennas, pt_dbm, fresh)
    return built


def paper_design(solution: Solution) -> Build | None:
    """The build of N*, rounded up, at P_t*."""
    if solution.n_opt is None or solution.pt_opt_dbm is None:
        return None
    array = Antenna.of(solution.scenario).at_least(solution.n_opt)
    return appraise(solution.scenario, array.n, solution.pt_opt_dbm)


def paper_reliability(solution: Solution) -> float | None:
    built = paper_design(solution)
    return built.reliability if built else None


def _least_p_md(scenario: Scenario) -> float | None:
    needed = holding_drops(scenario.confidence, scenario.trials)
    fewest = np.partition(miss_counts(scenario), needed - 1, axis=0)[needed - 1]
    n = antenna_counts(scenario)[fewest.argmin()]
    for misses in range(max(int(fewest.min()), allowed_misses(scenario) + 1), scenario.k):
        # The shortest decimal that allows this many misses and no more.
        rounded_up = (
            math.ceil(misses / scenario.k * scale - 1e-9) / scale for scale in (100, 1e3, 1e4)
        )
        p_md = next(share for share in rounded_up if share * scenario.k < misses + 1 - 1e-6)
        if p_md > INPUTS["p_md"].accepted[1]:
            break
        there = appraise(scenario.replace(p_md=p_md), n, scenario.pt_max)
        if there.reliability_ci95[1] >= scenario.confidence:
            return p_md
    return None


def _cheapest_bursts(scenario: Scenario, built: Build) -> BurstChoice:
    n, pt_dbm = built.n, built.pt_dbm
    # No margin here: all settings share their drops, and the design already carries one.
    needed = scenario.confidence * scenario.trials
    array, pt_mw = array_of(scenario, n), power.from_db(pt_dbm)
    drawn_mw = {v: power.costs_of(v, array, pt_mw).power_mw for v in burst_variants(scenario)}
    for variant in sorted(drawn_mw, key=drawn_mw.__getitem__):
        if variant == scenario:
            break
        if timing.can_be_sent(variant) and _drops_served(variant, n, pt_dbm, fresh=0) >= needed:
            there = appraise(variant, n, pt_dbm)
            if there.reliability_ci95[1] >= scenario.confidence:
                return BurstChoice(variant.n_ss, variant.t_ss, there.power_mw, there.reliability)
    return BurstChoice(scenario.n_ss, scenario.t_ss, built.power_mw, built.reliability)


def _search(scenario: Scenario) -> dict[str, Any]:
    """The fields of `Design` that exist only if the burst can be sent."""
    sizes = antenna_counts(scenario)
    (needed_dbm,) = powers_for_shares_dbm(scenario, [scenario.confidence])
    measured: dict[int, Build] = {}

    def least(costs: Callable[[], Floats]) -> Build:
        """Measuring an array may raise its power, and another may then cost less."""
        while (column := int(costs().argmin())) not in measured:
            measured[column] = appraise_and_raise(
                scenario, sizes[column], needed_dbm[column].item()
            )
            needed_dbm[column] = measured[column].pt_dbm
        return measured[column]

    def energies_within_limit_uj() -> Floats:
        return np.where(needed_dbm <= scenario.pt_max, energies_uj(scenario, needed_dbm), np.inf)

    lowest = least(lambda: needed_dbm)
    found: dict[str, Any] = {"least_pt_max_dbm": lowest.pt_dbm, "least_pt_max_n": lowest.n}
    if count := sum(not index_shortfall(scenario, n) for n in sizes):
        within = least(lambda: needed_dbm[:count])
        found["least_pt_max_within_indexes_dbm"] = within.pt_dbm
        found["least_pt_max_within_indexes_n"] = within.n
    if lowest.pt_dbm > scenario.pt_max:
        return found | {"least_p_md": _least_p_md(scenario)}
    built = least(energies_within_limit_uj)
    found |= {key: getattr(built, key) for key in _OF_THE_BUILD}
    return found | {"lowest_power_ssb": _cheapest_bursts(scenario, built)}


def design(scenario: Scenario | None = None) -> Design:
    """The N and power ≤ P_T with the least E_C that hold in `confidence` of drops."""
    asked = scenario_or_default(scenario)
    scenario = with_enough_drops(asked)
    with planned_searches(asked, 2):  # the gains, and as much again for misses or burst settings
        found = _search(scenario) if timing.can_be_sent(scenario) else {}
        paper_share = paper_reliability(solve(asked))
    return Design(
        scenario=asked,
        feasible="n" in found,
        verdict_settled=is_settled(scenario, found.get("reliability_ci95"))
        or not timing.can_be_sent(scenario),
        **found,
        paper_reliability=paper_share,
        drops=scenario.trials,
        enough_drops=has_enough_drops(scenario),
        notes=standards_notes(asked, found.get("n", found.get("least_pt_max_n"))),
    )
