"""A flight's JSON flown again in plain NumPy, with exactly correlated shadowing.

It is the flight search's oracle and its speed baseline, and shares no physics with it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.inputs.scenario import Scenario

from . import flight_links
from .flight_drone import Waypoint, in_all, plain_drone
from .flight_links import Elevation, Hover, Paths
from .plan_replay import device_count, place
from .tr_38_901 import CORRELATION_M, Array

Json = dict[str, Any]

_ENTRIES_AT_ONCE = 200_000
_PLACED_DEVICES = 100_000


@dataclass(frozen=True)
class Drops:
    """Devices stand `at` [placement, 1, device]. The rest is [placement, drop, device]."""

    at: Array
    lot: Array
    los_normal: Array
    nlos_normal: Array

    def channel_db(self, seen: Paths) -> Array:
        los_db = seen.los_db + seen.los_std_db * self.los_normal
        nlos_db = seen.nlos_db + seen.nlos_std_db * self.nlos_normal
        return np.where(self.lot < seen.los_chance, los_db, nlos_db)


@dataclass(frozen=True)
class World:
    """How the radio differs from the flight's model of it. None keeps the flight's own value."""

    worse_db: float = 0  # on every link, both ways
    rate_share: float = 1  # of the uplink's rate
    low_loss: float | None = None
    shadowing: float | None = None


AS_MODELLED = World()


def with_nothing_to_spare(flight: Json) -> World:
    """The world in which a flight states its reliability: no margin or spare time is left."""
    return World(flight["margin_db"], 1 / (1 + flight["options"]["spare_time"]))


@dataclass(frozen=True)
class Replayed:
    """What a flight collected in the replay's drops, and what it took."""

    reliability: float
    collected_share: float
    energy_wh: float
    duration_s: float
    sorties_wh: tuple[float, ...]


def draw_drops(
    scenario: Scenario, field: str, drops: int, placements: int | None, seed: int
) -> Iterator[Drops]:
    """In batches. Factoring a placement's covariances is dear, so a few drops share each."""
    rng, devices = np.random.default_rng(seed), device_count(scenario, field)
    if field and ground_of(field).kind == "fixed":
        placements = math.ceil(drops / 1000)
    placements = min(placements or math.ceil(_PLACED_DEVICES / devices), drops)
    repeats = math.ceil(drops / placements)
    batch = max(1, _ENTRIES_AT_ONCE // (devices * max(devices, repeats, 20)))
    for start in range(0, placements, batch):
        at = place(scenario, field, (min(batch, placements - start), devices), rng)[:, None]
        shape, apart_m = (len(at), repeats, devices), np.abs(at - at.mT)
        jitter = 1e-9 * np.eye(devices)  # devices may share a position
        los, nlos = (
            rng.standard_normal(shape) @ np.linalg.cholesky(np.exp(apart_m / -d) + jitter).mT
            for d in CORRELATION_M[str(scenario.environment)]
        )
        yield Drops(at, rng.random(shape), los, nlos)


def left_waiting(waiting: Array, order: Array, sorted_s: Array, window_s: float) -> Array:
    """After one stop serves the fastest first. `order` sorts each drop's times into `sorted_s`."""
    queued = waiting.ravel()[order]
    ends_s = np.cumsum(np.where(queued, sorted_s, 0), axis=1)
    left = np.empty(waiting.size, bool)
    left[order] = queued & (ends_s > window_s)
    return left.reshape(waiting.shape)


def queue(times_s: Array) -> tuple[Array, Array]:
    """For times as [drop, device], the flat indexes that sort each row, and the sorted rows."""
    drops, devices = times_s.shape
    order = np.argsort(times_s, axis=1) + devices * np.arange(drops)[:, None]
    return order, times_s.ravel()[order]


def misses_allowed(scenario: Scenario, devices: int) -> int:
    """How many of the devices a drop may miss, and still hold."""
    return int(scenario.p_md * devices + 1e-9)


def position(record: Json) -> complex:
    """East + j·north of a stop, a launch or a point of a route."""
    return complex(record["east_m"], record["north_m"])


def route_of(flight: Json, sortie: Json) -> list[Waypoint]:
    """A sortie's route, with the hold of each of its stops."""
    route = [Waypoint(position(point), point["altitude_m"]) for point in sortie["route"]]
    if not route[0].at == route[-1].at == position(flight["launch"]):
        raise ValueError(f"Sortie {sortie['number']} does not start and end over the launch.")
    index = 0
    for stop in (each for each in flight["stops"] if each["sortie"] == sortie["number"]):
        try:
            index = route.index(Waypoint(position(stop), stop["altitude_m"]), index + 1)
        except ValueError:
            raise ValueError(f"Sortie {sortie['number']} misses a stop, or their order.") from None
        route[index] = route[index]._replace(hold_s=stop["hold_s"])
    return route


def replay(
    flight: Json,
    drops: int = 10_000,
    elevation: Elevation | None = None,
    placements: int | None = None,
    seed: int = 1,
    *,
    world: World = AS_MODELLED,
    asked: Json | None = None,
) -> Replayed:
    """Over `elevation(east_m, north_m)` if given, or else over what the field's text keeps.

    As an autopilot would, the drone keeps each altitude above the launch, whatever lies below.
    `asked` has the keys that the flight was asked with, if they change its drone.
    """
    scenario, field, options = Scenario(**flight["scenario"]), flight["field"], flight["options"]
    if elevation is None and field and ground_of(field).terrain is not None:
        elevation = ground_of(field).elevation_m
    launch = position(flight["launch"])
    launch_m = float(elevation(np.array(launch.real), np.array(launch.imag))) if elevation else 0
    ground = flight["ground_options"] | options
    ground |= {key: value for key, value in vars(world).items() if value is not None}
    missed = []
    for batch in draw_drops(scenario, field, drops, placements, seed):
        devices = batch.at.shape[-1]
        waiting = np.ones(batch.lot.shape, bool).reshape(-1, devices)
        for stop in flight["stops"]:
            hover = Hover(position(stop), launch_m + stop["altitude_m"], stop["heading_deg"])
            seen = flight_links.paths(scenario, ground, elevation, hover, batch.at)
            panel_db = flight_links.array_db(
                seen, flight["along"], flight["across"], flight["beams"]
            )
            gain_db = batch.channel_db(seen) + panel_db + options["device_gain"] - world.worse_db
            times_s = flight_links.sending_s(scenario, options, flight["pt_dbm"], gain_db)
            window_s = (stop["hold_s"] - options["settle"]) * world.rate_share
            waiting = left_waiting(waiting, *queue(times_s.reshape(-1, devices)), window_s)
        missed.append(waiting.sum(axis=1))
    misses = np.concatenate(missed)
    drone = plain_drone(options, asked or {})
    sorties = [drone.sortie(route_of(flight, sortie)) for sortie in flight["sorties"]]
    return Replayed(
        reliability=float(np.mean(misses <= misses_allowed(scenario, devices))),
        collected_share=float(1 - misses.mean() / devices),
        energy_wh=in_all(sorties).energy_wh,
        duration_s=in_all(sorties).seconds,
        sorties_wh=tuple(sortie.energy_wh for sortie in sorties),
    )
