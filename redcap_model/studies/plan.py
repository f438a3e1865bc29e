"""What Plan's views compute: a flight or a hover, with its map, remedies and alternatives."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from ..flights.margins import MarginCost as MarginCost
from ..flights.margins import WorseRadio as WorseRadio
from ..flights.margins import margin_costs, worse_radios
from ..flights.planner import SolvedFlight, find_flight, flight_remedies, found_remedies
from ..flights.request import flight_request
from ..flights.result import Flight
from ..flights.verdict.pictures import FlightMap, HeightProfile, flight_map, height_profile
from ..hovers.alternatives import Alternative, hovers_by_height, hovers_by_panel
from ..hovers.checks import hover_checks
from ..hovers.coverage import Coverage, SpotBudget, hover_coverage, worst_spot_budget
from ..hovers.planner import find_hover
from ..hovers.remedies import hover_remedies
from ..hovers.task import Plan, SolvedHover, hover_request
from ..inputs.bands import DEFAULT_BAND, FLIGHT_BANDS, band_holding
from ..inputs.permalinks import Permalink, edit_link
from ..inputs.scenario import is_given
from ..inputs.spec import InputError, format_value
from ..radio.maps import PathProfile, ReliefMap, path_profile, relief_map
from ..results import Changes, Check
from ..runtime.execution import TooMuchWorkError, in_stages
from ..summaries.flight import changes_label, flight_headline, flight_verdict
from ..summaries.hover import remedy_label
from ..summary import Offer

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
    """These show what margin costs, and what comes home over a radio worse than the model."""

    margin_db: float
    costs: tuple[MarginCost, ...]
    worse: tuple[WorseRadio, ...]


def solved_flight(link: Permalink) -> SolvedFlight:
    """Return the URL's flight, with what it was made from and without remedies."""
    return find_flight(flight_request(*link.flight_inputs()))


def explained_flight(link: Permalink) -> ExplainedFlight:
    solved = solved_flight(link)
    flight, choice, spot = solved.flight, solved.choice, solved.flight.worst_spot
    pose = flight.stops[spot.stop - 1].pose
    return ExplainedFlight(
        flight,
        flight_map(choice),
        tuple(height_profile(solved.request, choice, sortie) for sortie in flight.sorties),
        path_profile(choice.task.propagation, pose, (spot.east_m, spot.north_m)),
    )


def each_remedy(link: Permalink) -> Iterator[Offer]:
    """Yield each change that makes the flight hold, as soon as it is found."""
    for remedy in found_remedies(solved_flight(link)):
        yield Offer(changes_label(remedy.changes), {**remedy.changes})


def flight_offers(link: Permalink) -> tuple[Offer, ...]:
    """Return all of `each_remedy`."""
    return tuple(each_remedy(link))


def margin_charts(link: Permalink) -> MarginCharts:
    solved = solved_flight(link)
    costs, worse = margin_costs(solved.margins), worse_radios(solved.request, solved.choice)
    return MarginCharts(solved.flight.margin_db, costs, worse)


@dataclass(frozen=True)
class ExplainedHover:
    hover: Plan
    coverage: Coverage
    budget: SpotBudget
    checks: tuple[Check, ...]
    relief: ReliefMap | None  # None on flat ground, as is the next
    worst_path: PathProfile | None


def remedies_link(link: Permalink) -> Permalink:
    """Keep what a hover reads, and what a flight reads too, since one is tried."""
    return dataclasses.replace(link.read_by("hover"), flight=link.flight)


def solved_hover(link: Permalink) -> SolvedHover:
    """Return the URL's hover, with what it was made from."""
    return find_hover(hover_request(link.scenario, link.options.field, link.hover, link.ground))


def explained_hover(link: Permalink) -> ExplainedHover:
    solved = solved_hover(link)
    hover, propagation = solved.plan, solved.task.demand.propagation
    coverage, pose = hover_coverage(solved), hover.station.pose
    relief, worst = relief_map(propagation, [pose]), coverage.worst
    path = path_profile(propagation, pose, (worst.east_m, worst.north_m)) if relief else None
    budget, checks = worst_spot_budget(solved), hover_checks(solved)
    return ExplainedHover(hover, coverage, budget, checks, relief, path)


def _flown(link: Permalink, changes: Changes) -> SolvedFlight | None:
    """Return the flight that the changed link opens, unless that is refused."""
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
    """Return the hover's own band, and then the one that reaches farthest."""
    carrier_ghz, ways = link.scenario.carrier_ghz, list[Changes]()
    if own := band_holding(carrier_ghz):
        ways.append({"view": "flight", "band": own.name})
    if own is None or own.cell is not FLIGHT_BANDS[DEFAULT_BAND].cell:
        carrier: Changes = {"carrier_ghz": None} if is_given(link.scenario, "carrier_ghz") else {}
        ways.append({"view": "flight", "band": DEFAULT_BAND} | carrier)
    return ways


def _offer(changes: Changes, solved: SolvedFlight, further: str = "") -> Offer:
    label = f"Plan a flight in band {solved.flight.band}{further}: {flight_headline(solved.flight)}"
    return Offer(label, {**changes})


def _flights_instead(link: Permalink) -> list[Offer]:
    """Offer the first flight that holds, as it is or after one remedy."""
    failed = []
    for changes in _in_each_band(link):
        if solved := _flown(link, changes):
            if flight_verdict(solved.flight).holds:
                return [_offer(changes, solved)]
            failed.append((changes, solved))
    for changes, solved in failed[-1:]:
        for remedy in in_stages([partial(flight_remedies, solved)], _MOST_WORK)[0]:
            mended = _flown(link, changes | remedy.changes)
            if mended and flight_verdict(mended.flight).holds:
                words = changes_label(remedy.changes)
                further = f", and {words[0].lower()}{words[1:]}"
                return [_offer(changes | remedy.changes, mended, further)]
    return []


def hover_offers(link: Permalink) -> tuple[Offer, ...]:
    """Return a flight that holds where the hover cannot, and then remedies that keep the hover."""
    solved = solved_hover(link)

    def other_hovers() -> list[Offer]:
        return [Offer(remedy_label(each), {**each}) for each in hover_remedies(solved)]

    if solved.plan.feasible or not solved.plan.verdict_settled or solved.plan.radius_m > _WIDEST_M:
        return tuple(other_hovers())
    flights, hovers = in_stages([lambda: _flights_instead(link), other_hovers])
    return (*flights, *hovers)


def heights(link: Permalink) -> tuple[Alternative, ...]:
    solved = solved_hover(link)
    return () if solved.plan.too_large else hovers_by_height(solved)


def panels(link: Permalink) -> tuple[Alternative, ...]:
    solved = solved_hover(link)
    return () if solved.plan.too_large else hovers_by_panel(solved)
