"""Finding the positions that cannot be right."""

import numpy as np
from numpy.typing import NDArray

from ....arrays import Floats
from ...geometry.frame import median_place, points_to_local

Flags = NDArray[np.bool_]

_NEAR_ZERO_DEG = 1.5  # open sea
_STRAY_SPREADS = 20
# The least distance of strays, and the largest share that they may be. More are another site.
_STRAY_RULES = ((5_000, 0.01), (100_000, 0.2))


def are_impossible(lon_lat: Floats) -> Flags:
    flags: Flags = ~((np.abs(lon_lat[:, 0]) <= 360) & (np.abs(lon_lat[:, 1]) <= 90))
    return flags


def are_zero(lon_lat: Floats) -> Flags:
    near = np.all(np.abs(lon_lat) <= _NEAR_ZERO_DEG, axis=1)
    exact = np.all(lon_lat == 0, axis=1)
    # Made-up fields lie there too, but not with every point on an axis.
    is_a_site = near.all() and lon_lat.all(axis=1).any()
    return np.asarray(exact if is_a_site else exact | near)


def _distances_m(lon_lat: Floats) -> Floats:
    distances_m: Floats = np.hypot(*points_to_local(median_place(lon_lat), lon_lat).T)
    return distances_m


def find_strays(lon_lat: Floats) -> Flags:
    strays = np.zeros(len(lon_lat), bool)
    if len(lon_lat) < 4:
        return strays
    distances_m = _distances_m(lon_lat)
    spread_m = float(np.percentile(distances_m, 75, method="lower"))
    for least_m, share in _STRAY_RULES[::-1]:
        far = ~strays & (distances_m > max(least_m, _STRAY_SPREADS * spread_m))
        if far.sum() <= max(1 + (len(far) >= 20), share * len(far)):
            strays |= far
    return strays
