"""Eqs. (3), (9) and (10) for one UE, in vectorisable float32. Angles are in units of π."""

import numpy as np

from .jit import inlined
from .vector_math import Scalar, abs_sin_pi, f32, sin_pi


@inlined
def initial_offset(azimuth: Scalar, n_antennas: Scalar) -> Scalar:
    beams_per_half_turn = n_antennas * f32(np.pi / 2)
    last_beam = np.ceil(n_antennas * f32(np.pi)) - f32(1)
    beam = min(np.rint(azimuth * beams_per_half_turn), last_beam)
    return azimuth - beam * (f32(1) / beams_per_half_turn)


@inlined
def wrapped_initial_offset(azimuth: Scalar, n_antennas: Scalar) -> Scalar:
    offset, wrapped = initial_offset(azimuth, n_antennas), azimuth - f32(2)
    return wrapped if -wrapped < abs(offset) else offset


@inlined
def amplitude_pattern(offset: Scalar, n_antennas: Scalar) -> Scalar:
    phase = max(f32(0.5) * abs_sin_pi(offset), f32(1e-12))
    return abs_sin_pi(n_antennas * phase) / sin_pi(phase)
