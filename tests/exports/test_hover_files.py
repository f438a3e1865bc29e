import csv
import dataclasses
import io
import json
import math
import re
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
from pycrate_asn1dir.RRCNR import NR_RRC_Definitions

from benchmarks.drawn_fields import field_from_local
from benchmarks.oracles.plan_cases import FR1, FR2, random_parcels
from redcap_model.exports.files import HOVER_FILES
from redcap_model.exports.gnb_settings import gnb_refusal
from redcap_model.fields.examples import EXAMPLES
from redcap_model.fields.field import field_from_text
from redcap_model.hovers.planner import plan
from redcap_model.inputs.scenario import Scenario
from redcap_model.inputs.spec import InputError
from redcap_model.results import Note

SMALL = Scenario(**FR2, k=5, p_md=0.2, pt_max=30)
PARCELS = random_parcels(2, 250)
KML = {"": "http://www.opengis.net/kml/2.2"}
EARTH = pyproj.Geod(ellps="WGS84")


def written(key, made):
    return HOVER_FILES[key].write(made)


def features(made):
    found = json.loads(written("geojson", made))["features"]
    return [(each["properties"], shapely.geometry.shape(each["geometry"])) for each in found]


def test_geojson_reads_back():
    made = plan(SMALL, PARCELS, beam_count=3)
    (hover, point), (_, boundary), *footprints = features(made)
    assert (point.x, point.y, hover["height_m"]) == (made.lon, made.lat, made.height_m)
    # The area is positive if outlines run anticlockwise, as RFC 7946 asks.
    area_ha = EARTH.geometry_area_perimeter(boundary)[0] / 1e4
    assert area_ha == pytest.approx(field_from_text(PARCELS).area_ha, rel=1e-3)
    assert [details["ssb_index"] for details, _ in footprints] == [0, 1, 2]
    assert all(shape.is_valid and shape.intersects(boundary) for _, shape in footprints)


def test_kml_reads_back_as_the_geojson_does():
    made = plan(SMALL, PARCELS, beam_count=3)
    marks = ElementTree.fromstring(written("kml", made).encode()).findall(".//Placemark", KML)
    hover = marks[0].findtext("Point/coordinates", namespaces=KML)
    assert tuple(map(float, hover.split(","))) == (made.lon, made.lat, made.height_m)
    assert marks[0].findtext("Point/altitudeMode", namespaces=KML) == "relativeToGround"
    assert len(marks[1].findall(".//innerBoundaryIs", KML)) == 1
    for mark, (details, shape) in zip(marks, features(made), strict=True):
        texts = " ".join(each.text for each in mark.findall(".//coordinates", KML)).split()
        assert mark.findtext("name", namespaces=KML) == details["name"]
        points = [[float(x) for x in text.split(",")[:2]] for text in texts]
        assert points == shapely.get_coordinates(shape).tolist()


def test_a_field_on_the_180th_meridian_is_cut_there():
    made = plan(SMALL, field_from_local((179.9999, -16.8), shapely.box(-100, -50, 100, 50)))
    boundary = features(made)[1][1]
    assert [part.bounds[2] - part.bounds[0] < 0.01 for part in boundary.geoms] == [True, True]
    assert EARTH.geometry_area_perimeter(boundary)[0] == pytest.approx(20_000, rel=1e-3)


@pytest.mark.parametrize("key", ["geojson", "kml"])
@pytest.mark.parametrize(("field", "name"), [(None, "disc"), ("300x150", "rectangle")])
def test_a_shape_without_a_place_is_not_mapped(key, field, name):
    made = plan(SMALL, field, along=1, across=1)
    with pytest.raises(InputError, match=f"A {name} has no place on Earth") as refusal:
        written(key, made)
    assert HOVER_FILES[key].refusal(made) == str(refusal.value)


def test_the_phases_steer_each_beam_at_its_aim():
    beams = "0.31,-0.2;-0.55,0.4;0,0.7;1,1"
    made = plan(SMALL, east=10, north=-20, height=81.5, heading=30, along=8, across=4, beams=beams)
    *rows, past_horizon = csv.DictReader(io.StringIO(written("beams", made)))
    assert (past_horizon["aim_east_m"], past_horizon["off_nadir_deg"]) == ("", "")
    wavelength_m, heading = 3e8 / 28e9, math.radians(30)
    ahead = np.array([math.sin(heading), math.cos(heading), 0])
    right = np.cross(ahead, [0, 0, 1])
    for row in rows:
        to_aim = np.array([float(row["aim_east_m"]) - 10, float(row["aim_north_m"]) + 20, -80])
        # Each element's wave, delayed by its own path to the aim.
        field = sum(
            np.exp(1j * math.radians(float(row[f"phase_{i}_{j}_deg"])))
            * np.exp(
                -2j * np.pi / wavelength_m
                * np.linalg.norm(to_aim - (i * ahead + j * right) * wavelength_m / 2)
            )
            for i, j in np.ndindex(8, 4)
        )  # fmt: skip
        assert abs(field) == pytest.approx(32, abs=0.001)
        bearing_deg = math.degrees(math.atan2(*to_aim[:2])) % 360
        off_nadir_deg = math.degrees(math.atan(math.hypot(*to_aim[:2]) / 80))
        angles_deg = float(row["bearing_deg"]), float(row["off_nadir_deg"])
        assert angles_deg == pytest.approx((bearing_deg, off_nadir_deg), abs=0.02)


def blocks(text, comment):
    """The lines that are no comments: those of the SSBs, and those of RedCap."""
    parts = (part.splitlines() for part in text.split("\n\n"))
    return [[line for line in lines if not line.startswith(comment)] for lines in parts]


def encoded_and_decoded(message, lines):
    message.from_asn1("{ " + " ".join(lines) + " }")
    message.from_uper(message.to_uper())
    return message.get_val()


def through_asn1(text):
    """Parse the fields, encode the whole message with the standard's ASN.1, and decode it."""
    fields = blocks(text, "--")[0]
    fields.insert(2, "dmrs-TypeA-Position pos2,")  # the message's other mandatory field
    return encoded_and_decoded(NR_RRC_Definitions.ServingCellConfigCommon, fields)


def check_admits_redcap(rrc, oai, is_fdd=False):
    sib1 = NR_RRC_Definitions.SIB1_v1700_IEs
    barring = {f"cellBarredRedCap{count}Rx-r17": "notBarred" for count in (1, 2)}
    half_duplex = {"halfDuplexRedCapAllowed-r17": "true"} if is_fdd else {}
    assert encoded_and_decoded(sib1, blocks(rrc, "--")[1]) == {
        "redCap-ConfigCommon-r17": {"cellBarredRedCap-r17": barring} | half_duplex,
        "intraFreqReselectionRedCap-r17": "allowed",
    }
    # OpenAirInterface copies its numbers into the message, so they are the ASN.1's own.
    barred = sib1._cont["redCap-ConfigCommon-r17"]._cont["cellBarredRedCap-r17"]._cont
    numbers = {name: barred[name]._cont["notBarred"] for name in barring}
    reselection = "intraFreqReselectionRedCap-r17"
    numbers[reselection] = sib1._cont[reselection]._cont["allowed"]
    keys = [f"  {name.replace('-', '_')} = {number};" for name, number in numbers.items()]
    assert blocks(oai, "#")[1] == ["RedCap = {", *keys, "};"]


@pytest.mark.parametrize(
    ("inputs", "count", "bitmap", "period", "spacing", "block_dbm", "oai"),
    [
        # 20 dBm over 50 MHz / 120 kHz is −6.2 dBm each.
        (FR2, 3, ("longBitmap", (0b111 << 61, 64)), "ms20", "kHz120", -6, ("7", "2", "3")),
        (FR2 | {"t_ss": 160}, 64,
         ("longBitmap", (2**64 - 1, 64)), "ms160", "kHz120", -6, ("0xFFFFFFFFFFFFFFFFL", "5", "3")),
        (FR1 | {"carrier_ghz": 2.14}, 4, ("shortBitmap", (0b1111, 4)), "ms20", "kHz30", -8,
         ("15", "2", "1")),
        (FR1 | {"t_ss": 5}, 5, ("mediumBitmap", (0b11111000, 8)), "ms5", "kHz30", -8,
         ("31", "0", "1")),
        (FR1 | {"carrier_ghz": 0.8, "numerology": 0, "bandwidth_mhz": 15}, 1,
         ("shortBitmap", (0b1000, 4)), "ms20", "kHz15", -10, ("1", "2", "0")),
    ],
)  # fmt: skip
def test_gnb_settings(inputs, count, bitmap, period, spacing, block_dbm, oai):
    made = plan(Scenario(**inputs, k=1, pt_max=20), along=2, across=2, beam_count=count, pt=20)
    assert through_asn1(written("rrc", made)) == {
        "ssb-PositionsInBurst": bitmap,
        "ssb-periodicityServingCell": period,
        "dmrs-TypeA-Position": "pos2",
        "ssbSubcarrierSpacing": spacing,
        "ss-PBCH-BlockPower": block_dbm,
    }
    is_fdd = made.scenario.carrier_ghz in (0.8, 2.14)
    check_admits_redcap(written("rrc", made), written("oai", made), is_fdd)
    lines = blocks(written("oai", made), "#")[0]
    assert dict(re.fullmatch(r"(\w+) = (\S+);", line).groups() for line in lines) == {
        "ssb_PositionsInBurst_Bitmap": oai[0],
        "ssb_periodicityServingCell": oai[1],
        "subcarrierSpacing": oai[2],
        "ssPBCH_BlockPower": str(block_dbm),
    }
    assert all("has been run on a gNB" in written(key, made) for key in ("rrc", "oai"))


@pytest.mark.parametrize(
    ("inputs", "pt", "advice"),
    [
        ({}, 20, "57.6 MHz wide.*Change numerology or bandwidth_mhz"),
        ({"numerology": 2}, 20, "carries no SSB in FR2.*Change numerology"),
        ({"carrier_ghz": 3.5, "numerology": 3}, 20, "carries no SSB in FR1"),
        (FR1 | {"numerology": 0}, 20, "15 kHz .* no SSB in n78 or n77. Use numerology 1. Change"),
        (FR1 | {"carrier_ghz": 1.85}, 20, "30 kHz .* no SSB in n3. Use numerology 0. Change"),
        (FR1 | {"carrier_ghz": 3.3}, 20, "outside n78.*Change carrier_ghz or bandwidth_mhz"),
        (FR1 | {"bandwidth_mhz": 13}, 20, "n78 has no channel of 13 MHz.*Change bandwidth_mhz"),
        (FR1 | {"bandwidth_mhz": 400}, 20, "n78 has no channel of 400 MHz.*Change bandwidth_mhz"),
        (FR1 | {"carrier_ghz": 3.1}, 20, "No NR band.*Change carrier_ghz"),
        ({"carrier_ghz": 33, "numerology": 3}, 20, "No NR band.*Change carrier_ghz"),
        ({"carrier_ghz": 15, "numerology": 3}, 20, "Change carrier_ghz"),
        ({"numerology": 3}, -35, "would be -61 dBm.*Fix pt at -34 dBm"),
        ({"numerology": 3}, 77, "would be 51 dBm.*Lower pt"),
    ],
)
def test_forbidden_settings_are_not_exported(inputs, pt, advice):
    made = plan(Scenario(**inputs, k=1), along=1, across=1, beam_count=1, pt=pt)
    for key in ("rrc", "oai"):
        with pytest.raises(InputError, match=advice) as refusal:
            written(key, made)
        assert str(refusal.value) == gnb_refusal(made) == HOVER_FILES[key].refusal(made)


def test_an_fdd_band_has_four_ssbs():
    scenario = Scenario(**FR1 | {"carrier_ghz": 2.14}, k=1)
    made = plan(scenario, along=2, across=2, beam_count=5, pt=20)
    assert "FDD cell in n66 has 4 SSB indexes" in made.notes[-1].text
    for key in ("rrc", "oai"):
        with pytest.raises(InputError, match="Fix beam_count at 4 or fewer"):
            written(key, made)


def test_only_openairinterface_refuses_240_khz():
    made = plan(Scenario(numerology=4, bandwidth_mhz=100, k=1), along=1, across=1, pt=20)
    assert gnb_refusal(made) is None
    assert through_asn1(written("rrc", made))["ssbSubcarrierSpacing"] == "kHz240"
    with pytest.raises(InputError, match=r"^OpenAirInterface aborts.*numerology to 3") as refusal:
        written("oai", made)
    assert HOVER_FILES["oai"].refusal(made) == str(refusal.value)


def test_the_export_gives_the_standards_span_and_what_a_sweep_needs():
    made = plan(Scenario(**FR2, k=1), along=2, across=2, beam_count=64, pt=20)
    text = written("oai", made).replace("\n# ", " ")
    for words in ("4.71 ms", "does not act on it", "ssb_beams", "beams_per_period = 2", "62, 63]"):
        assert words in text


@pytest.mark.parametrize(("width_mhz", "is_too_wide"), [(20, False), (40, True)])
def test_a_wide_carrier_says_what_redcap_needs(width_mhz, is_too_wide):
    made = plan(Scenario(**FR1 | {"bandwidth_mhz": width_mhz}, k=1), along=1, across=1, pt=20)
    for key in ("rrc", "oai"):
        assert ("bandwidth parts" in re.sub(r"\n\S+", "", written(key, made))) == is_too_wide


def test_a_note_of_several_lines_stays_a_comment():
    made = plan(Scenario(**FR1, k=1), along=1, across=1)
    text = written("rrc", dataclasses.replace(made, notes=(Note("", "Over the\norchard."),)))
    assert "-- Over the orchard.\n-- The cell is in band" in text


@pytest.mark.parametrize(
    ("name", "kind", "carrier_ghz"),
    [("vineyard", "fixed", 28), ("robots", "boundary", 28), ("pasture", "tracks", 3.5)],
)
def test_each_example_is_feasible_within_the_standard(name, kind, carrier_ghz):
    inputs = dict(EXAMPLES[name].values)
    field = field_from_text(inputs.pop("field"))
    made = plan(Scenario(**inputs), field)
    assert (field.kind, made.scenario.carrier_ghz) == (kind, carrier_ghz)
    assert made.scenario.noise_figure >= 7
    assert (made.feasible, field.notes) == (True, ())
    assert {note.code for note in made.notes} <= {"low_elevation", "terrain"}
    assert all(file.refusal(made) is None and file.write(made) for file in HOVER_FILES.values())
    assert through_asn1(written("rrc", made))["ssb-periodicityServingCell"] == "ms20"
