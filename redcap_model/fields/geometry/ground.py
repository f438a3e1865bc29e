"""The ground that hovers and flights are planned over, and triangles and points that cover it."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...arrays import Floats, Integers
from ...inputs.spec import InputError
from .frame import Area, LonLat, to_degrees, to_local
from .zones import Zone

GOLDEN_RATIO = (1 + 5**0.5) / 2

_DISC_SIDES = 512  # within 0.002% of the circle
_MOST_TRIED_POINTS = 400_000


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights on a square grid in the field's frame, bilinear between its nodes.

    `heights_m[row, column]` is `south_m + row·step_m` north and `west_m + column·step_m` east of
    the centre, in metres above the ground at the centre. `above_m`, `below_m` and `rms_error_m`
    say how far the file's ground is from this one, anywhere on the grid.
    """

    heights_m: Floats
    west_m: float
    south_m: float
    step_m: float
    above_m: float = 0.0  # at most
    below_m: float = 0.0  # at most
    rms_error_m: float = 0.0
    filled_share: float = 0.0  # of the field, where the file had no heights

    @property
    def bounds_m(self) -> tuple[float, float, float, float]:
        """Return the west, south, east and north edges."""
        north_m, east_m = ((count - 1) * self.step_m for count in self.heights_m.shape)
        return self.west_m, self.south_m, self.west_m + east_m, self.south_m + north_m

    def elevation_m(self, east_m: ArrayLike, north_m: ArrayLike) -> Floats:
        """Return the height at each place. Past the grid, it is that of the nearest edge."""

        def cell(offset_m: Floats, nodes: int) -> tuple[np.ndarray, Floats]:
            position = np.clip(offset_m / self.step_m, 0, nodes - 1)
            first = np.minimum(position.astype(np.intp), nodes - 2)
            return first, position - first

        z = self.heights_m
        row, up = cell(np.asarray(north_m, float) - self.south_m, z.shape[0])
        column, right = cell(np.asarray(east_m, float) - self.west_m, z.shape[1])
        south = z[row, column] * (1 - right) + z[row, column + 1] * right
        north = z[row + 1, column] * (1 - right) + z[row + 1, column + 1] * right
        return np.asarray(south * (1 - up) + north * up)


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
        """Return the ground's height above that at the centre."""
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


@lru_cache(maxsize=8)
def disc_ground(radius_m: float) -> Ground:
    outline = shapely.Point(0, 0).buffer(radius_m, quad_segs=_DISC_SIDES // 4)
    return Ground("", radius_m, "boundary", None, outline, np.zeros((0, 2)), np.zeros(0, int))


def triangles_of(ground: Ground) -> tuple[Floats, Floats]:
    """Return the corners [triangle, corner, axis] and areas of triangles that fill a boundary."""
    parts = shapely.get_parts(ground.boundary)
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(parts))
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3], shapely.area(triangles)


def lattice_in(polygon: shapely.Polygon, count: float) -> Floats:
    """Return about `count` points of a Fibonacci lattice, which has no rows to hide nulls."""
    corner, after, _, before, _ = shapely.get_coordinates(shapely.oriented_envelope(polygon))
    sides = np.array(sorted([after - corner, before - corner], key=lambda side: -np.hypot(*side)))
    box_area = float(np.hypot(*sides.T).prod())
    steps = np.arange(min(round(count * box_area / polygon.area) + 1, _MOST_TRIED_POINTS)) + 0.5
    tried = corner + np.outer(steps / len(steps), sides[0])
    tried += np.outer(steps * GOLDEN_RATIO % 1, sides[1])
    inside = tried[shapely.contains_xy(polygon, tried[:, 0], tried[:, 1])]
    return np.asarray(
        inside if len(inside) else shapely.get_coordinates(polygon.point_on_surface())
    )
