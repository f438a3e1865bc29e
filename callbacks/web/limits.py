"""How much a request may ask for, how often, and for how long. docs/deployment.md states these.

Work goes on only while its client waits.
"""

import logging
import math
import selectors
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from wsgiref.types import WSGIEnvironment

import msgspec
from flask import request
from werkzeug.exceptions import HTTPException

from redcap_model.runtime.execution import Supervisor, supervised

from .cache import FolderStore, RedisStore

LIVE_WORK = 1e9  # drops × K × simulated points
LONG_RUN_WORK = 2e10
LONG_RUNS_PER_WORKER = 2  # on average, as a server's workers share their places
MOST_LONG_RUNS_IN_WORKER = 6  # which leaves it threads for other requests
BODY_BYTES = 100_000
UPLOADS_PER_WORKER = 2  # read at once; more wait their turn
FETCHES_PER_MINUTE = 30  # of elevation, by all workers together
FETCHES_PER_WORKER = 2  # at once
QUICK_WORK = 2.5e8  # a plan that takes more shows its progress
PREVIEW_WORK = 2.1e6  # for the first HTML: all that the sliders reach at the usual drops

_CHECK_EVERY_S = 0.1
_LOCK_WAIT_S = 2.0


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
    """Limit the work inside, and end it with `ClientGoneError` once the client has hung up."""
    environ, checked_at = request.environ, time.monotonic()

    def check(fraction: float) -> None:
        nonlocal checked_at
        if (now := time.monotonic()) - checked_at >= _CHECK_EVERY_S:
            checked_at = now
            if _has_gone(environ):
                raise ClientGoneError

    with supervised(Supervisor(work_limit, check)):
        yield


class RateLimit:
    """It gives at most `count` turns in any `period_s`. If the store fails, workers count alone."""

    def __init__(
        self, store: FolderStore | RedisStore, name: str, count: int, period_s: float
    ) -> None:
        self._store, self._key = store, f"turns:{name}"
        self._count, self._period_s = count, period_s
        self._known_turns: list[float] = []
        self._own_lock = threading.Lock()

    def take_turn(self) -> int:
        """Return 0 if a turn was taken, or else the seconds until one is free."""
        with self._own_lock:
            wait_s = None
            try:
                with self._store_locked():
                    stored = self._store.get(self._key) or b"[]"
                    wait_s = self._take(msgspec.json.decode(stored, type=list[float]))
                    self._store.set(self._key, msgspec.json.encode(self._known_turns))
            except Exception as error:
                logging.getLogger(__name__).warning("Turns are counted by each worker: %s", error)
            return self._take(self._known_turns) if wait_s is None else wait_s

    def _take(self, turns: list[float]) -> int:
        now = time.time()  # which all workers share, unlike a monotonic clock
        self._known_turns = [turn for turn in turns if abs(now - turn) < self._period_s]
        if len(self._known_turns) >= self._count:
            return math.ceil(min(self._known_turns) + self._period_s - now)
        self._known_turns.append(now)
        return 0

    @contextmanager
    def _store_locked(self) -> Iterator[None]:
        deadline = time.monotonic() + _LOCK_WAIT_S
        while (release := self._store.try_lock(self._key)) is None:
            if time.monotonic() > deadline:
                raise TimeoutError("the count stayed locked")
            time.sleep(0.005)
        try:
            yield
        finally:
            release()
