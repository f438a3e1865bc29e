"""What the maps of a flight and of a plan share: the field, its devices and who is reached."""

import math
from collections.abc import Iterable, Sequence

from redcap_model.fields.field import field_from_text
from redcap_model.radio.field_map import FieldMap
from redcap_model.radio.relief import ReliefMap
from redcap_model.results import Check

from . import style, terrain
from .style import Figure, Settings, Trace

Point = tuple[float, float]

INK, PAPER = "#1c2733", "#ffffff"  # marks have both, to show on any colour of the map
# Colours go by how many times more, or less, often than the verdict can bear a device is missed.
_REACH = 1.5  # decades each way
_PLAIN_AXIS = {"showgrid": False, "exponentformat": "none"}
_HOLDING = [[0, "#e6eff8"], [0.5, "#b4d2ee"], [1, "#4a90cf"]]
_SHORT = [
    [0, "#8f2d04"], [0.25, "#e66b1a"], [0.5, "#fbd5b0"], [0.5, "#d3e5f5"], [1, "#4a90cf"],
]  # fmt: skip


def _odds(chance: float) -> float:
    """In decades, or 90% and 99.9% would look alike."""
    chance = min(max(chance, 1e-9), 1 - 1e-9)
    return math.log10(chance / (1 - chance))


def _chances(coverage: FieldMap, is_short: bool) -> Trace:
    needed = _odds(coverage.needed_chance)

    def shade(chance: float | None) -> float | None:
        if chance is None:
            return None
        decades = min(max(round(_odds(chance) - needed, 2), -_REACH), _REACH)
        return min(decades, -0.01) if chance < coverage.needed_chance else max(decades, 0.01)

    def label(decades: int) -> str:
        chance = 1 / (1 + 10 ** -(needed + decades))
        text = f"{round(100 * chance, max(0, round(-math.log10(1 - chance)) - 1)):.12g}%"
        return text if decades else f"<b>{text} needed</b>"

    return {
        "type": "heatmap", "x": coverage.easts_m, "y": coverage.norths_m,
        "z": [list(map(shade, row)) for row in coverage.chances], "customdata": coverage.chances,
        "zmin": -_REACH, "zmax": _REACH, "hoverongaps": False,
        "colorscale": _SHORT if is_short else _HOLDING,
        "hovertemplate": "%{x:.0f} m east, %{y:.0f} m north<br>reached in %{customdata:.2%} of "
        "drops<extra></extra>",
        "colorbar": {
            "orientation": "h", "yref": "container", "y": 0, "yanchor": "bottom", "ypad": 4,
            "lenmode": "pixels", "len": 320, "thickness": 8, "outlinewidth": 0,
            "tickfont": {"size": 11}, "tickangle": 0,
            "tickvals": [-1, 0, 1], "ticktext": list(map(label, (-1, 0, 1))),
        },
    }  # fmt: skip


def outlines(lines: Iterable[Iterable[Point]], name: str, colour: str, width: float) -> Trace:
    corners = [corner for line in lines for corner in (*line, (None, None))]
    return style.line(
        (x for x, _ in corners), (y for _, y in corners), name, colour,
        line={"color": colour, "width": width}, hoverinfo="skip", showlegend=bool(corners),
    )  # fmt: skip


def marks(places: Iterable[Point], name: str, colour: str, symbol: str, size: float) -> Trace:
    spots = list(places)
    edge = {"color": INK if colour == PAPER else PAPER, "width": min(1.5, size / 7)}
    return style.points(
        (x for x, _ in spots), (y for _, y in spots), name, colour, symbol,
        marker={"color": colour, "symbol": symbol, "size": size, "line": edge},
        hoverinfo="skip", showlegend=bool(spots),
    )  # fmt: skip


def _elsewhere(failing: Sequence[str]) -> Settings:
    text = f"The map cannot show what fails: the {' and the '.join(failing)}"
    look = {"font": {"size": 12, "color": INK}, "bgcolor": "#fbd5b0", "borderpad": 3}
    return style.message(text) | look | {"y": 1, "yanchor": "top"}


def field_map(
    coverage: FieldMap,
    *,
    field: str,
    relief: ReliefMap | None,
    checks: Iterable[Check],
    mapped_checks: set[str],
    under: Sequence[Trace] = (),
    over: Sequence[Trace],
    place_keys: tuple[str, str],
) -> Figure:
    """There is orange only if one of `mapped_checks`, which the chances are of, fails.

    `under` and `over` are drawn below and above the devices. A click sets `place_keys`.
    """
    failing = [check.name for check in checks if check.holds is False]
    is_short = bool(mapped_checks.intersection(failing))
    devices = "Devices" if coverage.kind == "fixed" else "Fixes"
    rings = (ring for part in coverage.boundary for ring in part)
    size = 6 if len(coverage.positions) < 300 else 4
    ground = [_chances(coverage, is_short)]
    if relief:
        lines = [terrain.contours(relief), *terrain.shadows(relief)]
        ground = [terrain.hillshade(relief), ground[0] | {"opacity": 0.8}, *lines]
    traces = [
        *ground,
        outlines(rings, "Field", style.GREY, 2) | {"showlegend": False},
        *under,
        marks(coverage.positions, devices, PAPER, "circle", size),
        *over,
    ]
    return style.figure(
        traces,
        xaxis=style.axis("East of the centre (m)", **_PLAIN_AXIS),
        yaxis=style.axis(
            "North of the centre (m)", scaleanchor="x", automargin=True, **_PLAIN_AXIS
        ),
        meta={"placeKeys": place_keys, "centre": field_from_text(field).centre if field else None},
        uirevision=f"{coverage.easts_m[0]} {field[-12:]}",
        annotations=[_elsewhere(failing)] if failing and not is_short else [],
        margin={"b": 72},
        showlegend=True,
    )
