"""What a pilot must set on each autopilot before a sortie, as no mission file can set it.

The names, units and codes are those in the sources of PX4 1.16 and ArduCopter 4.6 and 4.7. A
parameter keeps its value from the last flight, so every sortie lists every failsafe.
"""

import math
from dataclasses import dataclass

from ..flights.result import Flight, Sortie
from ..flights.verdict.checks import farthest_m
from ..flights.verdict.fences import fence_refusal, may_return_straight
from .dji_missions import dji_return_altitude_m
from .missions import DJI_WARNING

# By the flight's keys: the speed that PX4 clips each to, and that limit's default in m/s.
_PX4_TOP_SPEEDS = {
    "cruise": ("MPC_XY_VEL_MAX", 12.0),
    "climb": ("MPC_Z_VEL_MAX_UP", 3.0),
    "descent": ("MPC_Z_VEL_MAX_DN", 1.5),
}
# ArduCopter 4.6 counts these in centimetres. 4.7 renames them, and counts in metres.
_ARDUCOPTER_4_7_NAMES = {
    "WPNAV_SPEED": "WP_SPD",
    "WPNAV_SPEED_UP": "WP_SPD_UP",
    "WPNAV_SPEED_DN": "WP_SPD_DN",
    "WPNAV_RADIUS": "WP_RADIUS_M",
    "RTL_ALT": "RTL_ALT_M",
    "RTL_CLIMB_MIN": "RTL_CLIMB_MIN_M",
}
_WAYPOINT_RADIUS_M = 2  # the default of both, with which the simulators kept to their lines
_DJI_ROOM_M = 10  # assumed, between the route and a limit that would halt the drone

_SPEEDS = "The planned speeds."
_NO_CUT_CORNERS = "Or less. More would cut the route's corners."
_RETURNS = "A commanded return flies straight home, high enough to clear the ground."
_NO_RETURN = "Do not command a return: it would fly straight."
_LINK_RETURNS = "Lost link: it returns, whether the mission runs or is paused."
_LINK_HOVERS = "Lost link: the mission goes on. If it is paused, the drone hovers."
_BATTERY_RETURNS = "Low battery: it returns. If nearly empty, it lands where it is."
_BATTERY_LANDS = "Low battery: it warns you. If nearly empty, it lands where it is."
_BRAKES = "Fence breach: it brakes, and hovers until you take over."
_NO_FENCE = "This mission has no fence."


@dataclass(frozen=True)
class Setting:
    """A setting is one parameter, in the autopilot's own unit. That is "" for a code."""

    name: str
    value: float | str
    unit: str
    why: str  # neighbours that work together have the same


@dataclass(frozen=True)
class AutopilotSettings:
    """These are the parameters to set on one autopilot, and what else its pilot must know."""

    autopilot: str
    kinds: tuple[str, ...]  # the keys of FLIGHT_FILES that it loads
    settings: tuple[Setting, ...]
    remark: str


def _settings(why: str, unit: str = "", **values: float) -> list[Setting]:
    return [Setting(name, value, unit, why) for name, value in values.items()]


def _px4(flight: Flight, sortie: Sortie) -> AutopilotSettings:
    """Use no RTL_TYPE=2: it flies straight to the nearest waypoint, and may redo the route.

    NAV_DLL_ACT stays 0, as PX4 will otherwise not arm without a ground station.
    """
    speed = flight.options.number
    if may_return_straight(flight.cautions):
        on_return = _RETURNS
        failsafes = [
            *_settings(_LINK_RETURNS, NAV_RCL_ACT=2, COM_RCL_EXCEPT=0, NAV_DLL_ACT=0),
            *_settings(_BATTERY_RETURNS, COM_LOW_BAT_ACT=3, COM_FLTT_LOW_ACT=3),
        ]
    else:
        on_return = _NO_RETURN
        failsafes = [
            *_settings(_LINK_HOVERS, NAV_RCL_ACT=1, COM_RCL_EXCEPT=1, NAV_DLL_ACT=0),
            *_settings(_BATTERY_LANDS, COM_LOW_BAT_ACT=2, COM_FLTT_LOW_ACT=1),
        ]
    caps = {name: speed(key) for key, (name, top) in _PX4_TOP_SPEEDS.items() if speed(key) > top}
    settings = (
        Setting("MPC_XY_CRUISE", speed("cruise"), "m/s", _SPEEDS),
        *_settings(
            _SPEEDS, "m/s", MPC_Z_V_AUTO_UP=speed("climb"), MPC_Z_V_AUTO_DN=speed("descent")
        ),
        *_settings("Or more. The default would slow the drone.", "m/s", **caps),
        Setting("NAV_ACC_RAD", _WAYPOINT_RADIUS_M, "m", _NO_CUT_CORNERS),
        Setting("RTL_RETURN_ALT", math.ceil(sortie.return_altitude_m), "m", on_return),
        *_settings(on_return, RTL_CONE_ANG=0, RTL_TYPE=0),
        *failsafes,
        Setting("GF_ACTION", 2, "", _NO_FENCE if fence_refusal(flight) else _BRAKES),
    )
    remark = "The mission replaces the drone's own fence and rally points."
    return AutopilotSettings("PX4", ("px4",), settings, remark)


def _arducopter_in_metres(flight: Flight, sortie: Sortie) -> list[Setting]:
    """Use the names of 4.6. Where Smart RTL cannot run, the drone lands and does not return."""
    speed = flight.options.number
    if may_return_straight(flight.cautions):
        on_return = _RETURNS
        failsafes = [
            *_settings(_LINK_RETURNS, FS_THR_ENABLE=1, FS_GCS_ENABLE=1, FS_OPTIONS=16),
            *_settings(_BATTERY_RETURNS, BATT_FS_LOW_ACT=2, BATT_FS_CRT_ACT=1),
        ]
    else:
        on_return = f"{_NO_RETURN} Use Smart RTL."
        on_link = "Lost link: the mission goes on. If it is paused, the drone retraces its path."
        on_battery = "Low battery: it retraces its path. If nearly empty, it lands where it is."
        failsafes = [
            *_settings(on_link, FS_THR_ENABLE=5, FS_GCS_ENABLE=4, FS_OPTIONS=19, SRTL_POINTS=300),
            *_settings(on_battery, BATT_FS_LOW_ACT=4, BATT_FS_CRT_ACT=1),
        ]
    fence = _settings(_BRAKES, FENCE_ENABLE=1, FENCE_TYPE=4, FENCE_ACTION=4)
    if fence_refusal(flight):
        fence = _settings(f"{_NO_FENCE} With 1, the drone would not arm.", FENCE_ENABLE=0)
    return [
        Setting("WPNAV_SPEED", speed("cruise"), "m/s", _SPEEDS),
        *_settings(_SPEEDS, "m/s", WPNAV_SPEED_UP=speed("climb"), WPNAV_SPEED_DN=speed("descent")),
        Setting("WPNAV_RADIUS", _WAYPOINT_RADIUS_M, "m", _NO_CUT_CORNERS),
        *_settings(on_return, "m", RTL_ALT=math.ceil(sortie.return_altitude_m), RTL_CLIMB_MIN=0),
        *_settings(on_return, RTL_ALT_TYPE=0, RTL_CONE_SLOPE=0),
        *failsafes,
        *fence,
    ]


def _arducopter(flight: Flight, sortie: Sortie) -> tuple[AutopilotSettings, AutopilotSettings]:
    older, newer = [], []
    for setting in _arducopter_in_metres(flight, sortie):
        name, value, unit, why = setting.name, float(setting.value), setting.unit, setting.why
        if name in _ARDUCOPTER_4_7_NAMES:
            older.append(Setting(name, round(100 * value), f"c{unit}", why))
            newer.append(Setting(_ARDUCOPTER_4_7_NAMES[name], value, unit, why))
        else:
            older.append(setting)
            newer.append(setting)
    kinds = ("ardupilot", "waypoints", "fence")
    remark = "Set your battery's low and critical levels, or neither acts. Clear any rally points."
    if not fence_refusal(flight):
        remark += " In Mission Planner, write the fence's file as well as the waypoints."
    return (
        AutopilotSettings("ArduCopter 4.6", kinds, tuple(older), remark),
        AutopilotSettings("ArduCopter 4.7", kinds, tuple(newer), remark),
    )


def _dji(flight: Flight, sortie: Sortie) -> AutopilotSettings:
    return_m = dji_return_altitude_m(sortie)
    highest_m = max(return_m, *(at.altitude_m for at in sortie.route))
    is_straight = may_return_straight(flight.cautions)
    on_link = ("Return to home", _LINK_RETURNS) if is_straight else ("Hover", _LINK_HOVERS)
    on_battery = ("On", _BATTERY_RETURNS) if is_straight else ("Off", _BATTERY_LANDS)
    on_return = _RETURNS if is_straight else _NO_RETURN
    limits = "Or more. Both count from the launch."
    settings = (
        Setting("Max altitude", math.ceil(highest_m), "m", limits),
        Setting("Max distance", math.ceil(farthest_m([sortie])) + _DJI_ROOM_M, "m", limits),
        Setting("Return-to-home altitude", math.ceil(return_m), "m", on_return),
        Setting("Signal lost action", on_link[0], "", on_link[1]),
        Setting("Smart return on low battery", on_battery[0], "", on_battery[1]),
    )
    return AutopilotSettings("DJI Pilot 2", ("dji",), settings, DJI_WARNING)


def pilot_settings(flight: Flight, sortie: Sortie) -> tuple[AutopilotSettings, ...]:
    """Return the parameters for PX4, ArduCopter 4.6, ArduCopter 4.7 and DJI Pilot 2, in order."""
    return _px4(flight, sortie), *_arducopter(flight, sortie), _dji(flight, sortie)
