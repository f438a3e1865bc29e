"""The best hover at each height, and with each panel.

Each is searched like a plan but on fewer drops, which makes it good to a few tenths of a
dB. The plan's own height and panel show the plan itself.
"""

import dataclasses
import math
from dataclasses import dataclass

from ..inputs.hover_options import HoverOptions
from ..inputs.scenario import Scenario
from ..radio.station import Panel, height_ladder
from ..runtime.recent_results import remembered
from . import search
from .search import SEARCH_WORK, Choice, HeldGain, choose_with, least_power, simulator
from .stations import fitter_for
from .task import HoverRequest, Plan, SolvedHover, Task, task_of

_HEIGHTS = 9
_SIMULATIONS = 2


@dataclass(frozen=True)
class Alternative:
    """The hover of least energy within the limit. If none is `feasible`, that of least power."""

    height_m: float
    along: int
    across: int
    beam_count: int
    needed_dbm: float
    energy_uj: float
    power_mw: float
    feasible: bool
    is_plan: bool
    least_dbm: float | None = None  # at which its panel holds, with more beams if they help


def _alternative(scenario: Scenario, task: Task, choice: Choice, is_plan: bool) -> Alternative:
    station, energy_uj = choice.station, choice.energy_uj(task)
    return Alternative(
        station.pose.height_m, station.along, station.across, len(station.beams), choice.needed_dbm,
        energy_uj, task.hardware.power_mw(station, choice.sent_dbm(task), scenario.t_ss),
        choice.needed_dbm <= choice.sent_dbm(task) <= scenario.pt_max, is_plan,
    )  # fmt: skip


def _held_db(plan: Plan, task: Task) -> float:
    return task.requirement.sensitivity_dbm - plan.needed_dbm


def _quick_simulator(plan: Plan, task: Task) -> HeldGain:
    """It runs few drops, and takes out the error that they make for the hover's own station."""
    pilot = simulator(task, search.pilot_drops(task.demand))
    sampling_error_db = pilot(plan.station) - _held_db(plan, task)
    return lambda station: pilot(station) - sampling_error_db


def _estimate(plan: Plan, task: Task) -> Alternative:
    held_db = _held_db(plan, task)
    offset_db = fitter_for(task.demand, task.constraints).scorer.score_db(plan.station) - held_db
    choice = choose_with(task, _quick_simulator(plan, task), offset_db, _SIMULATIONS)
    is_within = choice.needed_dbm <= task.requirement.limit_dbm
    if is_within and (not plan.feasible or choice.energy_uj(task) < plan.energy_uj):
        # To be shown as better than the hover, it must pass the same drops.
        choice = choose_with(task, simulator(task), offset_db, _SIMULATIONS)
    return _alternative(plan.scenario, task, choice, is_plan=False)


def _task_with(solved: SolvedHover, options: HoverOptions) -> Task:
    return task_of(dataclasses.replace(solved.request, options=options))


def _with_least_power(found: Alternative, plan: Plan, task: Task) -> Alternative:
    least_dbm = found.needed_dbm
    if found.feasible:
        least_dbm = min(least_dbm, least_power(task, _quick_simulator(plan, task)).needed_dbm)
    return dataclasses.replace(found, least_dbm=least_dbm)


def _compared(
    solved: SolvedHover, tasks: list[Task], own_panel: Task | None = None
) -> list[Alternative]:
    """Return the hover and the best for each task. With `own_panel`, each has its `least_dbm`."""
    own, plan = solved.task, solved.plan

    def work(request: HoverRequest, task: Task) -> float:
        drops = ((_SIMULATIONS + 1) * len(tasks) + 5) * search.pilot_drops(task.demand)
        return SEARCH_WORK * len(tasks) + search.drop_work(task.demand, drops)

    def estimate_all() -> list[Alternative]:
        itself = _alternative(
            plan.scenario, own, Choice(plan.station, plan.needed_dbm), is_plan=True
        )
        found = [itself, *(_estimate(plan, task) for task in tasks)]
        if own_panel is None:
            return found
        pairs = zip(found, [own_panel, *tasks], strict=True)
        return [_with_least_power(each, plan, task) for each, task in pairs]

    with search.planned_on(solved.request, work):
        return remembered(("hover alternatives", own, own_panel, *tasks), estimate_all, 20_000)


def hovers_by_height(solved: SolvedHover) -> tuple[Alternative, ...]:
    """Return the best hover at each height allowed, even if the hover's own height is fixed."""
    plan, options = solved.plan, solved.request.options
    ceiling_m = max(options.max_height, plan.height_m)
    free = dataclasses.replace(options, height=None, max_height=ceiling_m)
    low_m, high_m = _task_with(solved, free).constraints.heights_m
    ratio = max((high_m / low_m) ** (1 / (_HEIGHTS - 1)), 1.1)
    tasks = [
        _task_with(solved, dataclasses.replace(options, height=height_m))
        for height_m in height_ladder(low_m, high_m, ratio)
        if height_m != plan.height_m
    ]
    return tuple(sorted(_compared(solved, tasks), key=lambda each: each.height_m))


def hovers_by_panel(solved: SolvedHover) -> tuple[Alternative, ...]:
    """Return the best hover with each panel allowed, even if the hover's own panel is fixed.

    Unless the heading is fixed, 2×8 and 8×2 are one panel, shown the way that it does best.
    """
    options = dataclasses.replace(solved.request.options, along=None, across=None, beams=None)
    free = _task_with(solved, options)

    def ways(panel: Panel) -> tuple[Panel, ...]:
        return (panel,) if options.heading is not None else tuple(sorted({panel, panel[::-1]}))

    own = ways(solved.plan.station.panel)
    others = sorted({ways(panel) for panel in free.hardware.panels} - {own})
    own_panel, *tasks = (
        dataclasses.replace(free, hardware=dataclasses.replace(free.hardware, panels=panels))
        for panels in (own, *others)
    )
    found = _compared(solved, tasks, own_panel)

    def size(each: Alternative) -> tuple[int, int, int]:
        sides = (each.along, each.across)
        return math.prod(sides), max(sides), each.along

    return tuple(sorted(found, key=size))
