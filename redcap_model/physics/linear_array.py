"""The beam codebook and the gain of a uniform linear array."""

import math

import numpy as np

from ..arrays import Floats

MAX_ANTENNAS = 64


def antenna_counts(model: str) -> range:
    """The N searched, C3 of Eq. (14). The paper counts from 1, but its N* levels off at 2."""
    return range(2 if model == "paper" else 1, MAX_ANTENNAS + 1)


def beamwidth_rad(n_antennas: int) -> float:
    """Δ_3dB of Eq. (5)."""
    return 2 / n_antennas


def beam_count(n_antennas: int) -> int:
    """S_D, the SSBs in one sweep, Eq. (5)."""
    return math.ceil(math.pi * n_antennas)


def initial_offset_rad(azimuth_rad: Floats, n_antennas: int, model: str) -> Floats:
    """θ_i, the signed angle from the nearest boresight, Eqs. (9) and (10).

    Only under 3gpp does beam 0 also stand at 2π.
    """
    width = beamwidth_rad(n_antennas)
    beam = np.minimum(np.rint(azimuth_rad / width), beam_count(n_antennas) - 1)
    offset: Floats = azimuth_rad - beam * width
    if model == "paper":
        return offset
    wrapped = azimuth_rad - 2 * np.pi
    return np.where(-wrapped < np.abs(offset), wrapped, offset)


def array_gain(offset_rad: Floats, n_antennas: int, model: str) -> Floats:
    """Linear gain with peak N: the amplitude pattern |AF| of Eq. (3), or the power one |AF|²/N.

    Like the equation, it is as strong behind the array as in front.
    """
    phase = np.maximum(np.pi / 2 * np.abs(np.sin(offset_rad)), 1e-12)
    amplitude: Floats = np.abs(np.sin(n_antennas * phase) / np.sin(phase))
    return amplitude if model == "paper" else amplitude**2 / n_antennas
