import json
from urllib.parse import urlsplit

import pytest

from benchmarks.harness import running_server
from redcap_model import Scenario, plan
from tests.browser.test_views import assert_accessible
from tests.field_samples import BOUNDARY, GRID, SENSORS

ASKED = "view=plan&k=10&numerology=3&pt_max=30&max_antennas=4"
NAME = "<img src=x onerror=alert(1)>.csv"
_DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
  const drop = new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true });
  document.getElementById('drop-zone').dispatchEvent(drop);
}"""


def drop(app, files):
    with app.page.expect_response("**/_field?*"):
        app.page.evaluate(_DROP, {name: data.decode() for name, data in files.items()})
    app.settle()


def test_from_a_dropped_file_to_a_colleagues_server(visit, browser, tmp_path):
    app = visit(ASKED)
    assert "Not used here" in app.text("#help-n_ss")
    drop(app, {"plot.geojson": BOUNDARY})
    assert "7.01 ha" in app.text("#field-read")
    ours = plan(Scenario(k=10, numerology=3, pt_max=30), app.query["field"], max_antennas=4)
    best = app.text("#plan-answer")
    assert f"{ours.lat:.5f}° N" in best
    assert f"at {ours.pt_dbm:.2f} dBm" in best

    app.click_point("plan-map", 60, -115)  # just outside the field
    place = [float(app.query[key]) for key in ("east", "north")]
    assert place == pytest.approx([60, -115], abs=2)
    assert app.plot("plan-map", "[plot.data.at(-1).x[0], plot.data.at(-1).y[0]]") == place
    assert app.text("#plan-answer") != best
    with running_server() as second:
        again = visit(urlsplit(app.page.url).query, url=second.url)
        for part in ("#plan-answer", "#plan-budget", "#plan-files"):
            assert again.text(part) == app.text(part)
    app.press("Back to the best point")
    assert app.text("#plan-answer") == best

    features = json.loads(app.download("GeoJSON")[1])["features"]
    assert features[0]["geometry"]["coordinates"][:2] == [ours.lon, ours.lat]
    name, content = app.download("Report")
    (tmp_path / name).write_bytes(content)
    with browser.new_page(offline=True) as report:
        report.goto((tmp_path / name).as_uri())
        report.wait_for_selector(".chart .heatmaplayer image")
        assert f"at {ours.pt_dbm:.2f} dBm" in report.inner_text("#plan")
    app.page.click("#fix-a-part summary")
    assert_accessible(app)


def test_what_was_read_is_shown_and_a_refusal_keeps_the_field(visit):
    app = visit(ASKED)
    app.page.set_input_files(
        "input[type=file]", {"name": NAME, "mimeType": "text/csv", "buffer": SENSORS}
    )
    app.page.wait_for_selector("#field-card[data-kind=fixed]")
    assert all(part in app.settle().text("#field-read") for part in (NAME, "Latitude", "row 4"))
    app.page.get_by_role("button", name="Take as tracks").click()
    app.page.wait_for_selector("#field-card[data-kind=tracks]")
    before = app.query

    drop(app, {"grid.csv": GRID})
    assert "CRS" in app.text("#field-problem")
    assert app.query == before
    app.page.fill("#field-crs", "EPSG:32632")
    app.page.press("#field-crs", "Enter")
    app.page.wait_for_selector("#field-read >> text=UTM zone 32N")
    assert app.query["field"] != before["field"]
    assert app.page.is_hidden("#ask-crs")
    app.press("Explore", role="link")
    assert "not used here" in app.text("#field-elsewhere")


def test_a_remedy_an_example_and_a_long_plan(visit):
    app = visit("view=plan&k=10&max_antennas=2")
    assert "dB short" in app.text("#plan-answer")
    app.page.locator("#plan-offers button").first.click()
    assert "✓ Feasible" in app.settle().text("#plan-answer")

    app.page.fill("#entry-k", "6000")
    app.page.press("#entry-k", "Enter")
    app.page.wait_for_function("() => document.querySelector('progress').value > 0")
    app.press("Cancel")
    assert "Planning stopped" in app.text("#notices")
    app.press("L-shaped field")
    assert ("✓ Feasible" in app.text("#plan-answer"), app.text("#notices")) == (True, "")
