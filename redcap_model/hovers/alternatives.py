"""The best hover at each height, and with each panel.

Each is searched like the hover but on fewer drops, which makes it good to a few tenths of a
dB. The hover's own height and panel show the hover itself.
"""

import dataclasses
import math
from dataclasses import dataclass

from ..inputs.hover_options import HoverOptions
from ..radio.station import Panel, height_ladder
from ..runtime.recent_results import remembered
from . import search
from .search import SEARCH_WORK, HeldGain, choose_with, least_power, simulator
from .stations import score_offset_db
from .task import HoverChoice, HoverRequest, HoverTask, SolvedHover, task_of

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


def _quick_simulator(own: HoverChoice, task: HoverTask) -> HeldGain:
    """Return a simulator of few drops, less the error that they make for the hover's station."""
    pilot = simulator(task, search.pilot_drops(task.demand))
    sampling_error_db = pilot(own.station) - (task.sensitivity_dbm - own.needed_dbm)
    return lambda station: pilot(station) - sampling_error_db


def _estimate(solved: SolvedHover, task: HoverTask) -> HoverChoice:
    hover, offset_db = solved.plan, score_offset_db(task, solved.choice)
    choice = choose_with(task, _quick_simulator(solved.choice, task), offset_db, _SIMULATIONS)
    is_within = choice.needed_dbm <= task.limit_dbm
    if is_within and (not hover.feasible or choice.energy_uj(task) < hover.energy_uj):
        # To be shown as better than the hover, it must pass the same drops.
        return choose_with(task, simulator(task), offset_db, _SIMULATIONS)
    return choice


def _task_with(solved: SolvedHover, options: HoverOptions) -> HoverTask:
    return task_of(dataclasses.replace(solved.request, options=options))


def _compared(
    solved: SolvedHover, tasks: list[HoverTask], own_panel: HoverTask | None = None
) -> list[Alternative]:
    """Return the hover and the best for each task. With `own_panel`, each has its `least_dbm`."""
    own, scenario = solved.choice, solved.request.scenario

    def work(request: HoverRequest, task: HoverTask) -> float:
        drops = ((_SIMULATIONS + 1) * len(tasks) + 5) * search.pilot_drops(task.demand)
        return SEARCH_WORK * len(tasks) + search.drop_work(task.demand, drops)

    def alternative(task: HoverTask, choice: HoverChoice) -> Alternative:
        station, needed_dbm, least_dbm = choice.station, choice.needed_dbm, None
        feasible = needed_dbm <= choice.sent_dbm(task) <= scenario.pt_max
        if own_panel:
            least = least_power(task, _quick_simulator(own, task)) if feasible else choice
            least_dbm = min(needed_dbm, least.needed_dbm)
        return Alternative(
            station.pose.height_m, *station.panel, len(station.beams), needed_dbm,
            choice.energy_uj(task), choice.power_mw(task, scenario.t_ss), feasible, choice is own,
            least_dbm,
        )  # fmt: skip

    def estimate_all() -> list[Alternative]:
        others = (alternative(task, _estimate(solved, task)) for task in tasks)
        return [alternative(own_panel or solved.task, own), *others]

    with search.planned_on(solved.request, work):
        key = ("hover alternatives", solved.task, own_panel, *tasks)
        return remembered(key, estimate_all, 20_000)


def hovers_by_height(solved: SolvedHover) -> tuple[Alternative, ...]:
    """Return the best hover at each height allowed, even if the hover's own height is fixed."""
    hover, options = solved.plan, solved.request.options
    ceiling_m = max(options.max_height, hover.height_m)
    free = dataclasses.replace(options, height=None, max_height=ceiling_m)
    low_m, high_m = _task_with(solved, free).constraints.heights_m
    ratio = max((high_m / low_m) ** (1 / (_HEIGHTS - 1)), 1.1)
    tasks = [
        _task_with(solved, dataclasses.replace(options, height=height_m))
        for height_m in height_ladder(low_m, high_m, ratio)
        if height_m != hover.height_m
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
    others = sorted({ways(panel) for panel in free.panels} - {own})
    own_panel, *tasks = (dataclasses.replace(free, panels=each) for each in (own, *others))

    def size(each: Alternative) -> tuple[int, int, int]:
        sides = (each.along, each.across)
        return math.prod(sides), max(sides), each.along

    return tuple(sorted(_compared(solved, tasks, own_panel), key=size))
