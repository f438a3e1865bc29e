"""What a flight is asked, with its field decoded and its band's defaults filled in."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

from ..inputs.bands import FlightBand, asked_band, band_and_carrier
from ..inputs.flight_options import FlightOptions
from ..inputs.hover_options import LIMITS, GroundOptions, Limits
from ..inputs.scenario import Scenario, as_read_by
from ..radio.devices import FieldRequest, ground_for


@dataclass(frozen=True)
class FlightRequest(FieldRequest):
    """The scenario, the field, and every option of a flight."""

    limits: Limits
    options: FlightOptions

    @property
    def band(self) -> FlightBand:
        """The band that is given, or else the carrier's."""
        return band_and_carrier(self.options.band, self.scenario.carrier_ghz)[0]

    @cached_property
    def filled(self) -> FlightOptions:
        """The options, with the band's and the drone's defaults filled in."""
        return self.options.filled(self.band)

    @cached_property
    def flown(self) -> Scenario:
        """With the band's cell and the device's receiver."""
        band, carrier_ghz = band_and_carrier(self.options.band, self.scenario.carrier_ghz)
        return self.scenario.replace(
            carrier_ghz=carrier_ghz,
            bandwidth_mhz=band.cell.bandwidth_mhz,
            numerology=band.cell.numerology,
            noise_figure=self.filled.device_noise,
        )


def flight_request(
    scenario: Scenario,
    field_text: str,
    limits: Limits,
    ground_options: GroundOptions,
    options: FlightOptions,
) -> FlightRequest:
    """Return a flight's request, with its field decoded. An empty text stands for the disc."""
    ground = ground_for(field_text, scenario.radius)
    limits = Limits(**{key: getattr(limits, key) for key in LIMITS})  # without a hover's own
    options = dataclasses.replace(options, band=asked_band(options.band, scenario))
    return FlightRequest(as_read_by("flight", scenario), ground, ground_options, limits, options)
