"""Real ground: relief and shadows on a map, and profiles along a route or a path."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np
import shapely

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.radio.relief import MARGINAL, SHADOWED, PathProfile, ReliefMap

from . import style
from .style import Figure, Settings, Trace

_EARTH = "#9a7b52"
_SHADOW_LOOKS = {SHADOWED: ("Hidden by a hill", "x"), MARGINAL: ("Maybe hidden", "/")}


def hillshade(relief: ReliefMap) -> Trace:
    """Lit from the north-west, as maps are."""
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
    """Lines of equal height, but not where the field's heights are a guess. See `contour_key`."""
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
    """A note in a map's corner that says where the heights count from, and whose they are."""
    owners = ground_of(field).credit.partition(" provided")[0].replace(" and ©", "<br>and ©")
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
    """A pattern over the flagged cells of a grid. Each run of them along a row is one rectangle."""
    half_east_m, half_north_m = (easts_m[1] - easts_m[0]) / 2, (norths_m[1] - norths_m[0]) / 2
    x: list[float | None] = []
    y: list[float | None] = []
    for north_m, row in zip(norths_m, flags, strict=True):
        for is_flagged, cells in groupby(zip(row, easts_m, strict=True), key=lambda cell: cell[0]):
            if is_flagged:
                run_m = [east_m for _, east_m in cells]
                left, right = run_m[0] - half_east_m, run_m[-1] + half_east_m
                low, high = north_m - half_north_m, north_m + half_north_m
                x += [left, right, right, left, left, None]
                y += [low, low, high, high, low, None]
    return style.line(
        style.rounded(x), y, name, style.GREY, mode="none", fill="toself",
        fillcolor="rgba(0,0,0,0)", fillpattern=pattern, hoverinfo="skip", showlegend=bool(x),
    )  # fmt: skip


def shadows(relief: ReliefMap) -> list[Trace]:
    """Hatching where terrain hides the ground from the drone, and where it may do so."""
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
    """The earth as a solid, and the canopy on it. `top_m` is the highest thing in the chart."""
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
    """The radio path from the drone to a device, seen from the side."""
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
