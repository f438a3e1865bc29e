"""One drop: where the UEs stand and what their channels are, drawn with NumPy's generator."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario, conventions_of, environment_of
from .channel import LargeScale, Site


def misses_of(p_md: float, ue_count: int) -> int:
    """The UEs that Eq. (19) lets go, ⌊P_MD·K⌋.

    The margin is there because 0.29 * 100 is a little under 29 in floating point, and more so if
    the 0.29 was once a float32.
    """
    return math.floor(p_md * ue_count * (1 + 1e-7) + 1e-9)


def allowed_misses(scenario: Scenario) -> int:
    return misses_of(scenario.p_md, scenario.k)


def large_scale_of(scenario: Scenario, distance_2d: Floats) -> LargeScale:
    """The paths to UEs at these distances, by the scenario's conventions."""
    site = Site.of(scenario)
    if conventions_of(scenario).redraws_channel:
        return site.papers_large_scale(distance_2d)
    return site.large_scale(distance_2d)


@dataclass(frozen=True)
class Drops:
    """Placed UEs: one row for each drop, one column for each UE."""

    distance_2d: Floats
    azimuth_rad: Floats
    los_gain: Floats
    nlos_gain: Floats
    los_shadowing_db: Floats
    nlos_shadowing_db: Floats
    fixed_channel: Floats | None  # unless it is drawn anew for every N

    def take(self, rows: np.ndarray) -> "Drops":
        return Drops(*(None if each is None else each[rows] for each in vars(self).values()))  # type: ignore[arg-type]


def _shadowing(rng: np.random.Generator, std_db: Floats) -> Floats:
    return 10 ** (std_db * rng.standard_normal(std_db.shape) / 10)


def _standard_channel(scenario: Scenario, paths: LargeScale, rng: np.random.Generator) -> Floats:
    """One LoS state for each UE, with Rician fading in LoS and Rayleigh without."""
    shape, branches = paths.los_chance.shape, (scenario.device_rx, *paths.los_chance.shape)
    is_los = rng.random(shape) < paths.los_chance
    rician_db = rng.normal(*environment_of(scenario).rician_db, shape)
    rician = np.where(is_los, 10 ** (rician_db / 10), 0)
    scatter = (rng.standard_normal(branches) + 1j * rng.standard_normal(branches)) / np.sqrt(2)
    fading = (np.abs(np.sqrt(rician) + scatter) ** 2).sum(axis=0) / (rician + 1)
    shadowing = _shadowing(rng, np.where(is_los, paths.los_shadowing_db, paths.nlos_shadowing_db))
    return np.asarray(np.where(is_los, *paths.gains) * shadowing * fading)


def place_ues(scenario: Scenario, drop_count: int, rng: np.random.Generator) -> Drops:
    """Uniform on the disc, Eqs. (22) and (23)."""
    shape = (drop_count, scenario.k)
    azimuth_rad = 2 * np.pi * rng.random(shape)
    distance_2d = scenario.radius * np.sqrt(1 - rng.random(shape))
    paths, redraws = large_scale_of(scenario, distance_2d), conventions_of(scenario).redraws_channel
    return Drops(
        distance_2d, azimuth_rad, *paths.weighted_gains, paths.los_shadowing_db,
        paths.nlos_shadowing_db, None if redraws else _standard_channel(scenario, paths, rng),
    )  # fmt: skip


def channel_gain(scenario: Scenario, drops: Drops, rng: np.random.Generator) -> Floats:
    """The numerator of Eq. (1), with H from Eq. (2). The paper's model draws anew at every call."""
    if drops.fixed_channel is not None:
        return drops.fixed_channel
    branches = (scenario.device_rx, *drops.distance_2d.shape)
    los, nlos = (
        rng.standard_exponential(branches).sum(axis=0) * _shadowing(rng, std_db)
        for std_db in (drops.los_shadowing_db, drops.nlos_shadowing_db)
    )
    return np.asarray(drops.los_gain * los + drops.nlos_gain * nlos)
