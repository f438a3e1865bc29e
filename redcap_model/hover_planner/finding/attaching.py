"""Whether a device could answer a plan's station. The plan itself is made for the downlink."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...inputs.bands import FlightBand, band_holding
from ...inputs.flight_options import FlightOptions
from ...inputs.scenario import Scenario
from ...kernels import panel_links
from ...physics.uplink import Uplink
from ...radio.devices import points_of
from ...radio.kernel_inputs import link_rows
from ...radio.reach import miss_chances
from ...radio.sites import device_spots_m, sites_at
from ...radio.station import Station
from ..task import Demand
from .scoring import FINE_POINTS


@dataclass(frozen=True)
class Attaching:
    """For a device at rest with the band's defaults, under shadowing and no fast fading."""

    demand: Demand
    station: Station
    band: FlightBand
    needed_gain_db: float

    @classmethod
    def of(cls, scenario: Scenario, demand: Demand, station: Station) -> "Attaching | None":
        """None at a carrier whose band has no default device."""
        if (band := band_holding(scenario.carrier_ghz)) is None:
            return None
        cell, radios = band.cell, band.cell.radios
        uplink = Uplink(
            radios.device_power, radios.gnb_noise, radios.attach_snr,
            cell.spacing_hz, cell.resource_blocks, FlightOptions.uplink_share,
        )  # fmt: skip
        needed_db = uplink.attach_gain_db - radios.device_gain + scenario.extra_loss
        return cls(demand, station, band, needed_db)

    @property
    def device(self) -> str:
        radios = self.band.cell.radios
        return (
            f"A device with the defaults of band {self.band.name} ({radios.device_power:g} dBm, "
            f"{radios.device_gain:g} dBi)"
        )

    def _failing_chances(self, spots_m: Floats) -> Floats:
        station, propagation, count = self.station, self.demand.propagation, len(spots_m)
        rows = link_rows(propagation, station.pose, sites_at(spots_m, np.ones(count), 0, 0).given)
        panel_links.take_beams(rows, *panel_links.antenna_of(station.panel, station.beams))
        return miss_chances([rows], self.needed_gain_db)[0][:count]

    def worst_failing_chance(self) -> float:
        return float(self._failing_chances(device_spots_m(self.demand.devices.ground)).max())

    def mean_failing_chance(self) -> float:
        points_m, weights = points_of(self.demand.devices.ground, FINE_POINTS)
        return float(weights @ self._failing_chances(points_m))


def share_in_words(share: float) -> str:
    """Two figures, however small it is."""
    return f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')}%"
