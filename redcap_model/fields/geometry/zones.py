"""Keep-out zones and fences: where a drone may not fly, and where it must stay."""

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
from .frame import LonLat, points_to_degrees, points_to_local

ZoneKind = Literal["keep_out", "fence"]
ZONE_KINDS: tuple[ZoneKind, ...] = ("keep_out", "fence")  # the order is part of the stored format

_CIRCLE_ERROR_M = 0.5
_CIRCLE_CORNERS = 12, 48  # fewest and most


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
        """For the middle of a sentence: "the keep-out zone “Pond”", or "a fence"."""
        noun = "fence" if self.kind == "fence" else "keep-out zone"
        return f"the {noun} “{self.name}”" if self.name else f"a {noun}"

    def moved(self, origin: LonLat, new_origin: LonLat) -> "Zone":
        """The same zone on Earth, in metres from another origin."""
        return replace(self, shape=moved_shape(self.shape, origin, new_origin))


def moved_shape(shape: BaseGeometry, origin: LonLat, new_origin: LonLat) -> BaseGeometry:
    """A shape in metres from `origin`, in metres from `new_origin`."""
    if origin == new_origin:
        return shape
    moved_m = points_to_local(new_origin, points_to_degrees(origin, shapely.get_coordinates(shape)))
    return shapely.transform(shape, lambda _: moved_m.astype(float))


def circle_corners(kind: ZoneKind, radius_m: float) -> Floats:
    """A polygon about (0, 0) that holds a keep-out circle, or that lies within a fence's."""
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
