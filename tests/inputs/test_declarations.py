"""An input is declared once. Whatever must repeat it fails here if it is left out."""

import numpy as np
import pytest

from redcap_model.inputs.scenario import INPUTS, Scenario
from redcap_model.paper.simulation import deciding_gains, simulation_key
from redcap_model.runtime.recent_results import RECENT


def another_value(spec, present):
    if spec.choices:
        return next(choice for choice in spec.choices if choice != present)
    if spec.kind == "integer":
        return present + 1
    return present * 0.7 if present else 0.3


@pytest.mark.parametrize("model", ["paper", "3gpp"])
@pytest.mark.parametrize("v", [0, 20])
def test_every_input_that_changes_a_gain_is_in_the_simulation_key(model, v):
    base = Scenario(model=model, v=v, k=10, trials=20)
    gains = deciding_gains(base).copy()
    changing, keyed = set(), set()
    for key, spec in INPUTS.items():
        other = base.replace(**{key: another_value(spec, getattr(base, key))})
        RECENT.clear()
        if not np.array_equal(deciding_gains(other), gains):
            changing.add(key)
        if simulation_key(other) != simulation_key(base):
            keyed.add(key)
    assert {"k", "radius", "seed"} <= changing <= keyed
