"""A flight that collects a field's data: its verdict, route, bill and files."""

from dash import html
from dash.development.base_component import Component

from redcap_model import operations
from redcap_model.inputs.permalinks import Permalink
from redcap_model.output import wording
from redcap_model.output.flight_files import FLIGHT_FILES, MISSION_WARNING
from redcap_model.output.flight_wording import (
    flight_verdict,
    place_text,
)
from redcap_model.results import Record
from redcap_model.studies import flight as studies
from redcap_model.studies.flight import ExplainedFlight
from redcap_model.summary import Summary

from .. import answers, flight_charts, plan_cards, widgets
from ..debrief_card import debrief_card
from ..field_step import field_invitation, field_warnings, zone_tools
from ..flight_exports import export_items
from ..pilot_pages import pilot_pages, reasons_not_to_fly, zone_key
from ..plan_cards import filled_card
from ..refused_flight import launch_reset, refused_flight
from ..sections import Section, View
from ..sidebar import plan_steps
from ..widgets import edit_button
from .pinned_plans import PINNED_PLANS, pin_toolbar, pinned_plans_card, planning_calls

LIMITS = (
    "The model knows of no obstacles but your zones, and of no gusts or radio interference. No "
    "real drone has flown one of these flights. Defaults that no source backs are marked "
    "“assumed”."
)
_FIXING_KEYS = ("stops", "height", "along", "across")
_TABLES = ("stops", "sorties", "risks", "bill")
_ANSWERED = "#flight-answer:not([data-stale]) > .answer"


def _map_tools(link: Permalink, explained: ExplainedFlight) -> list[Component]:
    launch, values = explained.flight.launch, link.option_values()
    tools = launch_reset(link)
    if fixed := [key for key in _FIXING_KEYS if values[key] is not None]:
        names = ", ".join(wording.DECLARED[key].label.lower() for key in fixed)
        tools.append(edit_button(f"Let the planner choose the {names}", dict.fromkeys(fixed)))
    return tools + plan_cards.map_link(launch.lon, launch.lat)


def _budgets(summary: Summary) -> list[Component]:
    *worst_spot, downlink = answers.table(summary.tables["downlink"])
    both = [downlink, *answers.table(summary.tables["uplink"])]
    return [*worst_spot, html.Div(both, className="grid budgets")]


def _cover(explained: ExplainedFlight) -> tuple[str, Record]:
    flight = explained.flight
    values = {
        "verdict": flight_verdict(flight).words,
        "warning": MISSION_WARNING,
        "reasons_not_to_fly": reasons_not_to_fly(flight),
        "pilot_pages": pilot_pages(explained),
        "zone_key": zone_key(flight),
    }
    return "report_pilot.html", {"flight": vars(flight) | values}


def _appendix(explained: ExplainedFlight) -> list[Component]:
    launch = f"The launch is at {place_text(explained.flight.launch, decimals=6)}."
    return plan_cards.appendix(explained.flight, FLIGHT_FILES["oai"], launch, MISSION_WARNING)


FLIGHT = Section(
    "flight",
    operations.FLIGHT.study,
    (flight_charts.MAP, flight_charts.SIDE_VIEW, plan_cards.path_chart("flight-path")),
    {
        "flight-files": lambda link, explained: export_items(explained.flight),
        "flight-map-tools": _map_tools,
    },
    operations.FLIGHT.narrow,
    shows_progress=True,
    when_refused=refused_flight,
    summarize=operations.FLIGHT.summarize,
    shows={
        **plan_cards.summary_parts("flight"),
        **{f"flight-{name}": answers.named_table(name) for name in _TABLES},
        "flight-budgets": _budgets,
    },
    cover=_cover,
    appendix=_appendix,
)
REMEDIES = plan_cards.remedies_section(
    "flight",
    studies.flight_offers,
    narrow=studies.flight_link,
    only_if=f"{_ANSWERED} .bad",
    each_finding=studies.each_remedy,
)
MARGINS = Section(
    "flight-margins",
    studies.margin_charts,
    (flight_charts.MARGIN_COST, flight_charts.WORSE_RADIO),
    narrow=studies.flight_link,
    only_if=f"{_ANSWERED} .badge",
    **plan_cards.IN_TURN,
)


def _arrange() -> list[Component]:
    (field_map, heights, path), (costs, worse) = FLIGHT.charts, MARGINS.charts
    return [
        field_invitation(),
        plan_cards.headline("flight", REMEDIES),
        field_warnings(),
        plan_cards.map_row(
            field_map.card(plan_cards.map_tools("flight", zone_tools())),
            costs.card(MARGINS.status("Planning with each margin…")),
            worse.card(),
        ),
        debrief_card(),
        pinned_plans_card(*pin_toolbar("Pin this flight")),
        heights.card(),
        filled_card("Stops", "flight-stops"),
        filled_card("Sorties, one for each battery", "flight-sorties"),
        filled_card("Sensors most at risk", "flight-risks"),
        widgets.standards_card("flight-notes", "Notes"),
        plan_cards.evidence_card("flight"),
        widgets.folded_card("Where the energy goes", html.Div(id="flight-bill")),
        plan_cards.budget_card("flight-budgets", path),
        html.P(LIMITS, className="caption"),
    ]


VIEW = View(
    "Flight",
    "Which flight collects the data of every device in your field, on the least energy?",
    (FLIGHT, REMEDIES, MARGINS, PINNED_PLANS),
    _arrange,
    planning_calls,
    plan_steps,
)
