"""The paper's Algorithm 1, step by step, for a batch of drops at once.

It shares the formulas of `redcap_model.physics` with the compiled kernels, but neither their
random numbers nor their arithmetic.
"""

import numpy as np

from redcap_model.arrays import Floats
from redcap_model.inputs.scenario import Scenario, conventions_of
from redcap_model.physics import channel, linear_array, power
from redcap_model.physics.antennas import Antenna, array_of
from redcap_model.physics.drop import Drops, allowed_misses, channel_gain, place_ues

_UES_PER_BATCH = 500_000


def _sizes(scenario: Scenario) -> list[int]:
    return [array.n for array in Antenna.of(scenario).arrays]


def sweep_energy_uj(scenario: Scenario, n: Floats, pt_mw: Floats) -> Floats:
    """E_C of Eq. (4), with the S_D of Eq. (5)."""
    return power.Transmitter.of(scenario).sweep_energy_uj(n, np.ceil(np.pi * n), pt_mw)


def snr_per_mw(scenario: Scenario, drops: Drops, n: int, rng: np.random.Generator) -> Floats:
    """γ_k of every UE with N antennas."""
    theta_i = linear_array.initial_offset_rad(
        drops.azimuth_rad, n, conventions_of(scenario)
    )  # Eq. (10)
    theta_v = array_of(scenario, n).travel_m(scenario) / drops.distance_2d  # Eq. (11)
    theta = theta_i + theta_v  # Eq. (13); the gain is even, so the sign may stay
    gain = linear_array.array_gain(theta, n, conventions_of(scenario))  # Eq. (3)
    noise_mw = power.from_db(channel.sensitivity_dbm(scenario) - scenario.tau)
    return channel_gain(scenario, drops, rng) * gain / noise_mw  # Eq. (1)


def least_power_mw(scenario: Scenario, gamma: Floats) -> Floats:
    """For each drop, τ over the γ of the weakest UE that must be served, Eq. (20)."""
    misses = allowed_misses(scenario)
    weakest = np.partition(gamma, misses, axis=1)[:, misses] if misses else gamma.min(axis=1)
    return np.asarray(power.from_db(scenario.tau) / weakest)


def _first_that_works(scenario: Scenario, count: int, rng: np.random.Generator) -> Floats:
    n_star, pt_star = np.full((2, count), np.nan)
    # For each iteration j and each UE k, draw φ_k and d_k.
    j, drops = np.arange(count), place_ues(scenario, count, rng)
    # For N up to 64:
    for n in _sizes(scenario):
        # Compute γ_k from θ_i,k, θ_v,k and θ_k.
        gamma = snr_per_mw(scenario, drops, n, rng)
        # If P_T·γ_k ≥ τ for all UEs, or for enough of them by Eq. (19),
        pt_mw = least_power_mw(scenario, gamma)
        works = pt_mw <= power.from_db(scenario.pt_max)
        # then N*_j ← N and P*_t,j ← τ / min γ_k,
        n_star[j[works]], pt_star[j[works]] = n, pt_mw[works]
        # and break: only the other drops go on to the next N.
        j, drops = j[~works], drops.take(~works)
        if not j.size:
            break
    return np.array([n_star, pt_star])


def _least_energy(scenario: Scenario, count: int, rng: np.random.Generator) -> Floats:
    """`search=best`: problem P2, Eq. (15), by trying every N."""
    drops = place_ues(scenario, count, rng)
    sizes = np.array(_sizes(scenario))
    pt_mw = np.array([least_power_mw(scenario, snr_per_mw(scenario, drops, n, rng)) for n in sizes])
    works = pt_mw <= power.from_db(scenario.pt_max)
    energy_uj = sweep_energy_uj(scenario, sizes[:, None].astype(float), pt_mw)
    best = np.where(works, energy_uj, np.inf).argmin(axis=0)
    return np.where(works.any(axis=0), [sizes[best], pt_mw[best, np.arange(count)]], np.nan)


def _batch_sizes(scenario: Scenario) -> list[int]:
    size = max(1, _UES_PER_BATCH // scenario.k)
    return [min(size, scenario.trials - start) for start in range(0, scenario.trials, size)]


def solve_drops(scenario: Scenario) -> tuple[Floats, Floats]:
    """N*_j and P*_t,j in mW for each drop, NaN where no N works. N* and P_t* are their means."""
    rng = np.random.default_rng(scenario.seed)
    search = _first_that_works if scenario.search == "first" else _least_energy
    n_star, pt_star = np.hstack([search(scenario, size, rng) for size in _batch_sizes(scenario)])
    return n_star, pt_star


def needed_power_mw(scenario: Scenario, n_antennas: int) -> Floats:
    """For each drop, the least power at which a fixed array meets the SNR constraint."""
    rng = np.random.default_rng(scenario.seed)
    batches = (place_ues(scenario, size, rng) for size in _batch_sizes(scenario))
    gammas = (snr_per_mw(scenario, drops, n_antennas, rng) for drops in batches)
    return np.concatenate([least_power_mw(scenario, gamma) for gamma in gammas])


def reliability(scenario: Scenario, n_antennas: int, pt_dbm: float) -> float:
    """The share of drops in which a fixed array and power meet the SNR constraint."""
    return float(np.mean(needed_power_mw(scenario, n_antennas) <= power.from_db(pt_dbm)))
