"""A plan to fly over a real field: where to hover, with which panel, beams and power."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.plan_options import FIXING_KEYS, PLAN_OPTIONS
from redcap_model.inputs.scenario import INPUTS
from redcap_model.output import wording
from redcap_model.output.plan_files import PLAN_FILES
from redcap_model.output.plan_wording import plan_sentences, remedy_label
from redcap_model.planning.explaining.alternatives import Alternative
from redcap_model.planning.explaining.shortfall import PlanRemedy
from redcap_model.planning.explaining.spot_budget import SpotBudget
from redcap_model.results import Record, plain
from redcap_model.studies import plan as studies
from redcap_model.studies.plan import ExplainedPlan

from .. import widgets
from ..field_card import field_card
from ..figures import plan_charts
from ..figures.plan_map import plan_map
from ..sections import Chart, Section, View
from ..widgets import edit_button, rich


def _answer(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    plan = explained.plan
    answer, *details = plan_sentences(plan)
    short = "Too large" if plan.too_large else f"{plan.missing_db:.2f} dB short"
    badge = widgets.badge("Feasible" if plan.feasible else short, plan.feasible)
    return [
        html.P([badge, html.Span(rich(answer))], className="answer"),
        html.P(rich(" ".join(details)), className="details"),
    ]


def _remedies(link: Permalink, remedies: Sequence[PlanRemedy]) -> list[Component]:
    buttons = [
        edit_button(rich(remedy_label(each)), each.changes, style="" if index else "primary")
        for index, each in enumerate(remedies)
    ]
    return [html.Span("Any of these would do:"), *buttons] if buttons else []


def _freeing(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    fixed = {key for key in FIXING_KEYS if getattr(link.plan, key) is not None}
    point = dict.fromkeys(("east", "north"))
    buttons = [edit_button("Back to the best point", point, style="primary")]
    buttons = buttons if fixed & point.keys() else []
    if others := [
        PLAN_OPTIONS[key].label.lower() for key in FIXING_KEYS if key in fixed - {*point}
    ]:
        buttons += [
            edit_button("Free all parts", dict.fromkeys(FIXING_KEYS)),
            html.Span(f"Fixed: {', '.join(others)}.", className="caption"),
        ]
    return buttons


def spot_summary(budget: SpotBudget) -> str:
    spot = budget.spot
    return (
        f"{abs(spot.east_m):,.0f} m {'west' if spot.east_m < 0 else 'east'} and "
        f"{abs(spot.north_m):,.0f} m {'south' if spot.north_m < 0 else 'north'} of the centre. "
        f"A device there has line of sight in {wording.percent(budget.los_chance, 0)} of drops, "
        f"and is served in {wording.percent(spot.chance)}."
    )


def _budget(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    return [
        html.P(spot_summary(explained.budget), className="lead"),
        widgets.budget_table("Link budget", explained.budget.lines),
    ]


def _files(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    refusals = {kind: file.refusal(explained.plan) for kind, file in PLAN_FILES.items()}
    offered = [
        html.Li([widgets.button(file.title, "export", kind=kind), html.Span(file.about)])
        for kind, file in PLAN_FILES.items()
        if not refusals[kind]
    ]
    report = [widgets.button("Report", "report"), html.Span("All of this as one HTML file.")]
    reasons = [html.P(rich(text)) for text in dict.fromkeys(refusals.values()) if text]
    settings = (
        [] if refusals["oai"] else [html.Pre(PLAN_FILES["oai"].write(explained.plan), tabIndex=0)]
    )
    return [html.Ul([*offered, html.Li(report)]), *reasons, *settings]


def _spot_rows(link: Permalink, explained: ExplainedPlan) -> list[Record]:
    coverage = explained.coverage
    return [
        {"east_m": east_m, "north_m": north_m, "chance_served": chance}
        for north_m, row in zip(coverage.norths_m, coverage.chances, strict=True)
        for east_m, chance in zip(coverage.easts_m, row, strict=True)
        if chance is not None
    ]


def _alternative_rows(link: Permalink, options: Sequence[Alternative]) -> list[Record]:
    return list(map(plain, options))


_PLANNING: dict[str, Any] = {"narrow": studies.plan_link, "shows_progress": True}
_AFTER_THE_PLAN: dict[str, Any] = _PLANNING | {"follows_closely": False, "waits_for_others": True}

PLAN = Section(
    "plan",
    studies.explained_plan,
    (
        Chart(
            "plan-map",
            "The plan from above",
            "North is up, beams are outlined at −3 dB, and the drone's line is its heading; click "
            "to move the drone.",
            lambda link, explained: plan_map(explained),
            _spot_rows,
            size="map",
        ),
    ),
    {
        "plan-answer": _answer,
        "plan-freeing": _freeing,
        "plan-budget": _budget,
        "plan-files": _files,
        "plan-standards": lambda link, explained: widgets.standards_list(explained.plan.notes),
    },
    **_PLANNING,
)
REMEDIES = Section(
    "plan-remedies", studies.remedies, texts={"plan-offers": _remedies}, **_AFTER_THE_PLAN
)
HEIGHTS = Section(
    "plan-heights",
    studies.heights,
    (
        Chart(
            "plan-power",
            "Power against height",
            "The power of the best plan at each height; click to fix the height.",
            lambda link, found: plan_charts.power_against_height(found, link.scenario.pt_max),
            _alternative_rows,
        ),
        Chart(
            "plan-energy",
            "Energy against height",
            "The energy of those plans for one burst; click to fix the height.",
            lambda link, found: plan_charts.energy_against_height(found),
            _alternative_rows,
        ),
    ),
    **_AFTER_THE_PLAN,
)
PANELS = Section(
    "plan-panels",
    studies.panels,
    (
        Chart(
            "plan-panels",
            "Panels compared",
            "The best plan with each panel, and the power that it needs; click to fix the panel.",
            lambda link, found: plan_charts.panels_compared(found),
            _alternative_rows,
            size="tall",
        ),
    ),
    **_AFTER_THE_PLAN,
)


def _constraints() -> Component:
    limits = (INPUTS["confidence"], *(s for k, s in PLAN_OPTIONS.items() if k not in FIXING_KEYS))
    fixing = (
        widgets.entry(PLAN_OPTIONS[key], "0.3,0;-0.3,0" if key == "beams" else "free")
        for key in FIXING_KEYS
    )
    summary = html.Summary("Fix a part, to check your own panel or a height that you are allowed")
    return html.Section(
        [
            widgets.toolbar(*map(widgets.entry, limits)),
            html.Details([summary, widgets.toolbar(*fixing)], id="fix-a-part"),
        ],
        className="card stack",
    )


def _arrange() -> list[Component]:
    answer = [html.Div(id="plan-answer", role="status"), html.Div(id="plan-offers")]
    freeing = html.Div(id="plan-freeing", className="toolbar")
    return [
        html.Section(answer, className="card headline"),
        html.Div([PLAN.charts[0].card(freeing), field_card()], className="grid map-and-field"),
        _constraints(),
        widgets.standards_card("plan-standards", "Notes"),
        widgets.grid(
            *HEIGHTS.cards(),
            *PANELS.cards(),
            widgets.text_card(
                "Link budget for the worst spot",
                "Of the places where a device can be. The margins are what is left for shadowing "
                "and fading.",
                "plan-budget",
            ),
        ),
        widgets.text_card(
            "Take the plan away",
            "None of the gNB settings has been run on a gNB. The plan assumes flat ground, no "
            "crops and no wind, covers downlink SSBs only, and has met no field measurement.",
            "plan-files",
        ),
    ]


VIEW = View(
    "Plan",
    "One hover",
    "What should fly over your field? A real panel, the standard's channel, and no more beams "
    "than a cell can send.",
    (PLAN, REMEDIES, HEIGHTS, PANELS),
    _arrange,
)
