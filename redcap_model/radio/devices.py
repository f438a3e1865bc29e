"""The devices of a field: the rule that draws them, and points that stand for them all."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely

from ..arrays import Floats
from ..fields.geometry.ground import GOLDEN_RATIO, Ground, lattice_in, triangles_of
from ..inputs.spec import InputError
from ..kernels.field_drops import ALIAS, KEEP_CHANCE

Points = tuple[Floats, Floats]  # (n, 2) metres, and weights that sum to 1


@dataclass(frozen=True)
class Devices:
    """`count` devices in each drop, placed as their ground says."""

    ground: Ground
    count: int
    travel_m: float = 0.0  # from one burst to the next

    @classmethod
    def on(cls, ground: Ground, k: int, travel_m: float = 0.0) -> "Devices":
        """Fixed positions bring their own count."""
        return cls(ground, int(ground.weights.sum()) if ground.kind == "fixed" else k, travel_m)

    @property
    def are_fixed(self) -> bool:
        return self.ground.kind == "fixed"

    def at_most(self, most: int, planned: str) -> "Devices":
        """Themselves, unless they are too many for what is `planned`."""
        if self.count > most:
            raise InputError(
                f"This field has {self.count:,} fixed devices, and {planned} takes {most:,} at "
                "most. Read its positions as tracks, or split the field."
            )
        return self


def _alias_table(weights: Floats) -> tuple[list[float], list[int]]:
    """Walker's method: draw a slot evenly, then keep it or take its alias."""
    keep: list[float] = (weights * (len(weights) / weights.sum())).tolist()
    alias = list(range(len(keep)))
    light, heavy = [i for i in alias if keep[i] < 1], [i for i in alias if keep[i] >= 1]
    while light and heavy:
        slot, donor = light.pop(), heavy[-1]
        alias[slot] = donor
        keep[donor] -= 1 - keep[slot]
        if keep[donor] < 1:
            light.append(heavy.pop())
    return keep, alias


@lru_cache(maxsize=16)
def patches_of(ground: Ground) -> Floats:
    """The table of kernels/field_drops.py. Fixed devices have a row each."""
    if ground.kind == "boundary":
        corners, weights = triangles_of(ground)
        corners[:, 1:] -= corners[:, :1]
        shapes = corners.reshape(-1, 6)
    elif ground.kind == "fixed":
        shapes = np.repeat(ground.positions_m, ground.weights, axis=0)
        weights = np.ones(len(shapes))
    else:
        shapes, weights = np.asarray(ground.positions_m), ground.weights.astype(float)
    return patch_table(shapes, weights)


def patch_table(shapes: Floats, weights: Floats) -> Floats:
    patches = np.zeros((len(shapes), 8), np.float32)
    patches[:, : shapes.shape[1]] = shapes
    patches[:, KEEP_CHANCE], patches[:, ALIAS] = _alias_table(weights)
    return patches


def thinned(positions_m: Floats, weights: Floats, count: int) -> Points:
    """At most `count` points, by merging neighbours. Rare outliers keep their place and weight."""
    cell_m, merged_m, totals = 0.25, positions_m, weights
    while len(totals) > count:
        cells = np.floor(positions_m / cell_m).astype(np.int64)
        group = np.unique(cells[:, 0] * 2**31 + cells[:, 1], return_inverse=True)[1]
        totals = np.bincount(group, weights).astype(float)
        sums = [np.bincount(group, weights * axis) for axis in positions_m.T]
        merged_m = np.stack(sums, axis=1) / totals[:, None]
        cell_m *= max(1.1, (len(totals) / count) ** 0.5)
    return merged_m, totals / totals.sum()


@lru_cache(maxsize=64)
def points_of(ground: Ground, count: int) -> Points:
    """About `count` weighted points that are spread as the devices are."""
    if ground.kind != "boundary" or ground.boundary is None:
        return thinned(ground.positions_m, ground.weights.astype(float), count)
    if not ground.text:
        steps = np.arange(count) + 0.5
        spiral = (
            ground.radius_m * np.sqrt(steps / count) * np.exp(2j * np.pi * GOLDEN_RATIO * steps)
        )
        return np.stack([spiral.real, spiral.imag], axis=1), np.full(count, 1 / count)
    parts = [part for part in shapely.get_parts(ground.boundary) if part.area > 0]
    shares = shapely.area(parts) / ground.boundary.area
    found = [lattice_in(part, count * share) for part, share in zip(parts, shares, strict=True)]
    sizes = np.array([len(points) for points in found])
    return np.vstack(found), np.repeat(shares / sizes, sizes)
