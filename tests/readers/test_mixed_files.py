"""Files that hold several things: what is taken as what, and the parts that a user may pick."""

from functools import partial

import numpy as np
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model import InputError
from redcap_model.exports.maps import Feature, field_features, geojson_of, kml_of
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.edits import parcels_of, with_parcels, without_strays
from redcap_model.fields.field import field_from_text
from redcap_model.summaries.field import field_sentences, field_warnings
from tests.readers.samples import (
    BOUNDARIES,
    DEVICES,
    FENCE,
    KML_POLYGON,
    POND,
    SCALE,
    SENSORS,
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
    table,
    wkt_polygon,
    wkt_ring,
    zipped,
)

PADDOCK = BOUNDARIES["paddock.geojson"]
OLD = kml_shape("LinearRing", degrees(box(900, 0, 1000, 100)))
OFF = "<visibility>0</visibility>"


def lines(*paths):
    return geojson(*(feature("LineString", degrees(grid(*path))) for path in paths))


def pins(points, name=""):
    return [f"<name>{name}</name>{kml_shape('Point', [point])}" for point in points]


def warned(field):
    return {warning.code: warning for warning in field_warnings(field)}


def assert_only_the_paddock(field):
    assert_paddock(field)
    assert field.kind == "boundary"


@pytest.mark.parametrize(
    "line",
    [
        lines([(-150, -100), (150, -100)]),
        lines(*([(-190, y), (190, y)] for y in range(-140, 140, 6))),
        f"LINESTRING {wkt_ring(SENSORS)}",
        gpx(f"<rte>{gpx_points('rtept', SENSORS)}</rte>"),
        gpx(f"<trk>{gpx_points('trkpt', SENSORS[:2])}</trk>"),
    ],
    ids=["AB", "swaths", "curve", "route", "AB as a track"],
)
def test_a_line_does_not_displace_a_boundary(line):
    field = read(PADDOCK, line)
    assert_only_the_paddock(field)
    assert "devices=tracks" in warned(field)["lines_passed_over"].text
    assert read(PADDOCK, line, devices="tracks").kind == "tracks"


def test_a_line_does_not_turn_sensors_into_tracks():
    assert_sensors(read(DEVICES["sensors.csv"], lines([(-150, -100), (150, -100)])))


@pytest.mark.parametrize(
    ("contents", "count"),
    [
        ([kml(KML_POLYGON, *pins(degrees(grid((900, 0))), "House"))], 1),
        ([PADDOCK, gpx(gpx_points("wpt", SENSORS[:2]))], 2),
        ([PADDOCK, table([("lon", "lat"), *FENCE[:4]])], 4),
    ],
    ids=["pin", "A and B", "corners"],
)
def test_marks_on_the_map_are_no_devices_unless_the_user_says_so(contents, count):
    field = read(*contents)
    assert_only_the_paddock(field)
    assert "points_passed_over" in warned(field)
    assert read(*contents, devices="fixed").devices == count


@pytest.mark.parametrize(
    "contents",
    [
        [kml(KML_POLYGON, *pins(SENSORS[:2], "Soil probe"))],
        [PADDOCK, table([("lon", "lat"), *SENSORS[:2]])],
    ],
    ids=["named", "table"],
)
def test_a_few_devices_come_with_a_way_back_to_the_boundary(contents):
    field = read(*contents)
    assert field.devices == 2
    whole = field_from_text(warned(field)["few_positions"].offer.changes["field"])
    assert (whole.kind, whole.area_ha) == ("boundary", pytest.approx(field.area_ha, rel=1e-3))
    assert left_out(read(*contents, devices="boundary")) == {"unwanted": [2, 3]}


def test_a_drones_route_is_not_its_field():
    route = kml(*pins(SENSORS)).replace("<Folder>", "<Folder><wpml:waylineId>0</wpml:waylineId>")
    assert_only_the_paddock(read(zipped({"template.kml": kml(KML_POLYGON), "w.wpml": route})))
    litchi = table([("longitude", "latitude", "curvesize(m)"), *((*p, 0) for p in SENSORS)])
    assert_only_the_paddock(read(PADDOCK, litchi))


@pytest.mark.parametrize(
    "content",
    [
        kml(KML_POLYGON, OLD + OFF),
        kml(KML_POLYGON).replace(
            "<Folder>",
            f"<Folder>{OFF}<Folder><Placemark>{OLD}</Placemark></Folder></Folder><Folder>",
        ),
        kml(KML_POLYGON, *(OFF + pin for pin in pins(SENSORS))),
    ],
    ids=["placemark", "folder", "pins"],
)
def test_what_is_switched_off_is_left_out(content):
    assert_only_the_paddock(field := read(content))
    assert list(left_out(field)) == ["hidden"]


def test_the_only_outline_counts_though_it_is_switched_off():
    assert_only_the_paddock(field := read(kml(OFF + KML_POLYGON)))
    assert "hidden_counted" in codes(field)


SW, NW, NE, SE = (-200, -150), (-200, 150), (200, 150), (200, -150)


@pytest.mark.parametrize("devices", ["auto", "boundary"])
@pytest.mark.parametrize(
    "paths",
    [
        [[NE, SE], [SW, NW], [SW, SE], [NE, NW]],
        [[SW, NW, NE], [NE, SE, (10, -150)], [(4, -150), SW]],
        [[(-200, -153), NW], [NW, (203, 150)], [NE, SE], [SE, SW], [(0, -149), (0, 149)]],
        [[SW, NW, NE], [NE, SE, SW], [(-100, 0), (100, 20)]],
    ],
    ids=["in any order", "with a gate", "overshot and divided", "round a guidance line"],
)
def test_a_fence_of_several_lines_is_joined(paths, devices):
    assert_paddock(field := read(lines(*paths), devices=devices), 12)
    assert field.kind == "boundary"


def test_a_fence_round_a_shed_is_passed_over_with_the_way_to_take_it():
    contents = wkt_polygon(POND), lines([SW, NW, NE], [NE, SE, SW])
    assert "devices=boundary" in warned(read(*contents))["lines_passed_over"].text
    assert_paddock(read(*contents, devices="boundary"), 12)


def test_paths_that_only_cross_or_run_side_by_side_are_tracks():
    random = np.random.default_rng(0)
    walks = random.normal(0, 10, (3, 40, 2)).cumsum(axis=1)
    swaths = [[(-190, y), (190, y)] for y in range(-140, 140, 6)]
    crossing = [[(-300, y), (300, y)] for y in (0, 50)] + [[(x, -300), (x, 300)] for x in (0, 50)]
    assert {read(lines(*paths)).kind for paths in (walks, swaths, crossing)} == {"tracks"}


def test_a_tracks_segments_are_apart_only_if_each_comes_round():
    def track(*segments):
        inner = "".join(f"<trkseg>{gpx_points('trkpt', each)}</trkseg>" for each in segments)
        return gpx(f"<trk>{inner}</trk>")

    west, east = degrees(box(-200, -150, -50, 150)), degrees(box(50, -150, 200, 150))
    assert_paddock(read(track(west[:2], west[2:], east)), 9)


@pytest.mark.parametrize("write", [geojson_of, partial(kml_of, "Flight")], ids=["GeoJSON", "KML"])
@pytest.mark.parametrize("devices", ["boundary", "fixed", "tracks"])
def test_an_export_gives_its_field_back(write, devices):
    field = read(PADDOCK, table([("lon", "lat"), *SENSORS[:2]]), devices=devices)
    far = shapely.LineString(degrees(box(-900, -900, 900, 900)))
    planned = {"launch": far.centroid, "stop": far.centroid, "hover": far.centroid}
    features = [Feature("A", role, shape, {}) for role, shape in planned.items()]
    features.append(Feature("B", "route", far, {}, tuple((*p, 30) for p in far.coords)))
    features.append(Feature("C", "footprint", far.convex_hull, {}))
    back = read(write([*features, *field_features(ground_of(field.field))]))
    assert (back.kind, back.places) == (devices, field.places)
    assert (back.area_ha, back.radius_m) == pytest.approx((field.area_ha, field.radius_m), rel=1e-3)


def test_an_export_gives_its_field_in_any_format_that_keeps_the_roles():
    beam = degrees(box(-900, -900, 900, 900))
    rows = [("field", wkt_polygon(FENCE, POND)), ("footprint", wkt_polygon(beam))]
    rows.append(("hover", "POINT (15 50)"))
    field = read(table([("role", "WKT"), *rows], ";"))
    assert_only_the_paddock(field)
    assert left_out(field) == {"planned": [3, 4]}
    assert_sensors(read(geojson(*(feature("Point", point, role="stop") for point in SENSORS))))


STRIPS = geojson(
    *(
        feature("Polygon", [degrees(box(west, -150, east, 150))], Name=name)
        for name, west, east in [("<West>", -200, -50), ("Middle", -50, 50), ("East", 50, 200)]
    )
)


def test_parcels_that_touch_can_be_picked_with_their_devices():
    whole = read(STRIPS)
    assert [(each.name, round(each.area_ha, 1)) for each in whole.parcels] == [
        ("<West>", 4.5),
        ("Middle", 3),
        ("East", 4.5),
    ]
    assert "2 (“Middle”, 3.00 ha)" in " ".join(field_sentences(whole))
    sensors = table(
        [("lon", "lat"), *degrees(grid((-80, 0), (0, 0), (0, 170), (90, 0), (99, 170)))]
    )
    for picks in ("1,3", [3, 1], " 1; 3-3"):
        assert_paddock(field := read(STRIPS, sensors, parcels=picks, devices="boundary"), 9)
        assert [each.kept for each in field.parcels] == [True, False, True]
    assert read(STRIPS, sensors, parcels="1,3").devices == 3


@pytest.mark.parametrize("picks", ["0", "4", "3-1", "west", []])
def test_a_wrong_pick_is_told_the_numbers(picks):
    with pytest.raises(InputError, match="from 1 to 3"):
        read(STRIPS, parcels=picks)


def test_a_texts_parcel_keeps_its_ground():
    parts = shapely.MultiPolygon([shapely.box(0, 0, 100, 100), shapely.box(300, 0, 500, 100)])
    whole = field_from_local((15, 50), parts, elevation=lambda east, north: 100 + east / 10)
    assert [round(each.area_ha, 2) for each in parcels_of(whole.field)] == [2, 1]
    part = with_parcels(whole.field, "1")
    assert (part.area_ha, part.ground_m, part.relief_m) == pytest.approx((2, 140, 20), abs=0.03)
    assert ground_of(part.field).terrain.above_m >= ground_of(whole.field).terrain.above_m
    assert (parcels_of(part.field), parcels_of("300x150")) == ((), ())


def test_strays_are_kept_with_a_warning_and_a_way_to_leave_them_out():
    herd_m = np.random.default_rng(0).uniform(-70, 70, (300, 2))
    strays_m = [(2000, 0), (900, 900), (900, 900), (0, -600), (500, 0), (450, 9), (0, 400)]
    field = field_from_local((15, 50), None, np.vstack([herd_m, strays_m]), tracks=True)
    remedy = warned(field)["far_positions"].offer
    rest = field_from_text(remedy.changes["field"])
    assert (remedy.label, rest.fixes, warned(rest)) == ("Leave out the 7 stray fixes", 300, {})
    assert rest.radius_m < 100 / SCALE
    assert without_strays(rest.field) == rest


def test_a_far_device_within_the_boundary_is_no_stray():
    near_m = [(x, 0) for x in range(10)]
    field = field_from_local((15, 50), shapely.box(-50, -50, 950, 50), [*near_m, (900, 0)])
    assert "far_positions" not in codes(field)
