"""What a hover is asked, the values that its search works on, and its result."""

from dataclasses import dataclass

from ..inputs.hover_options import MAX_BEAMS, Beams, GroundOptions, HoverOptions, read_beams
from ..inputs.scenario import Scenario
from ..inputs.spec import InputError
from ..physics import standards, timing
from ..physics.channel import sensitivity_dbm
from ..physics.drop import misses_of
from ..physics.power import Amount, Transmitter, from_db
from ..radio.devices import Devices, FieldRequest, ground_for
from ..radio.propagation import Propagation
from ..radio.station import Panel, Pose, Service, Station, allowed_panels, most_beams
from ..results import Note, Result
from ..runtime.intervals import Interval

_CLEARANCE_M = 1.0  # above the devices and the canopy, where min_height is not
_MOST_FIXED_DEVICES = 1_000_000
# Past 20 beams, one more is worth less than the search can resolve.
_BEAM_COUNTS = (*range(1, 20), *range(20, 40, 2), *range(40, MAX_BEAMS + 1, 3))
_BARE = GroundOptions()


@dataclass(frozen=True)
class HoverRequest(FieldRequest):
    options: HoverOptions


def hover_request(
    scenario: Scenario, field_text: str, options: HoverOptions, ground_options: GroundOptions
) -> HoverRequest:
    """Return a hover's request, with its field decoded. An empty text stands for the disc."""
    ground = ground_for(field_text, scenario.radius)
    return HoverRequest(scenario.replace(model="3gpp"), ground, ground_options, options)


@dataclass(frozen=True)
class Demand:
    """Everything that link gains depend on, besides the station. It keys remembered results."""

    devices: Devices
    propagation: Propagation
    service: Service


@dataclass(frozen=True)
class Constraints:
    """The poses and beams that may be chosen. None is free."""

    heights_m: tuple[float, float]
    east_m: float | None
    north_m: float | None
    heading_deg: float | None
    beams: Beams | None


@dataclass(frozen=True)
class HoverTask:
    """Everything that the search reads."""

    demand: Demand
    constraints: Constraints
    sensitivity_dbm: float  # transmit power plus link gain must reach this
    limit_dbm: float  # the most power that may be needed
    fixed_dbm: float | None
    panels: tuple[Panel, ...]
    beam_counts: tuple[int, ...]
    transmitter: Transmitter
    seed: int

    def energy_uj(self, antennas: Amount, beam_count: Amount, pt_dbm: Amount) -> Amount:
        return self.transmitter.sweep_energy_uj(antennas, beam_count, 10 ** (pt_dbm / 10))


@dataclass(frozen=True)
class HoverChoice:
    """A station, and the power that it needs to hold."""

    station: Station
    needed_dbm: float

    def sent_dbm(self, task: HoverTask) -> float:
        return self.needed_dbm if task.fixed_dbm is None else task.fixed_dbm

    def energy_uj(self, task: HoverTask) -> float:
        sizes = float(self.station.along * self.station.across), float(len(self.station.beams))
        return task.energy_uj(*sizes, self.sent_dbm(task))

    def power_mw(self, task: HoverTask, t_ss: int) -> float:
        """Return P_C, when one burst in each period holds all the beams."""
        radio, antennas = task.transmitter, float(self.station.along * self.station.across)
        duty = radio.duty([len(self.station.beams)], t_ss)
        return radio.mean_power_mw(antennas, from_db(self.sent_dbm(task)), duty)


def _heights_m(request: HoverRequest) -> tuple[float, float]:
    options = request.options
    key = "height" if options.height else "max_height"
    highest = options.height or options.max_height
    h_ue, canopy_m = request.scenario.h_ue, request.ground_options.canopy
    for name, top_m, what in (("h_ue", h_ue, "devices"), ("canopy", canopy_m, "canopy")):
        if highest <= top_m:
            raise InputError(
                f"{key}={highest:g} is not allowed with {name}={top_m:g}: "
                f"the drone must be above the {what}."
            )
    if options.height:
        return highest, highest
    if options.min_height > max(h_ue, canopy_m):
        return options.min_height, highest
    return min(max(h_ue, canopy_m) + _CLEARANCE_M, highest), highest


def _beam_counts(scenario: Scenario, options: HoverOptions, devices: Devices) -> tuple[int, ...]:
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
    most = most_beams(scenario, devices.ground)
    return (*(count for count in _BEAM_COUNTS if count < most), most)


def task_of(request: HoverRequest) -> HoverTask:
    scenario, options = request.scenario, request.options
    devices = Devices.on(request.ground, scenario.k, timing.travel_between_bursts_m(scenario))
    devices = devices.at_most(_MOST_FIXED_DEVICES, "a plan")
    service = Service(misses_of(scenario.p_md, devices.count), scenario.confidence)
    beams = read_beams(options.beams) if options.beams else None
    heading_deg = None if options.heading is None else options.heading % 360
    heights_m, counts = _heights_m(request), _beam_counts(scenario, options, devices)
    propagation = Propagation.of(scenario, request.ground, request.ground_options)
    return HoverTask(
        demand=Demand(devices, propagation, service),
        constraints=Constraints(heights_m, options.east, options.north, heading_deg, beams),
        sensitivity_dbm=sensitivity_dbm(scenario),
        limit_dbm=scenario.pt_max if options.pt is None else options.pt,
        fixed_dbm=options.pt,
        panels=allowed_panels(options),
        beam_counts=counts,
        transmitter=Transmitter.of(scenario),
        seed=scenario.seed,
    )


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """Where to hover, and with which panel, beams and power. See docs/guides/hover.md.

    If it is not `feasible`, it is the hover that needs the least power.
    """

    scenario: Scenario  # as planned, so under model=3gpp
    field: str  # its text, or "" for the disc
    options: HoverOptions
    ground_options: GroundOptions = _BARE
    feasible: bool
    verdict_settled: bool  # false where the drops are too few for the confidence
    lon: float | None
    lat: float | None
    east_m: float
    north_m: float
    height_m: float  # above the ground below it
    heading_deg: float
    along: int
    across: int
    beams: Beams
    pt_dbm: float
    eirp_dbm: float  # of a beam steered straight down, which no other exceeds
    energy_uj: float
    power_mw: float
    reliability: float  # at pt_dbm
    reliability_ci95: Interval
    needed_dbm: float  # for the confidence asked. It is pt_dbm unless the power was fixed
    missing_db: float  # 0 when feasible
    served_share: float  # the mean share of devices served, at pt_dbm or P_T if that is less
    too_large: bool  # for one drone at any power
    radius_m: float  # of the field
    devices: int
    misses_allowed: int
    drops: int
    enough_drops: bool
    notes: tuple[Note, ...]

    @property
    def station(self) -> Station:
        pose = Pose(self.east_m, self.north_m, self.height_m, self.heading_deg)
        return Station(pose, self.along, self.across, self.beams)

    @property
    def available_dbm(self) -> float:
        """The power that can really be sent."""
        return min(self.pt_dbm, self.scenario.pt_max)


@dataclass(frozen=True)
class SolvedHover:
    """A hover with what it was made from, which is what explains it."""

    request: HoverRequest
    task: HoverTask
    plan: Plan

    @property
    def choice(self) -> HoverChoice:
        return HoverChoice(self.plan.station, self.plan.needed_dbm)
