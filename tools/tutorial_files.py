"""Writes the made-up farm of the flight tutorial: its boundary, its elevation and a zone."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import rasterio
from pyproj import Transformer

FOLDER = Path(__file__).parents[1] / "docs" / "tutorials" / "farm"

_GRID = "EPSG:32631"
_ORIGIN_M = (424_000, 5_206_000)  # in that grid. Every other place is metres east and north of it
_CELL_M, _HALF_WIDTH_M, _HALF_HEIGHT_M = 25, 750, 600

_BOUNDARY_M = [(-380, -170), (-40, -220), (370, -190), (390, 90), (230, 220), (-330, 190)]
_FARMYARD_M = [(170, -90), (190, -10), (400, 10), (385, -205), (250, -205)]

_KML = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2">
  <Placemark>
    <name>{name}</name>
    <description>Made up for the tutorial.</description>
    <Polygon><outerBoundaryIs><LinearRing><coordinates>
      {corners}
    </coordinates></LinearRing></outerBoundaryIs></Polygon>
  </Placemark>
</kml>
"""


def _write_area(path: Path, name: str, corners_m: Sequence[tuple[int, int]]) -> None:
    to_degrees = Transformer.from_crs(_GRID, "EPSG:4326", always_xy=True)
    ring_m = np.add([*corners_m, corners_m[0]], _ORIGIN_M)
    corners = (f"{lon:.6f},{lat:.6f}" for lon, lat in to_degrees.itransform(ring_m))
    path.write_text(_KML.format(name=name, corners="\n      ".join(corners)), "utf-8")


def _write_elevation(path: Path) -> None:
    """A slope that rises to the north, with one hill in the west."""
    east_m = np.arange(-_HALF_WIDTH_M, _HALF_WIDTH_M, _CELL_M) + _CELL_M / 2
    north_m = np.arange(_HALF_HEIGHT_M, -_HALF_HEIGHT_M, -_CELL_M)[:, None] - _CELL_M / 2
    hill_m = 22 * np.exp(-(((east_m + 200) / 140) ** 2) - ((north_m - 30) / 170) ** 2)
    heights_m = (140 + 0.012 * north_m + hill_m).round(1).astype("float32")
    west_m, top_m = _ORIGIN_M[0] - _HALF_WIDTH_M, _ORIGIN_M[1] + _HALF_HEIGHT_M
    place = rasterio.Affine(_CELL_M, 0, west_m, 0, -_CELL_M, top_m)
    rows, columns = heights_m.shape
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 1, _GRID, place, "float32", compress="deflate"
    ) as raster:
        raster.write(heights_m, 1)
        raster.units = ["m"]


if __name__ == "__main__":
    _write_area(FOLDER / "boundary.kml", "Hill Farm", _BOUNDARY_M)
    _write_area(FOLDER / "farmyard.kml", "No-fly: farmyard", _FARMYARD_M)
    _write_elevation(FOLDER / "elevation.tif")
