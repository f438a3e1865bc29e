"""The links between devices and a station, where geometry, antenna and channel meet.

The kernels take their tables from here, and are tested against it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Integers
from ..kernels import panel_links
from ..kernels.panel_links import (
    ARRAY_DB,
    EAST,
    LOS_CHANCE,
    LOS_DB,
    LOS_SHADOWING_DB,
    MOVED_V,
    NLOS_DB,
    NLOS_SHADOWING_DB,
    NODES_PER_OCTAVE,
    ROWS,
    STEP_NORTH,
)
from ..physics import planar_array
from ..physics.channel import DEEPEST_LOSS_DB, Channel
from ..physics.shadowing import normal_cdf
from .propagation import Propagation, losses_db, rays
from .station import Pose, Station

_TABLE_OCTAVES = 26  # past the far side of the Earth


@dataclass(frozen=True)
class Paths:
    """From one element of the panel to each spot."""

    distance_m: Floats  # along the ground, from under the drone
    elevation_deg: Floats  # of the drone, as the device sees it
    u: Floats
    v: Floats
    element_dbi: Floats
    losses_db: dict[str, Floats]  # by the keys of `LOSSES`. The next two include them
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


@lru_cache(maxsize=256)
def propagation_table(propagation: Propagation, height_m: float) -> Floats:
    distance_m = np.exp2(np.arange(_TABLE_OCTAVES * NODES_PER_OCTAVE) / NODES_PER_OCTAVE) - 1
    seen = paths(propagation.flattened, Pose(0, 0, height_m, 0), np.outer(distance_m, [1, 0]))
    columns = [
        -np.minimum(seen.los_loss_db, DEEPEST_LOSS_DB),
        -np.minimum(seen.nlos_loss_db, DEEPEST_LOSS_DB),
        np.round(seen.los_chance, 12),  # denormal numbers are slow
        seen.los_shadowing_db,
        seen.nlos_shadowing_db,
    ]
    return np.stack(columns, axis=1).astype(np.float32)


@lru_cache(maxsize=256)
def pose_arrays(propagation: Propagation, pose: Pose) -> tuple[Floats, Floats]:
    """Return the pose, and the propagation at its height."""
    heading_rad, below_m = np.radians(pose.heading_deg), pose.height_m - propagation.h_ue
    numbers = [pose.east_m, pose.north_m, below_m, np.sin(heading_rad), np.cos(heading_rad)]
    return np.array(numbers, np.float32), propagation_table(propagation, pose.height_m)


def is_tabled(propagation: Propagation) -> bool:
    """Return whether a link depends on its distance alone, so that `propagation_table` holds it."""
    return propagation.relief is None


def _rows_from(given: Floats) -> Floats:
    rows = np.empty((ROWS, given.shape[1]), np.float32)
    rows[EAST : STEP_NORTH + 1] = given
    return rows


def link_rows(propagation: Propagation, pose: Pose, given: Floats) -> Floats:
    """Return the rows of kernels/panel_links.py, filled as by `look`, over any ground."""
    if not is_tabled(propagation):
        return path_rows(propagation, pose, given)
    rows = _rows_from(given)
    panel_links.look(rows, *pose_arrays(propagation, pose))
    return rows


def path_rows(propagation: Propagation, pose: Pose, given: Floats) -> Floats:
    """Return the same rows, straight from `paths`."""
    rows = _rows_from(given)
    spots_m, steps_m = given[:2].T.astype(float), given[2:].T
    moved = paths(propagation, pose, spots_m + steps_m)
    u, v = moved.u, moved.v
    if steps_m.any():
        east_m, north_m = (spots_m - (pose.east_m, pose.north_m)).T
        ahead_m, right_m = planar_array.turn_axes(east_m, north_m, pose.heading_deg)
        u, v = planar_array.direction(ahead_m, right_m, rays(propagation, pose, spots_m).below_m)
    rows[LOS_DB : MOVED_V + 1] = (
        moved.element_dbi - np.minimum(moved.los_loss_db, DEEPEST_LOSS_DB),
        moved.element_dbi - np.minimum(moved.nlos_loss_db, DEEPEST_LOSS_DB),
        np.round(moved.los_chance, 12), moved.los_shadowing_db, moved.nlos_shadowing_db,
        u, v, moved.u, moved.v,
    )  # fmt: skip
    return rows


def channel_array(channel: Channel) -> Floats:
    own = channel.environment
    return np.array([*own.correlation_m, *own.rician_db, channel.device_rx], np.float32)


def miss_chances(stations: Iterable[Floats], needed_db: float) -> tuple[Floats, Floats]:
    """Return the chances of a miss with all stations, and with each alone as [station, spot].

    Each station is given as its rows of kernels/panel_links.py. A device's lot gives it LoS at
    those with the highest chances, and its shadowing in each state is the same at all. So it is
    missed if the best station in either state misses it.
    """
    wanted = [LOS_DB, NLOS_DB, ARRAY_DB, LOS_SHADOWING_DB, NLOS_SHADOWING_DB, LOS_CHANCE]
    rows = np.array([each[wanted] for each in stations], float).swapaxes(0, 1)
    los_db, nlos_db, array_db, los_spread_db, nlos_spread_db, chance = rows
    los = normal_cdf((needed_db - array_db - los_db) / los_spread_db)
    nlos = normal_cdf((needed_db - array_db - nlos_db) / nlos_spread_db)
    alone = nlos + chance * (los - nlos)
    order, ones = np.argsort(-chance, axis=0, kind="stable"), np.ones_like(chance[:1])
    chance, los, nlos = (np.take_along_axis(each, order, 0) for each in (chance, los, nlos))
    lots = -np.diff(np.vstack([ones, chance, 0 * ones]), axis=0)
    first = np.minimum.accumulate(np.vstack([ones, los]))
    others = np.minimum.accumulate(np.vstack([nlos, ones])[::-1])[::-1]
    return (lots * first * others).sum(axis=0), alone
