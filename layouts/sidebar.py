"""The scenario's controls: presets, the sliders, the radio, and the other inputs folded away."""

import json

from dash import dcc, html
from dash.development.base_component import Component

from redcap_model.inputs.presets import PRESETS
from redcap_model.inputs.scenario import INPUTS
from redcap_model.inputs.spec import Group, Input

from . import widgets
from .ids import slider_id
from .widgets import attributes, control, edit_button, help_for


def _slider(spec: Input) -> Component:
    """An input with a few allowed values slides over their indexes, to space them evenly."""
    low, high, step = spec.slider or (0, len(spec.choices) - 1, 1)
    slider = dcc.Slider(
        id=slider_id(spec.key), min=low, max=high, step=step, marks=None,
        value=spec.choices.index(spec.default) if spec.choices else spec.default,
        updatemode="drag", allow_direct_input=False,
    )  # fmt: skip
    scale = {"low": low, "high": high, "step": step, "choices": spec.choices}
    marks = attributes(data_slider=spec.key, data_scale=json.dumps(scale))
    return control(spec.key, widgets.entry(spec), slider, help_for(spec), **marks)


def _members(group: Group) -> list[Input]:
    return [spec for spec in INPUTS.values() if spec.group is group]


def _folded_inputs() -> list[Component]:
    return [
        html.Div(
            [html.H2(group.value), *map(widgets.explained_control, _members(group))],
            className="group",
        )
        for group in Group
        if group not in (Group.SLIDERS, Group.RADIO)
    ]


def _presets() -> Component:
    names = {"": "Choose a preset"} | {name: preset.title for name, preset in PRESETS.items()}
    names["changed"] = "Your own scenario"
    keys = " ".join(key for key in INPUTS if key not in ("trials", "seed"))
    presets = widgets.select("preset", "Preset", names, told=["", "changed"], inputs=keys)
    reset = edit_button("Reset", {"preset": None}, label="Reset all inputs to the paper's defaults")
    return html.Div([presets, reset], className="presets")


def scenario_controls() -> Component:
    """The sidebar of every view but a flight's and a hover's."""
    unused = [html.Span(id="unused-keys"), widgets.view_link("Go to Plan", "flight")]
    radio = [widgets.explained_control(spec, is_brief=True) for spec in _members(Group.RADIO)]
    return html.Div(
        [
            _presets(),
            html.P(unused, className="help unused"),
            *map(_slider, _members(Group.SLIDERS)),
            html.Div([widgets.band_control(), *radio], id="radio-inputs"),
            widgets.fold("More inputs", *_folded_inputs(), id="more-inputs"),
        ],
        id="scenario-controls",
    )
