"""One result over two inputs, as a heat map or a surface."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from redcap_model import Scenario
from redcap_model.inputs.options import Options
from redcap_model.results import Quantity, Record

from . import style
from .style import Figure, Trace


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
            "ticktext": [f"{t:g}" for t in ticks],
        },
    }


@dataclass(frozen=True)
class _Field:
    """The result at each (y, x), or None where it is infeasible."""

    x_key: str
    y_key: str
    x: list[Any]
    y: list[Any]
    z: list[list[float | None]]


def _field(rows: list[Record], key: str, x_key: str, y_key: str) -> _Field:
    table = pd.DataFrame(rows, columns=[x_key, y_key, key, "feasible"]).set_index([y_key, x_key])
    wide = table[key].where(table["feasible"]).unstack()
    z = [style.rounded(row) for row in wide.to_numpy()]
    return _Field(x_key, y_key, wide.columns.tolist(), wide.index.tolist(), z)


def _surface(field: _Field, quantity: Quantity, here: tuple[float, float]) -> Figure:
    height = field.z[field.y.index(here[1])][field.x.index(here[0])]
    marker = style.points([here[0]], [here[1]], "This scenario", style.PRESENT, "circle", 5)
    place = f"{field.x_key} = %{{x}}<br>{field.y_key} = %{{y}}<br>"
    surface = {
        "type": "surface", "x": field.x, "y": field.y, "z": field.z,
        "colorscale": "Viridis", "showscale": False,
        "hovertemplate": f"{place}{style.quantity_hover(quantity, 'z')}<extra></extra>",
    }  # fmt: skip
    scene = {
        "xaxis": style.input_axis(field.x_key, short=True),
        "yaxis": style.input_axis(field.y_key, short=True),
        "zaxis": style.axis(style.quantity_title(quantity)),
        "camera": {"eye": {"x": 1.3, "y": -1.6, "z": 0.7}, "center": {"z": -0.2}},
        "aspectmode": "manual",
        "aspectratio": {"x": 1.1, "y": 1.1, "z": 0.8},
    }
    return style.figure(
        [surface, marker | {"type": "scatter3d", "z": [height]}],
        scene=scene,
        uirevision=f"surface {field.x_key} {field.y_key}",
        margin=dict.fromkeys("lrtb", 0),
        dragmode="turntable",
        showlegend=False,
    )


def _heat_map(field: _Field, quantity: Quantity, here: tuple[float, float]) -> Figure:
    x_key, y_key = field.x_key, field.y_key
    x_edges, y_edges = style.cell_edges(x_key, field.x), style.cell_edges(y_key, field.y)
    cells = [
        [
            [x, y, "Infeasible" if z is None else f"{z:.{quantity.decimals}f} {quantity.unit}"]
            for x, z in zip(field.x, row, strict=True)
        ]
        for y, row in zip(field.y, field.z, strict=True)
    ]
    place = f"{x_key} = %{{customdata[0]}}<br>{y_key} = %{{customdata[1]}}<br>"
    heat: Trace = {
        "type": "heatmap", "x": x_edges, "y": y_edges, "z": field.z, "colorscale": "Viridis",
        "customdata": cells, "hovertemplate": place + "%{customdata[2]}<extra></extra>",
        "colorbar": {},
    }  # fmt: skip
    heat |= {} if quantity.unit == "dBm" else _log_colours(field.z)
    title = {"text": style.markup(style.quantity_title(quantity)), "side": "right"}
    heat["colorbar"] |= {"thickness": 12, "outlinewidth": 0, "title": title}
    failing = [cell for row in cells for cell in row if cell[2] == "Infeasible"]
    traces = [
        heat,
        _border([[z is not None for z in row] for row in field.z], x_edges, y_edges),
        style.points(
            (cell[0] for cell in failing), (cell[1] for cell in failing),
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


def result_plane(rows: list[Record], quantity: Quantity, options: Options, at: Scenario) -> Figure:
    field = _field(rows, quantity.key, options.x, options.y)
    draw = _surface if options.plot == "surface" else _heat_map
    chart = draw(field, quantity, (getattr(at, options.x), getattr(at, options.y)))
    is_empty = all(z is None for row in field.z for z in row)
    chart["layout"]["annotations"] = [style.message("Infeasible everywhere")] if is_empty else []
    return chart


def _fitted_axis(key: str, edges: list[float]) -> Record:
    axis = style.input_axis(key)
    ends = [math.log10(edge) if axis["type"] == "log" else edge for edge in (edges[0], edges[-1])]
    return axis | {"range": ends, "showgrid": False}
