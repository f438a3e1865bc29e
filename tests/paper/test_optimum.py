"""`optimize` against a brute-force search and replays in plain NumPy, and against known values."""

import math

import numpy as np
import pytest

from benchmarks.oracles import design_search as oracle
from redcap_model import InputError, Scenario, design, evaluate, optimize, solve
from redcap_model.paper import racing
from redcap_model.paper.evaluation import evaluation_of
from redcap_model.runtime.execution import Supervisor, TooMuchWorkError, supervised
from redcap_model.runtime.recent_results import RECENT
from tests.marks import slow

COLLARS = Scenario(k=200, v=4, p_md=0.05)
FEW = Scenario(k=8, v=6, p_md=0.125, pt_max=20)
N258 = {"antenna": "panel", "carrier_ghz": 26, "numerology": 3, "noise_figure": 10, "tau": 0}
N78 = {"carrier_ghz": 3.5, "numerology": 1, "bandwidth_mhz": 20, "noise_figure": 7}


def as_oracle(build):
    return oracle.Build(build.n, build.n_ss, build.t_ss)


def replayed(scenario, builds, drops=10_000):
    needs = oracle.needs_dbm(scenario, list(map(as_oracle, builds)), drops, seed=5)
    return [np.mean(need <= build.pt_dbm) for need, build in zip(needs, builds, strict=True)]


@pytest.mark.parametrize(
    ("inputs", "limits"),
    [
        ({"k": 4, "v": 10, "pt_max": 22, "confidence": 0.8}, {}),
        (N258 | {"k": 6, "v": 8, "pt_max": 26, "gnb_idle": "sleep", "device_rx": 2}, {}),
        slow({"k": 200, "v": 4, "p_md": 0.05}, {}),
        slow({"k": 40, "v": 4, "p_md": 0.05, "gnb_idle": "sleep", "pt_max": 24}, {"max_delay": 90}),
        slow({"k": 30, "v": 25, "pt_max": 30, "gnb_idle": "awake", "radius": 60}, {}),
        slow({"k": 20, "v": 0, "device_rx": 2, "confidence": 0.9}, {"standard": True}),
        slow({"k": 20, "v": 15, "model": "3gpp", "pt_max": 28, "device_rx": 4}, {}),
        slow({"k": 30, "model": "3gpp", "environment": "umi", "p_md": 0.1, "pt_max": 40}, {}),
        slow({"k": 20, "environment": "uma", "h_gnb": 25, "p_md": 0.2, "pt_max": 30}, {}),
        slow(N78 | {"k": 10, "radius": 400, "pt_max": 38, "p_md": 0.1}, {"standard": True}),
        slow(N78 | {"k": 10, "v": 20, "carrier_ghz": 0.75, "numerology": 0, "radius": 2000,
                    "pt_max": 38, "p_md": 0.2, "gnb_idle": "sleep"}, {}),
        slow(N258 | {"k": 100, "v": 4, "p_md": 0.05, "h_gnb": 80, "pt_max": 20}, {}),
        slow(N258 | {"k": 20, "v": 30, "h_gnb": 60, "pt_max": 32, "gnb_idle": "awake"},
             {"max_delay": 200}),
        slow(N78 | {"antenna": "panel", "k": 20, "radius": 300, "h_gnb": 120, "pt_max": 30,
                    "environment": "air_suburban", "p_md": 0.1}, {"standard": True}),
        slow({"k": 20, "environment": "inf_sh", "h_gnb": 8, "radius": 30, "model": "3gpp"}, {}),
    ],
    ids=str,
)  # fmt: skip
def test_brute_force_finds_nothing_better_and_the_front_holds(inputs, limits):
    """Brute force must pass by the search's margin, and by 2.5 standard errors of both samples.

    It takes the least of many noisy powers, and would otherwise win by luck.
    """
    scenario, drops = Scenario(**inputs), 10_000 if inputs["k"] > 8 else 4000
    found, share = optimize(scenario, **limits), scenario.confidence
    assert found.feasible
    error = math.sqrt(share * (1 - share))
    luck = error * (1.645 / found.drops**0.5 + 2.5 * math.sqrt(1 / found.drops + 1 / drops))
    priced = oracle.price_all(scenario, drops, share=share + luck)
    max_delay = limits.get("max_delay", math.inf)
    for build, held in zip(found.front, replayed(scenario, found.front), strict=True):
        theirs = as_oracle(build)
        assert build.pt_dbm <= scenario.pt_max
        assert build.delay_ms <= max_delay
        assert build.delay_ms == pytest.approx(oracle.delay_ms(scenario, theirs))
        assert build.power_mw == pytest.approx(oracle.power_mw(scenario, theirs, build.pt_dbm))
        assert build.standard == oracle.is_standard(scenario, theirs)
        assert build.standard or not found.standard
        assert build.reliability_ci95[1] >= share
        assert held >= share - 3 * error / 100
        rivals = oracle.front(scenario, priced, max_delay, found.standard)
        assert all(build.power_mw <= rival.power_mw * 1.001 for rival in rivals)
        max_delay = 0.9 * build.delay_ms
    assert not oracle.front(scenario, priced, max_delay, found.standard)


@pytest.mark.parametrize(
    "scenario",
    [
        FEW,
        Scenario(k=16, pt_max=21, confidence=0.3, gnb_idle="sleep", v=20),
        slow(COLLARS),
        slow(Scenario(k=16, model="3gpp", confidence=0.99, pt_max=30)),
        slow(Scenario(**N258, k=30, v=10, pt_max=35)),
    ],
    ids=repr,
)
def test_the_race_ends_as_if_every_candidate_had_every_drop(scenario, monkeypatch):
    raced = optimize(scenario)
    monkeypatch.setattr(racing, "_FEWEST_DROPS", 10**9)
    assert raced.front
    assert optimize(scenario) == raced


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [FEW, FEW.replace(v=60, radius=20, model="3gpp"), Scenario(**N258, k=16, v=30, pt_max=35)],
    ids=repr,
)
def test_the_burst_settings_that_are_skipped_would_save_next_to_nothing(scenario, monkeypatch):
    """On the same drops, a longer move can come out slightly better by chance."""
    front = optimize(scenario).front
    monkeypatch.setattr(racing.Race, "_beats", np.zeros((1, 1, 1), bool))
    assert front
    for build in front:
        unskipped = optimize(scenario, max_delay=build.delay_ms).best
        assert build.power_mw == pytest.approx(unskipped.power_mw, rel=0.02)


def figures(build):
    return build.n, build.n_ss, build.t_ss, round(build.delay_ms, 3)


def test_two_hundred_collars():
    """The values are from an independent implementation, with 6,000 drops and no margin."""
    found = optimize(COLLARS)
    assert figures(found.best) == (8, 8, 160, 560.054)
    assert found.best.pt_dbm == pytest.approx(16.92, abs=0.2)
    assert found.best.power_mw == pytest.approx(0.4981, rel=0.02)
    assert found.best.search_mj == pytest.approx(0.366 * 560.054)
    assert not found.best.standard
    assert "several_bursts" in {note.code for note in found.best.notes}
    assert found.paper_pick == found.best == found.front[0]
    real = optimize(COLLARS, standard="true").best
    assert (real.n_ss, real.t_ss, real.standard) == (32, 160, True)
    assert real.power_mw == pytest.approx(1.9526, rel=0.02)
    assert "cell_selection" in {note.code for note in real.notes}
    asleep = optimize(COLLARS.replace(gnb_idle="sleep"), max_delay="0.1 s").best
    assert figures(asleep) == (7, 32, 160, 80.679)
    assert asleep.power_mw == pytest.approx(70.42, rel=0.002)


def test_a_panel_that_sleeps():
    inputs = {"k": 100, "p_md": 0.05, "h_gnb": 80, "pt_max": 20, "v": 4, "gnb_idle": "sleep"}
    best = optimize(Scenario(**N258, **inputs)).best
    assert (best.along, best.across, best.beam_count) == (4, 2, 8)
    assert figures(best) == (8, 8, 160, 80.482)
    assert (best.pt_dbm, best.power_mw) == pytest.approx((19.3, 73.3), abs=0.3)


def test_it_gives_an_array_the_power_that_design_does():
    best = optimize(FEW).best
    needs = design(best.set_in(FEW).replace(pt_max=best.pt_dbm))
    assert needs.feasible
    assert needs.energy_uj <= best.energy_uj
    assert evaluate(best.set_in(FEW), best.n, best.pt_dbm) == evaluation_of(FEW, best)


def test_a_power_that_fresh_drops_refute_is_raised(monkeypatch):
    """The drops that choose are made 1 dB too kind."""
    honest, gains_in = optimize(FEW), racing.deciding_gains_in
    monkeypatch.setattr(racing, "deciding_gains_in", lambda *given: 1.26 * gains_in(*given))
    found = optimize(FEW)
    assert found.best.power_mw == pytest.approx(honest.best.power_mw, rel=0.03)
    assert all(each.reliability_ci95[1] >= 0.95 for each in found.front)
    assert min(replayed(FEW, found.front)) > 0.943
    same_links = [each for each in found.what_ifs if "gnb_idle" in each.changes]
    assert {each.reliability for each in same_links} == {found.best.reliability}


@pytest.mark.parametrize(
    ("changes", "limits", "cause", "first_keys"),
    [
        ({"pt_max": 2}, {}, "power", ["pt_max"]),
        ({}, {"max_delay": 1}, "max_delay", ["max_delay"]),
        ({"pt_max": 11}, {"standard": True}, "standard", ["standard"]),
        ({"carrier_ghz": 12}, {"standard": True}, "standard", ["standard"]),
        ({"v": 100, "radius": 2, "h_gnb": 100, "numerology": 0, "pt_max": 12}, {},
         "mobility", ["v"]),
        ({"radius": 9000, "pt_max": 38}, {}, "power", ["radius"]),
        ({"radius": 9000}, {"max_delay": 1}, "power", ["max_delay", "pt_max", "radius"]),
    ],
    ids=str,
)  # fmt: skip
def test_no_design_comes_with_its_cause_and_remedies_that_work(changes, limits, cause, first_keys):
    scenario = FEW.replace(**changes)
    found = optimize(scenario, **limits)
    assert (found.feasible, found.best, found.front, found.cause) == (False, None, (), cause)
    assert ("band" in {note.code for note in found.notes}) == ("carrier_ghz" in changes)
    assert list(found.remedies[0].changes) == first_keys
    for remedy in found.remedies:
        inputs = limits | remedy.changes
        own = {key: inputs.pop(key) for key in ("max_delay", "standard") if key in inputs}
        assert optimize(scenario.replace(**inputs), **own).best == remedy.best


def test_what_ifs_agree_with_replays():
    scenario = FEW.replace(v=20)
    found = optimize(scenario)
    assert [each.changes for each in found.what_ifs] == [
        {"extra_loss": 3.85}, {"extra_loss": 6.85}, {"v": 40},
        {"gnb_idle": "awake"}, {"gnb_idle": "sleep"},
    ]  # fmt: skip
    assert [each.holds for each in found.what_ifs] == [False, False, False, True, True]
    theirs = as_oracle(found.best)
    for each in found.what_ifs:
        changed = scenario.replace(**each.changes)
        (needs,) = oracle.needs_dbm(changed, [theirs], 20_000, seed=2)
        assert each.reliability == pytest.approx(np.mean(needs <= found.best.pt_dbm), abs=0.02)
        assert np.mean(needs <= each.needed_dbm) == pytest.approx(0.954, abs=0.01)
        assert each.power_mw == pytest.approx(oracle.power_mw(changed, theirs, found.best.pt_dbm))


def test_a_search_reports_progress_and_can_be_cancelled_or_refused():
    RECENT.clear()
    fractions = []
    with supervised(Supervisor(on_progress=fractions.append)):
        optimize(FEW)
    assert fractions == sorted(fractions)
    assert len(set(fractions)) > 5
    assert fractions[-1] == 1

    def cancel(fraction):
        raise KeyboardInterrupt

    with supervised(Supervisor(on_progress=cancel)), pytest.raises(KeyboardInterrupt):
        optimize(FEW)
    with supervised(Supervisor(1e6)), pytest.raises(TooMuchWorkError, match="Lower k"):
        optimize(COLLARS)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: optimize(max_delay=0), "max_delay=0 is not allowed"),
        (lambda: optimize(standard="perhaps"), "standard must be true or false"),
        (lambda: optimize({"k": 5}), "is not a Scenario"),
        (lambda: evaluate(FEW, 65, 20), "n must be a whole number from 1 to 64"),
        (lambda: evaluate(FEW, 8, None), "pt=None is not allowed"),
        (lambda: evaluate(Scenario(**N258), 6, 20), "1, 2, 4, 8, 16, 32, 64"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize("inputs", [{"device_rx": 2}, N258 | {"gnb_idle": "sleep"}], ids=str)
def test_one_design_is_evaluated_as_plain_numpy_does(inputs):
    scenario = Scenario(k=10, v=10, t_ss=80, pt_max=40, **inputs)
    found = evaluate(scenario, "16", "50 mW")
    assert found.reliability == pytest.approx(replayed(scenario, [found])[0], abs=0.02)
    assert 0.05 < found.reliability < 0.999
    assert sum(found.power_terms_mw.values()) == pytest.approx(found.power_mw)
    closing_dbm = found.pt_dbm - found.link_budget[-1].value
    verdicts = [evaluate(scenario, 16, closing_dbm + more_db) for more_db in (-2, 0, 2)]
    verdicts.append(evaluate(scenario, 16, 41))
    assert [(each.feasible, each.verdict_settled) for each in verdicts] == [
        (False, True), (True, False), (True, True), (False, True),
    ]  # fmt: skip


def test_a_panels_link_budget():
    """By hand: at rest and 45° down, a 2×1 panel is weakest abeam, between its two beams."""
    scenario = Scenario(**N258, k=1, v=0, h_gnb=101.5)
    lines = {line.key: line.value for line in evaluate(scenario, 2, 20).link_budget}
    expected = {"array_gain": 3.01, "pointing": -3.01, "element_gain": 8 - 12 * (45 / 65) ** 2}
    assert {key: lines[key] for key in expected} == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("k", [12, slow(100)])
def test_algorithm_1_with_a_panel_stops_where_plain_numpy_does(k):
    scenario = Scenario(**N258, k=k, p_md=0.05, h_gnb=80, pt_max=12 if k > 20 else 17, trials=8000)
    sizes = np.array([1, 2, 4, 8, 16, 32, 64])
    builds = [oracle.Build(int(n), scenario.n_ss, scenario.t_ss) for n in sizes]
    needs_dbm = np.array(oracle.needs_dbm(scenario, builds, 8000, seed=3))
    works = needs_dbm <= scenario.pt_max
    solved, first = works.any(axis=0), works.argmax(axis=0)
    found = solve(scenario)
    assert found.p_infeasible == pytest.approx(1 - solved.mean(), rel=0.25)
    assert found.n_opt == pytest.approx(sizes[first[solved]].mean(), rel=0.04)
    mean_mw = np.mean(10 ** (needs_dbm[first, np.arange(8000)][solved] / 10))
    assert found.pt_opt_dbm == pytest.approx(10 * np.log10(mean_mw), abs=0.08)
