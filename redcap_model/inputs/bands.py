"""The NR operating bands in which a cell can stand alone, and the radios of those a flight uses.

Ranges, duplex modes and SSB patterns are those of TS 38.104 Tables 5.2-1, 5.2-2, 5.4.3.3-1 and
5.4.3.3-2, as srsRAN tabulates them. Channel bandwidths are those of Tables 5.3.5-1 and 5.3.5-2 in
version 17.8.0, as zhenggao2/ngapp tabulates them. Supplementary and satellite bands are left out.
"""

from dataclasses import dataclass
from functools import lru_cache

from .scenario import INPUTS, Scenario, is_given
from .spec import InputError

# The SSB patterns of TS 38.213 §4.1.
_CASE_SPACING_KHZ = {"A": 15, "B": 30, "C": 30, "D": 120, "E": 240}

# fmt: off
_BANDS_BY_WIDTHS_MHZ = {
    (5,): "n51 n100",
    (5, 10): "n13 n14 n24 n30 n53 n91 n93 n101",
    (5, 10, 15): "n12 n18 n34 n85",
    (5, 10, 15, 20): "n20 n74 n92 n94",
    (5, 10, 15, 20, 25): "n5 n70",
    (5, 10, 15, 20, 35): "n8",
    (5, 10, 15, 20, 50): "n65",
    (5, 10, 15, 20, 25, 30): "n26",
    (5, 10, 15, 20, 25, 30, 35): "n71",
    (5, 10, 15, 20, 25, 30, 40): "n28 n38 n39",
    (5, 10, 15, 20, 25, 30, 35, 40): "n2",
    (5, 10, 15, 20, 25, 30, 35, 40, 45): "n25 n66",
    (5, 10, 15, 20, 25, 30, 35, 40, 50): "n7",
    (5, 10, 15, 20, 25, 30, 40, 45, 50): "n1",
    (5, 10, 15, 20, 25, 30, 35, 40, 45, 50): "n3",
    (5, 10, 15, 20, 30, 40, 50, 60, 80): "n50",
    (5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90, 100): "n48",
    (5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100): "n40",
    (5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90, 100): "n41 n90",
    (10, 15, 20, 25, 30, 40, 50, 60, 70, 80, 90, 100): "n77 n78",
    (10, 20, 30, 40, 50, 60, 70, 80, 90, 100): "n79",
    (10, 20, 40, 60, 80, 100): "n46",
    (20, 30, 40, 50, 60, 70, 80, 90, 100): "n104",
    (20, 40, 60, 80, 100): "n96 n102",
    (50, 100, 200, 400): "n257 n258 n259 n260 n261 n262",
}
# fmt: on
_WIDTHS_MHZ = {n: widths for widths, names in _BANDS_BY_WIDTHS_MHZ.items() for n in names.split()}
# The narrowest and widest at each spacing in kHz. 240 kHz is for SSBs alone, with data at 120.
_SPACING_WIDTHS_MHZ = {15: (5, 50), 30: (10, 100), 120: (50, 400), 240: (50, 400)}

DEFAULT_BAND = "n78"
PAPER_CELL = "paper"  # what the page offers beside the bands


@dataclass(frozen=True)
class NrBand:
    """This is one operating band, such as n78."""

    name: str
    range_mhz: tuple[float, float]  # of the downlink
    is_tdd: bool
    ssb_spacings_khz: tuple[int, ...]
    ssb_cases: str  # the letter of the pattern at each of those spacings

    def widths_mhz(self, spacing_khz: int) -> list[int]:
        """Return the channel bandwidths that a gNB may have at one of the band's SSB spacings."""
        least, most = _SPACING_WIDTHS_MHZ[spacing_khz]
        return [width for width in _WIDTHS_MHZ[self.name] if least <= width <= most]

    def holds(self, carrier_ghz: float, width_mhz: float = 0) -> bool:
        """Return whether a carrier of this width lies within the downlink, edges included."""
        low_mhz, high_mhz = (
            round(carrier_ghz * 1000 + side * width_mhz / 2, 6) for side in (-1, 1)
        )
        return self.range_mhz[0] <= low_mhz and high_mhz <= self.range_mhz[1]


# Where bands overlap, the more widely used one comes first, and a cell is named after it.
# fmt: off
_TDD = {
    "n78": (3300, 3800, "C"), "n77": (3300, 4200, "C"), "n48": (3550, 3700, "C"),
    "n79": (4400, 5000, "C"), "n41": (2496, 2690, "AC"), "n38": (2570, 2620, "AC"),
    "n90": (2496, 2690, "AC"), "n40": (2300, 2400, "C"), "n34": (2010, 2025, "AC"),
    "n39": (1880, 1920, "AC"), "n101": (1900, 1910, "AC"), "n50": (1432, 1517, "C"),
    "n51": (1427, 1432, "A"), "n53": (2483.5, 2495, "A"), "n46": (5150, 5925, "C"),
    "n96": (5925, 7125, "C"), "n102": (5925, 6425, "C"), "n104": (6425, 7125, "C"),
    "n257": (26500, 29500, "DE"), "n258": (24250, 27500, "DE"), "n260": (37000, 40000, "DE"),
    "n261": (27500, 28350, "DE"), "n259": (39500, 43500, "DE"), "n262": (47200, 48200, "DE"),
}
_FDD = {
    "n1": (2110, 2170, "A"), "n2": (1930, 1990, "A"), "n3": (1805, 1880, "A"),
    "n5": (869, 894, "AB"), "n7": (2620, 2690, "A"), "n8": (925, 960, "A"),
    "n12": (729, 746, "A"), "n13": (746, 756, "A"), "n28": (758, 803, "A"),
    "n14": (758, 768, "A"), "n18": (860, 875, "A"), "n20": (791, 821, "A"),
    "n24": (1525, 1559, "AB"), "n25": (1930, 1995, "A"), "n26": (859, 894, "A"),
    "n30": (2350, 2360, "A"), "n66": (2110, 2200, "AB"), "n65": (2110, 2200, "A"),
    "n70": (1995, 2020, "A"), "n71": (617, 652, "A"), "n74": (1475, 1518, "A"),
    "n85": (728, 746, "A"), "n91": (1427, 1432, "A"), "n92": (1432, 1517, "A"),
    "n93": (1427, 1432, "A"), "n94": (1432, 1517, "A"), "n100": (919.4, 925, "A"),
}
# fmt: on
NR_BANDS = {
    name: NrBand(name, (low, high), name in _TDD, tuple(_CASE_SPACING_KHZ[c] for c in cases), cases)
    for name, (low, high, cases) in (_TDD | _FDD).items()
}


@lru_cache(maxsize=64)
def bands_at(carrier_ghz: float) -> tuple[NrBand, ...]:
    """Return the bands whose downlink holds this carrier, the most widely used first."""
    return tuple(band for band in NR_BANDS.values() if band.holds(carrier_ghz))


@dataclass(frozen=True)
class RadioDefaults:
    """Each default is named after the flight's input that it belongs to."""

    device_power: float
    device_gain: float
    device_noise: float
    gnb_noise: float
    attach_snr: float


@dataclass(frozen=True)
class FrequencyRange:
    """A frequency range has this cell of TS 38.101. 20 MHz is RedCap's limit in FR1."""

    name: str
    numerology: int
    bandwidth_mhz: float
    resource_blocks: int
    radios: RadioDefaults

    @property
    def spacing_hz(self) -> float:
        return float(15_000 * 2**self.numerology)


FR1_CELL = FrequencyRange("FR1", 1, 20.0, 51, RadioDefaults(23.0, -3.0, 7.0, 5.0, -9.9))
FR2_CELL = FrequencyRange("FR2", 3, 50.0, 32, RadioDefaults(16.4, 0.0, 10.0, 7.0, -6.9))


@dataclass(frozen=True)
class FlightBand:
    """A flight can use this NR band, which has a usual carrier and a cell."""

    name: str
    carrier_ghz: float  # unless another within the band is given
    cell: FrequencyRange

    @property
    def title(self) -> str:
        return f"{self.name}, {self.carrier_ghz:g} GHz"

    @property
    def range_ghz(self) -> tuple[float, float]:
        low_mhz, high_mhz = NR_BANDS[self.name].range_mhz
        return low_mhz / 1000, high_mhz / 1000

    def holds(self, carrier_ghz: float) -> bool:
        return self.range_ghz[0] <= carrier_ghz <= self.range_ghz[1]


# Where bands overlap, a carrier is taken to be in the first.
FLIGHT_BANDS = {
    band.name: band
    for band in (
        FlightBand("n78", 3.5, FR1_CELL),
        FlightBand("n77", 3.5, FR1_CELL),
        FlightBand("n48", 3.6, FR1_CELL),
        FlightBand("n79", 4.7, FR1_CELL),
        FlightBand("n41", 2.6, FR1_CELL),
        FlightBand("n257", 28.0, FR2_CELL),
        FlightBand("n258", 26.0, FR2_CELL),
        FlightBand("n260", 39.0, FR2_CELL),
        FlightBand("n261", 28.0, FR2_CELL),
    )
}


def band_holding(carrier_ghz: float) -> FlightBand | None:
    """Return the first band that has this carrier, if any does."""
    return next((band for band in FLIGHT_BANDS.values() if band.holds(carrier_ghz)), None)


def asked_band(name: str | None, scenario: Scenario) -> str | None:
    """Return the name of the band that was asked for, by `name` or by a carrier that was given."""
    is_carrier_given = is_given(scenario, "carrier_ghz")
    return _band_with(name, scenario.carrier_ghz).name if is_carrier_given else name


def band_and_carrier(name: str | None, carrier_ghz: float) -> tuple[FlightBand, float]:
    """Take a name from `asked_band`. The paper's carrier then stands for the band's own."""
    if carrier_ghz == INPUTS["carrier_ghz"].default:
        band = FLIGHT_BANDS[name or DEFAULT_BAND]
        return band, band.carrier_ghz
    return _band_with(name, carrier_ghz), carrier_ghz


def _band_with(name: str | None, carrier_ghz: float) -> FlightBand:
    """The carrier must be in the band, or names it."""
    chosen = FLIGHT_BANDS[name] if name else band_holding(carrier_ghz)
    if chosen is None:
        raise InputError(
            f"carrier_ghz={carrier_ghz:g} is in no band that a flight can use. Leave it out, and "
            f"choose a band: {', '.join(FLIGHT_BANDS)}."
        )
    if not chosen.holds(carrier_ghz):
        low_ghz, high_ghz = chosen.range_ghz
        raise InputError(
            f"carrier_ghz={carrier_ghz:g} is not allowed with band={chosen.name}, which is from "
            f"{low_ghz:g} to {high_ghz:g} GHz. Change one of them, or leave carrier_ghz out."
        )
    return chosen
