"""Offsets and gains against N, and one drop followed through one sweep."""

import math
from dataclasses import dataclass

import numpy as np

from ..analysis import offsets
from ..analysis.offsets import Offsets
from ..analysis.sweeps import grid_scenarios
from ..engine.solver import solve
from ..inputs.permalinks import Permalink
from ..inputs.scenario import INPUTS, Scenario, conventions_of
from ..physics import channel, linear_array, timing
from ..physics.antennas import array_of
from ..physics.drop import channel_gain, place_ues

FRAME_COUNT = 21
MOST_UES_SHOWN = 1000


@dataclass(frozen=True)
class OffsetCurve:
    v: float
    t_ss: int
    offsets: list[Offsets]


@dataclass(frozen=True)
class OffsetStudy:
    present: list[Offsets]
    integral_ideal_rad: list[float]
    integral_codebook_rad: list[float]
    family: list[OffsetCurve]


@dataclass(frozen=True)
class Ssb:
    beam: int
    burst: int
    start_ms: float
    end_ms: float


@dataclass(frozen=True)
class Frame:
    time_ms: float
    x_m: list[float]
    y_m: list[float]
    served: list[bool]
    left_beam: list[bool]
    missed_count: int
    left_count: int


@dataclass(frozen=True)
class SweptDrop:
    n_antennas: int
    sweep_ms: float
    sector_edges_rad: list[float]
    frames: list[Frame]
    ssbs: list[Ssb]


def offset_curves(link: Permalink) -> OffsetStudy:
    scenario = link.scenario
    speed = min(scenario.v or 2, INPUTS["v"].accepted[1] / 2)
    periods = sorted(list(dict.fromkeys((scenario.t_ss, 20, 160, 80)))[:3])
    members = grid_scenarios(scenario, {"t_ss": periods, "v": (speed, 2 * speed)})
    return OffsetStudy(
        offsets.simulated_offsets(scenario),
        [offsets.ideal_mean_offset_rad(scenario, n) for n in offsets.ARRAY_SIZES],
        [offsets.codebook_mean_offset_rad(scenario, n) for n in offsets.ARRAY_SIZES],
        [OffsetCurve(each.v, each.t_ss, offsets.simulated_offsets(each)) for each in members],
    )


def _ssb_times(scenario: Scenario, n_antennas: int) -> list[Ssb]:
    ssbs = []
    for beam in range(linear_array.beam_count(n_antennas)):
        burst, place = divmod(beam, scenario.n_ss)
        end_ms = burst * scenario.t_ss + timing.burst_ms(place + 1, scenario.numerology)
        ssbs.append(Ssb(beam + 1, burst + 1, end_ms - timing.ssb_ms(scenario.numerology), end_ms))
    return ssbs


def one_drop(link: Permalink) -> SweptDrop:
    """UEs at P_T, each keeping its channel and its first beam while it circles the drone."""
    scenario = link.scenario
    n = link.options.drop_n or math.ceil(solve(scenario).n_opt or linear_array.MAX_ANTENNAS)
    rng = np.random.default_rng([scenario.seed, link.options.drop])
    drop = place_ues(scenario, 1, rng)
    faded = channel_gain(scenario, drop, rng)[0]
    distance_2d, azimuth_rad = drop.distance_2d[0], drop.azimuth_rad[0]
    initial_rad = linear_array.initial_offset_rad(azimuth_rad, n, conventions_of(scenario))
    sweep_ms = array_of(scenario, n).sweep_ms(scenario)
    shown = slice(MOST_UES_SHOWN)
    frames = []
    for share in np.linspace(0, 1, FRAME_COUNT):
        moved_rad = share * array_of(scenario, n).travel_m(scenario) / distance_2d
        gain = faded * linear_array.array_gain(initial_rad + moved_rad, n, conventions_of(scenario))
        served = gain >= channel.needed_gain(scenario)
        left_beam = np.abs(initial_rad + moved_rad) > linear_array.beamwidth_rad(n) / 2
        frames.append(
            Frame(
                time_ms=float(share * sweep_ms),
                x_m=(distance_2d * np.cos(azimuth_rad + moved_rad))[shown].round(2).tolist(),
                y_m=(distance_2d * np.sin(azimuth_rad + moved_rad))[shown].round(2).tolist(),
                served=served[shown].tolist(),
                left_beam=left_beam[shown].tolist(),
                missed_count=int(np.count_nonzero(~served)),
                left_count=int(np.count_nonzero(left_beam)),
            )
        )
    last_rad = (linear_array.beam_count(n) - 1) * linear_array.beamwidth_rad(n)
    inner_edges = (np.arange(linear_array.beam_count(n) - 1) + 0.5) * linear_array.beamwidth_rad(n)
    first_edge = last_rad / 2 - np.pi if conventions_of(scenario).wraps_around else 0.0
    return SweptDrop(
        n_antennas=n,
        sweep_ms=sweep_ms,
        sector_edges_rad=[first_edge, *inner_edges.tolist(), first_edge + 2 * np.pi],
        frames=frames,
        ssbs=_ssb_times(scenario, n),
    )
