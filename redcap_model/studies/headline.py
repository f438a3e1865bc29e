"""The headline figures, the four curves and the feasibility map."""

import dataclasses

from ..analysis.fixed_design import paper_reliability
from ..analysis.regions import judge_cells, recommended_setting
from ..analysis.remedies import cause, remedies
from ..analysis.sweeps import axis_values, family_values, grid_scenarios, least_row
from ..engine.execution import planned
from ..engine.solver import solution_row, solve, solve_many, solving_work
from ..inputs.links import Link
from ..inputs.scenario import Scenario
from ..results import Record, plain


@dataclasses.dataclass(frozen=True)
class _Curve:
    kind: str  # "present", "family" or "pin"
    name: str
    scenario: Scenario
    points: list[Scenario]


def _curves(link: Link, axis: str, values: tuple[float, ...]) -> list[_Curve]:
    present, key = link.scenario, link.options.family
    members = [
        ("present", "Present", present),
        *(("family", f"{key}={v:g}", present.replace(**{key: v})) for v in family_values(link)),
        *(("pin", pin.name, pin.scenario) for pin in link.pins),
    ]
    curves = []
    for kind, name, scenario in members:
        points = (
            sorted({*values, getattr(scenario, axis)}) if values else axis_values(scenario, axis)
        )
        curves.append(_Curve(kind, name, scenario, list(grid_scenarios(scenario, {axis: points}))))
    return curves


def _solve_curves(curves: list[_Curve], axis: str) -> list[Record]:
    solutions = iter(solve_many([point for curve in curves for point in curve.points]))
    return [
        {
            "kind": curve.kind,
            "name": curve.name,
            "scenario": curve.scenario.to_dict(),
            "rows": [solution_row(next(solutions), [axis]) for _ in curve.points],
        }
        for curve in curves
    ]


def _best_power(curve: Record) -> Record:
    best = {key: least_row(curve["rows"], key) for key in ("energy_uj", "power_mw")}
    return {key: curve[key] for key in ("kind", "name", "scenario")} | best


def curves(link: Link) -> Record:
    axis, family = link.options.axis, link.options.family
    shown = _curves(link, axis, link.options.values)
    # The P_T that is best for each curve is of interest whatever the axis.
    by_power = _curves(link, "pt_max", ()) if family not in ("none", "pt_max") else []
    with planned(solving_work([point for curve in shown + by_power for point in curve.points])):
        best_power = [_best_power(curve) for curve in _solve_curves(by_power, "pt_max")]
        solved = _solve_curves(shown, axis)
        solution = solve(link.scenario)
        return {
            "curves": solved,
            "best_power": best_power,
            "solution": solution.to_dict(),
            "cause": cause(link.scenario),
            "paper_reliability": paper_reliability(solution),
        }


def burst_map(link: Link) -> Record:
    return {
        "cells": plain(judge_cells(link.scenario)),
        "recommended": plain(recommended_setting(link.scenario)),
        "remedies": remedies(link.scenario),
    }
