"""Proxies, methods, file types and settings."""

import mimetypes
import re
import signal
import sys
import urllib.request

import pytest
from flask import Flask

from app import create_app
from benchmarks.harness import ROOT, SERVE, fetch_json, running_server
from callbacks.web.cache import ResultCache
from redcap_model import InputError
from tests.callbacks.departures import SLOW, assert_work_stops_with_its_client

WAITRESS = """import sys, app
from callbacks.web.serving import run_waitress
run_waitress(app.server, "127.0.0.1:" + sys.argv[1], 4)"""


def report_link(text):
    return re.search(r'<a href="([^"]+)"', text)[1]


@pytest.mark.parametrize(
    ("headers", "origin"),
    [
        ({"Host": "beam_lab:8050"}, "http://beam_lab:8050"),
        ({"Host": "[::1]:8050"}, "http://[::1]:8050"),
        (
            {"X-Forwarded-Host": "my_lab.example", "X-Forwarded-Proto": "https"},
            "https://my_lab.example",
        ),
        ({"X-Forwarded-Host": 'a"><b'}, "http://localhost"),
    ],
)
def test_the_link_in_a_report(client, headers, origin):
    assert report_link(client.get("/report.html?k=2", headers=headers).text) == f"{origin}/?k=2"


@pytest.fixture(scope="module")
def waitress():
    with running_server((sys.executable, "-c", WAITRESS, "{port}")) as server:
        yield server


@pytest.fixture(scope="module")
def gunicorn():
    """Under nohup."""
    with running_server(("nohup", *SERVE, "--workers", "1")) as server:
        yield server


def test_waitress_passes_on_what_a_proxy_says(waitress):
    headers = {"X-Forwarded-Host": "lab.example", "X-Forwarded-Proto": "https"}
    request = urllib.request.Request(waitress.url + "report.html?k=2", headers=headers)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        assert report_link(reply.read().decode()) == "https://lab.example/?k=2"


@pytest.mark.parametrize("operation", SLOW)
@pytest.mark.parametrize("server", ["gunicorn", "waitress"])
def test_work_stops_when_its_client_has_gone(request, server, operation):
    assert_work_stops_with_its_client(request.getfixturevalue(server).url, operation)


@pytest.mark.parametrize("prefix", ["/data", "/api", "/api/v1", "/assets", "/healthz"])
def test_a_prefix_that_is_also_a_route(monkeypatch, tmp_path, prefix):
    monkeypatch.setenv("REDCAP_PREFIX", prefix)
    monkeypatch.setenv("REDCAP_CACHE_DIR", str(tmp_path))
    client = create_app().server.test_client()
    for path in ("/", "/data/antennas.csv", "/api/v1/solve", "/assets/main.mjs", "/healthz"):
        for kept in ("", prefix):
            assert client.get(f"{kept}{path}?k=2&trials=2").status_code == 200, (kept, path)


@pytest.mark.parametrize(
    ("method", "path", "allowed"),
    [("POST", "/api/v1/solve", "GET"), ("DELETE", "/", "GET"), ("GET", "/_long-run", "POST")],
)
def test_a_wrong_method_is_told_the_right_one(client, method, path, allowed):
    reply = client.open(path, method=method)
    assert (reply.status_code, allowed in reply.allow, method in reply.allow) == (405, True, False)
    assert client.open("/nothing", method=method).status_code == 404


def test_a_source_map_is_there_or_not_found(client):
    scripts = re.findall(r'src="(/_dash-component-suites/[^"]+)"', client.get("/").text)
    maps = [re.sub(r"\.v\w+m\d+", "", script) + ".map" for script in scripts]
    statuses = {client.get(path).status_code for path in maps}
    assert 404 in statuses
    assert statuses <= {200, 404}


def test_a_browser_finds_an_icon_for_replies_that_name_none(client):
    reply = client.get("/favicon.ico")
    assert (reply.status_code, reply.mimetype) == (200, "image/svg+xml")
    assert reply.data == (ROOT / "assets" / "icon.svg").read_bytes()


def test_the_systems_file_types_are_not_trusted(client, monkeypatch):
    mimetypes.init()
    for suffix in (".js", ".mjs", ".css"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    linked = re.findall(r'(?:src|href)="(/[^"]+\.(?:m?js|css))', client.get("/").text)
    types = {path.rpartition(".")[2]: client.get(path).mimetype for path in linked}
    assert types == {"js": "text/javascript", "mjs": "text/javascript", "css": "text/css"}


@pytest.mark.parametrize(
    "url",
    [
        "redis://:ab/secret@127.0.0.1:6379/0",
        "redis://:12/secret@127.0.0.1:6379/0",
        "redis://:12#secret@127.0.0.1:6379/0",
        "redis://:12?secret@127.0.0.1:6379/0",
        "redis://:[secret@127.0.0.1:6379/0",
        "redis://:secret@127.0.0.1:port/0",
        "redis://:secret@127.0.0.1:6379/0?socket_timeout=soon",
        "redis://:secret@127.0.0.1:6379/0?colour=red",
        "http://:secret@127.0.0.1:6379/0",
    ],
)
def test_a_bad_redis_url_is_not_echoed(monkeypatch, url):
    monkeypatch.setenv("REDCAP_REDIS_URL", url)
    with pytest.raises(InputError, match="REDCAP_REDIS_URL") as refusal:
        ResultCache(Flask(__name__))
    assert "secret" not in str(refusal.value)
    assert refusal.value.__context__ is None


def hang_up(server):
    worker = fetch_json(server.url + "healthz")["worker"]["pid"]
    for process in (*server.workers(), server.process):
        process.send_signal(signal.SIGHUP)
    return worker


def test_a_server_ends_with_its_terminal():
    with running_server((*SERVE, "--workers", "1")) as server:
        hang_up(server)
        assert server.process.wait(30) == 0
        with pytest.raises(OSError, match="refused"):
            fetch_json(server.url + "healthz")


def test_under_nohup_it_outlives_its_terminal(gunicorn):
    worker = hang_up(gunicorn)
    assert fetch_json(gunicorn.url + "api/v1/solve?trials=50000")["feasible"]
    assert fetch_json(gunicorn.url + "healthz")["worker"]["pid"] == worker


def test_one_worker_takes_all_of_the_servers_places_for_long_runs(client):
    def start():
        return client.post("/_long-run/curves?k=3&trials=100")

    runs = [start() for _ in range(5)]  # each holds its place until it is closed
    assert [run.status_code for run in runs] == [200, 200, 200, 200, 429]
    runs.pop(0).close()
    runs.append(start())
    assert runs[-1].status_code == 200
    for run in runs:
        run.close()


@pytest.mark.parametrize("section", ["curves?trials=500000", "map?pt_max=30"])
def test_a_live_update_stops_when_its_client_has_gone(client, section):
    gone = {"waitress.client_disconnected": lambda: True}
    reply = client.get(f"/_live/{section}&k=1000", environ_overrides=gone)
    assert reply.status_code == 499
