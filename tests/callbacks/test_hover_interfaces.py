"""A plan through the API, the command line and the page's callbacks."""

import csv
import io
import json
from urllib.parse import urlencode

import pytest

from layouts.page import VIEWS
from redcap_model import InputError, Scenario, export_plan, plan, read_field
from redcap_model.fields.examples import EXAMPLES
from redcap_model.inputs.permalinks import edit_link, read_link
from redcap_model.inputs.scenario import INPUTS
from redcap_model.studies.plan import hover_offers, remedies_link
from tests.field_samples import BOUNDARY, SENSORS
from tests.marks import slow

ASKED = "k=10&numerology=3&pt_max=30&max_antennas=4"
SCENARIO = Scenario(k=10, numerology=3, pt_max=30)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "plot.geojson").write_bytes(BOUNDARY)
    return tmp_path / "plot.geojson"


@pytest.fixture
def text(path):
    return read_field(path).field


def test_every_interface_gives_the_same_plan(client, run, path, text):
    ours = plan(SCENARIO, read_field(path), max_antennas=4, height="330 ft").to_dict()
    assert (ours["height_m"], ours["scenario"]["extra_loss"]) == (100.584, 0)
    assert client.get(f"/api/v1/plan?{ASKED}&height=330ft&field={text}").json == ours
    for field in (path, text):
        _, out, err = run("plan", ASKED, "--field", field, "--height", "330", "ft", "--json")
        assert json.loads(out) == ours
        assert ("7.01 ha" in err) == (field == path)


def test_every_interface_plans_over_the_same_ground(client, run):
    ground = {"canopy": "3", "canopy_db_m": "1.5", "rain": "25", "sky": "open"}
    ours = plan(SCENARIO, max_antennas=4, **ground).to_dict()
    assert ours["ground_options"] == {"canopy": 3, "canopy_db_m": 1.5, "rain": 25, "sky": "open"}
    assert ours["pt_dbm"] != plan(SCENARIO, max_antennas=4).pt_dbm
    assert client.get(f"/api/v1/plan?{ASKED}&{urlencode(ground)}").json == ours
    flags = [word for key, value in ground.items() for word in (f"--{key}", value)]
    assert json.loads(run("plan", ASKED, *flags, "--json")[1]) == ours
    assert read_link(urlencode(ground)).read_by("hover").texts().items() >= ground.items()


def test_every_interface_says_when_the_verdict_is_not_firm(client, run, ask):
    asked = "k=1&confidence=0.99999&height=100&max_antennas=1&beam_count=1"
    assert client.get(f"/api/v1/plan?{asked}").json["verdict_settled"] is False
    assert run("plan", asked)[1].splitlines()[1].startswith("No firm verdict")
    assert "No firm verdict" in str(ask("plan", query=asked)[1])


@pytest.mark.parametrize("kind", ["geojson", "kml", "beams", "rrc", "oai"])
def test_every_interface_gives_the_same_files(client, run, text, kind):
    ours = export_plan(plan(SCENARIO, text, max_antennas=4), kind)
    reply = client.get(f"/api/v1/plan/{kind}?{ASKED}&field={text}")
    assert reply.text == run("plan", ASKED, "--field", text, "--export", kind)[1] == ours


def test_what_cannot_be_exported_says_what_to_change(client):
    assert "numerology" in client.get("/api/v1/plan/oai?k=2").json["error"]
    assert "no place on Earth" in client.get("/api/v1/plan/kml?k=2&field=30x15").json["error"]
    assert client.get("/api/v1/plan/pdf").status_code == 404


def test_a_given_extra_loss_is_planned_for_even_at_the_papers_value(client):
    asked = "/api/v1/plan?k=2&max_antennas=1&height=100"
    without, given = (client.get(asked + more).json for more in ("", "&extra_loss=0.85"))
    assert given["pt_dbm"] - without["pt_dbm"] == pytest.approx(0.85, abs=0.011)


def test_a_field_is_never_a_path_over_http_or_in_a_link(client, run, path):
    assert client.get(f"/api/v1/plan?field={path}").status_code == 400
    assert run("plan", f"field={path}")[0] == 2


def test_the_field_command(run, path, text):
    (sensors := path.with_name("sensors.csv")).write_bytes(SENSORS)
    assert run("field", path)[1].splitlines()[-1] == text
    out = run("field", path, sensors)[1]
    assert all(part in out for part in ("3 fixed devices", "Latitude", "row 4"))
    assert json.loads(run("field", sensors, "--devices", "tracks", "--json")[1])["kind"] == "tracks"
    _, out, err = run("plan", ASKED, "--field", path, sensors, "--n-ss", "16", "--json")
    assert json.loads(out)["devices"] == 3
    assert all(f"{key} is not used" in err for key in ("k", "n_ss"))
    assert "missing.kml cannot be read" in run("plan", "--field", "missing.kml")[2]


def test_a_link_with_a_cut_field_opens_on_the_disc_and_says_so(ask, text):
    reply, _ = ask("link", query=f"view=plan&k=3&field={text[:-3]}")
    assert (reply["texts"], len(reply["problems"])) == ({"view": "plan", "k": "3"}, 1)
    assert "error" in ask("link", query=f"field={text}", edits={"field": "nonsense"})[0]


def test_a_new_field_frees_the_hover_point_alone(ask):
    reply, _ = ask("link", query="east=5&north=5&height=50", edits={"field": "300 × 150"})
    assert reply["texts"] == {"field": "300x150", "height": "50"}


def test_options_that_contradict_each_other():
    link = read_link("min_height=90&max_height=50&along=4", lenient=True)
    assert (link.query(), len(link.problems)) == ("along=4", 1)
    with pytest.raises(InputError, match="limit is 8,000"):
        edit_link(read_link("field=" + "a" * 6000), {"values": "0:50:0.05"})


def test_inputs_that_play_no_part_are_named(ask):
    vineyard = urlencode(EXAMPLES["vineyard"].values)
    assert {"n_ss", "h_gnb", "k", "radius"} <= ask("link", query=f"view=plan&{vineyard}")[0][
        "idle"
    ].keys()
    assert not {"k", "radius", "field"} & ask("link", query="view=plan")[0]["idle"].keys()
    idle = ask("link", query=vineyard)[0]["idle"].keys() & {"field", *INPUTS}
    assert idle == {"field", "pl_intercept", "pl_exponent", "pl_sigma"}


@pytest.mark.parametrize(
    ("query", "changes"),
    [
        ("pt_max=30&pt=0&max_antennas=1&height=100", {"band": "n257"}),
        ("pt_max=10&carrier_ghz=60&max_antennas=1", {"band": "n78", "carrier_ghz": None}),
        (
            "pt_max=0&carrier_ghz=3.5&radius=200&stops=1",
            {"band": "n78"} | dict.fromkeys(("stops", "along", "across")),
        ),
    ],
    ids=["in its band", "in no band", "mended"],
)
def test_the_first_remedy_is_a_flight_that_holds(client, query, changes):
    link = read_link(f"view=plan&k=5&along=1&across=1&payload=20000&{query}")
    first, *others = hover_offers(remedies_link(link))
    assert first.changes == {"view": "flight"} | changes
    assert others
    assert not any("view" in other.changes for other in others)
    flown = client.get(f"/api/v1/flight?{edit_link(link, first.changes).query()}").json
    assert flown["feasible"]
    assert first.label.startswith(f"Plan a flight in band {changes['band']}")
    assert f"{flown['energy_wh']:.0f} Wh" in first.label


def test_a_plan_that_takes_long_asks_to_show_its_progress(ask):
    assert ask("plan", query="k=5000&p_md=0.05")[0]["needsLongRun"]


@pytest.mark.parametrize(
    "query", ["field=90000x50000", slow("field=300x2&pt=0&k=1&max_antennas=2")]
)
def test_every_section_draws_a_plan_that_falls_short(client, ask, query):
    drawn = {}
    for section in VIEWS["plan"].sections:
        drawn |= ask(section.name, query=query)[1]
    assert "badge bad" in str(drawn["plan-answer"])
    assert ("far too large" in str(drawn["plan-answer"])) != ("Button" in str(drawn["plan-offers"]))
    rows = list(csv.DictReader(io.StringIO(client.get(f"/data/plan-map.csv?{query}").text)))
    assert (rows[0]["model"], rows[0]["extra_loss"]) == ("3gpp", "0")
