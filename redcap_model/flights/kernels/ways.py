"""Ways over the ground: clear lines, estimated detours, and the order of a flight's stops.

A region is given by its *walls*, which are the edges of its rings, with the region on their left.

For the search, a grid of cells lies over the field. Each cell has a *hub*, an allowed place nearby,
and the shortest ways between all hubs are tabled. A way between two places is taken to turn at the
same corners as the way between their hubs. airspace/ has the last word on a flight.

A *tour* lists nodes from the launch to the launch, which is node 0 and also parts sorties. It is
found by ruin and recreate (Schrimpf et al., 2000).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Integers
from ...kernels.jit import portable_kernel, portable_step
from ...kernels.vector_math import mix64, u64

WALLS_PER_BOX = 12

_INWARD_M = 0.1  # how far inside its wall a place is put

LAUNCH_HUB = 0
STRAIGHT = -1.0

_AT_LAUNCH_M = 1.0
_CORNER_SPACING_M, _MOST_CORNERS = 60.0, 4.0  # a guess at a way's corners, from their spread

_MOST_REMOVED = 20
_FIRST_SLACK = 1.5  # of a mean leg: how much worse a tour may be and still be taken, at first


class Walls(NamedTuple):
    """A region's edges. Each run of them has a box, so that most need not be looked at."""

    edges: Floats  # rows of east and north at the start, and east and north at the end
    boxes: Floats  # rows of west, south, east and north


@portable_step
def is_clear(walls: Walls, x: float, y: float, to_x: float, to_y: float) -> bool:
    """Whether the line between two places touches no wall."""
    edges, boxes, run, rise = walls.edges, walls.boxes, to_x - x, to_y - y
    west, south, east, north = min(x, to_x), min(y, to_y), max(x, to_x), max(y, to_y)
    for box in range(len(boxes)):
        if boxes[box, 0] > east or boxes[box, 2] < west:
            continue
        if boxes[box, 1] > north or boxes[box, 3] < south:
            continue
        for wall in range(box * WALLS_PER_BOX, min((box + 1) * WALLS_PER_BOX, len(edges))):
            ax, ay = edges[wall, 0] - x, edges[wall, 1] - y
            bx, by = edges[wall, 2] - x, edges[wall, 3] - y
            first_side, last_side = run * ay - rise * ax, run * by - rise * bx
            if first_side * last_side > 0 or first_side == last_side:
                continue  # a wall along the line ends at another, which is tested
            if (ax * by - ay * bx) * ((ax - run) * (by - rise) - (ay - rise) * (bx - run)) <= 0:
                return False
    return True


@portable_step
def nearest_inside(walls: Walls, x: float, y: float) -> tuple[float, float, float]:
    """The place itself or one just inside the nearest wall, and the place's depth in the region.

    The depth is the distance to the nearest wall, and is negative outside.
    """
    edges, boxes = walls.edges, walls.boxes
    least2, nearest, along, is_inside = 1e300, 0, 0.0, False
    for box in range(len(boxes)):
        off_x = max(boxes[box, 0] - x, x - boxes[box, 2], 0.0)
        off_y = max(boxes[box, 1] - y, y - boxes[box, 3], 0.0)
        if off_y > 0 and off_x * off_x + off_y * off_y >= least2:
            continue
        for wall in range(box * WALLS_PER_BOX, min((box + 1) * WALLS_PER_BOX, len(edges))):
            ax, ay = x - edges[wall, 0], y - edges[wall, 1]
            run, rise = edges[wall, 2] - edges[wall, 0], edges[wall, 3] - edges[wall, 1]
            if (edges[wall, 1] > y) != (edges[wall, 3] > y) and (run * ay - rise * ax) * rise > 0:
                is_inside = not is_inside  # a ray to the east crosses this wall
            share = min(max((ax * run + ay * rise) / (run * run + rise * rise), 0.0), 1.0)
            off_x, off_y = ax - share * run, ay - share * rise
            if off_x * off_x + off_y * off_y < least2:
                least2, nearest, along = off_x * off_x + off_y * off_y, wall, share
    depth_m = np.sqrt(least2) if is_inside else -np.sqrt(least2)
    if depth_m >= _INWARD_M / 2:
        return x, y, depth_m
    run, rise = edges[nearest, 2] - edges[nearest, 0], edges[nearest, 3] - edges[nearest, 1]
    inward = _INWARD_M / np.sqrt(run * run + rise * rise)
    from_end = min(3 * inward, 0.5)  # so that the next wall of a corner is cleared too
    along = min(max(along, from_end), 1 - from_end)
    return (
        edges[nearest, 0] + along * run - inward * rise,
        edges[nearest, 1] + along * rise + inward * run,
        depth_m,
    )


@portable_kernel
def fill_clear(out: NDArray[np.bool_], walls: Walls, starts_m: Floats, ends_m: Floats) -> None:
    """Of the pairs that `out[start, end]` marks, leave marked those with a clear line between."""
    for start in range(len(starts_m)):
        x, y = starts_m[start, 0], starts_m[start, 1]
        for end in range(len(ends_m)):
            if out[start, end]:
                out[start, end] = is_clear(walls, x, y, ends_m[end, 0], ends_m[end, 1])


@portable_kernel
def fill_nearest(out: Floats, walls: Walls, places_m: Floats) -> None:
    """A row of `nearest_inside` for each place."""
    for row in range(len(places_m)):
        x, y, depth_m = nearest_inside(walls, places_m[row, 0], places_m[row, 1])
        out[row, 0], out[row, 1], out[row, 2] = x, y, depth_m


@portable_kernel
def fill_nearest_seen(out: Integers, walls: Walls, places_m: Floats, targets_m: Floats) -> None:
    """For each place, the nearest target in a clear line, or else the nearest of all."""
    seen = 0
    for row in range(len(places_m)):
        x, y, guess = places_m[row, 0], places_m[row, 1], seen
        least2, least_seen2, nearest = 1e300, 1e300, 0
        for turn in range(-1, len(targets_m)):
            target = guess if turn < 0 else turn  # the last place's rules out most others
            to_x, to_y = targets_m[target, 0], targets_m[target, 1]
            away2 = (to_x - x) * (to_x - x) + (to_y - y) * (to_y - y)
            if away2 < least_seen2:
                if away2 < least2:
                    least2, nearest = away2, target
                if is_clear(walls, x, y, to_x, to_y):
                    least_seen2, seen = away2, target
        out[row] = seen if least_seen2 < 1e300 else nearest


@portable_kernel
def shorten_ways(
    lengths_m: Floats, trail: Integers, starts: Integers, neighbours: Integers, steps_m: Floats
) -> None:
    """Lower each corner's length to that of the shortest way to it, by Bellman and Ford's method.

    Corner c has the `neighbours` from `starts[c]` to `starts[c + 1]`, at `steps_m`. The rows of
    `trail` are each way's first corner, the corner before its last, and 1 while it is to be done.
    """
    is_changing = True
    while is_changing:
        is_changing = False
        for corner in range(len(lengths_m)):
            if not trail[2, corner]:
                continue
            trail[2, corner] = 0
            for line in range(starts[corner], starts[corner + 1]):
                other, length_m = neighbours[line], lengths_m[corner] + steps_m[line]
                if length_m < lengths_m[other] - 1e-6:
                    lengths_m[other], is_changing = length_m, True
                    trail[0, other], trail[1, other], trail[2, other] = trail[0, corner], corner, 1


class Detours(NamedTuple):
    """Tables for the two steps below. In open airspace its arrays are empty."""

    walls: Walls  # of the region in which stops may be
    cells: Integers  # [row, column]: twice its hub's number, plus 1 if all of the cell is allowed
    # [hub, hub]: east and north of the way's first corner, and the metres from there to its last
    # corner, or STRAIGHT.
    turns: Floats
    grid: tuple[float, float, float]  # its west, its south, and the cells in a metre
    launch_m: tuple[float, float]


NO_DETOURS = Detours(
    Walls(np.zeros((0, 4)), np.zeros((0, 4))),
    np.zeros((0, 0), np.int16),
    np.zeros((0, 0, 3), np.float32),
    (0.0, 0.0, 0.0),
    (0.0, 0.0),
)


@portable_step
def _cell(detours: Detours, east_m: float, north_m: float) -> int:
    """Past the grid it is the nearest one, and none of those on its rim counts as all allowed."""
    west_m, south_m, per_m = detours.grid
    rows, columns = detours.cells.shape
    row = int(min(max((north_m - south_m) * per_m, 0.0), rows - 1.0))
    column = int(min(max((east_m - west_m) * per_m, 0.0), columns - 1.0))
    return int(detours.cells[row, column])


@portable_step
def _hub(detours: Detours, east_m: float, north_m: float) -> int:
    if abs(east_m - detours.launch_m[0]) + abs(north_m - detours.launch_m[1]) < _AT_LAUNCH_M:
        return LAUNCH_HUB
    return _cell(detours, east_m, north_m) >> 1


@portable_step
def _length_m(east_m: float, north_m: float) -> float:
    return float(np.sqrt(east_m * east_m + north_m * north_m))


@portable_step
def nearest_allowed(detours: Detours, east_m: float, north_m: float) -> tuple[float, float]:
    """The place itself if a stop may be there, or else about the nearest where one may."""
    x, y = np.float64(east_m), np.float64(north_m)
    if detours.cells.size == 0 or _cell(detours, x, y) & 1:
        return x, y
    allowed_x, allowed_y, _ = nearest_inside(detours.walls, x, y)
    return allowed_x, allowed_y


@portable_step
def way_length_m(
    detours: Detours, east_m: float, north_m: float, to_east_m: float, to_north_m: float
) -> tuple[float, float]:
    """About how long the shortest way between two allowed places is, and how often it turns."""
    x, y = np.float64(east_m), np.float64(north_m)
    to_x, to_y = np.float64(to_east_m), np.float64(to_north_m)
    straight_m, turns = _length_m(to_x - x, to_y - y), detours.turns
    if turns.size == 0:
        return straight_m, 0.0
    first, last = _hub(detours, x, y), _hub(detours, to_x, to_y)
    between_m = np.float64(turns[first, last, 2])
    if between_m < 0 or is_clear(detours.walls, x, y, to_x, to_y):
        return straight_m, 0.0
    length_m = _length_m(turns[first, last, 0] - x, turns[first, last, 1] - y) + between_m
    length_m += _length_m(turns[last, first, 0] - to_x, turns[last, first, 1] - to_y)
    return length_m, min(1 + between_m / _CORNER_SPACING_M, _MOST_CORNERS)


@portable_step
def _remove(tour: Integers, length: int, is_out: Integers) -> int:
    kept = 1
    for node in tour[1:length]:
        if not is_out[node] and (node or tour[kept - 1]):
            tour[kept] = node
            kept += 1
    return kept


@portable_step
def _sort_down(nodes: Integers, values: Floats) -> None:
    for start in range(1, nodes.size):
        index = start
        while index and values[nodes[index]] > values[nodes[index - 1]]:
            nodes[index], nodes[index - 1] = nodes[index - 1], nodes[index]
            index -= 1


@portable_step
def _insert(
    tour: Integers, length: int, node: int, legs_j: Floats, holds_j: Floats, budget_j: float
) -> int:
    """Where it adds least, within `budget_j`. That may be a sortie of its own."""
    least_j, place = legs_j[0, node] + legs_j[node, 0] + holds_j[0], length
    own_j, own_place, used_j = 1e300, 0, holds_j[node]
    for index in range(1, length):
        before, after = tour[index - 1], tour[index]
        added_j = legs_j[before, node] + legs_j[node, after] - legs_j[before, after]
        used_j += legs_j[before, after] + holds_j[after]
        if added_j < own_j:
            own_j, own_place = added_j, index
        if after == 0:
            if own_j <= least_j and used_j + own_j <= budget_j:
                least_j, place = own_j, own_place
            own_j, used_j = 1e300, holds_j[node]
    if place == length:
        tour[length], tour[length + 1] = node, 0
        return length + 2
    for index in range(length, place, -1):
        tour[index] = tour[index - 1]
    tour[place] = node
    return length + 1


@portable_kernel
def shortest_tour(
    legs_j: Floats, holds_j: Floats, nearest: Integers, budget_j: float, rounds: int
) -> Integers:
    """The cheapest tour that was found, with legs as [from, to].

    `holds_j[0]` is what each sortie costs. `nearest[node]` lists the stops by their distance.
    """
    stops = holds_j.size - 1
    tours, lengths = np.zeros((3, 2 * stops + 2), np.int64), np.ones(3, np.int64)
    tour, is_out = tours[0], np.zeros(stops + 1, np.int64)  # then the tour taken, and the best
    out, taken_j, best_j = np.empty(stops, np.int64), 1e300, 1e300
    for number in range(rounds):
        stream = mix64(u64(3), number)
        around = 1 + int(mix64(stream, 0) % u64(stops))
        count = 1 + int(mix64(stream, 1) % u64(min(stops, _MOST_REMOVED))) if number else stops
        for index in range(count):
            other = int(mix64(stream, 2 + index) % u64(index + 1))
            out[index] = out[other]
            out[other] = nearest[around, index]
            is_out[nearest[around, index]] = 1
        if number % 2:  # the longest holds first, or the farthest stops, and otherwise any order
            _sort_down(out[:count], holds_j if number % 4 == 1 else legs_j[0])
        for index in range(lengths[1]):
            tour[index] = tours[1, index]
        length = _remove(tour, lengths[1], is_out)
        for node in out[:count]:
            length, is_out[node] = _insert(tour, length, node, legs_j, holds_j, budget_j), 0
        total_j = 0.0
        for index in range(1, length):
            total_j += legs_j[tour[index - 1], tour[index]] + holds_j[0] * (tour[index] == 0)
        slack_j = _FIRST_SLACK * total_j / length * (1 - number / rounds)
        is_taken = total_j < min(taken_j, best_j + slack_j) + slack_j
        taken_j = total_j if is_taken else taken_j
        for kept in range(1, 1 + is_taken + (total_j < best_j - 1e-9)):
            lengths[kept] = length
            for index in range(length):
                tours[kept, index] = tour[index]
        best_j = min(total_j, best_j)
    return tours[2, : lengths[2]].copy()
