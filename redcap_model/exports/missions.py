"""A sortie as a MAVLink mission, in QGroundControl's .plan and in WPL 110, and its warnings.

The behaviour named here is that of PX4's navigator and of ArduCopter's mode_auto.cpp.
"""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum

from ..fields.codec.decoding import ground_of
from ..fields.field import field_from_text
from ..flights.result import Flight, Place, Sortie, Stop, Waypoint
from ..flights.verdict.fences import Fence, fence_refusal, mission_fence
from ..results import Record
from ..summaries.flight import flight_causes
from ..summaries.wording import counted

MISSION_WARNING = (
    "No real drone has flown a mission from this tool. Earlier versions' missions were flown in "
    "the simulators of PX4 and ArduCopter. Before you fly, check obstacles, airspace and your "
    "licence to transmit. Set the autopilot's parameters as the pilot's page lists them. Take off "
    "at the launch, as every height counts from there."
)
DJI_WARNING = (
    "No DJI app has loaded this file. It cannot carry a fence or keep-out zones, so only its "
    "route keeps the drone out of them."
)

_QUADROTOR = 2  # MAV_TYPE
_SPEED_TYPES = {"cruise": 1, "climb": 2, "descent": 3}  # by the flight's keys
_LEAST_ALTITUDE_M = 0.02  # ArduCopter counts centimetres, and takes 0 for "stay at this height"


def verdict_warnings(flight: Flight) -> list[str]:
    """Return a red or amber flight's verdict, and then its reasons. A green one has none."""
    cautions = [caution.text for caution in flight.cautions]
    if flight.verdict == "red":
        opening = "This flight's verdict is red. Do not fly it as it is."
        return [opening, *flight_causes(flight), *cautions]
    if flight.verdict == "amber":
        count = counted(len(cautions), "caution")
        return [f"This flight's verdict is amber: it has {count}.", *cautions]
    return []


def sortie_notice(flight: Flight, sortie: Sortie, *warnings: str) -> str:
    """Return the text in a mission's file, with any warnings that are that file's own."""
    return " ".join(
        [
            f"Sortie {sortie.number} of {len(flight.sorties)}. {MISSION_WARNING}",
            *warnings,
            *verdict_warnings(flight),
            f"The return altitude is {math.ceil(sortie.return_altitude_m)} m above the launch.",
        ]
    )


class _Command(IntEnum):
    NAV_WAYPOINT = 16
    NAV_LAND = 21
    NAV_TAKEOFF = 22
    NAV_DELAY = 93
    CONDITION_YAW = 115
    DO_CHANGE_SPEED = 178
    FENCE_POLYGON_VERTEX_INCLUSION = 5001
    FENCE_POLYGON_VERTEX_EXCLUSION = 5002
    FENCE_CIRCLE_EXCLUSION = 5004


class _Frame(IntEnum):
    ABOVE_SEA = 0
    NO_POSITION = 2
    ABOVE_LAUNCH = 3


@dataclass(frozen=True)
class _Item:
    command: _Command
    frame: _Frame
    params: tuple[float | None, ...]  # seven. None is MAVLink's NaN


@dataclass(frozen=True)
class Autopilot:
    """An autopilot's missions differ from the other's in these ways."""

    firmware_type: int  # MAV_AUTOPILOT
    speed_keys: tuple[str, ...]  # of the speeds that a mission can set
    free_yaw: float | None  # in an item that asks for no heading
    hold_items: Callable[[Waypoint, Stop], list[_Item]]


def _go(
    command: _Command, place: Place, altitude_m: float, yaw: float | None, hold_s: float = 0
) -> _Item:
    if command != _Command.NAV_LAND and abs(altitude_m) < _LEAST_ALTITUDE_M:
        altitude_m = _LEAST_ALTITUDE_M
    params = (hold_s, 0, 0, yaw, place.lat, place.lon, altitude_m)
    return _Item(command, _Frame.ABOVE_LAUNCH, params)


def _do(command: _Command, *params: float) -> _Item:
    return _Item(command, _Frame.NO_POSITION, (*params, *[0] * (7 - len(params))))


def _px4_hold(point: Waypoint, stop: Stop) -> list[_Item]:
    """CONDITION_YAW would fail the upload."""
    heading_deg = stop.heading_deg % 360
    return [_go(_Command.NAV_WAYPOINT, point, point.altitude_m, heading_deg, stop.hold_s)]


def _arducopter_hold(point: Waypoint, stop: Stop) -> list[_Item]:
    """A waypoint's yaw is ignored. Its second of delay makes the drone stop there, and the turn
    runs alongside the NAV_DELAY, whose 0 would mean a time of day.
    """
    return [
        _go(_Command.NAV_WAYPOINT, point, point.altitude_m, 0, hold_s=1),
        _do(_Command.CONDITION_YAW, stop.heading_deg % 360),
        _do(_Command.NAV_DELAY, max(1, math.ceil(stop.hold_s) - 1), -1, -1, -1),
    ]


# PX4 would take a vertical speed for the cruise, so it is sent none.
PX4 = Autopilot(12, ("cruise",), None, _px4_hold)
ARDUCOPTER = Autopilot(3, ("cruise", "climb", "descent"), 0, _arducopter_hold)


def _items(flight: Flight, sortie: Sortie, autopilot: Autopilot) -> list[_Item]:
    """They end over the launch and land, as a return to launch climbs to a height of its own."""
    first, last, yaw = sortie.route[0], sortie.route[-1], autopilot.free_yaw
    speeds = ((_SPEED_TYPES[key], flight.options.number(key)) for key in autopilot.speed_keys)
    items = [
        _go(_Command.NAV_TAKEOFF, flight.launch, first.altitude_m, yaw),
        *(_do(_Command.DO_CHANGE_SPEED, kind, speed_m_s, -1) for kind, speed_m_s in speeds),
    ]
    for index, point in enumerate(sortie.route):
        if point.stop is not None:
            items += autopilot.hold_items(point, flight.stops[point.stop - 1])
        elif 0 < index < len(sortie.route) - 1:
            items.append(_go(_Command.NAV_WAYPOINT, point, point.altitude_m, yaw))
    return [
        *items,
        _go(_Command.NAV_WAYPOINT, flight.launch, last.altitude_m, yaw),
        _go(_Command.NAV_LAND, flight.launch, 0, yaw),
    ]


def _home(flight: Flight) -> tuple[float | None, ...]:
    """Only a field with terrain knows its height above the sea. The autopilot sets its own."""
    launch, centre_m = flight.launch, field_from_text(flight.field).ground_m or 0
    above_sea_m = centre_m + ground_of(flight.field).elevation_m(launch.east_m, launch.north_m)
    return launch.lat, launch.lon, round(float(above_sea_m), 1)


def _simple_item(number: int, item: _Item) -> Record:
    record = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "params": item.params,
        "autoContinue": True,
    }
    if item.frame == _Frame.ABOVE_LAUNCH:
        record |= {"Altitude": item.params[6], "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
    return record


def plan_refusal(flight: Flight) -> str | None:
    """Say why there is no .plan. Only a field without zones may have one that lacks its fence."""
    return fence_refusal(flight) if ground_of(flight.field).zones else None


def _geo_fence(flight: Flight, sortie: Sortie) -> Record:
    """Latitudes come first."""
    if (fence := mission_fence(flight, sortie)) is None:
        return {"version": 2, "circles": [], "polygons": []}
    polygons = [
        {"version": 1, "inclusion": index == 0, "polygon": corners[:, ::-1].tolist()}
        for index, corners in enumerate((fence.inclusion, *fence.exclusions))
    ]
    circles = [
        {"version": 1, "inclusion": False, "circle": {"center": centre[::-1], "radius": radius_m}}
        for centre, radius_m in fence.circles
    ]
    return {"version": 2, "circles": circles, "polygons": polygons}


def plan_text(autopilot: Autopilot, flight: Flight, sortie: Sortie) -> str:
    """Write the sortie and its fence, as QGroundControl's .plan."""
    items = enumerate(_items(flight, sortie, autopilot), 1)
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "RedCap Beam Explorer",
        "notice": sortie_notice(flight, sortie),
        "mission": {
            "version": 2,
            "firmwareType": autopilot.firmware_type,
            "vehicleType": _QUADROTOR,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": flight.options.cruise,
            "hoverSpeed": flight.options.cruise,
            "plannedHomePosition": _home(flight),
            "items": [_simple_item(number, item) for number, item in items],
        },
        "geoFence": _geo_fence(flight, sortie),
        "rallyPoints": {"version": 2, "points": []},
    }
    return json.dumps(plan, indent=2) + "\n"


def _wpl_text(flight: Flight, items: Iterable[_Item]) -> str:
    """Write home as row 0, which Mission Planner drops even from a fence. It holds no warning."""
    lines = ["QGC WPL 110"]
    home = _Item(_Command.NAV_WAYPOINT, _Frame.ABOVE_SEA, (0, 0, 0, 0, *_home(flight)))
    for row, item in enumerate([home, *items]):
        params = (f"{param:.8f}" for param in item.params)
        cells = (row, int(row == 0), item.frame.value, item.command.value, *params, 1)
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def waypoints_text(flight: Flight, sortie: Sortie) -> str:
    """Write the sortie for ArduCopter and Mission Planner, without its fence."""
    return _wpl_text(flight, _items(flight, sortie, ARDUCOPTER))


def _fence_items(fence: Fence) -> Iterator[_Item]:
    def item(command: _Command, size: float, lon: float, lat: float) -> _Item:
        return _Item(command, _Frame.ABOVE_SEA, (size, 0, 0, 0, lat, lon, 0))

    for corner in fence.inclusion:
        yield item(_Command.FENCE_POLYGON_VERTEX_INCLUSION, len(fence.inclusion), *corner)
    for corners in fence.exclusions:
        for corner in corners:
            yield item(_Command.FENCE_POLYGON_VERTEX_EXCLUSION, len(corners), *corner)
    for centre, radius_m in fence.circles:
        yield item(_Command.FENCE_CIRCLE_EXCLUSION, radius_m, *centre)


def fence_text(flight: Flight, sortie: Sortie) -> str:
    """Write the sortie's fence for Mission Planner. The flight must have no `fence_refusal`."""
    fence = mission_fence(flight, sortie)
    assert fence is not None
    return _wpl_text(flight, _fence_items(fence))
