"""A hover on the ground: its beams' footprints, its map, and its worst spot's link budget.

Places are in metres east and north of the field's centre.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Floats
from ..fields.geometry.ground import Ground, Terrain
from ..physics import planar_array
from ..physics.shadowing import fade_chances
from ..radio.devices import device_spots_m
from ..radio.link_budget import Budget, BudgetLine, Receiver, gain_lines, margin_lines
from ..radio.links import Links, links
from ..radio.maps import FieldMap, Ring, extent_of, field_map, ring_of
from ..radio.station import Pose, Station
from ..runtime.recent_results import remembered
from .stations import bearable_share
from .task import SolvedHover

_RAYS = 96
_TERRAIN_SAMPLES = 96  # along a ray
_SURROUND = 0.1  # of the field's radius

_BEARINGS = 8


@dataclass(frozen=True)
class Footprint:
    """Within 3 dB of the array's peak, cut off a little outside the field.

    `outline` is empty if the beam misses the field. `aim` is None if it points past the horizon.
    """

    beam: int  # its SSB index
    aim: tuple[float, float] | None
    outline: Ring


def _half_power_offsets(along: int, across: int) -> Floats:
    """Return a lobe's edge in (u, v). One element has no lobe, so its axis passes the horizon."""
    angles = 2 * np.pi * np.arange(_RAYS) / _RAYS
    first_nulls = [2 / side if side > 1 else 4 for side in (along, across)]
    rays = np.stack([np.cos(angles), np.sin(angles)], axis=1) * first_nulls
    inside, step = np.zeros((_RAYS, 1)), 0.5
    for _ in range(16):
        gain_db = planar_array.array_gain_db(along, across, *((inside + step) * rays).T)
        inside[gain_db >= 10 * np.log10(along * across / 2)] += step
        step /= 2
    return np.asarray(inside * rays)


def _depths_m(pose: Pose, h_ue: float, terrain: Terrain) -> tuple[float, float]:
    """Return how far below the drone a device is on the highest ground, and on the lowest."""
    up_m = float(terrain.elevation_m(pose.east_m, pose.north_m)) + pose.height_m - h_ue
    return up_m - float(terrain.heights_m.max()), up_m - float(terrain.heights_m.min())


def _meeting_depths_m(pose: Pose, h_ue: float, terrain: Terrain, spreads: Floats) -> Floats:
    """Return how far down each ray first meets the devices' level. It goes `spreads` east and
    north for each metre down.
    """
    least_m, most_m = _depths_m(pose, h_ue, terrain)
    west_m, south_m, east_m, north_m = terrain.bounds_m
    across_m = np.hypot(east_m - west_m, north_m - south_m) + np.hypot(pose.east_m, pose.north_m)
    first_m = max(least_m, 0)
    lasts_m = np.clip(across_m / np.maximum(np.hypot(*spreads), 1e-9), first_m, most_m)
    # The last depth is under all ground, for rays that leave the terrain before they meet it.
    depths_m = np.linspace(first_m, lasts_m, _TERRAIN_SAMPLES)
    depths_m = np.vstack([depths_m, np.full_like(lasts_m, most_m + 0.01)])
    under_m = terrain.elevation_m(
        pose.east_m + depths_m * spreads[0], pose.north_m + depths_m * spreads[1]
    )
    gaps_m = most_m + terrain.heights_m.min() - depths_m - under_m
    after, rays = np.maximum((gaps_m <= 0).argmax(axis=0), 1), np.arange(len(lasts_m))
    above_m, below_m = gaps_m[after - 1, rays], gaps_m[after, rays]
    share = np.clip(above_m / np.maximum(above_m - below_m, 1e-9), 0, 1)
    return np.asarray((1 - share) * depths_m[after - 1, rays] + share * depths_m[after, rays])


def _on_ground(pose: Pose, h_ue: float, terrain: Terrain | None, directions: Floats) -> Floats:
    down = np.sqrt(np.maximum(1 - (directions**2).sum(axis=1), 1e-18))
    depth_m: Floats | float = pose.height_m - h_ue
    if terrain is not None:
        ahead, right = directions.T / down
        spreads = planar_array.turn_axes(ahead, right, pose.heading_deg)
        depth_m = _meeting_depths_m(pose, h_ue, terrain, np.array(spreads))
    ahead_m, right_m = directions.T * depth_m / down
    east_m, north_m = planar_array.turn_axes(ahead_m, right_m, pose.heading_deg)
    return np.stack([east_m + pose.east_m, north_m + pose.north_m], axis=1)


def aims_of(
    station: Station, h_ue: float, terrain: Terrain | None
) -> list[tuple[float, float] | None]:
    """Return where each beam's axis first meets the ground, if it does."""
    beams = np.array(station.beams)
    aims = zip(beams, ring_of(_on_ground(station.pose, h_ue, terrain, beams)), strict=True)
    return [aim if beam @ beam < 1 else None for beam, aim in aims]


def footprints_of(station: Station, h_ue: float, ground: Ground) -> tuple[Footprint, ...]:
    pose, terrain = station.pose, ground.terrain
    margin_m = max(_SURROUND * ground.radius_m, 5)
    surround = extent_of(ground).buffer(margin_m, quad_segs=4)
    # Far enough to hold the surround, and short of the horizon, where the ground is infinite.
    reach_m = 2 * (np.hypot(pose.east_m, pose.north_m) + ground.radius_m + margin_m)
    depth_m = max(_depths_m(pose, h_ue, terrain)[0], 1) if terrain else pose.height_m - h_ue
    sine = reach_m / np.hypot(reach_m, depth_m)
    sky = shapely.Point(0, 0).buffer(sine, quad_segs=128)
    offsets = _half_power_offsets(station.along, station.across)

    def outline(beam: Floats) -> Ring:
        lobe = shapely.Polygon(beam + offsets).intersection(sky).segmentize(sine / 100)
        if lobe.area == 0:
            return ()
        edge_m = _on_ground(pose, h_ue, terrain, shapely.get_coordinates(lobe))
        lit = shapely.Polygon(edge_m).buffer(0).intersection(surround)
        largest = max(shapely.get_parts(lit), key=shapely.area, default=lit)
        if not isinstance(largest, shapely.Polygon) or largest.area == 0:
            return ()
        simple = largest.simplify(min(largest.area**0.5, ground.radius_m + margin_m) / 150)
        return ring_of(
            shapely.get_coordinates(shapely.get_exterior_ring(shapely.orient_polygons(simple)))
        )

    return tuple(
        Footprint(index, aim, outline(np.array(station.beams[index])))
        for index, aim in enumerate(aims_of(station, h_ue, terrain))
    )


@dataclass(frozen=True)
class Spot:
    east_m: float
    north_m: float
    chance: float  # of being served


@dataclass(frozen=True)
class Coverage(FieldMap):
    """Chances are at the hover's power, or at P_T if that is less."""

    footprints: tuple[Footprint, ...]
    worst: Spot


def _links_after_moving(solved: SolvedHover, spots_m: Floats) -> Links:
    """Return links in the beams taken at the spots, after v·T_SS in each of several directions.

    The directions are a new first axis.
    """
    demand, station = solved.task.demand, solved.plan.station
    travel_m = demand.devices.travel_m
    bearings = 2 * np.pi * np.arange(_BEARINGS if travel_m else 1) / _BEARINGS
    steps_m = travel_m * np.stack([np.sin(bearings), np.cos(bearings)], axis=1)
    taken = links(demand.propagation, station, spots_m).beam
    return links(demand.propagation, station, spots_m + steps_m[:, None], taken)


def _served_chances(solved: SolvedHover, spots_m: Floats) -> Floats:
    """Return the chance that a device which takes its beam at each spot is served, within P_T."""
    moved, task = _links_after_moving(solved, spots_m), solved.task
    needed_db = task.sensitivity_dbm - solved.plan.available_dbm
    site, paths = task.demand.propagation.typical_site, moved.paths
    los = fade_chances(site, needed_db - moved.los_db, paths.los_shadowing_db, in_los=True)
    nlos = fade_chances(site, needed_db - moved.nlos_db, paths.nlos_shadowing_db, in_los=False)
    misses = nlos + paths.los_chance * (los - nlos)
    return np.asarray(np.clip(1 - misses.mean(axis=0), 0, 1))


def _worst_spot(solved: SolvedHover) -> Spot:
    """Return the place where a device can be at which it is least likely to be served."""

    def find() -> Spot:
        spots_m = device_spots_m(solved.request.ground)
        chances = _served_chances(solved, spots_m)
        east_m, north_m = spots_m[chances.argmin()].tolist()
        return Spot(east_m, north_m, round(float(chances.min()), 6))

    return remembered(("hover worst spot", solved.request), find)


def hover_coverage(solved: SolvedHover) -> Coverage:
    ground, station = solved.request.ground, solved.plan.station
    needed = 1 - bearable_share(solved.task, solved.choice)
    return Coverage(
        **vars(field_map(ground, lambda spots_m: _served_chances(solved, spots_m), needed)),
        footprints=footprints_of(station, solved.request.scenario.h_ue, ground),
        worst=_worst_spot(solved),
    )


@dataclass(frozen=True)
class SpotBudget:
    """Each total is the sum of the lines above it that are no totals.

    The two margins are what is left for shadowing and fading. With `los_chance`, they give the
    spot's chance of being served.
    """

    spot: Spot
    beam: int
    distance_m: float  # along the ground, from under the drone
    los_chance: float
    lines: tuple[BudgetLine, ...]


def worst_spot_budget(solved: SolvedHover) -> SpotBudget:
    """Return the terms of Eq. (1) at the hover's power, or at P_T if that is less."""
    hover, scenario, demand = solved.plan, solved.request.scenario, solved.task.demand
    spot = _worst_spot(solved)
    spot_m = np.array([[spot.east_m, spot.north_m]])
    link = links(demand.propagation, hover.station, spot_m)
    here, beam = link.paths, link.beam
    here_db, after_db = link.los_db, _links_after_moving(solved, spot_m).los_db
    distance_m = here.distance_m.item()
    lines = Budget()
    lines.add("transmit_power", "Transmit power", hover.available_dbm, "dBm")
    gain_lines(lines, demand.propagation, hover.station.panel, link)
    lines.add(
        "movement",
        f"Moving {demand.devices.travel_m:g} m between bursts, the worst way",
        min(float((after_db - here_db).min()), 0),
    )
    lines.add("extra_loss", "Extra loss", -scenario.extra_loss)
    receiver = Receiver.of_devices(scenario, "SNR before shadowing and fading")
    margin_lines(lines, receiver, demand.propagation, link)
    return SpotBudget(spot, beam.item(), distance_m, here.los_chance.item(), tuple(lines))
