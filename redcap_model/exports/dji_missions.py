"""A sortie as a DJI mission: a .kmz in WPML, by the specification in dji-sdk/Cloud-API-Doc.

DJI Pilot 2 edits `template.kml`, and the drone flies `waylines.wpml`. Both hold the whole route.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from xml.etree.ElementTree import Comment, Element, SubElement

from ..flights.airspace.ways_home import DJI_LOWEST_RETURN_M
from ..flights.result import Flight, Sortie, Stop, Waypoint
from ..flights.verdict.fences import may_return_straight
from ..inputs.flight_options import DRONES, FlightOptions
from .maps import KML_NAMESPACE, xml_text
from .missions import DJI_WARNING, sortie_notice

_UNIX = 3  # as the system that made a member. The default is the one that runs this
_WPML_NAMESPACE = "http://www.dji.com/wpmz/1.0.2"
_DRONE_ENUM_VALUES = {"matrice350": 89, "matrice300": 60}
_THIRD_PARTY_PAYLOAD = 65534
_SLOWEST_M_S, _FASTEST_M_S = 1.0, 15.0
_TAKE_OFF_HEIGHTS_M = (1.2, 1500.0)
# DJI's older mission interface has these two limits. WPML states neither, so both are kept.
_LONGEST_HOVER_S = 25
_SHORTEST_LEG_M = 0.5
_TURN_START_M = 1.0  # before a waypoint that is flown through. More would cut the corner
_HALT = "toPointAndStopWithDiscontinuityCurvature"
_FOLLOW_THE_ROUTE = {
    "waypointHeadingMode": "followWayline",
    "waypointHeadingPathMode": "followBadArc",  # the shorter way round
}
_KEEP_THE_HEADING = _FOLLOW_THE_ROUTE | {"waypointHeadingMode": "fixed"}
_VERTICAL_LEG_M = 1.0  # a leg that moves less over the ground has no course to follow


def zip_of(contents: Mapping[str, str | bytes]) -> bytes:
    """Zip files by their paths, uncompressed, so that no version of zlib changes the bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, content in contents.items():
            member = zipfile.ZipInfo(path)  # dated 1980
            member.create_system, member.external_attr = _UNIX, 0o100644 << 16
            archive.writestr(member, content)
    return buffer.getvalue()


@dataclass(frozen=True)
class _Visit:
    """A visit is a waypoint, with the stops that are held there."""

    point: Waypoint
    stops: tuple[Stop, ...]

    def apart_m(self, other: "_Visit") -> float:
        return math.dist(
            *((at.east_m, at.north_m, at.altitude_m) for at in (self.point, other.point))
        )


def dji_refusal(flight: Flight) -> str | None:
    """Return why this flight's drone or speed has no DJI mission, and what to change."""
    if flight.options.drone not in _DRONE_ENUM_VALUES:
        known = " or ".join(f"drone={name}" for name in _DRONE_ENUM_VALUES)
        return (
            f"There is no DJI mission for the drone “{DRONES[flight.options.drone].label}”. The "
            f"file must name its drone, and DJI's format does not know this one. Choose {known}."
        )
    speeds = f"A DJI mission flies at {_SLOWEST_M_S:g} to {_FASTEST_M_S:g} m/s."
    if flight.options.cruise > _FASTEST_M_S:
        return f"{speeds} Lower cruise to {_FASTEST_M_S:g}."
    if flight.options.cruise < _SLOWEST_M_S:
        return f"{speeds} Raise cruise to {_SLOWEST_M_S:g}."
    return None


def dji_return_altitude_m(sortie: Sortie) -> float:
    """Return the sortie's return altitude, or the least that DJI allows."""
    return max(sortie.return_altitude_m, DJI_LOWEST_RETURN_M)


def _visits(flight: Flight, sortie: Sortie) -> list[_Visit]:
    """Return the route, with waypoints that are too near each other made one."""
    visits: list[_Visit] = []
    for point in sortie.route:
        visit = _Visit(point, () if point.stop is None else (flight.stops[point.stop - 1],))
        if not visits or visit.apart_m(visits[-1]) > _SHORTEST_LEG_M:
            visits.append(visit)
        else:
            visits[-1] = replace(visits[-1], stops=visits[-1].stops + visit.stops)
    if len(visits) == 1:  # a mission needs two, so one more is put on the way up
        below = replace(visits[0].point, altitude_m=visits[0].point.altitude_m - 1)
        visits.insert(0, _Visit(below, ()))
    return visits


def _level_m(first: Waypoint, last: Waypoint) -> float:
    return math.hypot(last.east_m - first.east_m, last.north_m - first.north_m)


def _leg_speed_m_s(first: Waypoint, last: Waypoint, options: FlightOptions) -> float:
    """WPML has no vertical speeds, so a steep leg is slowed until it climbs or sinks as planned."""
    level_m, rise_m = _level_m(first, last), last.altitude_m - first.altitude_m
    vertical_m_s = options.number("climb" if rise_m > 0 else "descent")
    if abs(rise_m) / vertical_m_s <= level_m / options.cruise:
        return options.cruise
    along_m_s = vertical_m_s * math.hypot(level_m, rise_m) / abs(rise_m)
    speed_m_s = min(along_m_s, max(options.cruise, vertical_m_s), _FASTEST_M_S)
    return round(max(speed_m_s, _SLOWEST_M_S), 2)


def _add(parent: Element, **values: object) -> None:
    """Add WPML elements in the order given. A dict gives children, and a list gives siblings."""
    for name, given in values.items():
        for value in given if isinstance(given, list) else [given]:
            element = SubElement(parent, f"wpml:{name}")
            if isinstance(value, dict):
                _add(element, **value)
            else:
                element.text = f"{value:.10g}" if isinstance(value, float) else str(value)


def _turn(visits: Sequence[_Visit], index: int) -> dict[str, object]:
    """The drone halts at stops and at both ends, and flies through the other waypoints."""
    if visits[index].stops or index in (0, len(visits) - 1):
        return {"waypointTurnMode": _HALT}
    # The turns at the two ends of a leg must not meet.
    shorter_leg_m = min(visits[index].apart_m(visits[index + side]) for side in (-1, 1))
    start_m = round(min(_TURN_START_M, 0.45 * shorter_leg_m), 2)
    return {"waypointTurnMode": "coordinateTurn", "waypointTurnDampingDist": start_m}


def _actions(visits: Sequence[_Visit], index: int) -> Iterator[tuple[str, dict[str, object]]]:
    """At each stop the drone turns the shorter way to its heading, and then hovers."""
    here, before = visits[index].point, visits[max(index - 1, 0)].point
    facing_deg = math.degrees(
        math.atan2(here.east_m - before.east_m, here.north_m - before.north_m)
    )
    for stop in visits[index].stops:
        way = "clockwise" if (stop.heading_deg - facing_deg) % 360 <= 180 else "counterClockwise"
        facing_deg = round((stop.heading_deg + 180) % 360 - 180, 2)
        yield "rotateYaw", {"aircraftHeading": facing_deg, "aircraftPathMode": way}
        hold_s = max(1, math.ceil(stop.hold_s))
        for held_s in range(0, hold_s, _LONGEST_HOVER_S):
            yield "hover", {"hoverTime": min(_LONGEST_HOVER_S, hold_s - held_s)}


def _action_group(visits: Sequence[_Visit], index: int) -> dict[str, object]:
    return {
        "actionGroupId": sum(bool(visit.stops) for visit in visits[:index]),
        "actionGroupStartIndex": index,
        "actionGroupEndIndex": index,
        "actionGroupMode": "sequence",
        "actionTrigger": {"actionTriggerType": "reachPoint"},
        "action": [
            {"actionId": number, "actionActuatorFunc": name, "actionActuatorFuncParam": parameters}
            for number, (name, parameters) in enumerate(_actions(visits, index))
        ],
    }


def _add_waypoints(
    folder: Element, visits: Sequence[_Visit], options: FlightOptions, is_template: bool
) -> None:
    """Give each waypoint the speed and heading of the leg that leaves it. The last one lands."""
    for index, (visit, following) in enumerate(pairwise([*visits, visits[-1]])):
        placemark, point = SubElement(folder, "Placemark"), visit.point
        is_vertical = _level_m(point, following.point) < _VERTICAL_LEG_M
        coordinates = SubElement(SubElement(placemark, "Point"), "coordinates")
        coordinates.text = f"{point.lon:.8f},{point.lat:.8f}"
        _add(placemark, index=index)
        height_m = round(point.altitude_m, 2)
        if is_template:
            # The ellipsoid's height is required, though heights count from the launch.
            _add(placemark, ellipsoidHeight=height_m, height=height_m, useGlobalHeight=0)
            _add(placemark, useGlobalSpeed=0, useGlobalHeadingParam=0, useGlobalTurnParam=0)
        else:
            _add(placemark, executeHeight=height_m)
        _add(
            placemark,
            waypointSpeed=_leg_speed_m_s(point, following.point, options),
            waypointHeadingParam=_KEEP_THE_HEADING if is_vertical else _FOLLOW_THE_ROUTE,
            waypointTurnParam=_turn(visits, index),
            useStraightLine=1,
        )
        if visit.stops:
            _add(placemark, actionGroup=_action_group(visits, index))


def _mission_config(flight: Flight, sortie: Sortie, first: Waypoint) -> dict[str, object]:
    lowest_m, highest_m = _TAKE_OFF_HEIGHTS_M
    is_straight = may_return_straight(flight.cautions)
    return {
        "flyToWaylineMode": "safely",
        "finishAction": "autoLand",  # the last waypoint is over the launch
        "exitOnRCLost": "executeLostAction" if is_straight else "goContinue",
        "executeRCLostAction": "goBack" if is_straight else "hover",
        "takeOffSecurityHeight": round(min(max(first.altitude_m, lowest_m), highest_m), 2),
        "globalTransitionalSpeed": flight.options.cruise,
        "globalRTHHeight": dji_return_altitude_m(sortie),
        "droneInfo": {
            "droneEnumValue": _DRONE_ENUM_VALUES[flight.options.drone],
            "droneSubEnumValue": 0,
        },
        "payloadInfo": {"payloadEnumValue": _THIRD_PARTY_PAYLOAD, "payloadPositionIndex": 0},
    }


def _document(flight: Flight, sortie: Sortie, is_template: bool) -> str:
    visits, options = _visits(flight, sortie), flight.options
    root = Element("kml", {"xmlns": KML_NAMESPACE, "xmlns:wpml": _WPML_NAMESPACE})
    document = SubElement(root, "Document")
    if is_template:
        # A comment, as WPML has no element for a text. A comment cannot hold two hyphens in a row.
        notice = re.sub("-(?=-)", "- ", sortie_notice(flight, sortie, DJI_WARNING))
        document.append(Comment(f" {notice} "))
        _add(document, author="RedCap Beam Explorer")
    _add(document, missionConfig=_mission_config(flight, sortie, visits[0].point))
    folder = SubElement(document, "Folder")
    if is_template:
        _add(
            folder,
            templateType="waypoint",
            templateId=0,
            waylineCoordinateSysParam={
                "coordinateMode": "WGS84",
                "heightMode": "relativeToStartPoint",
            },
            autoFlightSpeed=options.cruise,
            globalHeight=round(visits[0].point.altitude_m, 2),
            gimbalPitchMode="manual",
            globalWaypointHeadingParam=_FOLLOW_THE_ROUTE,
            globalWaypointTurnMode=_HALT,
            globalUseStraightLine=1,
        )
    else:
        _add(folder, templateId=0, executeHeightMode="relativeToStartPoint", waylineId=0)
        _add(folder, autoFlightSpeed=options.cruise)
    _add_waypoints(folder, visits, options, is_template)
    return xml_text(root)


def dji_kmz(flight: Flight, sortie: Sortie) -> bytes:
    """Return the sortie's .kmz. The same sortie always gives the same bytes."""
    template, waylines = (_document(flight, sortie, is_template) for is_template in (True, False))
    return zip_of({"wpmz/template.kml": template, "wpmz/waylines.wpml": waylines})
