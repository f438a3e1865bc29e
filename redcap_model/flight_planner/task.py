"""A request for a flight, as the values that the search works on."""

from dataclasses import dataclass, replace

from ..arrays import Floats
from ..inputs.plan_options import MAX_BEAMS
from ..inputs.scenario import INPUTS
from ..physics.channel import sensitivity_dbm
from ..physics.drop import misses_of
from ..physics.uplink import Uplink
from ..radio.devices import Devices
from ..radio.propagation import Propagation
from ..radio.requirement import Service
from ..radio.station import Panel, allowed_panels, most_beams
from .airspace import Airspace, airspace_of
from .drone import Drone, drone_of
from .request import FlightRequest

MOST_DEVICES = int(INPUTS["k"].accepted[1])


@dataclass(frozen=True)
class Radios:
    """Gains are those of `links`. The device's antenna, extra loss and margin are taken in here."""

    sensitivity_dbm: float  # the gNB's power plus the gain must reach this
    limit_dbm: float
    uplink: Uplink
    payload_bits: float  # with the spare time
    margin_db: float

    def needed_db(self, pt_dbm: float | None = None) -> float:
        """The gain that a device needs to hear and to attach, by default at the most power."""
        heard_db = self.sensitivity_dbm - (self.limit_dbm if pt_dbm is None else pt_dbm)
        return max(heard_db, self.uplink.needed_gain_db)

    @property
    def weaker_way(self) -> str:
        """Which of the downlink and the uplink needs the higher gain."""
        return "downlink" if self.needed_db() > self.uplink.needed_gain_db else "uplink"

    def payload_s(self, gain_db: Floats) -> Floats:
        """The seconds that one payload takes, at gains at which a device attaches."""
        return self.payload_bits / self.uplink.rate_bit_s(gain_db)


@dataclass(frozen=True)
class FlightTask:
    """Everything that the search reads."""

    devices: Devices
    propagation: Propagation
    service: Service
    radios: Radios
    drone: Drone
    max_sorties: int
    airspace: Airspace
    panels: tuple[Panel, ...]
    most_beams: int
    stops: int | None
    seed: int
    # A lean search tries fewer flights, and may size the holds on a share of the usual drops.
    is_lean: bool = False
    sizing_share: float = 1.0

    def with_margin(self, margin_db: float) -> "FlightTask":
        """The same task, if every link is so much worse than the model."""
        radios, worse_db = self.radios, margin_db - self.radios.margin_db
        worse = replace(
            radios,
            sensitivity_dbm=radios.sensitivity_dbm + worse_db,
            uplink=replace(radios.uplink, device_dbm=radios.uplink.device_dbm - worse_db),
            margin_db=float(margin_db),
        )
        return replace(self, radios=worse)


def _radios(request: FlightRequest) -> Radios:
    """The two ends of the links, with no margin."""
    scenario, options, cell = request.flown, request.filled, request.band.cell
    antenna_db = options.number("device_gain")
    uplink = Uplink(
        device_dbm=options.number("device_power") + antenna_db - scenario.extra_loss,
        gnb_noise_db=options.number("gnb_noise"),
        attach_snr_db=options.number("attach_snr"),
        spacing_hz=cell.spacing_hz,
        resource_blocks=cell.resource_blocks,
        time_share=options.uplink_share,
    )
    sensitivity = sensitivity_dbm(scenario) - antenna_db
    payload_bits = 8000 * options.payload * (1 + options.number("spare_time"))
    return Radios(sensitivity, scenario.pt_max, uplink, payload_bits, margin_db=0.0)


def task_of(request: FlightRequest) -> FlightTask:
    """The values that a request stands for, with no margin."""
    scenario, ground = request.flown, request.ground
    devices = Devices.on(ground, scenario.k).at_most(MOST_DEVICES, "a flight")
    learnt = {
        "low_loss_db": request.options.low_loss,
        "measured_shadowing_db": request.options.shadowing,
    }
    return FlightTask(
        devices=devices,
        propagation=Propagation.of(scenario, ground, request.ground_options, **learnt),
        service=Service(misses_of(scenario.p_md, devices.count), scenario.confidence),
        radios=_radios(request),
        drone=drone_of(request.options),
        max_sorties=request.options.max_sorties,
        airspace=airspace_of(request),
        panels=allowed_panels(request.limits),
        most_beams=min(most_beams(scenario, ground), request.options.max_beams or MAX_BEAMS),
        stops=request.options.stops,
        seed=scenario.seed,
    )
