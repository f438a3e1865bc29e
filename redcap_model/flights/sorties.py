"""Putting stops in order, and sharing their work among batteries."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from .airspace import Point
from .drone import landing_cost, take_off_cost, way_cost
from .kernels.estimates import Travel, fill_legs_j
from .kernels.stop_links import EAST_M, NORTH_M, STOP_COLUMNS, UP_M
from .kernels.ways import shortest_tour
from .task import FlightTask

MOST_VISITS = 256
_ROUNDING_S = 0.01  # by which a hold may grow as it is printed
_ROUNDS_PER_STOP = 400
_QUICK_EFFORT = 0.06
_LEAST_SHARE = 0.05  # of a battery: a smaller piece of a stop's work is not worth a visit
_DEAR_SORTIE = 10.0  # batteries' worth of energy, which makes a tour save sorties first


def _rows(points: Sequence[Point]) -> Floats:
    rows = np.zeros((len(points), STOP_COLUMNS), np.float32)
    rows[:, [EAST_M, NORTH_M, UP_M]] = points
    return rows


def _ends(task: FlightTask) -> tuple[float, float]:
    """Return the seconds and joules of a take-off and a landing."""
    height_m = task.airspace.over_launch[2] - task.airspace.launch[2]
    up, down = take_off_cost(task.drone, height_m), landing_cost(task.drone, height_m)
    return up[0] + down[0], up[1] + down[1]


def travel_of(task: FlightTask) -> Travel:
    """Return the drone and the airspace, as the kernels take them."""
    airspace, (launch,) = task.airspace, _rows([task.airspace.over_launch])
    return Travel(task.drone, launch, _ends(task)[1], airspace.bounds_m, airspace.detours)


def _estimated_legs_j(travel: Travel, stops: Floats) -> Floats:
    legs_j = np.empty((len(stops) + 1, len(stops) + 1))
    fill_legs_j(legs_j, travel, np.vstack([travel.launch, stops]))
    return legs_j


def tours(legs_j: Floats, holds_j: Floats, budget_j: float, effort: float = 1.0) -> list[list[int]]:
    """Return sorties of stops, counted from 0. In the arguments the launch comes first."""
    nearest = 1 + np.argsort(legs_j[:, 1:], axis=1, kind="stable")
    rounds = 1 + round(effort * _ROUNDS_PER_STOP * (len(holds_j) - 2))
    tour = shortest_tour(np.ascontiguousarray(legs_j), holds_j, nearest, budget_j, rounds).tolist()
    return [
        [node - 1 for node in nodes] for is_out, nodes in itertools.groupby(tour, bool) if is_out
    ]


def cheapest_order(travel: Travel, stops: Floats) -> list[int]:
    """Return the order in which one sortie best flies rows of stops. Their own wins a tie."""
    given = list(range(len(stops)))
    if len(stops) < 2:
        return given
    legs_j = _estimated_legs_j(travel, stops)
    # At a dear speed, a detour by the launch can be cheaper, and the tour then comes in pieces.
    order = list(itertools.chain(*tours(legs_j, np.eye(len(legs_j))[0], 1e300, _QUICK_EFFORT)))

    def cost_j(stops: list[int]) -> float:
        nodes = np.array([-1, *stops, -1]) + 1
        return math.fsum(legs_j[nodes[:-1], nodes[1:]])

    return order if cost_j(order) < cost_j(given) - 1e-3 else given


@dataclass(frozen=True)
class Schedule:
    """Visits in the order flown. A stop with more work than one battery allows has several."""

    stops: Integers
    sorties: Integers  # from 0
    work_s: Floats  # the hold, less settling
    travel_s: Floats  # for each sortie: all but the work
    travel_j: Floats
    hold_w: float

    @property
    def sortie_count(self) -> int:
        """How many batteries it takes."""
        return len(self.travel_s)

    @property
    def durations_s(self) -> Floats:
        """The time of each sortie."""
        return self.travel_s + np.bincount(self.sorties, self.work_s)

    @property
    def energies_j(self) -> Floats:
        """The energy of each sortie."""
        return self.travel_j + self.hold_w * np.bincount(self.sorties, self.work_s)

    @property
    def time_s(self) -> float:
        """The time of all sorties."""
        return math.fsum(self.durations_s)

    @property
    def energy_j(self) -> float:
        """The energy of all sorties."""
        return math.fsum(self.energies_j)

    def rank(self, max_sorties: int) -> tuple[int, float]:
        """Lower is better: within the sorties allowed first, and then cheap."""
        return max(self.sortie_count, max_sorties), self.energy_j


class Scheduler:
    """The legs between some stops. Each is estimated until it is flown."""

    def __init__(self, task: FlightTask, stops: Sequence[Point]) -> None:
        self.drone, self.airspace, self.max_sorties = task.drone, task.airspace, task.max_sorties
        self.effort = task.settings.tour_effort
        self.points = [self.airspace.over_launch, *stops]
        self.legs_j = _estimated_legs_j(travel_of(task), _rows(stops))
        self.ends_s, self.ends_j = _ends(task)
        self.settle_j = self.drone.hold_w * self.drone.settle_s
        self._ways: dict[tuple[int, int], list[Point]] = {}
        self._legs_s: dict[tuple[int, int], float] = {}

    @property
    def trip_j(self) -> float:
        """The energy to the farthest stop and back, with no work."""
        return self.ends_j + float((self.legs_j[0] + self.legs_j[:, 0])[1:].max()) + self.settle_j

    def waypoints(self, first: int, last: int) -> list[Point]:
        """Return the corners between two points, of which the launch is 0."""
        if first > last:
            return self.waypoints(last, first)[::-1]
        if (first, last) not in self._ways:
            self._ways[first, last] = self.airspace.waypoints(self.points[first], self.points[last])
        return self._ways[first, last]

    def _leg(self, first: int, last: int) -> tuple[float, float]:
        if (first, last) not in self._legs_s:
            way = [self.points[first], *self.waypoints(first, last), self.points[last]]
            self._legs_s[first, last], self.legs_j[first, last] = way_cost(self.drone, way)
        return self._legs_s[first, last], float(self.legs_j[first, last])

    def _travel(self, stops: Sequence[int]) -> tuple[float, float]:
        nodes = [0, *(stop + 1 for stop in stops), 0]
        legs_s, legs_j = zip(*itertools.starmap(self._leg, itertools.pairwise(nodes)), strict=True)
        return (
            self.ends_s + math.fsum(legs_s) + len(stops) * self.drone.settle_s,
            self.ends_j + math.fsum(legs_j) + len(stops) * self.settle_j,
        )

    def _room_s(self, stops: Sequence[int]) -> float:
        left_j = self.drone.budget_j - self._travel(stops)[1]
        return left_j / self.drone.hold_w - len(stops) * _ROUNDING_S

    def schedule(self, sorties: Sequence[Sequence[tuple[int, float]]]) -> Schedule:
        """Return the schedule of each sortie's stops with their work."""
        stops, work_s = map(np.array, zip(*itertools.chain(*sorties), strict=True))
        numbers = np.repeat(np.arange(len(sorties)), [len(each) for each in sorties])
        travel = np.array([self._travel([stop for stop, _ in each]) for each in sorties])
        return Schedule(stops, numbers, work_s, travel[:, 0], travel[:, 1], self.drone.hold_w)

    def most_work_s(self, schedule: Schedule) -> Floats:
        """Return each visit's work if its sortie's holds grew alike until the battery is used."""
        room_s = (self.drone.budget_j - schedule.travel_j) / self.drone.hold_w
        room_s -= np.bincount(schedule.sorties) * _ROUNDING_S
        growth = room_s / np.bincount(schedule.sorties, schedule.work_s)
        return schedule.work_s * growth[schedule.sorties]

    def fits(self, schedule: Schedule) -> bool:
        """Return whether every sortie is within its battery."""
        return bool((schedule.work_s <= self.most_work_s(schedule) * (1 + 1e-9)).all())

    def _whole(self, work_s: Floats, sortie_j: float) -> Schedule:
        """Return sorties that give full batteries to one stop each, and split no other work."""
        full, left_s = [], work_s.copy()
        for stop in range(len(work_s)):
            room_s = self._room_s([stop])
            count = math.ceil(left_s[stop] / room_s) - 1
            full += [[(stop, room_s)]] * count
            left_s[stop] -= count * room_s
        holds_j = np.append(sortie_j, (left_s + _ROUNDING_S) * self.drone.hold_w + self.settle_j)
        while True:  # a leg over terrain or round a zone can prove longer than it was taken to be
            known = len(self._legs_s)
            budget_j = self.drone.budget_j - self.ends_j + sortie_j
            # The holds suit the order of the stops' numbers, so the sorties keep to it if they can.
            shared = sorted(tours(self.legs_j, holds_j, budget_j, self.effort), key=min)
            schedule = self.schedule(full + [[(s, left_s[s]) for s in each] for each in shared])
            if self.fits(schedule) or len(self._legs_s) == known:
                return schedule

    def _filled(self, work_s: Floats, order: Sequence[int]) -> Schedule:
        """Return sorties along one tour, with a return to the launch wherever the battery ends."""
        sorties: list[list[tuple[int, float]]] = [[]]
        hold_w, full_j = self.drone.hold_w, self.drone.budget_j - self.ends_j
        least_s, visit_j = _LEAST_SHARE * self.drone.budget_j / hold_w, _ROUNDING_S * hold_w
        at, charge_j = 0, full_j
        for stop in order:
            left_s = float(work_s[stop])
            while left_s > 0:
                arrived_j = charge_j - self._leg(at, stop + 1)[1] - self.settle_j - visit_j
                room_s = (arrived_j - self._leg(stop + 1, 0)[1]) / hold_w
                if sorties[-1] and room_s < min(left_s, least_s):
                    sorties.append([])
                    at, charge_j = 0, full_j
                    continue
                sorties[-1].append((stop, min(left_s, room_s)))
                at, charge_j = stop + 1, arrived_j - min(left_s, room_s) * hold_w
                left_s -= room_s
        return self.schedule(sorties)

    def shared(self, work_s: Floats, *, may_split: bool) -> Schedule | None:
        """Return the cheapest sorties found, if possible no more than allowed. None if none fit.

        Unless `may_split`, a stop that one battery can serve is split only to save a sortie
        that is not allowed.
        """
        rooms_s = np.array([self._room_s([stop]) for stop in range(len(work_s))])
        if rooms_s.min() <= 0 or np.ceil(work_s / rooms_s).sum() > MOST_VISITS:
            return None
        most, order = self.max_sorties, range(len(work_s))
        tried = [self._whole(work_s, self.ends_j)]
        if tried[0].sortie_count > most:
            tried.append(self._whole(work_s, _DEAR_SORTIE * self.drone.budget_j))
        if may_split or tried[-1].sortie_count > most:
            tried += [self._filled(work_s, order), self._filled(work_s, order[::-1])]
        return min(tried, key=lambda each: each.rank(most))
