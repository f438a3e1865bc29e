"""The keys of a flight's drone, airspace and margin give one flight at every door."""

import csv
import io
import json
import shlex
from urllib.parse import urlencode

import jsonschema
import pytest

from layouts.exports import reproduce
from redcap_model import Scenario, flight
from redcap_model.inputs.flight_options import FLIGHT_OPTIONS
from redcap_model.inputs.permalinks import read_link
from redcap_model.readers.reading import read_field_bytes
from tests.field_samples import BOUNDARY

# South and west, where a launch starts with a minus sign. It is just outside the field.
FIELD = read_field_bytes([("", BOUNDARY.replace(b"[10", b"[-10").replace(b" 45", b" -45"))]).field
KEYS = {
    "cautious": True, "margin": 3.5, "spare_time": 0.25, "low_loss": 2, "shadowing": 5,
    "drone": "astro_max", "hover_power": 800, "descent": 2, "wind": 4, "stay": "inside",
    "launch": "-45.0021, -10.002", "buffer": 15, "max_range": 400, "flat": True,
    "max_antennas": 1, "max_beams": 3, "stops": 1,
}  # fmt: skip
QUERY = urlencode({"k": 2, "pt_max": 30, "field": FIELD} | KEYS)


@pytest.fixture(scope="module")
def ours():
    return flight(Scenario(k=2, pt_max=30), FIELD, **KEYS)


@pytest.fixture(scope="module")
def document(client):
    return client.get("/api/v1/openapi.json").json


def test_the_url_the_api_and_the_json_keep_every_key(client, ours):
    link = read_link(QUERY)
    assert read_link(link.query()) == link
    assert client.get(f"/api/v1/flight?{link.query()}").json == ours.to_dict()
    kept = ours.to_dict()["options"]
    assert all(kept[key] == value for key, value in KEYS.items() if key in FLIGHT_OPTIONS)
    assert (ours.margin_db, ours.hover_w, ours.launch.lat) == (3.5, 800, pytest.approx(-45.0021))


def test_the_pages_code_gives_the_same_flight(run, ours):
    python, (shell,) = reproduce(read_link(f"view=flight&{QUERY}"), "")
    printed = []
    exec("\n".join(python), {"print": printed.append})
    assert printed == [ours]
    assert json.loads(run(*shlex.split(shell)[1:], "--json")[1]) == ours.to_dict()


def test_the_table_and_a_files_headers_have_the_verdict(client, ours):
    (row,) = csv.DictReader(io.StringIO(client.get(f"/api/v1/flight?{QUERY}&format=csv").text))
    assert (row["verdict"], row["margin_db"], row["options_flat"]) == ("amber", "3.5", "true")
    assert sorted(row["cautions"].split()) == ["leaves_field", "thin_margin"]
    assert float(row["return_altitude_m"]) == ours.sorties[0].return_altitude_m
    headers = client.get(f"/api/v1/flight/px4?{QUERY}").headers
    assert headers["Flight-Verdict"] == "amber"
    assert headers["Flight-Cautions"].split(", ") == row["cautions"].split()


def test_openapi_admits_every_key_and_a_reply_with_cautions(client, document):
    described = document["paths"]["/api/v1/flight"]["get"]
    schemas = {each["name"]: each["schema"] for each in described["parameters"]}
    for key, value in (*KEYS.items(), ("margin", "auto")):
        jsonschema.validate(value, schemas[key])
    assert not jsonschema.Draft202012Validator(schemas["margin"]).is_valid("most")
    reply = client.get(f"/api/v1/flight?{QUERY.replace('flat=True', 'flat=no')}").json
    assert {"flat": True} in [caution["changes"] for caution in reply["cautions"]]
    schema = described["responses"]["200"]["content"]["application/json"]["schema"]
    jsonschema.validate(reply, schema | {"components": document["components"]})


def test_python_has_a_keyword_for_every_key():
    assert FLIGHT_OPTIONS.keys() <= flight.__kwdefaults__.keys()
