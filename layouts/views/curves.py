"""The main view: the verdict, four figures, four charts and the feasibility map."""

from collections.abc import Mapping, Sequence
from functools import partial

from dash import html
from dash.development.base_component import Component

from redcap_model import Solution
from redcap_model.analysis.sweeps import family_values
from redcap_model.engine.solver import solution_row
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import INPUTS
from redcap_model.output import wording
from redcap_model.output.solver_wording import HEADLINE_QUANTITIES, solution_summary
from redcap_model.physics.antennas import Antenna
from redcap_model.results import ENERGY, MEAN_POWER, QUANTITIES, Quantity, Record, plain
from redcap_model.studies import curves as studies
from redcap_model.studies.curves import BurstMap, CurveStudy
from redcap_model.summary import Summary

from .. import answers, widgets
from ..figures.burst_maps import burst_map
from ..figures.curves import result_curves
from ..figures.style import Figure
from ..sections import Call, Chart, Section, View, reading
from ..widgets import SLIDER_NAMES, rich

_HOW_TO_READ = {
    "n_opt": "More antennas make narrower, stronger beams.",
    "pt_opt_dbm": "The power that those antennas need.",
    "energy_uj": "A sweep sends one SSB in every beam.",
    "power_mw": "Less frequent bursts lower it.",
}


def _curve_rows(link: Permalink, study: CurveStudy) -> list[Record]:
    return [
        {"curve": curve.name, "scenario": curve.scenario.to_dict()}
        | solution_row(solution, [link.options.axis])
        for curve in study.curves
        for solution in curve.solutions
    ]


def curve_charts(prefix: str = "") -> tuple[Chart[CurveStudy], ...]:
    def draw(quantity: Quantity, link: Permalink, study: CurveStudy) -> Figure:
        return result_curves(study, quantity, link.options)

    return tuple(
        Chart(
            prefix + q.slug, q.title, _HOW_TO_READ[q.key],
            partial(draw, q), _curve_rows, size="small",
        )
        for q in QUANTITIES
    )  # fmt: skip


def _figure_part(key: str, part: str, summary: Summary) -> str:
    text: str = getattr(summary.figures[key], part)
    return text


def _reliability(link: Permalink, study: CurveStudy) -> str:
    solution, share = study.solution, study.paper_reliability
    if share is None or solution.n_opt is None:
        return "No drop found an array that works, so there are no averages."
    array = Antenna.of(solution.scenario).at_least(solution.n_opt)
    built = f"{array.n} antennas at {solution.pt_opt_dbm:.1f} dBm"
    scope = f" over {drops}" if (drops := wording.averaged_share(solution)) else ""
    holds = f"serves the field in {wording.percent(share, 0)} of random placements (drops)"
    return f"These are averages{scope}. A real array of {built} {holds}."


def _best_power(link: Permalink, study: CurveStudy) -> Component | None:
    def at(best: Solution | None, quantity: Quantity) -> str:
        if not best:
            return "infeasible"
        return f"{best.scenario.pt_max:g} dBm ({wording.amount(quantity, quantity.mean_in(best))})"

    family = link.options.family
    rows = [
        (
            rich(wording.setting(family, getattr(member.scenario, family))),
            at(member.least_energy, ENERGY),
            at(member.least_power, MEAN_POWER),
        )
        for member in study.best_power
    ]
    header = ("Curve", rich("P_T of least E_C"), rich("P_T of least P_C"))
    return widgets.table("Best power limit for each curve", header, rows) if rows else None


def _remedies(link: Permalink, study: BurstMap) -> list[Component]:
    return answers.offer_buttons(list(map(wording.change_offer, study.remedies)))


def curve_calls(link: Permalink, family: Mapping[str, Sequence[float]]) -> list[Call]:
    """Return the calls that give the present scenario's curve, the family's and each pin's."""
    options = link.options
    along = {"axis": options.axis} | ({"values": options.values} if options.values else {})
    scenarios = [("", link.scenario), *((pin.name, pin.scenario) for pin in link.scenario_pins)]
    calls = [Call("solve", scenario, label=name) for name, scenario in scenarios]
    calls += [Call("sweep", scenario, along, label=name) for name, scenario in scenarios]
    return calls + ([Call("sweep", link.scenario, along, family)] if family else [])


def _code(link: Permalink) -> list[Call]:
    family = {link.options.family: values} if (values := family_values(link)) else {}
    return [*curve_calls(link, family), Call("feasibility", link.scenario)]


CURVES = Section(
    "curves",
    studies.curves,
    curve_charts(),
    {"paper-reliability": _reliability, "best-power": _best_power},
    reading(*studies.CURVE_OPTIONS, pins=True),
    updates_live=True,
    summarize=lambda link, study: solution_summary(study.solution, study.cause),
    shows={
        **{
            f"{part}-{q.key}": partial(_figure_part, q.key, part)
            for part in ("value", "unit", "interval")
            for q in HEADLINE_QUANTITIES
        },
        "verdict": answers.badge,
        "evidence": lambda summary: summary.headline,
        "standards": lambda summary: answers.note_items(summary.notes),
    },
)
MAP = Section(
    "map",
    studies.burst_map,
    (
        Chart(
            "feasibility-map",
            "Feasibility map",
            "✓ works at this speed, ✕ does not, and ? is too close to call. Click to use a cell.",
            lambda link, study: burst_map(study, link.scenario),
            lambda link, study: plain(study.cells),
            size="fill",
        ),
    ),
    {"remedies": _remedies},
    follows_closely=False,
    waits_for_others=True,
)


def _figure(quantity: Quantity) -> Component:
    value = [
        html.Span(id=f"value-{quantity.key}"),
        html.Span(id=f"unit-{quantity.key}", className="unit"),
    ]
    return html.Div(
        [
            html.H2(rich(quantity.title)),
            html.P(value, className="value"),
            html.P(
                ["95% interval ", html.Span(id=f"interval-{quantity.key}")], className="caption"
            ),
        ]
    )


def _headline() -> Component:
    verdict = [
        html.Span(id="verdict", role="status"),
        html.Span(id="evidence"),
        html.Div(id="remedies", className="offers"),
    ]
    words: list[str | Component] = ["Plan a flight", html.Span(id="band-change"), " →"]
    to_plan = widgets.view_link(words, "flight", className="button primary")
    onward = [html.P(id="paper-reliability", className="caption"), to_plan]
    return html.Section(
        [
            html.Div(verdict, className="verdict"),
            html.Div(
                [_figure(quantity) for quantity in HEADLINE_QUANTITIES],
                className="figures averages",
            ),
            html.Div(onward, className="onward"),
        ],
        className="card headline",
    )


def axis_select() -> Component:
    names = {key: INPUTS[key].label for key in OPTIONS["axis"].choices}
    return widgets.select("axis", OPTIONS["axis"].label, names)


def _arrange() -> list[Component]:
    return [
        _headline(),
        widgets.toolbar(
            axis_select(),
            widgets.select(
                "family", OPTIONS["family"].label, {"none": "(one curve)"} | SLIDER_NAMES
            ),
            widgets.control("family_values", widgets.entry(OPTIONS["family_values"])),
            html.Span("Click a point on a chart to set the input to it.", className="caption"),
        ),
        html.Div([*CURVES.cards(), *MAP.cards()], className="grid five"),
        html.Div(id="best-power", className="card optional"),
        widgets.standards_card("standards"),
    ]


VIEW = View(
    "Curves",
    "How many antennas, and how much power and energy, does a drone's 5G base station need to "
    "reach every device in a field?",
    (CURVES, MAP),
    _arrange,
    _code,
    previews_solution=True,
)
