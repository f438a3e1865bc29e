"""A request's flight, without the remedies and charts that further searches give."""

from collections.abc import Hashable
from dataclasses import dataclass

from ..engine.recent_results import RECENT, remembered
from ..inputs.flight_options import AUTO_MARGIN
from ..inputs.scenario import is_given
from .designs import FlightDesign, find, find_within
from .explaining.reporting import reported
from .flight_result import Flight
from .margins import MarginSearch, with_most_margin
from .request import FlightRequest
from .task import task_of

_USUAL_BYTES = 1_000_000


@dataclass(frozen=True)
class Flying:
    """A flight with what it was made from, which is what explains it."""

    request: FlightRequest
    margins: MarginSearch
    flight: Flight

    @property
    def found(self) -> FlightDesign:
        """The flight in the search's own values."""
        return self.margins.found


def _flying(request: FlightRequest, margins: MarginSearch) -> Flying:
    return Flying(request, margins, reported(request, margins.found))


def _key(request: FlightRequest) -> Hashable:
    """Equal scenarios can differ in which defaults were typed, and cautions and remedies ask."""
    return "flight", request, *(is_given(request.scenario, key) for key in ("v", "carrier_ghz"))


def _size_bytes(request: FlightRequest) -> int:
    return _USUAL_BYTES + 8 * request.scenario.trials


def find_flight(request: FlightRequest) -> Flying:
    """The flight with the least energy, or the nearest miss. It is remembered."""

    def search() -> Flying:
        task, scenario = task_of(request), request.scenario
        if request.filled.margin == AUTO_MARGIN:
            return _flying(request, with_most_margin(task, scenario))
        found = find(task.with_margin(request.filled.number("margin")), scenario)
        return _flying(request, MarginSearch(found))

    return remembered(_key(request), search, _size_bytes(request))


def find_flight_in_reach(request: FlightRequest) -> Flying | None:
    """The same, but None as soon as it is clear that the radio falls short."""
    is_auto = request.filled.margin == AUTO_MARGIN
    if is_auto:
        return find_flight(request)
    task = task_of(request).with_margin(request.filled.number("margin"))
    found = find_within(task, request.scenario, None)
    if not isinstance(found, FlightDesign):
        return None
    flying = _flying(request, MarginSearch(found))
    RECENT.put(_key(request), flying, _size_bytes(request))  # for the click on a remedy
    return flying
