"""Curves, the main view: the verdict, the headline figures, four charts and the feasibility map."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import groupby

from dash import html
from dash.development.base_component import Component

from redcap_model import Scenario, Solution
from redcap_model.inputs.options import OPTIONS, Options
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import INPUTS, SLIDER_KEYS
from redcap_model.paper.solver import solution_row
from redcap_model.paper.sweeps import family_values, least_solution
from redcap_model.physics.antennas import Antenna
from redcap_model.results import ENERGY, MEAN_POWER, QUANTITIES, Quantity, Record, plain
from redcap_model.studies import explore as studies
from redcap_model.studies.explore import BurstMap, Curve, CurveStudy, SliderLimits
from redcap_model.summaries import wording
from redcap_model.summaries.solver import HEADLINE_QUANTITIES, solution_summary
from redcap_model.summary import Summary

from .. import answers, style, widgets
from ..sections import Call, Chart, Section, View, reading
from ..style import Figure, Settings, Trace
from ..widgets import SLIDER_NAMES, rich
from .picture import picture, picture_card
from .speed_limits import burst_map

_LEAST_BAND_DROPS = 10
_HOW_TO_READ = {
    "n_opt": "More antennas make narrower, stronger beams.",
    "pt_opt_dbm": "The power that those antennas need.",
    "energy_uj": "A sweep sends one SSB in every beam.",
    "power_mw": "Less frequent bursts lower it.",
}


def _place(scenario: Scenario, axis: str) -> float:
    """Where a scenario lies on the axis. Words stand at 0, 1, 2 and so on."""
    spec, value = INPUTS[axis], getattr(scenario, axis)
    return spec.choices.index(value) if spec.kind == "word" else float(value)


def _along(solutions: Sequence[Solution], axis: str) -> list[float]:
    return [_place(each.scenario, axis) for each in solutions]


def _band(solutions: list[Solution], axis: str, quantity: Quantity, colour: str) -> Trace:
    # The interval of a few lucky drops is so wide that it would flatten every curve.
    sound = [each for each in solutions if each.feasible or each.drops_solved >= _LEAST_BAND_DROPS]
    intervals = zip(_along(sound, axis), map(quantity.interval_in, sound), strict=True)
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
                start, name = top_speed, f"Fails over {top_speed:g} m/s"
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
        **style.TIGHT,
    )
    return style.in_scale(chart, "y", quantity.unit)


def _curve_rows(link: Permalink, study: CurveStudy) -> list[Record]:
    return [
        {"curve": curve.name, "scenario": curve.scenario.to_dict()}
        | solution_row(solution, [link.options.axis])
        for curve in study.curves
        for solution in curve.solutions
    ]


def curve_charts(prefix: str = "") -> tuple[Chart[CurveStudy], ...]:
    def draw(quantity: Quantity, link: Permalink, study: CurveStudy) -> Figure:
        return result_curves(study, quantity, link.options)

    return tuple(
        Chart(
            prefix + q.slug, q.title, _HOW_TO_READ[q.key],
            partial(draw, q), _curve_rows, size="small",
        )
        for q in QUANTITIES
    )  # fmt: skip


def _figure_part(key: str, part: str, summary: Summary) -> str:
    text: str = getattr(summary.figures[key], part)
    return text


def _reliability(link: Permalink, study: CurveStudy) -> str:
    solution, share = study.solution, study.paper_reliability
    if share is None or solution.n_opt is None:
        return "No placement of the devices found an array, so there are no averages."
    if drops := wording.averaged_share(solution):
        return f"Averages over {drops}."
    array = Antenna.of(solution.scenario).at_least(solution.n_opt)
    return (
        "Feasible lets each simulated field (a drop) have its own array. These are averages, not a "
        f"design: {array.label} fixed at {solution.pt_opt_dbm:.1f} dBm would suit "
        f"{wording.percent(share, 0)} of drops."
    )


def _best_power(link: Permalink, study: CurveStudy) -> Component | None:
    def at(best: Solution | None, quantity: Quantity) -> str:
        if not best:
            return "infeasible"
        return f"{best.scenario.pt_max:g} dBm ({wording.amount(quantity, quantity.mean_in(best))})"

    family = link.options.family
    rows = [
        (
            rich(wording.setting(family, getattr(member.scenario, family))),
            at(member.least_energy, ENERGY),
            at(member.least_power, MEAN_POWER),
        )
        for member in study.best_power
    ]
    header = ("Curve", rich("P_T of least E_C"), rich("P_T of least P_C"))
    return widgets.table("Best power limit for each curve", header, rows) if rows else None


def _remedies(link: Permalink, study: BurstMap) -> list[Component]:
    return answers.offer_buttons(list(map(wording.change_offer, study.remedies)))


def _track_marks(key: str, link: Permalink, limits: SliderLimits) -> list[Component]:
    """The style sheet places each mark on the slider's scale, which a typed value can widen."""
    marks: list[Component] = []
    for stretch in limits.get(key, ()):
        first, last = map(INPUTS[key].choices.index, stretch) if INPUTS[key].choices else stretch
        words = " to ".join(dict.fromkeys(wording.input_value(key, end) for end in stretch))
        name = widgets.attributes(aria_label=f"Infeasible at {words}")
        marks.append(html.Span(style={"--first": first, "--last": last}, role="img", **name))
    return marks


def curve_calls(link: Permalink, family: Mapping[str, Sequence[float]]) -> list[Call]:
    """Return the calls that give the present scenario's curve, the family's and each pin's."""
    options = link.options
    along = {"axis": options.axis} | ({"values": options.values} if options.values else {})
    scenarios = [("", link.scenario), *((pin.name, pin.scenario) for pin in link.scenario_pins)]
    calls = [Call("solve", scenario, label=name) for name, scenario in scenarios]
    calls += [Call("sweep", scenario, along, label=name) for name, scenario in scenarios]
    return calls + ([Call("sweep", link.scenario, along, family)] if family else [])


def _code(link: Permalink) -> list[Call]:
    family = {link.options.family: values} if (values := family_values(link)) else {}
    return [*curve_calls(link, family), Call("feasibility", link.scenario)]


CURVES = Section(
    "curves",
    studies.curves,
    curve_charts(),
    {
        "paper-reliability": _reliability,
        "best-power": _best_power,
        "picture-data": lambda link, study: picture(study.solution),
    },
    reading(*studies.CURVE_OPTIONS, pins=True),
    updates_live=True,
    summarize=lambda link, study: solution_summary(study.solution, study.cause),
    shows={
        **{
            f"{part}-{q.key}": partial(_figure_part, q.key, part)
            for part in ("value", "unit", "interval")
            for q in HEADLINE_QUANTITIES
        },
        "verdict": answers.badge,
        "evidence": lambda summary: summary.headline,
        "standards": lambda summary: answers.note_items(summary.notes),
    },
)
MAP = Section(
    "map",
    studies.burst_map,
    (
        Chart(
            "feasibility-map",
            "Feasibility, P_C in mW",
            "? is too close to call. Click a cell to use it.",
            lambda link, study: burst_map(study, link.scenario),
            lambda link, study: plain(study.cells),
            size="fill",
        ),
    ),
    {"remedies": _remedies},
    follows_closely=False,
    waits_for_others=True,
)
LIMITS = Section(
    "limits",
    studies.slider_limits,
    texts={f"limits-{key}": partial(_track_marks, key) for key in SLIDER_KEYS},
    follows_closely=False,
    waits_for_others=True,
)


def _figure(quantity: Quantity) -> Component:
    lead: list[str | Component] = ["95%", html.Span(" interval", className="roomy"), ": "]
    value = [
        html.Span(id=f"value-{quantity.key}"),
        html.Span(id=f"unit-{quantity.key}", className="unit"),
    ]
    return html.Div(
        [
            html.H2(rich(quantity.title)),
            html.P(value, className="value"),
            html.P([*lead, html.Span(id=f"interval-{quantity.key}")], className="caption"),
        ]
    )


def _headline() -> Component:
    verdict = [html.Span(id="verdict", role="status"), html.Span(id="evidence")]
    onward = [
        html.P(id="paper-reliability", className="caption"),
        html.Div(id="remedies", className="offers"),
        widgets.view_link("Find a design →", "deploy", className="button primary"),
    ]
    return html.Section(
        [
            html.Div(verdict, className="verdict"),
            html.Div(list(map(_figure, HEADLINE_QUANTITIES)), className="figures averages"),
            html.Div(onward, className="onward"),
        ],
        className="card headline",
    )


def axis_select() -> Component:
    names = {key: INPUTS[key].label for key in OPTIONS["axis"].choices}
    return widgets.select("axis", OPTIONS["axis"].label, names)


def _arrange() -> list[Component]:
    choices = widgets.toolbar(
        axis_select(),
        widgets.select("family", OPTIONS["family"].label, {"none": "(one curve)"} | SLIDER_NAMES),
        widgets.control("family_values", widgets.entry(OPTIONS["family_values"])),
    )
    parts = [_headline(), picture_card(), choices, *CURVES.cards(), *MAP.cards()]
    return [
        html.Div(parts, className="first-screen"),
        html.P("Click a point on a chart to set the input to it.", className="caption on-screen"),
        html.Div(id="best-power", className="card optional"),
        widgets.standards_card("standards"),
        widgets.toolbar(
            widgets.view_link("Plan a flight →", "flight", className="button"),
            html.Span(id="flight-radio", className="caption"),
        ),
    ]


VIEW = View(
    "Curves",
    "How many antennas, and how much power, does a drone's 5G base station need?",
    (CURVES, MAP, LIMITS),
    _arrange,
    _code,
    previews_solution=True,
)
