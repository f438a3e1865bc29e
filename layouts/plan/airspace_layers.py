"""Where the drone may not fly, on a map: zones, fences, the range limit and unknown ground."""

import textwrap
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from redcap_model.fields.geometry.ground import Ground
from redcap_model.fields.geometry.zones import Zone
from redcap_model.radio.maps import extent_of, ring_of

from .. import style
from ..style import Settings, Trace
from .field_map import INK, PAPER, Bounds, Point, marks, outlines

_RED = "#d7263d"  # assets/charts.css draws a new zone in the same
_NEAR = 0.3  # of the field's size. A zone or a fence farther out does not widen the view.
_PADDING = 0.05
_LONGEST_NAME = 16  # the whole of it shows on hover
_MOST_NAMED = 4  # more would hide the map, so they get their numbers alone
_HALO_PX = (-2, -1, 0, 1, 2)  # white copies of a label, shifted so far, set it off from hatching


def _lines(shape: BaseGeometry) -> list[Sequence[Point]]:
    """Outlines run anticlockwise and holes clockwise, so that a fill leaves the holes open."""
    parts = shapely.get_parts(shapely.orient_polygons(shape))
    lines = [*shapely.get_rings(parts), *(p for p in parts if isinstance(p, shapely.LineString))]
    return [ring_of(shapely.get_coordinates(line)) for line in lines if not line.is_empty]


def _filled(area: BaseGeometry, name: str, pattern: Settings, edge: Settings) -> Trace:
    look = {"fill": "toself", "fillcolor": pattern["bgcolor"], "fillpattern": pattern, "line": edge}
    return outlines(_lines(area), name, edge["color"], edge["width"]) | look


def view_of(ground: Ground, places: Iterable[Point]) -> Bounds:
    """Return the bounds of the field, of `places` such as the route, and of the zones near them."""
    shown = shapely.GeometryCollection([extent_of(ground), shapely.MultiPoint(list(places))])
    low_m, high_m = np.reshape(shown.bounds, (2, 2))
    size_m = max((high_m - low_m).max(), 20)
    near = shapely.box(*(low_m - _NEAR * size_m), *(high_m + _NEAR * size_m))
    edges = [zone.shape.boundary if zone.shape.area else zone.shape for zone in ground.zones]
    bounds_m = shapely.total_bounds([shown, *(edge.intersection(near) for edge in edges)])
    padded_m = bounds_m + _PADDING * size_m * np.array([-1, -1, 1, 1])
    west_m, south_m, east_m, north_m = padded_m.round(1).tolist()
    return west_m, south_m, east_m, north_m


def unknown_ground(ground: Ground, view_m: Bounds) -> Trace:
    """Hatch where a field with terrain has no heights: in the file's gaps, and past its grid."""
    unknown: BaseGeometry = shapely.Polygon()
    if ground.terrain:
        view, grid = shapely.box(*view_m), shapely.box(*ground.terrain.bounds_m)
        # A plot is wider or taller than the view, and can be zoomed out.
        around = shapely.union(view, grid).envelope.buffer(5 * view.length, join_style="mitre")
        unknown = shapely.union_all([around.difference(grid), ground.gaps])
    pattern = {
        "shape": "-", "size": 6, "solidity": 0.15, "fgcolor": style.GREY,
        "bgcolor": style.translucent(style.GREY, 0.12),
    }  # fmt: skip
    trace = _filled(unknown, "Unknown ground", pattern, {"color": style.GREY, "width": 1})
    return trace | {"showlegend": unknown.intersection(shapely.box(*view_m)).area > 0}


def range_limit(launch: Point, range_m: float | None) -> Trace:
    """Draw the circle round the launch that `max_range` allows."""
    circle = _lines(shapely.Point(launch).buffer(range_m, quad_segs=32)) if range_m else []
    return outlines(circle, "Range limit", style.GREEN, 2, "longdash")


def enforced_fence(areas: Iterable[BaseGeometry], name: str) -> Trace:
    """Draw the edges of the areas in which the missions' own fences hold the drone."""
    return outlines([line for area in areas for line in _lines(area)], name, style.GREEN, 2.5)


def _keep_out(shapes: Sequence[BaseGeometry]) -> list[Trace]:
    areas = shapely.union_all([shape for shape in shapes if shape.area])
    wires = [line for shape in shapes if not shape.area for line in _lines(shape)]
    masts = [(shape.x, shape.y) for shape in shapes if isinstance(shape, shapely.Point)]
    pattern = {
        "shape": "\\", "size": 7, "solidity": 0.3, "fgcolor": _RED,
        "bgcolor": style.translucent(PAPER, 0.5),
    }  # fmt: skip
    traces = [
        _filled(areas, "Keep out", pattern, {"color": _RED, "width": 2}),
        outlines(wires, "Keep out", _RED, 3),
        marks(masts, "Keep out", _RED, "triangle-up", 12),
    ]
    drawn = [trace | {"legendgroup": "keep_out"} for trace in traces if trace["showlegend"]]
    return [trace | {"showlegend": not index} for index, trace in enumerate(drawn)]


def _label_place(zone: Zone, view_m: Bounds) -> Point:
    """Keep a label in sight if its zone is. A fence's is on its line, as the flight is inside."""
    shape = zone.shape.boundary if zone.kind == "fence" else zone.shape
    west_m, south_m, east_m, north_m = view_m
    inset_m = _PADDING / 2 * max(east_m - west_m, north_m - south_m)
    part = shape.intersection(shapely.box(*view_m).buffer(-inset_m)) or shape
    if isinstance(part, shapely.LineString | shapely.MultiLineString):
        top_middle = shapely.Point(
            part.centroid.x, part.bounds[3] if part.is_closed else part.centroid.y
        )
        spot = part.interpolate(part.project(top_middle))
    else:
        spot = part.representative_point()
    return round(spot.x, 1), round(spot.y, 1)


def _labels(zones: Sequence[Zone], view_m: Bounds, with_names: bool) -> Trace:
    def text(number: int, zone: Zone) -> str:
        name = zone.name if with_names and len(zones) <= _MOST_NAMED else ""
        if len(name) > _LONGEST_NAME:
            name = name[: _LONGEST_NAME - 1].rstrip() + "…"
        return f"Z{number} {name}".strip()

    def details(number: int, zone: Zone) -> str:
        lines = textwrap.wrap(f"Zone {number} is {zone.label}", 40)
        return "<br>".join(map(style.as_text, lines))

    places, numbered = [_label_place(zone, view_m) for zone in zones], list(enumerate(zones, 1))
    halo = ", ".join(f"{x}px {y}px 1px {PAPER}" for x in _HALO_PX for y in _HALO_PX)
    return {
        "type": "scatter", "mode": "markers+text", "name": "Zones", "showlegend": False,
        "marker": {"size": 10, "color": "rgba(0,0,0,0)"},  # keeps the text clear of a mast
        "x": [x for x, _ in places], "y": [y for _, y in places],
        "text": [style.as_text(text(*each)) for each in numbered],
        "textposition": ["middle center" if zone.shape.area else "bottom center" for zone in zones],
        "textfont": {"color": INK, "size": 11, "shadow": halo},
        "hovertext": [details(*each) for each in numbered], "hoverinfo": "text",
    }  # fmt: skip


def zone_traces(
    zones: Sequence[Zone], buffer_m: float, view_m: Bounds, *, with_names: bool = True
) -> list[Trace]:
    """Draw keep-out zones, fences, the line `buffer_m` from them, and their numbers and names."""
    if not zones:
        return []
    keep_out = [zone.shape for zone in zones if zone.kind == "keep_out"]
    fenced = shapely.union_all([zone.shape for zone in zones if zone.kind == "fence"])
    buffered = [shapely.union_all(shapely.buffer(keep_out, buffer_m)), fenced.buffer(-buffer_m)]
    buffer_lines = [line for area in buffered for line in _lines(area)] if buffer_m else []
    return [
        *_keep_out(keep_out),
        outlines(_lines(fenced), "Your fence", _RED, 2.5, "dash"),
        outlines(buffer_lines, f"{buffer_m:g} m buffer", _RED, 1.2, "dot"),
        _labels(zones, view_m, with_names),
    ]
