import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from redcap_model import Scenario, design, feasibility, solve, sweep
from redcap_model.inputs.scenario import SLIDER_KEYS
from redcap_model.paper.solver import drop_samples
from redcap_model.paper.sweeps import difference_margins, one_step_neighbours
from redcap_model.results import QUANTITIES
from redcap_model.runtime.execution import Supervisor, TooMuchWorkError, supervised
from redcap_model.runtime.recent_results import RECENT, RecentResults
from tests.strategies import scenarios

SMALL = {"k": st.integers(1, 60), "trials": st.just(100)}
SEARCHED = ("v", "t_ss", "n_ss", "model", "environment", "seed")


def test_the_defaults_are_the_papers():
    solution = solve(Scenario(trials=20_000))
    assert solution.feasible
    assert solution.n_opt == pytest.approx(7.4, rel=0.02)
    assert solution.pt_opt_dbm == pytest.approx(16.39, abs=0.1)


def test_intervals_cover_the_true_mean_95_times_in_100():
    truth = solve(Scenario(k=16, trials=400_000, seed=1000))
    runs = [solve(Scenario(k=16, trials=500, seed=seed)) for seed in range(300)]
    for quantity in QUANTITIES:
        intervals = [getattr(run, f"{quantity.key}_ci95") for run in runs]
        covered = sum(low <= getattr(truth, quantity.key) <= high for low, high in intervals)
        assert 270 <= covered <= 297, quantity.key  # 285 ± 3.5 standard deviations


@pytest.mark.parametrize("axis", SLIDER_KEYS)
def test_a_sweep_passes_through_the_headline_figures(axis):
    scenario = Scenario(pt_max=14.3, tau=6.2, k=37, v=4.4, p_md=0.04, trials=300)
    row = sweep(scenario, axis).set_index(axis).loc[getattr(scenario, axis)]
    RECENT.clear()
    alone = solve(scenario).to_dict()
    for key in ("p_infeasible", "feasible", *(quantity.key for quantity in QUANTITIES)):
        assert row[key] == alone[key]


def test_no_drop_solved_gives_no_means():
    solution = solve(Scenario(pt_max=-10, tau=40))
    assert (solution.feasible, solution.n_opt, solution.energy_uj_ci95) == (False, None, None)


@settings(max_examples=150)
@given(scenarios(k=st.sampled_from([1, 2, 17, 300]), trials=st.sampled_from([1, 2, 40])))
def test_any_scenario_gives_finite_numbers_or_none(scenario):
    solution = solve(scenario)
    json.dumps(solution.to_dict(), allow_nan=False)
    assert 0 <= solution.p_infeasible <= 1
    assert (solution.n_opt is None) == (solution.drops_solved == 0)
    if solution.n_opt is not None:
        assert 1 <= solution.n_opt <= 64
        assert solution.pt_opt_dbm <= scenario.pt_max + 1e-5


@settings(max_examples=15)
@given(scenarios(k=st.integers(1, 16), trials=st.just(20), confidence=st.floats(0.01, 0.98)))
def test_any_scenario_has_a_finite_design_and_region(scenario):
    for result in (design(scenario), feasibility(scenario)):
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["scenario"]


def each_drop(scenario, index):
    return np.nan_to_num(drop_samples(scenario)[index], nan=np.inf)


@given(
    scenarios(SEARCHED, pt_max=st.floats(5, 35), **SMALL),
    st.sampled_from([("pt_max", 10), ("tau", -10), ("p_md", 0.5)]),
    st.floats(0, 1),
)
def test_no_drop_needs_more_antennas_when_its_task_eases(scenario, easing, share):
    key, span = easing
    easier = scenario.replace(**{key: getattr(scenario, key) + share * span})
    assert (each_drop(easier, 0) <= each_drop(scenario, 0)).all()


@given(scenarios(SEARCHED, pt_max=st.floats(5, 40), **SMALL), st.floats(0, 20))
def test_the_true_optimum_never_costs_more_with_more_power(scenario, more_db):
    best = scenario.replace(search="best")
    assert (each_drop(best.replace(pt_max=best.pt_max + more_db), 2) <= each_drop(best, 2)).all()
    assert (each_drop(best, 2) <= each_drop(scenario, 2)).all()


def test_stopping_early_does_cost_more_with_more_power():
    at_26, at_40 = sweep(Scenario(k=200), values=[26, 40])["energy_uj"]
    assert at_40 > 1.5 * at_26


@pytest.mark.parametrize("other_seed", [0, 1000], ids=["shared drops", "other drops"])
def test_the_noise_of_a_difference_is_its_real_spread(other_seed):
    pairs = [
        (Scenario(k=16, trials=300, seed=s), Scenario(k=18, trials=300, seed=s + other_seed))
        for s in range(100)
    ]
    spread = np.std([solve(one).n_opt - solve(other).n_opt for one, other in pairs])
    margin = np.mean([difference_margins(*pair)["n_opt"] for pair in pairs])
    assert margin == pytest.approx(1.96 * spread, rel=0.25)


def test_each_input_is_stepped_both_ways_unless_at_its_end():
    steps = {(key, direction) for key, direction, _ in one_step_neighbours(Scenario())}
    every = {(key, direction) for key in SLIDER_KEYS for direction in ("down", "up")}
    assert every - steps == {("n_ss", "down"), ("p_md", "down")}


def test_progress_rises_to_one_and_can_cancel():
    seen = []
    with supervised(Supervisor(on_progress=seen.append)):
        solve(Scenario(k=200, trials=5000))
    assert seen == sorted(seen)
    assert seen[0] < 0.5
    assert seen[-1] == 1

    def cancel(fraction):
        raise TimeoutError

    with pytest.raises(TimeoutError), supervised(Supervisor(on_progress=cancel)):
        solve(Scenario(k=10_000, trials=1_000_000))


def test_too_much_work_is_refused_before_any_is_done():
    seen = []
    with pytest.raises(TooMuchWorkError), supervised(Supervisor(1e9, seen.append)):
        sweep(Scenario(k=10_000, trials=20_000), "v")
    assert not seen


def test_memory_forgets_the_least_recently_used():
    memory = RecentResults(100_000)
    for key in "abc":
        memory.put(key, key, 30_000)
    memory.get("a")
    memory.put("d", "d", 30_000)
    assert [memory.get(key) for key in "abcd"] == ["a", None, "c", "d"]


def test_the_model_imports_no_web_framework():
    code = "import sys, redcap_model.cli.main; print({'dash', 'flask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
