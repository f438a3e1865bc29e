"""The command and the HTTP routes give what Python gives."""

import io
import json
import os
import tempfile

import pytest
from openapi_schema_validator import OAS31Validator

from benchmarks.log_writers import ulog
from redcap_model import debrief
from tests.debriefs import world


@pytest.fixture(scope="module")
def levels(plan, flown):
    return world.levels_csv(world.levels(plan, flown, every_s=40))


@pytest.fixture(scope="module")
def answer(log, levels):
    return debrief(log, world.query(), levels=levels).to_dict()


def form(**files):
    return {name: (io.BytesIO(content), f"{name}.csv") for name, content in files.items()}


def test_the_command(run, tmp_path, log, levels, answer):
    (tmp_path / "log.csv").write_bytes(log)
    (tmp_path / "levels.csv").write_bytes(levels)
    files = "--log", tmp_path / "log.csv", "--levels", tmp_path / "levels.csv"
    status, printed, _ = run("debrief", world.query(), *files, "--json")
    assert (status, json.loads(printed)) == (0, answer)
    _, printed, _ = run("debrief", world.query(), *files)
    assert "On stops left out of the fit" in printed
    assert f'redcap-beam flight "{answer["link"]}"' in printed
    assert "Planned" not in run("debrief", *files[:2])[1]
    status, _, errors = run("debrief", "--log", tmp_path / "levels.csv")
    assert (status, "levels.csv cannot be read" in errors) == (2, True)


def test_the_route_and_its_schema(client, log, levels, answer):
    reply = client.post(f"/api/v1/debrief?{world.query()}", data=form(log=log, levels=levels))
    assert reply.json == answer
    operation = client.get("/api/v1/openapi.json").json["paths"]["/api/v1/debrief"]["post"]
    schema = operation["responses"]["200"]["content"]["application/json"]["schema"]
    OAS31Validator(schema).validate(answer)
    assert {"flown_s", "energy_wh", "stops", "learnt", "link"} <= set(schema["required"])
    assert client.post("/api/v1/debrief", data=log).json["flown_s"] == answer["flown_s"]


def test_a_log_is_not_kept(client, flown, monkeypatch):
    """Flask would put a form's large file in a temporary one."""
    log = b"".join(ulog(flown.samples(), fillers=20))
    body = b'--b\r\nContent-Disposition: form-data; name="log"; filename="a"\r\n\r\n%b\r\n--b--\r\n'
    stored = client.get("/healthz").json["worker"]["cache"]
    for module, name in ((tempfile, "TemporaryFile"), (tempfile, "mkstemp"), (os, "open")):
        monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail("A file was opened."))
    kind = "multipart/form-data; boundary=b"
    reply = client.post("/api/v1/debrief", data=body % log, content_type=kind)
    monkeypatch.undo()
    assert len(log) > 1_000_000
    assert reply.json["format"] == "ULog"
    assert client.get("/healthz").json["worker"]["cache"] == stored


def test_bad_requests_name_their_cause(client, log, levels):
    def refusal(query="", **request):
        reply = client.post(f"/api/v1/debrief?{query}", **request)
        return f"{reply.status_code} {reply.json['error']}"

    assert refusal(data=b"").startswith("400 The log cannot be read. It is empty")
    assert refusal(data=form(levels=levels)).startswith("400 The form has no log")
    assert "“other” is one too many" in refusal(data=form(log=log, other=b"x"))
    assert "It is a flight log" in refusal(data=form(log=log, levels=b"ULog\x01\x12\x35\x01"))
    assert "malformed" in refusal(data=b"--b\r\nno", content_type="multipart/form-data; boundary=b")
    assert "payload" in refusal("payload=-1", data=log)
    too_long = {"CONTENT_LENGTH": "600000000"}
    assert refusal(data=b"x", environ_overrides=too_long).startswith("413 A log may have 500 MB")
