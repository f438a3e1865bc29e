"""Paper, phones and browsers without WebGL."""

from tests.browser.layout import assert_no_overlap

NO_WEBGL = """const usual = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...more) {
  return kind.includes("webgl") ? null : usual.call(this, kind, ...more);
};"""
PRINTED = """() => [...document.querySelectorAll('.plot')].map((box) => ({
  room: box.closest('.card').getBoundingClientRect().right
    - box.querySelector('.main-svg').getBoundingClientRect().right,
  ink: getComputedStyle(box.querySelector('.xtick text')).fill,
}))"""


def test_charts_print_whole_and_in_dark_ink(visit):
    app = visit("theme=dark&k=20", width=1920)
    app.page.evaluate("dispatchEvent(new Event('beforeprint'))")
    app.page.emulate_media(media="print")
    app.page.set_viewport_size({"width": 703, "height": 1000})  # A4 less its margins
    charts = app.page.evaluate(PRINTED)
    assert len(charts) == 5
    assert (
        app.page.eval_on_selector(".value", "e => getComputedStyle(e).color") == "rgb(28, 39, 51)"
    )
    assert all(chart["room"] >= 0 and chart["ink"] == "rgb(28, 39, 51)" for chart in charts), charts


def test_surfaces_fall_back_to_heat_maps(visit):
    app = visit("view=tradeoffs&k=5&trials=100")
    app.page.evaluate(f"() => {{ {NO_WEBGL} }}")
    app.choose("plot", "surface")
    assert app.plot("tradeoff-antennas", "plot.data[0].type") == "heatmap"
    assert "WebGL" in app.text("#notices")
    assert app.query["plot"] == "surface"


def test_infeasible_figures_are_set_back_and_a_notice_spares_the_tabs(visit):
    def size_px():
        return app.page.eval_on_selector(".value", "e => parseFloat(getComputedStyle(e).fontSize)")

    app = visit("pt_max=60&k=x")
    assert_no_overlap(app)  # with the widest figures
    feasible_px = size_px()
    app.type("pt_max", "5")
    assert size_px() < 0.75 * feasible_px
    assert_no_overlap(app)
    app.page.set_viewport_size({"width": 360, "height": 640})
    tabs, notice = (app.page.locator(each).bounding_box() for each in (".top nav", "#notices"))
    assert notice["y"] > tabs["y"] + tabs["height"]
