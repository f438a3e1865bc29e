"""Sorting one layer's shapes into a boundary and positions, in longitude and latitude."""

from dataclasses import dataclass, field

import numpy as np

from ...arrays import Floats, Integers
from ...results import Note
from ..bounds import Limit
from ..geometry.frame import median_place, points_to_local
from .layer import Layer, Line
from .outlines import is_nearly_closed
from .reference_systems import Placement
from .screening import Flags, are_impossible, are_zero


@dataclass
class Sorted:
    layer: Layer
    placement: Placement
    polygons: list[tuple[int, list[Floats]]]
    positions: Floats
    rows: Integers
    kind: str = "fixed"
    why: str = ""
    notes: list[Note] = field(default_factory=list)

    def leave_out(self, code: str, flags: Flags) -> None:
        self.layer.leave_out(code, self.rows[flags].tolist())
        self.positions, self.rows = self.positions[~flags], self.rows[~flags]


def _is_fence(line: Line, placement: Placement) -> bool:
    lon_lat = placement.to_degrees(line.points)
    if line.timed or are_impossible(lon_lat).any():
        return False
    return is_nearly_closed(points_to_local(median_place(lon_lat), lon_lat))


def _rows_of(line: Line, layer: Layer) -> Integers:
    count = len(line.points)
    return line.row + (np.arange(count) if layer.unit == "point" else np.zeros(count, int))


def sort_layer(layer: Layer, placement: Placement, devices: str, has_polygons: bool) -> Sorted:
    """`has_polygons` is of all the field's layers."""
    points, rows = layer.points, np.array(layer.point_rows, dtype=np.int64)
    # A closed path is a boundary, unless it is all there is and the user asks for devices.
    paths_are_devices = devices in ("fixed", "tracks") and not (layer.polygons or len(points))
    fences: list[Line] = []
    lines: list[Line] = []
    for line in layer.lines:
        if devices == "boundary":
            is_fence = len(line.points) >= 3 and (not has_polygons or _is_fence(line, placement))
        else:
            is_fence = not paths_are_devices and _is_fence(line, placement)
        (fences if is_fence else lines).append(line)
    if devices == "boundary" and not (has_polygons or fences) and len(points) >= 3:
        kept = ~are_zero(points, placement.to_degrees(points))
        layer.leave_out("zero", rows[~kept].tolist())
        fences, points, rows = [Line(int(rows[0]), points[kept])], points[:0], rows[:0]
    fences = [fence for fence in fences if len(fence.points) >= 3]
    layer.allowance.spend(Limit.VERTICES, sum(len(fence.points) for fence in fences))
    drawn = layer.polygons + [(fence.row, [fence.points]) for fence in fences]

    is_alone = not (drawn or len(points)) or layer.format == "GPX"
    tracks = [line for line in lines if line.timed or is_alone]
    layer.leave_out("open_path", [line.row for line in lines if not (line.timed or is_alone)])
    kind, why = layer.motion.verdict()
    if tracks and len(points) and devices == "fixed":
        layer.leave_out("track", [line.row for line in tracks])
    elif tracks:
        layer.leave_out("waypoint", rows.tolist())
        points = np.vstack([line.points for line in tracks])
        rows = np.concatenate([_rows_of(line, layer) for line in tracks])
        kind, why = "tracks", "they lie along tracks or paths"

    polygons = []
    for row, rings in drawn:
        in_degrees = [placement.to_degrees(ring) for ring in rings]
        if any(are_impossible(ring).any() for ring in in_degrees):
            layer.leave_out("impossible", [row])
        else:
            polygons.append((row, in_degrees))
    result = Sorted(layer, placement, polygons, placement.to_degrees(points), rows, kind, why)
    result.leave_out("zero", are_zero(points, result.positions))
    result.leave_out("unwanted", np.full(len(result.rows), devices == "boundary"))
    result.leave_out("impossible", are_impossible(result.positions))
    if fences:
        text = f"A path in {layer.name} was closed and taken as a boundary."
        result.notes.append(Note("closed_path", text))
    return result
