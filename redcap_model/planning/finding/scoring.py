"""Scoring a layout in microseconds, as if shadowing were independent.

The number of misses is then binomial, so the confidence sets a mean chance of a miss. A layout's
score is the link gain in dB that leaves just that chance. Drops correct it afterwards.
"""

import math
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np

from ...arrays import Floats
from ...fields.geometry.covering import GOLDEN_RATIO
from ...kernels import beam_fitting, panel_links
from ...kernels.panel_links import EAST, ROWS, STEP_NORTH, VECTOR_WIDTH
from ...physics.channel import ENVIRONMENTS
from ...physics.shadowing import FADE_LEVELS_DB, fade_cdfs
from ..device_spread import Points, points_of, thinned
from ..panel_layout import Layout, Pose, pose_arrays
from .task import Demand

FINE_POINTS = 4096
_MOST_BEARINGS = 16


@lru_cache(maxsize=256)
def bearable_miss_chance(devices: int, misses_allowed: int, confidence: float) -> float:
    """The p at which a Binomial(devices, p) is at most `misses_allowed` with that confidence."""
    counts = np.arange(misses_allowed + 1)
    log_ways = np.append(0, np.cumsum(np.log((devices - counts[:-1]) / counts[1:])))
    low, high = 1e-13, 1.0
    for _ in range(24):
        p = math.sqrt(low * high)
        held = np.exp(log_ways + counts * math.log(p) + (devices - counts) * math.log1p(-p)).sum()
        low, high = (p, high) if held >= confidence else (low, p)
    return low


@cache
def _cdf_arrays(environment: str) -> tuple[Floats, Floats]:
    near_db = ENVIRONMENTS[environment].shadowing_los_db + 1
    scale = [FADE_LEVELS_DB[0], 1 / (FADE_LEVELS_DB[1] - FADE_LEVELS_DB[0]), near_db]
    return fade_cdfs(environment).astype(np.float32), np.array(scale, np.float32)


@dataclass
class Scorer:
    """`kept` counts the fixed devices at each position that are to be served, if not all are."""

    demand: Demand
    kept: Floats | None = None
    _samples: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)

    @property
    def target(self) -> float:
        demand = self.demand
        let_go = 0 if self.kept is None else demand.devices - round(self.kept.sum())
        devices, misses = demand.devices - let_go, demand.misses_allowed - let_go
        return bearable_miss_chance(devices, misses, demand.confidence)

    def points(self, count: int) -> Points:
        if self.kept is None:
            return points_of(self.demand.spread, count)
        is_kept = self.kept > 0
        return thinned(self.demand.spread.ground.positions_m[is_kept], self.kept[is_kept], count)

    def _sample(self, count: int) -> tuple[Floats, Floats]:
        """The given rows of `links`, and weights. A few positions each move in several ways."""
        if count not in self._samples:
            points_m, weights = self.points(count)
            travel_m = self.demand.travel_m
            ways = min(max(count // len(weights), 1), _MOST_BEARINGS) if travel_m else 1
            used = len(weights) * ways
            padded = -(-used // VECTOR_WIDTH) * VECTOR_WIDTH
            point, way = np.divmod(np.arange(padded) % used, ways)
            # √2, because the points themselves follow the golden ratio.
            bearing = 2 * np.pi * (point * 2**0.5 + way / ways + GOLDEN_RATIO)
            rows = [*points_m[point].T, travel_m * np.sin(bearing), travel_m * np.cos(bearing)]
            shares = np.where(np.arange(padded) < used, weights[point] / ways, 0)
            self._samples[count] = np.array(rows, np.float32), shares.astype(np.float32)
        return self._samples[count]

    def links(self, pose: Pose, count: int) -> "Links":
        given, weights = self._sample(count)
        rows = np.empty((ROWS, len(weights)), np.float32)
        rows[EAST : STEP_NORTH + 1] = given
        panel_links.look(rows, *pose_arrays(self.demand.channel, pose))
        return Links(rows, weights, *_cdf_arrays(self.demand.channel.environment), self.target)

    def score_db(self, layout: Layout) -> float:
        beams = np.array(layout.beams, np.float32)
        links = self.links(layout.pose, FINE_POINTS)
        return links.improve(beams, (layout.along, layout.across), 0)

    def missed_share(self, layout: Layout, level_db: float) -> float:
        """The mean chance that a link is under a gain. Correlation does not change it."""
        links = self.links(layout.pose, FINE_POINTS)
        sides = np.float32(layout.along), np.float32(layout.across)
        panel_links.take_beams(links.rows, np.array(layout.beams, np.float32), *sides)
        arrays = links.rows, links.weights, links.cdfs, links.scale
        return min(beam_fitting.missed_share(*arrays, level_db)[0], 1.0)


@dataclass(frozen=True)
class Links:
    """The field's points as seen from one pose."""

    rows: Floats
    weights: Floats
    cdfs: Floats
    scale: Floats
    target: float

    def improve(
        self, beams: Floats, panel: tuple[int, int], steps: int, guess_db: float | None = None
    ) -> float:
        """Improve `beams` in place, and give their score."""
        if guess_db is None:
            guess_db = float(self.rows[panel_links.NLOS_DB, 0]) - 10
        return beam_fitting.improve_beams(
            self.rows, self.weights, self.cdfs, self.scale, self.target, guess_db,
            beams, np.float32(panel[0]), np.float32(panel[1]), steps,
        )  # fmt: skip

    def element_score_db(self, guess_db: float | None = None) -> float:
        """The score of one element. No panel of N scores more than 10·lg N above it."""
        return self.improve(np.zeros((1, 2), np.float32), (1, 1), 0, guess_db)

    def first_beams(self, panel: tuple[int, int], count: int, attempt: int = 0) -> Floats:
        """Beams where links are weak, as `element_score_db` has just found them to be."""
        pulls = np.cumsum(self.rows[beam_fitting.PULL])
        first = int(np.searchsorted(pulls, pulls[-1] * ((attempt + 1) * GOLDEN_RATIO % 1)))
        beams = np.zeros((count, 2), np.float32)
        along, across = map(np.float32, panel)
        beam_fitting.cluster_beams(self.rows, beams, along, across, first)
        return beams
