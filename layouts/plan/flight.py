"""Flight: its verdict, route, bill and files.

If no flight can be planned, the view still shows the field with its zones. The usual cause is a
launch that a zone shuts in, and a user needs the map to put that right.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model import InputError, operations
from redcap_model.exports.files import FLIGHT_FILES, RADIO_FILES, mission_kinds
from redcap_model.exports.missions import MISSION_WARNING
from redcap_model.fields.launch import given_launch_m
from redcap_model.flights.result import Flight
from redcap_model.inputs.flight_options import DRONES
from redcap_model.inputs.permalinks import Permalink
from redcap_model.radio.devices import ground_for
from redcap_model.radio.maps import boundary_rings, ring_of
from redcap_model.studies import plan as studies
from redcap_model.studies.plan import ExplainedFlight
from redcap_model.summaries import wording
from redcap_model.summaries.flight import place_text
from redcap_model.summaries.wording import counted
from redcap_model.summary import Summary

from .. import answers, style, widgets
from ..sections import Section, View
from ..sidebar import plan_steps
from ..widgets import edit_button
from . import cards, flight_charts
from .airspace_layers import range_limit, view_of, zone_traces
from .cards import filled_card
from .debrief import debrief_card
from .field_map import PAPER, map_layout, marks, outlines
from .field_step import field_invitation, field_warnings, zone_tools
from .flight_charts import MAP
from .flight_map import LAUNCH_CLICK
from .pilot_pages import pilot_pages
from .pins import PINNED_PLANS, pin_toolbar, pinned_plans_card, planning_calls

LAUNCH_KEYS = ("launch", "launch_east", "launch_north")

_MOST_POSITIONS = 1000

LIMITS = (
    "The model knows of no obstacles but your zones, and of no gusts or radio interference. No "
    "real drone has flown one of these flights. Defaults that no source backs are marked "
    "“assumed”."
)
_FIXING_KEYS = ("stops", "height", "along", "across")
_TABLES = ("stops", "sorties", "risks", "bill")
_ANSWERED = "#flight-answer:not([data-stale]) > .answer"


def _items(flight: Flight, kinds: Sequence[str]) -> list[Component]:
    return cards.file_items("flight", flight, {kind: FLIGHT_FILES[kind] for kind in kinds})


def export_items(flight: Flight) -> list[Component]:
    """Return the menu's headings, warnings and files."""
    drone, missions = DRONES[flight.options.drone], mission_kinds(flight)
    rest = [kind for kind in FLIGHT_FILES if kind not in (*missions, *RADIO_FILES)]
    available = [kind for kind in missions if not FLIGHT_FILES[kind].refusal(flight)]
    heading, first, others = "For the autopilot", missions, list[str]()
    if drone.mission_kind in available:
        heading, first, others = f"For the {drone.label}", missions[:1], missions[1:]
    warnings = [MISSION_WARNING] if available else []
    if available and flight.cautions:
        cautions = counted(len(flight.cautions), "caution")
        warnings.insert(0, f"This flight has {cautions}. Read the verdict before you fly.")
    folded = [html.Summary("Missions for other autopilots"), *_items(flight, others)]
    return [
        html.H3(heading),
        *_items(flight, first),
        *map(answers.caution, warnings),
        cards.report_item("Report and pilot's pages"),
        *([html.Details(folded, className="fold")] if others else []),
        html.H3("Maps and radio"),
        *_items(flight, rest),
    ]


def _bare_map(link: Permalink) -> style.Figure:
    ground, given = ground_for(link.options.field, link.scenario.radius), link.flight
    launch_m = None
    with suppress(InputError):  # which is then the reason
        launch_m = given_launch_m(ground, given.launch, given.launch_east, given.launch_north)
    launches = [launch_m] if launch_m else []
    view_m = view_of(ground, launches)
    rings = [ring for part in boundary_rings(ground) for ring in part]
    positions_m = ground.positions_m[:: len(ground.positions_m) // _MOST_POSITIONS + 1]
    traces = [
        outlines(rings, "Field", style.GREY, 2),
        *zone_traces(ground.zones, given.buffer, view_m),
        *(range_limit(each, given.max_range) for each in launches),
        marks(ring_of(positions_m), "Devices", PAPER, "circle", 6),
        marks(launches, "Launch", style.AMBER, "square", 18),
    ]
    return style.figure(traces, meta=LAUNCH_CLICK | {"centre": ground.centre}, **map_layout(view_m))


def launch_reset(link: Permalink) -> list[Any]:
    """Return the button that returns the launch to its default, if it was moved."""
    is_moved = any(getattr(link.flight, key) is not None for key in LAUNCH_KEYS)
    return [widgets.edit_button("Reset the launch", dict.fromkeys(LAUNCH_KEYS))] * is_moved


def refused_flight(link: Permalink, reason: str) -> dict[str, Any]:
    """Return the verdict's and the map's contents by id. The reason may quote a user's text."""
    line = html.P([widgets.badge("No flight", False), html.Span(reason)], className="answer")
    return {
        "flight-answer": html.Div(line, id="no-flight"),
        "flight-map-tools": launch_reset(link),
        MAP.graph_id: _bare_map(link),
    }


def _map_tools(link: Permalink, explained: ExplainedFlight) -> list[Component]:
    launch, values = explained.flight.launch, link.option_values()
    tools = launch_reset(link)
    if fixed := [key for key in _FIXING_KEYS if values[key] is not None]:
        names = ", ".join(wording.DECLARED[key].label.lower() for key in fixed)
        tools.append(edit_button(f"Let the planner choose the {names}", dict.fromkeys(fixed)))
    return tools + cards.map_link(launch.lon, launch.lat)


def _budgets(summary: Summary) -> list[Component]:
    *worst_spot, downlink = answers.table(summary.tables["downlink"])
    both = [downlink, *answers.table(summary.tables["uplink"])]
    return [*worst_spot, html.Div(both, className="grid budgets")]


def _appendix(explained: ExplainedFlight) -> list[Component]:
    launch = f"The launch is at {place_text(explained.flight.launch, decimals=6)}."
    return cards.appendix(explained.flight, launch, MISSION_WARNING)


FLIGHT = Section(
    "flight",
    operations.FLIGHT.study,
    (flight_charts.MAP, flight_charts.SIDE_VIEW, cards.path_chart("flight-path")),
    {
        "flight-files": lambda link, explained: export_items(explained.flight),
        "flight-map-tools": _map_tools,
    },
    operations.FLIGHT.narrow,
    shows_progress=True,
    when_refused=refused_flight,
    summarize=operations.FLIGHT.summarize,
    shows={
        **cards.summary_parts("flight"),
        **{f"flight-{name}": answers.named_table(name) for name in _TABLES},
        "flight-budgets": _budgets,
    },
    cover=pilot_pages,
    appendix=_appendix,
)
REMEDIES = cards.remedies_section(
    "flight",
    studies.flight_offers,
    narrow=operations.FLIGHT.narrow,
    only_if=f"{_ANSWERED} .bad",
    each_finding=studies.each_remedy,
)
MARGINS = Section(
    "flight-margins",
    studies.margin_charts,
    (flight_charts.MARGIN_COST, flight_charts.WORSE_RADIO),
    narrow=operations.FLIGHT.narrow,
    only_if=f"{_ANSWERED} .badge",
    **cards.IN_TURN,
)


def _arrange() -> list[Component]:
    (field_map, heights, path), (costs, worse) = FLIGHT.charts, MARGINS.charts
    return [
        field_invitation(),
        cards.headline("flight", REMEDIES),
        field_warnings(),
        cards.map_row(
            field_map.card(cards.map_tools("flight", zone_tools())),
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
        cards.evidence_card("flight"),
        widgets.folded_card("Where the energy goes", html.Div(id="flight-bill")),
        cards.budget_card("flight-budgets", path),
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
