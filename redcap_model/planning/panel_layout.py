"""What is flown: a pose, a panel and its beams. And what that costs."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..inputs.plan_options import Beams
from ..inputs.scenario import Scenario
from ..kernels.panel_links import NODES_PER_OCTAVE
from ..physics import channel, power, timing

_TABLE_OCTAVES = 26  # past the far side of the Earth
_DEEPEST_LOSS_DB = 700.0  # keeps even an absurd link within the kernels' range


@dataclass(frozen=True)
class Pose:
    east_m: float
    north_m: float
    height_m: float
    heading_deg: float


@dataclass(frozen=True)
class Layout:
    pose: Pose
    along: int
    across: int
    beams: Beams


def burst_energy_uj(
    scenario: Scenario, antennas: power.Amount, beam_count: power.Amount, pt_dbm: power.Amount
) -> power.Amount:
    """E_C = S·P_gNB·T_SSB, Eq. (4) with (6) and (7)."""
    drawn_mw = power.gnb_power_mw(scenario, antennas, 10 ** (pt_dbm / 10))
    return beam_count * drawn_mw * timing.ssb_ms(scenario.numerology)


def site_at(scenario: Scenario, height_m: float) -> channel.Site:
    return channel.Site(scenario.environment, scenario.carrier_ghz, height_m, scenario.h_ue)


@lru_cache(maxsize=256)
def _propagation_table(site: channel.Site) -> Floats:
    ground_m = np.exp2(np.arange(_TABLE_OCTAVES * NODES_PER_OCTAVE) / NODES_PER_OCTAVE) - 1
    columns = [
        -np.minimum(channel.los_path_loss_db(site, ground_m), _DEEPEST_LOSS_DB),
        -np.minimum(channel.nlos_path_loss_db(site, ground_m), _DEEPEST_LOSS_DB),
        np.round(channel.los_probability(site, ground_m), 12),  # denormal numbers are slow
        channel.los_shadowing_db(site, ground_m),
    ]
    return np.stack(columns, axis=1).astype(np.float32)


def pose_arrays(scenario: Scenario, pose: Pose) -> tuple[Floats, Floats]:
    """The pose and the propagation at its height, as the kernels take them."""
    heading_rad, below_m = np.radians(pose.heading_deg), pose.height_m - scenario.h_ue
    numbers = [pose.east_m, pose.north_m, below_m, np.sin(heading_rad), np.cos(heading_rad)]
    return np.array(numbers, np.float32), _propagation_table(site_at(scenario, pose.height_m))
