"""The routes that take files: a field's, and a flight's log with its levels.

No upload is stored, not even in a temporary file. A log is read as it arrives.
"""

import io
import itertools
import re
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, TYPE_CHECKING, Any

from flask import Flask, Response, request
from werkzeug.exceptions import TooManyRequests
from werkzeug.formparser import FormDataParser
from werkzeug.sansio import multipart

from redcap_model import Debrief, Field, InputError
from redcap_model.debriefs.interface import MAX_LEVELS_BYTES, MAX_LOG_BYTES, SPLIT_ADVICE
from redcap_model.field_files import refuse_flight_file
from redcap_model.fields.bounds import MAX_FILES, MAX_UPLOAD_BYTES
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import INPUTS
from redcap_model.inputs.spec import Input, quote, unknown_key_error
from redcap_model.operations import FIELD_READING, FLIGHT
from redcap_model.readers.elevation.choice import DoubtfulRasterError
from redcap_model.readers.elevation.copernicus import (
    REVEALS_PLACE,
    elevation_source,
    fetch_elevation,
)
from redcap_model.readers.elevation.values import METRES_IN
from redcap_model.readers.reading import read_field_bytes
from redcap_model.readers.reference_systems import CrsNeededError
from redcap_model.results import Record, plain
from redcap_model.studies.plan import ExplainedFlight
from redcap_model.summaries.field import field_sentences, field_warnings

from .cache import ResultCache
from .limits import (
    FETCHES_PER_MINUTE,
    FETCHES_PER_WORKER,
    LONG_RUN_WORK,
    UPLOADS_PER_WORKER,
    RateLimit,
    while_client_waits,
)
from .replies import json_reply, requested_pairs

if TYPE_CHECKING:
    from redcap_model.debriefs.levels import Levels
    from redcap_model.debriefs.recording import Recording

UPLOAD_PARAMETERS = {
    **FIELD_READING,
    "fetch_elevation": "If true, the server fetches the ground's heights from Copernicus GLO-30. "
    + REVEALS_PLACE,
    "launch": "A latitude and longitude that the stored terrain must reach.",
    "field": "A field's text, to which the files add. A note names any part that they replace.",
    "name": "What to call the file in the answer.",
}
MAX_BODY_BYTES = MAX_UPLOAD_BYTES + 1000 * MAX_FILES  # with each part's headers

_KEEP_OUT_PART = "keep_out"  # all shapes in the files of such a form part are keep-out zones
_FETCH = Input(key="fetch_elevation", label="", help="", default=False, kind="switch")
_WAIT_FOR_FETCH_S = 5
_ASSUMED_UNITS = {"metres_assumed": "m", "feet_assumed": "ft"}  # by the code of their note

Files = list[tuple[str, bytes]]

MAX_DEBRIEF_BYTES = MAX_LOG_BYTES + MAX_LEVELS_BYTES + 10_000  # with the parts' headers

DrawDebrief = Callable[[Debrief, ExplainedFlight | None], Record]

_CHUNK_BYTES = 65_536
_PARTS = "Send the log as the body, or a form with the files log and, if you have them, levels."
_TOO_LARGE = (
    f"A log may have {MAX_LOG_BYTES // 10**6} MB, and its levels {MAX_LEVELS_BYTES // 10**6} MB. "
    + SPLIT_ADVICE
)


def _in_memory(*arguments: Any, **keywords: Any) -> IO[bytes]:
    return io.BytesIO()


def _files(name: str) -> tuple[Files, Files]:
    """Return the field's files and those of keep-out zones. A body that is no form is one file."""
    request.max_content_length = MAX_BODY_BYTES
    if request.mimetype != "multipart/form-data":
        return [(name, request.get_data(cache=False))], []
    parser = FormDataParser(_in_memory, max_form_memory_size=500_000, max_form_parts=MAX_FILES)
    _, form, parts = parser.parse(
        request.stream, request.mimetype, request.content_length, request.mimetype_params
    )
    if form:
        raise InputError("A form may hold only files. Give the rest in the query.")
    files: Files = []
    keep_out: Files = []
    for part, file in parts.items(multi=True):
        (keep_out if part == _KEEP_OUT_PART else files).append((file.filename or name, file.read()))
    return files, keep_out


class _FieldReader:
    """It reads the field that a request gives, a few requests at a time."""

    def __init__(self, cache: ResultCache) -> None:
        self._readers = threading.BoundedSemaphore(UPLOADS_PER_WORKER)
        self._fetchers = threading.BoundedSemaphore(FETCHES_PER_WORKER)
        self._fetch_rate = RateLimit(cache.store, "elevation", FETCHES_PER_MINUTE, 60)

    def read(self) -> Field:
        given = dict(requested_pairs())
        for key in given.keys() - UPLOAD_PARAMETERS.keys():
            raise unknown_key_error(key, given[key], UPLOAD_PARAMETERS)
        reading: Record = {key: given.get(key) or None for key in (*FIELD_READING, "launch")}
        text = given.get("field") or None
        wants_fetch = _FETCH.parse(given.get(_FETCH.key) or False)
        with self._readers:
            files, keep_out = _files(given.get("name", ""))
            if text and files == [("", b"")]:
                files = []
            field = read_field_bytes(
                files, text=text, keep_out=keep_out, refuse=refuse_flight_file, **reading
            )
        return self._fetched(field, reading["launch"]) if wants_fetch else field

    def kinds(self) -> list[str | None]:
        """Tell each file as a "log", as "levels" or as neither, from the start of it."""
        from redcap_model.debriefs.files import file_kind

        with self._readers:
            return [file_kind(*file) for file in _files("")[0]]

    def _fetched(self, field: Field, launch: str | None) -> Field:
        if not self._fetchers.acquire(timeout=_WAIT_FOR_FETCH_S):
            raise TooManyRequests("The server is busy fetching elevation. Try again in a minute.")
        try:
            if wait_s := self._fetch_rate.take_turn():
                raise TooManyRequests(
                    f"This server fetches elevation at most {FETCHES_PER_MINUTE} times a minute. "
                    f"Try again in {wait_s} s, or give an elevation file.",
                    retry_after=wait_s,
                )
            return fetch_elevation(field, launch)
        finally:
            self._fetchers.release()


def _elevation_choices(field: Field) -> Record | None:
    """Return what the user may choose of the elevation files, if there were any."""
    if not any(source.cells or source.layer for source in field.sources):
        return None
    rasters = [source for source in field.sources if source.layer]
    assumed = [_ASSUMED_UNITS[note.code] for note in field.notes if note.code in _ASSUMED_UNITS]
    return {
        "layers": [
            {"layer": each.layer, "name": each.name, "taken": each.taken, "why": each.why}
            for each in rasters
        ],
        "assumed_unit": next(iter(assumed), None),
    }


def _retries(error: InputError) -> list[Record]:
    """Return the other ways to read an elevation file that its refusal names, each with a label."""
    retries = [
        {"label": f"Read its heights in {unit}", "how": {"elevation_unit": unit}}
        for unit in METRES_IN
        if re.search(rf"elevation_unit={unit} (for|if) ", str(error))
    ]
    if isinstance(error, DoubtfulRasterError):
        how = {"elevation_layer": str(error.layer)}
        retries.append({"label": "Use it as the ground anyway", "how": how})
    return retries


def _page_reply(field: Field) -> Record:
    return {
        "field": field.field,
        "sentences": field_sentences(field, with_warnings=False),
        "warnings": plain(field_warnings(field)),
        "parcels": plain(field.parcels),
        "has_shapes": any(source.shapes or source.positions for source in field.sources),
        "has_positions": any(source.positions for source in field.sources),
        "animals": field.animals and min(field.animals, int(INPUTS["k"].accepted[1])),
        "elevation": _elevation_choices(field),
    }


def register_uploads(server: Flask, cache: ResultCache) -> None:
    """Both routes take only POST, so that no URL can make the server fetch elevation."""
    elevation_source()  # refuses a bad setting at start-up
    reader = _FieldReader(cache)

    @server.post("/api/v1/field")
    def read_upload() -> Response:
        return json_reply(reader.read().to_dict())

    @server.post("/_field")
    def read_upload_for_page() -> Response:
        """A refusal is an answer here, which the page shows and the console need not."""
        try:
            if "kinds" in request.args:
                return json_reply({"kinds": reader.kinds()})
            return json_reply(_page_reply(reader.read()))
        except TooManyRequests as error:
            return json_reply({"error": error.description})
        except InputError as error:
            crs = error.suggestion if isinstance(error, CrsNeededError) else None
            return json_reply({"error": str(error), "crs": crs, "retries": _retries(error)})


def _body() -> Iterator[bytes]:
    return iter(partial(request.stream.read, _CHUNK_BYTES), b"")


def _form_events() -> Iterator[multipart.Event]:
    boundary = request.mimetype_params.get("boundary", "").encode()
    decoder = multipart.MultipartDecoder(boundary, max_form_memory_size=4 * _CHUNK_BYTES)
    try:
        for chunk in itertools.chain(_body(), [None]):
            decoder.receive_data(chunk)
            while not isinstance(event := decoder.next_event(), multipart.NeedData):
                if isinstance(event, multipart.Epilogue):
                    return
                yield event
    except ValueError:
        raise InputError(f"The form is malformed or cut short. {_PARTS}") from None


def _part_chunks(events: Iterator[multipart.Event]) -> Iterator[bytes]:
    for event in events:
        if isinstance(event, multipart.Data):
            yield event.data
            if not event.more_data:
                return


def _uploaded() -> tuple["Recording", "Levels | None"]:
    # Only here, so that the readers add nothing to the server's start.
    from redcap_model.debriefs.files import Source, read_levels, read_log

    if request.mimetype != "multipart/form-data":
        return read_log(Source("", _body(), request.content_length or 0)), None
    recording = levels = None
    for event in (events := _form_events()):
        if not isinstance(event, multipart.File | multipart.Field):
            continue
        source = Source(getattr(event, "filename", ""), _part_chunks(events))
        if event.name == "log" and recording is None:
            recording = read_log(source)
        elif event.name == "levels" and levels is None:
            levels = read_levels(source)
        else:
            raise InputError(f"The form's part “{quote(event.name)}” is one too many. {_PARTS}")
    if recording is None:
        raise InputError(f"The form has no log. {_PARTS}")
    return recording, levels


def register_debriefs(server: Flask, cache: ResultCache, draw: DrawDebrief) -> None:
    """Add the API's route, and the page's, whose answer `draw` makes."""
    places = threading.BoundedSemaphore(UPLOADS_PER_WORKER)

    def debriefed(link: Permalink) -> Debrief:
        from redcap_model.debriefs.review import debrief_of

        with places:
            recording, levels = _uploaded()
        # The cache has the flight that is on show, so that it is not planned again.
        with while_client_waits(LONG_RUN_WORK):
            return debrief_of(recording, levels, link, lambda: cache.findings(FLIGHT, link).flight)

    def is_too_large() -> bool:
        request.max_content_length = MAX_DEBRIEF_BYTES
        return (request.content_length or 0) > MAX_DEBRIEF_BYTES

    @server.post("/api/v1/debrief")
    def debrief_upload() -> Response:
        if is_too_large():
            return json_reply({"error": _TOO_LARGE}, 413)
        return json_reply(debriefed(FLIGHT.read(requested_pairs())).to_dict())

    @server.post("/_debrief")
    def debrief_upload_for_page() -> Response:
        """A refusal is an answer here, which the page shows and the console need not."""
        if is_too_large():
            return json_reply({"error": _TOO_LARGE})
        try:
            debrief = debriefed(link := FLIGHT.read(requested_pairs()))
        except InputError as error:
            for _ in _body():  # a browser shows no reply until it has sent the whole body
                pass
            return json_reply({"error": str(error)})
        explained = None if debrief.planned_s is None else cache.findings(FLIGHT, link)
        return json_reply(draw(debrief, explained))
