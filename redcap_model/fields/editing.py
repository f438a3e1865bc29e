"""Edits of a field, made from its text. Each keeps its zones and the terrain under it."""

import re
from collections.abc import Iterable

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Floats
from ..inputs.spec import InputError, quote
from .codec.decoding import ground_of, header_of
from .codec.encoding import text_of_places
from .field import Field, Parcel, field_from_text
from .geometry.frame import Area, LonLat, mended, points_to_degrees
from .geometry.ground import Ground
from .geometry.strays import stray_flags
from .geometry.zones import Zone
from .relief import with_terrain_of
from .zoning import add_zones, copy_zones, remove_zone

Picks = str | int | Iterable[int]

_SPAN = re.compile(r"(\d{1,9})(?:[-–](\d{1,9}))?", re.ASCII)


def picked_parcels(picks: Picks, count: int) -> NDArray[np.bool_]:
    """A flag for each parcel, from numbers such as "1,3-5"."""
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


def nearest_is_picked(
    areas: NDArray[np.object_], picked: NDArray[np.bool_], points_m: Floats
) -> NDArray[np.bool_]:
    """Which positions go with the picked parcels: those in them, or nearer than to any other."""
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


def _part_of(ground: Ground, boundary: Area | None, kept: NDArray[np.bool_]) -> Field:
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
    return field_from_text(with_terrain_of(copy_zones(text, ground.text), ground))


def parcels_of(text: str) -> tuple[Parcel, ...]:
    """The separate parts of the boundary, largest first, if it has several."""
    ground = ground_of(text)
    if ground.centre is None or len(parts := _parts(ground)) < 2:
        return ()
    return list_parcels(ground.centre, parts, [""] * len(parts), [True] * len(parts))


def with_parcels(text: str, picks: Picks) -> Field:
    """Only these of `parcels_of`, with the positions that go with them."""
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
    """The field with these zones after its own. They are in metres from its centre, which stays."""
    return field_from_text(add_zones(ground_of(text).text, list(zones)))


def with_zones_of(text: str, other: str) -> Field:
    """The field with the zones of the `other` one in the place of its own, where they are."""
    return field_from_text(copy_zones(ground_of(text).text, ground_of(other).text))


def without_zone(text: str, number: int) -> Field:
    """The field without one of its `zones`, whose numbers start at 1."""
    return field_from_text(remove_zone(ground_of(text).text, number))
