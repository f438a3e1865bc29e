"""Placements: stops with a panel and its beams, placed by their estimate and without drops."""

import copy
import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..fields.geometry.ground import GOLDEN_RATIO
from ..inputs.hover_options import Beams
from ..kernels.beam_fitting import scale_of
from ..kernels.panel_links import EAST, NODES_PER_OCTAVE, NORTH, PanelBeams, panel_beams
from ..physics.shadowing import normal_cdf, spreads_of
from ..radio.devices import Points, points_of, sites_at
from ..radio.links import propagation_table
from ..radio.propagation import height_grid
from ..radio.station import Panel, Pose
from .kernels.estimates import Goal, Problem
from .kernels.moves import improve_placement
from .kernels.stop_links import (
    EAST_M,
    HEADING_TURNS,
    NORTH_M,
    RUNG,
    SITE_ROWS,
    SITE_UP,
    STOP_COLUMNS,
    UP_M,
    Scene,
    fill_horizons,
)
from .sorties import cheapest_order, travel_of
from .task import FlightTask

_NODES_PER_DB = 1
_MOST_SPREADS = 8  # of shadowing in each state that the estimate tells apart
_SHORTFALLS_DB = np.arange(-64 * _NODES_PER_DB, 64 * _NODES_PER_DB + 1) / _NODES_PER_DB
_BEAMS_PER_ELEMENT = 1.5  # along each side: more would add under 1 dB between beams
_THINNING = np.float32(0.25)
_FIRST_PRICE = 0.05
# The rounds of flights/kernels/moves.py, whose steps shrink from each to the next.
_ROUGH_ROUNDS, _FINE_ROUNDS = (0, 7), (4, 11)
_NEARLY_DB = 0.3
_CLUSTER_ROUNDS = 8


@dataclass(frozen=True)
class Calibration:
    """How drops differ from the estimate."""

    offset_db: float = 0.0  # their level less its level
    work_weight: float = 1.0  # their holds over its holds


@dataclass(frozen=True, eq=False)
class Placement:
    """Stops with a panel and its beams, and what the estimate says of them."""

    panel: Panel
    stops: Floats  # in the order flown, with the columns of flights/kernels/stop_links.py
    beams: Floats
    calibration: Calibration  # under which the last four were estimated
    skipped: tuple[int, ...] = ()  # positions of fixed devices that it makes no effort for
    price: float = _FIRST_PRICE  # the share of the energy that a dB of level is worth
    energy_j: float = math.inf
    level_db: float = -math.inf
    short_db: float = math.inf
    work_s: Floats = field(default_factory=lambda: np.zeros(0))  # at each stop

    @property
    def key(self) -> tuple[Panel, int]:
        """Its panel and its number of stops."""
        return self.panel, len(self.stops)

    @property
    def rank(self) -> tuple[bool, float]:
        """Lower is better. One that is nearly enough pays what the rest would cost."""
        if self.short_db > _NEARLY_DB:
            return True, round(self.short_db + 0.3 * math.log(self.energy_j), 6)
        return False, self.energy_j * (1 + 0.3 * self.short_db)

    @property
    def antenna(self) -> PanelBeams:
        """Its panel and beams, for the kernels."""
        return panel_beams(self.panel, self.beams)

    @property
    def printed_beams(self) -> Beams:
        """The beams, to the digits that a flight gives."""
        return tuple((u + 0.0, v + 0.0) for u, v in np.round(self.beams.astype(float), 4).tolist())


def _clusters(points: Points, count: int, attempt: int) -> Floats:
    """Return the centres of weighted k-means, which starts from points that lie far apart."""
    points_m, weights = points
    picks, nearest2 = [int(len(weights) * (attempt * GOLDEN_RATIO % 1))], np.inf
    while len(picks) < count:
        nearest2 = np.minimum(nearest2, ((points_m - points_m[picks[-1]]) ** 2).sum(axis=1))
        picks.append(int(np.argmax(nearest2 * np.sqrt(weights))))
    centres_m, own = points_m[picks], np.full(len(weights), -1)
    for _ in range(_CLUSTER_ROUNDS):
        east_m, north_m = (points_m[:, axis, None] - centres_m[:, axis] for axis in range(2))
        own, before = (east_m * east_m + north_m * north_m).argmin(axis=1), own
        if np.array_equal(own, before):
            break
        totals = np.bincount(own, weights, count)[:, None]
        sums = np.stack([np.bincount(own, weights * axis, count) for axis in points_m.T], axis=1)
        centres_m = np.where(totals > 0, sums / np.maximum(totals, 1e-300), centres_m)
    return centres_m


def _first_heading_turns(panel: Panel, attempt: int) -> float:
    """Return a heading that halves a gap between earlier attempts: 0, 1/4, 1/8, 3/8 and so on."""
    return 0.0 if panel == (1, 1) else int(f"{attempt:08b}"[::-1], 2) / 512


class StopOptimiser:
    """Makes and improves the placements of one task."""

    def __init__(self, task: FlightTask) -> None:
        self.task, airspace = task, task.airspace
        propagation, ground = task.propagation, task.devices.ground
        farthest_m = 2 * ground.radius_m + math.hypot(*airspace.launch[:2]) + 2 * airspace.ceiling_m
        nodes = NODES_PER_OCTAVE * math.ceil(math.log2(2 * farthest_m))
        flat = propagation.flattened
        self.scene = Scene(
            np.array(airspace.heights_m, np.float32),
            np.array([propagation_table(flat, each)[:nodes] for each in airspace.heights_m]),
            np.float32(propagation.h_ue),
            np.float32(propagation.wavelength_m),
            height_grid(propagation.relief)._replace(thinning=_THINNING),
        )
        self.travel = travel_of(task)
        self._site_rows: dict[bytes, Floats] = {}
        self._centres_m: dict[tuple[int, int, tuple[int, ...]], Floats] = {}

    def for_task(self, task: FlightTask) -> "StopOptimiser":
        """Return an optimiser for other radios on the same field, which shares these tables."""
        other = copy.copy(self)
        other.task = task
        vars(other).pop("_tables", None)
        return other

    def site_rows(self, sites_m: Floats) -> Floats:
        """Return fresh rows of flights/kernels/stop_links.py, with what they are given."""
        if (key := sites_m.tobytes()) not in self._site_rows:
            links = np.zeros((SITE_ROWS, len(sites_m)), np.float32)
            propagation = self.task.propagation
            links[[EAST, NORTH]] = sites_m.T
            links[SITE_UP] = propagation.ground_m(*sites_m.T) + propagation.h_ue
            fill_horizons(links, self.scene)
            self._site_rows[key] = links
        return self._site_rows[key].copy()

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats, float]:
        spreads = spreads_of(self.task.propagation.typical_site, _MOST_SPREADS)
        # A narrower spread would fall between the nodes, and leave the search no slope to follow.
        sigmas_db = np.maximum(np.concatenate(spreads), 1 / _NODES_PER_DB)
        radios = self.task.radios
        cdfs = normal_cdf(_SHORTFALLS_DB / sigmas_db[:, None]).round(12)
        scale = scale_of(_SHORTFALLS_DB, *spreads)
        uplink_db = radios.uplink.needed_gain_db
        seconds = radios.payload_s(uplink_db + _SHORTFALLS_DB[_SHORTFALLS_DB >= 0])
        cdfs, scale, seconds = (np.array(each, np.float32) for each in (cdfs, scale, seconds))
        return cdfs, scale, seconds, uplink_db

    def _points(self, stops: int, skipped: tuple[int, ...], *, is_fine: bool) -> Points:
        ground = self.task.devices.ground
        if skipped:
            weights = np.delete(ground.weights, skipped)
            return np.delete(ground.positions_m, skipped, axis=0), weights / weights.sum()
        # Shadows need more points than flat ground. Counts are few, so that their points are kept.
        wanted = min(64 * stops + 128, 16 * stops + 896)
        wanted *= (3 if ground.terrain else 2) if is_fine else 1
        return points_of(
            ground, min(64 * round(2 ** (round(2 * math.log2(wanted / 64)) / 2)), 4096)
        )

    def _goal(self, calibration: Calibration, skipped: tuple[int, ...]) -> Goal:
        task = self.task
        gone = int(task.devices.ground.weights[list(skipped)].sum())
        devices = task.devices.count - gone
        target = round(task.service.miss_chance(task.devices.count, gone), 12)
        cdfs, scale, seconds, uplink_db = self._tables
        needed_db = task.radios.needed_db() - calibration.offset_db
        # The estimate's levels are off by the offset, and so must its table of seconds be.
        return Goal(
            cdfs, scale, seconds, round(uplink_db - calibration.offset_db, 4), round(needed_db, 4),
            target, float(devices), calibration.work_weight,
        )  # fmt: skip

    def _improved(
        self, given: Placement, attempt: int | None = None, *, is_fine: bool = False
    ) -> Placement:
        """Improve a placement. With an `attempt`, its beams start anew in that one of many ways."""
        panel, stops, beams, first_beam = given.panel, given.stops.copy(), given.beams, -1
        points_m, weights = self._points(len(stops), given.skipped, is_fine=is_fine)
        goal = self._goal(given.calibration, given.skipped)
        if attempt is not None:
            first_beam = int(len(weights) * ((attempt + 1) * GOLDEN_RATIO % 1))
            count = math.prod(math.ceil(_BEAMS_PER_ELEMENT * side) for side in panel if side > 1)
            beams = np.zeros((min(count, self.task.most_beams), 2), np.float32)
        reach_m = max(self.task.devices.ground.radius_m / math.sqrt(len(stops)), 30.0)
        sites = sites_at(points_m, weights, 0.0, 0)
        links = self.site_rows(sites.given[:2].T)
        problem = Problem(links, sites.shares, self.scene, goal, self.travel, reach_m)
        antenna, work_s = panel_beams(panel, beams), np.zeros(len(stops))
        rounds = _FINE_ROUNDS if is_fine else _ROUGH_ROUNDS
        energy_j, level_db, price = improve_placement(
            stops, antenna, problem, first_beam, rounds, given.price, work_s
        )
        short_db = max(goal.needed_db - level_db, 0.0)
        return Placement(
            panel, stops, antenna.beams, given.calibration, given.skipped, price, energy_j,
            level_db, short_db, work_s,
        )  # fmt: skip

    def _in_order(self, stops: Floats) -> Floats:
        return stops[cheapest_order(self.travel, stops)]

    def start(
        self,
        panel: Panel,
        count: int,
        attempt: int,
        calibration: Calibration,
        skipped: tuple[int, ...] = (),
    ) -> Placement:
        """Return a placement from clusters of the devices. Attempts differ in poses and beams."""
        stops = np.zeros((count, STOP_COLUMNS), np.float32)
        if (key := (count, attempt, skipped)) not in self._centres_m:  # the same for every panel
            points = self._points(count, skipped, is_fine=False)
            self._centres_m[key] = _clusters(points, count, attempt)
        stops[:, [EAST_M, NORTH_M]] = self._centres_m[key]
        stops[:, RUNG] = round((len(self.scene.heights_m) - 1) * (1.0, 0.3, 0.7, 0.0)[attempt % 4])
        stops[:, HEADING_TURNS] = _first_heading_turns(panel, attempt)
        stops = self._in_order(self.settled(stops))
        return self._improved(Placement(panel, stops, np.zeros(0), calibration, skipped), attempt)

    def with_panel(self, placement: Placement, panel: Panel, calibration: Calibration) -> Placement:
        """Return the best placement near these stops with another panel."""
        return self._improved(
            replace(placement, panel=panel, calibration=calibration, price=_FIRST_PRICE), 0
        )

    def with_stops(
        self, placement: Placement, stops: Floats, calibration: Calibration, is_fine: bool = False
    ) -> Placement:
        """Return the best placement near other stops with this panel.

        If `is_fine`, its steps are smaller, and are judged on more points of the field.
        """
        moved = replace(placement, stops=self._in_order(stops), calibration=calibration)
        return self._improved(moved, is_fine=is_fine)

    def settled(self, stops: Floats) -> Floats:
        """Return the stops with the altitudes that go with their places."""
        stops[:, UP_M] = self.task.propagation.ground_m(stops[:, EAST_M], stops[:, NORTH_M])
        stops[:, UP_M] += self.scene.heights_m[stops[:, RUNG].astype(int)]
        return stops

    def poses(self, placement: Placement) -> list[Pose]:
        """Return the stops, to the digits that a flight gives."""
        airspace = self.task.airspace
        return [
            Pose(
                *airspace.allowed_place(
                    round(stop[EAST_M], 1) + 0.0, round(stop[NORTH_M], 1) + 0.0
                ),
                airspace.heights_m[int(stop[RUNG])],
                float(round(360 * stop[HEADING_TURNS]) % 360),
            )
            for stop in placement.stops.tolist()
        ]
