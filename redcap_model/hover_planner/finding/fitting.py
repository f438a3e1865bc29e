"""The pose and beams with the best score, for one panel and one number of beams.

None of this depends on the power limit or the receiver, so it is remembered across them.
"""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...engine.execution import allow_cancel
from ...engine.recent_results import remembered
from ...fields.geometry.ground import Terrain
from ...kernels.beam_fitting import carry_beams
from ...radio.station import Panel, Pose, Station, height_ladder
from ..task import Demand, Freedom
from .scoring import FINE_POINTS, Sample, Scorer

_COARSE_POINTS = 512
_WORTH_MOVING_DB = 0.02
_WORTH_SKIPPING_DB = 1.0
_MOST_ROUNDS = 12
_RESTARTS = 3
_VANTAGE_POINTS_TRIED = 4
_BLOCKS = 7  # along each side of the terrain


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


def _kept_devices(demand: Demand, freedom: Freedom) -> Iterator[Floats]:
    """Fixed devices without the farthest few, whose misses P_MD could be spent on."""
    ground = demand.devices.ground
    if ground.kind != "fixed" or not demand.service.misses_allowed:
        return
    for skipped in np.unique(np.geomspace(1, demand.service.misses_allowed, 8).round()):
        centre_m, kept = np.median(ground.positions_m, axis=0), np.zeros(len(ground.weights))
        for _ in range(2):
            for axis, fixed_m in enumerate((freedom.east_m, freedom.north_m)):
                centre_m[axis] = centre_m[axis] if fixed_m is None else fixed_m
            order = np.argsort(-np.hypot(*(ground.positions_m - centre_m).T), kind="stable")
            counts = ground.weights[order]
            kept[order] = np.clip(np.cumsum(counts) - skipped, 0, counts)
            centre_m = np.average(ground.positions_m, axis=0, weights=kept)
        yield kept


def _vantage_points_m(terrain: Terrain) -> Floats:
    """The middle and the summit of each block. The ceiling is highest over a summit."""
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
    def __init__(self, demand: Demand, freedom: Freedom, kept: Floats | None = None) -> None:
        self.scorer, self._freedom, self._key = Scorer(demand, kept), freedom, (demand, freedom)
        self._terrain = demand.devices.ground.terrain
        points_m, weights = self.scorer.points(_COARSE_POINTS)
        mean_m = np.average(points_m, axis=0, weights=weights)
        median_m = np.quantile(points_m, 0.5, axis=0, weights=weights, method="inverted_cdf")
        offsets = (points_m - mean_m) @ np.array([1j, 1])  # the angle is a heading
        self._spread_m = max(float(np.average(np.abs(offsets), weights=weights)), 1.0)
        self._decimals = 0 if self._spread_m > 20 else 1
        # A disc is the same at every heading, unless the drone is off its centre.
        self._is_round = not (demand.devices.ground.text or freedom.east_m or freedom.north_m)
        long_axis_deg = np.degrees(np.angle(np.average(offsets**2, weights=weights))) / 2
        self._axis_deg = 0.0 if self._is_round else float(long_axis_deg)
        starts = np.zeros((1, 2)) if self._is_round else np.array([(0, 0), mean_m, median_m])
        poses = [
            self._allowed(Pose(east_m, north_m, height_m, self._axis_deg))
            for east_m, north_m in starts
            for height_m in height_ladder(*freedom.heights_m, 1.8)
        ]
        start = _best([self._start(pose, (1, 1), 1) for pose in dict.fromkeys(poses)])
        found = self._moved(start, (1, 1))
        self.element_pose, self.element_score_db = found.pose, found.score_db
        if self._terrain is not None:
            self._survey(self._terrain)

    def _survey(self, terrain: Terrain) -> None:
        """Climb from the best vantage points too. Small shadows decide, so judge on fine points."""
        poses = [
            self._allowed(Pose(east_m, north_m, self._freedom.heights_m[1], self._axis_deg))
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
        """The nearest pose that is allowed, in numbers that can be printed and flown."""

        def part(fixed: float | None, free: float, decimals: int) -> float:
            return round(float(free), decimals) + 0.0 if fixed is None else fixed

        freedom = self._freedom
        low_m, high_m = freedom.heights_m
        east_m, north_m = pose.east_m, pose.north_m
        if self._terrain is not None:  # a metre inside it, so that rounding stays there
            west, south, east, north = self._terrain.bounds_m
            east_m = min(max(east_m, west + 1), east - 1)
            north_m = min(max(north_m, south + 1), north - 1)
        return Pose(
            part(freedom.east_m, east_m, self._decimals),
            part(freedom.north_m, north_m, self._decimals),
            min(max(part(None, pose.height_m, int(pose.height_m < 10)), low_m), high_m),
            part(freedom.heading_deg, pose.heading_deg, 0) % 360,
        )

    def _start(self, pose: Pose, panel: Panel, count: int, attempt: int = 0) -> _Trial:
        sample = self.scorer.seen_from(pose, _point_count(count))
        element_db = sample.element_score_db()
        if panel == (1, 1):
            return _Trial(element_db, pose, sample, np.zeros((count, 2), np.float32))
        guess_db = element_db + 10 * math.log10(math.prod(panel)) - 3
        if self._freedom.beams:
            beams = np.array(self._freedom.beams, np.float32)
        else:
            beams = sample.first_beams(panel, count, attempt)
        return _Trial(self._improve(sample, beams, panel, 4, guess_db), pose, sample, beams)

    def _improve(self, sample: Sample, beams: Floats, panel: Panel, steps: int, db: float) -> float:
        is_steered = not self._freedom.beams and panel != (1, 1)
        return sample.improve(beams, panel, steps * is_steered, db)

    def _follow(self, trial: _Trial, pose: Pose, panel: Panel, steps: int) -> _Trial:
        """The trial's beams, kept on their targets from another pose."""
        sample, beams = (
            self.scorer.seen_from(pose, _point_count(len(trial.beams))),
            trial.beams.copy(),
        )
        if not self._freedom.beams:
            carry_beams(beams, trial.sample.links, sample.links, *map(np.float32, panel))
        return _Trial(
            self._improve(sample, beams, panel, steps, trial.score_db), pose, sample, beams
        )

    def _moved(self, best: _Trial, panel: Panel) -> _Trial:
        """A compass search over the free parts of the pose."""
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
        low_m, high_m = self._freedom.heights_m
        heights_m = height_ladder(self.element_pose.height_m, high_m, 1.7)
        lower_m = height_ladder(low_m, heights_m[0], 1.4)[-3:-1] if count <= 2 else []
        middle = dataclasses.replace(self.element_pose, height_m=heights_m[len(heights_m) // 2])
        is_turned = not self._is_round or self._freedom.beams
        # A quarter turn is not the same as swapping the sides, because the element's pattern is
        # not round. The user's own beams have no symmetry at all.
        turns_deg = 360 if self._freedom.beams else 180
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
        """The best of a few heights and headings."""
        key = ("plan draft", self._key, panel, count)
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
        key = ("plan station", self._key, draft, moves_drone)
        return remembered(key, lambda: self._refine(draft, moves_drone))

    def _station(self, pose: Pose, panel: Panel, beams: Floats) -> Station:
        if self._freedom.beams:
            return Station(pose, *panel, self._freedom.beams)
        if self._freedom.heading_deg is None and pose.heading_deg >= 180:  # the same panel
            pose, beams = dataclasses.replace(pose, heading_deg=pose.heading_deg - 180), -beams
        rounded = sorted((round(u, 3) + 0.0, round(v, 3) + 0.0) for u, v in beams.tolist())
        return Station(pose, *panel, tuple(rounded))


def _choose_fitter(demand: Demand, freedom: Freedom) -> Fitter:
    everyone = Fitter(demand, freedom)
    fewer = (Fitter(demand, freedom, kept) for kept in _kept_devices(demand, freedom))
    best = max(fewer, key=lambda fitter: fitter.element_score_db, default=everyone)
    is_worth_it = best.element_score_db > everyone.element_score_db + _WORTH_SKIPPING_DB
    return best if is_worth_it else everyone


def fitter_for(demand: Demand, freedom: Freedom) -> Fitter:
    key = ("plan fitter", demand, freedom)
    return remembered(key, lambda: _choose_fitter(demand, freedom), 200_000)
