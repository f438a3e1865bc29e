"""Reading routes back from exported missions, and walking them over a world's truth."""

import io
import itertools
import json
import zipfile
from xml.etree import ElementTree

import numpy as np
import shapely

from .worlds import PROJECTION

STRAY_M = 2.2  # of PX4 and ArduCopter from their lines, in their simulators
ROUNDING_M = 0.06
_WAYPOINT, _TAKE_OFF, _ABOVE_LAUNCH = 16, 22, 3  # MAVLink's numbers


def _in_metres(rows):
    lat, lon, altitude_m = np.array(rows, float).T
    return np.column_stack([*PROJECTION(lon, lat), altitude_m])


def route_in(kind, content):
    """Rows of east, north and altitude above the launch, from over the launch and back."""
    if kind == "dji":
        root = ElementTree.fromstring(
            zipfile.ZipFile(io.BytesIO(content)).read("wpmz/waylines.wpml")
        )
        route_m = _in_metres(
            [
                (
                    *at.findtext(".//{*}coordinates").split(",")[::-1],
                    at.findtext("{*}executeHeight"),
                )
                for at in root.iterfind(".//{*}Placemark")
            ]
        )
        # A mission needs two waypoints, so a lone stop has one under it, on the way up.
        return route_m[[1, 1]] if len(route_m) == 2 else route_m
    if kind == "waypoints":
        rows = [line.split("\t") for line in content.splitlines()[1:]]
        items = [(int(row[3]), int(row[2]), row[8:11]) for row in rows]
    else:
        listed = json.loads(content)["mission"]["items"]
        items = [(item["command"], item["frame"], item["params"][4:]) for item in listed]
    flown = {(_WAYPOINT, _ABOVE_LAUNCH), (_TAKE_OFF, _ABOVE_LAUNCH)}
    return _in_metres([place for command, frame, place in items if (command, frame) in flown])


def fence_in(plan_text):
    """Where a .plan's fence lets the drone be."""

    def places_m(lat_lons):
        return np.column_stack(PROJECTION(*np.array(lat_lons).T[::-1]))

    fence = json.loads(plan_text)["geoFence"]
    polygons = [
        (p["inclusion"], shapely.Polygon(places_m(p["polygon"]))) for p in fence["polygons"]
    ]
    closed = [polygon for is_inclusion, polygon in polygons if not is_inclusion]
    for circle in (each["circle"] for each in fence["circles"]):
        closed.append(shapely.Point(places_m([circle["center"]])[0]).buffer(circle["radius"], 64))
    (inclusion,) = [polygon for is_inclusion, polygon in polygons if is_inclusion]
    return inclusion.difference(shapely.union_all(closed))


def along(route_m, step_m=1.0):
    """Points along a route, at most a step apart."""
    return np.vstack(
        [
            np.linspace(first, last, int(np.linalg.norm(last - first) / step_m) + 2)
            for first, last in itertools.pairwise(route_m)
        ]
    )


def track_of(route_m):
    """Over the ground."""
    is_moving = np.ptp(route_m[:, :2], axis=0).any()
    return shapely.LineString(route_m[:, :2]) if is_moving else shapely.Point(route_m[0, :2])


def heights_m(ground_m, launch_m, points_m):
    """Above the ground, of points whose altitudes count from the launch."""
    east_m, north_m, altitude_m = np.moveaxis(points_m, -1, 0)
    return altitude_m + ground_m(*launch_m[:2]) - ground_m(east_m, north_m)


def ways_home_m(route_m, return_altitude_m=None):
    """Points on the straight ways home, as [share, start, axis], at any altitude given."""
    starts_m = along(route_m, 6.0)
    points_m = np.linspace(starts_m, np.broadcast_to(route_m[0], starts_m.shape), 150)
    points_m[..., 2] = starts_m[:, 2] if return_altitude_m is None else return_altitude_m
    return points_m


def assert_keeps_its_limits(world, route_m):
    """The zones, the fences and the range."""
    options, track = world.options, track_of(route_m)
    keep_m = max(options["buffer"], STRAY_M) - ROUNDING_M
    if not (closed := world.shapes("keep_out")).is_empty:
        assert track.distance(closed) >= keep_m
    if not (fenced := world.shapes("fence")).is_empty:
        assert fenced.contains(track)
        assert track.distance(fenced.boundary) >= keep_m
    reach_m = np.linalg.norm(route_m[:, :2] - route_m[0, :2], axis=1).max()
    assert reach_m <= (options["max_range"] or np.inf) + ROUNDING_M


def assert_keeps_its_heights(world, route_m):
    options, above_m = world.options, heights_m(world.ground_m, route_m[0], along(route_m))
    assert above_m.min() >= options["clearance"] + options["canopy"] - ROUNDING_M
    assert above_m.max() <= options["max_height"] + ROUNDING_M
