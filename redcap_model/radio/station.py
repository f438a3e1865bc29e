"""The gNB in the air, with its panel and beams, and what its links must achieve."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..fields.geometry.ground import Ground
from ..inputs.hover_options import MAX_BEAMS, PANEL_SIDES, Beams, Limits
from ..inputs.scenario import Scenario
from ..physics import standards, timing
from ..physics.planar_array import ELEMENT_PEAK_DBI
from ..physics.power import to_db
from ..runtime.intervals import Z_ONE_SIDED_95

Panel = tuple[int, int]  # elements along the heading, and across it

# The values of P_MD that a remedy may offer.
MISS_SHARES = (0.01, 0.02, 0.03, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5)
# TS 38.104 Table 6.2.1-1: the rated power of a medium-range base station. Only masts send more.
MOST_ADVISED_DBM = 38.0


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
    """Return the radiated power of a beam steered straight down, which no other exceeds."""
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
    """Return as many as the cell can number and send in a period, and one a position at most."""
    indexes = standards.ssb_index_count(scenario.carrier_ghz, scenario.numerology) or MAX_BEAMS
    most = max(
        count
        for count in range(1, indexes + 1)
        if timing.burst_fits(count, scenario.t_ss, scenario.numerology)
    )
    return min(most, len(ground.weights) or most)


def height_ladder(low_m: float, high_m: float, ratio: float) -> list[float]:
    """Return whole metres from one end to the other, about `ratio` apart."""
    rungs = np.geomspace(low_m, high_m, round(math.log(high_m / low_m, ratio)) + 1)[1:-1]
    return sorted({low_m, high_m, *(float(r) for r in rungs.round() if low_m < r < high_m)})


@dataclass(frozen=True)
class Service:
    """All but `misses_allowed` devices are served, in `confidence` of drops."""

    misses_allowed: int
    confidence: float

    def miss_chance(self, devices: int, skipped: int = 0) -> float:
        """Return the chance of a miss that each device can bear, if some are given up at first."""
        return bearable_miss_chance(
            devices - skipped, self.misses_allowed - skipped, self.confidence
        )

    def share_to_hold(self, drops: int) -> float:
        """Return the share of the drops that chose a design in which it must hold.

        The best of several designs tends to be one that these drops favour, so it must pass by a
        one-sided 95% margin of their sampling error.
        """
        share = self.confidence
        return share + Z_ONE_SIDED_95 * math.sqrt(share * (1 - share) / drops)


@lru_cache(maxsize=256)
def bearable_miss_chance(devices: int, misses_allowed: int, confidence: float) -> float:
    """Return the p at which Binomial(devices, p) is at most `misses_allowed` that confidently."""
    counts = np.arange(misses_allowed + 1)
    log_ways = np.append(0, np.cumsum(np.log((devices - counts[:-1]) / counts[1:])))
    low, high = 1e-13, 1.0
    for _ in range(24):
        p = math.sqrt(low * high)
        held = np.exp(log_ways + counts * math.log(p) + (devices - counts) * math.log1p(-p)).sum()
        low, high = (p, high) if held >= confidence else (low, p)
    return low
