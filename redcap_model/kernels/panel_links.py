"""The mean gain of each device's link to a panel: what both the search and the drops start from.

`links` has a column for each device and the rows named below. The formulas are those of
physics/planar_array.py.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..physics.planar_array import ELEMENT_BEAMWIDTH_DEG, ELEMENT_FLOOR_DB, ELEMENT_PEAK_DBI
from .jit import inlined, kernel, step
from .vector_math import Scalar, _fit, _horner, abs_sin_pi, f32, log2, sin_pi, u32

# Given: where a device is when it takes its beam, and how far it then moves.
EAST, NORTH, STEP_EAST, STEP_NORTH = range(4)
# From `look`. The first five are also the columns of the propagation table.
LOS_DB, NLOS_DB, LOS_CHANCE, LOS_SHADOWING_DB, NLOS_SHADOWING_DB = range(4, 9)
U, V, MOVED_U, MOVED_V = range(9, 13)
# From `take_beams`. The offsets are halves of u − u₀ and v − v₀, within ±1/2.
BEAM, ARRAY_DB, HALF_OFFSET_U, HALF_OFFSET_V = range(13, 17)
SCRATCH = 17  # and the seven rows after it
ROWS = 25

# Node i of the propagation table is 2^(i / NODES_PER_OCTAVE) − 1 metres from under the drone.
NODES_PER_OCTAVE = 64
VECTOR_WIDTH = 16
DB_PER_OCTAVE = f32(10 * np.log10(2))

_ARCTAN = _fit(lambda square: np.arctan(np.sqrt(square)) / np.sqrt(square), 0, 1, 6)
_ELEMENT_DB_PER_RAD2 = f32(12 / np.radians(ELEMENT_BEAMWIDTH_DEG) ** 2)


class PanelBeams(NamedTuple):
    """A panel's beams as rows of u and v, and its elements along each side."""

    beams: Floats
    along: Scalar
    across: Scalar


def panel_beams(panel: tuple[int, int], beams: ArrayLike) -> PanelBeams:
    """A panel and a copy of its beams, in the kernels' precision."""
    return PanelBeams(np.array(beams, f32), f32(panel[0]), f32(panel[1]))


@inlined
def cos_turns(turns: Scalar) -> Scalar:
    return sin_pi(f32(0.5) - f32(2) * abs(turns - np.rint(turns)))


@inlined
def sin_turns(turns: Scalar) -> Scalar:
    return cos_turns(turns - f32(0.25))


@inlined
def _angle(opposite: Scalar, adjacent: Scalar) -> Scalar:
    """atan2 of two lengths."""
    ratio = min(opposite, adjacent) / max(opposite, adjacent)
    angle = ratio * _horner(_ARCTAN, ratio * ratio)
    return angle if opposite <= adjacent else f32(np.pi / 2) - angle


@inlined
def element_dbi(ahead: Scalar, right: Scalar, below: Scalar) -> Scalar:
    tilt = _angle(abs(ahead), np.sqrt(right * right + below * below))
    roll = _angle(abs(right), below)
    loss_db = min(_ELEMENT_DB_PER_RAD2 * (tilt * tilt + roll * roll), f32(ELEMENT_FLOOR_DB))
    return f32(ELEMENT_PEAK_DBI) - loss_db


@step
def look_up_paths(links: Floats, table: Floats) -> None:
    """Read the propagation table at the nodes in the second row of SCRATCH."""
    last = f32(table.shape[0] - 2)
    for ue in range(links.shape[1]):
        position = min(links[SCRATCH + 1, ue], last)
        node = u32(position)
        share = position - f32(node)
        for column in range(5):
            lower = table[node, column]
            links[LOS_DB + column, ue] = lower + share * (table[node + u32(1), column] - lower)


@kernel
def look(links: Floats, pose: Floats, table: Floats) -> None:
    """Each device's direction, and its path gains after its move, with the element's gain in them.

    `pose` is east, north, the height above the devices, and the heading's sine and cosine.
    """
    east, north, below, sine, cosine = pose[0], pose[1], pose[2], pose[3], pose[4]
    count = links.shape[1]
    for ue in range(count):
        x, y = links[EAST, ue] - east, links[NORTH, ue] - north
        per_slant = f32(1) / np.sqrt(x * x + y * y + below * below)
        links[U, ue] = (x * sine + y * cosine) * per_slant
        links[V, ue] = (x * cosine - y * sine) * per_slant
    for ue in range(count):
        x = links[EAST, ue] - east + links[STEP_EAST, ue]
        y = links[NORTH, ue] - north + links[STEP_NORTH, ue]
        links[MOVED_U, ue], links[MOVED_V, ue] = x * sine + y * cosine, x * cosine - y * sine
    for ue in range(count):
        ahead, right = links[MOVED_U, ue], links[MOVED_V, ue]
        ground2 = ahead * ahead + right * right
        per_slant = f32(1) / np.sqrt(ground2 + below * below)
        links[MOVED_U, ue], links[MOVED_V, ue] = ahead * per_slant, right * per_slant
        links[SCRATCH, ue] = element_dbi(ahead, right, below)
        links[SCRATCH + 1, ue] = f32(NODES_PER_OCTAVE) * log2(f32(1) + np.sqrt(ground2))
    look_up_paths(links, table)
    for ue in range(count):
        links[LOS_DB, ue] += links[SCRATCH, ue]
        links[NLOS_DB, ue] += links[SCRATCH, ue]


@inlined
def _phasors(cosine: Scalar, side: Scalar) -> tuple[Scalar, Scalar, Scalar, Scalar]:
    """The sine and cosine of πx/2, and of nπx/2."""
    turns = f32(0.25) * cosine
    return sin_turns(turns), cos_turns(turns), sin_turns(side * turns), cos_turns(side * turns)


@inlined
def amplitude(half_offset: Scalar, side: Scalar) -> Scalar:
    held = max(abs(half_offset), f32(1e-6))
    return abs_sin_pi(side * held) / sin_pi(held)


@kernel
def _find_strongest(links: Floats, beams: Floats, along: Scalar, across: Scalar) -> None:
    """The sine of a difference is two products, so no sine is taken for each device and beam."""
    count, s = links.shape[1], SCRATCH
    for axis in range(2):
        side, row = across if axis else along, s + 4 * axis
        for ue in range(count):
            a, b, c, d = _phasors(links[U + axis, ue], side)
            links[row, ue], links[row + 1, ue], links[row + 2, ue], links[row + 3, ue] = a, b, c, d
    strongest, taken = np.zeros(count, f32), np.zeros(count, f32)
    tiny = f32(1e-6)  # makes 0/0 on a beam's axis come out as its limit
    tiny_u, tiny_v = tiny * along * along, tiny * across * across
    for beam in range(beams.shape[0]):
        sin_u, cos_u, sin_nu, cos_nu = _phasors(beams[beam, 0], along)
        sin_v, cos_v, sin_nv, cos_nv = _phasors(beams[beam, 1], across)
        number = f32(beam)
        for ue in range(count):
            one_u = links[s, ue] * cos_u - links[s + 1, ue] * sin_u
            all_u = links[s + 2, ue] * cos_nu - links[s + 3, ue] * sin_nu
            one_v = links[s + 4, ue] * cos_v - links[s + 5, ue] * sin_v
            all_v = links[s + 6, ue] * cos_nv - links[s + 7, ue] * sin_nv
            gain = (all_u * all_u + tiny_u) * (all_v * all_v + tiny_v)
            gain /= (one_u * one_u + tiny) * (one_v * one_v + tiny)
            # Arithmetic, because a conditional store is slow on some processors.
            taken[ue] = max(taken[ue], number * f32(gain > strongest[ue]))
            strongest[ue] = max(gain, strongest[ue])
    for ue in range(count):
        links[BEAM, ue] = taken[ue]


@kernel
def gain_in_beams(links: Floats, beams: Floats, along: Scalar, across: Scalar) -> None:
    """The array's gain for each device after its move, in the beam that it has taken."""
    count = links.shape[1]
    for ue in range(count):
        beam = u32(links[BEAM, ue])
        links[HALF_OFFSET_U, ue], links[HALF_OFFSET_V, ue] = beams[beam, 0], beams[beam, 1]
    per_element = f32(1) / (along * across)
    for ue in range(count):
        half_u = f32(0.5) * (links[MOVED_U, ue] - links[HALF_OFFSET_U, ue])
        half_v = f32(0.5) * (links[MOVED_V, ue] - links[HALF_OFFSET_V, ue])
        half_u, half_v = half_u - np.rint(half_u), half_v - np.rint(half_v)
        links[HALF_OFFSET_U, ue], links[HALF_OFFSET_V, ue] = half_u, half_v
        both = amplitude(half_u, along) * amplitude(half_v, across)
        gain = max(both * both * per_element, f32(1e-12))
        links[ARRAY_DB, ue] = DB_PER_OCTAVE * log2(gain)


@kernel
def take_beams(links: Floats, beams: Floats, along: Scalar, across: Scalar) -> None:
    """Give each device its strongest beam, and the array's gain in that beam after its move."""
    if beams.shape[0] > 1:
        _find_strongest(links, beams, along, across)
    else:
        for ue in range(links.shape[1]):
            links[BEAM, ue] = 0
    gain_in_beams(links, beams, along, across)
