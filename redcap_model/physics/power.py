"""What the transmitter consumes."""

from typing import Any, TypeVar, cast

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario
from .timing import ssb_ms, ssb_overhead

# A 2 kg rotary-wing UAV (Zeng, Xu and Zhang, 2019).
HOVER_POWER_W = 168.0

Amount = TypeVar("Amount", float, Floats)


def to_db(linear: float) -> float:
    return float(10 * np.log10(linear))


def from_db(level_db: float) -> float:
    return float(10 ** (level_db / 10))


def consumers_mw(scenario: Scenario, n_antennas: Amount, pt_mw: Amount) -> dict[str, Any]:
    """The terms of P_gNB. The paper lists a baseband amplifier but leaves it out of the sum."""
    bits = scenario.dac_bits
    dac_w = 1.5e-5 * 2**bits + 9e-12 * bits * scenario.dac_rate_ghz * 1e9
    return {
        "Power amplifier": pt_mw / scenario.pa_efficiency,
        "Phase shifters": n_antennas * scenario.phase_shifter_mw,
        "DACs": 2 * dac_w * 1e3,
        "RF chain": 2 * (scenario.mixer_mw + scenario.filter_mw),
        "Local oscillator": scenario.oscillator_mw,
    }


def gnb_power_mw(scenario: Scenario, n_antennas: Amount, pt_mw: Amount) -> Amount:
    """P_gNB, drawn while an SSB is on the air."""
    return cast(Amount, sum(consumers_mw(scenario, n_antennas, pt_mw).values()))


def sweep_energy_uj(scenario: Scenario, n_antennas: Amount, pt_mw: Amount) -> Amount:
    """E_C, the energy of one SSB in each of the S_D = ⌈πN⌉ directions."""
    beams: Any = np.ceil(np.pi * n_antennas)
    energy: Amount = beams * gnb_power_mw(scenario, n_antennas, pt_mw) * ssb_ms(scenario.numerology)
    return energy


def mean_power_mw(scenario: Scenario, n_antennas: Amount, pt_mw: Amount) -> Amount:
    """P_C, the power of beam management averaged over time."""
    return gnb_power_mw(scenario, n_antennas, pt_mw) * ssb_overhead(scenario)
