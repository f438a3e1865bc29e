"""From a scenario to the kernel's matrix of deciding link gains, one for each (drop, N)."""

import math
import mmap
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario
from ..kernels import drops
from ..physics import channel, linear_array, timing
from ..physics.drop import allowed_misses
from .execution import run_in_chunks
from .recent_results import RECENT

_OCTAVES_PER_DB = math.log2(10) / 10
_TABLE_NODES = 8192
_LINKS_PER_CHUNK = 1_500_000  # a few ms: the delay of a cancel, and the grain of progress
_FRESH_STREAM = 2**32  # above every seed


def antenna_counts(scenario: Scenario) -> range:
    return linear_array.antenna_counts(scenario.model)


def simulation_key(scenario: Scenario) -> Hashable:
    """Scenarios with equal keys differ at most in the gain that they need and in what it costs."""
    s = scenario
    motion = (s.v, s.t_ss, s.n_ss, s.numerology) if s.v else None
    site = (s.environment, s.carrier_ghz, s.h_gnb, s.h_ue, s.radius)
    return (s.model, site, s.k, allowed_misses(s), motion, s.seed, s.trials)


def simulation_work(scenario: Scenario) -> int:
    """Drops × K. The kernel works on 16 UEs at once, so fewer cost as much."""
    return scenario.trials * max(scenario.k, 16)


@lru_cache(maxsize=16)
def _propagation(site: channel.Site, radius_m: float, model: str) -> tuple[Floats, Floats]:
    distance_2d = np.arange(_TABLE_NODES + 2) * radius_m / _TABLE_NODES
    gains = channel.weighted_path_gains if model == "paper" else channel.path_gains
    columns = [
        *gains(site, distance_2d),
        channel.los_probability(site, distance_2d),
        channel.los_shadowing_db(site, distance_2d) * _OCTAVES_PER_DB,
    ]
    env = channel.ENVIRONMENTS[site.environment]
    spreads_db = [
        env.shadowing_los_db,
        env.shadowing_nlos_db,
        env.rician_mean_db,
        env.rician_std_db,
    ]
    spreads = np.array(spreads_db) * _OCTAVES_PER_DB
    return np.stack(columns, axis=1).astype(np.float32), spreads.astype(np.float32)


def _mapped_zeros(rows: int, columns: int) -> Floats:
    """Outside the heap, which remembered matrices would fragment until a server's memory crept."""
    pages = mmap.mmap(-1, 4 * rows * columns, access=mmap.ACCESS_COPY)
    return np.frombuffer(pages, np.float32).reshape(rows, columns)


def _simulate(
    scenario: Scenario,
    antennas: Sequence[int],
    rank: int,
    needed_gains: Iterable[float] = (),
    *,
    fresh: bool = False,
    only_records: bool = False,
) -> Floats:
    table, spreads = _propagation(channel.Site.of(scenario), scenario.radius, scenario.model)
    sizes = np.array(antennas, np.float32)
    travel = np.array(
        [timing.travel_m(scenario, n) / scenario.radius for n in antennas], np.float32
    )
    needed = np.array(sorted(needed_gains), np.float32)
    seed = scenario.seed + fresh * _FRESH_STREAM
    is_standard = scenario.model == "3gpp"
    out = _mapped_zeros(scenario.trials, len(antennas))

    def fill(rows: slice) -> None:
        drops.simulate(
            out[rows], rows.start, seed, scenario.k, is_standard, table, spreads, sizes, travel,
            rank, needed, only_records,
        )  # fmt: skip

    chunk = max(1, _LINKS_PER_CHUNK // (max(scenario.k, 16) * (len(antennas) + 2)))
    if only_records:  # which is quicker, so large runs can do with fewer turns at the GIL
        chunk = min(max(chunk, scenario.trials // 32), 8 * chunk)
    share = len(antennas) / len(antenna_counts(scenario))
    run_in_chunks(fill, scenario.trials, chunk, simulation_work(scenario) * share)
    out.flags.writeable = False
    return out


def deciding_gains(scenario: Scenario) -> Floats:
    """The link gain of the weakest UE that must be served, for each drop and each N searched."""
    key = ("gains", simulation_key(scenario))
    if (gains := RECENT.get(key)) is None:
        gains = _simulate(scenario, antenna_counts(scenario), allowed_misses(scenario))
        RECENT.put(key, gains, gains.nbytes)
    return np.asarray(gains)


def record_gains(scenario: Scenario, needed_gains: Iterable[float] = ()) -> Floats:
    """As `deciding_gains`, with zeros where no search would stop.

    An N that does worse than a smaller one is neither the first that works nor the cheapest. Given
    `needed_gains`, only the first N to reach each is kept. If a later call needs another, someone
    is moving P_T or τ: it gets what any gain needs, once for all.
    """
    key, needed = ("records", simulation_key(scenario)), frozenset(needed_gains)
    if known := RECENT.get(key):
        covered, gains = known
        if not covered or (needed and needed <= covered):
            return np.asarray(gains)
        needed = frozenset()
    sizes, misses = antenna_counts(scenario), allowed_misses(scenario)
    gains = _simulate(scenario, sizes, misses, needed, only_records=True)
    RECENT.put(key, (needed, gains), gains.nbytes + 100 * len(needed))
    return gains


def deciding_gains_at(scenario: Scenario, n_antennas: int, *, fresh: bool) -> Floats:
    """One N's deciding gain in each drop. Fresh drops share nothing with those of any seed."""
    key = ("column", simulation_key(scenario), n_antennas, fresh)
    if (gains := RECENT.get(key)) is None:
        gains = _simulate(scenario, [n_antennas], allowed_misses(scenario), fresh=fresh)[:, 0]
        RECENT.put(key, gains, gains.nbytes)
    return np.asarray(gains)


def miss_counts(scenario: Scenario) -> Floats:
    """How many UEs fall short of the threshold at P_T, for each drop and each N searched."""
    needed = channel.needed_gain(scenario)
    return _simulate(scenario, antenna_counts(scenario), -1, [needed])
