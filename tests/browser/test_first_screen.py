"""Curves on a projector, and its sliders under a finger."""

import pytest

from redcap_model import Scenario, solve
from redcap_model.inputs.scenario import SLIDER_KEYS

_PARTS = "[data-slider], #verdict, .value, #remedies .button, .onward > a, #picture svg, .plot"
_BOXES = "parts => parts.map((part) => part.getBoundingClientRect().toJSON())"


def assert_whole(app):
    boxes = app.page.eval_on_selector_all(_PARTS, _BOXES)
    assert len(boxes) >= len(SLIDER_KEYS) + 1 + 5 + 2 + 5
    assert all(0 < box["top"] < box["bottom"] <= 720 and box["right"] <= 1280 for box in boxes)
    assert app.plot("antennas", "plot._fullLayout.yaxis._length") >= 75


def test_the_first_screen_fits_a_projector_and_follows_the_speed(visit):
    app = visit("k=200&p_md=0.01", width=1280, height=720)
    assert_whole(app)
    power_mw = solve(Scenario(k=200, p_md=0.01)).power_mw
    assert f"✓<br><b>{power_mw:.3g}</b>" in app.plot("feasibility-map", "plot.data[1].text")
    assert app.page.get_attribute("#limits-v > *", "aria-label") == "Infeasible at 15 m/s to 30 m/s"
    trails = app.page.get_attribute("#picture .trails", "d")

    app.page.mouse.click(*_start_of(app.page.locator("#limits-v > *").bounding_box()))
    assert app.settle().query["v"] == "15"
    assert "Infeasible" in app.text("#verdict")
    assert app.page.get_attribute("#picture .trails", "d") != trails
    assert_whole(app)


def _start_of(box):
    return box["x"] + 2, box["y"] + box["height"] / 2


@pytest.mark.slow
def test_a_finger_scrolls_over_a_track_and_slides_along_it(visit):
    app = visit("k=5&trials=100", width=390, height=844, has_touch=True, is_mobile=True)
    session, thumb = app.page.context.new_cdp_session(app.page), app.thumb("pt_max")

    def touch(x, *steps):
        thumb.scroll_into_view_if_needed()
        y = thumb.bounding_box()["y"] + 8
        points = [[{"x": x + across, "y": y + down}] for across, down in [(0, 0), *steps]]
        kinds = ["touchStart", *["touchMove"] * len(steps), "touchEnd"]
        for kind, at in zip(kinds, [*points, []], strict=True):
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": at})
            app.page.wait_for_timeout(60)
        return float(app.settle().query.get("pt_max", 18))

    assert touch(195) == pytest.approx(25, abs=0.5)  # a tap on the middle
    assert touch(195, (30, 2), (60, 3), (84, 3)) == pytest.approx(32.5, abs=0.5)
    assert touch(60, (2, -20), (4, -40), (6, -60)) == pytest.approx(32.5, abs=0.5)
    assert app.page.eval_on_selector(".sidebar", "sheet => sheet.scrollTop") > 0
