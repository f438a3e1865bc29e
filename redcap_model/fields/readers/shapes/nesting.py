"""Telling outer rings from holes by what lies in what, whichever way they are wound."""

from collections.abc import Sequence

import numpy as np
import shapely

from ....arrays import Floats
from ...bounds import TooLargeError

_MOST_RINGS = 2000  # each may be compared with every other
_MOST_TESTS = 100_000
_PROBES = 20


def nested(rings: Sequence[Floats]) -> list[list[Floats]]:
    """Polygons, each an outer ring and its holes. A ring inside a hole is an island."""
    if len(rings) > _MOST_RINGS:
        raise TooLargeError(_MOST_RINGS, "rings in one shape")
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
            if (tests := tests + 1) > _MOST_TESTS:
                raise TooLargeError(_MOST_TESTS, "rings that overlap")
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
