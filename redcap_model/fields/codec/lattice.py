"""A boundary and positions on a square lattice, as the lists of numbers that a text holds."""

import numpy as np
import shapely

from ...arrays import Floats, Integers
from ..geometry.frame import Area, LonLat, mended
from .packing import NO_VALUES, damaged_error

UNITS_PER_DEGREE = 10**7

# Masks that spread 32 bits over the even bits of 64, halving the runs at each step.
_MASKS = (
    0x00000000FFFFFFFF,
    0x0000FFFF0000FFFF,
    0x00FF00FF00FF00FF,
    0x0F0F0F0F0F0F0F0F,
    0x3333333333333333,
    0x5555555555555555,
)
_SHIFTS = (16, 8, 4, 2, 1)


def _spread(values: Integers) -> Integers:
    for shift, mask in zip(_SHIFTS, _MASKS[1:], strict=True):
        values = (values | values << shift) & mask
    return values


def _gather(values: Integers) -> Integers:
    values = values & _MASKS[-1]
    for shift, mask in zip(_SHIFTS[::-1], _MASKS[-2::-1], strict=True):
        values = (values | values >> shift) & mask
    return values


def unsigned(values: Integers) -> Integers:
    return np.where(values < 0, -2 * values - 1, 2 * values)


def signed(values: Integers) -> Integers:
    return np.where(values & 1, -(values + 1) // 2, values // 2)


def place_units(place: LonLat) -> tuple[int, int]:
    """A place as whole units east of 180° W and north of 90° S."""
    return round((place[0] + 180) * UNITS_PER_DEGREE), round((place[1] + 90) * UNITS_PER_DEGREE)


def place_from(lon_units: int, lat_units: int) -> LonLat:
    """The longitude and latitude of `place_units`."""
    if lon_units > 360 * UNITS_PER_DEGREE or lat_units > 180 * UNITS_PER_DEGREE:
        raise damaged_error()
    return (
        (lon_units - 180 * UNITS_PER_DEGREE) / UNITS_PER_DEGREE,
        (lat_units - 90 * UNITS_PER_DEGREE) / UNITS_PER_DEGREE,
    )


def position_lists(
    positions_m: Floats, weights: Integers, step_cm: int
) -> tuple[int, Integers, Integers]:
    """The lattice's offset, the gaps between its occupied nodes in Z order, and their weights − 1.

    Z order keeps neighbours together, so a herd costs few bits however far one animal strays.
    """
    nodes = np.rint(positions_m * (100 / step_cm)).astype(np.int64)
    offset = -int(nodes.min(initial=0))
    codes = _spread(nodes[:, 0] + offset) | _spread(nodes[:, 1] + offset) << 1
    if codes.max(initial=0) < 4 * len(codes):  # counting needs no sort
        loads = np.bincount(codes, weights)
        occupied = np.flatnonzero(loads)
        loads = loads[occupied]
    else:
        occupied, node_of = np.unique(codes, return_inverse=True)
        loads = np.bincount(node_of, weights)
    extra = loads.astype(np.int64) - 1
    return offset, np.diff(occupied, prepend=-1) - 1, extra if extra.any() else NO_VALUES


def positions_from(
    offset: int, gaps: Integers, extra: Integers, step_cm: int
) -> tuple[Floats, Integers]:
    if len(extra) not in (0, len(gaps)) or sum(gaps.tolist()) >> 62 or sum(extra.tolist()) >> 40:
        raise damaged_error()
    codes = np.cumsum(gaps + 1) - 1
    nodes = np.column_stack([_gather(codes), _gather(codes >> 1)]) - offset
    return nodes * float(step_cm) / 100, extra + 1 if len(extra) else np.ones(len(gaps), np.int64)


def boundary_lists(boundary_m: Area, step_cm: int) -> tuple[Integers, Integers, Integers]:
    """The rings of each part, the vertices of each ring, and the moves from vertex to vertex."""
    in_steps = mended(shapely.transform(boundary_m, lambda points: points * (100 / step_cm)))
    snapped = mended(shapely.set_precision(in_steps, 1))
    parts = shapely.get_parts(shapely.normalize(snapped))
    rings = shapely.get_rings(parts)
    lengths = shapely.get_num_coordinates(rings).astype(np.int64)
    vertices = np.delete(shapely.get_coordinates(rings), np.cumsum(lengths) - 1, axis=0)
    moves = np.diff(np.rint(vertices).astype(np.int64), axis=0, prepend=0).ravel()
    ring_counts = shapely.get_num_interior_rings(parts).astype(np.int64) + 1
    return ring_counts, lengths - 1, unsigned(np.asarray(moves, np.int64))


def boundary_from(
    ring_counts: Integers, lengths: Integers, moves: Integers, step_cm: int
) -> Area | None:
    if (
        sum(ring_counts.tolist()) != len(lengths)
        or 2 * sum(lengths.tolist()) != len(moves)
        or (ring_counts < 1).any()
        or (lengths < 3).any()
        or (moves >> 32).any()
    ):
        raise damaged_error()
    if not len(moves):
        return None
    vertices = np.cumsum(signed(moves).reshape(-1, 2), axis=0)
    rings = shapely.linearrings(vertices, indices=np.repeat(np.arange(len(lengths)), lengths))
    parts = shapely.polygons(
        np.asarray(rings), indices=np.repeat(np.arange(len(ring_counts)), ring_counts)
    )
    in_steps = shapely.MultiPolygon(list(np.atleast_1d(np.asarray(parts))))
    if not in_steps.is_valid:
        raise damaged_error()
    return mended(shapely.transform(in_steps, lambda points: points * float(step_cm) / 100))
