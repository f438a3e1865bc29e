"""Which shapes of a field's files are zones, and how they become zones in its text."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..arrays import Floats
from ..fields.bounds import MAX_READ_ZONE_CORNERS, MAX_READ_ZONES, MAX_ZONES, Limit
from ..fields.codec.decoding import ground_of
from ..fields.codec.zones import check_zone_count
from ..fields.edits import add_zones, check_placed, copy_zones
from ..fields.geometry.frame import LonLat, points_to_local
from ..fields.geometry.ground import Ground
from ..fields.geometry.zones import Zone, ZoneKind, circle_corners, moved_shape
from ..fields.relief import outline_of
from ..inputs.spec import InputError
from ..results import Note
from .attributes import has_radii, is_plainly_field, mark_of, meaning_of, radius_of
from .layer import Layer, Mark, first_of, naming
from .outlines import are_impossible, check_crossings, is_ring
from .parts import converted
from .reference_systems import Placement

_MOST_NOTES = 5  # of one kind, for one file
_MOST_COMPARED = 2000  # polygons
_MOST_CORNERS = 5000  # rows of a table that may list the corners of zones
_STRUCTURE_SHARE = 0.05  # of the largest parcel: a polygon this small is no parcel itself
_SURE = "keep_out", "fence"

# From the field. The second is for when more zones lie within the first than a field may have.
_REACHES_M = 10_000, 2000
_LONGEST_EDGE_DEG, _MOST_PIECES = 0.01, 100
_EARTH_RADIUS_M = 6_371_000
_STRIP_SEGMENTS = 2  # in a quarter of a circle
_MOST_NAMED = 6
_UNREAD = "blank", "unreadable", "ambiguous", "shifted", "no_area"


def _hulls(layer: Layer) -> dict[int, BaseGeometry]:
    """Return each polygon's hull, in the file's own coordinates."""
    return {
        row: shapely.LineString(rings[0]).convex_hull
        for row, rings in layer.polygons[:_MOST_COMPARED]
        if (np.abs(rings[0]) < 1e12).all()
    }


def _title_mark(layer: Layer) -> Mark | None:
    """Return what the name of the layer, or else of its file, says of all its shapes."""
    if layer.states_zones:
        return None
    file, _, sheet = layer.name.partition(", sheet ")
    titles = [*layer.titles, sheet, file.rpartition(".")[0] or file, layer.archive]
    title = next((each for each in titles if meaning_of(each)), "")
    return mark_of(title, "the name of its file or layer")


def _holds_its_field(layer: Layer) -> bool:
    """Tell whether a file that is named for its zones has the field in it too."""
    if any(mark.meaning == "field" for mark in layer.marks.values()):
        return True
    if any(row not in layer.marks and is_plainly_field(name) for row, name in layer.names.items()):
        return True
    hulls = _hulls(layer)
    sure = [
        hulls[row] for row, mark in layer.marks.items() if mark.meaning in _SURE and row in hulls
    ]
    others = [hull for row, hull in hulls.items() if row not in layer.marks]
    return bool(others) and bool(shapely.contains(max(others, key=shapely.area), sure).any())


def _beside_the_field(layer: Layer) -> list[int]:
    """Return the unmarked lines and polygons that are not the field, nor named as one."""
    hulls = _hulls(layer)
    largest = max(hulls, key=lambda row: hulls[row].area, default=0)
    rows = {*hulls, *(line.row for line in layer.lines)} - layer.marks.keys() - {largest}
    return [row for row in rows if meaning_of(layer.names.get(row, "")) != "field"]


def _is_parcel(row: int, hulls: dict[int, BaseGeometry], layer: Layer) -> bool:
    """Tell whether a polygon that is named like a mast or a power line is one of the parcels."""
    parcels = [hull for other, hull in hulls.items() if other not in layer.marks]
    if row not in hulls or not parcels:
        return False
    hull = hulls[row]
    is_small = hull.area < _STRUCTURE_SHARE * shapely.area(parcels).max()
    return not is_small and shapely.area(shapely.intersection(hull, parcels)).sum() < hull.area / 2


def _marks_of(layer: Layer, may_guess: bool) -> tuple[dict[int, Mark], dict[int, Mark]]:
    """Return the rows that are zones, and those that only may be.

    Without `may_guess`, nothing else would be left for the field, so only sure marks count.
    """
    marks, title = dict(layer.marks), _title_mark(layer)
    if title is None and not marks:
        return {}, {}
    rows, own = layer.rows, {mark.meaning for mark in marks.values()}
    if layer.motion.identities:  # a herd's or a bird's fixes, whatever it is called
        marks = {row: mark for row, mark in marks.items() if mark.meaning != "structure"}
    doubts = {}
    if title and title.meaning == "fence":
        if "fence" not in own:
            marks = {row: title for row, _ in layer.polygons} | marks
            marks = {line.row: title for line in layer.lines if not line.timed} | marks
    elif title and (unmarked := sorted(rows - marks.keys())):
        is_mixed = _holds_its_field(layer) or (not may_guess and own.intersection(_SURE))
        if title.meaning == "keep_out" and is_mixed and "keep_out" in own:
            doubts = dict.fromkeys(_beside_the_field(layer), title)  # it marks zones one by one
        elif title.meaning == "mention" or is_mixed:
            doubts = {} if own.intersection(_SURE) else {unmarked[0]: title}
        else:
            marks |= dict.fromkeys(unmarked, title)
    if title and title.meaning == "keep_out" and not _holds_its_field(layer) and may_guess:
        marks |= {row: title for row, mark in marks.items() if mark.meaning not in _SURE}
    hulls = _hulls(layer) if "structure" in own else {}
    zones = {}
    for row, mark in marks.items():
        if mark.meaning in _SURE:
            zones[row] = mark
        elif mark.meaning == "structure" and may_guess and not _is_parcel(row, hulls, layer):
            zones[row] = mark._replace(meaning="keep_out")
        elif mark.meaning != "field" and row in rows:
            doubts[row] = mark
    return zones, doubts


def _given(layer: Layer) -> dict[int, Mark]:
    """Every shape is a keep-out zone, unless the file itself tells its zones from other shapes."""
    mark = Mark("keep_out", "it is in a keep-out file")
    zones = dict.fromkeys(sorted(layer.rows), mark)
    if any(each.meaning == "keep_out" for each in layer.marks.values()):
        zones |= {row: each for row, each in layer.marks.items() if each.meaning == "fence"}
        fields = {row for row, each in layer.marks.items() if each.meaning == "field"}
        layer.drop("not_zone", fields)
        zones = {row: each for row, each in zones.items() if row not in fields}
    return zones


def _closed_runs(points: Floats) -> list[range]:
    """Return the runs of points that come back to their first, having been to two other places."""
    runs: list[range] = []
    seen: dict[tuple[float, float], int] = {}
    for at, (x, y) in enumerate(points.tolist()):
        first = seen.setdefault((x, y), at)
        if at - first >= 3:
            runs.append(range(first, at + 1))
            seen = {}
    return runs


def join_corners(layers: Sequence[Layer], keep_out: Sequence[Layer]) -> None:
    """Where a table lists a zone's corners and ends on the first, make them one polygon."""
    for layer in (*layers, *keep_out):
        if not layer.columns or not 3 <= len(layer.point_rows) <= _MOST_CORNERS or has_radii(layer):
            continue
        title = _title_mark(layer)
        is_all = layer in keep_out or (title is not None and title.meaning in _SURE)
        sure = {row for row, mark in layer.marks.items() if mark.meaning in _SURE}
        rows = np.array(layer.point_rows)
        own = np.isin(rows, list(sure)) | is_all
        rows, points = rows[own], layer.points[own]
        # Points with different names, or named as masts, are not the corners of one area.
        names = [re.sub(r"\d", "", layer.names.get(row, "")) for row in rows.tolist()]
        runs = [
            run
            for run in _closed_runs(points)
            if len({names[at] for at in run}) == 1 and meaning_of(names[run[0]]) != "structure"
        ]
        joined = {int(rows[at]) for run in runs for at in run}
        if joined:
            layer.remove(joined)
            for run in runs:
                layer.add_polygon(int(rows[run[0]]), [points[run]])
            gone = joined - {int(rows[run[0]]) for run in runs}
            layer.marks = {row: mark for row, mark in layer.marks.items() if row not in gone}
        loose = Counter(name for name, row in zip(names, rows, strict=True) if row not in joined)
        if any(count >= 3 and meaning_of(name) != "structure" for name, count in loose.items()):
            text = (
                f"Rows of {layer.name} were taken as single places. If they are the corners of "
                "a zone or a fence, repeat its first corner after its last."
            )
            layer.add_note("zone_points", text)


def mark_zones(
    layers: Sequence[Layer], keep_out: Sequence[Layer], has_field: bool
) -> dict[Layer, dict[int, Mark]]:
    """Return each layer's rows that are zones. With `has_field`, there is a field to add to."""
    found = {layer: _marks_of(layer, may_guess=True) for layer in layers}
    if not has_field and not any(
        not zones or layer.rows - {row for row, mark in zones.items() if mark.meaning != "fence"}
        for layer, (zones, _) in found.items()
        if not layer.is_empty
    ):
        found = {layer: _marks_of(layer, may_guess=False) for layer in layers}
    for layer, (_, doubts) in found.items():
        for row, mark in sorted(doubts.items())[:_MOST_NOTES]:
            text = (
                f"In {layer.name}, {layer.unit} {row} was not taken as a zone, although "
                f"{mark.why}. If the drone must keep out of it, name it “No-fly zone”, or give it "
                "in a keep-out file."
            )
            layer.add_note("zone_doubt", text)
    return {x: zones for x, (zones, _) in found.items()} | {x: _given(x) for x in keep_out}


@dataclass(frozen=True)
class Sketch:
    """One shape of a zone in degrees: a polygon's rings, or one path, which may be one point."""

    layer: Layer
    row: int
    mark: Mark
    paths: list[Floats]
    is_area: bool
    radius_m: float  # of a point's circle or a line's strip, or 0
    is_in_degrees: bool  # in its file, where its edges are then straight in degrees

    @property
    def kind(self) -> ZoneKind:
        return "fence" if self.mark.meaning == "fence" else "keep_out"

    def zone(self, paths_m: Sequence[Floats]) -> Zone:
        """Return the zone, from the same paths in metres."""
        (outer, *holes), radius_m = paths_m, self.radius_m
        shape: BaseGeometry
        if self.is_area:
            shape = shapely.Polygon(outer, holes)
        elif np.ptp(outer, axis=0).any():
            shape = _strip(outer, radius_m) if radius_m else shapely.LineString(outer)
        elif radius_m:
            shape = shapely.Polygon(outer[0] + circle_corners(self.kind, radius_m))
        else:
            shape = shapely.Point(outer[0])
        return Zone(self.kind, self.layer.names.get(self.row, ""), shape)

    def zone_about(self, origin: LonLat) -> Zone:
        """Return the zone, in metres from this origin."""
        paths = self.paths
        if self.is_in_degrees:
            paths = [_with_short_edges(path, self.is_area) for path in paths]
        return self.zone([points_to_local(origin, path) for path in paths])


def _strip(path_m: Floats, radius_m: float) -> BaseGeometry:
    """Buffer a path in pieces, as the offsets of all of a jagged line's edges would cross."""
    pieces = [shapely.LineString(path_m[at : at + 17]) for at in range(0, len(path_m) - 1, 16)]
    reach_m = radius_m / np.cos(np.pi / (2 * _STRIP_SEGMENTS) * 0.75)
    return shapely.union_all(shapely.buffer(pieces, reach_m, quad_segs=_STRIP_SEGMENTS))


def _with_short_edges(lon_lat: Floats, is_area: bool) -> Floats:
    """Return the same path in pieces. An edge of 20 km along the 50th parallel bows by 9 m."""
    path = np.vstack([lon_lat, lon_lat[:1]]) if is_area else lon_lat
    lon, lat = np.unwrap(path[:, 0], period=360), path[:, 1]
    wide, tall = np.abs(np.diff([lon, lat]))
    bowing_deg = np.sqrt(wide * (wide + 2 * tall))  # a meridian does not bow at all
    pieces = np.clip(np.ceil(bowing_deg / _LONGEST_EDGE_DEG), 1, _MOST_PIECES).astype(int)
    if (pieces == 1).all():
        return lon_lat
    corners_at = np.concatenate([[0], np.cumsum(pieces)])
    at = np.arange(corners_at[-1] + 1 - is_area)
    return np.column_stack([np.interp(at, corners_at, lon), np.interp(at, corners_at, lat)])


def sketches_of(layer: Layer, marks: dict[int, Mark], placement: Placement | None) -> list[Sketch]:
    """Return the layer's zones. It gets a note for each that is marked but cannot be one."""
    if not marks:
        return []
    shapes = [(row, rings, True) for row, rings in layer.polygons if row in marks]
    shapes += [(line.row, [line.points], False) for line in layer.lines if line.row in marks]
    own_points = np.flatnonzero(np.isin(layer.point_rows, list(marks)))[: MAX_READ_ZONES + 1]
    shapes += [(layer.point_rows[at], [layer.points[at : at + 1]], False) for at in own_points]
    Limit.ZONES.check(len(shapes))
    shapes.sort(key=lambda shape: shape[0])
    paths = [path for _, own, _ in shapes for path in own]
    in_degrees = iter(converted(placement.to_degrees, paths) if placement else ())
    sketches = []
    flaws: dict[str, list[int]] = defaultdict(list)  # the rows that each is found in
    # Our own exports give only the corners of edges that are straight on the ground.
    is_angular = placement is not None and placement.crs.is_geographic and not layer.roles
    for row, own, is_area in shapes:
        placed = [next(in_degrees) for _ in own]
        if any(are_impossible(path).any() for path in placed):
            raise InputError(f"Its {layer.unit} {row} is a zone, but is no place on Earth.")
        is_closed = len(placed[0]) > 3 and (placed[0][0] == placed[0][-1]).all()
        is_area = is_area or bool(is_closed) or is_ring(placed[0])
        radius_m, unused = radius_of(layer, row, is_area)
        for key in unused:
            flaws[f"“{key}” looks like a zone's size, but was not used as its radius"].append(row)
        sketch = Sketch(layer, row, marks[row], placed, is_area, radius_m, is_angular)
        if sketch.kind == "fence" and not (is_area or (len(placed[0]) == 1 and radius_m)):
            flaws["a fence encloses no area, so it does not hold the drone"].append(row)
        else:
            sketches.append(sketch)
    unread = set(marks) - {row for row, *_ in shapes}
    if marks.keys() >= layer.rows:  # all its other rows are zones
        unread.update(row for left in layer.left_out if left.code in _UNREAD for row in left.rows)
    flaws["a zone has no shape to read"] = sorted(unread - layer.fillers)
    for what, rows in [each for each in flaws.items() if each[1]][:9]:
        listed = f"{layer.unit}{'s' * (len(rows) > 1)} {first_of(rows, _MOST_NAMED)}"
        layer.add_note("zone_unread", f"In {layer.name}, {what}: {listed}. Check the file.")
    return sketches


def fences_touch(fences: Sequence[Sketch], ground: Ground) -> bool:
    """Tell whether any of the fences is of this field, rather than of another place."""
    shapes = [fence.zone_about(ground.place).shape for fence in fences]
    return bool(shapely.intersects(shapely.convex_hull(shapes), outline_of(ground)).any())


def are_areas_elsewhere(placed: dict[Layer, Placement], ground: Ground | None) -> bool:
    """Tell whether the layers hold only polygons, and none of them starts near this field."""
    if not placed or any(layer.lines or layer.point_rows for layer in placed):
        return False
    if ground is None:
        return True
    starts = [
        placement.to_degrees(np.array([rings[0][0] for _, rings in layer.polygons]))
        for layer, placement in placed.items()
    ]
    distances_m = np.hypot(*points_to_local(ground.place, np.vstack(starts)).T)
    return not (distances_m <= ground.radius_m + _REACHES_M[0]).any()


def _within_reach(zones: Sequence[Zone], ground: Ground) -> tuple[list[bool], int]:
    """Flag the zones to keep, and return the reach that decides it. A fence is always kept."""
    hulls = shapely.convex_hull([zone.shape for zone in zones])
    distances_m = shapely.distance(hulls, outline_of(ground).convex_hull)
    # A long edge may pass nearer than the straight line between its corners does.
    slope = 1 + abs(np.tan(np.radians(ground.place[1])))
    distances_m -= (shapely.length(hulls) / 2) ** 2 * slope / (8 * _EARTH_RADIUS_M)
    distances_m[[zone.kind == "fence" for zone in zones]] = 0
    room = MAX_ZONES - len(ground.zones)
    reach_m = next((m for m in _REACHES_M if (distances_m <= m).sum() <= room), _REACHES_M[-1])
    return (distances_m <= reach_m).tolist(), reach_m


def _taken_notes(sketches: Sequence[Sketch]) -> Iterator[Note]:
    for layer in dict.fromkeys(sketch.layer for sketch in sketches):
        rows: dict[tuple[str, str], dict[int, None]] = {}
        for sketch in sketches:
            if sketch.layer is layer:
                rows.setdefault((sketch.kind, sketch.mark.why), {})[sketch.row] = None
        for (kind, why), own in list(rows.items())[:_MOST_NAMED]:
            noun = "a fence to stay inside" if kind == "fence" else "a keep-out zone"
            which = f"{layer.unit} {next(iter(own))}"
            which = which if len(own) == 1 else f"each of {len(own)} {layer.unit}s"
            text = f"In {layer.name}, {which} was taken as {noun}, because {why}."
            yield Note("zone_taken", text)


def with_sketches(text: str, sketches: Sequence[Sketch]) -> tuple[str, list[Sketch], list[Note]]:
    """Add the zones within reach of the field. Return the text, those zones, and the notes."""
    if not sketches:
        return text, [], []
    check_placed(text)
    ground = ground_of(text)
    origin = ground.place
    paths = [path for sketch in sketches for path in sketch.paths]
    paths_m = iter(converted(lambda each: points_to_local(origin, each), paths))
    own_m = [[next(paths_m) for _ in sketch.paths] for sketch in sketches]
    zones = [sketch.zone(each) for sketch, each in zip(sketches, own_m, strict=True)]
    are_near, reach_m = _within_reach(zones, ground)
    near = np.flatnonzero(are_near).tolist()
    far = [sketch for sketch, is_near in zip(sketches, are_near, strict=True) if not is_near]
    for sketch in far:
        sketch.layer.leave_out("far_zone", [sketch.row])
    kept = [sketches[at] for at in near]
    if near:
        check_zone_count(len({zones[at] for at in near}))
        with naming(first_of([*dict.fromkeys(x.layer.name for x in kept)], _MOST_NAMED)):
            near_m = [path for at in near for path in own_m[at]]
            Limit.ZONE_CORNERS.check(sum(map(len, near_m)))
            check_crossings(near_m, most=MAX_READ_ZONE_CORNERS // 10)
    text = add_zones(text, [sketch.zone_about(origin) for sketch in kept])
    notes = list(_taken_notes(kept))
    for name, count in Counter(sketch.layer.name for sketch in far).items():
        said = (
            f"Zones in {name} that lie over {reach_m // 1000} km from the field were left out: "
            f"{count:,}. If they should be near it, check their coordinates."
        )
        notes.append(Note("zones_far", said))
    return text, kept, notes


def with_earlier_zones(text: str, before: Ground, has_fence: bool) -> tuple[str, list[Note]]:
    """Return a new field with the zones of the one that it replaces, where they are near it.

    If its own files give a fence, that replaces the earlier ones, which would only widen it.
    """
    outline = moved_shape(outline_of(ground_of(text)), ground_of(text).place, before.place)
    kept = [
        not has_fence and zone.shape.intersects(outline.convex_hull)
        if zone.kind == "fence"
        else zone.shape.distance(outline.convex_hull) <= _REACHES_M[0]
        for zone in before.zones
    ]
    notes = []
    if any(kept):
        said = f"Zones and fences that were kept from the field before this one: {sum(kept)}."
        notes.append(Note("zones_kept", said))
    if left := [x.label for x, is_kept in zip(before.zones, kept, strict=True) if not is_kept]:
        said = (
            f"Not kept from the field before this one: {first_of(left, _MOST_NAMED)}. "
            "A zone is kept only near the new field, and a fence only if the files give no other."
        )
        notes.append(Note("zones_left", said))
    return copy_zones(text, before.text, kept), notes
