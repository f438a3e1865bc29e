"""A flight's cautions, which make it amber, and its notes on how its inputs were taken."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ...fields.geometry.ground import Ground
from ...inputs.flight_options import AUTO_MARGIN, DRONES, MAX_STOPS
from ...inputs.scenario import INPUTS, is_given
from ...inputs.spec import InputError
from ...radio.notes import ground_notes, station_notes
from ...results import Caution, Changes, Note
from ..airspace import Airspace
from ..airspace.areas import STRAY_M, fenced_area, field_area, nearest_zone, zones_of
from ..airspace.heights import terrain_errors_m
from ..airspace.ways_home import DJI_LOWEST_RETURN_M, ground_span_m, swept_triangles
from ..choice import FlightChoice
from ..drone import FASTEST_MEASURED_M_S, LIFTLESS_W_PER_KG, excesses, known_drone, stated_w_per_kg
from ..drops import sizing_drops
from ..request import FlightRequest
from ..result import Sortie
from .checks import (
    ON_THE_EDGE_M,
    ROUNDING_M,
    are_off_field,
    legs_of,
    level_return_m,
    outside_m,
    route_m,
    zone_gaps_m,
)
from .fences import LEAST_GAP_M, may_return_straight, sortie_fence

_BORNE_EXCESS_M = 3.0  # assumed: a level way home may pass the ceiling by this much
# ArduCopter's simulated drone strayed by so much in the gusts of a wind of so many m/s.
_GUST_STRAY_M, _GUSTY_WIND_M_S = 3.2, 8.0
_LAUNCH_KEYS = ("launch", "launch_east", "launch_north")
# Under the 7 dB by which the kindest measurements of low links were worse than the model.
SAFE_MARGIN_DB = 6.0
_LEAST_W_PER_KG = 40.0  # an assumption: under half of what any preset takes
_SCATTERED_SHARE = 0.1  # of the circle round a field, which its parcels fill


def _default_launch(request: FlightRequest) -> Changes:
    return {key: None for key in _LAUNCH_KEYS if getattr(request.options, key) is not None}


def _launch(sorties: Sequence[Sortie]) -> shapely.Point:
    return shapely.Point(sorties[0].route[0].east_m, sorties[0].route[0].north_m)


def _unknown_parts(ground: Ground, shapes: NDArray[np.object_]) -> NDArray[np.object_]:
    """Return what the shapes have over the terrain's gaps, or past its grid."""
    if ground.terrain is None:
        return shapes[:0]
    grid = shapely.box(*ground.terrain.bounds_m)
    known = grid if ground.gaps is None else grid.difference(ground.gaps)
    shapely.prepare(known)
    return np.asarray(shapely.difference(shapes[~shapely.covers(known, shapes)], known))


def is_flat_assumed(request: FlightRequest) -> bool:
    """Return whether a real place is taken to be flat, without the user's word for it."""
    ground = request.ground
    return ground.centre is not None and ground.terrain is None and not request.options.flat


def is_over_unknown_ground(ground: Ground, sortie: Sortie) -> bool:
    """Return whether the route, or its launch, is over ground that the elevation file lacks."""
    return len(_unknown_parts(ground, legs_of(ground, [sortie]))) > 0


def _flat_ground(request: FlightRequest) -> Caution | None:
    if not is_flat_assumed(request):
        return None
    text = (
        "The field has no elevation, so its ground is assumed to be flat. If it rises from the "
        "launch, the drone can fly into it. Fetch the elevation or add an elevation file, or say "
        "that the ground is flat."
    )
    return Caution("flat_ground", text, {"flat": True})


def _unknown_ground(request: FlightRequest, sorties: Sequence[Sortie]) -> Caution | None:
    ground = request.ground
    if not len(parts := _unknown_parts(ground, legs_of(ground, sorties))):
        return None
    length = f"{max(math.fsum(shapely.length(parts)), 1):,.0f} m of the route"
    if len(_unknown_parts(ground, np.array([_launch(sorties)]))):
        text = (
            f"The field has no height for the launch, nor for the ground under {length}. A "
            "mission's altitudes count from the launch, so all of them rest on a guess. "
            "With this launch set, fetch the elevation or read a file that covers it. Or launch "
            "from the field."
        )
        return Caution("unknown_ground", text, _default_launch(request))
    text = (
        f"The elevation file has no height for the ground under {length}. The ground there is a "
        "guess, and a hill in that gap would not be cleared. Fetch the elevation, or add a file "
        "that covers the whole route."
    )
    return Caution("unknown_ground", text, {})


def _leaves_field(request: FlightRequest, sorties: Sequence[Sortie]) -> Caution | None:
    ground, launch = request.ground, _launch(sorties)
    if ground.boundary is None:
        return None
    said: list[str] = []
    changes: Changes = {}
    if is_launch_outside := are_off_field(ground, [launch])[0]:
        said.append(f"The launch is {launch.distance(ground.boundary):,.1f} m outside the field.")
    elif launch.distance(ground.boundary) > ON_THE_EDGE_M:
        said.append("The launch is in a hole of the field's boundary, such as a pond or a wood.")
    if said:
        changes |= _default_launch(request)
    if length_m := outside_m(ground, sorties):
        said.append(f"{max(length_m, 1):,.0f} m of the route is outside the boundary.")
        if request.filled.stay != "inside":
            changes["stay"] = "inside"
        elif not is_launch_outside:
            said.append("No way inside it joins the launch and all the stops.")
    if not said:
        return None
    what = "take off and land" if not length_m else "fly"
    said.append(f"Check that it is safe and allowed to {what} there.")
    return Caution("leaves_field", " ".join(said), changes)


def _stray_m(request: FlightRequest) -> float:
    """Return how far the drone may leave its line, if gusts grow with the wind and add to that."""
    return round(STRAY_M + _GUST_STRAY_M * request.filled.number("wind") / _GUSTY_WIND_M_S, 1)


def _thin_buffer(request: FlightRequest, sorties: Sequence[Sortie]) -> Caution | None:
    ground, stray_m = request.ground, _stray_m(request)
    gaps_m = zone_gaps_m(ground, legs_of(ground, sorties))
    if not gaps_m or gaps_m[0][0] >= stray_m - ROUNDING_M:
        return None
    gap_m, label = gaps_m[0]
    text = (
        f"The route passes {gap_m:.1f} m from {label}. In a wind of {request.filled.wind:g} m/s, "
        f"gusts can take the drone {stray_m:g} m off its route, which uses up that distance."
    )
    return Caution("thin_buffer", text, {"buffer": math.ceil(stray_m)})


def _crossed(request: FlightRequest, sorties: Sequence[Sortie]) -> Iterator[str]:
    """Say what some way home passes over, and should not."""
    ground, room_m = request.ground, max(_stray_m(request) - ROUNDING_M, LEAST_GAP_M)
    swept = np.concatenate([swept_triangles(route_m(ground, sortie)) for sortie in sorties])
    keep_outs = zones_of(ground, "keep_out")
    if near := [zone for zone in keep_outs if shapely.dwithin(swept, zone.shape, room_m).any()]:
        others = f" and {len(near) - 1} more" if len(near) > 1 else ""
        yield f"It can cross {near[0].label}{others}."
    fenced = fenced_area(ground)
    if fenced is not None and (is_out := shapely.dwithin(swept, fenced.boundary, room_m)).any():
        fence = nearest_zone(zones_of(ground, "fence"), swept[is_out][0])
        yield f"It can leave {fence.label}."
    if len(_unknown_parts(ground, swept)):
        yield "It can cross ground that the elevation file lacks, whose height is a guess."


def _too_high(
    request: FlightRequest, airspace: Airspace, sorties: Sequence[Sortie]
) -> tuple[str, Changes] | None:
    """Return how a way home breaks the ceiling, and a height of stops with which none would."""
    ground, ceiling_m = request.ground, request.limits.max_height
    spans_m = np.array([ground_span_m(ground, route_m(ground, sortie)) for sortie in sorties])
    returns_m = np.array([sortie.return_altitude_m for sortie in sorties])
    if DRONES[request.options.drone].mission_kind == "dji":
        returns_m = returns_m.clip(DJI_LOWEST_RETURN_M)
    error_m = terrain_errors_m(ground, airspace.launch_m)[1]
    climbed_m = (airspace.launch[2] + returns_m - spans_m[:, 0]).max() + error_m
    level_m = level_return_m(ground, sorties)
    text = (
        f"On it the drone can be {math.ceil(max(climbed_m, level_m))} m above the ground, which is "
        f"over the ceiling of {ceiling_m:g} m."
    )
    if climbed_m > ceiling_m + ROUNDING_M:  # the return altitude does it, so lower stops would too
        return text, {}
    if level_m <= ceiling_m + _BORNE_EXCESS_M:
        return None
    # Stops at another height move, so the relief of the whole field is allowed for.
    hull = shapely.GeometryCollection([field_area(ground), *legs_of(ground, sorties)]).convex_hull
    round_m = np.vstack([airspace.launch_m, shapely.get_coordinates(hull), airspace.launch_m])
    height_m = math.floor(airspace.ceiling_m - np.ptp(ground_span_m(ground, round_m)))
    height_m = max(height_m, math.ceil(airspace.floor_m))
    return text, {"height": height_m} if height_m != request.limits.height else {}


def _return_path(
    request: FlightRequest, airspace: Airspace, sorties: Sequence[Sortie]
) -> Caution | None:
    said = list(_crossed(request, sorties))
    changes: Changes = {}
    if too_high := _too_high(request, airspace, sorties):
        changes = {} if said else too_high[1]
        said.append(too_high[0])
    if not said:
        return None
    text = (
        f"A straight way home is not safe. {' '.join(said)} Set the autopilot as the pilot's page "
        "says, so that a lost link or a low battery keeps the drone on its route."
    )
    return Caution("return_path", text, changes)


def no_fence(
    request: FlightRequest, sorties: Sequence[Sortie], cautions: Sequence[Caution]
) -> tuple[Caution, ...]:
    """Return the caution that the missions have no fence, if it applies. It rests on the others."""
    for sortie in sorties if request.ground.centre else ():
        try:
            sortie_fence(
                request.ground, sortie, request.options.buffer, may_return_straight(cautions)
            )
        except InputError as why:
            text = (
                f"No fence can be made for sortie {sortie.number}, so the missions have none, and "
                f"nothing halts a drone that strays. {why}"
            )
            return (Caution("no_fence", text, {}),)
    return ()


def airspace_cautions(
    request: FlightRequest, airspace: Airspace, sorties: Sequence[Sortie]
) -> tuple[Caution, ...]:
    """Return the cautions on the ground, the field's edge and the way home that apply."""
    cautions = (
        _flat_ground(request),
        _unknown_ground(request, sorties),
        _leaves_field(request, sorties),
        _thin_buffer(request, sorties),
        _return_path(request, airspace, sorties),
    )
    return tuple(filter(None, cautions))


def _wandering_m(request: FlightRequest, choice: FlightChoice) -> float:
    """Return how far a device can go while data is collected, or 0 if that is too little to matter.

    It matters once a device leaves its shadowing, and a good part of its stop's ground.
    """
    schedule = choice.schedule
    one_hold_s = choice.task.drone.settle_s + float(schedule.work_s[0])
    distance_m = request.scenario.v * (one_hold_s if len(schedule.stops) == 1 else schedule.time_s)
    reach_m = request.ground.radius_m / math.sqrt(len(choice.poses))
    shadow_m = choice.task.propagation.channel.environment.correlation_m[0]
    return distance_m if distance_m > max(shadow_m, reach_m / 2) else 0.0


def _may_slip_past(request: FlightRequest, choice: FlightChoice) -> bool:
    """Return whether the devices are known to move, and have several stops to slip between."""
    do_move = request.ground.kind == "tracks" or is_given(request.scenario, "v")
    return do_move and len(choice.poses) > 1


def radio_cautions(request: FlightRequest, choice: FlightChoice) -> Iterator[Caution]:
    """Yield the cautions on the margin and on moving devices that apply."""
    if (margin_db := choice.task.radios.margin_db) < SAFE_MARGIN_DB and not choice.limit:
        kept = f"only {margin_db:g} dB of" if margin_db else "no"
        text = (
            f"This flight has {kept} margin for a radio that is worse than the model. Measured "
            "links at low angles were 7 dB worse or more."
        )
        if is_most := request.filled.margin == AUTO_MARGIN:
            text += " More margin would take another battery, or would not hold."
        yield Caution("thin_margin", text, {"margin": SAFE_MARGIN_DB if is_most else AUTO_MARGIN})
    if _may_slip_past(request, choice) and (distance_m := _wandering_m(request, choice)):
        yield Caution(
            "moving_devices",
            f"The flight takes the devices to be at rest. At {request.scenario.v:g} m/s, one could "
            f"go {distance_m:,.0f} m while the drone flies its {len(choice.poses)} stops, and be "
            "missed at all of them.",
            {"stops": 1} if choice.may_take_one_stop else {"v": 0},
        )


def _drone_notes(request: FlightRequest) -> Iterator[Note]:
    asked, options, preset = request.options, request.filled, known_drone(request.options)
    yield from (Note("overload", each.text) for each in excesses(asked) if each.key == "radio_mass")
    if not (preset and preset.max_takeoff_kg):
        whose = "" if preset else f"The mass is not that of the {DRONES[asked.drone].label}. "
        text = f"{whose}This drone's limits on load, speed and wind are not known, so check them."
        yield Note("unknown_limits", text)
    if (fastest_m_s := max(asked.cruise, options.number("wind"))) > FASTEST_MEASURED_M_S:
        yield Note(
            "high_airspeed",
            f"The drone's power was measured at airspeeds up to {FASTEST_MEASURED_M_S:g} m/s. At "
            f"{fastest_m_s:g} m/s, the energy is a guess.",
        )
    if (w_per_kg := stated_w_per_kg(asked)) < _LEAST_W_PER_KG and not options.hover_power:
        outcome = "Check that the endurance is that of this battery."
        if w_per_kg < LIFTLESS_W_PER_KG:
            outcome = "That lifts nothing, so the preset's draw for each kg is used."
        yield Note(
            "unlikely_drone",
            f"{options.battery:g} Wh for {options.endurance:g} min has {options.drone_mass:g} kg "
            f"stay up on {w_per_kg:.2g} W/kg, where the presets take about 100. {outcome}",
        )


def _field_notes(request: FlightRequest, choice: FlightChoice) -> Iterator[Note]:
    ground, parts = request.ground, shapely.get_parts(request.ground.boundary)
    is_scattered = shapely.area(parts).sum() <= _SCATTERED_SHARE * math.pi * ground.radius_m**2
    if len(parts) > 1 and is_scattered and (choice.limit or choice.schedule.sortie_count > 1):
        yield Note(
            "far_parcels",
            f"The field's {len(parts)} parcels lie up to {2 * ground.radius_m / 1000:,.1f} km "
            "apart, so much of the flight goes from one to the next. Choose fewer parcels, and "
            "plan a flight for each group from a launch of its own.",
        )
    if choice.short_db and not choice.task.stops and len(choice.poses) >= MAX_STOPS:
        yield Note(
            "too_large",
            f"Even {MAX_STOPS} stops, the most that a flight makes, are not enough. Split the "
            "field, and plan a flight over each part.",
        )


def _route_notes(request: FlightRequest, choice: FlightChoice) -> Iterator[Note]:
    airspace, speed_m_s = choice.task.airspace, request.scenario.v
    if (visits := len(choice.schedule.stops)) != len(choice.poses):
        places = "one place" if len(choice.poses) == 1 else f"{len(choice.poses)} places"
        yield Note(
            "split_stops",
            f"The {visits} stops are at {places}: where a battery ends before the work does, the "
            "next sortie comes back.",
        )
    are_still = choice.task.devices.are_fixed and speed_m_s == INPUTS["v"].default
    distance_m = _wandering_m(request, choice)
    if distance_m and not (are_still or _may_slip_past(request, choice)):  # which is a caution
        yield Note(
            "moving_devices",
            f"Devices are taken to be at rest. At {speed_m_s:g} m/s one could go "
            f"{distance_m:,.0f} m during this flight, and be elsewhere when its stop comes.",
        )
    if request.ground.terrain:
        text = (
            f"The route is from {airspace.floor_m:.0f} to {airspace.ceiling_m:.0f} m above the "
            "kept terrain, so that the clearance and the ceiling hold over the file's own ground."
        )
        if request.limits.height not in (None, *airspace.heights_m):
            text += f" That overrules height={request.limits.height:g}."
        yield Note("height_margins", text)


def flight_notes(request: FlightRequest, choice: FlightChoice) -> Iterator[Note]:
    """Yield the notes that apply to a flight."""
    task, station, most = choice.task, choice.station(0), request.limits.max_antennas
    if task.airspace.out_of_reach:
        yield Note("out_of_reach", task.airspace.out_of_reach)
    yield from _drone_notes(request)
    yield from _field_notes(request, choice)
    if not choice.is_settled:
        yield Note(
            "few_drops",
            f"{sizing_drops(task):,} drops set the holds and the power. That is too few to settle "
            f"a confidence of {task.service.confidence * 100:g}%.",
        )
    yield from _route_notes(request, choice)
    yield from station_notes(request.flown, task.devices, station, choice.pt_dbm, most)
    yield from ground_notes(task.propagation, request.ground, choice.poses)
