"""Finding text that is drawn over other text or outside the page, and what axe-core objects to."""

from pathlib import Path

from axe_playwright_python.sync_playwright import Axe

WIDTHS_PX = (360, 719, 720, 900, 1000, 1180, 1280, 2560)

_FAULTS = Path(__file__).with_name("layout_faults.js").read_text()


def assert_no_overlap(app):
    """At each width, with the charts hidden so that none has to redraw."""
    style = app.page.add_style_tag(content=".plot > * { display: none !important }")
    for width in WIDTHS_PX:
        app.page.set_viewport_size({"width": width, "height": 900})
        # Scrolled text would lie under the header.
        app.page.evaluate("scrollTo(0, 0); document.querySelector('.sidebar').scrollTo(0, 0)")
        faults = app.page.evaluate(_FAULTS)
        assert not faults, (width, faults)
        assert app.page.evaluate("document.documentElement.scrollWidth") <= width, width
    app.page.set_viewport_size({"width": 1440, "height": 900})
    style.evaluate("element => element.remove()")


def assert_accessible(app):
    """No overlap at any width. Then axe, on a light desktop and on a dark phone."""
    assert_no_overlap(app)
    for width in (1440, 390):
        if width == 390:
            app.page.set_viewport_size({"width": width, "height": 844})
            app.press("Switch between the light and the dark theme")
            assert app.query["theme"] == "dark"
        app.page.wait_for_function(
            "width => document.documentElement.scrollWidth <= width", arg=width
        )
        violations = Axe().run(app.page).response["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in violations] == []
