"""One hover: where to hover over a field, beside the best that other heights and panels can do."""

import math
from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model.exports.files import HOVER_FILES
from redcap_model.hovers.alternatives import Alternative
from redcap_model.inputs.hover_options import FIXING_KEYS, HOVER_OPTIONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.operations import HOVER
from redcap_model.radio.devices import ground_for
from redcap_model.results import ENERGY, Record, plain
from redcap_model.studies import plan as studies
from redcap_model.studies.plan import ExplainedHover
from redcap_model.summaries import wording

from .. import answers, style, widgets
from ..sections import Chart, Section, View
from ..sidebar import plan_steps
from ..style import Figure, Trace
from ..widgets import edit_button
from . import cards
from .airspace_layers import view_of, zone_traces
from .field_map import INK, PAPER, field_map, map_rows, marks, outlines
from .field_step import field_invitation, field_warnings
from .pins import PINNED_PLANS, pin_toolbar, pinned_plans_card, planning_calls

_TOO_LARGE = "The field is too large for one drone"
_LIMIT_LINE = {"color": style.AMBER, "width": 2, "dash": "dash"}
_HOVER = "%{text}<extra></extra>"

LIMITS = (
    "No base station has run these settings. One hover asks only whether devices hear its SSBs. "
    "It knows of no wind, obstacles or interference, and was not checked against measurements."
)


def hover_map(explained: ExplainedHover) -> Figure:
    """Draw the drone, its heading and its beams over the field. A click moves the drone."""
    hover, coverage, worst = explained.hover, explained.coverage, explained.coverage.worst
    drone, heading_rad = (hover.east_m, hover.north_m), math.radians(hover.heading_deg)
    reach_m = 0.2 * max(hover.radius_m, 1)
    ahead = (drone[0] + reach_m * math.sin(heading_rad), drone[1] + reach_m * math.cos(heading_rad))
    beams = [each.outline for each in coverage.footprints]
    # Many outlines would hide the colours, so they wait for a click on the legend.
    visible = len(beams) <= 16 or "legendonly"
    ground = ground_for(hover.field, hover.scenario.radius)
    view_m = view_of(ground, [drone, ahead])
    under = [
        *zone_traces(ground.zones, 0, view_m),
        outlines(beams, "Beams", style.VIOLET, 1) | {"visible": visible},
    ]
    over = [
        marks([(worst.east_m, worst.north_m)], "Worst spot", PAPER, "x", 12),
        outlines([(drone, ahead)], "Heading", style.VIOLET, 3) | style.QUIET,
        marks([drone], "Drone", INK, "circle", 15),
    ]
    return field_map(
        coverage,
        field=hover.field,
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
    """Draw the power that the best hover at each height needs, and the limit."""
    if not options:
        return style.blank(_TOO_LARGE)
    ends_m = [options[0].height_m, options[-1].height_m]
    name = style.markup("Limit P_T")
    limit = style.line(ends_m, [pt_max] * 2, name, style.AMBER, "dash", hoverinfo="skip")
    traces = [limit, *_by_height(options, [each.needed_dbm for each in options])]
    return _height_figure(traces, style.axis("Transmit power (dBm)"))


def energy_against_height(options: Sequence[Alternative]) -> Figure:
    """Draw the energy of one burst, for the best hover at each height."""
    if not options:
        return style.blank(_TOO_LARGE)
    traces = _by_height(options, [each.energy_uj for each in options])
    yaxis = style.log_axis(style.quantity_title(ENERGY), traces) | {"automargin": True}
    return style.in_scale(_height_figure(traces, yaxis), "y", ENERGY.unit)


def panels_compared(options: Sequence[Alternative], pt_max: float) -> Figure:
    """Draw a bar of the power that each panel's hover sends, and a mark at the least that holds."""
    if not options:
        return style.blank(_TOO_LARGE)
    least_dbm = [each.least_dbm for each in options if each.least_dbm is not None]
    powers_dbm = [pt_max, *least_dbm, *(each.needed_dbm for each in options)]
    floor_dbm, top_dbm = 5 * math.floor(min(powers_dbm) / 5 - 0.5), max(powers_dbm)
    others = [each for each in options if not each.is_plan]
    kinds = (
        ("This plan", style.PRESENT, "", [each for each in options if each.is_plan]),
        ("Feasible", style.BLUE, "", [each for each in others if each.feasible]),
        ("Infeasible", style.GREY, "/", [each for each in others if not each.feasible]),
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


def _map_tools(link: Permalink, explained: ExplainedHover) -> list[Component]:
    fixed = [key for key in FIXING_KEYS if getattr(link.hover, key) is not None]
    point = dict.fromkeys(("east", "north"))
    buttons = [edit_button("Back to the best point", point)] if point.keys() & fixed else []
    if others := [HOVER_OPTIONS[key].label.lower() for key in fixed if key not in point]:
        buttons += [
            edit_button("Let the planner choose everything", dict.fromkeys(FIXING_KEYS)),
            html.Span(f"Fixed: {', '.join(others)}.", className="caption"),
        ]
    return buttons + cards.map_link(explained.hover.lon, explained.hover.lat)


def _files(link: Permalink, explained: ExplainedHover) -> list[Component]:
    return [cards.report_item(), *cards.file_items("plan", explained.hover, HOVER_FILES)]


def _alternative_rows(link: Permalink, options: Sequence[Alternative]) -> list[Record]:
    return list(map(plain, options))


_AFTER_THE_ANSWER: dict[str, Any] = cards.IN_TURN | {"narrow": HOVER.narrow}

ANSWER = Section(
    "plan",
    HOVER.study,
    (
        Chart(
            "plan-map",
            "The plan from above",
            "Colour is the chance that a device hears the drone. Orange ground is under "
            "the average chance that the field needs. Click to move the drone.",
            lambda link, explained: hover_map(explained),
            lambda link, explained: map_rows(explained.coverage),
            size="map",
        ),
        cards.path_chart("plan-path"),
    ),
    {"plan-map-tools": _map_tools, "plan-files": _files},
    HOVER.narrow,
    shows_progress=True,
    summarize=HOVER.summarize,
    shows=cards.summary_parts("plan") | {"plan-budget": answers.named_table("budget")},
    appendix=lambda explained: cards.appendix(explained.hover),
)
REMEDIES = cards.remedies_section("plan", studies.hover_offers, narrow=studies.remedies_link)
HEIGHTS = Section(
    "plan-heights",
    studies.heights,
    (
        Chart(
            "plan-power",
            "Power against height",
            "The power of the best plan at each height. Click to fix the height.",
            lambda link, found: power_against_height(found, link.scenario.pt_max),
            _alternative_rows,
        ),
        Chart(
            "plan-energy",
            "Energy against height",
            "The energy of those plans for one burst. Click to fix the height.",
            lambda link, found: energy_against_height(found),
            _alternative_rows,
        ),
    ),
    **_AFTER_THE_ANSWER,
)
PANELS = Section(
    "plan-panels",
    studies.panels,
    (
        Chart(
            "plan-panels",
            "Panels compared",
            "A bar is the power of the panel's hover of least energy. With more beams the panel "
            "holds at less power, down to its diamond. The limit is dashed. Click to fix a panel.",
            lambda link, found: panels_compared(found, link.scenario.pt_max),
            _alternative_rows,
            size="tall",
        ),
    ),
    **_AFTER_THE_ANSWER,
)


def _arrange() -> list[Component]:
    field_map, path = ANSWER.charts
    return [
        field_invitation(),
        cards.headline("plan", REMEDIES),
        field_warnings(),
        cards.map_row(field_map.card(cards.map_tools("plan")), *PANELS.cards()),
        pinned_plans_card(*pin_toolbar("Pin this plan")),
        widgets.standards_card("plan-notes", "Notes"),
        widgets.grid(*HEIGHTS.cards()),
        cards.evidence_card("plan"),
        cards.budget_card("plan-budget", path),
        html.P(LIMITS, className="caption"),
    ]


VIEW = View(
    "One hover",
    "Where would one hovering drone be heard by every device, and with which panel and power?",
    (ANSWER, REMEDIES, HEIGHTS, PANELS, PINNED_PLANS),
    _arrange,
    planning_calls,
    plan_steps,
)
