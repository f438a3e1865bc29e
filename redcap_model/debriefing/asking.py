"""A debrief, asked for from Python."""

import dataclasses
import os

from ..flight_planner.drone import drone_of
from ..flight_planner.flight_result import Flight
from ..flight_planner.flights import find_flight
from ..flight_planner.request import flight_request
from ..inputs.flight_options import FLIGHT_OPTIONS
from ..inputs.flight_query import read_flight_link
from ..inputs.options import Options
from ..inputs.permalinks import Permalink
from ..inputs.plan_options import Limits
from ..inputs.query import split_query
from ..inputs.scenario import as_read_by
from ..inputs.spec import InputError, quote
from .debrief_result import Debrief

File = str | os.PathLike[str] | bytes


def _link_of(flight: Flight) -> Permalink:
    """A flight's options are filled in. Those that only repeat a default are taken out again."""
    link = Permalink(
        as_read_by("flight", flight.scenario),
        Options(view="flight", field=flight.field),
        ground=flight.ground_options,
        flight=flight.options,
    )
    limits = Limits(max_height=flight.max_height_m)
    band = flight_request(link.scenario, flight.field, limits, link.ground, link.flight).band
    options = flight.options
    for key in (key for key, spec in FLIGHT_OPTIONS.items() if spec.default is None):
        fewer = dataclasses.replace(options, **{key: None})  # type: ignore[arg-type]
        drone = drone_of(fewer)
        # An endurance that was given is a hover's, and so draws more than the same default.
        keeps_draw = key != "endurance" or abs(drone.hover_w + drone.radio_w - flight.hover_w) < 0.1
        if key != "band" and fewer.filled(band) == flight.options and keeps_draw:
            options = fewer
    texts = dataclasses.replace(link, flight=options).query()
    return read_flight_link([*split_query(texts), ("max_height", repr(limits.max_height))])


def debrief_link(
    log: File, levels: File | None, link: Permalink, flight: Flight | None = None
) -> Debrief:
    """Against the flight of a link, which is planned again unless it is given."""
    # Only here, so that the readers and the fit add nothing to the start of other work.
    from .debriefs import debrief_of
    from .files import file_source, read_levels, read_log

    def planned() -> Flight:
        parts = link.scenario, link.options.field, link.plan, link.ground, link.flight
        return flight or find_flight(flight_request(*parts)).flight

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
        InputError: A file cannot be read. docs/debrief.md has the formats.
    """
    if isinstance(flight, Flight):
        return debrief_link(log, levels, _link_of(flight), flight)
    if not isinstance(flight, str | None):
        raise InputError(f"flight={quote(flight)} is not allowed: give a Flight, or its URL.")
    return debrief_link(log, levels, read_flight_link(split_query(flight or "")))
