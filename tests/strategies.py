"""Hypothesis strategies, derived from the input declarations."""

from hypothesis import strategies as st

from redcap_model import Scenario
from redcap_model.inputs.scenario import INPUTS


def values(spec):
    if spec.choices:
        return st.sampled_from(spec.choices)
    low, high = spec.accepted
    inside = st.integers(low, high) if spec.kind == "integer" else st.floats(low, high)
    return st.sampled_from([low, high]) | inside


def scenarios(keys=tuple(INPUTS), **fixed):
    """Any accepted scenario, in which each of `keys` may leave its default."""
    optional = {key: values(INPUTS[key]) for key in keys if key not in fixed}
    drawn = st.fixed_dictionaries(fixed, optional=optional)
    possible = drawn.filter(lambda given: given.get("h_gnb", 35) > given.get("h_ue", 1.5))
    return possible.map(lambda given: Scenario(**given))
