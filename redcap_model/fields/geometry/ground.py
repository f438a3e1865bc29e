"""The ground that plans and flights are made over."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Integers
from ...inputs.spec import InputError
from .frame import Area, LonLat, to_degrees, to_local
from .terrain import Terrain
from .zones import Zone


@dataclass(frozen=True)
class Ground:
    """A field in metres east and north of `centre`. Its arrays are shared and read-only.

    `kind` says where devices come from. For "fixed", `weights` counts the devices at each
    position, and for "tracks" the fixes. A rectangle or a disc has no `centre`, and a disc no
    `text`. The text and the radius decide the rest, so grounds compare and hash by those alone.

    The drone keeps out of the keep-out `zones`, and inside the union of any fences among them.
    `gaps` covers the part of the terrain's grid for which the elevation file had no heights.
    `credit` is the notice that the terrain's source wants on whatever shows or uses it, or "".
    """

    text: str
    radius_m: float
    kind: str = field(compare=False)
    centre: LonLat | None = field(compare=False)
    boundary: Area | None = field(compare=False)
    positions_m: Floats = field(compare=False)
    weights: Integers = field(compare=False)
    terrain: Terrain | None = field(default=None, compare=False)
    zones: tuple[Zone, ...] = field(default=(), compare=False)
    gaps: Area | None = field(default=None, compare=False)
    credit: str = field(default="", compare=False)

    def elevation_m(self, east_m: ArrayLike, north_m: ArrayLike) -> Floats:
        """Above the ground at the centre."""
        if self.terrain is None:
            return np.zeros(np.broadcast(east_m, north_m).shape)
        return self.terrain.elevation_m(east_m, north_m)

    def to_lon_lat(self, east_m: ArrayLike, north_m: ArrayLike) -> tuple[Floats, Floats]:
        return to_degrees(self.place, east_m, north_m)

    def from_lon_lat(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        return to_local(self.place, lon, lat)

    @property
    def place(self) -> LonLat:
        """`centre`, or an `InputError` for a field that has none."""
        if self.centre is None:
            raise InputError("A rectangle has no longitude or latitude. Use metres instead.")
        return self.centre
