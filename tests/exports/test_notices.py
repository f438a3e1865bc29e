"""What a flight's files say of its verdict and of their heights."""

import dataclasses
import io
import json
import zipfile
from xml.etree import ElementTree

import pytest

from redcap_model import InputError, export_flight, read_field
from redcap_model.exports.files import FLIGHT_FILES, mission_kinds
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.results import Caution, Check
from tests.exports.mission_readers import dji_visits
from tests.exports.test_flight_files import SORTIES, features
from tests.flights.flown import flown

WITH_A_PLACE_FOR_TEXT = ("px4", "ardupilot", "dji", "geojson", "kml", "radio", "rrc", "oai")
CROSSING = Caution("return_path", "That way can cross the keep-out zone “Pond --> <b>&---”.", {})


def judged(verdict, *cautions, failing=""):
    made = flown(SORTIES)
    checks = [check for check in made.checks if check.name != failing]
    checks += [Check(failing, False, "This check fails.")] if failing else []
    return dataclasses.replace(made, verdict=verdict, cautions=cautions, checks=tuple(checks))


def text_of(made, kind):
    """The zips are not compressed, so their texts can be searched."""
    content = export_flight(made, kind, 1)
    return content if isinstance(content, str) else content.decode(errors="replace")


@pytest.mark.parametrize("kind", WITH_A_PLACE_FOR_TEXT)
def test_a_file_gives_a_verdict_that_is_not_green(kind):
    amber, red = text_of(judged("amber", CROSSING), kind), judged("red", failing="standard")
    assert "verdict is amber: it has 1 caution." in amber
    assert "verdict is red. Do not fly it" in text_of(red, kind)
    assert "verdict is" not in text_of(judged("green"), kind)
    if kind not in ("rrc", "oai"):
        assert "That way can cross" in amber
        assert "This check fails." in text_of(red, kind)


@pytest.mark.parametrize("kind", FLIGHT_FILES)
def test_whoever_takes_any_file_is_told_the_cautions(kind):
    assert CROSSING.text in FLIGHT_FILES[kind].warnings(judged("amber", CROSSING))


def test_a_zones_name_stays_text(tmp_path):
    made = judged("amber", CROSSING)
    assert CROSSING.text in json.loads(export_flight(made, "px4", 1))["notice"]
    kmz = export_flight(made, "dji", 1)
    template = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(kmz)).read("wpmz/template.kml"))
    assert "Pond" not in "".join(template.itertext())
    assert len(dji_visits(kmz, "template.kml")) == len(made.sorties[0].route)
    for kind in ("geojson", "kml"):
        (path := tmp_path / f"flight.{kind}").write_text(export_flight(made, kind), "utf-8")
        assert not ground_of(read_field(path).field).zones


@pytest.mark.parametrize("check", ["airspace", "battery"])
def test_an_unsafe_flight_has_a_map_and_no_mission(check):
    made = judged("red", failing=check)
    for kind in mission_kinds(made):
        with pytest.raises(InputError, match=r"so it has no mission\. This check fails\."):
            export_flight(made, kind, 1)
    assert "Do not fly it as it is. This check fails." in features(made)[0][0]["description"]


def test_heights_say_what_they_count_from():
    made = flown(SORTIES)
    stop = dataclasses.replace(made.stops[0], height_m=50.2, altitude_m=71.9)
    second = dataclasses.replace(made.sorties[1], return_altitude_m=114.2)
    made = dataclasses.replace(
        made, stops=(stop, *made.stops[1:]), sorties=(made.sorties[0], second)
    )
    assert features(made)[1][0]["description"] == (
        "50 m above the ground, and 72 m above the launch."
    )
    notice = json.loads(export_flight(made, "px4", 2))["notice"]
    assert notice.endswith("The return altitude is 115 m above the launch.")
    route = next(details for details, _ in features(made, 2) if details["role"] == "route")
    assert route["return_altitude_m"] == 114.2
