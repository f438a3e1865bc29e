"""The CRS of positions in tables: naming it, datum shifts, and swapped coordinates."""

import re

import pytest
from pyproj import Transformer, network

from redcap_model.readers.reference_systems import CrsNeededError
from tests.readers.samples import (
    BOUNDARIES,
    FENCE_GRID,
    POND_GRID,
    SENSOR_ROWS,
    SENSORS,
    SENSORS_GRID,
    assert_paddock,
    assert_sensors,
    codes,
    feature,
    geojson,
    read,
    table,
)

PLAIN = table(SENSOR_ROWS)
XY = table([("x", "y"), *SENSORS_GRID])


def test_a_zones_letter_may_be_a_latitude_band():
    assert_sensors(read(XY, crs="UTM 33U"))
    place = "x,y\n500000,4000000\n"
    with pytest.raises(CrsNeededError, match="latitude band") as refusal:
        read(place, crs="UTM 11S")
    north = read(place, crs=refusal.value.suggestion).centre
    assert north == pytest.approx((-117, 36.145), abs=1e-3)
    assert read("x,y,crs\n500000,4000000,UTM 11S\n", crs=refusal.value.suggestion).centre == north
    assert read(place, crs="UTM 11 south").centre[1] < -54
    assert read("x,y\n500000,6100000\n", crs="UTM 54S").centre[1] < -35


@pytest.mark.parametrize(
    ("crs", "row", "size"),
    [
        (3828, "200000,2600000", "100 m to 1 km"),  # TWD67, with no shift in the EPSG's data
        (24378, "3000000,1000000", r"about \d+ m"),  # Kalianpur 1975
        (27700, "400000,300000", None),
        ("+proj=utm +zone=33 +ellps=GRS80", "500000,5540000", None),
    ],
)
def test_a_rough_datum_shift_is_told_with_its_size(crs, row, size):
    said = [note.text for note in read(f"e,n\n{row}\n", crs=crs).notes if "datum" in note.code]
    assert [bool(re.search(size, text)) for text in said] == ([True] if size else [])


def test_proj_fetches_no_grid_whatever_the_environment_says(monkeypatch):
    monkeypatch.setenv("PROJ_NETWORK", "ON")
    network.set_network_enabled()
    assert network.is_network_enabled()
    read(PLAIN)  # which needs no grid, should this fail
    assert not network.is_network_enabled()


@pytest.mark.parametrize(
    "crs", ["EPSG:32633", "32633", "32.633", "UTM 33N", "+proj=utm +zone=33 +datum=WGS84"]
)
def test_x_and_y_need_their_crs(crs):
    with pytest.raises(CrsNeededError, match="does not name their grid"):
        read(XY)
    assert_sensors(read(XY, crs=crs))


def test_small_numbers_are_not_taken_for_degrees_in_silence():
    with pytest.raises(CrsNeededError, match="degrees or metres"):
        read("x,y\n0,0\n12.5,40\n60,3\n")
    assert "crs_assumed" in codes(read(table([("x", "y"), *SENSORS])))


def test_a_grid_in_feet_gives_metres():
    to_feet = Transformer.from_crs(4326, 2263, always_xy=True)  # New York Long Island
    places = [(-73.5, 40.8), (-73.5, 40.801)]
    field = read(table([("x", "y"), *(to_feet.transform(*p) for p in places)]), crs="EPSG:2263")
    assert field.radius_m == pytest.approx(111.05 / 2, abs=0.02)
    assert field.centre == pytest.approx((-73.5, 40.8005), abs=1e-6)


def test_crs_applies_only_where_a_file_needs_it():
    field = read(BOUNDARIES["paddock.kml"], XY, crs="EPSG:32633")
    assert_paddock(field)
    assert [source.crs[-7:] for source in field.sources] == ["G:4326)", ":32633)"]
    assert "crs_unused" in codes(read(PLAIN, crs="EPSG:3006"))
    assert_paddock(read(geojson(feature("Polygon", [FENCE_GRID, POND_GRID])), crs="EPSG:32633"))


def test_rows_may_lie_in_different_zones():
    to_zone_32 = Transformer.from_crs(4326, 32632, always_xy=True)
    rows = [(*to_zone_32.transform(*SENSORS[0]), 32632), *((*p, 32633) for p in SENSORS_GRID[1:])]
    assert_sensors(read(table([("x", "y", "SRID"), *rows])))


@pytest.mark.parametrize(
    ("crs", "cause"), [("EPSG:1", "not a known CRS"), ("Sweden", "not a known"), (2193, "outside")]
)
def test_a_wrong_crs_is_refused(crs, cause):
    with pytest.raises(CrsNeededError, match=cause):
        read(table([("x", "y"), (9_500_000, 540_000)]), crs=crs)


@pytest.mark.parametrize(
    ("contents", "crs", "centre"),
    [
        (["lat,lon\n-117.08,46.78\n"], None, (-117.08, 46.78)),
        (["POINT (35.72 -78.69)"], None, (-78.69, 35.72)),
        ([table([("y", "x"), *SENSORS_GRID])], "EPSG:32633", None),
        ([BOUNDARIES["paddock.kml"], table([("lat", "lon"), *SENSORS])], None, None),
    ],
    ids=["past the pole", "in Antarctica", "outside the grid", "far from the boundary"],
)
def test_swapped_coordinates_are_refused_with_a_remedy_that_works(contents, crs, centre):
    with pytest.raises(CrsNeededError, match="look swapped") as refusal:
        read(*contents, crs=crs)
    field = read(*contents, crs=refusal.value.suggestion)
    assert field.centre == pytest.approx(centre or read(PLAIN).centre, abs=1e-6)
    assert "swapped" in codes(field)


@pytest.mark.parametrize("header", [("x", "y"), ("y", "x")])
def test_a_grid_that_calls_its_northing_x_is_read_either_way(header):
    to_rt90 = Transformer.from_crs(4326, 3021, always_xy=True)
    field = read(table([header, to_rt90.transform(16, 60)]), crs="EPSG:3021")
    assert field.centre == pytest.approx((16, 60), abs=1e-6)
    assert ("swapped" in codes(field)) == (header[0] == "y")


def test_a_field_far_north_is_read_once_confirmed():
    assert read("lat,lon\n78.2,15.6\n", crs="EPSG:4326").centre == (15.6, 78.2)
