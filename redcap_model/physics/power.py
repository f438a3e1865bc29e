"""What the transmitter consumes.

The defaults of P_PS, P_M, P_LO and P_LPF are the paper's Table I, and those of η, b_DAC and F_s its
Table II. It takes them from Ribeiro, Schwarz, Rupp and de Almeida, IEEE JSTSP 12(2), 2018.
"""

from typing import Any, TypeVar, cast

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario
from .timing import ssb_ms, ssb_overhead

# A 2 kg rotary-wing UAV (Zeng, Xu and Zhang, 2019).
HOVER_POWER_W = 168.0

# Eq. (8), which is Eq. (13) of Ribeiro et al.
DAC_W_PER_LEVEL = 1.5e-5
DAC_J_PER_BIT = 9e-12

Amount = TypeVar("Amount", float, Floats)


def to_db(linear: float) -> float:
    return float(10 * np.log10(linear))


def from_db(level_db: float) -> float:
    return float(10 ** (level_db / 10))


def consumers_mw(scenario: Scenario, n_antennas: Amount, pt_mw: Amount) -> dict[str, Any]:
    """The terms of Eq. (7). Table I lists a baseband amplifier, which the sum leaves out."""
    bits = scenario.dac_bits
    dac_w = DAC_W_PER_LEVEL * 2**bits + DAC_J_PER_BIT * bits * scenario.dac_rate_ghz * 1e9
    return {
        "amplifier": pt_mw / scenario.pa_efficiency,
        "phase_shifters": n_antennas * scenario.phase_shifter_mw,
        "dacs": 2 * dac_w * 1e3,
        "rf_chain": 2 * (scenario.mixer_mw + scenario.filter_mw),
        "oscillator": scenario.oscillator_mw,
    }


def gnb_power_mw(scenario: Scenario, n_antennas: Amount, pt_mw: Amount) -> Amount:
    """P_gNB, drawn while an SSB is on the air, Eq. (7)."""
    return cast(Amount, sum(consumers_mw(scenario, n_antennas, pt_mw).values()))


def sweep_energy_uj(scenario: Scenario, n_antennas: Amount, pt_mw: Amount) -> Amount:
    """E_C, the energy of one SSB in each of the S_D = ⌈πN⌉ directions, Eq. (4)."""
    beams: Any = np.ceil(np.pi * n_antennas)
    energy: Amount = beams * gnb_power_mw(scenario, n_antennas, pt_mw) * ssb_ms(scenario.numerology)
    return energy


def burst_energy_uj(
    scenario: Scenario, n_antennas: Amount, beam_count: Amount, pt_dbm: Amount
) -> Amount:
    """E_C of a panel that sends its S beams in one burst: S·P_gNB·T_SSB, Eq. (4)."""
    drawn_mw = gnb_power_mw(scenario, n_antennas, 10 ** (pt_dbm / 10))
    return beam_count * drawn_mw * ssb_ms(scenario.numerology)


def mean_power_mw(scenario: Scenario, n_antennas: Amount, pt_mw: Amount) -> Amount:
    """P_C, the power of beam management averaged over time, Eq. (32)."""
    return gnb_power_mw(scenario, n_antennas, pt_mw) * ssb_overhead(scenario)
