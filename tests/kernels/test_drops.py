"""The compiled kernel against plain NumPy. They share no random numbers, so this is statistical."""

import math

import numba
import numpy as np
import pytest

from benchmarks.oracles import algorithm_1
from redcap_model import Scenario, sweep
from redcap_model.inputs.scenario import BURST_PERIODS_MS, BURST_SIZES, CONVENTIONS
from redcap_model.kernels import drops, pattern, vector_math
from redcap_model.paper.simulation import deciding_gains, deciding_gains_at
from redcap_model.paper.solver import drop_samples, solve_many
from redcap_model.physics import channel, linear_array, power
from redcap_model.runtime.recent_results import RECENT

# Of some 300 comparisons in this file, a right kernel would fail one in about 500 sets of seeds.
STANDARD_ERRORS = 4.5


def random_scenario(seed):
    rng = np.random.default_rng(seed)
    return Scenario(
        pt_max=rng.uniform(18, 40), tau=rng.uniform(-5, 10), k=rng.integers(2, 80),
        v=rng.uniform(0, 15), t_ss=rng.choice(BURST_PERIODS_MS), n_ss=rng.choice(BURST_SIZES),
        p_md=rng.choice([0, 0.03, 0.2]), model=rng.choice(["paper", "3gpp"]),
        environment=rng.choice(["rma", "uma", "umi"]),
        search=rng.choice(["first"] * 2 + ["best"]),
        radius=rng.uniform(30, 200), h_gnb=rng.uniform(10, 80), carrier_ghz=rng.uniform(3, 30),
        numerology=rng.integers(0, 5), trials=2000, seed=seed,
    )  # fmt: skip


EDGES = [
    {"k": 1, "trials": 50_000}, {"k": 1, "model": "3gpp", "pt_max": 0, "trials": 50_000},
    {"v": 0}, {"v": 100, "t_ss": 160, "k": 15},
    {"t_ss": 5, "n_ss": 64}, {"p_md": 0.5, "pt_max": 0},
    {"pt_max": -10, "tau": -20}, {"pt_max": 60, "tau": 40}, {"pt_max": 60, "tau": -20},
    {"k": 10_000, "p_md": 0.1, "trials": 100},
    {"k": 600, "pt_max": 22, "trials": 500}, {"radius": 1, "k": 5, "pt_max": 5},
    {"radius": 10_000, "pt_max": 60, "carrier_ghz": 0.4, "model": "3gpp", "p_md": 0.2},
    {"h_gnb": 1000, "h_ue": 25, "carrier_ghz": 100, "pt_max": 55},
    {"h_gnb": 1, "h_ue": 0.1, "environment": "umi", "pt_max": 55},
    {"device_rx": 2, "pt_max": 8}, {"device_rx": 4, "model": "3gpp", "pt_max": 8},
    {"environment": "air_urban", "device_rx": 2}, {"environment": "air_suburban", "model": "3gpp"},
    {"environment": "inf_sh", "model": "3gpp", "pt_max": 26},
    {"environment": "log_distance", "pl_exponent": 2.4, "pl_sigma": 0},
]  # fmt: skip


def assert_same_mean(ours, plain):
    error = math.sqrt(ours.var() / ours.size + plain.var() / plain.size)
    assert abs(ours.mean() - plain.mean()) <= STANDARD_ERRORS * error


@pytest.mark.parametrize(
    "scenario", [*map(random_scenario, range(24)), *(Scenario(**edge) for edge in EDGES)], ids=repr
)
def test_algorithm_1_agrees_with_plain_numpy(scenario):
    n_opt, pt_mw, energy_uj, *_ = drop_samples(scenario)
    plain_n, plain_mw = algorithm_1.solve_drops(scenario)
    found, plain_found = ~np.isnan(n_opt), ~np.isnan(plain_n)
    assert_same_mean(found, plain_found)
    assert min(found.sum(), plain_found.sum()) >= 50
    plain_uj = algorithm_1.sweep_energy_uj(scenario, plain_n, plain_mw)
    assert_same_mean(n_opt[found], plain_n[plain_found])
    # In logarithms, where heavy tails leave the standard error trustworthy.
    assert_same_mean(np.log(pt_mw[found]), np.log(plain_mw[plain_found]))
    assert_same_mean(np.log(energy_uj[found]), np.log(plain_uj[plain_found]))


@pytest.mark.parametrize(
    "edge", [{"pt_max": -10, "tau": 40, "trials": 200}, {"radius": 1, "pt_max": 5, "trials": 1000}]
)
def test_a_hopeless_scenario_finds_an_array_as_rarely_as_in_plain_numpy(edge):
    scenario = Scenario(**edge)
    found = ~np.isnan(drop_samples(scenario)[0])
    assert found.mean() < 0.01
    assert_same_mean(found, ~np.isnan(algorithm_1.solve_drops(scenario)[0]))


@pytest.mark.parametrize("model", ["paper", "3gpp"])
def test_deep_fades_are_as_common_as_in_plain_numpy(model):
    """The weakest of 100 UEs in the worst of 500 drops is a one in 50,000 fade."""
    scenario = Scenario(k=100, trials=50_000, model=model)
    plain_mw = algorithm_1.needed_power_mw(scenario, 9)
    received_mw = power.from_db(channel.sensitivity_dbm(scenario))
    ours_mw = received_mw / deciding_gains_at(scenario, 9, fresh=False)
    for level_mw in np.quantile(plain_mw, [0.01, 0.5, 0.9, 0.99, 0.998]):
        assert_same_mean(ours_mw > level_mw, plain_mw > level_mw)


@pytest.mark.parametrize(
    ("ours", "exact", "arguments"),
    [
        (vector_math.log2, np.log2, [*np.geomspace(1e-10, 0.99, 500), 1 - 2.0**-20]),
        (vector_math.exp2, np.exp2, np.linspace(-40, 40, 999)),
        (vector_math.sin_pi, lambda x: np.sin(np.pi * x), np.geomspace(1e-9, 0.5, 500)),
    ],
)
def test_polynomials_keep_their_relative_error(ours, exact, arguments):
    single = np.array(arguments, np.float32)
    apply = numba.njit(lambda x: ours(x))
    assert [apply(x) for x in single] == pytest.approx(exact(single.astype(float)), rel=1e-5, abs=0)


@pytest.mark.parametrize(
    ("model", "offset_of"),
    [("paper", pattern.initial_offset), ("3gpp", pattern.wrapped_initial_offset)],
)
def test_offsets_and_gains_of_single_ues_are_the_plain_ones(model, offset_of):
    half_turns = np.random.default_rng(0).uniform(0, 2, 300).astype(np.float32)
    for n in (1, 2, 7, 64):
        plain_rad = linear_array.initial_offset_rad(
            np.pi * half_turns.astype(float), n, CONVENTIONS[model]
        )
        ours = np.array([offset_of(x, np.float32(n)) for x in half_turns], np.float32)
        assert np.pi * ours == pytest.approx(plain_rad, abs=1e-5)
        gains = [pattern.amplitude_pattern(x, np.float32(n)) for x in half_turns]
        plain = linear_array.array_gain(np.pi * half_turns.astype(float), n, CONVENTIONS["paper"])
        assert gains == pytest.approx(plain, abs=1e-4 * n)


def test_select_is_an_order_statistic_whatever_the_guess():
    rng = np.random.default_rng(0)
    for _ in range(300):
        pool = np.append(rng.lognormal(-20, 5, rng.integers(1, 60)), 0).astype(np.float32)
        bits = rng.choice(pool, rng.integers(1, 100)).view(np.int32)
        rank = rng.integers(bits.size)
        assert drops.select(bits, rank, rng.integers(2**31 - 1)) == np.sort(bits)[rank]


@pytest.mark.parametrize(
    "inputs",
    [
        {"k": 700},
        {"k": 33, "v": 25, "t_ss": 160},
        {"k": 100, "p_md": 0.03, "environment": "umi", "tau": -10},
        {"k": 700, "p_md": 0.01, "model": "3gpp"},
    ],
    ids=str,
)
def test_skipped_work_changes_no_number(inputs):
    """One power, a sweep and the search for the least energy each skip other work."""
    scenario = Scenario(trials=300, **inputs)
    complete = deciding_gains(scenario)
    assert complete.all()
    for searches, powers in (("first", [18]), ("first", range(10, 41)), ("best", [30])):
        RECENT.clear()
        points = [scenario.replace(search=searches, pt_max=pt_max) for pt_max in powers]
        solve_many(points)
        for point in [*points, scenario.replace(pt_max=21.3)]:
            np.testing.assert_array_equal(drop_samples(point), drop_samples(point, complete))


@pytest.mark.parametrize("model", ["paper", "3gpp"])
def test_the_thread_count_changes_no_number(monkeypatch, model):
    results = []
    for threads in ("1", "5"):
        monkeypatch.setenv("REDCAP_THREADS", threads)
        RECENT.clear()
        results.append(sweep(Scenario(k=120, v=8, model=model)).to_json(double_precision=15))
    assert results[0] == results[1]
