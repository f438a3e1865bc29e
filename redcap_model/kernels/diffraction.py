"""The loss of ground that stands in a path: the Bullington method of ITU-R P.526-15 §4.5.1."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .jit import portable_kernel, portable_step
from .panel_links import DB_PER_OCTAVE
from .vector_math import Scalar, exp2, f32, log2

OUT_OF_VIEW_DB = 200.0  # the panel faces down, and reaches nothing above it

_PER_EARTH_DIAMETER_M = f32(1 / (2 * 6_371_000 * 4 / 3))  # with standard refraction
_CLEAR_NU = f32(-0.78)  # under this, J(ν) is 0


class HeightGrid(NamedTuple):
    """A `Terrain` as kernels take it. Flat ground has no heights."""

    heights_m: Floats
    west_m: Scalar
    south_m: Scalar
    step_m: Scalar
    top_m: Scalar  # the highest node
    steepest: Scalar  # no slope of the grid is more
    margin_m: Scalar  # added to the ground from one step away from the device on
    view_margin_m: Scalar  # a device must be this far below the drone to be surely in view
    thinning: Scalar  # for a rough answer, this share of the lines so far is skipped after each


@portable_step
def _along_line(heights_m: Floats, line: int, position: Scalar, is_row: bool) -> Scalar:
    last = heights_m.shape[1 if is_row else 0] - 1
    held = min(max(position, f32(0)), f32(last))
    node = min(int(held), last - 1)
    first = heights_m[line, node] if is_row else heights_m[node, line]
    second = heights_m[line, node + 1] if is_row else heights_m[node + 1, line]
    return first + (held - f32(node)) * (second - first)


@portable_step
def ground_m(grid: HeightGrid, east_m: Scalar, north_m: Scalar) -> Scalar:
    rows = grid.heights_m.shape[0]
    if rows == 0:
        return f32(0)
    column = (east_m - grid.west_m) / grid.step_m
    position = min(max((north_m - grid.south_m) / grid.step_m, f32(0)), f32(rows - 1))
    row = min(int(position), rows - 2)
    south = _along_line(grid.heights_m, row, column, True)
    north = _along_line(grid.heights_m, row + 1, column, True)
    return south + (position - f32(row)) * (north - south)


@portable_step
def diffraction_db(
    grid: HeightGrid,
    wavelength_m: Scalar,
    device: tuple[Scalar, Scalar, Scalar],
    drone: tuple[Scalar, Scalar, Scalar],
) -> Scalar:
    """Each end is east, north and up. The profile is taken where the path crosses a grid line."""
    east_m, north_m, rise_m = drone[0] - device[0], drone[1] - device[1], drone[2] - device[2]
    length_m = np.sqrt(east_m * east_m + north_m * north_m)
    if rise_m <= grid.view_margin_m:
        return f32(OUT_OF_VIEW_DB)
    if length_m < f32(1):
        return f32(0)
    # Past this share of the way, the ray clears even the highest ground by a Fresnel zone.
    clear_m = grid.top_m + grid.margin_m + np.sqrt(wavelength_m * length_m) - device[2]
    end = min(clear_m / rise_m, f32(0.999))
    if rise_m / length_m > grid.steepest + grid.margin_m / grid.step_m + f32(0.1):
        return f32(0)
    per_step = f32(1) / grid.step_m
    starts = (device[0] - grid.west_m) * per_step, (device[1] - grid.south_m) * per_step
    spans = east_m * per_step, north_m * per_step
    bulge_m, ramp = length_m * length_m * _PER_EARTH_DIAMETER_M, length_m * per_step
    from_device = from_drone = f32(0)
    nearest = f32(1e12)  # the least of gap² / (t·(1 − t)), under a ray that is clear
    for axis in range(2):
        start, span = starts[axis], spans[axis]
        ends = start + f32(1e-4) * span, start + end * span
        first = max(int(np.ceil(min(ends[0], ends[1]))), 0)
        last = min(int(np.floor(max(ends[0], ends[1]))), grid.heights_m.shape[1 - axis] - 1)
        per_span = f32(1) / span if abs(span) > f32(1e-3) else f32(0)
        passed = 0
        while per_span and passed <= last - first:
            line = first + passed if span > 0 else last - passed
            passed += 1 + int(grid.thinning * f32(passed))
            t = min(max((f32(line) - start) * per_span, f32(1e-4)), f32(0.999))
            across = starts[1 - axis] + t * spans[1 - axis]
            ends_share = t * (f32(1) - t)
            over_m = _along_line(grid.heights_m, line, across, axis == 1) + bulge_m * ends_share
            over_m += grid.margin_m * min(t * ramp, f32(1)) - device[2] - t * rise_m
            if over_m > 0:
                from_device = max(from_device, over_m / t)
                from_drone = max(from_drone, over_m / (f32(1) - t))
            elif over_m * over_m < nearest * ends_share:
                nearest = over_m * over_m / ends_share
    scale = f32(2) / (wavelength_m * length_m)
    nu = np.sqrt(scale * from_device * from_drone) if from_device else -np.sqrt(scale * nearest)
    if nu <= _CLEAR_NU:
        return f32(0)
    nu -= f32(0.1)
    edge_db = f32(6.9) + f32(2) * DB_PER_OCTAVE * log2(np.sqrt(nu * nu + f32(1)) + nu)
    rounding = f32(1) - exp2(-edge_db * f32(1 / (6 * np.log(2))))
    return max(edge_db + rounding * (f32(10) + f32(2e-5) * length_m), f32(0))


@portable_kernel
def fill_losses_db(
    out: Floats,
    grid: HeightGrid,
    wavelength_m: Scalar,
    devices_m: Floats,
    drone: tuple[Scalar, Scalar, Scalar],
) -> None:
    for ue in range(out.size):
        device = devices_m[ue, 0], devices_m[ue, 1], devices_m[ue, 2]
        out[ue] = diffraction_db(grid, wavelength_m, device, drone)
