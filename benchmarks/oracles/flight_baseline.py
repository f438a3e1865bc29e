"""The plain flight over flat ground, which the search has to beat.

It puts k-means stops at the ceiling, heading north. It takes the best number of stops and square
panel, the most used DFT beams, P_T, a 2-opt tour, and holds in proportion to each stop's work.
Like the search's flights, it leaves the launch at the clearance and climbs on its way.
It keeps the case's margin, which must be a number, and its spare time.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import shapely

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.inputs.bands import band_and_carrier
from redcap_model.inputs.flight_options import FLIGHT_OPTIONS, FlightOptions
from redcap_model.inputs.hover_options import GROUND_OPTIONS, GroundOptions

from . import flight_links, flight_replay
from .flight_cases import Case
from .flight_drone import Waypoint, plain_drone
from .flight_links import Hover, Paths
from .flight_replay import Drops, Json
from .plan_replay import place
from .tr_38_901 import Array

STOP_COUNTS = (*range(1, 13), 14, 16, 20, 24, 32)
SIDES = (1, 2, 4, 8)

_RANKING_DROPS, _RANKING_PLACEMENTS = 400, 100
_RANKING_ERROR = 1.1
_FINALISTS = 4
_LONGEST_SCALE = 64  # times a stop's mean work

Sorties = list[list[tuple[int, float]]]  # each visit's stop and its seconds of serving


@dataclass(frozen=True)
class PlainFlight:
    """The best plain flight that was found, with the side of its square panel."""

    energy_wh: float
    stops: int
    side: int
    json: Json  # enough of a flight's for the replay


def _k_means(spots: Array, count: int, rng: np.random.Generator) -> Array:
    def once() -> tuple[float, Array]:
        centres = rng.choice(spots, 1)
        while len(centres) < count:
            squares = np.abs(spots[:, None] - centres).min(axis=1) ** 2
            centres = np.append(centres, rng.choice(spots, p=squares / squares.sum()))
        for _ in range(20):
            members = np.abs(spots[:, None] - centres).argmin(axis=1)[:, None] == np.arange(count)
            sizes = members.sum(axis=0)
            centres = np.where(sizes, spots @ members / np.maximum(sizes, 1), centres)
        return (np.abs(spots[:, None] - centres).min(axis=1) ** 2).sum(), centres

    return min((once() for _ in range(3)), key=lambda found: found[0])[1]


def _two_opt(launch: complex, places: Array) -> list[complex]:
    tour, left = [launch], list(places)
    while left:
        tour.append(left.pop(int(np.argmin(np.abs(np.array(left) - tour[-1])))))
    tour.append(launch)
    is_improved = True
    while is_improved:
        is_improved = False
        for i, j in itertools.combinations(range(1, len(tour) - 1), 2):
            a, b, c, d = tour[i - 1], tour[i], tour[j], tour[j + 1]
            if abs(a - c) + abs(b - d) < abs(a - b) + abs(c - d) - 1e-9:
                tour[i : j + 1], is_improved = tour[i : j + 1][::-1], True
    return tour[1:-1]


def _most_used_beams(seen: list[Paths], side: int, indexes: int) -> list[list[float]]:
    """Of the beams 2/n apart, as each device sees its nearest stop."""
    u, v = np.array([each.u for each in seen]), np.array([each.v for each in seen])
    nearest = np.hypot(u, v).argmin(axis=0)[None]
    u, v = (
        (np.floor((np.take_along_axis(x, nearest, 0) + 1) * side / 2) * 2 + 1) / side - 1
        for x in (u, v)
    )
    beams, uses = np.unique(u + 1j * v, return_counts=True)
    return [[beam.real, beam.imag] for beam in beams[np.argsort(-uses)[:indexes]].tolist()]


def _launch(case: Case) -> complex:
    """As given in metres, or else the field's nearest point to its centre."""
    if case.keys.keys() & {"launch_east", "launch_north"}:
        return complex(case.keys.get("launch_east", 0), case.keys.get("launch_north", 0))
    boundary = ground_of(case.field).boundary if case.field else None
    if boundary is None:
        return 0j
    return complex(*shapely.shortest_line(boundary, shapely.Point(0, 0)).coords[0])


class _Search:
    def __init__(self, case: Case) -> None:
        options = FlightOptions(**{k: x for k, x in case.keys.items() if k in FLIGHT_OPTIONS})
        band, carrier_ghz = band_and_carrier(options.band, case.scenario.carrier_ghz)
        self.scenario = case.scenario.replace(model="3gpp", carrier_ghz=carrier_ghz)
        self.field, self.options = case.field, vars(options.filled(band))
        if isinstance(self.options["margin"], str):
            raise ValueError("The plain flight does not choose a margin. Give it one in dB.")
        ground = GroundOptions(**{k: x for k, x in case.keys.items() if k in GROUND_OPTIONS})
        self.ground = vars(ground) | self.options
        self.ceiling_m = float(case.keys.get("max_height", 120))
        self.floor_m = options.clearance + ground.canopy
        self.launch, self.drone = _launch(case), plain_drone(self.options, case.keys)
        self.usable_wh = self.options["battery"] * (1 - options.reserve)

    def drops(self, count: int, placements: int | None, seed: int) -> Drops:
        batches = list(flight_replay.draw_drops(self.scenario, self.field, count, placements, seed))
        parts = zip(*(vars(batch).values() for batch in batches), strict=True)
        return Drops(*map(np.concatenate, parts))

    def sortie_wh(self, tour: list[complex], visits: list[tuple[int, float]]) -> float:
        over_launch, settle_s = Waypoint(self.launch, self.floor_m), self.options["settle"]
        stops = (Waypoint(tour[stop], self.ceiling_m, settle_s + each_s) for stop, each_s in visits)
        return self.drone.sortie([over_launch, *stops, over_launch]).energy_wh

    def sorties(self, tour: list[complex], windows_s: Array) -> Sorties | None:
        """In the tour's order. Only a stop that no battery can hold is split."""
        sorties: Sorties = [[]]
        for stop, window_s in enumerate(windows_s):
            room_wh = self.usable_wh - self.sortie_wh(tour, [(stop, 0)])
            room_s = room_wh / self.drone.unhurried(1).energy_wh
            if room_s <= 0 or window_s > room_s * self.options["max_sorties"]:
                return None
            parts = max(1, math.ceil(window_s / room_s))
            for visit in [(stop, window_s / parts)] * parts:
                if sorties[-1] and self.sortie_wh(tour, [*sorties[-1], visit]) > self.usable_wh:
                    sorties.append([])
                sorties[-1].append(visit)
        return sorties if len(sorties) <= self.options["max_sorties"] else None

    def seen(self, tour: list[complex], drops: Drops) -> list[Paths]:
        hovers = (Hover(at, self.ceiling_m, 0) for at in tour)
        return [flight_links.paths(self.scenario, self.ground, None, h, drops.at) for h in hovers]

    def flight(
        self, tour: list[complex], side: int, drops: Drops, seen: list[Paths], to_beat_wh: float
    ) -> PlainFlight | None:
        """With the shortest holds that reach the confidence on these drops."""
        scenario, devices = self.scenario, drops.at.shape[-1]
        beams = _most_used_beams(seen, side, 64 if flight_links.is_fr2(scenario) else 8)
        gains_db = (
            drops.channel_db(each) + flight_links.array_db(each, side, side, beams) for each in seen
        )
        device_db = self.options["device_gain"] - self.options["margin"]
        times_s = (1 + self.options["spare_time"]) * np.array([
            flight_links.sending_s(scenario, self.options, scenario.pt_max, gain_db)
            for gain_db in (each + device_db for each in gains_db)
        ]).reshape(len(tour), -1, devices)  # fmt: skip
        best_s, allowed = times_s.min(axis=0), flight_replay.misses_allowed(scenario, devices)
        if np.mean(np.isinf(best_s).sum(axis=1) <= allowed) < scenario.confidence:
            return None
        reached = np.isfinite(best_s)
        shares_s = best_s[reached] / len(best_s)
        work_s = np.bincount(times_s.argmin(axis=0)[reached], shares_s, len(tour))
        queues = [flight_replay.queue(each) for each in times_s]

        def energy_wh(sorties: Sorties) -> float:
            return sum(self.sortie_wh(tour, visits) for visits in sorties)

        def holds(sorties: Sorties) -> bool:
            waiting = np.ones(best_s.shape, bool)
            for stop, window_s in itertools.chain(*sorties):
                waiting = flight_replay.left_waiting(waiting, *queues[stop], window_s)
            return bool(np.mean(waiting.sum(axis=1) <= allowed) >= scenario.confidence)

        low, high, found = 1 / _LONGEST_SCALE, float(_LONGEST_SCALE), None
        while high > 1.003 * low:
            scale = math.sqrt(low * high)
            sorties = self.sorties(tour, scale * work_s)
            if sorties is None or energy_wh(sorties) > to_beat_wh:
                high = scale
            elif holds(sorties):
                high, found = scale, sorties
            else:
                low = scale
        if found is None:
            return None
        json = self._json(tour, found) | {"along": side, "across": side, "beams": beams}
        return PlainFlight(energy_wh(found), sum(map(len, found)), side, json)

    def _json(self, tour: list[complex], sorties: Sorties) -> Json:
        def aloft(at: complex) -> Json:
            return {"east_m": at.real, "north_m": at.imag, "altitude_m": self.ceiling_m}

        numbered = list(enumerate(sorties, 1))
        launch = aloft(self.launch) | {"altitude_m": self.floor_m}
        return {
            "scenario": self.scenario.to_dict(),
            "field": self.field,
            "options": self.options,
            "ground_options": self.ground,
            "margin_db": self.options["margin"],
            "pt_dbm": self.scenario.pt_max,
            "launch": launch,
            "sorties": [
                {"number": number, "route": [launch, *(aloft(tour[s]) for s, _ in visits), launch]}
                for number, visits in numbered
            ],
            "stops": [
                aloft(tour[stop])
                | {"sortie": number, "heading_deg": 0, "hold_s": self.options["settle"] + window_s}
                for number, visits in numbered
                for stop, window_s in visits
            ],
        }


def plain_flight(case: Case, drops: int = 6000) -> PlainFlight | None:
    """The least energy. A few drops rank the candidates, and `drops` set the best ones' holds."""
    search, rng = _Search(case), np.random.default_rng(2)
    spots = place(search.scenario, case.field, (1, 1000), rng)[0]
    few, best_wh = search.drops(_RANKING_DROPS, _RANKING_PLACEMENTS, 3), math.inf
    ranked: list[tuple[float, int, list[complex]]] = []
    for count in (each for each in STOP_COUNTS if each <= len(np.unique(spots))):
        tour = _two_opt(search.launch, _k_means(spots, count, rng))
        idle_wh = search.sortie_wh(tour, [(stop, 0) for stop in range(count)])
        has_peaked = ranked and count > 2 * len(min(ranked, key=lambda each: each[0])[2]) + 2
        if idle_wh > _RANKING_ERROR * best_wh or has_peaked:
            break
        seen = search.seen(tour, few)
        for side in SIDES:
            if rough := search.flight(tour, side, few, seen, _RANKING_ERROR * best_wh):
                ranked.append((rough.energy_wh, side, tour))
                best_wh = min(best_wh, rough.energy_wh)
    many, found = search.drops(drops, None, 4), list[PlainFlight]()
    for rough_wh, side, tour in sorted(ranked, key=lambda each: each[:2]):
        best_wh = min((each.energy_wh for each in found), default=math.inf)
        if len(found) == _FINALISTS or rough_wh > best_wh:
            break
        if exact := search.flight(tour, side, many, search.seen(tour, many), best_wh):
            found.append(exact)
    return min(found, key=lambda each: each.energy_wh, default=None)
