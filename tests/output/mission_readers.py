"""Missions as pymavlink and MAVSDK read them, and what an autopilot would then do."""

import math
import socket
from contextlib import contextmanager
from dataclasses import dataclass

import mavsdk
from mavsdk.plugins.mission_raw import MissionRaw
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mavlink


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

            def read(text):
                imported = missions.import_qgroundcontrol_mission_from_string(text)
                return [_item(each, 1e7) for each in imported.mission_items]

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
