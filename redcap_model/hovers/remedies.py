"""What to change when a hover needs more power than there is."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from ..inputs.hover_options import FIXING_KEYS, HOVER_OPTIONS, HoverOptions
from ..inputs.scenario import BURST_PERIODS_MS
from ..inputs.spec import InputError
from ..physics.drop import misses_of
from ..radio.station import MISS_SHARES, MOST_ADVISED_DBM
from ..results import Changes
from ..runtime.execution import in_stages
from ..runtime.recent_results import remembered
from . import search
from .planner import find_hover
from .search import SEARCH_WORK, has_cheap_drops, least_power, measured, simulator
from .stations import fitter_for, score_offset_db
from .task import HoverRequest, HoverTask, Plan, SolvedHover, task_of

_CEILINGS_M = (50, 80, 120, 150, 200, 300, 500)
_FIXED_PARTS = (("east", "north"), ("height",), ("heading",), ("along", "across"))
_WORTH_SIMULATING_DB = 0.2
_USUAL_OFFSET_DB = 1.0  # a station with fixed parts can be much farther from its score
_MISSES_PER_DOUBLING = 0.02
_WAIVER_DOUBLINGS = 6.0  # for flying above the usual legal ceiling


def _power_limit_dbm(needed_dbm: float) -> float:
    return math.ceil(round(needed_dbm * 10, 6)) / 10


def _more_power(hover: Plan) -> Iterator[Changes]:
    """Yield more power. It needs no check, as the least power does not depend on the limit."""
    changes: Changes = {"pt": None} if hover.needed_dbm > hover.pt_dbm else {}
    limit_dbm = _power_limit_dbm(max(hover.needed_dbm, hover.pt_dbm))
    if limit_dbm > hover.scenario.pt_max:
        changes["pt_max"] = limit_dbm
    if limit_dbm <= MOST_ADVISED_DBM:
        yield changes


def _ladders(solved: SolvedHover) -> Iterator[list[Changes]]:
    """Yield each kind of change, from the mildest up."""
    hover, scenario, options = solved.plan, solved.request.scenario, solved.request.options
    fixed = [key for key in FIXING_KEYS if getattr(options, key) is not None]
    parts = [*_FIXED_PARTS, ("beams", "beam_count"), ("pt",), FIXING_KEYS]
    freed = (tuple(key for key in fixed if key in part) for part in parts)
    yield [dict.fromkeys(keys) for keys in dict.fromkeys(freed) if keys]
    by_misses = {misses_of(share, hover.devices): share for share in MISS_SHARES[::-1]}
    shares = [by_misses[count] for count in sorted(by_misses) if count > hover.misses_allowed]
    yield [{"p_md": share} for share in shares]
    if options.pt is None and scenario.pt_max < MOST_ADVISED_DBM < hover.needed_dbm:
        yield [{"p_md": share, "pt_max": MOST_ADVISED_DBM} for share in shares]
    if not (options.along and options.across):
        yield [{"max_antennas": n} for n in (4, 16, 64, 128, 256) if n > options.max_antennas]
    if options.height is None and hover.height_m == options.max_height:
        yield [{"max_height": height_m} for height_m in _CEILINGS_M if height_m > hover.height_m]
    if options.height is None and hover.height_m == options.min_height:
        yield [{"min_height": height_m} for height_m in (10, 5) if height_m < hover.height_m]
    if solved.task.demand.devices.travel_m > 0.01 * hover.height_m:
        yield [{"t_ss": period} for period in BURST_PERIODS_MS[::-1] if period < scenario.t_ss]


def _most_checks(task: HoverTask) -> int:
    return 12 if has_cheap_drops(task) else 6


def _checked(solved: SolvedHover) -> tuple[Changes, ...]:
    hover, own = solved.plan, solved.task
    remedies, simulations = list(_more_power(hover)), 0
    own_offset_db = score_offset_db(own, solved.choice)
    for ladder in _ladders(solved):
        offset_db = min(own_offset_db, _USUAL_OFFSET_DB)
        for changes in ladder:
            try:
                task = task_of(request := solved.request.changed(changes))
            except InputError:  # such as fixed beams that a shorter period cannot hold
                continue
            if changes in remedies or task.limit_dbm > request.scenario.pt_max:
                continue
            estimated_dbm = least_power(task, fitter_for(task).scorer.score_db).needed_dbm
            is_hopeless = estimated_dbm + offset_db > task.limit_dbm + _WORTH_SIMULATING_DB
            if is_hopeless or simulations == _most_checks(own):
                continue
            simulations += 1
            needed_dbm = least_power(task, simulator(task)).needed_dbm
            if needed_dbm <= task.limit_dbm:  # fresh drops may still raise it
                drops = search.measuring_drops(request, task)
                needed_dbm = measured(task, partial(least_power, task), drops)[0].needed_dbm
            if needed_dbm <= task.limit_dbm:
                if "pt_max" in changes:
                    changes["pt_max"] = _power_limit_dbm(needed_dbm)
                # More power is no help where the rest of the change does it alone.
                if "pt_max" not in changes or needed_dbm > hover.scenario.pt_max:
                    remedies.append(changes)
                break
            offset_db = needed_dbm - estimated_dbm
    return tuple(
        sorted(remedies, key=lambda each: sum(_drasticness(hover, *pair) for pair in each.items()))
    )


def _drasticness(hover: Plan, key: str, value: Any) -> float:
    """Return how much a change gives up, counted in doublings of the power."""
    scenario, options = hover.scenario, hover.options
    if value is None:
        return 0.5
    if key == "pt_max":
        return float(value - scenario.pt_max) / 3
    if key == "p_md":
        return float(value - scenario.p_md) / _MISSES_PER_DOUBLING
    doublings = abs(math.log2(value / getattr(options if key in HOVER_OPTIONS else scenario, key)))
    needs_waiver = key == "max_height" and options.max_height <= HoverOptions.max_height < value
    return doublings + _WAIVER_DOUBLINGS * needs_waiver


def _at_a_confidence_that_settles(solved: SolvedHover) -> tuple[Changes, ...]:
    lowered: Changes = {"confidence": search.MOST_SETTLED_CONFIDENCE}
    settled = find_hover(solved.request.changed(lowered))
    if settled.plan.feasible:
        return (lowered,)
    return tuple(lowered | each for each in hover_remedies(settled))


def _work(request: HoverRequest, task: HoverTask) -> float:
    drops = _most_checks(task) * search.choosing_drops(task.demand)
    return 10 * SEARCH_WORK + search.drop_work(task.demand, drops)


def hover_remedies(solved: SolvedHover) -> tuple[Changes, ...]:
    """Return the mildest change of each kind that makes the hover hold, the least drastic first.

    Each is enough on its own, and gives a firm verdict.
    """
    if not solved.plan.verdict_settled:
        return in_stages([lambda: _at_a_confidence_that_settles(solved)])[0]
    if solved.plan.feasible or solved.plan.too_large:
        return ()
    with search.planned_on(solved.request, _work):
        return remembered(("hover remedies", solved.request), lambda: _checked(solved))
