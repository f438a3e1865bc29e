"""A field's text from its layers, with what was taken as what."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely

from ..arrays import Flags, Floats
from ..fields.bounds import MAX_FILE_GAP_M
from ..fields.codec.decoding import ground_of, header_of
from ..fields.codec.encoding import text_of, text_of_places, weighted_places
from ..fields.edits import Picks, are_unmatched, with_parcels, without_positions
from ..fields.field import Parcel, Source, with_devices
from ..fields.geometry.frame import Area, LonLat, points_to_degrees, points_to_local
from ..fields.geometry.ground import Ground
from ..fields.relief import outline_of
from ..inputs.scenario import INPUTS
from ..inputs.spec import InputError
from ..results import Note
from .attributes import drop_hidden, drop_marked_rows
from .layer import Layer, naming
from .outlines import are_impossible, find_strays, is_ring
from .parts import Part, boundary_of, draw, parcel_notes, pick, sort_layers
from .reference_systems import Choice, Placement, SwappedError, place
from .zones import (
    Sketch,
    are_areas_elsewhere,
    fences_touch,
    join_corners,
    mark_zones,
    sketches_of,
    with_earlier_zones,
    with_sketches,
)

if TYPE_CHECKING:
    from pyproj import CRS

_MOST_DEVICES = int(INPUTS["k"].accepted[1])
_APART_M = 50_000
_BESIDE_M = 50  # new positions this near to a field are its own
_FIX_ERROR_M = 5  # an earlier position farther outside a new boundary is of another parcel


@dataclass(frozen=True)
class Assembly:
    text: str
    notes: tuple[Note, ...] = ()
    sources: tuple[Source, ...] = ()
    parcels: tuple[Parcel, ...] = ()
    grids: tuple["CRS", ...] = ()  # the projected ones that the layers are in
    used_choice: bool = False
    is_new: bool = False  # read from the layers, and not a text that was given
    animals: int | None = None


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


def _drop_strays(parts: Sequence[Part]) -> None:
    strays = find_strays(np.vstack([part.positions for part in parts]))
    ends = np.cumsum([len(part.positions) for part in parts])
    for part, flags in zip(parts, np.split(strays, ends[:-1]), strict=True):
        part.leave_out("stray", flags)


def _agreement(boundary: Area, origin: LonLat, lon_lat: Floats, choice: Choice) -> list[Note]:
    """Tell whether a boundary and positions are of one place."""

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


def _refuse_other_sites(parts: Sequence[Part]) -> None:
    """Refuse a file that lies far beyond all the others, as seen from the first."""
    places = [np.vstack([x.positions, *(rings[0] for _, rings in x.polygons)]) for x in parts]
    named = [(each, part.layer.name) for each, part in zip(places, parts, strict=True) if len(each)]
    spans = []
    for each, name in named if len(named) > 1 else ():
        out_m = np.hypot(*points_to_local(tuple(named[0][0][0]), each).T)
        spans.append((out_m.min(), out_m.max(), name))
    reached_m = 0
    for nearest_m, farthest_m, name in sorted(spans):
        if nearest_m - reached_m > MAX_FILE_GAP_M:
            raise InputError(
                f"{name} lies {nearest_m / 1000:,.0f} km from {named[0][1]}, so they are not of "
                "one field. Give one site's files, or check their coordinates."
            )
        reached_m = max(reached_m, farthest_m)


def _are_beside(area: shapely.Geometry, origin: LonLat, lon_lat: Floats, by_m: float) -> Flags:
    near = shapely.buffer(area, by_m, quad_segs=16)
    return np.array(shapely.intersects_xy(near, *points_to_local(origin, lon_lat).T))


def _joined(
    earlier: Ground, kind: str, origin: LonLat, boundary: Area | None, lon_lat: Floats
) -> str:
    """Return the text of a boundary or of positions, with what it leaves of the earlier field.

    A boundary keeps the positions in it. Positions keep the boundary that they are in, and fixed
    devices also keep the others. The text is empty if nothing is kept.
    """
    header, own = header_of(earlier.text), points_to_degrees(earlier.place, earlier.positions_m)
    if boundary is not None:
        if len(lon_lat) or not (stay := _are_beside(boundary, origin, own, _FIX_ERROR_M)).any():
            return ""
        header = header._replace(tolerance_cm=0)
        return text_of_places(
            earlier.kind, origin, boundary, own[stay], earlier.weights[stay], header
        )
    if not _are_beside(outline_of(earlier), earlier.place, lon_lat, _BESIDE_M).any():
        return ""
    places, weights = weighted_places(kind, lon_lat)
    has_room = not header.binned and earlier.weights.sum() + len(places) <= _MOST_DEVICES
    if kind == earlier.kind == "fixed" and has_room:
        places_m = points_to_local(earlier.place, places)
        stay = are_unmatched(earlier.positions_m, places_m, header.position_step_cm / 100)
        places, weights = np.vstack([own[stay], places]), np.append(earlier.weights[stay], weights)
    header = header._replace(binned=0)
    return text_of_places(kind, earlier.place, earlier.boundary, places, weights, header)


def _kind(parts: Sequence[Part], lon_lat: Floats, devices: str) -> tuple[str, list[Note]]:
    if not len(lon_lat):
        return "boundary", []
    deciding = max((part for part in parts if len(part.positions)), key=lambda p: p.kind)
    kind, why = (devices, "") if devices in ("fixed", "tracks") else (deciding.kind, deciding.why)
    if kind == "fixed" and (count := len(weighted_places(kind, lon_lat)[0])) > _MOST_DEVICES:
        kind, why = "tracks", f"{count:,} places are more than {_MOST_DEVICES:,} devices"
        if devices == "fixed":
            raise InputError(f"They cannot be fixed devices: {why}. Read them as tracks.")
    taken, other = ("tracks", "fixed") if kind == "tracks" else ("fixed devices", "tracks")
    text = f"The positions were taken as {taken}, because {why}. If not, choose devices={other}."
    return kind, [Note(f"taken_as_{kind}", text)] if why else []


def _animals(parts: Sequence[Part]) -> int | None:
    """Return how many collars or named tracks there are, if every file of positions says so."""
    herds = [part.tracks or part.layer.motion.identities for part in parts if len(part.positions)]
    return len(set().union(*herds)) if herds and all(herds) else None


def _nothing_left_error(layers: Sequence[Layer]) -> InputError:
    reasons = [
        f"{each.reason} ({each.count:,}, from {each.unit} {each.rows[0]})"
        for layer in layers
        for each in layer.left_out
    ]
    why = f" Left out: {'; '.join(reasons[:5])}." if reasons else ""
    return InputError(f"There is no boundary and no position in {layers[0].name}.{why}")


def _source(layer: Layer, placement: Placement | None, part: Part | None, zones: int) -> Source:
    return Source(
        name=layer.name,
        format=layer.format,
        crs=placement.label if placement else "",
        columns=layer.columns,
        shapes=len(part.polygons) if part else 0,
        positions=len(part.positions) if part else 0,
        left_out=layer.left_out,
        zones=zones,
    )


def _placements(layers: Sequence[Layer], choice: Choice) -> dict[Layer, Placement]:
    """Place each layer that holds anything."""
    filled = [layer for layer in layers if not layer.is_empty]
    swapped, placements = set(_layers_to_swap(filled, choice)), {}
    for layer in filled:
        with naming(layer.name):
            placements[layer] = place(layer, choice, layer in swapped)
    return placements


def _remove_zones(
    layers: Sequence[Layer],
    placements: dict[Layer, Placement],
    zones: list[Sketch],
    earlier: Ground | None,
) -> list[Sketch]:
    """Leave the layers with the field's own shapes, and give the zones that remain.

    If the field has no boundary, a fence is that too. A lone outline that is only named like a
    fence is just the boundary, as people call a paddock's outline a geofence.
    """
    rows: dict[Layer, set[int]] = defaultdict(set)
    for zone in zones:
        rows[zone.layer].add(zone.row)
    fences = [zone for zone in zones if zone.kind == "fence" and zone.is_area]
    if fences:
        has_boundary = any(
            any(row not in rows[layer] for row, _ in layer.polygons)
            or any(
                is_ring(placements[layer].to_degrees(line.points))
                for line in layer.lines
                if line.row not in rows[layer] and not line.timed
            )
            for layer in layers
        )
        has_more = any(layer.rows - rows[layer] for layer in layers)
        if not has_boundary and (has_more or not earlier or not fences_touch(fences, earlier)):
            for fence in fences:
                rows[fence.layer].discard(fence.row)
            if len(fences) == len(zones) and all(fence.mark.is_name for fence in fences):
                zones = []
                note = (
                    f"In {fences[0].layer.name}, {fences[0].layer.unit} {fences[0].row} was taken "
                    f"as the field's boundary, although {fences[0].mark.why}. To keep the drone "
                    "inside it, choose stay=inside."
                )
                fences[0].layer.add_note("fence_as_boundary", note)
    for layer in layers:
        if rows[layer]:
            layer.remove(rows[layer])
        drop_hidden(layer)
    return zones


def _drawn(
    layers: Sequence[Layer],
    parts: Sequence[Part],
    choice: Choice,
    devices: str,
    picks: Picks | None,
    earlier: Ground | None,
) -> Assembly:
    drawing, parcels = pick(parts, draw(parts), picks)
    _drop_strays(parts)
    lon_lat = np.vstack([part.positions for part in parts])
    boundary, notes = boundary_of(drawing)
    if boundary is None and not len(lon_lat):
        raise _nothing_left_error(layers)
    if devices == "auto" and (routes := [x for x in parts if x.layer.is_route and len(x.rows)]):
        raise InputError(
            f"{routes[0].layer.name} is a drone's mission, with waypoints and no field. Give the "
            "field's boundary or its devices. If the waypoints are devices, choose devices=fixed."
        )
    if boundary is not None and len(lon_lat):
        notes += _agreement(boundary, drawing.origin, lon_lat, choice)
    _refuse_other_sites(parts)
    kind, kind_notes = _kind(parts, lon_lat, devices)
    notes = [*kind_notes, *parcel_notes(parcels), *notes]
    shapes = kind, drawing.origin, boundary, lon_lat
    text = _joined(earlier, *shapes) if earlier and devices != "boundary" else ""
    if text and earlier and earlier.boundary and boundary is None:
        notes += _agreement(earlier.boundary, earlier.place, lon_lat, choice)
    return Assembly(text or text_of(*shapes), tuple(notes), parcels=parcels)


def _edited(text: str, devices: str, parcels: Picks | None) -> Assembly:
    if parcels is not None:
        text = with_parcels(text, parcels).field
    if devices != "auto":
        edited = without_positions(text) if devices == "boundary" else with_devices(text, devices)
        text = edited.field
    return Assembly(ground_of(text).text)


def _only_zones_error(zone: Sketch) -> InputError:
    return InputError(
        f"Only zones were found, and no field. In {zone.layer.name}, {zone.layer.unit} {zone.row} "
        f"is a zone because {zone.mark.why}. Give a file of the field's boundary or devices too."
    )


def placed_ground(text: str | None) -> Ground | None:
    """Return the field of a text, if it has a place on Earth."""
    with suppress(InputError):  # the files are the way to mend a damaged text
        if text and (ground := ground_of(text)).centre:
            return ground
    return None


def assemble(
    layers: Sequence[Layer],
    choice: Choice,
    devices: str,
    picks: Picks | None,
    text: str | None = None,
    keep_out: Sequence[Layer] = (),
) -> Assembly:
    """Return the field of the layers or, if they hold only zones or nothing, the field of `text`.

    It gets the zones that the layers mark, and every shape of the `keep_out` layers. A field
    that comes after that of `text` is joined with it, and keeps those of its zones that are near.
    """
    drop_marked_rows(layers)
    drop_marked_rows(keep_out)
    every, earlier = [*layers, *keep_out], placed_ground(text)
    placements, zones = _placements(every, choice), []
    join_corners(layers, keep_out)
    placed = {layer: placements[layer] for layer in layers if not layer.is_empty}
    has_field = bool(text) and not are_areas_elsewhere(placed, earlier)
    for layer, marks in mark_zones(layers, keep_out, has_field).items():
        with naming(layer.name):
            zones += sketches_of(layer, marks, placements.get(layer))
    for own in (layers, keep_out):
        if own and all(layer.is_empty for layer in own):
            raise _nothing_left_error(own)
    zones = _remove_zones(layers, placements, zones, earlier)
    placed = {layer: placement for layer, placement in placed.items() if not layer.is_empty}
    parts = sort_layers(placed, devices)
    if parts:
        field = _drawn(layers, parts, choice, devices, picks, earlier)
    elif text:
        field = _edited(text, devices, picks)
    else:
        raise _only_zones_error(zones[0]) if zones else _nothing_left_error(every)
    zoned, notes, sources = field.text, list(field.notes), []
    if parts and earlier and earlier.zones:
        zoned, said = with_earlier_zones(zoned, earlier, any(x.kind == "fence" for x in zones))
        notes += said
    zoned, kept, said = with_sketches(zoned, zones)
    notes += said

    part_of, counts = {part.layer: part for part in parts}, Counter(zone.layer for zone in kept)
    for layer in every:
        placement = placements.get(layer)
        notes += [*layer.notes, *(placement.notes if placement else ())]
        sources.append(_source(layer, placement, part_of.get(layer), counts[layer]))
    return Assembly(
        zoned,
        tuple(notes),
        tuple(sources),
        field.parcels,
        tuple(placement.crs for placement in placed.values() if placement.crs.is_projected)[:5],
        any(placement.used_choice for placement in placements.values()),
        is_new=bool(parts),
        animals=_animals(parts) if ground_of(zoned).kind == "tracks" else None,
    )
