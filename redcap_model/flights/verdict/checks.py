"""The five checks of a flight's verdict: downlink, uplink, standard, battery and airspace.

The last walks the routes as a flight prints them, against the limits and zones as they were given.
It uses none of the regions, profiles and tables that made the routes, so a fault in those fails it.
"""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from ...arrays import Floats
from ...fields.geometry.ground import Ground
from ...physics.standards import standard_check
from ...results import Check
from ..airspace.areas import fenced_area, field_area, kept_m, nearest_zone, zones_of
from ..airspace.heights import terrain_errors_m
from ..airspace.ways_home import highest_level_return_m
from ..choice import FlightChoice
from ..drone import excesses
from ..request import FlightRequest
from ..result import Sortie

ROUNDING_M = 0.05  # a flight prints its places and heights to a centimetre
ON_THE_EDGE_M = 0.25  # a field's text rounds its boundary, so this far past it is still on it

_SAMPLES_PER_STEP = 16  # of the terrain's grid
_MOST_SAMPLES = 100_000  # along one leg


def route_m(ground: Ground, sortie: Sortie) -> Floats:
    """Return rows of east, north, and up from the ground at the field's centre."""
    rows_m = np.array([(at.east_m, at.north_m, at.altitude_m) for at in sortie.route])
    if rows_m[0, :2].any():
        rows_m[:, 2] += ground.elevation_m(*rows_m[0, :2])
    return rows_m


def legs_of(ground: Ground, sorties: Sequence[Sortie]) -> NDArray[np.object_]:
    """Return each leg's track on its own, so that one flown twice counts twice. Some are points."""
    tracks_m = [route_m(ground, sortie)[:, :2] for sortie in sorties]
    ends_m = np.vstack([np.stack([each[:-1], each[1:]], axis=1) for each in tracks_m])
    return np.asarray(shapely.convex_hull(shapely.multipoints(ends_m)))


def farthest_m(sorties: Sequence[Sortie]) -> float:
    """Return the greatest distance from the launch, over the ground."""
    places_m = [(at.east_m, at.north_m) for sortie in sorties for at in sortie.route]
    return round(max(math.dist(place_m, places_m[0]) for place_m in places_m), 1)


def are_off_field(ground: Ground, shapes: Sequence[shapely.Geometry]) -> NDArray[np.bool_]:
    """Return whether each shape passes the boundary's outer rings. None does without a boundary."""
    if ground.boundary is None:
        return np.zeros(len(shapes), bool)
    field = field_area(ground).buffer(ON_THE_EDGE_M, quad_segs=2)
    shapely.prepare(field)
    return np.asarray(~shapely.covers(field, shapes))


def outside_m(ground: Ground, sorties: Sequence[Sortie]) -> float:
    """Return the length of route outside the boundary's outer rings."""
    legs = legs_of(ground, sorties)
    if not len(legs := legs[are_off_field(ground, list(legs))]):
        return 0.0
    return round(math.fsum(shapely.length(shapely.difference(legs, field_area(ground)))), 1)


def _heights_m(ground: Ground, sortie: Sortie) -> tuple[float, float]:
    """Return the least and the most that the route can be above the elevation file's own ground."""
    points_m, heights_m = route_m(ground, sortie), []
    for first, last in itertools.pairwise(points_m):
        steps = math.dist(first, last) / ground.terrain.step_m if ground.terrain else 0
        count = min(int(steps * _SAMPLES_PER_STEP), _MOST_SAMPLES) + 2
        east_m, north_m, up_m = np.linspace(first, last, count).T
        heights_m.append(up_m - ground.elevation_m(east_m, north_m))
    above_m, below_m = terrain_errors_m(ground, (points_m[0, 0], points_m[0, 1]))
    every_m = np.concatenate(heights_m)
    return float(every_m.min()) - above_m, float(every_m.max()) + below_m


def level_return_m(ground: Ground, sorties: Sequence[Sortie]) -> float:
    """Return how high over the ground a way home from above the return altitude can be, or 0."""
    if ground.terrain is None:
        return 0.0
    launch_m = sorties[0].route[0].east_m, sorties[0].route[0].north_m
    heights_m = []
    for sortie in sorties:
        points_m = route_m(ground, sortie)
        return_up_m = points_m[0, 2] - sortie.route[0].altitude_m + sortie.return_altitude_m
        heights_m.append(highest_level_return_m(ground.terrain, points_m, return_up_m))
    return max(heights_m) and max(heights_m) + terrain_errors_m(ground, launch_m)[1]


def _height_faults(request: FlightRequest, lowest_m: float, highest_m: float) -> Iterator[str]:
    clearance_m, canopy_m = request.options.clearance, request.ground_options.canopy
    if lowest_m < clearance_m + canopy_m - ROUNDING_M:
        over = f" over a canopy of {canopy_m:g} m" if canopy_m else ""
        where = f"{abs(lowest_m):.1f} m {'above' if lowest_m >= 0 else 'under'} the ground"
        yield f"The route passes {where}, and it must keep {clearance_m:g} m{over}."
    if highest_m > request.limits.max_height + ROUNDING_M:
        yield (
            f"The route is up to {highest_m:.1f} m above the ground, past the ceiling of "
            f"{request.limits.max_height:g} m."
        )


def zone_gaps_m(ground: Ground, legs: NDArray[np.object_]) -> list[tuple[float, str]]:
    """Return how near the route comes to each keep-out zone and the fences' edge, with names."""
    route = shapely.GeometryCollection(list(legs))
    gaps_m = [(route.distance(zone.shape), zone.label) for zone in zones_of(ground, "keep_out")]
    if (fenced := fenced_area(ground)) is not None:
        each_m = shapely.distance(legs, fenced.boundary) * shapely.covers(fenced, legs)
        fence = nearest_zone(zones_of(ground, "fence"), legs[each_m.argmin()])
        gaps_m.append((float(each_m.min()), f"the edge of {fence.label}"))
    return sorted(gaps_m)


def _place_faults(
    request: FlightRequest, sorties: Sequence[Sortie], gaps_m: list[tuple[float, str]]
) -> Iterator[str]:
    options = request.filled
    for gap_m, label in gaps_m[:1]:
        if gap_m == 0:
            yield f"The route crosses {label}."
        elif gap_m < (keep_m := kept_m(options.buffer)) - ROUNDING_M:
            yield f"The route comes within {gap_m:.1f} m of {label}, and must keep {keep_m:g} m."
    if options.max_range and (reach_m := farthest_m(sorties)) > options.max_range + ROUNDING_M:
        limit = f"max_range={options.max_range:g}"
        yield f"The route goes {reach_m:,.0f} m from the launch, past {limit}."
    stops = [shapely.Point(at.east_m, at.north_m) for s in sorties for at in s.route if at.stop]
    if options.stay == "inside" and are_off_field(request.ground, stops).any():
        yield (
            "A stop is outside the field, though stay=inside: the drone can reach no part of the "
            "field. Move the launch nearer, or allow stay=anywhere."
        )


def airspace_check(request: FlightRequest, sorties: Sequence[Sortie]) -> Check:
    """Check that every stop and leg keeps its height, its range, and its distance from zones."""
    ground = request.ground
    lows_m, highs_m = zip(*(_heights_m(ground, sortie) for sortie in sorties), strict=True)
    lowest_m, highest_m = min(lows_m), max(highs_m)
    gaps_m = zone_gaps_m(ground, legs_of(ground, sorties))
    faults = [
        *_height_faults(request, lowest_m, highest_m),
        *_place_faults(request, sorties, gaps_m),
    ]
    if faults:
        return Check("airspace", False, " ".join(faults))
    span = " to ".join(dict.fromkeys((f"{lowest_m:.0f}", f"{highest_m:.0f}")))
    under = "the ground" if ground.terrain else "ground that is taken to be flat"
    reach_m = farthest_m(sorties)
    text = f"The route is {span} m above {under}, and goes {reach_m:,.0f} m from the launch."
    more = [f"It keeps {gap_m:,.0f} m from {label}." for gap_m, label in gaps_m[:1]]
    if (level_m := level_return_m(ground, sorties)) > request.limits.max_height + ROUNDING_M:
        more.append(f"A straight way home can be {math.ceil(level_m)} m above the ground.")
    return Check("airspace", True, " ".join([text, *more]))


def _span(time_s: float) -> str:
    return f"{time_s:.0f} s" if time_s < 90 else f"{time_s / 60:,.0f} min"


def _radio(choice: FlightChoice, name: str, needed_db: float, verb: str) -> Check:
    spare_db, margin_db = choice.level_db - needed_db, choice.task.radios.margin_db
    if choice.short_db and spare_db < 0:
        text = f"Too few devices {verb}: the {name} is {max(-spare_db, 0.1):.1f} dB short"
        return Check(
            name, False, text + (f", with {margin_db:g} dB of margin." if margin_db else ".")
        )
    beyond = f" beyond the margin of {margin_db:g} dB" if margin_db else ""
    text = f"Enough devices {verb}, with {max(spare_db, 0):.1f} dB to spare{beyond}."
    return Check(name, True, text)


def _standard(request: FlightRequest, choice: FlightChoice) -> Check:
    band, scenario = request.band, request.flown
    half_ghz, (low_ghz, high_ghz) = scenario.bandwidth_mhz / 2000, band.range_ghz
    if low_ghz <= round(scenario.carrier_ghz - half_ghz, 9) <= round(high_ghz - 2 * half_ghz, 9):
        return standard_check(scenario, len(choice.beams), choice.pt_dbm, band.name)
    text = (
        f"The cell is {scenario.bandwidth_mhz:g} MHz wide, and reaches outside {band.name}. "
        f"Keep carrier_ghz from {low_ghz + half_ghz:g} to {high_ghz - half_ghz:g} GHz."
    )
    return Check("standard", False, text)


def _past_one_battery(choice: FlightChoice) -> str:
    drone, scheduler = choice.task.drone, choice.scheduler
    battery_s, trip_s = drone.budget_j / drone.hold_w, scheduler.trip_j / drone.hold_w
    usable = f"A battery lasts {_span(battery_s)} above its reserve"
    if scheduler.ends_j + scheduler.settle_j >= drone.budget_j:
        rising = _span(scheduler.ends_s + drone.settle_s)
        return f"{usable}, and it takes {rising} just to rise, settle and land."
    if trip_s >= 0.9 * battery_s:
        return f"{usable}, and the trip to the farthest stop and back takes {_span(trip_s)}."
    payload_s = float(choice.task.radios.payload_s(choice.deciding_gain_db))
    if trip_s + payload_s >= battery_s:
        return (
            f"{usable}. A payload goes whole at one stop, and the slowest that must be collected "
            f"takes {_span(payload_s)}."
        )
    return f"{usable}, and the data takes {_span(choice.schedule.time_s)} to collect."


def _battery(request: FlightRequest, choice: FlightChoice) -> Check:
    drone, energies_j = choice.task.drone, choice.schedule.energies_j
    if too_much := excesses(request.options):
        return Check("battery", False, " ".join(each.text for each in too_much))
    if energies_j.max() > drone.budget_j:
        return Check("battery", False, _past_one_battery(choice))
    if len(energies_j) > (most := choice.task.max_sorties):
        text = f"The flight takes {len(energies_j)} sorties, past the limit of {most}."
        return Check("battery", False, text)
    share = energies_j.max() / drone.battery_j
    which = "The flight" if len(energies_j) == 1 else f"The longest of {len(energies_j)} sorties"
    usable = 1 - request.options.reserve
    text = f"{which} takes {share:.0%} of a battery, and {usable:.0%} may be used."
    return Check("battery", choice.limit != "battery", text)


def flight_checks(request: FlightRequest, choice: FlightChoice) -> tuple[Check, ...]:
    """Return whether each part of the verdict holds, and why."""
    radios = choice.task.radios
    return (
        _radio(choice, "downlink", radios.sensitivity_dbm - radios.limit_dbm, "can hear the drone"),
        _radio(choice, "uplink", radios.uplink.needed_gain_db, "can attach"),
        _standard(request, choice),
        _battery(request, choice),
    )
