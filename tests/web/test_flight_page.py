"""Flight's sections, pins and report, without a browser."""

import csv
import io
import json
import re
import shlex

import plotly.graph_objects as go
import pytest

from layouts.page import VIEWS
from layouts.snippets import reproduce
from redcap_model import Scenario, flight, plan
from redcap_model.inputs.permalinks import PLANNING_KEYS, read_link
from redcap_model.inputs.scenario import INPUTS
from redcap_model.output import wording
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
        ("endurance=0.5", "Battery"),
        ("launch_east=50000", "Battery"),
        ("field=3000x2000&band=n260&stops=1&pt_max=45&tau=-20", "Uplink"),
    ],
)
def test_a_flight_that_fails_names_the_check_and_has_no_mission(client, ask, query, failing):
    outputs = draw(ask, f"{SMALL}&{query}")
    assert "✕ Does not hold" in words(outputs["flight-answer"])
    assert f"✕ {failing}" in words(outputs["flight-checks"])
    assert "flight/px4" not in str(outputs["flight-files"])
    notice = outputs["chart-flight-map"]["figure"]["layout"]["annotations"]
    assert ("battery" in str(notice)) == (failing == "Battery")
    assert ("38 dBm" in words(outputs["flight-cautions"])) == ("pt_max" in query)
    shown = words(list(outputs.values()))
    assert not [key for key in KEYS_THAT_ARE_NO_WORDS if re.search(rf"\b{key}\b", shown)]


def test_stops_at_one_place_share_a_dot_that_names_both(ask):
    first, second = flight(Scenario(p_md=0.05), "600x400").stops
    assert (first.east_m, first.north_m) == (second.east_m, second.north_m)
    traces = draw(ask, "view=flight&field=600x400&p_md=0.05")["chart-flight-map"]["figure"]["data"]
    (dots,) = (trace for trace in traces if trace.get("name") == "Stops")
    assert dots["text"] == ["1,2"]
    assert f"heading {second.heading_deg:.0f}°" in dots["hovertext"][0]


def test_each_sortie_has_its_own_missions_and_every_chart_its_data(client, ask, field):
    asked = {"endurance": 4, "payload": 40_000, "launch_east": 100, "canopy": 2}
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
