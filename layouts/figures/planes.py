"""One result over two inputs, as a heat map or a surface."""

import math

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


def result_plane(rows: list[Record], quantity: Quantity, options: Options, at: Scenario) -> Figure:
    x_key, y_key, key = options.x, options.y, quantity.key
    table = pd.DataFrame(rows, columns=[x_key, y_key, key, "feasible"]).set_index([y_key, x_key])
    feasible = table["feasible"].unstack()
    x, y = feasible.columns.tolist(), feasible.index.tolist()
    z = [style.rounded(row) for row in table[key].where(table["feasible"]).unstack().to_numpy()]
    here_x, here_y = getattr(at, x_key), getattr(at, y_key)
    place = f"{x_key} = %{{customdata[0]}}<br>{y_key} = %{{customdata[1]}}<br>"
    field = {
        "z": z,
        "colorscale": "Viridis",
        "customdata": [
            [[a, b, "Infeasible" if v is None else f"{v:.{quantity.decimals}f} {quantity.unit}"]
             for a, v in zip(x, row, strict=True)]
            for b, row in zip(y, z, strict=True)
        ],
        "hovertemplate": place + "%{customdata[2]}<extra></extra>",
    }  # fmt: skip
    notes = [] if feasible.to_numpy().any() else [style.message("Infeasible everywhere")]
    if options.plot == "surface":
        marker = style.points([here_x], [here_y], "This scenario", style.PRESENT, "circle", 5)
        marker |= {"type": "scatter3d", "z": [z[y.index(here_y)][x.index(here_x)]]}
        hover = f"{x_key} = %{{x}}<br>{y_key} = %{{y}}<br>{style.quantity_hover(quantity, 'z')}"
        surface = {"type": "surface", "x": x, "y": y, "z": z, "colorscale": "Viridis"}
        surface |= {"showscale": False, "hovertemplate": hover + "<extra></extra>"}
        scene = {
            "xaxis": style.input_axis(x_key),
            "yaxis": style.input_axis(y_key),
            "zaxis": style.axis(style.quantity_title(quantity)),
            "camera": {"eye": {"x": 1.55, "y": -1.55, "z": 0.7}, "center": {"z": -0.2}},
            "aspectmode": "manual",
            "aspectratio": {"x": 1.1, "y": 1.1, "z": 0.8},
        }
        return style.figure(
            [surface, marker], scene=scene, uirevision=f"surface {x_key} {y_key}",
            annotations=notes, margin=dict.fromkeys("lrtb", 0), showlegend=False,
        )  # fmt: skip
    x_edges, y_edges = style.cell_edges(x_key, x), style.cell_edges(y_key, y)
    heat = field | {"type": "heatmap", "x": x_edges, "y": y_edges}
    heat |= {} if quantity.unit == "dBm" else _log_colours(z)
    bar_title = {"text": style.markup(style.quantity_title(quantity)), "side": "right"}
    heat["colorbar"] = heat.get("colorbar", {}) | {
        "thickness": 12,
        "outlinewidth": 0,
        "title": bar_title,
    }
    failing = [row for row in rows if not row["feasible"]]
    traces = [
        heat,
        _border(feasible.to_numpy().tolist(), x_edges, y_edges),
        style.points(
            (row[x_key] for row in failing), (row[y_key] for row in failing),
            "Infeasible", style.GREY, "x-thin", 5, hoverinfo="skip",
        ),
        style.points(
            [here_x], [here_y], "This scenario", style.PRESENT, "circle", hoverinfo="skip",
            marker={"color": style.PRESENT, "size": 12, "line": {"color": "white", "width": 2}},
        ),
    ]  # fmt: skip
    return style.figure(
        traces,
        click_keys=[x_key, y_key],
        xaxis=_fitted_axis(x_key, x_edges),
        yaxis=_fitted_axis(y_key, y_edges),
        annotations=notes,
        showlegend=True,
    )


def _fitted_axis(key: str, edges: list[float]) -> Record:
    axis = style.input_axis(key)
    ends = [math.log10(edge) if axis["type"] == "log" else edge for edge in (edges[0], edges[-1])]
    return axis | {"range": ends, "showgrid": False}
