"""Zones and fences from files: none is lost in silence, or taken for the field or a sensor."""

import json

import numpy as np
import pytest
import shapely

from redcap_model import InputError, read_field
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.edits import with_zones
from redcap_model.fields.geometry.zones import Zone
from redcap_model.readers.attributes import meaning_of
from redcap_model.readers.elevation.copernicus import fetch_elevation
from redcap_model.summaries.field import field_sentences, field_warnings
from tests.elevation_server import elevation_server
from tests.readers import rasters
from tests.readers import samples as s
from tests.readers import zone_samples as z
from tests.readers.zone_samples import FIELD, FIELD_FILE, assert_zones, on_grid, read

PLAIN = read(FIELD_FILE).field
WIDE_GRID = s.box(-260, -210, 260, 210)
WIDE = s.degrees(WIDE_GRID)
GROUND_STATIONS = pytest.mark.parametrize("write", [z.plan, z.fence_items])


def warned(field):
    return {warning.code for warning in field_warnings(field)}


def area(west, south, east, north, **properties):
    return s.feature("Polygon", [s.degrees(s.box(west, south, east, north))], **properties)


def point(east, north, **properties):
    return s.feature("Point", s.degrees(s.grid((east, north)))[0], **properties)


@pytest.mark.parametrize("name", z.ZONED)
def test_every_format_gives_its_zones_beside_its_field(name):
    field = read({name: z.ZONED[name]})
    s.assert_paddock(field, 12)
    assert_zones(field)
    assert (field.kind, warned(field)) == ("boundary", set())
    assert sum(source.zones for source in field.sources) == 3


@pytest.mark.parametrize("name", [*s.BOUNDARIES, *s.OUTLINES, *s.DEVICES])
def test_a_file_with_no_zones_keeps_the_first_version_of_the_text(name):
    field = read({name: (s.BOUNDARIES | s.OUTLINES | s.DEVICES)[name]})
    assert field.field.startswith("F1")
    assert not any("zone" in code for code in s.codes(field))


@GROUND_STATIONS
def test_a_ground_stations_polygons_and_circles(write):
    content = write([(True, WIDE), (False, z.YARD)], [(False, z.MAST[0], 30)])
    field = read(FIELD_FILE | {"saved": content})
    s.assert_paddock(field, 12)
    (yard, circle), (fence,) = on_grid(field), on_grid(field, "fence")
    assert yard.covers(z.SHAPES[0])
    assert 30 * s.SCALE <= circle.exterior.distance(z.SHAPES[2]) < 30.1
    assert z.SHAPES[2].buffer(30.6).covers(circle)
    assert shapely.Polygon(WIDE_GRID).covers(fence)
    assert fence.area == pytest.approx(520 * 420, rel=1e-3)


@GROUND_STATIONS
def test_a_round_fence_is_the_boundary_too_and_lies_within_its_circle(write):
    field = read({"saved": write(circles=[(True, s.CENTRE, 200)])})
    (fence,), middle = on_grid(field, "fence"), shapely.Point(s.EAST, s.NORTH)
    assert (
        199.3 < fence.exterior.distance(middle) < fence.hausdorff_distance(middle) < 200 * s.SCALE
    )
    assert field.area_ha == pytest.approx(12.566, rel=0.01)


@GROUND_STATIONS
def test_inclusions_that_overlap_leave_only_what_they_share(write):
    field = read({"saved": write([(True, s.FENCE), (True, s.degrees(s.box(0, 0, 500, 500)))])})
    assert on_grid(field, "fence")[0].area == pytest.approx(200 * 150, rel=1e-3)
    assert "fences_combined" in warned(field)


def test_a_plans_survey_is_the_field_and_its_fence_is_not():
    field = read({"a.plan": z.plan([(True, WIDE)], survey=s.FENCE)})
    s.assert_paddock(field, 12)
    assert [zone.kind for zone in field.zones] == ["fence"]


def test_an_old_fence_file_starts_with_a_place_to_return_to():
    field = read({"a.fen": s.table((p[::-1] for p in [s.CENTRE, *s.FENCE]), " ")})
    s.assert_paddock(field, 12)
    assert z.PADDOCK.covers(*on_grid(field, "fence"))


def test_every_shape_of_a_keep_out_file_is_a_zone(tmp_path):
    (tmp_path / "a.kml").write_text(s.kml(*(f"<name>Field</name>{x}" for x in z.KML_SHAPES)))
    assert_zones(read_field(PLAIN, keep_out=tmp_path / "a.kml"))
    assert_zones(read_field(PLAIN, keep_out=shapely.from_wkt(z.WKT[1:]).tolist()))


@pytest.mark.parametrize("name", ["no_fly.geojson", "Obstacles 2024.json", "Flugverbotszonen.json"])
def test_a_files_name_makes_its_shapes_zones(name):
    files = {name: s.geojson(*z.features(values="ABC"))}
    assert_zones(read(FIELD_FILE | files))
    assert_zones(read(files, text=PLAIN))
    with pytest.raises(InputError, match="Only zones were found"):
        read(files)


def test_a_mast_among_sensors_is_no_sensor():
    rows = [*s.SENSOR_ROWS, ("Mast", *z.MAST[0][::-1])]
    field = read({"survey.csv": s.table(rows)})
    s.assert_sensors(field)
    assert_zones(field, z.SHAPES[2:])
    assert "row 8 was taken as a keep-out zone, because its name is “Mast”" in " ".join(
        field_sentences(field)
    )


@pytest.mark.parametrize(
    ("meaning", "names"),
    [
        ("keep_out", "NFZ_2|NoFlyZone|No flying|Keep-out|Field obstacles|Zone d'exclusion"),
        ("keep_out", "Restricted flight zone|No-fly zone by the north field|Obstacle boundary"),
        ("keep_out", "No-fly: farm and garden|House (no fly zone)"),
        ("fence", "Geofence|geo-fence north field|Flight zone"),
        ("structure", "Powerline|11 kV line|Wind turbine 3|Strommast"),
        ("mention", "Hazard Farm|Exclusion plot|Field and obstacles|Sensor by the no-fly zone"),
        ("field", "Tower field|Sensor by the mast|Obstacle free field"),
        (None, "Fence|Pond|Weather mast|Mastitis pen|Flynn|Not a no-fly zone"),
    ],
)
def test_what_a_name_means(meaning, names):
    assert {name: meaning_of(name) for name in names.split("|")} == dict.fromkeys(
        names.split("|"), meaning
    )


@pytest.mark.parametrize(
    "properties",
    [{"name": "Tower"}, {"name": "Hazard Farm"}, {"notes": "Avoid when wet"}, {"no_fly": False}],
)
def test_a_field_that_only_sounds_like_a_zone_is_a_field(properties):
    files = {"a.geojson": s.geojson(s.feature("Polygon", [s.FENCE], **properties))}
    field = read(files)
    assert field.field == PLAIN
    assert ("zone_doubt" in warned(field)) == ("no_fly" not in properties)
    elsewhere = read_field(shapely.box(3, 45, 3.01, 45.01)).field
    assert read(files, text=elsewhere).field == PLAIN


def test_an_outline_that_is_named_a_geofence_is_a_fence_beside_a_boundary():
    named = {"a.geojson": s.geojson(s.feature("Polygon", [s.FENCE], name="Geofence"))}
    assert (read(named).field, warned(read(named))) == (PLAIN, {"fence_as_boundary"})
    beside = read(named | {"b.geojson": s.geojson(area(0, 0, 100, 100))})
    assert beside.area_ha == pytest.approx(1, rel=0.01)
    typed = read({"a.geojson": s.geojson(s.feature("Polygon", [s.FENCE], type="geofence"))})
    for field in (beside, typed):
        assert z.PADDOCK.covers(*on_grid(field, "fence"))


@pytest.mark.parametrize(
    ("column", "cell", "radius_m"),
    [
        ("radius", "25", 25),
        ("Radius (ft)", "100", 30.48),
        ("buffer_m", "7,5", 7.5),
        ("radius", "0.125 km", 125),
        ("safety radius", "80", 80),
        ("Bufferzone", "150 m", 150),
        ("BUFFER_DIST_FT", "100", 30.48),
        ("Schutzradius", "40 meters", 40),
        ("Rotor diameter", "90", 45),
        ("radiusNM", "0.05", 92.6),
    ],
)
def test_a_radius_widens_a_point_or_a_line(column, cell, radius_m):
    rows = [("WKT", column), (z.WKT[2], cell), (z.WKT[3], cell)]
    field = read(FIELD_FILE, {"a.tsv": s.table(rows, "\t")})
    for zone, middle in zip(on_grid(field), z.SHAPES[1:], strict=True):
        assert radius_m * s.SCALE <= zone.exterior.distance(middle) < 1.2 * radius_m


@pytest.mark.parametrize(
    ("cells", "radius_m", "named"),
    [
        ({"radius": 100, "radius_unit": "ft"}, 30.48, ""),
        ({"radius": 20, "buffer": 50}, 50, "radius"),
        ({"radius": 30, "uom": "FT"}, 30, "uom"),
        ({"clearance": 50}, 0, "clearance"),
        ({"Schutzzone": "150 m"}, 0, "schutzzone"),
        ({"description": "<b>Radius:</b> 150 m"}, 0, "description"),
        ({"Bufferzone": "2 x 75"}, 0, "bufferzone"),
        ({"height": "60 m", "district": 4, "buffer type": "grass", "accuracy_radius": 3}, 0, ""),
    ],
)
def test_a_size_is_used_or_named_in_a_warning(cells, radius_m, named):
    field = read(FIELD_FILE, {"a.json": s.geojson(point(0, 0, **cells))})
    assert field.zones[0].area_ha == pytest.approx(np.pi * radius_m**2 / 1e4, rel=0.02)
    assert [f"“{named}”" in each.text for each in field_warnings(field)] == [True] * bool(named)


def test_a_tables_units_totals_and_code_fence_are_no_zones():
    lon, lat = z.MAST[0]
    rows = [("name", "lat", "lon", "radius"), ("", "deg", "deg", "(ft)")]
    rows += [
        ("E\u0301olienne", lat, lon, 100),
        ("B", lat, lon, 50),
        ("Total", 2 * lat, 2 * lon, 150),
    ]
    field = read(FIELD_FILE, {"a.csv": f"```csv\n{s.table(rows)}\n```"})
    assert [zone.name for zone in field.zones] == ["Éolienne", "B"]
    assert field.zones[0].area_ha == pytest.approx(np.pi * 30.48**2 / 1e4, rel=0.02)
    assert not warned(field)


def test_the_buffer_of_an_area_is_named_in_a_warning():
    field = read(FIELD_FILE, {"a.json": s.geojson(area(0, 0, 50, 50, buffer=30, width=50))})
    assert ["“buffer”" in each.text for each in field_warnings(field)] == [True]


HEIGHTS = {"upper": 120, "upperReference": "AGL", "lower": 0, "lowerReference": "AGL"}
YARD = {"type": "Polygon", "coordinates": [z.YARD]}
NAMES = [{"text": "Wasserwerk", "lang": "de-CH"}, {"text": "Water works", "lang": "en-GB"}]


def ed318(kind):
    circle = {"type": "Point", "coordinates": z.MAST[0], "extent": {"radius": 60.96}}
    layers = [YARD | {"layer": HEIGHTS}, circle | {"layer": HEIGHTS}]
    geometry = {"type": "GeometryCollection", "geometries": layers}
    properties = {"identifier": "A1", "name": NAMES, "type": kind}
    return s.geojson({"type": "Feature", "geometry": geometry, "properties": properties})


def ed269(wrapper):
    circle = {"type": "Circle", "center": z.MAST[0], "radius": 200, "coordinates": None}
    volumes = [{"uomDimensions": "FT", "horizontalProjection": each} for each in (YARD, circle)]
    zone = {"name": "Water works", "type": "COMMON", "restriction": "CONDITIONAL"}
    return json.dumps({wrapper: [zone | {"geometry": volumes}]})


@pytest.mark.parametrize(
    "content",
    [ed318("REQ_AUTHORIZATION"), ed318("NO_RESTRICTION"), ed269("features"), ed269("UASZoneList")],
    ids=["318", "318-free", "269", "269-list"],
)
def test_an_authoritys_zones_keep_their_circles_and_names_and_are_never_the_field(content):
    for field in (read(FIELD_FILE | {"fields.json": content}), read(FIELD_FILE, {"a": content})):
        s.assert_paddock(field, 12)
        yard, circle = on_grid(field)
        assert yard.hausdorff_distance(z.SHAPES[0]) < 0.06
        assert circle.exterior.distance(z.SHAPES[2]) == pytest.approx(60.96, abs=0.05)
        assert {zone.name for zone in field.zones} == {"Water works"}
        assert "zone_limits_unused" in {note.code for note in field.notes}
    with pytest.raises(InputError, match="Only zones were found"):
        read({"fields.json": content})


def test_an_authoritys_zone_is_still_one_after_a_gis_has_converted_it():
    table = s.table([("WKT", "restrictio"), (z.WKT[1], "REQ_AUTHORISATION")], "\t")
    assert_zones(read(FIELD_FILE | {"a.tsv": table}), z.SHAPES[:1])


@pytest.mark.parametrize("kind", ["keep_out", "fence"])
def test_a_jagged_outline_is_stored_to_the_safe_side_and_closely(kind):
    angles = np.linspace(0, 2 * np.pi, 2400, endpoint=False)
    radii_m = np.resize([300, 330], (2400, 1))
    jagged = shapely.Polygon(radii_m * np.column_stack([np.cos(angles), np.sin(angles)]))
    text = with_zones(PLAIN, [Zone(kind, "", jagged)]).field
    stored = shapely.union_all([zone.shape for zone in ground_of(text).zones])
    assert stored.covers(jagged) if kind == "keep_out" else jagged.covers(stored)
    radius_m = 330 if kind == "keep_out" else 300
    assert stored.area == pytest.approx(np.pi * radius_m**2, rel=0.02)


def test_a_radius_that_is_stored_as_a_number_is_never_in_doubt():
    (zone,) = on_grid(read(FIELD_FILE, {"a.json": s.geojson(point(0, 0, radius=4.125))}))
    assert zone.exterior.distance(shapely.Point(s.EAST, s.NORTH)) == pytest.approx(4.125, abs=0.03)


def test_a_circle_far_down_a_regional_list_keeps_its_radius(monkeypatch):
    monkeypatch.setattr("redcap_model.readers.attributes.LABELLED_POINTS", 5)
    rows = [("lat", "lon", "radius"), *((51 + n / 100, 15, 9) for n in range(9))]
    field = read(FIELD_FILE, {"a.csv": s.table([*rows, (*z.MAST[0][::-1], 40)])})
    assert [zone.area_ha for zone in field.zones] == [pytest.approx(0.51, abs=0.01)]
    assert (warned(field), s.left_out(field)) == ({"zones_far"}, {"far_zone": [*range(2, 11)]})


def test_a_table_of_corners_is_an_area_if_it_closes():
    rows = [("lat", "lon"), *(corner[::-1] for corner in z.YARD)]
    closed = read(FIELD_FILE | {"nofly.csv": s.table(rows)})
    assert_zones(closed, z.SHAPES[:1])
    assert not warned(closed)
    for name in ("nofly.csv", "geofence.csv"):
        assert "zone_points" in warned(read(FIELD_FILE | {name: s.table(rows[:-1])}))


def test_an_edge_along_a_parallel_stays_on_it():
    lon, lat = s.CENTRE
    south = shapely.box(lon - 0.3, lat - 0.2, lon + 0.3, lat)
    north = shapely.box(lon - 0.3, lat, lon + 0.3, lat + 0.2)
    for shape in (south, north):  # a chord would pass 43 m north of the paddock's centre
        (zone,) = on_grid(read_field(PLAIN, keep_out=shape, crs=4326))
        assert zone.exterior.distance(shapely.Point(s.EAST, s.NORTH)) < 0.05


def test_a_zone_with_far_corners_is_kept_if_it_passes_over_the_field():
    strip = s.geojson(s.feature("Polygon", [[(10, 50), (20, 50), (20, 50.02), (10, 50.02)]]))
    assert on_grid(read(FIELD_FILE, {"a.json": strip}))[0].covers(z.PADDOCK)


def test_an_unmarked_shape_in_a_file_of_zones_and_their_field_is_a_warning():
    shapes = FIELD, area(0, 0, 9, 9, name="No-fly"), area(20, 20, 29, 29, name="Pond")
    (warning,) = field_warnings(read({"nofly.json": s.geojson(*shapes)}))
    assert "feature 3 was not taken as a zone" in warning.text


@pytest.mark.parametrize("rings", [[[0, 2, 1, 3, 0]], [[0, 1, 2, 3, 0, 1, 2, 3, 0]]])
def test_an_outline_that_crosses_or_repeats_itself_keeps_all_that_it_encloses(rings):
    drawn = s.feature("Polygon", [[z.YARD[at] for at in ring] for ring in rings])
    zones = shapely.union_all(on_grid(read(FIELD_FILE, {"a.json": s.geojson(drawn)})))
    assert zones.covers(shapely.MultiPoint(s.grid((-120, -95), (-120, -45), (-120, -70))))


def test_a_zone_whose_hole_comes_first_is_whole():
    drawn = s.feature("Polygon", [s.degrees(s.box(-130, -80, -110, -60)), z.YARD])
    assert on_grid(read(FIELD_FILE, {"a.json": s.geojson(drawn)}))[0].covers(z.SHAPES[0])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", s.geojson(FIELD, {"type": "Feature", "properties": {"name": "No-fly"}})),
        ("a.json", s.geojson(FIELD, s.feature("Polygon", [z.YARD[:2]], name="No-fly"))),
        ("a.json", s.geojson(FIELD, s.feature("LineString", z.WIRE, name="Geofence"))),
        ("a.kml", s.kml(z.kml_area(s.FENCE), "<name>No-fly</name>")),
        ("a.gpkg", s.geopackage({"a": [(z.PADDOCK, "A"), (b"", "No-fly")]})),
        ("a.csv", f'name,WKT\nA,"{z.WKT[0]}"\nNo-fly,\n'),
        ("a.csv", s.table([*s.SENSOR_ROWS, ("Obstacle", "", "")])),
    ],
    ids=["empty", "flat", "open fence", "kml", "gpkg", "shapes", "points"],
)
def test_a_zone_that_cannot_be_read_is_a_warning(name, content):
    assert "zone_unread" in warned(read({name: content}))


CORNERS = [(15 + n * 1e-8, 50.01 + n % 2 * 1e-6) for n in range(50_001)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            s.geojson(*(point(n, n) for n in range(65))),
            "65 zones and fences, and a field may have 64",
        ),
        (s.geojson(s.feature("LineString", CORNERS)), "a: .*50,000 corners of zones"),
        (s.geojson(point(0, 0, radius="wide")), "radius is not a plain number"),
        (s.geojson(point(0, 0, radius="1.250")), "no mark for thousands"),
        (s.geojson(s.feature("Polygon", [z.YARD]), s.feature("Point", (15, 95))), "no place on"),
        (s.geojson(), "no GeoJSON features"),
        (z.plan(circles=[(False, s.CENTRE, -5)]), "circle of radius -5"),
        (z.fence_items([(False, z.YARD)]).rsplit("\n", 2)[0], "should have 4 corners"),
        (ed318("PROHIBITED").replace("60.96", "null"), "circle of radius 0"),
        ("* Notes\r\n" * 900 + "AC R\r\nAN Range\r\nDP 52:20:00 N 015:00:00 E\r\n", "OpenAir"),
    ],
    ids=[
        "number",
        "corners",
        "radius",
        "thousands",
        "place",
        "empty",
        "circle",
        "cut",
        "318",
        "air",
    ],
)
def test_a_bad_file_of_zones_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(FIELD_FILE, {"a": content})


def test_a_rectangle_can_have_no_zones():
    with pytest.raises(InputError, match="no place on Earth"):
        read({}, {"a.wkt": z.WKT[1]}, text="300x150")


def test_reading_the_same_zones_again_adds_none():
    files = {"nofly.geojson": s.geojson(*z.features())}
    once = read(files, text=PLAIN).field
    assert read(files, text=once).field == once


def test_a_new_file_of_the_same_place_keeps_the_zones():
    zoned = read({"a.geojson": z.ZONED["names.geojson"]}).field
    field = read({"sensors.csv": s.DEVICES["sensors.csv"]}, text=zoned)
    assert (field.kind, field.area_ha) == (
        "fixed",
        pytest.approx(read({}, text=zoned).area_ha, rel=1e-3),
    )
    assert_zones(field)
    elsewhere = read({"a.wkt": shapely.box(3, 45, 3.01, 45.01).wkt}, text=zoned)
    assert (elsewhere.field[:2], warned(elsewhere)) == ("F1", {"zones_left"})


def test_zones_outlast_terrain_from_a_file_or_fetched(monkeypatch):
    zoned = read({"a.geojson": z.ZONED["names.geojson"]}).field
    heights, transform = rasters.cells()
    heights[18:22, 24:28] = -9999
    holed = read({"a.tif": rasters.geotiff(heights, transform, nodata=-9999)}, text=zoned)
    assert ground_of(holed.field).gaps.contains(shapely.Point(120, 0))
    with elevation_server(rows=240) as server:
        monkeypatch.setenv("REDCAP_ELEVATION_URL", server.url)
        fetched = fetch_elevation(holed.field)
    assert fetched.relief_m != holed.relief_m
    for field in (holed, fetched):
        assert ground_of(field.field).zones == ground_of(zoned).zones


def test_an_earlier_fence_never_widens_a_new_one_in_silence():
    fenced = read({"a.plan": z.plan([(True, WIDE)], survey=s.FENCE)}).field
    replaced = read({"a.plan": z.plan([(True, s.FENCE)], survey=s.FENCE)}, text=fenced)
    assert z.PADDOCK.covers(*on_grid(replaced, "fence"))
    assert "fences_overlap" in warned(read({"a.plan": z.plan([(True, s.FENCE)])}, text=fenced))


def test_a_zone_over_most_of_the_field_is_a_warning():
    assert "mostly_closed" in warned(read(FIELD_FILE, {"a.plan": z.plan([(True, s.FENCE)])}))


def test_a_name_is_kept_as_text_on_one_line():
    name = '<b>No-fly</b> & "Étang"\n\u202e池'
    field = read({"a.json": s.geojson(FIELD, area(0, 0, 9, 9, name=name))})
    assert ground_of(field.field).zones[0].name == '<b>No-fly</b> & "Étang" 池'
