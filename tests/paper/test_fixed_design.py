import math

import pytest

from benchmarks.oracles import algorithm_1
from redcap_model import Scenario, design, solve
from redcap_model.paper import fixed_design
from redcap_model.paper.evaluation import link_budget
from redcap_model.paper.fixed_design import appraise
from tests.marks import slow


def replayed(scenario, n, pt_dbm):
    return algorithm_1.reliability(scenario.replace(trials=20_000, seed=77), n, pt_dbm)


def test_the_defaults_have_no_design():
    scenario = Scenario(trials=20_000)
    found = design(scenario)
    assert (found.feasible, found.n) == (False, None)
    assert found.least_pt_max_dbm == pytest.approx(20.2, abs=0.4)
    assert found.paper_reliability == pytest.approx(0.18, abs=0.02)
    held = replayed(scenario, found.least_pt_max_n, found.least_pt_max_dbm)
    assert held == pytest.approx(0.95, abs=0.01)
    assert design(scenario.replace(pt_max=found.least_pt_max_dbm)).feasible
    assert not design(scenario.replace(pt_max=found.least_pt_max_dbm - 0.02)).feasible
    assert design(scenario.replace(p_md=found.least_p_md)).feasible


def test_two_hundred_devices_with_five_per_cent_missed():
    found = design(Scenario(k=200, p_md=0.05, trials=20_000))
    assert found.n == 7
    assert found.pt_dbm == pytest.approx(17.6, abs=0.2)
    assert found.energy_uj == pytest.approx(222, rel=0.02)


@pytest.mark.parametrize(
    "inputs",
    [
        slow({"k": 200, "p_md": 0.05}),
        {"k": 30, "pt_max": 35, "confidence": 0.99},
        {"k": 20, "v": 12, "t_ss": 40, "pt_max": 30, "confidence": 0.9},
        {"preset": "standards"},
        {"model": "3gpp", "environment": "umi", "k": 40, "p_md": 0.1, "pt_max": 40},
    ],
    ids=str,
)
def test_a_design_holds_on_fresh_drops_of_plain_numpy(inputs):
    scenario = Scenario(trials=20_000, **inputs)
    found = design(scenario)
    assert found.pt_dbm <= scenario.pt_max
    assert replayed(scenario, found.n, found.pt_dbm) == pytest.approx(scenario.confidence, abs=0.01)
    bursts = found.lowest_power_ssb
    assert bursts.power_mw <= found.power_mw
    cheaper = scenario.replace(n_ss=bursts.n_ss, t_ss=bursts.t_ss)
    assert replayed(cheaper, found.n, found.pt_dbm) >= scenario.confidence - 0.01


@pytest.mark.slow
def test_the_least_p_md_is_the_least():
    scenario = Scenario(k=200, pt_max=10)
    p_md = design(scenario).least_p_md
    assert design(scenario.replace(p_md=p_md)).feasible
    assert not design(scenario.replace(p_md=(math.floor(p_md * 200) - 1) / 200)).feasible


def test_a_design_that_fresh_drops_refute_is_not_offered():
    """This seed's own drops favour N = 20 at 17.7 dBm, which then holds in 94.1 to 94.9%."""
    scenario = Scenario(p_md=0.02)
    assert appraise(scenario.replace(trials=10_000), 20, 17.7).reliability_ci95[1] < 0.95
    found = design(scenario)
    assert (found.least_pt_max_within_indexes_n, found.n) == (20, 21)
    assert found.least_pt_max_within_indexes_dbm > scenario.pt_max
    assert found.reliability_ci95[1] >= 0.95
    bursts = found.lowest_power_ssb
    cheaper = scenario.replace(n_ss=bursts.n_ss, t_ss=bursts.t_ss)
    assert replayed(cheaper, found.n, found.pt_dbm) >= 0.95


def test_a_cheaper_burst_setting_that_fresh_drops_refute_is_not_offered(monkeypatch):
    """The drops that choose are made to pass every setting."""
    served = fixed_design._drops_served
    monkeypatch.setattr(
        fixed_design,
        "_drops_served",
        lambda s, *design, fresh: served(s, *design, fresh=fresh) if fresh else s.trials,
    )
    bursts = design(Scenario(k=5, v=60, t_ss=5, pt_max=22)).lowest_power_ssb
    assert (bursts.n_ss, bursts.t_ss) != (8, 160)  # which holds in 61% of drops
    assert bursts.reliability > 0.945


def test_reliability_is_measured_on_other_drops():
    """On the drops that chose it, a design would hold in the same share for every seed."""
    shares = [design(Scenario(k=5, pt_max=30, seed=seed)).reliability for seed in range(8)]
    assert max(shares) - min(shares) > 0.002


@pytest.mark.slow
def test_high_confidence_gets_more_drops_or_a_warning():
    enough = design(Scenario(k=2, confidence=0.99, trials=10))
    assert (enough.drops, enough.enough_drops) == (25_000, True)
    assert not design(Scenario(k=2, confidence=0.99999, pt_max=-10)).enough_drops


def test_the_link_budget_closes_at_the_asked_confidence():
    scenario = Scenario(trials=10_000, noise_figure=3)
    lines = link_budget(scenario, 12, 25)
    assert lines[-1].key == "margin"
    assert lines[-1].value == pytest.approx(sum(x.value for x in lines if not x.is_total))
    at_no_margin = appraise(scenario, 12, 25 - lines[-1].value)
    assert at_no_margin.reliability == pytest.approx(0.95, abs=3e-4)


@pytest.mark.parametrize(
    ("change", "codes"),
    [
        ({}, []),
        ({"numerology": 4}, ["ssb_width"]),
        ({"pt_max": 8}, ["ssb_indexes"]),
        ({"bandwidth_mhz": 200}, ["redcap_bandwidth"]),
        ({"carrier_ghz": 3.5}, ["ssb_indexes", "redcap_bandwidth", "ssb_spacing"]),
        ({"carrier_ghz": 15}, ["band"]),
        ({"t_ss": 40}, ["cell_selection"]),
        ({"h_gnb": 9}, ["channel_range"]),
    ],
)
def test_standards_notes(change, codes):
    assert [note.code for note in solve(Scenario(preset="standards", **change)).notes] == codes


def test_the_standards_preset_is_buildable_with_a_real_receiver():
    found = design(Scenario(preset="standards"))
    assert found.feasible
    assert not found.notes
    assert found.scenario.noise_figure >= 7


def test_each_line_of_the_link_budget():
    """By hand, from TR 38.901 at 100 m and 5 GHz, and Eq. (3) a twelfth of a radian off."""
    scenario = Scenario(
        model="3gpp", v=0, carrier_ghz=5, bandwidth_mhz=100, noise_figure=3, extra_loss=2, k=1
    )
    lines = {line.key: line.value for line in link_budget(scenario, 12, 25)}
    fading = lines.pop("fading")
    assert lines.pop("margin") == pytest.approx(33.60 + fading - 7, abs=0.02)
    expected = {
        "transmit_power": 25, "array_gain": 10.79, "pointing": -3.89, "path_loss": -87.30,
        "extra_loss": -2, "received": -57.40, "noise": 94, "noise_figure": -3, "snr": 33.60,
        "threshold": -7,
    }  # fmt: skip
    assert lines == pytest.approx(expected, abs=0.01)


def test_advice_beyond_the_ssb_indexes_comes_with_advice_within_them(run):
    found = design(Scenario(trials=50_000))
    n, pt_dbm = found.least_pt_max_within_indexes_n, found.least_pt_max_within_indexes_dbm
    assert (n, pt_dbm) == (20, pytest.approx(23.5, abs=0.3))
    assert replayed(Scenario(), n, pt_dbm) == pytest.approx(0.95, abs=0.01)
    advice, caveat = run("design")[1].splitlines()[2:4]
    assert "N = 53" in advice
    assert all(part in caveat for part in ("167 beams", "64 SSB indexes", "N = 20"))
    assert design(Scenario(carrier_ghz=0.7, k=5)).least_pt_max_within_indexes_n is None
