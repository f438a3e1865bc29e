"""Filling the cells that have no height."""

import numpy as np

from ....arrays import Floats

_ROUNDS = 30
_MOST_VISITS = 20_000_000  # of cells, on each level


def _halved(heights_m: Floats) -> Floats:
    """The mean of each two by two cells, where any has a height."""
    rows, columns = ((count + 1) // 2 for count in heights_m.shape)
    sums_m, counts = np.zeros((2, rows, columns), heights_m.dtype)
    for part_m in (heights_m[row::2, column::2] for row in (0, 1) for column in (0, 1)):
        place = slice(part_m.shape[0]), slice(part_m.shape[1])
        sums_m[place] += np.nan_to_num(part_m)
        counts[place] += ~np.isnan(part_m)
    return np.asarray(sums_m / np.where(counts, counts, np.nan))


def fill_gaps(heights_m: Floats) -> None:
    """Stretch a smooth skin over the NaNs, from coarse to fine. Some cell must have a height."""
    gaps = np.isnan(heights_m)
    if not gaps.any():
        return
    coarse_m = _halved(heights_m)
    fill_gaps(coarse_m)
    rows, columns = heights_m.shape
    np.copyto(heights_m, coarse_m.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns], where=gaps)
    for _ in range(min(_ROUNDS, _MOST_VISITS // heights_m.size + 1)):
        padded_m = np.pad(heights_m, 1, mode="edge")
        around_m = padded_m[:-2, 1:-1] + padded_m[2:, 1:-1]
        around_m += padded_m[1:-1, :-2]
        around_m += padded_m[1:-1, 2:]
        around_m /= 4
        np.copyto(heights_m, around_m, where=gaps)
