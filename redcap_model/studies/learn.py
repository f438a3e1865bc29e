"""What Learn computes: the lessons' numbers, offsets, one swept drop and the paper's checks."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..arrays import Flags, Floats
from ..inputs.lessons import LESSONS
from ..inputs.permalinks import Permalink, read_link
from ..inputs.scenario import INPUTS, SLIDER_KEYS, Scenario, conventions_of
from ..paper import offsets, validation
from ..paper.fixed_design import paper_design
from ..paper.offsets import Offsets, Places
from ..paper.optimum import optimize
from ..paper.remedies import top_speed_m_s
from ..paper.simulation import devices_under_panel
from ..paper.solver import Solution, solve
from ..paper.sweeps import axis_values, grid_scenarios, least_solution, solve_grid
from ..physics import channel, linear_array, timing
from ..physics.antennas import Antenna, Array, FlatPanel
from ..physics.drop import channel_gain, place_ues
from ..results import ENERGY
from ..summaries import wording
from ..summaries.solver import HEADLINE_QUANTITIES

FRAME_COUNT = 21
MOST_UES_SHOWN = 1000
TRAIL_S = 2
_MOST_TRAILS, _TRAIL_POINTS = 30, 8


@dataclass(frozen=True)
class OffsetCurve:
    v: float
    t_ss: int
    offsets: list[Offsets]


@dataclass(frozen=True)
class OffsetStudy:
    present: list[Offsets]
    integral_ideal_rad: list[float | None]  # the integrals are those of the paper's array
    integral_codebook_rad: list[float | None]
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
    label: str
    tinted_beams: list[list[tuple[float, float]]]  # every other beam's outline, east and north in m
    frames: list[Frame]
    ssbs: list[Ssb]


@dataclass(frozen=True)
class FieldSketch:
    """Places are complex: metres east, and j times metres north."""

    array: Array
    tinted_beams_m: list[Floats]
    devices_m: Floats  # at the end of a sweep
    has_left: Flags
    trails_m: Floats  # a row for each of the first devices


def offset_curves(link: Permalink) -> OffsetStudy:
    scenario = link.scenario
    speed = min(scenario.v or 2, INPUTS["v"].accepted[1] / 2)
    periods = sorted(list(dict.fromkeys((scenario.t_ss, 20, 160, 80)))[:3])
    members = grid_scenarios(scenario, {"t_ss": periods, "v": (speed, 2 * speed)})
    present, has_integral = offsets.simulated_offsets(scenario), scenario.antenna == "ideal"
    ideal, codebook = (
        [integral(scenario, each.n_antennas) if has_integral else None for each in present]
        for integral in (offsets.ideal_mean_offset_rad, offsets.codebook_mean_offset_rad)
    )
    return OffsetStudy(
        present,
        ideal,
        codebook,
        [OffsetCurve(each.v, each.t_ss, offsets.simulated_offsets(each)) for each in members],
    )


def _ssb_times(scenario: Scenario, array: Array) -> list[Ssb]:
    ssbs = []
    for beam in range(array.beam_count):
        burst, place = divmod(beam, scenario.n_ss)
        end_ms = burst * scenario.t_ss + timing.burst_ms(place + 1, scenario.numerology)
        ssbs.append(Ssb(beam + 1, burst + 1, end_ms - timing.ssb_ms(scenario.numerology), end_ms))
    return ssbs


_Pictured = tuple[Places, Floats, list[Floats]]  # UEs, their channel gains, and tinted beams


def _under_ideal_array(scenario: Scenario, array: Array, number: int) -> _Pictured:
    rng = np.random.default_rng([scenario.seed, number])
    drop = place_ues(scenario, 1, rng)
    places = Places(drop.distance_2d[0], drop.azimuth_rad[0], np.zeros(scenario.k))
    width_rad, inner = linear_array.beamwidth_rad(array.n), np.arange(array.beam_count - 1) + 0.5
    first_rad = inner.size * width_rad / 2 - np.pi if conventions_of(scenario).wraps_around else 0
    edges_rad = [first_rad, *inner * width_rad, first_rad + 2 * np.pi]
    arcs = (np.linspace(a, b, round((b - a) / 0.05) + 2) for a, b in pairwise(edges_rad))
    wedges = [np.append(0, scenario.radius * np.exp(1j * arc)) for arc in arcs]
    return places, channel_gain(scenario, drop, rng)[0], wedges[::2]


def _under_panel(scenario: Scenario, array: Array, number: int) -> _Pictured:
    assert isinstance(array, FlatPanel)
    east_m, north_m, turns, gain = devices_under_panel(scenario, number - 1)
    places = Places(
        np.hypot(east_m, north_m), np.arctan2(north_m, east_m), np.pi * (0.5 - 2 * turns)
    )
    below_m, steps = scenario.h_gnb - scenario.h_ue, np.linspace(-1, 1, 16)
    square = np.concatenate([(steps - 1j) * 1j**side for side in range(4)])
    cells = []
    for u, v in array.beams:
        if round((u + 1) * array.along / 2 + (v + 1) * array.across / 2) % 2:
            edge = v + square.real / array.across + 1j * (u + square.imag / array.along)
            sine = np.maximum(np.abs(edge), 1e-9)
            out_m = below_m * sine / np.sqrt(np.maximum(1 - sine**2, 1e-12))
            cells.append(edge / sine * np.minimum(out_m, scenario.radius))
    return places, gain, cells


_PICTURED = {"ideal": _under_ideal_array, "panel": _under_panel}


def one_drop(link: Permalink) -> SweptDrop:
    """UEs at P_T, each keeping its channel and its first beam while it moves."""
    scenario, options = link.scenario, link.options
    array = Antenna.of(scenario).at_least(options.drop_n or solve(scenario).n_opt or math.inf)
    places, faded, beams = _PICTURED[scenario.antenna](scenario, array, options.drop)
    frames, shown = [], slice(MOST_UES_SHOWN)
    for share in np.linspace(0, 1, FRAME_COUNT).tolist():
        aimed = offsets.aim(array, scenario, places, share * array.travel_m(scenario))
        served = faded * aimed.gain >= channel.needed_gain(scenario)
        at_m = (aimed.distance_2d * np.exp(1j * aimed.azimuth_rad))[shown].round(2)
        frames.append(
            Frame(
                time_ms=share * array.moving_ms(scenario),
                x_m=at_m.real.tolist(),
                y_m=at_m.imag.tolist(),
                served=served[shown].tolist(),
                left_beam=aimed.has_left[shown].tolist(),
                missed_count=int(np.count_nonzero(~served)),
                left_count=int(np.count_nonzero(aimed.has_left)),
            )
        )
    return SweptDrop(
        n_antennas=array.n,
        sweep_ms=array.sweep_ms(scenario),
        label=array.label,
        tinted_beams=[[(at.real, at.imag) for at in each.round(2).tolist()] for each in beams],
        frames=frames,
        ssbs=_ssb_times(scenario, array),
    )


@lru_cache(maxsize=128)
def _fullest_drop(site: Scenario, array: Array) -> _Pictured:
    return _PICTURED[site.antenna](site.replace(k=MOST_UES_SHOWN), array, 1)


def field_sketch(solution: Solution) -> FieldSketch:
    """One drop under N*, rounded up. No slider makes its UEs start anywhere else."""
    scenario = solution.scenario
    array = Antenna.of(scenario).at_least(solution.n_opt or math.inf)
    site = scenario.replace(**{key: INPUTS[key].default for key in SLIDER_KEYS})
    places, _, beams_m = _fullest_drop(site, array)
    count, travel_m = min(scenario.k, MOST_UES_SHOWN), array.travel_m(scenario)
    trailed = np.arange(min(count, _MOST_TRAILS))
    earlier_m = travel_m - np.linspace(0, scenario.v * TRAIL_S, _TRAIL_POINTS)
    # One call follows every UE to the sweep's end, and some to each point of their trails.
    ues = np.append(np.arange(count), trailed.repeat(_TRAIL_POINTS))
    moved_m = np.append(np.full(count, travel_m), np.tile(earlier_m, trailed.size))
    aimed = offsets.aim(array, scenario, Places(*(each[ues] for each in places)), moved_m)
    at_m = aimed.distance_2d * np.exp(1j * aimed.azimuth_rad)
    trails_m = at_m[count:].reshape(-1, _TRAIL_POINTS)
    return FieldSketch(array, beams_m, at_m[:count], aimed.has_left[:count], trails_m)


def _fact(scenario: Scenario, name: str) -> str:
    """Return an input or a result that a lesson quotes, in the words that the page has for it."""
    if name in INPUTS:
        return wording.input_value(name, getattr(scenario, name))
    if quantity := next((each for each in HEADLINE_QUANTITIES if each.key == name), None):
        return wording.amount(quantity, quantity.mean_in(solve(scenario)))
    if name == "paper_power":
        return _fact(scenario.replace(gnb_idle="free"), "power_mw")
    if name == "top_speed":
        return wording.input_value("v", top_speed_m_s(scenario))
    if name == "least_energy":
        curve = solve_grid(scenario, {"pt_max": axis_values(scenario, "pt_max")})
        if least := least_solution(curve, ENERGY):
            return f"{wording.amount(ENERGY, least.energy_uj)} at {least.scenario.pt_max:g} dBm"
    if name == "average_design" and (built := paper_design(solve(scenario))):
        share = wording.percent(built.reliability, 0)
        return f"{built.n} antennas at {built.pt_dbm:.1f} dBm serves them all in only {share}"
    if name == "best_design" and (best := optimize(scenario).best):
        return f"{best.n} antennas at {best.pt_dbm:.2f} dBm"
    raise LookupError(f"{scenario} has no {name}.")


def lesson_scenarios(number: int) -> list[Scenario]:
    """Return the scenario with which a lesson starts, and the one after each of its moves."""
    scenarios = [read_link(f"lesson={number}").scenario]
    for move in LESSONS[number].moves:
        scenarios.append(scenarios[-1].replace(**move))
    return scenarios


def lesson_text(link: Permalink) -> str:
    """Return the text of the link's lesson. It speaks of the lesson's inputs, not the link's."""
    assert link.options.lesson
    scenarios, text = lesson_scenarios(link.options.lesson), LESSONS[link.options.lesson].text
    text = re.sub(r"{(\d)\.(\w+)}", lambda match: _fact(scenarios[int(match[1])], match[2]), text)
    return re.sub(r"(?<=\d) (?=dBm|[mµ])", "\N{NO-BREAK SPACE}", text)


def lesson_texts(link: Permalink) -> list[str]:
    return [lesson_text(read_link(f"lesson={number}")) for number in LESSONS]


def paper_link(link: Permalink) -> Permalink:
    """Keep only `trials` and `seed`, since the paper has its own inputs."""
    trials = max(link.scenario.trials, validation.MIN_TRIALS)
    return Permalink(Scenario(trials=trials, seed=link.scenario.seed))


def curves(link: Permalink) -> list[validation.Check]:
    return validation.curve_checks(link.scenario)


def minima(link: Permalink) -> list[validation.Check]:
    return validation.minimum_checks(link.scenario)


def regions(link: Permalink) -> list[validation.Check]:
    return validation.region_checks(link.scenario)
