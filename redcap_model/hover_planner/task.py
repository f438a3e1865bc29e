"""A request for a plan, as the values that the search works on."""

from dataclasses import dataclass

from ..inputs.plan_options import MAX_BEAMS, Beams, PlanOptions, read_beams
from ..inputs.scenario import Scenario
from ..inputs.spec import InputError
from ..physics import standards, timing
from ..physics.channel import sensitivity_dbm
from ..physics.drop import misses_of
from ..physics.power import Amount, Transmitter, from_db
from ..radio.devices import Devices
from ..radio.propagation import Propagation
from ..radio.requirement import Requirement, Service
from ..radio.station import Panel, Station, allowed_panels, most_beams
from .request import PlanRequest

_CLEARANCE_M = 1.0  # above the devices and the canopy, where min_height is not
_MOST_FIXED_DEVICES = 1_000_000
# Past 20 beams, one more is worth less than the search can resolve.
_BEAM_COUNTS = (*range(1, 20), *range(20, 40, 2), *range(40, MAX_BEAMS + 1, 3))


@dataclass(frozen=True)
class Demand:
    """Everything that link gains depend on, besides the station. It keys remembered results."""

    devices: Devices
    propagation: Propagation
    service: Service


@dataclass(frozen=True)
class Freedom:
    """The poses and beams that may be chosen. None is free."""

    heights_m: tuple[float, float]
    east_m: float | None
    north_m: float | None
    heading_deg: float | None
    beams: Beams | None


@dataclass(frozen=True)
class Hardware:
    """The panels, beam counts and power that may be chosen, and what they cost."""

    panels: tuple[Panel, ...]
    beam_counts: tuple[int, ...]
    fixed_dbm: float | None
    transmitter: Transmitter

    def energy_uj(self, antennas: Amount, beam_count: Amount, pt_dbm: Amount) -> Amount:
        return self.transmitter.sweep_energy_uj(antennas, beam_count, 10 ** (pt_dbm / 10))

    def power_mw(self, station: Station, pt_dbm: float, t_ss: int) -> float:
        """P_C, when one burst in each period holds all the beams."""
        radio, antennas = self.transmitter, float(station.along * station.across)
        return radio.mean_power_mw(
            antennas, from_db(pt_dbm), radio.duty([len(station.beams)], t_ss)
        )


@dataclass(frozen=True)
class Task:
    demand: Demand
    requirement: Requirement
    freedom: Freedom
    hardware: Hardware
    seed: int


def _heights_m(request: PlanRequest) -> tuple[float, float]:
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


def _beam_counts(scenario: Scenario, options: PlanOptions, devices: Devices) -> tuple[int, ...]:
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


def task_of(request: PlanRequest) -> Task:
    scenario, options = request.scenario, request.options
    devices = Devices.on(request.ground, scenario.k, timing.travel_between_bursts_m(scenario))
    devices = devices.at_most(_MOST_FIXED_DEVICES, "a plan")
    service = Service(misses_of(scenario.p_md, devices.count), scenario.confidence)
    limit_dbm = scenario.pt_max if options.pt is None else options.pt
    beams = read_beams(options.beams) if options.beams else None
    heading_deg = None if options.heading is None else options.heading % 360
    heights_m, counts = _heights_m(request), _beam_counts(scenario, options, devices)
    propagation = Propagation.of(scenario, request.ground, request.ground_options)
    return Task(
        Demand(devices, propagation, service),
        Requirement(service, sensitivity_dbm(scenario), limit_dbm),
        Freedom(heights_m, options.east, options.north, heading_deg, beams),
        Hardware(allowed_panels(options), counts, options.pt, Transmitter.of(scenario)),
        scenario.seed,
    )
