"""Missions and fences as pymavlink, MAVSDK and djikmz read them, and what a drone then does."""

import io
import json
import math
import socket
import warnings
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass

import mavsdk
import numpy as np
import shapely
import xmltodict
from mavsdk.plugins.mission_raw import MissionRaw
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mavlink

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # its use of pydantic
    import djikmz.model

AUTOPILOTS_EARTH_M = 6_371_000  # the radius of PX4's sphere


@dataclass
class Item:
    command: int
    frame: int
    params: tuple
    lon: float
    lat: float
    altitude_m: float


@dataclass
class Visit:
    lon: float
    lat: float
    altitude_m: float
    hold_s: float = 0
    heading_deg: float = math.nan


def _item(read, units_per_degree):
    params = (read.param1, read.param2, read.param3, read.param4)
    lon, lat = read.y / units_per_degree, read.x / units_per_degree
    return Item(read.command, read.frame, params, lon, lat, read.z)


def pymavlink_items(path):
    loader = mavwp.MAVWPLoader()
    return [_item(loader.wp(index), 1) for index in range(loader.load(str(path)))]


@contextmanager
def mavsdk_reader(autopilot):
    """MAVSDK imports only for a vehicle that it has heard, so it gets a heartbeat on loopback."""
    with socket.socket(type=socket.SOCK_DGRAM) as vehicle:
        vehicle.bind(("127.0.0.1", 0))
        vehicle.settimeout(10)
        ground = mavsdk.Mavsdk(mavsdk.Configuration.create_manual(245, 190, True))
        try:
            ground.add_any_connection(f"udpout://127.0.0.1:{vehicle.getsockname()[1]}")
            link = mavlink.MAVLink(None, srcSystem=1, srcComponent=1)
            heartbeat = link.heartbeat_encode(mavlink.MAV_TYPE_QUADROTOR, autopilot, 0, 0, 0)
            vehicle.sendto(heartbeat.pack(link), vehicle.recvfrom(300)[1])
            missions = MissionRaw(ground.first_autopilot(10))

            def read(text, part="mission_items"):
                imported = missions.import_qgroundcontrol_mission_from_string(text)
                return [_item(each, 1e7) for each in getattr(imported, part)]

            yield read
        finally:
            ground.destroy()


def visits(items, is_px4):
    """From the top of the take-off to the last waypoint. ArduCopter ignores a waypoint's yaw."""
    made = []
    for item in items:
        if item.command == mavlink.MAV_CMD_NAV_TAKEOFF:
            made.append(Visit(item.lon, item.lat, item.altitude_m))
        elif item.command == mavlink.MAV_CMD_NAV_WAYPOINT:
            heading_deg = item.params[3] if is_px4 else math.nan
            made.append(Visit(item.lon, item.lat, item.altitude_m, item.params[0], heading_deg))
        elif item.command == mavlink.MAV_CMD_CONDITION_YAW:
            assert item.params[3] == 0, "a heading must be absolute"
            made[-1].heading_deg = item.params[0]
        elif item.command == mavlink.MAV_CMD_NAV_DELAY:
            made[-1].hold_s += item.params[0]
    return made


@dataclass
class ReadFence:
    """Polygons are in degrees, in which autopilots join corners. Circles are (lon, lat, radius)."""

    inclusions: list
    exclusions: list
    circles: list

    @property
    def item_count(self):
        corners = sum(len(each.exterior.coords) - 1 for each in self.inclusions + self.exclusions)
        return corners + len(self.circles)

    def allows(self, lon, lat):
        """For each place, whether an autopilot lets the drone be there."""
        lon, lat = np.broadcast_arrays(np.atleast_1d(lon), np.atleast_1d(lat))
        allowed = np.ones(lon.shape, bool)
        for polygon in self.inclusions:
            allowed &= shapely.contains_xy(polygon, lon, lat)
        for polygon in self.exclusions:
            allowed &= ~shapely.intersects_xy(polygon, lon, lat)
        for centre_lon, centre_lat, radius_m in self.circles:
            north = np.radians(lat - centre_lat)
            east = np.radians(lon - centre_lon) * math.cos(math.radians(centre_lat))
            allowed &= AUTOPILOTS_EARTH_M * np.hypot(east, north) > radius_m
        return allowed


def fence_of_items(items):
    """The fence that a list of MAVLink fence items makes."""
    fence, items = ReadFence([], [], []), list(items)
    while items:
        command, size = items[0].command, items[0].params[0]
        if command == mavlink.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION:
            fence.circles.append((items[0].lon, items.pop(0).lat, size))
            continue
        corners, items = items[: int(size)], items[int(size) :]
        assert [(each.command, each.params[0]) for each in corners] == [(command, size)] * int(size)
        {
            mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION: fence.inclusions,
            mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION: fence.exclusions,
        }[command].append(shapely.Polygon([(each.lon, each.lat) for each in corners]))
    assert all(polygon.is_valid for polygon in fence.inclusions + fence.exclusions)
    return fence


def wpl_fence(path):
    """A file of kind `fence`, by Mission Planner's rule: row 0 is home, and is dropped."""
    home, *items = pymavlink_items(path)
    assert home.command == mavlink.MAV_CMD_NAV_WAYPOINT
    return fence_of_items(items)


def plan_fence(text):
    """The fence of a .plan, read by QGroundControl's description of the format."""
    written, fence = json.loads(text)["geoFence"], ReadFence([], [], [])
    for each in written["polygons"]:
        polygon = shapely.Polygon([(lon, lat) for lat, lon in each["polygon"]])
        assert polygon.is_valid
        (fence.inclusions if each["inclusion"] else fence.exclusions).append(polygon)
    for each in written["circles"]:
        assert not each["inclusion"]
        fence.circles.append((*each["circle"]["center"][::-1], each["circle"]["radius"]))
    return fence


def dji_document(kmz, name="waylines.wpml"):
    """One of a .kmz's two documents, as nested dicts. Whatever may repeat is a list."""
    text = zipfile.ZipFile(io.BytesIO(kmz)).read(f"wpmz/{name}")
    return xmltodict.parse(text, force_list=("Placemark", "wpml:action"))["kml"]["Document"]


def dji_visits(kmz, name="waylines.wpml"):
    """A DJI mission's waypoints, each checked by djikmz. The first and last are over the launch."""
    made = []
    for mark in dji_document(kmz, name)["Folder"]["Placemark"]:
        point = djikmz.model.Waypoint.from_dict(mark)
        assert point.waypoint_id == len(made)
        height_m = point.height if name == "template.kml" else float(mark["wpml:executeHeight"])
        made.append(Visit(point.longitude, point.latitude, height_m))
        for action in point.action_group.actions if point.action_group else ():
            if isinstance(action, djikmz.model.action.HoverAction):
                made[-1].hold_s += action.hover_time
            else:
                made[-1].heading_deg = action.aircraft_heading % 360
    return made
