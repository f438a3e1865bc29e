"""Elevation files that do not say all in the usual place: gaps, scales, units and grids."""

import gzip

import numpy as np
import pytest
import shapely
from pyproj import CRS

from redcap_model import InputError, read_field
from redcap_model.readers.reference_systems import parse_crs
from tests.readers.rasters import (
    FOOT_M,
    HEIGHTS,
    PADDOCK,
    PLACE,
    RELIEF_M,
    ascii_grid,
    assert_slope,
    cells,
    geotiff,
    named,
    not_placed,
    warnings_of,
    with_hole,
)
from tests.readers.samples import DEVICES, PRJ, zipped

GRID = ascii_grid(HEIGHTS, PLACE)
DECIMETRES = geotiff(np.rint((HEIGHTS - 200) * 10), PLACE, dtype="int16")
SCALE = '<PAMRasterBand band="1"><Offset>200</Offset><Scale>0.1</Scale></PAMRasterBand>'
OLD_PRJ = "Projection UTM\nZone 33\nDatum WGS84\nUnits METERS\nZunits {}\nParameters\n"


def aux(inner):
    return f"<PAMDataset>{inner}</PAMDataset>"


def xyz(row="{x} {y} {z}", header="", crs=32633, size=40, count=16):
    heights, place = cells(crs, size, count)
    rows = [
        row.format(**dict(zip("xy", place @ (c + 0.5, r + 0.5), strict=True)), z=z)
        for (r, c), z in np.ndenumerate(heights.round(3))
    ]
    return header + "\n".join(rows)


@pytest.mark.parametrize(
    ("value", "lowered_m"),
    [(0, 275), (0, 330), (-1, 270), (-99, 0), (-88.8, 0), (255, 200), (1, 0), (8888, 0)],
)
def test_an_undeclared_value_for_no_height_is_a_gap(value, lowered_m):
    heights = with_hole(value, (HEIGHTS - lowered_m).astype("float32"))
    field = named({"a.tif": geotiff(heights, PLACE)})
    assert field.relief_m == pytest.approx(RELIEF_M, abs=0.02)
    assert f"12 cells of a.tif are exactly {value}," in warnings_of(field)["false_heights"]


@pytest.mark.slow
def test_a_lake_a_polder_and_a_plain_with_a_roof_are_ground():
    for heights, relief_m in [
        (np.maximum(HEIGHTS - 300, -1), 14),
        (np.rint((HEIGHTS - 300) / 4), 6),
        (with_hole(99, np.full(HEIGHTS.shape, 80.5)), 18.5),
        (with_hole(420, np.full(HEIGHTS.shape, 300.0)), 120),
        (with_hole(20, np.zeros(HEIGHTS.shape)), 20),
    ]:
        field = named({"dem.tif": geotiff(heights, PLACE)})
        assert field.relief_m == pytest.approx(relief_m, abs=0.02)
        assert not {"false_heights", "terrain_gaps"} & set(warnings_of(field))


FORMS = {
    "scale": lambda: {"a.tif": DECIMETRES, "a.tif.aux.xml": aux(SCALE)},
    "scale, beside the zip": lambda: {
        "a.zip": zipped({"x/A.TIF": DECIMETRES}),
        "a.aux.xml": aux(SCALE).encode("utf-16"),
    },
    "unit": lambda: {
        "a.tif": geotiff(HEIGHTS / FOOT_M, PLACE),
        "a.tif.aux.xml": aux('<PAMRasterBand band="1"><UnitType>ft</UnitType></PAMRasterBand>'),
    },
    "CRS and place": lambda: {
        "a.zip": zipped(
            {
                "a.tif": not_placed(HEIGHTS),
                "a.tif.aux.xml": aux(
                    f"<SRS>{CRS(32633).to_wkt()}</SRS>"
                    f"<GeoTransform>{', '.join(map(str, PLACE.to_gdal()))}</GeoTransform>"
                ),
            }
        )
    },
    "CRS of ArcGIS": lambda: {
        "a.asc": GRID,
        "a.asc.aux.xml": aux(
            "<Metadata domain='xml:ESRI'><GeodataXform><SpatialReference>"
            f"<WKT>{PRJ.decode()}</WKT></SpatialReference></GeodataXform></Metadata>"
        ),
    },
    "old prj": lambda: {"a.asc.gz": gzip.compress(GRID.encode()), "a.prj": OLD_PRJ.format("NO")},
    "old prj in feet": lambda: {
        "a.asc": ascii_grid(HEIGHTS / FOOT_M, PLACE),
        "a.prj": OLD_PRJ.format("FEET").lower().replace("\n", "\r\n"),
    },
    "xyz": lambda: {"a.xyz": xyz(header="# exported\n# X Y Z\n"), "a.prj": PRJ},
    "xyz, northing first": lambda: {"a.txt": xyz("{y};{x};{z}").replace(".", ","), "a.prj": PRJ},
    "xyz in degrees": lambda: {
        "a.csv": xyz("{y:.7f},{x:.7f},{z}", "lat,lon,elevation_m\n", 4326, 1 / 2400, 20)
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_ground(form):
    field = named(FORMS[form]())
    assert_slope(field, within_m=0.06)
    assert (field.kind, warnings_of(field)) == ("boundary", {})


def test_an_aux_xml_is_found_beside_a_path(tmp_path):
    for name, data in {"a.tif": DECIMETRES, "a.tif.aux.xml": aux(SCALE).encode()}.items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "p.json").write_text(PADDOCK)
    assert_slope(read_field(tmp_path / "p.json", tmp_path / "a.tif"), within_m=0.06)


@pytest.mark.parametrize("text", [aux(SCALE)[:60], aux(SCALE.replace("0.1", "tenth"))])
def test_a_damaged_aux_xml_is_not_passed_over(text):
    with pytest.raises(InputError, match=r"^a\.tif: Its \.aux\.xml"):
        named({"a.tif": DECIMETRES, "a.tif.aux.xml": text})


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        ("Projection UTM|Zone -56|Datum WGS84|Units METERS", 32756),
        ("Projection UTM|Zone 56|Datum WGS84|Units METERS|Yshift 10000000.0", 32756),
        ("Projection UTM|Zone 15|Datum NAD27|Spheroid CLARKE1866|Units METERS", 26715),
        ("Projection STATEPLANE|Fipszone 1401|Datum NAD83|Units METERS", 26975),
        ("Projection GEOGRAPHIC|Datum NAD83|Units DD", 4269),
        ("Projection UTM|Zone 32|Datum WGS84|Units METERS|Yshift -5000000", None),
        ("Projection UTM|Zone 55|Datum AGD66|Spheroid AUSTRALIANNATIONAL|Units METERS", None),
        ("Projection UNHEARD|Datum WGS84", None),
    ],
)
def test_an_old_prj_gives_its_crs_or_none(lines, code):
    crs = parse_crs(lines.replace("|", "\n") + "\nParameters\n")
    assert (crs and crs.to_epsg()) == code


@pytest.mark.parametrize(("word", "nodata"), [("NA", "NA"), ("nan", -9999), ("*", "*"), ("-", 0)])
def test_a_word_in_a_grid_is_a_gap_even_in_its_first_cell(word, nodata):
    heights = with_hole(-5)
    heights[0, :3] = -5
    grid = ascii_grid(heights, PLACE, nodata).replace("-5.000", word)
    field = named({"a.asc": grid}, crs=32633)
    assert_slope(field)
    assert list(warnings_of(field)) == ["terrain_gaps"]


def test_a_grid_that_lacks_a_cell_is_not_shifted():
    with pytest.raises(InputError, match="1,599 cells, and its header says 1,600"):
        named({"a.asc": GRID.replace("272.700 ", "", 1)}, crs=32633)


def test_decimetres_and_centimetres_are_offered_and_read():
    heights, place = cells(size=10, count=60)
    in_dm, in_cm = (geotiff(np.rint(heights * by), place, dtype="int32") for by in (10, 100))
    assert "elevation_unit=dm" in warnings_of(named({"a.tif": in_dm}))["unit_doubtful"]
    assert_slope(named({"a.tif": in_dm}, elevation_unit="Decimeters"), within_m=0.06)
    with pytest.raises(InputError, match="elevation_unit=cm for centimetres"):
        named({"a.tif": in_cm})
    assert_slope(named({"a.tif": in_cm}, elevation_unit="cm"))


def test_a_table_of_x_y_and_z_may_still_be_devices():
    table = xyz("{x},{y},{z}", "x,y,z\n")
    assert named({"a.csv": table}, crs=32633, devices="fixed").devices == 256
    both = named({"a.csv": table, "b.csv": DEVICES["sensors.csv"]}, crs=32633, devices="fixed")
    assert (both.devices, both.ground_m) == (6, 300)
    few = named({"a.csv": xyz("{x},{y},{z}", "x,y,z\n", count=6)}, crs=32633)
    assert (few.devices, "GeoTIFF" in warnings_of(few)["heights_table"]) == (36, True)
    probes = named({"a.csv": xyz("{x},{y},{z},7", "x,y,z,moisture\n")}, crs=32633)
    assert (probes.devices, "heights_table" in warnings_of(probes)) == (256, True)


def test_scattered_heights_are_no_devices(tmp_path):
    points = np.random.default_rng(0).random((300, 3)) * 100 + (500_000, 5_500_000, 300)
    np.savetxt(tmp_path / "cloud.xyz", points, "%.2f", header="x y z", comments="")
    with pytest.raises(InputError, match=r"lie on no grid.*GeoTIFF"):
        read_field(shapely.box(15, 50, 15.01, 50.01), tmp_path / "cloud.xyz", crs=32633)
