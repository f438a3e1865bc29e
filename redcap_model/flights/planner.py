"""A request's flight, its remedies if it does not hold, and the public function `flight`.

Each remedy is searched anew, as its link would be.
"""

import dataclasses
import math
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

from ..fields.field import Field
from ..inputs.bands import DEFAULT_BAND, FR2_CELL
from ..inputs.flight_options import AUTO_MARGIN, CAUTIOUS, FLIGHT_OPTIONS, MAX_STOPS, FlightOptions
from ..inputs.hover_options import GROUND_OPTIONS, HOVER_OPTIONS, LIMITS, GroundOptions, Limits
from ..inputs.scenario import INPUTS, Scenario, document_keywords, is_given, scenario_or_default
from ..inputs.spec import InputError, unknown_key_error
from ..physics.drop import misses_of
from ..radio.devices import field_argument_text
from ..radio.station import MISS_SHARES, MOST_ADVISED_DBM
from ..results import Changes
from ..runtime.execution import open_ended_stage
from ..runtime.recent_results import RECENT, remembered
from .choice import FlightChoice, find, find_within, flight_work
from .drone import excesses
from .margins import MarginSearch, with_most_margin
from .request import FlightRequest, flight_request
from .result import Flight, Remedy
from .task import task_of
from .verdict.report import reported

_USUAL_BYTES = 1_000_000
_MOST_SEARCHES = 7
_MOST_REMEDIES = 3
_ENOUGH_SEARCHES = 3  # once one has given a remedy
# The work, in the solver's units, after which no search starts: with a remedy, and without one.
_ENOUGH_WORK, _MOST_WORK = 4e8, 1.5e9
_FLYING_CHECKS = ("battery", "airspace")
_MILD_MISSES = 0.05
_SPARE_DB = 2.0  # so that a remedy does not give a flight of dozens of stops that barely holds
_LARGEST_PANEL = int(HOVER_OPTIONS["max_antennas"].accepted[1])
_LOWEST_TAU_DB = -5.0  # the end of its slider

Number = float | str | None
Count = int | str | None
Switch = bool | str | None


@dataclass(frozen=True)
class SolvedFlight:
    """A flight with what it was made from, which is what explains it."""

    request: FlightRequest
    margins: MarginSearch
    flight: Flight

    @property
    def choice(self) -> FlightChoice:
        """The flight in the search's own values."""
        return self.margins.choice


def _solved(request: FlightRequest, margins: MarginSearch) -> SolvedFlight:
    return SolvedFlight(request, margins, reported(request, margins.choice))


def _key(request: FlightRequest) -> Hashable:
    """Equal scenarios can differ in which defaults were typed, and cautions and remedies ask."""
    return "flight", request, *(is_given(request.scenario, key) for key in ("v", "carrier_ghz"))


def _size_bytes(request: FlightRequest) -> int:
    return _USUAL_BYTES + 8 * request.scenario.trials


def find_flight(request: FlightRequest) -> SolvedFlight:
    """Return the flight with the least energy, or the nearest miss. It is remembered."""

    def search() -> SolvedFlight:
        task, scenario = task_of(request), request.scenario
        if request.filled.margin == AUTO_MARGIN:
            return _solved(request, with_most_margin(task, scenario))
        choice = find(task.with_margin(request.filled.number("margin")), scenario)
        return _solved(request, MarginSearch(choice))

    return remembered(_key(request), search, _size_bytes(request))


def _flight_in_reach(request: FlightRequest) -> SolvedFlight | None:
    """Return what `find_flight` does, or None as soon as the radio clearly falls short."""
    if request.filled.margin == AUTO_MARGIN:
        return find_flight(request)
    task = task_of(request).with_margin(request.filled.number("margin"))
    choice = find_within(task, request.scenario, None)
    if not isinstance(choice, FlightChoice):
        return None
    solved = _solved(request, MarginSearch(choice))
    RECENT.put(_key(request), solved, _size_bytes(request))  # for the click on a remedy
    return solved


def _undone(request: FlightRequest, *keys: str) -> Changes:
    """Return the changes that take out those of the keys that were given."""
    given, declared = vars(request.limits) | vars(request.options), HOVER_OPTIONS | FLIGHT_OPTIONS
    return {key: None for key in keys if given[key] != declared[key].default}


def _freed(request: FlightRequest) -> Changes:
    limits, changes = request.limits, _undone(request, "stops", "height", "along", "across")
    for key in ("max_height", "max_antennas"):
        if getattr(limits, key) < HOVER_OPTIONS[key].default:
            changes[key] = None
    return changes


def _more_misses(solved: SolvedFlight, at_least: int) -> Changes:
    devices, allowed = solved.flight.devices, solved.flight.misses_allowed
    enough = (s for s in MISS_SHARES if misses_of(s, devices) >= max(at_least, allowed + 1))
    return {"p_md": share} if (share := next(enough, None)) else {}


def _rounded_down(value: float) -> float:
    """Round down to one digit."""
    unit = 10.0 ** math.floor(math.log10(value))
    return float(f"{math.floor(value / unit) * unit:.1g}")


def _less_margin(solved: SolvedFlight) -> Changes:
    """A margin that was typed may be all that is missing."""
    is_enough = solved.flight.margin_db > solved.choice.short_db
    return {"margin": AUTO_MARGIN} if is_enough else {}


def _for_the_radio(solved: SolvedFlight) -> Iterator[Changes]:
    request, choice = solved.request, solved.choice
    scenario, radios, misses = request.scenario, choice.task.radios, choice.measurement.misses
    usual = misses[min(int(len(misses) * (1 + scenario.confidence) / 2), len(misses) - 1)]
    more_misses = _more_misses(solved, int(usual))
    is_mild = float(more_misses.get("p_md") or 1) <= _MILD_MISSES
    needed_dbm = math.ceil(radios.sensitivity_dbm - choice.level_db)
    can_attach = choice.level_db >= radios.uplink.needed_gain_db
    most_power: Changes = {"pt_max": MOST_ADVISED_DBM} if scenario.pt_max < MOST_ADVISED_DBM else {}
    lower_band: Changes = {}
    if request.band.cell is FR2_CELL:
        lower_band["band"] = DEFAULT_BAND
        if is_given(scenario, "carrier_ghz"):
            lower_band["carrier_ghz"] = None
    yield _freed(request)
    yield more_misses if is_mild else {}
    yield _less_margin(solved)
    if can_attach and needed_dbm <= MOST_ADVISED_DBM:
        yield {"pt_max": min(needed_dbm + _SPARE_DB, MOST_ADVISED_DBM)}
    if choice.short_db < 3 and math.prod(choice.panel) * 2 > request.limits.max_antennas:
        yield {"max_antennas": _LARGEST_PANEL} if not _undone(request, "along", "across") else {}
    yield lower_band
    yield more_misses
    # No one change may be enough.
    several = _freed(request) | lower_band | most_power
    several |= {"p_md": _MILD_MISSES} if scenario.p_md < _MILD_MISSES else {}
    yield several
    tau_db = math.floor(scenario.tau + min(MOST_ADVISED_DBM - needed_dbm, 0) - _SPARE_DB)
    if can_attach and scenario.tau > _LOWEST_TAU_DB:
        yield several | {"tau": max(tau_db, _LOWEST_TAU_DB)}


def _for_the_battery(solved: SolvedFlight) -> Iterator[Changes]:
    request, choice = solved.request, solved.choice
    schedule, drone, most = choice.schedule, choice.task.drone, choice.task.max_sorties
    yield _undone(request, "launch", "launch_east", "launch_north")
    if choice.limit == "sorties":
        for count in range(schedule.sortie_count, MAX_STOPS + 1)[:3:2]:
            yield {"max_sorties": count}
    yield _undone(request, "drone_mass", "battery", "endurance", "hover_power")
    yield _undone(
        request, "radio_mass", "radio_draw", "cruise", "climb", "descent", "settle", "reserve"
    )
    yield _less_margin(solved)
    if drone.ground_speed_m_s < request.options.cruise / 2:
        yield {"wind": CAUTIOUS["wind"]}
    if choice.scheduler.trip_j > drone.budget_j:
        if choice.scheduler.ends_j < drone.budget_j / 2:
            yield {"pt_max": MOST_ADVISED_DBM, "p_md": max(request.scenario.p_md, _MILD_MISSES)}
        return
    if schedule.energy_j < 2 * most * drone.budget_j:
        yield _freed(request)
        yield _more_misses(solved, misses_of(_MILD_MISSES, solved.flight.devices))
    room_s = (drone.budget_j - choice.scheduler.trip_j) / drone.hold_w
    slowest_s = float(choice.task.radios.payload_s(choice.deciding_gain_db))
    share = min(0.7 * most * room_s / math.fsum(schedule.work_s), 0.5 * room_s / slowest_s, 0.7)
    for tried_share in (share, share / 10):
        yield {"payload": max(_rounded_down(request.options.payload * tried_share), 0.001)}


def _within_the_limits(request: FlightRequest) -> Changes:
    return {each.key: each.allowed for each in excesses(request.options)}


def _ideas(solved: SolvedFlight) -> Iterable[Changes]:
    """Return the changes to try. Each also brings the drone within its limits."""
    ideas = _for_the_radio(solved) if solved.choice.short_db else _for_the_battery(solved)
    if not (limits := _within_the_limits(solved.request)):
        return ideas
    if solved.choice.limit is None:
        return [limits]
    return (limits | each for each in (*([] if solved.choice.short_db else [{}]), *ideas))


def _distinct(ideas: Iterable[Changes]) -> list[Changes]:
    return list({tuple(each.items()): each for each in ideas if each}.values())[:_MOST_SEARCHES]


def _tried(request: FlightRequest, changes: Changes, number: int) -> SolvedFlight | None:
    try:
        with open_ended_stage(number):
            return _flight_in_reach(request.changed(changes))
    except InputError:  # such as more work than the server allows
        return None


def _is_flyable(flight: Flight) -> bool:
    return flight.feasible and all(c.holds for c in flight.checks if c.name in _FLYING_CHECKS)


def found_remedies(solved: SolvedFlight) -> Iterator[Remedy]:
    """Yield each remedy as it is found, the least drastic first. Each is enough on its own."""
    if solved.flight.feasible and not _within_the_limits(solved.request):
        return
    waiting, searches, work = _distinct(_ideas(solved)), 0, 0.0
    remedies: list[Changes] = []
    # If mending the radio leaves the battery short, go on from the flight with the fewest sorties.
    for_both, fewest_sorties = list[Changes](), math.inf
    while waiting and len(remedies) < _MOST_REMEDIES:
        changes = waiting.pop(0)
        if not any(each.keys() <= changes.keys() for each in remedies):
            tried, searches = _tried(solved.request, changes, searches), searches + 1
            like, trials = (tried or solved).choice, solved.request.scenario.trials
            count = tried.margins.search_count if tried else 1
            work += count * flight_work(like.task, trials, len(like.poses))
            if tried and _is_flyable(tried.flight):
                remedies.append(changes)
                yield Remedy(changes, len(tried.flight.stops), tried.flight.energy_wh)
            elif tried and not tried.choice.short_db and len(tried.flight.sorties) < fewest_sorties:
                fewest_sorties = len(tried.flight.sorties)
                is_new = solved.choice.short_db or not solved.choice.limit
                for_both = [changes | each for each in _for_the_battery(tried) if each and is_new]
        has_tried_enough = searches >= _ENOUGH_SEARCHES
        if remedies and (has_tried_enough or work > _ENOUGH_WORK):
            return
        if has_tried_enough and work > _MOST_WORK:
            return
        if not waiting and not remedies and for_both:
            waiting, for_both, fewest_sorties = _distinct(for_both), [], 0


def flight_remedies(solved: SolvedFlight) -> tuple[Remedy, ...]:
    """Return all of `found_remedies`."""
    return tuple(found_remedies(solved))


def with_remedies(solved: SolvedFlight) -> Flight:
    """Return the flight with its remedies filled in."""
    return dataclasses.replace(solved.flight, remedies=flight_remedies(solved))


def flight(
    scenario: Scenario | None = None, field: Field | str | None = None, *,
    band: str | None = None, payload: Number = None, device_power: Number = None,
    device_gain: Number = None, device_noise: Number = None, device_draw: Number = None,
    gnb_noise: Number = None, attach_snr: Number = None, uplink_share: Number = None,
    max_beams: Count = None, low_loss: Number = None, shadowing: Number = None,
    cautious: Switch = None, margin: Number = None, spare_time: Number = None,
    drone: str | None = None, drone_mass: Number = None, battery: Number = None,
    endurance: Number = None, hover_power: Number = None,
    radio_mass: Number = None, radio_draw: Number = None,
    cruise: Number = None, climb: Number = None, descent: Number = None, wind: Number = None,
    settle: Number = None, reserve: Number = None, max_sorties: Count = None,
    clearance: Number = None, launch: str | tuple[float, float] | None = None,
    launch_east: Number = None, launch_north: Number = None, stay: str | None = None,
    buffer: Number = None, max_range: Number = None, flat: Switch = None, stops: Count = None,
    max_height: Number = None, max_antennas: Count = None,
    along: Count = None, across: Count = None, height: Number = None,
    canopy: Number = None, canopy_db_m: Number = None, rain: Number = None, sky: str | None = None,
    **unknown: object,
) -> Flight:  # fmt: skip
    """Return the flight with the least energy that collects the data in `confidence` of drops.

    If none holds, it is the nearest miss, with remedies. Keywords take numbers or typed text
    ("5 MB"), and None is a keyword's default. `stops`, `height`, `along` and `across` fix a part
    of the flight. For a flight that is to be flown, give `cautious=True`. Bad input raises
    `InputError`.

    Args:
        scenario: The devices, the channel and the power limit. By default `Scenario()`.
        field: A `Field` or its text, such as "600x400" in metres. By default the scenario's disc.
    """
    given = dict(locals())
    if isinstance(launch, tuple | list):
        given["launch"] = ", ".join(map(str, launch))
    for key, value in unknown.items():
        if key in INPUTS:
            raise InputError(f"{key} belongs to the scenario. Write flight(Scenario({key}=...)).")
        raise unknown_key_error(key, value, LIMITS | GROUND_OPTIONS | FLIGHT_OPTIONS)
    request = flight_request(
        scenario_or_default(scenario),
        field_argument_text(field),
        Limits(**{key: given[key] for key in LIMITS}),
        GroundOptions(**{key: given[key] for key in GROUND_OPTIONS}),
        FlightOptions(**{key: given[key] for key in FLIGHT_OPTIONS}),
    )
    return with_remedies(find_flight(request))


document_keywords(flight, (FLIGHT_OPTIONS | LIMITS | GROUND_OPTIONS).values())
