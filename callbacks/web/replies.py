"""Reading a request's link, and the kinds of reply that routes share."""

import re

import orjson
from flask import Response, request

from redcap_model.exports.files import MEDIA_TYPES
from redcap_model.exports.tables import marked_for_spreadsheets
from redcap_model.inputs.permalinks import Permalink, read_pairs
from redcap_model.inputs.query import Pairs, split_query
from redcap_model.inputs.scenario import changed_inputs
from redcap_model.inputs.spec import format_value


def requested_pairs() -> Pairs:
    return split_query("?" + request.query_string.decode(errors="replace"))


def requested_link() -> Permalink:
    return read_pairs(requested_pairs())


def json_bytes(content: object) -> bytes:
    """Return the JSON of plain values, arrays and Dash's components."""
    return orjson.dumps(content, lambda each: each.to_plotly_json(), orjson.OPT_SERIALIZE_NUMPY)


def json_reply(content: object, status: int = 200) -> Response:
    return Response(json_bytes(content), status, mimetype="application/json")


def attachment(content: str | bytes, name: str, link: Permalink, extension: str) -> Response:
    """Return a file named after its content and the inputs that are not the paper's."""
    changed = (
        f"_{key}-{format_value(value)}" for key, value in changed_inputs(link.scenario).items()
    )
    stem = re.sub(r"[^\w.-]", "", f"redcap-{name}{''.join(changed)}")[:120]
    if extension == "csv" and isinstance(content, str):
        content = marked_for_spreadsheets(content)
    headers = {"Content-Disposition": f'attachment; filename="{stem}.{extension}"'}
    return Response(content, mimetype=MEDIA_TYPES[extension], headers=headers)
