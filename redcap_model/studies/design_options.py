"""The fixed design, its alternatives, and what stopping early costs."""

import numpy as np

from ..analysis.fixed_design import (
    appraise,
    choose_design,
    design_work,
    energies_uj,
    paper_design,
    powers_for_shares_dbm,
    with_enough_drops,
)
from ..analysis.link_budget import link_budget
from ..analysis.sweeps import axis_values, grid_scenarios
from ..arrays import Floats
from ..engine.execution import planned
from ..engine.simulation import antenna_counts
from ..engine.solver import solution_row, solve, solve_many
from ..inputs.links import Link
from ..inputs.scenario import INPUTS, Scenario
from ..physics import power
from ..results import Record

_SHARES = (*(np.arange(1, 46) / 50).tolist(), 0.92, 0.94, 0.95, 0.96, 0.97, 0.98, 0.99, 0.995)


def _options_at(scenario: Scenario, share: float, needed_dbm: Floats) -> list[Record]:
    """For each N, the power and energy that serve `share` of drops."""
    sizes, energy_uj = antenna_counts(scenario), energies_uj(scenario, needed_dbm)
    return [
        {"reliability": share, "n": n, "pt_dbm": pt_dbm, "energy_uj": energy}
        for n, pt_dbm, energy in zip(sizes, needed_dbm.tolist(), energy_uj.tolist(), strict=True)
    ]


def _pareto_fronts(scenario: Scenario, powers_dbm: dict[float, Floats]) -> list[Record]:
    rows = []
    for share, needed_dbm in powers_dbm.items():
        options = sorted(_options_at(scenario, share, needed_dbm), key=lambda r: r["energy_uj"])
        allowed = [row for row in options if row["pt_dbm"] <= scenario.pt_max]
        rows += [row | {"front": "within_pt_max"} for row in allowed[:1]]
        rows.append(options[0] | {"front": "any_power"})
    return rows


def fixed_design(link: Link) -> Record:
    scenario, options = with_enough_drops(link.scenario), link.options
    with planned(design_work(link.scenario)):
        shares = sorted({*_SHARES, scenario.confidence})
        powers_dbm = dict(zip(shares, powers_for_shares_dbm(scenario, shares), strict=True))
        needed_dbm = powers_dbm[scenario.confidence]
        found = choose_design(link.scenario, needed_dbm)
        n = options.own_n or found.n or found.least_pt_max_n
        suggested_dbm = scenario.pt_max if found.pt_dbm is None else found.pt_dbm
        pt_dbm = suggested_dbm if options.own_pt is None else options.own_pt
        consumers = power.consumers_mw(scenario, n, power.from_db(pt_dbm))
        return {
            "design": found.to_dict(),
            "paper": paper_design(solve(link.scenario)),
            "checked": appraise(scenario, n, pt_dbm),
            "budget": link_budget(scenario, n, pt_dbm),
            "consumers": [{"consumer": name, "power_mw": mw} for name, mw in consumers.items()],
            "needed": _options_at(scenario, scenario.confidence, needed_dbm),
            "fronts": _pareto_fronts(scenario, powers_dbm),
        }


def first_against_best(link: Link) -> Record:
    searches = [link.scenario.replace(search=search) for search in INPUTS["search"].choices]
    grid = {"pt_max": axis_values(link.scenario, "pt_max")}
    solutions = solve_many([point for each in searches for point in grid_scenarios(each, grid)])
    return {"rows": [solution_row(solution, ["search", "pt_max"]) for solution in solutions]}
