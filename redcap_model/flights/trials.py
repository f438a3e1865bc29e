"""Trials: a placement tried on drops, which give its true level, its holds and its sorties.

A longer hold never collects less, at its own stop or over the flight. So one scale for all holds
can be found by bisection, and a drop that is decided need not be flown again.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..runtime.execution import over_drops
from .drops import WORK_PER_LINK, Drops, gain_db, quick_gains, step_seconds
from .kernels.drops import STEPS_PER_DB, Visits, fill_best_gains
from .placements import Calibration, Placement, StopOptimiser
from .sorties import Schedule, Scheduler
from .task import FlightTask

Excess = Callable[[Integers, float], Integers]  # in some drops, at some value

_PILOT_FAILURES = 10
_LEAST_PILOT = 200
_MOST_GROUPS = 8  # of neighbouring stops, whose holds are shaped together

OUT_OF_REACH_DB = 6.0  # short by more with one good panel, a flight is short with all

_AIMS_DB = (0.05, 0.15, 0.4, 1.0)  # above the needed level, in each attempt to reach it
_CLOSE_DB = 0.2
_HOPELESS_DB = 1.0
_ENDLESS = 3.0  # times what all the batteries allow
_TOLERANCE = 0.002  # of the flight's energy
_WORTH_SHAPING = 0.1  # the holds' share of that energy
_GROWTHS = (1.01, 1.05, 1.15, 1.4, 2.0, 3.0)  # of the work, until its sorties hold


def _bisected(
    excess_at: Excess, undecided: Integers, spare: int, start: tuple[float, float], most: float,
    tolerance: float,
) -> float | None:  # fmt: skip
    """Return the least x at which at most `spare` drops fail. `start` is an x and a step share."""
    low, high, x, stride = 0.0, math.inf, min(start[0], most), start[1]
    while high - low > tolerance:
        fails = excess_at(undecided, x) > 0
        if (failures := int(np.count_nonzero(fails))) <= spare:
            high, undecided, spare = x, undecided[~fails], spare - failures
        elif x >= most:
            return None
        else:
            low, undecided = x, undecided[fails]
        if high == math.inf:
            x = min(x * (1 + stride), most)
        else:
            x = (low + high) / 2 if low else x / (1 + stride)
        stride *= 2
    return high


class Collector:
    """Some stops' gains over a set of drops.

    `level_db` is the gain that enough devices reach in enough drops. If it is short, the holds are
    for the devices that can be reached.
    """

    def __init__(self, task: FlightTask, drops: Drops, gains: Floats) -> None:
        self.task, self.drops, self.gains = task, drops, gains
        draws, misses = drops.draws, task.service.misses_allowed
        deciding, unreached = np.empty(len(draws), np.float32), np.empty(len(draws), np.int64)

        def fill(rows: slice) -> None:
            best = np.empty(draws[rows].shape[:2], np.float32)
            fill_best_gains(best, draws[rows], self.gains)
            unreached[rows] = (best < 1).sum(axis=1)
            deciding[rows] = np.partition(best, misses)[:, misses] if misses else best.min(axis=1)

        over_drops(fill, len(draws), (draws.shape[1] * len(self.gains) + 8) * WORK_PER_LINK / 2)
        allowed, failing = self.drops.failures_allowed, int((unreached > misses).sum())
        steps = math.floor(np.partition(deciding, allowed)[allowed])
        self.level_db = gain_db(self.task.radios, steps)
        self.short_db = max(1 - steps, 0) / STEPS_PER_DB
        # It is far off if twice as many drops fail as may, or half as many hold as must.
        is_far_off = failing > min(2 * allowed + 2, (allowed + len(draws)) / 2)
        self._misses_allowed: Integers = np.maximum(unreached * is_far_off, misses)
        self._failures_allowed = allowed if is_far_off else max(allowed, failing)
        self.rows = np.arange(len(draws))
        self._usual = step_seconds(self.task.radios)

    def excess(
        self, rows: Integers, visits: Integers, work_s: Floats, pt_dbm: float | None = None
    ) -> Integers:
        """Return the misses beyond those allowed in some drops. `visits` lists the stops flown."""
        steps = self._usual if pt_dbm is None else step_seconds(self.task.radios, pt_dbm)
        missed = self.drops.missed(rows, self.gains, Visits(visits, work_s, *steps))
        return missed - self._misses_allowed[rows]

    @property
    def longest_s(self) -> float:
        """The most work that any stop can use."""
        return 1.01 * self.task.devices.count * float(self._usual[0][1]) + 1

    def holds(self, visits: Integers, work_s: Floats, pt_dbm: float | None = None) -> bool:
        """Return whether enough drops hold with this work at each visit."""
        failures = np.count_nonzero(self.excess(self.rows, visits, work_s, pt_dbm) > 0)
        return bool(failures <= self._failures_allowed)

    def least(self, excess_at: Excess, first: float, most: float, tolerance: float) -> float | None:
        """Return the least x up to `most` at which enough drops hold, if more never hurts."""
        rows, spare = self.rows, self._failures_allowed
        pilot = rows[: max(len(rows) * _PILOT_FAILURES // max(spare, 1), _LEAST_PILOT)]
        if len(pilot) > len(rows) // 3:
            return _bisected(excess_at, rows, spare, (first, 0.2), most, tolerance)
        # From a little under the answer, few drops are left to decide.
        expected = spare * len(pilot) / len(rows)
        failing = min(round(expected + 5 * math.sqrt(expected)), len(pilot) - 1)
        lenient = _bisected(excess_at, pilot, failing, (first, 0.2), most, 2 * tolerance)
        # At a low confidence, the pilot may by chance have none of the few drops that hold.
        start = (most, 0.5) if lenient is None else (lenient, 0.03)
        return _bisected(excess_at, rows, spare, start, most, tolerance)

    def sized(
        self, visits: Integers, shape_s: Floats, tolerance_s: float, most_s: Floats | None = None
    ) -> Floats | None:
        """Return the least multiple of `shape_s` that holds, with each visit cut at its most."""
        limits_s = np.full(len(visits), self.longest_s) if most_s is None else most_s

        def work_s(scale: float) -> Floats:
            return np.asarray(np.minimum(scale * shape_s, limits_s))

        scale = self.least(
            lambda rows, scale: self.excess(rows, visits, work_s(scale)),
            first=0.9,
            most=float((limits_s / shape_s).max()),
            tolerance=tolerance_s / math.fsum(shape_s),
        )
        return None if scale is None else work_s(scale)

    def _worth(self, visits: Integers, work_s: Floats) -> Floats:
        """Return what more time at each visit does for drops that nearly hold, over the mean."""
        lean_s, groups = 0.9 * work_s, np.arange(len(visits)) * _MOST_GROUPS // len(visits)
        before = self.excess(self.rows, visits, lean_s)
        rows = np.flatnonzero(before > 0)
        rows = rows[np.argsort(before[rows], kind="stable")[: 3 * self._failures_allowed + 30]]
        worth, step_s = np.zeros(len(visits)), 0.1 * math.fsum(work_s) / len(set(groups))
        for group in np.unique(groups):
            is_in = groups == group
            after = self.excess(rows, visits, lean_s + 2 * step_s * is_in / is_in.sum())
            # The root makes a drop that comes to hold count for more than one that comes nearer.
            worth[is_in] = math.fsum(np.sqrt(before[rows]) - np.sqrt(np.maximum(after, 0)))
        return (worth + 1) / (math.fsum(worth) / len(worth) + 1)

    def shaped(self, visits: Integers, work_s: Floats, tolerance_s: float) -> Floats:
        """Move time to the visits where it does most, for as long as that shortens the whole."""
        boldness, worth = 0.5, None
        for _ in range(self.task.settings.shaping_rounds):
            worth = self._worth(visits, work_s) if worth is None else worth
            moved_s = work_s * (1 + boldness * np.clip(worth - 1, -0.7, 0.7))
            sized_s = self.sized(
                visits, moved_s * (1.05 * work_s.sum() / moved_s.sum()), tolerance_s
            )
            if sized_s is not None and sized_s.sum() < work_s.sum() - tolerance_s / 2:
                work_s, worth = sized_s, None
            elif (boldness := boldness / 2.5) < 0.1:
                break
        return work_s


@dataclass(frozen=True, eq=False)
class Trial:
    """A placement with the holds and sorties that drops gave it."""

    placement: Placement
    collector: Collector
    scheduler: Scheduler
    schedule: Schedule
    tour: Schedule  # in one sortie, as if there were no limit to the battery

    @property
    def task(self) -> FlightTask:
        """What it was tried for."""
        return self.collector.task

    @property
    def is_flyable(self) -> bool:
        """Whether each sortie fits its battery."""
        return self.scheduler.fits(self.schedule)

    @property
    def limit(self) -> str | None:
        """What stands in its way, if anything."""
        if self.short_db:
            return self.task.radios.weaker_way
        if not self.is_flyable:
            return "battery"
        return "sorties" if self.schedule.sortie_count > self.scheduler.max_sorties else None

    @property
    def energy_j(self) -> float:
        """The energy of its schedule."""
        return self.schedule.energy_j

    @property
    def short_db(self) -> float:
        """How far its level is under the gain that is needed."""
        return self.collector.short_db

    @property
    def is_hopeless(self) -> bool:
        """Whether no other panel or number of stops would be enough."""
        scheduler, budget_j = self.scheduler, self.scheduler.drone.budget_j
        is_grounded = scheduler.ends_j + scheduler.settle_j > budget_j
        is_endless = self.energy_j > _ENDLESS * scheduler.max_sorties * budget_j
        return self.short_db > OUT_OF_REACH_DB or is_grounded or is_endless

    @property
    def calibration(self) -> Calibration:
        """How its drops differed from its estimate."""
        placement = self.placement
        weight = placement.calibration.work_weight * self.tour.work_s.sum() / placement.work_s.sum()
        offset_db = self.collector.level_db - placement.level_db
        return Calibration(round(offset_db, 3), round(min(max(weight, 0.5), 4.0), 3))

    def load(self, sorties: int) -> float:
        """Return about what share of so many batteries it takes, if they are filled perfectly."""
        further_j = (self.energy_j - self.tour.energy_j) / max(self.schedule.sortie_count - 1, 1)
        energy_j = self.tour.energy_j + (sorties - 1) * max(further_j, self.scheduler.ends_j)
        return energy_j / (sorties * self.scheduler.drone.budget_j)

    def rank(self, lenience_db: float = 0.0) -> tuple[int, float]:
        """Lower is better. A miss on the radio is a worse one than a miss on the battery."""
        if self.short_db > lenience_db:
            return 3, round(self.short_db + 0.3 * math.log(self.energy_j), 6)
        is_allowed = self.schedule.sortie_count <= self.scheduler.max_sorties
        kind = (0 if is_allowed else 1) if self.is_flyable else 2
        return kind, self.energy_j * (1 + 0.3 * self.short_db)


def refined_on_drops(
    optimiser: StopOptimiser,
    placement: Placement,
    calibration: Calibration,
    drops: Drops,
    gains: Callable[[Placement], Floats],
    tries: int,
) -> tuple[Placement, Collector]:
    """Refine a placement, and correct its estimate by drops until its level is just enough."""
    task, needed_db = optimiser.task, optimiser.task.radios.needed_db()
    attempts: list[tuple[Placement, Collector]] = []
    for aim_db in _AIMS_DB[:tries]:
        offset_db = round(calibration.offset_db - aim_db, 3)
        aimed = dataclasses.replace(calibration, offset_db=offset_db)
        placement = optimiser.with_stops(placement, placement.stops, aimed, is_fine=True)
        collector = Collector(task, drops, gains(placement))
        attempts.append((placement, collector))
        spare_db = collector.level_db - needed_db
        is_free = placement.level_db + offset_db > needed_db + 2 * _CLOSE_DB
        if spare_db >= 0 and (spare_db < _CLOSE_DB or is_free or len(attempts) > 1):
            break
        if spare_db < -_HOPELESS_DB and placement.short_db > _HOPELESS_DB:
            break
        calibration = Calibration(collector.level_db - placement.level_db, calibration.work_weight)
    return min(attempts, key=lambda each: (each[1].short_db, each[0].energy_j))


def _tolerance_s(tour: Schedule) -> float:
    return _TOLERANCE * tour.energy_j / tour.hold_w


def _resized(collector: Collector, scheduler: Scheduler, schedule: Schedule) -> Schedule | None:
    most_s, tolerance_s = scheduler.most_work_s(schedule), _tolerance_s(schedule)
    work_s = collector.sized(schedule.stops, schedule.work_s, tolerance_s, most_s)
    return None if work_s is None else dataclasses.replace(schedule, work_s=work_s)


def _in_sorties(collector: Collector, scheduler: Scheduler, tour: Schedule) -> Schedule | None:
    """Return sorties that hold. They reorder and cut the holds, so the work is sized again."""
    task, drone = collector.task, scheduler.drone
    slowest_s = task.radios.payload_s(np.array(max(collector.level_db, task.radios.needed_db())))
    if scheduler.trip_j + slowest_s * drone.hold_w > drone.budget_j and not collector.short_db:
        return None  # a payload goes whole at one stop
    for growth in _GROWTHS:
        shared = scheduler.shared(growth * tour.work_s, may_split=task.stops is None)
        if shared and scheduler.fits(shared) and (sized := _resized(collector, scheduler, shared)):
            return sized
    return None


def trial_of(
    optimiser: StopOptimiser, placement: Placement, collector: Collector, few: Drops | None = None
) -> Trial:
    """Return a placement's trial. Shaping its holds is dear, so `few` drops may do that."""
    task, stops = optimiser.task, np.arange(len(placement.stops))
    scheduler = Scheduler(task, [task.airspace.point_of(at) for at in optimiser.poses(placement)])
    first_s = 0.8 * placement.work_s + 0.2 * placement.work_s.mean()
    tour = scheduler.schedule([list(zip(stops.tolist(), first_s.tolist(), strict=True))])
    tolerance_s, shaping = _tolerance_s(tour), collector
    if few and len(stops) > 1:
        shaping = Collector(task, few, quick_gains(optimiser, placement, few.pool.sites_m))
    work_s = shaping.sized(stops, first_s, tolerance_s)
    assert work_s is not None, "the longest holds collect every device in reach"
    if len(stops) > 1 and work_s.sum() * tour.hold_w > _WORTH_SHAPING * tour.energy_j:
        work_s = shaping.shaped(stops, work_s, tolerance_s)
    if shaping is not collector:
        work_s = collector.sized(stops, work_s, tolerance_s)
        assert work_s is not None
    tour = dataclasses.replace(tour, work_s=work_s)
    schedule = tour if scheduler.fits(tour) else _in_sorties(collector, scheduler, tour)
    return Trial(placement, collector, scheduler, schedule or tour, tour)


def resized(trial: Trial, collector: Collector) -> Trial | None:
    """Return the same sorties with holds for other drops, if they still fit their batteries."""
    schedule = _resized(collector, trial.scheduler, trial.schedule)
    return dataclasses.replace(trial, collector=collector, schedule=schedule) if schedule else None
