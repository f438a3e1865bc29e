"""The Band control, the radio that One hover borrows, and what a view says that it ignores."""

import pytest

from callbacks.edits import opened_link
from callbacks.link_state import page_state
from redcap_model import InputError, Scenario
from redcap_model.inputs.permalinks import read_link
from redcap_model.summaries.solver import size_label


def edited(query, **edits):
    return opened_link(read_link(query), edits).query()


def state(query):
    return page_state(read_link(query))


def test_a_band_sets_the_cell_and_the_receiver_and_says_so():
    query = edited("k=7", cell="n258")
    wanted = Scenario(k=7, carrier_ghz=26, numerology=3, bandwidth_mhz=50, noise_figure=10)
    assert read_link(query).scenario == wanted
    assert state(query)["sentences"]["help-cell"] == (
        "Sets the carrier (26 GHz), numerology (3), bandwidth (50 MHz) and noise figure "
        "(10 dB, assumed)."
    )
    assert edited(query, cell="paper") == "k=7"
    assert read_link(edited("preset=standards", cell="paper")).scenario.numerology == 4
    with pytest.raises(InputError, match="Band must be"):
        edited("", cell="n0")


def test_the_band_control_shows_the_cell_in_force():
    n77 = edited("", cell="n77")
    other = edited(n77, carrier_ghz="26")
    assert [state(each)["shown"]["cell"] for each in ("", n77, other)] == ["paper", "n77", ""]
    assert "band=" not in other  # with which a flight would refuse the carrier


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ("band=n41&field=300x150", "band (n41, 2.6 GHz) or field"),
        ("view=feasibility&rain=25", "rain (25 mm/h)"),
        ("band=n78&carrier_ghz=3.5&numerology=1&bandwidth_mhz=20", None),
        ("view=flight&band=n41&field=300x150", None),
    ],
)
def test_a_view_names_what_it_ignores(query, named):
    sentence = f"This view does not use the URL's {named}. " if named else ""
    assert state(query)["sentences"]["unused-keys"] == sentence


@pytest.mark.parametrize("query", ["k=7", "k=7&band=n41", "k=7&noise_figure=3"])
def test_the_url_alone_takes_back_the_radio_that_one_hover_was_lent(query):
    hover = edited(query, view="plan", **state(query)["realRadio"])
    assert read_link(hover).scenario.numerology == 1
    assert edited(hover, view="explore", **state(hover)["returnedRadio"]) == query


def test_a_lent_radio_that_was_changed_is_kept():
    hover = edited(edited("", view="plan", **state("")["realRadio"]), bandwidth_mhz="10")
    left = read_link(edited(hover, view="explore", **state(hover)["returnedRadio"]))
    assert (left.scenario.carrier_ghz, left.scenario.bandwidth_mhz) == (3.5, 10)


@pytest.mark.parametrize(
    ("carrier_ghz", "numerology", "labels"),
    [(3.5, 1, "8 16† 32† 64†"), (0.7, 0, "8† 16† 32† 64†"), (26, 3, "8 16 32 64")],
)
def test_bursts_past_the_ssb_indexes_of_ts_38_213_are_marked(carrier_ghz, numerology, labels):
    scenario = Scenario(carrier_ghz=carrier_ghz, numerology=numerology)
    assert [size_label(scenario, n_ss) for n_ss in (8, 16, 32, 64)] == labels.split()
