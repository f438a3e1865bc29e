"""What each dB of margin costs, and what a flight collects if the radio is worse than the model."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from ..engine.execution import over_drops
from ..inputs.flight_options import MOST_AUTO_MARGIN_DB
from .designs import FlightDesign
from .drone import J_PER_WH
from .drops import (
    MEASURING,
    WORK_PER_LINK,
    comparing_drops,
    draw,
    pool_for,
    step_seconds,
    true_gains,
)
from .kernels.drops import STEPS_PER_DB, Visits, collect
from .margins import MarginSearch, Sketch, sketches
from .request import FlightRequest

_PAST_THE_MARGIN_DB = 15


@dataclass(frozen=True)
class MarginCost:
    """The flight with one margin. Those that were not searched in full are estimates."""

    margin_db: float
    feasible: bool
    duration_s: float
    energy_wh: float
    batteries: int
    is_estimate: bool


@dataclass(frozen=True)
class WorseRadio:
    """What one flight does if every link is so much worse than the model."""

    worse_db: float
    collected_share: float  # of the devices, on average
    reliability: float


def _searched_cost(margin_db: float, found: FlightDesign) -> MarginCost:
    schedule, energy_wh = found.schedule, found.schedule.energy_j / J_PER_WH
    holds = found.limit is None
    return MarginCost(margin_db, holds, schedule.time_s, energy_wh, schedule.sortie_count, False)


def _next_cost(near: MarginCost, margin_db: float, sketch: Sketch, scale: float) -> MarginCost:
    """A flight with more margin also serves for less, so a cost never falls as the margin grows."""
    is_more = margin_db > near.margin_db
    pick = max if is_more else min
    return MarginCost(
        margin_db,
        near.feasible and sketch.holds if is_more else near.feasible or sketch.holds,
        pick(near.duration_s, scale * sketch.time_s),
        pick(near.energy_wh, scale * sketch.energy_j / J_PER_WH),
        pick(near.batteries, sketch.sorties),
        is_estimate=True,
    )


def margin_costs(search: MarginSearch) -> tuple[MarginCost, ...]:
    """The cost of each whole margin, and of the flight's own."""
    found, own_db = search.found, search.found.task.radios.margin_db
    quick = search.sketches or sketches(found, range(MOST_AUTO_MARGIN_DB + 1))
    scale = found.schedule.energy_j / quick[own_db].energy_j if found.limit is None else 1.0
    costs = [_searched_cost(own_db, found)]
    for way in (-1, 1):
        cost = costs[0]
        for margin_db in sorted((m for m in quick if (m - own_db) * way > 0), reverse=way < 0):
            if margin_db in search.searched:
                cost = _searched_cost(float(margin_db), search.searched[margin_db])
            else:
                cost = _next_cost(cost, float(margin_db), quick[margin_db], scale)
                if margin_db == search.refused_db and cost.batteries == costs[0].batteries:
                    cost = dataclasses.replace(cost, batteries=cost.batteries + 1)
            costs.append(cost)
    return tuple(sorted(costs, key=lambda each: each.margin_db))


def worse_radios(request: FlightRequest, found: FlightDesign) -> tuple[WorseRadio, ...]:
    """From the model's own radio to one that is well past the flight's margin."""
    task, schedule, margin_db = found.task, found.schedule, found.task.radios.margin_db
    pool, drops = pool_for(task, MEASURING), comparing_drops(task)
    gains = true_gains(task, found.poses, found.antenna, pool.sites_m)
    seconds, floor = step_seconds(task.radios, found.pt_dbm)
    seconds = seconds / np.float32(1 + request.filled.number("spare_time"))
    missed = np.empty((math.ceil(margin_db) + _PAST_THE_MARGIN_DB + 1, drops), np.int64)

    def fill(rows: slice) -> None:
        draws = np.empty((rows.stop - rows.start, task.devices.count, 4), np.int16)
        draw(task, pool, MEASURING, draws, rows.start)
        for worse_db, own in enumerate(missed):
            above = floor + (worse_db - margin_db) * STEPS_PER_DB
            flown = Visits(schedule.stops, schedule.work_s, seconds, above)
            collect(own[rows], draws, np.arange(len(draws)), gains, flown, np.zeros(0))

    over_drops(
        fill, drops, len(missed) * (task.devices.count * len(schedule.stops) + 8) * WORK_PER_LINK
    )
    shares = 1 - missed.mean(axis=1) / task.devices.count
    held = (missed <= task.service.misses_allowed).mean(axis=1)
    return tuple(map(WorseRadio, range(len(missed)), shares.tolist(), held.tolist()))
