"""The scenario's controls: presets, seven sliders, and the other inputs in a folded panel."""

import json

from dash import dcc, html
from dash.development.base_component import Component

from redcap_model.inputs.presets import PRESETS
from redcap_model.inputs.scenario import INPUTS, SLIDER_KEYS
from redcap_model.inputs.spec import Input

from .ids import slider_id
from .widgets import attributes, edit_button, entry, rich, select, view_link

# The folded inputs keep their declared order, and a heading goes before each of these.
_HEADINGS = {
    "model": "Model",
    "radius": "Field and radio",
    "pa_efficiency": "Transmitter",
    "trials": "Monte Carlo",
}
_IN_THE_VIEWS = "confidence"


def _help(spec: Input) -> Component:
    """Where the input plays no part, the scripts say so in its place."""
    texts = [html.Span(rich(spec.help)), html.Span(**attributes(data_idle=spec.key))]
    return html.P(texts, id=f"help-{spec.key}", className="help")


def _slider(spec: Input) -> Component:
    """An input with a few allowed values slides over their indexes, to space them evenly."""
    low, high, step = spec.slider or (0, len(spec.choices) - 1, 1)
    slider = dcc.Slider(
        id=slider_id(spec.key), min=low, max=high, step=step, marks=None,
        value=spec.choices.index(spec.default) if spec.choices else spec.default,
        updatemode="drag", allow_direct_input=False,
    )  # fmt: skip
    scale = {"low": low, "high": high, "step": step, "choices": spec.choices, "unit": spec.unit}
    return html.Div(
        [entry(spec), slider, _help(spec)],
        className="control",
        **attributes(data_slider=spec.key, data_scale=json.dumps(scale)),
    )


def _folded_inputs() -> list[Component]:
    parts: list[Component] = []
    for key, spec in INPUTS.items():
        if key in (*SLIDER_KEYS, _IN_THE_VIEWS):
            continue
        if key in _HEADINGS:
            parts.append(html.H2(_HEADINGS[key]))
        names = {choice: choice for choice in spec.choices}
        control = select(key, spec.label, names) if names else entry(spec)
        parts.append(html.Div([control, _help(spec)], className="control"))
    return parts


def sidebar() -> Component:
    presets = {"": "Choose a preset"} | {name: preset.title for name, preset in PRESETS.items()}
    reset = edit_button("Reset", {"preset": None}, label="Reset all inputs to the paper's defaults")
    summary = html.Summary(["More inputs", html.Span(id="more-changed", className="unit")])
    return html.Aside(
        [
            html.Div([select("preset", "Preset", presets), reset], className="presets"),
            html.P(
                [
                    "Your field is not used here: this view is of the disc. ",
                    view_link("Open it in Plan", "plan"),
                ],
                className="help",
                id="field-elsewhere",
                hidden=True,
            ),
            *(_slider(INPUTS[key]) for key in SLIDER_KEYS),
            html.Details([summary, *_folded_inputs()], id="more-inputs"),
        ],
        className="sidebar",
        **attributes(aria_label="Scenario"),
    )
