"""A pose and its propagation, as the arrays that the kernels take."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..kernels import panel_links
from ..kernels.panel_links import EAST, LOS_DB, MOVED_V, NODES_PER_OCTAVE, ROWS, STEP_NORTH
from ..physics import planar_array
from ..physics.channel import DEEPEST_LOSS_DB, Channel
from .links import paths
from .propagation import Propagation, rays
from .station import Pose

_TABLE_OCTAVES = 26  # past the far side of the Earth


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
    """The pose, and the propagation at its height."""
    heading_rad, below_m = np.radians(pose.heading_deg), pose.height_m - propagation.h_ue
    numbers = [pose.east_m, pose.north_m, below_m, np.sin(heading_rad), np.cos(heading_rad)]
    return np.array(numbers, np.float32), propagation_table(propagation, pose.height_m)


def is_tabled(propagation: Propagation) -> bool:
    """Whether a link depends on its distance alone, so that `propagation_table` holds it."""
    return propagation.relief is None


def _rows_from(given: Floats) -> Floats:
    rows = np.empty((ROWS, given.shape[1]), np.float32)
    rows[EAST : STEP_NORTH + 1] = given
    return rows


def link_rows(propagation: Propagation, pose: Pose, given: Floats) -> Floats:
    """The rows of kernels/panel_links.py, filled as by `look`, over any ground."""
    if not is_tabled(propagation):
        return path_rows(propagation, pose, given)
    rows = _rows_from(given)
    panel_links.look(rows, *pose_arrays(propagation, pose))
    return rows


def path_rows(propagation: Propagation, pose: Pose, given: Floats) -> Floats:
    """The same rows, straight from `paths`."""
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
