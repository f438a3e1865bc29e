"""The fixed design, its alternatives, and what stopping early costs."""

from dataclasses import dataclass

import numpy as np

from ..analysis.evaluation import link_budget
from ..analysis.fixed_design import (
    Appraisal,
    Design,
    appraise,
    choose_design,
    energies_uj,
    paper_design,
    planned_design,
    powers_for_shares_dbm,
    with_enough_drops,
)
from ..analysis.remedies import Change, sendable_bursts
from ..analysis.sweeps import axis_values, grid_scenarios
from ..arrays import Floats
from ..engine.simulation import antenna_counts
from ..engine.solver import Solution, solve, solve_many
from ..inputs.permalinks import Permalink
from ..inputs.scenario import INPUTS, Scenario
from ..physics import power
from ..physics.budget_lines import BudgetLine
from ..radio.requirement import MOST_ADVISED_DBM

_SHARES = (*(np.arange(1, 46) / 50).tolist(), 0.92, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995)


@dataclass(frozen=True)
class DesignOption:
    """The power and energy at which one N serves a share of drops."""

    reliability: float
    n: int
    pt_dbm: float
    energy_uj: float


@dataclass(frozen=True)
class CheckedDesign:
    appraisal: Appraisal
    budget: list[BudgetLine]
    consumers_mw: dict[str, float]


@dataclass(frozen=True)
class DesignStudy:
    """If the burst cannot be sent, there is only the design and what would mend it."""

    design: Design
    offers: list[Change]
    paper: Appraisal | None
    checked: CheckedDesign | None
    needed: list[DesignOption]
    fronts: dict[str, list[DesignOption]]  # "within_pt_max" and "any_power"


def _options_at(scenario: Scenario, share: float, needed_dbm: Floats) -> list[DesignOption]:
    sizes, energy_uj = antenna_counts(scenario), energies_uj(scenario, needed_dbm)
    columns = zip(sizes, needed_dbm.tolist(), energy_uj.tolist(), strict=True)
    return [DesignOption(share, *column) for column in columns]


def _pareto_fronts(
    scenario: Scenario, powers_dbm: dict[float, Floats]
) -> dict[str, list[DesignOption]]:
    within, anywhere = [], []
    for share, needed_dbm in powers_dbm.items():
        options = sorted(_options_at(scenario, share, needed_dbm), key=lambda each: each.energy_uj)
        within += [option for option in options if option.pt_dbm <= scenario.pt_max][:1]
        anywhere.append(options[0])
    return {"within_pt_max": within, "any_power": anywhere}


def _offers(design: Design) -> list[Change]:
    scenario = design.scenario
    if bursts := design.lowest_power_ssb:
        change: Change = {"n_ss": bursts.n_ss, "t_ss": bursts.t_ss}
        return [] if scenario.replace(**change) == scenario else [change]
    powers_dbm = dict.fromkeys((design.least_pt_max_within_indexes_dbm, design.least_pt_max_dbm))
    advised_dbm = (p for p in powers_dbm if p is not None and p <= MOST_ADVISED_DBM)
    offers: list[Change] = [{"pt_max": p} for p in advised_dbm]
    return offers + ([] if design.least_p_md is None else [{"p_md": design.least_p_md}])


def fixed_design(link: Permalink) -> DesignStudy:
    scenario, options = with_enough_drops(link.scenario), link.options
    with planned_design(link.scenario):
        shares = sorted({*_SHARES, scenario.confidence})
        powers_dbm = dict(zip(shares, powers_for_shares_dbm(scenario, shares), strict=True))
        needed_dbm = powers_dbm[scenario.confidence]
        found = choose_design(link.scenario, needed_dbm)
        if found.least_pt_max_n is None:
            return DesignStudy(found, sendable_bursts(scenario), None, None, [], {})
        n = options.own_n or found.n or found.least_pt_max_n
        suggested_dbm = scenario.pt_max if found.pt_dbm is None else found.pt_dbm
        pt_dbm = suggested_dbm if options.own_pt is None else options.own_pt
        checked = CheckedDesign(
            appraise(scenario, n, pt_dbm),
            link_budget(scenario, n, pt_dbm),
            power.Transmitter.of(scenario).terms_mw(float(n), power.from_db(pt_dbm)),
        )
        return DesignStudy(
            found,
            _offers(found),
            paper_design(solve(link.scenario)),
            checked,
            _options_at(scenario, scenario.confidence, needed_dbm),
            _pareto_fronts(scenario, powers_dbm),
        )


def first_against_best(link: Permalink) -> list[Solution]:
    searches = [link.scenario.replace(search=search) for search in INPUTS["search"].choices]
    grid = {"pt_max": axis_values(link.scenario, "pt_max")}
    return solve_many([point for each in searches for point in grid_scenarios(each, grid)])
