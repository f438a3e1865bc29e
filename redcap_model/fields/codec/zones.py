"""A text's lists for zones, fences and gaps in the terrain, which are simplified to the safe side.

Zones are measured from an origin of their own. An edit that moves the field's centre copies the
lists as they are, so no zone is rounded twice.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Integers
from ...inputs.spec import InputError
from ..bounds import MAX_RADIUS_M, MAX_ZONE_CORNERS, MAX_ZONE_NAME_CHARS, MAX_ZONES
from ..geometry.frame import Area, LonLat, mended
from ..geometry.zones import ZONE_KINDS, Zone, ZoneKind, blunted, corner_count, rounded_area
from .packing import (
    CAPACITY_BITS,
    Lists,
    boundary_from,
    boundary_lists,
    damaged_error,
    place_from,
    place_units,
    signed,
    size_bits,
    unsigned,
)

_ZONE_VALUES = 5  # kind, rings (0 for a line or a point), step, tolerance and bytes of the name

_ROOM_BITS = CAPACITY_BITS // 2
_NAME_BYTES = 800  # of all the names together
_STEPS_IN_TOLERANCE = 2
_SPARE_CORNERS = 200  # an outline with many more than fit is not worth offsetting
_STEPS_CM = sorted({round(2 * 1.25**rung) for rung in range(80)})
_CORNER_CAPS = (MAX_ZONE_CORNERS, 400, 256, 128, 96, 64, 48, 32, 24, 16, 12, 10, 8, 6, 5, 4)

_GAP_BITS = 4000
_GAP_CORNERS = 300
_FINEST_STEP_CM = 10
_MOST_STEP_CM = 10**8


@dataclass(frozen=True)
class StoredZone:
    """A zone whose shape has whole coordinates, in steps from the zones' origin."""

    kind: ZoneKind
    name: str
    in_steps: BaseGeometry
    step_cm: int = 1
    tolerance_cm: int = 0  # how far simplifying moved its outline, to the safe side

    @property
    def zone(self) -> Zone:
        """Return the zone in metres from the zones' origin."""
        shape = shapely.transform(self.in_steps, lambda points: points * self.step_cm / 100)
        return Zone(self.kind, self.name, shape)


def zone_lists(origin: LonLat, zones: Sequence[StoredZone]) -> tuple[Integers, ...]:
    """Return the origin, each zone's values, each path's corners, the moves, and the names."""
    if not zones:
        return Lists().zones
    values: list[int] = []
    lengths: list[int] = []
    moves, names = [], b""
    for zone in zones:
        rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(zone.in_steps)]
        paths, name = rings or [shapely.get_coordinates(zone.in_steps)], zone.name.encode()
        values += [ZONE_KINDS.index(zone.kind), len(rings), zone.step_cm, zone.tolerance_cm]
        values.append(len(name))
        lengths += map(len, paths)
        moves.append(np.diff(np.vstack(paths), axis=0, prepend=0).ravel())
        names += name
    lists = place_units(origin), values, lengths, unsigned(np.hstack(moves).astype(np.int64))
    return tuple(np.array(each, np.int64) for each in (*lists, list(names)))


def _name_from(values: Integers) -> str:
    try:
        name = bytes(values.tolist()).decode()
    except ValueError:
        raise damaged_error() from None
    # Not `isprintable`, whose verdict on a character changes with Python's version.
    if len(name) > MAX_ZONE_NAME_CHARS or any(c < " " or c in "\ufffe\uffff" for c in name):
        raise damaged_error()
    return name


def _shape_from(rings: int, lengths: Integers, moves: Integers, step_cm: int) -> BaseGeometry:
    corners = np.cumsum(signed(moves).reshape(-1, 2), axis=0).astype(float)
    if lengths.min() < (3 if rings else 1) or np.abs(corners).max() * step_cm > 200 * MAX_RADIUS_M:
        raise damaged_error()
    outer, *holes = np.split(corners, np.cumsum(lengths)[:-1])
    shape: BaseGeometry = shapely.Point(outer[0])
    if len(outer) > 1:
        shape = shapely.Polygon(outer, holes) if rings else shapely.LineString(outer)
    if not shape.is_valid:
        raise damaged_error()
    return shape


def zones_from(
    origin: Integers, values: Integers, lengths: Integers, moves: Integers, names: Integers
) -> tuple[LonLat, tuple[StoredZone, ...]]:
    """Return the origin and the zones of `zone_lists`, which must hold at least one."""
    count, spare = divmod(len(values), _ZONE_VALUES)
    if spare or not 0 < count <= MAX_ZONES or len(origin) != 2:
        raise damaged_error()
    if any((each >> 40).any() for each in (values, lengths, moves)):
        raise damaged_error()
    table = values.reshape(count, _ZONE_VALUES)
    paths, name_bytes = np.maximum(table[:, 1], 1), table[:, 4]
    totals = paths.sum(), 2 * lengths.sum(), name_bytes.sum()
    if totals != (len(lengths), len(moves), len(names)) or lengths.sum() > MAX_ZONE_CORNERS:
        raise damaged_error()
    own_lengths = np.split(lengths, np.cumsum(paths)[:-1])
    own_moves = np.split(moves, np.cumsum([2 * each.sum() for each in own_lengths])[:-1])
    own_names = np.split(names, np.cumsum(name_bytes)[:-1])
    zones = []
    for at, (kind, rings, step_cm, tolerance_cm, _) in enumerate(table.tolist()):
        if kind >= len(ZONE_KINDS) or not step_cm or (ZONE_KINDS[kind] == "fence" and not rings):
            raise damaged_error()
        shape = _shape_from(rings, own_lengths[at], own_moves[at], step_cm)
        name = _name_from(own_names[at])
        zones.append(StoredZone(ZONE_KINDS[kind], name, shape, step_cm, tolerance_cm))
    return place_from(*origin.tolist()), tuple(zones)


def _shortened(name: str, most_bytes: int) -> str:
    if len(name) <= MAX_ZONE_NAME_CHARS and len(name.encode()) <= most_bytes:
        return name
    return name[: MAX_ZONE_NAME_CHARS - 1].encode()[: most_bytes - 3].decode(errors="ignore") + "…"


def _short_names(names: Sequence[str]) -> list[str]:
    """The longest are cut, until all fit."""
    most_bytes = 4 * MAX_ZONE_NAME_CHARS
    while sum(len(_shortened(name, most_bytes).encode()) for name in names) > _NAME_BYTES:
        most_bytes -= 1
    return [_shortened(name, most_bytes) for name in names]


def _in_steps(shape_m: BaseGeometry, step_cm: int) -> BaseGeometry:
    return shapely.transform(shape_m, lambda points: points * (100 / step_cm))


def rounded_zone(zone: Zone) -> list[StoredZone]:
    """Round the zone to the centimetre. That may part a fence at a narrow neck."""
    outward = zone.kind == "keep_out"
    plain_m = blunted(zone.shape, outward)
    shape, is_changed = _in_steps(plain_m, 1), plain_m is not zone.shape and plain_m.area
    moved_cm = _moved_cm(zone.shape, plain_m, outward) if is_changed else 0
    if isinstance(shape, Area):
        parts = list(shapely.get_parts(rounded_area(shape, outward))) if shape.area else []
    else:
        shape = shapely.transform(shape, np.rint)
        parts = [shapely.simplify(shape, 0) if shape.length else shape.centroid]
    if not parts:
        raise InputError(f"There is no room to fly inside {zone.label}. Check its coordinates.")
    return [StoredZone(zone.kind, zone.name, part, 1, moved_cm) for part in parts]


def _simplified(stored: StoredZone, most_corners: int) -> list[StoredZone]:
    """Return the zone with at most so many corners, or nothing if too little is left of a fence."""
    if corner_count(stored.in_steps) <= most_corners:
        return [stored]
    shape_m, outward = stored.zone.shape, stored.kind == "keep_out"

    @cache
    def area(step_cm: int) -> BaseGeometry:
        return rounded_area(_in_steps(shape_m, step_cm), outward, _STEPS_IN_TOLERANCE)

    def fits(step_cm: int) -> bool:
        plain = shapely.simplify(shape_m, _STEPS_IN_TOLERANCE * step_cm / 100)
        is_near = corner_count(plain) <= 2 * most_corners + _SPARE_CORNERS
        return is_near and corner_count(area(step_cm)) <= most_corners

    # Past a quarter of its size, a shape is better served by the rectangle round it.
    steps_cm = [each for each in _STEPS_CM if each <= 100 * shape_m.envelope.length / 32]
    rung = bisect_left(steps_cm, True, key=fits)
    choices = [(each, area(each)) for each in steps_cm[rung : rung + 1]]
    if outward:
        choices.append((1, rounded_area(_in_steps(shape_m.oriented_envelope, 1), outward)))
    if not choices:
        return []
    step_cm, best = min(choices, key=lambda each: each[1].area * each[0] ** 2)
    if best.is_empty:
        return []
    best_m = replace(stored, in_steps=best, step_cm=step_cm).zone.shape
    moved_cm = _moved_cm(shape_m, best_m, outward)
    return [
        StoredZone(stored.kind, stored.name, part, step_cm, stored.tolerance_cm + moved_cm)
        for part in shapely.get_parts(best)
    ]


def _moved_cm(before_m: BaseGeometry, after_m: BaseGeometry, outward: bool) -> int:
    return math.ceil(100 * farthest_m(*((after_m, before_m) if outward else (before_m, after_m))))


def farthest_m(outer: BaseGeometry, inner: BaseGeometry) -> float:
    """Return how far the outer shape's outline lies from the inner shape, at most."""
    corners = shapely.get_coordinates(shapely.segmentize(outer, max(outer.length / 200, 0.01)))
    probes = shapely.points(corners[:: len(corners) // 1000 + 1])
    return float(shapely.distance(probes, inner).max())


def check_zone_count(count: int) -> None:
    """Refuse more zones than a field may have."""
    if count > MAX_ZONES:
        raise InputError(
            f"There are {count:,} zones and fences, and a field may have {MAX_ZONES}. "
            "Keep those near the field, or draw one zone round several."
        )


def fitted_zone_lists(origin: LonLat, zones: Sequence[StoredZone]) -> tuple[Integers, ...]:
    """Return the zones' lists. If they do not fit, those with most corners are simplified."""
    check_zone_count(len(zones))
    names = _short_names([zone.name for zone in zones])
    zones = [replace(zone, name=name) for zone, name in zip(zones, names, strict=True)]
    counts = np.array([corner_count(zone.in_steps) for zone in zones], int)
    for cap in _CORNER_CAPS:
        if np.minimum(counts, cap).sum() > MAX_ZONE_CORNERS:
            continue
        each_parts = [_simplified(zone, cap) for zone in zones]
        parts = [part for each in each_parts for part in each]
        if all(each_parts) and len(parts) <= MAX_ZONES:
            lists = zone_lists(origin, parts)
            if lists[2].sum() <= MAX_ZONE_CORNERS and size_bits(*lists) <= _ROOM_BITS:
                return lists
    raise InputError(
        f"The zones and fences have {counts.sum():,} corners, and cannot be simplified safely to "
        "fit in a URL. Keep those near the field, or draw them with fewer corners."
    )


def gap_lists(gaps_m: Area | None) -> tuple[Integers, ...]:
    """Return the lattice's step, and the three lists of an area that covers the gaps."""
    if gaps_m is None or (gaps_m := mended(gaps_m)).is_empty:
        return Lists().gaps
    step_cm, tolerance = _FINEST_STEP_CM, 0
    while True:
        area = rounded_area(_in_steps(gaps_m, step_cm), outward=True, tolerance=tolerance)
        if corner_count(area) <= _GAP_CORNERS:
            lists = np.array([step_cm]), *boundary_lists(area, 100)
            if size_bits(*lists) <= _GAP_BITS:
                return lists
        step_cm, tolerance = round(step_cm * 1.5), 2


def gaps_from(step: Integers, *rings: Integers) -> Area | None:
    """Return the area of `gap_lists`, in the field's metres."""
    if not any(map(len, (step, *rings))):
        return None
    if len(step) != 1 or not 0 < step[0] <= _MOST_STEP_CM or len(rings[2]) > 2 * _GAP_CORNERS:
        raise damaged_error()
    if (gaps_m := boundary_from(rings[0], rings[1], rings[2], int(step[0]))) is None:
        raise damaged_error()
    return gaps_m
