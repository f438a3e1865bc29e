"""Scoring a station in microseconds, as if shadowing were independent.

The number of misses is then binomial, so the confidence sets a mean chance of a miss. A station's
score is the link gain in dB that leaves just that chance. Drops correct it afterwards.
"""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ...arrays import Floats
from ...engine.recent_results import RecentResults
from ...fields.geometry.ground import GOLDEN_RATIO
from ...kernels import beam_fitting, panel_links
from ...kernels.panel_links import MOVED_V, ROWS, Antenna, antenna_of
from ...physics.channel import Site
from ...physics.shadowing import FADE_LEVELS_DB, fade_cdfs
from ...radio.devices import Points, points_of, thinned
from ...radio.kernel_inputs import is_tabled, link_rows
from ...radio.sites import Sites, sites_at
from ...radio.station import Pose, Station
from ..task import Demand, Task

FINE_POINTS = 4096
# Over terrain a pose's links are dear, and many panels and requirements try the same poses.
_RECENT_ROWS = RecentResults(24 * 2**20)


@lru_cache(maxsize=16)
def _cdf_arrays(site: Site) -> tuple[Floats, Floats]:
    spreads, cdfs = fade_cdfs(site)
    return cdfs.astype(np.float32), beam_fitting.scale_of(FADE_LEVELS_DB, *spreads)


@dataclass
class Scorer:
    """`kept` counts the fixed devices at each position that are to be served, if not all are."""

    demand: Demand
    kept: Floats | None = None
    _sites: dict[int, Sites] = field(default_factory=dict)

    @property
    def target(self) -> float:
        devices = self.demand.devices.count
        skipped = 0 if self.kept is None else devices - round(self.kept.sum())
        return self.demand.service.miss_chance(devices, skipped)

    def points(self, count: int) -> Points:
        if self.kept is None:
            return points_of(self.demand.devices.ground, count)
        is_kept = self.kept > 0
        return thinned(self.demand.devices.ground.positions_m[is_kept], self.kept[is_kept], count)

    def seen_from(self, pose: Pose, count: int) -> "Sample":
        if count not in self._sites:
            self._sites[count] = sites_at(*self.points(count), self.demand.devices.travel_m, count)
        sites, propagation = self._sites[count], self.demand.propagation
        if is_tabled(propagation):
            rows = link_rows(propagation, pose, sites.given)
        else:
            kept = None if self.kept is None else self.kept.tobytes()
            key = (self.demand.devices, propagation, kept, count, pose)
            if (known := _RECENT_ROWS.get(key)) is None:
                known = link_rows(propagation, pose, sites.given)[: MOVED_V + 1].copy()
                _RECENT_ROWS.put(key, known, known.nbytes)
            rows = np.empty((ROWS, known.shape[1]), np.float32)
            rows[: MOVED_V + 1] = known
        return Sample(rows, sites.shares, *_cdf_arrays(propagation.typical_site), self.target)

    def score_db(self, station: Station) -> float:
        beams = np.array(station.beams, np.float32)
        sample = self.seen_from(station.pose, FINE_POINTS)
        return sample.improve(beams, station.panel, 0)

    def missed_share(self, station: Station, level_db: float) -> float:
        """The mean chance that a link is under a gain. Correlation does not change it."""
        sample = self.seen_from(station.pose, FINE_POINTS)
        panel_links.take_beams(sample.links, *antenna_of(station.panel, station.beams))
        return min(beam_fitting.missed_share(*sample[:4], level_db)[0], 1.0)


def needed_chance(task: Task, station: Station, needed_dbm: float) -> float:
    """The mean chance of being served with which a station just holds at the confidence."""
    level_db = task.requirement.sensitivity_dbm - needed_dbm
    return 1 - Scorer(task.demand).missed_share(station, level_db)


class Sample(beam_fitting.Scoring):
    """The field's points as seen from one pose."""

    def improve(
        self, beams: Floats, panel: tuple[int, int], steps: int, guess_db: float | None = None
    ) -> float:
        """Improve `beams` in place, and give their score."""
        if guess_db is None:
            guess_db = float(self.links[panel_links.NLOS_DB, 0]) - 10
        antenna = Antenna(beams, np.float32(panel[0]), np.float32(panel[1]))
        return beam_fitting.improve_beams(beam_fitting.Scoring(*self), antenna, guess_db, steps)

    def element_score_db(self, guess_db: float | None = None) -> float:
        """The score of one element. No panel of N scores more than 10·lg N above it."""
        return self.improve(np.zeros((1, 2), np.float32), (1, 1), 0, guess_db)

    def first_beams(self, panel: tuple[int, int], count: int, attempt: int = 0) -> Floats:
        """Beams where links are weak, as `element_score_db` has just found them to be."""
        pulls = np.cumsum(self.links[beam_fitting.PULL])
        first = int(np.searchsorted(pulls, pulls[-1] * ((attempt + 1) * GOLDEN_RATIO % 1)))
        beams = np.zeros((count, 2), np.float32)
        along, across = map(np.float32, panel)
        beam_fitting.cluster_beams(self.links, beams, along, across, first)
        return beams
