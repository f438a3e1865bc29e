"""From the shapes that are marked as zones to the zones in a field's text."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ....arrays import Floats
from ....inputs.spec import InputError
from ....results import Note
from ...bounds import MAX_READ_ZONE_CORNERS, MAX_READ_ZONES, MAX_ZONES, TooLargeError
from ...codec.decoding import ground_of
from ...codec.zone_fitting import check_zone_count
from ...geometry.frame import LonLat, points_to_local
from ...geometry.ground import Ground
from ...geometry.zones import Zone, ZoneKind, circle_corners, moved_shape
from ...relief import outline_of
from ...zoning import add_zones, check_placed, copy_zones
from ..attributes import radius_of
from ..layer import Layer, naming
from ..reference_systems import Placement
from ..zone_words import Mark
from .outlines import check_crossings, is_ring
from .screening import are_impossible
from .sorting import converted
from .zone_marks import Marked

# From the field. The second is for when more zones lie within the first than a field may have.
_REACHES_M = 10_000, 2000
_LONGEST_EDGE_DEG, _MOST_PIECES = 0.01, 100
_EARTH_RADIUS_M = 6_371_000
_STRIP_SEGMENTS = 2  # in a quarter of a circle
_MOST_NAMED = 6
_UNREAD = "blank", "unreadable", "ambiguous", "shifted", "no_area"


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

    @property
    def why(self) -> str:
        return self.mark.why

    @property
    def is_by_name(self) -> bool:
        return self.mark.is_name

    def zone(self, paths_m: Sequence[Floats]) -> Zone:
        """The zone, from the same paths in metres."""
        (outer, *holes), radius_m = paths_m, self.radius_m
        shape: BaseGeometry
        if self.is_area:
            shape = shapely.Polygon(outer, holes)
        elif np.ptp(outer, axis=0).any():
            shape = shapely.LineString(outer)
            if radius_m:
                reach_m = radius_m / np.cos(np.pi / (2 * _STRIP_SEGMENTS) * 0.75)
                # In pieces, as the offsets of all of a jagged line's edges would cross one another.
                pieces = [
                    shapely.LineString(outer[at : at + 17]) for at in range(0, len(outer) - 1, 16)
                ]
                shape = shapely.union_all(
                    shapely.buffer(pieces, reach_m, quad_segs=_STRIP_SEGMENTS)
                )
        elif radius_m:
            shape = shapely.Polygon(outer[0] + circle_corners(self.kind, radius_m))
        else:
            shape = shapely.Point(outer[0])
        return Zone(self.kind, self.layer.names.get(self.row, ""), shape)

    def zone_about(self, origin: LonLat) -> Zone:
        """The zone, in metres from this origin."""
        paths = self.paths
        if self.is_in_degrees:
            paths = [_with_short_edges(path, self.is_area) for path in paths]
        return self.zone([points_to_local(origin, path) for path in paths])


def _with_short_edges(lon_lat: Floats, is_area: bool) -> Floats:
    """The same path in pieces. An edge of 20 km along the 50th parallel bows by 9 m."""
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


def _unread_note(layer: Layer, rows: Sequence[int], what: str) -> Note:
    listed = ", ".join(map(str, rows[:_MOST_NAMED])) + " and more" * (len(rows) > _MOST_NAMED)
    text = f"In {layer.name}, {what}: {layer.unit}{'s' * (len(rows) > 1)} {listed}. Check the file."
    return Note("zone_unread", text)


def sketches_of(marked: Marked, placement: Placement | None) -> list[Sketch]:
    """The layer's zones. It gets a note for each that is marked but cannot be one."""
    layer, marks = marked.layer, marked.zones
    if not marks:
        return []
    shapes = [(row, rings, True) for row, rings in layer.polygons if row in marks]
    shapes += [(line.row, [line.points], False) for line in layer.lines if line.row in marks]
    own_points = np.flatnonzero(np.isin(layer.point_rows, list(marks)))[: MAX_READ_ZONES + 1]
    shapes += [(layer.point_rows[at], [layer.points[at : at + 1]], False) for at in own_points]
    if len(shapes) > MAX_READ_ZONES:
        raise TooLargeError(MAX_READ_ZONES, "zones", "Keep those near the field.")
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
    flaws["a zone has no shape to read"] = sorted(unread)
    layer.notes += [_unread_note(layer, rows, what) for what, rows in flaws.items() if rows][:9]
    return sketches


def fences_touch(sketches: Sequence[Sketch], ground: Ground) -> bool:
    """Whether any fence among them is of this field, rather than of another place."""
    return ground.centre is not None and any(
        sketch.zone_about(ground.centre).shape.convex_hull.intersects(outline_of(ground))
        for sketch in sketches
        if sketch.kind == "fence"
    )


def are_areas_elsewhere(placed: Sequence[tuple[Layer, Placement]], text: str) -> bool:
    """Whether the layers hold only polygons, and none of them starts near the field of `text`."""
    if not placed or any(layer.lines or layer.point_rows for layer, _ in placed):
        return False
    try:
        ground = ground_of(text)
        origin = ground.place
    except InputError:
        return True
    starts = [
        placement.to_degrees(np.array([rings[0][0] for _, rings in layer.polygons]))
        for layer, placement in placed
    ]
    distances_m = np.hypot(*points_to_local(origin, np.vstack(starts)).T)
    return not (distances_m <= ground.radius_m + _REACHES_M[0]).any()


def _within_reach(zones: Sequence[Zone], ground: Ground) -> tuple[list[bool], int]:
    """Which zones are kept, and the distance that decides it. A fence counts at any distance."""
    hulls = shapely.convex_hull([zone.shape for zone in zones])
    distances_m = shapely.distance(hulls, outline_of(ground).convex_hull)
    # A long edge may pass nearer than the straight line between its corners does.
    slope = 1 + abs(np.tan(np.radians(ground.place[1])))
    distances_m -= (shapely.length(hulls) / 2) ** 2 * slope / (8 * _EARTH_RADIUS_M)
    distances_m[[zone.kind == "fence" for zone in zones]] = 0
    room = MAX_ZONES - len(ground.zones)
    reach_m = next((m for m in _REACHES_M if (distances_m <= m).sum() <= room), _REACHES_M[-1])
    return (distances_m <= reach_m).tolist(), reach_m


def _taken_notes(sketches: Sequence[Sketch]) -> list[Note]:
    notes = []
    for layer in {id(sketch.layer): sketch.layer for sketch in sketches}.values():
        rows: dict[tuple[str, str], dict[int, None]] = {}
        for sketch in sketches:
            if sketch.layer is layer:
                rows.setdefault((sketch.kind, sketch.mark.why), {})[sketch.row] = None
        for (kind, why), own in list(rows.items())[:_MOST_NAMED]:
            noun = "a fence to stay inside" if kind == "fence" else "a keep-out zone"
            which = f"{layer.unit} {next(iter(own))}"
            which = which if len(own) == 1 else f"each of {len(own)} {layer.unit}s"
            text = f"In {layer.name}, {which} was taken as {noun}, because {why}."
            notes.append(Note("zone_taken", text))
    return notes


def _far_notes(far: Sequence[Sketch], reach_m: int) -> list[Note]:
    return [
        Note(
            "zones_far",
            f"Zones in {name} that lie over {reach_m // 1000} km from the field were left out: "
            f"{count:,}. If they should be near it, check their coordinates.",
        )
        for name, count in Counter(sketch.layer.name for sketch in far).items()
    ]


def with_sketches(text: str, sketches: Sequence[Sketch]) -> tuple[str, list[Sketch], list[Note]]:
    """The text with the zones that are within reach of its field, those zones, and what to say."""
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
        with naming(", ".join(list(dict.fromkeys(x.layer.name for x in kept))[:_MOST_NAMED])):
            near_m = [path for at in near for path in own_m[at]]
            if sum(map(len, near_m)) > MAX_READ_ZONE_CORNERS:
                raise TooLargeError(MAX_READ_ZONE_CORNERS, "corners of zones", "Simplify them.")
            check_crossings(near_m, most=MAX_READ_ZONE_CORNERS // 10)
    text = add_zones(text, [sketch.zone_about(origin) for sketch in kept])
    return text, kept, _taken_notes(kept) + _far_notes(far, reach_m)


def with_earlier_zones(text: str, earlier: str, has_fence: bool) -> tuple[str, list[Note]]:
    """A new field with the zones of the one that it replaces, where they are near it.

    If its own files give a fence, that replaces the earlier ones, which would only widen it.
    """
    try:
        before = ground_of(earlier)
    except InputError:  # the files are the way to mend a damaged text
        return text, []
    if not before.zones:
        return text, []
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
    if left := [
        zone.label for zone, is_kept in zip(before.zones, kept, strict=True) if not is_kept
    ]:
        more = f" and {len(left) - _MOST_NAMED} more" * (len(left) > _MOST_NAMED)
        said = (
            f"Not kept from the field before this one: {', '.join(left[:_MOST_NAMED])}{more}. "
            "A zone is kept only near the new field, and a fence only if the files give no other."
        )
        notes.append(Note("zones_left", said))
    return copy_zones(text, earlier, kept), notes
