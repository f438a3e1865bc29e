"""The beam codebook and the gain of a uniform linear array."""

import math

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Conventions

MAX_ANTENNAS = 64


def beamwidth_rad(n_antennas: int) -> float:
    """Δ_3dB of Eq. (5)."""
    return 2 / n_antennas


def beam_count(n_antennas: int) -> int:
    """S_D, the SSBs in one sweep, Eq. (5)."""
    return math.ceil(math.pi * n_antennas)


def initial_offset_rad(azimuth_rad: Floats, n_antennas: int, conventions: Conventions) -> Floats:
    """θ_i, the signed angle from the nearest boresight, Eqs. (9) and (10)."""
    width = beamwidth_rad(n_antennas)
    beam = np.minimum(np.rint(azimuth_rad / width), beam_count(n_antennas) - 1)
    offset: Floats = azimuth_rad - beam * width
    if not conventions.wraps_around:
        return offset
    wrapped = azimuth_rad - 2 * np.pi
    return np.where(-wrapped < np.abs(offset), wrapped, offset)


def array_gain(offset_rad: Floats, n_antennas: int, conventions: Conventions) -> Floats:
    """Linear gain with peak N: the amplitude pattern |AF| of Eq. (3), or the power one |AF|²/N.

    Like the equation, it is as strong behind the array as in front.
    """
    phase = np.maximum(np.pi / 2 * np.abs(np.sin(offset_rad)), 1e-12)
    amplitude: Floats = np.abs(np.sin(n_antennas * phase) / np.sin(phase))
    return amplitude**2 / n_antennas if conventions.squares_pattern else amplitude
