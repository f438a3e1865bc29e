"""Computing for a request only for as long as its client waits."""

import selectors
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from wsgiref.types import WSGIEnvironment

from flask import request
from werkzeug.exceptions import HTTPException

from redcap_model.engine.execution import Supervisor, supervised

from .limits import LIVE_WORK

_CHECK_EVERY_S = 0.1


class ClientGoneError(HTTPException):
    code = 499  # as nginx logs it
    description = "The client closed its connection, so the work was stopped."


def _is_closed(connection: socket.socket) -> bool:
    """A closed connection is readable, and has nothing to read."""
    try:
        with selectors.DefaultSelector() as selector:
            selector.register(connection, selectors.EVENT_READ)
            return bool(selector.select(0)) and not connection.recv(1, socket.MSG_PEEK)
    except ConnectionError:
        return True
    except (OSError, ValueError):  # as under gunicorn's own TLS, which allows no peeking
        return False


def _has_gone(environ: WSGIEnvironment) -> bool:
    if is_disconnected := environ.get("waitress.client_disconnected"):
        return bool(is_disconnected())
    connection = environ.get("gunicorn.socket")
    return connection is not None and _is_closed(connection)


@contextmanager
def while_client_waits(work_limit: float = LIVE_WORK) -> Iterator[None]:
    """Limits the work inside, and ends it with `ClientGoneError` once the client has hung up."""
    environ, checked_at = request.environ, time.monotonic()

    def check(fraction: float) -> None:
        nonlocal checked_at
        if (now := time.monotonic()) - checked_at >= _CHECK_EVERY_S:
            checked_at = now
            if _has_gone(environ):
                raise ClientGoneError

    with supervised(Supervisor(work_limit, check)):
        yield
