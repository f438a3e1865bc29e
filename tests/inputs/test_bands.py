"""The table of NR bands, against the channel numbers of TS 38.104 Table 5.4.2.3-1."""

import pytest

from redcap_model.inputs.bands import NR_BANDS, bands_at


def arfcn_mhz(number):
    """TS 38.104 §5.4.2.1."""
    if number < 600_000:
        return number * 0.005
    if number < 2_016_667:
        return 3000 + (number - 600_000) * 0.015
    return 24250.08 + (number - 2_016_667) * 0.06


@pytest.mark.parametrize(
    ("name", "first", "last", "is_tdd", "spacings_khz"),
    [
        ("n1", 422_000, 434_000, False, (15,)),
        ("n28", 151_600, 160_600, False, (15,)),
        ("n41", 499_200, 537_999, True, (15, 30)),
        ("n48", 636_667, 646_666, True, (30,)),
        ("n66", 422_000, 440_000, False, (15, 30)),
        ("n77", 620_000, 680_000, True, (30,)),
        ("n78", 620_000, 653_333, True, (30,)),
        ("n79", 693_334, 733_333, True, (30,)),
        ("n257", 2_054_166, 2_104_165, True, (120, 240)),
        ("n258", 2_016_667, 2_070_832, True, (120, 240)),
        ("n260", 2_229_166, 2_279_165, True, (120, 240)),
        ("n261", 2_070_833, 2_084_999, True, (120, 240)),
    ],
)
def test_a_band_spans_its_channel_numbers(name, first, last, is_tdd, spacings_khz):
    band = NR_BANDS[name]
    assert band.range_mhz == pytest.approx((arfcn_mhz(first), arfcn_mhz(last)), abs=0.1)
    assert (band.name, band.is_tdd, band.ssb_spacings_khz) == (name, is_tdd, spacings_khz)


@pytest.mark.parametrize(
    ("carrier_ghz", "names"),
    [(3.5, ["n78", "n77"]), (28, ["n257", "n261"]), (2.4835, ["n53"]), (3.0, []), (33, [])],
)
def test_the_bands_at_a_carrier(carrier_ghz, names):
    assert [band.name for band in bands_at(carrier_ghz)] == names
