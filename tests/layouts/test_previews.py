"""The first HTML holds the answer, and costs a crawler's visit little."""

import re

import pytest

from redcap_model import Scenario, flight, plan, solve
from redcap_model.hovers import planner
from redcap_model.paper import simulation
from redcap_model.summaries.flight import watt_hours


def tags(client, query):
    page = client.get(f"/?{query}").text
    title = re.search("<title>(.*)</title>", page)[1]
    return title, re.search('"og:description" content="(.*)"', page)[1], page.partition("<body>")[2]


@pytest.mark.parametrize(("inputs", "size_uj"), [({}, 1), ({"k": 1000}, 1000)])
def test_the_title_the_description_and_the_body_hold_the_figures(client, inputs, size_uj):
    solution = solve(Scenario(**inputs))
    energy = f"{solution.energy_uj / size_uj:.{1 if size_uj == 1 else 2}f}"
    figures = f"{solution.n_opt:.2f}", f"{solution.pt_opt_dbm:.2f}", energy
    for text in tags(client, "&".join(f"{key}={value}" for key, value in inputs.items())):
        assert all(figure in text for figure in figures)
        assert ("Infeasible" in text) != solution.feasible


@pytest.mark.parametrize(
    "query", ["k=200&trials=20000", "view=plan&seed=8", "view=flight&seed=8", "k=<script>"]
)
def test_a_heavy_or_bad_link_starts_no_work(client, monkeypatch, query):
    monkeypatch.delattr(simulation, "_simulate")
    monkeypatch.delattr(planner, "search")
    title, _, body = tags(client, query)
    assert (title, 'id="preview"' in body) == ("RedCap Beam Explorer", False)


def test_a_heavy_link_shows_its_answer_once_someone_has_opened_it(client, ask):
    ask("curves", query="k=110&trials=20000")
    assert (
        f"{solve(Scenario(k=110, trials=20_000)).n_opt:.2f}"
        in tags(client, "k=110&trials=20000")[0]
    )
    query, ours = "view=plan&k=2&max_antennas=2", plan(Scenario(k=2), max_antennas=2)
    ask("plan", query=query)
    assert f"{ours.pt_dbm:.2f} dBm" in tags(client, query)[1]


def test_a_flights_link_shows_its_one_sentence(client, ask):
    query, ours = "view=flight&k=2&max_antennas=1", flight(Scenario(k=2), max_antennas=1)
    ask("flight", query=query)
    title, _, body = tags(client, query)
    assert title.startswith("Holds, with 1 caution: 1 stop")
    assert all(watt_hours(ours.energy_wh) in text for text in (title, body))
