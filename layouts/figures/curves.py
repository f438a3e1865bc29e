"""One result against one input, with families and pinned scenarios."""

from itertools import groupby

from redcap_model.analysis.sweeps import least_row
from redcap_model.inputs.options import Options
from redcap_model.output import wording
from redcap_model.results import Quantity, Record

from . import style
from .style import Figure, Trace

_HAS_MINIMUM = ("energy_uj", "power_mw")
_PIN_COLOURS = (style.AMBER, style.GREEN, style.PINK, style.SKY)


def _band(rows: list[Record], axis: str, key: str, colour: str) -> Trace:
    known = [row for row in rows if row[f"{key}_ci95"]]
    outline = [(row[axis], row[f"{key}_ci95"][1]) for row in known]
    outline += [(row[axis], row[f"{key}_ci95"][0]) for row in reversed(known)]
    return style.line(
        (x for x, _ in outline), (y for _, y in outline), "95% interval", colour,
        line={"width": 0}, fill="toself", fillcolor=style.translucent(colour, 0.25),
        **style.QUIET,
    )  # fmt: skip


def curve_traces(
    rows: list[Record], axis: str, quantity: Quantity, name: str, colour: str, look: int = 0
) -> list[Trace]:
    """The 95% band, a dotted line through all points, and a full one through the feasible."""
    key, x = quantity.key, [row[axis] for row in rows]
    hover = f"{style.quantity_hover(quantity, 'y')}%{{customdata[1]}}"
    clicks = [[row[axis], "" if row["feasible"] else " (infeasible)"] for row in rows]
    everywhere = style.line(
        x, (row[key] for row in rows), name, colour,
        line={"color": colour, "width": 1, "dash": "dot"},
        customdata=clicks, hovertemplate=hover, showlegend=False,
    )  # fmt: skip
    feasible = style.line(
        x, (row[key] if row["feasible"] else None for row in rows), name, colour,
        mode="lines+markers", marker={"size": 6 if look else 4, "symbol": style.MARKERS[look]},
        hoverinfo="skip",
    )  # fmt: skip
    group = {"legendgroup": f"{name}{look}{colour}"}
    return [trace | group for trace in (_band(rows, axis, key, colour), everywhere, feasible)]


def infeasible_shading(rows: list[Record], axis: str) -> list[Record]:
    values = [row[axis] for row in rows]
    edges = [values[0], *style.cell_edges(axis, values)[1:-1], values[-1]]
    shapes: list[Record] = []
    for feasible, run in groupby(range(len(rows)), key=lambda index: rows[index]["feasible"]):
        if not feasible:
            indexes = list(run)
            shapes.append({
                "type": "rect", "layer": "below", "yref": "paper", "y0": 0, "y1": 1,
                "x0": edges[indexes[0]], "x1": edges[indexes[-1] + 1],
                "fillcolor": style.translucent(style.GREY, 0.18), "line": {"width": 0},
                "name": "Infeasible", "showlegend": not shapes,
            })  # fmt: skip
    return shapes


def _styled(curves: list[Record], family: str) -> list[tuple[Record, str, str, int]]:
    """Each curve to draw, with its name, colour and marker."""
    present = curves[0]
    members = [curve for curve in curves if curve["kind"] == "family"]
    pins = [curve for curve in curves if curve["kind"] == "pin"]
    styled = [
        (curve, style.markup(wording.setting(family, curve["scenario"][family])), colour, look)
        for look, (curve, colour) in enumerate(zip(members, style.SERIES, strict=False))
    ]
    if all(curve["scenario"] != present["scenario"] for curve in members):
        styled.insert(0, (present, "Present", style.PRESENT if members else style.BLUE, 0))
    return styled + [
        (curve, style.as_text(curve["name"]), colour, len(style.MARKERS) - 1 - index)
        for index, (curve, colour) in enumerate(zip(pins, _PIN_COLOURS, strict=False))
    ]


def _own_point(curve: Record, axis: str) -> Record:
    rows: list[Record] = curve["rows"]
    return next(row for row in rows if row[axis] == curve["scenario"][axis])


def result_curves(curves: list[Record], quantity: Quantity, options: Options) -> Figure:
    axis, key, present = options.axis, quantity.key, curves[0]
    styled = _styled(curves, options.family)
    traces = []
    for curve, name, colour, look in styled:
        traces += curve_traces(curve["rows"], axis, quantity, name, colour, look)
        if curve["kind"] == "pin":
            own = _own_point(curve, axis)
            marker = style.points([own[axis]], [own[key]], name, colour, style.MARKERS[look])
            traces.append(marker | style.QUIET)
    if len(styled) == 1:
        traces[-1]["showlegend"] = False
    if key in _HAS_MINIMUM:
        least = [row for curve, *_ in styled if (row := least_row(curve["rows"], key))]
        at = f" at {wording.input_value(axis, least[0][axis])}" if len(least) == 1 else ""
        traces.append(style.points(
            (row[axis] for row in least), (row[key] for row in least), f"Minimum{at}",
            style.GREEN if len(styled) == 1 else style.GREY, "star-open", 13, hoverinfo="skip",
        ))  # fmt: skip
    here = _own_point(present, axis)
    traces.append(style.points(
        [here[axis]], [here[key]], "This scenario", style.PRESENT,
        "circle" if here["feasible"] else "x", 10, hoverinfo="skip",
    ))  # fmt: skip
    title = style.quantity_title(quantity)
    is_empty = all(row[key] is None for curve in curves for row in curve["rows"])
    return style.figure(
        traces,
        click_keys=[axis],
        xaxis=style.input_axis(axis),
        # On a linear axis, the energy of large arrays would flatten the minimum.
        yaxis=style.log_axis(title, traces) if key == "energy_uj" else style.axis(title),
        shapes=[*infeasible_shading(present["rows"], axis), style.guide("x", here[axis])],
        annotations=[style.message("No drop finds an array that works")] if is_empty else [],
        hovermode="x unified",
        hoverdistance=-1,
        showlegend=True,
    )
