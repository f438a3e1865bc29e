"""The losses that differ by device, beside path loss. Links, searches and budgets read `LOSSES`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..fields.geometry.ground import Ground, Terrain
from ..kernels.diffraction import HeightGrid, fill_losses_db
from ..physics.attenuation import foliage_loss_db, rain_db_km
from .propagation import Propagation, Rays

# The error at an obstacle and that under the device add up to about so many times the rms.
_ERRORS_OF_MARGIN = 2.0
# An assumption: an rms error of this share of the grid's step is that of banks between its nodes.
_BANKED = 0.05


@dataclass(frozen=True)
class Loss:
    label: Callable[[Propagation], str]  # of its line in a link budget
    applies: Callable[[Propagation], bool]
    loss_db: Callable[[Propagation, Rays], Floats]


def _margin_m(terrain: Terrain) -> float:
    """At a bank the worst errors come together, as the grid lowers its top and lifts its foot."""
    banked = min(terrain.rms_error_m / terrain.step_m / _BANKED, 1.0)
    worst_m = terrain.above_m + terrain.below_m
    return max(_ERRORS_OF_MARGIN * terrain.rms_error_m, banked * banked * worst_m)


@lru_cache(maxsize=16)
def height_grid(relief: Ground | None) -> HeightGrid:
    if relief is None or (terrain := relief.terrain) is None:
        return HeightGrid(np.zeros((0, 0), np.float32), *np.ones(8, np.float32))
    heights_m = np.array(terrain.heights_m, np.float32, order="C")
    north_m, east_m = (np.abs(np.diff(heights_m, axis=axis)).max() for axis in range(2))
    steepest = np.hypot(east_m, north_m) / terrain.step_m
    numbers = terrain.west_m, terrain.south_m, terrain.step_m, heights_m.max(), steepest
    margins_m = _margin_m(terrain), terrain.above_m + terrain.below_m
    return HeightGrid(heights_m, *np.array([*numbers, *margins_m, 0], np.float32))


def terrain_loss_db(propagation: Propagation, rays: Rays, margin_m: float | None = None) -> Floats:
    """By default with the margins for what the kept terrain has lost."""
    grid, pose = height_grid(propagation.relief), rays.pose
    if margin_m is not None:
        grid = grid._replace(
            margin_m=np.float32(margin_m), view_margin_m=np.float32(max(margin_m, 0))
        )
    ups_m = (rays.drone_up_m - rays.below_m).reshape(-1, 1)
    devices_m = np.hstack([rays.spots_m.reshape(-1, 2), ups_m]).astype(np.float32, order="C")
    east_m, north_m, up_m = np.array([pose.east_m, pose.north_m, rays.drone_up_m], np.float32)
    out = np.empty(len(devices_m), np.float32)
    wavelength_m = np.float32(propagation.wavelength_m)
    fill_losses_db(out, grid, wavelength_m, devices_m, (east_m, north_m, up_m))
    return out.reshape(rays.below_m.shape).astype(float)


def compile_terrain_kernel() -> None:
    zero, nobody = np.float32(0), np.zeros((0, 3), np.float32)
    fill_losses_db(np.zeros(0, np.float32), height_grid(None), zero, nobody, (zero, zero, zero))


def _canopy_loss_db(propagation: Propagation, rays: Rays) -> Floats:
    """On a slope the canopy's top may be level or follow the ground. The longer path is taken."""
    depth_m = propagation.options.canopy - propagation.h_ue
    rise_m = np.minimum(rays.below_m, rays.pose.height_m - propagation.h_ue)
    inside_m = rays.slant_m * depth_m / np.maximum(rise_m, depth_m)
    return foliage_loss_db(inside_m, propagation.canopy_db_m)


def _rain_loss_db(propagation: Propagation, rays: Rays) -> Floats:
    return rain_db_km(propagation.carrier_ghz, propagation.options.rain) * rays.slant_m / 1000


LOSSES = {
    "canopy": Loss(
        lambda each: f"Canopy {each.options.canopy:g} m high, at {each.canopy_db_m:g} dB/m",
        lambda each: each.options.canopy > each.h_ue,
        _canopy_loss_db,
    ),
    "rain": Loss(
        lambda each: f"Rain of {each.options.rain:g} mm/h",
        lambda each: each.options.rain > 0,
        _rain_loss_db,
    ),
    "low_loss": Loss(
        lambda each: f"Loss at low angles, {each.channel.low_loss_db:g} dB at the horizon",
        lambda each: each.channel.low_loss_db != 0,
        lambda each, rays: each.channel.low_angle_loss_db(rays.elevation_deg),
    ),
    "terrain": Loss(
        lambda each: "Ground in the way", lambda each: each.relief is not None, terrain_loss_db
    ),
}


def losses_db(propagation: Propagation, rays: Rays) -> dict[str, Floats]:
    """Those that apply, by their keys."""
    applying = {key: loss for key, loss in LOSSES.items() if loss.applies(propagation)}
    return {key: loss.loss_db(propagation, rays) for key, loss in applying.items()}
