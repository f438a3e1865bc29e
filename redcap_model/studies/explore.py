"""What Explore's views compute: curves, grids, regions and comparisons."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from ..inputs.permalinks import Permalink
from ..inputs.scenario import BURST_SIZES, INPUTS, SLIDER_KEYS, Scenario
from ..paper.fixed_design import (
    paper_reliability,
)
from ..paper.regions import (
    Cell,
    Feasibility,
    Setting,
    burst_variants,
    costed_cells,
    feasibility,
    first_null_bound_m,
    judge_cells,
    lowest_power_setting,
    recommended_setting,
    region_work,
    speed_period_bounds_m,
)
from ..paper.remedies import (
    Change,
    cause,
    infeasible_stretches,
    remedies,
    top_speed_m_s,
)
from ..paper.solver import Solution, planned_solving, solve, solve_many, solving_work
from ..paper.sweeps import (
    Difference,
    Grid,
    axis_values,
    differences,
    family_values,
    grid_scenarios,
    least_solution,
    one_step_neighbours,
    solve_grid,
)
from ..paper.verdict import verdict_work
from ..results import ENERGY, MEAN_POWER
from ..runtime.execution import planned

CURVE_OPTIONS = ("axis", "values", "family", "family_values")

SliderLimits = dict[str, list[tuple[float, float]]]
CurveKind = Literal["present", "family", "pin"]
_Member = tuple[CurveKind, str, Scenario]

_PAPER_GUIDELINE_K = (200, 500)
_MOST_WORK_FOR_LIMITS = 1e7  # of one verdict, at the far end of the slider for K
_VERDICTS_PER_SLIDER = 8


@dataclass(frozen=True)
class Curve:
    kind: CurveKind
    name: str
    scenario: Scenario
    solutions: list[Solution]


@dataclass(frozen=True)
class BestPower:
    """Where a member of the family costs least, along P_T."""

    scenario: Scenario
    least_energy: Solution | None
    least_power: Solution | None


@dataclass(frozen=True)
class CurveStudy:
    curves: list[Curve]
    best_power: list[BestPower]
    solution: Solution
    cause: str | None
    paper_reliability: float | None
    top_speed_m_s: float | None  # where the present curve ends, if it is against speed


@dataclass(frozen=True)
class BurstMap:
    cells: list[Cell]
    recommended: Setting | None
    lowest_power: Setting | None
    remedies: list[Change]


def _points(scenario: Scenario, axis: str, values: tuple[float, ...] = ()) -> list[Scenario]:
    return list(grid_scenarios(scenario, {axis: axis_values(scenario, axis, values)}))


def _top_speed_along(line: list[Solution]) -> float | None:
    for slower, faster in pairwise(line):
        if slower.feasible and not faster.feasible:
            return top_speed_m_s(slower.scenario, slower.scenario.v, faster.scenario.v)
    return None


def curves(link: Permalink) -> CurveStudy:
    present, options, key = link.scenario, link.options, link.options.family
    family: list[_Member] = [
        ("family", f"{key}={v:g}", present.replace(**{key: v})) for v in family_values(link)
    ]
    members: list[_Member] = [("present", "Present", present), *family]
    members += [("pin", pin.name, pin.scenario) for pin in link.pins]
    shown = [_points(scenario, options.axis, options.values) for *_, scenario in members]
    # The P_T that is best for each curve is of interest whatever the axis.
    by_power = [_points(scenario, "pt_max") for *_, scenario in family if key != "pt_max"]
    points = [point for line in shown + by_power for point in line]
    with planned_solving(points):
        solutions = iter(solve_many(points))
        lines = [[next(solutions) for _ in line] for line in shown + by_power]
        solution = solve(present)
        return CurveStudy(
            [Curve(*member, line) for member, line in zip(members, lines, strict=False)],
            [
                BestPower(scenario, least_solution(line, ENERGY), least_solution(line, MEAN_POWER))
                for (*_, scenario), line in zip(family, lines[len(shown) :], strict=False)
            ],
            solution,
            cause(present),
            paper_reliability(solution),
            _top_speed_along(lines[0]) if options.axis == "v" else None,
        )


def burst_map(link: Permalink) -> BurstMap:
    scenario, cells = link.scenario, costed_cells(link.scenario)
    picks = recommended_setting(scenario), lowest_power_setting(cells)
    return BurstMap(cells, *picks, remedies(scenario))


def slider_limits(link: Permalink) -> SliderLimits:
    """Each slider's infeasible stretches, or none if they would take many seconds to find."""
    scenario = link.scenario
    if verdict_work(scenario.replace(k=max(scenario.k, 1000))) > _MOST_WORK_FOR_LIMITS:
        return {}
    with planned(verdict_work(scenario) * _VERDICTS_PER_SLIDER * len(SLIDER_KEYS)):
        return {key: infeasible_stretches(scenario, key) for key in SLIDER_KEYS}


def plane(link: Permalink) -> list[Solution]:
    """Row by row from the lowest y, and from the lowest x in each."""
    keys = (link.options.y, link.options.x)
    return solve_grid(link.scenario, {key: axis_values(link.scenario, key) for key in keys})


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


@dataclass(frozen=True)
class Compared:
    name: str
    solution: Solution
    differences: dict[str, Difference]  # from the present scenario, which has none


@dataclass(frozen=True)
class Step:
    input_key: str
    direction: str  # "down" or "up"
    solution: Solution
    differences: dict[str, Difference]


@dataclass(frozen=True)
class Sensitivities:
    present: Solution
    steps: list[Step]


def _against(
    present: Scenario, others: list[Scenario]
) -> tuple[Solution, list[tuple[Solution, dict[str, Difference]]]]:
    with planned_solving([present, *others]):
        base, *solutions = solve_many([present, *others])
        return base, [(solution, differences(base, solution)) for solution in solutions]


def comparison(link: Permalink) -> list[Compared]:
    base, others = _against(link.scenario, [pin.scenario for pin in link.pins])
    pins = (Compared(pin.name, *other) for pin, other in zip(link.pins, others, strict=True))
    return [Compared("Present", base, {}), *pins]


def sensitivities(link: Permalink) -> Sensitivities:
    neighbours = one_step_neighbours(link.scenario)
    base, others = _against(link.scenario, [scenario for *_, scenario in neighbours])
    pairs = zip(neighbours, others, strict=True)
    return Sensitivities(base, [Step(key, way, *other) for (key, way, _), other in pairs])
