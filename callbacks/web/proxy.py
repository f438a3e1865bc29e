"""Serving under a path prefix, behind a proxy that may or may not strip it."""

import os
import re
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.middleware.proxy_fix import ProxyFix
from werkzeug.utils import redirect

from redcap_model import InputError


def path_prefix() -> str:
    """REDCAP_PREFIX, with a slash at each end."""
    given = os.environ.get("REDCAP_PREFIX", "")
    if not re.fullmatch(r"/?([\w-][\w.-]*/)*([\w-][\w.-]*)?", given, re.ASCII):
        raise InputError(f"prefix={given} is not allowed: it must be a path such as /beams/.")
    return f"/{given.strip('/')}/".replace("//", "/")


def behind_proxy(application: WSGIApplication, prefix: str) -> WSGIApplication:
    def strip_prefix(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if path and path + "/" == prefix:  # the page's relative addresses need the slash
            target = f"{prefix}?{environ.get('QUERY_STRING', '')}".rstrip("?")
            return redirect(target, 308)(environ, start_response)
        if path.startswith(prefix):
            environ["PATH_INFO"] = path[len(prefix) - 1 :]
        return application(environ, start_response)

    # The forwarded host and scheme only shape the link in the caller's own report.
    return ProxyFix(strip_prefix, x_for=0, x_proto=1, x_host=1)
