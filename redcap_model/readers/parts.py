"""Each layer's part of the field, in degrees: its positions, and its parcels of the boundary."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Integers
from ..fields.bounds import MAX_LISTED_PARCELS, Limit
from ..fields.edits import Picks, list_parcels, nearest_is_picked, picked_parcels
from ..fields.field import Parcel
from ..fields.geometry.frame import (
    Area,
    LonLat,
    median_place,
    mended,
    points_to_degrees,
    points_to_local,
)
from ..results import Note
from .layer import Layer, Line, first_of, naming
from .outlines import (
    are_impossible,
    are_zero,
    check_crossings,
    enclosed,
    is_ring,
    polygons_of,
    union_of,
)
from .reference_systems import Placement

Polygons = list[tuple[int, list[Floats]]]

_FEW_PINS = 3
_CORNER_M = 2
_SHORTEST_RECORDING = 20  # points; a GPX track with fewer may be a guidance line
_DEVICE = re.compile(r"sensor|device|probe|node|station|logger|collar|sonde|capteur", re.IGNORECASE)

_MOST_NAMED = 12


@dataclass
class Part:
    """One layer's share of the field. `lines` are those that are yet to be sorted."""

    layer: Layer
    polygons: Polygons
    lines: list[Line]
    positions: Floats
    rows: Integers
    kind: str = "fixed"
    why: str = ""
    tracks: set[str] = field(default_factory=set)  # the name, or else the row, of each recording

    def leave_out(self, code: str, flags: Flags | bool = True) -> None:
        goes = np.zeros(len(self.rows), bool)
        goes[:] = flags
        self.layer.leave_out(code, self.rows[goes].tolist())
        self.positions, self.rows = self.positions[~goes], self.rows[~goes]

    def close(self, fences: Sequence[Line]) -> None:
        """Take these paths as boundaries."""
        self.layer.allowance.spend(Limit.VERTICES, sum(len(fence.points) for fence in fences))
        for fence in fences:
            if are_impossible(fence.points).any():
                self.layer.leave_out("impossible", [fence.row])
            else:
                self.polygons.append((fence.row, [fence.points]))
        taken = set(fences)
        self.lines = [line for line in self.lines if line not in taken]
        if fences:
            text = f"A path in {self.layer.name} was closed and taken as a boundary."
            self.layer.add_note("closed_path", text)


def converted(convert: Callable[[Floats], Floats], paths: Sequence[Floats]) -> list[Floats]:
    """Convert all the paths in one call, which a map of many small cells needs."""
    if not paths:
        return []
    return np.split(convert(np.vstack(paths)), np.cumsum([len(path) for path in paths])[:-1])


def converted_polygons(convert: Callable[[Floats], Floats], polygons: Polygons) -> Polygons:
    moved = iter(converted(convert, [ring for _, rings in polygons for ring in rings]))
    return [(row, [next(moved) for _ in rings]) for row, rings in polygons]


def _placed(layer: Layer, placement: Placement) -> Part:
    def to_degrees(points: Floats) -> Floats:
        """Keep (0, 0), which stands for no fix, whatever the grid."""
        return np.where(points.any(axis=1, keepdims=True), placement.to_degrees(points), 0)

    polygons = []
    for row, rings in converted_polygons(placement.to_degrees, layer.polygons):
        if any(are_impossible(ring).any() for ring in rings):
            layer.leave_out("impossible", [row])
        else:
            polygons.append((row, rings))
    paths = converted(to_degrees, [line.points for line in layer.lines])
    lines = [replace(line, points=path) for line, path in zip(layer.lines, paths, strict=True)]
    kind, why = layer.motion.verdict()
    if layer.device_kind:
        kind, why = layer.device_kind, "the exported file says so"
    rows = np.array(layer.point_rows, dtype=np.int64)
    return Part(layer, polygons, lines, to_degrees(layer.points), rows, kind, why)


def _join_fences(parts: Sequence[Part], is_asked: bool) -> None:
    loose = [
        (part, line)
        for part in parts
        for line in part.lines
        if (is_asked or not line.timed) and not are_impossible(line.points).any()
    ]
    if len(loose) < 2:
        return
    origin = median_place(np.vstack([line.points for _, line in loose]))
    paths_m = converted(lambda each: points_to_local(origin, each), [x.points for _, x in loose])
    with naming(loose[0][0].layer.name):
        areas, are_used = enclosed(paths_m, is_asked)
    used = [each for each, is_used in zip(loose, are_used, strict=True) if is_used]
    if not used:
        return
    first, line = used[0]
    drawn = [(line.row, rings) for rings in areas]
    first.polygons += converted_polygons(lambda each: points_to_degrees(origin, each), drawn)
    first.layer.names.pop(line.row, None)
    text = f"{len(used):,} lines were joined into a boundary. If not, choose devices=tracks."
    first.layer.add_note("joined_lines", text)
    taken = {line for _, line in used}
    for part in parts:
        part.lines = [line for line in part.lines if line not in taken]


def _find_boundaries(parts: Sequence[Part], devices: str) -> None:
    is_asked = devices == "boundary"
    # A closed path is a boundary, unless it is all that a file has and the user asks for devices.
    drawn = [
        part
        for part in parts
        if devices in ("auto", "boundary") or part.layer.polygons or len(part.rows)
    ]
    has_polygons = any(part.polygons for part in parts)
    for part in drawn:
        may_be_walked = is_asked and not has_polygons
        with naming(part.layer.name):
            part.close(
                [x for x in part.lines if (may_be_walked or not x.timed) and is_ring(x.points)]
            )
    if is_asked or not has_polygons:
        _join_fences(drawn, is_asked and not has_polygons)
    if is_asked and not any(part.polygons for part in parts):
        for part in parts:
            if not any(len(line.points) >= 3 for line in part.lines) and len(part.rows) >= 3:
                part.leave_out("zero", are_zero(part.positions))
                part.lines += [Line(int(row), part.positions) for row in part.rows[:1]]
                part.positions, part.rows = part.positions[:0], part.rows[:0]
            with naming(part.layer.name):
                part.close([line for line in part.lines if len(line.points) >= 3])


def _rows_of(line: Line, layer: Layer) -> Integers:
    count = len(line.points)
    return line.row + (np.arange(count) if layer.unit == "point" else np.zeros(count, int))


def _take_tracks(part: Part, devices: str, has_boundary: bool, has_points: bool) -> None:
    """An open path with no times is a track only if there is nothing else, or the user says so."""
    layer, is_asked = part.layer, devices in ("fixed", "tracks") and not has_points

    def is_track(line: Line) -> bool:
        is_long = len(line.points) >= _SHORTEST_RECORDING
        if line.timed or is_asked or (line.recorded and (is_long or not has_boundary)):
            return True
        return (devices == "tracks" and not len(part.rows)) or not (has_boundary or has_points)

    tracks = [line for line in part.lines if is_track(line)]
    paths = [line.row for line in part.lines if not is_track(line)]
    layer.leave_out("open_path", paths)
    if paths and devices != "boundary" and not len(part.rows):
        text = (
            f"Open lines in {layer.name} were passed over, as they may be guidance lines or "
            "roads. Choose devices=tracks if devices move along them, or "
            "devices=boundary if they are a fence."
        )
        part.layer.add_note("lines_passed_over", text)
    if tracks and len(part.rows) and devices == "fixed":
        layer.leave_out("track", [line.row for line in tracks])
    elif tracks:
        part.leave_out("waypoint")
        part.positions = np.vstack([line.points for line in tracks])
        part.rows = np.concatenate([_rows_of(line, layer) for line in tracks])
        part.kind, part.why = "tracks", "they lie along tracks or paths"
        if all(line.timed or line.recorded for line in tracks):
            part.tracks = {layer.names.get(x.row) or f"{layer.name} {x.row}" for x in tracks}


def _are_markers(part: Part, corners: Floats, shapes: int) -> bool:
    """Tell whether points only mark a boundary's corners, its parcels, or a gate or two."""
    layer = part.layer
    names = [layer.name, *(layer.names.get(row, "") for row in part.rows[:50].tolist())]
    if layer.device_kind or part.kind == "tracks" or any(map(_DEVICE.search, names)):
        return False
    if len(part.rows) <= _FEW_PINS and not layer.columns:
        return True
    if len(part.rows) == shapes:
        titles = {layer.names.get(row) for row, _ in part.polygons} - {None}
        if all(layer.names.get(row) in titles for row in part.rows.tolist()):
            return True
    if not 3 <= len(part.rows) <= len(corners):
        return False
    origin = median_place(corners)
    tree = shapely.STRtree(np.asarray(shapely.points(points_to_local(origin, corners))))
    pins = shapely.points(points_to_local(origin, part.positions))
    return len(tree.query_nearest(pins, _CORNER_M, all_matches=False)[0]) == len(part.rows)


def _drop_markers(parts: Sequence[Part]) -> None:
    outlines = [rings[0] for part in parts for _, rings in part.polygons]
    has_more = bool(outlines) or any(len(p.rows) and not p.layer.is_route for p in parts)
    for part in parts:
        if part.layer.is_route and has_more:
            part.leave_out("route")
    placed = [part for part in parts if len(part.rows)]
    if not outlines or not placed:
        return
    corners = np.vstack(outlines)
    if all(_are_markers(part, corners, len(outlines)) for part in placed):
        for part in placed:
            part.leave_out("marker")
            text = (
                f"The points in {part.layer.name} were taken as marks on the map, and the boundary "
                "as the field. If they are the devices, choose devices=fixed."
            )
            part.layer.add_note("points_passed_over", text)


def sort_layers(placed: dict[Layer, Placement], devices: str) -> list[Part]:
    parts = [_placed(*each) for each in placed.items()]
    _find_boundaries(parts, devices)
    has_boundary = any(part.polygons for part in parts)
    has_points = any(len(part.rows) for part in parts)
    for part in parts:
        _take_tracks(part, devices, has_boundary, has_points)
        part.leave_out("zero", are_zero(part.positions))
        part.leave_out("unwanted", devices == "boundary")
        part.leave_out("impossible", are_impossible(part.positions))
    if devices == "auto":
        _drop_markers(parts)
    return parts


@dataclass(frozen=True)
class Drawing:
    """Each polygon that encloses an area, in metres about `origin`."""

    origin: LonLat
    areas: NDArray[np.object_]
    names: list[str]
    mends: int


def draw(parts: Sequence[Part]) -> Drawing:
    """The parts lose their polygons that enclose nothing."""
    shaped = [part for part in parts if part.polygons]
    if not shaped:
        return Drawing((0.0, 0.0), np.zeros(0, object), [], 0)
    drawn = [each for part in shaped for each in part.polygons]
    origin = median_place(np.vstack([rings[0] for _, rings in drawn]))
    drawn = converted_polygons(lambda each: points_to_local(origin, each), drawn)
    with naming(shaped[0].layer.name):
        check_crossings([ring for _, rings in drawn for ring in rings])
    areas, were_mended = polygons_of([rings for _, rings in drawn])
    has_area = shapely.area(areas) >= 1e-4
    _keep(shaped, has_area, "no_area")
    names = [part.layer.names.get(row, "") for part in shaped for row, _ in part.polygons]
    return Drawing(origin, areas[has_area], names, int(were_mended[has_area].sum()))


def _keep(parts: Sequence[Part], flags: Flags, code: str) -> None:
    stays = iter(flags.tolist())
    for part in parts:
        marked = [(each, next(stays)) for each in part.polygons]
        part.layer.leave_out(code, [row for (row, _), is_kept in marked if not is_kept])
        part.polygons = [each for each, is_kept in marked if is_kept]


def pick(
    parts: Sequence[Part], drawing: Drawing, picks: Picks | None
) -> tuple[Drawing, tuple[Parcel, ...]]:
    """Return what is left of the drawing, and all its parcels. The parts lose the unpicked."""
    count = len(drawing.areas)
    picked = np.ones(count, bool) if picks is None else picked_parcels(picks, count)
    listed: tuple[Parcel, ...] = ()
    if 2 <= count <= MAX_LISTED_PARCELS:
        listed = list_parcels(drawing.origin, drawing.areas, drawing.names, picked)
    if picked.all():
        return drawing, listed
    _keep(parts, picked, "other_parcel")
    for part in parts:
        points_m = points_to_local(drawing.origin, part.positions)
        part.leave_out("other_parcel", ~nearest_is_picked(drawing.areas, picked, points_m))
    return draw(parts), listed


def parcel_notes(parcels: Sequence[Parcel]) -> list[Note]:
    if not parcels or not all(parcel.kept for parcel in parcels):
        return []
    named = [
        f"{each.number} ({f'“{each.name}”, ' if each.name else ''}{each.area_ha:,.2f} ha)"
        for each in parcels
    ]
    text = (
        f"All {len(parcels):,} shapes were taken as the field: {first_of(named, _MOST_NAMED)}. "
        "To keep only some, choose their numbers, such as parcels=1,2."
    )
    return [Note("parcels", text)]


def boundary_of(drawing: Drawing) -> tuple[Area | None, list[Note]]:
    if not len(drawing.areas):
        return None, []
    boundary, notes = mended(union_of(drawing.areas)), []
    if drawing.mends:
        text = f"Outlines that cross themselves were mended: {drawing.mends:,}."
        notes.append(Note("mended", text))
    if (overlap_m2 := shapely.area(drawing.areas).sum() - boundary.area) > 0.001 * boundary.area:
        text = f"The shapes overlap by {overlap_m2 / 1e4:,.2f} ha, which is counted once."
        notes.append(Note("overlap", text))
    return boundary, notes
