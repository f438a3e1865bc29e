"""How well beams are aimed at devices: for each one, as means against N, and as an integral."""

import math
from dataclasses import dataclass
from functools import cache, singledispatch
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..inputs.scenario import Scenario, conventions_of
from ..physics import linear_array, planar_array
from ..physics.antennas import Antenna, Array, FlatPanel, LinearArray, array_of

_UE_COUNT, _LATTICE_STRIDE = 17_711, 10_946  # Fibonacci numbers


@dataclass(frozen=True)
class Offsets:
    """Means over the UEs, for one array."""

    n_antennas: int
    theta_i_rad: float  # Eq. (10)
    theta_v_rad: float  # Eq. (11)
    theta_rad: float  # Eq. (13)
    gain: float  # Eq. (3), or a panel's with its elements'


class Places(NamedTuple):
    """Where UEs are, with angles from the east towards the north."""

    distance_2d: Floats
    azimuth_rad: Floats
    bearing_rad: Floats  # in which they move under a panel. They circle the paper's array


class Aim(NamedTuple):
    """UEs that have picked a beam and moved. The angles are unsigned."""

    distance_2d: Floats
    azimuth_rad: Floats
    theta_i_rad: Floats  # from the beam's axis, before the move
    theta_v_rad: Floats  # through which they moved
    theta_rad: Floats  # from the beam's axis, after it
    gain: Floats  # of the antenna, its elements' included
    has_left: Flags  # their beam


@singledispatch
def aim(array: Array, scenario: Scenario, places: Places, travel_m: float | Floats) -> Aim:
    """Follow UEs that move so far."""
    raise NotImplementedError(array)


@aim.register
def _(array: LinearArray, scenario: Scenario, places: Places, travel_m: float | Floats) -> Aim:
    initial = linear_array.initial_offset_rad(places.azimuth_rad, array.n, conventions_of(scenario))
    moved = travel_m / places.distance_2d
    total = np.abs(initial + moved)
    return Aim(
        places.distance_2d, places.azimuth_rad + moved, np.abs(initial), moved, total,
        linear_array.array_gain(total, array.n, conventions_of(scenario)),
        total > linear_array.beamwidth_rad(array.n) / 2,
    )  # fmt: skip


def _angle_rad(first: Floats, second: Floats) -> Floats:
    """Between directions under the panel, given as rows of u and v."""
    ends = [np.vstack([at, np.sqrt(np.maximum(1 - (at**2).sum(0), 0))]) for at in (first, second)]
    chord = np.linalg.norm(np.subtract(*(at / np.linalg.norm(at, axis=0) for at in ends)), axis=0)
    return np.asarray(2 * np.arcsin(chord / 2))


@aim.register
def _(array: FlatPanel, scenario: Scenario, places: Places, travel_m: float | Floats) -> Aim:
    start = places.distance_2d * np.exp(1j * places.azimuth_rad)
    end, below_m = (
        start + travel_m * np.exp(1j * places.bearing_rad),
        scenario.h_gnb - scenario.h_ue,
    )
    before, after = (
        np.array(planar_array.direction(z.imag, z.real, below_m)) for z in (start, end)
    )
    sides = np.array([[array.along], [array.across]], before.dtype)
    beam = (2 * np.floor((before + 1) * sides / 2) + 1 - sides) / sides
    gain_db = planar_array.array_gain_db(array.along, array.across, *(after - beam))
    return Aim(
        np.abs(end), np.angle(end), _angle_rad(beam, before), _angle_rad(before, after),
        _angle_rad(beam, after), 10 ** ((gain_db + planar_array.element_gain_dbi(*after)) / 10),
        np.asarray((np.abs(after - beam) > 1 / sides).any(axis=0)),
    )  # fmt: skip


def _scatter_ues(scenario: Scenario) -> tuple[Places, Floats]:
    """The places and the weights of UEs on a randomly shifted lattice.

    v·T_BM/r has no finite variance over a uniform disc, so plain sampling settles slowly. Here r
    is uniform and weighted by 2r, which cancels the pole.
    """
    index = np.arange(_UE_COUNT)
    radial_shift, turn_shift = np.random.default_rng(scenario.seed).random(2)
    radius = (index + 1 - radial_shift) / _UE_COUNT
    azimuth_rad = 2 * np.pi * ((index * _LATTICE_STRIDE / _UE_COUNT + turn_shift) % 1)
    columns = scenario.radius * radius, azimuth_rad, 2 * np.pi * (index * math.sqrt(2) % 1)
    # NumPy vectorises the sine of single precision.
    return Places(*(each.astype(np.float32) for each in columns)), radius / radius.sum()


def simulated_offsets(scenario: Scenario) -> list[Offsets]:
    """For each N, the mean initial, mobility and total offset, and the mean gain."""
    (places, weight), antenna, rows = _scatter_ues(scenario), Antenna.of(scenario), []
    for array in (*antenna.smaller, *antenna.arrays):
        aimed = aim(array, scenario, places, array.travel_m(scenario))
        samples = aimed.theta_i_rad, aimed.theta_v_rad, aimed.theta_rad, aimed.gain
        rows.append(Offsets(array.n, *(float((weight * each).sum()) for each in samples)))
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
