"""The strongest beam in each direction, on a grid. A look-up there costs less than trying them all.

Near the border of two beams it may give the weaker, by a fraction of a dB.
"""

import numpy as np

from ...arrays import Floats
from ...kernels.jit import portable_part, portable_step
from ...kernels.panel_links import BEAM, U, V, amplitude, gain_in_beams
from ...kernels.vector_math import f32, u32
from .stop_links import Antenna

_NODES_PER_ELEMENT = 8


@portable_part
def _line_gains(beams: Floats, axis: int, side: float) -> Floats:
    nodes = _NODES_PER_ELEMENT * int(side) if side > 1 else 1
    gains = np.empty((len(beams), nodes), f32)
    for beam in range(len(beams)):
        first, step = f32(0.5) * (f32(1 / nodes - 1) - beams[beam, axis]), f32(1 / nodes)
        for node in range(nodes):
            half = first + step * f32(node)
            gains[beam, node] = amplitude(half - np.rint(half), f32(side))
    return gains


@portable_part
def beam_map(antenna: Antenna) -> Floats:
    """Beams' numbers by [v, u], in even cells from −1 to 1."""
    along = _line_gains(antenna.beams, 0, antenna.along)
    across = _line_gains(antenna.beams, 1, antenna.across)
    taken = np.zeros((across.shape[1], along.shape[1]), f32)
    strongest = np.zeros_like(taken)
    for beam in range(len(along)):
        for v in range(across.shape[1]):
            for u in range(along.shape[1]):
                gain = across[beam, v] * along[beam, u]
                taken[v, u] = max(taken[v, u], f32(beam) * f32(gain > strongest[v, u]))
                strongest[v, u] = max(gain, strongest[v, u])
    return taken


@portable_step
def keep_beams(links: Floats, antenna: Antenna) -> None:
    """The array's gain for each site, in the beam that it has."""
    gain_in_beams(links, antenna.beams, antenna.along, antenna.across)


@portable_step
def take_mapped_beams(links: Floats, antenna: Antenna, taken: Floats) -> None:
    per_v, per_u = f32(0.4999) * f32(taken.shape[0]), f32(0.4999) * f32(taken.shape[1])
    for site in range(links.shape[1]):
        v, u = (
            u32((links[V, site] + f32(1.0001)) * per_v),
            u32((links[U, site] + f32(1.0001)) * per_u),
        )
        links[BEAM, site] = taken[v, u]
    keep_beams(links, antenna)
