"""The comparison with the paper's published values, point by point and in summary."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from importlib import resources

from ..inputs.options import Options
from ..inputs.scenario import INPUTS, Scenario
from ..results import ENERGY, MEAN_POWER, QUANTITIES, Record
from ..runtime.execution import in_stages, planned
from . import offsets
from .regions import first_null_bound_m, recommended_setting, region_work, speed_period_bound_m
from .solver import solve_many
from .sweeps import grid_scenarios, least_solution
from .verdict import judge

MIN_TRIALS = 20_000
TOLERANCES = {"n_opt": 3.0, "pt_opt_dbm": 0.25, "energy_uj": 6.0, "power_mw": 6.0}
# Between these chances, whether any of the paper's drops failed was a matter of luck.
BORDERLINE = (1e-5, 1e-3)
BOUND_RATIOS = (0.8, 1.6)
LARGEST_K_WITH_BOUND = 500

SOURCE_TITLES = {
    "paper_vs_power": "Fig. 11, against power",
    "paper_vs_period": "Fig. 4, against period",
    "paper_minima": "Figs. 6 and 8, minima",
    "paper_feasibility": "Tables III to V, bounds",
    "paper_guidelines": "Table VI, guidelines",
    "paper_analytic_bound": "Fig. 10, analytical bound",
    "paper_angular_offset": "Fig. 2, offsets",
    "offset_integral": "Fig. 3, integral against simulation",
}
QUANTITY_TITLES = {quantity.key: quantity.symbol for quantity in QUANTITIES} | {
    "feasible": "verdict",
    "least_energy_pt_max": "P_T of least E_C",
    "least_power_pt_max": "P_T of least P_C",
    "max_v_t_ss_m": "v·T_SS",
    "recommended": "burst setting",
    "theta_i_rad": "initial offset",
    "theta_v_rad": "mobility offset",
    "theta_rad": "total offset",
}
SUMMARY_HEADER = ("Source", "Quantity", "Agree", "Errors", "Tolerance")


@dataclass(frozen=True)
class Check:
    source: str
    at: dict[str, int | float]  # the inputs of the published point
    quantity: str
    published: bool | float | str
    computed: bool | float | str | None
    agrees: bool
    error: float | None = None
    error_unit: str = ""
    tolerance: str = "equal"
    p_infeasible: float | None = None  # of a verdict

    def row(self) -> Record:
        keys = ["quantity", "published", "computed", "error", "error_unit", "tolerance", "agrees"]
        keys += [] if self.p_infeasible is None else ["p_infeasible"]
        return {"source": self.source, **self.at} | {key: getattr(self, key) for key in keys}


def published(name: str) -> list[Record]:
    """The rows of one of the paper's tables, with None for an empty cell."""
    text = resources.files("redcap_model").joinpath("data", f"{name}.csv").read_text("utf-8")
    return [
        {key: float(cell) if cell else None for key, cell in row.items()}
        for row in csv.DictReader(text.splitlines())
    ]


def _inputs(row: Record) -> Record:
    return {key: value for key, value in row.items() if key in INPUTS}


def _near(
    source: str, at: Record, quantity: str, theirs: float, ours: float | None, limit: float
) -> Check:
    """Levels in dBm are compared by difference, all else in per cent."""
    unit = "dB" if quantity.endswith(("dbm", "pt_max")) else "%"
    error = None if ours is None else ours - theirs if unit == "dB" else 100 * (ours / theirs - 1)
    agrees = error is not None and abs(error) <= limit
    return Check(source, at, quantity, theirs, ours, agrees, error, unit, f"±{limit:g} {unit}")


def _verdict(source: str, at: Record, theirs: bool, scenario: Scenario) -> Check:
    ours = judge(scenario)
    agrees = ours.feasible == theirs or BORDERLINE[0] <= ours.p_infeasible <= BORDERLINE[1]
    return Check(
        source, at, "feasible", theirs, ours.feasible, agrees,
        tolerance="equal, or borderline", p_infeasible=ours.p_infeasible,
    )  # fmt: skip


def curve_checks(base: Scenario) -> list[Check]:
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


def minimum_checks(base: Scenario) -> list[Check]:
    """The P_T that minimises E_C and P_C, on the paper's grid of 1 dB."""
    rows = published("paper_minima")
    grid = {"pt_max": INPUTS["pt_max"].grid}
    points = [list(grid_scenarios(base.replace(**_inputs(row)), grid)) for row in rows]
    solutions = iter(solve_many([point for curve in points for point in curve]))
    checks = []
    for row, curve in zip(rows, points, strict=True):
        ours = [next(solutions) for _ in curve]
        for column, quantity in (
            ("least_energy_pt_max", ENERGY),
            ("least_power_pt_max", MEAN_POWER),
        ):
            best = least_solution(ours, quantity)
            at_dbm = best.scenario.pt_max if best else None
            checks.append(_near("paper_minima", _inputs(row), column, row[column], at_dbm, 1))
    return checks


def _bound_check(base: Scenario, row: Record) -> Check:
    at, theirs = _inputs(row), row["max_v_t_ss_m"]
    scenario = base.replace(**at)
    if scenario.k > LARGEST_K_WITH_BOUND:
        # K = 800 is at the edge even for UEs at rest, where only the verdict can be compared.
        return _verdict("paper_feasibility", at, theirs is not None, scenario.replace(v=0))
    ours, (low, high) = speed_period_bound_m(scenario, scenario.n_ss), BOUND_RATIOS
    ratio = (ours or 0) / theirs
    return Check(
        "paper_feasibility", at, "max_v_t_ss_m", theirs, ours, low <= ratio <= high,
        ratio, "×", f"{low} to {high} ×",
    )  # fmt: skip


def _guideline_check(base: Scenario, row: Record) -> Check:
    at = {key: value for key, value in _inputs(row).items() if key not in ("n_ss", "t_ss")}
    setting = recommended_setting(base.replace(**at))
    theirs = f"{row['n_ss']:g} SSBs, {row['t_ss']:g} ms"
    ours = f"{setting.n_ss} SSBs, {setting.t_ss} ms" if setting else None
    return Check("paper_guidelines", at, "recommended", theirs, ours, ours == theirs)


def _analytic_bound_checks() -> Iterator[Check]:
    rows = published("paper_analytic_bound")
    for row in rows:
        ours = first_null_bound_m(Options.bound_n, Options.bound_distance, int(row["n_ss"]))
        theirs = row["max_v_t_ss_m"]
        yield _near("paper_analytic_bound", _inputs(row), "max_v_t_ss_m", theirs, ours, 2)


def _offset_checks(base: Scenario) -> Iterator[Check]:
    rows = published("paper_angular_offset")
    scenario = base.replace(**_inputs(rows[0]))
    for row, ours in zip(rows, offsets.simulated_offsets(scenario), strict=True):
        n = ours.n_antennas
        at = _inputs(row) | {"n_antennas": n}
        for key in ("theta_i_rad", "theta_v_rad", "theta_rad"):
            yield _near("paper_angular_offset", at, key, row[key], getattr(ours, key), 1)
        integral = offsets.codebook_mean_offset_rad(scenario, n)
        yield _near("offset_integral", at, "theta_rad", integral, ours.theta_rad, 1)


def region_checks(base: Scenario) -> list[Check]:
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


def all_checks(base: Scenario) -> list[Check]:
    stages = [partial(step, base) for step in (curve_checks, minimum_checks, region_checks)]
    return [check for checks in in_stages(stages) for check in checks]


def summary_rows(checks: list[Check]) -> list[tuple[str, ...]]:
    groups: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for check in checks:
        groups[check.source, check.quantity].append(check)
    rows: list[tuple[str, ...]] = []
    for (source, quantity), group in groups.items():
        agree = f"{sum(check.agrees for check in group)} of {len(group)}"
        titles = SOURCE_TITLES[source], QUANTITY_TITLES[quantity]
        rows.append((*titles, agree, _error_range(group), group[0].tolerance))
    return rows


def _error_range(group: list[Check]) -> str:
    if errors := [check.error for check in group if check.error is not None]:
        unit = group[0].error_unit
        style = ".2f" if unit == "×" else "+.2f"
        return f"{min(errors):{style}} to {max(errors):{style}} {unit}"
    borderline = sum(c.agrees and c.published != c.computed for c in group)
    return f"{borderline} borderline" if borderline else "none"
