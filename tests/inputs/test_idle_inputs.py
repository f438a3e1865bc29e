"""What plays no part in an answer follows from the declarations."""

import pytest

from redcap_model import InputError, Scenario
from redcap_model.inputs.permalinks import read_link
from redcap_model.inputs.scenario import as_read_by
from redcap_model.summaries.wording import idle_inputs


@pytest.mark.parametrize(
    ("query", "view", "idle", "read"),
    [
        ("", "explore", {"pl_sigma", "band", "max_height"}, {"model", "antenna", "h_gnb"}),
        ("antenna=panel&environment=log_distance", "explore", {"model"}, {"pl_sigma"}),
        ("axis=environment", "explore", set(), {"pl_sigma"}),
        ("axis=environment", "plan", {"pl_sigma", "h_gnb", "payload"}, {"numerology", "along"}),
        ("environment=log_distance", "flight", {"numerology", "east"}, {"pl_sigma", "along"}),
    ],
)
def test_an_input_is_idle_unless_the_view_reads_it_and_it_applies(query, view, idle, read):
    assert idle_inputs(read_link(query), view).keys() & (idle | read) == idle


def test_questions_that_differ_only_in_idle_inputs_are_equal():
    other = Scenario(h_gnb=80, n_ss=32, pl_sigma=9, numerology=3)
    assert as_read_by("flight", other) == as_read_by("flight", Scenario())
    assert as_read_by("hover", other) == Scenario(model="3gpp", numerology=3)


def test_an_unknown_key_lists_only_a_few_keys():
    with pytest.raises(InputError, match="The keys include preset, pt_max") as refused:
        read_link("zzzzzz=1")
    assert len(str(refused.value)) < 150


def test_a_percentage_is_refused_in_percent():
    with pytest.raises(InputError, match=r"p_md must be from 0% to 50%\.$"):
        Scenario(p_md="80%")
