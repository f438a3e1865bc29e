"""Algorithm 1 in plain NumPy, written to read like the paper.

It is the oracle of the tests and the baseline of the benchmarks. It shares the formulas of this
package with the compiled kernels, but neither their random numbers nor their arithmetic.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario
from . import beams, channel, power, timing

_UES_PER_BATCH = 500_000


def allowed_misses(scenario: Scenario) -> int:
    """⌊P_MD·K⌋, with a margin because 0.29 * 100 is a little under 29 in floating point."""
    return math.floor(scenario.p_md * scenario.k + 1e-9)


@dataclass(frozen=True)
class Drops:
    """Placed UEs: one row for each drop, one column for each UE."""

    distance_2d: Floats
    azimuth_rad: Floats
    los_gain: Floats
    nlos_gain: Floats
    fixed_channel: Floats | None  # under 3gpp, drawn once for every N

    def take(self, rows: np.ndarray) -> "Drops":
        return Drops(*(None if each is None else each[rows] for each in vars(self).values()))  # type: ignore[arg-type]


def _shadowing(rng: np.random.Generator, std_db: float | Floats, shape: tuple[int, ...]) -> Floats:
    return 10 ** (std_db * rng.standard_normal(shape) / 10)


def _standard_channel(site: channel.Site, distance_2d: Floats, rng: np.random.Generator) -> Floats:
    environment, shape = channel.ENVIRONMENTS[site.environment], distance_2d.shape
    is_los = rng.random(shape) < channel.los_probability(site, distance_2d)
    rician_db = rng.normal(environment.rician_mean_db, environment.rician_std_db, shape)
    rician = np.where(is_los, 10 ** (rician_db / 10), 0)
    scatter = (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)
    fading = np.abs(np.sqrt(rician) + scatter) ** 2 / (rician + 1)
    los_std_db = channel.los_shadowing_db(site, distance_2d)
    shadowing = _shadowing(rng, np.where(is_los, los_std_db, environment.shadowing_nlos_db), shape)
    return np.asarray(np.where(is_los, *channel.path_gains(site, distance_2d)) * shadowing * fading)


def place_ues(scenario: Scenario, drop_count: int, rng: np.random.Generator) -> Drops:
    site, shape = channel.Site.of(scenario), (drop_count, scenario.k)
    azimuth_rad = 2 * np.pi * rng.random(shape)
    distance_2d = scenario.radius * np.sqrt(1 - rng.random(shape))
    fixed = _standard_channel(site, distance_2d, rng) if scenario.model == "3gpp" else None
    return Drops(distance_2d, azimuth_rad, *channel.weighted_path_gains(site, distance_2d), fixed)


def channel_gain(scenario: Scenario, drops: Drops, rng: np.random.Generator) -> Floats:
    """Path loss, shadowing and fading. The paper's model draws them anew at every call."""
    if drops.fixed_channel is not None:
        return drops.fixed_channel
    environment, shape = channel.ENVIRONMENTS[scenario.environment], drops.distance_2d.shape
    los = rng.standard_exponential(shape) * _shadowing(rng, environment.shadowing_los_db, shape)
    nlos = rng.standard_exponential(shape) * _shadowing(rng, environment.shadowing_nlos_db, shape)
    return drops.los_gain * los + drops.nlos_gain * nlos


def needed_power_mw(scenario: Scenario, drops: Drops, n: int, rng: np.random.Generator) -> Floats:
    """For each drop, the least P_t at which N antennas meet the SNR constraint."""
    theta_i = beams.initial_offset_rad(drops.azimuth_rad, n, scenario.model)
    theta_v = timing.travel_m(scenario, n) / drops.distance_2d
    array_gain = beams.array_gain(theta_i + theta_v, n, scenario.model)
    link_gain = channel_gain(scenario, drops, rng) * array_gain
    misses = allowed_misses(scenario)
    deciding = np.partition(link_gain, misses, axis=1)[:, misses] if misses else link_gain.min(1)
    return np.asarray(power.from_db(channel.sensitivity_dbm(scenario)) / deciding)


def _batch_sizes(scenario: Scenario) -> list[int]:
    size = max(1, _UES_PER_BATCH // scenario.k)
    return [min(size, scenario.trials - start) for start in range(0, scenario.trials, size)]


def _search(scenario: Scenario, drop_count: int, rng: np.random.Generator) -> Floats:
    drops, searching = place_ues(scenario, drop_count, rng), np.arange(drop_count)
    chosen = np.full((2, drop_count), np.nan)
    least_energy_uj = np.full(drop_count, np.inf)
    for n in range(beams.min_antennas(scenario.model), beams.MAX_ANTENNAS + 1):
        pt_mw = needed_power_mw(scenario, drops, n, rng)
        energy_uj = power.sweep_energy_uj(scenario, np.array(float(n)), pt_mw)
        takes = (pt_mw <= power.from_db(scenario.pt_max)) & (energy_uj < least_energy_uj[searching])
        chosen[0, searching[takes]], chosen[1, searching[takes]] = n, pt_mw[takes]
        least_energy_uj[searching[takes]] = energy_uj[takes]
        if scenario.search == "first":
            drops, searching = drops.take(~takes), searching[~takes]
            if not searching.size:
                break
    return chosen


def algorithm_1(scenario: Scenario) -> tuple[Floats, Floats]:
    """N* and P_t* in mW for each drop, NaN where no N works."""
    rng = np.random.default_rng(scenario.seed)
    n_opt, pt_mw = np.hstack([_search(scenario, size, rng) for size in _batch_sizes(scenario)])
    return n_opt, pt_mw


def reliability(scenario: Scenario, n_antennas: int, pt_dbm: float) -> float:
    """The share of drops in which a fixed array and power meet the SNR constraint."""
    rng = np.random.default_rng(scenario.seed)
    needed_mw = [
        needed_power_mw(scenario, place_ues(scenario, size, rng), n_antennas, rng)
        for size in _batch_sizes(scenario)
    ]
    return float(np.mean(np.concatenate(needed_mw) <= power.from_db(pt_dbm)))
