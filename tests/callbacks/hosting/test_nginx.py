"""tools/nginx.conf in a real nginx, before real servers with and without a prefix."""

import http.client
import json
from contextlib import contextmanager

import pytest

from benchmarks.harness import ROOT, SERVE, free_port, running_server
from callbacks.web.uploads import MAX_BODY_BYTES
from redcap_model.fields.bounds import MAX_UPLOAD_BYTES
from redcap_model.inputs.query import MAX_QUERY_LENGTH
from tests.callbacks.departures import assert_work_stops_with_its_client
from tests.programs import program

MAIN_CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
user root;  # ignored for anyone else. Some builds' default is a group that need not exist.
events {}
http {
    access_log off;
    client_body_temp_path bodies;
    proxy_temp_path replies;
    fastcgi_temp_path unused;
    scgi_temp_path unused;
    uwsgi_temp_path unused;
    include site.conf;
}
"""
PADDOCK = b"POLYGON ((11.64 45.41, 11.642 45.41, 11.642 45.411, 11.64 45.411, 11.64 45.41))"
LONGEST_QUERY = "k=2&trials=2&seed=".ljust(MAX_QUERY_LENGTH - 1, "0")


class Site:
    def __init__(self, proxy, prefix):
        self.port, self.prefix, self.url = proxy.port, prefix, proxy.url + prefix[1:]

    @contextmanager
    def request(self, method, path, body=None, headers=()):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request(method, path, body, dict(headers))
        with connection.getresponse() as reply:
            yield reply
        connection.close()


@pytest.fixture(scope="module", params=["/", "/lab/beams/"])
def site(request, tmp_path_factory):
    nginx, folder = program("nginx"), tmp_path_factory.mktemp("nginx")
    with running_server((*SERVE, "--workers", "1", "--prefix", request.param)) as app:
        port, text = free_port(), (ROOT / "tools/nginx.conf").read_text()
        text = text.replace("listen 8050", f"listen 127.0.0.1:{port}")
        (folder / "site.conf").write_text(text.replace("app:8050", f"127.0.0.1:{app.port}"))
        (folder / "nginx.conf").write_text(MAIN_CONFIGURATION)
        command = [nginx, "-p", str(folder), "-c", "nginx.conf"]
        with running_server(command, port=port) as proxy:
            (folder / "bodies").rmdir()  # so that keeping an upload on disk would fail
            yield Site(proxy, request.param)


@pytest.mark.parametrize("route", ["api/v1/field", "_field"])
def test_the_largest_upload_passes_and_a_larger_gets_our_words(site, route):
    path = site.prefix + route
    with site.request("POST", path, PADDOCK.ljust(MAX_UPLOAD_BYTES, b"\n")) as reply:
        assert (reply.status, json.load(reply).get("field", "")[:2]) == (200, "F1")
    with site.request("POST", path, b" ", {"Content-Length": MAX_BODY_BYTES + 1}) as reply:
        assert (reply.status, "A field may have" in json.load(reply)["error"]) == (413, True)


def test_the_longest_link_opens_and_is_redirected_whole(site):
    for route in ("", "api/v1/solve", "report.html"):
        with site.request("GET", f"{site.prefix}{route}?{LONGEST_QUERY}") as reply:
            assert reply.status == 200, route
            text = reply.read().decode()
    assert f'href="{site.url}?k=2' in text
    if site.prefix != "/":
        with site.request("GET", f"{site.prefix[:-1]}?{LONGEST_QUERY}") as reply:
            assert reply.status == 308
            assert reply.headers["Location"] == f"{site.prefix}?{LONGEST_QUERY}"


def test_a_long_run_streams(site):
    """One section, left only once it is under way, so that no later test sees it counted."""
    path = site.prefix + "_long-run/curves?k=1000&trials=1000000&axis=tau"
    with site.request("POST", path) as reply:
        shares = (json.loads(line)["progress"] for line in reply)
        assert next(share for share in shares if share > 0) < 1


def test_a_client_that_leaves_the_proxy_stops_its_plan(site):
    assert_work_stops_with_its_client(site.url, "plan")
