"""One design in full: its figures, its link budget, and how it fares if an assumption is wrong."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..inputs.options import OPTIONS
from ..inputs.scenario import INPUTS, Scenario, conventions_of, scenario_or_default
from ..physics import channel, linear_array, planar_array
from ..physics.antennas import Array, FlatPanel, LinearArray, array_of
from ..physics.drop import large_scale_of
from ..physics.power import Transmitter, duty_of, from_db, to_db
from ..radio.link_budget import Budget, BudgetLine
from ..results import Result
from ..runtime.execution import planned
from ..runtime.intervals import Interval
from .fixed_design import Build, appraise, fresh_need_dbm, with_enough_drops
from .simulation import deciding_gains_at, simulation_work

_MORE_LOSS_DB = (3, 6)
_RIM_POINTS = 720
# The arguments of `evaluate` are read as the page's own design is, but neither may be left out.
_N, _PT = (replace(OPTIONS[f"own_{key}"], key=key, default=1) for key in ("n", "pt"))


@dataclass(frozen=True, kw_only=True)
class Evaluation(Build, Result):
    """An evaluation gives one design's reliability, figures and link budget. See the reference."""

    scenario: Scenario
    feasible: bool
    verdict_settled: bool  # false while the interval holds the confidence
    drops: int
    link_budget: tuple[BudgetLine, ...]
    power_terms_mw: dict[str, float]  # which add up to P_C


@dataclass(frozen=True)
class WhatIf:
    """A what-if says how a design fares when one input is other than was assumed."""

    changes: dict[str, float | str]
    holds: bool
    reliability: float
    reliability_ci95: Interval
    power_mw: float
    needed_dbm: float  # the design's own power if it holds, and otherwise the least that would


def _add_linear_array(lines: Budget, scenario: Scenario, array: Array) -> None:
    offset_rad = (
        linear_array.beamwidth_rad(array.n) / 2 + array.travel_m(scenario) / scenario.radius
    )
    gain = linear_array.array_gain(np.array(offset_rad), array.n, conventions_of(scenario))
    pointing_db = to_db(max(float(gain), 1e-12) / array.n)
    lines.add("pointing", "Pointing loss at the beam's edge, after one sweep", pointing_db)


def _add_panel(lines: Budget, scenario: Scenario, panel: FlatPanel) -> None:
    """For the place on the rim with the least gain, where a device has moved along the rim."""

    def seen(azimuth_rad: Floats) -> tuple[Floats, Floats]:
        ahead_m, right_m = scenario.radius * np.array([np.cos(azimuth_rad), np.sin(azimuth_rad)])
        return planar_array.direction(ahead_m, right_m, scenario.h_gnb - scenario.h_ue)

    def beam_gains_db(u: Floats, v: Floats) -> Floats:
        beam_u, beam_v = np.array(panel.beams).T[:, :, None]
        return planar_array.array_gain_db(panel.along, panel.across, u - beam_u, v - beam_v)

    rim_rad = np.linspace(0, 2 * np.pi, _RIM_POINTS, endpoint=False)
    moved = seen(rim_rad + panel.travel_m(scenario) / scenario.radius)
    picked = beam_gains_db(*seen(rim_rad)).argmax(axis=0)
    array_db = beam_gains_db(*moved)[picked, np.arange(_RIM_POINTS)]
    element_dbi = planar_array.element_gain_dbi(*moved)
    worst = (array_db + element_dbi).argmin()
    pointing_db = float(array_db[worst]) - to_db(panel.n)
    lines.add("pointing", "Pointing loss at the edge's worst place, after one sweep", pointing_db)
    lines.add("element_gain", "Element gain towards that place", float(element_dbi[worst]))


_ADD_ANTENNA: dict[type, Callable[[Budget, Scenario, Any], None]] = {
    LinearArray: _add_linear_array,
    FlatPanel: _add_panel,
}


def link_budget(
    scenario: Scenario, n_antennas: int, pt_dbm: float, fresh: int = 1
) -> list[BudgetLine]:
    """For a UE at the edge of both field and beam. Each total is the sum of the lines above it.

    The fading line is simulated: it is whatever else the deciding UE loses at the confidence asked.
    """
    conventions, edge_m = conventions_of(scenario), np.array(scenario.radius)
    paths = large_scale_of(scenario, edge_m)
    if conventions.redraws_channel:
        path, path_gain = "LoS and NLoS weighted", np.add(*paths.weighted_gains)
    else:
        path, path_gain = "in line of sight", paths.gains[0]
    gains = deciding_gains_at(scenario, n_antennas, fresh=fresh)
    deciding = float(np.quantile(gains, 1 - scenario.confidence, method="inverted_cdf"))
    margin_db = to_db(max(deciding, 1e-38) / channel.needed_gain(scenario, pt_dbm))

    lines = Budget()
    lines.add("transmit_power", "Transmit power", pt_dbm, "dBm")
    lines.add("array_gain", f"Array gain on boresight, N = {n_antennas}", to_db(n_antennas))
    array = array_of(scenario, n_antennas)
    _ADD_ANTENNA[type(array)](lines, scenario, array)
    lines.add("path_loss", f"Path loss at {scenario.radius:g} m, {path}", to_db(float(path_gain)))
    lines.add("extra_loss", "Extra loss", -scenario.extra_loss)
    if (branches := scenario.device_rx) > 1:
        lines.add("receive_gain", f"Combining {branches} receive antennas", to_db(branches))
    lines.add_total("received", "Received power", "dBm")
    noise_dbm = channel.thermal_noise_dbm(scenario)
    lines.add("noise", f"Less thermal noise in {scenario.bandwidth_mhz:g} MHz", -noise_dbm)
    lines.add("noise_figure", "Noise figure", -scenario.noise_figure)
    snr_db = lines.add_total("snr", "SNR before fading", "dB")
    fading = f"Fading, shadowing and placement, in {scenario.confidence * 100:g}% of drops"
    lines.add("fading", fading, margin_db + scenario.tau - snr_db)
    lines.add("threshold", "SNR threshold", -scenario.tau)
    lines.add_total("margin", "Margin", "dB")
    return list(lines)


def evaluation_of(asked: Scenario, build: Build) -> Evaluation:
    """Add the verdict, the link budget and the terms of P_C to a build, such as one of a front."""
    scenario, (low, high) = with_enough_drops(build.set_in(asked)), build.reliability_ci95
    duty = duty_of(scenario, array_of(scenario, build.n))
    is_allowed = build.pt_dbm <= asked.pt_max
    return Evaluation(
        **vars(build),
        scenario=build.set_in(asked),
        feasible=is_allowed and high >= asked.confidence,
        verdict_settled=not is_allowed or not low < asked.confidence <= high,
        drops=scenario.trials,
        link_budget=tuple(link_budget(scenario, build.n, build.pt_dbm, build._fresh)),
        power_terms_mw=Transmitter.of(scenario).mean_terms_mw(build.n, from_db(build.pt_dbm), duty),
    )


def evaluate(scenario: Scenario | None, n: int | str, pt: float | str) -> Evaluation:
    """Return the reliability, the figures and the link budget of one design.

    Args:
        scenario: The inputs, whose `n_ss` and `t_ss` are the design's bursts.
        n: The array's elements: 1 to 64, or for a panel 1, 2, 4, 8, 16, 32 or 64.
        pt: The transmit power, in dBm.
    """
    asked, n_antennas, pt_dbm = scenario_or_default(scenario), _N.parse(n), _PT.parse(pt)
    enough = with_enough_drops(asked)
    with planned(simulation_work(enough)):
        return evaluation_of(asked, appraise(enough, n_antennas, pt_dbm))


def what_ifs(asked: Scenario, build: Build) -> tuple[WhatIf, ...]:
    """Try a build with 3 and 6 dB more loss, with twice the speed, and with each other `gnb_idle`.

    A change is left out if it changes nothing, or if it leaves the input's range.
    """
    scenario = with_enough_drops(build.set_in(asked))
    numbers = [("extra_loss", round(asked.extra_loss + more_db, 9)) for more_db in _MORE_LOSS_DB]
    numbers.append(("v", 2 * asked.v))
    tried = [(key, value) for key, value in numbers if value <= INPUTS[key].accepted[1]]
    tried += [("gnb_idle", mode) for mode in INPUTS["gnb_idle"].choices]

    def fare(key: str, value: float | str) -> WhatIf:
        changed = scenario.replace(**{key: value})
        there = appraise(changed, build.n, build.pt_dbm, build._fresh)
        holds = there.reliability_ci95[1] >= asked.confidence
        needed_dbm = build.pt_dbm if holds else fresh_need_dbm(changed, build.n, build._fresh)
        return WhatIf(
            {key: value}, holds, there.reliability, there.reliability_ci95, there.power_mw,
            needed_dbm,
        )  # fmt: skip

    return tuple(fare(key, value) for key, value in tried if value != getattr(asked, key))
