"""Areas from the rings and lines that people draw, and the positions that cannot be right."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays import Flags, Floats
from ..fields.bounds import MAX_CROSSINGS, Limit, TooLargeError
from ..fields.geometry.frame import median_place, mended, points_to_local

_NEAR_ZERO_DEG = 1.5  # open sea
_STRAY_SPREADS = 20
# The least distance of strays, and the largest share that they may be. More are another site.
_STRAY_RULES = ((5_000, 0.01), (100_000, 0.2))

_MANY_AREAS = 2000
_MOST_PAIRS_AT_ONCE = 1_000_000
_MOST_NEAR_PAIRS = 20_000_000

_MOST_LINES, _MOST_VERTICES, _MOST_CROSSINGS = 1000, 50_000, 1000
_GATE_M = 10  # the widest gap, unless the user says that the lines are a boundary
_GAP_SHARE = 0.1  # of the lines' reach
_OVERSHOOT_M = 0.01  # so that a bridge crosses the line that it ends on

_PROBES = 20


def are_impossible(lon_lat: Floats) -> Flags:
    return np.asarray(~((np.abs(lon_lat[:, 0]) <= 360) & (np.abs(lon_lat[:, 1]) <= 90)))


def are_zero(lon_lat: Floats) -> Flags:
    near = np.all(np.abs(lon_lat) <= _NEAR_ZERO_DEG, axis=1)
    exact = np.all(lon_lat == 0, axis=1)
    # Made-up fields lie there too, but not with every point on an axis.
    is_a_site = near.all() and lon_lat.all(axis=1).any()
    return np.asarray(exact if is_a_site else exact | near)


def find_strays(lon_lat: Floats) -> Flags:
    strays = np.zeros(len(lon_lat), bool)
    if len(lon_lat) < 4:
        return strays
    distances_m = np.hypot(*points_to_local(median_place(lon_lat), lon_lat).T)
    spread_m = float(np.percentile(distances_m, 75, method="lower"))
    for least_m, share in _STRAY_RULES[::-1]:
        far = ~strays & (distances_m > max(least_m, _STRAY_SPREADS * spread_m))
        if far.sum() <= max(1 + (len(far) >= 20), share * len(far)):
            strays |= far
    return strays


def _sides(starts: Floats, ends: Floats, points: Floats) -> Floats:
    along, towards = ends - starts, points - starts
    return np.sign(along[:, 0] * towards[:, 1] - along[:, 1] * towards[:, 0])


def check_crossings(rings_m: Sequence[Floats], most: int = MAX_CROSSINGS) -> None:
    """Mending takes time and memory for each crossing, and n edges can cross n² times."""
    starts = np.vstack(rings_m)
    ends = np.vstack([np.roll(ring, -1, axis=0) for ring in rings_m])
    has_length = (starts != ends).any(axis=1)
    starts, ends = starts[has_length], ends[has_length]
    if len(starts) ** 2 <= 2 * most:
        return
    advice = "Dissolve the shapes into one outline."
    tangled = TooLargeError(most, "edges that cross or lie on one another", advice)
    edges = np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)))
    tree, near, crossings = shapely.STRtree(edges), 0, 0
    chunk = max(_MOST_PAIRS_AT_ONCE // len(edges), 32)
    for first in range(0, len(edges), chunk):
        ours, theirs = tree.query(edges[first : first + chunk])
        near += len(ours)
        if near > _MOST_NEAR_PAIRS or len(ours) > 2 * _MOST_PAIRS_AT_ONCE:
            raise tangled
        a, b, c, d = starts[ours + first], ends[ours + first], starts[theirs], ends[theirs]
        cross = (_sides(a, b, c) * _sides(a, b, d) < 0) & (_sides(c, d, a) * _sides(c, d, b) < 0)
        crossings += int(cross.sum())
        if crossings > 2 * most:  # each is met from both of its edges
            raise tangled


def polygons_of(polygons_m: Sequence[Sequence[Floats]]) -> tuple[NDArray[np.object_], Flags]:
    """Return the area of each outer ring and its holes, and whether it had to be mended."""
    closed = [np.concatenate([ring, ring[:1]]) for rings in polygons_m for ring in rings]
    ring_of = np.repeat(np.arange(len(closed)), list(map(len, closed)))
    polygon_of = np.repeat(np.arange(len(polygons_m)), list(map(len, polygons_m)))
    rings = np.asarray(shapely.linearrings(np.vstack(closed), indices=ring_of))
    areas = np.asarray(shapely.polygons(rings, indices=polygon_of))
    are_invalid = ~shapely.is_valid(areas)
    for at in np.flatnonzero(are_invalid):
        own = list(shapely.get_rings(areas[at]))
        outer = own.pop(int(shapely.area(shapely.polygons(own)).argmax()))  # a hole may come first
        areas[at] = mended(shapely.Polygon(outer, own))
    return areas, are_invalid


def union_of(areas: NDArray[np.object_]) -> shapely.Geometry:
    """The cells of a prescription map share their edges, and that is far quicker to unite."""
    if len(areas) > _MANY_AREAS:
        with suppress(shapely.errors.GEOSException):
            whole = shapely.coverage_union_all(areas)
            if whole.is_valid and np.isclose(whole.area, shapely.area(areas).sum(), rtol=1e-9):
                return whole
    return shapely.union_all(areas)


def is_ring(lon_lat: Floats) -> bool:
    """Tell whether a path goes once round an area, as one drawn or walked along a fence does."""
    if len(lon_lat) < 4 or are_impossible(lon_lat).any():
        return False
    flat = (lon_lat - lon_lat[0] + 180) % 360 - 180  # only ratios matter, so this is flat enough
    flat[:, 0] *= np.cos(np.radians(lon_lat[0, 1]))
    length = np.hypot(*np.diff(flat, axis=0).T).sum()
    gap = np.hypot(*(flat[-1] - flat[0]))
    if gap > 0.1 * length:
        return False
    path = shapely.LineString(flat)
    hull = path.convex_hull
    if hull.area == 0 or gap > 0.2 * hull.length:
        return False
    # An animal that comes home has walked many times the way round, and crossed its own path.
    return bool(length <= 2.5 * hull.length or (gap == 0 and path.is_simple))


def _bridges(lines: np.ndarray, gap_m: float) -> list[shapely.LineString]:
    """Return a line from each loose end to the nearest other line."""
    tree, bridges = shapely.STRtree(lines), []
    for at, line in enumerate(lines):
        for end in (shapely.get_point(line, 0), shapely.get_point(line, -1)):
            near = tree.query(end, "dwithin", gap_m)
            if not len(others := lines[near[near != at]]):
                continue
            nearest = others[shapely.distance(end, others).argmin()]
            start_m, stop_m = shapely.get_coordinates(shapely.shortest_line(end, nearest))
            if (length_m := np.hypot(*(stop_m - start_m))) > 0:
                past_m = stop_m + (stop_m - start_m) * _OVERSHOOT_M / length_m
                is_corner = shapely.Point(stop_m).intersects(nearest.boundary)
                bridges.append(shapely.LineString([start_m, stop_m if is_corner else past_m]))
    return bridges


def enclosed(paths_m: Sequence[Floats], is_asked: bool) -> tuple[list[list[Floats]], list[bool]]:
    """Return each area's rings, and which paths run along one. Crossing tracks enclose nothing."""
    nothing: tuple[list[list[Floats]], list[bool]] = [], [False] * len(paths_m)
    if not 2 <= len(paths_m) <= _MOST_LINES or sum(map(len, paths_m)) > _MOST_VERTICES:
        return nothing
    lines = np.array([shapely.LineString(np.vstack([path, path[-1:]])) for path in paths_m])
    if not is_asked and not shapely.is_simple(lines).all():
        return nothing
    try:
        check_crossings(paths_m, most=_MOST_CROSSINGS)
    except TooLargeError:
        return nothing
    gap_m = _GAP_SHARE * float(np.hypot(*np.ptp(np.vstack(paths_m), axis=0)))
    gap_m = gap_m if is_asked else min(gap_m / 2, _GATE_M)
    bridges = _bridges(lines, gap_m)
    network = shapely.union_all([*lines, *bridges])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(network)))
    faces = faces[shapely.area(faces) > 1]
    if not len(faces):
        return nothing
    # A face that is another's hole is a pond or a yard.
    holes = shapely.union_all([shapely.Polygon(ring) for face in faces for ring in face.interiors])
    faces = faces[~shapely.intersects(shapely.point_on_surface(faces), holes)]
    whole, length_m = mended(shapely.union_all(faces)), shapely.length(lines).sum()
    if whole.length < 0.2 * length_m:
        return nothing
    edges = shapely.union_all(shapely.boundary(faces)).buffer(_OVERSHOOT_M, quad_segs=1)
    along_m = shapely.length(shapely.intersection(lines, edges))
    # Neighbouring swaths close only strips, and a wandering track leaves most of itself over.
    is_fence = along_m.sum() > 0.7 * length_m and whole.length > 0.4 * length_m
    is_wide = 2 * whole.area > _GATE_M * whole.length or len(bridges) < 2
    if not (is_asked or (is_fence and is_wide)):
        return nothing
    rings = [[shapely.get_coordinates(ring) for ring in shapely.get_rings(face)] for face in faces]
    return [list(each) for each in rings], (along_m > 0.3 * shapely.length(lines)).tolist()


def nested(rings: Sequence[Floats]) -> list[list[Floats]]:
    """Return polygons, each an outer ring and its holes. A ring inside a hole is an island."""
    Limit.UNSORTED_RINGS.check(len(rings))
    rings = [ring for ring in rings if len(ring) >= 3]
    if len(rings) < 2 or not all((np.abs(ring) < 1e12).all() for ring in rings):
        return [list(rings)]
    shapes = np.array([shapely.Polygon(np.vstack([ring, ring[:1]])) for ring in rings])
    shapely.prepare(shapes)
    areas, tree, tests = shapely.area(shapes), shapely.STRtree(shapes), 0
    polygons: dict[int, list[Floats]] = {}
    shell_of: dict[int, int] = {}
    for at in np.argsort(-areas, kind="stable").tolist():
        probes = rings[at][:: len(rings[at]) // _PROBES + 1]
        larger = [each for each in tree.query(shapes[at]).tolist() if areas[each] > areas[at]]
        for other in sorted(larger, key=lambda each: areas[each]):
            Limit.RING_TESTS.check(tests := tests + 1)
            # A hole may touch its outer ring, and so may a neighbour.
            is_inside = shapely.intersects_xy(shapes[other], *probes.T).mean() > 0.7
            if is_inside and shapes[other].intersects(shapes[at].point_on_surface()):
                if other in polygons:
                    shell_of[at] = other
                break
        if at not in shell_of:
            polygons[at] = [rings[at]]
    for hole, shell in sorted(shell_of.items()):
        polygons[shell].append(rings[hole])
    return [polygons[at] for at in sorted(polygons)]
