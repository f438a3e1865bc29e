import http.client
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from benchmarks.harness import SERVE, fetch_json, running_server
from redcap_model import Scenario
from tests.browser.dashboard import headline_of

PREFIX = "/lab/beams/"
CALLBACKS = re.compile("_dash-update-component|_live")


@pytest.mark.slow
def test_the_page_outlives_a_failed_request_and_a_restart(visit):
    with running_server() as server:
        app = visit(url=server.url)
        app.page.evaluate("window.wasNotReloaded = true")
        app.page.route(CALLBACKS, lambda route: route.fulfill(status=502, body="Bad Gateway"))
        with app.page.expect_response(lambda reply: reply.status == 502):
            app.thumb("tau").press("ArrowLeft")
        app.page.unroute(CALLBACKS)
        assert app.settle().headline == headline_of(Scenario(tau=6.5))
    app.thumb("tau").press("ArrowLeft")
    app.page.wait_for_selector("text=The server is not answering")
    with running_server(port=server.port):
        assert app.settle().headline == headline_of(Scenario(tau=6))
        assert app.text("#notices") == ""
        assert app.page.evaluate("window.wasNotReloaded")
    app.complaints.clear()  # the browser logs each failed request


@pytest.fixture
def proxy():
    """Serves nothing outside the prefix, and strips it."""

    class Forward(BaseHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith(PREFIX):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            upstream = http.client.HTTPConnection("127.0.0.1", server.port)
            upstream.request(self.command, self.path[len(PREFIX) - 1 :], body, dict(self.headers))
            reply = upstream.getresponse()
            self.send_response_only(reply.status)
            for name, value in reply.getheaders():
                if name not in ("Connection", "Transfer-Encoding"):
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.read())

        def do_POST(self):
            self.do_GET()

    with (
        running_server((*SERVE, "--prefix", PREFIX)) as server,
        ThreadingHTTPServer(("127.0.0.1", 0), Forward) as front,
    ):
        threading.Thread(target=front.serve_forever).start()
        yield f"http://127.0.0.1:{front.server_port}{PREFIX}", server
        front.shutdown()


def test_behind_a_proxy_under_a_prefix(visit, proxy):
    url, server = proxy
    app = visit("k=20", url=url)
    app.type("tau", "3")
    assert (app.page.url, app.headline) == (f"{url}?tau=3&k=20", headline_of(Scenario(k=20, tau=3)))
    app.page.click("#take-away summary")
    assert f'href="{url}?tau=3&amp;k=20"'.encode() in app.download("Download report")[1]
    # A proxy that keeps the prefix works too.
    kept = fetch_json(f"{server.url}{PREFIX[1:]}api/v1/openapi.json")
    assert kept["servers"] == [{"url": PREFIX.rstrip("/")}]
