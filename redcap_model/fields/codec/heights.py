"""A text's lists for terrain and its credit, and the grid that keeps the ground best in them."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ..geometry.ground import Terrain
from ..geometry.surface import Box, Surface, error_bounds_m
from .packing import Lists, damaged_error, signed, size_bits, unsigned

GROUND_OFFSET_CM = 100_000
WHOLE_SHARE = 10_000
# Both sentences are as the data's licence words them.
CREDIT = (
    "Produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. "
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur "
    "any liability for any use of the Copernicus WorldDEM-30."
)
FROM_COPERNICUS = (np.array([0]),)  # a text's `credit`. Another source would get another number

_MOST_CM = 10**8

FEWEST_STEPS = 24  # along the longer side

_MOST_STEPS = 400
_MOST_STEPS_IN_CELL = 16  # a kink between two of a file's cells takes several to follow
_STEP_RATIO = 1.12
_QUANTA_CM = sorted({round(2 * 1.1**rung) for rung in range(150)})
_SAMPLES_IN_STEP = 2
_PROBES = 157  # along each side; a prime keeps them out of step with the grids
_NEGLIGIBLE_M = 0.1  # of the score, which is not worth a longer link


class TerrainHeader(NamedTuple):
    """The terrain's first list. The order of these values is part of the stored format."""

    step_cm: int
    quantum_cm: int
    columns: int
    centre_column: int
    centre_row: int
    ground_cm: int = 0  # at the centre, from 1,000 m below sea level
    relief_cm: int = 0
    above_cm: int = 0
    below_cm: int = 0
    rms_error_cm: int = 0
    cell_cm: int = 0  # of the file
    filled_share: int = 0  # of the field, out of `WHOLE_SHARE`

    @property
    def ground_m(self) -> float:
        return (self.ground_cm - GROUND_OFFSET_CM) / 100

    def terrain(self, levels: Integers) -> Terrain:
        heights_m = levels * self.quantum_cm / 100
        heights_m.flags.writeable = False
        return Terrain(
            heights_m,
            west_m=-self.centre_column * self.step_cm / 100,
            south_m=-self.centre_row * self.step_cm / 100,
            step_m=self.step_cm / 100,
            above_m=self.above_cm / 100,
            below_m=self.below_cm / 100,
            rms_error_m=self.rms_error_cm / 100,
            filled_share=min(self.filled_share / WHOLE_SHARE, 1),
        )


def residual_list(levels: Integers) -> Integers:
    """Return each level less the plane through its neighbours to the west, south and south-west."""
    return unsigned(np.diff(np.diff(levels, axis=0, prepend=0), axis=1, prepend=0).ravel())


def terrain_header(values: Integers) -> TerrainHeader:
    if len(values) != len(TerrainHeader._fields) or values.max() > _MOST_CM:
        raise damaged_error()
    return TerrainHeader(*values.tolist())


def terrain_from(values: Integers, residuals: Integers) -> Terrain:
    header = terrain_header(values)
    rows, spare = divmod(len(residuals), max(header.columns, 1))
    if (
        spare
        or min(rows, header.columns) < 2
        or 0 in (header.step_cm, header.quantum_cm)
        or header.centre_column >= header.columns
        or header.centre_row >= rows
        or (residuals >> 32).any()
    ):
        raise damaged_error()
    levels = signed(residuals).reshape(rows, -1).cumsum(axis=0).cumsum(axis=1)
    if int(np.abs(levels).max()) * header.quantum_cm > _MOST_CM:
        raise damaged_error()
    return header.terrain(levels)


def credit_from(lists: Lists) -> str:
    """Return the credit that the terrain's source asks for, or "" if the text names no source."""
    if not lists.has("credit"):
        return ""
    if not (lists.has("terrain") and np.array_equal(lists.credit, FROM_COPERNICUS)):
        raise damaged_error()
    return CREDIT


class GridExtent(NamedTuple):
    """Where a grid ends. Each box holds the centre, and lies within the next.

    Its last step overhangs `wanted_m` if it stays within `most_m`, or if `least_m` needs it.
    """

    least_m: Box
    wanted_m: Box
    most_m: Box

    def steps(self, step_cm: int) -> list[int]:
        """Count the steps from the centre to the west, south, east and north."""
        least, wanted, most = np.abs(self) * 100 / step_cm
        counts = np.maximum(np.ceil(least), np.minimum(np.ceil(wanted), np.floor(most)))
        return [int(count) for count in counts]


class _Grid(NamedTuple):
    header: TerrainHeader
    levels: Integers
    rms_error_m: float
    score_m: float


def _least_squares(samples_m: Floats) -> Floats:
    """Return the nodes of the broken line that is nearest to each column of samples."""
    places = np.arange(len(samples_m)) / _SAMPLES_IN_STEP
    hats = np.maximum(1 - np.abs(np.arange(places[-1] + 1)[:, None] - places), 0)
    return np.asarray(np.linalg.solve(hats @ hats.T, hats @ samples_m), float)


def _quantised(
    surface: Surface, ground_m: float, extent: GridExtent, step_cm: int, room_bits: int
) -> tuple[TerrainHeader, Integers] | None:
    """Return the grid of this step with the finest quantum that fits, if any does."""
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
    """Return the best grid that fits: its header, with its errors, and its residuals."""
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
