"""Margins: the most that takes no further battery, what each costs, and what worse radios do."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..inputs.flight_options import MOST_AUTO_MARGIN_DB
from ..inputs.scenario import Scenario
from ..runtime.execution import allow_cancel, open_ended_stage
from .choice import ROUGH_LOAD, FlightChoice, find, find_within
from .drone import J_PER_WH
from .drops import COMPARING, MEASURING, drops_for, step_seconds, true_gains
from .kernels.drops import STEPS_PER_DB, Visits
from .placements import StopOptimiser
from .request import FlightRequest
from .search import LENIENCE_DB, Search
from .task import LEAN_SEARCH, FlightTask
from .trials import Trial

_SURELY_SHORT_DB = 1.5  # of a quick trial: a full search would not make that up

_PAST_THE_MARGIN_DB = 15


@dataclass(frozen=True)
class Sketch:
    """What a quick trial says of the flight with one margin."""

    short_db: float
    holds: bool
    sorties: int
    energy_j: float
    time_s: float
    loads: tuple[float, ...]  # `Trial.load` of one battery, of two, and so on up to its own number

    def fits(self, sorties: int) -> bool:
        """Return whether it holds within so many batteries, if its stops were packed well."""
        return self.holds and (sorties >= self.sorties or self.loads[sorties - 1] <= 1)

    def may_fit(self, sorties: int, scale: float) -> bool:
        """Return whether a full search, at `scale` times the energy, may need no more sorties."""
        is_light = sorties >= self.sorties or scale * self.loads[sorties - 1] <= ROUGH_LOAD
        return is_light and self.short_db < _SURELY_SHORT_DB


def _sketch(trial: Trial) -> Sketch:
    schedule, holds = trial.schedule, trial.rank(2 * LENIENCE_DB)[0] == 0
    loads = tuple(trial.load(1 + each) for each in range(schedule.sortie_count))
    return Sketch(trial.short_db, holds, len(loads), trial.energy_j, schedule.time_s, loads)


def sketches(start: FlightChoice | Trial, margins_db: Sequence[float]) -> dict[float, Sketch]:
    """Return a sketch for the start's margin and each other. Each follows from its neighbour."""
    task = dataclasses.replace(start.task, settings=LEAN_SEARCH)
    optimiser, drops = StopOptimiser(task), drops_for(task, COMPARING)

    def followed(near: FlightChoice | Trial, margin_db: float, way: int) -> Trial:
        allow_cancel()
        search = Search(optimiser.for_task(task.with_margin(margin_db)))
        search.drops, search.calibration = drops, near.calibration
        return search.followed(near.placement, way)

    own_db = task.radios.margin_db
    first = followed(start, own_db, 0)
    sketched = {own_db: _sketch(first)}
    for way in (-1, 1):
        trial, ahead = first, (each for each in margins_db if (each - own_db) * way > 0)
        for margin_db in sorted(ahead, reverse=way < 0):
            short_db = trial.short_db + margin_db - trial.task.radios.margin_db
            if trial.short_db > _SURELY_SHORT_DB and short_db > _SURELY_SHORT_DB:
                sketched[margin_db] = dataclasses.replace(_sketch(trial), short_db=short_db)
            else:
                trial = followed(trial, margin_db, way)
                sketched[margin_db] = _sketch(trial)
    return sketched


@dataclass(frozen=True)
class MarginSearch:
    """A flight, with all that its search learnt of other margins."""

    choice: FlightChoice
    searched: dict[float, FlightChoice] = dataclasses.field(default_factory=dict)
    sketches: dict[float, Sketch] = dataclasses.field(default_factory=dict)
    refused_db: float = math.inf  # the least margin that takes a further battery, or does not hold

    @property
    def search_count(self) -> int:
        """About how many searches it took. All the sketches together cost as much as one."""
        return max(len(self.searched), 1) + bool(self.sketches)


def _holds(choice: FlightChoice | Trial, sorties: int) -> bool:
    is_sound = isinstance(choice, FlightChoice) and choice.limit is None and not choice.is_doubted
    return is_sound and choice.schedule.sortie_count <= sorties


def with_most_margin(task: FlightTask, scenario: Scenario) -> MarginSearch:
    """Find the most whole dB of margin that take no more batteries than no margin does."""
    searched: dict[float, FlightChoice] = {}
    stages = iter(range(99))

    def whole(margin_db: int) -> FlightChoice:
        if margin_db not in searched:
            with open_ended_stage(next(stages)):
                searched[margin_db] = find(task.with_margin(margin_db), scenario)
        return searched[margin_db]

    def within(margin_db: int, sorties: int) -> FlightChoice | Trial:
        if margin_db in searched:
            return searched[margin_db]
        with open_ended_stage(next(stages)):
            choice = find_within(task.with_margin(margin_db), scenario, sorties)
        if isinstance(choice, FlightChoice):
            searched[margin_db] = choice
        return choice

    # 1. Most flights have all of it within one battery.
    top = within(MOST_AUTO_MARGIN_DB, 1)
    if _holds(top, 1):
        return MarginSearch(whole(MOST_AUTO_MARGIN_DB), searched)
    # 2. Guess from quick trials, and search there.
    quick = sketches(top, range(MOST_AUTO_MARGIN_DB))
    able = [int(m) for m, each in quick.items() if each.fits(quick[0].sorties)]
    margin_db = max(able, default=0) if quick[0].holds else 0
    guessed = whole(margin_db)
    sorties = guessed.schedule.sortie_count
    scale = guessed.schedule.energy_j / quick[margin_db].energy_j
    # 3. Learn the batteries that no margin takes, unless they are surely as many.
    if not _holds(guessed, sorties) or (sorties > 1 and quick[0].may_fit(sorties - 1, scale)):
        if whole(0).limit:
            return MarginSearch(whole(0), searched, quick)
        sorties = whole(0).schedule.sortie_count
    # 4. Step down until a flight does, or else up while one does.
    way = 1 if _holds(guessed, sorties) else -1
    while way < 0 < margin_db and not _holds(within(margin_db, sorties), sorties):
        margin_db -= 1
    while way > 0 and margin_db < MOST_AUTO_MARGIN_DB:
        if not quick[margin_db + 1].may_fit(sorties, scale):
            break
        if not _holds(within(margin_db + 1, sorties), sorties):
            break
        margin_db += 1
    return MarginSearch(whole(margin_db), searched, quick, margin_db + 1)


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


def _searched_cost(margin_db: float, choice: FlightChoice) -> MarginCost:
    schedule, energy_wh = choice.schedule, choice.schedule.energy_j / J_PER_WH
    holds = choice.limit is None
    return MarginCost(margin_db, holds, schedule.time_s, energy_wh, schedule.sortie_count, False)


def _next_cost(near: MarginCost, margin_db: float, sketch: Sketch, scale: float) -> MarginCost:
    """Return a sketch's cost. It never falls as the margin grows, as more also serves for less."""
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
    """Return the cost of each whole margin, and of the flight's own."""
    choice, own_db = search.choice, search.choice.task.radios.margin_db
    quick = search.sketches or sketches(choice, range(MOST_AUTO_MARGIN_DB + 1))
    scale = choice.schedule.energy_j / quick[own_db].energy_j if choice.limit is None else 1.0
    costs = [_searched_cost(own_db, choice)]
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


def worse_radios(request: FlightRequest, choice: FlightChoice) -> tuple[WorseRadio, ...]:
    """Return how the flight fares, from the model's own radio to one well past its margin."""
    task, schedule, margin_db = choice.task, choice.schedule, choice.task.radios.margin_db
    drops, outcomes = drops_for(task, MEASURING), []
    gains = true_gains(task, choice.poses, choice.antenna, drops.pool.sites_m)
    seconds, floor = step_seconds(task.radios, choice.pt_dbm)
    seconds = seconds / np.float32(1 + request.filled.number("spare_time"))
    for worse_db in range(math.ceil(margin_db) + _PAST_THE_MARGIN_DB + 1):
        above = floor + (worse_db - margin_db) * STEPS_PER_DB
        flown = Visits(schedule.stops, schedule.work_s, seconds, above)
        missed = drops.missed(np.arange(len(drops.draws)), gains, flown)
        held = float(np.mean(missed <= task.service.misses_allowed))
        outcomes.append(WorseRadio(worse_db, 1 - float(missed.mean()) / task.devices.count, held))
    return tuple(outcomes)
