"""Why a scenario is infeasible, and the nearest changes that mend it."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..inputs.scenario import BURST_PERIODS_MS, BURST_SIZES, INPUTS, Scenario
from ..physics import standards, timing
from ..physics.timing import burst_fits
from ..radio.station import MOST_ADVISED_DBM
from ..runtime.execution import planned
from .verdict import judge, verdict_work

Change = dict[str, int | float]

_MOST_OFFERED = 3
_TYPICAL_VERDICTS = 30
_SPEEDS_M_S = (*np.arange(100, 0, -0.5).tolist(), 0.25, 0.1, 0)


def cause(scenario: Scenario) -> str | None:
    """Why a scenario is infeasible, or None.

    "burst" if the burst outlasts its period, "mobility" if UEs at rest could be served, and
    otherwise "power".
    """
    if judge(scenario).feasible:
        return None
    if not timing.can_be_sent(scenario):
        return "burst"
    return "mobility" if judge(scenario.replace(v=0)).feasible else "power"


def _ladders(scenario: Scenario) -> dict[str, list[float]]:
    """For each input, ever easier values, starting next to the present one."""
    s = scenario
    shares = {math.ceil(misses / s.k * 1000 - 1e-9) / 1000 for misses in range(s.k // 2 + 1)}
    return {
        "pt_max": [p for p in np.arange(-10, MOST_ADVISED_DBM + 0.1, 0.5).tolist() if p > s.pt_max],
        "t_ss": [
            t for t in BURST_PERIODS_MS[::-1] if t < s.t_ss and burst_fits(s.n_ss, t, s.numerology)
        ],
        "n_ss": [n for n in BURST_SIZES if n > s.n_ss and burst_fits(n, s.t_ss, s.numerology)],
        "v": [v for v in _SPEEDS_M_S if v < s.v],
        "p_md": sorted(share for share in shares if share > s.p_md),
        "tau": [t for t in np.arange(40, -20.1, -0.5).tolist() if t < s.tau],
        "radius": [r for r in (5000, 2000, 1000, 500, 200, 100, 50, 20, 10) if r < s.radius],
    }


def _nearest(scenario: Scenario, key: str, ladder: Sequence[float]) -> Change | None:
    def works(value: float) -> bool:
        return judge(scenario.replace(**{key: value})).feasible

    if not ladder or not works(ladder[-1]):
        return None
    return {key: ladder[bisect_left(ladder, True, hi=len(ladder) - 1, key=works)]}


def top_speed_m_s(scenario: Scenario, low: float = 0, high: float = math.inf) -> float | None:
    """The highest feasible speed from `low` up to `high`, to the slider's step."""
    change = _nearest(scenario, "v", [*(v for v in _SPEEDS_M_S if low < v < high), low])
    return change["v"] if change else None


def infeasible_stretches(scenario: Scenario, key: str) -> list[tuple[float, float]]:
    """The first and the last value of each stretch of a slider on which the scenario fails.

    A few positions are judged, and a change of verdict between two is found to the slider's step.
    """
    spec, present = INPUTS[key], getattr(scenario, key)
    values = probes = spec.choices
    if spec.slider:
        low, high, step = spec.slider
        low, high = min(low, present), max(high, present)  # a typed value widens a slider
        steps = np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        values = (*(steps * step).round(6).tolist(), low, high, present)
        # Each further miss that a larger K allows can make the scenario feasible again.
        probes = (low, high, present, *(spec.points if key == "k" and scenario.p_md else ()))
    ladder = sorted({*values})

    def fails(index: int) -> bool:
        return not judge(scenario.replace(**{key: ladder[index]})).feasible

    edges = [0] if fails(0) else []
    for start, end in pairwise(sorted(map(ladder.index, probes))):
        if fails(start) != (failing := fails(end)):
            edges.append(bisect_left(range(end), True, start, key=lambda i: fails(i) == failing))
    ends = [*edges[1::2], len(ladder)]
    return [(ladder[first], ladder[end - 1]) for first, end in zip(edges[::2], ends, strict=False)]


def _slider_travel(scenario: Scenario, change: Change) -> float:
    ((key, value),) = change.items()
    spec, now = INPUTS[key], getattr(scenario, key)
    if spec.slider:
        return float(abs(value - now) / (spec.slider[1] - spec.slider[0]))
    return abs(spec.choices.index(value) - spec.choices.index(now)) / (len(spec.choices) - 1)


def sendable_bursts(scenario: Scenario) -> list[Change]:
    """The least change of size, of period and of spacing that lets the burst be sent."""
    s, band = scenario, standards.band_of(scenario.carrier_ghz)
    ladders: dict[str, Sequence[int]] = {
        "n_ss": BURST_SIZES[::-1],
        "t_ss": BURST_PERIODS_MS,
        "numerology": band.ssb_numerologies if band else (),
    }
    changes: list[Change] = []
    for key, ladder in ladders.items():
        fitting = [value for value in ladder if timing.can_be_sent(s.replace(**{key: value}))]
        changes += [{key: value} for value in fitting[:1]]
    return changes


def _burst_remedies(scenario: Scenario) -> list[Change]:
    changes = sendable_bursts(scenario)
    enough = [change for change in changes if judge(scenario.replace(**change)).feasible]
    return enough or [changes[0] | more for more in remedies(scenario.replace(**changes[0]))]


def remedies(scenario: Scenario) -> list[Change]:
    """Changes that were each judged feasible: those that meet the cause first, then by nearness."""
    with planned(verdict_work(scenario) * _TYPICAL_VERDICTS):
        if (reason := cause(scenario)) is None:
            return []
        if reason == "burst":
            return _burst_remedies(scenario)
        ladders = _ladders(scenario)
        direct = ("t_ss", "n_ss", "v") if reason == "mobility" else ("pt_max",)
        found: list[Change] = []
        for keys in (direct, [key for key in ("pt_max", "p_md") if key not in direct]):
            changes = filter(None, (_nearest(scenario, key, ladders[key]) for key in keys))
            found += sorted(changes, key=lambda change: _slider_travel(scenario, change))
            if len(found) >= _MOST_OFFERED:
                break
        return found[:_MOST_OFFERED] or _last_resort(scenario, ladders)


def _last_resort(scenario: Scenario, ladders: dict[str, list[float]]) -> list[Change]:
    """Go to the limit of one input after another, until the next one can close the gap."""
    change: Change = {}
    for key in ("pt_max", "tau", "radius", "v"):
        if step := _nearest(scenario.replace(**change), key, ladders[key]):
            return [change | step]
        if ladders[key]:
            change[key] = ladders[key][-1]
    return []
