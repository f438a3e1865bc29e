"""The two sidebars: Explore's sliders and radio, and Plan's four steps.

The declaration of each input says in which group or fold its control stands.
"""

import json
from collections.abc import Sequence

from dash import dcc, html
from dash.development.base_component import Component

from redcap_model.inputs.bands import DEFAULT_BAND
from redcap_model.inputs.hover_options import CROPS, GROUND_OPTIONS
from redcap_model.inputs.scenario import INPUTS, PRESETS
from redcap_model.inputs.spec import Fold, Group, Input
from redcap_model.summaries.wording import DECLARED

from . import widgets
from .plan.field_step import FRESH_START, field_controls
from .widgets import attributes, control, edit_button, help_for, slider_id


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
    limits = html.Div(id=f"limits-{spec.key}", className="limits")  # which Curves fills
    return control(spec.key, widgets.entry(spec), slider, limits, help_for(spec), **marks)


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
            html.P("Infeasible, if nothing else changes", className="help limits-key"),
            html.Div([widgets.band_control(), *radio], id="radio-inputs"),
            widgets.fold("More inputs", *_folded_inputs(), id="more-inputs"),
        ],
        id="scenario-controls",
    )


def _open(*keys: str) -> list[Component]:
    """In the open, help would push the later steps out of sight, so there it is a tooltip."""
    return [widgets.explained_control(DECLARED[key], is_brief=True) for key in keys]


def _fold(fold: Fold) -> Component:
    # The canopy's inputs lead, so that they follow the list of crops that sets them.
    specs = [spec for spec in (GROUND_OPTIONS | DECLARED).values() if spec.fold is fold]
    controls: list[Component] = (
        [html.Div(_crops(), className="control")] if fold is Fold.CROP else []
    )
    controls += map(widgets.explained_control, specs)
    folded = widgets.fold(fold.value[1], *controls, id=f"fold-{fold.name.lower()}")
    return html.Div(folded, className="group")


def _log_button() -> Component:
    """Ask for a log, for those who do not drop one."""
    marks = attributes(data_debrief="choose-log")
    button = html.Button("Learn from a flight log…", type="button", className="button", **marks)
    return html.Div(button, id="debrief-offer")


def _step(title: str, *parts: Component, last: Sequence[Component] = ()) -> Component:
    folds = [_fold(fold) for fold in Fold if fold.value[0] == title]
    return html.Section([html.H2(title), *parts, *folds, *last], className="step")


def _crops() -> Component:
    crops = {
        name: (
            f"{crop.label}, assumed {crop.canopy:g} m" if crop.canopy else crop.label,
            {"canopy": crop.canopy},
        )
        for name, crop in CROPS.items()
    }
    return widgets.preset_select("crop", "Crop", crops, "Your own")


def _resets() -> list[Component]:
    """Each returns to how the page first opens its view."""
    cleared = {key: None for key in FRESH_START if key != "field"}
    starts: dict[str, dict[str, object]] = {
        "in-flight": {"cautious": True},
        "in-hover": {"cell": DEFAULT_BAND},
    }
    return [
        widgets.edit_button("Reset all but the field", cleared | start, style=f"quiet {view}")
        for view, start in starts.items()
    ]


def plan_steps() -> Component:
    """The sidebar of a flight and of a hover. Each hides the inputs that it does not read."""
    hover_band = widgets.band_control("in-hover")  # a hover reads its cell from the scenario
    steps = [
        _step("Field", field_controls(widgets.explained_control(DECLARED["buffer"]))),
        _step("Devices", *_open("k", "payload", "p_md")),
        _step("Radio", *_open("band"), hover_band, *_open("pt_max", "margin")),
        _step(
            "Drone", *_open("drone", "launch", "max_height", "wind", "cautious"),
            last=[_log_button()],
        ),
    ]  # fmt: skip
    return html.Div([*steps, *_resets()], id="plan-steps")
