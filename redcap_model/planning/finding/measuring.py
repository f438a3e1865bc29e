"""Monte Carlo drops of a layout: one set to choose its power, and another to measure it."""

import math

import numpy as np

from ...arrays import Floats
from ...engine.execution import run_in_chunks
from ...engine.intervals import Z_ONE_SIDED_95, drops_wanted
from ...kernels.field_drops import simulate_field
from ...physics.channel import ENVIRONMENTS
from ...physics.shadowing import CORRELATION_M
from ..device_spread import patches_of
from ..panel_layout import Layout, pose_arrays
from .task import Demand, remembered

MOST_CHOOSING_DROPS = 250_000

# Up to so many devices, so many drops. More drops need less of a margin on the power.
_DROPS_BY_DEVICES = ((64, 20_000), (2500, 10_000), (5000, 6000), (math.inf, 4000))
_USUAL_PILOT_DROPS = 2000
_WORK_PER_LINK = 1.5
_LINKS_PER_CHUNK = 100_000  # a few ms: the delay of a cancel, and the grain of progress
_FRESH_STREAM = 2**32  # above every seed


def choosing_drops(demand: Demand) -> int:
    usual = next(drops for most, drops in _DROPS_BY_DEVICES if demand.devices <= most)
    return min(max(usual, drops_wanted(demand.confidence)), MOST_CHOOSING_DROPS)


def pilot_drops(demand: Demand) -> int:
    """Enough to compare layouts, which all meet the same drops."""
    wanted = min(drops_wanted(demand.confidence), MOST_CHOOSING_DROPS) // 5
    return max(min(choosing_drops(demand) // 5, _USUAL_PILOT_DROPS), wanted)


def drop_work(demand: Demand, drops: int) -> float:
    """A drop's waves and beams cost as much to set up as some 32 devices."""
    return drops * (demand.devices + 32) * _WORK_PER_LINK


def channel_array(environment: str) -> Floats:
    spreads = ENVIRONMENTS[environment]
    fading = (spreads.shadowing_nlos_db, spreads.rician_mean_db, spreads.rician_std_db)
    return np.array([*CORRELATION_M[environment], *fading], np.float32)


def _simulate(demand: Demand, layout: Layout, seed: int, drops: int) -> Floats:
    out = np.empty(drops, np.float32)
    arguments = (
        seed, demand.devices, demand.misses_allowed,
        patches_of(demand.spread), demand.spread.ground.kind == "fixed",
        np.float32(demand.travel_m), channel_array(demand.channel.environment),
        *pose_arrays(demand.channel, layout.pose),
        np.array(layout.beams, np.float32), np.float32(layout.along), np.float32(layout.across),
    )  # fmt: skip

    def fill(rows: slice) -> None:
        simulate_field(out[rows], rows.start, *arguments)

    chunk = max(1, _LINKS_PER_CHUNK // (demand.devices + 32))
    run_in_chunks(fill, drops, chunk, drop_work(demand, drops))
    out.sort()
    out.flags.writeable = False
    return out


def deciding_gains_db(
    demand: Demand, layout: Layout, seed: int, drops: int, *, fresh: bool = False
) -> Floats:
    """Each drop's link gain of the weakest device that must be served, from the lowest up.

    Fresh drops share nothing with those of any seed.
    """
    stream = seed + fresh * _FRESH_STREAM
    key = ("plan drops", demand, layout, stream, drops)
    return remembered(key, lambda: _simulate(demand, layout, stream, drops), 4 * drops + 8000)


def held_gain_db(demand: Demand, layout: Layout, seed: int, drops: int) -> float:
    """The link gain that holds in `confidence` of drops.

    The cheapest of several layouts tends to be one that was lucky, so it must pass by a one-sided
    95% margin of the choosing drops' sampling error.
    """
    share = demand.confidence
    share += Z_ONE_SIDED_95 * math.sqrt(share * (1 - share) / choosing_drops(demand))
    holding = min(math.ceil(share * drops), drops)
    return float(deciding_gains_db(demand, layout, seed, drops)[-holding])
