"""The lessons, as a presenter with a clicker goes through them."""

from redcap_model import Scenario
from tests.browser.dashboard import headline_of


def test_lessons_go_on_by_a_clicker_and_give_the_users_scenario_back(visit):
    app = visit("k=7", width=1280, height=720)
    app.press("Lesson 1", role="link")
    assert app.query == {"lesson": "1", "k": "200"}
    assert "replaced your inputs" in app.text("#notices")
    assert app.page.locator("#lesson").bounding_box()["height"] < 80

    app.thumb("pt_max").press("ArrowRight")  # which is the slider's key, not the lesson's
    assert app.settle().query == {"lesson": "1", "k": "200", "pt_max": "18.5"}
    app.page.keyboard.press("PageDown")
    app.page.keyboard.press("PageDown")
    assert app.settle().query == {"lesson": "3", "k": "200", "axis": "v"}
    assert app.text("#notices") == ""
    app.page.keyboard.press("ArrowLeft")
    assert app.settle().text("#lesson-title") == "Lesson 2: Where the energy is least"
    assert app.headline == headline_of(Scenario(k=200, pt_max=16))
    assert f"from {app.headline[2]}\N{NO-BREAK SPACE}mJ" in app.text("#lesson-text")

    app.press("Leave the lessons")
    assert app.query == {"k": "200", "pt_max": "16"}
    app.press("Go back to it")
    assert (app.query, app.page.is_visible("#lesson")) == ({"k": "7"}, False)
