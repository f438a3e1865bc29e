import json

import pytest
from dash import Dash, html

from benchmarks.harness import loader_request
from callbacks.web.guards import register_guards
from layouts.page import VIEWS
from redcap_model import InputError

SECTIONS = sorted({section.name for view in VIEWS.values() for section in view.sections})


def test_security_headers(client):
    headers = client.get("/").headers
    scripts = next(r for r in headers["Content-Security-Policy"].split("; ") if "script-src" in r)
    assert "unsafe" not in scripts
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert headers["X-Content-Type-Options"] == "nosniff"
    assert headers["X-Frame-Options"] == "DENY"


def policy_with(monkeypatch, **settings):
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    app = Dash(__name__)
    app.layout = html.Div()
    register_guards(app, app.server)
    headers = app.server.test_client().get("/").headers
    return dict(
        rule.split(" ", 1) for rule in headers["Content-Security-Policy"].split("; ")
    ), headers


@pytest.mark.parametrize(
    ("setting", "ancestors"),
    [("", "'none'"), ("*", "*"), ("self, http://localhost:8888/", "'self' http://localhost:8888")],
)
def test_an_operator_may_allow_framing(monkeypatch, setting, ancestors):
    rules, headers = policy_with(monkeypatch, REDCAP_FRAME_ANCESTORS=setting)
    assert rules["frame-ancestors"] == ancestors
    assert ("X-Frame-Options" in headers) == (not setting)


@pytest.mark.parametrize("setting", ["yes", "http://localhost:8888/lab", "*; script-src *"])
def test_a_bad_framing_setting_is_refused(monkeypatch, setting):
    with pytest.raises(InputError, match="REDCAP_FRAME_ANCESTORS holds"):
        policy_with(monkeypatch, REDCAP_FRAME_ANCESTORS=setting)


@pytest.mark.parametrize(
    ("url", "others"),
    [("off", []), ("http://127.0.0.1:81/{z}/{x}/{y}.png", ["http://127.0.0.1:81"])],
)
def test_only_images_come_from_the_tile_server(monkeypatch, url, others):
    rules, _ = policy_with(monkeypatch, REDCAP_TILE_URL=url)
    assert rules.pop("img-src").split() == ["'self'", "data:", "blob:", *others]
    assert not any("://" in sources for sources in rules.values())


def test_debug_mode_is_off(client):
    assert not client.application.debug
    assert '"ui":false' in client.get("/").text


@pytest.mark.parametrize(
    "path", ["/nothing", "/api/v1/nothing", "/data/nothing.csv", "/_dash-component-suites/a/b.js"]
)
def test_unknown_paths(client, path):
    reply = client.get(path)
    assert reply.status_code == 404
    assert reply.json["error"]


@pytest.mark.parametrize(
    "path",
    [
        "/api/v1/solve?k=10000&trials=1000000",
        "/api/v1/sweep?axis=v&values=0:100:0.1&k=1000",
        "/api/v1/sweep?values=0:40:0.025&family=tau&k=16&trials=1000000",
        "/api/v1/feasibility?k=1000&trials=100000",
        "/api/v1/design?k=10000&confidence=0.999",
        "/api/v1/optimize?k=10000&confidence=0.999",
        "/api/v1/plan?k=10000&trials=1000000",
        "/api/v1/plan/beams?k=10000&trials=1000000",
        "/report.html?k=10000&trials=1000000",
        "/api/v1/sweep?values=" + "10," * 3000,
    ],
    ids=lambda path: path[:60],
)
def test_too_much_work_points_to_the_command_line(client, path):
    reply = client.get(path)
    assert reply.status_code == 400
    assert "command line" in reply.json["error"]


# The work of these does not grow with the drops. Design's is within a long run's, as tested below.
BOUNDED = ("offsets", "paper-regions", "lessons", "limits", "design")


@pytest.mark.parametrize("section", [p for p in SECTIONS if p not in BOUNDED])
def test_a_section_refuses_too_much_work(client, ask, section):
    query = "k=10000&trials=1000000&model=3gpp"
    if "plan" in section:  # a plan adds drops as its confidence asks, and only then is too large
        query += "&confidence=0.99999"
    if section == "pinned-plans":
        query = "view=plan&k=2&pin1=view:plan," + query.replace("=", ":").replace("&", ",")
    reply, outputs = ask(section, query=query)
    if section == "flight-remedies":  # which only a long run computes
        lines = client.post(f"/_long-run/{section}?view=flight&{query}", buffered=True).text
        reply = json.loads(lines.splitlines()[-1])
    assert "command line" in reply["error"]
    assert not outputs


def test_a_large_search_for_a_design_is_left_to_a_long_run(ask):
    reply, outputs = ask("design", query="k=10000&trials=1000000&model=3gpp")
    assert (reply["needsLongRun"], outputs) == (True, {})


def test_a_plan_past_the_live_limit_is_left_to_a_long_run(ask):
    reply, outputs = ask("plan", query="k=10000&trials=1000000&model=3gpp")
    assert (reply["needsLongRun"], outputs) == (True, {})


def test_a_large_body_is_refused(client):
    reply = client.post("/_dash-update-component", json={"output": "x" * 200_000})
    assert reply.status_code == 413
    assert "command line" in reply.json["error"]


@pytest.mark.parametrize("junk", [None, 5, "text", [], [[]], {}, [{"id": "x"}]], ids=repr)
def test_malformed_callbacks_never_give_a_500(client, junk):
    dependencies = client.get("/_dash-dependencies").json
    good = loader_request(dependencies, "curves", {"query": "k=2"})
    bodies = [junk, *(good | {key: junk} for key in (*good, "state"))]
    for loader, field in [("link", "edits"), ("link", "query"), ("curves", "shown")]:
        bodies.append(loader_request(dependencies, loader, {field: junk}))
    bodies.append(loader_request(dependencies, "link", {"edits": {"k": junk, "pin": junk}}))
    bodies.append(loader_request(dependencies, "curves", {"shown": {"chart-antennas": junk}}))
    for body in bodies:
        assert client.post("/_dash-update-component", json=body).status_code < 500, body


def test_a_typed_entry_is_refused_as_a_link_would_be(ask):
    assert "Burst period = 30 is not allowed" in ask("link", edits={"t_ss": "30"})[0]["error"]
    assert ask("link", query="k=9", edits={"tau": "−2,5 dB"})[0]["texts"] == {
        "tau": "-2.5",
        "k": "9",
    }
