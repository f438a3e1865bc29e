"""The search for a flight's panel and number of stops: by estimates first, and then on drops.

`Search.best` lists the stages, and `SearchSettings` says how much effort each one spends.
docs/models/flight.md has the energy that each saves.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from ..inputs.flight_options import MAX_STOPS
from ..radio.station import Panel
from ..runtime.execution import allow_cancel, run_in_chunks
from .drops import COMPARING, Drops, drops_for, quick_gains
from .kernels.drops import LOS_LOTS, LOS_MEAN, LOTS, NLOS_MEAN
from .kernels.stop_links import EAST_M, NORTH_M
from .placements import Calibration, Placement, StopOptimiser
from .task import SearchSettings
from .trials import OUT_OF_REACH_DB, Trial, refined_on_drops, trial_of

Outcome = TypeVar("Outcome")
Key = tuple[Panel, int]

TIE = 0.01  # within this share of the least energy, the simpler flight is taken
LENIENCE_DB = 0.3  # the few drops that compare placements cannot tell a level more finely
WORK_PER_PLACED_STOP = 4e4  # in the solver's units

# From so many on, the luck of a start evens out, and one stop changes less than a trial's luck.
LARGE_STOPS = 20

_MANY_STOPS = 12  # with more, one start is enough for the first estimates
_WORTH_TRYING = 1.12  # times the best estimate
_MOST_POSITIONS_TO_SKIP = 2000
_FEW_LINKS = 100  # devices × stops, at which trials are cheap
_MOST_PACKED_STOPS = 24  # with more, no one sortie's luck matters much


def together(steps: Sequence[Callable[[], Outcome]], work: float = 0.0) -> list[Outcome]:
    """Return the outcomes of steps, in their order, worked out on all cores."""
    outcomes: dict[int, Outcome] = {}

    def run(part: slice) -> None:
        allow_cancel()
        outcomes[part.start] = steps[part.start]()

    if steps:
        run_in_chunks(run, len(steps), 1, work)
    return [outcomes[index] for index in range(len(steps))]


def _distinct_panels(panels: Sequence[Panel]) -> list[Panel]:
    """Return the panels, the smallest first. One on its side is nearly the same one, turned."""
    distinct = [(a, b) for a, b in panels if a >= b or (b, a) not in panels]
    return sorted(distinct, key=lambda panel: (math.prod(panel), panel))


def _ratio(first: Panel, second: Panel) -> float:
    """Return the largest factor by which two panels differ, in a side or in their elements."""
    sizes = ((*sorted(panel), math.prod(panel)) for panel in (first, second))
    return float(max(max(pair) / min(pair) for pair in zip(*sizes, strict=True)))


class Search:
    """The best placement and trial so far of each panel and number of stops."""

    def __init__(self, optimiser: StopOptimiser) -> None:
        self.optimiser, self.task = optimiser, optimiser.task
        self.panels = _distinct_panels(self.task.panels)
        self.calibration = Calibration()
        self.placements: dict[Key, Placement] = {}  # the best of each panel and number of stops
        self.trials: dict[Key, Trial] = {}
        self.may_take_one_stop = False  # by the first estimates
        self.most_stops = min(len(self.task.devices.ground.weights) or MAX_STOPS, MAX_STOPS)

    @cached_property
    def drops(self) -> Drops:
        """The few drops that compare placements."""
        return drops_for(self.task, COMPARING)

    def use(self, settings: SearchSettings, likely_stops: int) -> None:
        """Take other settings from here on. No drops may have been drawn."""
        self.task = dataclasses.replace(self.task, settings=settings, likely_stops=likely_stops)
        self.optimiser = self.optimiser.for_task(self.task)

    def _keep(self, steps: Sequence[Callable[[], Placement]], stops: int) -> None:
        for placement in together(steps, WORK_PER_PLACED_STOP * len(steps) * (stops + 1)):
            known = self.placements.get(placement.key)
            if known is None or placement.rank < known.rank:
                self.placements[placement.key] = placement

    def best_placement(self, panel: Panel | None = None) -> Placement:
        """Return the best estimate so far, of one panel or of all."""
        own = (each for each in self.placements.values() if panel in (None, each.panel))
        return min(own, key=lambda each: each.rank)

    def _starts(
        self, panel: Panel, count: int, attempts: Iterable[int]
    ) -> list[Callable[[], Placement]]:
        start = partial(self.optimiser.start, panel, count, calibration=self.calibration)
        return [partial(start, attempt) for attempt in attempts]

    def _weakest_sites(self, placement: Placement) -> np.ndarray:
        """Return the pool's sites, from the one with the least mean gain at its best stop."""
        gains = quick_gains(self.optimiser, placement, self.drops.pool.sites_m)
        los = gains[..., LOS_LOTS] / LOTS
        means = los * gains[..., LOS_MEAN] + (1 - los) * gains[..., NLOS_MEAN]
        return np.argsort(means.max(axis=0), kind="stable")

    def recounted(self, placement: Placement, count: int) -> Placement:
        """Return it with `count` stops, by dropping idle ones or adding where service is worst."""
        stops = placement.stops[np.sort(np.argsort(-placement.work_s, kind="stable")[:count])]
        while len(stops) < count:
            grown = dataclasses.replace(placement, stops=stops)
            stops = np.vstack([stops, stops[-1]])
            sites = (site for site in self._weakest_sites(grown) if site not in placement.skipped)
            stops[-1, [EAST_M, NORTH_M]] = self.drops.pool.sites_m[next(sites)]
            stops = self.optimiser.settled(stops)
        return self.optimiser.with_stops(placement, stops, self.calibration)

    def _steps_to(self, placement: Placement, count: int) -> list[Callable[[], Placement]]:
        """Return steps that place `count` stops, from a placement with another number or afresh."""
        fresh = self._starts(placement.panel, count, (0, 1) if count <= 3 else (0,))
        recounted = partial(self.recounted, placement, count)
        if count > self.task.settings.restart_stops:
            return [recounted] if abs(count - len(placement.stops)) == 1 else fresh
        return [recounted, *fresh]

    def _neighbours(self, count: int, share: float = 0.2) -> list[int]:
        if self.task.stops:
            return []
        stride = max(round(share * count), 1)
        counts = {max(count - stride, 1), min(count + stride, self.most_stops)}
        return sorted(counts - {count})

    def estimate_stop_count(self) -> int:
        """Return about how many stops it takes, by adding them until more cost more."""
        elements = 16 if self.task.most_beams < 32 else 64
        panel = min(self.panels, key=lambda p: (abs(math.prod(p) - elements), abs(p[0] - p[1])))
        count = self.task.stops or 1
        while True:
            self._keep(self._starts(panel, count, (0,) if count > _MANY_STOPS else (0, 1)), count)
            last, best = self.placements[panel, count], self.best_placement(panel)
            self.may_take_one_stop |= count == 1 and not last.short_db
            is_past = not best.rank[0] and last is not best
            if self.task.stops or count == self.most_stops or is_past:
                return len(best.stops)
            growth = 2.5 if last.short_db > OUT_OF_REACH_DB else 1.5
            count = min(max(count + 1, round(count * growth)), self.most_stops)

    def climb_counts(self, panels: Sequence[Panel]) -> None:
        """Estimate other numbers of stops, until each panel's best lies between worse ones."""
        while True:
            bests = [self.best_placement(panel) for panel in panels]
            wanted = [
                (best, count)
                for best in bests
                for count in self._neighbours(len(best.stops))
                if (best.panel, count) not in self.placements
            ]
            if not wanted:
                return
            steps = [step for best, count in wanted for step in self._steps_to(best, count)]
            self._keep(steps, wanted[0][1])

    def _trial(self, placement: Placement) -> Trial:
        gains = partial(quick_gains, self.optimiser, sites_m=self.drops.pool.sites_m)
        tries = self.task.settings.corrections
        placement, collector = refined_on_drops(
            self.optimiser, placement, self.calibration, self.drops, gains, tries
        )
        return trial_of(self.optimiser, placement, collector)

    def try_out(self, placements: Sequence[Placement]) -> None:
        """Make trials of placements, and keep the best of each kind."""
        for trial in together([partial(self._trial, placement) for placement in placements]):
            known = self.trials.get(trial.placement.key)
            if known is None or trial.rank(LENIENCE_DB) < known.rank(LENIENCE_DB):
                self.trials[trial.placement.key] = trial

    @property
    def best_trial(self) -> Trial:
        """The best trial so far."""
        return min(self.trials.values(), key=lambda each: each.rank(LENIENCE_DB))

    def calibrate(self) -> None:
        """Correct the estimates by one trial, and forget those made before."""
        self.try_out([self.best_placement()])  # which also draws the drops, on all cores
        trial = self.best_trial
        self.calibration, self.placements = trial.calibration, {}
        again = partial(
            self.optimiser.with_stops, trial.placement, trial.placement.stops, self.calibration
        )
        count = len(trial.placement.stops)
        self._keep([again, *self._starts(trial.placement.panel, count, (2,))], count)

    def climb_panels(self) -> list[Panel]:
        """Estimate the panels like the best until none is better, and return the most promising."""
        settings = self.task.settings
        while True:
            best = self.best_placement()
            count = len(best.stops)
            alike = (p for p in self.panels if _ratio(p, best.panel) <= settings.panel_ratio)
            if not (unknown := [panel for panel in alike if (panel, count) not in self.placements]):
                break
            with_panel = partial(self.optimiser.with_panel, best, calibration=self.calibration)
            self._keep([partial(with_panel, panel) for panel in unknown], count)
        ranked = sorted(self.placements.values(), key=lambda each: each.rank)
        kept = list(dict.fromkeys(each.panel for each in ranked))[: settings.panels_kept]
        # Stops that were placed for one panel may not suit another, so each gets starts of its own.
        attempts = range(settings.panel_starts * (4 if count <= 2 else 1))
        self._keep([step for panel in kept for step in self._starts(panel, count, attempts)], count)
        return kept

    def scan_headings(self, panels: Sequence[Panel]) -> None:
        """Try other headings for one stop or two, since no small step turns all the beams."""
        most_j = _WORTH_TRYING * self.best_placement().energy_j
        for count in (1, 2):
            known = filter(None, (self.placements.get((panel, count)) for panel in panels))
            near = [each for each in known if each.short_db < 1 and each.energy_j < most_j]
            turned = sorted(near, key=lambda each: each.rank)[: 4 - count]
            starts = (self._starts(each.panel, count, range(2, 8)) for each in turned)
            self._keep([step for steps in starts for step in steps], count)

    def try_the_best(self, panels: Sequence[Panel]) -> None:
        """Try the panels' best estimates on drops, and the smallest panel that may tie."""
        is_short, least = self.best_placement().rank
        bests = [self.best_placement(panel) for panel in panels]
        near = [each for each in bests if each.rank <= (is_short, least * _WORTH_TRYING)]
        tying = (p for p in self.placements.values() if p.rank <= (is_short, least * (1 + TIE)))
        smallest = min(tying, key=lambda each: (len(each.stops), math.prod(each.panel)))
        self.try_out([*dict.fromkeys([*near, smallest])])

    def try_counts(self) -> Trial:
        """Try one stop fewer and one more until neither is better, and return the simplest."""
        before = None
        while (best := simplest(self.trials.values())) is not before:
            before, count = best, len(best.placement.stops)
            if count < LARGE_STOPS and not best.is_hopeless:
                self.trials_with(best.placement, self._neighbours(count, 0))
        return best

    def try_packings(self, panels: Sequence[Panel]) -> None:
        """Try more placements, as estimates know little of how stops pack into a few sorties."""
        best = self.try_counts()
        if best.schedule.sortie_count == 1 or len(best.schedule.stops) > _MOST_PACKED_STOPS:
            return
        count = len(best.placement.stops)
        counts = sorted({count, *self._neighbours(count), *self._neighbours(count, 0.4)[:1]})
        are_cheap = count * (self.task.devices.count + 8) <= _FEW_LINKS
        attempts = range(4, 4 + self.task.settings.panel_starts * (4 if are_cheap else 1))
        steps = [step for p in panels for n in counts for step in self._starts(p, n, attempts)]
        self.try_out(together(steps))

    def try_skipping_sensors(self) -> None:
        """Try spending the misses that are allowed on the farthest fixed devices."""
        ground, misses = self.task.devices.ground, self.task.service.misses_allowed
        if (
            not self.task.devices.are_fixed
            or not 1 < len(ground.weights) <= _MOST_POSITIONS_TO_SKIP
        ):
            return
        best = self.best_trial.placement
        launch_m = np.array(self.task.airspace.launch[:2])
        centre_m = np.array([math.fsum(ground.weights * axis) for axis in ground.positions_m.T])
        sets = set()
        for from_m in (launch_m, centre_m / self.task.devices.count):
            order = np.argsort(-((ground.positions_m - from_m) ** 2).sum(axis=1), kind="stable")
            for most in (misses, (misses + 1) // 2):
                sets.add(tuple(sorted(order[np.cumsum(ground.weights[order]) <= most].tolist())))
        counts = {len(best.stops), *self._neighbours(len(best.stops))[:1]}
        start = partial(self.optimiser.start, best.panel, attempt=0, calibration=self.calibration)
        steps = [
            partial(start, count, skipped=skipped)
            for skipped in sorted(sets - {()})
            for count in sorted(counts)
        ]
        self.try_out(sorted(together(steps), key=lambda each: each.rank)[:2])

    def trials_with(self, placement: Placement, counts: Sequence[int]) -> list[Trial]:
        """Return the trials of its panel with these numbers of stops."""
        if untried := [count for count in counts if (placement.panel, count) not in self.trials]:
            self._keep([step for n in untried for step in self._steps_to(placement, n)], untried[0])
            self.try_out([self.placements[placement.panel, count] for count in untried])
        return [self.trials[placement.panel, count] for count in counts]

    def followed(self, near: Placement, way: int) -> Trial:
        """Return a quick trial from a placement for slightly other radios.

        It tries more stops and other panels if `way` is 1, and fewer stops if it is -1.
        """
        before_j, before_count = near.energy_j, len(near.stops)
        steps = [partial(self.optimiser.with_stops, near, near.stops, self.calibration)]
        while True:
            count = len(near.stops)
            counts = [each for each in self._neighbours(count, 0.1) if (each - count) * way > 0]
            self._keep([*steps, *(partial(self.recounted, near, n) for n in counts)], count)
            steps, near = [], self.best_placement()
            if len(near.stops) == count:
                break
        if near.rank[0] or (way > 0 and near.energy_j > _WORTH_TRYING * before_j):
            # Small steps only add stops, where as many as before might do from higher up.
            if before_count <= self.task.settings.restart_stops:
                self._keep(self._starts(near.panel, before_count, (0, 2)), before_count)
            self.climb_panels()
        return self._trial(self.best_placement())

    def best(self) -> Trial:
        """Return the trial to finish, once the search is calibrated."""
        if self.best_trial.is_hopeless:
            return self.best_trial
        # 1. Estimate the panels, and other numbers of stops for the best few.
        panels = self.climb_panels()
        self.climb_counts(panels)
        self.scan_headings(panels)
        # 2. Try the best on drops, and then their rivals.
        self.try_the_best(panels)
        self.try_packings(panels)
        self.try_skipping_sensors()
        return self.try_counts()


def simplest(trials: Iterable[Trial]) -> Trial:
    """Return, of the trials that tie with the best, that with the fewest stops, then antennas."""
    ranked = sorted(trials, key=lambda each: each.rank(LENIENCE_DB))
    kind, least = ranked[0].rank(LENIENCE_DB)
    tying = [each for each in ranked if each.rank(LENIENCE_DB) <= (kind, least * (1 + TIE))]
    return min(tying, key=lambda each: (len(each.schedule.stops), math.prod(each.placement.panel)))
