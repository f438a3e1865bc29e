"""The controls through which a field comes in. assets/field.mjs and its imports work them."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from redcap_model.fields.codec.heights import CREDIT
from redcap_model.fields.examples import EXAMPLES
from redcap_model.inputs.bands import band_holding
from redcap_model.inputs.permalinks import PLANNING_KEYS
from redcap_model.inputs.scenario import INPUTS
from redcap_model.readers.elevation.copernicus import elevation_source

from .. import widgets
from ..widgets import button, edit_button

FRESH_START = dict.fromkeys(("preset", "measured", *PLANNING_KEYS))
NEW_FLIGHT = FRESH_START | {"cautious": True}

_UNIT_NAMES = {"m": "Metres", "ft": "Feet", "dm": "Decimetres", "cm": "Centimetres"}


def _examples(name: str) -> Component:
    presets = {}
    for key, example in EXAMPLES.items():
        carrier_ghz = float(example.values.get("carrier_ghz", INPUTS["carrier_ghz"].default))
        band = band_holding(carrier_ghz)
        presets[key] = example.title, NEW_FLIGHT | {"band": band and band.name} | example.values
    return widgets.preset_select(name, "Example", presets, "Try one")


def _parcel_picker() -> Component:
    actions = [
        button("All", "tick-parcels", label="Tick all parcels", style="quiet", ticked="true"),
        button("None", "tick-parcels", label="Tick no parcel", style="quiet", ticked=""),
        button("Use these parcels", "use-parcels"),
    ]
    parts = [
        html.Summary(id="parcel-count"),
        html.Ul(id="parcel-list"),
        html.Div(actions, className="actions"),
    ]
    return html.Details(parts, id="parcels", className="fold", hidden=True)


def elevation_offer(style: str = "") -> tuple[Component, str]:
    """Return the button that gets a field's elevation, and what to know before pressing it."""
    if (source := elevation_source()) is None:
        caveat = "This server does not fetch elevation. Give a GeoTIFF, ASCII grid or SRTM file."
        return button("Choose an elevation file", "choose-files", style=style), caveat
    caveat = "The heights come from Copernicus GLO-30."
    if source.host:
        caveat += f" Fetching reveals the field's place to {source.host}."
    return button("Fetch elevation", "fetch-elevation", style=style), caveat


def elevation_credit() -> list[Component]:
    """Give credit at the page's foot, since texts before F4 do not name their heights' source."""
    text = f"Elevation that this page fetches is from Copernicus GLO-30. {CREDIT}"
    parts = [html.Summary("Credit for elevation"), html.P(text)]
    return [html.Details(parts, className="in-plan")] if elevation_source() else []


def _plain_select(element_id: str, label: str, names: Mapping[str, str]) -> Component:
    options = [html.Option(name, value=value) for value, name in names.items()]
    parts = [html.Label(label, htmlFor=element_id), html.Select(options, id=element_id)]
    return html.Div(parts, className="field")


def _elevation_controls() -> list[Component]:
    """assets/elevation.mjs shows those that apply."""
    get, caveat = elevation_offer()
    needed = [html.P(id="elevation-lack"), get, html.P(caveat, className="help")]
    layers = [
        _plain_select("elevation-layer", "Ground", {}),
        html.P(id="elevation-why", className="help"),
    ]
    units = [
        _plain_select("elevation-unit", "Heights in", _UNIT_NAMES),
        html.P("The elevation file does not state its unit.", className="help"),
    ]
    credit = [html.Summary("Elevation: Copernicus GLO-30"), html.P(CREDIT, className="help")]
    return [
        html.Div(needed, id="elevation-needed", hidden=True),
        html.Details(credit, id="elevation-credit", className="fold", hidden=True),
        html.Div(layers, id="elevation-layers", hidden=True),
        html.Div(units, id="elevation-units", hidden=True),
    ]


def zone_tools() -> Component:
    """Return the buttons under the map. Only a field with a place on Earth can hold zones."""
    buttons = [
        button("Draw a keep-out zone", "draw-zone", kind="keep_out"),
        button("Draw a fence", "draw-zone", kind="fence"),
    ]
    return html.Div(buttons, className="if-placed zone-tools")


def _zone_controls(*inputs: Component) -> Component:
    """List the field's zones, and the ways to add one. The list opens when there are any."""
    about = (
        "The drone stays out of a keep-out zone, and inside a fence. Draw them with the buttons "
        "under the map, or read them from a file."
    )
    parts = [
        html.Summary(id="zone-count"),
        html.Ul(id="zone-list"),
        html.P(about, className="help"),
        button("Choose a file of keep-out zones", "choose-zones"),
        *inputs,
    ]
    return html.Details(parts, id="zones", className="fold if-placed in-flight")


def field_controls(*zone_inputs: Component) -> Component:
    """Return the controls for files, what was read from them, elevation, parcels and zones."""
    drop_zone = html.Div(
        [
            html.P([button("Choose files", "choose-files", style="primary"), " or drop them"]),
            html.P("A boundary, devices, elevation, zones or a flight's log", className="help"),
        ],
        id="drop-zone",
        title="GeoJSON, KML, KMZ, Shapefile, GeoPackage, ISOXML, WKT, GPX, CSV or XLSX. "
        "Elevation as GeoTIFF, ASCII grid or SRTM tile.",
    )
    ask_crs = [
        html.Label("Coordinate system", htmlFor="field-crs"),
        widgets.text_box("field-crs", "EPSG:3006"),
        button("Read again", "read-again"),
    ]
    changes = [
        button("Treat as animals' tracks", "take-as", devices="tracks"),
        button("Treat as fixed devices", "take-as", devices="fixed"),
    ]
    what_was_read = [
        html.Summary("What was read"),
        html.Ul(id="field-read"),
        widgets.toolbar(*changes),
    ]
    privacy = "No file is kept. The URL holds the field, so sharing it reveals the place."
    parts = [
        drop_zone,
        html.P(id="field-problem", role="alert"),
        html.Div(ask_crs, id="ask-crs", className="field wide", hidden=True),
        html.Div(id="elevation-retries", className="toolbar"),
        html.P(id="field-summary", role="status"),
        html.P(privacy, className="help if-placed"),
        *_elevation_controls(),
        _parcel_picker(),
        _zone_controls(*zone_inputs),
        html.Div(
            [
                html.Details(what_was_read, className="fold"),
                edit_button("Remove the field", {"field": None}, style="quiet"),
            ],
            id="field-details",
        ),
        _examples("example"),
    ]
    return html.Div(parts, id="field-card")


def field_invitation() -> Component:
    """On a phone the steps come after the map, so a visitor with no field sees this first."""
    parts = [
        html.H2("Add your field"),
        html.P("Choose a file of its boundary or of its devices' positions.", className="help"),
        button("Choose files", "choose-files", style="primary"),
        _examples("first-example"),
    ]
    return html.Section(parts, id="field-invitation", className="card")


def field_warnings() -> Component:
    """Return doubts about the field itself, which hold whatever is planned over it."""
    return html.Div(id="field-warnings", className="stack", role="status")
