"""The link budget of a fixed design, line by line."""

from dataclasses import dataclass

import numpy as np

from ..engine.simulation import deciding_gains_at
from ..inputs.scenario import Scenario
from ..physics import channel, linear_array, timing
from ..physics.power import to_db


@dataclass(frozen=True)
class BudgetLine:
    key: str
    label: str
    value: float
    unit: str
    is_total: bool


def link_budget(scenario: Scenario, n_antennas: int, pt_dbm: float) -> list[BudgetLine]:
    """For a UE at the edge of both field and beam. Each total is the sum of the lines above it.

    The fading line is simulated: it is whatever else the deciding UE loses at the confidence asked.
    """
    site, edge_m = channel.Site.of(scenario), np.array(scenario.radius)
    if scenario.model == "paper":
        path, path_gain = "LoS and NLoS weighted", sum(channel.weighted_path_gains(site, edge_m))
    else:
        path, path_gain = "in line of sight", channel.path_gains(site, edge_m)[0]
    offset_rad = (
        linear_array.beamwidth_rad(n_antennas) / 2 + timing.travel_m(scenario, n_antennas) / edge_m
    )
    edge_gain = max(float(linear_array.array_gain(offset_rad, n_antennas, scenario.model)), 1e-12)
    gains = deciding_gains_at(scenario, n_antennas, fresh=True)
    deciding = float(np.quantile(gains, 1 - scenario.confidence, method="inverted_cdf"))
    margin_db = to_db(max(deciding, 1e-38) / channel.needed_gain(scenario, pt_dbm))

    lines: list[BudgetLine] = []

    def add(key: str, label: str, value: float, unit: str = "dB") -> None:
        lines.append(BudgetLine(key, label, value + 0.0, unit, is_total=False))

    def add_total(key: str, label: str, unit: str) -> float:
        total = sum(line.value for line in lines if not line.is_total)
        lines.append(BudgetLine(key, label, total, unit, is_total=True))
        return total

    add("transmit_power", "Transmit power", pt_dbm, "dBm")
    add("array_gain", f"Array gain on boresight, N = {n_antennas}", to_db(n_antennas))
    pointing_db = to_db(edge_gain / n_antennas)
    add("pointing", "Pointing loss at the beam's edge, after one sweep", pointing_db)
    add("path_loss", f"Path loss at {scenario.radius:g} m, {path}", to_db(float(path_gain)))
    add("extra_loss", "Extra loss", -scenario.extra_loss)
    add_total("received", "Received power", "dBm")
    noise_dbm = channel.thermal_noise_dbm(scenario)
    add("noise", f"Less thermal noise in {scenario.bandwidth_mhz:g} MHz", -noise_dbm)
    add("noise_figure", "Noise figure", -scenario.noise_figure)
    snr_db = add_total("snr", "SNR before fading", "dB")
    fading = f"Fading, shadowing and placement, in {scenario.confidence * 100:g}% of drops"
    add("fading", fading, margin_db + scenario.tau - snr_db)
    add("threshold", "SNR threshold", -scenario.tau)
    add_total("margin", "Margin", "dB")
    return lines
