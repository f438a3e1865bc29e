"""What a newcomer does with a flight, from the front page and with no URL typed."""

from urllib.parse import urlsplit

import pytest

from redcap_model import Scenario, export_flight, flight
from redcap_model.fields.field import field_from_text
from redcap_model.summaries.flight import watt_hours
from tests.browser.layout import assert_accessible
from tests.elevation_server import hills
from tests.field_samples import BOUNDARY, CENTRE

CHECKS = ["✓ Downlink", "✓ Uplink", "✓ Standard", "✓ Drone and battery", "✓ Airspace"]


def checks(app):
    return app.page.locator(".checks strong").all_inner_texts()


COUNT_CLICKS = "window.clicks = 0; addEventListener('mousedown', () => clicks++, true)"


def test_a_boundary_becomes_a_green_mission_in_five_clicks(visit, elevation, browser, tmp_path):
    app = visit()
    app.page.evaluate(f"() => {{ {COUNT_CLICKS} }}")
    elevation.requests.clear()
    assert "at 3.5 GHz instead of 28" in app.text("#flight-radio")
    app.press("Plan a flight", role="link")
    assert app.query == {"view": "flight", "cautious": "true"}
    app.choose_files("Choose files", {"plot.geojson": BOUNDARY})
    assert "7.01 ha" in app.text("#field-summary")
    assert (app.page.is_visible("#flight-answer .amber"), elevation.requests) == (True, [])
    app.press("Fetch elevation")
    assert (app.page.is_visible("#flight-answer .good"), checks(app)) == (True, CHECKS)
    assert app.page.is_visible("#elevation-credit")
    assert "Copernicus WorldDEM-30 ©" in app.text("#chart-flight-map")
    for part in ("#export", "#chart-flight-map", "#chart-margin-cost", "#chart-worse-radio"):
        box = app.page.locator(part).bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= 900, part
    app.page.click("#export summary")
    assert app.text("#export .item >> nth=0").startswith("DJI mission")
    assert "flown" in app.text("#export .caution")
    name, mission = app.download("DJI mission")
    assert app.page.evaluate("clicks") == 5

    field = app.query["field"]
    ours = flight(Scenario(), field, cautious=True)
    assert field_from_text(field).ground_m == pytest.approx(hills(*CENTRE), abs=1)
    assert (name.endswith(".kmz"), mission) == (True, export_flight(ours, "dji"))
    assert f"{watt_hours(ours.energy_wh)}, one battery" in app.text("#flight-answer")
    assert app.trace("flight-map", "Stops")["x"] == [stop.east_m for stop in ours.stops]

    app.page.click("#export summary")
    name, content = app.download("Report")
    (tmp_path / name).write_bytes(content)
    with browser.new_page(offline=True) as report:
        report.goto((tmp_path / name).as_uri())
        report.wait_for_selector(".chart .heatmaplayer image")
        assert f"{watt_hours(ours.energy_wh)}, one battery" in report.inner_text("#flight-answer")

    elevation.requests.clear()
    top = app.plot("margin-cost", "plot.layout.yaxis.range[1]")
    app.click_point("margin-cost", 7.4, 0.95 * top)  # above and beside the bar
    assert (app.query["margin"], app.page.input_value("#entry-margin")) == ("7", "7")
    app.click_point("flight-map", 60, -100)
    launch = [float(app.query[key]) for key in ("launch_east", "launch_north")]
    assert launch == pytest.approx([60, -100], abs=2)
    route = app.trace("flight-map", "Route")
    assert [route["x"][0], route["y"][0]] == launch
    assert app.page.input_value("#entry-launch").startswith("45.000")
    assert elevation.requests == []
    assert_accessible(app)


@pytest.mark.slow
def test_cautious_is_offered_once_and_can_be_turned_off(visit):
    app = visit("k=3&max_antennas=1")
    app.press("Plan", role="link")
    assert app.page.get_attribute("#entry-wind", "placeholder") == "5"
    app.page.uncheck("#entry-cautious")
    app.settle().press("Explore", role="link")
    app.press("Plan", role="link")
    assert "cautious" not in app.query
    app.page.click("#export summary")
    assert "no place on Earth" in app.text("#export .popover")
    app.choose("drone", "own")
    assert app.page.is_visible("#entry-battery")


def test_remedies_say_why_they_stopped_and_the_first_makes_the_flight_hold(visit):
    app = visit("view=flight&k=10&stops=1&max_antennas=4")
    app.page.route("**/_long-run/flight-remedies?*", lambda route: route.fulfill(body=""))
    app.type("pt_max", "-5")
    assert (app.text(".badge"), checks(app)[0]) == ("✕ Does not hold", "✕ Downlink")
    assert "The connection ended early" in app.text("#flight-remedies")

    app.page.unroute_all()
    app.press("Try again")
    assert app.text("#flight-remedies-status") == ""
    app.page.locator("#flight-offers button").first.click()
    assert checks(app.settle()) == CHECKS
    assert app.page.is_hidden("#flight-remedies")


@pytest.mark.slow
def test_two_bands_are_compared_on_one_field(visit):
    app = visit()
    app.type("k", "10")
    app.press("Plan", role="link")
    app.drop({"plot.geojson": BOUNDARY})
    app.press("Pin this")
    app.choose("band", "n257")
    app.press("Compare (1)")

    def compared():
        rows = app.page.locator("#plan-comparison tbody tr").all_inner_texts()
        return {name: cells for name, *cells in (row.split("\t") for row in rows)}

    rows, field = compared(), app.query["field"]
    ours = [flight(Scenario(k=10), field, band=band, cautious=True) for band in ("n257", "n78")]
    assert rows["Band"] == ["n257, 28 GHz", "n78, 3.5 GHz"]
    assert rows["Energy"] == [watt_hours(each.energy_wh) for each in ours]
    assert rows["Power"] == [f"{each.pt_dbm:.1f} dBm" for each in ours]
    assert urlsplit(app.page.url).query.count(field) == 1

    app.press("Remove the field")
    assert compared()["Field"] == ["Disc of radius 100 m", rows["Field"][1]]
    assert compared()["Energy"][1] == rows["Energy"][1]
    app.press("Load Pin 1")
    assert (app.query["field"], "band" in app.query) == (field, False)


def test_on_a_phone_a_field_is_asked_for_and_then_the_verdict_comes_first(visit):
    app = visit("view=flight&k=10&flat=true&margin=6", width=390, height=844)

    def tops(*parts):
        return [app.page.locator(part).bounding_box()["y"] for part in parts]

    invitation, verdict = tops("#field-invitation", ".plan-verdict")
    assert invitation < min(verdict, 250)
    app.drop({"plot.geojson": BOUNDARY})
    assert app.page.is_hidden("#field-invitation")
    found = tops(
        ".plan-verdict", "#card-flight-map", "#card-margin-cost", "#plan-steps", "#flight-stops"
    )
    assert found == sorted(found)
    assert found[1] < 700
    app.page.keyboard.press("Tab")
    assert app.page.evaluate("document.activeElement.textContent") == "Skip to the results"
    app.page.keyboard.press("Enter")
    assert app.page.evaluate("document.activeElement.matches('.plan-verdict')")
    app.page.click("#export summary")
    menu = app.page.locator("#export .popover").bounding_box()
    assert 0 <= menu["x"] < menu["x"] + menu["width"] <= 390


def test_a_long_flight_shows_its_progress_and_can_be_cancelled(visit):
    app = visit("view=flight&k=10")
    app.page.fill("#entry-k", "6000")
    app.page.press("#entry-k", "Enter")
    app.page.wait_for_function("() => document.querySelector('progress').value > 0")
    app.page.click("#export summary")
    assert not app.page.locator("#export .item:visible").count()  # they were the last flight's
    app.press("Cancel")
    assert "Planning stopped" in app.text("#notices")
    app.type("k", "10")
    assert (checks(app), app.text("#notices")) == (CHECKS, "")
