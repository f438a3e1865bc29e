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

# An array's elements, and how far in m a UE moves during its sweep. Burst settings reach the
# simulation through that distance alone.
Column = tuple[int, float]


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


def column_of(scenario: Scenario, n_antennas: int) -> Column:
    return n_antennas, timing.travel_m(scenario, n_antennas)


def _every_column(scenario: Scenario) -> list[Column]:
    return [column_of(scenario, n) for n in antenna_counts(scenario)]


def _simulate(
    scenario: Scenario,
    columns: Sequence[Column],
    rank: int,
    needed_gains: Iterable[float] = (),
    *,
    fresh: int = 0,
    only_records: bool = False,
    some_drops: range | None = None,
) -> Floats:
    numbers = some_drops or range(scenario.trials)
    table, spreads = _propagation(channel.Site.of(scenario), scenario.radius, scenario.model)
    sizes = np.array([n for n, _ in columns], np.float32)
    travel = np.array([travel_m / scenario.radius for _, travel_m in columns], np.float32)
    needed = np.array(sorted(needed_gains), np.float32)
    seed = scenario.seed + fresh * _FRESH_STREAM
    is_standard = scenario.model == "3gpp"
    out = _mapped_zeros(len(numbers), len(columns))

    def fill(rows: slice) -> None:
        drops.simulate(
            out[rows], numbers[rows.start], seed, scenario.k, is_standard, table, spreads, sizes,
            travel, rank, needed, only_records,
        )  # fmt: skip

    chunk = max(1, _LINKS_PER_CHUNK // (max(scenario.k, 16) * (len(columns) + 2)))
    if only_records:  # which is quicker, so large runs can do with fewer turns at the GIL
        chunk = min(max(chunk, scenario.trials // 32), 8 * chunk)
    share = len(columns) / len(antenna_counts(scenario)) * len(numbers) / scenario.trials
    run_in_chunks(fill, len(numbers), chunk, simulation_work(scenario) * share)
    out.flags.writeable = False
    return out


def deciding_gains(scenario: Scenario) -> Floats:
    """The link gain of the weakest UE that must be served, for each drop and each N searched."""
    key = ("gains", simulation_key(scenario))
    if (gains := RECENT.get(key)) is None:
        gains = _simulate(scenario, _every_column(scenario), allowed_misses(scenario))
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
    columns, misses = _every_column(scenario), allowed_misses(scenario)
    gains = _simulate(scenario, columns, misses, needed, only_records=True)
    RECENT.put(key, (needed, gains), gains.nbytes + 100 * len(needed))
    return gains


def deciding_gains_in(scenario: Scenario, columns: Sequence[Column], some_drops: range) -> Floats:
    """As `deciding_gains`, for some of its drops and any columns, which share those drops."""
    return _simulate(scenario, columns, allowed_misses(scenario), some_drops=some_drops)


def column_gains(scenario: Scenario, columns: Iterable[Column], fresh: int) -> dict[Column, Floats]:
    """Each column's deciding gain in every drop.

    With `fresh` = 0 these are the seed's own drops. Each higher number is a set of fresh drops,
    which shares nothing with another set or with any seed.
    """
    key = ("column", simulation_key(scenario.replace(v=0)), fresh)
    found = {column: RECENT.get((key, column)) for column in columns}
    if missing := [column for column, gains in found.items() if gains is None]:
        simulated = _simulate(scenario, missing, allowed_misses(scenario), fresh=fresh)
        for column, gains in zip(missing, simulated.T, strict=True):
            found[column] = gains.copy()
            RECENT.put((key, column), found[column], gains.nbytes)
    return found


def deciding_gains_at(scenario: Scenario, n_antennas: int, *, fresh: int) -> Floats:
    """`column_gains` of one N, at the scenario's own burst setting."""
    column = column_of(scenario, n_antennas)
    return column_gains(scenario, [column], fresh)[column]


def miss_counts(scenario: Scenario) -> Floats:
    """How many UEs fall short of the threshold at P_T, for each drop and each N searched."""
    needed = channel.needed_gain(scenario)
    return _simulate(scenario, _every_column(scenario), -1, [needed])
