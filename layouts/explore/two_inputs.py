"""Heat map: each result over a grid of two inputs, as a heat map or a surface."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model import Scenario, Solution
from redcap_model.inputs.options import OPTIONS, Options
from redcap_model.inputs.permalinks import Permalink
from redcap_model.paper.solver import solution_row
from redcap_model.paper.sweeps import axis_values
from redcap_model.results import QUANTITIES, TRANSMIT_POWER, Quantity, Record
from redcap_model.studies import explore as studies
from redcap_model.summaries import wording

from .. import answers, style, widgets
from ..sections import Call, Chart, Section, View, reading
from ..style import Figure, Settings, Trace

_HOW_TO_READ = {
    "n_opt": "Darker cells need fewer antennas. A crossed cell is infeasible.",
    "pt_opt_dbm": "Darker cells need less transmit power.",
    "energy_uj": "Darker cells take less energy for a sweep of all beams.",
    "power_mw": "In darker cells the radio draws less power on average.",
}


def _border(feasible: list[list[bool]], x_edges: list[float], y_edges: list[float]) -> Trace:
    x: list[float | None] = []
    y: list[float | None] = []
    for j, row in enumerate(feasible):
        for i, works in enumerate(row):
            if i and works != row[i - 1]:
                x += [x_edges[i], x_edges[i], None]
                y += [y_edges[j], y_edges[j + 1], None]
            if j and works != feasible[j - 1][i]:
                x += [x_edges[i], x_edges[i + 1], None]
                y += [y_edges[j], y_edges[j], None]
    return style.line(x, y, "Feasibility border", style.PINK, hoverinfo="skip")


def _log_colours(z: list[list[float | None]]) -> Trace:
    """Colours by the logarithm, or a few huge values would leave the rest one shade."""
    known = [value for row in z for value in row if value]
    if not known or max(known) < 5 * min(known):
        return {}
    decades = range(math.floor(math.log10(min(known))), math.ceil(math.log10(max(known))) + 1)
    ticks = [step * 10.0**decade for decade in decades for step in (1, 2, 5)]
    return {
        "z": [style.rounded(value and math.log10(value) for value in row) for row in z],
        "colorbar": {
            "tickvals": [math.log10(t) for t in ticks],
            "ticktext": [f"{t:,.10g}" for t in ticks],
        },
    }


@dataclass(frozen=True)
class _Plane:
    """The result at each (y, x), or None where it is infeasible."""

    x_key: str
    y_key: str
    x: list[Any]
    y: list[Any]
    z: list[list[float | None]]


def _plane(solutions: list[Solution], quantity: Quantity, x_key: str, y_key: str) -> _Plane:
    x, y = (sorted({getattr(each.scenario, key) for each in solutions}) for key in (x_key, y_key))
    z = style.rounded(quantity.mean_in(each) if each.feasible else None for each in solutions)
    return _Plane(x_key, y_key, x, y, [z[at : at + len(x)] for at in range(0, len(z), len(x))])


def _surface(plane: _Plane, quantity: Quantity, here: tuple[float, float]) -> Figure:
    height = plane.z[plane.y.index(here[1])][plane.x.index(here[0])]
    marker = style.points([here[0]], [here[1]], "This scenario", style.PRESENT, "circle", 5)
    place = f"{style.input_hover(plane.x_key, 'x')}<br>{style.input_hover(plane.y_key, 'y')}<br>"
    surface = {
        "type": "surface", "x": plane.x, "y": plane.y, "z": plane.z,
        "colorscale": "Viridis", "showscale": False,
        "hovertemplate": f"{place}{style.quantity_hover(quantity, 'z')}<extra></extra>",
    }  # fmt: skip
    scene = {
        "xaxis": style.input_axis(plane.x_key, short=True),
        "yaxis": style.input_axis(plane.y_key, short=True),
        "zaxis": style.axis(style.quantity_title(quantity)),
        "camera": {"eye": {"x": 1.3, "y": -1.6, "z": 0.7}, "center": {"z": -0.2}},
        "aspectmode": "manual",
        "aspectratio": {"x": 1.1, "y": 1.1, "z": 0.8},
    }
    return style.figure(
        [surface, marker | {"type": "scatter3d", "z": [height]}],
        scene=scene,
        uirevision=f"surface {plane.x_key} {plane.y_key}",
        margin=dict.fromkeys("lrtb", 0),
        dragmode="turntable",
        showlegend=False,
    )


def _heat_map(plane: _Plane, quantity: Quantity, here: tuple[float, float]) -> Figure:
    x_key, y_key = plane.x_key, plane.y_key
    x_edges, y_edges = style.cell_edges(x_key, plane.x), style.cell_edges(y_key, plane.y)
    cells = [
        [
            [x, y, "Infeasible" if z is None else wording.amount(quantity, z)]
            for x, z in zip(plane.x, row, strict=True)
        ]
        for y, row in zip(plane.y, plane.z, strict=True)
    ]
    place = "".join(
        f"{style.input_hover(key, f'customdata[{at}]')}<br>"
        for at, key in enumerate((x_key, y_key))
    )
    heat: Trace = {
        "type": "heatmap", "x": x_edges, "y": y_edges, "z": plane.z, "colorscale": "Viridis",
        "customdata": cells, "hovertemplate": place + "%{customdata[2]}<extra></extra>",
        "colorbar": {},
    }  # fmt: skip
    heat |= {} if quantity is TRANSMIT_POWER else _log_colours(plane.z)
    title = {"text": style.markup(style.quantity_title(quantity)), "side": "right"}
    heat["colorbar"] |= {"thickness": 12, "outlinewidth": 0, "title": title}
    failing = [
        (x, y)
        for y, row in zip(plane.y, plane.z, strict=True)
        for x, z in zip(plane.x, row, strict=True)
        if z is None
    ]
    traces = [
        heat,
        _border([[z is not None for z in row] for row in plane.z], x_edges, y_edges),
        style.points(
            (x for x, _ in failing), (y for _, y in failing),
            "Infeasible", style.GREY, "x-thin", 5, hoverinfo="skip",
        ),
        style.points(
            [here[0]], [here[1]], "This scenario", style.PRESENT, "circle", hoverinfo="skip",
            marker={"color": style.PRESENT, "size": 12, "line": {"color": "white", "width": 2}},
        ),
    ]  # fmt: skip
    return style.figure(
        traces,
        click_keys=[x_key, y_key],
        xaxis=_fitted_axis(x_key, x_edges),
        yaxis=_fitted_axis(y_key, y_edges),
        showlegend=True,
    )


def result_plane(
    solutions: list[Solution], quantity: Quantity, options: Options, at: Scenario
) -> Figure:
    """One result over a grid of two inputs."""
    plane = _plane(solutions, quantity, options.x, options.y)
    least = min((z for row in plane.z for z in row if z), default=0)
    divisor, unit = wording.scale_of(least, quantity.unit)
    if divisor > 1:
        plane = replace(plane, z=[style.rounded(z and z / divisor for z in row) for row in plane.z])
        quantity = replace(quantity, unit=unit, decimals=2)
    if all(z is None for row in plane.z for z in row):
        return style.blank("Infeasible over the whole range of both sliders")
    draw = _surface if options.plot == "surface" else _heat_map
    return draw(plane, quantity, (getattr(at, options.x), getattr(at, options.y)))


def _fitted_axis(key: str, edges: list[float]) -> Settings:
    axis = style.input_axis(key)
    ends = [math.log10(edge) if axis["type"] == "log" else edge for edge in (edges[0], edges[-1])]
    return axis | {"range": ends, "showgrid": False}


def _draw(quantity: Quantity, link: Permalink, solutions: list[Solution]) -> Figure:
    return result_plane(solutions, quantity, link.options, link.scenario)


def _rows(link: Permalink, solutions: list[Solution]) -> list[Record]:
    return [solution_row(each, (link.options.y, link.options.x)) for each in solutions]


PLANE = Section(
    "plane",
    studies.plane,
    tuple(
        Chart(
            "tradeoff-" + q.slug, q.title,
            _HOW_TO_READ[q.key], partial(_draw, q), _rows,
        )
        for q in QUANTITIES
    ),
    {"plane-caveat": lambda link, study: wording.counting_caveat(link.scenario)},
    reading("x", "y"),
)  # fmt: skip


def _code(link: Permalink) -> list[Call]:
    x, y = link.options.x, link.options.y
    return [Call("sweep", link.scenario, {"axis": x}, {y: axis_values(link.scenario, y)})]


def _arrange() -> list[Component]:
    kinds = {"heatmap": "Heat maps", "surface": "3D surfaces"}
    return [
        answers.verdict_card(),
        widgets.toolbar(
            *(widgets.select(key, OPTIONS[key].label, widgets.SLIDER_NAMES) for key in "xy"),
            widgets.select("plot", OPTIONS["plot"].label, kinds),
            html.Span("Click a heat map to set both inputs.", className="caption"),
        ),
        html.P(id="plane-caveat", className="card optional"),
        widgets.grid(*PLANE.cards()),
    ]


VIEW = View(
    "Heat map",
    "How do two inputs trade against each other, and where does the scenario stop working?",
    (PLANE, answers.VERDICT),
    _arrange,
    _code,
    previews_solution=True,
)
