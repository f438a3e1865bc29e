"""A pose and its propagation, as the arrays that the kernels take."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..kernels.panel_links import NODES_PER_OCTAVE
from ..physics.channel import ENVIRONMENTS
from ..physics.shadowing import CORRELATION_M
from .links import Propagation, paths
from .station import Pose

_TABLE_OCTAVES = 26  # past the far side of the Earth
_DEEPEST_LOSS_DB = 700.0  # keeps even an absurd link within the kernels' range


@lru_cache(maxsize=256)
def propagation_table(propagation: Propagation, height_m: float) -> Floats:
    distance_m = np.exp2(np.arange(_TABLE_OCTAVES * NODES_PER_OCTAVE) / NODES_PER_OCTAVE) - 1
    seen = paths(propagation.flattened, Pose(0, 0, height_m, 0), np.outer(distance_m, [1, 0]))
    columns = [
        -np.minimum(seen.los_loss_db, _DEEPEST_LOSS_DB),
        -np.minimum(seen.nlos_loss_db, _DEEPEST_LOSS_DB),
        np.round(seen.los_chance, 12),  # denormal numbers are slow
        seen.los_shadowing_db,
    ]
    return np.stack(columns, axis=1).astype(np.float32)


def pose_arrays(propagation: Propagation, pose: Pose) -> tuple[Floats, Floats]:
    """The pose, and the propagation at its height."""
    heading_rad, below_m = np.radians(pose.heading_deg), pose.height_m - propagation.h_ue
    numbers = [pose.east_m, pose.north_m, below_m, np.sin(heading_rad), np.cos(heading_rad)]
    return np.array(numbers, np.float32), propagation_table(propagation, pose.height_m)


def channel_array(environment: str) -> Floats:
    spreads = ENVIRONMENTS[environment]
    fading = (spreads.shadowing_nlos_db, spreads.rician_mean_db, spreads.rician_std_db)
    return np.array([*CORRELATION_M[environment], *fading], np.float32)
