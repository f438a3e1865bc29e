"""The chance that no N serves a drop, given where its UEs stand (the paper's channel only).

A table of the channel's distribution gives each UE's chance of missing. UEs and Ns are independent
given the positions, so the rest is a Poisson-binomial tail for each N and a product over N.
"""

import math
from functools import cache

import numpy as np

from ..arrays import Floats, Integers
from .jit import inlined, kernel, step
from .pattern import amplitude_pattern, initial_offset
from .vector_math import Scalar, f32, float_of, i32, log2, u32, u64

STEP_DB = 0.25
LEVELS_DB = (-80.0, 50.0)  # the needed channel gain over the stronger term's mean
MAX_RATIO_DB = 60.0  # the NLoS term's mean over the LoS term's, either way
EXACT_UP_TO_MISSES = 32
NEGLIGIBLE = 1e-13  # a ten-thousandth of the least epsilon

# Eight drops and eight N are taken together, so that easy drops are done after a few N.
DROPS_TOGETHER = _SIZES_TOGETHER = 8
_COLUMNS = DROPS_TOGETHER * _SIZES_TOGETHER
_GROUPS = 64 // _SIZES_TOGETHER
_STEPS_PER_OCTAVE = 10 * math.log10(2) / STEP_DB
_LEVEL_COUNT = round((LEVELS_DB[1] - LEVELS_DB[0]) / STEP_DB) + 1
_KEEP_NORMAL = 1e-25  # denormal floats are many times slower on some processors


@cache
def channel_cdf_table(los_std_db: float, nlos_std_db: float) -> Integers:
    """P(channel < level), with a row for each ratio of the two terms and a column for each level.

    Without shadowing the sum of two exponentials has a closed form. Shadowing blurs that along
    each term's own axis in dB, which the trapezoid rule integrates to near machine precision.
    """
    axis_db = np.arange(LEVELS_DB[0], LEVELS_DB[1] + MAX_RATIO_DB + STEP_DB / 2, STEP_DB)
    nodes_db = np.arange(axis_db[0] - 60, axis_db[-1] + 60)
    # The half-dB shift keeps the two levels apart, where the closed form would be 0/0.
    los, nlos = 10 ** (nodes_db[:, None] / 10), 10 ** ((nodes_db + 0.5) / 10)
    unshadowed = (los * np.expm1(-nlos) - nlos * np.expm1(-los)) / (nlos - los)

    def blur(nodes: Floats, std_db: float) -> Floats:
        weights = np.exp(-0.5 * ((axis_db[:, None] - nodes) / std_db) ** 2)
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    cdf = blur(nodes_db, los_std_db) @ unshadowed @ blur(nodes_db + 0.5, nlos_std_db).T
    reach = round(MAX_RATIO_DB / STEP_DB)
    ratio, level = np.arange(-reach, reach + 1)[:, None], np.arange(axis_db.size - reach)
    return packed(cdf[level + np.maximum(ratio, 0), level + np.maximum(-ratio, 0)])


def packed(chances: Floats) -> Integers:
    """An entry packs two float32s, the chance and its rise to the next level, for one load."""
    table = np.clip(chances, 1e-12, 1).astype(f32)
    rises = np.diff(table, append=table[:, -1:])
    return table.view(u32).astype(u64) | rises.view(u32).astype(u64) << u64(32)


def table_levels_db() -> Floats:
    """The level that each column of a table stands for."""
    return np.linspace(*LEVELS_DB, _LEVEL_COUNT)


def table_rows(ratio_db: Floats) -> Integers:
    """The rows of `channel_cdf_table` for these ratios of the NLoS term to the LoS term."""
    return np.rint(
        (np.clip(ratio_db, -MAX_RATIO_DB, MAX_RATIO_DB) + MAX_RATIO_DB) / STEP_DB
    ).astype(u32)


@inlined
def _position(level: Scalar, strength: Scalar) -> Scalar:
    return min(max(level - strength, f32(0)), f32(_LEVEL_COUNT - 1.001))


@step
def _look_up(
    miss: Floats,
    entries: Integers,
    table: Integers,
    row_starts: Integers,
    strengths: Floats,
    level: Scalar,
) -> None:
    """On flat arrays, in three loops, so that only the fetch is done one number at a time."""
    for at in range(miss.size):
        entries[at] = row_starts[at] + u32(i32(_position(level, strengths[at])))
    for at in range(miss.size):
        entries[at] = table[entries[at]]
    for at in range(miss.size):
        position = _position(level, strengths[at])
        below, rise = float_of(i32(entries[at])), float_of(i32(entries[at] >> u64(32)))
        miss[at] = below + (position - np.floor(position)) * rise


@step
def _fill_strengths(strengths: Floats, ues: Floats, antennas: Floats, travel_m: Floats) -> None:
    """Each UE's stronger term times its array gain, in table steps."""
    for ue in range(strengths.shape[0]):
        azimuth, turn_per_m, term = ues[0, ue], ues[1, ue], ues[2, ue]
        for column in range(_COLUMNS):
            n = antennas[column]
            offset = initial_offset(azimuth[column], n) + travel_m[column] * turn_per_m[column]
            gain = max(amplitude_pattern(offset, n), f32(1e-12))
            strengths[ue, column] = term[column] + f32(_STEPS_PER_OCTAVE) * log2(gain)


@step
def exact_tail(tail: Floats, miss: Floats, allowed: int, exactly: Floats) -> None:
    """P(more than `allowed` UEs miss) for each column. `exactly` is room for `allowed` + 1 rows."""
    tail[:], exactly[:], exactly[0] = 0, 0, 1
    if allowed == 0:  # the usual case, in one pass
        for ue in range(miss.shape[0]):
            for column in range(_COLUMNS):
                tail[column] += miss[ue, column] * (f32(1) - tail[column])
        return
    for ue in range(miss.shape[0]):
        p, top = miss[ue], exactly[allowed]
        for column in range(p.size):
            tail[column] += top[column] * p[column]
        for count in range(min(allowed, ue + 1), 0, -1):
            now, fewer = exactly[count], exactly[count - 1]
            for column in range(p.size):
                now[column] += p[column] * (fewer[column] - now[column]) + f32(_KEEP_NORMAL)
        none = exactly[0]
        for column in range(p.size):
            none[column] = none[column] * (f32(1) - p[column]) + f32(_KEEP_NORMAL)


@kernel
def approximate_tail(tail: Floats, miss: Floats, allowed: int) -> None:
    """As `exact_tail`, in time that does not grow with `allowed`.

    A gamma law is matched to the first three cumulants and read through its cube root
    (Wilson and Hilferty).
    """
    mean, variance, third = (
        np.zeros(_COLUMNS, f32),
        np.zeros(_COLUMNS, f32),
        np.zeros(_COLUMNS, f32),
    )
    for ue in range(miss.shape[0]):
        for column in range(_COLUMNS):
            p = miss[ue, column]
            mean[column] += p
            variance[column] += p * (f32(1) - p)
            third[column] += p * (f32(1) - p) * (f32(1) - f32(2) * p)
    for column in range(_COLUMNS):
        std = math.sqrt(variance[column] + 1e-12)
        z, skew = (allowed + 0.5 - mean[column]) / std, third[column] / std**3
        if abs(skew) > 1e-4:
            z = 6 / skew * (np.cbrt(1 + skew * z / 2) - 1) + skew / 6
        tail[column] = 0.5 * math.erfc(z / math.sqrt(2))


@kernel
def no_array_works(
    out: Floats,
    azimuth: Floats,
    turn_per_m: Floats,
    rows: Integers,
    stronger_term: Floats,
    travel_m: Floats,
    table: Integers,
    allowed: int,
    needed_gains: Floats,
) -> None:
    """Fill the zeroed `out[drop, level]`. The levels fall, so a negligible chance ends a drop."""
    drop_count, ue_count = azimuth.shape
    shape = (ue_count, _COLUMNS)
    ues, row_starts = np.empty((3, *shape), f32), np.empty(shape, u32)
    strengths, miss = np.empty((_GROUPS, *shape), f32), np.empty(shape, f32)
    entries, chances = np.empty(miss.size, u64), np.empty(DROPS_TOGETHER)
    tail = np.empty(_COLUMNS, f32)
    exactly = np.empty((min(allowed, EXACT_UP_TO_MISSES) + 1, _COLUMNS), f32)
    antennas, travels_m = np.empty((_GROUPS, _COLUMNS), f32), np.empty((_GROUPS, _COLUMNS), f32)
    for group in range(_GROUPS):
        for column in range(_COLUMNS):
            n = 64 - group * _SIZES_TOGETHER - column // DROPS_TOGETHER  # the strongest first
            antennas[group, column], travels_m[group, column] = n, travel_m[n - 1]
    for first in range(0, drop_count, DROPS_TOGETHER):
        for ue in range(ue_count):
            for place in range(DROPS_TOGETHER):
                drop = min(first + place, drop_count - 1)
                angle, turn, term = azimuth[drop, ue], turn_per_m[drop, ue], stronger_term[drop, ue]
                start = rows[drop, ue] * u32(_LEVEL_COUNT)
                for column in range(place, _COLUMNS, DROPS_TOGETHER):
                    ues[0, ue, column], ues[1, ue, column], ues[2, ue, column] = angle, turn, term
                    row_starts[ue, column] = start
        groups_filled = 0
        for index in range(needed_gains.size):
            level = f32((10 * math.log10(needed_gains[index]) - LEVELS_DB[0]) / STEP_DB)
            chances[:] = 1
            for group in range(_GROUPS):
                if group == groups_filled:
                    _fill_strengths(strengths[group], ues, antennas[group], travels_m[group])
                    groups_filled += 1
                _look_up(
                    miss.ravel(), entries, table.ravel(), row_starts.ravel(),
                    strengths[group].ravel(), level,
                )  # fmt: skip
                if allowed <= EXACT_UP_TO_MISSES:
                    exact_tail(tail, miss, allowed, exactly)
                else:
                    approximate_tail(tail, miss, allowed)
                for column in range(_COLUMNS):
                    if antennas[group, column] > 1:  # the paper's search starts at N = 2
                        chances[column % DROPS_TOGETHER] *= min(tail[column], 1.0)
                if chances.max() < NEGLIGIBLE:
                    break
            if chances.max() < NEGLIGIBLE:
                break
            for place in range(min(DROPS_TOGETHER, drop_count - first)):
                out[first + place, index] = chances[place] if chances[place] >= NEGLIGIBLE else 0
