"""A flight that collects a field's data: its verdict, route, bill and files."""

from collections.abc import Callable, Sequence

from dash import html
from dash.development.base_component import Component

from redcap_model.flight_planner.flight_result import Flight, Remedy
from redcap_model.inputs.permalinks import Permalink
from redcap_model.output import wording
from redcap_model.output.flight_wording import (
    caution_label,
    flight_opening,
    flight_remedy_label,
    flight_sentences,
    margin_sentence,
    stop_count_sentence,
)
from redcap_model.results import Caution
from redcap_model.studies import flight as studies
from redcap_model.studies.flight import ExplainedFlight

from .. import flight_charts, plan_cards, widgets
from .. import flight_tables as tables
from ..debrief_card import debrief_card
from ..field_step import elevation_offer, field_invitation, field_warnings, zone_tools
from ..flight_exports import export_items
from ..plan_cards import filled_card
from ..plan_steps import plan_steps
from ..refused_flight import launch_reset, refused_flight
from ..sections import Section, View
from ..widgets import edit_button, rich
from .pinned_plans import PINNED_PLANS, pin_toolbar, pinned_plans_card

Text = Callable[[Permalink, ExplainedFlight], Component | None]

LIMITS = (
    "The model knows of no obstacles but your zones, and of no gusts or radio interference. No "
    "real drone has flown one of these flights. Defaults that no source backs are marked "
    "“assumed”."
)
_FIXING_KEYS = ("stops", "height", "along", "across")
_GROUND_CAUTIONS = ("flat_ground", "unknown_ground")
_ANSWERED = "#flight-answer:not([data-stale]) > .answer"


def _answer(link: Permalink, explained: ExplainedFlight) -> list[Component]:
    flight = explained.flight
    opening = wording.in_labels(flight_opening(flight))
    _, *details, evidence = flight_sentences(flight)
    # How often a flight held is folded away, unless that is why it is not green.
    details.append(evidence if flight.verdict == "red" else margin_sentence(flight))
    return plan_cards.verdict_line(plan_cards.flight_badge(flight), opening, " ".join(details))


def _caution(caution: Caution) -> Component:
    """With the buttons that mend it. Getting the elevation comes before calling the ground flat."""
    actions = (
        [edit_button(rich(caution_label(caution)), caution.changes)] if caution.changes else []
    )
    if caution.code not in _GROUND_CAUTIONS:
        return plan_cards.caution(caution.text, *actions)
    get, caveat = elevation_offer("primary")
    if caution.code == "unknown_ground":
        caveat += " New elevation replaces what the field has."
    return plan_cards.caution(caution.text, get, *actions, small_print=caveat)


def _cautions(link: Permalink, explained: ExplainedFlight) -> list[Component]:
    """The notes come first, since they often say why a flight is red."""
    flight = explained.flight
    return [*plan_cards.grave_notes(flight.notes), *map(_caution, flight.cautions)]


def _remedies(link: Permalink, remedies: Sequence[Remedy]) -> list[Component]:
    labelled = [(flight_remedy_label(each), each.changes) for each in remedies]
    return plan_cards.offers("Each of these changes was tried, and makes it hold:", labelled)


def _map_tools(link: Permalink, explained: ExplainedFlight) -> list[Component]:
    launch, values = explained.flight.launch, link.option_values()
    tools = launch_reset(link)
    if fixed := [key for key in _FIXING_KEYS if values[key] is not None]:
        names = ", ".join(wording.DECLARED[key].label.lower() for key in fixed)
        tools.append(edit_button(f"Let the planner choose the {names}", dict.fromkeys(fixed)))
    return tools + plan_cards.map_link(launch.lon, launch.lat)


def _table(name: str, rows_of: Callable[[Flight], tables.Table]) -> Text:
    def write(link: Permalink, explained: ExplainedFlight) -> Component | None:
        header, *rows = rows_of(explained.flight)
        return html.Div(widgets.table(name, header, rows), className="numbers") if rows else None

    return write


def _stops(link: Permalink, explained: ExplainedFlight) -> list[Component | None]:
    """With a word on any other number of stops that would take less energy."""
    flight = explained.flight
    passed_over = [
        html.P(stop_count_sentence(flight, other), className="caption")
        for other in flight.other_stop_counts
        if other.why_not
    ]
    note = html.P(tables.stops_note(flight), className="caption")
    return [note, _table("Stops", tables.stops)(link, explained), *passed_over]


def _evidence(link: Permalink, explained: ExplainedFlight) -> list[Component]:
    flight = explained.flight
    counts = [stop_count_sentence(flight, other) for other in flight.other_stop_counts]
    return plan_cards.evidence(flight.checks, [flight_sentences(flight)[-1], " ".join(counts)])


def _budgets(link: Permalink, explained: ExplainedFlight) -> list[Component]:
    spot = explained.flight.worst_spot
    return [
        html.P(tables.worst_spot_summary(explained.flight), className="lead"),
        html.Div(
            [
                widgets.budget_table("Downlink", spot.downlink),
                widgets.budget_table("Uplink", spot.uplink),
            ],
            className="grid budgets",
        ),
    ]


FLIGHT = Section(
    "flight",
    studies.explained_flight,
    (flight_charts.MAP, flight_charts.SIDE_VIEW, plan_cards.path_chart("flight-path")),
    {
        "flight-answer": _answer,
        "flight-checks": lambda link, explained: plan_cards.check_row(explained.flight.checks),
        "flight-cautions": _cautions,
        "flight-files": lambda link, explained: export_items(explained.flight),
        "flight-map-tools": _map_tools,
        "flight-bill": _table("The bill", tables.bill),
        "flight-sorties": _table("Sorties", tables.sorties),
        "flight-evidence": _evidence,
        "flight-stops": _stops,
        "flight-risks": _table("Sensors most at risk", tables.sensors_at_risk),
        "flight-budgets": _budgets,
        "flight-notes": lambda link, explained: plan_cards.other_notes(explained.flight.notes),
    },
    narrow=studies.flight_link,
    shows_progress=True,
    when_refused=refused_flight,
)
REMEDIES = Section(
    "flight-remedies",
    studies.remedies,
    texts={"flight-offers": _remedies},
    narrow=studies.flight_link,
    follows_closely=False,
    shows_progress=True,
    waits_for_others=True,
    only_if=f"{_ANSWERED} .bad",
    each_finding=studies.each_remedy,
)
MARGINS = Section(
    "flight-margins",
    studies.margin_charts,
    (flight_charts.MARGIN_COST, flight_charts.WORSE_RADIO),
    narrow=studies.flight_link,
    follows_closely=False,
    shows_progress=True,
    waits_for_others=True,
    only_if=f"{_ANSWERED} .badge",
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
    plan_steps,
)
