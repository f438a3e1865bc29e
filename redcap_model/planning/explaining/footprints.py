"""Where each beam's main lobe meets the ground."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats
from ...fields.geometry.ground import Ground
from ...physics import planar_array
from ...radio.station import Station

Ring = tuple[tuple[float, float], ...]  # closed, in metres east and north

_RAYS = 96
_SURROUND = 0.1  # of the field's radius


@dataclass(frozen=True)
class Footprint:
    """Within 3 dB of the array's peak, cut off a little outside the field.

    `outline` is empty if the beam misses the field. `aim` is None if it points past the horizon.
    """

    beam: int  # its SSB index
    aim: tuple[float, float] | None
    outline: Ring


def ring_of(points_m: Floats) -> Ring:
    return tuple((east + 0.0, north + 0.0) for east, north in np.round(points_m, 2).tolist())


def extent_of(ground: Ground) -> BaseGeometry:
    """The convex hull of everything that a field holds."""
    points_m = np.vstack([ground.positions_m, shapely.get_coordinates(ground.boundary)])
    return shapely.MultiPoint(points_m).convex_hull


def _half_power_offsets(along: int, across: int) -> Floats:
    """Around a beam in (u, v). One element has no lobe, so its axis runs past the horizon."""
    angles = 2 * np.pi * np.arange(_RAYS) / _RAYS
    first_nulls = [2 / side if side > 1 else 4 for side in (along, across)]
    rays = np.stack([np.cos(angles), np.sin(angles)], axis=1) * first_nulls
    inside, step = np.zeros((_RAYS, 1)), 0.5
    for _ in range(16):
        gain_db = planar_array.array_gain_db(along, across, *((inside + step) * rays).T)
        inside[gain_db >= 10 * np.log10(along * across / 2)] += step
        step /= 2
    return np.asarray(inside * rays)


def _on_ground(station: Station, h_ue: float, directions: Floats) -> Floats:
    down = np.sqrt(np.maximum(1 - (directions**2).sum(axis=1), 1e-18))
    ahead_m, right_m = directions.T * (station.pose.height_m - h_ue) / down
    east_m, north_m = planar_array.turn_axes(ahead_m, right_m, station.pose.heading_deg)
    return np.stack([east_m + station.pose.east_m, north_m + station.pose.north_m], axis=1)


def aims_of(station: Station, h_ue: float) -> list[tuple[float, float] | None]:
    """Where each beam's axis meets the ground, if it does."""
    beams = np.array(station.beams)
    aims = zip(beams, ring_of(_on_ground(station, h_ue, beams)), strict=True)
    return [aim if beam @ beam < 1 else None for beam, aim in aims]


def footprints_of(station: Station, h_ue: float, ground: Ground) -> tuple[Footprint, ...]:
    margin_m = max(_SURROUND * ground.radius_m, 5)
    surround = extent_of(ground).buffer(margin_m, quad_segs=4)
    # Far enough to hold the surround, and short of the horizon, where the ground is infinite.
    reach_m = 2 * (np.hypot(station.pose.east_m, station.pose.north_m) + ground.radius_m + margin_m)
    sine = reach_m / np.hypot(reach_m, station.pose.height_m - h_ue)
    sky = shapely.Point(0, 0).buffer(sine, quad_segs=128)
    offsets = _half_power_offsets(station.along, station.across)

    def outline(beam: Floats) -> Ring:
        lobe = shapely.Polygon(beam + offsets).intersection(sky).segmentize(sine / 100)
        if lobe.area == 0:
            return ()
        lit = shapely.Polygon(_on_ground(station, h_ue, shapely.get_coordinates(lobe))).buffer(0)
        largest = max(shapely.get_parts(lit.intersection(surround)), key=shapely.area)
        if largest.area == 0:
            return ()
        simple = largest.simplify(min(largest.area**0.5, ground.radius_m + margin_m) / 150)
        return ring_of(shapely.get_coordinates(shapely.orient_polygons(simple).exterior))

    return tuple(
        Footprint(index, aim, outline(np.array(station.beams[index])))
        for index, aim in enumerate(aims_of(station, h_ue))
    )
