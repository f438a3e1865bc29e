"""Rounding and simplifying a shape to one side only, so that a hazard never gets smaller."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .frame import Area, mended

_HALF_DIAGONAL = 0.75  # of a step: the farthest that rounding moves a corner, and a little more
_MITRE_LIMIT = 3
_TRIES = 8
_MANY_CORNERS = 2000
_SEAM_M = 0.01
_RUNS = 400  # of an outline, by its corners, and as many again by its length


def corner_count(shape: BaseGeometry) -> int:
    """Of all the shape's parts and holes. A ring's first corner counts once."""
    rings = shapely.get_rings(shapely.get_parts(shape))
    return int(shapely.get_num_coordinates(shape)) - len(rings)


def blunted(shape_m: BaseGeometry, outward: bool) -> BaseGeometry:
    """Return a shape of many corners with the hulls of its short runs added, or cut away.

    Offsetting a jagged outline takes time and memory for each pair of its teeth. This leaves few.
    """
    if (count := corner_count(shape_m)) <= _MANY_CORNERS or not (length_m := shape_m.length):
        return shape_m
    hulls = []
    for line in shapely.get_rings(shape_m) if shape_m.area else [shape_m]:
        corners_m = shapely.get_coordinates(line)
        edges = _RUNS * (np.hypot(*np.diff(corners_m, axis=0).T) / length_m + 1 / count)
        runs = np.concatenate([[0], edges.cumsum()])  # from the start to each corner
        # Each hull spans up to two runs, so that no slit is left between neighbours.
        for first in np.flatnonzero(np.diff(np.floor(runs[:-1]), prepend=-1) + (edges > 1)):
            last = max(np.searchsorted(runs, runs[first] + 2), first + 2)
            hulls.append(shapely.LineString(corners_m[first:last]).convex_hull)
    seam = shapely.union_all(shapely.buffer(hulls, _SEAM_M, cap_style="square", join_style="bevel"))
    return mended(shape_m.union(seam) if outward else shape_m.difference(seam))


def _snapped(area: BaseGeometry) -> Area:
    return mended(shapely.set_precision(shapely.set_precision(mended(area), 1), 0))


def rounded_area(shape: BaseGeometry, outward: bool, tolerance: float = 0) -> Area:
    """An area with whole coordinates that covers the shape or, if not `outward`, lies within it.

    Details smaller than `tolerance` are dropped. An area that is rounded inward may be empty.
    """

    def is_safe(area: Area) -> bool:
        return bool(area.covers(shape) if outward else area.is_empty or shape.covers(area))

    if not tolerance:
        near = shapely.transform(shape, np.rint)
        off = np.abs(shapely.get_coordinates(near) - shapely.get_coordinates(shape)).max()
        if off < 1e-6 and near.is_valid and near.area:
            return mended(near)  # so that storing a stored shape changes nothing
    plain = shapely.simplify(shape, tolerance) if tolerance else shape
    offset = tolerance + _HALF_DIAGONAL
    for _ in range(_TRIES):
        moved = plain.buffer(
            offset if outward else -offset,
            cap_style="square",
            join_style="mitre",
            mitre_limit=_MITRE_LIMIT,
        )
        if is_safe(area := _snapped(moved)):
            return area
        offset *= 1.5  # GEOS's offsets are not exact
    return _snapped(shape.envelope.buffer(2, join_style="mitre") if outward else shapely.Polygon())
