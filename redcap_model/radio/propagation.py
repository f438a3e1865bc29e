"""What a link depends on besides its ends: the channel, the crop, the rain and the terrain.

Links, searches and budgets all read the losses beside path loss from `LOSSES`.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats
from ..fields.geometry.ground import Ground, Terrain
from ..inputs.environments import SPEED_OF_LIGHT_M_S
from ..inputs.hover_options import ASSUMED_CANOPY_DB_M, GroundOptions
from ..inputs.scenario import Scenario
from ..kernels.diffraction import HeightGrid, fill_losses_db
from ..physics import standards
from ..physics.attenuation import foliage_loss_db, rain_db_km
from ..physics.channel import Channel, Site
from .station import Pose

_BARE = GroundOptions()
_TYPICAL_HEIGHT_M = 60.0

# The error at an obstacle and that under the device add up to about so many times the rms.
_ERRORS_OF_MARGIN = 2.0
# An assumption: an rms error of this share of the grid's step is that of banks between its nodes.
_BANKED = 0.05


@dataclass(frozen=True)
class Propagation:
    channel: Channel
    carrier_ghz: float
    h_ue: float
    options: GroundOptions = _BARE
    relief: Ground | None = None  # the field's ground, unless that is flat

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        ground: Ground | None = None,
        options: GroundOptions = _BARE,
        **learnt: Any,
    ) -> "Propagation":
        """`learnt` holds the values of a `Channel` that measurements gave."""
        relief = ground if ground and ground.terrain else None
        own = Channel.of(scenario, is_sky_open=options.sky == "open", **learnt)
        return cls(own, scenario.carrier_ghz, scenario.h_ue, options, relief)

    @property
    def flattened(self) -> "Propagation":
        return dataclasses.replace(self, relief=None)

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_M_S / (self.carrier_ghz * 1e9)

    @property
    def canopy_db_m(self) -> float:
        given = self.options.canopy_db_m
        is_above_fr1 = self.carrier_ghz > standards.FR1.range_ghz[1]
        return ASSUMED_CANOPY_DB_M[is_above_fr1] if given is None else given

    def site(self, height_m: float) -> Site:
        return Site(self.channel, self.carrier_ghz, height_m, self.h_ue)

    @property
    def typical_site(self) -> Site:
        """For what hardly depends on the height, such as the range of the shadowing's spread."""
        return self.site(self.h_ue + _TYPICAL_HEIGHT_M)

    def ground_m(self, east_m: Floats | float, north_m: Floats | float) -> Floats:
        """Return the ground's height above that at the field's centre."""
        if self.relief is None:
            return np.zeros(np.shape(east_m))
        return self.relief.elevation_m(east_m, north_m)


@dataclass(frozen=True)
class Rays:
    """From the drone to a device at each spot."""

    pose: Pose
    spots_m: Floats  # east and north on the last axis
    drone_up_m: float  # above the ground at the field's centre
    distance_m: Floats  # along the ground
    below_m: Floats  # negative for a device above the drone

    @property
    def slant_m(self) -> Floats:
        return np.asarray(np.hypot(self.distance_m, self.below_m))

    @property
    def elevation_deg(self) -> Floats:
        return np.asarray(np.degrees(np.arctan2(self.below_m, self.distance_m)))


def rays(propagation: Propagation, pose: Pose, spots_m: Floats) -> Rays:
    easts_m, norths_m = spots_m[..., 0], spots_m[..., 1]
    up_m = float(propagation.ground_m(pose.east_m, pose.north_m)) + pose.height_m
    below_m = up_m - propagation.h_ue - propagation.ground_m(easts_m, norths_m)
    distance_m = np.hypot(easts_m - pose.east_m, norths_m - pose.north_m)
    return Rays(pose, spots_m, up_m, distance_m, below_m)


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
    """Return the diffraction, by default with margins for what the kept terrain has lost."""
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
    """Return the losses that apply, by their keys."""
    applying = {key: loss for key, loss in LOSSES.items() if loss.applies(propagation)}
    return {key: loss.loss_db(propagation, rays) for key, loss in applying.items()}
