"""The antennas behind the sliders: the arrays that the solver tries, and how each sweeps."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario, conventions_of
from ..inputs.spec import InputError
from . import linear_array, planar_array, timing

_PANELS = ((1, 1), (2, 1), (2, 2), (4, 2), (4, 4), (8, 4), (8, 8))


class Bursts(Protocol):
    """What a sweep's times depend on, besides its beams. A `Scenario` has them."""

    @property
    def n_ss(self) -> int: ...
    @property
    def t_ss(self) -> int: ...
    @property
    def numerology(self) -> int: ...


@dataclass(frozen=True)
class Array(ABC):
    """N elements that sweep `beam_count` beams, with one SSB in each."""

    n: int
    beam_count: int

    @property
    @abstractmethod
    def label(self) -> str:
        """Such as "8 antennas" or "a 4×2 panel"."""

    @abstractmethod
    def moving_ms(self, bursts: Bursts) -> float:
        """How long a device keeps a beam that it has picked."""

    @abstractmethod
    def charged_bursts(self, n_ss: int) -> tuple[int, ...]:
        """The SSBs in each period of the cycle over which P_C is averaged."""

    def sweep_ms(self, bursts: Bursts) -> float:
        """T_BM, the time to send one SSB in every beam."""
        return timing.sweep_ms(self.beam_count, bursts.n_ss, bursts.t_ss, bursts.numerology)

    def delay_ms(self, bursts: Bursts) -> float:
        """The mean wait of a device that wakes at a random moment, until it has heard each beam."""
        return bursts.t_ss / 2 + self.sweep_ms(bursts)

    def travel_m(self, scenario: Scenario) -> float:
        """How far a device moves while it keeps its beam."""
        return scenario.v * self.moving_ms(scenario) / 1e3


@dataclass(frozen=True)
class LinearArray(Array):
    """The paper's array, whose beams are equally narrow in every direction."""

    @property
    def label(self) -> str:
        return f"{self.n} antenna{'s' * (self.n != 1)}"

    def moving_ms(self, bursts: Bursts) -> float:
        """One sweep, by Eq. (11)."""
        return self.sweep_ms(bursts)

    def charged_bursts(self, n_ss: int) -> tuple[int, ...]:
        """Every burst counts as full, by Eq. (32)."""
        return (n_ss,)


@dataclass(frozen=True)
class FlatPanel(Array):
    """A panel that faces down, with the DFT beams that meet the field."""

    along: int
    across: int
    beams: tuple[tuple[float, float], ...]  # as direction cosines

    @property
    def label(self) -> str:
        return f"{'an' if self.along == 8 else 'a'} {self.along}×{self.across} panel"

    def moving_ms(self, bursts: Bursts) -> float:
        """Until its beam is sent again."""
        return len(self.charged_bursts(bursts.n_ss)) * bursts.t_ss

    def charged_bursts(self, n_ss: int) -> tuple[int, ...]:
        """Only the SSBs that are sent count."""
        return tuple(min(n_ss, left) for left in range(self.beam_count, 0, -n_ss))


@dataclass(frozen=True, eq=False)
class Antenna:
    """One kind of antenna, as the arrays that Algorithm 1 tries in turn."""

    arrays: tuple[Array, ...]
    smaller: tuple[Array, ...] = ()  # which can be built, but are not tried

    @staticmethod
    def of(scenario: Scenario) -> "Antenna":
        return _ANTENNAS[scenario.antenna](scenario)

    @cached_property
    def sizes_and_beams(self) -> Floats:
        """A row of each array's N, and a row of its beam count."""
        return np.array([(each.n, each.beam_count) for each in self.arrays], float).T.copy()

    def array(self, n: int) -> Array:
        """The array of exactly N elements."""
        if (found := self.at_least(n)).n != n:
            sizes = ", ".join(str(each.n) for each in self.arrays)
            raise InputError(f"No such antenna has {n} elements. The choices are {sizes}.")
        return found

    def at_least(self, n: float) -> Array:
        """The smallest array with N elements or more, or failing that the largest."""
        return next((a for a in (*self.smaller, *self.arrays) if a.n >= n), self.arrays[-1])


@lru_cache(maxsize=2)
def _ideal(least_antennas: int) -> Antenna:
    sizes = range(1, linear_array.MAX_ANTENNAS + 1)
    arrays = tuple(LinearArray(n, linear_array.beam_count(n)) for n in sizes)
    return Antenna(arrays[least_antennas - 1 :], arrays[: least_antennas - 1])


@lru_cache(maxsize=256)
def _panel(radius_m: float, below_m: float) -> Antenna:
    reach = radius_m / math.hypot(radius_m, below_m)
    found = ((panel, planar_array.dft_beams(*panel, reach)) for panel in _PANELS)
    return Antenna(tuple(FlatPanel(math.prod(p), len(beams), *p, beams) for p, beams in found))


_ANTENNAS = {
    "ideal": lambda scenario: _ideal(conventions_of(scenario).least_antennas),
    "panel": lambda scenario: _panel(scenario.radius, scenario.h_gnb - scenario.h_ue),
}


def array_of(scenario: Scenario, n: int) -> Array:
    """The scenario's antenna with N elements."""
    return Antenna.of(scenario).array(n)
