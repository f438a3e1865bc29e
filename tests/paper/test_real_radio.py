"""The wait, idling, the flat panel and receive diversity, against values found independently."""

import numpy as np
import pytest

from redcap_model import Scenario, drops, feasibility, plan, solve, sweep
from redcap_model.inputs.options import Options
from redcap_model.inputs.permalinks import Permalink
from redcap_model.paper.simulation import deciding_gains_at, miss_counts
from redcap_model.physics.antennas import Antenna, array_of
from redcap_model.physics.channel import needed_gain
from redcap_model.physics.power import Transmitter, costs_of, duty_of, from_db
from redcap_model.studies.learn import one_drop

PANEL = {
    "antenna": "panel", "carrier_ghz": 26, "numerology": 3, "noise_figure": 10, "tau": 0, "k": 100,
    "p_md": 0.05, "h_gnb": 80,
}  # fmt: skip


# From a separate NumPy implementation of the same formulas.
@pytest.mark.parametrize(
    ("inputs", "n", "pt_dbm", "power_mw", "delay_ms"),
    [
        ({"n_ss": 8}, 8, 16.92, 0.4981, 560.054),
        ({"n_ss": 32}, 8, 16.64, 1.9526, 80.804),
        ({"n_ss": 8, "gnb_idle": "sleep"}, 7, 17.81, 68.25, 400.179),
        ({"n_ss": 32, "gnb_idle": "sleep"}, 7, 17.55, 70.42, 80.679),
        ({**PANEL, "gnb_idle": "sleep"}, 8, 19.3, 73.3, 80.482),
    ],
)
def test_what_a_design_draws_and_how_long_a_device_waits(inputs, n, pt_dbm, power_mw, delay_ms):
    scenario = Scenario(t_ss=160, **inputs)
    array, pt_mw = array_of(scenario, n), from_db(pt_dbm)
    costs = costs_of(scenario, array, pt_mw)
    assert costs.power_mw == pytest.approx(power_mw, rel=7e-4)
    assert costs.delay_ms == pytest.approx(delay_ms, abs=1e-3)
    assert costs.search_mj == pytest.approx(0.366 * delay_ms, rel=1e-5)
    terms = Transmitter.of(scenario).mean_terms_mw(n, pt_mw, duty_of(scenario, array))
    assert sum(terms.values()) == pytest.approx(power_mw, rel=7e-4)


@pytest.mark.parametrize(
    ("inputs", "gap_ms"),
    [
        ({"gnb_idle": "awake", "t_ss": 160}, 158.0715),
        ({"gnb_idle": "sleep", "t_ss": 5}, 3.0715),  # too short to sleep
        ({"gnb_idle": "sleep", "t_ss": 20}, (25 * 18.0715 + 90) / 55),
        ({"gnb_idle": "sleep", "t_ss": 80}, (78.0715 + 1000) / 55),
    ],
)
def test_a_gap_in_fr1_by_hand(inputs, gap_ms):
    """Eight SSBs at 30 kHz take 1.1432 ms of a 1.9286 ms burst. Awake, the gNB draws 246 mW."""
    scenario = Scenario(carrier_ghz=3.5, numerology=1, **inputs)
    expected_uj = 1.1432 * (245.98 + 100) + (0.7854 + gap_ms) * 245.98
    power_mw = costs_of(scenario, array_of(scenario, 2), 27).power_mw
    assert power_mw == pytest.approx(expected_uj / scenario.t_ss, rel=1e-4)


def test_a_panel_keeps_the_beams_that_meet_the_field():
    """The field reaches u² + v² = 0.36, so a cell that starts at (0.5, 0.5) is left out."""
    arrays = Antenna.of(Scenario(antenna="panel", radius=60, h_gnb=81.5)).arrays
    assert [(each.n, each.beam_count) for each in arrays] == [
        (1, 1), (2, 2), (4, 4), (8, 8), (16, 12), (32, 20), (64, 32),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("device_rx", "expected"), [(1, (31.5, 10.65, 998, 12.1)), (2, (9.3, 10.74, 177, 5.60))]
)
def test_a_panel_meets_a_separate_implementation(device_rx, expected):
    """That took 6,000 drops, so its own 95% interval is about 1.8 times as wide as ours."""
    found = solve(Scenario(**PANEL, pt_max=12, device_rx=device_rx, trials=20_000))
    for key, theirs in zip(("n_opt", "pt_opt_dbm", "energy_uj", "power_mw"), expected, strict=True):
        low, high = getattr(found, f"{key}_ci95")
        assert getattr(found, key) == pytest.approx(theirs, abs=1.5 * (high - low)), key


def test_the_model_plays_no_part_under_a_panel():
    papers, standard = (
        solve(Scenario(**PANEL, model=each, trials=200)) for each in ("paper", "3gpp")
    )
    assert (papers.pt_opt_dbm, papers.scenario.extra_loss) == (standard.pt_opt_dbm, 0)


@pytest.mark.parametrize(
    "inputs", [{"device_rx": 2}, {"environment": "air_urban", "v": 20}], ids=str
)
def test_a_panel_is_one_hovers_link_with_dft_beams(inputs):
    scenario = Scenario(**PANEL | inputs | {"k": 40, "trials": 20_000, "pt_max": 40})
    panel, gains = array_of(scenario, 8), deciding_gains_at(scenario, 8, fresh=0)
    pt_dbm = round(10 * np.log10(needed_gain(scenario, 0) / np.quantile(gains, 0.2)), 2)
    hover = plan(
        scenario, east=0, north=0, height=80, heading=0, along=4, across=2, pt=pt_dbm,
        beams=";".join(f"{u},{v}" for u, v in panel.beams),
    )  # fmt: skip
    assert hover.reliability == pytest.approx(0.8, abs=4 * np.sqrt(2 * 0.16 / 20_000))


@pytest.mark.parametrize(
    "inputs",
    [
        {"device_rx": 2, "pt_max": 1},
        {"environment": "air_urban", "pt_max": 9},
        {"environment": "log_distance", "pl_sigma": 0, "pt_max": 6},
    ],
    ids=str,
)
def test_the_chance_of_failing_is_the_share_of_drops_that_fail(inputs):
    found = solve(Scenario(**inputs, trials=6000))
    failed, (low, high) = 1 - found.drops_solved / 6000, found.p_infeasible_ci95
    assert found.p_infeasible_method == "conditional"
    assert 0.02 < failed < 0.9
    error = np.hypot((high - low) / 3.92, np.sqrt(failed * (1 - failed) / 6000))
    assert found.p_infeasible == pytest.approx(failed, abs=4 * error)


@pytest.mark.parametrize("inputs", [{"pt_max": 7}, {**PANEL, "pt_max": 12}], ids=["ideal", "panel"])
def test_the_drops_are_what_solve_averages(inputs):
    scenario = Scenario(**inputs, gnb_idle="sleep", trials=400)
    table, found = drops(scenario), solve(scenario)
    assert (len(table), table["solved"].sum()) == (400, found.drops_solved)
    assert found.drops_solved < 400
    for key in ("n_opt", "energy_uj", "power_mw", "delay_ms", "search_mj"):
        assert table[key].mean() == pytest.approx(getattr(found, key))
    assert 10 * np.log10((10 ** (table["pt_opt_dbm"] / 10)).mean()) == pytest.approx(
        found.pt_opt_dbm
    )


def test_sweeps_and_cells_have_the_wait():
    """At 40 dBm two antennas do, whose seven SSBs take 0.2143 ms."""
    scenario = Scenario(pt_max=40, tau=-20, k=1, trials=50)
    assert sweep(scenario, "t_ss", [20, 160])["delay_ms"].round(3).tolist() == [10.214, 80.214]
    assert feasibility(scenario).cells[0].search_mj == pytest.approx(0.366 * 80.2143)
    assert sweep(scenario, "gnb_idle")["gnb_idle"].tolist() == ["free", "awake", "sleep"]


def test_a_hover_draws_between_its_bursts():
    scenario, fixed = Scenario(k=5, t_ss=160), {"along": 2, "across": 2, "height": 50, "pt": 20}
    free, awake = plan(scenario, **fixed), plan(scenario.replace(gnb_idle="awake"), **fixed)
    idle_share = 1 - len(free.beams) * 0.0178625 / 160
    assert awake.power_mw - free.power_mw == pytest.approx(289.18 * idle_share)


def test_beams_pictures_the_solvers_own_drop_under_a_panel():
    scenario = Scenario(**PANEL, pt_max=12, v=30, t_ss=160, trials=6)
    missed = [
        one_drop(Permalink(scenario, options=Options(drop=number, drop_n=16)))
        .frames[-1]
        .missed_count
        for number in range(1, 7)
    ]
    assert min(missed) > 0
    assert missed == miss_counts(scenario)[:, 4].tolist()
