"""Shadowing that is correlated as exp(−distance/D), at a cost that is linear in the devices.

A drop's shadowing is a sum of plane waves with random phases, whose wave numbers are drawn from the
spectrum of that correlation (Shinozuka's method). The correlation is then exact at every distance.
"""

import numpy as np

from ..arrays import Floats
from .jit import kernel
from .panel_links import cos_turns, sin_turns
from .vector_math import Scalar, f32, key_pair, mix32, u32, u64, uniform

WAVES = 64
# Each wave stands for one band of the spectrum. Long waves shadow many devices at once, so they
# get narrower bands.
_BAND_EDGES = (np.linspace(0, 1, WAVES + 1) ** 1.5).astype(f32)
_BAND_POWERS = np.diff(_BAND_EDGES)
_AMPLITUDES = np.sqrt(2 * _BAND_POWERS)
# A finite sum has lighter tails than a normal. This Cornish-Fisher term restores them.
_TAIL_STRETCH = f32(1.5 * (_BAND_POWERS**2).sum() / 24)
_GOLDEN_TURN = f32((5**0.5 - 1) / 4)


@kernel
def draw_waves(waves: Floats, stream: Scalar) -> None:
    """Four rows: turns per D to the east and north, the phase in LoS, and its shift in NLoS."""
    tag_key, turn_key = key_pair(stream, u64(16))
    band_key, phase_key = key_pair(stream, u64(17))
    shift_key, _ = key_pair(stream, u64(18))
    first_turn = uniform(u32(0), turn_key)
    for wave in range(waves.shape[1]):
        tag = mix32(u32(u32(wave) * u32(0x9E3779B9)), tag_key)
        # The share of the spectrum above a wave number k is 1 / √(1 + k²D²).
        below = _BAND_EDGES[wave] + _BAND_POWERS[wave] * uniform(tag, band_key)
        above = max(f32(1) - below, f32(1e-3))
        turns_per_d = np.sqrt(below * (f32(1) + above)) / (above * f32(2 * np.pi))
        bearing = first_turn + _GOLDEN_TURN * f32(wave)
        waves[0, wave] = turns_per_d * sin_turns(bearing)
        waves[1, wave] = turns_per_d * cos_turns(bearing)
        waves[2, wave] = uniform(tag, phase_key)
        waves[3, wave] = uniform(tag, shift_key)


@kernel
def sum_waves(out: Floats, east: Floats, north: Floats, is_nlos: Floats, waves: Floats) -> None:
    """Standard normal shadowing at positions in units of D. LoS and NLoS are uncorrelated."""
    for ue in range(out.size):
        out[ue] = 0
    for wave in range(waves.shape[1]):
        per_east, per_north = waves[0, wave], waves[1, wave]
        phase, shift, amplitude = waves[2, wave], waves[3, wave], _AMPLITUDES[wave]
        for ue in range(out.size):
            turns = phase + per_east * east[ue] + per_north * north[ue] + shift * is_nlos[ue]
            out[ue] += amplitude * cos_turns(turns)
    for ue in range(out.size):
        out[ue] += _TAIL_STRETCH * out[ue] * (out[ue] * out[ue] - f32(3))
