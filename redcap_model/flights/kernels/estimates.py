"""Estimating a flight's energy without drops, as if each site kept to its one best stop.

A placement's *level* is the gain that all but a `target` share of devices reach. The devices above
it are served, so it sets the holds, and it must reach what the radios need.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...kernels.beam_fitting import (
    LOWEST_DB,
    NODES_PER_DB,
    cdf_and_rise,
    cdf_rows,
    missed_share,
    solve_level,
)
from ...kernels.jit import portable_kernel, portable_part, portable_step
from ...kernels.panel_links import ARRAY_DB, LOS_CHANCE, LOS_DB, NLOS_DB
from ...kernels.vector_math import f32
from ..drone import Drone, leg_cost
from .stop_links import EAST_M, NORTH_M, UP_M, Scene
from .ways import Detours, way_length_m

# A miss costs this much more for each dB that it is short, so that hopeless sites still pull.
_DEEPER_PER_DB = 0.004
_OVERRUN_WEIGHT = 10.0  # of each joule by which a stop is out of one battery's reach
_USUAL_CORNER_S = 2.0  # lost at a corner of a detour, whose angle is not known here


class Goal(NamedTuple):
    """What the links must achieve, and how long a payload takes."""

    cdfs: Floats  # of shadowing, and `scale`, as kernels/beam_fitting.py takes them
    scale: Floats
    seconds: Floats  # for one payload, at the nodes of the CDFs from `uplink_db` up
    uplink_db: float
    needed_db: float
    target: float
    devices: float
    work_weight: float  # how much longer holds were on drops than by this estimate


class Travel(NamedTuple):
    """What it takes to get from stop to stop."""

    drone: Drone
    launch: Floats  # a row of `stops`, at the least height
    ends_j: float  # up to that height, and down again
    bounds_m: tuple[float, float, float, float]
    detours: Detours


class Problem(NamedTuple):
    """The sites, and all else that stays the same while stops move."""

    links: Floats  # with the sites' places
    weights: Floats
    scene: Scene
    goal: Goal
    travel: Travel
    reach_m: float  # from a stop to its usual site


@portable_step
def payload_s(goal: Goal, gain_db: float) -> float:
    """The seconds of holding that one payload adds, at a gain."""
    position = (gain_db - goal.uplink_db) * goal.scale[NODES_PER_DB]
    position = min(max(position, 0.0), goal.seconds.size - 1.001)
    node = int(position)
    lower = float(goal.seconds[node])
    return goal.work_weight * (lower + (position - node) * float(goal.seconds[node + 1] - lower))


@portable_step
def fill_costs(costs: Floats, goal: Goal, level_db: float, miss_s: float) -> None:
    """A device's mean seconds, by how far its mean gain is under the level. A miss has a price."""
    nodes, step_db = costs.shape[1], 1 / goal.scale[NODES_PER_DB]
    for row in range(len(costs)):
        for node in range(nodes):
            short_db = max(goal.scale[LOWEST_DB] + node * step_db, 0.0)
            costs[row, node] = miss_s * (goal.cdfs[row, node] + _DEEPER_PER_DB * short_db)
    for above in range(nodes - 1):
        seconds = f32(payload_s(goal, level_db + (above + 0.5) * step_db))
        for row in range(len(costs)):
            cost, cdf = costs[row], goal.cdfs[row, above:]
            for node in range(cdf.size - 1):
                cost[node] += seconds * (cdf[node + 1] - cdf[node])


@portable_step
def fill_site_costs(out: Floats, links: Floats, costs: Floats, goal: Goal, level_db: float) -> None:
    """Each site's mean seconds, from the table of `fill_costs`."""
    start, per_db = f32(level_db) - goal.scale[LOWEST_DB], goal.scale[NODES_PER_DB]
    for site in range(out.size):
        short_db = start - links[ARRAY_DB, site]
        los_row, nlos_row = cdf_rows(goal.scale, links, site)
        los, _ = cdf_and_rise(costs, los_row, (short_db - links[LOS_DB, site]) * per_db)
        nlos, _ = cdf_and_rise(costs, nlos_row, (short_db - links[NLOS_DB, site]) * per_db)
        out[site] = nlos + links[LOS_CHANCE, site] * (los - nlos)


@portable_step
def leg_j(travel: Travel, first: Floats, second: Floats) -> float:
    """The energy from one row of `stops` to another."""
    ground_m, corners = way_length_m(
        travel.detours, first[EAST_M], first[NORTH_M], second[EAST_M], second[NORTH_M]
    )
    energy_j = leg_cost(travel.drone, ground_m, np.float64(second[UP_M] - first[UP_M]))[1]
    return energy_j + corners * _USUAL_CORNER_S * travel.drone.hold_w


@portable_kernel
def fill_legs_j(out: Floats, travel: Travel, stops: Floats) -> None:
    """Fill the energies between rows of `stops`, as [from, to]."""
    for first in range(len(stops)):
        for second in range(len(stops)):
            out[first, second] = leg_j(travel, stops[first], stops[second]) * (first != second)


@portable_step
def returns_j(travel: Travel, stop: Floats, returns: float) -> float:
    """The energy of the trips from the launch that further batteries add to a stop."""
    drone, launch = travel.drone, travel.launch
    trip_j = leg_j(travel, launch, stop) + leg_j(travel, stop, launch) + travel.ends_j
    trip_j += drone.hold_w * drone.settle_s
    return returns * trip_j + _OVERRUN_WEIGHT * max(trip_j - 0.9 * drone.budget_j, 0.0)


@portable_part
def estimate(
    links: Floats,
    owners: Integers,
    stops: Floats,
    problem: Problem,
    guess_db: float,
    work_s: Floats,
) -> tuple[float, float, float]:
    """Joules, level, and further sorties for each second of work. It fills each stop's work."""
    weights, goal, travel = problem.weights, problem.goal, problem.travel
    level_db = solve_level(links, weights, goal.cdfs, goal.scale, goal.target, guess_db, 0.1)
    served_db = max(level_db, goal.needed_db - 10)
    costs, site_s = np.empty_like(goal.cdfs), np.empty_like(weights)
    fill_costs(costs, goal, served_db, 0.0)
    fill_site_costs(site_s, links, costs, goal, served_db)
    for stop in range(work_s.size):
        work_s[stop] = payload_s(goal, served_db)  # any stop may have the slowest device
    for site in range(weights.size):
        work_s[owners[site]] += goal.devices * weights[site] * site_s[site]
    holds_s, before, drone = 0.0, travel.launch, travel.drone
    energy_j = travel.ends_j + leg_j(travel, stops[-1], travel.launch)
    for stop in range(work_s.size):
        holds_s += work_s[stop]
        energy_j += leg_j(travel, before, stops[stop]) + drone.hold_w * (
            drone.settle_s + work_s[stop]
        )
        before = stops[stop]
    batteries = energy_j / drone.budget_j
    further = min(max(batteries - 0.5, 1.0), 100.0) if batteries > 1 else 0.0
    for stop in range(work_s.size):
        energy_j += returns_j(travel, stops[stop], further * work_s[stop] / holds_s)
    return energy_j, level_db, further / holds_s


@portable_step
def miss_price_s(problem: Problem, level_db: float, stops: int, j_per_db: float) -> float:
    """The seconds of holding that a miss is worth, if a dB of level is worth `j_per_db`."""
    goal, s_per_db = problem.goal, j_per_db / problem.travel.drone.hold_w
    slope = missed_share(problem.links, problem.weights, goal.cdfs, goal.scale, level_db)[1]
    slowest_s = payload_s(goal, level_db)
    s_per_db += stops * (slowest_s - payload_s(goal, level_db + 1))
    return slowest_s + s_per_db / (goal.devices * max(slope, 0.05 * goal.target))
