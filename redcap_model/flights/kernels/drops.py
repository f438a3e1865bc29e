"""A flight's drops: drawing the devices, and collecting them at each stop, the fastest first.

A device keeps its site, its lot for LoS and its shadowing at every stop. Every number is a hash of
(stream, drop, device), so results do not depend on threads.

`gains[stop, site]` is in steps of 1/64 dB. The whole steps above a floor are a device's place in a
table of the seconds that its payload takes. At step 0 it is not heard, or cannot attach.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...kernels.jit import portable_kernel, portable_step
from ...kernels.shadow_waves import WAVES, draw_waves, sum_waves
from ...kernels.vector_math import Scalar, f32, key_pair, mix32, mix64, u32, u64, uniform

# The last axis of `drops`, which holds 16-bit integers.
SITE, LOT, LOS_SHADOW, NLOS_SHADOW = range(4)
LOTS = 2**15
STEPS_PER_SIGMA = 4096

_BLOCK = 256  # devices whose rows stay in the processor's first cache

STEPS_PER_DB = 64
MOST_STEPS = 64 * 64
# The last axis of `gains`: the mean and the spread in LoS and in NLoS, and the lots that have LoS.
LOS_MEAN, NLOS_MEAN, LOS_SPREAD, NLOS_SPREAD, LOS_LOTS = range(5)


@portable_kernel
def draw_drops(
    drops: Integers,
    first_drop: int,
    seed: int,
    sites_m: Floats,
    choices: Integers,
    is_fixed: bool,
    jitter_m: float,
    correlations_m: tuple[float, float],
) -> None:
    """Devices take `choices` of site in turn if they are fixed, and otherwise at random.

    A site stands for a square `jitter_m` wide, anywhere in which the shadowing is taken.
    """
    count = drops.shape[1]
    blocks = -(-2 * count // _BLOCK)
    half = -(-count // (blocks * 8)) * 8
    waves, rows = np.empty((4, WAVES), f32), np.zeros((4, 2 * half), f32)
    east, north, is_nlos, shadow = rows[0], rows[1], rows[2], rows[3]
    for index in range(half):
        is_nlos[half + index] = 1
    per_los_m, per_nlos_m = f32(1 / correlations_m[0]), f32(1 / correlations_m[1])
    for row in range(len(drops)):
        stream = mix64(mix64(u64(2), seed), first_drop + row)
        draw_waves(waves, stream)
        tag_key, site_key = key_pair(stream, u64(0))
        lot_key, jitter_key = key_pair(stream, u64(1))
        for start in range(0, count, half):
            devices = drops[row, start : start + half]
            for index in range(len(devices)):
                tag = mix32(u32(u32(start + index) * u32(0x9E3779B9)), tag_key)
                drawn = (u64(mix32(tag, site_key)) * u64(choices.size)) >> u64(32)
                site = choices[u64(start + index) if is_fixed else drawn]
                devices[index, SITE], devices[index, LOT] = site, mix32(tag, lot_key) >> u32(17)
                offset = uniform(tag, jitter_key)
                other = offset * f32(1024) - np.floor(offset * f32(1024))
                east_m = sites_m[site, 0] + f32(jitter_m) * offset
                north_m = sites_m[site, 1] + f32(jitter_m) * other
                east[index], east[half + index] = east_m * per_los_m, east_m * per_nlos_m
                north[index], north[half + index] = north_m * per_los_m, north_m * per_nlos_m
            sum_waves(shadow, east, north, is_nlos, waves)
            for index in range(len(devices)):
                for state in range(2):
                    sigmas = min(max(shadow[state * half + index], f32(-7.9)), f32(7.9))
                    devices[index, LOS_SHADOW + state] = np.rint(sigmas * f32(STEPS_PER_SIGMA))


class Visits(NamedTuple):
    """The stops in the order flown, and how long payloads take there."""

    stops: Integers
    work_s: Floats
    seconds: Floats  # of a payload, at each step above the floor
    floor: float


@portable_step
def _gain(gains: Floats, devices: Integers, device: Scalar) -> Scalar:
    site = u32(devices[device, SITE])
    state = u32(f32(devices[device, LOT]) >= gains[site, LOS_LOTS])
    shadow = f32(devices[device, u32(LOS_SHADOW) + state])
    return gains[site, state] + gains[site, u32(LOS_SPREAD) + state] * shadow


@portable_kernel
def fill_best_gains(out: Floats, drops: Integers, gains: Floats) -> None:
    """Fill each device's gain in each drop, at the stop that suits it best."""
    for stop in range(len(gains)):  # outermost, so that its gains stay in the processor's cache
        here = gains[stop]
        for row in range(len(drops)):
            best, devices = out[row], drops[row]
            for device in range(best.size):
                gain = _gain(here, devices, device)
                best[device] = max(gain, best[device]) if stop else gain


@portable_step
def _spend(bins_s: Floats, left_s: float) -> tuple[int, float]:
    """From the top down: the first bin that does not fit whole, and the time left for it."""
    last = bins_s.size - 1
    while last > 0 and bins_s[last] <= left_s:
        left_s -= bins_s[last]
        last -= 1
    return last, left_s


@portable_step
def _clear(bins_s: Floats) -> None:
    for index in range(bins_s.size):
        bins_s[index] = 0


@portable_step
def _slowest_served(
    steps: Integers, seconds: Floats, left_s: float, bins_s: Floats, borderline: Integers
) -> int:
    """A radix selection in two passes. Of equally fast devices, those left over lose a step."""
    coarse_s = bins_s[: (seconds.size + 63) >> 6]
    _clear(coarse_s)
    for step in steps:
        coarse_s[step >> u32(6)] += seconds[step]
    coarse, left_s = _spend(coarse_s, left_s)
    count = 0
    for index in range(steps.size):
        borderline[u32(count)] = index
        count += steps[index] >> u32(6) == coarse
    if count == 0:  # all fit, to within rounding
        return 64 * coarse
    lowest, highest = u32(64 * coarse + 63), u32(0)
    for index in borderline[:count]:
        lowest, highest = min(lowest, steps[index]), max(highest, steps[index])
    fine_s = bins_s[: int(highest - lowest) + 1]
    _clear(fine_s)
    for index in borderline[:count]:
        fine_s[u32(steps[index] - lowest)] += seconds[steps[index]]
    fine, left_s = _spend(fine_s, left_s)
    slowest = int(lowest) + fine
    if left_s < seconds[slowest]:
        return slowest + 1
    for index in borderline[:count]:
        if steps[index] == slowest:
            left_s -= seconds[slowest]
            steps[index] -= u32(left_s < 0)
    return slowest


@portable_kernel
def collect(
    missed: Integers, drops: Integers, rows: Integers, gains: Floats, flown: Visits, tallies: Floats
) -> None:
    """Count the misses in some `rows` of drops.

    Unless `tallies` is empty, it gains the devices of each visit, the misses of each site, and
    the seconds that devices send for.
    """
    visits, work_s, seconds, floor = flown
    count, top = drops.shape[1], f32(seconds.size - 1)
    waiting, steps, borderline = np.empty(count, u32), np.empty(count, u32), np.empty(count, u32)
    bins_s = np.empty(64)
    for number, row in enumerate(rows):
        devices, left = drops[row], count
        for device in range(count):
            waiting[device] = device
        for visit in range(visits.size):
            here, wanted_s = gains[visits[visit]], 0.0
            for index in range(left):
                above = _gain(here, devices, waiting[u32(index)]) - f32(floor)
                step = u32(min(max(above, f32(0)), top))
                steps[u32(index)] = step
                wanted_s += seconds[step]
            slowest = 1
            if wanted_s > work_s[visit]:
                slowest = _slowest_served(steps[:left], seconds, work_s[visit], bins_s, borderline)
                slowest = max(slowest, 1)
            for index in range(left if tallies.size else 0):
                if steps[index] >= slowest:
                    tallies[visit] += 1
                    tallies[-1] += seconds[steps[index]]
            kept = 0
            for index in range(left):
                waiting[u32(kept)] = waiting[index]
                kept += steps[index] < slowest
            left = kept
            if left == 0:
                break
        missed[number] = left
        for index in range(left if tallies.size else 0):
            tallies[visits.size + devices[waiting[index], SITE]] += 1
