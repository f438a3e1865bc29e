"""A flight through Python, the API and the command line."""

import csv
import io
import json
import sys
import zipfile

import pytest

from command import run as main
from redcap_model import Scenario, export_flight, flight, read_field
from redcap_model.exports.files import FLIGHT_FILES
from redcap_model.runtime.recent_results import RECENT
from tests.field_samples import BOUNDARY

KEYS = {"max_antennas": 2, "payload": 60_000, "battery": 50, "endurance": 5.2, "canopy": 2}
ASKED = "k=5&pt_max=24&" + "&".join(f"{key}={value}" for key, value in KEYS.items())


@pytest.fixture(autouse=True)
def _forget_simulations():
    """Unlike elsewhere, a flight is remembered, since most of these tests ask for the same one."""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    (plot := tmp_path_factory.mktemp("field") / "plot.geojson").write_bytes(BOUNDARY)
    return plot


@pytest.fixture(scope="module")
def ours(path):
    return flight(Scenario(k=5, pt_max=24), read_field(path), **KEYS)


def test_every_interface_gives_the_same_flight(client, run, path, ours):
    RECENT.clear()
    assert client.get(f"/api/v1/flight?{ASKED}&field={ours.field}").json == ours.to_dict()
    RECENT.clear()
    _, out, err = run("flight", ASKED, "--field", path, "--canopy", "2", "m", "--json")
    assert json.loads(out) == ours.to_dict()
    assert "7.01 ha" in err


@pytest.mark.parametrize("kind", FLIGHT_FILES)
def test_every_interface_gives_the_same_files(client, capsysbinary, ours, kind):
    reply = client.get(f"/api/v1/flight/{kind}?{ASKED}&field={ours.field}&sortie=2")
    main(["flight", ASKED, "--field", ours.field, "--export", kind, "--sortie", "2"])
    (out, err), content = capsysbinary.readouterr(), export_flight(ours, kind, 2)
    assert reply.data == out == (content if kind in ("dji", "radio") else content.encode())
    assert f"sortie-2-of-{len(ours.sorties)}" in reply.headers["Content-Disposition"]
    is_mission = kind in ("px4", "ardupilot", "waypoints", "fence", "dji")
    assert (b"No real drone has flown" in err) == is_mission


@pytest.mark.parametrize("kind", ["dji", "radio"])
def test_a_zip_is_saved_and_never_sent_to_a_terminal(run, ours, kind, monkeypatch, tmp_path):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    words = "flight", ASKED, "--field", ours.field, "--export", kind, "--sortie", "1"
    status, out, err = run(*words)
    assert (status, out, "Add --output" in err) == (2, "", True)
    assert run(*words, "--output", tmp_path / "saved")[:2] == (0, "")
    assert zipfile.ZipFile(tmp_path / "saved").testzip() is None


def test_a_refused_export_leaves_the_file_that_was_there(run, tmp_path):
    (saved := tmp_path / "sortie.plan").write_text("an earlier mission")
    assert run("flight", "k=2&max_antennas=1", "--export=px4", "--output", saved)[0] == 2
    assert "needs --export" in run("flight", "k=2", "--output", saved)[2]
    assert saved.read_text() == "an earlier mission"


def test_a_flights_files_share_one_search(client, ours):
    def computed():
        return client.get("/healthz").json["worker"]["cache"]["computed"]

    client.get(f"/api/v1/flight/kml?{ASKED}&field={ours.field}")
    before = computed()
    assert client.get(f"/api/v1/flight/px4?{ASKED}&field={ours.field}&sortie=1&n_ss=16").json
    assert computed() == before


def test_the_text_gives_every_stop_and_sortie_and_both_budgets(run, ours):
    status, out, _ = run("flight", ASKED, "--field", ours.field)
    assert status == 0
    assert all(
        f"{stop.lat:.5f}° N" in out and f"{stop.hold_s:,.1f} s" in out for stop in ours.stops
    )
    assert all(f"{sortie.energy_wh:.1f} Wh" in out for sortie in ours.sorties)
    spot = ours.worst_spot
    assert all(line.label in out for line in (*spot.downlink, *spot.uplink))


def test_the_table_has_a_row_for_each_stop(run, ours):
    out = run("flight", ASKED, "--field", ours.field, "--csv")[1]
    rows = list(csv.DictReader(io.StringIO(out)))
    assert [float(row["stop_hold_s"]) for row in rows] == [stop.hold_s for stop in ours.stops]


@pytest.mark.parametrize(("command", "words"), [("flight", "one battery"), ("plan", "Hover ")])
def test_the_command_writes_the_report(capsys, command, words):
    assert main([command, "k=2&pt_max=30&max_antennas=1", "--export", "report"]) == 0
    html = capsys.readouterr().out
    assert html.lower().startswith("<!doctype html")
    assert words in html
    assert f"view={command}" in html


def test_a_low_ceiling_is_not_held_to_a_hovers_floor(client, run):
    asked = "k=2&radius=10&max_antennas=1&max_height=8&clearance=5"
    answer = client.get(f"/api/v1/flight?{asked}").json
    assert json.loads(run("flight", asked, "--json")[1]) == answer
    assert answer["feasible"]
    assert 5 <= answer["stops"][0]["height_m"] <= 8


def test_what_a_flight_does_not_read_is_named(run):
    err = run("flight", "k=2&max_antennas=1&heading=40", "--numerology", "2", "--json")[2]
    assert "numerology is not used" in err
    assert "the URL's heading" in err


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("band=n1", "one of n78"),
        ("band=n78&carrier_ghz=26", "from 3.3 to 3.8 GHz"),
        ("payload=-1", "payload=-1"),
        ("stops=65", "from 1 to 64"),
        ("sky=cloudy", "standard, open"),
        ("clearance=200", "max_height"),
        ("sortie=two", "sortie=two"),
        ("sortie=1&sortie=2", "give it once"),
        ("k=2&max_antennas=1", "A disc has no place on Earth"),
    ],
)
def test_refusals_are_the_same_at_both_doors(client, run, query, words):
    reply = client.get(f"/api/v1/flight/px4?{query}")
    assert (reply.status_code, words in reply.json["error"]) == (400, True)
    flags = (f"--{pair}" for pair in query.split("&"))
    assert run("flight", *flags, "--export=px4") == (2, "", f"redcap-beam: {reply.json['error']}\n")


def test_too_much_work_and_unknown_files_are_refused(client):
    reply = client.get("/api/v1/flight?k=10000&p_md=0.05&trials=1000000&stops=64")
    assert (reply.status_code, "command line" in reply.json["error"]) == (400, True)
    assert client.get("/api/v1/flight/pdf").status_code == 404
