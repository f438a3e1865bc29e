"""A debrief as its callers see it: the function, its limits and its result."""

import dataclasses
import os
from dataclasses import dataclass

from ..fields.bounds import MEGABYTE
from ..flights.drone import drone_of
from ..flights.planner import find_flight
from ..flights.request import flight_request
from ..flights.result import Flight
from ..inputs.environments import Environment
from ..inputs.flight_options import FLIGHT_OPTIONS
from ..inputs.options import Options
from ..inputs.permalinks import Permalink, read_flight_link
from ..inputs.query import split_query
from ..inputs.scenario import INPUTS, as_read_by
from ..inputs.spec import InputError, quote
from ..results import Note, Result
from ..runtime.intervals import Interval

MAX_LOG_BYTES = 500 * MEGABYTE
MAX_LEVELS_BYTES = 20 * MEGABYTE  # also of a workbook or an archive, which are read whole
MAX_SAMPLES = 500_000  # of one quantity. A log with more is thinned
MAX_BATTERIES = 16
MAX_DAMAGED_PLACES = 1_000_000
MAX_FLOWN_HOURS = 24
MAX_FLIGHTS = 100
SPLIT_ADVICE = "Give one flight's log at a time."

Z90 = 1.6449  # a normal variable is within so many standard deviations in 90% of draws

File = str | os.PathLike[str] | bytes


@dataclass(frozen=True, kw_only=True)
class Phase:
    """The time of one part of the flying, over all of the log's sorties."""

    name: str  # "take_off", "travel", "on_station" or "landing"
    planned_s: float | None
    flown_s: float


@dataclass(frozen=True, kw_only=True)
class FlownStop:
    """A place where the drone hovered. What is planned is None if no stop was planned there."""

    sortie: int  # of the log, from 1
    planned_stop: int | None  # its number in the plan
    lon: float
    lat: float
    altitude_m: float  # above the launch
    start_s: float  # on the log's clock
    on_station_s: float
    planned_s: float | None
    off_m: float | None  # from the planned place


@dataclass(frozen=True, kw_only=True)
class FlownSortie:
    """One flight of the log, from the start of the motors to touchdown."""

    number: int
    planned_sortie: int | None  # the one of the plan that it is most like
    start_s: float  # on the log's clock
    flown_s: float
    energy_wh: float | None
    # East, north and above the launch. From the field's centre, or without a plan the launch.
    track_m: tuple[tuple[float, float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """What the flight says of one input. Without a `value`, the input stays as it was."""

    key: str
    before: float | None  # in the plan. None for the standard's own shadowing
    value: float | None
    interval90: Interval | None
    text: str  # how it was found, or why it was not


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """How well a channel foretold levels."""

    rmse_db: float  # of those that were heard
    within90: float  # the share that fell in its 90% interval


@dataclass(frozen=True, kw_only=True)
class Level:
    """One measured SS-RSRP, and the means that the planned and the learnt channel give for it."""

    rsrp_dbm: float | None  # None if nothing was heard
    before_dbm: float
    after_dbm: float | None


@dataclass(frozen=True, kw_only=True)
class LevelFit:
    """The measured levels against the channel, before and after learning."""

    heard: int
    unheard: int
    independent: float  # how many they count for, as near ones share their shadowing
    floor_dbm: float | None  # what was not heard is taken to be weaker than this
    before: Prediction | None
    after: Prediction | None  # each level by a fit that left it out
    left_out: str | None  # what each of those fits left out: "stops" or "devices"
    levels: tuple[Level, ...]  # those that were fitted


@dataclass(frozen=True, kw_only=True)
class Debrief(Result):
    """What a log says was flown, set against the plan, and the inputs that were learnt from it.

    What is planned is None without a plan, and is for the sorties that the log holds.
    """

    format: str  # "ULog", "DataFlash", "Airdata CSV", "CSV" or "XLSX"
    flown_s: float
    planned_s: float | None
    energy_wh: float | None  # None without a current
    planned_energy_wh: float | None
    least_height_m: float | None  # above the ground, between take-off and landing
    planned_least_height_m: float | None
    phases: tuple[Phase, ...]
    sorties: tuple[FlownSortie, ...]
    stops: tuple[FlownStop, ...]
    missed_stops: tuple[int, ...]  # of those planned sorties, where the drone did not hover
    learnt: dict[str, float | str]  # keys of a URL, with their values
    estimates: tuple[Estimate, ...]
    level_fit: LevelFit | None
    link: str  # the query of the plan's URL, with what was learnt
    notes: tuple[Note, ...]


def _link_of(flight: Flight) -> Permalink:
    """A flight's options are filled in. Those that only repeat a default are taken out again."""
    scenario = as_read_by("flight", flight.scenario)
    if isinstance(scenario.environment, Environment):  # no text holds it, so the flight keeps it
        scenario = dataclasses.replace(scenario, environment=INPUTS["environment"].default)
    link = Permalink(
        scenario,
        Options(view="flight", field=flight.field),
        ground=flight.ground_options,
        flight=flight.options,
    )
    band = flight_request(*link.flight_inputs()).band
    options = flight.options
    for key in (key for key, spec in FLIGHT_OPTIONS.items() if spec.default is None):
        fewer = dataclasses.replace(options, **{key: None})  # type: ignore[arg-type]
        drone = drone_of(fewer)
        # An endurance that was given is a hover's, and so draws more than the same default.
        keeps_draw = key != "endurance" or abs(drone.hover_w + drone.radio_w - flight.hover_w) < 0.1
        if key != "band" and fewer.filled(band) == flight.options and keeps_draw:
            options = fewer
    texts = dataclasses.replace(link, flight=options).query()
    return read_flight_link([*split_query(texts), ("max_height", str(flight.max_height_m))])


def debrief_link(
    log: File, levels: File | None, link: Permalink, flight: Flight | None = None
) -> Debrief:
    """Debrief a log against the flight of a link, which is planned again unless it is given."""
    # Only here, so that the readers and the fit add nothing to the start of other work.
    from .files import file_source, read_levels, read_log
    from .review import debrief_of

    def planned() -> Flight:
        return flight or find_flight(flight_request(*link.flight_inputs())).flight

    measured = None if levels is None else read_levels(file_source(levels))
    return debrief_of(read_log(file_source(log)), measured, link, planned)


def debrief(
    log: File, flight: Flight | str | None = None, *, levels: File | None = None
) -> Debrief:
    """Set a flight's log against its plan, and learn the drone's power and the radio channel.

    Args:
        log: The path or the bytes of a ULog, a DataFlash log or a table. A plain table has
            `time_s` (s), `lat` and `lon` (degrees) and `height_m` (m above the launch). It may have
            `heading_deg` (degrees from north), `voltage_v` (V) and `current_a` (A).
        flight: The plan that was flown, or its URL. A `Flight` does not record `max_antennas`,
            `along`, `across` or `height`, so give the URL if the answer's `link` is to keep those.
        levels: The path or the bytes of a table of `time_s` (s on the log's clock) or a time of
            day, a device's `lat` and `lon` (degrees), and its `rsrp` (dBm, empty if unheard).

    Returns:
        The times (s), energies (Wh) and heights (m) that were flown and planned. Its `learnt` holds
        `hover_power` (W), and `extra_loss`, `low_loss` and `shadowing` (dB), where they are known.

    Raises:
        InputError: A file cannot be read. docs/guides/debrief.md has the formats.
    """
    if isinstance(flight, Flight):
        return debrief_link(log, levels, _link_of(flight), flight)
    if not isinstance(flight, str | None):
        raise InputError(f"flight={quote(flight)} is not allowed: give a Flight, or its URL.")
    return debrief_link(log, levels, read_flight_link(split_query(flight or "")))
