"""The types of the page's own files, whatever the system's table of types says.

On Windows that table can map scripts to text/plain, which a browser refuses to run.
"""

from pathlib import PurePosixPath

from flask import Flask, Response, request

_FOLDERS = ("/assets/", "/_dash-component-suites/")
_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".map": "application/json",
}


def register_file_types(server: Flask) -> None:
    @server.after_request
    def set_type(reply: Response) -> Response:
        if request.path.startswith(_FOLDERS) and reply.status_code < 400:
            reply.mimetype = _TYPES.get(PurePosixPath(request.path).suffix) or reply.mimetype or ""
        return reply
