"""Flight's sections, pins and report, without a browser."""

import csv
import io
import json
import re
import shlex
import threading
from dataclasses import replace
from urllib.parse import urlencode

import plotly.graph_objects as go
import pytest

from layouts.exports import reproduce
from layouts.page import VIEWS
from redcap_model import Scenario, flight, plan
from redcap_model.flights.result import Remedy, StopCountCost
from redcap_model.inputs.permalinks import PLANNING_KEYS, read_link
from redcap_model.inputs.scenario import INPUTS
from redcap_model.studies.plan import explained_flight
from redcap_model.summaries import wording
from tests.field_samples import BOUNDARY

SMALL = "view=flight&k=3&max_antennas=1"
KEYS_THAT_ARE_NO_WORDS = [key for key in wording.DECLARED if "_" in key]


def nodes(tree):
    """Every component of a reply, as its properties."""
    if isinstance(tree, list):
        for each in tree:
            yield from nodes(each)
    elif isinstance(tree, dict):
        yield (properties := tree.get("props", tree))
        yield from nodes(properties.get("children"))


def words(tree):
    if isinstance(tree, list):
        return " ".join(map(words, tree))
    return words(tree.get("props", tree).get("children")) if isinstance(tree, dict) else tree or ""


def another_value(key):
    spec = wording.DECLARED[key]
    usual = {"field": "30x20", "beams": "0,0", "max_height": 50}.get(key)
    usual = "true" if spec.kind == "switch" else usual
    choices = (choice for choice in spec.choices if choice != spec.default)
    return usual or next(choices, 0.25 if spec.kind == "fraction" else 3)


def draw(ask, query):
    reply, outputs = ask("flight", query=query, afterLongRun=True)
    assert "error" not in reply, reply
    return outputs


@pytest.fixture
def field(client):
    return client.post("/api/v1/field", data=BOUNDARY).json["field"]


@pytest.mark.parametrize("view", ["flight", "plan"])
def test_an_input_has_a_control_exactly_where_it_is_read(ask, view):
    reply, outputs = ask("link", query=f"view={view}")
    controls = {
        each["data-control"] for each in nodes(outputs["sidebar"]) if "data-control" in each
    }
    shown = controls - reply["idle"].keys()
    narrow, base = VIEWS[view].sections[0].narrow, read_link(f"view={view}")
    for key in (*INPUTS, *PLANNING_KEYS):
        is_read = (
            narrow(read_link(f"view={view}&{key}={another_value(key)}")).query()
            != narrow(base).query()
        )
        assert (key in shown) == is_read, key


@pytest.mark.parametrize(
    ("query", "failing"),
    [
        ("endurance=0.5", "Drone and battery"),
        ("launch_east=50000", "Drone and battery"),
        ("field=3000x2000&band=n260&stops=1&pt_max=45&tau=-20", "Uplink"),
    ],
)
def test_a_flight_that_fails_names_the_check_and_has_no_mission(client, ask, query, failing):
    outputs = draw(ask, f"{SMALL}&{query}")
    assert "✕ Does not hold" in words(outputs["flight-answer"])
    assert f"✕ {failing}" in words(outputs["flight-checks"])
    assert "flight/px4" not in str(outputs["flight-files"])
    notice = outputs["chart-flight-map"]["figure"]["layout"]["annotations"]
    assert ("battery" in str(notice)) == (failing == "Drone and battery")
    assert ("38 dBm" in words(outputs["flight-cautions"])) == ("pt_max" in query)
    shown = words(list(outputs.values()))
    assert not [key for key in KEYS_THAT_ARE_NO_WORDS if re.search(rf"\b{key}\b", shown)]


@pytest.mark.parametrize(
    ("drone", "first"),
    [("matrice350", "dji"), ("astro_max", "px4"), ("if1200a", "ardupilot"), ("own", "px4")],
)
def test_the_export_menu_leads_with_the_file_that_the_drone_loads(ask, field, drone, first):
    menu = draw(ask, f"{SMALL}&field={field}&drone={drone}")["flight-files"]
    kinds = [b["data-path"].removeprefix("flight/") for b in nodes(menu) if "data-path" in b]
    assert kinds[0] == first
    assert {"px4", "ardupilot", "radio"} <= set(kinds)
    assert not {"beams", "rrc", "oai"} & set(kinds)


def test_each_cautions_button_mends_it_and_a_preview_is_amber_until_then(client, ask, field):
    query = f"{SMALL}&field={field}&launch_east=200"
    assert "cautious" not in ask("link", query=query)[0]["texts"]
    outputs = draw(ask, query)
    assert "! Holds, with 3 cautions" in words(outputs["flight-answer"])
    assert 'class="badge amber"' in client.get(f"/?{query}").text
    buttons = [b for b in nodes(outputs["flight-cautions"]) if "data-edits" in b]
    assert len(buttons) == 3
    for button in buttons:
        edited = ask("link", query=query, edits=json.loads(button["data-edits"]))[0]
        query = urlencode(edited["texts"])
    outputs = draw(ask, query)
    assert words(outputs["flight-answer"]).startswith("✓ Holds")
    assert "10 dB worse" in words(outputs["flight-answer"])
    assert words(outputs["flight-cautions"]) == ""


def test_the_stops_say_why_a_cheaper_number_of_them_was_not_taken():
    link = read_link(SMALL)
    explained = explained_flight(link)
    written = VIEWS["flight"].sections[0].written
    for why_not in ("", "It failed the last trial."):
        cost = {"energy_wh": 1.0, "duration_s": 60.0, "is_estimate": False}
        cheaper = StopCountCost(change=1, stops=2, feasible=True, why_not=why_not, **cost)
        with_it = replace(explained.flight, other_stop_counts=(cheaper,))
        shown = str(written(link, replace(explained, flight=with_it))["flight-stops"])
        assert ("one stop more" in shown, why_not in shown) == (bool(why_not), True)


def test_a_remedy_is_sent_before_the_next_is_found(client, ask, monkeypatch):
    was_shown = threading.Event()

    def found_remedies(flying):
        yield Remedy({"pt_max": 30.0}, 1, 10.0)
        assert was_shown.wait(60)
        yield Remedy({"p_md": 0.5}, 1, 10.0)

    monkeypatch.setattr("redcap_model.studies.plan.found_remedies", found_remedies)
    query, early = f"{SMALL}&seed=77", ""
    assert ask("flight-remedies", query=query)[0]["needsLongRun"]
    with client.post(f"/_long-run/flight-remedies?{query}") as reply:
        for status in map(json.loads, reply.response):
            if "texts" in status and not was_shown.is_set():
                early = words(status["texts"]["flight-offers"])
                was_shown.set()
    assert ("30 dBm" in early, "50%" in early, status.get("done")) == (True, False, True)
    assert "50%" in words(ask("flight-remedies", query=query)[1]["flight-offers"])


def test_each_sortie_has_its_own_missions_and_every_chart_its_data(client, ask, field):
    asked = {"endurance": 8, "payload": 80_000, "launch_east": 100, "canopy": 2}
    query = f"{SMALL}&field={field}&" + "&".join(f"{key}={value}" for key, value in asked.items())
    ours, outputs = flight(Scenario(k=3), field, max_antennas=1, **asked), draw(ask, query)
    assert ours.feasible
    assert len(ours.sorties) > 1
    buttons = [b for b in nodes(outputs["flight-files"]) if b.get("data-path") == "flight/px4"]
    assert [int(b["data-sortie"]) for b in buttons] == [each.number for each in ours.sorties]
    for chart in VIEWS["flight"].sections[0].charts:
        assert len(go.Figure(outputs[chart.graph_id]["figure"]).data) > 1
        assert client.get(f"/data/{chart.name}.csv?{query}").status_code == 200
    rows = csv.DictReader(io.StringIO(client.get(f"/data/flight-heights.csv?{query}").text))
    highest_m = max(point.altitude_m for sortie in ours.sorties for point in sortie.route)
    assert max(float(row["altitude_m"]) for row in rows) == pytest.approx(highest_m, abs=0.01)


def test_the_report_is_the_same_at_both_addresses(client):
    asked = "k=3&max_antennas=1&max_height=8&clearance=5&pin1=view:plan,k:2,max_antennas:1"
    report = client.get(f"/api/v1/flight/report?{asked}&pin1_name=<b>").text
    assert report == client.get(f"/report.html?view=flight&{asked}&pin1_name=<b>").text
    main = report.partition("<script>")[0]
    assert all(part in main for part in ("Uplink", "flown", "(assumed)", "<th>&lt;b&gt;</th>"))


def test_compare_plans_each_pin_over_its_own_field(ask):
    pins = "pin1=view:plan,k:2,pt_max:25,field:600x20&pin2=view:flight,carrier_ghz:60"
    query = f"view=plan&k=2&pt_max=25&field=20x20&{pins}"
    text = words(ask("pinned-plans", query=query, afterLongRun=True)[1]["plan-comparison"])
    small, long = (plan(Scenario(k=2, pt_max=25), field) for field in ("20x20", "600x20"))
    assert re.search(f"Panel {small.along}×{small.across}, .* {long.along}×{long.across}, ", text)
    assert f"Power {small.pt_dbm:.1f} dBm {long.pt_dbm:.1f} dBm" in text
    assert "in no band that a flight can use" in text


def test_more_than_a_request_may_ask_becomes_a_long_run_up_to_its_limit(ask):
    assert ask("flight", query="view=flight&k=10000&trials=100000")[0]["needsLongRun"]
    query = "view=flight&k=10000&trials=1000000&field=3000x3000"
    assert "allows 2e+10" in ask("flight", query=query)[0]["error"]


def test_the_launch_stays_only_while_the_centre_does(ask, field):
    query = f"view=flight&field={field}&launch_east=5"
    assert "launch_east" in ask("link", query=query, edits={"field": field})[0]["texts"]
    assert "launch_east" not in ask("link", query=query, edits={"field": "30x20"})[0]["texts"]


def test_emptying_the_launchs_box_undoes_a_click_on_the_map(ask, field):
    query = f"view=flight&field={field}&launch_east=0&launch_north=111.1"
    assert ask("link", query=query)[0]["shown"]["launch"] == "45.002000, 10.002000"
    assert ask("link", query=query, edits={"launch": ""})[0]["texts"].keys() == {"view", "field"}


def test_what_cautious_and_an_own_drone_assume_is_marked_until_it_is_typed(ask):
    assert ask("link", query="view=flight")[0]["assumed"] == []
    reply, _ = ask("link", query="view=flight&cautious=true&wind=3&drone=own&battery=300")
    assert set(reply["assumed"]) == {"margin", "spare_time", "stay", "drone_mass", "endurance"}
    assert (reply["placeholders"]["spare_time"], reply["shown"]["stay"]) == ("50", "inside")


def test_empty_boxes_show_what_the_band_and_the_drone_give(ask):
    reply, _ = ask("link", query="view=flight&carrier_ghz=26&drone=matrice600")
    assert reply["shown"]["band"] == "n258"
    assert (reply["placeholders"]["device_power"], reply["placeholders"]["endurance"]) == (
        "16.4",
        "32",
    )


def test_the_shown_python_and_command_give_the_flight(run, capsys):
    link = read_link(f"{SMALL}&field=60x30&band=n257&rain=5&launch_east=-5&east=9&n_ss=16")
    python, (shell,) = reproduce(link, "")
    ours = flight(Scenario(k=3), "60x30", max_antennas=1, band="n257", rain=5, launch_east=-5)
    exec("\n".join(python), {})
    assert capsys.readouterr().out == f"{ours}\n"
    assert json.loads(run(*shlex.split(shell)[1:], "--json")[1]) == ours.to_dict()
