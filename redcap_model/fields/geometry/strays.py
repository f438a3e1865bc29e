"""The few positions that lie far from the rest, and make a field much larger."""

import numpy as np
import shapely
from numpy.typing import NDArray

from ...arrays import Floats, Integers
from .ground import Ground

_USUAL_SHARE = 0.95
_LEAST_KEPT_SHARE = 0.75
_REACHES, _LEAST_M = 3, 100


def _quantile(values: Floats, weights: Integers, share: float) -> float:
    """The lower one, so that it is not the last of a few."""
    order = np.argsort(values)
    rank = int(share * (weights.sum() - 1))
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), rank, side="right")]])


def distances_m(ground: Ground) -> Floats:
    """Of each position from the middle of them all."""
    middle_m = [_quantile(each, ground.weights, 0.5) for each in ground.positions_m.T]
    return np.asarray(np.hypot(*(ground.positions_m - middle_m).T))


def stray_flags(ground: Ground) -> NDArray[np.bool_]:
    """Three times as far out as 95% of the others are, and not within a boundary."""
    weights, strays = ground.weights, np.zeros(len(ground.weights), bool)
    if len(weights) < 4:
        return strays
    out_m = distances_m(ground)
    may_stray = ~shapely.intersects_xy(ground.boundary or shapely.Polygon(), *ground.positions_m.T)
    while True:  # the farthest hide the next
        usual_m = _quantile(out_m[~strays], weights[~strays], _USUAL_SHARE)
        far = may_stray & (out_m > max(_REACHES * usual_m, _LEAST_M))
        if far.sum() <= strays.sum() or weights[~far].sum() < _LEAST_KEPT_SHARE * weights.sum():
            return strays
        strays = far
