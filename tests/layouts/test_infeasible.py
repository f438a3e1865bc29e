"""What the views say of an infeasible scenario, of a flat panel, and of pins."""

import json
import math

import pytest

from layouts.page import VIEWS
from redcap_model import Scenario, solve
from redcap_model.summaries.wording import verdict_evidence


def bars(ask, query):
    figure = ask("tornado", query=f"{query}&trials=200")[1]["chart-tornado"]["figure"]
    pairs = (pair for t in figure["data"] for pair in zip(t["text"], t["x"], strict=True))
    return dict(pairs), figure["layout"]["xaxis"]["title"]["text"]


def test_the_views_without_a_headline_give_the_cause_and_remedies_that_work(ask):
    for view in ("tradeoffs", "feasibility", "compare", "beams"):
        assert "scenario-verdict" in str(VIEWS[view].skeleton(view))
    shown = ask("scenario-verdict", query="v=10&t_ss=80&trials=100")[1]["scenario-verdict"]
    badge, words, offers = (part["props"]["children"] for part in shown["children"])
    assert (badge, "outrun the beam" in words, len(offers)) == ("✕ Infeasible", True, 3)
    for offer in offers:
        edits = json.loads(offer["props"]["data-edits"])
        assert solve(Scenario(v=10, t_ss=80, trials=100).replace(**edits)).feasible


def test_a_step_into_infeasibility_saves_nothing(ask):
    assert bars(ask, "v=9&t_ss=40")[0]["80 ms ✕ infeasible"] == 0
    assert "noise" not in str(ask("pinned", query="trials=200&pin1=v:20,t_ss:160,trials:200")[1])


def test_while_infeasible_the_bars_are_of_the_chance_of_failing(ask):
    lengths, title = bars(ask, "v=20&t_ss=80")
    now, later = (solve(Scenario(v=20, t_ss=t, trials=200)).p_infeasible for t in (80, 160))
    assert lengths["160 ms"] == pytest.approx(math.log10(later / now), rel=1e-4)
    assert lengths["160 ms"] > 0 > lengths["19 dBm"]
    assert "no array works" in title


def test_an_empty_result_has_no_unit(client):
    page = client.get("/?pt_max=-10&tau=40&trials=50").text
    assert "transmit power none," in page


def test_the_chance_of_failing_is_given_as_odds():
    solution = solve(Scenario(v=9, t_ss=40, trials=50))
    words = verdict_evidence(solution)
    odds = float(words.split("works is 1 in ")[1].split(".")[0].replace(",", ""))
    assert odds == pytest.approx(1 / solution.p_infeasible, rel=0.05)
    assert "The limit is 1 in 10,000." in words


@pytest.mark.parametrize("antenna", ["ideal", "panel"])
def test_only_the_ideal_array_has_the_first_null_bound(ask, client, antenna):
    query = f"antenna={antenna}&k=3&trials=50&overlay_values=3&pt_max=30"
    assert ("First-null" in str(ask("overlay", query=query)[1])) == (antenna == "ideal")
    header, row = client.get(f"/data/bounds.csv?{query}").text.splitlines()[:2]
    bound = row.split(",")[header.split(",").index("first_null_bound_m")]
    assert bool(bound) == (antenna == "ideal")


def test_a_pin_is_made_once_and_renaming_it_loses_nothing(ask):
    assert "pinned already" in ask("link", query="k=5&pin1=k:5", edits={"pin": ""})[0]["error"]
    reply = ask("link", query="pin1=k:5", before="pin1=k:5", edits={"pin1_name": "Barn"})[0]
    assert (reply["pins"][0]["name"], reply["lost"]) == ("Barn", [])


def test_after_a_rerun_long_work_goes_where_it_can_be_cancelled(ask):
    assert ask("curves", query="k=1000&axis=v&trials=100000", showsProgress=True)[0]["needsLongRun"]
