"""Clicking, tapping and drawing on the flight's map, and the charts beside it."""

import pytest

from benchmarks.drawn_fields import field_from_local
from redcap_model.fields.codec.decoding import ground_of
from tests.browser.test_field import parcels
from tests.zoned_field import BOUNDARY, CENTRE, POND_NAME

PLAIN = f"view=flight&k=3&max_antennas=1&stops=1&field={field_from_local(CENTRE, BOUNDARY).field}"
PHONE = {"width": 390, "height": 844, "has_touch": True, "is_mobile": True}


def boxes(app, selector):
    return app.page.eval_on_selector_all(
        selector, "all => all.map(each => each.getBoundingClientRect().toJSON())"
    )


def overlap(one, other):
    sides = (("left", "right"), ("top", "bottom"))
    return all(one[low] < other[high] and other[low] < one[high] for low, high in sides)


def launch_m(app):
    return [float(app.query[key]) for key in ("launch_east", "launch_north")]


def zones(app):
    return ground_of(app.query["field"]).zones


def test_a_mouse_and_the_keys_draw_zones(visit):
    app = visit(f"{PLAIN}&launch=45.0005,10.001")
    app.page.get_by_role("button", name="Draw a keep-out zone").click()
    for corner in ((-200, 40), (-100, 40), (0, 0)):
        app.page.mouse.click(*app.position("flight-map", *corner))
    app.page.get_by_role("button", name="Undo").click()
    app.page.fill("#sketch-bar input", POND_NAME)
    for corner in ((-100, 120), (-200, 40)):  # the first corner again closes the outline
        app.page.mouse.click(*app.position("flight-map", *corner))
    app.page.wait_for_selector("#sketch-bar", state="detached")
    (zone,) = zones(app.settle())
    assert (zone.kind, zone.name, "launch_east" in app.query) == ("keep_out", POND_NAME, False)
    assert zone.shape.bounds == pytest.approx((-200, 40, -100, 120), abs=4)
    assert "Z1 <b>Pond</b> %{x" in app.plot("flight-map", "plot.textContent")

    for last_key, count in (("Escape", 1), ("Enter", 2)):  # Escape keeps nothing
        app.page.get_by_role("button", name="Draw a keep-out zone").click()
        for key in ("Shift+ArrowRight", "Shift+ArrowRight", "Space", last_key):
            app.page.keyboard.press(key)
        app.page.wait_for_selector("#sketch-bar", state="detached")
        assert len(zones(app)) == count
    assert zones(app.settle())[1].shape.geom_type == "Point"

    app.page.hover("#chart-flight-map")
    (toolbar,) = boxes(app, "#chart-flight-map .modebar")
    assert not overlap(toolbar, *boxes(app, "#chart-flight-map .nsewdrag"))


def test_a_finger_confirms_a_launch_and_draws_a_fence(visit):
    app = visit(PLAIN, **PHONE)
    app.page.touchscreen.tap(*app.position("flight-map", 100, -50))
    offer = app.page.get_by_role("button", name="Launch here")
    offer.wait_for()
    app.page.wait_for_timeout(400)  # a click would have been acted on by now
    assert "launch_east" not in app.settle().query
    offer.tap()
    assert launch_m(app.settle()) == pytest.approx([100, -50], abs=4)
    for name in ("stops", "sorties"):
        table = app.page.locator(f"#flight-{name} .scroller")
        assert table.evaluate("box => box.clientWidth > 300 && box.scrollWidth <= box.clientWidth")

    app.page.get_by_role("button", name="Draw a fence").tap()
    finish = app.page.get_by_role("button", name="Finish")
    for count, corner in enumerate(((-200, -130), (220, -130), (220, 130), (-200, 130))):
        assert finish.is_enabled() == (count >= 3)
        app.page.touchscreen.tap(*app.position("flight-map", *corner))
        app.page.wait_for_selector(f"#sketch-bar :text('{count + 1} corner')")
    finish.tap()
    app.page.wait_for_selector("#sketch-bar", state="detached")
    (fence,) = zones(app.settle())
    assert fence.kind == "fence"
    assert fence.shape.bounds == pytest.approx((-200, -130, 220, 130), abs=5)


@pytest.mark.slow
def test_a_parcel_number_steps_aside_for_a_stop(visit):
    """The middle one of three squares has the launch and the only stop at its centre."""
    app = visit("view=flight&k=3&max_antennas=1&stops=1")
    app.drop({"farm.geojson": parcels("West", "Middle", "East")})
    numbers = boxes(app, ".over-map b")
    (stop,) = boxes(app, "#chart-flight-map .scatterlayer .trace:last-child .point")
    assert len(numbers) == 3
    assert abs(numbers[1]["x"] - stop["x"]) + abs(numbers[1]["y"] - stop["y"]) < 50
    assert not any(overlap(number, stop) for number in numbers)
