"""A plan, as Python, the command and the API give it."""

from dataclasses import dataclass

from ..engine.intervals import Interval
from ..inputs.plan_options import Beams, GroundOptions, PlanOptions
from ..inputs.scenario import Scenario
from ..radio.station import Pose, Station
from ..results import Note, Result
from .request import PlanRequest
from .task import Task

_BARE = GroundOptions()


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """Where to hover, and with which panel, beams and power. See docs/planning.md.

    If it is not `feasible`, it is the plan that needs the least power.
    """

    scenario: Scenario  # as planned, so under model=3gpp
    field: str  # its text, or "" for the disc
    options: PlanOptions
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
class Planning:
    """A plan with what it was made from, which is what explains it."""

    request: PlanRequest
    task: Task
    plan: Plan

    @property
    def needed_gain_db(self) -> float:
        """Of a link, at the power that can really be sent."""
        return self.task.requirement.sensitivity_dbm - self.plan.available_dbm
