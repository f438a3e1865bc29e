"""Changes to the zones, fences and gaps in a field's text."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from ..arrays import Integers
from ..inputs.spec import InputError, quote
from .bounds import MAX_RADIUS_M, MAX_TEXT_CHARS
from .codec.decoding import ground_of, stored_zones
from .codec.encoding import ROOM_BITS, field_lists_within
from .codec.packing import Lists, pack, unpack
from .codec.zones import (
    StoredZone,
    check_zone_count,
    farthest_m,
    fitted_zone_lists,
    gap_lists,
    rounded_zone,
    zone_lists,
)
from .geometry.frame import Area, LonLat, mended
from .geometry.zones import ZONE_KINDS, Zone
from .relief import with_terrain_of

_SEAM_M = 0.01
_EXPORT_ERROR_M = 0.01  # of a corner that is written with seven decimals of a degree
_ROUNDING_M = 0.1  # more than rounding to the safe side moves a corner


def _with_lists(text: str, **groups: tuple[Integers, ...]) -> str:
    """The rest of the field stays as it is, unless it must be made coarser to leave room."""
    lists = unpack(text)._replace(**groups)
    if len(whole := pack(lists)) <= MAX_TEXT_CHARS:
        return whole
    field = field_lists_within(text, ROOM_BITS - lists.overlay_bits)
    flat = pack(Lists(field, lists.zones, lists.gaps))
    return with_terrain_of(flat, dataclasses.replace(ground_of(text), gaps=ground_of(flat).gaps))


def _single_shapes(zone: Zone) -> list[Zone]:
    """The zone's separate parts, checked, with a name that is safe to write anywhere."""
    if zone.kind not in ZONE_KINDS:
        raise InputError(f"A zone's kind must be keep_out or fence, not “{quote(zone.kind)}”.")
    name = " ".join("".join(c if c.isprintable() else " " for c in zone.name[:200]).split())
    zone = dataclasses.replace(zone, name=name)
    corners_m = shapely.get_coordinates(zone.shape)
    if not (len(corners_m) and (np.abs(corners_m) <= MAX_RADIUS_M).all()):
        raise InputError(f"The corners of {zone.label} are missing, or are far from the field.")
    shapes = []
    for part in shapely.get_parts(shapely.get_parts(zone.shape)):
        if zone.kind == "fence":
            shapes += list(shapely.get_parts(mended(part)))
        elif isinstance(part, shapely.Polygon) and not part.is_valid:
            shapes += _untangled(part)
        elif not part.is_empty:
            shapes.append(shapely.LineString(part) if part.geom_type == "LinearRing" else part)
    if not (shapes := [shape for shape in shapes if not shape.is_empty]):
        raise InputError(f"A fence must enclose an area, and {zone.label} does not.")
    return [dataclasses.replace(zone, shape=shape) for shape in shapes]


def _untangled(polygon: shapely.Polygon) -> list[shapely.Geometry]:
    """All that a keep-out outline encloses or runs along, where it crosses or retraces itself."""
    outlines = shapely.MultiLineString(list(shapely.get_rings(polygon)))
    seams = outlines.buffer(_SEAM_M, cap_style="square", join_style="mitre")
    # Which of its loops are holes is anyone's guess, so none is.
    filled = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(seams)))
    return list(shapely.get_parts(shapely.union_all(filled)))


def _joined_fences(zones: Iterable[Zone]) -> list[Zone]:
    """Fences that share an edge become one, as rounding each inward would open a slit."""
    joined: list[Zone] = []
    for zone in zones:
        for other in [each for each in joined if each.kind == zone.kind == "fence"]:
            shared_m = zone.shape.boundary.intersection(other.shape.buffer(_SEAM_M)).length
            if shared_m > 1 and zone.shape.intersection(other.shape).area < _SEAM_M * shared_m:
                closed = zone.shape.union(other.shape).buffer(_SEAM_M, join_style="mitre")
                closed = closed.buffer(-1.1 * _SEAM_M, join_style="mitre")
                if isinstance(closed, shapely.Polygon):
                    joined.remove(other)
                    zone = Zone("fence", other.name or zone.name, closed.simplify(_SEAM_M / 100))
        joined.append(zone)
    return joined


def _is_held(zone: Zone, held: StoredZone) -> bool:
    """Whether a stored zone is this one already, as when its file or its export is read again."""
    if zone.kind != held.kind or not zone.name.startswith(held.name.removesuffix("…")):
        return False
    outer, inner = (held.zone.shape, zone.shape)[:: 1 if zone.kind == "keep_out" else -1]
    slack_m = 2 * held.tolerance_cm / 100 + _ROUNDING_M
    return outer.buffer(_EXPORT_ERROR_M).covers(inner) and farthest_m(outer, inner) <= slack_m


def check_placed(text: str) -> None:
    """Refuse a field that can have no zones."""
    if ground_of(text).centre is None:
        raise InputError(
            "A rectangle has no place on Earth, so it can have no zones. "
            "Give a file of the field's boundary."
        )


def add_zones(text: str, zones: Sequence[Zone], origin: LonLat | None = None) -> str:
    """The text with these zones after its own. They are in metres from `origin`, or its centre."""
    if not zones:
        return text
    check_placed(text)
    own_origin, own = stored_zones(text)
    singles = [each for zone in zones for each in _single_shapes(zone)]
    check_zone_count(len(singles := list(dict.fromkeys(singles))))
    moved = _joined_fences(
        zone.moved(origin or ground_of(text).place, own_origin) for zone in singles
    )
    new = [zone for zone in moved if not any(_is_held(zone, held) for held in own)]
    stored = [*own, *(part for zone in new for part in rounded_zone(zone))]
    return _with_lists(text, zones=fitted_zone_lists(own_origin, stored))


def copy_zones(text: str, other: str, kept: Sequence[bool] | None = None) -> str:
    """The text with the `other` text's zones, or those that are `kept`, in the place of its own."""
    if ground_of(other).zones and (kept is None or any(kept)):
        check_placed(text)
        origin, zones = stored_zones(other)
        chosen = zones if kept is None else list(itertools.compress(zones, kept))
        return _with_lists(text, zones=zone_lists(origin, chosen))
    return _with_lists(text, zones=Lists().zones) if ground_of(text).zones else text


def with_gaps(text: str, gaps_m: Area | None) -> str:
    """The text with these gaps in its terrain, in the place of any that it had."""
    return _with_lists(text, gaps=gap_lists(gaps_m))
