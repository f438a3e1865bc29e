"""The operations that the API and the command line share: a URL in, JSON or a table out."""

from collections.abc import Callable
from dataclasses import dataclass

from ..analysis.fixed_design import design
from ..analysis.regions import feasibility
from ..analysis.sweeps import Grid, axis_values, family_values, solve_grid
from ..engine.solver import Solution, solution_row, solve
from ..flight_planner.flights import Flying, find_flight
from ..flight_planner.remedies import with_remedies
from ..flight_planner.request import flight_request
from ..hover_planner.finding.planner import find_plan
from ..hover_planner.plan_result import Plan, Planning
from ..hover_planner.request import plan_request
from ..inputs.permalinks import FLIGHT_KEYS, HOVER_KEYS, Permalink
from ..inputs.plan_options import beams_text
from ..inputs.scenario import Scenario
from ..inputs.spec import InputError, quote
from ..results import Record, Result, plain
from .hover_remedies import hover_remedies
from .plan_files import PLAN_FILES
from .plan_wording import remedy_label
from .tables import csv_text, tidy_rows


@dataclass(frozen=True)
class Sweep(Result):
    """A solution at each point of a grid."""

    scenario: Scenario
    varied_keys: tuple[str, ...]
    solutions: tuple[Solution, ...]

    def to_dict(self) -> Record:
        rows = [
            solution_row(each, self.varied_keys)
            | {"scenario": plain(each.scenario), "notes": plain(each.notes)}
            for each in self.solutions
        ]
        return {"scenario": self.scenario.to_dict(), "axis": self.varied_keys[-1], "rows": rows}


@dataclass(frozen=True)
class Operation:
    """One command, and the route of the same name."""

    summary: str
    compute: Callable[[Permalink], Result]
    rows: Callable[[Record], list[Record]]
    option_keys: tuple[str, ...] = ()
    remedies: Callable[[Permalink], list[str]] = lambda link: []  # tried, and in words

    def answer(self, link: Permalink) -> Record:
        return self.compute(link).to_dict()

    def csv(self, link: Permalink, answer: Record) -> str:
        return csv_text(tidy_rows(link.scenario, self.rows(answer)))


def sweep_grid(link: Permalink) -> Grid:
    """The values of the URL's family, if it has one, and of its axis."""
    options = link.options
    family = {} if options.family == "none" else {options.family: family_values(link)}
    return family | {options.axis: options.values or axis_values(link.scenario, options.axis)}


def run_sweep(link: Permalink, grid: Grid | None = None) -> Sweep:
    """Over the grid, or else over the URL's own."""
    grid = grid or sweep_grid(link)
    return Sweep(link.scenario, tuple(grid), tuple(solve_grid(link.scenario, grid)))


def feasibility_rows(answer: Record) -> list[Record]:
    """One for each burst setting."""

    def is_at(cell: Record, name: str) -> bool:
        return bool(answer[name] == {"n_ss": cell["n_ss"], "t_ss": cell["t_ss"]})

    return [
        cell
        | {"max_v_t_ss_m": answer["max_v_t_ss_m"][str(cell["n_ss"])]}
        | {name: is_at(cell, name) for name in ("recommended", "lowest_power")}
        for cell in answer["cells"]
    ]


def _design_rows(answer: Record) -> list[Record]:
    no_bursts = dict.fromkeys(("n_ss", "t_ss", "power_mw", "reliability"))
    return [answer | {"lowest_power_ssb": answer["lowest_power_ssb"] or no_bursts}]


def planning_for(link: Permalink) -> Planning:
    """The URL's plan, with what it was made from."""
    return find_plan(plan_request(link.scenario, link.options.field, link.plan, link.ground))


def flying_for(link: Permalink) -> Flying:
    """The URL's flight, with what it was made from and without remedies."""
    field_text = link.options.field
    return find_flight(
        flight_request(link.scenario, field_text, link.plan, link.ground, link.flight)
    )


def export_plan(plan: Plan, kind: str) -> str:
    """The text of a file: "geojson", "kml", "beams" (CSV), "rrc" or "oai" (OpenAirInterface).

    Raises `InputError` for a map of a field that has no place, and for settings that NR forbids.
    """
    if kind not in PLAN_FILES:
        raise InputError(f"kind={quote(kind)} is not allowed: use one of {', '.join(PLAN_FILES)}.")
    return PLAN_FILES[kind].write(plan)


def _plan_rows(answer: Record) -> list[Record]:
    beams = tuple(map(tuple, answer["beams"]))
    return [answer | {"beams": beams_text(beams), "beam_count": len(beams)}]


def _flight_rows(answer: Record) -> list[Record]:
    """One for each stop, with what the whole flight shares."""
    beams = tuple(map(tuple, answer["beams"]))
    shared = {key: value for key, value in answer.items() if not isinstance(value, list)}
    shared |= {key: answer[key] for key in ("reliability_ci95", "notes", "cautions")}
    shared |= {"beams": beams_text(beams), "sorties": len(answer["sorties"])}
    del shared["worst_spot"]
    returns_m = {sortie["number"]: sortie["return_altitude_m"] for sortie in answer["sorties"]}
    return [
        shared
        | {"stop": number}
        | {f"stop_{key}": value for key, value in stop.items()}
        | {"return_altitude_m": returns_m[stop["sortie"]]}
        for number, stop in enumerate(answer["stops"], 1)
    ]


OPERATIONS = {
    "solve": Operation(
        "Antennas, power, energy and the verdict for one scenario.",
        lambda link: solve(link.scenario),
        lambda answer: [answer],
    ),
    "sweep": Operation(
        "Solutions at several values of an input.",
        run_sweep,
        lambda answer: answer["rows"],
        option_keys=("axis", "values", "family", "family_values"),
    ),
    "feasibility": Operation(
        "The burst settings that work, and the bounds on v·T_SS.",
        lambda link: feasibility(link.scenario),
        feasibility_rows,
    ),
    "design": Operation(
        "The cheapest fixed array and power that reach the given confidence.",
        lambda link: design(link.scenario),
        _design_rows,
    ),
    "plan": Operation(
        "Where to hover over a field, and with which panel, beams and power.",
        lambda link: planning_for(link).plan,
        _plan_rows,
        option_keys=HOVER_KEYS,
        remedies=lambda link: list(map(remedy_label, hover_remedies(link, planning_for(link)))),
    ),
    "flight": Operation(
        "The stops, holds and sorties that collect a field's data with the least energy.",
        lambda link: with_remedies(flying_for(link)),
        _flight_rows,
        option_keys=FLIGHT_KEYS,
    ),
}
