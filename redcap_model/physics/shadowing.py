"""How far shadowing and fading take a link from its mean gain, as tables of chances."""

import dataclasses
import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .channel import Site

# Wide enough for the widest shadowing not to wrap around in a Fourier transform.
_STEP_DB = 0.125
_LEVELS_DB = (np.arange(4096) - 2176) * _STEP_DB
_TABLED = slice(896, 3073)
FADE_LEVELS_DB = _LEVELS_DB[_TABLED]  # −160 to 112

_MOST_FADE_ROWS = 32
_BESSEL_NODES = 32


@cache
def _normal_table() -> tuple[Floats, Floats]:
    sigmas = np.arange(-9 * 256, 9 * 256 + 1) / 256
    return sigmas, np.array([math.erfc(-x / math.sqrt(2)) / 2 for x in sigmas])


def normal_cdf(sigmas: Floats) -> Floats:
    """The chance that shadowing alone is under so many standard deviations, to 1 part in 10⁴."""
    return np.asarray(np.interp(sigmas, *_normal_table()))


def _fading_masses(rician: float, branches: int) -> Floats:
    """The chance that fading, summed over receive antennas, falls nearest to each level.

    Its law is a noncentral chi-square. The Bessel function in that is Poisson's integral, taken
    over the angles at which the integrand is not negligible.
    """
    masses, is_possible = np.zeros(_LEVELS_DB.size), np.abs(_LEVELS_DB + 50) <= 80
    gain = 10 ** (_LEVELS_DB[is_possible] / 10)
    argument = 2 * np.sqrt(branches * rician * (rician + 1) * gain)
    widest = np.minimum(np.pi, 12 / np.sqrt(argument + 1))
    angles = np.outer(widest, (np.arange(_BESSEL_NODES) + 0.5) / _BESSEL_NODES)
    integrand = np.exp(argument[:, None] * (np.cos(angles) - 1))
    bessel = widest * (integrand * np.sin(angles) ** (2 * branches - 2)).sum(axis=1)
    exponent = argument - (rician + 1) * gain
    masses[is_possible] = gain**branches * bessel * np.exp(exponent - exponent.max())
    return np.asarray(masses / masses.sum())


@lru_cache(maxsize=32)
def _fading_spectrum(rician_db: tuple[float, float] | None, branches: int) -> Floats:
    """Rician with a log-normal K-factor of this mean and deviation, or Rayleigh for None."""
    if rician_db is None:
        return np.asarray(np.fft.rfft(_fading_masses(0, branches)))
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    factors = 10 ** ((rician_db[0] + rician_db[1] * nodes) / 10)
    masses = np.average([_fading_masses(each, branches) for each in factors], 0, weights)
    return np.asarray(np.fft.rfft(masses))


def _shadowed_cdfs(spectrum: Floats, spreads_db: Floats) -> Floats:
    """For each spread, the chance that shadowing plus fading is under each of `_LEVELS_DB`."""
    radians_per_db = 2 * np.pi * np.fft.rfftfreq(_LEVELS_DB.size, _STEP_DB)
    masses = np.fft.irfft(spectrum * np.exp(-0.5 * np.outer(spreads_db, radians_per_db) ** 2))
    cdfs = np.clip(np.cumsum(masses, axis=1) - masses / 2, 0, 1)
    return np.maximum.accumulate(cdfs.round(14), axis=1)


class Spreads(NamedTuple):
    """Evenly spaced spreads of shadowing in dB, which cover those of a channel's links."""

    los_db: Floats
    nlos_db: Floats


def spreads_of(site: Site, most: int) -> Spreads:
    """At most so many for each state. A channel with one or two spreads gets exactly those.

    They cover low and high gNBs, whatever the site's own height.
    """
    sites = (dataclasses.replace(site, h_gnb=site.h_ue + up_m) for up_m in (2, 100))
    seen = [each.large_scale(np.geomspace(0.1, 2e4, 200)) for each in sites]
    found = (
        np.unique([e.los_shadowing_db for e in seen]),
        np.unique([e.nlos_shadowing_db for e in seen]),
    )
    return Spreads(*(np.linspace(e[0], e[-1], e.size if e.size <= 2 else most) for e in found))


@lru_cache(maxsize=16)
def fade_cdfs(site: Site) -> tuple[Spreads, Floats]:
    """The chance that shadowing plus fading is under each of FADE_LEVELS_DB.

    There is a row for each spread in LoS, where fading is Rician, and then for each in NLoS, where
    it is Rayleigh.
    """
    spreads, channel = spreads_of(site, _MOST_FADE_ROWS), site.channel
    cdfs = [
        _shadowed_cdfs(_fading_spectrum(rician_db, channel.device_rx), spreads_db)
        for rician_db, spreads_db in zip(
            (channel.environment.rician_db, None), spreads, strict=True
        )
    ]
    return spreads, np.vstack(cdfs)[:, _TABLED]


def fade_chances(site: Site, levels_db: Floats, spreads_db: Floats, *, in_los: bool) -> Floats:
    """The chance that shadowing of these spreads, plus fading, is under each level."""
    (los_db, nlos_db), cdfs = fade_cdfs(site)
    first, tabled_db = (0, los_db) if in_los else (los_db.size, nlos_db)
    rows = first + np.searchsorted((tabled_db[1:] + tabled_db[:-1]) / 2, spreads_db)
    chances = np.empty(levels_db.shape)
    for row in np.unique(rows):
        chances[rows == row] = np.interp(levels_db[rows == row], FADE_LEVELS_DB, cdfs[row])
    return chances


def summed_fade_cdfs(
    means_db: Floats, spreads_db: Floats, branches: int, levels_db: Floats
) -> Floats:
    """The chance that the sum of two shadowed Rayleigh terms is under each level.

    `means_db` and `spreads_db` have a row for each sum and a column for each term. If a sum is
    under a level, a term is under half of it. So each term is integrated up to there, against the
    chance that the other fits in the rest, and what both integrals count is taken off.
    """
    edges = np.append(0, np.geomspace(0.004, 0.5, 16))
    edges_db = levels_db + 10 * np.log10(np.maximum(edges, 1e-30))[:, None]
    rests_db = levels_db + 10 * np.log10(1 - (edges[1:] + edges[:-1]) / 2)[:, None]
    spectrum, sums = _fading_spectrum(None, branches), []
    for means, spreads in zip(means_db, spreads_db, strict=True):
        terms = list(zip(means, _shadowed_cdfs(spectrum, spreads), strict=True))
        under, fits = (
            np.array([np.interp(at_db - mean, _LEVELS_DB, cdf) for mean, cdf in terms])
            for at_db in (edges_db, rests_db)
        )
        twice = under[0, -1] * under[1, -1]
        sums.append((np.diff(under, axis=1) * fits[::-1]).sum(axis=(0, 1)) - twice)
    return np.array(sums)
