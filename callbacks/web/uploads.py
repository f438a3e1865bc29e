"""Reading a field from uploaded files. They stay in memory, and only for the request."""

import io
import threading
from typing import IO, Any

from flask import Flask, Response, request
from werkzeug.formparser import FormDataParser

from redcap_model import Field, InputError
from redcap_model.fields.bounds import MAX_FILES, MAX_UPLOAD_BYTES
from redcap_model.fields.readers.reading import read_field_bytes
from redcap_model.fields.readers.reference_systems import CrsNeededError
from redcap_model.inputs.query import split_query
from redcap_model.inputs.spec import unknown_key_error
from redcap_model.output.field_wording import field_sentences, field_warnings
from redcap_model.results import plain

from .limits import UPLOADS_PER_WORKER
from .replies import json_reply

UPLOAD_PARAMETERS = {
    "crs": 'For files that state none, such as EPSG:3006. "swapped" reads latitude first.',
    "devices": "Takes the positions as fixed, as tracks or as a boundary.",
    "elevation_unit": "Of an elevation file that states none: m or ft.",
    "parcels": "Keeps only these of the answer's parcels, such as 1,3-5.",
    "field": "A field's text, used if the body is empty or holds only elevation files.",
    "name": "What to call the file in the answer.",
}
MAX_BODY_BYTES = MAX_UPLOAD_BYTES + 1000 * MAX_FILES  # with each part's headers


def _in_memory(*arguments: Any, **keywords: Any) -> IO[bytes]:
    return io.BytesIO()


def _files(name: str) -> list[tuple[str, bytes]]:
    """The body itself, whatever type it claims to be, or each file of a multipart form."""
    request.max_content_length = MAX_BODY_BYTES
    if request.mimetype != "multipart/form-data":
        return [(name, request.get_data(cache=False))]
    parser = FormDataParser(_in_memory, max_form_memory_size=500_000, max_form_parts=MAX_FILES)
    _, form, files = parser.parse(
        request.stream, request.mimetype, request.content_length, request.mimetype_params
    )
    if form:
        raise InputError("A form may hold only files. Give the rest in the query.")
    return [(file.filename or name, file.read()) for _, file in files.items(multi=True)]


def register_uploads(server: Flask) -> None:
    places = threading.BoundedSemaphore(UPLOADS_PER_WORKER)

    def uploaded_field() -> Field:
        given = dict(split_query("?" + request.query_string.decode(errors="replace")))
        for key in given.keys() - UPLOAD_PARAMETERS.keys():
            raise unknown_key_error(key, given[key], UPLOAD_PARAMETERS)
        with places:
            files = _files(given.get("name", ""))
            crs, devices, unit, parcels, text = (
                given.get(key) or None
                for key in ("crs", "devices", "elevation_unit", "parcels", "field")
            )
            if text and len(files) == 1 and files[0] == ("", b""):
                files = []
            return read_field_bytes(files, crs, devices, unit, parcels, text)

    @server.post("/api/v1/field")
    def read_upload() -> Response:
        return json_reply(uploaded_field().to_dict())

    @server.post("/_field")
    def read_upload_for_page() -> Response:
        """A refusal is an answer here, which the page shows and the console need not."""
        try:
            field = uploaded_field()
        except InputError as error:
            crs = error.suggestion if isinstance(error, CrsNeededError) else None
            return json_reply({"error": str(error), "crs": crs})
        reply = {
            "field": field.field,
            "sentences": field_sentences(field, with_warnings=False),
            "warnings": plain(field_warnings(field)),
            "parcels": plain(field.parcels),
            "elevation_unit_assumed": any(note.code == "metres_assumed" for note in field.notes),
        }
        return json_reply(reply)
