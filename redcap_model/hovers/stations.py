"""The station with the best score for one panel and one number of beams: its pose and its beams.

A score takes microseconds, as it treats shadowing as independent. The number of misses is then
binomial, so the confidence sets a mean chance of a miss. A station's score is the link gain in dB
that leaves just that chance. Drops correct it afterwards. None of this depends on the power limit
or the receiver, so it is remembered across them.
"""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from ..fields.geometry.ground import GOLDEN_RATIO, Terrain
from ..kernels import beam_fitting, panel_links
from ..kernels.beam_fitting import carry_beams
from ..kernels.panel_links import MOVED_V, ROWS, PanelBeams, panel_beams
from ..physics.channel import Site
from ..physics.shadowing import FADE_LEVELS_DB, fade_cdfs
from ..radio.devices import Points, Sites, points_of, sites_at, thinned
from ..radio.links import is_tabled, link_rows
from ..radio.station import Panel, Pose, Station, height_ladder
from ..runtime.execution import allow_cancel
from ..runtime.recent_results import RecentResults, remembered
from .task import Constraints, Demand, HoverChoice, HoverTask

FINE_POINTS = 4096
# Over terrain a pose's links are dear, and many panels and requirements try the same poses.
_RECENT_ROWS = RecentResults(24 * 2**20)

_COARSE_POINTS = 512
_WORTH_MOVING_DB = 0.02
_WORTH_SKIPPING_DB = 1.0
_MOST_ROUNDS = 12
_RESTARTS = 3
_VANTAGE_POINTS_TRIED = 4
_BLOCKS = 7  # along each side of the terrain


@lru_cache(maxsize=16)
def _cdf_arrays(site: Site) -> tuple[Floats, Floats]:
    spreads, cdfs = fade_cdfs(site)
    return cdfs.astype(np.float32), beam_fitting.scale_of(FADE_LEVELS_DB, *spreads)


@dataclass
class Scorer:
    """Scores stations for some devices."""

    demand: Demand
    kept: Floats | None = None  # the fixed devices to be served at each position, if not all are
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
        """Return the mean chance that a link is under a gain. Correlation does not change it."""
        sample = self.seen_from(station.pose, FINE_POINTS)
        panel_links.take_beams(sample.links, *panel_beams(station.panel, station.beams))
        return min(beam_fitting.missed_share(*sample[:4], level_db)[0], 1.0)


def bearable_share(task: HoverTask, choice: HoverChoice) -> float:
    """Return the mean chance of a miss with which a station just holds at the confidence."""
    level_db = task.sensitivity_dbm - choice.needed_dbm
    return Scorer(task.demand).missed_share(choice.station, level_db)


class Sample(beam_fitting.Scoring):
    """The field's points as seen from one pose."""

    def improve(
        self, beams: Floats, panel: Panel, steps: int, guess_db: float | None = None
    ) -> float:
        """Improve `beams` in place, and give their score."""
        if guess_db is None:
            guess_db = float(self.links[panel_links.NLOS_DB, 0]) - 10
        antenna = PanelBeams(beams, np.float32(panel[0]), np.float32(panel[1]))
        return beam_fitting.improve_beams(beam_fitting.Scoring(*self), antenna, guess_db, steps)

    def element_score_db(self, guess_db: float | None = None) -> float:
        """Return the score of one element. No panel of N scores more than 10·lg N above it."""
        return self.improve(np.zeros((1, 2), np.float32), (1, 1), 0, guess_db)

    def first_beams(self, panel: Panel, count: int, attempt: int) -> Floats:
        """Return beams where links are weak, as `element_score_db` has just found them to be."""
        pulls = np.cumsum(self.links[beam_fitting.PULL])
        first = int(np.searchsorted(pulls, pulls[-1] * ((attempt + 1) * GOLDEN_RATIO % 1)))
        beams = np.zeros((count, 2), np.float32)
        along, across = map(np.float32, panel)
        beam_fitting.cluster_beams(self.links, beams, along, across, first)
        return beams


@dataclass(frozen=True)
class Scored:
    station: Station
    score_db: float


@dataclass(frozen=True)
class _Trial:
    score_db: float
    pose: Pose
    sample: Sample
    beams: Floats


def _best(trials: list[_Trial]) -> _Trial:
    return max(trials, key=lambda trial: trial.score_db)


def _point_count(beam_count: int) -> int:
    """Beams with too few points each would fit the points and not the field."""
    return _COARSE_POINTS * (1 + (beam_count > 12) + (beam_count > 32))


def _kept_devices(demand: Demand, constraints: Constraints) -> Iterator[Floats]:
    """Yield the fixed devices without the farthest few, on which the misses could be spent."""
    ground = demand.devices.ground
    if ground.kind != "fixed" or not demand.service.misses_allowed:
        return
    for skipped in np.unique(np.geomspace(1, demand.service.misses_allowed, 8).round()):
        centre_m, kept = np.median(ground.positions_m, axis=0), np.zeros(len(ground.weights))
        for _ in range(2):
            for axis, fixed_m in enumerate((constraints.east_m, constraints.north_m)):
                centre_m[axis] = centre_m[axis] if fixed_m is None else fixed_m
            order = np.argsort(-np.hypot(*(ground.positions_m - centre_m).T), kind="stable")
            counts = ground.weights[order]
            kept[order] = np.clip(np.cumsum(counts) - skipped, 0, counts)
            centre_m = np.average(ground.positions_m, axis=0, weights=kept)
        yield kept


def _vantage_points_m(terrain: Terrain) -> Floats:
    """Return the middle and the summit of each block. The ceiling is highest over a summit."""
    heights_m, nodes = terrain.heights_m, []
    row_blocks, column_blocks = (
        np.array_split(np.arange(count), min(_BLOCKS, count)) for count in heights_m.shape
    )
    for rows in row_blocks:
        for columns in column_blocks:
            row, column = divmod(int(heights_m[np.ix_(rows, columns)].argmax()), len(columns))
            nodes += [(columns.mean(), rows.mean()), (columns[column], rows[row])]
    return np.asarray(np.array(nodes) * terrain.step_m + [terrain.west_m, terrain.south_m])


class Fitter:
    def __init__(
        self, demand: Demand, constraints: Constraints, kept: Floats | None = None
    ) -> None:
        self.scorer, self._constraints = Scorer(demand, kept), constraints
        self._key = demand, constraints
        self._terrain = demand.devices.ground.terrain
        points_m, weights = self.scorer.points(_COARSE_POINTS)
        mean_m = np.average(points_m, axis=0, weights=weights)
        median_m = np.quantile(points_m, 0.5, axis=0, weights=weights, method="inverted_cdf")
        offsets = (points_m - mean_m) @ np.array([1j, 1])  # the angle is a heading
        self._spread_m = max(float(np.average(np.abs(offsets), weights=weights)), 1.0)
        self._decimals = 0 if self._spread_m > 20 else 1
        # A disc is the same at every heading, unless the drone is off its centre.
        self._is_round = not (
            demand.devices.ground.text or constraints.east_m or constraints.north_m
        )
        long_axis_deg = np.degrees(np.angle(np.average(offsets**2, weights=weights))) / 2
        self._axis_deg = 0.0 if self._is_round else float(long_axis_deg)
        starts = np.zeros((1, 2)) if self._is_round else np.array([(0, 0), mean_m, median_m])
        poses = [
            self._allowed(Pose(east_m, north_m, height_m, self._axis_deg))
            for east_m, north_m in starts
            for height_m in height_ladder(*constraints.heights_m, 1.8)
        ]
        start = _best([self._start(pose, (1, 1), 1) for pose in dict.fromkeys(poses)])
        best = self._moved(start, (1, 1))
        self.element_pose, self.element_score_db = best.pose, best.score_db
        if self._terrain is not None:
            self._survey(self._terrain)

    def _survey(self, terrain: Terrain) -> None:
        """Climb from the best vantage points too. Small shadows decide, so judge on fine points."""
        poses = [
            self._allowed(Pose(east_m, north_m, self._constraints.heights_m[1], self._axis_deg))
            for east_m, north_m in _vantage_points_m(terrain)
        ]
        starts = [self._start(pose, (1, 1), 1) for pose in dict.fromkeys(poses)]
        starts.sort(key=lambda trial: -trial.score_db)
        peaks = [self._moved(start, (1, 1)).pose for start in starts[:_VANTAGE_POINTS_TRIED]]
        scores_db = {
            pose: self.scorer.seen_from(pose, FINE_POINTS).element_score_db()
            for pose in (self.element_pose, *peaks)
        }
        self.element_pose, self.element_score_db = max(scores_db.items(), key=lambda pair: pair[1])

    def _allowed(self, pose: Pose) -> Pose:
        """Return the nearest pose that is allowed, in numbers that can be printed and flown."""

        def part(fixed: float | None, free: float, decimals: int) -> float:
            return round(float(free), decimals) + 0.0 if fixed is None else fixed

        constraints = self._constraints
        low_m, high_m = constraints.heights_m
        east_m, north_m = pose.east_m, pose.north_m
        if self._terrain is not None:  # a metre inside it, so that rounding stays there
            west, south, east, north = self._terrain.bounds_m
            east_m = min(max(east_m, west + 1), east - 1)
            north_m = min(max(north_m, south + 1), north - 1)
        return Pose(
            part(constraints.east_m, east_m, self._decimals),
            part(constraints.north_m, north_m, self._decimals),
            min(max(part(None, pose.height_m, int(pose.height_m < 10)), low_m), high_m),
            part(constraints.heading_deg, pose.heading_deg, 0) % 360,
        )

    def _start(self, pose: Pose, panel: Panel, count: int, attempt: int = 0) -> _Trial:
        sample = self.scorer.seen_from(pose, _point_count(count))
        element_db = sample.element_score_db()
        if panel == (1, 1):
            return _Trial(element_db, pose, sample, np.zeros((count, 2), np.float32))
        guess_db = element_db + 10 * math.log10(math.prod(panel)) - 3
        if self._constraints.beams:
            beams = np.array(self._constraints.beams, np.float32)
        else:
            beams = sample.first_beams(panel, count, attempt)
        return _Trial(self._improve(sample, beams, panel, 4, guess_db), pose, sample, beams)

    def _improve(self, sample: Sample, beams: Floats, panel: Panel, steps: int, db: float) -> float:
        is_steered = not self._constraints.beams and panel != (1, 1)
        return sample.improve(beams, panel, steps * is_steered, db)

    def _follow(self, trial: _Trial, pose: Pose, panel: Panel, steps: int) -> _Trial:
        """Return the trial's beams, kept on their targets from another pose."""
        sample = self.scorer.seen_from(pose, _point_count(len(trial.beams)))
        beams = trial.beams.copy()
        if not self._constraints.beams:
            carry_beams(beams, trial.sample.links, sample.links, *map(np.float32, panel))
        score_db = self._improve(sample, beams, panel, steps, trial.score_db)
        return _Trial(score_db, pose, sample, beams)

    def _moved(self, best: _Trial, panel: Panel) -> _Trial:
        """Move the free parts of the pose by a compass search."""
        seen = {best.pose}
        for scale in (1, 1 / 2, 1 / 4, 1 / 8):
            for _ in range(_MOST_ROUNDS):
                allow_cancel()
                before = best
                for part in ("height_m", "heading_deg", "east_m", "north_m"):
                    for sign in (scale, -scale):
                        pose = self._stepped(best.pose, part, sign)
                        if pose in seen:
                            continue
                        seen.add(pose)
                        trial = self._follow(best, pose, panel, 3)
                        if trial.score_db > best.score_db + _WORTH_MOVING_DB:
                            best = trial
                            break
                if best is before:
                    break
        return best

    def _stepped(self, pose: Pose, part: str, size: float) -> Pose:
        if part == "height_m":
            step = pose.height_m * (1.4**size - 1)
        elif part == "heading_deg":
            step = 0 if self._is_round else 20 * size
        else:
            step = 0.4 * self._spread_m * size
        return self._allowed(Pose(**vars(pose) | {part: getattr(pose, part) + step}))

    def _draft(self, panel: Panel, count: int) -> Scored:
        # Hovering lower than one element would only widens the field for a panel. The exception
        # is a beam or two so far out that their grating lobes serve the opposite side.
        low_m, high_m = self._constraints.heights_m
        heights_m = height_ladder(self.element_pose.height_m, high_m, 1.7)
        lower_m = height_ladder(low_m, heights_m[0], 1.4)[-3:-1] if count <= 2 else []
        middle = dataclasses.replace(self.element_pose, height_m=heights_m[len(heights_m) // 2])
        is_turned = not self._is_round or self._constraints.beams
        # A quarter turn is not the same as swapping the sides, because the element's pattern is
        # not round. The user's own beams have no symmetry at all.
        turns_deg = 360 if self._constraints.beams else 180
        poses = [
            self._allowed(dataclasses.replace(middle, heading_deg=self._axis_deg + turn_deg))
            for turn_deg in (range(0, turns_deg, 30) if is_turned else [0])
        ]
        best = _best([self._start(pose, panel, count) for pose in dict.fromkeys(poses)])
        others = [h for h in lower_m + heights_m if h != middle.height_m]
        poses = [dataclasses.replace(best.pose, height_m=height_m) for height_m in others]
        best = _best([best, *(self._start(pose, panel, count) for pose in poses)])
        return Scored(self._station(best.pose, panel, best.beams), best.score_db)

    def drafted(self, panel: Panel, count: int) -> Scored:
        """Return the best of a few heights and headings."""
        key = ("hover draft", self._key, panel, count)
        return remembered(key, lambda: self._draft(panel, count))

    def _refine(self, draft: Scored, moves_drone: bool) -> Scored:
        pose, panel = draft.station.pose, draft.station.panel
        count = len(draft.station.beams)

        def restarted(pose: Pose, attempts: range) -> list[_Trial]:
            starts = [self._start(pose, panel, count, attempt) for attempt in attempts]
            return [self._follow(start, pose, panel, 8) for start in starts]

        best = _best(restarted(pose, range(_RESTARTS)))
        if moves_drone:
            best = self._moved(best, panel)
            best = _best([best, *restarted(best.pose, range(_RESTARTS, 2 * _RESTARTS))])
        sample = self.scorer.seen_from(best.pose, FINE_POINTS)
        score_db = self._improve(sample, best.beams, panel, 12, best.score_db)
        return Scored(self._station(best.pose, panel, best.beams), score_db)

    def refined(self, draft: Scored, moves_drone: bool) -> Scored:
        key = ("hover station", self._key, draft, moves_drone)
        return remembered(key, lambda: self._refine(draft, moves_drone))

    def _station(self, pose: Pose, panel: Panel, beams: Floats) -> Station:
        if self._constraints.beams:
            return Station(pose, *panel, self._constraints.beams)
        if self._constraints.heading_deg is None and pose.heading_deg >= 180:  # the same panel
            pose, beams = dataclasses.replace(pose, heading_deg=pose.heading_deg - 180), -beams
        rounded = sorted((round(u, 3) + 0.0, round(v, 3) + 0.0) for u, v in beams.tolist())
        return Station(pose, *panel, tuple(rounded))


def fitter_for(task: HoverTask) -> Fitter:
    """Return a fitter for all devices, or one that gives up the farthest if that gains much."""
    demand, constraints = task.demand, task.constraints

    def choose() -> Fitter:
        everyone = Fitter(demand, constraints)
        fewer = (Fitter(demand, constraints, kept) for kept in _kept_devices(demand, constraints))
        best = max(fewer, key=lambda fitter: fitter.element_score_db, default=everyone)
        is_worth_it = best.element_score_db > everyone.element_score_db + _WORTH_SKIPPING_DB
        return best if is_worth_it else everyone

    return remembered(("hover fitter", demand, constraints), choose, 200_000)


def score_offset_db(task: HoverTask, choice: HoverChoice) -> float:
    """Return how far under its score a station came on drops."""
    held_db = task.sensitivity_dbm - choice.needed_dbm
    return fitter_for(task).scorer.score_db(choice.station) - held_db
