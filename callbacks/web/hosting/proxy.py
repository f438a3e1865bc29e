"""Serving under a path prefix, behind a proxy that may or may not strip it."""

import os
import re
from collections.abc import Callable, Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import request
from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.utils import redirect

from redcap_model import InputError


def path_prefix() -> str:
    """REDCAP_PREFIX, with a slash at each end."""
    given = os.environ.get("REDCAP_PREFIX", "")
    if not re.fullmatch(r"/?([\w-][\w.-]*/)*([\w-][\w.-]*)?", given, re.ASCII):
        raise InputError(f"prefix={given} is not allowed: it must be a path such as /beams/.")
    return f"/{given.strip('/')}/".replace("//", "/")


def page_url(prefix: str) -> str:
    """The page as the caller reaches it. Werkzeug's own would drop a host such as `beam_lab`."""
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
