"""Lists of whole numbers as a short, checked, URL-safe text. docs/fields.md gives the format."""

import re
import string
import zlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Integers
from ...inputs.spec import InputError, quote
from ..bounds import FITTED_TEXT_CHARS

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
        """The oldest format that can hold these lists, so that older releases can open them."""
        held = set(filter(self.has, self._fields))
        return next(mark for mark, groups in _FORMATS.items() if held <= set(groups))

    @property
    def overlay_bits(self) -> int:
        """The room that the zones and the gaps take."""
        return size_bits(*self.zones, *self.gaps) if self.has("zones") or self.has("gaps") else 0


def damaged_error() -> InputError:
    return InputError(
        "The field's text is cut short or damaged. Copy the whole URL again, "
        "or read the field from its file."
    )


def _code(value: int, order: int = 0) -> str:
    """The exponential Golomb code."""
    digits = f"{value + (1 << order):b}"
    return "0" * (len(digits) - order - 1) + digits


def _best_order(values: Integers) -> tuple[int, int]:
    """The bits that the values take in the order of code that suits them best, and that order."""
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
