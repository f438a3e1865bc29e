"""Shapes as lists of whole numbers, and those as a checked text. See docs/reference.md."""

import re
import string
import zlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Floats, Integers
from ...inputs.spec import InputError, quote
from ..bounds import FITTED_TEXT_CHARS
from ..geometry.frame import Area, LonLat, mended

NO_VALUES: Integers = np.zeros(0, dtype=np.int64)

# The groups of lists in each format, by the mark that its texts start with, the oldest first.
_FORMATS = {
    "F1": ("field",),
    "F2": ("field", "terrain"),
    "F3": ("field", "zones", "gaps", "terrain"),
    "F4": ("field", "zones", "gaps", "terrain", "credit"),
}
_MARK_CHARS = 2
_CHECK_CHARS = 8
_ALPHABET = string.ascii_uppercase + string.ascii_lowercase + string.digits + "-_"
_BITS_OF = {char: f"{index:06b}" for index, char in enumerate(_ALPHABET)}
_WIDEST_BITS = 62

CAPACITY_BITS = 6 * (FITTED_TEXT_CHARS - _MARK_CHARS - _CHECK_CHARS)
PACKED_TEXT = re.compile(r"F(\d{1,2}?)[\w-]{12,}", re.ASCII)

UNITS_PER_DEGREE = 10**7

# They spread 32 bits over the even bits of 64, halving the runs: 0x0000…FFFF, on to 0x5555…5555.
_MASKS = tuple((2**64 - 1) // (2**run + 1) for run in (32, 16, 8, 4, 2, 1))
_SHIFTS = (16, 8, 4, 2, 1)


class Lists(NamedTuple):
    """All that a text holds, in groups. The lists of a group that the field lacks are empty."""

    field: tuple[Integers, ...] = (NO_VALUES,) * 6  # the header, the boundary's 3, the positions' 2
    zones: tuple[Integers, ...] = (NO_VALUES,) * 5
    gaps: tuple[Integers, ...] = (NO_VALUES,) * 4
    terrain: tuple[Integers, ...] = (NO_VALUES,) * 2
    credit: tuple[Integers, ...] = (NO_VALUES,)

    def has(self, group: str) -> bool:
        """Say whether any list of this group holds a value."""
        return any(map(len, getattr(self, group)))

    @property
    def mark(self) -> str:
        """Return the oldest format that holds these lists, so that older releases open them."""
        held = set(filter(self.has, self._fields))
        return next(mark for mark, groups in _FORMATS.items() if held <= set(groups))

    @property
    def overlay_bits(self) -> int:
        """Return the room that the zones and the gaps take."""
        return size_bits(*self.zones, *self.gaps) if self.has("zones") or self.has("gaps") else 0


def damaged_error() -> InputError:
    return InputError(
        "The field's text is cut short or damaged. Copy the whole URL again, "
        "or read the field from its file."
    )


def _code(value: int, order: int = 0) -> str:
    """Return the exponential Golomb code."""
    digits = f"{value + (1 << order):b}"
    return "0" * (len(digits) - order - 1) + digits


def _best_order(values: Integers) -> tuple[int, int]:
    """Return the bits that the values take in their best order of code, and that order."""
    orders = range(int(values.max(initial=0)).bit_length() + 1)
    return min(
        (int((2 * np.frexp(values + (1 << order))[1] - order - 1).sum()), order) for order in orders
    )


def size_bits(*lists: Integers) -> int:
    total = 0
    for values in lists:
        if len(values) > CAPACITY_BITS:
            return len(values)  # too large in any order, so spare the search
        bits, order = _best_order(values)
        total += len(_code(len(values))) + len(_code(order)) + bits
    return total


def _checksum(body: str) -> str:
    return f"{zlib.crc32(body.encode()):08x}"


def pack(lists: Lists) -> str:
    codes = []
    for values in (each for group in _FORMATS[lists.mark] for each in getattr(lists, group)):
        order = _best_order(values)[1]
        codes += [_code(len(values)), _code(order), *(_code(v, order) for v in values.tolist())]
    bits = "".join(codes)
    sixes = (bits[at : at + 6].ljust(6, "0") for at in range(0, len(bits), 6))
    body = lists.mark + "".join(_ALPHABET[int(six, 2)] for six in sixes)
    return body + _checksum(body)


def _checked_bits(text: str) -> str:
    if text[:_MARK_CHARS] not in _FORMATS:
        if PACKED_TEXT.fullmatch(text):
            raise InputError("The field's text is damaged, or comes from a later version.")
        raise InputError(
            f"field={quote(text)} is not a field. Give the text that reading a field's file "
            "returns, or a rectangle in metres such as 300x150."
        )
    body, check = text[:-_CHECK_CHARS], text[-_CHECK_CHARS:]
    if not PACKED_TEXT.fullmatch(text) or _checksum(body) != check:
        raise damaged_error()
    return "".join(_BITS_OF[char] for char in body[_MARK_CHARS:])


@lru_cache(maxsize=16)
def unpack(text: str) -> Lists:
    """Every value takes at least one bit, so a text cannot expand past its own length."""
    bits, at = _checked_bits(text), 0

    def read(order: int = 0) -> int:
        nonlocal at
        start = bits.find("1", at)
        width = start - at + order + 1
        at = start + width
        if start < 0 or width > _WIDEST_BITS or at > len(bits):
            raise damaged_error()
        return int(bits[start:at], 2) - (1 << order)

    def read_list() -> Integers:
        length, order = read(), read()
        return np.array([read(order) for _ in range(length)], dtype=np.int64)

    mark, empty = text[:_MARK_CHARS], Lists()._asdict()
    lists = Lists(**{group: tuple(read_list() for _ in empty[group]) for group in _FORMATS[mark]})
    if len(bits) - at >= 6 or "1" in bits[at:] or lists.mark != mark:
        raise damaged_error()
    return lists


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
    """Return a place as whole units east of 180° W and north of 90° S."""
    return round((place[0] + 180) * UNITS_PER_DEGREE), round((place[1] + 90) * UNITS_PER_DEGREE)


def place_from(lon_units: int, lat_units: int) -> LonLat:
    """Return the longitude and latitude of `place_units`."""
    if lon_units > 360 * UNITS_PER_DEGREE or lat_units > 180 * UNITS_PER_DEGREE:
        raise damaged_error()
    return (
        (lon_units - 180 * UNITS_PER_DEGREE) / UNITS_PER_DEGREE,
        (lat_units - 90 * UNITS_PER_DEGREE) / UNITS_PER_DEGREE,
    )


def position_lists(
    positions_m: Floats, weights: Integers, step_cm: int
) -> tuple[int, Integers, Integers]:
    """Return the lattice's offset, the gaps between its nodes in Z order, and their weights − 1.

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
    """Return each part's count of rings, each ring's of vertices, and the moves between those."""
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
