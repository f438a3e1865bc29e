"""One hover."""

import json
from urllib.parse import urlencode

import pytest

from redcap_model import Scenario, plan
from tests.browser.layout import assert_accessible
from tests.field_samples import BOUNDARY


@pytest.mark.slow
def test_from_a_dropped_file_to_a_plan_and_its_files(visit, browser, tmp_path):
    app = visit("view=plan&k=2&numerology=3&pt_max=38&max_antennas=1&min_height=100")
    assert app.page.is_hidden("#entry-payload")
    app.drop({"plot.geojson": BOUNDARY})
    scenario = Scenario(k=2, numerology=3, pt_max=38)
    ours = plan(scenario, app.query["field"], max_antennas=1, min_height=100)
    best = app.text("#plan-answer")
    assert all(part in best for part in (f"{ours.lat:.5f}° N", f"at {ours.pt_dbm:.2f} dBm", "n257"))

    app.click_point("plan-map", 60, -115)  # just outside the field
    place, drone = (
        [float(app.query[key]) for key in ("east", "north")],
        app.trace("plan-map", "Drone"),
    )
    assert place == pytest.approx([60, -115], abs=2)
    assert drone["x"] + drone["y"] == place
    assert app.text("#plan-answer") != best
    app.press("Back to the best point")
    assert app.text("#plan-answer") == best

    app.page.click("#export summary")
    features = json.loads(app.download("GeoJSON")[1])["features"]
    assert features[0]["geometry"]["coordinates"][:2] == [ours.lon, ours.lat]
    app.page.click("#export summary")
    name, content = app.download("Report")
    (tmp_path / name).write_bytes(content)
    with browser.new_page(offline=True) as report:
        report.goto((tmp_path / name).as_uri())
        report.wait_for_selector(".chart .heatmaplayer image")
        assert f"at {ours.pt_dbm:.2f} dBm" in report.inner_text("#plan-answer")
    app.page.eval_on_selector_all(".step .group .fold", "all => all.forEach(f => f.open = true)")
    assert_accessible(app)


@pytest.mark.slow
def test_a_hover_is_green_only_once_every_check_holds(visit):
    app = visit("view=plan&k=2&radius=30&max_antennas=1&pt_max=30&height=40")
    assert plan(Scenario(k=2, radius=30, pt_max=30), max_antennas=1, height=40).feasible
    assert (app.text(".badge"), app.text(".is-bad strong")) == ("✕ Does not hold", "✕ Standard")
    app.press("Use n257's cell")
    assert (app.text(".badge"), app.page.input_value("#select-cell")) == ("✓ Holds", "n257")
    app.press("Use a real receiver")
    assert (app.query["noise_figure"], app.text("#plan-cautions")) == ("10", "")

    app.type("pt_max", "0")
    assert "✕ Downlink" in app.text("#plan-checks")
    app.page.locator("#plan-offers button").first.click()
    assert (app.settle().query["view"], app.page.locator(".is-bad").count()) == ("flight", 0)


def test_the_page_opens_a_hover_with_a_real_radio_and_gives_the_papers_back(visit):
    asked = {"k": "2", "radius": "30", "max_antennas": "1", "height": "40", "view": "deploy"}
    app = visit(urlencode(asked))
    app.press("One hover", role="link")
    real = {"carrier_ghz": "3.5", "numerology": "1", "bandwidth_mhz": "20", "noise_figure": "7"}
    assert app.query == asked | real | {"view": "plan", "band": "n78", "lent": app.query["lent"]}
    app.page.reload()
    app.settle()
    assert (app.text(".top [aria-current]"), app.text(".badge")) == ("Explore", "✓ Holds")
    app.press("Design", role="link")
    assert app.query == asked
