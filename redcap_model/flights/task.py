"""A request for a flight, as the values that the search works on."""

import math
from dataclasses import dataclass, replace

from ..arrays import Floats
from ..inputs.flight_options import MAX_STOPS
from ..inputs.hover_options import MAX_BEAMS
from ..inputs.scenario import INPUTS
from ..physics.channel import sensitivity_dbm
from ..physics.drop import misses_of
from ..physics.uplink import Uplink
from ..radio.devices import Devices
from ..radio.propagation import Propagation
from ..radio.station import Panel, Service, allowed_panels, most_beams
from .airspace import Airspace, airspace_of
from .drone import Drone, drone_of
from .request import FlightRequest

MOST_DEVICES = int(INPUTS["k"].accepted[1])


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """How much effort each stage of a flight's search spends."""

    panel_ratio: float  # estimate the panels whose sides and size are within this of the best's
    panels_kept: int  # for the later stages
    panel_starts: int  # for each of those, and four times as many with one stop or two
    restart_stops: int  # with up to so many stops, another number of them is also placed afresh
    corrections: int  # of a placement's estimate by the drops that compare placements
    comparing_draws: int  # drops × devices that compare placements
    sizing_links: float  # drops × devices × stops that size the holds
    shaping_rounds: int  # that move time from one hold to another
    tour_effort: float  # the share of the usual rounds that put stops into sorties


FULL_SEARCH = SearchSettings(
    panel_ratio=math.inf, panels_kept=3, panel_starts=1, restart_stops=MAX_STOPS, corrections=2,
    comparing_draws=80_000, sizing_links=math.inf, shaping_rounds=4, tour_effort=1.0,
)  # fmt: skip
# For large flights, where the luck of a start evens out, and for sketches of other margins.
LEAN_SEARCH = SearchSettings(
    panel_ratio=2, panels_kept=1, panel_starts=0, restart_stops=12, corrections=1,
    comparing_draws=30_000, sizing_links=8e6, shaping_rounds=2, tour_effort=0.06,
)  # fmt: skip


@dataclass(frozen=True)
class Radios:
    """Gains are those of `links`. The device's antenna, extra loss and margin are taken in here."""

    sensitivity_dbm: float  # the gNB's power plus the gain must reach this
    limit_dbm: float
    uplink: Uplink
    payload_bits: float  # with the spare time
    margin_db: float

    def needed_db(self, pt_dbm: float | None = None) -> float:
        """Return the gain that a device needs to hear and attach, by default at the most power."""
        heard_db = self.sensitivity_dbm - (self.limit_dbm if pt_dbm is None else pt_dbm)
        return max(heard_db, self.uplink.needed_gain_db)

    @property
    def weaker_way(self) -> str:
        """Which of the downlink and the uplink needs the higher gain."""
        return "downlink" if self.needed_db() > self.uplink.needed_gain_db else "uplink"

    def payload_s(self, gain_db: Floats) -> Floats:
        """Return the seconds that one payload takes, at gains at which a device attaches."""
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
    settings: SearchSettings = FULL_SEARCH
    likely_stops: int = 1  # by the first estimate, for sharing out `settings.sizing_links`

    def with_margin(self, margin_db: float) -> "FlightTask":
        """Return the same task, if every link is so much worse than the model."""
        radios, worse_db = self.radios, margin_db - self.radios.margin_db
        worse = replace(
            radios,
            sensitivity_dbm=radios.sensitivity_dbm + worse_db,
            uplink=replace(radios.uplink, device_dbm=radios.uplink.device_dbm - worse_db),
            margin_db=float(margin_db),
        )
        return replace(self, radios=worse)


def _radios(request: FlightRequest) -> Radios:
    """Return the two ends of the links, with no margin."""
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
    """Return the values that a request stands for, with no margin."""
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
