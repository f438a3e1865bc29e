"""Fetching elevation through the server: who may cause it, how often, and what a failure keeps."""

import pytest
from flask import Flask

from callbacks.web import limits, uploads
from callbacks.web.cache import ResultCache
from callbacks.web.limits import RateLimit
from redcap_model.fields.field import field_from_text
from redcap_model.readers.reading import read_field_bytes
from tests.elevation_server import elevation_server, hills
from tests.field_samples import BOUNDARY, CENTRE

FIELD = read_field_bytes([("plot.geojson", BOUNDARY)]).field
FETCH = f"field={FIELD}&fetch_elevation=true"


@pytest.fixture(scope="module")
def running():
    with elevation_server() as started:
        yield started


@pytest.fixture
def bucket(running, monkeypatch):
    monkeypatch.setenv("REDCAP_ELEVATION_URL", running.url)
    running.fault = None
    running.requests.clear()
    return running


@pytest.fixture
def new_cache(monkeypatch, tmp_path):
    """Makes the cache of one more worker. All of them share a folder."""
    monkeypatch.setenv("REDCAP_CACHE_DIR", str(tmp_path / "cache"))
    return lambda: ResultCache(Flask("worker"))


def test_a_post_fetches_and_gives_the_credit(client, bucket):
    reply = client.post(f"/_field?{FETCH}").json
    assert field_from_text(reply["field"]).ground_m == pytest.approx(hills(*CENTRE), abs=1)
    assert "Copernicus WorldDEM-30 ©" in " ".join(reply["sentences"])
    assert any("© DLR" in sentence for sentence in reply["sentences"])


def test_no_url_fetches(client, ask, bucket):
    for path in ("/", "/_field", "/api/v1/field", "/api/v1/flight", "/report.html"):
        client.get(f"{path}?view=flight&k=2&max_antennas=1&{FETCH}")
    ask("link", query=f"view=flight&{FETCH}")
    ask("link", query=f"view=flight&field={FIELD}", edits={"fetch_elevation": "true"})
    assert client.post(f"/_field?field={FIELD}").json["field"] == FIELD
    assert bucket.requests == []


@pytest.mark.parametrize("fault", ["missing", "error", "garbage"])
def test_a_failure_gives_the_page_a_reason_and_no_field(client, bucket, fault):
    bucket.fault = fault
    reply = client.post(f"/_field?{FETCH}")
    assert (reply.status_code, "field" in reply.json, bool(bucket.requests)) == (200, False, True)
    assert reply.json["error"] == client.post(f"/api/v1/field?{FETCH}").json["error"]


def test_fetches_past_the_rate_are_refused_without_a_request(bucket, new_cache, monkeypatch):
    monkeypatch.setattr(uploads, "FETCHES_PER_MINUTE", 1)
    uploads.register_uploads(server := Flask("worker"), new_cache())
    client = server.test_client()
    assert client.post(f"/_field?{FETCH}").json["field"].startswith("F4")
    bucket.requests.clear()
    assert "Try again in" in client.post(f"/_field?{FETCH}").json["error"]
    refusal = client.post(f"/api/v1/field?{FETCH}")
    assert (refusal.status_code, bucket.requests) == (429, [])
    assert 0 < int(refusal.headers["Retry-After"]) <= 60
    assert client.post("/_field", data=BOUNDARY).json["field"] == FIELD


def test_workers_count_turns_together_and_old_turns_lapse(new_cache, monkeypatch):
    one, other = (RateLimit(new_cache().store, "test", 2, 60) for _ in range(2))

    def turn(limit, at_s):
        with monkeypatch.context() as patch:
            patch.setattr(limits.time, "time", lambda: 1e9 + at_s)
            return limit.take_turn()

    assert [turn(one, 0), turn(other, 10), turn(one, 20), turn(other, 61)] == [0, 0, 40, 0]
    assert turn(one, 62) == 8


def test_a_worker_whose_store_fails_still_counts_its_own_turns():
    class Broken:
        def try_lock(self, key):
            raise OSError("The disk is full.")

    limit = RateLimit(Broken(), "test", 1, 60)
    assert [bool(limit.take_turn()) for _ in range(2)] == [False, True]
