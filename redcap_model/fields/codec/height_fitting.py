"""Choosing the grid that keeps a surface best in the room that a link has left."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ..geometry.surface import Box, Surface, error_bounds_m
from .heights import TerrainHeader, residual_list
from .packing import size_bits

FEWEST_STEPS = 24  # along the longer side

_MOST_STEPS = 400
_MOST_STEPS_IN_CELL = 16  # a kink between two of a file's cells takes several to follow
_STEP_RATIO = 1.12
_QUANTA_CM = sorted({round(2 * 1.1**rung) for rung in range(150)})
_SAMPLES_IN_STEP = 2
_PROBES = 157  # along each side; a prime keeps them out of step with the grids
_NEGLIGIBLE_M = 0.1  # of the score, which is not worth a longer link


class GridExtent(NamedTuple):
    """Where a grid ends. Each box holds the centre, and lies within the next.

    Its last step overhangs `wanted_m` if it stays within `most_m`, or if `least_m` needs it.
    """

    least_m: Box
    wanted_m: Box
    most_m: Box

    def steps(self, step_cm: int) -> list[int]:
        """From the centre to the west, south, east and north."""
        least, wanted, most = np.abs(self) * 100 / step_cm
        counts = np.maximum(np.ceil(least), np.minimum(np.ceil(wanted), np.floor(most)))
        return [int(count) for count in counts]


class _Grid(NamedTuple):
    header: TerrainHeader
    levels: Integers
    rms_error_m: float
    score_m: float


def _least_squares(samples_m: Floats) -> Floats:
    """The nodes of the broken line that is nearest to each column of samples."""
    places = np.arange(len(samples_m)) / _SAMPLES_IN_STEP
    hats = np.maximum(1 - np.abs(np.arange(places[-1] + 1)[:, None] - places), 0)
    return np.asarray(np.linalg.solve(hats @ hats.T, hats @ samples_m), float)


def _quantised(
    surface: Surface, ground_m: float, extent: GridExtent, step_cm: int, room_bits: int
) -> tuple[TerrainHeader, Integers] | None:
    """The grid of this step with the finest quantum that fits, if any does."""
    west, south, east, north = extent.steps(step_cm)
    east, north = max(east, 1 - west), max(north, 1 - south)
    if 1.5 * (west + east + 1) * (south + north + 1) > room_bits:  # rounding alone costs that
        return None
    east_m, north_m = (
        np.linspace(-before, after, (before + after) * _SAMPLES_IN_STEP + 1) * step_cm / 100
        for before, after in ((west, east), (south, north))
    )
    samples_m = surface.on_grid(east_m, north_m) - ground_m
    heights_cm = 100 * _least_squares(_least_squares(samples_m).T).T
    heights_cm[south, west] = 0

    def levels(quantum_cm: int) -> Integers:
        return np.asarray(np.rint(heights_cm / quantum_cm), np.int64)

    rung = bisect_left(
        _QUANTA_CM, True, key=lambda each: size_bits(residual_list(levels(each))) <= room_bits
    )
    header = TerrainHeader(step_cm, _QUANTA_CM[rung], west + east + 1, west, south)
    return header, levels(header.quantum_cm)


def fit_terrain(
    surface: Surface, ground_m: float, extent: GridExtent, room_bits: int
) -> tuple[TerrainHeader, Integers]:
    """The best grid that fits: its header, with its errors, and its residuals."""
    west, south, east, north = extent.wanted_m
    longest_m = max(east - west, north - south)
    probes_m = np.linspace(west, east, _PROBES), np.linspace(south, north, _PROBES)
    truth_m = surface.on_grid(*probes_m) - ground_m
    finest_m = max(surface.cell_m / _MOST_STEPS_IN_CELL, longest_m / _MOST_STEPS, 0.5)
    step_m = longest_m / FEWEST_STEPS
    grids: list[_Grid] = []
    while fitted := _quantised(surface, ground_m, extent, math.ceil(100 * step_m), room_bits):
        kept = fitted[0].terrain(fitted[1])
        columns, rows = (
            np.abs(each_m.clip(kept.bounds_m[axis], kept.bounds_m[axis + 2]) - each_m) < 1e-6
            for axis, each_m in enumerate(probes_m)
        )
        errors_m = truth_m[rows][:, columns]
        errors_m = errors_m - kept.elevation_m(probes_m[0][columns], probes_m[1][rows, None])
        rms_m = float(np.sqrt(np.mean(errors_m**2)))
        # Clearances pay for the worst error, and links for the usual one.
        grids.append(_Grid(*fitted, rms_m, np.abs(errors_m).max() + 3 * rms_m))
        step_m /= _STEP_RATIO
        if step_m < finest_m or grids[-1].score_m < _NEGLIGIBLE_M:
            break
    best = min(grids, key=lambda grid: grid.score_m)
    above_m, below_m = error_bounds_m(surface, best.header.terrain(best.levels), ground_m)
    header = best.header._replace(
        above_cm=math.ceil(100 * max(above_m, 0)),
        below_cm=math.ceil(100 * max(below_m, 0)),
        rms_error_cm=math.ceil(100 * best.rms_error_m),
    )
    return header, residual_list(best.levels)
