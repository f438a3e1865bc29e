"""Elevation files of made-up ground under the paddock of `samples.py`."""

import numpy as np
import pytest
import rasterio
from pyproj import Transformer
from rasterio.transform import Affine

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.readers.reading import read_field_bytes
from redcap_model.summaries.field import field_warnings
from tests.readers.samples import BOUNDARIES, EAST, NORTH, TO_DEGREES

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
PADDOCK = BOUNDARIES["paddock.geojson"]
HEIGHTS, PLACE = cells()
SLOPE = geotiff(HEIGHTS, PLACE)
FOOT_M = 0.3048


def named(files, **options):
    given = {"paddock.geojson": PADDOCK} | files
    return read_field_bytes(
        [(name, each.encode() if isinstance(each, str) else each) for name, each in given.items()],
        **options,
    )


def assert_slope(field, within_m=0.02):
    assert (field.ground_m, field.relief_m) == pytest.approx((GROUND_M, RELIEF_M), abs=within_m)
    east_m, north_m = np.meshgrid([-200, -20, 130], [-150, 10, 150])
    ground = ground_of(field.field)
    local_m = ground.from_lon_lat(*TO_DEGREES.transform(EAST + east_m, NORTH + north_m))
    kept_m = field.ground_m + ground.elevation_m(*local_m)
    assert kept_m == pytest.approx(slope(east_m, north_m), abs=within_m + 0.05)


def with_hole(value, heights=HEIGHTS):
    """Of 3 by 4 cells, in the paddock and clear of its pond."""
    holed = heights.copy()
    holed[22:25, 13:17] = value
    return holed


def not_placed(heights):
    with pytest.warns(rasterio.errors.NotGeoreferencedWarning):
        return geotiff(heights, None, None)


def warnings_of(field):
    return {warning.code: warning.text for warning in field_warnings(field)}


def in_frame(field, east_m, north_m):
    """From metres in the paddock's grid to those of the field's frame."""
    return ground_of(field.field).from_lon_lat(
        *TO_DEGREES.transform(EAST + east_m, NORTH + north_m)
    )
