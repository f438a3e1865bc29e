"""A polygon's constrained Delaunay triangles, the same ones in the same order on every server.

A seed picks triangles by their place in the list, and GEOS's list changes with its version. This
takes the steps of JTS and GEOS 3.14, and so keeps the results of links that were made with that:
bridge the holes to the outline, clip ears, and flip edges. Changing a tie changes shared results.
"""

from bisect import bisect_right, insort
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from .predicates import Point, is_in_circle, is_within_corner, turn

Ring = list[Point]  # not closed
Triangle = tuple[Point, Point, Point]  # clockwise

_MOST_FLIP_ROUNDS = 200


def triangulate(polygon: shapely.Polygon) -> list[Triangle]:
    return _flipped(list(_Ears(_single_ring(polygon)).clip()))


def _points(line: shapely.Geometry) -> list[Point]:
    return [(x, y) for x, y in shapely.get_coordinates(line).tolist()]


def _rings(polygon: shapely.Polygon) -> list[Ring]:
    """The outline clockwise, then the holes from the west. Where two touch, both get a vertex."""
    outline, *holes = shapely.get_rings(shapely.orient_polygons(polygon, exterior_cw=True))
    rings = [_points(ring) for ring in (outline, *sorted(holes, key=lambda hole: hole.bounds))]
    if not holes:
        return [rings[0][:-1]]
    vertices = sorted({point for ring in rings for point in ring})
    tree, noded = shapely.STRtree(shapely.points(vertices)), []
    for ring in rings:
        edges = list(pairwise(ring))
        met: list[set[Point]] = [set() for _ in edges]
        for edge, vertex in tree.query(shapely.linestrings(edges), "intersects").T.tolist():
            met[edge].add(vertices[vertex])
        along = (sorted(on, reverse=a > b)[:-1] for on, (a, b) in zip(met, edges, strict=True))
        noded.append([point for points in along for point in points])
    return noded


def _single_ring(polygon: shapely.Polygon) -> Ring:
    """The outline, with a detour round each hole from where it touches or from a bridge."""
    joined, *holes = rings = _rings(polygon)
    if not holes:
        return joined
    edges = [edge for ring in rings for edge in pairwise([*ring, ring[0]])]
    tree = shapely.STRtree(shapely.linestrings(edges))

    def is_clear(ends: tuple[Point, Point]) -> bool:
        met = (edges[i] for i in tree.query(shapely.LineString(ends), "intersects").tolist())
        return all(set(ends) & set(edge) and not _overlap(ends, edge) for edge in met)

    reached = sorted(set(joined))
    for hole in holes:
        known = set(reached)
        start = next((i for i, point in enumerate(hole) if point in known), None)
        if start is not None:
            anchor, inwards = hole[start], hole[start - 1]
            detour = hole[start + 1 :] + hole[: start + 1]
        else:
            start = hole.index(inwards := min(hole))
            westwards = reversed(reached[: bisect_right(reached, (inwards[0], np.inf))])
            anchor = next(point for point in westwards if is_clear((inwards, point)))
            detour = [*hole[start:], *hole[: start + 1], anchor]
        place = next(
            i
            for i, point in enumerate(joined)
            if point == anchor
            and is_within_corner(joined[i - 1], point, joined[(i + 1) % len(joined)], inwards)
        )
        joined[place + 1 : place + 1] = detour
        for point in set(hole) - known:
            insort(reached, point)
    return joined


def _runs_along(apex: Point, one: Point, other: Point) -> bool:
    return (one > apex) == (other > apex) and turn(apex, one, other) == 0


def _overlap(one: tuple[Point, Point], other: tuple[Point, Point]) -> bool:
    """For segments with an end in common."""
    return any(
        apex == start and _runs_along(apex, end, other_end)
        for apex, end in (one, one[::-1])
        for start, other_end in (other, other[::-1])
    )


class _Ears:
    """A clockwise ring that loses a vertex with each triangle. Vertices go by their index."""

    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        self._after = [*range(1, len(ring)), 0]
        self._before = [len(ring) - 1, *range(len(ring) - 1)]
        self._is_left = [True] * len(ring)
        self._easts, self._norths = np.array(ring).T.copy()  # NaN once a vertex has gone

    def clip(self) -> Iterator[Triangle]:
        ring, after, is_left = self._ring, self._after, self._is_left
        # What stood in a corner's way. It stays so until that vertex or a neighbour goes.
        obstacles: dict[int, int] = {}
        first, count, misses = 0, len(ring), 0
        while count >= 3:
            apex = after[first]
            if apex not in obstacles or not is_left[obstacles[apex]]:
                last = after[apex]
                corner = ring[first], ring[apex], ring[last]
                is_collapsed = len(set(corner)) < 3
                obstacle = None if is_collapsed else self._obstacle(apex, corner)
                if obstacle is None:
                    if not is_collapsed:
                        yield corner
                    self._remove(apex)
                    obstacles.pop(first, None)
                    obstacles.pop(last, None)
                    count, misses = count - 1, 0
                elif obstacle == apex or ring[obstacle] != ring[apex]:
                    obstacles[apex] = obstacle
            first, misses = after[first], misses + 1
            if misses > 2 * count:  # what is left has no area
                return

    def _remove(self, vertex: int) -> None:
        before, after = self._before[vertex], self._after[vertex]
        self._after[before], self._before[after] = after, before
        self._is_left[vertex], self._easts[vertex] = False, np.nan

    def _obstacle(self, apex: int, corner: Triangle) -> int | None:
        """The vertex for whose sake the corner is no ear: its own apex, if it is not convex."""
        a, b, c = corner
        if turn(a, b, c) >= 0:
            return apex
        easts, norths = zip(*corner, strict=True)
        is_near = (self._easts >= min(easts)) & (self._easts <= max(easts))
        is_near &= (self._norths >= min(norths)) & (self._norths <= max(norths))
        for vertex in is_near.nonzero()[0].tolist():
            point = self._ring[vertex]
            if point not in corner:
                if turn(c, a, point) <= 0 and turn(a, b, point) <= 0 and turn(b, c, point) <= 0:
                    return int(vertex)
            elif point == b and vertex != apex and self._enters(vertex, corner):
                return int(vertex)
        return None

    def _enters(self, twin: int, corner: Triangle) -> bool:
        """Whether the ring, passing the apex a second time, goes into the corner."""
        coming, going = self._ring[self._before[twin]], self._ring[self._after[twin]]
        a, apex, c = corner
        return any(is_within_corner(*corner, point) for point in (coming, going)) or (
            _runs_along(apex, a, going) and _runs_along(apex, c, coming)
        )


def _flipped(triangles: list[Triangle]) -> list[Triangle]:
    """Swaps the diagonal of two neighbours while one's circle holds the other's far corner."""
    owners = {
        (t[side - 1], t[side]): (i, t[side - 2])
        for i, t in enumerate(triangles)
        for side in range(3)
    }
    is_due = [True] * len(triangles)  # it or a neighbour has changed since it was looked at

    def flip(one: int, side: int) -> None:
        start, end, near = (triangles[one] * 2)[side : side + 3]
        if (end, start) not in owners:
            return
        other, far = owners[end, start]
        if turn(near, start, far) != turn(far, end, near) or not (
            is_in_circle(start, near, end, far) or is_in_circle(end, far, start, near)
        ):
            return
        del owners[start, end], owners[end, start]
        for index, (a, b, c) in ((one, (far, near, start)), (other, (near, far, end))):
            triangles[index], is_due[index] = (a, b, c), True
            owners.update({(a, b): (index, c), (b, c): (index, a), (c, a): (index, b)})
            for outer in ((c, b), (a, c)):
                if outer in owners:
                    is_due[owners[outer][0]] = True

    for _ in range(_MOST_FLIP_ROUNDS):
        if not any(is_due[:-1]):
            break
        for index in range(len(triangles) - 1):  # the last is seen from its neighbours
            if is_due[index]:
                is_due[index] = False
                for side in range(3):
                    flip(index, side)
    return triangles
