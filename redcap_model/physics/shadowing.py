"""How shadowing is correlated, and how far it and fading take a link from its path loss."""

import math
from functools import cache

import numpy as np

from ..arrays import Floats
from .channel import ENVIRONMENTS

# D of exp(−distance/D), in LoS and in NLoS: TR 38.901 Table 7.5-6.
CORRELATION_M = {"rma": (37.0, 120.0), "uma": (37.0, 50.0), "umi": (10.0, 13.0)}

FADE_LEVELS_DB = np.linspace(-130, 50, 1441)
NEAR_LOS, FAR_LOS, NLOS = range(3)

_STEP_DB = float(FADE_LEVELS_DB[1] - FADE_LEVELS_DB[0])


@cache
def _normal_table() -> tuple[Floats, Floats]:
    sigmas = np.arange(-9 * 256, 9 * 256 + 1) / 256
    return sigmas, np.array([math.erfc(-x / math.sqrt(2)) / 2 for x in sigmas])


def normal_cdf(sigmas: Floats) -> Floats:
    """The chance that shadowing alone is under so many standard deviations, to 1 part in 10⁴."""
    return np.asarray(np.interp(sigmas, *_normal_table()))


def _fading_masses(rician: Floats) -> Floats:
    """For each Rician factor, the chance that unit-mean fading falls nearest to each level."""
    gain, k = 10 ** (FADE_LEVELS_DB / 10), rician[:, None]
    argument = 2 * np.sqrt(k * (k + 1) * gain)
    # I₀(x)·exp(−x), by its asymptote where I₀ would overflow.
    held = np.minimum(argument, 500)
    bessel = np.i0(held) * np.exp(-held) * np.sqrt(500 / np.maximum(argument, 500))
    density = gain * bessel * np.exp(argument - k - (k + 1) * gain)
    return np.asarray(density / density.sum(axis=1, keepdims=True))


def _shadowed_cdf(masses: Floats, shadowing_db: float) -> Floats:
    bell = np.exp(-0.5 * (np.arange(-400, 401) * _STEP_DB / shadowing_db) ** 2)
    shadowed = np.convolve(masses, bell / bell.sum(), mode="same")
    return np.asarray(np.cumsum(shadowed) - shadowed / 2)


@cache
def fade_cdfs(environment: str) -> Floats:
    """The chance that shadowing plus fading is under each of FADE_LEVELS_DB.

    Rows are NEAR_LOS, FAR_LOS (past the breakpoint) and NLOS. Shadowing is that of TR 38.901 Table
    7.4.1-1. Fading is Rayleigh in NLoS, and Rician in LoS with the log-normal K of Table 7.5-6.
    """
    spreads = ENVIRONMENTS[environment]
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    rician = 10 ** ((spreads.rician_mean_db + spreads.rician_std_db * nodes) / 10)
    los = (_fading_masses(rician) * weights[:, None]).sum(axis=0) / weights.sum()
    return np.stack(
        [
            _shadowed_cdf(los, spreads.shadowing_los_db),
            _shadowed_cdf(los, spreads.shadowing_far_los_db),
            _shadowed_cdf(_fading_masses(np.zeros(1))[0], spreads.shadowing_nlos_db),
        ]
    )
