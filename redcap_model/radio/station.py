"""The gNB in the air: where it is, its panel and its beams."""

import math
from dataclasses import dataclass

import numpy as np

from ..fields.geometry.ground import Ground
from ..inputs.plan_options import MAX_BEAMS, PANEL_SIDES, Beams, Limits
from ..inputs.scenario import Scenario
from ..physics import standards, timing
from ..physics.planar_array import ELEMENT_PEAK_DBI
from ..physics.power import to_db

Panel = tuple[int, int]  # elements along the heading, and across it


@dataclass(frozen=True)
class Pose:
    east_m: float
    north_m: float
    height_m: float  # above the ground below it
    heading_deg: float


@dataclass(frozen=True)
class Station:
    pose: Pose
    along: int
    across: int
    beams: Beams

    @property
    def panel(self) -> Panel:
        return self.along, self.across


def eirp_dbm(pt_dbm: float, panel: Panel) -> float:
    """The radiated power of a beam steered straight down, which no other exceeds."""
    return round(pt_dbm + ELEMENT_PEAK_DBI + to_db(math.prod(panel)), 2)


def allowed_panels(options: Limits) -> tuple[Panel, ...]:
    """A side that is fixed overrules `max_antennas`."""
    panels = [
        (along, across)
        for along in ((options.along,) if options.along else PANEL_SIDES)
        for across in ((options.across,) if options.across else PANEL_SIDES)
    ]
    allowed = [panel for panel in panels if math.prod(panel) <= options.max_antennas]
    return tuple(allowed or panels[:1])


def most_beams(scenario: Scenario, ground: Ground) -> int:
    """As many as the cell can number and send within a period. One for each position will do."""
    indexes = standards.ssb_index_count(scenario.carrier_ghz, scenario.numerology) or MAX_BEAMS
    most = max(
        count
        for count in range(1, indexes + 1)
        if timing.burst_fits(count, scenario.t_ss, scenario.numerology)
    )
    return min(most, len(ground.weights) or most)


def height_ladder(low_m: float, high_m: float, ratio: float) -> list[float]:
    """Whole metres from one end to the other, about `ratio` apart."""
    rungs = np.geomspace(low_m, high_m, round(math.log(high_m / low_m, ratio)) + 1)[1:-1]
    return sorted({low_m, high_m, *(float(r) for r in rungs.round() if low_m < r < high_m)})
