"""From a plan to its log and levels, and on to the next plan."""

from benchmarks.log_writers import ulog
from redcap_model.inputs.permalinks import read_link
from redcap_model.studies.plan import solved_flight
from tests.debriefs import world

_ANSWER = "#flight-answer:not([data-stale]) .answer"


def test_a_dropped_log_and_levels_lead_to_a_plan_that_holds(visit, server):
    worse, plan = world.WORSE, world.planned().to_dict()
    flown = world.fly(plan, worse)
    dashboard = visit()
    page = dashboard.page
    # The margin's charts plan many more flights, and play no part here.
    page.route("**/_long-run/flight-margins*", lambda route: None)
    dashboard.settle = lambda: None
    page.goto(f"{server.url}?{world.query()}")
    first_answer = page.inner_text(_ANSWER)
    assert page.is_hidden("#card-debrief")

    dashboard.drop({"flight.csv": flown.csv()})
    for chart in ("flown-map", "flown-heights"):
        page.wait_for_selector(f"#chart-{chart} .legend")
        assert len(dashboard.trace(chart, "Flown")["x"]) > len(plan["sorties"][0]["route"])
        assert dashboard.trace(chart, "Route")
    assert f"1 flight with {len(plan['stops'])} stops" in dashboard.text("#debrief-content")

    dashboard.choose_files("Another log", {"<b>.txt": b"\x10\x27" + bytes(6) + b"\x90\x01\x0d"})
    refusal = dashboard.text("#debrief-status.problem")
    assert "<b>.txt cannot be read. It is a DJI flight record" in refusal
    dashboard.choose_files("Choose files", {"log_7.ulg": b"".join(ulog(flown.samples()))})
    page.wait_for_selector("#debrief-content >> text=ULog")

    dashboard.drop({"levels.csv": world.levels_csv(world.levels(plan, flown, worse))})
    page.wait_for_selector("#chart-levels .legend")
    assert "left out of the fit" in dashboard.text("#debrief-learnt")
    assert dashboard.trace("levels", "Before")
    assert dashboard.trace("levels", "After")

    def is_marked(key):
        shown = "marks => marks.some((mark) => getComputedStyle(mark).display !== 'none')"
        return page.eval_on_selector_all(f"#label-{key} .measured", shown)

    assert not is_marked("hover_power")
    dashboard.press("Plan again with these")
    page.wait_for_selector("#debrief-status >> text=uses what was learnt")
    for key in ("hover_power", "extra_loss", "low_loss", "shadowing"):
        assert key in dashboard.query
        assert is_marked(key)
    assert not is_marked("battery")
    assert page.inner_text(_ANSWER) != first_answer
    again = solved_flight(read_link(f"{page.url}&margin=3")).flight
    assert worse.reliability(plan) < again.scenario.confidence <= worse.reliability(again.to_dict())

    with page.expect_request("**/_debrief?*") as sent:  # the same log, under another name
        dashboard.drop({"copy.ulg": b"".join(ulog(flown.samples()))})
    assert read_link(sent.value.url) == read_link(world.query())
    page.click(".notice:has-text('log_7.ulg') >> text=Dismiss")

    # Neither another band nor a second comparison may pass for what was flown.
    learnt = dashboard.query
    dashboard.choose("band", "n257")
    page.wait_for_selector("#notices >> text=“measured” mark")
    assert (is_marked("extra_loss"), "measured" in dashboard.query) == (False, False)
    dashboard.press("Undo")
    page.wait_for_selector("#label-extra_loss .measured", state="attached")
    assert dashboard.query == learnt
    page.evaluate("document.querySelector('#entry-extra_loss').closest('details').open = true")
    dashboard.type("extra_loss", "1")
    page.wait_for_selector("#debrief-status >> text=Open that plan")
    assert "Compare again" not in dashboard.text("#debrief-status")
    dashboard.press("Open that plan")
    page.wait_for_selector("#debrief-status:empty", state="attached")
    assert read_link(page.url) == read_link(world.query())
