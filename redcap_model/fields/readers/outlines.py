"""One boundary from many polygons, which may overlap and cross themselves."""

from collections.abc import Sequence

import numpy as np
import shapely

from ...arrays import Floats
from ..bounds import MAX_CROSSINGS, TooLargeError
from ..geometry.frame import Area, mended

_MOST_PAIRS_AT_ONCE = 1_000_000
_MOST_NEAR_PAIRS = 20_000_000


def _sides(starts: Floats, ends: Floats, points: Floats) -> Floats:
    along, towards = ends - starts, points - starts
    return np.sign(along[:, 0] * towards[:, 1] - along[:, 1] * towards[:, 0])


def check_crossings(rings_m: Sequence[Floats]) -> None:
    """Mending takes time and memory for each crossing, and n edges can cross n² times."""
    starts = np.vstack(rings_m)
    ends = np.vstack([np.roll(ring, -1, axis=0) for ring in rings_m])
    has_length = (starts != ends).any(axis=1)
    starts, ends = starts[has_length], ends[has_length]
    if len(starts) ** 2 <= 2 * MAX_CROSSINGS:
        return
    edges = np.asarray(shapely.linestrings(np.stack([starts, ends], axis=1)))
    tree, near, crossings = shapely.STRtree(edges), 0, 0
    chunk = max(_MOST_PAIRS_AT_ONCE // len(edges), 32)
    for first in range(0, len(edges), chunk):
        ours, theirs = tree.query(edges[first : first + chunk])
        near += len(ours)
        if near > _MOST_NEAR_PAIRS or len(ours) > 2 * _MOST_PAIRS_AT_ONCE:
            raise TooLargeError(MAX_CROSSINGS, "edges that cross or lie on one another")
        a, b, c, d = starts[ours + first], ends[ours + first], starts[theirs], ends[theirs]
        cross = (_sides(a, b, c) * _sides(a, b, d) < 0) & (_sides(c, d, a) * _sides(c, d, b) < 0)
        crossings += int(cross.sum())
        if crossings > 2 * MAX_CROSSINGS:  # each is met from both of its edges
            raise TooLargeError(MAX_CROSSINGS, "edges that cross or lie on one another")


def polygon_of(rings_m: Sequence[Floats]) -> tuple[Area, bool]:
    """The area that a shell and its holes enclose, and whether it had to be mended."""
    closed = [np.vstack([ring, ring[:1]]) for ring in rings_m]
    drawn = shapely.Polygon(closed[0], closed[1:])
    return (drawn, False) if drawn.is_valid else (mended(drawn), True)


def is_nearly_closed(path_m: Floats) -> bool:
    """Whether a path goes once round an area, as one drawn or walked along a fence does."""
    if len(path_m) < 4:
        return False
    length_m = np.hypot(*np.diff(path_m, axis=0).T).sum()
    gap_m = np.hypot(*(path_m[-1] - path_m[0]))
    path = shapely.LineString(path_m)
    hull = path.convex_hull
    if hull.area == 0 or gap_m > 0.1 * min(length_m, 2 * hull.length):
        return False
    # An animal that comes home has walked many times the way round, and crossed its own path.
    return bool(length_m <= 2.5 * hull.length or (gap_m == 0 and path.is_simple))
