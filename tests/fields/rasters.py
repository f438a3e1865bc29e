"""Elevation files of made-up ground under the paddock of `samples.py`."""

import numpy as np
import rasterio
from pyproj import Transformer
from rasterio.transform import Affine

from tests.fields.samples import EAST, NORTH

# Of `slope` over the paddock, which is 400 by 300 m in the grid.
GROUND_M, RELIEF_M = 300, 0.05 * 400 + 0.02 * 300


def slope(east_m, north_m):
    """In metres from the paddock's centre, in its grid."""
    return GROUND_M + 0.05 * east_m - 0.02 * north_m


def cells(crs=32633, size=20.0, count=40, turn_deg=0, shift=(0, 0), ground=slope):
    """Heights and their transform, round the paddock's centre."""
    to_paddock = Transformer.from_crs(crs, 32633, always_xy=True)
    x, y = to_paddock.transform(EAST, NORTH, direction="INVERSE")
    transform = (
        Affine.translation(x + shift[0], y + shift[1])
        @ Affine.rotation(turn_deg)
        @ Affine.scale(size, -size)
        @ Affine.translation(-count / 2, -count / 2)
    )
    columns, rows = np.meshgrid(*[np.arange(count) + 0.5] * 2)
    a, b, c, d, e, f = transform[:6]
    east, north = to_paddock.transform(a * columns + b * rows + c, d * columns + e * rows + f)
    return ground(east - EAST, north - NORTH), transform


def geotiff(heights, transform, crs="EPSG:32633", dtype="float32", bands=None, **options):
    """`bands` sets attributes such as `units` and `scales`."""
    heights = np.asarray(heights).reshape(-1, *np.shape(heights)[-2:])
    count, height, width = heights.shape
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", width, height, count, crs, transform, dtype, **options) as out:
            for key, value in (bands or {}).items():
                setattr(out, key, value)
            out.write(heights.astype(dtype))
        return memory.read()


def ascii_grid(heights, transform, nodata=-9999):
    rows, columns = heights.shape
    head = (
        f"ncols {columns}\nnrows {rows}\nxllcorner {transform.c}\n"
        f"yllcorner {transform.f + rows * transform.e}\ncellsize {transform.a}\n"
        f"NODATA_value {nodata}\n"
    )
    return head + "".join(" ".join(f"{each:.3f}" for each in row) + "\n" for row in heights)


RASTERS = {
    "heights.tif": geotiff(*cells(size=50, count=12)),
    "packed.tif": geotiff(*cells(size=50, count=12), compress="deflate", dtype="float64"),
    "heights.asc": ascii_grid(*cells(4326, 0.001, 10)),
}
