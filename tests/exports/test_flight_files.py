import csv
import dataclasses
import io
import json
import math
import re
import zipfile
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
from pymavlink.dialects.v20 import common as mavlink

from benchmarks.drawn_fields import field_from_local
from benchmarks.oracles.flight_cases import FR1, FR2, case, hilly_field
from benchmarks.oracles.plan_cases import random_parcels
from redcap_model import InputError, export_flight, read_field
from redcap_model.exports.files import FLIGHT_FILES
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.field import field_from_text
from tests.exports.mission_readers import mavsdk_reader, pymavlink_items, visits
from tests.exports.test_hover_files import check_admits_redcap
from tests.flights.flown import flown

MISSIONS = ("px4", "ardupilot", "waypoints")
KML = {"": "http://www.opengis.net/kml/2.2"}
EARTH = pyproj.Geod(ellps="WGS84")
SMALL = {"k": 5, "p_md": 0.2, "max_antennas": 16}
SORTIES = case(
    random_parcels(2, 900), **FR1, **SMALL, stops=4, payload=30_000, battery=90, endurance=9.4,
    launch_east=-150, launch_north=80, cruise=12,
)  # fmt: skip


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """A sortie's items after home: a .plan's by MAVSDK, and WPL's by pymavlink."""
    path = tmp_path_factory.mktemp("missions") / "sortie.waypoints"
    with (
        mavsdk_reader(mavlink.MAV_AUTOPILOT_PX4) as read_px4,
        mavsdk_reader(mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA) as read_ardupilot,
    ):

        def read_items(made, kind, sortie):
            text = export_flight(made, kind, sortie)
            if kind == "px4":
                return read_px4(text)
            path.write_text(text)
            home, *items = pymavlink_items(path) if kind == "waypoints" else read_ardupilot(text)
            assert apart_m(home, made.launch) < 0.03
            return items

        yield read_items


def apart_m(one, other):
    return EARTH.inv(one.lon, one.lat, other.lon, other.lat)[2]


def with_options(made, **options):
    return dataclasses.replace(made, options=dataclasses.replace(made.options, **options))


def features(made, sortie=None):
    found = json.loads(export_flight(made, "geojson", sortie))["features"]
    return [(each["properties"], shapely.geometry.shape(each["geometry"])) for each in found]


@pytest.mark.parametrize("kind", MISSIONS)
def test_missions_read_back_to_the_same_places_headings_and_holds(read, kind):
    made, held = flown(SORTIES), []
    turned = [dataclasses.replace(s, heading_deg=70 * i - 90) for i, s in enumerate(made.stops)]
    made = dataclasses.replace(made, stops=tuple(turned))
    assert 1 < len(made.sorties) < len(made.stops)
    for sortie in made.sorties:
        takeoff, speed, *_, over, land = items = read(made, kind, sortie.number)
        assert [item.command for item in (takeoff, speed, over, land)] == [22, 178, 16, 21]
        assert speed.params[:2] == (mavlink.SPEED_TYPE_GROUNDSPEED, 12)
        assert max(apart_m(item, made.launch) for item in (takeoff, over, land)) < 0.03
        assert all(item.frame == (3 if item.command in (16, 21, 22) else 2) for item in items)
        assert any(item.command == 115 for item in items) == (kind != "px4")
        held += [(sortie.number, at) for at in visits(items, kind == "px4") if at.hold_s]
    for stop, (number, visit) in zip(made.stops, held, strict=True):
        assert (number, apart_m(visit, stop) < 0.03) == (stop.sortie, True)
        assert visit.altitude_m == pytest.approx(stop.altitude_m)
        assert visit.heading_deg == stop.heading_deg % 360
        assert -1e-4 < visit.hold_s - stop.hold_s < 1


@pytest.mark.parametrize("kind", MISSIONS)
@pytest.mark.parametrize("launch_east", [0, -420])
def test_a_mission_keeps_its_clearance_and_its_ceiling_over_steep_hills(read, kind, launch_east):
    text, elevation = hilly_field(1, 200, 900, 600)
    keys = {"stops": 4, "canopy": 4, "clearance": 25, "max_height": 70, "launch_east": launch_east}
    made, ground = flown(case(text, **FR1, **SMALL, **keys)), ground_of(text)
    passed = []
    for sortie in made.sorties:
        flight_path = visits(read(made, kind, sortie.number), kind == "px4")
        passed += [(*ground.from_lon_lat(at.lon, at.lat), at.altitude_m) for at in flight_path]
    assert len(passed) > len(made.stops) + 2 * len(made.sorties), "the ground took no waypoint"
    east_m, north_m, altitude_m = np.linspace(passed[:-1], passed[1:], 1000).T
    heights_m = elevation(launch_east, 0) + altitude_m - elevation(east_m, north_m)
    assert 25 + 4 <= heights_m.min() <= heights_m.max() <= 70


@pytest.mark.parametrize("kind", MISSIONS)
def test_a_mission_sets_each_speed_that_its_autopilot_obeys(read, kind):
    items = read(with_options(flown(SORTIES), cruise=13, climb=4, descent=3.5), kind, 1)
    speeds = {item.params[0]: item.params[1] for item in items if item.command == 178}
    vertical = {mavlink.SPEED_TYPE_CLIMB_SPEED: 4, mavlink.SPEED_TYPE_DESCENT_SPEED: 3.5}
    assert speeds == {mavlink.SPEED_TYPE_GROUNDSPEED: 13} | ({} if kind == "px4" else vertical)


def test_arducopter_gets_no_zero_that_means_something_else(read):
    made = flown(SORTIES)
    stops = tuple(dataclasses.replace(stop, hold_s=0.4) for stop in made.stops)
    first = made.sorties[0]
    level = tuple(dataclasses.replace(point, altitude_m=0.0) for point in first.route)
    made = dataclasses.replace(
        made, stops=stops, sorties=(dataclasses.replace(first, route=level),)
    )
    items = read(made, "waypoints", 1)
    assert {item.params[0] for item in items if item.command == 93} == {1}
    assert {int(100 * item.altitude_m) for item in items if item.command == 16} <= {1, 2}


@pytest.mark.parametrize(("kind", "firmware"), [("px4", 12), ("ardupilot", 3)])
def test_a_plan_file_names_its_autopilot_and_warns(kind, firmware):
    plan = json.loads(export_flight(flown(SORTIES), kind, 2), parse_constant=pytest.fail)
    assert plan["mission"]["firmwareType"] == firmware
    assert (plan["geoFence"]["version"], plan["rallyPoints"]["version"]) == (2, 2)
    assert re.match(r"Sortie 2 of \d. No real drone has flown", plan["notice"])


def test_maps_hold_the_launch_the_stops_and_the_routes():
    made = flown(SORTIES)
    found = features(made)
    by_role = {role: [f for f in found if f[0]["role"] == role] for role in ("stop", "route")}
    assert [(shape.x, shape.y, details["hold_s"]) for details, shape in by_role["stop"]] == [
        (stop.lon, stop.lat, stop.hold_s) for stop in made.stops
    ]
    assert [EARTH.geometry_length(line) for _, line in by_role["route"]] == pytest.approx(
        [sortie.distance_m for sortie in made.sorties], abs=0.2
    )
    assert {details.get("sortie") for details, _ in features(made, 2)} == {None, 2}
    marks = ElementTree.fromstring(export_flight(made, "kml")).findall(".//Placemark", KML)
    for mark, (details, shape) in zip(marks, found, strict=True):
        assert mark.findtext(".//Data[@name='role']/value", namespaces=KML) == details["role"]
        texts = " ".join(each.text for each in mark.findall(".//coordinates", KML)).split()
        points = np.array([text.split(",") for text in texts], float)
        assert points[:, :2] == pytest.approx(shapely.get_coordinates(shape), abs=2e-7)
        if details["role"] == "stop":
            assert points[0, 2] == details["height_m"]


@pytest.mark.parametrize("kind", ["geojson", "kml"])
def test_a_map_reads_back_as_its_field(kind, tmp_path):
    (path := tmp_path / f"flight.{kind}").write_text(export_flight(flown(SORTIES), kind), "utf-8")
    again, field = read_field(path), field_from_text(SORTIES.field)
    assert (again.kind, again.area_ha) == (field.kind, pytest.approx(field.area_ha, rel=1e-3))


def test_a_route_is_cut_at_the_180th_meridian():
    text = field_from_local((179.9999, -16.8), shapely.box(-100, -50, 100, 50)).field
    made = flown(case(text, **FR1, **SMALL, launch_east=3000, stops=2))
    route = next(shape for details, shape in features(made) if details["role"] == "route")
    assert min(stop.lon for stop in (made.launch, *made.stops)) < 0
    assert all(part.bounds[2] - part.bounds[0] < 0.1 for part in shapely.get_parts(route))
    assert EARTH.geometry_length(route) == pytest.approx(made.sorties[0].distance_m, abs=0.2)


def test_the_gnbs_files_state_what_the_flight_relies_on():
    """OpenAirInterface's samples have 106 blocks, a pMax of 20 or format A2, which will not do."""
    made = flown(case("300x150", **FR1, k=5, along=4, across=2))
    lines = export_flight(made, "oai").splitlines()
    expected = {
        "dl_frequencyBand": 78, "dl_carrierBandwidth": 51, "ul_carrierBandwidth": 51, "pMax": 23,
        "initialULBWPlocationAndBandwidth": 13_750, "prach_ConfigurationIndex": 159,
    }  # fmt: skip
    assert {f"{key} = {value};" for key, value in expected.items()} <= set(lines)
    for kind, mark in ("rrc", "--"), ("oai", "#"):
        text = export_flight(made, kind).replace(f"\n{mark} ", " ")
        assert all(w in text for w in ("3500 MHz", "51 resource blocks", "23 dBm", "format B4"))


@pytest.mark.parametrize(("count", "advice"), [(8, "Set max_beams to 4"), (4, "Bitmap = 85.")])
def test_a_radio_with_one_beam_at_a_time_is_never_told_to_drop_a_beam(count, advice):
    made = flown(case("300x150", **FR1, k=5, along=4, across=2))
    made = dataclasses.replace(made, beams=((0.0, 0.0),) * count)
    assert advice in export_flight(made, "oai").replace("\n# ", " ")


@pytest.mark.parametrize(("keys", "bitmap", "khz"), [(FR1, "medium", 30), (FR2, "long", 120)])
def test_the_gnb_is_set_up_for_the_band_and_the_beams(keys, bitmap, khz):
    made = flown(case("300x150", **keys, k=5, along=4, across=2))
    rrc, rows = (
        export_flight(made, "rrc"),
        csv.DictReader(io.StringIO(export_flight(made, "beams"))),
    )
    assert f"{bitmap}Bitmap : '{'1' * len(made.beams)}" in rrc
    assert f"ssbSubcarrierSpacing kHz{khz}," in rrc
    check_admits_redcap(rrc, export_flight(made, "oai"))
    assert f"Bitmap = {2 ** len(made.beams) - 1};" in export_flight(made, "oai")
    for row, (u, v) in zip(rows, made.beams, strict=True):
        turn, tilt = (math.radians(float(row[k])) for k in ("from_heading_deg", "off_nadir_deg"))
        assert math.sin(tilt) * np.exp(1j * turn) == pytest.approx(complex(u, v), abs=1e-3)
        phase = np.exp(1j * math.radians(float(row["phase_3_1_deg"])))
        assert phase == pytest.approx(np.exp(-1j * np.pi * (3 * u + v)), abs=1e-3)


def test_the_radios_zip_holds_its_files_or_says_why_not():
    made = flown(SORTIES)
    whole = zipfile.ZipFile(io.BytesIO(export_flight(made, "radio")))
    for kind, name in ("beams", "beams.csv"), ("rrc", "rrc.txt"), ("oai", "oai.conf"):
        assert whole.read(name).decode() == export_flight(made, kind)
    odd = dataclasses.replace(made, scenario=dataclasses.replace(made.scenario, bandwidth_mhz=13))
    part = zipfile.ZipFile(io.BytesIO(export_flight(odd, "radio")))
    assert part.namelist() == ["README.txt", "beams.csv"]
    assert re.search(rb"rrc.txt is missing.*no channel of 13 MHz", part.read("README.txt"))


@pytest.mark.parametrize("kind", [*MISSIONS, "geojson", "kml"])
@pytest.mark.parametrize(("field", "name"), [("", "disc"), ("300x150", "rectangle")])
def test_a_shape_without_a_place_has_no_mission_or_map(kind, field, name):
    made = flown(case(field, **FR1, k=5, along=4, across=2))
    with pytest.raises(InputError, match=f"A {name} has no place on Earth") as refusal:
        export_flight(made, kind)
    assert FLIGHT_FILES[kind].refusal(made) == str(refusal.value)


def test_a_nearest_miss_has_a_map_and_no_mission():
    made = flown(case(SORTIES.field, **SMALL, pt_max=-10, tau=30, stops=1))
    for kind in MISSIONS:
        with pytest.raises(InputError, match=r"not feasible, so it has no mission\. \w"):
            export_flight(made, kind, 1)
    assert "Do not fly" in features(made)[0][0]["description"]


@pytest.mark.parametrize(
    ("kind", "sortie", "words"),
    [
        ("px4", None, "Give sortie, from 1 to"),
        ("px4", 9, r"sortie=9 is not allowed: this flight has \d sorties"),
        ("kml", 0, "sortie=0"),
        ("waypoints", 1.5, "sortie=1.5"),
        ("pdf", None, "use one of px4, "),
    ],
)
def test_a_file_that_a_flight_does_not_have(kind, sortie, words):
    with pytest.raises(InputError, match=words):
        export_flight(flown(SORTIES), kind, sortie)
