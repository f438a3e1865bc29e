"""What a link depends on besides its ends, and the straight line between those ends."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..fields.geometry.ground import Ground
from ..inputs.environments import SPEED_OF_LIGHT_M_S
from ..inputs.plan_options import ASSUMED_CANOPY_DB_M, GroundOptions
from ..inputs.scenario import Scenario
from ..physics import standards
from ..physics.channel import Channel, Site
from .station import Pose

_BARE = GroundOptions()
_TYPICAL_HEIGHT_M = 60.0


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
        """Above the ground at the field's centre."""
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
