"""The areas that a fence encloses, where it is drawn as several lines."""

from collections.abc import Sequence

import numpy as np
import shapely

from ....arrays import Floats
from ...bounds import TooLargeError
from ...geometry.frame import mended
from .outlines import check_crossings

_MOST_LINES, _MOST_VERTICES, _MOST_CROSSINGS = 1000, 50_000, 1000
_GATE_M = 10  # the widest gap, unless the user says that the lines are a boundary
_GAP_SHARE = 0.1  # of the lines' reach
_OVERSHOOT_M = 0.01  # so that a bridge crosses the line that it ends on


def _bridges(lines: np.ndarray, gap_m: float) -> list[shapely.LineString]:
    """From each loose end to the nearest other line."""
    tree, bridges = shapely.STRtree(lines), []
    for at, line in enumerate(lines):
        for end in (shapely.get_point(line, 0), shapely.get_point(line, -1)):
            near = tree.query(end, "dwithin", gap_m)
            if not len(others := lines[near[near != at]]):
                continue
            nearest = others[shapely.distance(end, others).argmin()]
            start_m, stop_m = shapely.get_coordinates(shapely.shortest_line(end, nearest))
            if (length_m := np.hypot(*(stop_m - start_m))) > 0:
                past_m = stop_m + (stop_m - start_m) * _OVERSHOOT_M / length_m
                is_corner = shapely.Point(stop_m).intersects(nearest.boundary)
                bridges.append(shapely.LineString([start_m, stop_m if is_corner else past_m]))
    return bridges


def enclosed(paths_m: Sequence[Floats], is_asked: bool) -> tuple[list[list[Floats]], list[bool]]:
    """The rings of each area, and which paths run along one. Tracks that cross enclose nothing."""
    nothing: tuple[list[list[Floats]], list[bool]] = [], [False] * len(paths_m)
    if not 2 <= len(paths_m) <= _MOST_LINES or sum(map(len, paths_m)) > _MOST_VERTICES:
        return nothing
    lines = np.array([shapely.LineString(np.vstack([path, path[-1:]])) for path in paths_m])
    if not is_asked and not shapely.is_simple(lines).all():
        return nothing
    try:
        check_crossings(paths_m, most=_MOST_CROSSINGS)
    except TooLargeError:
        return nothing
    gap_m = _GAP_SHARE * float(np.hypot(*np.ptp(np.vstack(paths_m), axis=0)))
    gap_m = gap_m if is_asked else min(gap_m / 2, _GATE_M)
    bridges = _bridges(lines, gap_m)
    network = shapely.union_all([*lines, *bridges])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(network)))
    faces = faces[shapely.area(faces) > 1]
    if not len(faces):
        return nothing
    # A face that is another's hole is a pond or a yard.
    holes = shapely.union_all([shapely.Polygon(ring) for face in faces for ring in face.interiors])
    faces = faces[~shapely.intersects(shapely.point_on_surface(faces), holes)]
    whole, length_m = mended(shapely.union_all(faces)), shapely.length(lines).sum()
    if whole.length < 0.2 * length_m:
        return nothing
    edges = shapely.union_all(shapely.boundary(faces)).buffer(_OVERSHOOT_M, quad_segs=1)
    along_m = shapely.length(shapely.intersection(lines, edges))
    # Neighbouring swaths close only strips, and a wandering track leaves most of itself over.
    is_fence = along_m.sum() > 0.7 * length_m and whole.length > 0.4 * length_m
    is_wide = 2 * whole.area > _GATE_M * whole.length or len(bridges) < 2
    if not (is_asked or (is_fence and is_wide)):
        return nothing
    rings = [[shapely.get_coordinates(ring) for ring in shapely.get_rings(face)] for face in faces]
    return [list(each) for each in rings], (along_m > 0.3 * shapely.length(lines)).tolist()
