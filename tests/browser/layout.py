"""Finding text that is drawn over other text or outside the page."""

from pathlib import Path

WIDTHS_PX = (360, 480, 719, 720, 820, 1000, 1180, 1440, 2560)

_FAULTS = Path(__file__).with_name("layout_faults.js").read_text()


def assert_no_overlap(app):
    """At each width, with the charts hidden so that none has to redraw."""
    style = app.page.add_style_tag(content=".plot > * { display: none !important }")
    for width in WIDTHS_PX:
        app.page.set_viewport_size({"width": width, "height": 900})
        app.page.evaluate("scrollTo(0, 0)")  # or the header would lie over the text
        faults = app.page.evaluate(_FAULTS)
        assert not faults, (width, faults)
        assert app.page.evaluate("document.documentElement.scrollWidth") <= width
    app.page.set_viewport_size({"width": 1440, "height": 900})
    style.evaluate("element => element.remove()")
