import csv
import io
import json
from urllib.parse import quote

import jsonschema
import pytest
from openapi_spec_validator import validate

from redcap_model import Scenario, design, feasibility, optimize, solve, sweep
from redcap_model.inputs.permalinks import read_link
from redcap_model.inputs.scenario import INPUTS
from redcap_model.runtime.recent_results import RECENT
from tests.typed_input import ACCEPTED, REFUSED

OPERATIONS = ["solve", "sweep", "feasibility", "design", "optimize", "plan", "flight"]


def sent(typed):
    return quote(typed, safe="=&%+;")


@pytest.mark.parametrize("function", [solve, feasibility, design, optimize])
def test_every_door_gives_the_same_answer(client, run, function):
    ours = function(Scenario(k=20, v=6, seed=4)).to_dict()
    RECENT.clear()
    assert client.get(f"/api/v1/{function.__name__}?k=20&v=6&seed=4").json == ours
    assert json.loads(run(function.__name__, "--k=20", "--v=6", "--seed=4", "--json")[1]) == ours


def test_a_sweep_is_the_same_in_python(client):
    rows = client.get("/api/v1/sweep?axis=tau&values=1,2.5&k=20").json["rows"]
    ours = sweep(Scenario(k=20), "tau", [1, 2.5]).to_dict("records")
    assert [{key: row[key] for key in ours[0]} for row in rows] == ours


@pytest.mark.parametrize("name", OPERATIONS)
def test_both_interfaces_give_one_tidy_table(client, run, name):
    reply = client.get(f"/api/v1/{name}?k=20&format=csv")
    assert reply.text == run(name, "--k", "20", "--csv")[1]
    assert f"redcap-{name}_k-20.csv" in reply.headers["Content-Disposition"]
    rows = list(csv.DictReader(io.StringIO(reply.text)))
    designs = len(optimize(Scenario(k=20)).front) if name == "optimize" else None
    assert len(rows) == {"sweep": 31, "feasibility": 24, "optimize": designs}.get(name, 1)
    assert all(row.keys() >= INPUTS.keys() and row["k"] == "20" for row in rows)


@pytest.mark.parametrize(("typed", "clean"), ACCEPTED)
def test_typed_input_at_every_door(client, run, ask, typed, clean):
    expected = solve(read_link(clean).scenario).to_dict()
    assert client.get(f"/api/v1/solve?{sent(typed)}").json == expected
    assert json.loads(run("solve", typed, "--json")[1]) == expected
    reply, _ = ask("link", query=typed)
    assert (reply["texts"], reply["problems"]) == (read_link(clean).texts(), [])


@pytest.mark.parametrize(("typed", "words"), REFUSED)
def test_refusals_at_every_door(client, run, ask, typed, words):
    reply = client.get(f"/api/v1/solve?{sent(typed)}")
    message = reply.json["error"]
    assert reply.status_code == 400
    assert all(word in message for word in words)
    status, _, err = run("solve", *(f"--{pair}" for pair in typed.split("&")))
    assert (status, err) == (2, f"redcap-beam: {message}\n")
    assert ask("link", query=typed)[0]["problems"][0].startswith(message)


def test_the_openapi_document_is_valid_and_lists_every_input(client):
    document = client.get("/api/v1/openapi.json").json
    validate(document)
    for name in OPERATIONS:
        parameters = document["paths"][f"/api/v1/{name}"]["get"]["parameters"]
        assert {each["name"] for each in parameters} >= {*INPUTS, "preset", "format"}


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize(
    "query", ["k=9&pt_max=30", "pt_max=-10&tau=40&k=2", "model=3gpp&k=2&trials=1", "k=0"]
)
def test_real_replies_fit_the_openapi_document(client, name, query):
    document, reply = client.get("/api/v1/openapi.json").json, client.get(f"/api/v1/{name}?{query}")
    described = document["paths"][f"/api/v1/{name}"]["get"]["responses"][str(reply.status_code)]
    schema = described["content"]["application/json"]["schema"]
    jsonschema.validate(reply.json, schema | {"components": document["components"]})
    assert reply.json.keys() == schema["properties"].keys()
