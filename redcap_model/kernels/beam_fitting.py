"""Placing beams without simulating: a device's chance of a miss is a look-up in two CDFs.

Beams are scored by their *level*: the gain in dB that all but a `target` share of links reach.
`links` holds weighted points that stand for the field, as in panel_links.py.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .jit import inlined, kernel
from .panel_links import (
    ARRAY_DB,
    BEAM,
    HALF_OFFSET_U,
    LOS_CHANCE,
    LOS_DB,
    LOS_SHADOWING_DB,
    NLOS_DB,
    NLOS_SHADOWING_DB,
    SCRATCH,
    PanelBeams,
    U,
    V,
    cos_turns,
    sin_turns,
    take_beams,
)
from .vector_math import Scalar, f32, u32

# How much the share of misses falls for each dB that a point gains.
PULL = SCRATCH + 7
# Entries of `scale`, which describes a table of CDFs. Its levels come first. Then, for LoS and for
# NLoS, the row for no shadowing, the rows for each dB of it, and the first and the last row.
LOWEST_DB, NODES_PER_DB, _LOS_ROWS, _NLOS_ROWS = 0, 1, 2, 6

_OVERSHOOT = 1.5  # points change beams as these move, which Newton's step does not foresee
_CLUSTER_ROUNDS = 6
_LOBE_BEND = np.pi**2 / 12  # near its peak, ln F falls by this times (n² − 1)·x²


def scale_of(levels_db: Floats, los_spreads_db: Floats, nlos_spreads_db: Floats) -> Floats:
    """Describe a table with a row for each spread of shadowing. All three are evenly spaced."""
    scale, first = [levels_db[0], 1 / (levels_db[1] - levels_db[0])], 0
    for spreads_db in (los_spreads_db, nlos_spreads_db):
        per_db = (spreads_db.size - 1) / max(float(np.ptp(spreads_db)), 1e-6)
        scale += [first + 0.5 - spreads_db[0] * per_db, per_db, first, first + spreads_db.size - 1]
        first += spreads_db.size
    return np.array(scale, f32)


@inlined
def _row(scale: Floats, at: int, spread_db: Scalar) -> Scalar:
    return u32(min(max(scale[at] + spread_db * scale[at + 1], scale[at + 2]), scale[at + 3]))


@inlined
def cdf_rows(scale: Floats, links: Floats, ue: int) -> tuple[Scalar, Scalar]:
    """The rows whose shadowing is nearest to a link's, in LoS and in NLoS."""
    los_db, nlos_db = links[LOS_SHADOWING_DB, ue], links[NLOS_SHADOWING_DB, ue]
    return _row(scale, _LOS_ROWS, los_db), _row(scale, _NLOS_ROWS, nlos_db)


@inlined
def cdf_and_rise(cdfs: Floats, row: Scalar, position: Scalar) -> tuple[Scalar, Scalar]:
    held = min(max(position, f32(0)), f32(cdfs.shape[1] - 2))
    node = u32(held)
    rise = cdfs[row, node + u32(1)] - cdfs[row, node]
    return cdfs[row, node] + (held - f32(node)) * rise, rise


@kernel
def missed_share(
    links: Floats, weights: Floats, cdfs: Floats, scale: Floats, level_db: float
) -> tuple[float, float]:
    """The share of links under a level, and its slope for each dB. It also fills PULL."""
    start, per_db = f32(level_db) - scale[LOWEST_DB], scale[NODES_PER_DB]
    share = slope = 0.0
    for ue in range(weights.size):
        short_db, los_chance = start - links[ARRAY_DB, ue], links[LOS_CHANCE, ue]
        los_row, nlos_row = cdf_rows(scale, links, ue)
        los, los_rise = cdf_and_rise(cdfs, los_row, (short_db - links[LOS_DB, ue]) * per_db)
        nlos, nlos_rise = cdf_and_rise(cdfs, nlos_row, (short_db - links[NLOS_DB, ue]) * per_db)
        pull = weights[ue] * (nlos_rise + los_chance * (los_rise - nlos_rise)) * per_db
        links[PULL, ue] = pull
        share += weights[ue] * (nlos + los_chance * (los - nlos))
        slope += pull
    return share, slope


@kernel
def solve_level(
    links: Floats,
    weights: Floats,
    cdfs: Floats,
    scale: Floats,
    target: float,
    level_db: float,
    tolerance_db: float,
) -> float:
    """Newton's method on the logarithm of the share, inside a shrinking bracket."""
    low_db, high_db = -1000.0, 100.0
    for _ in range(80):
        share, slope = missed_share(links, weights, cdfs, scale, level_db)
        if share > target:
            high_db = level_db
        else:
            low_db = level_db
        step_db = np.log(target / max(share, 1e-30)) * max(share, 1e-30) / max(slope, 1e-40)
        if abs(step_db) < tolerance_db:
            return float(level_db + step_db)
        if high_db - low_db < tolerance_db:
            break
        level_db += min(max(step_db, -40.0), 40.0)
        if not low_db < level_db < high_db:
            level_db = (low_db + high_db) / 2
    return level_db


@inlined
def _keep_real(beams: Floats, beam: int) -> None:
    """Only (u, v) within the unit circle is a direction."""
    u, v = beams[beam, 0], beams[beam, 1]
    length = max(np.sqrt(u * u + v * v) / f32(0.998), f32(1))
    beams[beam, 0], beams[beam, 1] = u / length, v / length


@kernel
def step_beams(links: Floats, beams: Floats, axis: int, side: Scalar) -> None:
    """One Newton step of every beam along one axis, on the share of misses."""
    count, spread = links.shape[1], side * side - f32(1)
    for ue in range(count):
        half = links[HALF_OFFSET_U + axis, ue]
        one, many = f32(0.5) * half, f32(0.5) * side * half
        sin_one, sin_many = sin_turns(one), sin_turns(many)
        # Holding the sines off zero keeps one point in a null from pinning its beam.
        per_one = f32(1) / max(sin_one * sin_one, f32(1e-6))
        per_many = side / max(sin_many * sin_many, f32(0.04))
        # The slope and curvature of ln F, by their series near the peak.
        slope = sin_many * cos_turns(many) * per_many - sin_one * cos_turns(one) * per_one
        bend = f32(0.5) * (side * per_many - per_one)
        is_central = abs(many) < f32(0.05)
        slope = f32(-np.pi / 3) * spread * half if is_central else slope
        bend = spread / f32(6) if is_central else bend
        links[SCRATCH, ue] = links[PULL, ue] * slope
        links[SCRATCH + 1, ue] = links[PULL, ue] * (bend + slope * slope)
    sums = np.zeros((beams.shape[0], 2))
    for ue in range(count):
        own = u32(links[BEAM, ue])
        sums[own, 0] += links[SCRATCH, ue]
        sums[own, 1] += links[SCRATCH + 1, ue]
    for beam in range(beams.shape[0]):
        beams[beam, axis] -= _OVERSHOOT / np.pi * sums[beam, 0] / max(sums[beam, 1], 1e-40)
        _keep_real(beams, beam)


class Scoring(NamedTuple):
    """The points' links and weights, their CDFs, and the share of links that may be missed."""

    links: Floats
    weights: Floats
    cdfs: Floats
    scale: Floats
    target: float


@kernel
def improve_beams(scoring: Scoring, antenna: PanelBeams, level_db: float, steps: int) -> float:
    """Move the beams to the best place seen in some steps, and give their level from a guess."""
    (links, weights, cdfs, scale, target), (beams, along, across) = scoring, antenna
    trial, best_db = beams.copy(), -1e9
    for step in range(steps + 1):
        take_beams(links, trial, along, across)
        level_db = solve_level(links, weights, cdfs, scale, target, level_db, 0.2)
        if level_db > best_db:
            best_db = level_db
            for beam in range(beams.shape[0]):
                beams[beam, 0], beams[beam, 1] = trial[beam, 0], trial[beam, 1]
        for axis in range(2 if step < steps else 0):
            side = across if axis else along
            if side > 1:
                step_beams(links, trial, axis, side)
    return best_db


@kernel
def _approach(
    links: Floats, losses: Floats, taken: Floats, beams: Floats, beam: int, widths: Floats
) -> None:
    """Hand a beam the points that lose less in it, taking its main lobe as a parabola in dB."""
    u, v, width_u, width_v = beams[beam, 0], beams[beam, 1], widths[0], widths[1]
    for ue in range(losses.size):
        off_u, off_v = links[U, ue] - u, links[V, ue] - v
        loss = width_u * off_u * off_u + width_v * off_v * off_v
        taken[ue] = max(taken[ue], f32(beam) * f32(loss < losses[ue]))
        losses[ue] = min(loss, losses[ue])


@kernel
def cluster_beams(links: Floats, beams: Floats, along: Scalar, across: Scalar, first: int) -> None:
    """Start `beams` by k-means in (u, v), weighted by PULL, from points that lie far apart."""
    count = links.shape[1]
    widths = np.empty(2, f32)
    widths[0], widths[1] = _LOBE_BEND * (along * along - 1), _LOBE_BEND * (across * across - 1)
    losses, taken = np.full(count, f32(1e9)), np.zeros(count, f32)
    farthest = first
    for beam in range(beams.shape[0]):
        beams[beam, 0], beams[beam, 1] = links[U, farthest], links[V, farthest]
        _approach(links, losses, taken, beams, beam, widths)
        worst = f32(-1)
        for ue in range(count):
            need = links[PULL, ue] * losses[ue] * losses[ue]
            if need > worst:
                worst, farthest = need, ue
    for _ in range(_CLUSTER_ROUNDS):
        sums = np.zeros((beams.shape[0], 3))
        for ue in range(count):
            own, weight = u32(taken[ue]), links[PULL, ue] * (1 + losses[ue])
            sums[own, 0] += weight * links[U, ue]
            sums[own, 1] += weight * links[V, ue]
            sums[own, 2] += weight
            losses[ue], taken[ue] = 1e9, 0
        for beam in range(beams.shape[0]):
            for axis in range(2):
                if widths[axis] == 0:  # one element steers nothing
                    beams[beam, axis] = 0
                elif sums[beam, 2] > 0:
                    beams[beam, axis] = sums[beam, axis] / sums[beam, 2]
            _keep_real(beams, beam)
            _approach(links, losses, taken, beams, beam, widths)


@kernel
def carry_beams(
    beams: Floats, before: Floats, after: Floats, along: Scalar, across: Scalar
) -> None:
    """Turn each beam as its points have turned between two poses of the drone."""
    sums = np.zeros((beams.shape[0], 3))
    for ue in range(before.shape[1]):
        own, pull = u32(before[BEAM, ue]), before[PULL, ue]
        sums[own, 0] += pull * (after[U, ue] - before[U, ue]) * (along > 1)
        sums[own, 1] += pull * (after[V, ue] - before[V, ue]) * (across > 1)
        sums[own, 2] += pull
    for beam in range(beams.shape[0]):
        for axis in range(2):
            beams[beam, axis] += sums[beam, axis] / max(sums[beam, 2], 1e-40)
        _keep_real(beams, beam)
