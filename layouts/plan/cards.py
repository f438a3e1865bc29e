"""What Flight and One hover share: the verdict, the Export menu and the map's tools."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model.exports.files import RADIO_FILES, FileKind
from redcap_model.fields.field import field_from_text
from redcap_model.flights.result import Flight
from redcap_model.hovers.task import Plan
from redcap_model.inputs.permalinks import Permalink
from redcap_model.results import Record
from redcap_model.summaries.field import field_sentences
from redcap_model.summary import Concern, Offer, Summary

from .. import answers, widgets
from ..sections import Chart, Section
from ..widgets import button, rich
from .field_map import path_profile
from .field_step import elevation_offer

_GRAVE_NOTES = ("high_power", "far_parcels", "out_of_reach")  # these stand beside the verdict
_GROUND_CAUTIONS = ("flat_ground", "unknown_ground")
# How a slow section behaves, which is asked once the verdict is in.
IN_TURN: dict[str, Any] = {
    "follows_closely": False,
    "shows_progress": True,
    "waits_for_others": True,
}


def _offers(link: Permalink, offers: Sequence[Offer]) -> list[Component]:
    lead = (
        "Each of these changes was tried:" if offers else "No change that was tried makes it hold."
    )
    return [html.Span(lead), *answers.offer_buttons(offers)]


def remedies_section(view: str, study: Callable[[Permalink], Any], **more: Any) -> Section[Any]:
    """Return the section that fills the offers of the view's `headline`."""
    return Section(
        f"{view}-remedies",
        study,
        texts={f"{view}-offers": _offers},
        offers_remedies=True,
        **IN_TURN,
        **more,
    )


def _concern(concern: Concern) -> Component:
    """Getting the elevation comes before calling the ground flat."""
    actions = [answers.offer_button(concern.offer)] if concern.offer else []
    if concern.code not in _GROUND_CAUTIONS:
        return answers.caution(concern.text, *actions)
    get, caveat = elevation_offer("primary")
    if concern.code == "unknown_ground":
        caveat += " New elevation replaces what the field has."
    return answers.caution(concern.text, get, *actions, small_print=caveat)


def cautions(summary: Summary) -> list[Component]:
    """The grave notes come first, since they often say why the verdict is red."""
    actions = {"far_parcels": [button("Choose parcels", "show-parcels")]}
    grave = (note for note in summary.notes if note.code in _GRAVE_NOTES)
    boxes = [answers.caution(note.text, *actions.get(note.code, ())) for note in grave]
    return [*boxes, *map(_concern, summary.concerns)]


def summary_parts(view: str) -> dict[str, Callable[[Summary], Any]]:
    """Return what shows a summary in the view's headline, evidence and notes, by their ids."""
    return {
        f"{view}-answer": answers.opening,
        f"{view}-checks": answers.checks,
        f"{view}-cautions": cautions,
        f"{view}-evidence": answers.evidence,
        f"{view}-notes": lambda summary: answers.note_items(
            note for note in summary.notes if note.code not in _GRAVE_NOTES
        ),
    }


def headline(view: str, remedies: Section[Any]) -> Component:
    """Sections fill its parts, whose ids start with the view's key."""
    offered = html.Div(id=f"{view}-offers", className="offers")
    trying = remedies.status("Trying remedies…")
    export = widgets.menu("Export", html.Div(id=f"{view}-files", className="files"), id="export")
    parts = [
        html.Div([html.Div(id=f"{view}-answer", role="status"), export], className="answer-row"),
        html.P(id="answer-status", className="work-status"),  # assets/field.mjs fills it
        html.Ul(id=f"{view}-checks", className="checks"),
        html.Div([offered, trying], id=f"{view}-remedies", className="remedies"),
        html.Div(id=f"{view}-cautions", className="cautions"),
    ]
    return html.Section(parts, className="card headline plan-verdict")


def evidence_card(view: str) -> Component:
    """Fold the evidence away, with the button that measures the answer again on more drops."""
    content = html.Div(id=f"{view}-evidence", className="evidence")
    return widgets.folded_card("Evidence for the verdict", content, widgets.rerun_button())


def budget_card(content_id: str, path: Chart[Any]) -> Component:
    """Fold away the gains and losses on the way to the worst spot, and that path's profile."""
    about = (
        "A link budget adds up the gains and losses between the drone and one place. What is "
        "left at its end must cover the random dips in the signal."
    )
    parts = html.P(about, className="caption"), html.Div(id=content_id), path.card()
    return widgets.folded_card("Link budget at the worst spot", *parts)


def filled_card(title: str, content_id: str) -> Component:
    """Return a card that is hidden while its section leaves it empty."""
    parts = [widgets.card_header(title), html.Div(id=content_id)]
    return html.Section(parts, className="card if-filled long")


def map_row(map_card: Component, *beside: Component) -> Component:
    """Show the map, with smaller cards beside it where there is room."""
    return html.Div([map_card, html.Div(beside, className="beside-map")], className="grid map-row")


def _file_item(file: FileKind, path: str, sortie_count: int) -> Component:
    """Return one button, or one for each sortie. `path` is the file's path under the API."""
    if sortie_count == 1 or not file.is_per_sortie:
        return button([file.title, html.Small(rich(file.about))], "export", style="item", path=path)
    buttons = [
        button(f"Sortie {n}", "export", label=f"{file.title}, sortie {n}", path=path, sortie=str(n))
        for n in range(1, sortie_count + 1)
    ]
    words = [html.Strong(file.title), html.Small(file.about)]
    return html.Div([*words, html.Div(buttons, className="actions")], className="by-sortie")


def file_items(route: str, found: object, files: Mapping[str, FileKind]) -> list[Component]:
    """Offer the files that there are, and then say why the others are missing, each reason once."""
    count = len(found.sorties) if isinstance(found, Flight) else 1
    refusals = {kind: file.refusal(found) for kind, file in files.items()}
    items = [_file_item(files[k], f"{route}/{k}", count) for k in files if not refusals[k]]
    reasons = filter(None, dict.fromkeys(refusals.values()))
    return [*items, *(html.P(answers.sentence(text), className="refusal") for text in reasons)]


def report_item(title: str = "Report") -> Component:
    """Return the Export menu's item for the report."""
    words = [title, html.Small("One HTML file that opens offline and prints.")]
    return button(words, "report", style="item")


def path_chart(name: str) -> Chart[Any]:
    """Return the chart of findings that have a `worst_path`."""

    def rows(link: Permalink, explained: Any) -> list[Record]:
        columns = vars(explained.worst_path) if explained.worst_path else {}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    return Chart(
        name,
        "The path to the worst spot",
        "Ground or canopy that reaches into the shaded zone weakens the signal.",
        lambda link, explained: path_profile(explained.worst_path),
        rows,
        size="low",
        is_optional=True,
    )


def map_link(lon: float | None, lat: float | None) -> list[Component]:
    """Return a hyperlink to the place on OpenStreetMap, if it has a place on Earth."""
    if lon is None or lat is None:
        return []
    place = f"mlat={lat:.6f}&mlon={lon:.6f}#map=16/{lat:.6f}/{lon:.6f}"
    href = f"https://www.openstreetmap.org/?{place}"
    return [html.A("Open in a map ↗", href=href, target="_blank", rel="noreferrer")]


def map_tools(view: str, *tools: Component) -> Component:
    """assets/map_layers.mjs works the background map."""
    background: list[Any] = [
        button("Background map", "tiles"),
        html.Span(id="tile-caveat", className="caption"),
    ]
    parts = [
        *tools,
        html.Div(id=f"{view}-map-tools", className="offers"),
        html.Div(background, id="tile-switch", hidden=True),
    ]
    return html.Div(parts, className="map-tools")


def appendix(found: Flight | Plan, *stressed: str) -> list[Component]:
    """Return what a report adds: the field, the beams, and OpenAirInterface's settings."""
    field = [f"The field is a disc with a radius of {found.scenario.radius:g} m."]
    if found.field:
        read = field_from_text(found.field)
        privacy = ["This report and its URL reveal where the field is."] if read.centre else []
        field = field_sentences(read) + privacy
    about_beams = (
        "Each beam sends one synchronisation signal block (SSB). Its two numbers are direction "
        "cosines: ahead of the drone, and to its right."
    )
    beams = [
        html.Div([html.Dt(f"SSB {index}"), html.Dd(f"{u}, {v}")])
        for index, (u, v) in enumerate(found.beams)
    ]
    settings = RADIO_FILES["oai"]
    refusal = settings.refusal(found)
    return [
        html.H2("The field"),
        html.P(" ".join(field)),
        *(html.P(html.Strong(text)) for text in stressed),
        html.H2("Beams"),
        html.P(about_beams, className="caption"),
        html.Dl(beams),
        html.H2("Settings for the base station (gNB)"),
        html.P(answers.sentence(refusal)) if refusal else html.Pre(str(settings.write(found))),
    ]
