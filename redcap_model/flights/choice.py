"""The flight that is chosen: the best trial, finished on many drops and measured on fresh ones."""

import dataclasses
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats
from ..inputs.flight_options import MAX_STOPS
from ..inputs.hover_options import Beams
from ..inputs.scenario import INPUTS, Scenario
from ..kernels.panel_links import BEAM, PanelBeams, panel_beams
from ..radio.devices import Devices
from ..radio.station import Panel, Pose, Service, Station
from ..runtime.execution import Lighten, planned, work_advice
from ..runtime.intervals import share_interval
from .drone import J_PER_WH
from .drops import (
    SETTLING_FAILURES,
    SIZING,
    WORK_PER_DRAW,
    WORK_PER_LINK,
    Drops,
    Measurement,
    comparing_drops,
    drops_for,
    measured,
    measuring_drops,
    pool_for,
    quick_rows,
    sizing_drops,
    true_gains,
)
from .placements import Calibration, Placement, StopOptimiser
from .result import StopCountCost
from .search import LARGE_STOPS, LENIENCE_DB, TIE, WORK_PER_PLACED_STOP, Search, together
from .sorties import Schedule, Scheduler
from .task import LEAN_SEARCH, FlightTask
from .trials import OUT_OF_REACH_DB, Collector, Trial, refined_on_drops, resized, trial_of

_POWER_STEP_DB = 0.1
_WORTH_LOWERING_DB = 0.5  # longer holds are not spent on less
_MORE_POWER_DB = (0, 0.5, 1.5, 4)
_MOST_TRIES = 4

# The shares of some batteries past which a rough trial, or a search's first, will not come to fit.
ROUGH_LOAD, _FIRST_LOAD = 1.04, 1.3

_LARGE_BATTERIES = 6  # from so many on, as with many stops, a lean search does about as well
_NEAR_MISS_DB = 2.0
_STOPS_PER_DB = 0.2  # the share of further stops that gains about a dB
_DOUBTED = 1.15  # a flight is not trusted if its failures or successes are surely this far off
_PLACEMENTS, _ROUGH_FLIGHTS, _FINE_FLIGHTS = 45, 60, 16  # as many as a usual search makes


def _finished(optimiser: StopOptimiser, rough: Trial, drops: Drops) -> Trial:
    """Return the trial again, with true links and on many drops."""
    task, few, trials = optimiser.task, rough.collector.drops, []

    def gains(placement: Placement) -> Floats:
        antenna = panel_beams(placement.panel, placement.printed_beams)
        return true_gains(task, optimiser.poses(placement), antenna, drops.pool.sites_m)

    if rough.schedule.sortie_count > 1:  # refining can spoil how the stops fitted their sorties
        collector = Collector(task, drops, gains(rough.placement))
        same = resized(rough, collector) or trial_of(optimiser, rough.placement, collector, few)
        if not collector.short_db:
            return same
        trials.append(same)
    tries = _MOST_TRIES if rough.short_db < 5 * LENIENCE_DB else 1
    refined = refined_on_drops(optimiser, rough.placement, rough.calibration, drops, gains, tries)
    return min([*trials, trial_of(optimiser, *refined, few)], key=Trial.rank)


def _with_least_power(trial: Trial, least_j: float) -> tuple[Schedule, float]:
    """Return the schedule and its least power. Half of the tie with `least_j` may go into holds."""
    schedule, collector, radios = trial.schedule, trial.collector, trial.collector.task.radios
    if trial.short_db:
        return schedule, radios.limit_dbm
    lowest_dbm = max(radios.sensitivity_dbm - collector.level_db, INPUTS["pt_max"].accepted[0])
    spare_s = max(least_j * (1 + TIE / 2) - trial.energy_j, 0.0) / schedule.hold_w
    if lowest_dbm > radios.limit_dbm - _WORTH_LOWERING_DB:
        spare_s = 0.0
    work_s = schedule.work_s * (1 + spare_s / math.fsum(schedule.work_s))
    most_s = trial.scheduler.most_work_s(schedule)
    work_s = np.maximum(np.minimum(work_s, most_s), schedule.work_s)
    work_s = np.ceil(np.round(work_s * 100, 6)) / 100
    excess = partial(collector.excess, visits=schedule.stops, work_s=work_s)
    above_db = collector.least(
        lambda rows, above_db: excess(rows, pt_dbm=lowest_dbm + above_db),
        first=_POWER_STEP_DB / 2,
        most=radios.limit_dbm - lowest_dbm,
        tolerance=_POWER_STEP_DB / 2,
    )
    least_dbm = radios.limit_dbm if above_db is None else lowest_dbm + above_db
    least_dbm = math.ceil(round(least_dbm / _POWER_STEP_DB, 6)) * _POWER_STEP_DB
    # More power can, rarely, collect less: a stop hears a slow device that a later one would serve.
    powers_dbm = (round(least_dbm + more_db, 9) for more_db in _MORE_POWER_DB)
    holding = (
        p for p in powers_dbm if p < radios.limit_dbm and collector.holds(schedule.stops, work_s, p)
    )
    return dataclasses.replace(schedule, work_s=work_s), next(holding, radios.limit_dbm)


def _used_beams(optimiser: StopOptimiser, placement: Placement) -> Beams:
    """Return the beams that some site takes. Any other would be sent in vain."""
    sites_m, beams = pool_for(optimiser.task, SIZING).sites_m, placement.printed_beams
    taken = [links[BEAM].astype(int) for links in quick_rows(optimiser, placement, sites_m)]
    return tuple(beams[beam] for beam in np.flatnonzero(np.bincount(np.ravel(taken))))


@dataclass(frozen=True, eq=False)
class FlightChoice:
    """A finished and measured flight, in the search's own values."""

    task: FlightTask
    panel: Panel
    beams: Beams
    pt_dbm: float
    poses: list[Pose]  # the schedule numbers them
    placement: Placement
    scheduler: Scheduler
    schedule: Schedule
    level_db: float  # the gain that enough devices reach in enough drops
    short_db: float
    limit: str | None
    measurement: Measurement
    other_stop_counts: tuple[StopCountCost, ...]
    may_take_one_stop: bool  # by an estimate

    @property
    def calibration(self) -> Calibration:
        """How its drops differed from its estimate."""
        offset_db = round(self.level_db - self.placement.level_db, 3)
        return dataclasses.replace(self.placement.calibration, offset_db=offset_db)

    @property
    def antenna(self) -> PanelBeams:
        """The panel and beams, for the kernels."""
        return panel_beams(self.panel, self.beams)

    def station(self, stop: int) -> Station:
        """Return the gNB at one of the poses."""
        return Station(self.poses[stop], *self.panel, self.beams)

    @property
    def needed_db(self) -> float:
        """The gain that a device needs to hear the flight's power, and to attach."""
        return self.task.radios.needed_db(self.pt_dbm)

    @property
    def deciding_gain_db(self) -> Floats:
        """The gain of the slowest device that must be collected."""
        return np.array(max(self.level_db, self.task.radios.needed_db()) + 1e-6)

    @property
    def is_doubted(self) -> bool:
        """Whether it held on the drops that sized it, and yet surely failed too often after."""
        _, high = share_interval(self.measurement.held, self.measurement.drops)
        confidence = self.task.service.confidence
        is_off = 1 - high > _DOUBTED * (1 - confidence) or _DOUBTED * high < confidence
        return self.limit is None and is_off

    @property
    def is_settled(self) -> bool:
        """Whether the drops are enough to decide the verdict."""
        confidence = self.task.service.confidence
        low, high = share_interval(self.measurement.held, self.measurement.drops)
        is_plain = low >= confidence or high < confidence
        are_enough = sizing_drops(self.task) * (1 - confidence) >= SETTLING_FAILURES
        return not self.is_doubted and (is_plain or are_enough)


def _rivals(search: Search, rough: Trial) -> dict[int, tuple[bool, float]]:
    """Return whether one stop fewer and one more hold, and their energies over the trial's.

    They are set beside a like estimate of the trial, so that the errors which they share cancel.
    """
    count = len(rough.placement.stops)
    counts = [] if rough.is_hopeless else [n for n in (count - 1, count + 1) if 1 <= n <= MAX_STOPS]
    if counts and count >= LARGE_STOPS:
        steps = [partial(search.recounted, rough.placement, n) for n in (count, *counts)]
        own, *others = together(steps)
        costs = [(each.short_db <= LENIENCE_DB, each.energy_j / own.energy_j) for each in others]
    else:
        trials = search.trials_with(rough.placement, counts)
        costs = [(each.limit is None, each.energy_j / rough.energy_j) for each in trials]
    return dict(zip(counts, costs, strict=True))


def _stop_count_cost(
    best: Trial, flown_j: float, stops: int, holds: bool, share: float
) -> StopCountCost:
    """Return a rival at a `share` of the best trial. Less power raised that to `flown_j`."""
    if not holds or share * best.energy_j >= flown_j:
        why_not = ""
    elif best.task.stops:
        why_not = "The number of stops is fixed."
    elif share * (1 + TIE) >= 1:
        why_not = "The saving is too small to count, so the simpler flight is taken."
    else:
        why_not = "That is only an estimate, which may be off by as much."
    return StopCountCost(
        change=stops - len(best.placement.stops),
        stops=stops,
        feasible=holds,
        energy_wh=round(share * best.energy_j / J_PER_WH, 4),
        duration_s=round(share * best.schedule.time_s, 3),
        is_estimate=True,
        why_not=why_not,
    )


@contextmanager
def _opened(task: FlightTask, scenario: Scenario) -> Iterator[Search]:
    """Yield a search that has estimated its stops and its work, and has been calibrated."""
    sizing_drops(task)  # refuses a confidence that drops cannot show
    search = Search(StopOptimiser(task))
    stops = search.estimate_stop_count()
    batteries = search.best_placement().energy_j / task.drone.budget_j
    if stops >= LARGE_STOPS or batteries >= _LARGE_BATTERIES:
        search.use(LEAN_SEARCH, stops)
    work = flight_work(search.task, scenario.trials, stops)
    with planned(work, partial(_advice, search.task, scenario, stops)):
        search.calibrate()
        yield search


def find(task: FlightTask, scenario: Scenario) -> FlightChoice:
    """Return the flight with the least energy, or the nearest miss."""
    with _opened(task, scenario) as search:
        return _chosen(search, search.best(), scenario.trials)


def find_within(task: FlightTask, scenario: Scenario, sorties: int | None) -> FlightChoice | Trial:
    """Return what `find` gives, or else the trial that showed that the flight will not do.

    That is so once it is clearly short on the radio, or clearly needs more than so many `sorties`.
    """

    def is_past(trial: Trial, most_short_db: float, most_load: float) -> bool:
        return trial.short_db > most_short_db or bool(sorties and trial.load(sorties) > most_load)

    with _opened(task, scenario) as search:
        if is_past(search.best_trial, OUT_OF_REACH_DB, _FIRST_LOAD):
            return search.best_trial
        rough = search.best()
        if is_past(rough, _NEAR_MISS_DB, ROUGH_LOAD):
            return rough
        return _chosen(search, rough, scenario.trials)


def flight_work(task: FlightTask, trials: int, stops: int) -> float:
    """Return the work of a search for about so many stops, in the solver's units."""
    rough, fine, fresh = comparing_drops(task), sizing_drops(task), measuring_drops(task, trials)
    links = (_ROUGH_FLIGHTS * rough + _FINE_FLIGHTS * fine + fresh) * (stops + 0.5)
    per_device = WORK_PER_DRAW * (rough + fine + fresh) + WORK_PER_LINK * links
    return (task.devices.count + 8) * per_device + _PLACEMENTS * WORK_PER_PLACED_STOP * (stops + 1)


def _advice(task: FlightTask, scenario: Scenario, stops: int) -> str:
    def work_with(lighten: Lighten) -> float:
        light = lighten(scenario)
        devices, service = Devices.on(task.devices.ground, light.k), Service(0, light.confidence)
        lighter = dataclasses.replace(task, devices=devices, service=service)
        return flight_work(lighter, light.trials, stops)

    fewer = "fix fewer stops" if task.stops else f"split the field, which takes about {stops} stops"
    return work_advice(work_with, fewer if stops > 3 else "")


def _chosen(search: Search, rough: Trial, trials: int) -> FlightChoice:
    """Turn the best panel, beams and stops on a few drops into a measured flight."""
    task, optimiser = search.task, search.optimiser
    # 1. On many fresh drops, bring its level to what is needed, and size its holds and sorties.
    # While it just falls short, add stops.
    sizing, too_few = drops_for(task, SIZING), 0
    while (best := _finished(optimiser, rough, sizing)).short_db:
        too_few = len(rough.placement.stops)
        if best.short_db >= _NEAR_MISS_DB or task.stops or too_few >= search.most_stops:
            break
        more = math.ceil(too_few * (1 + _STOPS_PER_DB * max(best.short_db, LENIENCE_DB)))
        (rough,) = search.trials_with(rough.placement, [min(more, search.most_stops)])
    rivals = [
        (stops, holds and stops > too_few, share)
        for stops, (holds, share) in _rivals(search, rough).items()
    ]
    # 2. Take the least power that still holds.
    shares = [share for _, holds, share in rivals if holds and not task.stops]
    schedule, pt_dbm = _with_least_power(best, best.energy_j * min([1, *shares]))
    # 3. Measure it on drops that had no part in any of this.
    panel, poses = best.placement.panel, optimiser.poses(best.placement)
    beams = _used_beams(optimiser, best.placement)
    antenna, drops = panel_beams(panel, beams), measuring_drops(task, trials)
    return FlightChoice(
        task=task,
        panel=panel,
        beams=beams,
        pt_dbm=pt_dbm,
        poses=poses,
        placement=best.placement,
        scheduler=best.scheduler,
        schedule=schedule,
        level_db=best.collector.level_db,
        short_db=best.short_db,
        limit=best.limit,
        measurement=measured(task, poses, antenna, schedule, pt_dbm, drops),
        other_stop_counts=tuple(_stop_count_cost(best, schedule.energy_j, *r) for r in rivals),
        may_take_one_stop=search.may_take_one_stop,
    )
