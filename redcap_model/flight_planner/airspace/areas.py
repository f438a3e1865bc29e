"""The areas that limit a flight: its field, zones and known ground. Errors name the zone."""

import math
from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats
from ...fields.geometry.frame import Area
from ...fields.geometry.ground import Ground
from ...fields.geometry.zones import Zone
from ...inputs.spec import InputError

Place = tuple[float, float]  # metres east and north of the field's centre

_NOISE_M = 1e-6
_WIDEST_TURN_COSINE = 0.69  # 46°: a corner of an offset lies at most 9% farther out than a side
_TOLERANCES_M = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)

STRAY_M = 2.2  # the most by which PX4 and ArduCopter left their lines, in their simulators
LEAST_BUFFER_M = 3.0  # so that a drone that strays stays out, and a mission's fence fits between

_SPARE_M = 0.11  # beyond the buffer, for rounding
_EDGE_ROOM_M, _LEAST_EDGE_ROOM_M = 2.5, 0.1  # inside a field or the known ground, for straying
_AROUND_POSITIONS_M = 30.0
_EDGE_CORNERS = 250  # an outline with more is simplified

_NOTABLE_SHARE = 0.05  # of the field


def lengths_m(moves_m: Floats) -> Floats:
    """Of vectors along the last axis. Unlike `hypot`, it rounds alike in every maths library."""
    east_m, north_m = moves_m[..., 0], moves_m[..., 1]
    return np.asarray(np.sqrt(east_m * east_m + north_m * north_m))


def cross(first: Floats, second: Floats) -> Floats:
    """Positive where the second vector points to the left of the first."""
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def polygons_of(shape: BaseGeometry) -> list[shapely.Polygon]:
    """The parts that have an area, from west to east."""
    parts = [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > _NOISE_M]
    return sorted(parts, key=lambda part: [round(side_m, 3) for side_m in part.bounds])


def area_of(shape: BaseGeometry) -> Area:
    """Without the lines and points that an overlay leaves where shapes only touch."""
    return shapely.MultiPolygon(polygons_of(shape))


def _before(ring_m: Floats) -> Floats:
    return np.concatenate([ring_m[-1:], ring_m[:-1]])


def following(ring_m: Floats) -> Floats:
    """For each row of a ring, the next."""
    return np.concatenate([ring_m[1:], ring_m[:1]])


def _without_repeats(ring_m: Floats) -> Floats:
    is_new = lengths_m(ring_m - _before(ring_m)) > _NOISE_M
    return ring_m[is_new] if is_new.any() else ring_m[:1]


def _tidied(ring: shapely.LinearRing) -> Floats:
    ring_m = _without_repeats(shapely.get_coordinates(ring))
    before_m = _before(ring_m)
    chords_m = following(ring_m) - before_m
    ring_m = ring_m[np.abs(cross(chords_m, ring_m - before_m)) > _NOISE_M * lengths_m(chords_m)]
    ring_m = _without_repeats(ring_m.round(3) + 0.0)
    start = np.lexsort(ring_m.T)[0] if len(ring_m) else 0
    return np.concatenate([ring_m[start:], ring_m[:start]])


def rings_of(area: BaseGeometry) -> list[Floats]:
    """The corners of each ring, to a millimetre and in a fixed order, with the area on the left."""
    rings = map(_tidied, shapely.get_rings(shapely.orient_polygons(shapely.get_parts(area))))
    return sorted((ring for ring in rings if len(ring) > 2), key=lambda ring: ring[:2].tolist())


def _outlines(shape: BaseGeometry) -> list[Floats]:
    """Rings. A line is one that runs there and back, and a point one with a single corner."""
    outlines = []
    for part in shapely.get_parts(shapely.get_parts(shape)):
        rings = rings_of(part) if part.area else []
        points_m = shapely.get_coordinates(part).round(3)
        outlines += rings or [_without_repeats(np.vstack([points_m, points_m[-2:0:-1]]))]
    return [outline for outline in outlines if len(outline)]


def _importances_m(ring_m: Floats) -> Floats:
    """The tolerance up to which Douglas and Peucker's method keeps each corner."""
    path_m, importances_m = np.vstack([ring_m, ring_m[:1]]), np.zeros(len(ring_m))
    importances_m[0], spans = math.inf, [(0, len(ring_m), math.inf)]
    while spans:
        first, last, most_m = spans.pop()
        if last - first < 2:
            continue
        (run, rise), inner_m = (
            path_m[last] - path_m[first],
            path_m[first + 1 : last] - path_m[first],
        )
        shares = (inner_m[:, 0] * run + inner_m[:, 1] * rise) / (run * run + rise * rise or 1)
        off_m = lengths_m(inner_m - shares.clip(0, 1)[:, None] * (run, rise))
        if (most_m := min(most_m, off_m.max())) > _TOLERANCES_M[0]:
            farthest = first + 1 + int(off_m.argmax())
            importances_m[farthest] = most_m
            spans += [(first, farthest, most_m), (farthest, last, most_m)]
    return importances_m


def _thinned(outlines: list[Floats], most_corners: int) -> list[tuple[Floats, float]]:
    """Each outline with fewer corners if there are too many, and how far that has moved it."""
    if sum(map(len, outlines)) <= most_corners:
        return [(outline, 0.0) for outline in outlines]
    importances_m = [_importances_m(outline) for outline in outlines]
    every_m, most_corners = np.concatenate(importances_m), most_corners + 4 * len(outlines)
    for tolerance_m in _TOLERANCES_M:
        if (every_m > tolerance_m).sum() <= most_corners:
            break
    return [
        (
            _without_repeats(outline[each_m > tolerance_m]),
            tolerance_m * (each_m <= tolerance_m).any(),
        )
        for outline, each_m in zip(outlines, importances_m, strict=True)
    ]


def _halfway(first: Place, last: Place) -> Place:
    east, north = first[0] + last[0], first[1] + last[1]
    size = math.sqrt(east * east + north * north)
    return (east / size, north / size) if size > 1e-6 else (-first[1], first[0])


def _arc(first: Place, last: Place, widest_cosine: float = _WIDEST_TURN_COSINE) -> list[Place]:
    """Corners that go round the outside of the unit circle, from one direction to another."""
    cosine = first[0] * last[0] + first[1] * last[1]
    if cosine >= widest_cosine:
        return [((first[0] + last[0]) / (1 + cosine), (first[1] + last[1]) / (1 + cosine))]
    middle = _halfway(first, last)
    return _arc(first, middle, widest_cosine) + _arc(middle, last, widest_cosine)


def _round_circle(widest_cosine: float) -> Floats:
    half = np.array(_arc((1, 0), (-1, 0), widest_cosine))
    return np.vstack([half, -half])


def _band(ring_m: Floats, by_m: float) -> list[Floats]:
    """Sets of points whose hulls together cover all that is within the distance of a ring."""
    if len(ring_m) == 1:
        return [ring_m + by_m * _round_circle(_WIDEST_TURN_COSINE)]
    sides_m = following(ring_m) - ring_m
    ahead = sides_m / lengths_m(sides_m)[:, None]
    right, turns = ahead[:, ::-1] * (1, -1), cross(_before(ahead), ahead)
    outward = np.where(turns < -1e-6, -1, 1)[:, None]
    normals = zip((outward * _before(right)).tolist(), (outward * right).tolist(), strict=True)
    caps = [at_m + by_m * np.array(_arc(*pair)) for at_m, pair in zip(ring_m, normals, strict=True)]
    # Each piece reaches a little past its ends, so that neighbours overlap and leave no slit.
    starts_m, ends_m, across_m = ring_m, following(ring_m), by_m * right
    bodies_m = np.stack(
        [
            *(starts_m - across_m, starts_m + across_m, starts_m - by_m / 2 * ahead),
            *(ends_m - across_m, ends_m + across_m, ends_m + by_m / 2 * ahead),
        ],
        axis=1,
    )
    return [np.vstack(each) for each in zip(bodies_m, caps, caps[1:] + caps[:1], strict=True)]


def _hulls(point_sets: list[Floats]) -> list[BaseGeometry]:
    numbers = np.repeat(np.arange(len(point_sets)), [len(each) for each in point_sets])
    lines = shapely.linestrings(np.vstack(point_sets), indices=numbers)
    return list(shapely.convex_hull(np.asarray(lines)))


def _is_convex(ring_m: Floats) -> bool:
    sides_m = following(ring_m) - ring_m
    return bool((cross(_before(sides_m), sides_m) > 0).all())


def grown(shapes: Iterable[BaseGeometry], by_m: float, most_corners: int = 800) -> Area:
    """An area that holds all that is within the distance of any of the shapes, and little more.

    Shapes with more than `most_corners` together are simplified, and grown by that much more.
    """
    parts = [part for shape in shapes for part in shapely.get_parts(shape) if not part.is_empty]
    outlines = [(part, outline) for part in parts for outline in _outlines(part)]
    thinned = _thinned([outline for _, outline in outlines], most_corners)
    point_sets = []
    for (part, _), (ring_m, moved_m) in zip(outlines, thinned, strict=True):
        band = _band(ring_m, by_m + moved_m)
        is_solid = part.area > 0 and not shapely.get_num_interior_rings(part)
        point_sets += [np.vstack(band)] if is_solid and _is_convex(ring_m) else band
    hulls = _hulls(point_sets) if point_sets else []
    return area_of(shapely.union_all([*hulls, *(part for part in parts if part.area)]))


def shrunk(area: BaseGeometry, by_m: float, most_corners: int = 800) -> Area:
    """An area that lies at least the distance inside this one, and little more. It may be empty."""
    thinned = _thinned(rings_of(area), most_corners)
    point_sets = [each for ring_m, moved_m in thinned for each in _band(ring_m, by_m + moved_m)]
    return area_of(area.difference(shapely.union_all(_hulls(point_sets))) if point_sets else area)


def within_circle(centre_m: Place, radius_m: float) -> shapely.Polygon:
    """A polygon of 64 corners, which lie on the circle."""
    corners = _round_circle(0.99)
    return shapely.Polygon(centre_m + radius_m * corners / lengths_m(corners)[:, None])


def kept_m(buffer_m: float) -> float:
    """The distance that a route keeps from zones and fences."""
    return max(buffer_m, LEAST_BUFFER_M)


def zones_of(ground: Ground, kind: str) -> list[Zone]:
    """Those that are of the kind "keep_out" or "fence"."""
    return [zone for zone in ground.zones if zone.kind == kind]


def fenced_area(ground: Ground) -> Area | None:
    """The union of the fences, if there are any."""
    fences = zones_of(ground, "fence")
    return area_of(shapely.union_all([fence.shape for fence in fences])) if fences else None


def nearest_zone(zones: Iterable[Zone], shape: BaseGeometry) -> Zone:
    """The keep-out zone or the line of the fence that is nearest to the shape."""

    def away_m(zone: Zone) -> float:
        return round(shape.distance(zone.shape.boundary if zone.kind == "fence" else zone.shape), 2)

    return min(zones, key=away_m)


def field_area(ground: Ground) -> Area:
    """All within the boundary's outer rings, or without a boundary, the positions' surroundings."""
    if ground.boundary is None:
        hull = shapely.MultiPoint(ground.positions_m).convex_hull
        return grown([hull], _AROUND_POSITIONS_M, _EDGE_CORNERS)
    rings = shapely.get_exterior_ring(shapely.get_parts(ground.boundary))
    return area_of(shapely.union_all(shapely.polygons(rings)))


def inside_area(ground: Ground, launch_m: Place) -> Area:
    """Where `stay=inside` lets a route be. A part that is narrow keeps less room at its edge."""
    if ground.boundary is None:
        hull = shapely.MultiPoint(np.vstack([ground.positions_m, launch_m])).convex_hull
        return grown([hull], _AROUND_POSITIONS_M, _EDGE_CORNERS)
    field, insides = field_area(ground), []
    all_corners = int(shapely.get_num_coordinates(field))
    for part in polygons_of(field):
        corners = 12 + _EDGE_CORNERS * int(shapely.get_num_coordinates(part)) // all_corners
        inside = shrunk(part, _EDGE_ROOM_M, corners)
        if len(polygons_of(inside)) != 1 or inside.area < part.area / 2:
            inside = shrunk(part, _LEAST_EDGE_ROOM_M, 4 * corners)
        insides += polygons_of(inside)
    return shapely.MultiPolygon(insides)


def known_area(ground: Ground) -> Area | None:
    """Where the terrain's heights come from the elevation file. None for flat ground."""
    if ground.terrain is None:
        return None
    grid = shapely.box(*np.add(ground.terrain.bounds_m, [0.05, 0.05, -0.05, -0.05]))
    if ground.gaps is None:
        return grid
    return area_of(grid.difference(grown([ground.gaps], _EDGE_ROOM_M, _EDGE_CORNERS)))


def permitted_area(ground: Ground, buffer_m: float, launch_m: Place) -> Area:
    """Inside the fences and outside the keep-out zones, by the buffer. It may be empty."""
    by_m, fenced = kept_m(buffer_m) + _SPARE_M, fenced_area(ground)
    closed = grown([zone.shape for zone in zones_of(ground, "keep_out")], by_m)
    if fenced is not None:
        return area_of(shrunk(fenced, by_m).difference(closed))
    grid = shapely.box(*ground.terrain.bounds_m) if ground.terrain else None
    everything = [shapely.MultiPoint([launch_m, (0, 0)]), grid, closed]
    bounds_m = shapely.total_bounds(everything) + (ground.radius_m + 100) * np.array([-1, -1, 1, 1])
    return area_of(shapely.box(*bounds_m.round()).difference(closed))


def or_lower_buffer(buffer_m: float) -> str:
    """The end of a sentence of advice, unless the buffer is the least already."""
    return ", or lower buffer." if buffer_m > LEAST_BUFFER_M else "."


def _in_the_way(zone: Zone, buffer_m: float) -> str:
    return f"{zone.label} is in the way, with its buffer of {kept_m(buffer_m):g} m"


def _zone_between(ground: Ground, buffer_m: float, near: BaseGeometry, far: BaseGeometry) -> Zone:
    """A fence runs along both areas anyway, so a keep-out zone that does so comes first."""

    def apart_m(zone: Zone) -> float:
        line = zone.shape.boundary if zone.kind == "fence" else zone.shape
        extra_m = kept_m(buffer_m) * (zone.kind == "fence")
        return round(line.distance(near) + line.distance(far) + extra_m, 2)

    return min(ground.zones, key=apart_m)


def no_room_error(ground: Ground, buffer_m: float) -> InputError:
    """For zones that close the whole field. It names the one that closes the most."""
    field, fenced, zones = field_area(ground), fenced_area(ground), zones_of(ground, "keep_out")
    covered_m2 = [grown([zone.shape], kept_m(buffer_m)).intersection(field).area for zone in zones]
    if fenced is not None and max(covered_m2, default=0) <= max(
        field.difference(fenced).area, field.area / 10
    ):
        zone = nearest_zone(zones_of(ground, "fence"), field)
    else:
        zone = zones[int(np.argmax(covered_m2))]
    return InputError(
        f"There is no room to fly over the field: {_in_the_way(zone, buffer_m)}. "
        f"Remove it{or_lower_buffer(buffer_m)}"
    )


def shut_in_error(
    ground: Ground, buffer_m: float, near: BaseGeometry, far: BaseGeometry
) -> InputError:
    """For a launch in the `near` area, from which no way leads to the field in the `far` one."""
    zone = _zone_between(ground, buffer_m, near, far)
    return InputError(
        f"No way leads from the launch to the field: {_in_the_way(zone, buffer_m)}. "
        f"Move the launch or remove the zone{or_lower_buffer(buffer_m)}"
    )


def cut_off_text(ground: Ground, buffer_m: float, permitted: Area, reached: Area) -> str:
    """Names the zone that keeps the drone from a notable part of the field, if one does."""
    field = field_area(ground)
    others = [part for part in polygons_of(permitted) if not part.intersects(reached)]
    areas_m2 = [part.intersection(field).area for part in others]
    if (share := sum(areas_m2) / field.area) < _NOTABLE_SHARE:
        return ""
    zone = _zone_between(ground, buffer_m, reached, others[int(np.argmax(areas_m2))])
    return (
        f"No way leads from the launch to {share:.0%} of the field, so no stop is there: "
        f"{_in_the_way(zone, buffer_m)}. That part may need a flight from a launch of its own."
    )


def out_of_range_text(ground: Ground, max_range_m: float, reached: Area, in_range: Area) -> str:
    """Says how much of the field `max_range` takes from the drone, if that is notable."""
    field = field_area(ground)
    lost_m2 = field.intersection(reached).area - field.intersection(in_range).area
    if (share := lost_m2 / field.area) < _NOTABLE_SHARE:
        return ""
    return f"max_range={max_range_m:g} keeps the drone from {share:.0%} of the field."
