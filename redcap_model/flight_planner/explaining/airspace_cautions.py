"""What makes a route that keeps every limit amber: ground that is a guess, or its way home."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ...fields.geometry.ground import Ground
from ...inputs.drones import DRONES
from ...inputs.spec import InputError
from ...results import Caution
from ..airspace import Airspace
from ..airspace.areas import STRAY_M, fenced_area, field_area, nearest_zone, zones_of
from ..airspace.heights import terrain_errors_m
from ..airspace.ways_home import DJI_LOWEST_RETURN_M, ground_span_m, swept_triangles
from ..flight_result import Sortie
from ..request import FlightRequest
from .airspace_verdict import (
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

Changes = dict[str, bool | float | str | None]

_BORNE_EXCESS_M = 3.0  # assumed: a level way home may pass the ceiling by this much
# ArduCopter's simulated drone strayed by so much in the gusts of a wind of so many m/s.
_GUST_STRAY_M, _GUSTY_WIND_M_S = 3.2, 8.0
_LAUNCH_KEYS = ("launch", "launch_east", "launch_north")


def _default_launch(request: FlightRequest) -> Changes:
    return {key: None for key in _LAUNCH_KEYS if getattr(request.options, key) is not None}


def _launch(sorties: Sequence[Sortie]) -> shapely.Point:
    return shapely.Point(sorties[0].route[0].east_m, sorties[0].route[0].north_m)


def _unknown_parts(ground: Ground, shapes: NDArray[np.object_]) -> NDArray[np.object_]:
    """What the shapes have over the terrain's gaps, or past its grid."""
    if ground.terrain is None:
        return shapes[:0]
    grid = shapely.box(*ground.terrain.bounds_m)
    known = grid if ground.gaps is None else grid.difference(ground.gaps)
    shapely.prepare(known)
    return np.asarray(shapely.difference(shapes[~shapely.covers(known, shapes)], known))


def is_flat_assumed(request: FlightRequest) -> bool:
    """Whether a real place is taken to be flat, without the user's word for it."""
    ground = request.ground
    return ground.centre is not None and ground.terrain is None and not request.options.flat


def is_over_unknown_ground(ground: Ground, sortie: Sortie) -> bool:
    """Whether the route, or its launch, is over ground that the elevation file lacks."""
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
    """How a way home breaks the ceiling, and a height for the stops with which none would."""
    ground, ceiling_m = request.ground, request.limits.max_height
    spans_m = np.array([ground_span_m(ground, route_m(ground, sortie)) for sortie in sorties])
    returns_m = np.array([sortie.return_altitude_m for sortie in sorties])
    if DRONES[request.options.drone].mission_kind == "dji":
        returns_m = returns_m.clip(DJI_LOWEST_RETURN_M)
    error_m = terrain_errors_m(ground, airspace.launch[:2])[1]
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
    round_m = np.vstack([airspace.launch[:2], shapely.get_coordinates(hull), airspace.launch[:2]])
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
    """The cautions on the ground, the field's edge and the way home that apply."""
    found = (
        _flat_ground(request),
        _unknown_ground(request, sorties),
        _leaves_field(request, sorties),
        _thin_buffer(request, sorties),
        _return_path(request, airspace, sorties),
    )
    return tuple(filter(None, found))
