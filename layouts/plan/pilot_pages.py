"""What the pilot needs for one sortie, on one sheet. report_pilot.html lays it out."""

import math
from collections.abc import Sequence
from itertools import groupby

from redcap_model.exports.files import FLIGHT_FILES, mission_kinds
from redcap_model.exports.missions import MISSION_WARNING
from redcap_model.exports.pilot_settings import AutopilotSettings, Setting, pilot_settings
from redcap_model.flights.drone import drone_of
from redcap_model.flights.result import Flight, Sortie
from redcap_model.flights.verdict.fences import enforced_area, may_return_straight
from redcap_model.flights.verdict.pictures import HeightProfile
from redcap_model.radio.devices import ground_for
from redcap_model.results import Record
from redcap_model.studies.plan import ExplainedFlight
from redcap_model.summaries import wording
from redcap_model.summaries.flight import flight_verdict, place_text, watt_hours

from ..style import themed
from .flight_map import route_map

_BRAKING_M, _BRAKING_FROM_M_S = 21.0, 10.0  # ArduCopter's, past a fence that it has breached


def _reasons_not_to_fly(flight: Flight) -> list[str]:
    """Return no reason if every check holds and the flight has a mission file."""
    failing = [check.text for check in flight.checks if check.holds is False]
    refusals = [FLIGHT_FILES[kind].refusal(flight) for kind in mission_kinds(flight)]
    return failing or ([refusals[0] or ""] if all(refusals) else [])


def _minutes_and_seconds(time_s: float) -> str:
    minutes, seconds = divmod(math.ceil(time_s), 60)
    return f"{minutes:,} min {seconds:02} s"


def _stops(sortie: Sortie) -> str:
    first, *others = (point.stop for point in sortie.route if point.stop)
    which = f"Stops {first} to {others[-1]}" if others else f"Stop {first}"
    return f"{which}, on a route of {sortie.distance_m:,.0f} m"


def _farthest(flight: Flight, sortie: Sortie) -> str:
    launch = flight.launch
    offsets_m = {
        (at.east_m - launch.east_m, at.north_m - launch.north_m): at for at in sortie.route
    }
    east_m, north_m = max(offsets_m, key=lambda offset_m: math.hypot(*offset_m))
    if (distance_m := math.hypot(east_m, north_m)) < 0.5:
        return "The drone stays above the launch"
    bearing_deg = round(math.degrees(math.atan2(east_m, north_m))) % 360
    return (
        f"{distance_m:,.0f} m from the launch, bearing {bearing_deg:03}° true, "
        f"at {place_text(offsets_m[east_m, north_m])}"
    )


def _highest(sortie: Sortie, profile: HeightProfile) -> str:
    top = max(sortie.route, key=lambda point: (point.altitude_m, bool(point.stop)))
    heights_m = zip(profile.altitude_m, profile.ground_m, strict=True)
    above_ground_m = max(altitude_m - ground_m for altitude_m, ground_m in heights_m)
    return (
        f"{top.altitude_m:.0f} m above the launch{f', at stop {top.stop}' if top.stop else ''}. "
        f"At most {above_ground_m:.0f} m above the ground"
        + (", whose height is assumed" if profile.is_assumed else "")
    )


def _way_home(flight: Flight, sortie: Sortie) -> str:
    altitude = f"{math.ceil(sortie.return_altitude_m)} m above the launch"
    if may_return_straight(flight.cautions):
        return f"Straight, at least {altitude}"
    return "Along the route. A straight way is not safe, so do not command a return"


def _fence(flight: Flight, sortie: Sortie) -> str:
    if not (area_m2 := enforced_area(flight, sortie).area):
        return "None. Nothing halts a drone that strays"
    return (
        f"{area_m2 / 1e4:,.1f} ha, in green on the map. PX4 and ArduCopter enforce it. DJI does not"
    )


def _braking(flight: Flight) -> str:
    """Scale the one known distance by the speed, or by its square if that gives more."""
    ratio = flight.options.cruise / _BRAKING_FROM_M_S
    braking_m = math.ceil(_BRAKING_M * max(ratio, ratio**2))
    return (
        f"About {braking_m} m from {flight.options.cruise:g} m/s. "
        "A drone can go that far past a fence, or into a zone"
    )


def _airspeed(flight: Flight) -> str:
    drone = drone_of(flight.options)
    wind = f"into a wind of {drone.wind_m_s:g} m/s" if drone.wind_m_s else "in still air"
    return (
        f"It must reach {drone.ground_speed_m_s + drone.wind_m_s:g} m/s, to make "
        f"{drone.ground_speed_m_s:g} m/s {wind}"
    )


def _battery(flight: Flight, sortie: Sortie) -> str:
    share, options = sortie.battery_share, flight.options
    left = f"Lands with {math.floor(100 * (1 - share))}%" if share < 1 else "Runs out in the air"
    return (
        f"Takes {watt_hours(sortie.energy_wh)} of a full {options.battery:g} Wh. "
        f"{left}, for a reserve of {wording.input_value('reserve', options.reserve)}"
    )


def _facts(flight: Flight, sortie: Sortie, profile: HeightProfile) -> dict[str, str]:
    options = flight.options
    drone = wording.input_value("drone", options.drone)
    return {
        "Launch": place_text(flight.launch, decimals=6),
        "Route": _stops(sortie),
        "Farthest": _farthest(flight, sortie),
        "Highest": _highest(sortie, profile),
        "Way home": _way_home(flight, sortie),
        "Fence": _fence(flight, sortie),
        "Braking": _braking(flight),
        "Airspeed": _airspeed(flight),
        "In the air": _minutes_and_seconds(sortie.duration_s),
        "Battery": _battery(flight, sortie),
        "Drone": f"{drone} with a {options.radio_mass:g} kg radio",
    }


def _assignment(setting: Setting) -> str:
    value = setting.value if isinstance(setting.value, str) else f"{setting.value:.10g}"
    return f"{setting.name} = {wording.with_unit(value, setting.unit)}"


def _settings_table(versions: Sequence[AutopilotSettings]) -> Record:
    """Versions of one autopilot share a table, and any row that is the same.

    The first of its rows is the header, and the last column says why.
    """
    rows = []
    for why in dict.fromkeys(setting.why for setting in versions[0].settings):
        cells = (
            ", ".join(_assignment(each) for each in version.settings if each.why == why)
            for version in versions
        )
        rows.append([*dict.fromkeys(cells), why])
    header = [*(version.autopilot for version in versions), ""]
    return {"rows": [header, *rows], "remark": versions[0].remark}


def _settings(flight: Flight, sortie: Sortie) -> list[Record]:
    """Return a table for each autopilot that has a mission, the chosen drone's first."""
    offered = [kind for kind in mission_kinds(flight) if not FLIGHT_FILES[kind].refusal(flight)]
    autopilots = [each for each in pilot_settings(flight, sortie) if {*each.kinds} & {*offered}]
    autopilots.sort(key=lambda each: min(map(offered.index, {*each.kinds} & {*offered})))
    groups = groupby(autopilots, key=lambda each: each.kinds)
    return [_settings_table(list(versions)) for _, versions in groups]


def pilot_pages(explained: ExplainedFlight) -> tuple[str, Record]:
    """Return the template and its values. A flight that must not be flown gets no settings."""
    flight = explained.flight
    reasons = _reasons_not_to_fly(flight)
    zones = enumerate(ground_for(flight.field, flight.scenario.radius).zones, 1)
    pages = [
        {
            "number": sortie.number,
            "facts": _facts(flight, sortie, profile),
            "map": themed(route_map(explained, [sortie]), "light"),
            "settings": [] if reasons else _settings(flight, sortie),
        }
        for sortie, profile in zip(flight.sorties, explained.height_profiles, strict=True)
    ]
    values = {
        "verdict": flight_verdict(flight).words,
        "warning": MISSION_WARNING,
        "reasons_not_to_fly": reasons,
        "pilot_pages": pages,
        "zone_key": [f"Z{number} {zone.name}" for number, zone in zones if zone.name],
    }
    return "report_pilot.html", {"flight": vars(flight) | values}
