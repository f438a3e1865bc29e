"""The search over margins: a quick trial for each, and the most that takes no further battery."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..engine.execution import allow_cancel, open_ended_stage
from ..inputs.flight_options import MOST_AUTO_MARGIN_DB
from ..inputs.scenario import Scenario
from .designs import ROUGH_LOAD, FlightDesign, find, find_within
from .drops import COMPARING, drops_for
from .placements import StopOptimiser
from .search import LENIENCE_DB, Search
from .task import LEAN_SEARCH, FlightTask
from .trials import Trial

_SURELY_SHORT_DB = 1.5  # of a quick trial: a full search would not make that up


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
        """Whether it holds within so many batteries, if its stops were packed well."""
        return self.holds and (sorties >= self.sorties or self.loads[sorties - 1] <= 1)

    def may_fit(self, sorties: int, scale: float) -> bool:
        """Whether a full search, which takes `scale` times the energy, may need no more sorties."""
        is_light = sorties >= self.sorties or scale * self.loads[sorties - 1] <= ROUGH_LOAD
        return is_light and self.short_db < _SURELY_SHORT_DB


def _sketch(trial: Trial) -> Sketch:
    schedule, holds = trial.schedule, trial.rank(2 * LENIENCE_DB)[0] == 0
    loads = tuple(trial.load(1 + each) for each in range(schedule.sortie_count))
    return Sketch(trial.short_db, holds, len(loads), trial.energy_j, schedule.time_s, loads)


def sketches(start: FlightDesign | Trial, margins_db: Sequence[float]) -> dict[float, Sketch]:
    """One for the start's own margin and for each other. Each follows from its neighbour's."""
    task = dataclasses.replace(start.task, settings=LEAN_SEARCH)
    optimiser, drops = StopOptimiser(task), drops_for(task, COMPARING)

    def followed(near: FlightDesign | Trial, margin_db: float, way: int) -> Trial:
        allow_cancel()
        search = Search(optimiser.for_task(task.with_margin(margin_db)))
        search.drops, search.calibration = drops, near.calibration
        return search.followed(near.placement, way)

    own_db = task.radios.margin_db
    first = followed(start, own_db, 0)
    found = {own_db: _sketch(first)}
    for way in (-1, 1):
        trial, ahead = first, (each for each in margins_db if (each - own_db) * way > 0)
        for margin_db in sorted(ahead, reverse=way < 0):
            short_db = trial.short_db + margin_db - trial.task.radios.margin_db
            if trial.short_db > _SURELY_SHORT_DB and short_db > _SURELY_SHORT_DB:
                found[margin_db] = dataclasses.replace(_sketch(trial), short_db=short_db)
            else:
                trial = followed(trial, margin_db, way)
                found[margin_db] = _sketch(trial)
    return found


@dataclass(frozen=True)
class MarginSearch:
    """A flight, with all that its search learnt of other margins."""

    found: FlightDesign
    searched: dict[float, FlightDesign] = dataclasses.field(default_factory=dict)
    sketches: dict[float, Sketch] = dataclasses.field(default_factory=dict)
    refused_db: float = math.inf  # the least margin that takes a further battery, or does not hold

    @property
    def search_count(self) -> int:
        """About how many searches it took. All the sketches together cost as much as one."""
        return max(len(self.searched), 1) + bool(self.sketches)


def _holds(found: FlightDesign | Trial, sorties: int) -> bool:
    is_sound = isinstance(found, FlightDesign) and found.limit is None and not found.is_doubted
    return is_sound and found.schedule.sortie_count <= sorties


def with_most_margin(task: FlightTask, scenario: Scenario) -> MarginSearch:
    """The most whole dB that take no more batteries than none does, or none if that fails."""
    searched: dict[float, FlightDesign] = {}
    stages = iter(range(99))

    def whole(margin_db: int) -> FlightDesign:
        if margin_db not in searched:
            with open_ended_stage(next(stages)):
                searched[margin_db] = find(task.with_margin(margin_db), scenario)
        return searched[margin_db]

    def within(margin_db: int, sorties: int) -> FlightDesign | Trial:
        if margin_db in searched:
            return searched[margin_db]
        with open_ended_stage(next(stages)):
            found = find_within(task.with_margin(margin_db), scenario, sorties)
        if isinstance(found, FlightDesign):
            searched[margin_db] = found
        return found

    # 1. Most flights have all of it within one battery.
    top = within(MOST_AUTO_MARGIN_DB, 1)
    if _holds(top, 1):
        return MarginSearch(whole(MOST_AUTO_MARGIN_DB), searched)
    # 2. Guess from quick trials, and search there.
    quick = sketches(top, range(MOST_AUTO_MARGIN_DB))
    able = [int(m) for m, each in quick.items() if each.fits(quick[0].sorties)]
    margin_db = max(able, default=0) if quick[0].holds else 0
    guessed = whole(margin_db)
    sorties, scale = (
        guessed.schedule.sortie_count,
        guessed.schedule.energy_j / quick[margin_db].energy_j,
    )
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
