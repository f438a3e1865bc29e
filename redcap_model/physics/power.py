"""What the transmitter consumes, and what a sweep costs it and a device.

The defaults of P_PS, P_M, P_LO and P_LPF are the paper's Table I, and those of η, b_DAC and F_s its
Table II. It takes them from Ribeiro, Schwarz, Rupp and de Almeida, IEEE JSTSP 12(2), 2018.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar, cast

import numpy as np

from ..arrays import Floats, Integers
from ..inputs.scenario import Scenario
from .antennas import Antenna, Array
from .standards import FR1
from .timing import burst_ms, ssb_ms

# A 2 kg rotary-wing UAV (Zeng, Xu and Zhang, 2019).
HOVER_POWER_W = 168.0

# Eq. (8), which is Eq. (13) of Ribeiro et al.
DAC_W_PER_LEVEL = 1.5e-5
DAC_J_PER_BIT = 9e-12

TERM_LABELS = {
    "amplifier": "Power amplifier",
    "phase_shifters": "Phase shifters",
    "dacs": "DACs",
    "rf_chain": "RF chain",
    "oscillator": "Local oscillator",
    "idle": "Between SSBs",
}

Amount = TypeVar("Amount", float, Floats)


class _Sleep(NamedTuple):
    """A sleep of a Category 1 station in TR 38.864 §5.1, whose powers are relative."""

    power: float
    transition_energy: float  # in that unit of power times ms
    least_ms: float


_LIGHT_SLEEP, _DEEP_SLEEP = _Sleep(25, 90, 6), _Sleep(1, 1000, 50)
_MICRO_SLEEP_FR1, _MICRO_SLEEP_FR2 = 55, 38  # assumed to be what all but the amplifier draw
# For each `gnb_idle`: the share of that draw which counts between SSBs, and the sleeps on offer.
_IDLE_MODES = {"free": (0, ()), "awake": (1, ()), "sleep": (1, (_LIGHT_SLEEP, _DEEP_SLEEP))}


def to_db(linear: float) -> float:
    return float(10 * np.log10(linear))


def from_db(level_db: float) -> float:
    return float(10 ** (level_db / 10))


class Duty(NamedTuple):
    """Shares of the time. A sleep counts as the time awake that takes the same energy."""

    on_air: Any
    idle: Any


@dataclass(frozen=True)
class Transmitter:
    """The gNB's radio. N is its number of antennas, and `pt_mw` what it transmits."""

    pa_efficiency: float
    phase_shifter_mw: float
    dacs_mw: float
    rf_chain_mw: float
    oscillator_mw: float
    numerology: int
    gnb_idle: str
    micro_sleep: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Transmitter":
        s, bits = scenario, scenario.dac_bits
        dac_w = DAC_W_PER_LEVEL * 2**bits + DAC_J_PER_BIT * bits * s.dac_rate_ghz * 1e9
        return cls(
            s.pa_efficiency, s.phase_shifter_mw, 2 * dac_w * 1e3, 2 * (s.mixer_mw + s.filter_mw),
            s.oscillator_mw, s.numerology, s.gnb_idle,
            _MICRO_SLEEP_FR1 if s.carrier_ghz <= FR1.range_ghz[1] else _MICRO_SLEEP_FR2,
        )  # fmt: skip

    def terms_mw(self, n: Amount, pt_mw: Amount | float) -> dict[str, Any]:
        """The terms of Eq. (7). Table I lists a baseband amplifier, which the sum leaves out."""
        return {
            "amplifier": pt_mw / self.pa_efficiency,
            "phase_shifters": n * self.phase_shifter_mw,
            "dacs": self.dacs_mw,
            "rf_chain": self.rf_chain_mw,
            "oscillator": self.oscillator_mw,
        }

    def on_air_mw(self, n: Amount, pt_mw: Amount | float) -> Amount:
        """P_gNB, drawn while an SSB is on the air, Eq. (7)."""
        return cast(Amount, sum(self.terms_mw(n, pt_mw).values()))

    def sweep_energy_uj(self, n: Amount, beam_count: Amount, pt_mw: Amount | float) -> Amount:
        """E_C, the energy of one SSB in each beam, Eq. (4)."""
        return beam_count * self.on_air_mw(n, pt_mw) * ssb_ms(self.numerology)

    def energy_line_uj(self, n: Floats, beam_count: Floats) -> tuple[Floats, Floats]:
        """E_C at no power, and its rise for each mW. A fixed efficiency makes it a line."""
        per_mw_uj = beam_count * ssb_ms(self.numerology) / self.pa_efficiency
        return self.sweep_energy_uj(n, beam_count, 0.0), per_mw_uj

    def duty(self, bursts: Sequence[int], t_ss: int) -> Duty:
        """Over a cycle of periods, which hold bursts of so many SSBs."""
        (counted, sleeps), idle_ms = _IDLE_MODES[self.gnb_idle], 0.0
        for count in bursts:
            length_ms = burst_ms(count, self.numerology)
            gap_ms = max(t_ss - length_ms, 0)
            asleep_ms = [
                (sleep.power * gap_ms + sleep.transition_energy) / self.micro_sleep
                for sleep in sleeps
                if gap_ms >= sleep.least_ms
            ]
            idle_ms += length_ms - count * ssb_ms(self.numerology) + min([gap_ms, *asleep_ms])
        cycle_ms = len(bursts) * t_ss
        return Duty(ssb_ms(self.numerology) * sum(bursts) / cycle_ms, counted * idle_ms / cycle_ms)

    def mean_terms_mw(self, n: float, pt_mw: float, duty: Duty) -> dict[str, float]:
        """Where P_C goes: each term while an SSB is on the air, and all that is drawn between."""
        on_air = {key: mw * duty.on_air for key, mw in self.terms_mw(n, pt_mw).items()}
        return on_air | {"idle": self.on_air_mw(n, 0.0) * duty.idle}

    def mean_power_mw(self, n: Amount, pt_mw: Amount | float, duty: Duty) -> Amount:
        """P_C, the draw averaged over time. Without idling it is the paper's Eq. (32)."""
        sending_mw: Amount = self.on_air_mw(n, pt_mw) * duty.on_air
        if not _IDLE_MODES[self.gnb_idle][0]:
            return sending_mw
        total_mw: Amount = sending_mw + self.on_air_mw(n, 0.0) * duty.idle
        return total_mw


class Costs(NamedTuple, Generic[Amount]):
    """What an array at a power costs the gNB, and a device that looks for it."""

    energy_uj: Amount
    power_mw: Amount
    delay_ms: Amount
    search_mj: Amount  # a device's receiver is assumed to stay on while it waits


def duty_of(scenario: Scenario, array: Array) -> Duty:
    return Transmitter.of(scenario).duty(array.charged_bursts(scenario.n_ss), scenario.t_ss)


def _costs(
    scenario: Scenario, n: Amount, beam_count: Amount, duty: Duty, delay_ms: Amount, pt_mw: Amount
) -> Costs[Amount]:
    radio = Transmitter.of(scenario)
    return Costs(
        radio.sweep_energy_uj(n, beam_count, pt_mw),
        radio.mean_power_mw(n, pt_mw, duty),
        delay_ms,
        scenario.device_listen_mw * delay_ms / 1000,
    )


def costs_of(scenario: Scenario, array: Array, pt_mw: float) -> Costs[float]:
    """The costs of one array, under the scenario's bursts."""
    duty, delay_ms = duty_of(scenario, array), array.delay_ms(scenario)
    return _costs(scenario, float(array.n), float(array.beam_count), duty, delay_ms, pt_mw)


class _Bursts(NamedTuple):
    n_ss: int
    t_ss: int
    numerology: int


@lru_cache(maxsize=256)
def _sweep_table(antenna: Antenna, radio: Transmitter, bursts: _Bursts) -> Floats:
    duty = lru_cache(radio.duty)
    rows = [
        (a.n, a.beam_count, *duty(a.charged_bursts(bursts.n_ss), bursts.t_ss), a.delay_ms(bursts))
        for a in antenna.arrays
    ]
    return np.array(rows, float).T.copy()


def candidate_costs(
    scenario: Scenario, pt_mw: Floats, columns: Integers | slice = slice(None)
) -> Costs[Floats]:
    """The costs of the antenna's arrays, each at its own power. `columns` picks among them."""
    bursts = _Bursts(scenario.n_ss, scenario.t_ss, scenario.numerology)
    table = _sweep_table(Antenna.of(scenario), Transmitter.of(scenario), bursts)
    n, beam_count, on_air, idle, delay_ms = (row[columns] for row in table)
    return _costs(scenario, n, beam_count, Duty(on_air, idle), delay_ms, pt_mw)
