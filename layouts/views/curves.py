"""The main view: the verdict, four figures, four charts and the feasibility map."""

import math
from functools import partial

from dash import html
from dash.development.base_component import Component

from redcap_model.engine.solver import Solution, solution_row
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.output import wording
from redcap_model.results import ENERGY, MEAN_POWER, QUANTITIES, Quantity, Record, plain
from redcap_model.studies import curves as studies
from redcap_model.studies.curves import BurstMap, CurveStudy

from .. import widgets
from ..figures.burst_maps import burst_map
from ..figures.curves import result_curves
from ..figures.style import Figure
from ..sections import Chart, Section, View, reading
from ..widgets import SLIDER_NAMES, rich

_HOW_TO_READ = {
    "n_opt": "Mean array size that serves the field: more antennas make narrower, stronger beams.",
    "pt_opt_dbm": "Mean power that this array really needs, which stays under the limit.",
    "energy_uj": "Energy to send one SSB in every direction: lower is better.",
    "power_mw": "That cost over time, which falls with smaller and rarer bursts.",
}
_CAUSES = {
    "power": "Too little power: even devices at rest are missed.",
    "mobility": "Devices outrun the beam before a sweep ends.",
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
        return result_curves(study.curves, quantity, link.options)

    return tuple(
        Chart(
            prefix + q.slug, q.title, _HOW_TO_READ[q.key],
            partial(draw, q), _curve_rows, size="small",
        )
        for q in QUANTITIES
    )  # fmt: skip


def _value(quantity: Quantity, link: Permalink, study: CurveStudy) -> str:
    return wording.number(quantity, quantity.mean_in(study.solution))


def _interval(quantity: Quantity, link: Permalink, study: CurveStudy) -> str:
    return f"95% interval {wording.interval(quantity, study.solution)}"


def _verdict(link: Permalink, study: CurveStudy) -> Component:
    return widgets.badge(wording.verdict(study.solution), study.solution.feasible)


def _evidence(link: Permalink, study: CurveStudy) -> str:
    evidence = wording.verdict_evidence(study.solution)
    return f"{_CAUSES[study.cause]} {evidence}" if study.cause in _CAUSES else evidence


def _reliability(link: Permalink, study: CurveStudy) -> str:
    solution, share = study.solution, study.paper_reliability
    if share is None or solution.n_opt is None:
        return "No drop found an array that works, so there are no averages."
    built = f"{math.ceil(solution.n_opt)} antennas at {solution.pt_opt_dbm:.1f} dBm"
    scope = f" over {drops}" if (drops := wording.averaged_share(solution)) else ""
    holds = f"they serve the field in {wording.percent(share, 0)} of random placements (drops)"
    return f"These are averages{scope}. Built as {built}, {holds}."


def _best_power(link: Permalink, study: CurveStudy) -> Component | None:
    def at(best: Solution | None, quantity: Quantity) -> str:
        if not best:
            return "infeasible"
        return f"{best.scenario.pt_max:g} dBm ({quantity.mean_in(best):.4g} {quantity.unit})"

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
    changes = enumerate(study.remedies)
    return [widgets.change_button(change, "" if index else "primary") for index, change in changes]


CURVES = Section(
    "curves",
    studies.curves,
    curve_charts(),
    {
        **{f"value-{q.key}": partial(_value, q) for q in QUANTITIES},
        **{f"interval-{q.key}": partial(_interval, q) for q in QUANTITIES},
        "verdict": _verdict,
        "evidence": _evidence,
        "paper-reliability": _reliability,
        "best-power": _best_power,
        "standards": lambda link, study: widgets.standards_list(study.solution.notes),
    },
    reading(*studies.CURVE_OPTIONS, pins=True),
    updates_live=True,
)
MAP = Section(
    "map",
    studies.burst_map,
    (
        Chart(
            "feasibility-map",
            "Feasibility map",
            "✓ works at this speed, ✕ does not, ? is too close to call; click a cell to use it.",
            lambda link, study: burst_map(study, link.scenario),
            lambda link, study: plain(study.cells),
        ),
    ),
    {"remedies": _remedies},
    follows_closely=False,
)


def _figure(quantity: Quantity) -> Component:
    value = [html.Span(id=f"value-{quantity.key}"), html.Span(quantity.unit, className="unit")]
    return html.Div(
        [
            html.H2(rich(quantity.title)),
            html.P(value, className="value"),
            html.P(id=f"interval-{quantity.key}", className="caption"),
        ]
    )


def _headline() -> Component:
    verdict = [
        html.Span(id="verdict", role="status"),
        html.Span(id="evidence"),
        html.Div(id="remedies"),
    ]
    to_plan = widgets.view_link("Get a design that holds", "plan")
    return html.Section(
        [
            html.Div(verdict, className="verdict"),
            html.Div([_figure(quantity) for quantity in QUANTITIES], className="figures averages"),
            html.P([html.Span(id="paper-reliability"), " ", to_plan], className="caption"),
        ],
        className="card headline",
    )


def axis_select() -> Component:
    return widgets.select("axis", OPTIONS["axis"].label, SLIDER_NAMES)


def _arrange() -> list[Component]:
    return [
        _headline(),
        widgets.toolbar(
            axis_select(),
            widgets.select(
                "family", OPTIONS["family"].label, {"none": "(one curve)"} | SLIDER_NAMES
            ),
            widgets.entry(OPTIONS["family_values"]),
            widgets.button("Pin to compare", "pin"),
            html.Span("Click a chart to move there.", className="caption"),
        ),
        widgets.grid(*CURVES.cards()),
        html.Div(id="best-power", className="card optional"),
        widgets.standards_card("standards"),
        MAP.charts[0].card(),
    ]


VIEW = View(
    "Explore",
    "A drone's 5G base station sweeps beams (SSBs) over devices in a field. How many antennas and "
    "how much power does it need, and at what cost in energy? Move a slider to see.",
    (CURVES, MAP),
    _arrange,
)
