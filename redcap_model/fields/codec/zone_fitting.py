"""Fitting zones into a text. A keep-out zone may only grow, and a fence may only shrink."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Integers
from ...inputs.spec import InputError
from ..bounds import MAX_ZONE_CORNERS, MAX_ZONE_NAME_CHARS, MAX_ZONES
from ..geometry.frame import Area, LonLat
from ..geometry.rounding import blunted, corner_count, rounded_area
from ..geometry.zones import Zone
from .packing import CAPACITY_BITS, size_bits
from .zones import StoredZone, zone_lists

_ROOM_BITS = CAPACITY_BITS // 2
_NAME_BYTES = 800  # of all the names together
_STEPS_IN_TOLERANCE = 2
_SPARE_CORNERS = 200  # an outline with many more than fit is not worth offsetting
_STEPS_CM = sorted({round(2 * 1.25**rung) for rung in range(80)})
_CORNER_CAPS = (MAX_ZONE_CORNERS, 400, 256, 128, 96, 64, 48, 32, 24, 16, 12, 10, 8, 6, 5, 4)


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
    """The zone to the centimetre. Rounding may part a fence at a narrow neck."""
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
    """With no more than so many corners, or nothing if too little of a fence would be left."""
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
    """The lists of the zones. If they do not fit, those with the most corners are simplified."""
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
