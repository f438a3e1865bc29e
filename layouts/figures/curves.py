"""One result against one input, with families and pinned scenarios."""

from collections.abc import Sequence
from itertools import groupby

from redcap_model import Scenario, Solution
from redcap_model.analysis.sweeps import least_solution
from redcap_model.inputs.options import Options
from redcap_model.inputs.scenario import INPUTS
from redcap_model.output import wording
from redcap_model.results import ENERGY, MEAN_POWER, Quantity
from redcap_model.studies.curves import Curve, CurveStudy

from . import style
from .style import Figure, Settings, Trace


def _place(scenario: Scenario, axis: str) -> float:
    """Where a scenario lies on the axis. Words stand at 0, 1, 2 and so on."""
    spec, value = INPUTS[axis], getattr(scenario, axis)
    return spec.choices.index(value) if spec.kind == "word" else float(value)


def _along(solutions: Sequence[Solution], axis: str) -> list[float]:
    return [_place(each.scenario, axis) for each in solutions]


def _band(solutions: list[Solution], axis: str, quantity: Quantity, colour: str) -> Trace:
    intervals = zip(_along(solutions, axis), map(quantity.interval_in, solutions), strict=True)
    known = [(x, ends) for x, ends in intervals if ends]
    outline = [(x, high) for x, (_, high) in known] + [(x, low) for x, (low, _) in known[::-1]]
    return style.line(
        (x for x, _ in outline), (y for _, y in outline), "95% interval", colour,
        line={"width": 0}, fill="toself", fillcolor=style.translucent(colour, 0.25),
        **style.QUIET,
    )  # fmt: skip


def _marker(colour: str, symbol: str) -> Settings:
    return {"color": colour, "symbol": symbol, "size": 8}


def curve_traces(
    solutions: list[Solution], axis: str, quantity: Quantity, name: str, colour: str, look: int = 0
) -> list[Trace]:
    """The 95% band, a dotted line through all points, and a full one through the feasible."""
    x, works = _along(solutions, axis), [each.feasible for each in solutions]
    hover = f"{style.quantity_hover(quantity, 'y')}%{{customdata[1]}}"
    clicks = [
        [getattr(each.scenario, axis), "" if each.feasible else " (infeasible)"]
        for each in solutions
    ]
    everywhere = style.line(
        x, map(quantity.mean_in, solutions), name, colour,
        line={"color": colour, "width": 1, "dash": "dot"},
        customdata=clicks, hovertemplate=hover, showlegend=False,
    )  # fmt: skip
    feasible = style.line(
        x, (), name, colour,
        mode="lines+markers", marker={"size": 6 if look else 4, "symbol": style.MARKERS[look]},
        hoverinfo="skip",
    )  # fmt: skip
    feasible["y"] = [y if ok else None for y, ok in zip(everywhere["y"], works, strict=True)]
    traces = [_band(solutions, axis, quantity, colour), everywhere, feasible]
    if INPUTS[axis].kind == "word":  # nothing lies between two words
        symbol = style.MARKERS[look]
        everywhere |= {"mode": "markers", "marker": _marker(colour, f"{symbol}-open")}
        traces = [everywhere, feasible | {"mode": "markers", "marker": _marker(colour, symbol)}]
    return [trace | {"legendgroup": f"{name}{look}{colour}"} for trace in traces]


def infeasible_shading(
    solutions: list[Solution], axis: str, top_speed: float | None = None
) -> list[Settings]:
    """A stretch starts halfway between two points, or at the top speed if that is known."""
    values = _along(solutions, axis)
    edges = style.cell_edges(axis, values)
    if INPUTS[axis].kind != "word":
        edges = [values[0], *edges[1:-1], values[-1]]
    shapes: list[Settings] = []
    for feasible, run in groupby(range(len(values)), key=lambda index: solutions[index].feasible):
        if not feasible:
            indexes = list(run)
            start, name = edges[indexes[0]], "Infeasible"
            if top_speed is not None and indexes[0] and not shapes:
                start, name = top_speed, f"Infeasible above {top_speed:g} m/s"
            shapes.append({
                "type": "rect", "layer": "below", "yref": "paper", "y0": 0, "y1": 1,
                "x0": start, "x1": edges[indexes[-1] + 1],
                "fillcolor": style.translucent(style.GREY, 0.18), "line": {"width": 0},
                "name": name, "showlegend": not shapes,
            })  # fmt: skip
    return shapes


def _styled(curves: list[Curve], family: str) -> list[tuple[Curve, str, str, int]]:
    """Each curve to draw, with its name, colour and marker. Pins take those after the family's."""
    present = curves[0]
    members = [curve for curve in curves if curve.kind == "family"]
    pins = [curve for curve in curves if curve.kind == "pin"]
    styled = [
        (
            curve,
            style.markup(wording.setting(family, getattr(curve.scenario, family))),
            colour,
            look,
        )
        for look, (curve, colour) in enumerate(zip(members, style.SERIES, strict=False))
    ]
    if all(curve.scenario != present.scenario for curve in members):
        styled.insert(0, (present, "Present", style.PRESENT if members else style.BLUE, 0))
    return styled + [
        (curve, style.as_text(curve.name), style.SERIES[look], look)
        for look, curve in enumerate(pins, max(len(members), 1))
    ]


def _own_point(curve: Curve, axis: str) -> list[Solution]:
    """The curve's scenario itself. It has no point if it leaves the axis's input empty."""
    own = getattr(curve.scenario, axis)
    return [each for each in curve.solutions if getattr(each.scenario, axis) == own]


def result_curves(study: CurveStudy, quantity: Quantity, options: Options) -> Figure:
    """One result against the chosen input: the present curve, its family and the pins."""
    axis, curves, present = options.axis, study.curves, study.curves[0]

    def marks(at: list[Solution], name: str, colour: str, symbol: str, size: int = 11) -> Trace:
        x, y = _along(at, axis), map(quantity.mean_in, at)
        return style.points(x, y, name, colour, symbol, size, hoverinfo="skip")

    styled = _styled(curves, options.family)
    traces = []
    for curve, name, colour, look in styled:
        traces += curve_traces(curve.solutions, axis, quantity, name, colour, look)
        if curve.kind == "pin":
            own = marks(_own_point(curve, axis), name, colour, style.MARKERS[look])
            traces.append(own | style.QUIET)
    if len(styled) == 1:
        traces[-1]["showlegend"] = False
    if quantity in (ENERGY, MEAN_POWER):
        least = [best for c, *_ in styled if (best := least_solution(c.solutions, quantity))]
        values = [wording.input_value(axis, getattr(each.scenario, axis)) for each in least]
        at = f" at {values[0]}" if len(least) == 1 else ""
        colour = style.GREEN if len(styled) == 1 else style.GREY
        traces.append(marks(least, f"Least{at}", colour, "star-open", 13))
    here = _own_point(present, axis)
    symbol = "circle" if all(each.feasible for each in here) else "x"
    mark = marks(here, "This scenario", style.PRESENT, symbol, 10)
    # Beside the star's entry it would wrap the legend, which costs Plotly a second layout.
    traces.append(mark | {"showlegend": quantity not in (ENERGY, MEAN_POWER)})
    title = style.quantity_title(quantity)
    is_empty = not any(each.drops_solved for curve in curves for each in curve.solutions)
    chart = style.figure(
        traces,
        click_keys=[axis],
        xaxis=style.input_axis(axis),
        # On a linear axis, the energy of large arrays would flatten the minimum.
        yaxis=style.log_axis(title, traces) if quantity is ENERGY else style.axis(title),
        shapes=[
            *infeasible_shading(present.solutions, axis, study.top_speed_m_s),
            *(style.guide("x", place) for place in _along(here, axis)),
        ],
        annotations=[style.message("No drop finds an array that works")] if is_empty else [],
        hovermode="x unified",
        hoverdistance=-1,
        showlegend=True,
    )
    return style.in_scale(chart, "y", quantity.unit)
