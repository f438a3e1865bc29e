"""Numbers as NumPy, pandas and people write them give what their plain forms give."""

import inspect
from datetime import timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from redcap_model import InputError, Scenario, design, solve, sweep
from redcap_model.inputs.scenario import INPUTS
from redcap_model.inputs.spec import format_value
from redcap_model.physics.drop import allowed_misses


@pytest.mark.parametrize(
    ("key", "given", "plain"),
    [
        ("p_md", np.float32(0.02), 0.02),
        ("p_md", np.float16(0.1), 0.1),
        ("p_md", np.array(0.02, "f4"), 0.02),
        ("p_md", Decimal("0.02"), 0.02),
        ("epsilon", np.float32(1e-9), 1e-9),
        ("k", np.array(20), 20),
        ("k", pd.array([20], "Int64")[0], 20),
        ("n_ss", 15.999999999999996, 16),
        ("t_ss", np.timedelta64(40, "ms"), 40),
        ("t_ss", pd.Timedelta("40ms"), 40),
        ("t_ss", timedelta(milliseconds=40), 40),
        ("model", np.array("3gpp"), "3gpp"),
    ],
    ids=repr,
)
def test_one_value(key, given, plain):
    value = getattr(Scenario(**{key: given}), key)
    assert (value, type(value)) == (plain, type(plain))


@pytest.mark.parametrize("given", [pd.NA, pd.NaT, np.True_, np.ma.masked, np.array([1, 2]), 16.1])
def test_what_is_still_no_count(given):
    with pytest.raises(InputError, match="k must be"):
        Scenario(k=given)


def test_a_float32_that_was_widened_allows_as_many_misses():
    assert allowed_misses(Scenario(p_md=float(np.float32(0.02)), k=50)) == 1


@pytest.mark.parametrize(
    ("axis", "values", "plain"),
    [
        ("n_ss", np.geomspace(8, 64, 4), [8, 16, 32, 64]),
        ("pt_max", 20, [20]),
        ("pt_max", np.array(20), [20]),
        ("p_md", pd.Series([0.02, 0.1], dtype="float32"), [0.02, 0.1]),
        ("k", pd.RangeIndex(1, 3), [1, 2]),
        ("pt_max", "100 mW, 1 W", [20, 30]),
        ("pt_max", "100mW:1W:5dB", [20, 25, 30]),
        ("radius", "0.1km:0.3km:100m", [100, 200, 300]),
    ],
    ids=repr,
)
def test_the_values_of_a_sweep(axis, values, plain):
    assert sweep(Scenario(k=2, trials=2), axis, values)[axis].tolist() == plain


@pytest.mark.parametrize(
    ("axis", "values", "cause"),
    [
        ("v", "10,20,30 km/h", "unit after every number"),
        ("pt_max", "100mW:1W:100mW", "cannot be a step in dBm"),
        ("k", np.ones((2, 2)), "k must be"),
        ("k", object(), "k must be"),
    ],
)
def test_values_that_could_be_misread_are_refused(axis, values, cause):
    with pytest.raises(InputError, match=cause):
        sweep(None, axis, values)


@pytest.mark.parametrize("function", [solve, design, sweep])
def test_a_first_argument_that_is_no_scenario(function):
    with pytest.raises(InputError, match="is not a Scenario"):
        function({"k": 5})


def test_an_extra_loss_that_was_given_stays():
    given = Scenario(extra_loss=0.85)
    assert given.replace(k=5).replace(model="3gpp").replace(tau=0).extra_loss == 0.85
    assert Scenario(model="3gpp", extra_loss=0).replace(model="paper").extra_loss == 0
    assert Scenario().replace(model="3gpp").replace(model="paper").extra_loss == 0.85
    assert (given, given.to_dict()) == (Scenario(), Scenario().to_dict())


def test_help_and_completion_show_every_input_with_its_unit():
    assert list(inspect.signature(Scenario).parameters) == ["preset", *INPUTS]
    for key, spec in INPUTS.items():
        line = f"{key}: {spec.label}, {format_value(spec.default)} {spec.unit}"
        assert " ".join(line.split()) in Scenario.__doc__
