"""The best-first search for a hover's panel and number of beams, and the drops that it uses.

Each (panel, count) has an estimate of the power that it needs, which gets dearer and better in
stages: a bound, a draft, a refined station, and drops. The one that would be best on an optimistic
estimate goes on to its next stage, until that one has had its drops. The search seeks the least
energy within the limit, or else the least power. Fresh drops then measure its choice.
"""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from ..arrays import Floats
from ..inputs.hover_options import HOVER_OPTIONS, HoverOptions
from ..inputs.scenario import INPUTS
from ..kernels.field_drops import FieldDrop, simulate_field
from ..kernels.panel_links import MOVED_V, panel_beams
from ..physics.channel import Channel
from ..radio.devices import patches_of, site_pool
from ..radio.links import channel_array, is_tabled, link_rows, pose_arrays
from ..radio.propagation import Propagation
from ..radio.station import Pose, Service, Station
from ..runtime.execution import Lighten, allow_cancel, over_drops, planned, work_advice
from ..runtime.intervals import FAILURES_WANTED, drops_wanted, holding_drops, share_interval
from ..runtime.recent_results import remembered
from .stations import Scored, fitter_for, score_offset_db
from .task import Constraints, Demand, HoverChoice, HoverRequest, HoverTask, task_of

MOST_CHOOSING_DROPS = 250_000
MOST_SETTLED_CONFIDENCE = 1 - FAILURES_WANTED / MOST_CHOOSING_DROPS

# Up to so many devices, so many drops. More drops need less of a margin on the power.
_DROPS_BY_DEVICES = ((64, 20_000), (2500, 10_000), (5000, 6000), (math.inf, 4000))
_USUAL_PILOT_DROPS = 2000
_WORK_PER_LINK = 1.5
_MANY_FIXED_DEVICES = 100
_FRESH_STREAM = 2**32  # above every seed
# Over terrain. Another count gives another lattice, so fresh drops have sites of their own.
_CHOOSING_SITES, _FRESH_SITES = 16_384, 20_000

_BOUND, _DRAFT, _REFINED, _SIMULATED = range(4)
_BOUND_SLACK_DB = 0.3
# What refining may gain is this over the root of the number of beams: a few gain much by a move.
_REFINING_GAIN_DB = 3.0
# Refining takes time in proportion to the beams plus this. Past the budget it gets no credit.
_REFINING_OVERHEAD, _REFINING_BUDGET = 8, 900
# The benefit of the doubt that a station gets. It runs out while none has been found to hold.
_DOUBT_DB, _LAST_DOUBT_DB = 0.15, -0.3
# Among stations that need the same power, twice the hardware must be worth this much.
_DOUBLING_DB = 0.03

Cost = Callable[[Floats], Floats]

SEARCH_WORK = 5e6

HeldGain = Callable[[Station], float]

_RETRY_MARGIN_DB = 0.5
_MANY_LINKS = 4_000_000  # in one simulation, past which fewer stations get one
_LARGE_RADIUS_M = 1000.0


def choosing_drops(demand: Demand) -> int:
    usual = next(drops for most, drops in _DROPS_BY_DEVICES if demand.devices.count <= most)
    return min(max(usual, drops_wanted(demand.service.confidence)), MOST_CHOOSING_DROPS)


def measuring_drops(request: HoverRequest, task: HoverTask) -> int:
    return max(request.scenario.trials, choosing_drops(task.demand))


def has_enough_drops(demand: Demand) -> bool:
    return choosing_drops(demand) >= drops_wanted(demand.service.confidence)


def pilot_drops(demand: Demand) -> int:
    """Return enough drops to compare stations, which all meet the same ones."""
    wanted = min(drops_wanted(demand.service.confidence), MOST_CHOOSING_DROPS) // 5
    return max(min(choosing_drops(demand) // 5, _USUAL_PILOT_DROPS), wanted)


def drop_work(demand: Demand, drops: int) -> float:
    """A drop's waves and beams cost as much to set up as some 32 devices."""
    return drops * (demand.devices.count + 32) * _WORK_PER_LINK


def planned_on(
    request: HoverRequest, work: Callable[[HoverRequest, HoverTask], float]
) -> AbstractContextManager[None]:
    """Announce a hover's work, with advice in case it is too much."""
    task = task_of(request)

    def work_with(lighten: Lighten) -> float:
        lighter = dataclasses.replace(request, scenario=lighten(request.scenario))
        return work(lighter, task_of(lighter))

    def advice() -> str:
        devices = task.demand.devices
        has_many = devices.are_fixed and devices.count > _MANY_FIXED_DEVICES
        fewer = f"plan for fewer than the field's {devices.count:,} fixed devices"
        return work_advice(work_with, fewer if has_many else "")

    return planned(work(request, task), advice)


def _patches_and_sites(demand: Demand, pose: Pose, fresh: bool) -> tuple[Floats, Floats]:
    if is_tabled(demand.propagation):
        return patches_of(demand.devices.ground), np.zeros((0, 0, 0), np.float32)
    pool, patches = site_pool(demand.devices, _FRESH_SITES if fresh else _CHOOSING_SITES)
    rows = link_rows(demand.propagation, pose, pool.given)[: MOVED_V + 1]
    points = rows.shape[1] // pool.ways
    return patches, np.ascontiguousarray(
        rows.T[: points * pool.ways].reshape(points, pool.ways, -1)
    )


def _simulate(demand: Demand, station: Station, seed: int, drops: int) -> Floats:
    out = np.empty(drops, np.float32)
    patches, sites = _patches_and_sites(demand, station.pose, fresh=seed >= _FRESH_STREAM)
    devices, antenna = demand.devices, panel_beams(station.panel, station.beams)
    drop = FieldDrop(
        devices.count, demand.service.misses_allowed, patches, devices.are_fixed,
        np.float32(devices.travel_m), channel_array(demand.propagation.channel),
        *pose_arrays(demand.propagation, station.pose), sites,
    )  # fmt: skip

    def fill(rows: slice) -> None:
        simulate_field(out[rows], rows.start, seed, drop, antenna)

    over_drops(fill, drops, drop_work(demand, 1))
    out.sort()
    out.flags.writeable = False
    return out


def deciding_gains_db(
    demand: Demand, station: Station, seed: int, drops: int, *, fresh: int = 0
) -> Floats:
    """Return each drop's link gain of the weakest device that must be served, from the lowest up.

    The sets of fresh drops count from 1. They share no drop with each other, or with any seed.
    """
    stream = seed + fresh * _FRESH_STREAM
    key = ("hover drops", demand, station, stream, drops)
    return remembered(key, lambda: _simulate(demand, station, stream, drops), 4 * drops + 8000)


def printable_dbm(exact_dbm: float) -> float:
    """Round a power up, so that the printed figure still holds."""
    return max(math.ceil(round(exact_dbm * 100, 6)) / 100, HOVER_OPTIONS["pt"].accepted[0])


class Search:
    """`held_gain_db` simulates a station. `offset_db` is a first guess of how far under its score
    that will come, which is mostly the price of correlated shadowing.
    """

    def __init__(
        self, task: HoverTask, held_gain_db: HeldGain, offset_db: float, thorough: bool
    ) -> None:
        self._task, self._held_gain_db, self._thorough = task, held_gain_db, thorough
        self._fitter = fitter_for(task)
        self._counts = np.array(task.beam_counts, float)
        self._antennas = np.array([[math.prod(panel)] for panel in task.panels], float)
        shape = (len(task.panels), len(task.beam_counts))
        self._stages = np.full(shape, _BOUND)
        self._scores_db = self._fitter.element_score_db + 10 * np.log10(self._antennas)
        self._scores_db = np.broadcast_to(self._scores_db, shape).copy()
        self._needed_dbm = np.zeros(shape)
        self._offsets_db = np.full((shape[0], 1), offset_db)
        self._refining_gains_db = thorough * _REFINING_GAIN_DB / np.sqrt(self._counts)
        self._stations: dict[tuple[int, int], Scored] = {}

    def cheapest(self, most_simulations: int, margin_db: float = 0.0) -> HoverChoice | None:
        """Return the choice with the least energy within the task's limit, if one is found."""
        task = self._task

        def energy_uj(needed_dbm: Floats) -> Floats:
            sent_dbm = needed_dbm
            if task.fixed_dbm is not None:  # the need then only breaks ties
                sent_dbm = task.fixed_dbm + 1e-6 * needed_dbm
            energy = task.energy_uj(self._antennas, self._counts, sent_dbm)
            return np.where(needed_dbm <= task.limit_dbm, energy, np.inf)

        doubts_db = np.linspace(_DOUBT_DB, _LAST_DOUBT_DB, most_simulations) - margin_db
        return self._best(energy_uj, doubts_db.tolist())

    def least_power(self) -> HoverChoice:
        """Return the choice that needs the least power. It does not depend on the limit."""
        counts = self._task.beam_counts
        is_tried = [count & (count - 1) == 0 or count == counts[-1] for count in counts]
        hardware_db = np.where(is_tried, _DOUBLING_DB * np.log2(self._antennas * counts), np.inf)
        least = self._best(lambda needed_dbm: needed_dbm + hardware_db, [0.0])
        assert least is not None
        return least

    def _hoped_dbm(self, doubt_db: float) -> Floats:
        """Return the least power that each might still turn out to need."""
        stages = self._stages
        spent = ((stages >= _REFINED) * (self._counts + _REFINING_OVERHEAD)).sum()
        refining_db = self._refining_gains_db * (spent < _REFINING_BUDGET) * (stages == _DRAFT)
        hoped_db = self._scores_db + np.where(stages == _BOUND, _BOUND_SLACK_DB, refining_db)
        # Fewer beams do no better than more, up to the chance in their placing.
        ceilings_db = np.where(stages == _BOUND, np.inf, hoped_db + 0.1)
        ceilings_db = np.minimum.accumulate(ceilings_db[:, ::-1], axis=1)[:, ::-1]
        hoped_db = np.where(stages == _BOUND, np.minimum(hoped_db, ceilings_db), hoped_db)
        hoped_dbm = self._task.sensitivity_dbm - hoped_db + self._offsets_db - doubt_db
        return np.where(stages == _SIMULATED, self._needed_dbm, hoped_dbm)

    def _best(self, cost: Cost, doubts_db: list[float]) -> HoverChoice | None:
        while True:
            allow_cancel()
            costs = np.where(self._stages == _SIMULATED, cost(self._needed_dbm), np.inf)
            if doubts_db:
                has_fallback = costs.min() < np.inf
                costs = cost(self._hoped_dbm(_DOUBT_DB if has_fallback else doubts_db[0]))
            row, column = divmod(int(costs.argmin()), costs.shape[1])
            stage = self._stages[row, column]
            if costs[row, column] == np.inf:
                return None
            if stage == _SIMULATED:
                station = self._stations[row, column].station
                return HoverChoice(station, float(self._needed_dbm[row, column]))
            if stage == _BOUND:
                self._draft(row, column)
            elif stage == _DRAFT:
                self._refine(row, column)
            else:
                self._simulate(row, column)
                doubts_db = doubts_db[1:]

    def _keep(self, row: int, column: int, scored: Scored, stage: int) -> None:
        self._stations[row, column] = scored
        self._scores_db[row, column], self._stages[row, column] = scored.score_db, stage

    def _draft(self, row: int, column: int) -> None:
        """A draft also bounds all smaller counts, so gallop up and then bisect."""
        known = np.flatnonzero(self._stages[row, column:] > _BOUND)
        column = column + int(known[0]) // 2 if known.size else 2 * column
        column = min(column, len(self._counts) - 1)
        panel, count = self._task.panels[row], self._task.beam_counts[column]
        self._keep(row, column, self._fitter.drafted(panel, count), _DRAFT)

    def _refine(self, row: int, column: int) -> None:
        refined = self._fitter.refined(self._stations[row, column], moves_drone=self._thorough)
        self._keep(row, column, refined, _REFINED)

    def _simulate(self, row: int, column: int) -> None:
        scored = self._stations[row, column]
        held_db = self._held_gain_db(scored.station)
        self._needed_dbm[row, column] = printable_dbm(self._task.sensitivity_dbm - held_db)
        has_no_offset = (self._stages < _SIMULATED).all(axis=1)
        self._offsets_db[has_no_offset] = self._offsets_db[row] = scored.score_db - held_db
        self._stages[row, column] = _SIMULATED


def has_cheap_drops(task: HoverTask) -> bool:
    return choosing_drops(task.demand) * task.demand.devices.count <= _MANY_LINKS


def most_simulations(task: HoverTask) -> int:
    return min(
        6 if has_cheap_drops(task) else 3,
        len(task.panels) * len(task.beam_counts),
    )


def is_too_large(task: HoverTask) -> bool:
    """Return whether a wide field is beyond any P_T, even with every device on a beam's axis.

    It must be so with nothing fixed and a tenth of the links missed, on flat bare ground, or
    something else is to blame.
    """
    if task.demand.devices.ground.radius_m <= _LARGE_RADIUS_M:
        return False
    low_m, high_m = task.constraints.heights_m
    free = Constraints((low_m, max(high_m, HoverOptions.max_height)), None, None, None, None)
    one = dataclasses.replace(task.demand.devices, count=1)
    real = task.demand.propagation
    bare = Propagation(
        Channel(real.channel.environment, real.channel.device_rx), real.carrier_ghz, real.h_ue
    )
    demands = [dataclasses.replace(task.demand, propagation=each) for each in {real, bare}]
    demands += [Demand(one, each, Service(0, 0.9)) for each in {real, bare}]
    tasks = (dataclasses.replace(task, demand=each, constraints=free) for each in demands)
    best_db = max(fitter_for(each).element_score_db for each in tasks)
    best_db += 10 * math.log10(max(HoverOptions.max_antennas, *map(math.prod, task.panels)))
    return task.sensitivity_dbm - best_db > INPUTS["pt_max"].accepted[1]


def simulator(task: HoverTask, drops: int | None = None) -> HeldGain:
    """Return what gives the link gain that holds in `confidence` of drops, less their margin."""
    demand, count = task.demand, drops or choosing_drops(task.demand)
    holding = min(math.ceil(demand.service.share_to_hold(choosing_drops(demand)) * count), count)
    return lambda station: float(deciding_gains_db(demand, station, task.seed, count)[-holding])


def least_power(task: HoverTask, held_gain_db: HeldGain) -> HoverChoice:
    """With `simulator(task)`, a task has a feasible hover whenever this is within its limit."""
    return Search(task, held_gain_db, 0.0, thorough=not is_too_large(task)).least_power()


def choose_with(
    task: HoverTask, held_gain_db: HeldGain, offset_db: float, simulations: int
) -> HoverChoice:
    if cheapest := Search(task, held_gain_db, offset_db, thorough=True).cheapest(simulations):
        return cheapest
    least = least_power(task, held_gain_db)
    if least.needed_dbm > task.limit_dbm:
        return least
    # It can be done after all, so the estimates were off. Try again with more caution.
    offset_db = score_offset_db(task, least)
    cautious = Search(task, held_gain_db, offset_db, thorough=True).cheapest(1, _RETRY_MARGIN_DB)
    return min(least, cautious or least, key=lambda choice: choice.energy_uj(task))


def measured(
    task: HoverTask, choose: Callable[[HeldGain], HoverChoice], drops: int
) -> tuple[HoverChoice, int]:
    """Return a choice, and in how many of some fresh drops it holds.

    If their whole interval is under the confidence, its need is raised to what they call for.
    The choice is then made again, and measured on other drops.
    """
    simulate, confidence = simulator(task), task.demand.service.confidence
    raised_db: dict[Station, float] = {}
    attempts = Counter[Station]()
    while True:
        choice = choose(lambda each: raised_db[each] if each in raised_db else simulate(each))
        station, sent_dbm = choice.station, choice.sent_dbm(task)
        gains_db = deciding_gains_db(
            task.demand, station, task.seed, drops, fresh=1 + attempts[station]
        )
        held = int((gains_db >= task.sensitivity_dbm - sent_dbm).sum())
        if sent_dbm < choice.needed_dbm or share_interval(held, drops)[1] >= confidence:
            return choice, held
        raised_db[station] = float(gains_db[-holding_drops(confidence, drops)])
        attempts[station] += 1


def correlation_offset_db(task: HoverTask) -> float:
    """Return how far drops come under a score, as one element shows on a few of them."""
    fitter = fitter_for(task)
    element = Station(fitter.element_pose, 1, 1, ((0.0, 0.0),))
    return fitter.element_score_db - simulator(task, pilot_drops(task.demand))(element)
