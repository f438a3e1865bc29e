from urllib.parse import urlsplit

import pytest

from redcap_model import Scenario
from redcap_model.inputs.scenario import SLIDER_KEYS
from tests.browser.dashboard import headline_of

_WATCH = """() => {
  window.seen = { values: new Set(), leastTraces: Infinity };
  const plot = document.querySelector('#chart-antennas .js-plotly-plot');
  const look = () => {
    seen.values.add(plot.data.at(-1).x[0]);
    seen.leastTraces = Math.min(seen.leastTraces, plot.querySelectorAll('.trace').length);
    requestAnimationFrame(look);
  };
  look();
}"""


def test_a_drag_moves_figures_and_address_and_a_colleague_sees_the_same(visit):
    app = visit(permissions=["clipboard-read", "clipboard-write"])
    page, history = app.page, app.page.evaluate("history.length")
    assert app.headline == headline_of(Scenario())
    assert page.locator(".plot").count() == 5

    page.evaluate(_WATCH)
    box = app.thumb("pt_max").bounding_box()
    app.thumb("pt_max").hover()
    page.mouse.down()
    for leg in range(1, 4):
        page.mouse.move(box["x"] + 40 * leg, box["y"] + 8, steps=8)
        page.wait_for_function("count => seen.values.size > count", arg=leg)
    page.mouse.up()
    app.settle()
    assert page.evaluate("seen.leastTraces") > 0
    assert float(app.query["pt_max"]) > 25
    assert page.input_value("#entry-pt_max") == app.query["pt_max"]
    assert app.headline == headline_of(Scenario(**app.query))
    assert page.evaluate("history.length") == history + 1

    app.press("Copy URL")
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied == page.url
    assert visit(urlsplit(copied).query).headline == app.headline

    page.go_back()
    assert app.settle().headline == headline_of(Scenario())
    assert app.thumb("pt_max").get_attribute("aria-valuenow") == "18"
    page.go_forward()
    page.reload()
    assert app.settle().headline == headline_of(Scenario(**app.query)) != headline_of(Scenario())


def test_typing_keys_presets_and_reset(visit):
    app = visit()
    app.type("tau", "−7,25 dB")
    assert (app.query, app.page.input_value("#entry-tau")) == ({"tau": "-7.25"}, "-7.25")
    assert float(app.thumb("tau").get_attribute("aria-valuemin")) <= -7.25
    app.type("t_ss", "30")
    assert "Burst period = 30 is not allowed" in app.text("#notices")
    assert (app.query, app.page.input_value("#entry-t_ss")) == ({"tau": "-7.25"}, "30")
    for key in SLIDER_KEYS:
        app.thumb(key).press("ArrowRight")
    assert app.settle().query.keys() == set(SLIDER_KEYS)
    assert (app.text("#notices"), app.page.input_value("#entry-t_ss")) == ("", "40")
    assert app.headline == headline_of(Scenario(**app.query))

    app.choose("preset", "livestock")
    app.page.click("#more-inputs summary")
    app.type("noise_figure", "3")
    assert app.query == {"preset": "livestock", "noise_figure": "3"}
    assert app.text("#select-preset option:checked") == "Your own scenario"
    assert app.headline == headline_of(Scenario(**app.query))
    app.press("Reset all inputs")
    assert (app.query, app.headline) == ({}, headline_of(Scenario()))


@pytest.mark.slow
def test_clicks_move_the_sliders_and_zoom_survives(visit):
    app = visit()
    app.click_point("antennas", 25, 10)
    assert app.query == {"pt_max": "25"}
    app.click_point("feasibility-map", 2, 4)
    assert app.query == {"pt_max": "25", "n_ss": "32", "t_ss": "80"}

    start, end = app.position("antennas", 15, 20), app.position("antennas", 30, 5)
    app.page.mouse.move(*start)
    app.page.mouse.down()
    app.page.mouse.move(*end, steps=4)
    app.page.mouse.up()
    zoom = app.settle().plot("antennas", "plot._fullLayout.xaxis.range")
    assert 14 < zoom[0] < zoom[1] < 31
    for key, text in (("tau", "3"), ("k", "300")):
        app.type(key, text)
        assert app.plot("antennas", "plot._fullLayout.xaxis.range") == zoom
    app.choose("axis", "k")
    assert app.plot("antennas", "plot._fullLayout.xaxis.range")[1] > 900
    assert app.plot("antennas", "plot._fullLayout.yaxis.autorange") is True


def test_a_bad_link_opens_and_an_infeasible_scenario_is_mended_in_a_click(visit):
    app = visit("v=10&amp;t_ss=80&k=<img src=x>&utm_source=mail")
    assert "k=<img src=x> is not a number" in app.text("#notices")
    assert "Using k=50 instead" in app.text("#notices")
    assert "Infeasible" in app.text("#verdict")
    assert "outrun the beam" in app.text("#evidence")
    app.page.click("#remedies .button")
    app.settle()
    assert app.text("#verdict") == "✓ Feasible"
    app.type("k", "1000")
    assert "Too little power" in app.text("#evidence")


@pytest.mark.slow
def test_a_long_run_can_be_cancelled_or_finished(visit):
    app = visit("k=1000&axis=v")
    app.page.get_by_role("button", name="Rerun at 100,000 drops").click()
    app.page.wait_for_function("() => document.querySelector('progress').value > 0")
    app.type("k", "20")
    assert app.headline == headline_of(Scenario(k=20))
    app.press("Cancel")
    assert "trials" not in app.query

    app.choose("axis", "pt_max")
    app.page.get_by_role("button", name="Rerun at 100,000 drops").click()
    app.page.wait_for_function("() => location.search.includes('trials=100000')")
    assert app.settle().headline == headline_of(Scenario(k=20, trials=100_000))
    app.page.fill("#entry-k", "10000")
    app.page.press("#entry-k", "Enter")
    app.page.wait_for_function("() => getComputedStyle(verdict).opacity < 1")
    app.page.get_by_role("button", name="Cancel").click()
    app.type("k", "20")
    assert app.query == {"k": "20"}
    app.page.get_by_role("button", name="Rerun at 100,000 drops").click()
    app.page.wait_for_function("() => location.search.includes('trials=100000')")
    app.thumb("tau").press("ArrowLeft")
    assert app.settle().query == {"k": "20", "tau": "6.5"}
