"""One drop: where the UEs stand and what their channels are, drawn with NumPy's generator."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario
from . import channel


def misses_of(p_md: float, ue_count: int) -> int:
    """The UEs that Eq. (19) lets go, ⌊P_MD·K⌋.

    The margin is there because 0.29 * 100 is a little under 29 in floating point, and more so if
    the 0.29 was once a float32.
    """
    return math.floor(p_md * ue_count * (1 + 1e-7) + 1e-9)


def allowed_misses(scenario: Scenario) -> int:
    return misses_of(scenario.p_md, scenario.k)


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
    """One LoS state (TR 38.901 Table 7.4.2-1), Rician in LoS (Table 7.5-6), else Rayleigh."""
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
    """Uniform on the disc, Eqs. (22) and (23)."""
    site, shape = channel.Site.of(scenario), (drop_count, scenario.k)
    azimuth_rad = 2 * np.pi * rng.random(shape)
    distance_2d = scenario.radius * np.sqrt(1 - rng.random(shape))
    fixed = _standard_channel(site, distance_2d, rng) if scenario.model == "3gpp" else None
    return Drops(distance_2d, azimuth_rad, *channel.weighted_path_gains(site, distance_2d), fixed)


def channel_gain(scenario: Scenario, drops: Drops, rng: np.random.Generator) -> Floats:
    """The numerator of Eq. (1), with H from Eq. (2). The paper's model draws anew at every call."""
    if drops.fixed_channel is not None:
        return drops.fixed_channel
    environment, shape = channel.ENVIRONMENTS[scenario.environment], drops.distance_2d.shape
    los = rng.standard_exponential(shape) * _shadowing(rng, environment.shadowing_los_db, shape)
    nlos = rng.standard_exponential(shape) * _shadowing(rng, environment.shadowing_nlos_db, shape)
    return drops.los_gain * los + drops.nlos_gain * nlos
