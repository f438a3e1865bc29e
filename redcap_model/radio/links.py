"""The links between devices and a station: where geometry, antenna and channel meet.

The kernels take their tables from here, and are tested against it.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..physics import planar_array
from .losses import losses_db
from .propagation import Propagation, rays
from .station import Pose, Station


@dataclass(frozen=True)
class Paths:
    """From one element of the panel to each spot."""

    distance_m: Floats  # along the ground, from under the drone
    elevation_deg: Floats  # of the drone, as the device sees it
    u: Floats
    v: Floats
    element_dbi: Floats
    losses_db: dict[str, Floats]  # of losses.py. The next two include them
    los_loss_db: Floats
    nlos_loss_db: Floats
    los_chance: Floats
    los_shadowing_db: Floats
    nlos_shadowing_db: Floats


@dataclass(frozen=True)
class Links:
    """The paths, each in one of the station's beams."""

    paths: Paths
    beam: Integers
    array_db: Floats

    @property
    def los_db(self) -> Floats:
        """The mean gain."""
        return self.paths.element_dbi + self.array_db - self.paths.los_loss_db

    @property
    def nlos_db(self) -> Floats:
        return self.paths.element_dbi + self.array_db - self.paths.nlos_loss_db


def paths(propagation: Propagation, pose: Pose, spots_m: Floats) -> Paths:
    """`spots_m` has east and north on its last axis."""
    east_m, north_m = spots_m[..., 0] - pose.east_m, spots_m[..., 1] - pose.north_m
    site, lines = propagation.site(pose.height_m), rays(propagation, pose, spots_m)
    ahead_m, right_m = planar_array.turn_axes(east_m, north_m, pose.heading_deg)
    u, v = planar_array.direction(ahead_m, right_m, lines.below_m)
    losses, bare = losses_db(propagation, lines), site.large_scale(lines.distance_m, lines.below_m)
    return Paths(
        distance_m=lines.distance_m,
        elevation_deg=lines.elevation_deg,
        u=u,
        v=v,
        element_dbi=planar_array.element_gain_dbi(u, v),
        losses_db=losses,
        los_loss_db=sum(losses.values(), bare.los_loss_db),
        nlos_loss_db=sum(losses.values(), bare.nlos_loss_db),
        los_chance=bare.los_chance,
        los_shadowing_db=bare.los_shadowing_db,
        nlos_shadowing_db=bare.nlos_shadowing_db,
    )


def links(
    propagation: Propagation, station: Station, spots_m: Floats, beam: Integers | None = None
) -> Links:
    """Each spot is in its strongest beam, unless `beam` gives the one that it took before."""
    seen, beams = paths(propagation, station.pose, spots_m), np.array(station.beams)
    if beam is None:
        along = planar_array.line_factor(station.along, seen.u[..., None] - beams[:, 0])
        across = planar_array.line_factor(station.across, seen.v[..., None] - beams[:, 1])
        beam = np.asarray((along * across).argmax(axis=-1))
    offsets = seen.u - beams[beam, 0], seen.v - beams[beam, 1]
    return Links(seen, beam, planar_array.array_gain_db(*station.panel, *offsets))
