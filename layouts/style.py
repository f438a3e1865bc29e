"""Colours, themes and the pieces that most charts are made of.

Figures are plain dicts because Plotly's objects take longer to validate than the solver to answer.
"""

import html
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from redcap_model.inputs.scenario import INPUTS
from redcap_model.results import Quantity
from redcap_model.summaries import wording

Figure = dict[str, Any]
Trace = dict[str, Any]
Settings = dict[str, Any]  # of an axis, a shape or an annotation

# After Okabe and Ito's colour-blind-safe set, with violet for their second blue. All are legible
# on both backgrounds. The last four serve only for pins beside a large family of curves.
SERIES = (
    "#2b83d6", "#e69f00", "#009e73", "#e377b5", "#8a4fd8", "#8c8c8c",
    "#1fbfd1", "#a0662c", "#9cad00", "#d81b60",
)  # fmt: skip
BLUE, AMBER, GREEN, PINK, VIOLET, GREY = SERIES[:6]
PRESENT = "#d55e00"
MARKERS = (
    "circle", "square", "diamond", "triangle-up", "cross", "triangle-down",
    "hourglass", "pentagon", "bowtie", "triangle-right",
)  # fmt: skip
QUIET: Trace = {"hoverinfo": "skip", "showlegend": False}
COMPACT_LEGEND: Settings = {"xref": "container", "x": 0.01, "font": {"size": 10}}
# Of the charts that share the first screen.
TIGHT: Settings = {
    "font": {"size": 11},
    "margin": {"l": 50, "r": 8, "t": 30, "b": 35},
    "legend": COMPACT_LEGEND | {"bgcolor": "rgba(0,0,0,0)"},
}

SUBSCRIPT = re.compile(r"(?<=\b[A-Zbfh])_([A-Za-z]+)")

_THEMES = {
    "light": {"text": "#1c2733", "grid": "#e6eaef", "axis": "#9aa7b4", "card": "#ffffff"},
    "dark": {"text": "#e3e9f0", "grid": "#2a3542", "axis": "#66758a", "card": "#18212c"},
}


def as_text(text: str) -> str:
    """Plotly reads tags, entities and %{templates} in labels. A user's words must show as typed."""
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def markup(text: str) -> str:
    """Our own words, with P_T drawn as a subscript."""
    return SUBSCRIPT.sub(r"<sub>\1</sub>", as_text(text))


def translucent(colour: str, opacity: float) -> str:
    """A "#rrggbb" colour that lets what is under it show."""
    red, green, blue = (int(colour[i : i + 2], 16) for i in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


def template(theme: str, *, touch: bool = False) -> dict[str, Any]:
    """On a touch screen a drag over a chart scrolls the page, where a mouse would zoom."""
    colours = _THEMES[theme]
    lines = {"gridcolor": colours["grid"], "linecolor": colours["axis"], "zeroline": False}
    axis = lines | {"showline": True, "title": {"standoff": 6, "font": {"size": 12}}}
    scene_axis = lines | {"showbackground": False, "title": {"font": {"size": 11}}}
    return {
        "layout": {
            "font": {
                "family": "Inter, system-ui, sans-serif",
                "size": 12,
                "color": colours["text"],
            },
            "paper_bgcolor": colours["card"],
            "plot_bgcolor": colours["card"],
            "margin": {"l": 56, "r": 12, "t": 30, "b": 42},
            "xaxis": axis,
            "yaxis": axis,
            "scene": dict.fromkeys(("xaxis", "yaxis", "zaxis"), scene_axis),
            "legend": {
                "orientation": "h",
                "x": 0,
                "yref": "container",
                "y": 1,
                "yanchor": "top",
                "traceorder": "normal",
                "maxheight": 0.5,
                "font": {"size": 11},
            },
            "hoverlabel": {
                "bgcolor": colours["card"],
                "font": {"color": colours["text"]},
                "namelength": -1,
            },
            "modebar": {"bgcolor": colours["card"], "color": colours["axis"]},
            "dragmode": False if touch else "zoom",
        }
    }


def themed(chart: Figure, theme: str, *, touch: bool = False) -> Figure:
    """The chart in the colours of the "light" or the "dark" theme."""
    return chart | {"layout": chart["layout"] | {"template": template(theme, touch=touch)}}


def figure(traces: Sequence[Trace], *, click_keys: Sequence[str] = (), **layout: Any) -> Figure:
    """A click sets `click_keys` to the first entries of the point's `customdata`.

    Zoom survives an update for as long as the axes keep their meaning.
    """
    titles = [layout.get(name, {}).get("title") for name in ("xaxis", "yaxis")]
    defaults = {"uirevision": f"{titles}{click_keys}", "meta": {"clickKeys": list(click_keys)}}
    return {"data": list(traces), "layout": defaults | layout}


def axis(title: str, **settings: Any) -> dict[str, Any]:
    """The settings of an axis with this title."""
    return {"title": {"text": markup(title)}, **settings}


def log_axis(title: str, traces: Sequence[Trace]) -> dict[str, Any]:
    """A logarithmic y axis with about as many labels as fit."""
    values = [y for trace in traces for y in trace["y"] if y] or [1]
    ratio = max(values) / min(values)
    ticks = {} if ratio < 6 else {"dtick": "D2" if ratio < 200 else 1}
    return axis(title, type="log", minorloglabels="complete", exponentformat="none", **ticks)


def input_title(key: str, *, short: bool = False) -> str:
    """An input's label, symbol and unit. A `short` one has no label."""
    spec = INPUTS[key]
    name = spec.symbol if short else f"{spec.label} {spec.symbol}".strip()
    return f"{name} ({unit})" if (unit := wording.shown_unit(key)) else name


def _is_logarithmic(key: str) -> bool:
    """Whether the input has fixed numbers to choose from, or spans many powers of ten."""
    spec = INPUTS[key]
    return spec.kind != "word" and bool(spec.choices or 0 < 1000 * spec.points[0] < spec.points[-1])


def input_axis(key: str, *, short: bool = False) -> dict[str, Any]:
    """An axis for an input. One whose values are words has them at 0, 1, 2 and so on."""
    spec, title = INPUTS[key], input_title(key, short=short)
    if spec.kind == "word":
        names = [wording.input_value(key, choice) for choice in spec.choices]
        ticks = {"tickvals": list(range(len(names))), "ticktext": names, "automargin": True}
        if len(names) > 3:  # slanted names need the title's room
            return axis("", tickangle=-30, tickfont={"size": 10}, **ticks)
        return axis(title, **ticks)
    if _is_logarithmic(key):
        return axis(title, type="log", tickvals=list(spec.points), exponentformat="e")
    return axis(title, type="linear", tickformat="~%" if spec.kind == "fraction" else "")


def quantity_title(quantity: Quantity) -> str:
    """A result's symbol and unit."""
    return f"{quantity.symbol} ({quantity.unit or 'antennas'})"


def quantity_hover(quantity: Quantity, variable: str) -> str:
    """Hover text that shows Plotly's `variable`, such as "y", as this result."""
    value = wording.with_unit(f"%{{{variable}:.{quantity.decimals}f}}", quantity.unit)
    return f"{markup(quantity.symbol)} = {value}"


def in_scale(chart: Figure, along: str, unit: str) -> Figure:
    """The chart in mJ or J, say, if all of its values along "x" or "y" are thousands of `unit`."""
    values = (value for trace in chart["data"] for value in trace[along] if value)
    divisor, larger = wording.scale_of(min(values, default=0), unit)
    if divisor == 1:
        return chart
    for trace in chart["data"]:
        trace[along] = rounded(value and value / divisor for value in trace[along])
        if hover := trace.get("hovertemplate"):
            trace["hovertemplate"] = re.sub(rf"\.\df}} {unit}", f".2f}} {larger}", hover)
    title = chart["layout"][f"{along}axis"]["title"]
    title["text"] = title["text"].replace(unit, larger)
    chart["layout"]["uirevision"] += larger
    return chart


def input_hover(key: str, variable: str) -> str:
    """Hover text that shows Plotly's `variable`, such as "x", as this input."""
    value = f"%{{{variable}{':~%' if wording.is_percentage(key) else ''}}}"
    return (
        f"{markup(wording.input_name(key))} = {wording.with_unit(value, wording.shown_unit(key))}"
    )


def cell_edges(key: str, values: Sequence[float]) -> list[float]:
    """Halfway between neighbours on the input's axis, and as far again past each end."""
    if _is_logarithmic(key):
        return [
            values[0] / 2**0.5,
            *((a * b) ** 0.5 for a, b in pairwise(values)),
            values[-1] * 2**0.5,
        ]
    if len(values) == 1:
        return [values[0] - 0.5, values[0] + 0.5]
    middles = [(a + b) / 2 for a, b in pairwise(values)]
    return [2 * values[0] - middles[0], *middles, 2 * values[-1] - middles[-1]]


def rounded(values: Any) -> list[Any]:
    """Six digits are more than a chart can show, and make a third of the bytes."""
    return [None if v is None or v != v else float(f"{v:.6g}") for v in values]


def line(x: Any, y: Any, name: str, colour: str, dash: str = "solid", **more: Any) -> Trace:
    """A trace of lines. `more` overrides any of the trace's settings."""
    style = {"color": colour, "dash": dash, "width": 2}
    trace = {"type": "scatter", "mode": "lines", "x": list(x), "y": rounded(y), "name": name}
    return trace | {"line": style} | more


def points(
    x: Any, y: Any, name: str, colour: str, symbol: str, size: int = 11, **more: Any
) -> Trace:
    """A trace of markers. `more` overrides any of the trace's settings."""
    marker = {
        "color": colour,
        "symbol": symbol,
        "size": size,
        "line": {"width": 1.5, "color": colour},
    }
    trace = {"type": "scatter", "mode": "markers", "x": list(x), "y": rounded(y), "name": name}
    return trace | {"marker": marker} | more


def guide(direction: str, at: float, colour: str = PRESENT) -> dict[str, Any]:
    """A thin line across the plot at one value of the "x" or the "y" axis."""
    other = "y" if direction == "x" else "x"
    return {
        "type": "line",
        f"{direction}0": at,
        f"{direction}1": at,
        f"{other}ref": "paper",
        f"{other}0": 0,
        f"{other}1": 1,
        "line": {"color": colour, "width": 1, "dash": "dot"},
    }


def blank(text: str) -> Figure:
    """A chart that has only words to show."""
    hidden = {"visible": False}
    trace = points([], [], "", GREY, "circle", **QUIET)
    return figure([trace], xaxis=hidden, yaxis=hidden, annotations=[message(text)])


def message(text: str) -> dict[str, Any]:
    """An annotation in the middle of a plot that has nothing to draw."""
    return {"text": text, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5, "showarrow": False}
