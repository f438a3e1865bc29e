"""The steps of a debrief: find the flights, set them against the plan, learn, and report."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from ..arrays import Floats
from ..fields.geometry.frame import LonLat, to_degrees
from ..fields.geometry.ground import Ground
from ..flights.drone import Drone, drone_of, landing_cost, take_off_cost
from ..flights.request import FlightRequest, flight_request
from ..flights.result import Flight, Sortie
from ..inputs.environments import Environment
from ..inputs.permalinks import Permalink, edit_link
from ..inputs.spec import format_value
from ..results import Note
from .channel_fit import learn_channel, untold_channel
from .comparison import (
    NEAR_STOP_M,
    Flown,
    against_plan,
    learn_hover_power,
    least_height_m,
    place_of,
    planned_least_height_m,
    route_of,
    stop_numbers,
    without_plan,
)
from .files import naming
from .interface import Debrief, Estimate, FlownSortie, FlownStop, Phase
from .levels import Levels, NoLevelsError, measured_links
from .recording import Log, Recording, cleaned
from .tracks import ALOFT_M, PHASES, Track, phase_times_s, tracks_of

_LONG_GAP_S = 10.0

BETWEEN_FLIGHTS = Note(
    "between_flights",
    "The radio's intervals are for this flight. The loss on another may differ by 3 dB, so keep "
    "a margin of at least that.",
)
NO_PLAN = Note(
    "no_plan",
    "There is no plan to compare with, as no field with a place on Earth was given. Give the URL "
    "of the plan that was flown.",
)
OWN_ENVIRONMENT = Note(
    "own_environment",
    "The answer's link cannot hold an Environment of your own. Use what was learnt with yours.",
)

_TRACK_STEP_M = 2.0
_TRACK_POINTS = 2000  # about the most of all sorties together

_SAME_PLACE_M = 500.0  # a track that stays farther from the planned route is another flight's


def _off_plan_notes(
    stops: Sequence[FlownStop], missed: Sequence[int], has_levels: bool
) -> list[Note]:
    """Note the planned stops at which the drone did not hover, or only some way off."""
    off_m = max((stop.off_m or 0 for stop in stops), default=0)
    if not missed and off_m <= NEAR_STOP_M:
        return []
    text = f"The drone hovered up to {off_m:.0f} m from the planned stops."
    if missed:
        listed = ", ".join(map(str, missed))
        text = f"The drone did not hover at planned stop{'s' * (len(missed) > 1)} {listed}."
    text += " Check that this is the plan that was flown."
    if has_levels and any(stop.planned_stop for stop in stops):
        text += " The levels are fitted with its panel, beams and power."
    return [Note("off_plan", text)]


def _log_notes(log: Log, flights: Sequence[Flown]) -> list[Note]:
    """Note what the flights of a log lack, and that there are several."""
    tracks = [flown.track for flown in flights]
    unpowered = sum(track.power_w is None for track in tracks)
    gap_s = max(track.longest_gap_s for track in tracks)
    drift_m = max(abs(track.drift_m) for track in tracks)
    remarks = {
        "several_flights": len(tracks) > 1
        and f"The log has {len(tracks)} flights. Their times and energies are added up.",
        "no_current": unpowered > 0
        and "The log does not give the battery's current and voltage"
        + f" for {unpowered} of its flights" * (unpowered < len(tracks))
        + ", so the energy is unknown.",
        "several_batteries": len(log.powers) > 1
        and f"The powers of {len(log.powers)} batteries are added up. Check that none is a copy.",
        "no_heading": any(track.heading_deg is None for track in tracks)
        and "The log has no heading. Levels count only at planned stops, with the planned heading.",
        "starts_aloft": any(track.starts_aloft for track in tracks)
        and "The log starts in the air, so its times and energy lack the take-off."
        + " Its heights count from the lower of its two ends."
        * (not log.recording.is_above_launch),
        "drift": drift_m > ALOFT_M
        and f"The drone landed where it took off, at a height that differs by {drift_m:.0f} m. "
        "The log's heights may have drifted by as much.",
        "ends_aloft": any(track.ends_aloft for track in tracks)
        and "The log ends in the air, so its times and energy lack the rest of the flight.",
        "gap": gap_s > _LONG_GAP_S
        and f"The log has a gap of {gap_s:,.0f} s, across which the track is taken as straight.",
    }
    return [Note(code, text) for code, text in remarks.items() if text]


def _rounded(value: float | None, digits: int = 1) -> float | None:
    return None if value is None else round(float(value), digits) + 0.0


def _planned_phases_s(flight: Flight, sortie: Sortie, drone: Drone) -> Floats:
    take_off_s = take_off_cost(drone, sortie.route[0].altitude_m)[0]
    landing_s = landing_cost(drone, sortie.route[-1].altitude_m)[0]
    station_s = sum(flight.stops[number - 1].hold_s for number in stop_numbers(sortie))
    travel_s = max(sortie.duration_s - take_off_s - station_s - landing_s, 0)
    return np.array([take_off_s, travel_s, station_s, landing_s])


def _totals(
    flights: Sequence[Flown], request: FlightRequest, flight: Flight | None
) -> dict[str, Any]:
    """Return the times, energies and least heights of a `Debrief`, by its keys."""
    planned, ground = [each.planned for each in flights if each.planned], request.ground
    flown_s = np.sum([phase_times_s(each.track, each.hovers) for each in flights], axis=0)
    energies_wh = [wh for each in flights if (wh := each.track.energy_wh) is not None]
    planned_s: Sequence[float | None] = [None] * len(PHASES)
    total_s = total_wh = least_m = None
    if flight:
        drone = drone_of(request.options)
        planned_s = np.sum([_planned_phases_s(flight, each, drone) for each in planned], axis=0)
        total_s = sum(each.duration_s for each in planned)
        total_wh = sum(each.energy_wh for each in planned)
        least_m = min(planned_least_height_m(flight, each, ground) for each in planned)
    return {
        "flown_s": _rounded(flown_s.sum()),
        "planned_s": _rounded(total_s),
        "energy_wh": _rounded(sum(energies_wh), 2) if len(energies_wh) == len(flights) else None,
        "planned_energy_wh": _rounded(total_wh, 2),
        "least_height_m": _rounded(min(least_height_m(each) for each in flights)),
        "planned_least_height_m": _rounded(least_m),
        "phases": tuple(
            Phase(name=name, planned_s=_rounded(planned_s[at]), flown_s=round(float(seconds), 1))
            for at, (name, seconds) in enumerate(zip(PHASES, flown_s, strict=True))
        ),
    }


def _thinned_m(places_m: Floats, most: int) -> tuple[tuple[float, float, float], ...]:
    """Return points a step apart, so that a hover's wander is one point."""
    length_m = np.linalg.norm(np.diff(places_m[::5], axis=0), axis=1).sum()
    step_m, points = max(_TRACK_STEP_M, length_m / most), (places_m.round(1) + 0.0).tolist()
    kept = points[:1]
    for point in points[1:-1]:
        if sum((a - b) ** 2 for a, b in zip(point, kept[-1], strict=True)) >= step_m**2:
            kept.append(point)
    return tuple(map(tuple, [*kept, points[-1]]))


def _sorties(flights: Sequence[Flown], log: Log) -> tuple[FlownSortie, ...]:
    """Return a sortie for each flight of the log."""
    return tuple(
        FlownSortie(
            number=number,
            planned_sortie=flown.planned.number if flown.planned else None,
            start_s=round(float(flown.track.time_s[0] - log.zero_s), 1),
            flown_s=round(flown.track.duration_s, 1),
            energy_wh=_rounded(flown.track.energy_wh, 2),
            track_m=_thinned_m(flown.track.places_m, max(_TRACK_POINTS // len(flights), 100)),
        )
        for number, flown in enumerate(flights, 1)
    )


def _flown_stops(flights: Sequence[Flown], log: Log, origin: LonLat) -> Iterator[FlownStop]:
    """Yield the stops in the order flown. The tracks' metres are from `origin`."""
    for number, flown in enumerate(flights, 1):
        for hover in flown.hovers:
            stop = hover.stop
            lon, lat = to_degrees(origin, *hover.place_m[:2])
            off_m = float(np.linalg.norm(hover.place_m - place_of(stop))) if stop else None
            yield FlownStop(
                sortie=number,
                planned_stop=hover.stop_number,
                lon=round(float(lon), 7),
                lat=round(float(lat), 7),
                altitude_m=round(float(hover.place_m[2]), 1),
                start_s=round(hover.start_s - log.zero_s, 1),
                on_station_s=round(hover.duration_s, 1),
                planned_s=stop.hold_s if stop else None,
                off_m=_rounded(off_m),
            )


def _missed_stops(flights: Sequence[Flown]) -> tuple[int, ...]:
    """Return the planned stops, of the sorties that were flown, at which no flight hovered."""
    planned = {number for each in flights if each.planned for number in stop_numbers(each.planned)}
    visited = {hover.stop_number for each in flights for hover in each.hovers}
    return tuple(sorted(planned - visited))


def _moved(track: Track, east_m: Floats, north_m: Floats) -> Track:
    places_m = np.column_stack([east_m, north_m, track.places_m[:, 2]])
    return dataclasses.replace(track, places_m=places_m)


def _over_field(track: Track, log: Log, ground: Ground) -> Track:
    return _moved(track, *ground.from_lon_lat(*to_degrees(log.origin, *track.places_m[:, :2].T)))


def _distance_m(track: Track, flight: Flight) -> float:
    route = shapely.linestrings(np.vstack([route_of(each)[:, :2] for each in flight.sorties] * 2))
    return float(shapely.distance(route, shapely.points(track.places_m[::10, :2])).min())


def _against(
    tracks: Sequence[Track], log: Log, flight: Flight, ground: Ground
) -> tuple[list[Flown], list[Note]]:
    """Return the flights that are over the plan's field, if any, and a note on the others."""
    placed = [_over_field(track, log, ground) for track in tracks]
    distances_m = [_distance_m(track, flight) for track in placed]
    near = [track for track, m in zip(placed, distances_m, strict=True) if m <= _SAME_PLACE_M]
    flights = [against_plan(track, n, flight, ground) for n, track in enumerate(near, 1)]
    if not near:
        text = (
            f"The log is from another place, {min(distances_m) / 1000:,.1f} km from the planned "
            "route. It is shown without the plan."
        )
        return [], [Note("another_place", text)]
    text = f"{len(tracks) - len(near)} of the log's flights, from another place, were left out."
    return flights, [Note("another_place", text)] if len(near) < len(tracks) else []


def _learnt(estimates: Sequence[Estimate]) -> dict[str, float | str]:
    """The fit is about the line of sight, and its values stand in for links that lack it."""
    learnt: dict[str, float | str] = {e.key: e.value for e in estimates if e.value is not None}
    return learnt | ({"sky": "open"} if "extra_loss" in learnt else {})


def _learnt_query(link: Permalink, learnt: dict[str, float | str]) -> str:
    measured = dict.fromkeys([*filter(None, link.options.measured.split(",")), *learnt])
    edits = {key: format_value(value) for key, value in learnt.items()}
    return edit_link(link, edits | {"measured": ",".join(measured)}).query()


def debrief_of(
    recording: Recording,
    levels: Levels | None,
    link: Permalink,
    plan_flight: Callable[[], Flight],
) -> Debrief:
    """`plan_flight` gives the link's flight, and is called only for a field on the Earth."""
    with naming("The log", recording.name, recording.notes):
        log = cleaned(recording)
        tracks = tracks_of(log)
    request = flight_request(*link.flight_inputs())
    flight, flights, notes = None, list[Flown](), [NO_PLAN]
    if request.ground.centre is not None:
        flight = plan_flight()
        flights, notes = _against(tracks, log, flight, request.ground)
        if isinstance(own := flight.scenario.environment, Environment):
            scenario = dataclasses.replace(link.scenario, environment=own)
            request = flight_request(*dataclasses.replace(link, scenario=scenario).flight_inputs())
            notes.append(OWN_ENVIRONMENT)
    origin = request.ground.centre
    if not flights or origin is None:
        launch_m = tracks[0].places_m[0, :2]
        lon, lat = to_degrees(log.origin, *launch_m)
        flight, origin = None, (float(lon), float(lat))
        flights = [without_plan(_moved(t, *(t.places_m[:, :2] - launch_m).T)) for t in tracks]
    notes += [*recording.notes, *_log_notes(log, flights)]
    stops, missed = tuple(_flown_stops(flights, log, origin)), _missed_stops(flights)
    notes += _off_plan_notes(stops, missed, bool(levels))
    power, power_notes = learn_hover_power(flights, link.flight, request.ground.centre is not None)
    notes += power_notes
    estimates: tuple[Estimate, ...] = ()
    level_fit = None
    if levels:
        notes += levels.notes
        try:
            measured, level_notes = measured_links(levels, log, flights, request, flight)
            notes += level_notes
            estimates, level_fit = learn_channel(measured, request, notes)
        except NoLevelsError as error:
            estimates = untold_channel(request, "No level could be used.")
            notes.append(Note("levels_unused", str(error)))
    if any(each.value is not None for each in estimates):
        notes.append(BETWEEN_FLIGHTS)
    learnt = _learnt((power, *estimates))
    return Debrief(
        format=recording.format,
        **_totals(flights, request, flight),
        sorties=_sorties(flights, log),
        stops=stops,
        missed_stops=missed,
        learnt=learnt,
        estimates=(power, *estimates),
        level_fit=level_fit,
        link=_learnt_query(link, learnt),
        notes=tuple(notes),
    )
