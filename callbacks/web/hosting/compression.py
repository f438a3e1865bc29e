"""Compressing the libraries' scripts, which are nearly all of a first visit's bytes."""

import gzip
import hashlib

from flask import Flask, Response, request

_SCRIPTS = "/_dash-component-suites/"


def register_compression(server: Flask) -> None:
    # Keyed by content, so bounded by the files that Dash ships. One file has many addresses.
    compressed: dict[str, bytes] = {}

    @server.after_request
    def compress(reply: Response) -> Response:
        if not request.path.startswith(_SCRIPTS):
            return reply
        reply.vary.add("Accept-Encoding")
        if reply.status_code != 200 or not request.accept_encodings["gzip"]:
            return reply
        script = reply.get_data()
        digest = hashlib.sha256(script).hexdigest()
        if digest not in compressed:
            compressed[digest] = gzip.compress(script, compresslevel=4, mtime=0)
        reply.set_data(compressed[digest])
        reply.content_encoding = "gzip"
        reply.set_etag(digest)  # Dash's own tag names the plain file
        reply.make_conditional(request)
        return reply
