"""An area to fly in: the shortest ways through it, and the tables from which they are estimated.

A shortest way turns only at corners that jut into the area, so it is found on the graph of the
clear lines between those: the visibility graph.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats, Integers
from ...fields.geometry.frame import Area
from ...fields.geometry.surface import Box
from ..kernels.ways import (
    NO_DETOURS,
    STRAIGHT,
    WALLS_PER_BOX,
    Detours,
    Walls,
    fill_clear,
    fill_nearest,
    fill_nearest_seen,
    shorten_ways,
)
from .areas import Place, cross, following, lengths_m, rings_of

NO_WAY_M = 1e18  # the kernels are compiled without infinities
LEAST_DEPTH_M = 0.02  # a place this far inside a wall is still inside once it is rounded

_CORNER_GAP_M = 0.05  # between a wall and a way that turns round it
_GRAZING_M = 0.15
_CORNER_WORTH_M = 10.0  # a way may be this much longer for a short leg less, which takes seconds
_LATTICE = np.array([(east, north) for east in range(-5, 6) for north in range(-5, 6)], float)

_POINTS_ROUND = 100  # tried along an area's edge, besides its corners
_AS_SHORT_M = 0.5
_MOST_TRIED = 24  # crossings, when something is in the way of the shortest

_CELLS = 8000
_MOST_ALONG = 400  # cells along a narrow strip
_HUBS = 200


class Reach(NamedTuple):
    """The shortest ways from one place to each corner of a region."""

    seen: Integers  # the corners that are in a clear line
    lengths_m: Floats  # NO_WAY_M where there is none
    first: Integers  # each way's first corner
    before: Integers  # the corner before its last, or -1


def _rows(places_m: ArrayLike) -> Floats:
    return np.array(places_m, float, order="C").reshape(-1, 2)


def path_length_m(places_m: ArrayLike) -> float:
    """Return the length of the path through some places."""
    return sum(lengths_m(np.diff(_rows(places_m), axis=0)).tolist(), 0.0)


class Region:
    """An area that is not empty. Its graph is built when a way first needs it."""

    def __init__(self, area: Area) -> None:
        self.area, self.rings_m = area, rings_of(area)
        edges = np.vstack([np.hstack([ring_m, following(ring_m)]) for ring_m in self.rings_m])
        runs = np.arange(0, len(edges), WALLS_PER_BOX)
        least = np.minimum.reduceat(np.minimum(edges[:, :2], edges[:, 2:]), runs)
        most = np.maximum.reduceat(np.maximum(edges[:, :2], edges[:, 2:]), runs)
        self.walls = Walls(edges, np.hstack([least, most]))
        self.reach = lru_cache(maxsize=80)(self._reach)

    def nearest(self, places_m: ArrayLike) -> tuple[Floats, Floats]:
        """Return each place, or one just inside the nearest wall, and the place's depth inside."""
        rows_m = _rows(places_m)
        nearest = np.empty((len(rows_m), 3))
        fill_nearest(nearest, self.walls, rows_m)
        return _rows(nearest[:, :2]), nearest[:, 2]

    def holds(self, places_m: ArrayLike) -> NDArray[np.bool_]:
        """Return whether each place is inside."""
        return np.asarray(self.nearest(places_m)[1] >= LEAST_DEPTH_M)

    def rounded_nearest(self, place_m: Place) -> Place | None:
        """Return the nearest place inside, in whole decimetres. None if it is a sliver there."""
        near_m = self.nearest(place_m)[0][0]
        for step_m in (0.1, 0.5, 2.5):
            tried_m = (near_m.round(1) + step_m * _LATTICE).round(1) + 0.0
            if len(inside_m := tried_m[self.holds(tried_m)]):
                east_m, north_m = inside_m[lengths_m(inside_m - near_m).argmin()].tolist()
                return east_m, north_m
        return None

    def sees(self, starts_m: ArrayLike, ends_m: ArrayLike) -> NDArray[np.bool_]:
        """Return whether the line is clear, for each start (in rows) and each end."""
        starts_m, ends_m = _rows(starts_m), _rows(ends_m)
        is_clear = np.ones((len(starts_m), len(ends_m)), bool)
        fill_clear(is_clear, self.walls, starts_m, ends_m)
        return is_clear

    @cached_property
    def _jutting(self) -> tuple[Floats, Floats, Floats]:
        """The places at which ways turn, and the directions of the walls before and after them."""
        edges = self.walls.edges
        after = (edges[:, 2:] - edges[:, :2]) / lengths_m(edges[:, 2:] - edges[:, :2])[:, None]
        sizes = np.array([len(ring_m) for ring_m in self.rings_m])
        earlier = np.arange(len(edges)) - 1
        earlier[np.cumsum(sizes) - sizes] += sizes
        juts = cross(after[earlier], after) < 0
        before, after, tips_m = after[earlier][juts], after[juts], edges[juts, :2]
        # To the left of both walls, and past the tip of a sharp corner.
        away = (before + after)[:, ::-1] * (-1, 1) + before - after
        gaps_m = _CORNER_GAP_M * (1 + lengths_m(before - after) / 2)
        corners_m = (tips_m + away * (gaps_m / lengths_m(away))[:, None]).round(2) + 0.0
        kept = self.nearest(corners_m)[1] > 0
        return _rows(corners_m[kept]), before[kept], after[kept]

    @property
    def corners_m(self) -> Floats:
        """The places at which shortest ways may turn."""
        return self._jutting[0]

    @cached_property
    def _graph(self) -> tuple[Integers, Integers, Floats]:
        """As `shorten_ways` takes it. A line that would run on into a corner is of no use."""
        corners_m, before, after = self._jutting
        is_line = np.zeros((len(corners_m),) * 2, bool)
        for first in range(0, len(corners_m), 128):  # so that the memory needed stays small
            some = slice(first, first + 128)
            moves_m = corners_m - corners_m[some, None]
            sides_m = cross(before[some, None], moves_m), cross(moves_m, after[some, None])
            is_line[some] = (np.minimum(*sides_m) > -_GRAZING_M) | (
                np.maximum(*sides_m) < _GRAZING_M
            )
        is_line = np.triu(is_line & is_line.T, 1)
        fill_clear(is_line, self.walls, corners_m, corners_m)
        owners, neighbours = np.nonzero(is_line | is_line.T)
        starts = np.searchsorted(owners, np.arange(len(corners_m) + 1))
        return starts, neighbours.copy(), lengths_m(corners_m[neighbours] - corners_m[owners])

    def _reach(self, place_m: Place) -> Reach:
        is_seen = self.sees(place_m, self.corners_m)[0]
        ways_m = np.where(is_seen, lengths_m(self.corners_m - place_m), NO_WAY_M)
        trail = np.array([np.arange(len(is_seen)), np.full(len(is_seen), -1), is_seen], np.int32)
        shorten_ways(ways_m, trail, *self._graph)
        return Reach(np.flatnonzero(is_seen), ways_m, trail[0], trail[1])

    def shortest_way(self, first_m: Place, last_m: Place) -> list[Place] | None:
        """Return the corners between two places inside, or None if no way joins them."""
        if self.sees(first_m, last_m).all():
            return []
        reach, seen = self.reach(first_m), self.reach(last_m).seen
        totals_m = reach.lengths_m[seen] + lengths_m(self.corners_m[seen] - last_m)
        if totals_m.min(initial=NO_WAY_M) >= NO_WAY_M:
            return None
        corners = [seen[totals_m.argmin()]]
        while reach.before[corners[-1]] >= 0:
            corners.append(reach.before[corners[-1]])
        return [(east_m, north_m) for east_m, north_m in self.corners_m[corners[::-1]].tolist()]

    def with_fewer_corners(self, path_m: list[Place]) -> list[Place]:
        """Return the path with two corners made one wherever that makes it little longer."""
        while len(path_m) > 3:
            places_m = np.array(path_m)
            legs_m = np.diff(places_m, axis=0)
            coming_m, middle_m, going_m = legs_m[:-2], legs_m[1:-1], legs_m[2:]
            turns = cross(coming_m, going_m)
            onward = cross(middle_m, going_m) / np.where(turns == 0, 1e-9, turns)
            meetings_m = (places_m[1:-2] + onward[:, None] * coming_m).round(2) + 0.0
            extras_m = lengths_m(meetings_m - places_m[:-3]) + lengths_m(meetings_m - places_m[3:])
            extras_m -= lengths_m(coming_m) + lengths_m(middle_m) + lengths_m(going_m)
            for index in np.argsort(extras_m, kind="stable").tolist():
                if extras_m[index] > _CORNER_WORTH_M:
                    return path_m
                if self.sees(meetings_m[index], places_m[[index, index + 3]]).all():
                    east_m, north_m = meetings_m[index].tolist()
                    path_m = [*path_m[: index + 1], (east_m, north_m), *path_m[index + 3 :]]
                    break
            else:
                break
        return path_m


def _edge_points(shape: BaseGeometry) -> NDArray[np.object_]:
    dense = shape.segmentize(shape.length / _POINTS_ROUND) if shape.length else shape
    return np.asarray(shapely.points(shapely.get_coordinates(dense)))


def _crossing(first: BaseGeometry, last: shapely.Polygon, within: Region) -> list[Place]:
    """Return the shortest that was found, with its ends. Of many as short, it is the middle one."""
    lines = [shapely.shortest_line(_edge_points(first), last)]
    lines.append(shapely.shortest_line(first, _edge_points(last)))
    ends_m = within.nearest(shapely.get_coordinates(np.hstack(lines)))[0].round(2).reshape(-1, 2, 2)
    ends_m = ends_m[within.holds(ends_m).reshape(-1, 2).all(axis=1)]
    if not len(ends_m):
        return []
    gaps_m = lengths_m(ends_m[:, 1] - ends_m[:, 0])
    short_m = ends_m[gaps_m <= gaps_m.min() + _AS_SHORT_M * (first.area > 0)]
    middle_m = (short_m[:, 0].min(axis=0) + short_m[:, 0].max(axis=0)) / 2
    likeliest_m = short_m[lengths_m(short_m[:, 0] - middle_m).argmin()]
    others_m = ends_m[np.argsort(gaps_m, kind="stable")][:: len(ends_m) // _MOST_TRIED + 1]
    best: list[Place] = []
    best_m = NO_WAY_M
    for start, end in [likeliest_m.tolist(), *others_m.tolist()]:
        if path_length_m([start, end]) >= best_m - _AS_SHORT_M:
            break
        corners = within.shortest_way(tuple(start), tuple(end))
        if corners is not None and path_length_m(path := [start, *corners, end]) < best_m:
            best, best_m = path, path_length_m(path)
    return best


def crossings(
    launch_m: Place, areas: list[shapely.Polygon], within: Region
) -> list[shapely.LineString]:
    """Return ways through `within` that join the launch and all areas, by Prim's spanning tree."""
    starts = np.full(len(areas), shapely.Point(launch_m))  # for each, the nearest that is joined
    gaps_m, left, paths = shapely.distance(starts, areas).round(2), list(range(len(areas))), []
    while left:
        area = left.pop(int(gaps_m[left].argmin()))
        if gaps_m[area] or starts[area].area:
            paths.append(_crossing(starts[area], areas[area], within))
        from_here_m = shapely.distance(areas[area], np.array(areas)[left]).round(2)
        nearer = np.array(left, int)[is_nearer := from_here_m < gaps_m[left]]
        starts[nearer], gaps_m[nearer] = areas[area], from_here_m[is_nearer]
    return [shapely.LineString(path) for path in paths if path]


def _hubs_m(places: Region, near_m: Floats, spacing_m: float) -> Floats:
    """Return one of the places for each square of the spacing, which widens if they are many."""
    near_m = near_m[places.holds(near_m)]
    while True:
        squares = near_m / spacing_m
        order = np.argsort(lengths_m(squares % 1 - 0.5), kind="stable")
        _, firsts = np.unique(
            (np.floor(squares[order]) * (1, 2**30)).sum(axis=1), return_index=True
        )
        if len(firsts) <= _HUBS:
            return near_m[order[firsts]]
        spacing_m *= 1.1 * math.sqrt(len(firsts) / _HUBS)


def _turns(ways: Region, hubs_m: Floats) -> Floats:
    corners_m = ways.corners_m
    reaches = [ways.reach((east_m, north_m)) for east_m, north_m in hubs_m.tolist()]
    ways_m = np.array([reach.lengths_m for reach in reaches])
    firsts = np.array([reach.first for reach in reaches])
    turns = np.zeros((len(hubs_m), len(hubs_m), 3), np.float32)
    turns[..., 2] = STRAIGHT
    # Only half is taken, and mirrored, as two ways that tie would give ends that do not match.
    is_hidden = np.tril(~ways.sees(hubs_m, hubs_m), -1)
    for hub, reach in enumerate(reaches):
        if not (len(reach.seen) and len(rows := np.flatnonzero(is_hidden[hub]))):
            continue
        totals_m = ways_m[rows[:, None], reach.seen] + lengths_m(
            corners_m[reach.seen] - hubs_m[hub]
        )
        last = reach.seen[totals_m.argmin(axis=1)]
        first_m = corners_m[firsts[rows, last]]
        between_m = np.maximum(ways_m[rows, last] - lengths_m(first_m - hubs_m[rows]), 0)
        is_way = between_m < NO_WAY_M / 2
        turns[rows[is_way], hub] = np.column_stack([first_m, between_m])[is_way]
        turns[hub, rows[is_way]] = np.column_stack([corners_m[last], between_m])[is_way]
    return turns


def detours_of(places: Region, ways: Region, launch_m: Place, bounds_m: Box) -> Detours:
    """Return the tables for stops in `places`, about within the bounds, and for legs in `ways`."""
    corners_m = np.vstack(places.rings_m)
    least_m, most_m = np.reshape(bounds_m, (2, 2)).clip(
        corners_m.min(axis=0), corners_m.max(axis=0)
    )
    sides_m = np.maximum(most_m - least_m, 1.0)
    cell_m = max(math.sqrt(sides_m[0] * sides_m[1] / _CELLS), float(sides_m.max()) / _MOST_ALONG)
    least_m, (columns, rows) = least_m - cell_m, (sides_m / cell_m).astype(int) + 3
    centres = np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1) + 0.5
    near_m, depths_m = places.nearest(least_m + cell_m * centres)
    cells = np.zeros((rows, columns), np.int16)
    cells[1:-1, 1:-1] = depths_m.reshape(rows, columns)[1:-1, 1:-1] > 0.71 * cell_m + 0.1
    turns = NO_DETOURS.turns
    if len(ways.corners_m):
        hubs_m = np.vstack([launch_m, _hubs_m(places, near_m, 3 * cell_m)])
        hubs = np.empty(len(near_m), np.int16)
        fill_nearest_seen(hubs, ways.walls, near_m, hubs_m)
        cells += 2 * hubs.reshape(rows, columns)
        turns = _turns(ways, hubs_m)
    grid = float(least_m[0]), float(least_m[1]), 1 / cell_m
    return Detours(places.walls, cells, turns, grid, (float(launch_m[0]), float(launch_m[1])))
