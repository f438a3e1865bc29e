"""The small picture of the drone, its beams and the devices, which follows the sliders.

The server gives the outlines, and assets/charts.mjs puts them in an SVG element. A Plotly chart
would cost a drag more time than the curves do.
"""

import json
import re
from collections.abc import Sequence

import numpy as np
from dash import html
from dash.development.base_component import Component

from redcap_model import Solution
from redcap_model.arrays import Floats
from redcap_model.studies.learn import TRAIL_S, field_sketch
from redcap_model.summaries import wording

from .. import widgets

# Places are complex, in the units of the SVG's box, which is 2,000 by 900.
_CENTRE, _RADIUS, _FORESHORTENING = 1000 + 580j, 960, 0.32
_DRONE = 1000 + 120j  # its height is not to scale
_MOST_LARGE_DOTS = 150
_FIELD_PATH = "M40 580a960 307 0 1 0 1920 0a960 307 0 1 0 -1920 0"
_DRONE_PATH = "M900 75h200M900 75v-40m-60 0h120M1100 75v-40m-60 0h120M965 90h70v20h-70z"


def _path(lines: Sequence[Floats] | Floats, ending: str = "") -> str:
    template = "".join(f"M{'%d %d ' * len(line)}{ending}" for line in lines)
    return template % tuple(np.concatenate([*lines, []]).astype(complex).view(float).tolist())


def picture(solution: Solution) -> str:
    """Return the JSON of the picture's outlines, from back to front, and of its words."""
    scenario, sketch = solution.scenario, field_sketch(solution)

    def seen(places_m: Floats) -> Floats:
        on_disc = places_m * _RADIUS / scenario.radius
        return _CENTRE + on_disc.real - 1j * _FORESHORTENING * on_disc.imag

    beams, devices = list(map(seen, sketch.tinted_beams_m)), seen(sketch.devices_m)[:, None]
    lit = beams[len(beams) // 2 :][:1]
    rays = [edge[np.angle(edge - _DRONE).argsort()[[0, -1]]] for edge in lit]
    paths = {
        "field": _FIELD_PATH,
        "beams": _path(beams, "z"),
        "lit": _path(lit, "z"),
        "ray": _path([np.append(ends, _DRONE) for ends in rays], "z"),
        "trails": _path(seen(sketch.trails_m)),
        "devices": _path(devices[~sketch.has_left], "h0"),
        "strays": _path(devices[sketch.has_left], "h0"),
        "drone": _DRONE_PATH,
    }
    array, left = sketch.array, int(sketch.has_left.sum())
    travel_m = float(f"{array.travel_m(scenario):.2g}")
    return json.dumps({
        "paths": paths,
        "is_crowded": len(devices) > _MOST_LARGE_DOTS,
        "words": {
            "picture-array": re.sub("^an? ", "", array.label),
            "picture-beams": wording.counted(array.beam_count, "beam"),
            "picture-caption": f"In one sweep, devices move {travel_m:g} m. Of the "
            f"{len(devices):,} drawn, {left} {'leaves its' if left == 1 else 'leave their'} beam.",
        },
    })  # fmt: skip


def picture_card() -> Component:
    """The picture's place. A report leaves it out."""
    key = [
        html.Span("Device", className="devices"),
        html.Span(f"Path in {TRAIL_S} s", className="trails"),
        html.Span("Left its beam", className="strays"),
    ]
    parts = [
        html.Span(id="picture-data", hidden=True),
        html.P([html.Span(id="picture-array"), html.Span(id="picture-beams")], className="labels"),
        html.Div(id="picture"),
        html.P(key, className="caption key"),
        html.P(id="picture-caption", className="caption"),
    ]
    name = widgets.attributes(aria_label="The drone over one placement of the devices")
    return html.Section(parts, className="card picture on-screen", **name)
