"""A flight's compiled loops, against plain statements of what they do."""

import itertools

import numpy as np
import pytest

from redcap_model.flights.kernels.drops import LOTS, STEPS_PER_SIGMA, Visits, collect, draw_drops
from redcap_model.flights.sorties import tours


def plainly_missed(drop, gains, visits, work_s, seconds, floor):
    site, lot, shadows = drop[:, 0], drop[:, 1], drop[:, 2:].astype(np.float32)
    waiting = list(range(len(drop)))
    for stop, left_s in zip(visits, work_s, strict=True):
        own = gains[stop, site]
        gain = np.where(lot < own[:, 4], *(own[:, :2] + own[:, 2:4] * shadows).T) - floor
        steps = np.clip(gain, 0, len(seconds) - 1).astype(int)
        for device in sorted(waiting, key=lambda device: -steps[device]):
            left_s -= float(seconds[steps[device]])
            if steps[device] == 0 or left_s < 0:
                break
            waiting.remove(device)
    return len(waiting)


@pytest.mark.parametrize("devices", [1, 7, 150])
def test_stops_collect_the_fastest_first(devices):
    rng = np.random.default_rng(devices)
    drops = rng.integers([0, 0, -9000, -9000], [20, LOTS, 9000, 9000], (200, devices, 4), np.int16)
    gains = rng.uniform([0, -900, 0.06, 0.1, 0], [2500, 900, 0.1, 0.2, LOTS], (3, 20, 5))
    gains, visits = gains.astype(np.float32), np.array([2, 0, 1, 0])
    seconds = np.append(0, np.geomspace(5, 0.3, 1500)).astype(np.float32)  # many tie at the top
    work_s = np.array([0.11, 0.2, 0.13, 0.3]) * devices + 0.5
    missed, tallies = np.empty(200, np.int64), np.zeros(4 + 20 + 1)
    collect(missed, drops, np.arange(200), gains, Visits(visits, work_s, seconds, 64.0), tallies)
    expected = [plainly_missed(drop, gains, visits, work_s, seconds, 64) for drop in drops]
    assert missed.tolist() == expected
    assert len(set(expected)) > 1
    assert (tallies[:4].sum(), tallies[4:-1].sum()) == (
        200 * devices - sum(expected),
        sum(expected),
    )


def test_shadowing_has_the_standards_correlation_in_each_state():
    sites_m = np.array([[0, 0], [37, 0], [0, 120]], np.float32)
    drops = np.empty((20_000, 3, 4), np.int16)
    draw_drops(drops, 0, 5, sites_m, np.arange(3, dtype=np.int16), True, 0.0, (37.0, 120.0))
    los, nlos = (drops[..., state] / STEPS_PER_SIGMA for state in (2, 3))
    assert np.std([los, nlos], axis=1) == pytest.approx(1, abs=0.02)
    assert np.corrcoef(los.T)[0, 1:] == pytest.approx(np.exp([-1, -120 / 37]), abs=0.025)
    assert np.corrcoef(nlos.T)[0, 1:] == pytest.approx(np.exp([-37 / 120, -1]), abs=0.025)
    assert np.corrcoef(los[:, 0], nlos[:, 0])[0, 1] == pytest.approx(0, abs=0.025)
    assert np.quantile(drops[..., 1] / LOTS, [0.1, 0.9]) == pytest.approx([0.1, 0.9], abs=0.01)


def routing_problem(seed, stops):
    """Whole seconds between places on a square of 400 s, and holds. The launch is the first."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 400, (stops + 1, 2))
    legs_s = np.rint(np.linalg.norm(places[:, None] - places, axis=2))
    return legs_s, np.append(0.0, rng.integers(10, 250, stops))


def flown_s(legs_s, sortie):
    return sum(legs_s[leg] for leg in itertools.pairwise([0, *(s + 1 for s in sortie), 0]))


def tour_s(legs_s, holds_s, sortie_s):
    found = tours(legs_s, holds_s, float(sortie_s))
    assert sorted(itertools.chain(*found)) == list(range(len(holds_s) - 1))
    assert all(flown_s(legs_s, each) + holds_s[1:][each].sum() <= sortie_s for each in found)
    return sum(flown_s(legs_s, each) for each in found)


@pytest.mark.parametrize("sortie_s", [1300, 1e6])
def test_small_tours_equal_brute_force(sortie_s):
    for seed in range(12):
        legs_s, holds_s = routing_problem(seed, stops := 2 + seed % 6)
        least_s = {(): 0}
        for size in range(1, stops + 1):
            for group in itertools.combinations(range(stops), size):
                alone_s = min(flown_s(legs_s, order) for order in itertools.permutations(group))
                ways_s = [alone_s] * bool(alone_s + holds_s[1:][list(group)].sum() <= sortie_s)
                for part in itertools.chain(
                    *(itertools.combinations(group, n) for n in range(1, size))
                ):
                    ways_s.append(least_s[part] + least_s[tuple(sorted({*group} - {*part}))])
                least_s[group] = min(ways_s)
        assert tour_s(legs_s, holds_s, sortie_s) == least_s[tuple(range(stops))]


# The best that PyVRP 0.14 found in 5,000 iterations.
@pytest.mark.parametrize(
    ("seed", "stops", "sortie_s", "from_pyvrp_s"),
    [(1, 20, 1700, 2182), (2, 40, 1700, 3281), (3, 64, 2500, 3943), (4, 64, 1000000, 2608)],
)
def test_large_tours_come_near_a_routing_solver(seed, stops, sortie_s, from_pyvrp_s):
    assert tour_s(*routing_problem(seed, stops), sortie_s) <= 1.01 * from_pyvrp_s
