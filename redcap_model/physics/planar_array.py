"""A panel of `along` × `across` elements, half a wavelength apart, that faces straight down.

A direction is (u, v): its cosines with the `along` axis, which points at the heading, and with the
`across` axis, which points to the right of it.
"""

import numpy as np

from ..arrays import Floats

ELEMENT_PEAK_DBI = 8.0
ELEMENT_BEAMWIDTH_DEG = 65.0
ELEMENT_FLOOR_DB = 30.0


def turn_axes(first: Floats, second: Floats, heading_deg: float) -> tuple[Floats, Floats]:
    """(east, north) to (ahead, right). Being a reflection, it also takes them back."""
    sine, cosine = np.sin(np.radians(heading_deg)), np.cos(np.radians(heading_deg))
    return first * sine + second * cosine, first * cosine - second * sine


def direction(ahead_m: Floats, right_m: Floats, below_m: Floats | float) -> tuple[Floats, Floats]:
    slant_m = np.maximum(np.sqrt(ahead_m**2 + right_m**2 + below_m**2), 1e-9)
    return ahead_m / slant_m, right_m / slant_m


def element_gain_dbi(u: Floats, v: Floats) -> Floats:
    """TR 38.901 Table 7.3-1, with the element's vertical cut along the heading."""
    down = np.sqrt(np.maximum(1 - u**2 - v**2, 0))
    off_axis_deg2 = np.degrees(np.arcsin(u)) ** 2 + np.degrees(np.arctan2(v, down)) ** 2
    loss_db = np.minimum(12 * off_axis_deg2 / ELEMENT_BEAMWIDTH_DEG**2, ELEMENT_FLOOR_DB)
    return np.asarray(ELEMENT_PEAK_DBI - loss_db)


def line_factor(count: int, offset: Floats) -> Floats:
    """sin²(nπx/2) / (n·sin²(πx/2)), the power gain of n elements at x from where they steer."""
    half = offset / 2 - np.rint(offset / 2)
    return np.asarray(count * (np.sinc(count * half) / np.sinc(half)) ** 2)


def array_gain_db(along: int, across: int, offset_u: Floats, offset_v: Floats) -> Floats:
    factor = line_factor(along, offset_u) * line_factor(across, offset_v)
    return np.asarray(10 * np.log10(np.maximum(factor, 1e-12)))


def dft_beams(along: int, across: int, reach: float) -> tuple[tuple[float, float], ...]:
    """Those of the plain DFT beams that meet the directions with u² + v² < reach².

    A side of n elements has beams at (2i + 1 − n)/n, and each owns 1/n to either side.
    """
    us, vs = ([(2 * i + 1 - n) / n for i in range(n)] for n in (along, across))
    return tuple(
        (u, v)
        for u in us
        for v in vs
        if np.hypot(max(abs(u) - 1 / along, 0), max(abs(v) - 1 / across, 0)) < reach
    )


def element_phases_deg(along: int, across: int, u: float, v: float) -> Floats:
    """The phase of each element's weight exp(jφ), from 0 to 360, that steers to (u, v).

    Element [i, j] is i steps ahead of element [0, 0] and j to its right. With time as exp(jωt),
    one that is nearer to the device must lag.
    """
    steps = np.add.outer(np.arange(along) * u, np.arange(across) * v)
    return np.asarray(np.round(-180 * steps, 6) % 360)
