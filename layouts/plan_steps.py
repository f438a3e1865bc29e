"""Plan's inputs as four steps, each with what is rarely needed folded away."""

from dash import html
from dash.development.base_component import Component

from redcap_model.inputs.flight_bands import FLIGHT_BANDS
from redcap_model.inputs.ground_options import CROPS
from redcap_model.inputs.plan_options import FIXING_KEYS
from redcap_model.output import wording
from redcap_model.output.idle_inputs import TRANSMITTER_KEYS

from . import widgets
from .field_step import FRESH_START, field_controls

# For inputs whose declared help is written for the reference, or speaks of a link's words.
_HELP = {
    "field": "In metres, in place of files.",
    "sky": "Whether trees and buildings block some links.",
    "k": "Placed at random in the field.",
    "p_md": "Share of devices that may be missed.",
    "v": "A hover allows for it. A flight notes if it matters.",
    "confidence": "Share of random drops that must hold.",
    "extra_loss": "On every link, for what the model leaves out.",
    "band": "Sets the cell, and the radios' defaults.",
    "battery": "With the endurance, it sets the draw. Change both for another battery.",
    "max_height": "120 m is the usual legal ceiling.",
    "min_height": "The drone stays at least this high.",
    "max_antennas": "Elements in the largest panel tried.",
    "east": "From the field's centre.",
    "north": "From the field's centre.",
    "height": "Above the ground.",
    "heading": "Clockwise from north.",
    "along": "The panel's side along the heading.",
    "across": "The panel's side across the heading.",
    "beam_count": "In one burst.",
    "beams": "As direction cosines ahead and to the right.",
    "pt": "In place of the least that holds.",
}
_PLACEHOLDERS = dict.fromkeys((*FIXING_KEYS, "stops"), "free") | {
    "beams": "0.3,0;-0.3,0",
    "field": "300x150",
}
_LABELS = {"field": "Rectangle", "payload": "Data each"}


def _control(key: str, is_folded: bool = False) -> Component:
    """In the open, help would push the later steps out of sight, so there it is a tooltip."""
    spec = wording.DECLARED[key]
    box = widgets.entry_or_select(spec, _PLACEHOLDERS.get(key, ""), _LABELS.get(key, ""))
    text = _HELP.get(key, spec.help)
    if is_folded:
        return widgets.control(key, box, widgets.help_for(spec, text))
    return widgets.control(key, box, html.Div(widgets.help_for(spec, text), className="tip"))


def _fold(title: str, *keys: str) -> Component:
    controls = (_control(key, is_folded=True) for key in keys)
    return html.Div(widgets.fold(title, *controls), className="group")


def _step(title: str, *parts: Component) -> Component:
    return html.Section([html.H2(title), *parts], className="step")


def _crops() -> Component:
    crops = {
        name: (
            f"{crop.label}, assumed {crop.canopy:g} m" if crop.canopy else crop.label,
            {"canopy": crop.canopy},
        )
        for name, crop in CROPS.items()
    }
    return widgets.preset_select("crop", "Crop", crops, "Your own")


def _hover_bands() -> Component:
    """A hover reads its cell from the scenario, so a band's name sets those inputs."""
    cells: dict[str, tuple[str, dict[str, object]]] = {}
    for name, band in FLIGHT_BANDS.items():
        cells[name] = (
            wording.CHOICE_NAMES["band"][name],
            wording.cell_inputs(band) | {"band": name},
        )
    paper = dict.fromkeys(wording.cell_inputs(band))
    presets = cells | {"paper": ("The paper's, 28 GHz", paper)}
    select = widgets.preset_select("cell", "Band", presets, "Your own cell")
    return html.Div(select, className="control in-hover")


def plan_steps() -> Component:
    steps = [
        _step(
            "Field",
            field_controls(),
            html.Div(_crops(), className="control"),
            _fold(
                "Size, canopy, rain",
                *("field", "radius", "canopy", "canopy_db_m", "rain", "sky", "environment"),
            ),
        ),
        _step(
            "Devices",
            *map(_control, ("k", "payload", "p_md")),
            _fold(
                "Radios, confidence",
                *("h_ue", "v", "noise_figure", "device_power", "device_gain", "device_noise"),
                *("device_draw", "confidence", "trials", "seed"),
            ),
        ),
        _step(
            "Radio",
            _control("band"),
            _hover_bands(),
            *map(_control, ("pt_max", "tau")),
            _fold(
                "Cell, transmitter",
                *("carrier_ghz", "bandwidth_mhz", "numerology", "t_ss", "max_antennas"),
                *("gnb_noise", "attach_snr", "uplink_share", "extra_loss", *TRANSMITTER_KEYS),
            ),
            _fold("Fix the panel", "along", "across", "beam_count", "beams", "pt"),
        ),
        _step(
            "Drone",
            *map(_control, ("drone", "max_height")),
            _fold(
                "Battery, load, speed",
                *("battery", "drone_mass", "endurance", "reserve", "max_sorties"),
                *("radio_mass", "radio_draw", "cruise", "climb", "settle"),
            ),
            _fold(
                "Where it flies",
                *("launch_east", "launch_north", "clearance", "min_height"),
                *("stops", "east", "north", "height", "heading"),
            ),
        ),
    ]
    kept = {key: None for key in FRESH_START if key != "field"}
    reset = widgets.edit_button("Reset all but the field", kept, style="quiet")
    return html.Div([*steps, reset], id="plan-steps")
