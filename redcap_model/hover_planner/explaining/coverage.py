"""A plan on the ground, in metres east and north of the field's centre: what its map shows."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...engine.recent_results import remembered
from ...physics.shadowing import fade_chances
from ...radio.field_map import FieldMap, field_map
from ...radio.links import Links, links
from ...radio.sites import device_spots_m
from ..finding.scoring import needed_chance
from ..plan_result import Planning
from .footprints import Footprint, footprints_of

_BEARINGS = 8


@dataclass(frozen=True)
class Spot:
    east_m: float
    north_m: float
    chance: float  # of being served


@dataclass(frozen=True)
class Coverage(FieldMap):
    """Chances are at the plan's power, or at P_T if that is less."""

    footprints: tuple[Footprint, ...]
    worst: Spot


def links_after_moving(planning: Planning, spots_m: Floats) -> Links:
    """In the beams taken at the spots, after v·T_SS in each of several directions.

    The directions are a new first axis.
    """
    demand, station = planning.task.demand, planning.plan.station
    travel_m = demand.devices.travel_m
    bearings = 2 * np.pi * np.arange(_BEARINGS if travel_m else 1) / _BEARINGS
    steps_m = travel_m * np.stack([np.sin(bearings), np.cos(bearings)], axis=1)
    taken = links(demand.propagation, station, spots_m).beam
    return links(demand.propagation, station, spots_m + steps_m[:, None], taken)


def served_chances(planning: Planning, spots_m: Floats) -> Floats:
    """The chance that a device which takes its beam at each spot is served, within P_T."""
    moved, task = links_after_moving(planning, spots_m), planning.task
    needed_db = planning.needed_gain_db
    site, paths = task.demand.propagation.typical_site, moved.paths
    los = fade_chances(site, needed_db - moved.los_db, paths.los_shadowing_db, in_los=True)
    nlos = fade_chances(site, needed_db - moved.nlos_db, paths.nlos_shadowing_db, in_los=False)
    misses = nlos + paths.los_chance * (los - nlos)
    return np.asarray(np.clip(1 - misses.mean(axis=0), 0, 1))


def _worst_spot(planning: Planning) -> Spot:
    spots_m = device_spots_m(planning.request.ground)
    chances = served_chances(planning, spots_m)
    east_m, north_m = spots_m[chances.argmin()].tolist()
    return Spot(east_m, north_m, round(float(chances.min()), 6))


def worst_spot(planning: Planning) -> Spot:
    """Of the places where a device can be, the one at which it is least likely to be served."""
    return remembered(("plan worst spot", planning.request), lambda: _worst_spot(planning))


def plan_coverage(planning: Planning) -> Coverage:
    ground, station = planning.request.ground, planning.plan.station
    needed = needed_chance(planning.task, station, planning.plan.needed_dbm)
    return Coverage(
        **vars(field_map(ground, lambda spots_m: served_chances(planning, spots_m), needed)),
        footprints=footprints_of(station, planning.request.scenario.h_ue, ground),
        worst=worst_spot(planning),
    )
