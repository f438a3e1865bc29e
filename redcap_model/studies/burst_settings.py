"""Feasibility regions, their bounds and the design guidelines."""

from ..analysis.regions import (
    feasibility,
    first_null_bound_m,
    judge_cells,
    recommended_setting,
    region_work,
    speed_period_bounds_m,
)
from ..analysis.sweeps import FAMILY_VALUES, Grid, grid_scenarios
from ..engine.execution import planned
from ..inputs.links import Link
from ..inputs.scenario import BURST_SIZES
from ..results import Record, plain

_PAPER_GUIDELINE_K = (200, 500)


def present_region(link: Link) -> Record:
    return feasibility(link.scenario).to_dict()


def overlaid_regions(link: Link) -> Record:
    options, key = link.options, link.options.overlay
    members = list(
        grid_scenarios(link.scenario, {key: options.overlay_values or FAMILY_VALUES[key]})
    )
    rows = []
    with planned(sum(map(region_work, members))):
        for member in members:
            working = [cell for cell in judge_cells(member) if cell.feasible]
            for n_ss, bound_m in speed_period_bounds_m(member).items():
                longest = max((cell.t_ss for cell in working if cell.n_ss == n_ss), default=None)
                analytical_m = first_null_bound_m(options.bound_n, options.bound_distance, n_ss)
                rows.append(
                    {
                        key: getattr(member, key),
                        "n_ss": n_ss,
                        "longest_t_ss": longest,
                        "max_v_t_ss_m": bound_m,
                        "first_null_bound_m": analytical_m,
                    }
                )
    return {"rows": rows}


def guidelines(link: Link) -> Record:
    scenario = link.scenario
    grid: Grid = {
        "k": sorted({scenario.k, *_PAPER_GUIDELINE_K}),
        "p_md": sorted({scenario.p_md, *FAMILY_VALUES["p_md"]}),
    }
    members = list(grid_scenarios(scenario, grid))
    # The search usually ends within the first burst size.
    with planned(sum(map(region_work, members)) / len(BURST_SIZES)):
        rows = [
            {"k": each.k, "p_md": each.p_md, "recommended": plain(recommended_setting(each))}
            for each in members
        ]
    return {"rows": rows}
