"""New files add to the present field, and what they replace is named."""

import json

import pytest
import shapely

from redcap_model import InputError, read_field
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.edits import lost_parts, with_parcels, with_zones, without_zone
from redcap_model.fields.geometry.zones import Zone
from redcap_model.readers.reading import read_field_bytes
from tests.field_samples import (
    AREA_HA,
    BOUNDARY,
    HEIGHTS,
    LEVELS,
    LOG,
    MISSION,
    SENSORS,
    rough_field,
    zipped,
)
from tests.readers import samples


def read(*contents, text=None, **how):
    return read_field_bytes([(f"file{n}", x) for n, x in enumerate(contents)], text=text, **how)


def plot(*bounds):
    return json.dumps(shapely.box(*bounds).__geo_interface__).encode()


def replaced(field):
    return [note.text for note in field.notes if note.code == "replaced"]


def test_sensors_keep_the_boundary_the_ground_and_the_other_sensors():
    rough = rough_field()
    field = read(SENSORS, text=rough)
    assert (field.devices, field.area_ha) == (3, pytest.approx(AREA_HA, rel=1e-3))
    more = read(b"lat,lon\n45.001,10.002\n45.0002,10.0035\n", text=field.field)  # one is new
    assert (more.devices, replaced(field), replaced(more)) == (4, [], [])
    assert (ground_of(more.field).terrain.heights_m == ground_of(rough).terrain.heights_m).all()


def test_a_new_boundary_keeps_the_devices_in_it_and_the_ground_that_covers_it():
    whole = read(BOUNDARY, SENSORS, HEIGHTS).field
    west = read(plot(9.999, 45, 10.0018, 45.002), text=whole)
    assert (west.devices, west.ground_m) == (1, pytest.approx(100.4, abs=0.05))
    assert replaced(west) == ["The files replaced the boundary of 7.01 ha, 2 devices."]
    assert read(BOUNDARY, text=whole, devices="boundary").kind == "boundary"
    beyond = read(plot(10, 45, 10.02, 45.002), text=whole)
    assert (beyond.devices, beyond.ground_m) == (3, None)
    assert lost_parts(whole, beyond.field) == ["the boundary of 7.01 ha", "the ground's elevation"]


def test_sensors_of_another_farm_start_a_new_field():
    field = read(b"lat,lon\n45.1,10\n45.101,10\n", text=read(BOUNDARY, SENSORS).field)
    assert (field.devices, field.area_ha) == (2, None)


def test_only_what_went_is_named():
    text = read(BOUNDARY, HEIGHTS).field
    masts = [Zone("keep_out", name, shapely.Point(x, 0)) for name, x in (("A", 0), ("B", 40))]
    zoned = with_zones(text, masts).field
    assert lost_parts(text, zoned) == lost_parts(text, with_parcels(text, 1).field) == []
    assert lost_parts(zoned, without_zone(zoned, 1).field) == ["the keep-out zone “A”"]
    in_feet = read(HEIGHTS, text=text, elevation_unit="ft").field
    assert lost_parts(text, in_feet) == ["the ground's elevation"]
    assert lost_parts("300x150", "") == ["the rectangle 300x150"]


@pytest.mark.parametrize(
    "other", [b"lat,lon\n42.6,-91.8\n42.601,-91.8\n", plot(-91.8, 42.6, -91.79, 42.61)]
)
def test_files_of_two_continents_are_refused(other, tmp_path):
    with pytest.raises(InputError, match=r"file1 lies 7,\d\d\d km from file0"):
        read(BOUNDARY, other)
    (path := tmp_path / "other").write_bytes(other)
    with pytest.raises(InputError, match=r"7,\d\d\d km from the field"):
        read_field(read(BOUNDARY), path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LEVELS, "table of levels"),
        (zipped("flight.csv", LOG), "flight's log"),
        (zipped("wpmz/template.kml", MISSION), "drone's mission"),
    ],
    ids=["levels", "log", "mission"],
)
def test_no_door_takes_a_flights_files_for_devices(content, cause, tmp_path, run, client):
    (path := tmp_path / "given").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_field(path)
    assert cause in run("field", path)[2]
    assert cause in client.post("/api/v1/field", data=content).json["error"]
    assert read_field(path, devices="fixed").kind == "fixed"


@pytest.mark.parametrize(("name", "log"), [("flight.csv", LOG), ("7.ulg", b"ULog\x01\x12\x35\x01")])
def test_an_archive_gives_its_boundary_and_names_the_log_beside_it(name, log, tmp_path, client):
    both = samples.zipped({name: log, "plot.geojson": BOUNDARY})
    (path := tmp_path / "both.zip").write_bytes(both)
    field = read_field(path)
    assert field.field == read(BOUNDARY).field
    assert f"Passed over {name}: It is a flight's log" in field.notes[-1].text
    assert client.post("/_field?kinds=true", data=both).json == {"kinds": [None]}
    assert client.post("/_field", data=both).json["field"] == field.field


def test_a_herd_is_a_field_for_all_its_times_and_heights(client):
    rows = (f"{n % 2},{600 * n},42.60{n},-91.83{n * 7 % 10},310\n" for n in range(10))
    herd = "collar,time_s,lat,lon,height_m\n" + "".join(rows)
    assert client.post("/_field?kinds=true", data=herd).json == {"kinds": [None]}
    assert client.post("/_field", data=herd).json["animals"] == 2
