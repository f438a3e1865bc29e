"""Mean angular offset and mean array gain against N, simulated and as an integral."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario, conventions_of
from ..physics import linear_array
from ..physics.antennas import array_of

ARRAY_SIZES = range(1, linear_array.MAX_ANTENNAS + 1)

_UE_COUNT, _LATTICE_STRIDE = 17_711, 10_946  # Fibonacci numbers


@dataclass(frozen=True)
class Offsets:
    """Means over the UEs, for one array."""

    n_antennas: int
    theta_i_rad: float  # Eq. (10)
    theta_v_rad: float  # Eq. (11)
    theta_rad: float  # Eq. (13)
    gain: float  # Eq. (3)


def _scatter_ues(scenario: Scenario) -> tuple[Floats, Floats, Floats]:
    """Distance, azimuth and weight of UEs on a randomly shifted lattice.

    v·T_BM/r has no finite variance over a uniform disc, so plain sampling settles slowly. Here r
    is uniform and weighted by 2r, which cancels the pole.
    """
    index = np.arange(_UE_COUNT)
    radial_shift, turn_shift = np.random.default_rng(scenario.seed).random(2)
    radius = (index + 1 - radial_shift) / _UE_COUNT
    azimuth_rad = 2 * np.pi * ((index * _LATTICE_STRIDE / _UE_COUNT + turn_shift) % 1)
    single = np.float32  # whose sine NumPy vectorises
    return (
        (scenario.radius * radius).astype(single),
        azimuth_rad.astype(single),
        radius / radius.sum(),
    )


def simulated_offsets(scenario: Scenario) -> list[Offsets]:
    """For each N, the mean initial, mobility and total offset, and the mean gain."""
    distance_2d, azimuth_rad, weight = _scatter_ues(scenario)
    rows = []
    for n in ARRAY_SIZES:
        initial = linear_array.initial_offset_rad(azimuth_rad, n, conventions_of(scenario))
        mobility = array_of(scenario, n).travel_m(scenario) / distance_2d
        samples = {
            "theta_i_rad": np.abs(initial),
            "theta_v_rad": mobility,
            "theta_rad": np.abs(initial + mobility),
            "gain": linear_array.array_gain(initial + mobility, n, conventions_of(scenario)),
        }
        means = {key: float((weight * values).sum()) for key, values in samples.items()}
        rows.append(Offsets(n, **means))
    return rows


@cache
def _radial_quadrature() -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(200)
    radius = (nodes + 1) / 2
    return radius, weights * radius  # the density 2r, over half the nodes' interval


def _sector_integral(scenario: Scenario, n_antennas: int, low_rad: float, high_rad: float) -> float:
    """The integral of |x + v·T_BM/r| over initial offsets x from low to high, averaged over r."""
    radius, weights = _radial_quadrature()
    mobility = array_of(scenario, n_antennas).travel_m(scenario) / (scenario.radius * radius)
    low, high = low_rad + mobility, high_rad + mobility
    return float((weights * (high * np.abs(high) - low * np.abs(low)) / 2).sum())


def ideal_mean_offset_rad(scenario: Scenario, n_antennas: int) -> float:
    """Eq. (28), which takes every sector to be one beamwidth wide."""
    width = linear_array.beamwidth_rad(n_antennas)
    return _sector_integral(scenario, n_antennas, -width / 2, width / 2) / width


def codebook_mean_offset_rad(scenario: Scenario, n_antennas: int) -> float:
    """The same integral over the simulated layout, whose first and last sectors are cut short."""
    width, count = linear_array.beamwidth_rad(n_antennas), linear_array.beam_count(n_antennas)
    gap = 2 * np.pi - (count - 1) * width
    first_from, last_to = (
        (-gap / 2, gap / 2) if conventions_of(scenario).wraps_around else (0.0, gap)
    )
    total = (
        _sector_integral(scenario, n_antennas, first_from, width / 2)
        + (count - 2) * _sector_integral(scenario, n_antennas, -width / 2, width / 2)
        + _sector_integral(scenario, n_antennas, -width / 2, last_to)
    )
    return total / (2 * np.pi)
