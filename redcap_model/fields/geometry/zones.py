"""Keep-out zones and fences, and their rounding to the safe side: a hazard never gets smaller."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats
from ...inputs.spec import InputError
from ..bounds import MAX_RADIUS_M
from .frame import Area, LonLat, mended, moved_points, points_to_degrees

ZoneKind = Literal["keep_out", "fence"]
ZONE_KINDS: tuple[ZoneKind, ...] = ("keep_out", "fence")  # the order is part of the stored format

_CIRCLE_ERROR_M = 0.5
_CIRCLE_CORNERS = 12, 48  # fewest and most

_HALF_DIAGONAL = 0.75  # of a step: the farthest that rounding moves a corner, and a little more
_MITRE_LIMIT = 3
_TRIES = 8
_MANY_CORNERS = 2000
_SEAM_M = 0.01
_RUNS = 400  # of an outline, by its corners, and as many again by its length


@dataclass(frozen=True)
class Zone:
    """A place to keep out of, or a fence to stay inside. `name` is the user's text, or empty.

    `shape` is in metres east and north, without the flight's `buffer`. A fence is a polygon.
    A keep-out zone is a polygon, a line (a power line) or a point (a mast).
    """

    kind: ZoneKind
    name: str
    shape: BaseGeometry

    @property
    def label(self) -> str:
        """Name it for the middle of a sentence: "the keep-out zone “Pond”", or "a fence"."""
        noun = "fence" if self.kind == "fence" else "keep-out zone"
        return f"the {noun} “{self.name}”" if self.name else f"a {noun}"

    def moved(self, origin: LonLat, new_origin: LonLat) -> "Zone":
        """Return the same zone on Earth, in metres from another origin."""
        return replace(self, shape=moved_shape(self.shape, origin, new_origin))


def moved_shape(shape: BaseGeometry, origin: LonLat, new_origin: LonLat) -> BaseGeometry:
    """Convert a shape in metres from `origin` to metres from `new_origin`."""
    if origin == new_origin:
        return shape
    return shapely.transform(
        shape, lambda xy_m: moved_points(xy_m, origin, new_origin).astype(float)
    )


def circle_corners(kind: ZoneKind, radius_m: float) -> Floats:
    """Return a polygon about (0, 0) that holds a keep-out circle, or that lies within a fence's."""
    half_angle = math.acos(radius_m / (radius_m + _CIRCLE_ERROR_M))
    count = int(np.clip(math.ceil(math.pi / max(half_angle, 1e-3)), *_CIRCLE_CORNERS))
    reach_m = radius_m if kind == "fence" else radius_m / math.cos(math.pi / count)
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([reach_m * np.cos(angles), reach_m * np.sin(angles)])


def circle_in_degrees(kind: ZoneKind, lon_lat: Sequence[float], radius_m: float) -> Floats:
    """Return the `circle_corners` about a place, as longitudes and latitudes."""
    lon, lat, *_ = *lon_lat, math.nan, math.nan
    if not (0 < radius_m <= MAX_RADIUS_M and abs(lon) <= 360 and abs(lat) <= 90):
        raise InputError(
            f"It has a circle of radius {radius_m:g} m at {lat:g}, {lon:g}, "
            "which cannot be right. Check the file."
        )
    return points_to_degrees((lon, lat), circle_corners(kind, radius_m))


def corner_count(shape: BaseGeometry) -> int:
    """Count the corners of all the shape's parts and holes. A ring's first counts once."""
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
    """Return an area with whole coordinates that covers the shape, or lies in it if not `outward`.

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
