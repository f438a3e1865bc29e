"""A request for a plan, as the demand to be met and the freedom that there is to meet it."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeVar

from ...engine.recent_results import RECENT
from ...fields.codec.decoding import canonical_text
from ...inputs.plan_options import MAX_BEAMS, PANEL_SIDES, Beams, PlanOptions, read_beams
from ...inputs.scenario import INPUTS, Scenario
from ...inputs.spec import InputError
from ...physics import standards, timing
from ...physics.drop import misses_of
from ...results import Note
from ..device_spread import Spread

Value = TypeVar("Value")

_CLEARANCE_M = 1.0  # above the devices, where min_height is not
_MOST_FIXED_DEVICES = 1_000_000
# Past 20 beams, one more is worth less than the search can resolve.
_BEAM_COUNTS = (*range(1, 20), *range(20, 40, 2), *range(40, MAX_BEAMS + 1, 3))


@dataclass(frozen=True)
class Demand:
    """Everything that link gains depend on, besides the layout. It keys remembered results."""

    spread: Spread
    channel: Scenario  # only its environment, carrier and device height are set
    devices: int
    misses_allowed: int
    travel_m: float
    confidence: float


@dataclass(frozen=True)
class Freedom:
    """The poses and beams that may be chosen. None is free."""

    heights_m: tuple[float, float]
    east_m: float | None
    north_m: float | None
    heading_deg: float | None
    beams: Beams | None


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    options: PlanOptions
    demand: Demand
    freedom: Freedom
    panels: tuple[tuple[int, int], ...]
    beam_counts: tuple[int, ...]

    @property
    def limit_dbm(self) -> float:
        """The most power that the plan may need."""
        return self.scenario.pt_max if self.options.pt is None else self.options.pt


def remembered(key: Hashable, compute: Callable[[], Value], size_bytes: int = 8000) -> Value:
    """`compute` must depend on the key alone, so that no result depends on what was remembered."""
    value: Value | None = RECENT.get(key)
    if value is None:
        value = compute()
        RECENT.put(key, value, size_bytes)
    return value


def _demand(scenario: Scenario, field_text: str) -> Demand:
    text = canonical_text(field_text)
    spread = Spread(text) if text else Spread("", scenario.radius)
    ground = spread.ground
    devices = int(ground.weights.sum()) if ground.kind == "fixed" else scenario.k
    if devices > _MOST_FIXED_DEVICES:
        raise InputError(
            f"This field has {devices:,} fixed devices, and a plan takes {_MOST_FIXED_DEVICES:,} "
            "at most. Read its positions as tracks."
        )
    s = scenario
    channel = Scenario(environment=s.environment, carrier_ghz=s.carrier_ghz, h_ue=s.h_ue)
    misses = misses_of(s.p_md, devices)
    return Demand(spread, channel, devices, misses, s.v * s.t_ss / 1e3, s.confidence)


def _heights_m(scenario: Scenario, options: PlanOptions) -> tuple[float, float]:
    key = "height" if options.height else "max_height"
    highest = options.height or options.max_height
    if highest <= scenario.h_ue:
        raise InputError(
            f"{key}={highest:g} is not allowed with h_ue={scenario.h_ue:g}: "
            "the drone must be above the devices."
        )
    if options.height:
        return highest, highest
    if options.min_height > scenario.h_ue:
        return options.min_height, highest
    return min(scenario.h_ue + _CLEARANCE_M, highest), highest


def _panels(options: PlanOptions) -> tuple[tuple[int, int], ...]:
    panels = [
        (along, across)
        for along in ((options.along,) if options.along else PANEL_SIDES)
        for across in ((options.across,) if options.across else PANEL_SIDES)
    ]
    allowed = [panel for panel in panels if math.prod(panel) <= options.max_antennas]
    return tuple(allowed or panels[:1])


def _beam_counts(scenario: Scenario, options: PlanOptions, demand: Demand) -> tuple[int, ...]:
    indexes = standards.ssb_index_count(scenario.carrier_ghz, scenario.numerology) or MAX_BEAMS
    if fixed := len(read_beams(options.beams or "")) or options.beam_count:
        given = f"beams lists {fixed} beams, which" if options.beams else f"beam_count={fixed}"
        if fixed > indexes:
            raise InputError(
                f"{given} is not allowed at {scenario.carrier_ghz:g} GHz: "
                f"this cell has {indexes} SSB indexes, one for each beam."
            )
        if overrun := standards.burst_overrun(scenario, fixed):
            raise InputError(f"{given} is not allowed. {overrun}")
        return (fixed,)
    most = max(
        count
        for count in range(1, indexes + 1)
        if timing.burst_fits(count, scenario.t_ss, scenario.numerology)
    )
    most = min(most, len(demand.spread.ground.weights) or most)  # one for each position will do
    return (*(count for count in _BEAM_COUNTS if count < most), most)


def task_of(scenario: Scenario, field_text: str, options: PlanOptions) -> Task:
    scenario = scenario.replace(model="3gpp")
    demand = _demand(scenario, field_text)
    beams = read_beams(options.beams) if options.beams else None
    heading_deg = None if options.heading is None else options.heading % 360
    freedom = Freedom(
        _heights_m(scenario, options), options.east, options.north, heading_deg, beams
    )
    counts = _beam_counts(scenario, options, demand)
    return Task(scenario, options, demand, freedom, _panels(options), counts)


def option_notes(task: Task) -> tuple[Note, ...]:
    """Where one thing that was asked for overrules another."""
    scenario, options, notes = task.scenario, task.options, {}
    if options.height and not options.min_height <= options.height <= options.max_height:
        notes["height_limits"] = (
            f"The height is fixed at {options.height:g} m, outside the {options.min_height:g} to "
            f"{options.max_height:g} m of min_height and max_height."
        )
    elif not options.height and options.min_height <= scenario.h_ue:
        notes["height_limits"] = (
            f"min_height={options.min_height:g} is not above the devices, so heights start at "
            f"{task.freedom.heights_m[0]:g} m."
        )
    if (antennas := math.prod(task.panels[0])) > options.max_antennas:
        notes["panel_limit"] = (
            f"The fixed panel has {antennas} elements, more than "
            f"max_antennas={options.max_antennas}."
        )
    if options.pt is not None and options.pt > scenario.pt_max:
        notes["power_limit"] = (
            f"The power is fixed at {options.pt:g} dBm, above P_T = {scenario.pt_max:g} dBm."
        )
    if scenario.k not in (task.demand.devices, INPUTS["k"].default):
        notes["device_count"] = (
            f"The field holds {task.demand.devices:,} fixed devices, which stand in for "
            f"K = {scenario.k:,}."
        )
    return tuple(Note(code, text) for code, text in notes.items())
