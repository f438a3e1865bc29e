"""A burst that outlasts its period is never feasible, recommended, offered or designed for."""

import pytest

from redcap_model import Scenario, design, feasibility, solve, sweep
from redcap_model.paper.fixed_design import appraise
from redcap_model.paper.remedies import cause, remedies

TOO_LONG = Scenario(numerology=0, n_ss=64, t_ss=5, v=30, k=200)


def fits(setting, numerology):
    """Two SSBs to a slot of 1 ms / 2ⁿ."""
    return setting.n_ss / 2 / 2**numerology <= setting.t_ss


@pytest.mark.parametrize("model", ["paper", "3gpp"])
def test_it_is_infeasible_and_says_why(run, model):
    solution = solve(TOO_LONG.replace(model=model, pt_max=60))
    assert (solution.feasible, solution.p_infeasible, solution.power_mw) == (False, 1, None)
    assert solution.verdict_settled
    assert "31.9 ms, longer than its period of 5 ms" in solution.notes[0].text
    assert "longer than its period" in run("solve", "numerology=0&n_ss=64&t_ss=5")[1]


def test_devices_at_rest_share_a_simulation_but_not_a_verdict():
    rows = sweep(Scenario(numerology=0, n_ss=64, v=0), "t_ss")
    assert rows["feasible"].tolist() == [False, False, False, True, True, True]


@pytest.mark.parametrize("v", [0, 25, 60])
def test_no_such_cell_is_feasible_or_picked(v):
    region = feasibility(Scenario(numerology=1, v=v, k=200, trials=200))
    picks = filter(None, (region.recommended, region.lowest_power))
    assert all(fits(each, 1) for each in (*picks, *(c for c in region.cells if c.feasible)))
    assert sum(not fits(cell, 1) for cell in region.cells) == 3


@pytest.mark.parametrize(
    "scenario",
    [
        TOO_LONG,
        TOO_LONG.replace(v=1),
        TOO_LONG.replace(pt_max=0, carrier_ghz=15),
        Scenario(numerology=0, n_ss=32, t_ss=40, v=40, k=200),
    ],
    ids=repr,
)
def test_remedies_can_be_sent_and_work(scenario):
    assert cause(scenario) == ("mobility" if fits(scenario, 0) else "burst")
    mended = [scenario.replace(**change) for change in remedies(scenario)]
    assert mended
    assert all(fits(each, each.numerology) and solve(each).feasible for each in mended)


def test_nothing_is_designed_for_it():
    found = design(TOO_LONG.replace(pt_max=60, k=5))
    assert (found.feasible, found.n, found.least_pt_max_dbm, found.least_p_md) == (
        False,
        *[None] * 3,
    )
    assert appraise(TOO_LONG, 4, 60).reliability == 0
