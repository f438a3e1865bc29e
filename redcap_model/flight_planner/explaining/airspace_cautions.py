"""What makes a route that keeps every limit amber: ground that is a guess, or its way home."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ...fields.geometry.ground import Ground
from ...results import Caution
from ..airspace import Airspace
from ..airspace.areas import STRAY_M, fenced_area, field_area, nearest_zone, zones_of
from ..airspace.heights import terrain_errors_m
from ..airspace.ways_home import ground_span_m, swept_triangles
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
)

Changes = dict[str, bool | float | str | None]

# A level return from a stop at the ceiling is over it wherever the ground dips. The check says so,
# and it is a caution past this share of the ceiling: an assumption, which makes 150 m of 120.
LEVEL_RETURN_SHARE = 0.25

_LAUNCH_KEYS = ("launch", "launch_east", "launch_north")
_IF_THE_LINK_IS_LOST = "If the control link is lost, the drone flies straight home."
_INSTEAD = "Set the autopilot to follow the mission instead, or move the launch."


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


def _crossed(ground: Ground, sorties: Sequence[Sortie]) -> Iterator[str]:
    """What some way home passes over, and should not."""
    swept = np.concatenate([swept_triangles(route_m(ground, sortie)) for sortie in sorties])
    keep_outs = zones_of(ground, "keep_out")
    if near := [zone for zone in keep_outs if shapely.dwithin(swept, zone.shape, STRAY_M).any()]:
        others = f" and {len(near) - 1} more" if len(near) > 1 else ""
        yield f"That way can cross {near[0].label}{others}."
    fenced = fenced_area(ground)
    if fenced is not None and (is_out := shapely.dwithin(swept, fenced.boundary, STRAY_M)).any():
        fence = nearest_zone(zones_of(ground, "fence"), swept[is_out][0])
        yield f"That way can leave {fence.label}."
    if len(_unknown_parts(ground, swept)):
        yield (
            "That way can cross ground that the elevation file lacks, where the return altitude "
            "is a guess."
        )


def _too_high(
    request: FlightRequest, airspace: Airspace, sorties: Sequence[Sortie]
) -> tuple[str, Changes] | None:
    """How a way home breaks the ceiling, and a height for the stops with which none would."""
    ground, ceiling_m = request.ground, request.limits.max_height
    if ground.terrain is None:
        return None
    spans_m = np.array([ground_span_m(ground, route_m(ground, sortie)) for sortie in sorties])
    returns_m = airspace.launch[2] + np.array([sortie.return_altitude_m for sortie in sorties])
    error_m = terrain_errors_m(ground, airspace.launch[:2])[1]
    past = f"m above lower ground, past the ceiling of {ceiling_m:g} m."
    if (climbed_m := (returns_m - spans_m[:, 0]).max() + error_m) > ceiling_m + ROUNDING_M:
        return f"To clear the highest ground, it is up to {math.ceil(climbed_m)} {past}", {}
    borne_m = LEVEL_RETURN_SHARE * ceiling_m
    if (level_m := level_return_m(ground, sorties)) <= ceiling_m + borne_m:
        return None
    # Stops at another height move, so the relief of the whole field is allowed for.
    hull = shapely.GeometryCollection([field_area(ground), *legs_of(ground, sorties)]).convex_hull
    round_m = np.vstack([airspace.launch[:2], shapely.get_coordinates(hull), airspace.launch[:2]])
    height_m = math.floor(airspace.ceiling_m + borne_m - np.ptp(ground_span_m(ground, round_m)))
    height_m = max(height_m, math.ceil(airspace.floor_m))
    changes: Changes = {"height": height_m} if height_m != request.limits.height else {}
    return f"It keeps its altitude, and so is up to {math.ceil(level_m)} {past}", changes


def _return_path(
    request: FlightRequest, airspace: Airspace, sorties: Sequence[Sortie]
) -> Caution | None:
    said = list(_crossed(request.ground, sorties))
    changes: Changes = {}
    if too_high := _too_high(request, airspace, sorties):
        changes = {} if said else too_high[1]
        said.append(too_high[0])
    if not said:
        return None
    return Caution("return_path", " ".join([_IF_THE_LINK_IS_LOST, *said, _INSTEAD]), changes)


def airspace_cautions(
    request: FlightRequest, airspace: Airspace, sorties: Sequence[Sortie]
) -> tuple[Caution, ...]:
    """The cautions on the ground, the field's edge and the way home that apply."""
    found = (
        _flat_ground(request),
        _unknown_ground(request, sorties),
        _leaves_field(request, sorties),
        _return_path(request, airspace, sorties),
    )
    return tuple(filter(None, found))
