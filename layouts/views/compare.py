"""Pinned scenarios side by side, and what matters most from here."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model.inputs.links import Link
from redcap_model.inputs.pins import Pin
from redcap_model.inputs.scenario import INPUTS
from redcap_model.output import wording
from redcap_model.results import QUANTITIES, Quantity, Record
from redcap_model.studies import pinned as studies
from redcap_model.studies.headline import curves

from .. import widgets
from ..figures.tornado import tornado
from ..panels import Chart, Panel, View, reading
from ..widgets import edit_button, rich
from .explore import axis_select, curve_charts


def change_text(quantity: Quantity, row: Record) -> str:
    if (change := row.get(f"{quantity.key}_change")) is None:
        return ""
    exceeds = row[f"{quantity.key}_exceeds_noise"]
    noise = {True: "beyond noise", False: "within noise", None: "too few drops"}[exceeds]
    amount = f"{change:+z.{quantity.decimals}f}".replace("-", "−")
    unit = "dB" if quantity.unit == "dBm" else quantity.unit  # two levels differ by a ratio
    return f"{wording.with_unit(amount, unit)}, {noise}"


def differing_inputs(rows: list[Record]) -> list[str]:
    return [key for key in INPUTS if any(row[key] != rows[0][key] for row in rows)]


def _pin_actions(pin: Pin) -> Component:
    removal = dict.fromkeys((pin.key, f"{pin.key}_name"))
    load = {"preset": None} | pin.scenario.to_dict()
    return html.Div(
        [
            edit_button("Load", load, label=f"Load {pin.name} into the sliders"),
            edit_button("Remove", removal, label=f"Remove {pin.name}"),
        ],
        className="actions",
    )


def _comparison(link: Link, study: Record) -> Component:
    rows = study["rows"]
    if not link.pins:
        return html.P(
            "Nothing is pinned yet. Pin this scenario, then move a slider.", className="lead"
        )
    lines: list[list[Any]] = [
        [
            rich(f"{INPUTS[key].label} {INPUTS[key].symbol}"),
            *(wording.input_value(key, row[key]) for row in rows),
        ]
        for key in differing_inputs(rows)
    ]
    lines.append([
        html.Strong("Verdict"),
        *(f"{wording.tick(row['feasible'])} {wording.verdict(row)}" for row in rows),
    ])  # fmt: skip
    for q in QUANTITIES:
        cells = (
            [
                wording.with_unit(wording.number(q, row[q.key]), q.unit),
                html.Small(change_text(q, row)),
            ]
            for row in rows
        )
        lines.append([html.Strong(rich(q.title)), *cells])
    lines.append(["Pin", "", *map(_pin_actions, link.pins)])
    return widgets.table("Comparison", ["Scenario", *(row["name"] for row in rows)], lines)


PINNED = Panel(
    "pinned", studies.pinned, texts={"comparison": _comparison}, narrow=reading(pins=True)
)
OVERLAID = Panel(
    "overlaid", curves, curve_charts("compare-"), narrow=reading("axis", "values", pins=True)
)
TORNADO = Panel(
    "tornado",
    studies.sensitivities,
    (
        Chart(
            "tornado",
            "What matters most",
            "Longer bars move the energy more; a label is the input's new value, with ✓ or ✕ if it "
            "changes the verdict.",
            lambda link, study: tornado(study),
            lambda link, study: study["rows"],
            size="large",
        ),
    ),
    follows_closely=False,
)


def _arrange() -> list[Component]:
    name = [html.Label("Name", htmlFor="pin-name"), widgets.text_box("pin-name", "optional")]
    return [
        widgets.text_card(
            "Pinned scenarios",
            "Up to four, with the inputs that differ. Changes are from the present scenario, and "
            "noise is their own 95% interval.",
            "comparison",
            html.Div(name, className="field wide"),
            widgets.button("Pin this scenario", "pin", style="primary"),
        ),
        widgets.toolbar(axis_select()),
        widgets.grid(*(chart.card() for chart in OVERLAID.charts)),
        TORNADO.charts[0].card(),
    ]


VIEW = View(
    "compare",
    "Compare",
    "Which of your options is better, and which input matters most? The link holds them all.",
    (PINNED, OVERLAID, TORNADO),
    _arrange,
)
