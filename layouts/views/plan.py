"""One hover over a real field: where, and with which panel, beams and power."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model.hover_planner.explaining.alternatives import Alternative
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.plan_options import FIXING_KEYS, PLAN_OPTIONS
from redcap_model.operations import HOVER
from redcap_model.output.plan_files import PLAN_FILES
from redcap_model.results import Record, plain
from redcap_model.studies import plan as studies
from redcap_model.studies.plan import ExplainedPlan

from .. import answers, plan_cards, widgets
from ..field_step import field_invitation, field_warnings
from ..figures import plan_charts
from ..figures.field_map import map_rows
from ..sections import Chart, Section, View
from ..sidebar import plan_steps
from ..widgets import edit_button
from .pinned_plans import PINNED_PLANS, pin_toolbar, pinned_plans_card, planning_calls

LIMITS = (
    "No base station has run these settings. One hover asks only whether devices hear its SSBs. "
    "It knows of no wind, obstacles or interference, and was not checked against measurements."
)


def _map_tools(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    fixed = {key for key in FIXING_KEYS if getattr(link.plan, key) is not None}
    point = dict.fromkeys(("east", "north"))
    buttons = [edit_button("Back to the best point", point)]
    buttons = buttons if fixed & point.keys() else []
    if others := [
        PLAN_OPTIONS[key].label.lower() for key in FIXING_KEYS if key in fixed - {*point}
    ]:
        buttons += [
            edit_button("Let the planner choose everything", dict.fromkeys(FIXING_KEYS)),
            html.Span(f"Fixed: {', '.join(others)}.", className="caption"),
        ]
    return buttons + plan_cards.map_link(explained.plan.lon, explained.plan.lat)


def _files(link: Permalink, explained: ExplainedPlan) -> list[Component]:
    refusals = {kind: file.refusal(explained.plan) for kind, file in PLAN_FILES.items()}
    offered = [
        plan_cards.file_item(file.title, file.about, f"plan/{kind}")
        for kind, file in PLAN_FILES.items()
        if not refusals[kind]
    ]
    return [plan_cards.report_item(), *offered, *plan_cards.refusals(refusals.values())]


def _alternative_rows(link: Permalink, options: Sequence[Alternative]) -> list[Record]:
    return list(map(plain, options))


_AFTER_THE_PLAN: dict[str, Any] = plan_cards.IN_TURN | {"narrow": studies.plan_link}

PLAN = Section(
    "plan",
    HOVER.study,
    (
        Chart(
            "plan-map",
            "The plan from above",
            "Colour is the chance that a device hears the drone. Orange ground falls short "
            "of what the field needs on average. Click to move the drone.",
            lambda link, explained: plan_charts.plan_map(explained),
            lambda link, explained: map_rows(explained.coverage),
            size="map",
        ),
        plan_cards.path_chart("plan-path"),
    ),
    {"plan-map-tools": _map_tools, "plan-files": _files},
    HOVER.narrow,
    shows_progress=True,
    summarize=HOVER.summarize,
    shows=plan_cards.summary_parts("plan") | {"plan-budget": answers.named_table("budget")},
    appendix=lambda explained: plan_cards.appendix(explained.plan, PLAN_FILES["oai"]),
)
REMEDIES = plan_cards.remedies_section("plan", studies.hover_offers, narrow=studies.remedies_link)
HEIGHTS = Section(
    "plan-heights",
    studies.heights,
    (
        Chart(
            "plan-power",
            "Power against height",
            "The power of the best plan at each height. Click to fix the height.",
            lambda link, found: plan_charts.power_against_height(found, link.scenario.pt_max),
            _alternative_rows,
        ),
        Chart(
            "plan-energy",
            "Energy against height",
            "The energy of those plans for one burst. Click to fix the height.",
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
            "A bar is the power of the panel's hover of least energy. With more beams the panel "
            "holds at less power, down to its diamond. The limit is dashed. Click to fix a panel.",
            lambda link, found: plan_charts.panels_compared(found, link.scenario.pt_max),
            _alternative_rows,
            size="tall",
        ),
    ),
    **_AFTER_THE_PLAN,
)


def _arrange() -> list[Component]:
    field_map, path = PLAN.charts
    return [
        field_invitation(),
        plan_cards.headline("plan", REMEDIES),
        field_warnings(),
        plan_cards.map_row(field_map.card(plan_cards.map_tools("plan")), *PANELS.cards()),
        pinned_plans_card(*pin_toolbar("Pin this plan")),
        widgets.standards_card("plan-notes", "Notes"),
        widgets.grid(*HEIGHTS.cards()),
        plan_cards.evidence_card("plan"),
        plan_cards.budget_card("plan-budget", path),
        html.P(LIMITS, className="caption"),
    ]


VIEW = View(
    "One hover",
    "Where would one hovering drone be heard by every device, and with which panel and power?",
    (PLAN, REMEDIES, HEIGHTS, PANELS, PINNED_PLANS),
    _arrange,
    planning_calls,
    plan_steps,
)
