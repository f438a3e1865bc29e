"""Monte Carlo drops of a station: one set to choose its power, and another to measure it."""

import dataclasses
import math
from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from ...arrays import Floats
from ...engine.execution import over_drops, planned
from ...engine.intervals import FAILURES_WANTED, drops_wanted
from ...engine.recent_results import remembered
from ...engine.work_advice import Lighten, work_advice
from ...kernels.field_drops import FieldDrop, simulate_field
from ...kernels.panel_links import MOVED_V, antenna_of
from ...radio.devices import patches_of
from ...radio.kernel_inputs import channel_array, is_tabled, link_rows, pose_arrays
from ...radio.sites import site_pool
from ...radio.station import Pose, Station
from ..request import PlanRequest
from ..task import Demand, Task, task_of

MOST_CHOOSING_DROPS = 250_000
MOST_SETTLED_CONFIDENCE = 1 - FAILURES_WANTED / MOST_CHOOSING_DROPS

# Up to so many devices, so many drops. More drops need less of a margin on the power.
_DROPS_BY_DEVICES = ((64, 20_000), (2500, 10_000), (5000, 6000), (math.inf, 4000))
_USUAL_PILOT_DROPS = 2000
_WORK_PER_LINK = 1.5
_MANY_FIXED_DEVICES = 100
_FRESH_STREAM = 2**32  # above every seed
# Over terrain. Another count gives another lattice, so fresh drops have sites of their own.
_CHOOSING_SITES, _FRESH_SITES = 16_384, 20_000


def choosing_drops(demand: Demand) -> int:
    usual = next(drops for most, drops in _DROPS_BY_DEVICES if demand.devices.count <= most)
    return min(max(usual, drops_wanted(demand.service.confidence)), MOST_CHOOSING_DROPS)


def measuring_drops(request: PlanRequest, task: Task) -> int:
    return max(request.scenario.trials, choosing_drops(task.demand))


def has_enough_drops(demand: Demand) -> bool:
    return choosing_drops(demand) >= drops_wanted(demand.service.confidence)


def pilot_drops(demand: Demand) -> int:
    """Enough to compare stations, which all meet the same drops."""
    wanted = min(drops_wanted(demand.service.confidence), MOST_CHOOSING_DROPS) // 5
    return max(min(choosing_drops(demand) // 5, _USUAL_PILOT_DROPS), wanted)


def drop_work(demand: Demand, drops: int) -> float:
    """A drop's waves and beams cost as much to set up as some 32 devices."""
    return drops * (demand.devices.count + 32) * _WORK_PER_LINK


def planned_on(
    request: PlanRequest, work: Callable[[PlanRequest, Task], float]
) -> AbstractContextManager[None]:
    """Announce a plan's work, with advice in case it is too much."""
    task = task_of(request)

    def work_with(lighten: Lighten) -> float:
        lighter = dataclasses.replace(request, scenario=lighten(request.scenario))
        return work(lighter, task_of(lighter))

    def advice() -> str:
        devices = task.demand.devices
        has_many = devices.are_fixed and devices.count > _MANY_FIXED_DEVICES
        fewer = f"plan for fewer than the field's {devices.count:,} fixed devices"
        return work_advice(work_with, fewer if has_many else "")

    return planned(work(request, task), advice)


def _patches_and_sites(demand: Demand, pose: Pose, fresh: bool) -> tuple[Floats, Floats]:
    if is_tabled(demand.propagation):
        return patches_of(demand.devices.ground), np.zeros((0, 0, 0), np.float32)
    pool, patches = site_pool(demand.devices, _FRESH_SITES if fresh else _CHOOSING_SITES)
    rows = link_rows(demand.propagation, pose, pool.given)[: MOVED_V + 1]
    points = rows.shape[1] // pool.ways
    return patches, np.ascontiguousarray(
        rows.T[: points * pool.ways].reshape(points, pool.ways, -1)
    )


def _simulate(demand: Demand, station: Station, seed: int, drops: int) -> Floats:
    out = np.empty(drops, np.float32)
    patches, sites = _patches_and_sites(demand, station.pose, fresh=seed >= _FRESH_STREAM)
    devices, antenna = demand.devices, antenna_of(station.panel, station.beams)
    drop = FieldDrop(
        devices.count, demand.service.misses_allowed, patches, devices.are_fixed,
        np.float32(devices.travel_m), channel_array(demand.propagation.channel),
        *pose_arrays(demand.propagation, station.pose), sites,
    )  # fmt: skip

    def fill(rows: slice) -> None:
        simulate_field(out[rows], rows.start, seed, drop, antenna)

    over_drops(fill, drops, drop_work(demand, 1))
    out.sort()
    out.flags.writeable = False
    return out


def deciding_gains_db(
    demand: Demand, station: Station, seed: int, drops: int, *, fresh: int = 0
) -> Floats:
    """Each drop's link gain of the weakest device that must be served, from the lowest up.

    The sets of fresh drops count from 1. They share no drop with each other, or with any seed.
    """
    stream = seed + fresh * _FRESH_STREAM
    key = ("plan drops", demand, station, stream, drops)
    return remembered(key, lambda: _simulate(demand, station, stream, drops), 4 * drops + 8000)


def held_gain_db(demand: Demand, station: Station, seed: int, drops: int) -> float:
    """The link gain that holds in `confidence` of drops, with a margin for their sampling."""
    share = demand.service.share_to_hold(choosing_drops(demand))
    holding = min(math.ceil(share * drops), drops)
    return float(deciding_gains_db(demand, station, seed, drops)[-holding])
