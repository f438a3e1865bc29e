import pytest

from redcap_model import Scenario
from redcap_model.inputs.bands import NR_BANDS
from redcap_model.physics.standards import (
    ssb_index_count,
    ssb_pattern,
    standard_check,
    standards_notes,
)


def notes(**inputs):
    return {note.code: note.text for note in standards_notes(Scenario(**inputs), None)}


@pytest.mark.parametrize(
    ("carrier_ghz", "numerology", "count"),
    [(0.7, 0, 4), (2.5, 0, 4), (3, 0, 4), (3.5, 0, 8), (1.8, 1, 4), (2.5, 1, 8), (28, 3, 64),
     (15, 1, None), (60, 3, None)],
)  # fmt: skip
def test_ssb_indexes_of_ts_38_213(carrier_ghz, numerology, count):
    assert ssb_index_count(carrier_ghz, numerology) == count


@pytest.mark.parametrize(
    ("carrier_ghz", "carrying"), [(3.5, [1]), (2.6, [0, 1]), (1.85, [0]), (2.32, [1]), (28, [3, 4])]
)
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
        ({"carrier_ghz": 3.5, "bandwidth_mhz": 5}, "SSB in n78 or n77 needs 7.2 MHz."),
        ({"carrier_ghz": 2.6, "bandwidth_mhz": 5}, "It fits at numerology 0."),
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


@pytest.mark.parametrize(
    ("carrier_ghz", "numerology", "band", "case", "indexes", "last_symbol"),
    [(0.81, 0, "n20", "A", 4, 25), (2.14, 1, "n66", "B", 4, 23), (1.45, 1, "n50", "C", 4, 25),
     (2.6, 0, "n41", "A", 4, 25), (2.6, 1, "n41", "C", 8, 53), (3.5, 1, "n78", "C", 8, 53),
     (28, 3, "n257", "D", 64, 527), (39, 4, "n260", "E", 64, 495)],
)  # fmt: skip
def test_patterns_of_ts_38_213(carrier_ghz, numerology, band, case, indexes, last_symbol):
    pattern = ssb_pattern(
        Scenario(carrier_ghz=carrier_ghz, numerology=numerology, bandwidth_mhz=10)
    )
    assert (pattern.band.name, pattern.case, pattern.indexes) == (band, case, indexes)
    assert pattern.span_ms(indexes) == pytest.approx((last_symbol + 1) / 14 / 2**numerology)


def test_a_carrier_between_bands_or_over_an_edge():
    assert notes(carrier_ghz=3.2)["band"].endswith("n78, from 3.3 to 3.8 GHz.")
    cell = {"numerology": 1, "bandwidth_mhz": 20}
    assert "reaches outside n78" in notes(carrier_ghz=3.305, **cell)["band_edge"]
    assert not {"band", "band_edge"} & notes(carrier_ghz=3.31, **cell).keys()


@pytest.mark.parametrize(
    ("carrier_ghz", "numerology", "asked", "holds", "words"),
    [(3.5, 1, (8,), True, "band n78 at 3.5 GHz, with 8 of its 8 SSBs at 30 kHz"),
     (3.8, 1, (8,), True, "band n77"), (3.6, 1, (8, 20, "n48"), True, "band n48"),
     (3.555, 1, (8, 20, "n48"), False, "outside n48"), (3.5, 0, (1,), False, "Change numerology"),
     (3.5, 1, (9,), False, "beam_count at 8 or fewer"), (2.14, 1, (5,), False, "4 or fewer"),
     (3.5, 1, (8, 90), False, "would be 62 dBm")],
)  # fmt: skip
def test_the_standards_check(carrier_ghz, numerology, asked, holds, words):
    scenario = Scenario(carrier_ghz=carrier_ghz, numerology=numerology, bandwidth_mhz=20)
    check = standard_check(scenario, *asked)
    assert (check.name, check.holds) == ("standard", holds)
    assert words in check.text


@pytest.mark.parametrize(
    ("carrier_ghz", "numerology", "band", "widths_mhz"),
    [(3.55, 1, "n78", [10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100]),
     (4.7, 1, "n79", [10, 20, 30, 40, 50, 60, 70, 80, 90, 100]),
     (2.6, 0, "n41", [5, 10, 15, 20, 25, 30, 35, 40, 45, 50]),
     (2.14, 0, "n1", [5, 10, 15, 20, 25, 30, 40, 45, 50]),
     (28, 3, "n257", [50, 100, 200, 400]), (28, 4, "n257", [100, 200, 400])],
)  # fmt: skip
def test_channel_bandwidths_of_ts_38_104(carrier_ghz, numerology, band, widths_mhz):
    def holds(width_mhz):
        cell = Scenario(carrier_ghz=carrier_ghz, numerology=numerology, bandwidth_mhz=width_mhz)
        return standard_check(cell, 1, band=band).holds

    assert list(filter(holds, [8, 13, 20.5, *range(5, 505, 5)])) == widths_mhz


def test_every_band_has_a_channel_at_each_of_its_ssb_spacings():
    for band in NR_BANDS.values():
        for spacing_khz in band.ssb_spacings_khz:
            assert 0 < min(band.widths_mhz(spacing_khz)) <= band.range_mhz[1] - band.range_mhz[0]


def test_a_width_that_no_band_has_is_noted():
    cell = {"carrier_ghz": 3.5, "numerology": 1}
    assert "no channel of 13 MHz" in notes(**cell, bandwidth_mhz=13)["channel_bandwidth"]
    assert "channel_bandwidth" not in notes(**cell, bandwidth_mhz=15)
