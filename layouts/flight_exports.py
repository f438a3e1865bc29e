"""What a flight's Export menu offers: the chosen drone's mission first, and then the rest."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from redcap_model.flight_planner.flight_result import Flight
from redcap_model.inputs.drones import DRONES
from redcap_model.output.flight_files import (
    FLIGHT_FILES,
    MISSION_WARNING,
    RADIO_KINDS,
    mission_kinds,
)
from redcap_model.output.wording import counted

from . import answers, plan_cards, widgets


def _item(flight: Flight, kind: str) -> Component:
    """One button, or one for each sortie."""
    file, path = FLIGHT_FILES[kind], f"flight/{kind}"
    if len(flight.sorties) == 1 or not file.is_per_sortie:
        return plan_cards.file_item(file.title, file.about, path)
    buttons = [
        widgets.button(
            f"Sortie {number}", "export", label=f"{file.title}, sortie {number}",
            path=path, sortie=str(number),
        )
        for number in (sortie.number for sortie in flight.sorties)
    ]  # fmt: skip
    words = [html.Strong(file.title), html.Small(file.about)]
    return html.Div([*words, html.Div(buttons, className="actions")], className="by-sortie")


def _items(flight: Flight, kinds: Sequence[str]) -> list[Component]:
    """The files that there are, and then why the others are missing."""
    refusals = {kind: FLIGHT_FILES[kind].refusal(flight) for kind in kinds}
    offered = [_item(flight, kind) for kind in kinds if not refusals[kind]]
    return [*offered, *plan_cards.refusals(refusals.values())]


def export_items(flight: Flight) -> list[Component]:
    """The menu's headings, warnings and files."""
    drone, missions = DRONES[flight.options.drone], mission_kinds(flight)
    rest = [kind for kind in FLIGHT_FILES if kind not in (*missions, *RADIO_KINDS)]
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
        plan_cards.report_item("Report and pilot's pages"),
        *([html.Details(folded, className="fold")] if others else []),
        html.H3("Maps and radio"),
        *_items(flight, rest),
    ]
