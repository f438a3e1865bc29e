"""A flight with its map and profiles, and its remedies."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

from ..flight_planner.explaining.pictures import (
    FlightMap,
    HeightProfile,
    flight_map,
    height_profile,
)
from ..flight_planner.flight_result import Flight
from ..flight_planner.flights import SolvedFlight, find_flight, found_remedies
from ..flight_planner.margins import MarginCost as MarginCost
from ..flight_planner.margins import WorseRadio as WorseRadio
from ..flight_planner.margins import margin_costs, worse_radios
from ..flight_planner.request import flight_request
from ..inputs.permalinks import FLIGHT_KEYS, Permalink
from ..inputs.scenario import as_read_by
from ..output.flight_wording import flight_remedy_label
from ..radio.relief import PathProfile, path_profile
from ..summary import Offer


@dataclass(frozen=True)
class ExplainedFlight:
    flight: Flight  # without remedies, which take further searches
    map: FlightMap
    height_profiles: tuple[HeightProfile, ...]  # one for each sortie
    worst_path: PathProfile  # from the worst spot's best stop


@dataclass(frozen=True)
class MarginCharts:
    """What margin costs, and what the flight brings home over a radio worse than the model."""

    margin_db: float
    costs: tuple[MarginCost, ...]
    worse: tuple[WorseRadio, ...]


def flight_link(link: Permalink) -> Permalink:
    """Only what a flight reads, so that the sliders that play no part in it start no new search."""
    scenario = as_read_by("flight", link.scenario)
    return dataclasses.replace(link.narrowed(*FLIGHT_KEYS), scenario=scenario)


def flying_for(link: Permalink) -> SolvedFlight:
    """Return the URL's flight, with what it was made from and without remedies."""
    field_text = link.options.field
    return find_flight(
        flight_request(link.scenario, field_text, link.plan, link.ground, link.flight)
    )


def explained_flight(link: Permalink) -> ExplainedFlight:
    flying = flying_for(link)
    flight, found, spot = flying.flight, flying.found, flying.flight.worst_spot
    pose = flight.stops[spot.stop - 1].pose
    return ExplainedFlight(
        flight,
        flight_map(found),
        tuple(height_profile(flying.request, found, sortie) for sortie in flight.sorties),
        path_profile(found.task.propagation, pose, (spot.east_m, spot.north_m)),
    )


def each_remedy(link: Permalink) -> Iterator[Offer]:
    """Yield each change that makes the flight hold, as soon as it is found."""
    for remedy in found_remedies(flying_for(link)):
        yield Offer(flight_remedy_label(remedy), {**remedy.changes})


def flight_offers(link: Permalink) -> tuple[Offer, ...]:
    """Return all of `each_remedy`."""
    return tuple(each_remedy(link))


def margin_charts(link: Permalink) -> MarginCharts:
    """The two charts of the margin."""
    flying = flying_for(link)
    request, found = flying.request, flying.found
    return MarginCharts(
        flying.flight.margin_db, margin_costs(flying.margins), worse_radios(request, found)
    )
