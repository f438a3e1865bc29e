"""Elevation files. Their ground is a formula, so the right heights are known."""

import gzip
import re
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from pyproj import CRS
from rasterio.transform import Affine

from redcap_model import InputError, read_field
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.readers.reading import read_field_bytes
from redcap_model.summaries.field import field_sentences, field_warnings
from tests.readers.rasters import (
    FOOT_M,
    HEIGHTS,
    PADDOCK,
    PLACE,
    RASTERS,
    SLOPE,
    ascii_grid,
    assert_slope,
    cells,
    geotiff,
    named,
    not_placed,
    with_hole,
)
from tests.readers.samples import (
    BOUNDARIES,
    DEVICES,
    EAST,
    KML_POLYGON,
    NORTH,
    PRJ,
    TO_DEGREES,
    codes,
    feature,
    geojson,
    kml,
    read,
    zipped,
)

PHOTO = geotiff([HEIGHTS % 256] * 3, PLACE, dtype="uint8", photometric="RGB")


FORMS = {
    "degrees": lambda: {"a.tif": geotiff(*cells(4326, 0.0003), "EPSG:4326")},
    "northing first": lambda: {"a.tif": geotiff(*cells(3035), "EPSG:3035")},
    "web mercator": lambda: {"a.tif": geotiff(*cells(3857, 30), "EPSG:3857")},
    "turned": lambda: {"a.tif": geotiff(*cells(turn_deg=30))},
    "south up": lambda: {"a": geotiff(HEIGHTS[::-1], PLACE @ Affine(1, 0, 0, 0, -1, 40))},
    "big and tiled": lambda: {
        "": geotiff(HEIGHTS, PLACE, bigtiff="yes", tiled=True, compress="lzw")
    },
    "scaled": lambda: {
        "a.tif": geotiff(
            np.rint((HEIGHTS - 250) * 100),
            PLACE,
            dtype="int16",
            bands={"scales": [0.01], "offsets": [250]},
        )
    },
    "feet by the band": lambda: {"a": geotiff(HEIGHTS / FOOT_M, PLACE, bands={"units": ["ft"]})},
    "feet by the CRS": lambda: {"a.tif": geotiff(HEIGHTS / FOOT_M, PLACE, "EPSG:32633+8228")},
    "named band": lambda: {
        "a": geotiff([HEIGHTS * 0, HEIGHTS], PLACE, bands={"descriptions": ["slope", "Elevation"]})
    },
    "world file": lambda: {
        "a.tif": not_placed(HEIGHTS),
        "a.tfw": f"20\n0\n0\n-20\n{PLACE.c + 10}\n{PLACE.f - 10}\n",
        "a.prj": PRJ,
    },
    "grid and prj": lambda: {"a.asc": ascii_grid(HEIGHTS, PLACE), "a.prj": PRJ},
    "resaved grid": lambda: {
        "a.txt": ("\n" + RASTERS["heights.asc"].upper().replace("\n", "\r\n")).encode("utf-16")
    },
    "decimal commas": lambda: {"a.asc": RASTERS["heights.asc"].replace(".", ",")},
    "gzipped": lambda: {"a.tif.gz": gzip.compress(SLOPE)},
    "zipped with others": lambda: {
        "a.zip": zipped({"x_num.tif": geotiff(HEIGHTS * 0, PLACE), "o.tif": PHOTO, "x.tif": SLOPE})
    },
    "two tiles": lambda: {
        "west.tif": geotiff(HEIGHTS[:, :17], PLACE),
        "east.tif": geotiff(HEIGHTS[:, 17:], PLACE @ Affine.translation(17, 0)),
        "far.tif": geotiff(*cells(shift=(9000, 0))),
    },
    "a void under another file": lambda: {
        "fine.tif": geotiff(with_hole(np.nan), PLACE),
        "coarse.asc": RASTERS["heights.asc"],
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_ground(form):
    field = named(FORMS[form]())
    assert_slope(field)
    assert field.field.startswith("F2")
    assert not field_warnings(field)


def test_an_srtm_tile_is_placed_by_its_name():
    rows, columns = np.mgrid[:1201, :1201]
    tile = (800 + 2 * columns - rows).astype(">i2").tobytes()  # from its north-west corner
    box = [(-71.75, -33.5), (-71.745, -33.5), (-71.745, -33.495), (-71.75, -33.495)]
    boundary = ("a.json", geojson(feature("Polygon", [box])).encode())
    field = read_field_bytes([boundary, ("a.zip", zipped({"s34w072 (1).hgt": tile}))])
    assert (field.ground_m, field.relief_m) == pytest.approx((800 + 2 * 303 - 597, 18), abs=0.02)
    assert field.sources[1].cells < 400
    for name, data, cause in [("", tile, "its name"), ("S34W072.hgt", tile[:-2], "cut short")]:
        with pytest.raises(InputError, match=cause):
            read_field_bytes([boundary, (name, data)])


def test_a_file_may_run_past_the_antimeridian():
    box = [(179.998, -16.8), (-179.996, -16.8), (-179.996, -16.798), (179.998, -16.798)]
    heights = np.tile(np.arange(20.0), (20, 1)) + 100
    file = geotiff(heights, Affine(0.001, 0, 179.99, 0, -0.001, -16.79), "EPSG:4326")
    field = read(geojson(feature("Polygon", [box])), file)
    assert (field.ground_m, field.relief_m) == pytest.approx((110.5, 6), abs=0.02)


def test_a_unit_is_asked_for_only_where_the_file_gives_none():
    in_feet = geotiff(HEIGHTS / FOOT_M, PLACE)
    assert_slope(read(PADDOCK, in_feet, elevation_unit="ft"))
    assert "metres_assumed" in codes(read(PADDOCK, in_feet))
    stated = read(PADDOCK, geotiff(HEIGHTS, PLACE, bands={"units": ["metre"]}), elevation_unit="ft")
    assert_slope(stated)
    assert "elevation_unit_unused" in codes(stated)
    with pytest.raises(InputError, match="m or ft"):
        read(PADDOCK, SLOPE, elevation_unit="yd")


def test_a_grid_in_feet_has_heights_in_feet():
    crs = CRS.from_proj4("+proj=utm +zone=33 +datum=WGS84 +units=ft")
    heights, place = cells(crs, 60)
    field = read(PADDOCK, geotiff(heights / FOOT_M, place, crs.to_wkt()))
    assert_slope(field)
    assert [warning.code for warning in field_warnings(field)] == ["feet_assumed"]


def test_a_grid_without_a_crs_takes_the_users_or_the_boundarys():
    grid = ascii_grid(HEIGHTS, PLACE)
    with pytest.raises(InputError, match="Give its CRS"):
        read(PADDOCK, grid)
    field = read(PADDOCK, grid, crs="EPSG:32633")
    assert "crs_unused" not in codes(field)
    assert_slope(field)
    assert_slope(read(BOUNDARIES["paddock.zip"], grid))


@pytest.mark.parametrize(
    ("value", "nodata"), [(np.nan, None), (-3.4e38, None), (-9999, None), (0, None), (7, 7)]
)
def test_gaps_are_filled_and_counted(value, nodata):
    field = read(PADDOCK, geotiff(with_hole(value), PLACE, nodata=nodata))
    assert_slope(field)
    assert ground_of(field.field).elevation_m(-100, -70) == pytest.approx(-5 + 1.4, abs=0.1)
    assert "were filled: 12 of" in " ".join(field_sentences(field))
    share = re.search(r"([\d.]+)% of the field", field_warnings(field)[0].text)[1]
    assert float(share) == pytest.approx(100 * 12 * 20**2 / 115_000, rel=0.1)


def test_ground_at_sea_level_is_no_gap():
    field = read(PADDOCK, geotiff(np.maximum(HEIGHTS - 300, 0), PLACE))
    assert (field.relief_m, field_warnings(field)) == (pytest.approx(13, abs=0.02), ())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: PHOTO, "photograph"),
        (lambda: zipped({"ortho.tif": PHOTO}), "photograph"),
        (lambda: geotiff([HEIGHTS] * 5, PLACE, dtype="uint16"), "photograph"),
        (lambda: geotiff(HEIGHTS % 256, PLACE, dtype="uint8"), "hillshade"),
        (lambda: not_placed(HEIGHTS), "where it lies"),
        (lambda: geotiff(*cells(shift=(9000, 0))), r"does not cover the field.*longitude 15\.12"),
        (lambda: geotiff(*cells(shift=(400, 0))), "covers only 4.% of the field"),
        (lambda: geotiff(HEIGHTS * np.nan, PLACE), "no height for 100%"),
        (lambda: geotiff(HEIGHTS * 40, PLACE), "elevation_unit=ft"),
        (lambda: SLOPE[:3000], "damaged or incomplete GeoTIFF"),
        (lambda: RASTERS["heights.asc"][:400], "damaged or incomplete ASCII grid"),
        (lambda: geotiff(*cells(size=0.05)), "limit is 16,000,000. Resample"),
        (lambda: '<VRTDataset rasterXSize="9"></VRTDataset>', "VRT"),
    ],
    ids=range(13),
)
def test_a_refusal_names_the_file_and_the_cause(make, cause):
    with pytest.raises(InputError, match=f"^(dem|ortho.tif): .*{cause}"):
        named({"dem": make()})


def test_heights_need_a_field_with_a_place():
    with pytest.raises(InputError, match="Only heights"):
        read(SLOPE)
    with pytest.raises(InputError, match="rectangle has no place"):
        read(SLOPE, text="300x150")


def test_an_overlay_in_a_kmz_is_passed_over():
    field = read(zipped({"doc.kml": kml(KML_POLYGON), "files/overlay.tif": PHOTO}))
    assert (field.field, "raster_skipped" in codes(field)) == (read(kml(KML_POLYGON)).field, True)


def sparse(width, **options):
    """A huge file with heights only under the paddock."""
    place = PLACE @ Affine.translation(-1000, -1000)
    with rasterio.MemoryFile() as memory:
        arguments = "GTiff", width, width, 1, "EPSG:32633", place, "float32"
        with memory.open(*arguments, compress="deflate", sparse_ok=True, **options) as out:
            if options.get("tiled"):
                out.write(HEIGHTS.astype("float32"), 1, window=((1000, 1040), (1000, 1040)))
        return memory.read()


def test_only_the_window_is_read():
    assert_slope(read(PADDOCK, sparse(60_000, tiled=True, blockxsize=512, blockysize=512)))
    with pytest.raises(InputError, match=r"bytes in one block\. Save it with tiles"):
        read(PADDOCK, sparse(20_000, blockysize=10_000))


def test_terrain_is_added_to_a_text_and_replaces_what_it_had(tmp_path):
    (tmp_path / "dem.tif").write_bytes(SLOPE)
    flat = read(PADDOCK, DEVICES["sensors.csv"])
    field = read_field(flat, tmp_path / "dem.tif")
    assert_slope(field)
    assert field.field == read(PADDOCK, DEVICES["sensors.csv"], SLOPE).field
    assert (field.devices, field.area_ha) == (6, flat.area_ha)
    assert read(geotiff(HEIGHTS * 0 + 5, PLACE), text=field.field).relief_m == 0
    assert_slope(read(PADDOCK, text=field.field))
    (tmp_path / "more.csv").write_text(DEVICES["sensors.csv"], "utf-8")
    assert read_field(flat.field, tmp_path / "more.csv").devices == 6  # the same ones count once


def test_one_device_has_ground_too():
    field = read("lat,lon\n{1},{0}\n".format(*TO_DEGREES.transform(EAST + 40, NORTH)), SLOPE)
    assert (field.ground_m, field.relief_m) == (302, 0)


@pytest.mark.parametrize(("crs", "size", "turn_deg"), [(32633, 3.0, 0), (3035, 6.0, 25)])
def test_the_stated_errors_bound_rough_ground(crs, size, turn_deg):
    random = np.random.default_rng(0)
    heights, place = cells(crs, size, int(800 / size), turn_deg)
    heights = (heights + 12 * (random.random(heights.shape) < 0.002)).astype("float32")  # trees
    field = read(PADDOCK, geotiff(heights, place, f"EPSG:{crs}"))
    ground = ground_of(field.field)
    terrain = ground.terrain
    west, south, east, north = terrain.bounds_m
    assert max(west + 250, south + 200, 250 - east, 200 - north) <= 0  # room for a launch

    # Every cell's centre, and as many places between them.
    rows, columns = np.mgrid[: len(heights) - 1, : len(heights) - 1]
    down, right = random.random((2, 2, *rows.shape)) * np.array([0, 1])[:, None, None]
    true_m = sum(
        heights[rows + i, columns + j] * (down if i else 1 - down) * (right if j else 1 - right)
        for i in (0, 1)
        for j in (0, 1)
    )
    x, y = place @ (columns + right + 0.5, rows + down + 0.5)
    to_degrees = type(TO_DEGREES).from_crs(crs, 4326, always_xy=True)
    east_m, north_m = ground.from_lon_lat(*to_degrees.transform(x, y))
    on = (east_m > west) & (east_m < east) & (north_m > south) & (north_m < north)
    errors_m = (true_m - field.ground_m - terrain.elevation_m(east_m, north_m))[on]
    assert 0.6 * terrain.above_m < errors_m.max() <= terrain.above_m
    assert -errors_m.min() <= terrain.below_m
    assert np.sqrt(np.mean(errors_m[len(errors_m) // 2 :] ** 2)) == pytest.approx(
        terrain.rms_error_m, rel=0.25
    )
    assert len(field.field) <= 6000
    assert "terrain_coarse" in {warning.code for warning in field_warnings(field)}


def test_a_rasterio_that_does_not_load_is_told(monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(InputError, match="libexpat1"):
        read(PADDOCK, SLOPE)


def test_rasterio_is_imported_only_for_an_elevation_file():
    code = (
        "import sys, shapely, redcap_model;"
        "redcap_model.read_field(shapely.box(15, 50, 15.01, 50.01));"
        "sys.exit('rasterio' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
