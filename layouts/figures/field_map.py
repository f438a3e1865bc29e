"""What the maps of a flight and of a hover share: the field, its devices and who is reached."""

import math
from collections.abc import Iterable, Mapping, Sequence

from redcap_model.fields.field import field_from_text
from redcap_model.output.wording import check_title
from redcap_model.radio.field_map import FieldMap
from redcap_model.radio.relief import ReliefMap
from redcap_model.results import Check, Record

from . import style, terrain
from .style import Figure, Settings, Trace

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


def _odds(chance: float) -> float:
    """In decades, or 90% and 99.9% would look alike."""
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
    """Dots, so that it does not take colour vision or a colour printer to see poor ground."""
    least = min(coverage.needed_chance, _POOR_CHANCE)
    is_poor = [
        [chance is not None and chance < least for chance in row] for row in coverage.chances
    ]
    tint = style.translucent(_ORANGE, 0.3)
    dots = {"shape": ".", "fgcolor": _BROWN, "bgcolor": tint, "size": 6, "solidity": 0.1}
    name = f"Under {least:.0%}"
    return terrain.patterned_cells(coverage.easts_m, coverage.norths_m, is_poor, name, dots)


def outlines(
    lines: Iterable[Iterable[Point]], name: str, colour: str, width: float, dash: str = "solid"
) -> Trace:
    """Several lines as one trace, which has an entry in the legend unless it is empty."""
    corners = [corner for line in lines for corner in (*line, (None, None))]
    return style.line(
        style.rounded(x for x, _ in corners), (y for _, y in corners), name, colour,
        line={"color": colour, "width": width, "dash": dash}, hoverinfo="skip",
        showlegend=bool(corners),
    )  # fmt: skip


def marks(places: Iterable[Point], name: str, colour: str, symbol: str, size: float) -> Trace:
    """Markers with a contrasting edge, which show on any colour of the map."""
    spots = list(places)
    edge = {"color": INK if colour == PAPER else PAPER, "width": min(1.5, size / 7)}
    return style.points(
        (x for x, _ in spots), (y for _, y in spots), name, colour, symbol,
        marker={"color": colour, "symbol": symbol, "size": size, "line": edge},
        hoverinfo="skip", showlegend=bool(spots),
    )  # fmt: skip


def banner(text: str) -> Settings:
    """A warning at the top of a plot."""
    look = {"font": {"size": 12, "color": INK}, "bgcolor": _PALE_ORANGE, "borderpad": 3}
    return style.message(text) | look | {"y": 1, "yanchor": "top"}


def field_outline(coverage: FieldMap) -> Trace:
    """The boundary, with its holes."""
    return outlines((ring for part in coverage.boundary for ring in part), "Field", style.GREY, 2)


def device_marks(coverage: FieldMap) -> Trace:
    """The fixed devices, or the recorded positions of those that move."""
    name = "Devices" if coverage.kind == "fixed" else "Tracks"
    return marks(
        coverage.positions, name, PAPER, "circle", 6 if len(coverage.positions) < 300 else 4
    )


def map_layout(view_m: Bounds) -> Settings:
    """The legend, and axes of one scale. They open on `view_m`, whatever is drawn beyond it."""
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
    """The chance of being reached all over the field. What falls short is orange under any verdict.

    The chances are those of `mapped_checks`, and a banner says so if only others fail. `under` and
    `over` are drawn below and above the devices. `click` tells assets/charts.mjs what a click sets.
    """
    failing = {check.name: check_title(check) for check in checks if check.holds is False}
    elsewhere = f"The colours do not show what fails:<br>{', '.join(failing.values())}"
    notices = [banner(elsewhere)] if failing and mapped_checks.isdisjoint(failing) else []
    ground = [_chances(coverage), _poor_ground(coverage)]
    if relief:
        notices.append(terrain.contour_key(heights_above, field))
        lines = [terrain.contours(relief, field), *terrain.shadows(relief)]
        ground = [terrain.hillshade(relief), ground[0] | {"opacity": 0.85}, ground[1], *lines]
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
    """A map's data, with one row for each cell of the field."""
    return [
        {"east_m": east_m, "north_m": north_m, "chance_served": chance}
        for north_m, row in zip(coverage.norths_m, coverage.chances, strict=True)
        for east_m, chance in zip(coverage.easts_m, row, strict=True)
        if chance is not None
    ]
