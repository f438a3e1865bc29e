"""The order of a plan's searches: the least energy within the limit, or else the least power."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable

from ...engine.intervals import holding_drops, share_interval
from ...inputs.plan_options import PlanOptions
from ...inputs.scenario import INPUTS
from ...physics.channel import Channel
from ...radio.propagation import Propagation
from ...radio.requirement import Service
from ...radio.station import Station
from ..task import Demand, Freedom, Task
from . import measuring
from .fitting import fitter_for
from .search import Choice, Search

SEARCH_WORK = 5e6

HeldGain = Callable[[Station], float]

_RETRY_MARGIN_DB = 0.5
_MANY_LINKS = 4_000_000  # in one simulation, past which fewer stations get one
_LARGE_RADIUS_M = 1000.0


def has_cheap_drops(task: Task) -> bool:
    return measuring.choosing_drops(task.demand) * task.demand.devices.count <= _MANY_LINKS


def most_simulations(task: Task) -> int:
    return min(
        6 if has_cheap_drops(task) else 3,
        len(task.hardware.panels) * len(task.hardware.beam_counts),
    )


def is_too_large(task: Task) -> bool:
    """Whether a wide field is beyond any P_T, even with every device on a beam's axis.

    It must be so with nothing fixed and a tenth of the links missed, on flat bare ground, or
    something else is to blame.
    """
    if task.demand.devices.ground.radius_m <= _LARGE_RADIUS_M:
        return False
    low_m, high_m = task.freedom.heights_m
    free = Freedom((low_m, max(high_m, PlanOptions.max_height)), None, None, None, None)
    one = dataclasses.replace(task.demand.devices, count=1)
    real = task.demand.propagation
    bare = Propagation(
        Channel(real.channel.environment, real.channel.device_rx), real.carrier_ghz, real.h_ue
    )
    demands = [dataclasses.replace(task.demand, propagation=each) for each in {real, bare}]
    demands += [Demand(one, each, Service(0, 0.9)) for each in {real, bare}]
    best_db = max(fitter_for(demand, free).element_score_db for demand in demands)
    best_db += 10 * math.log10(max(PlanOptions.max_antennas, *map(math.prod, task.hardware.panels)))
    return task.requirement.sensitivity_dbm - best_db > INPUTS["pt_max"].accepted[1]


def simulator(task: Task, drops: int | None = None) -> HeldGain:
    count = drops or measuring.choosing_drops(task.demand)
    return lambda station: measuring.held_gain_db(task.demand, station, task.seed, count)


def least_power(task: Task, held_gain_db: HeldGain) -> Choice:
    """With `simulator(task)`, a task has a feasible plan whenever this is within its limit."""
    return Search(task, held_gain_db, 0.0, thorough=not is_too_large(task)).least_power()


def choose_with(task: Task, held_gain_db: HeldGain, offset_db: float, simulations: int) -> Choice:
    if cheapest := Search(task, held_gain_db, offset_db, thorough=True).cheapest(simulations):
        return cheapest
    least = least_power(task, held_gain_db)
    if least.needed_dbm > task.requirement.limit_dbm:
        return least
    # It can be done after all, so the estimates were off. Try again with more caution.
    held_db = task.requirement.sensitivity_dbm - least.needed_dbm
    offset_db = fitter_for(task.demand, task.freedom).scorer.score_db(least.station) - held_db
    cautious = Search(task, held_gain_db, offset_db, thorough=True).cheapest(1, _RETRY_MARGIN_DB)
    return min(least, cautious or least, key=lambda choice: choice.energy_uj(task))


def measured(task: Task, choose: Callable[[HeldGain], Choice], drops: int) -> tuple[Choice, int]:
    """A choice, and in how many of some fresh drops it holds.

    If their whole interval is under the confidence, its need is raised to what they call for.
    The choice is then made again, and measured on other drops.
    """
    simulate, confidence = simulator(task), task.demand.service.confidence
    raised_db: dict[Station, float] = {}
    attempts = Counter[Station]()
    while True:
        choice = choose(lambda each: raised_db[each] if each in raised_db else simulate(each))
        station, sent_dbm = choice.station, choice.sent_dbm(task)
        gains_db = measuring.deciding_gains_db(
            task.demand, station, task.seed, drops, fresh=1 + attempts[station]
        )
        held = int((gains_db >= task.requirement.sensitivity_dbm - sent_dbm).sum())
        if sent_dbm < choice.needed_dbm or share_interval(held, drops)[1] >= confidence:
            return choice, held
        raised_db[station] = float(gains_db[-holding_drops(confidence, drops)])
        attempts[station] += 1


def correlation_offset_db(task: Task) -> float:
    """How far drops come under a score, as one element shows on a few of them."""
    fitter = fitter_for(task.demand, task.freedom)
    element = Station(fitter.element_pose, 1, 1, ((0.0, 0.0),))
    return fitter.element_score_db - simulator(task, measuring.pilot_drops(task.demand))(element)
