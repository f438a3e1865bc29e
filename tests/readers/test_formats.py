"""GeoPackage, ISOXML, Shapefiles as editors leave them, Python objects, and what is not read."""

import json
import struct
from types import SimpleNamespace

import pandas as pd
import pytest
import shapely
from pyproj import CRS

from redcap_model import InputError, read_field
from tests.readers.samples import (
    BOUNDARIES,
    DEVICES,
    FENCE,
    FENCE_GRID,
    ISO_POLYGON,
    KML_POLYGON,
    OUTLINES,
    POND,
    POND_GRID,
    SCALE,
    SENSOR_ROWS,
    SENSORS,
    SENSORS_GRID,
    assert_paddock,
    assert_sensors,
    box,
    codes,
    degrees,
    feature,
    geojson,
    geopackage,
    grid,
    iso_line,
    isoxml,
    kml,
    left_out,
    read,
    shapefile_parts,
    table,
    wkt_polygon,
    zipped,
)

PADDOCK = shapely.Polygon(FENCE_GRID, [POND_GRID])


@pytest.mark.parametrize("name", OUTLINES)
def test_drone_software_and_surveys_give_the_outline(name):
    assert_paddock(read(OUTLINES[name]), 12)


def test_a_surveys_shapes_may_stand_under_a_title():
    assert_paddock(read(f"Form,Plots\nVersion,2\n\n{OUTLINES['odk.csv']}"), 12)


def test_a_plans_fence_counts_only_without_a_survey():
    wide = [p[::-1] for p in degrees(box(-900, -900, 900, 900))]
    fences = [{"polygon": [p[::-1] for p in FENCE]}, {"polygon": wide, "inclusion": False}]
    assert_paddock(read(json.dumps({"fileType": "Plan", "geoFence": {"polygons": fences}})), 12)
    both = json.loads(OUTLINES["survey.plan"]) | {"geoFence": {"polygons": [{"polygon": wide}]}}
    assert_paddock(read(json.dumps(both)), 12)


def curved(kind, *parts):
    return struct.pack("<BII", 1, kind, len(parts)) + b"".join(parts)


def straight(points):
    return shapely.LineString(points).wkb


@pytest.mark.parametrize(
    "shape",
    [
        shapely.to_wkb(shapely.force_3d(PADDOCK, 9), byte_order=0),
        shapely.GeometryCollection([shapely.MultiPolygon([PADDOCK])]),
        curved(
            12,
            curved(
                10,
                curved(9, straight(FENCE_GRID[:3]), straight(FENCE_GRID[2:])),
                straight(POND_GRID),
            ),
        ),
    ],
    ids=["big-endian with Z", "collection", "straight curves"],
)
def test_a_geopackage_gives_any_straight_shape(shape):
    content = bytearray(geopackage({'a "b"; c': [(None, "empty"), (shape, "Prés")]}))
    content[18:20] = b"\2\2"  # as QGIS leaves it while it is open
    field = read(bytes(content))
    assert_paddock(field)
    assert left_out(field) == {"blank": [1]}


def test_every_layer_of_a_geopackage_is_sorted():
    layers = {
        "paddock": [(PADDOCK, "")],
        "guidance": [(shapely.LineString(SENSORS_GRID[:2]), "AB")],
        "points": [(shapely.Point(point), "") for point in SENSORS_GRID],
    }
    field = read(geopackage(layers))
    assert_paddock(field)
    assert (field.devices, left_out(field)) == (6, {"open_path": [1]})
    assert_paddock(read(geopackage({"a": [(PADDOCK, "")]}, 0), crs=32633))


def test_isoxml_gives_the_boundary_and_passes_over_the_rest():
    wide = degrees(box(-900, -900, 900, 900))
    others = [
        f'<PLN A="2">{iso_line(1, wide)}</PLN>',
        f'<GGP><GPN>{iso_line(5, SENSORS[:2])}</GPN><PLN A="1">{iso_line(1, wide)}</PLN></GGP>',
        '<PNT A="1" C="50" D="15"/>',
    ]
    field = read(isoxml(ISO_POLYGON, *others))
    assert_paddock(field)
    assert (field.kind, left_out(field)) == ("boundary", {"not_boundary": [2, 3, 4, 5]})


def test_isoxml_may_keep_its_fields_in_other_files():
    main = '<ISO11783_TaskData><XFR A="PFD00001" B="1"/></ISO11783_TaskData>'
    parts = {"PFD00001.XML": isoxml(ISO_POLYGON, root="XFC"), "CTR00001.XML": "<XFC><CTR/></XFC>"}
    assert_paddock(read(zipped({"TASKDATA.XML": main, **parts, "TLG00001.BIN": bytes(range(99))})))
    with pytest.raises(InputError, match="whole TASKDATA folder"):
        read(main)


def test_a_shapefile_edited_in_place_follows_its_index():
    old, new = (shapefile_parts("a", [ring]) for ring in (box(0, 0, 900, 900), FENCE_GRID))
    shp = bytearray(old["a.shp"] + b"dead" * 9 + new["a.shp"][100:])
    struct.pack_into(">i", shp, 24, len(shp) // 2)
    shx = new["a.shx"][:100] + struct.pack(">i", len(old["a.shp"]) // 2 + 18) + new["a.shx"][104:]
    assert_paddock(read(zipped(new | {"a.shp": bytes(shp), "a.shx": shx})), 12)
    with pytest.raises(InputError, match=r"Give its \.shx"):
        read(bytes(shp), crs=32633)


@pytest.mark.parametrize("turns", [(1, 1, 1), (-1, -1, -1), (-1, 1, -1)])
def test_holes_are_told_by_nesting(turns):
    rings = zip((POND_GRID, box(10, 10, 60, 30), FENCE_GRID), turns, strict=True)
    assert_paddock(read(zipped(shapefile_parts("a", [ring[::n] for ring, n in rings]))), 11.6)


def test_a_hole_may_come_before_its_outer_ring():
    assert_paddock(read(geojson(feature("Polygon", [POND, FENCE]))))


@pytest.mark.parametrize("between", [",", ", ", ",\n"])
@pytest.mark.parametrize("height", [",0", ""])
def test_kml_may_have_commas_between_its_tuples(between, height):
    polygon = KML_POLYGON.replace(",0 ", height + between).replace(",0<", height + "<")
    assert_paddock(read(kml(polygon)))


def test_kml_with_decimal_commas_is_not_guessed_at():
    with pytest.raises(InputError, match="for longitude,latitude"):
        read(kml("<Point><coordinates>15,2,15,2</coordinates></Point>"))


def test_a_prescription_map_is_the_union_of_its_cells():
    cells = [box(x, y, x + 5, y + 10) for x in range(-200, 200, 5) for y in range(-150, 150, 10)]
    field = read(table([("WKT",), *((wkt_polygon(cell),) for cell in cells)], ";"), crs=32633)
    assert_paddock(field, 12)
    assert (field.sources[0].shapes, field.parcels) == (2400, ())


def test_python_objects_stand_for_files():
    frame = pd.DataFrame(SENSOR_ROWS[1:], columns=SENSOR_ROWS[0])
    assert read_field(frame).field == read(DEVICES["sensors.csv"]).field
    assert_sensors(read_field(frame.set_index(["lat", "lon"])))
    assert_sensors(read_field(pd.DataFrame({"geometry": shapely.points(SENSORS)})))
    assert_sensors(read_field(list(shapely.points(SENSORS))))
    assert_paddock(read_field(shapely.Polygon(FENCE, [POND])))
    assert_paddock(read_field(shapely.set_srid(PADDOCK, 32633)))
    assert_paddock(read_field(json.loads(BOUNDARIES["paddock.geojson"])))
    framed = SimpleNamespace(__geo_interface__=PADDOCK.__geo_interface__, crs=CRS(32633))
    both = read_field(framed, frame)
    assert (both.area_ha, both.devices) == (pytest.approx(11.5 / SCALE**2, rel=1e-4), 6)
    with pytest.raises(InputError, match="degrees or metres"):
        read_field(shapely.box(0, 0, 80, 60))
    with pytest.raises(InputError, match="of type int"):
        read_field(7)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PAR1\x15\x04", "GeoParquet.*Export"),
        (b"fgb\x03fgb\x00", "FlatGeobuf.*Export"),
        (b"\xff\xd8\xff\xe0", "picture"),
        (b"LASF\0\0", "point cloud.*GeoTIFF"),
        ("  0\r\nSECTION\r\n  2\r\nHEADER", "DXF.*Export"),
        ('{"type": "Topology", "objects": {"a": {"coordinates": [1, 2]}}}', "TopoJSON"),
        ('{"geometryType": "esriGeometryPolygon", "features": []}', "Esri JSON"),
        (
            '<?xml version="1.0"?>\n<a:Set xmlns:gml="http://www.opengis.net/gml"><gml:coordinates>',
            "GML",
        ),
        ('Version 300\nCharset "Neutral"\n', "MapInfo"),
        ("QGC WPL 110\n0\t1\t0\t16\n", "Mission Planner.*Export"),
        ('{"fileType": "Plan", "mission": {"items": [{"command": 16}]}}', "QGroundControl.*export"),
        ("$GPGGA,081000,5000.0,N,01500.0,E,1\n", "NMEA.*GPX"),
        (zipped({"Field.txt": "2025\n$FieldDir\na\n", "Flags.txt": "0"}), "AgOpenGPS.*kml"),
        (zipped({"a.gdb/a0001.gdbtable": "", "a.gdb/gdb": ""}), "geodatabase.*Export"),
        (geopackage({}, more_sql="DROP TABLE gpkg_spatial_ref_sys"), "no GeoPackage"),
        (geopackage({"a": [(struct.pack("<BII", 1, 8, 0), "")]}), "arcs.*straight segments"),
        (isoxml(iso_line(5, grid((0, 0)))), "ISOXML with no field boundary"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 28 else "",
)
def test_a_known_format_is_refused_by_name(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_an_unread_format_in_an_archive_is_named():
    field = read(zipped({"boundary.parquet": b"PAR1", "sensors.csv": DEVICES["sensors.csv"]}))
    assert "file_unread" in codes(field)
