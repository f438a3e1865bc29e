"""One hover from above, and beside the best that other heights and other panels can do."""

import math
from collections.abc import Sequence

from redcap_model.hover_planner.explaining.alternatives import Alternative
from redcap_model.output import wording
from redcap_model.radio.places import ground_for
from redcap_model.results import ENERGY
from redcap_model.studies.plan import ExplainedPlan

from . import style
from .airspace_layers import view_of, zone_traces
from .field_map import INK, PAPER, field_map, marks, outlines
from .style import Figure, Trace

_TOO_LARGE = "The field is too large for one drone"
_LIMIT_LINE = {"color": style.AMBER, "width": 2, "dash": "dash"}
_HOVER = "%{text}<extra></extra>"


def plan_map(explained: ExplainedPlan) -> Figure:
    """The drone, its heading and its beams over the field. A click moves the drone."""
    plan, coverage, worst = explained.plan, explained.coverage, explained.coverage.worst
    hover, heading_rad = (plan.east_m, plan.north_m), math.radians(plan.heading_deg)
    reach_m = 0.2 * max(plan.radius_m, 1)
    ahead = (hover[0] + reach_m * math.sin(heading_rad), hover[1] + reach_m * math.cos(heading_rad))
    beams = [each.outline for each in coverage.footprints]
    # Many outlines would hide the colours, so they wait for a click on the legend.
    visible = len(beams) <= 16 or "legendonly"
    ground = ground_for(plan.field, plan.scenario.radius)
    view_m = view_of(ground, [hover, ahead])
    under = [
        *zone_traces(ground.zones, 0, view_m),
        outlines(beams, "Beams", style.VIOLET, 1) | {"visible": visible},
    ]
    over = [
        marks([(worst.east_m, worst.north_m)], "Worst spot", PAPER, "x", 12),
        outlines([(hover, ahead)], "Heading", style.VIOLET, 3) | style.QUIET,
        marks([hover], "Drone", INK, "circle", 15),
    ]
    return field_map(
        coverage,
        field=plan.field,
        relief=explained.relief,
        heights_above="the field's centre",
        checks=explained.checks,
        mapped_checks={"downlink"},
        under=under,
        over=over,
        click={"placeKeys": ("east", "north"), "tapLabel": "Hover here"},
        view_m=view_m,
    )


def _summary(each: Alternative) -> str:
    return (
        f"{each.height_m:g} m above the ground<br>"
        f"{each.along}×{each.across} panel, {wording.counted(each.beam_count, 'beam')}<br>"
        f"{each.needed_dbm:.1f} dBm, {wording.energy(each.energy_uj)}"
    )


def _by_height(options: Sequence[Alternative], values: list[float]) -> list[Trace]:
    heights_m = [each.height_m for each in options]
    own = next(index for index, each in enumerate(options) if each.is_plan)
    within = (value if each.feasible else None for each, value in zip(options, values, strict=True))
    return [
        style.line(
            heights_m, values, "Infeasible", style.GREY, "dot", mode="lines+markers",
            marker={"symbol": "circle-open", "size": 6}, text=list(map(_summary, options)),
            customdata=[[height_m] for height_m in heights_m], hovertemplate=_HOVER,
            showlegend=not all(each.feasible for each in options),
        ),
        style.line(
            heights_m, within, "Feasible", style.BLUE, mode="lines+markers", hoverinfo="skip",
            showlegend=any(each.feasible for each in options),
        ),
        style.points(
            [heights_m[own]], [values[own]], "This plan", style.PRESENT, "circle", hoverinfo="skip"
        ),
    ]  # fmt: skip


def _height_figure(traces: list[Trace], yaxis: style.Settings) -> Figure:
    xaxis = style.axis("Height above the ground (m)")
    return style.figure(traces, click_keys=["height"], xaxis=xaxis, yaxis=yaxis, showlegend=True)


def power_against_height(options: Sequence[Alternative], pt_max: float) -> Figure:
    """The power that the best hover at each height needs, and the limit."""
    if not options:
        return style.blank(_TOO_LARGE)
    ends_m = [options[0].height_m, options[-1].height_m]
    name = style.markup("Limit P_T")
    limit = style.line(ends_m, [pt_max] * 2, name, style.AMBER, "dash", hoverinfo="skip")
    traces = [limit, *_by_height(options, [each.needed_dbm for each in options])]
    return _height_figure(traces, style.axis("Transmit power (dBm)"))


def energy_against_height(options: Sequence[Alternative]) -> Figure:
    """The energy of one burst, for the best hover at each height."""
    if not options:
        return style.blank(_TOO_LARGE)
    traces = _by_height(options, [each.energy_uj for each in options])
    yaxis = style.log_axis(style.quantity_title(ENERGY), traces) | {"automargin": True}
    return style.in_scale(_height_figure(traces, yaxis), "y", ENERGY.unit)


def panels_compared(options: Sequence[Alternative], pt_max: float) -> Figure:
    """A bar of the power that each panel's hover sends, and a mark at the least that holds."""
    if not options:
        return style.blank(_TOO_LARGE)
    least_dbm = [each.least_dbm for each in options if each.least_dbm is not None]
    powers_dbm = [pt_max, *least_dbm, *(each.needed_dbm for each in options)]
    floor_dbm, top_dbm = 5 * math.floor(min(powers_dbm) / 5 - 0.5), max(powers_dbm)
    kinds = (
        ("This plan", style.PRESENT, "", [o for o in options if o.is_plan]),
        ("Feasible", style.BLUE, "", [o for o in options if o.feasible and not o.is_plan]),
        (
            "Infeasible",
            style.GREY,
            "/",
            [o for o in options if not (o.feasible or o.is_plan)],
        ),
    )
    traces: list[Trace] = [
        {
            "type": "bar", "orientation": "h", "name": name,
            "y": [f"{each.along}×{each.across}" for each in chosen],
            "x": style.rounded(each.needed_dbm - floor_dbm for each in chosen), "base": floor_dbm,
            "text": [f" {each.needed_dbm:.1f} dBm" for each in chosen],
            "hovertext": list(map(_summary, chosen)), "hoverinfo": "text",
            "customdata": [[each.along, each.across] for each in chosen],
            "textposition": "outside", "cliponaxis": False, "constraintext": "none",
            "textfont": {"size": 11},
            "marker": {"color": colour, "pattern": {"shape": pattern, "solidity": 0.6, "size": 5}},
        }
        for name, colour, pattern, chosen in kinds
    ]  # fmt: skip
    names = [f"{each.along}×{each.across}" for each in options]
    traces.append({
        "type": "scatter", "mode": "markers", "name": "Least that holds",
        "x": style.rounded(least_dbm), "y": names,
        "marker": {"color": style.AMBER, "symbol": "diamond", "size": 8, "line": {"width": 1}},
        "customdata": [[each.along, each.across] for each in options],
        "hovertemplate": "%{y} holds from %{x:.1f} dBm<extra></extra>",
    })  # fmt: skip
    return style.figure(
        traces,
        click_keys=["along", "across"],
        xaxis=style.axis(
            "Transmit power (dBm)", range=[floor_dbm, top_dbm + 0.25 * (top_dbm - floor_dbm)]
        ),
        shapes=[style.guide("x", pt_max) | {"line": _LIMIT_LINE}],
        yaxis=style.axis("Panel", categoryorder="array", categoryarray=names[::-1], showgrid=False),
        barmode="overlay",
        showlegend=True,
    )
