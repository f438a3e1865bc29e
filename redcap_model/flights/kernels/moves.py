"""Moving stops and beams so as to lower a flight's estimated energy while its level holds.

Each round moves the stops one by one against a price on the level, hands each site to its best
stop, turns the beams, and then moves all stops together. The price rises while the level is short.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...kernels.beam_fitting import (
    carry_beams,
    cluster_beams,
    missed_share,
    solve_level,
    step_beams,
)
from ...kernels.jit import portable_kernel, portable_part, portable_step
from ...kernels.panel_links import BEAM, EAST, NORTH, VECTOR_WIDTH, PanelBeams
from ...kernels.vector_math import exp2, f32, u32
from .estimates import (
    Problem,
    estimate,
    fill_costs,
    fill_site_costs,
    leg_j,
    miss_price_s,
    returns_j,
)
from .stop_links import (
    EAST_M,
    HEADING_TURNS,
    HORIZON,
    NORTH_M,
    RUNG,
    SITE_ROWS,
    SITE_UP,
    beam_map,
    keep_beams,
    look,
    settle_pose,
    take_mapped_beams,
)
from .ways import nearest_allowed

_SHRINKING = 0.78  # of every step, from one round to the next
_FIRST_SHIFT = 0.3  # of a stop's reach
_FIRST_RUNGS = 14.0
_FIRST_TURN = 0.11
_FIRST_SPREAD = 0.2
_CANDIDATES = 4  # the nearest stops, which are tried for a site beside its own
_MOST_REPEATS = 4  # of a step that helps


class Round(NamedTuple):
    """What the moves of one round share."""

    problem: Problem
    antenna: PanelBeams
    taken: Floats  # its map of beams
    costs: Floats  # of `fill_costs`, at the level
    level_db: float
    size: float  # of the steps


@portable_step
def _copy(target: Floats, source: Floats) -> None:
    for index in range(source.size):
        target.flat[index] = source.flat[index]


@portable_step
def _has_moved(stop: Floats, was: Floats) -> bool:
    return bool(
        stop[EAST_M] != was[EAST_M] or stop[NORTH_M] != was[NORTH_M] or stop[RUNG] != was[RUNG]
    )


@portable_step
def _keep_within(stop: Floats, problem: Problem) -> None:
    west_m, south_m, east_m, north_m = problem.travel.bounds_m
    within_m = min(max(stop[EAST_M], west_m), east_m), min(max(stop[NORTH_M], south_m), north_m)
    stop[EAST_M], stop[NORTH_M] = nearest_allowed(problem.travel.detours, within_m[0], within_m[1])
    settle_pose(stop, problem.scene)


@portable_part
def _costs_under(out: Floats, links: Floats, owners: Integers, stops: Floats, now: Round) -> None:
    look(links, owners, stops, now.problem.scene)
    take_mapped_beams(links, now.antenna, now.taken)
    fill_site_costs(out, links, now.costs, now.problem.goal, now.level_db)


@portable_part
def _candidates(links: Floats, owners: Integers, stops: Floats) -> Integers:
    """Rows of stops to try for each site. Over terrain the nearest need not be the best."""
    count = links.shape[1]
    tried = np.zeros((min(len(stops), _CANDIDATES + 1), count), u32)
    nearest2 = np.empty(_CANDIDATES, f32)
    for site in range(count):
        if len(stops) == len(tried):
            for stop in range(len(stops)):
                tried[stop, site] = stop
            continue
        tried[_CANDIDATES, site] = owners[0, site]
        for rank in range(_CANDIDATES):
            nearest2[rank] = 3e38
        for stop in range(len(stops)):
            x, y = (
                links[EAST, site] - stops[stop, EAST_M],
                links[NORTH, site] - stops[stop, NORTH_M],
            )
            away2, rank = x * x + y * y, _CANDIDATES - 1
            if away2 < nearest2[rank] and stop != owners[0, site]:
                while rank and away2 < nearest2[rank - 1]:
                    nearest2[rank], tried[rank, site] = nearest2[rank - 1], tried[rank - 1, site]
                    rank -= 1
                nearest2[rank], tried[rank, site] = away2, stop
    return tried


@portable_part
def _assign(owners: Integers, stops: Floats, now: Round) -> None:
    """Rows of `owners`: each site's best stop and its second best. It leaves their best links."""
    links, count = now.problem.links, now.problem.weights.size
    least, site_s = np.full((2, count), f32(3e38)), np.empty(count, f32)
    if len(stops) > 1:
        candidates = _candidates(links, owners, stops)
        for rank in range(len(candidates)):
            tried = candidates[rank]
            _costs_under(site_s, links, tried, stops, now)
            for site in range(count):
                if site_s[site] < least[0, site]:
                    least[1, site], owners[1, site] = least[0, site], owners[0, site]
                    least[0, site], owners[0, site] = site_s[site], tried[site]
                elif site_s[site] < least[1, site]:
                    least[1, site], owners[1, site] = site_s[site], tried[site]
    _costs_under(site_s, links, owners[0], stops, now)


@portable_step
def _step_stop(stop: Floats, aim: Floats, kind: int, size: float, reach_m: float) -> None:
    """Kinds: towards `aim`, across that way, in height, and in heading."""
    east_m, north_m = aim[EAST_M] - stop[EAST_M], aim[NORTH_M] - stop[NORTH_M]
    away_m, shift_m = np.sqrt(east_m * east_m + north_m * north_m), _FIRST_SHIFT * size * reach_m
    east, north = (east_m / away_m, north_m / away_m) if away_m > 0.01 else (f32(1), f32(0))
    if kind == 0:
        shift_m = min(shift_m, away_m) if away_m > 0.01 else shift_m
        stop[EAST_M] += shift_m * east
        stop[NORTH_M] += shift_m * north
    elif kind == 1:
        stop[EAST_M] += shift_m * north
        stop[NORTH_M] -= shift_m * east
    elif kind == 2:
        stop[RUNG] += np.copysign(np.ceil(_FIRST_RUNGS * size * size), size)
    else:
        stop[HEADING_TURNS] += _FIRST_TURN * size


@portable_part
def _move_stop(stops: Floats, moved: int, owners: Integers, now: Round, returns: float) -> None:
    """A compass search over the sites for which this stop is the best or the second best."""
    problem, size = now.problem, now.size
    near, count = np.zeros(problem.weights.size + VECTOR_WIDTH, u32), 0
    for site in range(problem.weights.size):
        near[count] = site
        count += (owners[0, site] == moved) | (owners[1, site] == moved)
    padded = -(-count // VECTOR_WIDTH) * VECTOR_WIDTH
    links, others, shares = (
        np.empty((SITE_ROWS, padded), f32),
        np.zeros(padded, u32),
        np.zeros(padded, f32),
    )
    for index in range(padded):
        site = near[index]
        if index < count:
            others[index] = owners[0, site] if owners[1, site] == moved else owners[1, site]
            shares[index] = problem.weights[site]
        for row in range(SITE_UP + 1):
            links[row, index] = problem.links[row, site]
        for row in range(HORIZON, SITE_ROWS if problem.scene.grid.heights_m.size else 0):
            links[row, index] = problem.links[row, site]
    others_s, site_s = np.full(padded, f32(3e38)), np.empty(padded, f32)
    if len(stops) > 1:
        _costs_under(others_s, links, others, stops, now)
    travel, own, stop = problem.travel, np.full(padded, u32(moved)), stops[moved]
    before = stops[moved - 1] if moved else travel.launch
    after = stops[moved + 1] if moved + 1 < len(stops) else travel.launch
    aim, kept = before.copy(), stop.copy()
    for axis in (EAST_M, NORTH_M):
        aim[axis] = (before[axis] + after[axis]) / 2
    kinds = 4 if now.antenna.along * now.antenna.across > 1 else 3
    least_j, way, repeats = 1e300, -1, 0
    while way < 2 * kinds:
        if way >= 0:
            _step_stop(stop, aim, way // 2, -size if way % 2 else size, problem.reach_m)
            _keep_within(stop, problem)
        total_j = 1e300
        if way < 0 or way >= 6 or _has_moved(stop, kept):
            _costs_under(site_s, links, own, stops, now)
            mean_s = 0.0
            for index in range(count):
                mean_s += shares[index] * min(site_s[index], others_s[index])
            total_j = problem.goal.devices * mean_s * travel.drone.hold_w
            total_j += returns_j(travel, stop, returns)
            total_j += leg_j(travel, before, stop) + leg_j(travel, stop, after)
        is_better = total_j < least_j
        if is_better:
            least_j, repeats = total_j, repeats + 1
            _copy(kept, stop)
        _copy(stop, kept)
        if way < 0 or not is_better or repeats == _MOST_REPEATS:
            # There is no need to try the way back.
            way, repeats = way + (2 if repeats and way % 2 == 0 else 1), 0


@portable_part
def _turn_beams(
    links: Floats, antenna: PanelBeams, problem: Problem, costs: Floats, level_db: float, steps: int
) -> None:
    """Keep the best of some Newton steps, in which every site stays in its beam."""
    kept, least, scale = antenna.beams.copy(), 1e300, problem.goal.scale
    for step in range(steps + 1 if antenna.along * antenna.across > 1 else 0):
        if step:
            for axis, side in enumerate((antenna.along, antenna.across)):
                if side > 1:
                    step_beams(links, antenna.beams, axis, side)
            keep_beams(links, antenna)
        cost = missed_share(links, problem.weights, costs, scale, level_db)[0]
        if cost < least:
            least = cost
            _copy(kept, antenna.beams)
        elif step == steps:
            _copy(antenna.beams, kept)
            keep_beams(links, antenna)
            missed_share(links, problem.weights, costs, scale, level_db)


@portable_step
def _step_all(stops: Floats, before: Floats, problem: Problem, kind: int, size: float) -> bool:
    """Kinds: in height, and away from the launch. It says whether any stop moved."""
    has_moved = False
    for index in range(len(stops)):
        stop = stops[index]
        if kind == 0:
            stop[RUNG] += np.copysign(np.ceil(_FIRST_RUNGS * size * size), size)
        else:
            for axis in (EAST_M, NORTH_M):
                away_m = stop[axis] - problem.travel.launch[axis]
                stop[axis] += away_m * _FIRST_SPREAD * size * abs(size)
        _keep_within(stop, problem)
        has_moved |= _has_moved(stop, before[index])
    return has_moved


@portable_part
def _move_all(
    stops: Floats, owners: Integers, now: Round, j_per_db: float, work_s: Floats
) -> tuple[float, float, float]:
    """Moves that no stop gains by alone, with the beams carried along. It gives an `estimate`."""
    problem, antenna, _, costs, level_db, size = now
    links, weights, goal = problem.links, problem.weights, problem.goal
    best = estimate(links, owners, stops, problem, level_db, work_s)
    best_j = best[0] + j_per_db * max(goal.needed_db - best[1], 0.0)
    missed_share(links, weights, costs, goal.scale, level_db)  # for the pulls that carry the beams
    tried_links, tried_s, way, repeats = links.copy(), work_s.copy(), 0, 0
    while way < 4:
        tried, turned = (
            stops.copy(),
            PanelBeams(antenna.beams.copy(), antenna.along, antenna.across),
        )
        is_better = False
        if _step_all(tried, stops, problem, way // 2, size if way % 2 else -size):
            look(tried_links, owners, tried, problem.scene)
            carry_beams(turned.beams, links, tried_links, turned.along, turned.across)
            _copy(tried_links[BEAM], links[BEAM])
            keep_beams(tried_links, turned)
            _turn_beams(tried_links, turned, problem, costs, level_db, 1)
            found = estimate(tried_links, owners, tried, problem, best[1], tried_s)
            found_j = found[0] + j_per_db * max(goal.needed_db - found[1], 0.0)
            is_better = found_j < best_j
            if is_better:
                best, best_j, repeats = found, found_j, repeats + 1
                missed_share(tried_links, weights, costs, goal.scale, level_db)
                _copy(stops, tried)
                _copy(antenna.beams, turned.beams)
                _copy(links, tried_links)
                _copy(work_s, tried_s)
        if not is_better or repeats == _MOST_REPEATS:
            way, repeats = way + (2 if repeats and way % 2 == 0 else 1), 0
    return best


@portable_kernel
def improve_placement(
    stops: Floats,
    antenna: PanelBeams,
    problem: Problem,
    first_beam: int,
    rounds: tuple[int, int],
    price: float,
    work_s: Floats,
) -> tuple[float, float, float]:
    """Leave the best stops, beams and work that were seen. Give their joules, level and price.

    `price` is the share of the flight's energy that a dB is worth. Unless `first_beam` is negative,
    the beams start anew, from that site. Later rounds take smaller steps.
    """
    links, weights, goal = problem.links, problem.weights, problem.goal
    owners, costs = np.zeros((2, weights.size), u32), np.empty_like(goal.cdfs)
    for moved in range(len(stops)):
        _keep_within(stops[moved], problem)
    fill_costs(costs, goal, goal.needed_db, 1e3 * goal.work_weight * goal.seconds[0])
    if first_beam >= 0:
        element = PanelBeams(np.zeros((1, 2), f32), f32(1), f32(1))
        _assign(
            owners, stops, Round(problem, element, beam_map(element), costs, goal.needed_db, 1.0)
        )
        level_db = solve_level(
            links, weights, goal.cdfs, goal.scale, max(goal.target, 0.05), goal.needed_db, 0.1
        )
        missed_share(links, weights, goal.cdfs, goal.scale, level_db)
        cluster_beams(links, antenna.beams, antenna.along, antenna.across, first_beam)
    _assign(owners, stops, Round(problem, antenna, beam_map(antenna), costs, goal.needed_db, 1.0))
    now_s = work_s.copy()
    latest = estimate(links, owners[0], stops, problem, goal.needed_db, now_s)
    best, best_rank = (latest[0], latest[1], price), 1e300
    best_stops, best_beams, size = stops.copy(), antenna.beams.copy(), 1.0
    for number in range(rounds[1] + 1):
        size *= _SHRINKING if number else 1.0
        if number < rounds[0]:
            continue
        energy_j, level_db, returns_per_s = latest
        short_db, holding_s = (
            max(goal.needed_db - level_db, 0.0),
            energy_j / problem.travel.drone.hold_w,
        )
        rank = holding_s if short_db == 0 else 1e15 * (short_db + 1e-5 * holding_s)
        if rank < best_rank:
            best, best_rank = (energy_j, level_db, price), rank
            _copy(best_stops, stops)
            _copy(best_beams, antenna.beams)
            _copy(work_s, now_s)
        if number == rounds[1]:
            break
        served_db = max(level_db, goal.needed_db - 10)
        fill_costs(
            costs, goal, served_db, miss_price_s(problem, served_db, len(stops), price * energy_j)
        )
        _turn_beams(links, antenna, problem, costs, served_db, 2)
        now = Round(problem, antenna, beam_map(antenna), costs, served_db, size)
        for moved in range(len(stops)):
            _move_stop(stops, moved, owners, now, returns_per_s * now_s[moved])
        _assign(owners, stops, now)
        _turn_beams(links, antenna, problem, costs, served_db, 2)
        take_mapped_beams(links, antenna, beam_map(antenna))
        level_db = solve_level(links, weights, goal.cdfs, goal.scale, goal.target, level_db, 0.1)
        price *= exp2(f32(min(max(0.8 * (goal.needed_db - level_db), -1.0), 1.5)))
        price = min(max(price, 1e-3), 3.0)
        latest = _move_all(stops, owners[0], now, max(3 * price, 0.1) * energy_j, now_s)
    _copy(stops, best_stops)
    _copy(antenna.beams, best_beams)
    return best
