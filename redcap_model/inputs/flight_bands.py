"""The bands that a flight can use, each with its cell and the defaults of its radios."""

from dataclasses import dataclass

from .bands import NR_BANDS
from .scenario import INPUTS, Scenario, is_given
from .spec import InputError

DEFAULT_BAND = "n78"
PAPER_CELL = "paper"  # what the page offers beside the bands


@dataclass(frozen=True)
class RadioDefaults:
    """Named as the inputs of a flight whose defaults they are."""

    device_power: float
    device_gain: float
    device_noise: float
    gnb_noise: float
    attach_snr: float


@dataclass(frozen=True)
class FrequencyRange:
    """A cell of TS 38.101. 20 MHz is RedCap's limit in FR1."""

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
    """An NR band that a flight can use, with its usual carrier and its cell."""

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
    """The first band that has this carrier, if any does."""
    return next((band for band in FLIGHT_BANDS.values() if band.holds(carrier_ghz)), None)


def asked_band(name: str | None, scenario: Scenario) -> str | None:
    """The name of the band that was asked for, by `name` or by a carrier that was given."""
    is_carrier_given = is_given(scenario, "carrier_ghz")
    return _band_with(name, scenario.carrier_ghz).name if is_carrier_given else name


def band_and_carrier(name: str | None, carrier_ghz: float) -> tuple[FlightBand, float]:
    """For a name from `asked_band`. The paper's carrier then stands for the band's own."""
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
