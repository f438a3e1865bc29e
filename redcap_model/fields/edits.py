"""Edits of a field's zones, parcels and positions, and what a change has lost."""

import dataclasses
import itertools
import re
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Integers
from ..inputs.spec import InputError, quote
from .bounds import MAX_RADIUS_M, MAX_TERRAIN_RADIUS_M, MAX_TEXT_CHARS
from .codec.decoding import ground_of, header_of, stored_zones
from .codec.encoding import ROOM_BITS, field_lists_within, text_of_places
from .codec.heights import terrain_header
from .codec.packing import Lists, pack, unpack
from .codec.zones import (
    StoredZone,
    check_zone_count,
    farthest_m,
    fitted_zone_lists,
    rounded_zone,
    zone_lists,
)
from .field import Field, Parcel, field_from_text, stray_flags
from .geometry.frame import Area, LonLat, mended, moved_points, points_to_degrees
from .geometry.ground import Ground
from .geometry.zones import ZONE_KINDS, Zone, moved_shape
from .relief import outline_of, with_terrain_of

Picks = str | int | Iterable[int]

_SPAN = re.compile(r"(\d{1,9})(?:[-–](\d{1,9}))?", re.ASCII)
_ROUNDING_M = 0.2  # more than writing a text again moves a place or a height
_SEAM_M = 0.01
_EXPORT_ERROR_M = 0.01  # of a corner that is written with seven decimals of a degree
_SAFE_SIDE_M = 0.1  # more than rounding to the safe side moves a corner


def with_lists(text: str, **groups: tuple[Integers, ...]) -> str:
    """The rest of the field stays as it is, unless it must be made coarser to leave room."""
    lists = unpack(text)._replace(**groups)
    if len(whole := pack(lists)) <= MAX_TEXT_CHARS:
        return whole
    field = field_lists_within(text, ROOM_BITS - lists.overlay_bits)
    flat = pack(Lists(field, lists.zones, lists.gaps))
    return with_terrain_of(flat, dataclasses.replace(ground_of(text), gaps=ground_of(flat).gaps))


def _single_shapes(zone: Zone) -> list[Zone]:
    """Return the zone's separate parts, checked, with a name that is safe to write anywhere."""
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
    """Return all that a keep-out outline encloses or runs along, if it crosses or retraces."""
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
    """Tell whether a stored zone is this one, as when its file or its export is read again."""
    if zone.kind != held.kind or not zone.name.startswith(held.name.removesuffix("…")):
        return False
    outer, inner = (held.zone.shape, zone.shape)[:: 1 if zone.kind == "keep_out" else -1]
    slack_m = 2 * held.tolerance_cm / 100 + _SAFE_SIDE_M
    return outer.buffer(_EXPORT_ERROR_M).covers(inner) and farthest_m(outer, inner) <= slack_m


def check_placed(text: str) -> None:
    """Refuse a field that can have no zones."""
    if ground_of(text).centre is None:
        raise InputError(
            "A rectangle has no place on Earth, so it can have no zones. "
            "Give a file of the field's boundary."
        )


def add_zones(text: str, zones: Sequence[Zone], origin: LonLat | None = None) -> str:
    """Add zones after the text's own. They are in metres from `origin`, or from its centre."""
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
    return with_lists(text, zones=fitted_zone_lists(own_origin, stored))


def copy_zones(text: str, other: str, kept: Sequence[bool] | None = None) -> str:
    """Replace the text's zones by those of the `other` text, or by those that are `kept`."""
    if ground_of(other).zones and (kept is None or any(kept)):
        check_placed(text)
        origin, zones = stored_zones(other)
        chosen = zones if kept is None else list(itertools.compress(zones, kept))
        return with_lists(text, zones=zone_lists(origin, chosen))
    return with_lists(text, zones=Lists().zones) if ground_of(text).zones else text


def picked_parcels(picks: Picks, count: int) -> Flags:
    """Return a flag for each parcel, from numbers such as "1,3-5"."""
    text = str(picks) if isinstance(picks, str | int) else ",".join(map(str, picks))
    flags = np.zeros(count, bool)
    for item in re.split(r"[,;\s]+", text.strip(",; ")):
        span = _SPAN.fullmatch(item)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if not 1 <= first <= last <= count:
            allowed = f"give numbers from 1 to {count}, such as 1,3-5"
            raise InputError(
                f"parcels={quote(text)} is not allowed: "
                f"{allowed if count else 'the field has no boundary'}."
            )
        flags[first - 1 : last] = True
    return flags


def nearest_is_picked(areas: NDArray[np.object_], picked: Flags, points_m: Floats) -> Flags:
    """Flag the positions that are in the picked parcels, or nearer to them than to any other."""
    goes = np.array(shapely.intersects_xy(shapely.union_all(areas[picked]), *points_m.T), bool)
    rest = np.flatnonzero(~goes)
    # Metres are close enough, and spare a search for every fix of a herd.
    spots, spot_of = np.unique(np.rint(points_m[rest]) @ [1, 1j], return_inverse=True)
    nearest = shapely.STRtree(areas).nearest(shapely.points(spots.real, spots.imag))
    goes[rest] = picked[nearest][spot_of]
    return goes


def list_parcels(
    origin: LonLat, areas: NDArray[np.object_], names: Iterable[str], kept: Iterable[bool]
) -> tuple[Parcel, ...]:
    inner_m = shapely.get_coordinates(shapely.point_on_surface(areas))
    places = points_to_degrees(origin, inner_m).round(7).tolist()
    return tuple(
        Parcel(number, name, round(area.area / 1e4, 4), (lon, lat), bool(is_kept))
        for number, (area, name, (lon, lat), is_kept) in enumerate(
            zip(areas, names, places, kept, strict=True), 1
        )
    )


def _parts(ground: Ground) -> NDArray[np.object_]:
    parts: NDArray[np.object_] = shapely.get_parts(ground.boundary)
    return parts[np.argsort(-shapely.area(parts), kind="stable")]


def with_ground_of(text: str, earlier: Ground) -> str:
    """Return the text with the earlier field's terrain, if that covers its field."""
    ground, terrain = ground_of(text), earlier.terrain
    if terrain is None or ground.radius_m > MAX_TERRAIN_RADIUS_M:
        return text
    outline = moved_shape(outline_of(ground), ground.place, earlier.place)
    if not shapely.box(*terrain.bounds_m).covers(outline):
        return text
    if (
        ground.centre == earlier.centre
        and outline.hausdorff_distance(outline_of(earlier)) < terrain.step_m
    ):
        own = unpack(text)
        exact = pack(unpack(earlier.text)._replace(field=own.field, zones=own.zones))
        if len(exact) <= MAX_TEXT_CHARS:
            return exact
    return with_terrain_of(text, earlier)


def _part_of(ground: Ground, boundary: Area | None, kept: Flags) -> Field:
    if ground.centre is None or (boundary is ground.boundary and kept.all()):
        return field_from_text(ground.text)
    text = text_of_places(
        ground.kind if kept.any() else "boundary",
        ground.centre,
        boundary,
        points_to_degrees(ground.centre, ground.positions_m[kept]),
        ground.weights[kept],
        whole=header_of(ground.text),
    )
    return field_from_text(with_ground_of(copy_zones(text, ground.text), ground))


def parcels_of(text: str) -> tuple[Parcel, ...]:
    """Return the separate parts of the boundary, largest first, if it has several."""
    ground = ground_of(text)
    if ground.centre is None or len(parts := _parts(ground)) < 2:
        return ()
    return list_parcels(ground.centre, parts, [""] * len(parts), [True] * len(parts))


def with_parcels(text: str, picks: Picks) -> Field:
    """Keep only these of `parcels_of`, with the positions that go with them."""
    ground = ground_of(text)
    parts = _parts(ground)
    picked = picked_parcels(picks, len(parts))
    boundary = ground.boundary if picked.all() else mended(shapely.union_all(parts[picked]))
    return _part_of(ground, boundary, nearest_is_picked(parts, picked, ground.positions_m))


def without_strays(text: str) -> Field:
    ground = ground_of(text)
    return _part_of(ground, ground.boundary, ~stray_flags(ground))


def without_positions(text: str) -> Field:
    ground = ground_of(text)
    if ground.boundary is None:
        raise InputError("This field holds no boundary. Read its file again as a boundary.")
    return _part_of(ground, ground.boundary, np.zeros(len(ground.weights), bool))


def with_zones(text: str, zones: Iterable[Zone]) -> Field:
    """Add zones after the field's own. They are in metres from its centre, which stays."""
    return field_from_text(add_zones(ground_of(text).text, list(zones)))


def with_zones_of(text: str, other: str) -> Field:
    """Replace the field's zones by those of the `other` one, which stay where they are."""
    return field_from_text(copy_zones(ground_of(text).text, ground_of(other).text))


def without_zone(text: str, number: int) -> Field:
    """Return the field without one of its `zones`, whose numbers start at 1."""
    ground = ground_of(text)
    if number not in (numbers := range(1, len(ground.zones) + 1)):
        allowed = f"give a number from 1 to {len(numbers)}" if numbers else "the field has none"
        raise InputError(f"There is no zone {quote(number)}: {allowed}.")
    return field_from_text(copy_zones(ground.text, ground.text, [x != number for x in numbers]))


def are_unmatched(points_m: Floats, others_m: Floats, step_m: float) -> Flags:
    """Flag the points that have none of the others within a step of a text's lattice."""
    tree = shapely.STRtree(np.asarray(shapely.points(others_m)))
    matched = tree.query(shapely.points(points_m), "dwithin", step_m + _ROUNDING_M)[0]
    return ~np.isin(np.arange(len(points_m)), matched)


def _heights_m(ground: Ground, lon: Floats, lat: Floats) -> tuple[Floats, float]:
    """Return the heights above sea level, and how far they may be from their source's."""
    header = terrain_header(unpack(ground.text).terrain[0])
    heights_m = header.ground_m + ground.elevation_m(*ground.from_lon_lat(lon, lat))
    return heights_m, (header.above_cm + header.below_cm) / 100


def _has_same_heights(before: Ground, after: Ground) -> bool:
    if before.terrain is None or after.terrain is None:
        return False
    west, south, east, north = outline_of(after).bounds
    places = after.to_lon_lat(*np.mgrid[west:east:15j, south:north:15j].reshape(2, -1))
    (old_m, old_error_m), (new_m, new_error_m) = (_heights_m(x, *places) for x in (before, after))
    return bool(np.abs(new_m - old_m).max() <= old_error_m + new_error_m + _ROUNDING_M)


def lost_parts(text: str, new_text: str) -> list[str]:
    """Name what a field holds and the new one does not. An empty text stands for no field."""
    if text in ("", new_text):
        return []
    before = ground_of(text)
    if before.centre is None:
        return [f"the rectangle {before.text}"]
    has_boundary, has_heights = False, False
    are_gone, zones = np.ones(len(before.weights), bool), before.zones
    if new_text and (after := ground_of(new_text)).centre:
        header, has_heights = header_of(new_text), _has_same_heights(before, after)
        if before.boundary and after.boundary:
            boundary = mended(moved_shape(before.boundary, before.centre, after.centre))
            slack_m2 = boundary.length * (header.tolerance_cm / 100 + _ROUNDING_M / 2)
            has_boundary = boundary.symmetric_difference(after.boundary).area <= slack_m2
        places_m = moved_points(before.positions_m, before.centre, after.centre)
        are_gone = are_unmatched(places_m, after.positions_m, header.position_step_cm / 100)
        slack_m = max((2 * x.tolerance_cm / 100 for x in stored_zones(new_text)[1]), default=0)
        kept = [zone.moved(after.centre, before.centre) for zone in after.zones]
        zones = tuple(
            zone
            for zone in zones
            if not any(
                zone.kind == other.kind
                and zone.shape.hausdorff_distance(other.shape) <= slack_m + _ROUNDING_M
                for other in kept
            )
        )
    lost = [zone.label for zone in zones] if len(zones) < 4 else [f"{len(zones)} zones and fences"]
    if count := before.weights[are_gone].sum():
        one, many = ("fix", "fixes") if before.kind == "tracks" else ("device", "devices")
        lost.insert(0, f"{count:,} {one if count == 1 else many}")
    if before.terrain and not has_heights:
        lost.insert(0, "the ground's elevation")
    if before.boundary and not has_boundary:
        lost.insert(0, f"the boundary of {before.boundary.area / 1e4:,.2f} ha")
    return lost
