"""The scenario's controls: presets, seven sliders, and the other inputs folded away."""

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


def scenario_controls() -> Component:
    presets = {"": "Choose a preset"} | {name: preset.title for name, preset in PRESETS.items()}
    reset = edit_button("Reset", {"preset": None}, label="Reset all inputs to the paper's defaults")
    elsewhere: list[str | Component] = [
        "This view is of the paper's disc. ",
        widgets.view_link("Your field is in Plan", "flight"),
    ]
    return html.Div(
        [
            html.Div([widgets.select("preset", "Preset", presets), reset], className="presets"),
            html.P(elsewhere, className="help", id="field-elsewhere", hidden=True),
            *map(_slider, _members(Group.SLIDERS)),
            *(widgets.explained_control(spec, is_brief=True) for spec in _members(Group.RADIO)),
            widgets.fold("More inputs", *_folded_inputs(), id="more-inputs"),
        ],
        id="scenario-controls",
    )
