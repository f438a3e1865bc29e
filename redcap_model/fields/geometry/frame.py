"""The local frame: azimuthal equidistant on WGS 84, with x east and y north in metres."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ...arrays import Floats

if TYPE_CHECKING:
    from pyproj import Geod

LonLat = tuple[float, float]
Place = tuple[float, float]  # metres east and north of the centre
Area = shapely.Polygon | shapely.MultiPolygon


@cache
def _ellipsoid() -> "Geod":
    from pyproj import Geod  # slow to import, and most commands do without it

    return Geod(ellps="WGS84")


def _geodesic(problem: str, centre: LonLat, first: ArrayLike, second: ArrayLike) -> Floats:
    """Return the three results of pyproj's `fwd` or `inv` from the centre, shaped as given."""
    given = np.broadcast_arrays(*(np.asarray(each, float) for each in (*centre, first, second)))
    # pyproj takes an array of one element for a scalar, which NumPy warns of.
    flat = [each.item() if each.size == 1 else each.ravel() for each in given]
    return np.reshape(getattr(_ellipsoid(), problem)(*flat), (3, *given[0].shape))


def to_local(centre: LonLat, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
    azimuth_deg, _, distance_m = _geodesic("inv", centre, lon, lat)
    azimuth = np.radians(azimuth_deg)
    return distance_m * np.sin(azimuth), distance_m * np.cos(azimuth)


def to_degrees(centre: LonLat, east_m: ArrayLike, north_m: ArrayLike) -> tuple[Floats, Floats]:
    azimuth_deg = np.degrees(np.arctan2(east_m, north_m))
    lon, lat, _ = _geodesic("fwd", centre, azimuth_deg, np.hypot(east_m, north_m))
    return lon, lat


def points_to_local(centre: LonLat, lon_lat: Floats) -> Floats:
    return np.column_stack(to_local(centre, lon_lat[:, 0], lon_lat[:, 1]))


def points_to_degrees(centre: LonLat, points_m: Floats) -> Floats:
    return np.column_stack(to_degrees(centre, points_m[:, 0], points_m[:, 1]))


def moved_points(points_m: Floats, origin: LonLat, new_origin: LonLat) -> Floats:
    """Return points in metres from `origin` as metres from `new_origin`."""
    return points_to_local(new_origin, points_to_degrees(origin, points_m))


def median_place(lon_lat: Floats) -> LonLat:
    """Return a place among most of the points, also across the antimeridian or round a pole."""
    lon, lat = np.radians(lon_lat).T
    directions = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    x, y, z = (np.median(each) for each in directions)
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def enclosing_centre(lon_lat: Floats) -> LonLat:
    """Return the centre of the smallest circle round the points."""
    centre = median_place(lon_lat)
    for _ in range(4):  # the frame is true only about its own origin
        points_m = points_to_local(centre, lon_lat)
        hull = shapely.convex_hull(shapely.linestrings(np.vstack([points_m, points_m[:1]])))
        corners_m = shapely.get_coordinates(hull)
        lon_lat = points_to_degrees(centre, corners_m)
        circle = hull if len(corners_m) == 1 else shapely.minimum_bounding_circle(hull)
        west, south, east, north = shapely.total_bounds(circle)
        lon, lat = to_degrees(centre, (west + east) / 2, (south + north) / 2)
        centre = float(lon), float(lat)
    return centre


def mended(shape: shapely.Geometry) -> Area:
    """Return the area that a shape encloses, whatever its rings cross. It may be empty."""
    if not shapely.is_valid(shape):
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = [part for part in parts if isinstance(part, shapely.Polygon) and not part.is_empty]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
