"""What a flight's reader should know about how its inputs were taken."""

import math

import shapely

from ...inputs.drones import DRONES
from ...inputs.flight_options import MAX_STOPS
from ...inputs.scenario import INPUTS
from ...radio.notes import ground_notes, notes_of, station_notes
from ...results import Note
from ..designs import FlightDesign
from ..drone import FASTEST_MEASURED_M_S, LIFTLESS_W_PER_KG, excesses, known_drone, stated_w_per_kg
from ..drops import sizing_drops
from ..request import FlightRequest
from .cautions import moving_devices, wandering_m

_LEAST_W_PER_KG = 40.0  # an assumption: under half of what any preset takes
_SCATTERED_SHARE = 0.1  # of the circle round a field, which its parcels fill


def _motion(request: FlightRequest, found: FlightDesign) -> str:
    speed_m_s, distance_m = request.scenario.v, wandering_m(request, found)
    are_still = found.task.devices.are_fixed and speed_m_s == INPUTS["v"].default
    if are_still or not distance_m or moving_devices(request, found):
        return ""
    return (
        f"Devices are taken to be at rest. At {speed_m_s:g} m/s one could go {distance_m:,.0f} m "
        "during this flight, and be elsewhere when its stop comes."
    )


def _split(found: FlightDesign) -> str:
    if len(found.schedule.stops) == len(found.poses):
        return ""
    places = "one place" if len(found.poses) == 1 else f"{len(found.poses)} places"
    return (
        f"The {len(found.schedule.stops)} stops are at {places}: where a battery ends before the "
        "work does, the next sortie comes back."
    )


def _heights(request: FlightRequest, found: FlightDesign) -> str:
    airspace, height_m = found.task.airspace, request.limits.height
    if request.ground.terrain is None:
        return ""
    moved = (
        f" That overrules height={height_m:g}."
        if height_m not in (None, *airspace.heights_m)
        else ""
    )
    return (
        f"The route is from {airspace.floor_m:.0f} to {airspace.ceiling_m:.0f} m above the kept "
        f"terrain, so that the clearance and the ceiling hold over the file's own ground.{moved}"
    )


def _too_large(found: FlightDesign) -> str:
    if not found.short_db or found.task.stops or len(found.poses) < MAX_STOPS:
        return ""
    return (
        f"Even {MAX_STOPS} stops, the most that a flight makes, are not enough. Split the field, "
        "and plan a flight over each part."
    )


def _far_parcels(request: FlightRequest, found: FlightDesign) -> str:
    ground, parts = request.ground, shapely.get_parts(request.ground.boundary)
    is_costly = found.limit is not None or found.schedule.sortie_count > 1
    if len(parts) < 2 or not is_costly:
        return ""
    if shapely.area(parts).sum() > _SCATTERED_SHARE * math.pi * ground.radius_m**2:
        return ""
    return (
        f"The field's {len(parts)} parcels lie up to {2 * ground.radius_m / 1000:,.1f} km apart, "
        "so much of the flight goes from one to the next. Choose fewer parcels, and plan a flight "
        "for each group from a launch of its own."
    )


def _limits(request: FlightRequest) -> str:
    if (preset := known_drone(request.options)) and preset.max_takeoff_kg:
        return ""
    whose = "" if preset else f"The mass is not that of the {DRONES[request.options.drone].label}. "
    return f"{whose}This drone's limits on load, speed and wind are not known, so check them."


def _airspeed(request: FlightRequest) -> str:
    if (
        fastest_m_s := max(request.options.cruise, request.filled.number("wind"))
    ) <= FASTEST_MEASURED_M_S:
        return ""
    return (
        f"The drone's power was measured at airspeeds up to {FASTEST_MEASURED_M_S:g} m/s. At "
        f"{fastest_m_s:g} m/s, the energy is a guess."
    )


def _drone(request: FlightRequest) -> str:
    options, w_per_kg = request.filled, stated_w_per_kg(request.options)
    if w_per_kg >= _LEAST_W_PER_KG or options.hover_power:
        return ""
    outcome = "Check that the endurance is that of this battery."
    if w_per_kg < LIFTLESS_W_PER_KG:
        outcome = "That lifts nothing, so the preset's draw for each kg is used."
    return (
        f"{options.battery:g} Wh for {options.endurance:g} min has {options.drone_mass:g} kg stay "
        f"up on {w_per_kg:.2g} W/kg, where the presets take about 100. {outcome}"
    )


def _few_drops(found: FlightDesign) -> str:
    if found.is_settled:
        return ""
    return (
        f"{sizing_drops(found.task):,} drops set the holds and the power. That is too few to "
        f"settle a confidence of {found.task.service.confidence * 100:g}%."
    )


def flight_notes(request: FlightRequest, found: FlightDesign) -> tuple[Note, ...]:
    """The notes that apply to a flight."""
    scenario, task, most_antennas = request.flown, found.task, request.limits.max_antennas
    own = {
        "overload": "".join(e.text for e in excesses(request.options) if e.key == "radio_mass"),
        "far_parcels": _far_parcels(request, found),
        "unknown_limits": _limits(request),
        "high_airspeed": _airspeed(request),
        "too_large": _too_large(found),
        "unlikely_drone": _drone(request),
        "few_drops": _few_drops(found),
        "split_stops": _split(found),
        "moving_devices": _motion(request, found),
        "height_margins": _heights(request, found),
    }
    return (
        *notes_of(own),
        *station_notes(scenario, task.devices, found.station(0), found.pt_dbm, most_antennas),
        *ground_notes(task.propagation, request.ground, found.poses),
    )
