"""A flight's charts with their captions and data, and the figures of what a margin costs."""

from collections.abc import Sequence

from redcap_model.inputs.permalinks import Permalink
from redcap_model.results import Record, plain
from redcap_model.studies.plan import ExplainedFlight, MarginCharts, MarginCost
from redcap_model.summaries import wording
from redcap_model.summaries.flight import duration, watt_hours

from .. import style
from ..sections import Chart
from ..style import Figure, Settings, Trace
from .field_map import map_rows
from .flight_map import flight_map, height_profile

_SMALL: Settings = {
    "margin": {"l": 46, "r": 10, "t": 24, "b": 36},
    "legend": style.COMPACT_LEGEND,
    "hovermode": "x",
    "showlegend": True,
}
_OTHER_FLIGHTS = "#7fb0dd"  # paler than this flight, which has the violet of its route
_HEADROOM = 1.22  # for the number over the tallest bar


def _cost_text(cost: MarginCost) -> str:
    if not cost.feasible:
        found = "No flight was found that holds"
        if cost.is_estimate:
            found = "A quick estimate finds no flight"
        return f"{cost.margin_db:g} dB of margin<br>{found}"
    batteries = "1 battery" if cost.batteries == 1 else f"{cost.batteries} batteries"
    return (
        f"{cost.margin_db:g} dB of margin{', estimated' if cost.is_estimate else ''}<br>"
        f"{duration(cost.duration_s)}, {watt_hours(cost.energy_wh)}, {batteries}"
    )


def _bars(costs: Sequence[MarginCost], name: str, colour: str, pattern: str = "") -> Trace:
    return {
        "type": "bar", "name": name, "width": 0.8, "hoverinfo": "skip", "showlegend": bool(costs),
        "x": [cost.margin_db for cost in costs],
        "y": style.rounded(cost.duration_s / 60 for cost in costs),
        "text": [str(cost.batteries) for cost in costs], "textposition": "outside",
        "textfont": {"size": 11}, "constraintext": "none", "cliponaxis": False,
        "marker": {"color": colour, "pattern": {"shape": pattern, "solidity": 0.5, "size": 5}},
    }  # fmt: skip


def margin_costs(charts: MarginCharts) -> Figure:
    """Draw each margin's minutes as a bar, with its batteries. A click sets `margin`."""
    costs, margins_db = charts.costs, [cost.margin_db for cost in charts.costs]
    holding = [cost for cost in costs if cost.feasible]
    present = [cost for cost in holding if cost.margin_db == charts.margin_db]
    others = [cost for cost in holding if cost not in present]
    failing_db = [cost.margin_db for cost in costs if not cost.feasible]
    top_min = _HEADROOM * max((cost.duration_s / 60 for cost in holding), default=1)
    columns = {
        "type": "bar", "x": margins_db, "y": style.rounded([top_min] * len(costs)), "width": 1,
        "marker": {"color": "rgba(0,0,0,0)", "line": {"width": 0}}, "showlegend": False,
        "customdata": [[margin_db] for margin_db in margins_db],
        "hovertext": list(map(_cost_text, costs)), "hoverinfo": "text",
    }  # fmt: skip
    traces = [
        _bars([c for c in others if not c.is_estimate], "Planned", _OTHER_FLIGHTS) | style.QUIET,
        _bars([cost for cost in others if cost.is_estimate], "Estimate", _OTHER_FLIGHTS, "/"),
        _bars(present, "This flight", style.VIOLET),
        style.points(
            failing_db, [0.08 * top_min] * len(failing_db), "None found", style.GREY, "x", 8,
            hoverinfo="skip", showlegend=bool(failing_db),
        ),
        columns,
    ]  # fmt: skip
    if not present:  # it does not hold, or lies between two bars
        traces.append(style.line(
            [charts.margin_db] * 2, [0, top_min], "This flight", style.VIOLET, hoverinfo="skip"
        ))  # fmt: skip
    ticks = {"dtick": 1} if max(margins_db) <= 12 else {}
    return style.figure(
        traces,
        click_keys=["margin"],
        xaxis=style.axis("Margin (dB)", fixedrange=True, showgrid=False, tickangle=0, **ticks),
        yaxis=style.axis(
            "Minutes", fixedrange=True, range=[0, top_min], showticklabels=bool(holding)
        ),
        barmode="overlay",
        **_SMALL,
    )


def worse_radio(charts: MarginCharts) -> Figure:
    """Draw how much data comes home, and how often the flight holds, against extra loss."""
    worse_db = [each.worse_db for each in charts.worse]
    details = [
        f"{each.worse_db:g} dB worse than the model<br>"
        f"{wording.percent(each.collected_share)} of the data comes home<br>"
        f"{wording.percent(each.reliability)} of simulated flights hold"
        for each in charts.worse
    ]
    traces = [
        style.line(
            worse_db, (each.collected_share for each in charts.worse), "Data collected", style.BLUE,
            hovertext=details, hoverinfo="text",
        ),
        style.line(
            worse_db, (each.reliability for each in charts.worse), "Flights that hold", style.AMBER,
            "dash", hoverinfo="skip",
        ),
    ]  # fmt: skip
    margin = {
        "type": "rect", "layer": "below", "x0": 0, "x1": charts.margin_db, "line": {"width": 0},
        "yref": "paper", "y0": 0, "y1": 1, "fillcolor": style.translucent(style.GREEN, 0.16),
        "label": {"text": "Margin", "textposition": "bottom left", "font": {"size": 11}},
    }  # fmt: skip
    return style.figure(
        traces,
        xaxis=style.axis("Radio worse than the model by (dB)", fixedrange=True, showgrid=False),
        yaxis={"fixedrange": True, "range": [-0.03, 1.05], "tickformat": ".0%", "dtick": 0.5},
        shapes=[margin] if charts.margin_db else [],
        hoverdistance=-1,
        **_SMALL,
    )


def _height_rows(link: Permalink, explained: ExplainedFlight) -> list[Record]:
    names = ("distance_m", "altitude_m", "ground_m", "canopy_m", "floor_m", "ceiling_m")
    return [
        {"sortie": number}
        | dict(zip(names, row, strict=True))
        | {"return_altitude_m": profile.return_altitude_m}
        for number, profile in enumerate(explained.height_profiles, 1)
        for row in zip(*(getattr(profile, name) for name in names), strict=True)
    ]


MAP: Chart[ExplainedFlight] = Chart(
    "flight-map",
    "The flight from above",
    "Colour is the chance of reaching a device there, if signals are weaker by the whole margin. "
    "Orange ground is under the average chance that the field needs. Click to move the launch.",
    lambda link, explained: flight_map(explained),
    lambda link, explained: map_rows(explained.map),
    size="map",
)
SIDE_VIEW: Chart[ExplainedFlight] = Chart(
    "flight-heights",
    "The flight from the side",
    "The route must stay above the clearance line and under the ceiling, which both follow the "
    "ground. The return altitude is the height that a straight way home needs.",
    lambda link, explained: height_profile(explained.height_profiles),
    _height_rows,
    size="low",
    is_optional=True,
)
MARGIN_COST: Chart[MarginCharts] = Chart(
    "margin-cost",
    "What margin costs",
    "Margin is extra radio loss that the flight can bear. The number over a bar counts batteries. "
    "Click a bar to set the margin.",
    lambda link, charts: margin_costs(charts),
    lambda link, charts: list(map(plain, charts.costs)),
    size="margin",
)
WORSE_RADIO: Chart[MarginCharts] = Chart(
    "worse-radio",
    "If the radio is worse than the model",
    "This flight is simulated with more radio loss. It holds if it misses no more devices than "
    "allowed.",
    lambda link, charts: worse_radio(charts),
    lambda link, charts: list(map(plain, charts.worse)),
    size="margin",
)
