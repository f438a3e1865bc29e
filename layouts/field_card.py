"""The card through which a field comes in. assets/field.mjs works it."""

from dash import html
from dash.development.base_component import Component

from redcap_model.fields.bounds import MAX_UPLOAD_BYTES
from redcap_model.fields.examples import EXAMPLES
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.plan_options import PLAN_OPTIONS

from . import widgets
from .widgets import attributes, button, edit_button


def _examples() -> list[Component]:
    fresh = dict.fromkeys(("preset", *PLAN_OPTIONS))
    return [edit_button(example.title, fresh | example.values) for example in EXAMPLES.values()]


def field_card() -> Component:
    drop_zone = html.Div(
        [
            html.P([button("Choose files", "choose-files", style="primary"), " or drop them here"]),
            html.P(
                "A boundary, device positions or both: GeoJSON, KML, KMZ, Shapefile, WKT, GPX, "
                "CSV or XLSX.",
                className="caption",
            ),
        ],
        id="drop-zone",
        **attributes(data_limit=MAX_UPLOAD_BYTES),
    )
    ask_crs = [
        html.Label("Their CRS", htmlFor="field-crs"),
        widgets.text_box("field-crs", "EPSG:3006"),
        button("Read again", "read-again"),
    ]
    changes = [
        button("Take as tracks", "take-as", devices="tracks"),
        button("Take as fixed devices", "take-as", devices="fixed"),
        edit_button("Remove the field", {"field": None}),
    ]
    parts = [
        widgets.card_header("Your field"),
        drop_zone,
        html.P(id="field-problem", role="alert"),
        html.Div(ask_crs, id="ask-crs", className="field wide", hidden=True),
        html.Ul(id="field-read", tabIndex=0, **attributes(aria_label="What was read")),
        html.Div(changes, id="field-changes", className="toolbar"),
        html.P(
            "Files are not kept. The link holds the field itself, so it reveals the location to "
            "anyone who gets it.",
            className="caption",
        ),
        widgets.entry(OPTIONS["field"], "300x150", label="Or a rectangle in metres"),
        html.Div([html.Span("Or an example"), *_examples()], className="toolbar examples"),
    ]
    return html.Section(parts, id="field-card", className="card stack")
