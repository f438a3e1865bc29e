"""From a scenario to the kernel's matrix of deciding link gains, one for each (drop, N)."""

import math
import mmap
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario, conventions_of
from ..kernels import disc_drops, drops
from ..kernels.panel_links import VECTOR_WIDTH
from ..physics import channel
from ..physics.antennas import Antenna, FlatPanel, array_of
from ..physics.drop import allowed_misses
from ..radio.links import channel_array, propagation_table
from ..radio.propagation import Propagation
from ..runtime.execution import run_in_chunks
from ..runtime.recent_results import RECENT

_OCTAVES_PER_DB = math.log2(10) / 10
_TABLE_NODES = 8192
_LINKS_PER_CHUNK = 1_500_000  # a few ms: the delay of a cancel, and the grain of progress
_FRESH_STREAM = 2**32  # above every seed
_MOST_KEPT_DEVICE_BYTES = 36 * 2**20
_DRAW_IN_COLUMNS = 8  # what drawing the channel under a panel costs

# An array's elements, and how far in m a UE moves during its sweep. Burst settings reach the
# simulation through that distance alone.
Column = tuple[int, float]


class _Wanted(NamedTuple):
    """What a simulation is asked for. `drops.simulate` explains the last three."""

    columns: Sequence[Column]
    drop_numbers: range
    seed: int
    rank: int
    needed_gains: Floats
    only_records: bool


def antenna_counts(scenario: Scenario) -> list[int]:
    """The N searched, C3 of Eq. (14)."""
    return [array.n for array in Antenna.of(scenario).arrays]


def _drops_key(scenario: Scenario) -> Hashable:
    """Scenarios with equal keys have the same UEs with the same channels."""
    s = scenario
    return (s.antenna, conventions_of(s), channel.Site.of(s), s.radius, s.k, s.seed, s.trials)


def simulation_key(scenario: Scenario) -> Hashable:
    """Scenarios with equal keys differ at most in the gain that they need and in what it costs."""
    s = scenario
    motion = (s.v, s.t_ss, s.n_ss, s.numerology) if s.v else None
    return (_drops_key(s), allowed_misses(s), motion)


def simulation_work(scenario: Scenario) -> int:
    """Drops × K. The kernel works on 16 UEs at once, so fewer cost as much."""
    return scenario.trials * max(scenario.k, 16)


@lru_cache(maxsize=16)
def _propagation(site: channel.Site, radius_m: float, redraws: bool) -> tuple[Floats, Floats]:
    """The `table` and the `fading` of `drops.simulate`."""
    distance_2d = np.arange(_TABLE_NODES + 2) * radius_m / _TABLE_NODES
    paths = site.papers_large_scale(distance_2d) if redraws else site.large_scale(distance_2d)
    spreads = np.array([paths.los_shadowing_db, paths.nlos_shadowing_db]) * _OCTAVES_PER_DB
    columns = [*(paths.weighted_gains if redraws else paths.gains), paths.los_chance, *spreads]
    rician = np.array(site.channel.environment.rician_db) * _OCTAVES_PER_DB
    fading = [*rician, site.channel.device_rx, np.ptp(spreads, axis=1).any()]
    return np.stack(columns, axis=1).astype(np.float32), np.array(fading, np.float32)


def _mapped_zeros(rows: int, columns: int) -> Floats:
    """Outside the heap, which remembered matrices would fragment until a server's memory crept."""
    pages = mmap.mmap(-1, 4 * rows * columns, access=mmap.ACCESS_COPY)
    return np.frombuffer(pages, np.float32).reshape(rows, columns)


def column_of(scenario: Scenario, n_antennas: int) -> Column:
    return n_antennas, array_of(scenario, n_antennas).travel_m(scenario)


def _every_column(scenario: Scenario) -> list[Column]:
    return [(array.n, array.travel_m(scenario)) for array in Antenna.of(scenario).arrays]


def _simulate_ideal(scenario: Scenario, wanted: _Wanted, out: Floats, work: float) -> None:
    redraws, columns = conventions_of(scenario).redraws_channel, wanted.columns
    table, fading = _propagation(channel.Site.of(scenario), scenario.radius, redraws)
    sizes = np.array([n for n, _ in columns], np.float32)
    travel = np.array([travel_m / scenario.radius for _, travel_m in columns], np.float32)

    def fill(rows: slice) -> None:
        drops.simulate(
            out[rows], wanted.drop_numbers[rows.start], wanted.seed, scenario.k, not redraws,
            table, fading, sizes, travel, wanted.rank, wanted.needed_gains, wanted.only_records,
        )  # fmt: skip

    chunk = max(1, _LINKS_PER_CHUNK // (max(scenario.k, 16) * (len(columns) + 2)))
    if wanted.only_records:  # which is quicker, so large runs can do with fewer turns at the GIL
        chunk = min(max(chunk, scenario.trials // 32), 8 * chunk)
    run_in_chunks(fill, len(out), chunk, work)


def _panel_drawer(scenario: Scenario, seed: int) -> Callable[[Floats, int], None]:
    """Give what fills an array with the devices of some drops, from the first one's number."""
    propagation, radius_m = Propagation.of(scenario), np.float32(scenario.radius)
    tables = propagation_table(propagation, scenario.h_gnb), channel_array(propagation.channel)
    return lambda devices, first: disc_drops.draw_disc(devices, first, seed, radius_m, *tables)


def _device_shape(scenario: Scenario) -> tuple[int, int]:
    return disc_drops.DEVICE_ROWS, -(-scenario.k // VECTOR_WIDTH) * VECTOR_WIDTH


def devices_under_panel(scenario: Scenario, drop: int) -> Floats:
    """One drop's rows: metres east and north, turns of bearing from north, and channel gain."""
    devices = np.empty((1, *_device_shape(scenario)), np.float32)
    _panel_drawer(scenario, scenario.seed)(devices, drop)
    return devices[0, :, : scenario.k].astype(float)


def _simulate_panel(scenario: Scenario, wanted: _Wanted, out: Floats, work: float) -> None:
    """The devices and their channels are kept if they are few, as most sliders leave them alone."""
    draw = _panel_drawer(scenario, wanted.seed)
    panels = {a.n: a for a in Antenna.of(scenario).arrays if isinstance(a, FlatPanel)}
    columns = np.array(
        [(panels[n].along, panels[n].across, m) for n, m in wanted.columns], np.float32
    )
    shape = _device_shape(scenario)
    key = ("devices", _drops_key(scenario), wanted.seed, wanted.drop_numbers)
    is_drawn = (kept := RECENT.get(key)) is not None
    if not is_drawn and 4 * len(out) * math.prod(shape) <= _MOST_KEPT_DEVICE_BYTES:
        kept = _mapped_zeros(len(out), math.prod(shape)).reshape(-1, *shape)
    below_m = np.float32(scenario.h_gnb - scenario.h_ue)

    def fill(rows: slice) -> None:
        devices = np.empty((len(out[rows]), *shape), np.float32) if kept is None else kept[rows]
        if not is_drawn:
            draw(devices, wanted.drop_numbers[rows.start])
        disc_drops.simulate_panels(
            out[rows], devices, scenario.k, below_m, columns, wanted.rank, wanted.needed_gains
        )

    links = shape[1] * (len(columns) + _DRAW_IN_COLUMNS)
    run_in_chunks(fill, len(out), max(1, _LINKS_PER_CHUNK // (3 * links)), work)
    if kept is not None and not is_drawn:
        RECENT.put(key, kept, kept.nbytes)


_SIMULATORS: dict[str, Callable[[Scenario, _Wanted, Floats, float], None]] = {
    "ideal": _simulate_ideal,
    "panel": _simulate_panel,
}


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
    needed = np.array(sorted(needed_gains), np.float32)
    seed = scenario.seed + fresh * _FRESH_STREAM
    wanted = _Wanted(columns, numbers, seed, rank, needed, only_records)
    out = _mapped_zeros(len(numbers), len(columns))
    share = len(columns) / len(Antenna.of(scenario).arrays) * len(numbers) / scenario.trials
    _SIMULATORS[scenario.antenna](scenario, wanted, out, simulation_work(scenario) * share)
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
    if scenario.antenna == "panel":  # its few columns are shared between burst settings instead
        return np.stack(list(column_gains(scenario, _every_column(scenario), 0).values()), axis=1)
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
    key = ("column", _drops_key(scenario), allowed_misses(scenario), fresh)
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
