"""How long SSBs, bursts and a whole sweep take."""

import math
from functools import cache

from ..inputs.scenario import Scenario

SYMBOL_AT_15_KHZ_MS = 0.07145  # Eq. (6)
SYMBOLS_PER_SSB = 4


def symbol_ms(numerology: int) -> float:
    return SYMBOL_AT_15_KHZ_MS / 2.0**numerology


def ssb_ms(numerology: int) -> float:
    """T_SSB, Eq. (6)."""
    return SYMBOLS_PER_SSB * symbol_ms(numerology)


def burst_ms(ssb_count: int, numerology: int) -> float:
    """From the start of a burst to the end of its last SSB. A slot holds two SSBs.

    This is T_ℓ of Eq. (12), which the paper takes from Giordani et al. (2019), their Eq. (6).
    """
    full_slots_ms = ssb_count // 2 / 2.0**numerology
    return full_slots_ms + (6 if ssb_count % 2 else -2) * symbol_ms(numerology)


def burst_fits(ssb_count: int, t_ss: int, numerology: int) -> bool:
    """Whether a burst ends before the next begins."""
    return burst_ms(ssb_count, numerology) <= t_ss


def can_be_sent(scenario: Scenario) -> bool:
    return burst_fits(scenario.n_ss, scenario.t_ss, scenario.numerology)


@cache
def sweep_ms(beams: int, n_ss: int, t_ss: int, numerology: int) -> float:
    """T_BM, the time to send one SSB in each of so many beams, Eq. (12)."""
    earlier_bursts = math.ceil(beams / n_ss) - 1
    return t_ss * earlier_bursts + burst_ms(beams - n_ss * earlier_bursts, numerology)


def travel_between_bursts_m(scenario: Scenario) -> float:
    """v·T_SS."""
    return scenario.v * scenario.t_ss / 1e3


def ssb_overhead(scenario: Scenario) -> float:
    """The share of time spent sending full bursts: the factor of P_gNB in Eq. (32)."""
    return ssb_ms(scenario.numerology) * scenario.n_ss / scenario.t_ss
