"""The front of P_C against delay, from as few drops as will settle it.

A candidate is an array with a burst setting. Its delay needs no drop, and its P_C is a straight
line in its transmit power. Only that power is simulated, and three things keep this short:

- Burst settings share a column of the simulation when a UE moves as far during their sweeps.
- A candidate is left out if the same array waits less, costs no more and lets a UE move no farther.
- The others race. Drops come in rounds, each round bounds a column's power from below, and only
  the columns whose bound could still reach the front go on.
"""

import math
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Integers
from ..inputs.scenario import BURST_SIZES, Scenario
from ..physics import timing
from ..physics.antennas import Antenna
from ..physics.power import candidate_costs
from ..physics.standards import is_standard_sweep
from ..runtime.intervals import holding_drops
from .fixed_design import Build, appraise_and_raise, power_for_gain_dbm
from .regions import Setting, burst_variants
from .simulation import column_gains, deciding_gains_in

Candidate = tuple[int, int]  # the numbers of a burst setting and of an array

NEXT_DELAY_SHARE = 0.9  # each design on a front waits at least a tenth less than the one before

_FEWEST_DROPS = 24  # in the first round
_MOST_DROPS_IN_A_ROUND = 50_000  # which bounds the memory
_DOUBT_SIGMAS, _DOUBT_DROPS = 4, 2  # so that a bound is wrong less than once in 10,000 times


def _round_ends(drop_count: int) -> list[int]:
    """The drops taken after each round, which double up to all of them."""
    ends = [drop_count]
    while ends[-1] >= 2 * _FEWEST_DROPS:
        ends.append(max(ends[-1] // 2, ends[-1] - _MOST_DROPS_IN_A_ROUND))
    return [0, *reversed(ends)]


def _bounding_rank(failures: int, taken: int, drop_count: int) -> int:
    """The most of a column's `failures` weakest drops that can credibly be among those taken."""
    share = (failures + 1) / drop_count
    spread = math.sqrt(taken * share * (1 - share) * (1 - taken / drop_count))
    return min(math.ceil(taken * share + _DOUBT_SIGMAS * spread) + _DOUBT_DROPS, failures)


class Race:
    """A race keeps what is known of each candidate's power, which no limit changes.

    Its tables have a row for each burst setting, and an entry in it for each array.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._ends = scenario, _round_ends(scenario.trials)
        self._failures = scenario.trials - holding_drops(scenario.confidence, scenario.trials)
        self._arrays = Antenna.of(scenario).arrays
        self._variants = list(filter(timing.can_be_sent, burst_variants(scenario)))
        self._settings = [Setting(each.n_ss, each.t_ss) for each in self._variants]

        at_0_and_1_w = np.array([[0.0], [1000.0]])
        costs = [candidate_costs(each, at_0_and_1_w) for each in self._variants]
        self.delays_ms = np.array([each.delay_ms for each in costs])
        self._unpowered_mw, at_1_w = np.stack([each.power_mw for each in costs], axis=1)
        self._mw_per_mw = (at_1_w - self._unpowered_mw) / 1000

        own = [(array.n, array.travel_m(each)) for each in self._variants for array in self._arrays]
        self._columns = sorted(set(own), key=lambda each: each[::-1])  # panels share a move's work
        numbers = {column: number for number, column in enumerate(self._columns)}
        self._column_of = np.reshape([numbers[column] for column in own], self.delays_ms.shape)
        self._travels_m = np.array(self._columns)[self._column_of, 1]

        # For each column:
        self._rounds = np.zeros(len(numbers), int)
        self._weakest = [np.zeros(0, np.float32)] * len(numbers)
        self._least_dbm = np.full(len(numbers), -np.inf)
        self._likely_dbm = np.full(len(numbers), np.inf)
        self._builds: dict[Candidate, Build] = {}

    def front(
        self, pt_max: float, max_delay_ms: float, standard: bool, most: float, only: Setting | None
    ) -> list[Build]:
        """Return up to `most` designs that hold, from the cheapest on. `only` fixes the bursts."""
        allowed = self._standard if standard else np.ones(self.delays_ms.shape, bool)
        allowed = allowed & np.array([[only in (None, each)] for each in self._settings])
        entrants = allowed & ~(self._beats & allowed[:, None]).any(axis=0)
        while True:
            leaders, rivals = self._standings(entrants, pt_max, max_delay_ms, most)
            if rivals.size:
                self._run_round(rivals)
            elif unmeasured := [each for each in leaders if each not in self._builds]:
                self._measure(unmeasured)
            else:
                return [self._builds[each] for each in leaders]

    @cached_property
    def _standard(self) -> Flags:
        """Whether a real cell can send each candidate. A large enough burst is as good as any."""
        largest = self._scenario.replace(n_ss=BURST_SIZES[-1])
        is_standard = np.array([is_standard_sweep(largest, array) for array in self._arrays])
        beam_counts = np.array([array.beam_count for array in self._arrays])
        return np.array([is_standard & (beam_counts <= each.n_ss) for each in self._settings])

    @cached_property
    def _beats(self) -> Flags:
        """Whether a first burst setting is better than a second in every way, for each array.

        This assumes that an array needs no less power when UEs move farther.
        """
        beats = self.delays_ms[:, None] < self.delays_ms
        for table in (self._unpowered_mw, self._mw_per_mw, self._travels_m):
            beats &= table[:, None] <= table * (1 + 1e-9)
        return beats

    def _costs_mw(self, column_dbm: Floats, pt_max: float) -> Floats:
        pt_dbm = column_dbm[self._column_of]
        costs_mw = self._unpowered_mw + self._mw_per_mw * 10 ** (np.minimum(pt_dbm, pt_max) / 10)
        return np.where(pt_dbm <= pt_max, costs_mw, np.inf)

    def _standings(
        self, entrants: Flags, pt_max: float, max_delay_ms: float, most: float
    ) -> tuple[list[Candidate], Integers]:
        """The front as it looks so far, and the unfinished columns that could change it."""
        likely_mw, least_mw = (
            self._costs_mw(each, pt_max) for each in (self._likely_dbm, self._least_dbm)
        )
        hopeful = entrants & np.isfinite(least_mw)
        leaders: list[Candidate] = []
        rivals = np.zeros_like(hopeful)
        while len(leaders) < most:
            hopeful &= self.delays_ms <= max_delay_ms
            costs_mw = np.where(hopeful, likely_mw, np.inf)
            rivals |= hopeful & (least_mw <= costs_mw.min())
            if costs_mw.min() == np.inf:
                break
            leaders.append(divmod(int(costs_mw.argmin()), len(self._arrays)))
            max_delay_ms = NEXT_DELAY_SHARE * self.delays_ms[leaders[-1]]
        columns = np.unique(self._column_of[rivals])
        return leaders, columns[self._rounds[columns] < len(self._ends) - 1]

    def _run_round(self, rivals: Integers) -> None:
        """Those that have had the fewest drops get more, together, so that they share the draws."""
        scenario, failures, done = self._scenario, self._failures, self._rounds[rivals].min()
        runners, taken = rivals[self._rounds[rivals] == done], self._ends[done + 1]
        columns = [self._columns[each] for each in runners]
        new = deciding_gains_in(scenario, columns, range(self._ends[done], taken))
        earlier = np.array([self._weakest[each] for each in runners])
        weakest = np.sort(np.hstack([earlier, new.T]))[:, : failures + 1].copy()
        for runner, gains in zip(runners, weakest, strict=True):
            self._weakest[runner] = gains
        self._rounds[runners] += 1
        self._likely_dbm[runners] = power_for_gain_dbm(
            scenario, weakest[:, failures * taken // scenario.trials]
        )
        if (rank := _bounding_rank(failures, taken, scenario.trials)) < taken:
            self._least_dbm[runners] = power_for_gain_dbm(scenario, weakest[:, rank])

    def _measure(self, leaders: list[Candidate]) -> None:
        """Try them on fresh drops, which may raise a column's power and so change the front."""
        # Simulated together, they share their draws. Each then finds its column remembered.
        column_gains(self._scenario, [self._columns[self._column_of[each]] for each in leaders], 1)
        for row, place in leaders:
            column, n = self._column_of[row, place], self._arrays[place].n
            chosen_dbm = power_for_gain_dbm(self._scenario, self._weakest[column][-1]).item()
            built = appraise_and_raise(self._variants[row], n, chosen_dbm)
            self._builds[row, place] = built
            self._least_dbm[column] = self._likely_dbm[column] = built.pt_dbm
