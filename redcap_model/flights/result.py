"""A flight, as Python, the command and the API give it. See docs/reference.md."""

from dataclasses import dataclass

from ..inputs.flight_options import FlightOptions
from ..inputs.hover_options import Beams, GroundOptions
from ..inputs.scenario import Scenario
from ..radio.link_budget import BudgetLine
from ..radio.station import Pose, Station
from ..results import Caution, Changes, Check, Note, Result
from ..runtime.intervals import Interval


@dataclass(frozen=True, kw_only=True)
class Place:
    """Metres are from the field's centre. A field with no place on Earth has no degrees."""

    lon: float | None
    lat: float | None
    east_m: float
    north_m: float


@dataclass(frozen=True, kw_only=True)
class Stop(Place):
    """A place where the drone holds and collects."""

    sortie: int  # from 1
    height_m: float  # above the ground below it
    altitude_m: float  # above the launch
    heading_deg: float
    hold_s: float  # settling included
    devices: float  # collected here, on average
    is_backup: bool  # it collects under one device on average, and is there for the unlucky drops

    @property
    def pose(self) -> Pose:
        """Its place, height and heading."""
        return Pose(self.east_m, self.north_m, self.height_m, self.heading_deg)


@dataclass(frozen=True, kw_only=True)
class Waypoint(Place):
    """A corner of a sortie's route."""

    altitude_m: float  # above the launch
    stop: int | None  # its number in the flight's stops, from 1, if the drone holds here


@dataclass(frozen=True, kw_only=True)
class Sortie:
    """The drone rises to the first waypoint and lands from the last. Both are over the launch."""

    number: int
    duration_s: float
    energy_wh: float
    battery_share: float  # of a full battery
    distance_m: float  # over the ground
    climb_m: float  # up and down together
    return_altitude_m: float  # above the launch, for a straight way home that keeps the clearance
    route: tuple[Waypoint, ...]


@dataclass(frozen=True, kw_only=True)
class Bill:
    """Flying and the radio add up to the flight's energy."""

    flying_wh: float
    radio_wh: float
    ssb_sweep_wh: float  # within the radio's
    devices_wh: float  # from the devices' own batteries, all together and on average


@dataclass(frozen=True, kw_only=True)
class WorstSpot(Place):
    """Where a device is least likely to be both heard and attached, and its best stop's links."""

    stop: int  # from 1
    beam: int  # from 0
    distance_m: float  # along the ground, from under the stop
    los_chance: float
    chance: float  # that some stop reaches it
    downlink: tuple[BudgetLine, ...]
    uplink: tuple[BudgetLine, ...]


@dataclass(frozen=True, kw_only=True)
class SensorAtRisk(Place):
    """A fixed device that some drops miss."""

    missed_share: float  # of the drops


@dataclass(frozen=True, kw_only=True)
class StopCountCost:
    """The best flight that the search found with another number of stops."""

    change: int  # -1 or 1
    stops: int  # a stop of several sorties counts once
    feasible: bool
    energy_wh: float
    duration_s: float
    is_estimate: bool  # always true: it is tried on few drops, or on none
    why_not: str  # if it holds on less energy, why it was not taken


@dataclass(frozen=True)
class Remedy:
    """Keys of a link, and values with which the flight was tried and holds. None takes one out."""

    changes: Changes
    stops: int
    energy_wh: float


@dataclass(frozen=True, kw_only=True)
class Flight(Result):
    """The stops, panel, beams and power with the least energy that collect the data.

    If it is not `feasible`, it is the nearest miss, and `limit` names what stands in the way.
    """

    scenario: Scenario  # as flown: model=3gpp, the band's cell and the device's noise figure
    field: str  # its text, or "" for the disc
    options: FlightOptions  # with the band's and the drone's defaults filled in
    ground_options: GroundOptions
    max_height_m: float
    verdict: str  # "green", "amber" if only cautions stand against it, or "red"
    feasible: bool
    verdict_settled: bool  # false where the drops are too few for the confidence
    limit: str | None  # "downlink", "uplink", "battery" or "sorties"
    checks: tuple[Check, ...]  # downlink, uplink, standard, battery and airspace
    cautions: tuple[Caution, ...]
    margin_db: float  # every link may be this much worse than the model
    band: str
    along: int
    across: int
    beams: Beams
    pt_dbm: float
    eirp_dbm: float  # of a beam steered straight down, which no other exceeds
    energy_wh: float
    duration_s: float  # in the air
    draw_w: float  # on average
    hover_w: float  # in still air, with the radio on
    bill: Bill
    reliability: float  # with the margin and the spare time used up
    reliability_ci95: Interval
    collected_share: float  # of the devices, on average
    devices: int
    misses_allowed: int
    drops: int
    launch: Place
    farthest_m: float  # from the launch, over the ground
    outside_m: float  # of route outside the boundary
    sorties: tuple[Sortie, ...]
    stops: tuple[Stop, ...]  # in the order flown
    worst_spot: WorstSpot
    sensors_at_risk: tuple[SensorAtRisk, ...]  # fixed ones, the most missed first
    other_stop_counts: tuple[StopCountCost, ...]  # one fewer and one more
    remedies: tuple[Remedy, ...]  # the least drastic first
    notes: tuple[Note, ...]

    def station(self, stop: Stop) -> Station:
        """Return the gNB at one of the stops."""
        return Station(stop.pose, self.along, self.across, self.beams)
