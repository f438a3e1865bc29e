import sys

import pytest

from benchmarks.harness import chromium, running_server
from redcap_model.readers.reading import read_field_bytes
from tests.browser.dashboard import Dashboard
from tests.browser.tile_server import tile_server
from tests.elevation_server import elevation_server
from tests.field_samples import BOUNDARY

# Long runs lower their own priority, and would then starve beside the other tests.
_AT_EVEN_PRIORITY = "import os, sys, command; os.nice = int; sys.exit(command.main(sys.argv[1:]))"
_SERVE = (sys.executable, "-c", _AT_EVEN_PRIORITY, "serve", "--port", "{port}")


@pytest.fixture(scope="session")
def tiles():
    with tile_server() as started:
        yield started


@pytest.fixture(scope="session")
def elevation():
    with elevation_server() as started:
        yield started


@pytest.fixture(scope="session")
def server(tiles, elevation):
    source = {
        "REDCAP_ELEVATION_URL": elevation.url,
        "REDCAP_TILE_URL": tiles.url + "{z}/{x}/{y}.png",
        "REDCAP_TILE_CREDIT": "Test <tiles>",
    }
    with running_server(_SERVE, source) as started:
        yield started


@pytest.fixture(scope="session")
def placed():
    """The text of a field that has a place on Earth, and no elevation."""
    return read_field_bytes([("plot.geojson", BOUNDARY)]).field


@pytest.fixture(scope="session")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def spare_tabs():
    """A tab that has opened the page before has its scripts compiled, which saves seconds."""
    return []


@pytest.fixture
def visit(browser, server, spare_tabs):
    """Opens the page. A console error, or a request to another host, fails the test."""
    opened = []

    def open_page(query="", *, url=server.url, width=1440, height=900, **settings):
        page = spare_tabs.pop() if spare_tabs and not settings else browser.new_page(**settings)
        page.set_viewport_size({"width": width, "height": height})
        opened.append(Dashboard(page, url))
        page.goto(f"{url}?{query}" if query else url)
        return opened[-1].settle()

    yield open_page
    for dashboard in opened:
        dashboard.stop_listening()
        dashboard.page.goto(server.url + "healthz")
        dashboard.page.unroute_all(behavior="ignoreErrors")
        dashboard.page.emulate_media(media="screen")
        spare_tabs.append(dashboard.page)
    assert [complaint for each in opened for complaint in each.complaints] == []
