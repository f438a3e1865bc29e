"""Boundaries and positions in the formats of maps: GeoJSON, KML, WKT, GPX and Shapefiles."""

import gzip
import json
import struct

import pytest
from pyproj import Geod

from redcap_model import read_field
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.inputs.spec import InputError
from redcap_model.readers.reading import read_field_bytes
from redcap_model.summaries.field import field_sentences
from tests.readers.samples import (
    BOUNDARIES,
    CENTRE,
    DEVICES,
    FENCE,
    FENCE_GRID,
    KML_POLYGON,
    OUTLINES,
    POND,
    POND_GRID,
    SCALE,
    SENSORS,
    SENSORS_GRID,
    assert_paddock,
    assert_sensors,
    box,
    codes,
    degrees,
    feature,
    geojson,
    gpx,
    gpx_points,
    grid,
    kml,
    kml_shape,
    left_out,
    read,
    shapefile_parts,
    wkt_polygon,
    wkt_ring,
    zipped,
)

POLYGON = {"type": "Polygon", "coordinates": [FENCE, POND]}
TIME = "<time>2025-05-01T10:00:00Z</time>"
STAMP = "<name>Fix {0}</name><TimeStamp><when>2025-05-01T10:0{0}</when></TimeStamp>"
TEXTS = {
    name: text for name, text in (BOUNDARIES | DEVICES | OUTLINES).items() if isinstance(text, str)
}


@pytest.mark.parametrize("name", BOUNDARIES)
def test_every_format_gives_the_boundary_with_its_hole(name):
    field = read(BOUNDARIES[name])
    assert_paddock(field)
    assert (field.kind, len(ground_of(field.field).boundary.interiors)) == ("boundary", 1)


@pytest.mark.parametrize("name", DEVICES)
def test_every_format_gives_the_devices(name):
    assert_sensors(read(DEVICES[name]))


@pytest.mark.parametrize("name", TEXTS)
def test_a_resaved_file_gives_the_same_text(name):
    text = TEXTS[name]
    resaved = [
        *(
            text.encode(each)
            for each in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(text.encode(each) for each in ("cp1252", "mac_roman")),
        *(text.replace("\n", end) for end in ("\r\n", "\r", "\n\n")),
        f"\n\n{text}\n\x1a",
        gzip.compress(text.encode()),
        zipped({f"export/{name}": text, "__MACOSX/._x": b"\x00\x05", "README.txt": '"Our farm'}),
    ]
    assert {read(each).field for each in resaved} == {read(text).field}


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(POLYGON),
        f"```json\n// by hand\n{json.dumps(POLYGON)[:-1]},}}\n```\n",
        json.dumps(POLYGON | {"name": "表の畑"}, ensure_ascii=False).encode("cp932"),
        json.dumps([feature("Polygon", [FENCE, POND])]),
        json.dumps({"type": "GeometryCollection", "geometries": [POLYGON]}),
        f"\x1e{json.dumps(POLYGON)}\n\x1e{json.dumps(POLYGON)}\n",
        geojson(feature("Polygon", [[(*p, 9) for p in FENCE[:-1]], POND], ph=float("nan"))),
        f"GEOMETRYCOLLECTION ({wkt_polygon(FENCE, POND)})".lower().replace(", ", ",\n"),
        wkt_polygon(FENCE[:-1], POND),
        kml(f"<MultiGeometry>{kml_shape('Point', [CENTRE])}{KML_POLYGON}</MultiGeometry>"),
        kml(KML_POLYGON.replace(",", ", ") + "<gx:undeclared/>"),
    ],
    ids=range(11),
)
def test_other_spellings_of_a_polygon(content):
    field = read(content)
    assert_paddock(field)
    assert field.kind == "boundary"


@pytest.mark.parametrize(
    "content",
    [
        kml(kml_shape("LineString", FENCE)),
        kml(kml_shape("LineString", [*FENCE[:-1], *degrees(grid((-170, -150)))])),
        geojson(feature("LineString", FENCE)),
        f"LINESTRING {wkt_ring(FENCE)}",
        gpx(f"<rte>{gpx_points('rtept', FENCE)}</rte>"),
    ],
    ids=["KML", "drawn by hand", "GeoJSON", "WKT", "GPX"],
)
def test_a_closed_path_is_a_boundary(content):
    field = read(content)
    assert_paddock(field, 12)
    assert "closed_path" in codes(field)


def test_a_walk_round_the_fence_is_a_boundary_if_the_user_says_so():
    walk = gpx(f"<trk><trkseg>{gpx_points('trkpt', FENCE, TIME)}</trkseg></trk>")
    assert read(walk).kind == "tracks"
    assert_paddock(read(walk, devices="boundary"), 12)
    assert_paddock(
        read("lon,lat\n" + "".join(f"{x},{y}\n" for x, y in FENCE), devices="boundary"), 12
    )


def test_overlaps_count_once():
    halves = box(-200, -150, 50, 150), box(-50, -150, 200, 150)
    field = read("\n".join(wkt_polygon(degrees(half)) for half in halves))
    assert_paddock(field, 12)
    assert "overlap by 3.00 ha" in " ".join(field_sentences(field))


def test_a_ring_that_crosses_itself_keeps_both_loops():
    bow_tie = grid((-200, -150), (200, 150), (200, -150), (-200, 150), (-200, -150))
    field = read(wkt_polygon(degrees(bow_tie)))
    assert_paddock(field, 6)
    assert "mended" in codes(field)


def test_a_field_may_lie_across_the_antimeridian():
    lons, lats = [179.998, -179.999, -179.999, 179.998], [-16.8, -16.8, -16.798, -16.798]
    field = read(geojson(feature("Polygon", [list(zip(lons, lats, strict=True))])))
    area_m2 = Geod(ellps="WGS84").polygon_area_perimeter(lons, lats)[0]
    assert field.area_ha == pytest.approx(area_m2 / 1e4, rel=1e-5)
    assert field.centre == pytest.approx((179.9995, -16.799), abs=1e-6)


@pytest.mark.parametrize(
    "content",
    [
        gpx(f"<trk><trkseg>{gpx_points('trkpt', SENSORS, TIME)}</trkseg></trk>"),
        kml(
            f"<gx:Track>{''.join(f'<gx:coord>{x} {y} 0</gx:coord>' for x, y in SENSORS)}</gx:Track>"
        ),
        kml(*(STAMP.format(n) + kml_shape("Point", [p]) for n, p in enumerate(SENSORS))),
        geojson(feature("LineString", SENSORS)),
        geojson(*(feature("Point", p, collar="A", time=n) for n, p in enumerate(SENSORS))),
        zipped(shapefile_parts("fixes", points=SENSORS_GRID, tag="A")),
    ],
    ids=["GPX", "gx:Track", "timed placemarks", "path", "properties", "dBASE"],
)
def test_tracks_are_told_from_fixed_devices(content):
    assert_sensors(read(content), "tracks")
    assert_sensors(read(content, devices="fixed"))


def test_waypoints_beside_tracks_are_left_out_unless_asked_for():
    both = gpx(f"{gpx_points('wpt', SENSORS)}<trk>{gpx_points('trkpt', FENCE, TIME)}</trk>")
    assert (read(both).fixes, left_out(read(both))) == (5, {"waypoint": [1, 2, 3, 4, 5, 6]})
    assert_sensors(read(both, devices="fixed"))


def test_features_without_a_place_are_listed():
    nothing = {"type": "Feature", "geometry": None}
    road, flat = feature("LineString", SENSORS[:2]), feature("Polygon", [SENSORS[:2] * 2])
    field = read(geojson(nothing, feature("Polygon", [FENCE, POND]), road, flat))
    assert_paddock(field)
    assert left_out(field) == {"blank": [1], "open_path": [3], "no_area": [4]}


def test_a_boundary_and_devices_come_together():
    boundary, sensors = BOUNDARIES["paddock.kmz"], DEVICES["sensors.xlsx"]
    field = read(boundary, sensors)
    assert_paddock(field)
    assert (field.kind, field.devices) == ("fixed", 6)
    assert "1 of 6 positions lie outside" in " ".join(field_sentences(field))  # in the pond
    assert read(zipped({"farm/a.kmz": boundary, "farm/b.xlsx": sensors})).field == field.field


def test_a_loose_shapefile_finds_its_parts(tmp_path):
    parts = shapefile_parts("north.paddock", [FENCE_GRID, POND_GRID])
    for name, data in parts.items():
        (tmp_path / name).write_bytes(data)
    assert_paddock(read_field(tmp_path / "north.paddock.shp"))
    assert len(read_field(*tmp_path.iterdir()).sources) == 1
    assert_paddock(read_field_bytes(list(parts.items())))
    assert_paddock(read(*parts.values()))
    assert_paddock(read(parts["north.paddock.shp"], crs="EPSG:32633"))


def test_a_deleted_shape_stays_deleted():
    parts = shapefile_parts("a", points=[*SENSORS_GRID, FENCE_GRID[0]])
    header_bytes, record_bytes = struct.unpack_from("<HH", parts["a.dbf"], 8)
    parts["a.dbf"] = bytearray(parts["a.dbf"])
    parts["a.dbf"][header_bytes + 6 * record_bytes] = ord("*")
    assert_sensors(read(zipped(parts)))


def test_the_sentences_say_what_was_read():
    field = read_field_bytes(
        [("C:\\farm\\sensors.csv", f"{DEVICES['sensors.csv']}x,,\ny,,\n".encode())]
    )
    assert field_sentences(field)[:3] == [
        f"6 fixed devices, within {100 / SCALE:.0f} m of {CENTRE[1]:.5f}° N, 15.00000° E.",
        "Read sensors.csv as CSV: 6 positions from “lon” and “lat”, in WGS 84 (EPSG:4326).",
        "Left out 2 from sensors.csv (no coordinates): rows 8–9.",
    ]
    assert json.loads(json.dumps(field.to_dict()))["sources"][0]["left_out"][0]["rows"] == [8, 9]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"SQLite format 3\x00", "incomplete GeoPackage"),
        (b"\xd0\xcf\x11\xe0", "Save it as XLSX"),
        (bytes(range(64)) * 20, "none of GeoJSON"),
        ('{"name": "farm"}', "no GeoJSON"),
        (BOUNDARIES["paddock.geojson"][:-9], "not sound GeoJSON"),
        (BOUNDARIES["paddock.kml"][:-9], "cut short"),
        (BOUNDARIES["paddock.wkt"][:-9], "not WKT"),
        (BOUNDARIES["paddock.zip"][:-9], "incomplete archive"),
        (shapefile_parts("a", [FENCE_GRID])["a.shp"][:-9], "incomplete Shapefile"),
        (shapefile_parts("a", [FENCE_GRID])["a.dbf"], ".shp is missing"),
        (zipped({"a.txt": "Notes", "b.txt": "More"}), "nothing with coordinates"),
        ("CURVEPOLYGON (CIRCULARSTRING (0 0, 1 1, 0 0))", "straight segments"),
        (kml(), "no boundary and no position"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_refusal_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.kml cannot be read"):
        read_field(tmp_path / "gone.kml")
