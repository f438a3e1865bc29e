"""One check for each published number or verdict."""

import csv
from collections.abc import Iterator
from functools import partial
from importlib import resources

from ..analysis import offsets
from ..analysis.regions import (
    first_null_bound_m,
    recommended_setting,
    region_work,
    speed_period_bound_m,
)
from ..analysis.sweeps import grid_scenarios, least_row
from ..engine.execution import in_stages, planned
from ..engine.solver import solution_row, solve_many
from ..engine.verdict import judge
from ..inputs.options import Options
from ..inputs.scenario import INPUTS, Scenario
from ..results import Record

MIN_TRIALS = 20_000
TOLERANCES = {"n_opt": 3.0, "pt_opt_dbm": 0.25, "energy_uj": 6.0, "power_mw": 6.0}
# Between these chances, whether any of the paper's drops failed was a matter of luck.
BORDERLINE = (1e-5, 1e-3)
BOUND_RATIOS = (0.8, 1.6)
LARGEST_K_WITH_BOUND = 500


def published(name: str) -> list[dict[str, float | None]]:
    text = resources.files("redcap_model").joinpath("data", f"{name}.csv").read_text("utf-8")
    return [
        {key: float(cell) if cell else None for key, cell in row.items()}
        for row in csv.DictReader(text.splitlines())
    ]


def _inputs(row: Record) -> Record:
    return {key: value for key, value in row.items() if key in INPUTS}


def _check(
    source: str, at: Record, quantity: str, theirs: object, ours: object, ok: bool
) -> Record:
    return {
        "source": source, **at, "quantity": quantity, "published": theirs, "computed": ours,
        "error": None, "error_unit": "", "tolerance": "equal", "agrees": ok,
    }  # fmt: skip


def _near(
    source: str, at: Record, quantity: str, theirs: float, ours: float | None, limit: float
) -> Record:
    """Levels in dBm are compared by difference, all else in per cent."""
    unit = "dB" if quantity.endswith(("dbm", "pt_max")) else "%"
    error = None if ours is None else ours - theirs if unit == "dB" else 100 * (ours / theirs - 1)
    check = _check(source, at, quantity, theirs, ours, error is not None and abs(error) <= limit)
    return check | {"error": error, "error_unit": unit, "tolerance": f"±{limit:g} {unit}"}


def _verdict(source: str, at: Record, theirs: bool, scenario: Scenario) -> Record:
    ours = judge(scenario)
    agrees = ours.feasible == theirs or BORDERLINE[0] <= ours.p_infeasible <= BORDERLINE[1]
    check = _check(source, at, "feasible", theirs, ours.feasible, agrees)
    return check | {"tolerance": "equal, or borderline", "p_infeasible": ours.p_infeasible}


def curve_checks(base: Scenario) -> list[Record]:
    """N*, P_t*, E_C, P_C and the verdict at each point of Figs. 4 and 11."""
    rows: list[tuple[str, Record]] = [
        (name, row) for name in ("paper_vs_power", "paper_vs_period") for row in published(name)
    ]
    solutions = solve_many([base.replace(**_inputs(row)) for _, row in rows])
    checks = []
    for (source, row), ours in zip(rows, solutions, strict=True):
        at = _inputs(row)
        checks.append(_verdict(source, at, bool(row["feasible"]), ours.scenario))
        checks += [
            _near(source, at, key, row[key], getattr(ours, key), limit)
            for key, limit in TOLERANCES.items()
            if row.get(key) is not None
        ]
    return checks


def minimum_checks(base: Scenario) -> list[Record]:
    """The P_T that minimises E_C and P_C, on the paper's grid of 1 dB."""
    rows: list[Record] = published("paper_minima")
    grid = {"pt_max": INPUTS["pt_max"].grid}
    points = [list(grid_scenarios(base.replace(**_inputs(row)), grid)) for row in rows]
    solutions = iter(solve_many([point for curve in points for point in curve]))
    checks = []
    for row, curve in zip(rows, points, strict=True):
        ours = [solution_row(next(solutions), ["pt_max"]) for _ in curve]
        for column, key in (
            ("least_energy_pt_max", "energy_uj"),
            ("least_power_pt_max", "power_mw"),
        ):
            best = least_row(ours, key)
            at_dbm = best["pt_max"] if best else None
            checks.append(_near("paper_minima", _inputs(row), column, row[column], at_dbm, 1))
    return checks


def _bound_check(base: Scenario, row: Record) -> Record:
    at, theirs = _inputs(row), row["max_v_t_ss_m"]
    scenario = base.replace(**at)
    if scenario.k > LARGEST_K_WITH_BOUND:
        # K = 800 is at the edge even for UEs at rest, where only the verdict can be compared.
        return _verdict("paper_feasibility", at, theirs is not None, scenario.replace(v=0))
    ours, (low, high) = speed_period_bound_m(scenario, scenario.n_ss), BOUND_RATIOS
    ratio = (ours or 0) / theirs
    check = _check("paper_feasibility", at, "max_v_t_ss_m", theirs, ours, low <= ratio <= high)
    return check | {"error": ratio, "error_unit": "×", "tolerance": f"{low} to {high} ×"}


def _guideline_check(base: Scenario, row: Record) -> Record:
    at = {key: value for key, value in _inputs(row).items() if key not in ("n_ss", "t_ss")}
    setting = recommended_setting(base.replace(**at))
    theirs = f"{row['n_ss']:g} SSBs, {row['t_ss']:g} ms"
    ours = setting and f"{setting.n_ss} SSBs, {setting.t_ss} ms"
    return _check("paper_guidelines", at, "recommended", theirs, ours, ours == theirs)


def _analytic_bound_checks() -> Iterator[Record]:
    rows: list[Record] = published("paper_analytic_bound")
    for row in rows:
        ours = first_null_bound_m(Options.bound_n, Options.bound_distance, int(row["n_ss"]))
        theirs = row["max_v_t_ss_m"]
        yield _near("paper_analytic_bound", _inputs(row), "max_v_t_ss_m", theirs, ours, 2)


def _offset_checks(base: Scenario) -> Iterator[Record]:
    rows: list[Record] = published("paper_angular_offset")
    scenario = base.replace(**_inputs(rows[0]))
    for row, ours in zip(rows, offsets.simulated_offsets(scenario), strict=True):
        n = ours["n_antennas"]
        at = _inputs(row) | {"n_antennas": n}
        for key in ("theta_i_rad", "theta_v_rad", "theta_rad"):
            yield _near("paper_angular_offset", at, key, row[key], ours[key], 1)
        integral = offsets.codebook_mean_offset_rad(scenario, n)
        yield _near("offset_integral", at, "theta_rad", integral, ours["theta_rad"], 1)


def region_checks(base: Scenario) -> list[Record]:
    """Bounds, guidelines and offsets."""
    bounds, guidelines = published("paper_feasibility"), published("paper_guidelines")
    work = sum(region_work(base.replace(**_inputs(row))) for row in bounds + guidelines) / 4
    with planned(work):
        return [
            *(_bound_check(base, row) for row in bounds),
            *(_guideline_check(base, row) for row in guidelines),
            *_analytic_bound_checks(),
            *_offset_checks(base),
        ]


def all_checks(base: Scenario) -> list[Record]:
    stages = [partial(step, base) for step in (curve_checks, minimum_checks, region_checks)]
    return [check for checks in in_stages(stages) for check in checks]
