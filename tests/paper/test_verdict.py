import math

import numpy as np
import pytest

from benchmarks.oracles import algorithm_1
from redcap_model import Scenario, feasibility, solve
from redcap_model.kernels import outage
from redcap_model.paper.regions import NO_LIMIT_M, Cell, Setting, lowest_power_setting
from redcap_model.paper.remedies import cause, infeasible_stretches, remedies
from redcap_model.paper.verdict import judge


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        ({"k": 200, "pt_max": 14}, 7.5e-4),
        ({"k": 200, "pt_max": 10, "p_md": 0.01}, 2.9e-2),
        ({"k": 1000, "pt_max": 10, "tau": 0}, 0.27),
        ({"v": 10, "t_ss": 80}, 2.5e-2),
        ({"k": 500}, 2.4e-6),
    ],
)
def test_p_infeasible_matches_an_independent_implementation(inputs, expected):
    assert expected / 1.5 < solve(Scenario(**inputs)).p_infeasible < expected * 1.5


@pytest.mark.parametrize(
    "inputs",
    [
        {"k": 200, "pt_max": 12.5},
        {"k": 1, "pt_max": -10, "tau": 10},
        {"k": 40, "v": 20, "t_ss": 160, "p_md": 0.05, "pt_max": 14},
        {"k": 400, "p_md": 0.1, "pt_max": 2},  # more misses than the exact tail handles
        {"k": 20, "environment": "uma", "pt_max": 4},
    ],
    ids=str,
)
def test_conditioning_agrees_with_counted_failures(inputs):
    solution = solve(Scenario(trials=30_000, **inputs))
    counted = 1 - solution.drops_solved / 30_000
    assert 0.001 < counted < 0.999
    low, high = solution.p_infeasible_ci95
    error = math.hypot(math.sqrt(counted * (1 - counted) / 30_000), (high - low) / 4)
    assert solution.p_infeasible == pytest.approx(counted, abs=4 * error)


def test_counted_failures_agree_with_plain_numpy():
    scenario = Scenario(model="3gpp", trials=5000)
    plain = np.isnan(algorithm_1.solve_drops(scenario)[0]).mean()
    solution = solve(scenario)
    assert solution.p_infeasible_method == "counted"
    assert solution.p_infeasible == pytest.approx(plain, abs=4 * math.sqrt(2 * plain / 5000))


def test_too_few_counted_drops_leave_the_verdict_unsettled():
    easy = Scenario(model="3gpp", k=10, p_md=0.3, pt_max=40)
    assert not solve(easy).verdict_settled
    assert solve(easy.replace(trials=50_000)).verdict_settled


def binomial_tail(chances, allowed):
    exactly = np.ones(1)
    for chance in chances:
        exactly = np.convolve(exactly, [1 - chance, chance])
    return exactly[allowed + 1 :].sum()


def test_tails_of_the_number_of_misses():
    miss = (np.random.default_rng(0).random((400, 1)) * np.linspace(0.1, 0.3, 64)).astype("f4")
    allowed, tail = outage.EXACT_UP_TO_MISSES + 1, np.empty(64, "f4")
    expected = [binomial_tail(column.astype(float), allowed) for column in miss.T]
    outage.exact_tail(tail, miss, allowed, np.empty((allowed + 1, 64), "f4"))
    assert tail == pytest.approx(expected, rel=1e-3)
    outage.approximate_tail(tail, miss, allowed)
    assert tail == pytest.approx(expected, abs=0.002)


def test_a_bound_is_the_edge_of_the_feasible_region():
    scenario = Scenario(k=200)
    for n_ss, bound_m in feasibility(scenario).max_v_t_ss_m.items():
        slowest = scenario.replace(n_ss=n_ss, t_ss=160)
        assert bound_m < NO_LIMIT_M
        assert judge(slowest.replace(v=bound_m / 0.16)).feasible
        assert not judge(slowest.replace(v=1.05 * bound_m / 0.16)).feasible


def test_the_recommended_cell_follows_the_papers_rule():
    region = feasibility(Scenario(k=200, v=12))
    working = [cell for cell in region.cells if cell.feasible]
    assert len(region.cells) == 24 > len(working) > 0
    pick = min(working, key=lambda cell: (cell.n_ss, -cell.t_ss))
    assert (region.recommended.n_ss, region.recommended.t_ss) == (pick.n_ss, pick.t_ss)
    lowest = next(c for c in working if vars(region.lowest_power).items() <= vars(c).items())
    assert f"{lowest.power_mw:.3g}" == f"{min(cell.power_mw for cell in working):.3g}"


def test_a_cheaper_cell_is_the_lowest_even_within_the_noise():
    cells = [
        Cell(n_ss, t_ss, works, 0, True, 0, power_mw, (0.9 * power_mw, 1.1 * power_mw), 1, 1)
        for n_ss, t_ss, works, power_mw in [
            (8, 160, False, 0.5), (8, 20, True, 3.75), (16, 40, True, 3.712), (32, 80, True, 3.709)
        ]
    ]  # fmt: skip
    assert lowest_power_setting(cells) == Setting(16, 40)


@pytest.mark.parametrize(
    ("inputs", "key", "values"),
    [
        ({}, "pt_max", [10 + step / 2 for step in range(61)]),
        ({"v": 10, "t_ss": 40}, "v", [step / 2 for step in range(61)]),
        ({"pt_max": 8}, "p_md", [step / 200 for step in range(41)]),
        ({"v": 3, "numerology": 0, "n_ss": 16}, "t_ss", [5, 10, 20, 40, 80, 160]),
    ],
)
def test_a_sliders_stretches_hold_the_positions_that_fail(inputs, key, values):
    scenario = Scenario(k=200, **inputs)
    failing = [v for v in values if not judge(scenario.replace(**{key: v})).feasible]
    stretches = infeasible_stretches(scenario, key)
    assert [v for v in values if any(low <= v <= high for low, high in stretches)] == failing
    assert 0 < len(failing) < len(values)


def test_a_thousand_devices_have_no_region():
    region = feasibility(Scenario(k=1000))
    assert region.recommended is None
    assert set(region.max_v_t_ss_m.values()) == {None}


@pytest.mark.parametrize(
    ("inputs", "reason"),
    [
        ({"k": 200, "pt_max": 12}, "power"),
        ({"v": 10, "t_ss": 80}, "mobility"),
        ({"model": "3gpp"}, "power"),
        ({"tau": 40, "radius": 10_000}, "power"),
    ],
)
def test_an_infeasible_scenario_has_a_cause_and_remedies_that_work(inputs, reason):
    scenario = Scenario(**inputs)
    assert cause(scenario) == reason
    changes = remedies(scenario)
    assert changes
    assert all(solve(scenario.replace(**change)).feasible for change in changes)


def test_the_offered_power_is_the_least_that_works():
    scenario = Scenario(k=200, pt_max=12)
    assert not solve(scenario.replace(pt_max=remedies(scenario)[0]["pt_max"] - 0.5)).feasible
