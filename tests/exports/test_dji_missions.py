"""The DJI mission, against djikmz and the WPML specification in dji-sdk/Cloud-API-Doc."""

import dataclasses
import io
import math
import time
import zipfile
from itertools import pairwise

import pytest

from redcap_model import InputError, export_flight
from redcap_model.exports.files import FLIGHT_FILES, mission_kinds
from tests.exports.mission_readers import dji_document, dji_visits, djikmz
from tests.exports.test_flight_files import SORTIES, apart_m, with_options
from tests.flights.flown import flown

NAMES = ("template.kml", "waylines.wpml")
# The elements that the specification requires, by their parent.
CONFIG = """flyToWaylineMode finishAction exitOnRCLost executeRCLostAction takeOffSecurityHeight
    globalTransitionalSpeed globalRTHHeight"""
FOLDER = {
    "template.kml": """templateType templateId autoFlightSpeed globalWaypointTurnMode
        gimbalPitchMode globalHeight""",
    "waylines.wpml": "templateId waylineId autoFlightSpeed executeHeightMode",
}
PLACEMARK = {
    "template.kml": """index useGlobalHeight ellipsoidHeight height useGlobalSpeed waypointSpeed
        useGlobalHeadingParam waypointHeadingParam useGlobalTurnParam waypointTurnParam""",
    "waylines.wpml": "index executeHeight waypointSpeed waypointHeadingParam waypointTurnParam",
}
HALT = "toPointAndStopWithDiscontinuityCurvature"


def lacking(element, names):
    return [name for name in names.split() if f"wpml:{name}" not in element]


def routed(*points, hold_s=12.0, heading_deg=0):
    """A flight of one sortie through these (east, north, up, is a stop), from its launch."""
    made = flown(SORTIES)
    start, stop = made.sorties[0].route[0], made.stops[0]
    route = tuple(
        dataclasses.replace(
            start, east_m=east_m, north_m=north_m, altitude_m=up_m, stop=1 if holds else None
        )
        for east_m, north_m, up_m, holds in points
    )
    return dataclasses.replace(
        made,
        stops=(dataclasses.replace(stop, hold_s=hold_s, heading_deg=heading_deg),),
        sorties=(dataclasses.replace(made.sorties[0], route=route),),
    )


def placemarks(made):
    return dji_document(export_flight(made, "dji"))["Folder"]["Placemark"]


@pytest.mark.parametrize("name", NAMES)
def test_a_mission_reads_back_to_the_same_places_headings_and_holds(name):
    made = flown(SORTIES)
    turned = [dataclasses.replace(s, heading_deg=100 * i - 90) for i, s in enumerate(made.stops)]
    made = dataclasses.replace(made, stops=tuple(turned))
    for sortie in made.sorties:
        visits = dji_visits(export_flight(made, "dji", sortie.number), name)
        for point, visit in zip(sortie.route, visits, strict=True):
            assert apart_m(point, visit) < 0.01
            assert visit.altitude_m == pytest.approx(point.altitude_m, abs=0.005)
            stop = made.stops[point.stop - 1] if point.stop else None
            assert visit.hold_s == (math.ceil(stop.hold_s) if stop else 0)
            assert not stop or visit.heading_deg == stop.heading_deg % 360


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("drone", "model"), [("matrice350", "M350"), ("matrice300", "M300")])
def test_a_mission_has_what_the_specification_requires(name, drone, model):
    made = with_options(flown(SORTIES), drone=drone)
    kmz = export_flight(made, "dji", 1)
    assert b'xmlns:wpml="http://www.dji.com/wpmz/1.0.2"' in kmz
    document = dji_document(kmz, name)
    config, folder = document["wpml:missionConfig"], document["Folder"]
    assert lacking(config, CONFIG) + lacking(folder, FOLDER[name]) == []
    for mark in folder["Placemark"]:
        assert lacking(mark, PLACEMARK[name]) == []
    read = djikmz.model.MissionConfig.from_dict(config)
    assert (read.drone_info.drone_model, read.finish_action) == (model, "autoLand")
    assert read.rclost_action == "goBack"
    assert float(config["wpml:globalRTHHeight"]) == made.sorties[0].return_altitude_m
    system = folder.get("wpml:waylineCoordinateSysParam", {})
    mode = system.get("wpml:heightMode") or folder["wpml:executeHeightMode"]
    assert (mode, folder["wpml:autoFlightSpeed"]) == ("relativeToStartPoint", "12")


def test_the_same_sortie_gives_the_same_bytes(monkeypatch):
    made = flown(SORTIES)
    first = export_flight(made, "dji", 1)
    monkeypatch.setattr(time, "time", lambda: 2e9)
    assert export_flight(made, "dji", 1) == first
    members = zipfile.ZipFile(io.BytesIO(first)).infolist()
    assert [(each.filename, each.date_time[0]) for each in members] == [
        (f"wpmz/{name}", 1980) for name in NAMES
    ]


def test_a_long_hold_is_a_turn_and_a_chain_of_short_hovers():
    made = routed((0, 0, 30, 0), (100, 0, 30, 1), (0, 0, 30, 0), hold_s=60.2, heading_deg=300)
    actions = placemarks(made)[1]["wpml:actionGroup"]["wpml:action"]
    assert [action["wpml:actionId"] for action in actions] == ["0", "1", "2", "3"]
    assert [list(action["wpml:actionActuatorFuncParam"].values()) for action in actions] == [
        ["-60", "counterClockwise"], ["25"], ["25"], ["11"],
    ]  # fmt: skip


def test_only_stops_and_the_ends_halt_the_drone():
    made = routed((0, 0, 30, 0), (80, 0, 30, 0), (81, 0, 30, 0), (81, 90, 30, 1), (0, 0, 30, 0))
    turns = [mark["wpml:waypointTurnParam"] for mark in placemarks(made)]
    assert [turn["wpml:waypointTurnMode"] == HALT for turn in turns] == [1, 0, 0, 1, 1]
    assert 0 < sum(float(turn.get("wpml:waypointTurnDampingDist", 0)) for turn in turns) < 1


def test_steep_legs_climb_and_sink_at_the_planned_speeds():
    made = routed((0, 0, 30, 0), (0, 0, 90, 1), (400, 0, 80, 0), (430, 0, 40, 0), (0, 0, 30, 0))
    made = with_options(made, climb=3, descent=2)
    speeds = [float(mark["wpml:waypointSpeed"]) for mark in placemarks(made)]
    assert speeds[:4] == [3, 12, 2.5, 12]  # the third leg is 50 m long, and sinks 40 m


def test_a_vertical_leg_keeps_its_heading_and_no_speed_is_outside_1_to_15():
    made = routed((0, 0, 30, 0), (0, 0, 90, 1), (400, 0, 80, 0), (0, 0, 60, 0), (0, 0, 30, 0))
    marks = placemarks(with_options(made, climb=20, descent=0.5))
    modes = [mark["wpml:waypointHeadingParam"]["wpml:waypointHeadingMode"] for mark in marks]
    assert modes == ["fixed", "followWayline", "followWayline", "fixed", "fixed"]
    speeds = [float(mark["wpml:waypointSpeed"]) for mark in marks]
    assert (min(speeds), max(speeds)) == (1, 15)


@pytest.mark.parametrize("stop_m", [30, 30.3, 45])
def test_a_stop_over_the_launch_has_two_waypoints_or_more_and_none_twice(stop_m):
    made = routed((0, 0, 30, 0), (0, 0, stop_m, 1), (0, 0, 30, 0))
    visits = dji_visits(export_flight(made, "dji"))
    assert min(abs(a.altitude_m - b.altitude_m) for a, b in pairwise(visits)) > 0.5
    assert [(at.altitude_m, at.hold_s) for at in visits if at.hold_s] == [
        (pytest.approx(stop_m, abs=0.5), 12)
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"drone": "matrice600"}, "no DJI mission for the drone “DJI Matrice 600 Pro”"),
        ({"drone": "astro_max"}, "Choose drone=matrice350 or drone=matrice300"),
        ({"drone": "own"}, "no DJI mission"),
        ({"cruise": 16}, "Lower cruise to 15"),
        ({"cruise": 0.5}, "Raise cruise to 1"),
    ],
)
def test_a_drone_or_a_speed_that_the_format_lacks(options, words):
    with pytest.raises(InputError, match=words):
        export_flight(with_options(flown(SORTIES), **options), "dji", 1)


def test_a_return_is_no_lower_than_dji_allows():
    made = routed((0, 0, 8, 0), (100, 0, 8, 1), (0, 0, 8, 0))
    low = dataclasses.replace(made.sorties[0], return_altitude_m=8.0)
    kmz = export_flight(dataclasses.replace(made, sorties=(low,)), "dji")
    assert dji_document(kmz)["wpml:missionConfig"]["wpml:globalRTHHeight"] == "20"


def test_the_file_says_what_it_cannot_do():
    for words in ("No DJI app has loaded", "cannot carry a fence"):
        assert words in FLIGHT_FILES["dji"].about
        assert words in " ".join(FLIGHT_FILES["dji"].warnings(flown(SORTIES)))
        assert words.encode() in export_flight(flown(SORTIES), "dji", 1)


@pytest.mark.parametrize(
    ("drone", "first"), [("matrice350", "dji"), ("astro_max", "px4"), ("if1200a", "ardupilot")]
)
def test_the_drones_own_file_comes_first(drone, first):
    kinds = mission_kinds(with_options(flown(SORTIES), drone=drone))
    assert (kinds[0], set(kinds)) == (first, {"px4", "ardupilot", "waypoints", "fence", "dji"})
