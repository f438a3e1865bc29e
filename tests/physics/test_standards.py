import pytest

from redcap_model import Scenario
from redcap_model.physics.standards import ssb_index_count, standards_notes


def notes(**inputs):
    return {note.code: note.text for note in standards_notes(Scenario(**inputs), None)}


@pytest.mark.parametrize(
    ("carrier_ghz", "numerology", "count"),
    [(0.7, 0, 4), (2.5, 0, 4), (3, 0, 4), (3.5, 0, 8), (1.8, 1, 4), (2.5, 1, 8), (28, 3, 64),
     (15, 1, None), (60, 3, None)],
)  # fmt: skip
def test_ssb_indexes_of_ts_38_213(carrier_ghz, numerology, count):
    assert ssb_index_count(carrier_ghz, numerology) == count


@pytest.mark.parametrize(("carrier_ghz", "carrying"), [(3.5, [0, 1]), (28, [3, 4])])
def test_spacings_that_carry_ssbs(carrier_ghz, carrying):
    quiet = [
        n for n in range(7) if "ssb_spacing" not in notes(carrier_ghz=carrier_ghz, numerology=n)
    ]
    assert quiet == carrying


@pytest.mark.parametrize(
    ("inputs", "advice"),
    [
        ({}, "It fits at numerology 3."),
        ({"numerology": 3, "bandwidth_mhz": 20}, "The narrowest SSB in FR2 needs 28.8 MHz."),
        ({"carrier_ghz": 3.5, "bandwidth_mhz": 20}, "It fits at numerology 1."),
        ({"carrier_ghz": 3.5, "bandwidth_mhz": 5}, "It fits at numerology 0."),
    ],
)
def test_advice_on_a_wide_ssb_keeps_to_the_band(inputs, advice):
    assert notes(**inputs)["ssb_width"].endswith(advice)


@pytest.mark.parametrize(
    ("numerology", "n_ss", "is_past"), [(0, 8, False), (0, 16, True), (2, 64, True), (3, 64, False)]
)
def test_the_half_frame(numerology, n_ss, is_past):
    assert ("half_frame" in notes(numerology=numerology, n_ss=n_ss)) == is_past


def test_our_own_limits_are_not_called_the_standards():
    tall = notes(environment="uma", h_gnb=25, h_ue=20)["channel_range"]
    assert tall.startswith("This tool leaves out")
    assert "1.5 to 22.5 m (here 24)" in notes(environment="uma", h_gnb=25, h_ue=24)["channel_range"]
    assert "breakpoint" in notes(preset="vineyard", environment="uma", h_gnb=25)["channel_range"]
