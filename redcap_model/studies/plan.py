"""What Plan's views compute: a flight or a hover, with its map, remedies and alternatives."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from ..flights.margins import MarginCost as MarginCost
from ..flights.margins import WorseRadio as WorseRadio
from ..flights.margins import margin_costs, worse_radios
from ..flights.planner import SolvedFlight, find_flight, flight_remedies, found_remedies
from ..flights.request import request_of
from ..flights.result import Flight
from ..flights.verdict.pictures import FlightMap, HeightProfile, flight_map, height_profile
from ..hovers.alternatives import Alternative, hovers_by_height, hovers_by_panel
from ..hovers.checks import hover_checks
from ..hovers.coverage import Coverage, SpotBudget, hover_coverage, worst_spot_budget
from ..hovers.planner import find_hover
from ..hovers.remedies import hover_remedies
from ..hovers.task import Plan, SolvedHover, hover_request
from ..inputs.bands import DEFAULT_BAND, FLIGHT_BANDS, band_holding
from ..inputs.permalinks import FLIGHT_KEYS, HOVER_KEYS, Permalink, edit_link
from ..inputs.scenario import as_read_by, is_given
from ..inputs.spec import InputError, format_value
from ..radio.maps import PathProfile, ReliefMap, path_profile, relief_map
from ..results import Changes, Check
from ..runtime.execution import TooMuchWorkError, in_stages
from ..summaries.flight import flight_headline, flight_remedy_label, flight_verdict
from ..summaries.hover import hover_summary, remedy_label
from ..summary import Offer, Summary

_MOST_WORK = 1e9  # a flight that takes more is not worth the wait, unasked
_WIDEST_M = 10_000  # a field's radius, past which no preset drone gets to its edge and back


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


def solved_flight(link: Permalink) -> SolvedFlight:
    """Return the URL's flight, with what it was made from and without remedies."""
    return find_flight(request_of(link))


def explained_flight(link: Permalink) -> ExplainedFlight:
    flying = solved_flight(link)
    flight, choice, spot = flying.flight, flying.choice, flying.flight.worst_spot
    pose = flight.stops[spot.stop - 1].pose
    return ExplainedFlight(
        flight,
        flight_map(choice),
        tuple(height_profile(flying.request, choice, sortie) for sortie in flight.sorties),
        path_profile(choice.task.propagation, pose, (spot.east_m, spot.north_m)),
    )


def each_remedy(link: Permalink) -> Iterator[Offer]:
    """Yield each change that makes the flight hold, as soon as it is found."""
    for remedy in found_remedies(solved_flight(link)):
        yield Offer(flight_remedy_label(remedy), {**remedy.changes})


def flight_offers(link: Permalink) -> tuple[Offer, ...]:
    """Return all of `each_remedy`."""
    return tuple(each_remedy(link))


def margin_charts(link: Permalink) -> MarginCharts:
    """The two charts of the margin."""
    flying = solved_flight(link)
    request, choice = flying.request, flying.choice
    return MarginCharts(
        flying.flight.margin_db, margin_costs(flying.margins), worse_radios(request, choice)
    )


@dataclass(frozen=True)
class ExplainedHover:
    plan: Plan
    coverage: Coverage
    budget: SpotBudget
    checks: tuple[Check, ...]
    relief: ReliefMap | None  # None on flat ground, as is the next
    worst_path: PathProfile | None


def hover_link(link: Permalink) -> Permalink:
    """Only what a plan reads, so that the sliders that play no part in it start no new search."""
    scenario = as_read_by("hover", link.scenario)
    return dataclasses.replace(link.narrowed(*HOVER_KEYS), scenario=scenario)


def remedies_link(link: Permalink) -> Permalink:
    """With what a flight reads too, since one is tried."""
    return dataclasses.replace(hover_link(link), flight=link.flight)


def solved_hover(link: Permalink) -> SolvedHover:
    """Return the URL's hover, with what it was made from."""
    return find_hover(hover_request(link.scenario, link.options.field, link.hover, link.ground))


def explained_hover(link: Permalink) -> ExplainedHover:
    planning = solved_hover(link)
    plan, propagation = planning.plan, planning.task.demand.propagation
    coverage, pose = hover_coverage(planning), plan.station.pose
    relief, worst = relief_map(propagation, [pose]), coverage.worst
    path = path_profile(propagation, pose, (worst.east_m, worst.north_m)) if relief else None
    budget, checks = worst_spot_budget(planning), hover_checks(planning)
    return ExplainedHover(plan, coverage, budget, checks, relief, path)


def explained_summary(link: Permalink, explained: ExplainedHover) -> Summary:
    """Return all that is said of the hover."""
    return hover_summary(link, explained.plan, explained.checks, explained.budget)


def _flown(link: Permalink, changes: Changes) -> SolvedFlight | None:
    """The flight that the changed link opens, unless that is refused."""
    edits = {key: None if value is None else format_value(value) for key, value in changes.items()}
    try:
        return in_stages([partial(solved_flight, edit_link(link, edits))], _MOST_WORK)[0]
    except TooMuchWorkError as error:
        if error.work <= _MOST_WORK:  # the caller's own limit, which it may lift
            raise
    except InputError:
        pass
    return None


def _in_each_band(link: Permalink) -> list[Changes]:
    """The hover's own band, and then the one that reaches farthest."""
    carrier_ghz, ways = link.scenario.carrier_ghz, list[Changes]()
    if own := band_holding(carrier_ghz):
        ways.append({"view": "flight", "band": own.name})
    if own is None or own.cell is not FLIGHT_BANDS[DEFAULT_BAND].cell:
        carrier: Changes = {"carrier_ghz": None} if is_given(link.scenario, "carrier_ghz") else {}
        ways.append({"view": "flight", "band": DEFAULT_BAND} | carrier)
    return ways


def _offer(changes: Changes, flying: SolvedFlight, further: str = "") -> Offer:
    flight = flying.flight
    label = f"Plan a flight in band {flight.band}{further}: {flight_headline(flight)}"
    return Offer(label, {**changes})


def _flight_remedy(link: Permalink) -> Offer | None:
    failed = []
    for changes in _in_each_band(link):
        if flying := _flown(link, changes):
            if flight_verdict(flying.flight).holds:
                return _offer(changes, flying)
            failed.append((changes, flying))
    for changes, flying in failed[-1:]:
        for remedy in in_stages([partial(flight_remedies, flying)], _MOST_WORK)[0]:
            mended = _flown(link, changes | remedy.changes)
            if mended and flight_verdict(mended.flight).holds:
                words = flight_remedy_label(remedy)
                further = f", and {words[0].lower()}{words[1:]}"
                return _offer(changes | remedy.changes, mended, further)
    return None


def hover_offers(link: Permalink) -> tuple[Offer, ...]:
    """Return a flight that holds where the hover cannot, and then remedies that keep the hover."""
    planning = solved_hover(link)
    plan = planning.plan

    def flown() -> tuple[Offer, ...]:
        return (offer,) if (offer := _flight_remedy(link)) else ()

    def hovering() -> tuple[Offer, ...]:
        return tuple(Offer(remedy_label(each), {**each}) for each in hover_remedies(planning))

    if plan.feasible or not plan.verdict_settled or plan.radius_m > _WIDEST_M:
        return hovering()
    first, others = in_stages([flown, hovering])
    return (*first, *others)


def heights(link: Permalink) -> tuple[Alternative, ...]:
    planning = solved_hover(link)
    return () if planning.plan.too_large else hovers_by_height(planning)


def panels(link: Permalink) -> tuple[Alternative, ...]:
    planning = solved_hover(link)
    return () if planning.plan.too_large else hovers_by_panel(planning)
