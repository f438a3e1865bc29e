"""From a field's text to its ground."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from ...inputs.spec import InputError, format_value, quote, tidy_text
from ..bounds import MAX_RADIUS_M, MAX_RECTANGLE_SIDE_M, MAX_TEXT_CHARS
from ..geometry.frame import LonLat
from ..geometry.ground import Ground
from .heights import credit_from, terrain_from
from .packing import (
    NO_VALUES,
    PACKED_TEXT,
    boundary_from,
    damaged_error,
    place_from,
    positions_from,
    unpack,
)
from .zones import StoredZone, gaps_from, zones_from

KINDS = ("boundary", "fixed", "tracks")

_SIDE = r"(\d{1,9}(?:\.\d{1,9}|,\d{1,2})?) ?m?"
_RECTANGLE = re.compile(rf"{_SIDE} ?[x×*] ?{_SIDE}", re.ASCII)


class Header(NamedTuple):
    """The first list of a text. The order of these values is part of the stored format."""

    kind_index: int
    lon_units: int  # east of 180° W
    lat_units: int  # north of 90° S
    area_dm2: int  # this and the next two are as read, before any simplifying
    radius_cm: int
    places: int
    boundary_step_cm: int
    tolerance_cm: int  # 0 unless the boundary was simplified
    position_step_cm: int
    binned: int
    offset: int

    @property
    def centre(self) -> LonLat:
        return place_from(self.lon_units, self.lat_units)


def is_field_text(text: str) -> bool:
    """Tell whether this has the form of a field's text, sound or not, and so is no file name."""
    return bool(_RECTANGLE.fullmatch(tidy_text(text[:99])) or PACKED_TEXT.fullmatch(text.strip()))


def canonical_text(text: str) -> str:
    """Return a field's one spelling: no spaces or line breaks, and a rectangle as `300x150`."""
    if len(text) < 99 and (sides := _RECTANGLE.fullmatch(tidy_text(text))):
        return "x".join(format_value(float(side.replace(",", "."))) for side in sides.groups())
    joined = "".join(text[: 2 * MAX_TEXT_CHARS].split())
    if len(joined) > MAX_TEXT_CHARS or len(text) > 2 * MAX_TEXT_CHARS:
        raise InputError(f"A field's text may have {MAX_TEXT_CHARS:,} characters at most.")
    return joined


def header_of(text: str) -> Header:
    """Return the header of a text that is no rectangle."""
    first = unpack(text).field[0]
    if len(first) != len(Header._fields):
        raise damaged_error()
    header = Header(*first.tolist())
    if header.kind_index >= len(KINDS) or 0 in (header.boundary_step_cm, header.position_step_cm):
        raise damaged_error()
    return header


def stored_zones(text: str) -> tuple[LonLat, tuple[StoredZone, ...]]:
    """Return the zones' origin, and the zones. The first zone takes the field's centre for it."""
    lists = unpack(text)
    return zones_from(*lists.zones) if lists.has("zones") else (header_of(text).centre, ())


def _rectangle(text: str) -> Ground:
    east_m, north_m = map(float, text.split("x"))
    if not all(1 <= side <= MAX_RECTANGLE_SIDE_M for side in (east_m, north_m)):
        raise InputError(
            f"field={quote(text)} is not allowed: a rectangle's sides must be "
            f"from 1 to {MAX_RECTANGLE_SIDE_M:,} m."
        )
    box = shapely.box(-east_m / 2, -north_m / 2, east_m / 2, north_m / 2)
    radius_m = float(np.hypot(east_m, north_m) / 2)
    return Ground(text, radius_m, "boundary", None, box, np.zeros((0, 2)), NO_VALUES)


@lru_cache(maxsize=64)
def _decoded(text: str) -> Ground:
    if _RECTANGLE.fullmatch(text):
        return _rectangle(text)
    header, lists = header_of(text), unpack(text)
    _, ring_counts, lengths, moves, gaps, extra = lists.field
    kind = KINDS[header.kind_index]
    boundary = boundary_from(ring_counts, lengths, moves, header.boundary_step_cm)
    positions_m, weights = positions_from(header.offset, gaps, extra, header.position_step_cm)
    points_m = np.vstack([positions_m, shapely.get_coordinates(boundary)])
    if (kind == "boundary") == bool(len(weights)) or not len(points_m):
        raise damaged_error()
    radius_m = float(np.hypot(*points_m.T).max())
    if radius_m > 2 * MAX_RADIUS_M:
        raise damaged_error()
    positions_m.flags.writeable = weights.flags.writeable = False
    terrain = terrain_from(*lists.terrain) if lists.has("terrain") else None
    origin, stored = stored_zones(text)
    return Ground(
        *(text, radius_m, kind, header.centre, boundary, positions_m, weights, terrain),
        zones=tuple(each.zone.moved(origin, header.centre) for each in stored),
        gaps=gaps_from(*lists.gaps),
        credit=credit_from(lists),
    )


def ground_of(text: str) -> Ground:
    """Decode a field's text, or raise `InputError`. The text is never taken for a path."""
    return _decoded(canonical_text(text))
