"""Debriefing an uploaded log. It is read as it arrives, and is never stored, not even in a file."""

import itertools
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import orjson
from flask import Flask, Response, request
from werkzeug.sansio import multipart

from redcap_model import Debrief, InputError
from redcap_model.debriefing.limits import MAX_LEVELS_BYTES, MAX_LOG_BYTES, SPLIT_ADVICE
from redcap_model.inputs.flight_query import read_flight_link
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.spec import quote
from redcap_model.results import Record
from redcap_model.studies.flight import ExplainedFlight, explained_flight, flight_link

from .cache import ResultCache
from .clients import while_client_waits
from .limits import LONG_RUN_WORK, UPLOADS_PER_WORKER
from .replies import json_reply, requested_pairs

if TYPE_CHECKING:
    from redcap_model.debriefing.levels import Levels
    from redcap_model.debriefing.recording import Recording

MAX_DEBRIEF_BYTES = MAX_LOG_BYTES + MAX_LEVELS_BYTES + 10_000  # with the parts' headers

DrawDebrief = Callable[[Debrief, ExplainedFlight | None], Record]

_CHUNK_BYTES = 65_536
_PARTS = "Send the log as the body, or a form with the files log and, if you have them, levels."
_TOO_LARGE = (
    f"A log may have {MAX_LOG_BYTES // 10**6} MB, and its levels {MAX_LEVELS_BYTES // 10**6} MB. "
    + SPLIT_ADVICE
)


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
    from redcap_model.debriefing.files import Source, read_levels, read_log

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
    """The API's route, and the page's, whose answer `draw` makes."""
    places = threading.BoundedSemaphore(UPLOADS_PER_WORKER)

    def explained(link: Permalink) -> ExplainedFlight:
        """The page's own study, so that a flight that is on show is not planned again."""
        return cache.study(flight_link(link), explained_flight)

    def debriefed(link: Permalink) -> Debrief:
        from redcap_model.debriefing.debriefs import debrief_of

        with places:
            recording, levels = _uploaded()
        with while_client_waits(LONG_RUN_WORK):
            return debrief_of(recording, levels, link, lambda: explained(link).flight)

    def is_too_large() -> bool:
        request.max_content_length = MAX_DEBRIEF_BYTES
        return (request.content_length or 0) > MAX_DEBRIEF_BYTES

    @server.post("/api/v1/debrief")
    def debrief_upload() -> Response:
        if is_too_large():
            return json_reply({"error": _TOO_LARGE}, 413)
        return json_reply(debriefed(read_flight_link(requested_pairs())).to_dict())

    @server.post("/_debrief")
    def debrief_upload_for_page() -> Response:
        """A refusal is an answer here, which the page shows and the console need not."""
        if is_too_large():
            return json_reply({"error": _TOO_LARGE})
        try:
            debrief = debriefed(link := read_flight_link(requested_pairs()))
        except InputError as error:
            for _ in _body():  # a browser shows no reply until it has sent the whole body
                pass
            return json_reply({"error": str(error)})
        reply = draw(debrief, None if debrief.planned_s is None else explained(link))
        body = orjson.dumps(reply, lambda component: component.to_plotly_json())
        return Response(body, mimetype="application/json")
