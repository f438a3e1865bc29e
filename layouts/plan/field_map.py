"""What the charts of a flight and of a hover share: the field, who is reached, and the ground."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np
import shapely

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.field import field_from_text
from redcap_model.radio.maps import MARGINAL, SHADOWED, FieldMap, PathProfile, ReliefMap
from redcap_model.results import Check, Record
from redcap_model.summaries.wording import check_title

from .. import style
from ..style import Figure, Settings, Trace

_EARTH = "#9a7b52"
_SHADOW_LOOKS = {SHADOWED: ("Hidden by a hill", "x"), MARGINAL: ("Maybe hidden", "/")}

Point = tuple[float, float]
Bounds = tuple[float, float, float, float]  # west, south, east and north, in metres

INK, PAPER = "#1c2733", "#ffffff"  # marks have both, to show on any colour of the map
_BROWN, _ORANGE, _PALE_ORANGE = "#7a2503", "#f07d26", "#fbd5b0"
# From -1 to 1. The chance that the verdict needs is at 0, where orange turns to blue.
_COLOURS = [[0, _BROWN], [0.25, _ORANGE], [0.5, _PALE_ORANGE], [0.5, "#d3e5f5"], [1, "#4a90cf"]]
_DECADES = 1.5  # of the odds, from the needed chance to the deepest blue
_DARKEST_CHANCE = 0.1
_POOR_CHANCE = 0.95  # ground at 99.7% may be short of the average needed, but is no cause for alarm
_PLAIN_AXIS = {"showgrid": False, "exponentformat": "none"}


def hillshade(relief: ReliefMap) -> Trace:
    """Shade the hills as if lit from the north-west, as maps do."""
    north_slope, east_slope = np.gradient(relief.ground_m, relief.norths_m, relief.easts_m)
    shade = north_slope - east_slope
    steepest = max(float(np.abs(shade).max()), 0.1)
    return {
        "type": "heatmap", "x": relief.easts_m, "y": relief.norths_m, "zsmooth": "best",
        "z": (shade / steepest).round(2).tolist(), "zmin": -1, "zmax": 1, "showscale": False,
        "colorscale": [[0, "rgba(255,255,255,0.25)"], [1, "rgba(60,45,25,0.45)"]],
        "hoverinfo": "skip",
    }  # fmt: skip


def contours(relief: ReliefMap, field: str) -> Trace:
    """Draw lines of equal height, but not where the heights are a guess. See `contour_key`."""
    nodes_m = np.meshgrid(relief.easts_m, relief.norths_m)
    is_guessed = shapely.contains_xy(ground_of(field).gaps or shapely.Polygon(), *nodes_m)
    known_m = np.array(relief.ground_m, object)
    known_m[is_guessed] = None
    return {
        "type": "contour", "x": relief.easts_m, "y": relief.norths_m, "z": known_m.tolist(),
        "name": "Contours", "ncontours": 12, "line": {"color": _EARTH, "width": 0.8},
        "contours": {"coloring": "none", "showlabels": True, "labelfont": {"size": 9}},
        "showscale": False, "connectgaps": False, **style.QUIET,
    }  # fmt: skip


def contour_key(heights_above: str, field: str) -> Settings:
    """Say in a map's corner where the heights count from, and whose they are."""
    owners = ground_of(field).credit.removeprefix("Produced using ").partition(" provided")[0]
    owners = owners.replace(" and ©", "<br>and ©")  # so that it fits a phone
    text = f"Contours are in metres above {heights_above}" + f"<br>{owners}" * bool(owners)
    corner = {"x": 0, "xanchor": "left", "y": 0, "yanchor": "bottom", "align": "left"}
    return style.message(text) | corner | {"font": {"size": 9 if owners else 10}}


def patterned_cells(
    easts_m: Sequence[float],
    norths_m: Sequence[float],
    flags: Iterable[Iterable[bool]],
    name: str,
    pattern: Settings,
) -> Trace:
    """Draw a pattern over a grid's flagged cells. Each run along a row is one rectangle."""
    half_east_m, half_north_m = (easts_m[1] - easts_m[0]) / 2, (norths_m[1] - norths_m[0]) / 2
    boxes = []
    for north_m, row in zip(norths_m, flags, strict=True):
        for is_flagged, cells in groupby(zip(row, easts_m, strict=True), key=lambda cell: cell[0]):
            if is_flagged:
                run_m = [east_m for _, east_m in cells]
                left, right = run_m[0] - half_east_m, run_m[-1] + half_east_m
                low, high = north_m - half_north_m, north_m + half_north_m
                boxes.append([(left, low), (right, low), (right, high), (left, high), (left, low)])
    fill = {"mode": "none", "fill": "toself", "fillcolor": "rgba(0,0,0,0)", "fillpattern": pattern}
    return outlines(boxes, name, style.GREY, 2) | fill


def shadows(relief: ReliefMap) -> list[Trace]:
    """Draw hatching where terrain hides the ground from the drone, and where it may do so."""
    return [
        patterned_cells(
            relief.easts_m, relief.norths_m, np.equal(relief.shadows, kind), name,
            {"shape": shape, "fgcolor": "#6b6b6b", "size": 7, "solidity": 0.25},
        )
        for kind, (name, shape) in _SHADOW_LOOKS.items()
    ]  # fmt: skip


def ground_traces(
    distance_m: Sequence[float],
    ground_m: Sequence[float],
    canopy_m: Sequence[float],
    top_m: float,
    is_assumed: bool = False,
) -> list[Trace]:
    """Draw the earth as a solid, and the canopy on it. `top_m` is the chart's highest point."""
    bottom_m = min(ground_m) - 0.06 * max(top_m - min(ground_m), 1)
    name, dash = ("Ground, assumed", "dash") if is_assumed else ("Ground", "solid")
    ends = [distance_m[0], distance_m[-1]]
    earth = {"fill": "tonexty", "fillcolor": style.translucent(_EARTH, 0.45)}
    leaves = {"fill": "tonexty", "fillcolor": style.translucent(style.GREEN, 0.4)}
    traces = [
        style.line(ends, [bottom_m] * 2, "", _EARTH, line={"width": 0}, **style.QUIET),
        style.line(distance_m, ground_m, name, _EARTH, dash, **earth),
    ]
    if tuple(canopy_m) != tuple(ground_m):
        traces.append(
            style.line(distance_m, canopy_m, "Canopy", style.GREEN, line={"width": 0}, **leaves)
        )
    return traces


def path_profile(path: PathProfile | None) -> Figure:
    """Draw the radio path from the drone to a device, seen from the side."""
    if path is None or len({*path.ground_m, *path.canopy_m}) == 1:
        return style.blank("The ground is flat and bare, so nothing is in the way")
    along_m, ray_m = path.distance_m, np.array(path.ray_m)
    zone = style.line(
        [*along_m, *along_m[::-1]], [*(ray_m + path.fresnel_m), *(ray_m - path.fresnel_m)[::-1]],
        "First Fresnel zone", style.BLUE, line={"width": 0}, fill="toself", hoverinfo="skip",
        fillcolor=style.translucent(style.BLUE, 0.25),
    )  # fmt: skip
    ends = style.points(
        [along_m[0], along_m[-1]], [path.ray_m[0], path.ray_m[-1]], "", style.BLUE, "circle", 8,
        mode="markers+text", text=["Drone", "Device"], textposition=["bottom center", "top center"],
        cliponaxis=False, **style.QUIET,
    )  # fmt: skip
    traces = [
        *ground_traces(along_m, path.ground_m, path.canopy_m, max(path.ray_m)),
        zone,
        style.line(along_m, path.ray_m, "Direct path", style.BLUE),
        ends,
    ]
    return style.figure(
        traces,
        xaxis=style.axis("From under the drone (m)", hoverformat=".0f"),
        yaxis=style.axis("Above the field's centre (m)", hoverformat=".1f"),
        hovermode="x unified",
    )


def _odds(chance: float) -> float:
    """Return the odds in decades, or 90% and 99.9% would look alike."""
    chance = min(max(chance, 1e-9), 1 - 1e-9)
    return math.log10(chance / (1 - chance))


def _chances(coverage: FieldMap) -> Trace:
    needed = _odds(coverage.needed_chance)
    decades_below = max(needed - _odds(_DARKEST_CHANCE), _DECADES)

    def shade(chance: float | None) -> float | None:
        if chance is None:
            return None
        if chance < coverage.needed_chance:
            return min(max(round((_odds(chance) - needed) / decades_below, 2), -1), -0.01)
        return min(max(round((_odds(chance) - needed) / _DECADES, 2), 0.01), 1)

    def label(tick: float) -> str:
        chance = 1 / (1 + 10 ** -(needed + tick * (decades_below if tick < 0 else _DECADES)))
        text = f"{round(100 * chance, max(0, round(-math.log10(1 - chance)) - 1)):.12g}%"
        return {-1.0: f"≤{text}", 0.0: f"<b>{text} needed</b>"}.get(tick, text)

    ticks = (-1, -0.6, 0, 1 / _DECADES)
    return {
        "type": "heatmap", "x": coverage.easts_m, "y": coverage.norths_m,
        "z": [list(map(shade, row)) for row in coverage.chances], "customdata": coverage.chances,
        "zmin": -1, "zmax": 1, "hoverongaps": False, "colorscale": _COLOURS,
        "hovertemplate": "%{x:.0f} m east, %{y:.0f} m north<br>A device here has a "
        "%{customdata:.2%}<br>chance of being reached<extra></extra>",
        "colorbar": {
            "orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "ypad": 4,
            "lenmode": "pixels", "len": 270, "thickness": 8,
            "outlinewidth": 0, "tickfont": {"size": 11}, "tickangle": 0,
            "tickvals": ticks, "ticktext": list(map(label, ticks)),
        },
    }  # fmt: skip


def _poor_ground(coverage: FieldMap) -> Trace:
    """Dot poor ground, so that it takes neither colour vision nor a colour printer to see it."""
    least = min(coverage.needed_chance, _POOR_CHANCE)
    is_poor = [
        [chance is not None and chance < least for chance in row] for row in coverage.chances
    ]
    tint = style.translucent(_ORANGE, 0.3)
    dots = {"shape": ".", "fgcolor": _BROWN, "bgcolor": tint, "size": 6, "solidity": 0.1}
    name = f"Under {least:.0%}"
    return patterned_cells(coverage.easts_m, coverage.norths_m, is_poor, name, dots)


def outlines(
    lines: Iterable[Iterable[Point]], name: str, colour: str, width: float, dash: str = "solid"
) -> Trace:
    """Draw several lines as one trace, which has an entry in the legend unless it is empty."""
    corners = [corner for line in lines for corner in (*line, (None, None))]
    return style.line(
        style.rounded(x for x, _ in corners), (y for _, y in corners), name, colour,
        line={"color": colour, "width": width, "dash": dash}, hoverinfo="skip",
        showlegend=bool(corners),
    )  # fmt: skip


def marks(places: Iterable[Point], name: str, colour: str, symbol: str, size: float) -> Trace:
    """Draw markers with a contrasting edge, which show on any colour of the map."""
    spots = list(places)
    edge = {"color": INK if colour == PAPER else PAPER, "width": min(1.5, size / 7)}
    return style.points(
        (x for x, _ in spots), (y for _, y in spots), name, colour, symbol,
        marker={"color": colour, "symbol": symbol, "size": size, "line": edge},
        hoverinfo="skip", showlegend=bool(spots),
    )  # fmt: skip


def banner(text: str) -> Settings:
    """Return a warning at the top of a plot."""
    look = {"font": {"size": 12, "color": INK}, "bgcolor": _PALE_ORANGE, "borderpad": 3}
    return style.message(text) | look | {"y": 1, "yanchor": "top"}


def field_outline(coverage: FieldMap) -> Trace:
    """Draw the boundary, with its holes."""
    return outlines((ring for part in coverage.boundary for ring in part), "Field", style.GREY, 2)


def device_marks(coverage: FieldMap) -> Trace:
    """Draw the fixed devices, or the recorded positions of those that move."""
    name = "Devices" if coverage.kind == "fixed" else "Tracks"
    return marks(
        coverage.positions, name, PAPER, "circle", 6 if len(coverage.positions) < 300 else 4
    )


def map_layout(view_m: Bounds) -> Settings:
    """Set the legend, and axes of one scale. They open on `view_m`, whatever lies beyond it."""
    axes = {
        "xaxis": style.axis("East of the field's centre (m)", **_PLAIN_AXIS),
        "yaxis": style.axis("North (m)", scaleanchor="x", automargin=True, **_PLAIN_AXIS),
    }
    for axis, low_m, high_m in zip(axes.values(), view_m[:2], view_m[2:], strict=True):
        axis["autorangeoptions"] = {"minallowed": low_m, "maxallowed": high_m}
    return axes | {"legend": style.COMPACT_LEGEND, "showlegend": True}


def field_map(
    coverage: FieldMap,
    *,
    field: str,
    relief: ReliefMap | None,
    heights_above: str,
    checks: Iterable[Check],
    mapped_checks: set[str],
    under: Sequence[Trace] = (),
    over: Sequence[Trace],
    click: Mapping[str, object],
    view_m: Bounds,
) -> Figure:
    """Draw the chance of being reached at each place. A shortfall is orange under any verdict.

    The chances are those of `mapped_checks`, and a banner says so if only others fail. `under` and
    `over` are drawn below and above the devices. `click` tells assets/charts.mjs what a click sets.
    """
    failing = {check.name: check_title(check) for check in checks if check.holds is False}
    elsewhere = f"The colours do not show what fails:<br>{', '.join(failing.values())}"
    notices = [banner(elsewhere)] if failing and mapped_checks.isdisjoint(failing) else []
    ground = [_chances(coverage), _poor_ground(coverage)]
    if relief:
        notices.append(contour_key(heights_above, field))
        lines = [contours(relief, field), *shadows(relief)]
        ground = [hillshade(relief), ground[0] | {"opacity": 0.85}, ground[1], *lines]
    centre = field_from_text(field).centre if field else None
    outline = field_outline(coverage) | {"showlegend": False}
    return style.figure(
        [*ground, outline, *under, device_marks(coverage), *over],
        meta={**click, "centre": centre},
        uirevision=f"{coverage.easts_m[0]} {coverage.norths_m[0]} {centre}",
        annotations=notices,
        margin={"b": 72},
        **map_layout(view_m),
    )


def map_rows(coverage: FieldMap) -> list[Record]:
    """Return a map's data, with one row for each cell of the field."""
    return [
        {"east_m": east_m, "north_m": north_m, "chance_served": chance}
        for north_m, row in zip(coverage.norths_m, coverage.chances, strict=True)
        for east_m, chance in zip(coverage.easts_m, row, strict=True)
        if chance is not None
    ]
