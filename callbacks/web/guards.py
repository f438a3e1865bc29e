"""Security headers, size limits, and plain errors in place of 500s."""

import os
import re
from collections.abc import Callable
from typing import Any

from dash import Dash
from dash.exceptions import DependencyException
from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException, MethodNotAllowed
from werkzeug.routing import Map

from redcap_model import InputError
from redcap_model.fields.bounds import MAX_FILES, MAX_UPLOAD_BYTES
from redcap_model.inputs.spec import quote

from .hosting import tile_source
from .limits import BODY_BYTES
from .replies import json_reply

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
}
_DASH_CATCH_ALL = "/<path:path>"
_ANCESTOR = re.compile(r"\*|self|'self'|[a-z][a-z-]*://(\*|(\*\.)?[\w.-]+)(:(\d+|\*))?/?", re.ASCII)


def _frame_ancestors() -> list[str]:
    """Return the origins in REDCAP_FRAME_ANCESTORS, whose pages may show this one in a frame."""
    origins = os.environ.get("REDCAP_FRAME_ANCESTORS", "").replace(",", " ").split()
    for origin in origins:
        if not _ANCESTOR.fullmatch(origin):
            raise InputError(
                f"REDCAP_FRAME_ANCESTORS holds {quote(origin)}. It takes origins with no path, "
                "such as http://localhost:8888 or https://*.example.org, self, or * for any."
            )
    return ["'self'" if o.strip("'") == "self" else o.rstrip("/") for o in origins]


def _content_policy(app: Dash, ancestors: list[str]) -> str:
    tiles = tile_source()
    images = f"'self' data: blob: {tiles.origin if tiles else ''}"  # blob: is for PNG export
    rules = (
        "default-src 'self'",
        f"script-src 'self' {' '.join(app.csp_hashes())}",
        "style-src 'self' 'unsafe-inline'",  # Plotly and MathJax style their elements inline
        f"img-src {images.strip()}",
        "object-src 'none'",
        "base-uri 'none'",
        "form-action 'self'",
        "frame-ancestors " + (" ".join(ancestors) or "'none'"),
    )
    return "; ".join(rules)


def _is_loader_request(app: Dash, body: Any) -> bool:
    """Dash trusts the shape of a callback request, and answers a wrong one with a traceback."""
    try:
        callback = app.callback_map[body["output"]]
        (given,), (declared,) = body["inputs"], callback["inputs"]
        changed = {f"{declared['id']}.{declared['property']}"}
        return (
            body["outputs"] == [
                {"id": each.component_id, "property": each.component_property}
                for each in callback["output"]
            ]
            and {key: given[key] for key in declared} == declared
            and isinstance(body["inputs"], list)
            and isinstance(body.get("changedPropIds", []), list)
            and set(body.get("changedPropIds", [])) <= changed
            and body.get("state", []) == []
        )  # fmt: skip
    except (KeyError, TypeError, ValueError):
        return False


def route_methods(server: Flask) -> Callable[[str], list[str]]:
    """Return the methods that a path takes, leaving out Dash's rule that answers every path."""
    rules = [rule.empty() for rule in server.url_map.iter_rules() if rule.rule != _DASH_CATCH_ALL]
    adapter = Map(rules).bind("")
    return lambda path: sorted(adapter.allowed_methods(path))


def register_guards(app: Dash, server: Flask) -> None:
    """Call this last: the policy lists the hashes of Dash's inline scripts."""
    server.config["MAX_CONTENT_LENGTH"] = BODY_BYTES
    ancestors = _frame_ancestors()
    headers = _HEADERS | {"Content-Security-Policy": _content_policy(app, ancestors)}
    if not ancestors:
        headers["X-Frame-Options"] = "DENY"  # for old browsers. It cannot name an origin.
    methods_of = route_methods(server)

    @server.before_request
    def check_request() -> None:
        if not request.url_rule or request.url_rule.rule == _DASH_CATCH_ALL:
            if methods := methods_of(request.path):
                raise MethodNotAllowed(methods)
            abort(404, "There is nothing at this URL.")
        if request.path == "/_dash-update-component" and request.method == "POST":
            try:
                is_valid = _is_loader_request(app, request.get_json())
            except RecursionError:
                is_valid = False
            if not is_valid:
                abort(400, "This is not a request of the present page. Reload it.")

    @server.after_request
    def add_headers(reply: Response) -> Response:
        reply.headers.update(headers)
        return reply

    @server.errorhandler(InputError)
    def refuse(error: InputError) -> Response:
        return json_reply({"error": str(error)}, 400)

    @server.errorhandler(DependencyException)
    @server.errorhandler(FileNotFoundError)
    def unknown_script(error: Exception) -> Response:
        """Dash lists source maps that it does not ship."""
        if not request.path.startswith("/_dash-component-suites/"):
            raise error
        return json_reply({"error": "There is no such script."}, 404)

    @server.errorhandler(HTTPException)
    def explain(error: HTTPException) -> Response:
        too_large = f"A request may have {BODY_BYTES:,} bytes. For more, use the command line."
        if request.max_content_length != BODY_BYTES:
            too_large = (
                f"A field may have {MAX_FILES:,} files of {MAX_UPLOAD_BYTES:,} bytes in all."
            )
        message = too_large if error.code == 413 else error.description
        reply = json_reply({"error": message}, error.code or 500)
        reply.headers.extend(pair for pair in error.get_headers() if pair[0] != "Content-Type")
        return reply
