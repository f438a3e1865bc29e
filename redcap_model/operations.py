"""Each operation, declared once for the command, the API and the page."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, Generic, TypeVar

from .exports.files import DESIGN_FILES, FLIGHT_FILES, HOVER_FILES, FileKind
from .exports.missions import MISSION_WARNING, verdict_warnings
from .exports.tables import csv_text, tidy_rows
from .flights.planner import with_remedies
from .flights.result import Flight
from .hovers.task import Plan
from .inputs.hover_options import tidy_beams
from .inputs.permalinks import (
    FLIGHT_KEYS,
    HOVER_KEYS,
    SORTIE,
    Permalink,
    read_flight_link,
    read_pairs,
)
from .inputs.query import Pairs
from .inputs.scenario import Scenario
from .inputs.spec import Input
from .paper.fixed_design import Build, Design, design
from .paper.optimum import Optimum, Recommendation, optimize, recommend
from .paper.regions import Feasibility, feasibility
from .paper.remedies import cause, remedies
from .paper.solver import Solution, solution_row, solve
from .paper.sweeps import Grid, axis_values, family_values, solve_grid
from .readers.elevation.values import METRES_IN
from .results import Record, Result, plain
from .runtime.execution import stage
from .runtime.recent_results import remembered
from .studies import plan as studies
from .summaries import solver
from .summaries.design import design_summary, recommendation_summary, remedy_offer
from .summaries.flight import flight_summary
from .summaries.hover import hover_summary
from .summaries.wording import change_offer
from .summary import Offer, Summary

VERDICT_HEADER, CAUTIONS_HEADER = "Flight-Verdict", "Flight-Cautions"
_OPTIMIZE_KEYS = ("max_delay", "standard", "pick", "own_n", "own_pt")

# The command's flags and the API's parameters that say how to read a field's files.
FIELD_READING = {
    "crs": 'For files that state none, such as EPSG:3006. "swapped" reads latitude first.',
    "devices": "Takes the positions as fixed, as tracks or as a boundary.",
    "parcels": "Keeps only these of the files' parcels, such as 1,3-5.",
    "elevation_unit": f"Of an elevation file that states none: {', '.join(METRES_IN)}.",
    "elevation_layer": "Which of several rasters is the ground: its number or its name.",
}

Findings = TypeVar("Findings")  # what a study returns


@dataclass(frozen=True)
class Sweep(Result):
    """A sweep has a solution at each point of a grid."""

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
class Download:
    """A download is one file, with what whoever takes it must be told."""

    content: str | bytes
    name_suffix: str = ""
    warnings: Sequence[str] = ()  # for a terminal, since a ground station shows none
    headers: Mapping[str, str] = field(default_factory=dict)  # for HTTP


@dataclass(frozen=True)
class Files(Generic[Findings]):
    """These files can be taken away from an operation, as can the report of its `view`."""

    view: str
    kinds: Mapping[str, FileKind]
    write: Callable[[Findings, str, int | None], Download]  # given the kind and any sortie
    inputs: tuple[Input, ...] = ()  # that pick a file, and are no part of the question
    warning: str = ""  # in the command's and the API's help
    headers: Mapping[str, str] = field(default_factory=dict)  # what each of a download's means
    report_warnings: Callable[[Findings], Sequence[str]] = lambda findings: ()


@dataclass(frozen=True)
class Operation(Generic[Findings]):
    """An operation is one command, the route of the same name, and what a view says of it."""

    purpose: str
    result: type[Result]  # whose fields are the keys of its JSON
    study: Callable[[Permalink], Findings]  # the page's own, so that both share a cache entry
    summarize: Callable[[Permalink, Findings], Summary]
    rows: Callable[[Record], list[Record]] = lambda answer: [answer]  # of its CSV, from its JSON
    keys: tuple[str, ...] = ()  # that it reads beside the scenario's
    narrow: Callable[[Permalink], Permalink] = lambda link: link  # to what the study reads
    find_result: Callable[[Permalink], Result] | None = None  # if the study gives more, or less
    remedies: Callable[[Permalink], Iterable[Offer]] = lambda link: ()  # each was tried
    files: Files[Findings] | None = None
    read: Callable[[Pairs], Permalink] = read_pairs
    compiles_slowly: bool = False  # so a terminal shows the progress of that too

    def findings(self, link: Permalink) -> Findings:
        """Return what the study finds, without the server's cache."""
        return self.study(self.narrow(link))

    def compute(self, link: Permalink) -> Any:
        """Return the `result`, as the Python function of the same name does."""
        return (self.find_result or self.study)(link)

    def answer(self, link: Permalink) -> Record:
        """Return the result as JSON."""
        record: Record = self.compute(link).to_dict()
        return record

    def csv(self, link: Permalink, answer: Record) -> str:
        """Return the JSON `answer` as a tidy table."""
        return csv_text(tidy_rows(link.scenario, self.rows(answer)))


def sweep_grid(link: Permalink) -> Grid:
    """Return the values of the URL's family, if it has one, and of its axis."""
    options = link.options
    family = {} if options.family == "none" else {options.family: family_values(link)}
    return family | {options.axis: options.values or axis_values(link.scenario, options.axis)}


def run_sweep(link: Permalink, grid: Grid | None = None) -> Sweep:
    """Solve over the grid, or else over the URL's own."""
    grid = grid or sweep_grid(link)
    return Sweep(link.scenario, tuple(grid), tuple(solve_grid(link.scenario, grid)))


def feasibility_rows(answer: Record) -> list[Record]:
    """Return a row for each burst setting."""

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


def optimum_for(link: Permalink) -> Optimum:
    """Return the search that a URL asks for."""
    max_delay, standard = link.options.max_delay, link.options.standard
    asked = link.scenario.replace(n_ss=Scenario.n_ss, t_ss=Scenario.t_ss)  # which it does not read
    search = partial(optimize, asked, max_delay=max_delay, standard=standard)
    found = remembered(("optimum", asked, max_delay, standard), search, 30_000)
    return replace(found, scenario=link.scenario)


def recommendation_for(link: Permalink) -> Recommendation:
    """Return the search, with the design that the URL picks or describes."""
    with stage(0, 0.8):
        found = optimum_for(link)
    with stage(0.8, 1):
        return recommend(found, link.options)


def _optimum_rows(answer: Record) -> list[Record]:
    """Return a row for each design on the front. With none, one row without figures says why."""
    shared = {key: answer[key] for key in ("feasible", "verdict_settled", "cause", "drops")}
    shared |= {"max_delay": answer["max_delay"], "standard_only": answer["standard"]}
    blank: Record = {each.name: None for each in fields(Build) if each.repr} | {"notes": []}
    return [
        shared | build | {"is_paper_pick": build == answer["paper_pick"]}
        for build in answer["front"] or [blank]
    ]


def _hover_rows(answer: Record) -> list[Record]:
    return [answer | {"beams": tidy_beams(answer["beams"]), "beam_count": len(answer["beams"])}]


def _flight_rows(answer: Record) -> list[Record]:
    """Return a row for each stop, with what the whole flight shares."""
    shared = {key: value for key, value in answer.items() if not isinstance(value, list)}
    shared |= {key: answer[key] for key in ("reliability_ci95", "notes", "cautions")}
    shared |= {"beams": tidy_beams(answer["beams"]), "sorties": len(answer["sorties"])}
    del shared["worst_spot"]
    returns_m = {sortie["number"]: sortie["return_altitude_m"] for sortie in answer["sorties"]}
    return [
        shared
        | {"stop": number}
        | {f"stop_{key}": value for key, value in stop.items()}
        | {"return_altitude_m": returns_m[stop["sortie"]]}
        for number, stop in enumerate(answer["stops"], 1)
    ]


def _plain_files(view: str, kinds: Mapping[str, FileKind], of: Callable[[Any], Any]) -> Files[Any]:
    """Return files that need no warning. `of` picks what they describe out of the findings."""
    return Files(view, kinds, lambda found, kind, _: Download(kinds[kind].write(of(found))))


def _flight_download(explained: studies.ExplainedFlight, kind: str, sortie: int | None) -> Download:
    flight, file = explained.flight, FLIGHT_FILES[kind]
    content, warnings, number = file.write(flight, sortie), file.warnings(flight), sortie or 1
    if file.is_per_sortie:
        return_m = math.ceil(flight.sorties[number - 1].return_altitude_m)
        warnings.append(
            f"The return altitude is {return_m} m above the launch. "
            "--export report lists the parameters to set before the flight."
        )
    headers: dict[str, str] = {VERDICT_HEADER: flight.verdict}
    if flight.cautions:
        headers[CAUTIONS_HEADER] = ", ".join(each.code for each in flight.cautions)
    suffix = f"-sortie-{number}-of-{len(flight.sorties)}" if file.is_per_sortie or sortie else ""
    return Download(content, suffix, warnings, headers)


SOLVE = Operation[Solution](
    "Antennas, power, energy and the verdict for one scenario.",
    Solution,
    lambda link: solve(link.scenario),
    lambda link, solution: solver.solution_summary(solution, cause(link.scenario)),
    remedies=lambda link: map(change_offer, remedies(link.scenario)),
)
SWEEP = Operation[Sweep](
    "Solutions at several values of an input.",
    Sweep,
    run_sweep,
    lambda link, sweep: solver.sweep_summary(sweep.varied_keys, sweep.solutions),
    lambda answer: answer["rows"],
    keys=("axis", "values", "family", "family_values"),
)
FEASIBILITY = Operation[Feasibility](
    "The burst settings that work, and the bounds on v·T_SS.",
    Feasibility,
    lambda link: feasibility(link.scenario),
    lambda link, found: solver.feasibility_summary(found),
    feasibility_rows,
)
DESIGN = Operation[Design](
    "The cheapest fixed array and power that reach the given confidence.",
    Design,
    lambda link: design(link.scenario),
    lambda link, found: design_summary(found),
    _design_rows,
)
OPTIMIZE = Operation[Recommendation](
    "The array, power and bursts that draw least, and the front of power against delay.",
    Optimum,
    recommendation_for,
    lambda link, found: recommendation_summary(found),
    _optimum_rows,
    keys=_OPTIMIZE_KEYS,
    narrow=lambda link: link.narrowed(*_OPTIMIZE_KEYS),
    find_result=optimum_for,
    remedies=lambda link: map(remedy_offer, optimum_for(link).remedies),
    files=_plain_files("deploy", DESIGN_FILES, lambda found: found.shown),
)
HOVER = Operation[studies.ExplainedHover](
    "Where to hover over a field, and with which panel, beams and power.",
    Plan,
    studies.explained_hover,
    lambda link, found: hover_summary(link, found.hover, found.checks, found.budget),
    _hover_rows,
    keys=HOVER_KEYS,
    narrow=lambda link: link.read_by("hover"),
    find_result=lambda link: studies.solved_hover(link).plan,
    remedies=lambda link: studies.hover_offers(studies.remedies_link(link)),
    files=_plain_files("plan", HOVER_FILES, lambda found: found.hover),
)
FLIGHT = Operation[studies.ExplainedFlight](
    "The stops, holds and sorties that collect a field's data with the least energy.",
    Flight,
    studies.explained_flight,
    lambda link, explained: flight_summary(explained.flight),
    _flight_rows,
    keys=FLIGHT_KEYS,
    narrow=lambda link: link.read_by("flight"),
    find_result=lambda link: with_remedies(studies.solved_flight(link)),
    remedies=studies.each_remedy,
    files=Files(
        "flight",
        FLIGHT_FILES,
        _flight_download,
        inputs=(SORTIE,),
        warning=MISSION_WARNING,
        headers={
            VERDICT_HEADER: "green, amber or red.",
            CAUTIONS_HEADER: "The cautions' codes, if any.",
        },
        report_warnings=lambda explained: verdict_warnings(explained.flight),
    ),
    read=read_flight_link,
    compiles_slowly=True,
)
OPERATIONS: dict[str, Operation[Any]] = {
    "solve": SOLVE,
    "sweep": SWEEP,
    "feasibility": FEASIBILITY,
    "design": DESIGN,
    "optimize": OPTIMIZE,
    "plan": HOVER,
    "flight": FLIGHT,
}
