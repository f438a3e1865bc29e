"""What serving the page needs: a path prefix, a proxy, its scripts and icon, and map tiles."""

import ctypes
import gzip
import hashlib
import os
import platform
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import PurePosixPath
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, request, send_from_directory
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.utils import redirect

from redcap_model import InputError

_M_ARENA_MAX = -8  # from glibc's malloc.h
_SCRIPTS = "/_dash-component-suites/"
# The system's own table, on Windows, can map scripts to text/plain, which a browser will not run.
_TYPES = {
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".map": "application/json",
}

_USUAL_URL = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_USUAL_CREDIT = "© OpenStreetMap contributors, openstreetmap.org/copyright"
# The origin goes into the content security policy, so it may hold nothing but a host and a port.
_URL = re.compile(r"(https?://[a-z\d]([a-z\d.-]*[a-z\d])?(:\d{1,5})?)/\S*", re.ASCII | re.I)


def path_prefix() -> str:
    """Return REDCAP_PREFIX, with a slash at each end."""
    given = os.environ.get("REDCAP_PREFIX", "")
    if not re.fullmatch(r"/?([\w-][\w.-]*/)*([\w-][\w.-]*)?", given, re.ASCII):
        raise InputError(f"prefix={given} is not allowed: it must be a path such as /beams/.")
    return f"/{given.strip('/')}/".replace("//", "/")


def page_url(prefix: str) -> str:
    """Return the page's URL as the caller reaches it. Werkzeug drops a host such as `beam_lab`."""
    host = request.headers.get("Host", "")
    if not re.fullmatch(r"([\w.-]+|\[[\da-fA-F:.]+\])(:\d+)?", host, re.ASCII):
        host = f"{request.environ['SERVER_NAME']}:{request.environ['SERVER_PORT']}"
    scheme, usual_port = ("https", ":443") if request.is_secure else ("http", ":80")
    return f"{scheme}://{host.removesuffix(usual_port)}{prefix}"


def behind_proxy(
    application: WSGIApplication, prefix: str, is_route: Callable[[str], object]
) -> WSGIApplication:
    def strip_prefix(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if path and path + "/" == prefix and not is_route(path):
            # The page's relative addresses need the slash.
            target = f"{prefix}?{environ.get('QUERY_STRING', '')}".rstrip("?")
            return redirect(target, 308)(environ, start_response)
        # Under the prefix /data/, the path /data/antennas.csv has been stripped already.
        rest = path[len(prefix) - 1 :]
        if rest != path and path.startswith(prefix) and (is_route(rest) or not is_route(path)):
            environ["PATH_INFO"] = rest
        return application(environ, start_response)

    # The forwarded host and scheme only shape the link in the caller's own report.
    return ProxyFix(strip_prefix, x_for=0, x_proto=1, x_host=1)


def share_one_heap() -> None:
    """Call this before any thread starts.

    glibc gives each thread a heap of its own, and each heap keeps its own high-water mark. With a
    worker's many threads, that unused room grows for as long as the load lasts.
    """
    if platform.libc_ver()[0] == "glibc" and "MALLOC_ARENA_MAX" not in os.environ:
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def register_static_files(server: Flask, assets_folder: str) -> None:
    """Compress the libraries' scripts, which are most of a first visit, and type all files."""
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

    @server.after_request
    def set_type(reply: Response) -> Response:
        if request.path.startswith(("/assets/", _SCRIPTS)) and reply.status_code < 400:
            reply.mimetype = _TYPES.get(PurePosixPath(request.path).suffix) or reply.mimetype or ""
        return reply

    @server.get("/favicon.ico")
    def favicon() -> Response:
        """A browser asks for this beside any reply that names no icon, such as the API's."""
        return send_from_directory(assets_folder, "icon.svg", mimetype="image/svg+xml")


@dataclass(frozen=True)
class TileSource:
    """The background map comes from here. The browser fetches it, once the user asks."""

    url: str  # with {z}, {x} and {y}, in Web Mercator
    origin: str
    credit: str


def tile_source() -> TileSource | None:
    """Read REDCAP_TILE_URL and REDCAP_TILE_CREDIT. Return None if the URL is `off`."""
    url = os.environ.get("REDCAP_TILE_URL", "").strip() or _USUAL_URL
    if url.lower() == "off":
        return None
    match = _URL.fullmatch(url)
    if not match or sorted(re.findall(r"{[^}]*}", url)) != ["{x}", "{y}", "{z}"]:
        raise InputError(
            "REDCAP_TILE_URL must be off, or of the form https://host/path/{z}/{x}/{y}.png, "
            "with one host and no password."
        )
    usual = _USUAL_CREDIT if url == _USUAL_URL else f"Map from {match[1].partition('//')[2]}"
    return TileSource(url, match[1], os.environ.get("REDCAP_TILE_CREDIT", "").strip() or usual)
