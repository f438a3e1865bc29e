"""A flight from above, over the field and its airspace, and from the side, over the ground."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from redcap_model.flights.result import Flight, Place, Sortie
from redcap_model.flights.verdict.fences import enforced_area
from redcap_model.flights.verdict.pictures import HeightProfile
from redcap_model.inputs.flight_options import DRONES
from redcap_model.radio.devices import ground_for
from redcap_model.radio.maps import ReliefMap, series
from redcap_model.studies.plan import ExplainedFlight

from .. import style
from ..style import Figure, Trace
from .airspace_layers import enforced_fence, range_limit, unknown_ground, view_of, zone_traces
from .field_map import (
    INK,
    PAPER,
    Bounds,
    Point,
    banner,
    contour_key,
    contours,
    device_marks,
    field_map,
    field_outline,
    ground_traces,
    map_layout,
    marks,
    outlines,
)

LAUNCH_CLICK = {
    "placeKeys": ("launch_east", "launch_north"),
    "clearedKeys": ("launch",),
    "tapLabel": "Launch here",
}
_DOT_PX, _SHARED_DOT_PX = 18, 26
_SAME_DOT = 1 / 50  # of a plot's size. The numbers of nearer stops would print over each other.

_MOST_NUMBERED = 20  # more would hide the route


def numbers_by_place(
    stops: Iterable[Point], plot_size_m: tuple[float, float], first: int = 1
) -> dict[Point, list[int]]:
    """Group the stops' numbers by place. Stops that a plot cannot tell apart share the first's."""

    def is_near(one: Point, other: Point) -> bool:
        shares = ((a - b) / size_m for a, b, size_m in zip(one, other, plot_size_m, strict=True))
        return math.hypot(*shares) < _SAME_DOT

    numbers: dict[Point, list[int]] = {}
    for number, place in enumerate(stops, first):
        shared = next((other for other in numbers if is_near(place, other)), place)
        numbers.setdefault(shared, []).append(number)
    return numbers


def _label(numbers: list[int]) -> str:
    whole = ",".join(map(str, numbers))
    return whole if len(whole) <= 3 else f"{numbers[0]}+"


def numbered_stops(numbers: dict[Point, list[int]]) -> Trace:
    """Draw a dot with its number for each place of `numbers_by_place`."""
    dots = marks(numbers, "Stops", INK, "circle", _DOT_PX)
    dots["marker"]["size"] = [_SHARED_DOT_PX if own[1:] else _DOT_PX for own in numbers.values()]
    dots["marker"]["opacity"] = 1  # Plotly fades dots whose sizes differ
    return dots | {
        "mode": "markers+text",
        "text": [_label(own) for own in numbers.values()],
        "textfont": {"color": PAPER, "size": 11},
    }


def _point(place: Place) -> Point:
    return place.east_m, place.north_m


def _stop_text(flight: Flight, number: int) -> str:
    stop = flight.stops[number - 1]
    return (
        f"Stop {number}, sortie {stop.sortie}: {stop.hold_s:,.0f} s<br>"
        f"{stop.height_m:.0f} m above the ground, heading {stop.heading_deg:.0f}°"
        + ("<br>A backup for devices that other stops miss" if stop.is_backup else "")
    )


def _launch_and_stops(flight: Flight, sorties: Sequence[Sortie], view_m: Bounds) -> list[Trace]:
    numbers = [point.stop for sortie in sorties for point in sortie.route if point.stop]
    size_m = max(view_m[2] - view_m[0], view_m[3] - view_m[1])
    places = (_point(flight.stops[number - 1]) for number in numbers)
    visits = numbers_by_place(places, (size_m, size_m), numbers[0])
    stops: Trace = numbered_stops(visits) | {
        "hovertext": ["<br>".join(_stop_text(flight, n) for n in own) for own in visits.values()],
        "hoverinfo": "text",
    }
    launch = _point(flight.launch)
    dots = zip(visits, stops["marker"]["size"], strict=True)
    covering_px = (px for place, px in dots if math.dist(place, launch) < _SAME_DOT * size_m)
    launch_px = max(covering_px, default=_DOT_PX) + 3  # to show from under a stop
    return [marks([launch], "Launch", style.AMBER, "square", launch_px), stops]


def _routes(sorties: Sequence[Sortie]) -> list[Trace]:
    routes = [list(map(_point, sortie.route)) for sortie in sorties]
    has_legs = any(sortie.distance_m for sortie in sorties)
    return [
        outlines(routes, "Route", PAPER, 5) | style.QUIET,
        outlines(routes, "Route", style.VIOLET, 2.5) | {"showlegend": has_legs},
    ]


def _airspace(
    flight: Flight,
    sorties: Sequence[Sortie],
    further: Sequence[Trace] = (),
    *,
    with_names: bool = True,
) -> tuple[list[Trace], Bounds]:
    """Return what limits the flight, and the view that holds the field, the route and `further`."""
    ground = ground_for(flight.field, flight.scenario.radius)
    places = [_point(point) for sortie in flight.sorties for point in sortie.route]
    is_dji = DRONES[flight.options.drone].mission_kind == "dji"
    name = "Fence, not on DJI" if is_dji else "Enforced fence"
    fence = enforced_fence((enforced_area(flight, sortie) for sortie in sorties), name)
    for trace in (fence, *further):
        places += [(x, y) for x, y in zip(trace["x"], trace["y"], strict=True) if y is not None]
    view_m = view_of(ground, places)
    traces = [
        unknown_ground(ground, view_m),
        range_limit(_point(flight.launch), flight.options.max_range),
        *zone_traces(ground.zones, flight.options.buffer, view_m, with_names=with_names),
        fence,
    ]
    return traces, view_m


def _relief(explained: ExplainedFlight) -> ReliefMap | None:
    """Return the relief with its heights counted from the launch, as a mission's are."""
    flight, relief = explained.flight, explained.map.relief
    if relief is None:
        return None
    launch_m = ground_for(flight.field, flight.scenario.radius).elevation_m(*_point(flight.launch))
    return replace(relief, ground_m=tuple(map(series, np.subtract(relief.ground_m, launch_m))))


def flight_map(explained: ExplainedFlight) -> Figure:
    """Draw the whole flight."""
    flight = explained.flight
    airspace, view_m = _airspace(flight, flight.sorties)
    over = [
        *_routes(flight.sorties),
        marks(map(_point, flight.sensors_at_risk), "At risk", style.PINK, "diamond", 10),
        marks([_point(flight.worst_spot)], "Worst spot", PAPER, "x", 12),
        *_launch_and_stops(flight, flight.sorties, view_m),
    ]
    return field_map(
        explained.map,
        field=flight.field,
        relief=_relief(explained),
        heights_above="the launch",
        checks=flight.checks,
        mapped_checks={"downlink", "uplink"},
        under=airspace,
        over=over,
        click=LAUNCH_CLICK,
        view_m=view_m,
    )


def route_map(
    explained: ExplainedFlight, sorties: Sequence[Sortie], further: Sequence[Trace] = ()
) -> Figure:
    """Draw some sorties and the airspace, without the radio's colours or the zones' names.

    `further` traces, in the field's metres, go over the route.
    """
    flight, relief = explained.flight, _relief(explained)
    airspace, view_m = _airspace(flight, sorties, further, with_names=False)
    traces = [
        *([contours(relief, flight.field)] if relief else []),
        field_outline(explained.map),
        *airspace,
        *([device_marks(explained.map)] if explained.map.kind == "fixed" else []),
        *_routes(sorties),
        *further,
        *_launch_and_stops(flight, sorties, view_m),
    ]
    keys = [contour_key("the launch", flight.field)] if relief else []
    return style.figure(traces, annotations=keys, **map_layout(view_m))


def sortie_starts_m(profiles: Sequence[HeightProfile]) -> list[float]:
    """Return where each sortie starts along the side view, which lays them end to end."""
    return list(accumulate((each.distance_m[-1] for each in profiles[:-1]), initial=0.0))


def height_profile(profiles: Sequence[HeightProfile], further: Sequence[Trace] = ()) -> Figure:
    """Draw the side view. `further` traces, in metres above the launch, go over the route."""
    starts_m = sortie_starts_m(profiles)
    sorties = list(zip(starts_m, profiles, strict=True))
    along_m = [start_m + at_m for start_m, each in sorties for at_m in each.distance_m]
    stops = [(start_m + at_m, up_m) for start_m, each in sorties for _, at_m, up_m in each.stops]
    returns_m = [each.return_altitude_m for each in profiles for _ in each.distance_m]
    if not (along_m[-1] or further):
        return style.blank("The drone rises straight above the launch, and comes straight down")

    def joined(name: str) -> list[float]:
        return [value for profile in profiles for value in getattr(profile, name)]

    dots = marks(stops, "Stops", INK, "circle", 7)
    if len(stops) <= _MOST_NUMBERED:
        size_m = max(along_m[-1], 1), max(joined("ceiling_m")) - min(joined("ground_m"))
        dots = numbered_stops(numbers_by_place(stops, size_m)) | {"cliponaxis": False} | style.QUIET
    is_assumed = any(each.is_assumed for each in profiles)
    ground = ground_traces(
        along_m, joined("ground_m"), joined("canopy_m"), max(joined("ceiling_m")), is_assumed
    )
    traces = [
        *ground,
        style.line(along_m, joined("floor_m"), "Clearance", style.AMBER, "dot"),
        style.line(along_m, joined("ceiling_m"), "Ceiling", style.GREY, "dash"),
        style.line(along_m, returns_m, "Return altitude", style.BLUE, "dashdot"),
        style.line(along_m, joined("altitude_m"), "Route", style.VIOLET),
        *further,
        dots,
    ]
    is_flat = any(each.is_flat_assumed for each in profiles)
    assumed = "The ground is assumed to be flat" if is_flat else "Part of this ground is assumed"
    assumption = banner(assumed) | {"y": 0, "yanchor": "bottom"}
    return style.figure(
        traces,
        xaxis=style.axis("Distance along the route (m)", hoverformat=".0f", exponentformat="none"),
        yaxis=style.axis("Above the launch (m)", hoverformat=".1f"),
        shapes=[style.guide("x", start_m, style.GREY) for start_m in starts_m[1:]],
        annotations=[assumption] if is_assumed else [],
        legend=style.COMPACT_LEGEND,
        hovermode="x unified",
    )
