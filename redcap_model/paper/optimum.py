"""What to build: the array, the power and the bursts, chosen together."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ..inputs.options import OPTIONS, Options
from ..inputs.scenario import Scenario, scenario_or_default
from ..inputs.spec import InputError
from ..physics.antennas import Antenna
from ..physics.drop import allowed_misses, misses_of
from ..physics.standards import CELL_SELECTION_PERIOD_MS, burst_overrun, sweep_notes
from ..radio.station import MISS_SHARES, MOST_ADVISED_DBM
from ..results import Note, Result
from ..runtime.execution import stage
from .evaluation import Evaluation, WhatIf, evaluate, evaluation_of, what_ifs
from .fixed_design import (
    Build,
    fresh_need_dbm,
    has_enough_drops,
    is_settled,
    paper_reliability,
    planned_searches,
    with_enough_drops,
)
from .racing import Race
from .regions import Setting, recommended_setting
from .solver import solve

Changes = dict[str, Any]  # keys of a URL. None returns one to its default

_NO_LIMITS: Changes = {"max_delay": None, "standard": False}
_SEARCH_SHARE = 0.7  # of the progress. The rest is for the remedies, or for what follows a front
_MOST_REMEDIES = 4
_SEARCHES_FOR_REMEDIES = 3  # in work. There are more, but most fail in their first rounds


@dataclass(frozen=True)
class DesignRemedy:
    """A remedy gives changes with which the search was run, and the best design that it found."""

    changes: dict[str, bool | float | None]
    best: Build


@dataclass(frozen=True, kw_only=True)
class Optimum(Result):
    """An optimum holds the best design and its front, or why there is none. See the reference."""

    scenario: Scenario
    max_delay: float | None
    standard: bool
    feasible: bool
    verdict_settled: bool
    best: Build | None = None
    front: tuple[Build, ...] = ()
    paper_pick: Build | None = None
    what_ifs: tuple[WhatIf, ...] = ()
    cause: str | None = None
    remedies: tuple[DesignRemedy, ...] = ()
    drops: int
    enough_drops: bool
    notes: tuple[Note, ...]

    @property
    def cheapest_standard(self) -> Build | None:
        """The first design on the front whose sweep a real cell can send."""
        return next((each for each in self.front if each.standard), None)


@dataclass(frozen=True)
class Recommendation:
    """A recommendation shows one design of an optimum in full, or else the user's own."""

    optimum: Optimum
    picked: Build | None
    shown: Evaluation | None
    what_ifs: tuple[WhatIf, ...]
    is_own: bool
    own_refusal: str  # why the user's design cannot be checked
    paper_reliability: float | None  # of the paper's mean N* and P_t*, at the scenario's bursts


class _Search:
    """It answers one question and its variations, and keeps the drops that they can share."""

    def __init__(self, scenario: Scenario, limits: Changes) -> None:
        self.scenario, self.limits = scenario, limits
        self._races: dict[Scenario, Race] = {}

    def race(self, scenario: Scenario) -> Race:
        if (key := scenario.replace(pt_max=0)) not in self._races:
            self._races[key] = Race(with_enough_drops(key))
        return self._races[key]

    def front(self, changes: Changes, most: float, only: Setting | None = None) -> list[Build]:
        asked = self.limits | changes
        max_delay_ms, standard = asked.pop("max_delay") or math.inf, asked.pop("standard")
        scenario = self.scenario.replace(**asked)
        return self.race(scenario).front(scenario.pt_max, max_delay_ms, standard, most, only)

    def best(self, changes: Changes) -> Build | None:
        return next(iter(self.front(changes, most=1)), None)

    def mildest(self, key: str, ladder: Sequence[Any], made: Changes) -> DesignRemedy | None:
        """The first value of an ever easier ladder that has a design, on top of changes made."""

        def remedy(value: Any) -> DesignRemedy | None:
            best = self.best(changes := made | {key: value})
            return DesignRemedy(changes, best) if best else None

        # A mild change usually does, and a search that fails is quick. So start at the mild end.
        low = 0
        while low < len(ladder):
            high = min(2 * low, len(ladder) - 1)
            if remedy(ladder[high]):
                rung = bisect_left(ladder, True, low, high, key=lambda each: bool(remedy(each)))
                return remedy(ladder[rung])
            low = high + 1
        return None


def _cause(search: _Search) -> str:
    """The first obstacle whose removal, with those before it, leaves a design."""
    for cause, changes in (
        ("max_delay", {"max_delay": None}),
        ("standard", _NO_LIMITS),
        ("mobility", _NO_LIMITS | {"v": 0}),
    ):
        if search.best(changes):
            return cause
    return "power"


def _ladders(search: _Search, cause: str) -> dict[str, list[Any]]:
    """For each input, ever easier values. Those that meet the cause come first."""
    s, max_delay_ms = search.scenario, search.limits["max_delay"] or math.inf
    delays_ms = np.unique(np.ceil(search.race(s).delays_ms * 10) / 10).tolist()
    shares = {misses_of(share, s.k): share for share in reversed(MISS_SHARES)}
    powers_dbm = np.arange(-10, MOST_ADVISED_DBM + 0.1, 0.5).tolist()
    return {
        "max_delay": [each for each in delays_ms if each > max_delay_ms],
        "standard": [False] * search.limits["standard"],
        "v": [round(s.v * share, 3) for share in (0.75, 0.5, 0.25, 0.1, 0) if cause == "mobility"],
        "pt_max": [each for each in powers_dbm if each > s.pt_max],
        "device_rx": [2] * (s.device_rx == 1),  # no RedCap device has more
        "p_md": [shares[misses] for misses in sorted(shares) if misses > allowed_misses(s)],
    }


def _last_resort(search: _Search, ladders: dict[str, list[Any]]) -> DesignRemedy | None:
    """Go to the end of one ladder after another, until the next one can close the gap."""
    s, made = search.scenario, Changes()
    ladders = {key: ladders[key] for key in ("max_delay", "standard", "pt_max")} | {
        "radius": [r for r in (5000, 2000, 1000, 500, 200, 100, 50, 20, 10) if r < s.radius],
        "tau": [tau for tau in range(40, -21, -1) if tau < s.tau],
    }
    for key, ladder in ladders.items():
        if remedy := search.mildest(key, ladder, made):
            return remedy
        if ladder:
            made[key] = _NO_LIMITS.get(key, ladder[-1])
    return None


def _remedies(search: _Search, cause: str) -> tuple[DesignRemedy, ...]:
    ladders = _ladders(search, cause)
    tried = (search.mildest(key, ladder, {}) for key, ladder in ladders.items())
    if found := tuple(islice(filter(None, tried), _MOST_REMEDIES)):
        return found
    return (last,) if (last := _last_resort(search, ladders)) else ()


def _paper_pick(search: _Search) -> Build | None:
    """The cheapest design at the burst setting of the paper's guideline, which knows no limits."""
    if not (bursts := recommended_setting(search.scenario)):
        return None
    return next(iter(search.front(_NO_LIMITS, most=1, only=bursts)), None)


def _notes_on_any_design(scenario: Scenario) -> tuple[Note, ...]:
    """No choice mends what is wrong with the smallest array at a usual period."""
    usual = scenario.replace(t_ss=CELL_SELECTION_PERIOD_MS)
    return sweep_notes(usual, Antenna.of(scenario).arrays[0])


def optimize(
    scenario: Scenario | None = None,
    *,
    max_delay: float | str | None = None,
    standard: bool | str = False,
) -> Optimum:
    """Return the design with the least P_C, and the front of P_C against the access delay.

    The search tries every array with every burst setting, each at the least power that holds in
    the share `confidence` of drops. It ignores the scenario's own `n_ss` and `t_ss`.

    Args:
        scenario: The inputs. Its `pt_max`, in dBm, limits the power.
        max_delay: The longest mean access delay, in ms. By default there is no limit.
        standard: Whether a real cell must be able to send the sweep.
    """
    asked, given = scenario_or_default(scenario), {"max_delay": max_delay, "standard": standard}
    limits = {key: OPTIONS[key].parse(value) for key, value in given.items()}
    search, enough = _Search(asked, limits), with_enough_drops(asked)
    found: dict[str, Any]
    with stage(0, _SEARCH_SHARE), planned_searches(asked, 1):
        front = tuple(search.front({}, most=math.inf))
    searches = 1 if front else _SEARCHES_FOR_REMEDIES
    with stage(_SEARCH_SHARE, 1), planned_searches(asked, searches):
        if front:
            best = front[0]
            found = {"best": best, "front": front, "notes": best.notes}
            found |= {"paper_pick": _paper_pick(search), "what_ifs": what_ifs(asked, best)}
        else:
            cause = _cause(search)
            found = {"cause": cause, "remedies": _remedies(search, cause)}
            found["notes"] = _notes_on_any_design(asked)
    return Optimum(
        scenario=asked,
        **limits,
        feasible=bool(front),
        verdict_settled=is_settled(enough, front[0].reliability_ci95 if front else None),
        **found,
        drops=enough.trials,
        enough_drops=has_enough_drops(enough),
    )


def _picked(found: Optimum, pick: float | str | None) -> Build | None:
    if pick is None or isinstance(pick, str):
        return (pick and found.paper_pick) or found.best
    return min(found.front, key=lambda each: abs(math.log(each.delay_ms / pick)), default=None)


def _own_design(scenario: Scenario, options: Options, picked: Build | None) -> Evaluation:
    """Evaluate it at the scenario's bursts. Its power is by default the least that holds."""
    if overrun := burst_overrun(scenario, scenario.n_ss):
        raise InputError(overrun)
    if not (n := options.own_n or (picked and picked.n)):
        raise InputError("Give own_n as well.")
    Antenna.of(scenario).array(n)  # refuses a size that no panel has
    if (pt_dbm := options.own_pt) is None:
        low, high = OPTIONS["own_pt"].accepted
        pt_dbm = min(max(fresh_need_dbm(with_enough_drops(scenario), n, fresh=0), low), high)
    return evaluate(scenario, n, pt_dbm)


def recommend(found: Optimum, options: Options) -> Recommendation:
    """Return the design that `own_n` and `own_pt` describe, or else the one that `pick` names."""
    scenario, picked, own, refusal = found.scenario, _picked(found, options.pick), None, ""
    with planned_searches(scenario, 1):
        if options.own_n or options.own_pt is not None:
            try:
                own = _own_design(scenario, options, picked)
            except InputError as error:
                refusal = str(error)
        shown = own or (evaluation_of(scenario, picked) if picked else None)
        tried = what_ifs(scenario, shown) if shown else ()
        paper_share = paper_reliability(solve(scenario))
    return Recommendation(found, picked, shown, tried, bool(own), refusal, paper_share)
