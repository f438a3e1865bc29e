"""The Monte Carlo kernel: link gains of every UE, reduced to one number for each (drop, N).

Every random number is a hash of (seed, drop, N, UE). So results do not depend on threads or on
which N are tried, and scenarios that differ in K, speed or burst settings share their randomness.
"""

import numpy as np

from ..arrays import Floats, Integers
from .jit import inlined, kernel, step
from .pattern import amplitude_pattern, initial_offset, wrapped_initial_offset
from .vector_math import (
    Scalar,
    bits_of,
    exp2,
    exponential,
    f32,
    float_of,
    i32,
    key_pair,
    mix32,
    mix64,
    normal_pair,
    rough_complement,
    u32,
    u64,
    uniform,
)

# Columns of the table of propagation against distance. Shadowing is in octaves, which are log2 of a
# power ratio.
LOS_GAIN, NLOS_GAIN, LOS_PROBABILITY, LOS_SHADOWING, NLOS_SHADOWING = range(5)
# Entries of `fading`: the Rician factor in octaves, a UE's receive antennas, and whether the
# table's shadowing varies with the distance.
RICIAN_MEAN, RICIAN_SPREAD, BRANCHES, SHADOWING_VARIES = range(4)
# Rows of a drop's state, after the five that are looked up in the table.
_AZIMUTH, _TURN_PER_M, _RADIUS, _CHANNEL, _SHADOWED_LOS = range(5, 10)
_STATE_ROWS = 10
_FURTHER_BRANCHES = 256  # the first key after those of every N

_VECTOR_WIDTH = 16  # rows are padded to whole vectors, so no UE falls to a scalar remainder loop
_BLOCK = 64  # UEs between checks of whether an N has already failed
_STRETCH = 256  # UEs of which sixteen are suspected
_MOST_MISSES_SCREENED = 3
_LARGEST_BITS = 0x7F7FFFFF
_UE_MASK = 2**14 - 1  # room for the number of any UE


@inlined
def _interpolate(state: Floats, table: Floats, first: int, second: int) -> None:
    for ue in range(state.shape[1]):
        position = state[_RADIUS, ue] * f32(table.shape[0] - 2)
        node = u32(i32(position))
        share = position - np.floor(position)
        for column in (first, second):
            below = table[node, column]
            state[column, ue] = below + share * (table[node + u32(1), column] - below)


@step
def _place(
    state: Floats, tags: Integers, stream: Scalar, table: Floats, is_standard: bool, fading: Floats
) -> None:
    """Scatter UEs over the unit disc, Eqs. (22) and (23), and look up their propagation."""
    tag_key, _ = key_pair(stream, 0)
    radius_key, azimuth_key = key_pair(stream, 1)
    for ue in range(tags.size):
        tag = mix32(u32(u32(ue) * u32(0x9E3779B9)), tag_key)
        tags[ue] = tag
        radius = np.sqrt(uniform(tag, radius_key))
        state[_RADIUS, ue] = radius
        state[_TURN_PER_M, ue] = f32(1 / np.pi) / radius
        state[_AZIMUTH, ue] = f32(2) * uniform(tag, azimuth_key)
    _interpolate(state, table, LOS_GAIN, NLOS_GAIN)
    if is_standard:
        _interpolate(state, table, LOS_PROBABILITY, LOS_PROBABILITY)
    if fading[SHADOWING_VARIES]:
        _interpolate(state, table, LOS_SHADOWING, NLOS_SHADOWING)


@inlined
def rician_power(tag: Scalar, key_a: Scalar, key_b: Scalar, rician: Scalar) -> Scalar:
    """The fading at one receive antenna, with a mean of 1."""
    in_phase, quadrature = normal_pair(tag, key_a, key_b)
    in_phase += np.sqrt(f32(2) * rician)
    return (in_phase * in_phase + quadrature * quadrature) / (f32(2) * rician + f32(2))


@step
def add_branches(
    powers: Floats, ricians: Floats, tags: Integers, stream: Scalar, count: int
) -> None:
    """Maximum-ratio combining: each further receive antenna adds a fading of its own."""
    for branch in range(1, count):
        key_a, key_b = key_pair(stream, _FURTHER_BRANCHES + branch)
        for ue in range(tags.size):
            powers[ue] += rician_power(tags[ue], key_a, key_b, ricians[ue])


@step
def _draw_standard_channel(state: Floats, tags: Integers, stream: Scalar, fading: Floats) -> None:
    state_key, _ = key_pair(stream, 2)
    key_a, key_b = key_pair(stream, 3)
    key_c, key_d = key_pair(stream, 4)
    rician_mean, rician_spread = fading[RICIAN_MEAN], fading[RICIAN_SPREAD]
    for ue in range(tags.size):
        los, nlos = state[LOS_GAIN, ue], state[NLOS_GAIN, ue]
        los_spread, nlos_spread = state[LOS_SHADOWING, ue], state[NLOS_SHADOWING, ue]
        is_los = uniform(tags[ue], state_key) <= state[LOS_PROBABILITY, ue]
        shadow, rician_draw = normal_pair(tags[ue], key_a, key_b)
        shadowing = exp2((los_spread if is_los else nlos_spread) * shadow)
        state[LOS_GAIN, ue] = (los if is_los else nlos) * shadowing
        state[NLOS_GAIN, ue] = exp2(rician_mean + rician_spread * rician_draw) * f32(is_los)
    shadowed, ricians, channel = state[LOS_GAIN], state[NLOS_GAIN], state[_CHANNEL]
    for ue in range(tags.size):
        channel[ue] = rician_power(tags[ue], key_c, key_d, ricians[ue])
    add_branches(channel, ricians, tags, stream, int(fading[BRANCHES]))
    for ue in range(tags.size):
        channel[ue] *= shadowed[ue]


@step
def _standard_gains(
    gains: Floats, state: Floats, n: Scalar, travel: Scalar, start: Scalar, stop: Scalar
) -> None:
    for ue in range(start, stop):
        offset = wrapped_initial_offset(state[_AZIMUTH, ue], n) + travel * state[_TURN_PER_M, ue]
        amplitude = amplitude_pattern(offset, n)
        gains[ue] = state[_CHANNEL, ue] * amplitude * amplitude * (f32(1) / n)


@step
def _combine_branches(
    gains: Floats,
    state: Floats,
    tags: Integers,
    stream: Scalar,
    count: int,
    n: int,
    start: Scalar,
    stop: Scalar,
) -> None:
    """Turn the shadowing in `gains` and _CHANNEL into the sum over a UE's receive antennas."""
    for ue in range(start, stop):
        state[_SHADOWED_LOS, ue] = state[LOS_GAIN, ue] * exp2(gains[ue])
        state[_CHANNEL, ue] = state[NLOS_GAIN, ue] * exp2(state[_CHANNEL, ue])
        gains[ue] = 0
    for branch in range(count):
        los_key, nlos_key = key_pair(stream, 8 + 2 * n + _FURTHER_BRANCHES * branch)
        for ue in range(start, stop):
            los = state[_SHADOWED_LOS, ue] * exponential(tags[ue], los_key)
            gains[ue] += los + state[_CHANNEL, ue] * exponential(tags[ue], nlos_key)


@step
def _paper_gains(
    gains: Floats,
    state: Floats,
    tags: Integers,
    stream: Scalar,
    fading: Floats,
    n: Scalar,
    travel: Scalar,
    start: Scalar,
    stop: Scalar,
) -> None:
    """The numerator of Eq. (1), with a new channel for this N."""
    radius_key, angle_key = key_pair(stream, 9 + 2 * int(n))
    los_key, nlos_key = key_pair(stream, 8 + 2 * int(n))
    # Three short loops overlap better in the processor than one long chain of polynomials.
    for ue in range(start, stop):
        los_shadow, nlos_shadow = normal_pair(tags[ue], radius_key, angle_key)
        gains[ue] = state[LOS_SHADOWING, ue] * los_shadow
        state[_CHANNEL, ue] = state[NLOS_SHADOWING, ue] * nlos_shadow
    if fading[BRANCHES] > 1:
        _combine_branches(gains, state, tags, stream, int(fading[BRANCHES]), int(n), start, stop)
    else:
        for ue in range(start, stop):
            los = state[LOS_GAIN, ue] * exponential(tags[ue], los_key) * exp2(gains[ue])
            nlos = (
                state[NLOS_GAIN, ue] * exponential(tags[ue], nlos_key) * exp2(state[_CHANNEL, ue])
            )
            gains[ue] = los + nlos
    for ue in range(start, stop):
        offset = initial_offset(state[_AZIMUTH, ue], n) + travel * state[_TURN_PER_M, ue]
        gains[ue] *= amplitude_pattern(offset, n)


@inlined
def _count_below(bits: Integers, limit: Scalar) -> Scalar:
    count = i32(0)
    for ue in range(bits.size):
        count = i32(count + i32(bits[ue] < limit))
    return count


@inlined
def _least_from(bits: Integers, floor: Scalar) -> Scalar:
    least = i32(_LARGEST_BITS)
    for ue in range(bits.size):
        least = min(least, bits[ue] if bits[ue] >= floor else i32(_LARGEST_BITS))
    return least


@step
def select(bits: Integers, rank: int, guess: int) -> Scalar:
    """The value with `rank` values below it, among non-negative floats given as their bits.

    Such floats sort as their bits do, so this brackets and bisects on a vectorised count. That
    avoids the mispredicted branches of quickselect. `guess` affects only the speed.
    """
    low, high, stride = 0, _LARGEST_BITS, 1 << 21
    probe = guess
    while rank > 0 and high - low > 1:
        if not low < probe < high:
            probe = (low + high) // 2
        below = _count_below(bits, i32(probe))
        if below == rank:
            return _least_from(bits, i32(probe))
        if below < rank:
            low, probe = probe, probe + stride
        else:
            high, probe = probe, probe - stride
        stride = min(2 * stride, _LARGEST_BITS)
    return _least_from(bits, i32(low))


@inlined
def _marked(guess: Scalar, ue: Scalar) -> Scalar:
    """A guess's lowest bits give way to its UE's number, so that a plain minimum finds both."""
    return i32(i32(bits_of(guess) & i32(~_UE_MASK)) | i32(ue))


@inlined
def _fold_to_one_vector(marks: Integers) -> None:
    """Leave in each of the first sixteen places the least of every sixteenth mark."""
    length = marks.size
    while length > _VECTOR_WIDTH:
        folded = length // (2 * _VECTOR_WIDTH) * _VECTOR_WIDTH
        length -= folded
        rest = marks[length:]
        for at in range(folded):
            marks[at] = min(marks[at], rest[at])


@step
def _suspects_missing(
    suspects: Floats,
    suspect_tags: Integers,
    gains: Floats,
    state: Floats,
    tags: Integers,
    ue_count: int,
    stream: Scalar,
    fading: Floats,
    n: Scalar,
    travel: Scalar,
    limit_bits: Scalar,
    allowed: int,
) -> Scalar:
    """A count of some UEs that miss under the paper's channel, up to more than `allowed`.

    Of each stretch of UEs, the sixteen likeliest to miss are computed. They are found by their LoS
    fade alone, which takes one hash and no logarithm.
    """
    bits, (los_key, _) = gains.view(i32), key_pair(stream, 8 + 2 * int(n))
    start, misses, count = 0, 0, suspect_tags.size
    while start < tags.size and misses <= allowed:
        stop = start + _STRETCH if tags.size - start >= 2 * _STRETCH else tags.size
        for ue in range(u64(start), u64(stop)):
            guess = state[LOS_GAIN, ue] * rough_complement(tags[ue], los_key)
            bits[ue] = _marked(guess, ue)
        for ue in range(u64(ue_count), u64(stop)):
            bits[ue] = _LARGEST_BITS
        marks = bits[start:stop]
        _fold_to_one_vector(marks)
        for place in range(_VECTOR_WIDTH):
            suspect = u32(marks[place] & _UE_MASK)
            suspect_tags[place] = tags[suspect]
            for row in (LOS_GAIN, NLOS_GAIN, _AZIMUTH, _TURN_PER_M):
                suspects[row, place] = state[row, suspect]
            if fading[SHADOWING_VARIES]:
                for row in (LOS_SHADOWING, NLOS_SHADOWING):
                    suspects[row, place] = state[row, suspect]
        _paper_gains(gains, suspects, suspect_tags, stream, fading, n, travel, u64(0), u64(count))
        misses += _count_below(bits[:count], limit_bits)
        start = stop
    return misses


@inlined
def _misses(
    gains: Floats,
    state: Floats,
    tags: Integers,
    ue_count: int,
    is_standard: bool,
    stream: Scalar,
    fading: Floats,
    n: Scalar,
    travel: Scalar,
    limit_bits: Scalar,
    allowed: int,
) -> int:
    """Fill `gains` and count those under the limit, until more than `allowed` are."""
    bits, start, misses = gains.view(i32), 0, 0
    while start < tags.size and misses <= allowed:
        # Unsigned bounds spare the loops a test for negative indexes.
        stop = min(start + _BLOCK, tags.size)
        if is_standard:
            _standard_gains(gains, state, n, travel, u64(start), u64(stop))
        else:
            _paper_gains(gains, state, tags, stream, fading, n, travel, u64(start), u64(stop))
        for ue in range(ue_count, stop):
            bits[ue] = _LARGEST_BITS
        misses += _count_below(bits[start:stop], limit_bits)
        start = stop
    return misses


@kernel
def simulate(
    out: Floats,
    first_drop: int,
    seed: int,
    ue_count: int,
    is_standard: bool,
    table: Floats,
    fading: Floats,
    antennas: Floats,
    travel_in_radii: Floats,
    rank: int,
    needed_gains: Floats,
    only_records: bool,
) -> None:
    """Fill the zeroed `out[drop, column]` for the array sizes in `antennas`.

    An entry is the deciding link gain of Eq. (20): that of the weakest UE once `rank` are let go.
    With `only_records`, it stays zero if an earlier one is larger. With `needed_gains`, which rise,
    it stays zero unless it is the first to reach one of them. With `rank` < 0, an entry is instead
    the number of UEs under the first needed gain.
    """
    padded = (ue_count + _VECTOR_WIDTH - 1) // _VECTOR_WIDTH * _VECTOR_WIDTH
    state, suspects = (
        np.empty((_STATE_ROWS, padded), f32),
        np.empty((_STATE_ROWS, _VECTOR_WIDTH), f32),
    )
    tags, suspect_tags = np.empty(padded, u32), np.empty(_VECTOR_WIDTH, u32)
    gains = np.empty(padded, f32)
    for column in (LOS_SHADOWING, NLOS_SHADOWING):
        state[column], suspects[column] = table[0, column], table[0, column]
    bits, needed_bits = gains.view(i32), needed_gains.view(i32)
    allowed = rank if rank >= 0 else ue_count
    # Most N fail, and a few likely UEs usually show that before the others are computed.
    screens = only_records and not is_standard and allowed <= _MOST_MISSES_SCREENED
    screens &= padded > 2 * _VECTOR_WIDTH
    for row in range(out.shape[0]):
        stream = mix64(mix64(0, seed), first_drop + row)
        _place(state, tags, stream, table, is_standard, fading)
        if is_standard:
            _draw_standard_channel(state, tags, stream, fading)
        deciding = reached = 0
        limit_bits = needed_bits[0] if needed_bits.size else i32(0)
        for column in range(antennas.size):
            n, travel = antennas[column], travel_in_radii[column]
            if screens and allowed < _suspects_missing(
                suspects, suspect_tags, gains, state, tags, ue_count, stream, fading,
                n, travel, limit_bits, allowed,
            ):  # fmt: skip
                continue
            misses = _misses(
                gains, state, tags, ue_count, is_standard, stream, fading,
                n, travel, limit_bits, allowed,
            )  # fmt: skip
            if rank < 0:
                out[row, column] = misses
            elif misses <= allowed:
                deciding = select(bits, rank, deciding)
                out[row, column] = float_of(i32(deciding))
                while reached < needed_bits.size and needed_bits[reached] <= deciding:
                    reached += 1
                if reached < needed_bits.size:
                    limit_bits = needed_bits[reached]
                elif reached:
                    break
                elif only_records:
                    limit_bits = i32(deciding)


@kernel
def choose(
    deciding_gains: Floats, needed_gain: float, fixed_cost: Floats, cost_over_gain: Floats
) -> tuple[Integers, Floats]:
    """For each drop, the column of its N* (-1 if there is none) and the deciding gain there.

    With empty costs this is the first column that works, as in Algorithm 1. Otherwise it is the
    one that works at the least `fixed_cost + cost_over_gain / gain`.
    """
    drop_count, column_count = deciding_gains.shape
    columns, gains = np.full(drop_count, -1, np.int64), np.zeros(drop_count)
    for drop in range(drop_count):
        least_cost = 1e300
        for column in range(column_count):
            gain = deciding_gains[drop, column]
            if gain < f32(needed_gain):
                continue
            if fixed_cost.size == 0:
                columns[drop], gains[drop] = column, gain
                break
            if fixed_cost[column] >= least_cost:  # it only grows from here
                break
            cost = fixed_cost[column] + cost_over_gain[column] / gain
            if cost < least_cost:
                columns[drop], gains[drop], least_cost = column, gain, cost
    return columns, gains
