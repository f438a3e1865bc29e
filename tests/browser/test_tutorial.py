"""The clicks of both tutorials. With RETAKE_PICTURES=1, this also retakes their pictures."""

import os
import re

import pytest
import shapely

from benchmarks.harness import ROOT
from redcap_model.fields.codec.decoding import ground_of
from tests.shipping.tutorial import FOLDER, assert_is_the_tutorials_mission

TUTORIALS = ROOT / "docs/tutorials"
TEXT = " ".join(word for page in TUTORIALS.glob("*.md") for word in page.read_text().split())
PROJECTOR = {"width": 1280, "height": 720}
# The tests' tiles and elevation come from loopback, which is not what a reader will see.
_NAME_THE_USUAL_HOSTS = r"""() => {
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    for (let text; (text = texts.nextNode()); ) {
        text.data = text.data
            .replace(/Tells 127[.:\d]+/, "Tells tile.openstreetmap.org")
            .replace("place to 127.0.0.1", "place to copernicus-dem-30m.s3.amazonaws.com");
    }
}"""


def named(label):
    """A label on the page, which a tutorial must give in bold."""
    assert f"**{label}**" in TEXT
    return label


def quoted(figure):
    """A figure on the page, which a tutorial must give too."""
    assert figure in TEXT
    return figure


def picture(page, name, height=None):
    assert f"]({name}.png)" in TEXT
    if os.environ.get("RETAKE_PICTURES"):
        size = page.viewport_size
        page.set_viewport_size(size | {"height": height or size["height"]})
        page.mouse.move(0, 0)
        page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
        page.evaluate(_NAME_THE_USUAL_HOSTS)
        page.wait_for_timeout(500)
        page.screenshot(path=TUTORIALS / f"{name}.png")
        page.set_viewport_size(size)


def add(app, name):
    app.choose_files(named("Choose files"), {name: (FOLDER / name).read_bytes()})


def route_gap_m(app, zone):
    route = app.trace("flight-map", "Route")
    places_m = [(x, y) for x, y in zip(route["x"], route["y"], strict=True) if x is not None]
    return shapely.LineString(places_m).distance(zone.shape)


def minutes_at(app, margin_db):
    bars = app.plot("margin-cost", "plot.data.filter(trace => trace.type === 'bar')")
    return next(bar["y"][bar["x"].index(margin_db)] for bar in bars if margin_db in bar["x"])


def enter(app, key, label, value):
    assert named(label) in app.text(f"label[for=entry-{key}]")
    app.type(key, value)


@pytest.mark.slow
def test_exploring_leads_from_the_sliders_to_a_green_design(visit):
    app = visit(**PROJECTOR)
    picture(app.page, "../screenshot")
    at_first = app.headline[0]
    enter(app, "k", "Devices", "200")
    quoted(f"from {at_first} to {app.headline[0]}")

    enter(app, "v", "Device speed", "4")
    assert "Feasible" in app.text(".badge")
    enter(app, "t_ss", "Burst period", "160")
    assert "Infeasible" in app.text(".badge")
    enter(app, "p_md", "Misses allowed", "5")
    assert "Feasible" in app.text(".badge")

    quoted(f"only {float(app.headline[3]):.2f} mW")
    app.page.get_by_label(named("Between bursts")).select_option(label=named("Sleeps"))
    quoted(f"draws {float(app.settle().headline[3]):.0f} mW")

    def assert_recommends(*figures):
        shown = re.sub(r"\d+\.\d+", lambda n: f"{float(n[0]):.0f}", app.text("#design-answer"))
        assert [each for each in map(quoted, figures) if each not in " ".join(shown.split())] == []

    app.press(named("Find a design"), role="link")
    assert_recommends("7 antennas", "68 mW", "400 ms")
    picture(app.page, "../design", 770)
    app.press(named("Show the standard sweep"))
    assert_recommends("81 ms", "70 mW")
    assert app.page.get_by_role("heading", name=named("How sure is it?")).is_visible()

    app.page.select_option("#select-preset", label=named("n78, real panel: 150 collars"))
    assert app.settle().text(".badge").startswith("✓")
    assert_recommends("2×2 panel")
    app.page.locator("#export summary", has_text=named("Download")).first.click()
    assert "2×2" in app.download(named("One-page report"))[1].decode()


@pytest.mark.slow
def test_the_first_flight_ends_in_a_green_mission(visit, browser, tmp_path):
    app = visit(**PROJECTOR)
    enter(app, "k", "Devices", "20")
    enter(app, "p_md", "Misses allowed", "5")
    app.page.get_by_role("link", name=named("Plan"), exact=True).click()
    app.settle()
    add(app, "boundary.kml")
    assert app.text(".badge") == "! Holds, with 1 caution"
    assert "assumed to be flat" in app.text("#flight-cautions")
    assert named("Fetch elevation") in app.text("#flight-cautions")
    picture(app.page, "farm/field", 800)

    add(app, "elevation.tif")
    assert "over the ceiling of 120 m" in app.text("#flight-cautions")
    app.press(named("Set the hover height to 94 m"))
    assert app.text(".badge") == "✓ Holds"

    add(app, "farmyard.kml")
    (farmyard,) = ground_of(app.query["field"]).zones
    assert (app.text(".badge"), route_gap_m(app, farmyard) >= 10) == ("✓ Holds", True)
    assert app.page.get_by_role("button", name=named("Draw a keep-out zone")).is_visible()

    assert re.search(r"one battery.*\b10 dB", app.text("#flight-answer"), re.DOTALL)
    assert named("What margin costs") in app.text("#card-margin-cost")
    longer_min = minutes_at(app, 10)
    app.click_point("margin-cost", 7, 0.1)
    assert (app.query["margin"], app.text(".badge")) == ("7", "✓ Holds")
    assert minutes_at(app, 7) < longer_min
    picture(app.page, "farm/margin", 740)

    app.page.locator("#export summary", has_text=named("Export")).first.click()
    assert app.text("#export .item >> nth=0").startswith(named("DJI mission"))
    assert_is_the_tutorials_mission(app.download("DJI mission")[1])

    app.page.locator("#export summary").first.click()
    name, content = app.download(named("Report and pilot's pages"))
    (tmp_path / name).write_bytes(content)
    with browser.new_page(offline=True, viewport={"width": 900, "height": 990}) as report:
        report.goto((tmp_path / name).as_uri())
        report.wait_for_selector(".heatmaplayer image")
        assert "Return-to-home altitude" in report.inner_text("body")
        picture(report, "farm/pilot")
    assert app.page.get_by_role("button", name=named("Copy URL")).is_visible()
