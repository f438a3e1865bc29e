"""Zones and fences as five of the lists that an F3 text adds.

They are measured from an origin of their own. An edit that moves the field's centre copies the
lists as they are, so no zone is rounded twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Integers
from ..bounds import MAX_RADIUS_M, MAX_ZONE_CORNERS, MAX_ZONE_NAME_CHARS, MAX_ZONES
from ..geometry.frame import LonLat
from ..geometry.zones import ZONE_KINDS, Zone, ZoneKind
from .lattice import place_from, place_units, signed, unsigned
from .packing import Lists, damaged_error

_ZONE_VALUES = 5  # kind, rings (0 for a line or a point), step, tolerance and bytes of the name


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
        """In metres from the zones' origin."""
        shape = shapely.transform(self.in_steps, lambda points: points * self.step_cm / 100)
        return Zone(self.kind, self.name, shape)


def zone_lists(origin: LonLat, zones: Sequence[StoredZone]) -> tuple[Integers, ...]:
    """The origin, each zone's values, each path's corners, the moves to them, and the names."""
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
    """The origin and the zones of `zone_lists`, which must hold at least one."""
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
