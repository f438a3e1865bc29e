"""A field's text from its layers, with what was taken as what."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely

from ....arrays import Floats
from ....inputs.scenario import INPUTS
from ....inputs.spec import InputError
from ....results import Note
from ...codec.encoding import distinct_places, text_of
from ...editing import Picks
from ...field import Parcel, Source
from ...geometry.frame import Area, LonLat, points_to_local
from ..attributes import drop_marked_rows
from ..layer import Layer, naming
from ..reference_systems import Choice, SwappedError, place
from .parcels import boundary_of, draw, parcel_notes, pick
from .screening import are_impossible, find_strays
from .sorting import Sorted, sort_layers

if TYPE_CHECKING:
    from pyproj import CRS

_MOST_DEVICES = int(INPUTS["k"].accepted[1])
_APART_M = 50_000


@dataclass(frozen=True)
class Assembly:
    text: str
    notes: tuple[Note, ...] = ()
    sources: tuple[Source, ...] = ()
    parcels: tuple[Parcel, ...] = ()
    grids: tuple["CRS", ...] = ()  # the projected ones that the layers are in
    used_choice: bool = False


def _looks_swapped(layer: Layer, choice: Choice) -> bool:
    try:
        with naming(layer.name):
            place(layer, choice, swap=False)
    except SwappedError:
        return True
    return False


def _layers_to_swap(layers: Sequence[Layer], choice: Choice) -> list[Layer]:
    """Of several files only one may be the wrong way round: the one that shows it, or a table."""
    if not choice.swapped:
        return []
    return (
        [layer for layer in layers if _looks_swapped(layer, choice)]
        or [layer for layer in layers if layer.columns]
        or [layer for layer in layers if not layer.polygons]
        or list(layers)
    )


def _drop_strays(parts: Sequence[Sorted]) -> None:
    strays = find_strays(np.vstack([part.positions for part in parts]))
    ends = np.cumsum([len(part.positions) for part in parts])
    for part, flags in zip(parts, np.split(strays, ends[:-1]), strict=True):
        part.leave_out("stray", flags)


def _agreement(boundary: Area, origin: LonLat, lon_lat: Floats, choice: Choice) -> list[Note]:
    """Whether a boundary and positions are of one place."""

    def distance_m(points: Floats) -> float:
        return boundary.distance(shapely.Point(np.median(points_to_local(origin, points), axis=0)))

    other_way = lon_lat[:, ::-1]
    may_swap = not choice.swapped and not are_impossible(other_way).any()
    if may_swap and distance_m(lon_lat) > _APART_M > distance_m(other_way):
        raise SwappedError(
            "The positions look swapped: they lie by the boundary only with longitude and "
            'latitude the other way round. Give crs="swapped" to read them so.',
            f"{choice.text} swapped".strip(),
        )
    outside = int((~shapely.intersects_xy(boundary, *points_to_local(origin, lon_lat).T)).sum())
    text = f"{outside:,} of {len(lon_lat):,} positions lie outside the boundary, and were kept."
    return [Note("outside", text)] if outside else []


def _kind(parts: Sequence[Sorted], lon_lat: Floats, devices: str) -> tuple[str, list[Note]]:
    if not len(lon_lat):
        return "boundary", []
    deciding = max((part for part in parts if len(part.positions)), key=lambda p: p.kind)
    kind, why = (devices, "") if devices in ("fixed", "tracks") else (deciding.kind, deciding.why)
    if kind == "fixed" and (count := len(distinct_places(lon_lat)[0])) > _MOST_DEVICES:
        kind, why = "tracks", f"{count:,} places are more than {_MOST_DEVICES:,} devices"
        if devices == "fixed":
            raise InputError(f"They cannot be fixed devices: {why}. Read them as tracks.")
    taken, other = ("tracks", "fixed") if kind == "tracks" else ("fixed devices", "tracks")
    text = f"The positions were taken as {taken}, because {why}. If not, choose devices={other}."
    return kind, [Note(f"taken_as_{kind}", text)] if why else []


def _nothing_left_error(layers: Sequence[Layer]) -> InputError:
    reasons = [
        f"{each.reason} ({each.count:,}, from {each.unit} {each.rows[0]})"
        for layer in layers
        for each in layer.left_out
    ]
    why = f" Left out: {'; '.join(reasons[:5])}." if reasons else ""
    return InputError(f"There is no boundary and no position in {layers[0].name}.{why}")


def _source(layer: Layer, part: Sorted | None) -> Source:
    return Source(
        name=layer.name,
        format=layer.format,
        crs=part.placement.label if part else "",
        columns=layer.columns,
        shapes=len(part.polygons) if part else 0,
        positions=len(part.positions) if part else 0,
        left_out=layer.left_out,
    )


def assemble(
    layers: Sequence[Layer], choice: Choice, devices: str, picks: Picks | None
) -> Assembly:
    drop_marked_rows(layers)
    filled = [layer for layer in layers if not layer.is_empty]
    if not filled:
        raise _nothing_left_error(layers)
    swapped, placed = set(map(id, _layers_to_swap(filled, choice))), []
    for layer in filled:
        with naming(layer.name):
            placed.append((layer, place(layer, choice, id(layer) in swapped)))
    parts = sort_layers(placed, devices)
    drawing, parcels = pick(parts, draw(parts), picks)
    _drop_strays(parts)
    lon_lat = np.vstack([part.positions for part in parts])
    boundary, notes = boundary_of(drawing)
    if boundary is None and not len(lon_lat):
        raise _nothing_left_error(layers)
    if boundary is not None and len(lon_lat):
        notes += _agreement(boundary, drawing.origin, lon_lat, choice)
    kind, kind_notes = _kind(parts, lon_lat, devices)

    notes = [*kind_notes, *parcel_notes(parcels), *notes]
    for part in parts:
        notes += [*part.layer.notes, *part.placement.notes, *part.notes]
    part_of = {id(part.layer): part for part in parts}
    return Assembly(
        text_of(kind, drawing.origin, boundary, lon_lat),
        tuple(notes),
        tuple(_source(layer, part_of.get(id(layer))) for layer in layers),
        parcels,
        tuple(placement.crs for _, placement in placed if placement.crs.is_projected)[:5],
        any(placement.used_choice for _, placement in placed),
    )
