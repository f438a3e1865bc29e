"""The headline figures, the four curves and the feasibility map."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from ..analysis.fixed_design import paper_reliability
from ..analysis.regions import Cell, Setting, judge_cells, recommended_setting
from ..analysis.remedies import Change, cause, remedies, top_speed_m_s
from ..analysis.sweeps import axis_values, family_values, grid_scenarios, least_solution
from ..engine.solver import Solution, planned_solving, solve, solve_many
from ..inputs.permalinks import Permalink
from ..inputs.scenario import Scenario
from ..results import ENERGY, MEAN_POWER

CURVE_OPTIONS = ("axis", "values", "family", "family_values")

CurveKind = Literal["present", "family", "pin"]
_Member = tuple[CurveKind, str, Scenario]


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
    scenario = link.scenario
    return BurstMap(judge_cells(scenario), recommended_setting(scenario), remedies(scenario))
