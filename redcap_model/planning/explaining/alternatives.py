"""The best plan at each height, and with each panel.

Each is searched like a plan but on fewer drops, which makes it good to a few tenths of a
dB. The plan's own height and panel show the plan itself.
"""

import dataclasses
import math
from dataclasses import dataclass

from ...engine.execution import planned
from ...physics.channel import sensitivity_dbm
from ..finding import measuring
from ..finding.choosing import SEARCH_WORK, choose_with, simulator
from ..finding.search import Choice
from ..finding.shaping import height_ladder, shaper_for
from ..finding.task import Task, remembered, task_of
from ..plan_result import Plan

_HEIGHTS = 9
_SIMULATIONS = 2


@dataclass(frozen=True)
class Alternative:
    """If it is not `feasible`, it is the one that needs the least power."""

    height_m: float
    along: int
    across: int
    beam_count: int
    needed_dbm: float
    energy_uj: float
    power_mw: float
    feasible: bool
    is_plan: bool


def _alternative(task: Task, choice: Choice, is_plan: bool) -> Alternative:
    layout, energy_uj = choice.layout, choice.energy_uj(task)
    return Alternative(
        layout.pose.height_m, layout.along, layout.across, len(layout.beams), choice.needed_dbm,
        energy_uj, energy_uj / task.scenario.t_ss,
        choice.needed_dbm <= choice.sent_dbm(task) <= task.scenario.pt_max, is_plan,
    )  # fmt: skip


def _estimate(plan: Plan, task: Task) -> Alternative:
    pilot = simulator(task, measuring.pilot_drops(task.demand))
    held_db = sensitivity_dbm(plan.scenario) - plan.needed_dbm
    luck_db = pilot(plan.layout) - held_db  # of these few drops, which every layout meets
    offset_db = shaper_for(task.demand, task.freedom).scorer.score_db(plan.layout) - held_db
    choice = choose_with(task, lambda layout: pilot(layout) - luck_db, offset_db, _SIMULATIONS)
    is_within = choice.needed_dbm <= task.limit_dbm
    if is_within and (not plan.feasible or choice.energy_uj(task) < plan.energy_uj):
        # To be shown as better than the plan, it must pass the same drops.
        choice = choose_with(task, simulator(task), offset_db, _SIMULATIONS)
    return _alternative(task, choice, is_plan=False)


def _compared(plan: Plan, tasks: list[Task]) -> list[Alternative]:
    own = plan.task
    drops = (_SIMULATIONS * len(tasks) + 5) * measuring.pilot_drops(own.demand)

    def estimate_all() -> list[Alternative]:
        itself = _alternative(own, Choice(plan.layout, plan.needed_dbm), is_plan=True)
        return [itself, *(_estimate(plan, task) for task in tasks)]

    with planned(SEARCH_WORK * len(tasks) + measuring.drop_work(own.demand, drops)):
        return remembered(("plan alternatives", own, *tasks), estimate_all, 20_000)


def plans_by_height(plan: Plan) -> tuple[Alternative, ...]:
    """From the lowest height allowed to the highest, even if the plan's own is fixed."""
    options = plan.options
    ceiling_m = max(options.max_height, plan.height_m)
    free = dataclasses.replace(options, height=None, max_height=ceiling_m)
    low_m, high_m = task_of(plan.scenario, plan.field, free).freedom.heights_m
    ratio = max((high_m / low_m) ** (1 / (_HEIGHTS - 1)), 1.1)
    tasks = [
        task_of(plan.scenario, plan.field, dataclasses.replace(options, height=height_m))
        for height_m in height_ladder(low_m, high_m, ratio)
        if height_m != plan.height_m
    ]
    return tuple(sorted(_compared(plan, tasks), key=lambda each: each.height_m))


def plans_by_panel(plan: Plan) -> tuple[Alternative, ...]:
    """Every panel allowed, from the smallest up, even if the plan's own is fixed.

    Unless the heading is fixed, 2×8 and 8×2 are one panel, shown the way that it does best.
    """
    options = dataclasses.replace(plan.options, along=None, across=None, beams=None)
    free = task_of(plan.scenario, plan.field, options)

    def ways(panel: tuple[int, int]) -> tuple[tuple[int, int], ...]:
        return (panel,) if options.heading is not None else tuple(sorted({panel, panel[::-1]}))

    others = sorted({ways(panel) for panel in free.panels} - {ways((plan.along, plan.across))})
    found = _compared(plan, [dataclasses.replace(free, panels=panels) for panels in others])

    def size(each: Alternative) -> tuple[int, int, int]:
        sides = (each.along, each.across)
        return math.prod(sides), max(sides), each.along

    return tuple(sorted(found, key=size))
