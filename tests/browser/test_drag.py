"""What a drag shows on the way, and that at rest it shows exactly what the link gives."""

import re
from urllib.parse import urlsplit

import pytest

from redcap_model import Scenario
from tests.browser.dashboard import headline_of

_SHOWN = """() => ({
  words: document.querySelector('#view').innerText,
  boxes: [...document.querySelectorAll('.sidebar input')].map((box) => box.value),
  paths: [...document.querySelectorAll(':is(.scatterlayer, .shapelayer, #picture) path')].map(
    (path) => `${path.getAttribute('transform')} ${path.getAttribute('d')}`),
})"""
# The box of each marker, line and band of a chart, and of its shapes, in the window.
_PLACES = """[...plot.querySelectorAll(':is(.scatterlayer, .shapelayer) path')].flatMap((path) => {
  const { x, y, width, height } = path.getBoundingClientRect();
  return [x, y, width, height];
})"""


@pytest.mark.slow
def test_a_fast_reversing_drag_rests_on_what_its_link_gives(visit):
    app = visit("k=200&v=0")
    for key, offsets in (("pt_max", (-60, 150, -40, 90, -25)), ("v", (200, 0, 120, -20))):
        start = app.thumb(key).bounding_box()
        app.thumb(key).hover()
        app.page.mouse.down()
        for offset in offsets:
            app.page.mouse.move(start["x"] + start["width"] / 2 + offset, start["y"] + 8, steps=6)
        app.page.mouse.up()
        shown = app.settle().page.evaluate(_SHOWN)
        assert (app.query["v"], "pt_max" in app.query) == ("0", True)  # v ends where it began
        assert app.headline == headline_of(Scenario(**app.query))
        if key == "pt_max":
            fresh = visit(urlsplit(app.page.url).query).page.evaluate(_SHOWN)
        assert shown == fresh


def test_a_light_redraw_puts_everything_where_plotly_would(visit):
    app = visit("k=200&pt_max=18.5")
    app.page.route(re.compile("_dash-update-component"), lambda route: None)  # held for ever
    app.plot("antennas", "void plot.on('plotly_react', () => (window.wasRedrawn = true))")
    before = app.plot("antennas", _PLACES)
    app.thumb("tau").press("ArrowRight")
    expected = headline_of(Scenario(k=200, pt_max=18.5, tau=7.5))
    app.page.wait_for_selector(f"#value-n_opt >> text={expected[0]}")
    moved = app.plot("antennas", _PLACES)
    assert (app.headline, app.page.evaluate("window.wasRedrawn")) == (expected, None)
    assert moved != before

    url = f"_live/curves?{urlsplit(app.page.url).query}"
    app.plot(
        "antennas",
        f"""fetch({url!r}).then((reply) => reply.json()).then(({{ figures: {{ antennas }} }}) => {{
          const fixed = (axis) => ({{ ...axis, autorange: false }});
          const axes = {{ xaxis: fixed(plot.layout.xaxis), yaxis: fixed(plot.layout.yaxis) }};
          const layout = {{ ...plot.layout, ...axes, shapes: antennas.layout.shapes }};
          return Plotly.newPlot(plot, antennas.data, layout).then(() => null);
        }})""",
    )
    assert moved == pytest.approx(app.plot("antennas", _PLACES), abs=0.6)
