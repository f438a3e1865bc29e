"""Feasibility regions, their bounds and the design guidelines."""

from dataclasses import dataclass

from ..analysis.regions import (
    Feasibility,
    Setting,
    burst_variants,
    feasibility,
    first_null_bound_m,
    judge_cells,
    recommended_setting,
    region_work,
    speed_period_bounds_m,
)
from ..analysis.remedies import top_speed_m_s
from ..analysis.sweeps import Grid, grid_scenarios
from ..engine.execution import planned
from ..engine.solver import solving_work
from ..inputs.permalinks import Permalink
from ..inputs.scenario import BURST_SIZES, INPUTS, Scenario

_PAPER_GUIDELINE_K = (200, 500)


@dataclass(frozen=True)
class RegionEdge:
    """The feasible region of one member of the overlay, at one burst size."""

    member: int | float  # the value of the overlaid input
    n_ss: int
    longest_t_ss: int | None
    max_v_t_ss_m: float | None
    first_null_bound_m: float | None
    shortest_t_ss: int | None


@dataclass(frozen=True)
class Guideline:
    k: int
    p_md: float
    recommended: Setting | None


@dataclass(frozen=True)
class PresentRegion:
    region: Feasibility
    top_speeds_m_s: dict[int, float | None]  # for each burst size, at the present period


def present_region(link: Permalink) -> PresentRegion:
    scenario = link.scenario
    with planned(2 * region_work(scenario) + solving_work(burst_variants(scenario))):
        region = feasibility(scenario)
        speeds = {n_ss: top_speed_m_s(scenario.replace(n_ss=n_ss)) for n_ss in BURST_SIZES}
    return PresentRegion(region, speeds)


def overlaid_regions(link: Permalink) -> list[RegionEdge]:
    options, key = link.options, link.options.overlay
    members = list(
        grid_scenarios(link.scenario, {key: options.overlay_values or INPUTS[key].curve_values})
    )
    rows = []
    with planned(sum(map(region_work, members))):
        for member in members:
            working = [cell for cell in judge_cells(member) if cell.feasible]
            for n_ss, bound_m in speed_period_bounds_m(member).items():
                periods = [cell.t_ss for cell in working if cell.n_ss == n_ss]
                analytical_m = first_null_bound_m(options.bound_n, options.bound_distance, n_ss)
                rows.append(RegionEdge(
                    getattr(member, key), n_ss, max(periods, default=None), bound_m, analytical_m,
                    min(periods, default=None),
                ))  # fmt: skip
    return rows


def guideline_grid(scenario: Scenario) -> Grid:
    """Return the devices and the misses of the paper's guidelines, with the scenario's own."""
    return {
        "k": sorted({scenario.k, *_PAPER_GUIDELINE_K}),
        "p_md": sorted({scenario.p_md, *INPUTS["p_md"].curve_values}),
    }


def guidelines(link: Permalink) -> list[Guideline]:
    members = list(grid_scenarios(link.scenario, guideline_grid(link.scenario)))
    # The search usually ends within the first burst size.
    with planned(sum(map(region_work, members)) / len(BURST_SIZES)):
        return [Guideline(each.k, each.p_md, recommended_setting(each)) for each in members]
