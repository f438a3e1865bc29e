"""Link budgets, in which each total is the sum of the lines above it, and their common lines."""

from dataclasses import dataclass
from typing import NamedTuple

from ..inputs.scenario import Scenario
from ..physics import channel
from ..physics.planar_array import ELEMENT_PEAK_DBI
from ..physics.power import to_db
from .links import Links
from .propagation import LOSSES, Propagation
from .station import Panel


@dataclass(frozen=True)
class BudgetLine:
    key: str
    label: str
    value: float
    unit: str
    is_total: bool


class Budget(list[BudgetLine]):
    def add(self, key: str, label: str, value: float, unit: str = "dB") -> None:
        self.append(BudgetLine(key, label, value + 0.0, unit, is_total=False))

    def add_total(self, key: str, label: str, unit: str = "dB") -> float:
        total = sum(line.value for line in self if not line.is_total)
        self.append(BudgetLine(key, label, total, unit, is_total=True))
        return total


def gain_lines(lines: Budget, propagation: Propagation, panel: Panel, link: Links) -> None:
    """Add the mean gain in line of sight of one spot's link."""
    here, peak_db = link.paths, to_db(panel[0] * panel[1])
    lines.add("element_gain", "Element gain, straight down", ELEMENT_PEAK_DBI, "dBi")
    off_axis_db = here.element_dbi.item() - ELEMENT_PEAK_DBI
    lines.add("element_loss", "Element loss towards the spot", off_axis_db)
    lines.add("array_gain", f"Array gain on a beam's axis, {panel[0]}×{panel[1]}", peak_db)
    pointing = f"Pointing loss in beam {link.beam.item()}"
    lines.add("pointing_loss", pointing, link.array_db.item() - peak_db)
    others_db = {key: loss_db.item() for key, loss_db in here.losses_db.items()}
    path = f"Path loss {here.distance_m.item():,.0f} m out, in line of sight"
    lines.add("path_loss", path, sum(others_db.values()) - here.los_loss_db.item())
    for key, loss_db in others_db.items():
        lines.add(key, LOSSES[key].label(propagation), -loss_db)


class Receiver(NamedTuple):
    """What a link must overcome at its end, with the labels of its SNR and its threshold."""

    bandwidth_mhz: float
    noise_figure_db: float
    threshold_db: float
    snr_label: str
    threshold_label: str = "SNR threshold"

    @classmethod
    def of_devices(cls, scenario: Scenario, snr_label: str) -> "Receiver":
        return cls(scenario.bandwidth_mhz, scenario.noise_figure, scenario.tau, snr_label)


def margin_lines(lines: Budget, receiver: Receiver, propagation: Propagation, link: Links) -> None:
    """End a budget: from the received power to what is left over the threshold."""
    lines.add_total("received_power", "Received power", "dBm")
    noise_dbm = channel.THERMAL_NOISE_DBM_HZ + to_db(receiver.bandwidth_mhz * 1e6)
    lines.add("thermal_noise", f"Less thermal noise in {receiver.bandwidth_mhz:g} MHz", -noise_dbm)
    lines.add("noise_figure", "Noise figure", -receiver.noise_figure_db)
    lines.add_total("snr", receiver.snr_label)
    lines.add("threshold", receiver.threshold_label, -receiver.threshold_db)
    lines.add_total("los_margin", "Margin in line of sight")
    if not propagation.channel.is_sky_open:
        blocked_db = (link.paths.los_loss_db - link.paths.nlos_loss_db).item()
        lines.add("blockage", "Further path loss without line of sight", blocked_db)
        lines.add_total("nlos_margin", "Margin without line of sight")
