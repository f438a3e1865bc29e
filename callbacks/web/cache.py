"""Answers shared by all workers. Whatever goes wrong with the store costs only time."""

import hashlib
import logging
import os
import time
import zlib
from collections import Counter
from collections.abc import Callable
from typing import Any

import orjson
from flask import Flask
from flask_caching import Cache

from redcap_model import InputError
from redcap_model.engine.execution import allow_cancel
from redcap_model.inputs.links import Link
from redcap_model.results import Record
from redcap_model.version import model_fingerprint

from ..contracts import Panel
from . import stores

_LARGEST_ENTRY_BYTES = 2**20
_REDIS_LIFETIME_S = 24 * 3600
_REST_AFTER_FAULT_S = 5.0
_FAULT = object()

_log = logging.getLogger(__name__)


def _settings() -> dict[str, Any]:
    url = os.environ.get("REDCAP_REDIS_URL")
    if not url:
        folder = os.environ.get("REDCAP_CACHE_DIR")
        return {"CACHE_TYPE": f"{stores.__name__}.FolderStore", "CACHE_DIR": folder}
    if not url.startswith(("redis://", "rediss://", "unix://")):
        raise InputError("REDCAP_REDIS_URL must start with redis://, rediss:// or unix://.")
    return {
        "CACHE_TYPE": f"{stores.__name__}.RedisStore",
        "CACHE_REDIS_URL": url,
        "CACHE_KEY_PREFIX": "redcap:",
        "CACHE_DEFAULT_TIMEOUT": _REDIS_LIFETIME_S,
        "CACHE_OPTIONS": {"socket_timeout": 0.5, "socket_connect_timeout": 0.5},
    }


def _seal(key: str, body: bytes) -> bytes:
    """Ties the bytes to their key, so that neither damage nor a mix-up goes unseen."""
    return hashlib.blake2b(key.encode() + body, digest_size=16).digest() + body


class ResultCache:
    def __init__(self, server: Flask) -> None:
        cache = Cache(server, config=_settings(), with_jinja2_ext=False)
        self._store: Any = server.extensions["cache"][cache]
        self._resting_until = 0.0
        self.counts: Counter[str] = Counter(computed=0, reused=0, faults=0)

    def findings(self, panel: Panel, link: Link) -> Record:
        return self.answer(f"panel {panel.name}", panel.narrow(link), panel.study)

    def answer(self, name: str, link: Link, compute: Callable[[Link], Record]) -> Record:
        """The stored answer, or a new one. Of equal requests at once, only one computes."""
        question = hashlib.sha256(f"{name}?{link.query()}".encode()).hexdigest()
        key = f"{model_fingerprint()}:{question}"
        release, pause_s = None, 0.002
        try:
            # The read after taking the lock finds what its last holder stored.
            while (stored := self._read(key)) is None and release is None:
                if (release := self._attempt(self._store.try_lock, key)) is None:
                    allow_cancel()
                    time.sleep(pause_s)
                    pause_s = min(2 * pause_s, 0.05)
            self.counts["computed" if stored is None else "reused"] += 1
            if stored is None:
                stored = orjson.dumps(compute(link), option=orjson.OPT_SERIALIZE_NUMPY)
                if len(body := zlib.compress(stored, 1)) <= _LARGEST_ENTRY_BYTES:
                    self._attempt(self._store.set, key, _seal(key, body))
        finally:
            if callable(release):
                self._attempt(release, even_if_resting=True)
        answer: Record = orjson.loads(stored)
        return answer

    def _read(self, key: str) -> bytes | None:
        entry = self._attempt(self._store.get, key)
        if isinstance(entry, bytes) and entry == _seal(key, entry[16:]):
            return zlib.decompress(entry[16:])
        return None

    def _attempt(
        self, action: Callable[..., Any], *arguments: Any, even_if_resting: bool = False
    ) -> Any:
        """After a fault the store is left alone for a while, so a dead one delays few requests."""
        if time.monotonic() < self._resting_until and not even_if_resting:
            return _FAULT
        try:
            return action(*arguments)
        except Exception as error:
            self.counts["faults"] += 1
            self._resting_until = time.monotonic() + _REST_AFTER_FAULT_S
            _log.warning("The cache failed, so answers are computed without it: %s", error)
            return _FAULT
