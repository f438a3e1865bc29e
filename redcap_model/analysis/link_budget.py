"""The link budget of a fixed design, line by line."""

import numpy as np

from ..engine.simulation import deciding_gains_at
from ..inputs.scenario import Scenario, conventions_of
from ..physics import channel, linear_array
from ..physics.antennas import array_of
from ..physics.budget_lines import Budget, BudgetLine
from ..physics.drop import large_scale_of
from ..physics.power import to_db


def link_budget(scenario: Scenario, n_antennas: int, pt_dbm: float) -> list[BudgetLine]:
    """For a UE at the edge of both field and beam. Each total is the sum of the lines above it.

    The fading line is simulated: it is whatever else the deciding UE loses at the confidence asked.
    """
    conventions, edge_m = conventions_of(scenario), np.array(scenario.radius)
    paths = large_scale_of(scenario, edge_m)
    if conventions.redraws_channel:
        path, path_gain = "LoS and NLoS weighted", np.add(*paths.weighted_gains)
    else:
        path, path_gain = "in line of sight", paths.gains[0]
    travel_m = array_of(scenario, n_antennas).travel_m(scenario)
    offset_rad = linear_array.beamwidth_rad(n_antennas) / 2 + travel_m / edge_m
    edge_gain = max(float(linear_array.array_gain(offset_rad, n_antennas, conventions)), 1e-12)
    gains = deciding_gains_at(scenario, n_antennas, fresh=True)
    deciding = float(np.quantile(gains, 1 - scenario.confidence, method="inverted_cdf"))
    margin_db = to_db(max(deciding, 1e-38) / channel.needed_gain(scenario, pt_dbm))

    lines = Budget()
    lines.add("transmit_power", "Transmit power", pt_dbm, "dBm")
    lines.add("array_gain", f"Array gain on boresight, N = {n_antennas}", to_db(n_antennas))
    pointing_db = to_db(edge_gain / n_antennas)
    lines.add("pointing", "Pointing loss at the beam's edge, after one sweep", pointing_db)
    lines.add("path_loss", f"Path loss at {scenario.radius:g} m, {path}", to_db(float(path_gain)))
    lines.add("extra_loss", "Extra loss", -scenario.extra_loss)
    lines.add_total("received", "Received power", "dBm")
    noise_dbm = channel.thermal_noise_dbm(scenario)
    lines.add("noise", f"Less thermal noise in {scenario.bandwidth_mhz:g} MHz", -noise_dbm)
    lines.add("noise_figure", "Noise figure", -scenario.noise_figure)
    snr_db = lines.add_total("snr", "SNR before fading", "dB")
    fading = f"Fading, shadowing and placement, in {scenario.confidence * 100:g}% of drops"
    lines.add("fading", fading, margin_db + scenario.tau - snr_db)
    lines.add("threshold", "SNR threshold", -scenario.tau)
    lines.add_total("margin", "Margin", "dB")
    return list(lines)
