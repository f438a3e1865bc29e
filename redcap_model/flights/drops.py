"""A flight's Monte Carlo drops, the gains that they meet, and the measurement of a flight on them.

One set of drops compares placements, a second sizes the holds, and a third measures the result.
Devices are drawn from a pool of sites, so that a stop's links are worked out once for each site.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats, Integers
from ..inputs.spec import InputError
from ..kernels.panel_links import (
    ARRAY_DB,
    LOS_CHANCE,
    LOS_DB,
    LOS_SHADOWING_DB,
    NLOS_DB,
    NLOS_SHADOWING_DB,
    PanelBeams,
)
from ..radio.devices import points_of
from ..radio.links import path_rows
from ..radio.station import Pose
from ..runtime.execution import over_drops
from ..runtime.intervals import drops_wanted
from .kernels.drops import (
    LOTS,
    MOST_STEPS,
    STEPS_PER_DB,
    STEPS_PER_SIGMA,
    Visits,
    collect,
    draw_drops,
)
from .kernels.stop_links import look, take_strongest_beams
from .placements import Placement, StopOptimiser
from .sorties import Schedule
from .task import FlightTask, Radios

COMPARING, SIZING, MEASURING = range(3)
SETTLING_FAILURES = 50  # drops beyond the confidence, for a firm verdict
WORK_PER_DRAW, WORK_PER_LINK = 4.0, 0.25  # in the solver's units

_WANTED_FAILURES = 150
_FEWEST_FAILURES = 10
_LEAST_SIZING_SHARE = 0.35  # of the usual drops, which still gives a firm verdict
_MOST_DROPS = 250_000
_MOST_DRAWS = 32_000_000  # drops × devices that are held at once: 8 bytes each
_CHOICES = 2**18  # a site's weight is kept to one part in this
_MOST_SITES = 30_000  # a site's number has 15 bits
_NO_TALLIES = np.zeros(0)


@dataclass(frozen=True)
class Pool:
    """The sites that a set of drops draws its devices from."""

    sites_m: Floats
    choices: Integers  # each site as often as its weight says
    jitter_m: float


@dataclass(frozen=True)
class Drops:
    """A set of drops, and how many of them may fail."""

    pool: Pool
    draws: Integers  # see flights/kernels/drops.py
    failures_allowed: int

    def missed(self, rows: Integers, gains: Floats, flown: Visits) -> Integers:
        """Return how many devices some visits miss in each of some drops."""
        missed = np.empty(len(rows), np.int64)

        def fill(part: slice) -> None:
            collect(missed[part], self.draws, rows[part], gains, flown, _NO_TALLIES)

        over_drops(fill, len(rows), (self.draws.shape[1] * len(flown.stops) + 8) * WORK_PER_LINK)
        return missed


def sizing_drops(task: FlightTask) -> int:
    """Return how many drops size the holds: more where they are cheap, as more need less margin."""
    devices, confidence = task.devices.count, task.service.confidence
    most = min(_MOST_DROPS, _MOST_DRAWS // devices)
    if most < drops_wanted(confidence, _FEWEST_FAILURES):
        highest = math.floor((1 - _FEWEST_FAILURES / most) * 1e5) / 1e5
        raise InputError(
            f"confidence={confidence:g} cannot be shown for a flight with K = {devices:,}: its "
            f"{most:,} drops support {highest:g} at most. Lower confidence."
        )
    cheap = min(max(400_000 // devices, 3000), 8000)
    wanted = max(cheap, drops_wanted(confidence, _WANTED_FAILURES))
    affordable = task.settings.sizing_links / (devices * task.likely_stops)
    return math.ceil(min(max(affordable, _LEAST_SIZING_SHARE * wanted), wanted, most))


def comparing_drops(task: FlightTask) -> int:
    """Return how many drops compare placements."""
    cheap = min(task.settings.comparing_draws // task.devices.count, 1500)
    wanted = drops_wanted(task.service.confidence, 15 if task.devices.count <= 1000 else 6)
    return min(max(cheap, wanted, 100), sizing_drops(task))


def pool_for(task: FlightTask, purpose: int) -> Pool:
    """Return sites fine enough that the worst ground, with one device in all, has many of them."""
    ground = task.devices.ground
    if task.devices.are_fixed:
        choices = np.repeat(np.arange(len(ground.weights)), ground.weights)
        return Pool(np.array(ground.positions_m, np.float32), choices.astype(np.int16), 0.0)
    per_miss = task.devices.count / (task.service.misses_allowed + 1)
    count = min(max(round(64 * per_miss), 2048), _MOST_SITES // 2)
    count = (count // 2, count, count * 3 // 2)[purpose]
    sites_m, weights = points_of(ground, count if ground.kind == "boundary" else _MOST_SITES)
    ends = np.rint(np.cumsum(weights) / weights.sum() * _CHOICES).astype(np.int64)
    choices = np.repeat(np.arange(len(weights), dtype=np.int16), np.diff(ends, prepend=0))
    area_m2 = ground.boundary.area if ground.kind == "boundary" and ground.boundary else 0
    jitter_m = math.sqrt(area_m2 / len(weights))
    return Pool(np.array(sites_m, np.float32), choices, round(float(jitter_m), 3))


def _draw(task: FlightTask, pool: Pool, purpose: int, draws: Integers, first_drop: int) -> None:
    """Fill some drops of a set."""
    seed = task.seed + purpose * 2**32
    correlations_m = task.propagation.channel.environment.correlation_m
    draw_drops(
        draws, first_drop, seed, pool.sites_m, pool.choices, task.devices.are_fixed,
        pool.jitter_m, correlations_m,
    )  # fmt: skip


def drops_for(task: FlightTask, purpose: int) -> Drops:
    """Return a set of drops that is held in memory. Only those for sizing are many."""
    count = sizing_drops(task) if purpose == SIZING else comparing_drops(task)
    pool, draws = pool_for(task, purpose), np.empty((count, task.devices.count, 4), np.int16)

    def fill(rows: slice) -> None:
        _draw(task, pool, purpose, draws[rows], rows.start)

    over_drops(fill, count, (task.devices.count + 8) * WORK_PER_DRAW)
    # A wider margin than for one design, since several meet these drops and the best is taken.
    share = task.service.share_to_hold(sizing_drops(task) // 2)
    return Drops(pool, draws, max(math.floor((1 - share) * count), 0))


def gain_db(radios: Radios, steps: float) -> float:
    """Return the gain of a step. Step 1 is the least that serves a device at the most power."""
    return radios.needed_db() + (steps - 1) / STEPS_PER_DB


@lru_cache(maxsize=32)
def step_seconds(radios: Radios, pt_dbm: float | None = None) -> tuple[Floats, float]:
    """Return a payload's seconds at each step until none is faster, and those steps' floor."""
    needed_db = radios.needed_db(pt_dbm)
    seconds = radios.payload_s(needed_db + np.arange(MOST_STEPS - 1) / STEPS_PER_DB)
    seconds = np.append(0, seconds).astype(np.float32)
    floor = round((needed_db - radios.needed_db()) * STEPS_PER_DB, 6)
    return seconds[: int(np.argmax(seconds == seconds[-1])) + 1], float(floor)


def _in_steps(task: FlightTask, links: Floats) -> Floats:
    origin_db, per_sigma = np.float32(gain_db(task.radios, 0)), STEPS_PER_DB / STEPS_PER_SIGMA
    columns = (
        (links[LOS_DB] + links[ARRAY_DB] - origin_db) * STEPS_PER_DB,
        (links[NLOS_DB] + links[ARRAY_DB] - origin_db) * STEPS_PER_DB,
        links[LOS_SHADOWING_DB] * per_sigma,
        links[NLOS_SHADOWING_DB] * per_sigma,
        links[LOS_CHANCE] * LOTS,
    )
    return np.stack(columns, axis=1)


def quick_rows(optimiser: StopOptimiser, placement: Placement, sites_m: Floats) -> Iterator[Floats]:
    """Yield each stop's links by the search's own tables. The next stop's overwrite them."""
    links, antenna = optimiser.site_rows(sites_m), placement.antenna
    for stop in range(len(placement.stops)):
        look(links, np.full(len(sites_m), stop, np.uint32), placement.stops, optimiser.scene)
        take_strongest_beams(links, antenna)
        yield links


def quick_gains(optimiser: StopOptimiser, placement: Placement, sites_m: Floats) -> Floats:
    """Return the gains as the search's own tables give them."""
    rows = quick_rows(optimiser, placement, sites_m)
    return np.array([_in_steps(optimiser.task, links) for links in rows])


def true_rows(task: FlightTask, pose: Pose, antenna: PanelBeams, sites_m: Floats) -> Floats:
    """Return the rows of kernels/panel_links.py, by radio/links.py."""
    given = np.zeros((4, len(sites_m)), np.float32)
    given[:2] = sites_m.T
    links = path_rows(task.propagation, pose, given)
    take_strongest_beams(links, antenna)
    return links


def true_gains(
    task: FlightTask, poses: Sequence[Pose], antenna: PanelBeams, sites_m: Floats
) -> Floats:
    """Return the gains as radio/links.py gives them."""
    return np.array([_in_steps(task, true_rows(task, pose, antenna, sites_m)) for pose in poses])


@dataclass(frozen=True)
class Measurement:
    """What a flight collected. Means are over the drops."""

    drops: int
    held: int
    collected: Floats  # at each visit
    missed: Floats  # at each site of the pool
    sending_s: float  # of all devices together
    misses: Integers  # in each drop, from the fewest up


def measuring_drops(task: FlightTask, trials: int) -> int:
    """Return how many drops measure a flight."""
    return max(trials, min(sizing_drops(task), max(drops_wanted(task.service.confidence), 2000)))


def measured(
    task: FlightTask, poses: list[Pose], antenna: PanelBeams, schedule: Schedule, pt_dbm: float,
    drops: int,
) -> Measurement:  # fmt: skip
    """Return what the flight collects, on so many drops."""
    pool, devices, visits = pool_for(task, MEASURING), task.devices.count, len(schedule.stops)
    gains, missed = true_gains(task, poses, antenna, pool.sites_m), np.empty(drops, np.int64)
    flown = Visits(schedule.stops, schedule.work_s, *step_seconds(task.radios, pt_dbm))
    counts, sending_s, lock = np.zeros(visits + len(pool.sites_m)), [], threading.Lock()

    def fill(rows: slice) -> None:
        draws = np.empty((rows.stop - rows.start, devices, 4), np.int16)
        own = np.zeros(counts.size + 1)
        _draw(task, pool, MEASURING, draws, rows.start)
        collect(missed[rows], draws, np.arange(len(draws)), gains, flown, own)
        with lock:  # whole numbers, and an exact sum below, so the order of threads plays no part
            counts[:] += own[:-1]
            sending_s.append(float(own[-1]))

    over_drops(fill, drops, (devices + 8) * (WORK_PER_DRAW + WORK_PER_LINK * visits))
    held = int(np.count_nonzero(missed <= task.service.misses_allowed))
    means, mean_s = counts / drops, math.fsum(sending_s) / drops
    return Measurement(drops, held, means[:visits], means[visits:], mean_s, np.sort(missed))
