"""The Monte Carlo kernel of a plan: devices on a field under a panel, with correlated shadowing.

Every random number is a hash of (seed, drop, device), so results do not depend on threads, and
stations that are compared meet the same drops.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from .drops import add_branches, rician_power, select
from .jit import kernel, step
from .panel_links import (
    ARRAY_DB,
    DB_PER_OCTAVE,
    EAST,
    LOS_CHANCE,
    LOS_DB,
    LOS_SHADOWING_DB,
    NLOS_DB,
    NLOS_SHADOWING_DB,
    NORTH,
    ROWS,
    SCRATCH,
    STEP_EAST,
    STEP_NORTH,
    VECTOR_WIDTH,
    PanelBeams,
    cos_turns,
    look,
    sin_turns,
    take_beams,
)
from .shadow_waves import WAVES, draw_waves, sum_waves
from .vector_math import (
    Scalar,
    exp2,
    f32,
    float_of,
    i32,
    key_pair,
    log2,
    mix32,
    mix64,
    normal_pair,
    u32,
    u64,
    uniform,
)

# Columns of `patches`: a triangle's corner and two sides, then Walker's alias table of their
# weights. A position is a triangle without sides.
KEEP_CHANCE, ALIAS = 6, 7
# Entries of `channel`.
LOS_CORRELATION_M, NLOS_CORRELATION_M, RICIAN_MEAN_DB, RICIAN_STD_DB, BRANCHES = range(5)
# Rows that `draw_channel` leaves in `links`.
IS_NLOS, SHADOWING, FADING_DB = SCRATCH + 2, SCRATCH + 3, SCRATCH + 4

# `select` orders positive numbers, so gains in dB are raised by more than any loss.
_RAISED_DB = f32(1000)
_LARGEST_BLOCK = 256  # devices whose rows stay in the processor's first cache


@step
def tag_devices(tags: Integers, stream: Scalar, first_ue: int) -> None:
    """Give each device the counter from which all its random numbers are hashed."""
    tag_key, _ = key_pair(stream, u64(0))
    for ue in range(tags.size):
        tags[ue] = mix32(u32(u32(first_ue + ue) * u32(0x9E3779B9)), tag_key)


@kernel
def place(
    links: Floats,
    tags: Integers,
    stream: Scalar,
    first_ue: int,
    patches: Floats,
    is_fixed: bool,
    travel_m: Scalar,
) -> None:
    """Put devices on patches: in turn if they are fixed, and otherwise at random by weight."""
    _, bearing_key = key_pair(stream, u64(0))
    patch_key, alias_key = key_pair(stream, u64(1))
    first_key, second_key = key_pair(stream, u64(2))
    tag_devices(tags, stream, first_ue)
    for ue in range(tags.size):
        bearing = uniform(tags[ue], bearing_key)
        links[STEP_EAST, ue] = travel_m * sin_turns(bearing)
        links[STEP_NORTH, ue] = travel_m * cos_turns(bearing)
        first, second = uniform(tags[ue], first_key), uniform(tags[ue], second_key)
        links[EAST, ue], links[NORTH, ue] = min(first, second), abs(first - second)
        links[SCRATCH, ue] = uniform(tags[ue], alias_key)
    patch_count = u64(patches.shape[0])
    for ue in range(tags.size):
        if is_fixed:
            patch = min(u64(first_ue + ue), patch_count - u64(1))
        else:
            patch = (u64(mix32(tags[ue], patch_key)) * patch_count) >> u64(32)
            is_alias = u64(links[SCRATCH, ue] > patches[patch, KEEP_CHANCE])
            patch += is_alias * (u64(u32(patches[patch, ALIAS])) - patch)
        first, second = links[EAST, ue], links[NORTH, ue]
        for axis in range(2):
            sides = first * patches[patch, 2 + axis] + second * patches[patch, 4 + axis]
            links[EAST + axis, ue] = patches[patch, axis] + sides


@kernel
def take_sites(links: Floats, tags: Integers, stream: Scalar, sites: Floats) -> None:
    """In the place of `look`, copy rows from `sites`, which is [point, way of moving, row].

    `place` must have left the number of each device's point in EAST.
    """
    way_key, _ = key_pair(stream, u64(6))
    ways = u64(sites.shape[1])
    for ue in range(tags.size):
        point, way = u32(links[EAST, ue]), (u64(mix32(tags[ue], way_key)) * ways) >> u64(32)
        for row in range(sites.shape[2]):
            links[row, ue] = sites[point, way, row]


@kernel
def draw_channel(
    links: Floats, tags: Integers, stream: Scalar, waves: Floats, channel: Floats
) -> None:
    """Each device's state, its shadowing in standard deviations, and its fading."""
    state_key, _ = key_pair(stream, u64(3))
    key_a, key_b = key_pair(stream, u64(4))
    key_c, key_d = key_pair(stream, u64(5))
    per_los_d, per_nlos_d = (
        f32(1) / channel[LOS_CORRELATION_M],
        f32(1) / channel[NLOS_CORRELATION_M],
    )
    rician_mean = channel[RICIAN_MEAN_DB] / DB_PER_OCTAVE
    rician_spread = channel[RICIAN_STD_DB] / DB_PER_OCTAVE
    for ue in range(tags.size):
        is_los = uniform(tags[ue], state_key) <= links[LOS_CHANCE, ue]
        per_d = per_los_d if is_los else per_nlos_d
        links[SCRATCH, ue], links[SCRATCH + 1, ue] = (
            links[EAST, ue] * per_d,
            links[NORTH, ue] * per_d,
        )
        links[IS_NLOS, ue] = f32(1) - f32(is_los)
    sum_waves(links[SHADOWING], links[SCRATCH], links[SCRATCH + 1], links[IS_NLOS], waves)
    for ue in range(tags.size):
        rician_draw, _ = normal_pair(tags[ue], key_a, key_b)
        rician = exp2(rician_mean + rician_spread * rician_draw)
        links[SCRATCH, ue] = rician * (f32(1) - links[IS_NLOS, ue])
    ricians, fading = links[SCRATCH], links[FADING_DB]
    for ue in range(tags.size):
        fading[ue] = rician_power(tags[ue], key_c, key_d, ricians[ue])
    add_branches(fading, ricians, tags, stream, int(channel[BRANCHES]))
    for ue in range(tags.size):
        fading[ue] = DB_PER_OCTAVE * log2(max(fading[ue], f32(1e-14)))


@kernel
def add_up(gains_db: Floats, links: Floats, raised_db: Scalar, least_db: Scalar) -> None:
    """Each device's whole gain, raised by so much and held at a least value."""
    for ue in range(gains_db.size):
        los = links[LOS_DB, ue] + links[LOS_SHADOWING_DB, ue] * links[SHADOWING, ue]
        nlos = links[NLOS_DB, ue] + links[NLOS_SHADOWING_DB, ue] * links[SHADOWING, ue]
        gain_db = (nlos if links[IS_NLOS, ue] else los) + links[ARRAY_DB, ue] + links[FADING_DB, ue]
        gains_db[ue] = max(gain_db + raised_db, least_db)


class FieldDrop(NamedTuple):
    """What every drop of one station shares."""

    ue_count: int
    misses_allowed: int
    patches: Floats
    is_fixed: bool
    travel_m: Scalar
    channel: Floats
    pose: Floats
    table: Floats
    sites: Floats  # links come from these if there are any, and otherwise from `pose` and `table`


@kernel
def simulate_field(
    out: Floats, first_drop: int, seed: int, drop: FieldDrop, antenna: PanelBeams
) -> None:
    """For each drop, the link gain in dB of the weakest device that must be served."""
    ue_count, rank, patches, is_fixed, travel_m, channel, pose, table, sites = drop
    blocks = -(-ue_count // _LARGEST_BLOCK)
    block = -(-ue_count // (blocks * VECTOR_WIDTH)) * VECTOR_WIDTH
    links, tags = np.empty((ROWS, block), f32), np.empty(block, u32)
    waves, raised_db = np.empty((4, WAVES), f32), np.empty(blocks * block, f32)
    bits = raised_db.view(i32)[:ue_count]
    deciding: Scalar = np.int64(0)
    for row in range(out.size):
        stream = mix64(mix64(u64(1), seed), first_drop + row)
        draw_waves(waves, stream)
        for start in range(0, ue_count, block):
            place(links, tags, stream, start, patches, is_fixed, travel_m)
            if sites.size:
                take_sites(links, tags, stream, sites)
            else:
                look(links, pose, table)
            take_beams(links, antenna.beams, antenna.along, antenna.across)
            draw_channel(links, tags, stream, waves, channel)
            add_up(raised_db[start : start + block], links, _RAISED_DB, f32(1))
        deciding = select(bits, rank, deciding)
        out[row] = float_of(i32(deciding)) - _RAISED_DB
