"""What each lesson claims is what the library finds, and starting one loses nothing in silence."""

import re
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest
from flask import Flask

from callbacks.link_state import lesson_sentences
from callbacks.web.cache import ResultCache
from redcap_model import InputError, Scenario, design, optimize, solve, sweep
from redcap_model.inputs.lessons import LESSONS
from redcap_model.inputs.permalinks import read_link
from redcap_model.inputs.scenario import INPUTS
from redcap_model.paper.remedies import cause


@pytest.fixture
def said(ask):
    def text_of(number):
        return " ".join(
            ask("link", query=f"lesson={number}")[0]["sentences"]["lesson-text"].split()
        )

    return text_of


@pytest.fixture
def edit(ask):
    return lambda query, **edits: ask("link", query=query, before=query, edits=edits)[0]


def is_falling(values):
    return all(first > second for first, second in pairwise(values))


def test_more_power_needs_fewer_antennas_and_draws_more(said):
    curve = sweep(Scenario(k=200), values=range(18, 31))
    assert curve.feasible.all()
    assert is_falling(curve.n_opt)
    antennas, power = curve.n_opt.tolist(), curve.power_mw.tolist()
    assert power[-1] > power[0]
    assert f"fall from {antennas[0]:.2f} to {antennas[-1]:.2f}." in said(1)
    assert f"rises from {power[0]:.2f} mW to {power[-1]:.2f} mW" in said(1)


def test_the_energy_has_a_least_value_and_climbs_only_under_the_papers_search(said):
    energy = sweep(Scenario(k=200), values=range(16, 41)).set_index("pt_max").energy_uj
    assert energy.idxmin() == 26  # as in the paper's Fig. 11
    assert is_falling(energy.loc[:26])
    assert is_falling(-energy.loc[26:40:2])
    assert solve(Scenario(k=200, pt_max=40, search="best")).energy_uj <= energy.min()
    assert f"from {energy[16] / 1000:.2f} mJ to {energy[26]:.1f} µJ at 26 dBm" in said(2)
    assert f"climbs to {energy[40]:.1f} µJ" in said(2)


def test_devices_outrun_the_beam_at_the_speeds_named(said):
    start, quick = Scenario(k=200), Scenario(k=200, t_ss=10)
    speeds = re.search(r"Above (\S+) m/s.* works up to (\S+) m/s", said(3)).groups()
    for scenario, top in zip((start, quick), map(float, speeds), strict=True):
        assert [solve(scenario.replace(v=v)).feasible for v in (top, top + 0.5)] == [True, False]
    assert float(speeds[0]) < 6 < float(speeds[1])
    assert cause(start.replace(v=6)) == "mobility"
    powers = solve(start).power_mw, solve(quick.replace(v=6)).power_mw
    assert "from {:.2f} mW to {:.2f} mW".format(*powers) in said(3)


def test_a_few_misses_shrink_the_array(said):
    none, one, five = (solve(Scenario(k=200, p_md=share)) for share in (0, 0.01, 0.05))
    assert none.energy_uj > 2 * one.energy_uj > 4 * five.energy_uj
    assert f"1%, and the energy per sweep falls from {none.energy_uj:.1f} µJ to " in said(4)
    assert f"{one.energy_uj:.1f} µJ. At 5% it is {five.energy_uj:.1f} µJ" in said(4)
    assert f"{five.n_opt:.2f} antennas instead of {none.n_opt:.2f}" in said(4)


def test_the_averages_rarely_hold_and_a_design_needs_more(said):
    share, best = design(Scenario()).paper_reliability, optimize(Scenario(pt_max=22)).best
    assert share == pytest.approx(0.18, abs=0.02)  # by an independent implementation
    assert f"8 antennas at 16.4 dBm serves them all in only {share:.0%}" in said(5)
    assert optimize(Scenario()).best is None
    assert best.reliability_ci95[1] >= 0.95
    assert f"for 95% is {best.n} antennas at {best.pt_dbm:.2f} dBm" in said(5)


def test_idling_dwarfs_the_papers_power_and_one_burst_shortens_the_wait(said):
    changes = ({"gnb_idle": "free"}, {}, {"t_ss": 160}, {"t_ss": 160, "n_ss": 32})
    sleeping = Scenario(k=200, p_md=0.05, gnb_idle="sleep")
    paper, start, slow, whole = (solve(sleeping.replace(**change)) for change in changes)
    assert all(each.feasible for each in (start, slow, whole))
    assert start.power_mw > whole.power_mw > slow.power_mw > 10 * paper.power_mw
    assert start.delay_ms < whole.delay_ms < slow.delay_ms / 2
    assert f"is {start.power_mw:.2f} mW, not the paper's {paper.power_mw:.2f} mW" in said(6)
    assert f"falls to {slow.power_mw:.2f} mW, but a device waits {slow.delay_ms:.1f} ms" in said(6)
    assert f"ms, not {start.delay_ms:.1f} ms." in said(6)
    assert f"the wait is {whole.delay_ms:.1f} ms, for {whole.power_mw:.2f} mW" in said(6)


@pytest.mark.parametrize("number", LESSONS)
def test_a_lesson_names_each_slider_that_it_moves_in_two_or_three_sentences(said, number):
    assert len(re.findall(r"\.(?: |$)", said(number))) in (2, 3)
    for key in (key for move in LESSONS[number].moves for key in move):
        assert INPUTS[key].label in said(number)


def test_a_url_overrides_its_lesson_even_with_a_default(edit):
    assert read_link("lesson=3&v=5").scenario == Scenario(k=200, v=5)
    reply = edit("lesson=3", k="50", axis="pt_max")
    assert reply["texts"] == {"lesson": "3", "k": "50", "axis": "pt_max"}
    assert reply["defaults"]["k"] != "50"  # or a slider would take the key out of the URL
    assert read_link("lesson=3&k=50").scenario == Scenario()
    assert edit("lesson=3&v=5", lesson="")["texts"] == {"k": "200", "v": "5", "axis": "v"}
    assert edit("lesson=3&v=5&k=9", preset="")["texts"] == read_link("lesson=3").texts()
    assert edit("lesson=1", view="flight")["texts"] == {"k": "200", "view": "flight"}


@pytest.mark.parametrize("given", ["0", "7", "one", "1.5"])
def test_there_is_no_other_lesson(given):
    with pytest.raises(InputError, match="from 1 to 6"):
        read_link(f"lesson={given}")
    link = read_link(f"lesson={given}&k=5", lenient=True)
    assert (len(link.problems), link.query()) == (1, "k=5")


def test_a_lesson_keeps_pins_and_the_field_and_offers_to_undo_the_rest(edit):
    kept = "field=300x150&theme=dark&pin1=k:3&pin1_name=Mine"
    reply = edit(f"preset=vineyard&tau=3&view=tradeoffs&x=v&{kept}", lesson="3")
    assert reply["texts"] == read_link(f"lesson=3&{kept}").texts()
    assert reply["lost"] == ["your inputs"]
    for query in ("", kept, "view=beams", "lesson=3&v=9&t_ss=10"):
        assert edit(query, lesson="4")["lost"] == []
    for query in ("lesson=3&tau=0", "lesson=3&k=50", "lesson=4&tau=0"):
        assert edit(query, lesson="4")["lost"] == ["your inputs"]


def test_a_class_that_opens_a_lesson_at_once_computes_it_once(tmp_path, monkeypatch):
    monkeypatch.setenv("REDCAP_CACHE_DIR", str(tmp_path))
    cache, links = ResultCache(Flask("class")), [read_link(f"lesson=3&v={v}") for v in range(30)]
    with ThreadPoolExecutor(30) as pool:
        texts = set(pool.map(lambda link: lesson_sentences(link, cache), links))
    assert (len(texts), cache.counts["computed"]) == (1, 1)


@pytest.mark.parametrize(
    ("preset", "chart"),
    [
        ("paper-power", {}),
        ("paper-low-threshold", {"family": "k"}),
        ("paper-high-power", {"axis": "tau", "family": "k"}),
        ("paper-mobility", {"view": "feasibility"}),
        ("paper-misdetection", {"family": "p_md"}),
        ("vineyard", {"view": "beams", "axis": "k", "family": "v"}),
    ],
)
def test_choosing_a_papers_preset_opens_its_chart_and_its_url_does_not(edit, preset, chart):
    reply = edit("lesson=1&view=beams&axis=k&family=v", preset=preset)
    assert reply["texts"] == {"preset": preset, **chart}
    assert read_link(f"preset={preset}").query() == f"preset={preset}"
