"""The Monte Carlo kernel of a flat panel over the disc's centre, on the planners' link code.

A drop's channel is drawn where each device picks its beam, and every array and burst setting
shares it. A move then changes the direction in which the panel sees the device.
"""

import numpy as np

from ..arrays import Floats
from .drops import select
from .field_drops import add_up, draw_channel, tag_devices
from .jit import inlined, kernel, step
from .panel_links import (
    DB_PER_OCTAVE,
    EAST,
    NODES_PER_OCTAVE,
    NORTH,
    ROWS,
    SCRATCH,
    VECTOR_WIDTH,
    amplitude,
    cos_turns,
    element_dbi,
    look_up_paths,
    sin_turns,
)
from .shadow_waves import WAVES, draw_waves
from .vector_math import Scalar, exp2, f32, float_of, i32, key_pair, log2, mix64, u32, u64, uniform

# Rows of a drop's devices. The panel's `along` axis points north.
DEVICE_ROWS = 4
_EAST, _NORTH, _BEARING, _CHANNEL = range(DEVICE_ROWS)
# Rows of `seen`: the direction in which a beam is picked, and what the panel sees after the move.
_U, _V, _STEP_EAST, _STEP_NORTH, _MOVED_U, _MOVED_V, _ELEMENT_GAIN = range(7)

_LARGEST_BLOCK = 256  # devices whose rows stay in the processor's first cache
_LEAST_OCTAVES, _MOST_OCTAVES = f32(-100), f32(60)  # of a gain, which keeps it a normal float32


@kernel
def draw_disc(
    devices: Floats, first_drop: int, seed: int, radius_m: Scalar, table: Floats, channel: Floats
) -> None:
    """Fill `devices[drop, row, device]`, whose last axis is a whole number of vectors."""
    count = devices.shape[2]
    block = -(-count // (-(-count // _LARGEST_BLOCK) * VECTOR_WIDTH)) * VECTOR_WIDTH
    links, tags = np.zeros((ROWS, block), f32), np.empty(block, u32)
    waves, gains_db = np.empty((4, WAVES), f32), np.empty(block, f32)
    for row in range(devices.shape[0]):
        stream = mix64(mix64(u64(3), seed), first_drop + row)
        radius_key, azimuth_key = key_pair(stream, u64(1))
        bearing_key, _ = key_pair(stream, u64(2))
        draw_waves(waves, stream)
        for first in range(0, count, block):
            start = min(first, count - block)
            tag_devices(tags, stream, start)
            for ue in range(block):
                out_m = radius_m * np.sqrt(uniform(tags[ue], radius_key))
                turns = uniform(tags[ue], azimuth_key)
                links[EAST, ue] = out_m * sin_turns(turns)
                links[NORTH, ue] = out_m * cos_turns(turns)
                links[SCRATCH + 1, ue] = f32(NODES_PER_OCTAVE) * log2(f32(1) + out_m)
            look_up_paths(links, table)
            draw_channel(links, tags, stream, waves, channel)
            add_up(gains_db, links, f32(0), f32(-1e4))
            for ue in range(block):
                at, octaves = u64(start + ue), gains_db[ue] / DB_PER_OCTAVE
                devices[row, _EAST, at], devices[row, _NORTH, at] = (
                    links[EAST, ue],
                    links[NORTH, ue],
                )
                devices[row, _BEARING, at] = uniform(tags[ue], bearing_key)
                devices[row, _CHANNEL, at] = exp2(min(max(octaves, _LEAST_OCTAVES), _MOST_OCTAVES))


@step
def _look_at_rest(seen: Floats, devices: Floats, below_m: Scalar) -> None:
    for ue in range(seen.shape[1]):
        east, north = devices[_EAST, ue], devices[_NORTH, ue]
        per_slant = f32(1) / np.sqrt(east * east + north * north + below_m * below_m)
        seen[_U, ue], seen[_V, ue] = north * per_slant, east * per_slant
    for ue in range(seen.shape[1]):
        bearing = devices[_BEARING, ue]
        seen[_STEP_EAST, ue], seen[_STEP_NORTH, ue] = sin_turns(bearing), cos_turns(bearing)


@step
def _look_after_move(seen: Floats, devices: Floats, below_m: Scalar, travel_m: Scalar) -> None:
    for ue in range(seen.shape[1]):
        seen[_MOVED_U, ue] = devices[_NORTH, ue] + travel_m * seen[_STEP_NORTH, ue]
    for ue in range(seen.shape[1]):
        seen[_MOVED_V, ue] = devices[_EAST, ue] + travel_m * seen[_STEP_EAST, ue]
    for ue in range(seen.shape[1]):
        gain_db = element_dbi(seen[_MOVED_U, ue], seen[_MOVED_V, ue], below_m)
        seen[_ELEMENT_GAIN, ue] = devices[_CHANNEL, ue] * exp2(gain_db * (f32(1) / DB_PER_OCTAVE))
    for ue in range(seen.shape[1]):
        ahead, right = seen[_MOVED_U, ue], seen[_MOVED_V, ue]
        per_slant = f32(1) / np.sqrt(ahead * ahead + right * right + below_m * below_m)
        seen[_MOVED_U, ue], seen[_MOVED_V, ue] = ahead * per_slant, right * per_slant


@inlined
def _dft_amplitude(picked: Scalar, moved: Scalar, side: Scalar) -> Scalar:
    """Along one side, the strongest DFT beam is the one whose cell holds the direction."""
    cell = min(np.floor((picked + f32(1)) * f32(0.5) * side), side - f32(1))
    half = f32(0.5) * (moved + f32(1)) - (cell + f32(0.5)) * (f32(1) / side)
    return amplitude(half - np.rint(half), side)


@step
def _fill_gains(gains: Floats, seen: Floats, along: Scalar, across: Scalar) -> None:
    per_element = f32(1) / (along * across)
    for ue in range(gains.size):
        gains[ue] = seen[_ELEMENT_GAIN, ue] * per_element
    for side, picked, moved in ((along, _U, _MOVED_U), (across, _V, _MOVED_V)):
        for ue in range(gains.size if side > 1 else 0):
            factor = _dft_amplitude(seen[picked, ue], seen[moved, ue], side)
            gains[ue] *= factor * factor


@kernel
def simulate_panels(
    out: Floats,
    devices: Floats,
    ue_count: int,
    below_m: Scalar,
    columns: Floats,
    rank: int,
    needed_gains: Floats,
) -> None:
    """Fill `out[drop, column]` as `drops.simulate` does, with deciding gains or with misses.

    A row of `columns` has a panel's two sides and the metres that a device moves. Neighbours with
    the same move share its work.
    """
    seen, gains = np.empty((7, devices.shape[2]), f32), np.empty(devices.shape[2], f32)
    bits, guesses = gains.view(i32), np.zeros(len(columns), np.int64)
    for row in range(out.shape[0]):
        drop = devices[row]
        _look_at_rest(seen, drop, below_m)
        for column in range(len(columns)):
            if column == 0 or columns[column, 2] != columns[column - 1, 2]:
                _look_after_move(seen, drop, below_m, columns[column, 2])
            _fill_gains(gains, seen, columns[column, 0], columns[column, 1])
            for ue in range(ue_count, gains.size):
                gains[ue] = f32(1e38)
            if rank < 0:
                for ue in range(ue_count):
                    out[row, column] += gains[ue] < needed_gains[0]
            else:
                guesses[column] = select(bits, rank, guesses[column])
                out[row, column] = float_of(i32(guesses[column]))
