"""The sites that stand for a field's devices, where links are worked out one by one.

On flat ground the kernels look a link up by its distance. Over terrain no table can hold it, so a
drop draws its devices from a pool of sites whose links are known.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from ..arrays import Floats
from ..fields.geometry.ground import GOLDEN_RATIO, Ground
from ..kernels.panel_links import VECTOR_WIDTH
from .devices import Devices, patch_table, points_of

_MOST_BEARINGS = 16
_MAP_CELLS = 64  # along the longer side
_EDGE_SPOTS = 512


@dataclass(frozen=True)
class Sites:
    """Each point has `ways` neighbouring columns, one for each way that its device may move."""

    given: Floats  # the rows that the kernels are given, padded to whole vectors
    shares: Floats  # of the devices, for each column
    ways: int


def sites_at(points_m: Floats, weights: Floats, travel_m: float, count: int) -> Sites:
    """Few points move in several ways, as far as about `count` columns allow."""
    ways = min(max(count // len(weights), 1), _MOST_BEARINGS) if travel_m else 1
    used = len(weights) * ways
    padded = -(-used // VECTOR_WIDTH) * VECTOR_WIDTH
    point, way = np.divmod(np.arange(padded) % used, ways)
    # √2, because the points themselves follow the golden ratio.
    bearing = 2 * np.pi * (point * 2**0.5 + way / ways + GOLDEN_RATIO)
    rows = [*points_m[point].T, travel_m * np.sin(bearing), travel_m * np.cos(bearing)]
    shares = np.where(np.arange(padded) < used, weights[point] / ways, 0)
    return Sites(np.array(rows, np.float32), shares.astype(np.float32), ways)


@lru_cache(maxsize=8)
def site_pool(devices: Devices, count: int) -> tuple[Sites, Floats]:
    """About `count` sites, and patches that give the number of a point in the place of its east."""
    ground = devices.ground
    if ground.kind == "boundary":
        points_m, weights = points_of(ground, count)
    else:
        points_m, weights = ground.positions_m, ground.weights / ground.weights.sum()
    numbers = np.arange(len(weights), dtype=float)[:, None]
    if devices.are_fixed:
        patches = patch_table(np.repeat(numbers, ground.weights, axis=0), np.ones(devices.count))
    else:
        patches = patch_table(numbers, weights)
    return sites_at(points_m, weights, devices.travel_m, count), patches


def cells_over(area: shapely.Geometry) -> tuple[Floats, float]:
    """The centres of a map's square cells as [row, column, axis], and their side."""
    low_m, high_m = np.reshape(shapely.bounds(area), (2, 2))
    cell_m = float((high_m - low_m).max() / _MAP_CELLS)
    counts = np.maximum(np.ceil((high_m - low_m) / cell_m - 1e-6), 2)
    axes = [
        middle_m + (np.arange(count) - (count - 1) / 2) * cell_m
        for middle_m, count in zip((low_m + high_m) / 2, counts, strict=True)
    ]
    return np.stack(np.meshgrid(*axes), axis=-1), cell_m


def device_spots_m(ground: Ground) -> Floats:
    """The places where a device can be, among which the worst is sought. Edges are included."""
    spots_m = ground.positions_m
    if ground.kind == "boundary" and ground.boundary is not None:
        centres_m = cells_over(ground.boundary)[0].reshape(-1, 2)
        edge = ground.boundary.segmentize(ground.boundary.length / _EDGE_SPOTS)
        is_inside = shapely.contains_xy(edge, centres_m[:, 0], centres_m[:, 1])
        spots_m = np.vstack([shapely.get_coordinates(edge), centres_m[is_inside]])
    return np.round(spots_m, 2) + 0.0
