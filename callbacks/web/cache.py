"""Answers shared by all workers. Whatever goes wrong with the store costs only time."""

import hashlib
import logging
import os
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any, TypeVar, get_type_hints
from urllib.parse import urlsplit

import msgspec
import redis
from flask import Flask
from flask_caching import Cache

from redcap_model import InputError
from redcap_model.engine.execution import allow_cancel
from redcap_model.inputs.permalinks import Permalink
from redcap_model.version import model_fingerprint

from ..contracts import Section
from . import stores

_LARGEST_ENTRY_BYTES = 2**20
_REDIS_LIFETIME_S = 24 * 3600
_REST_AFTER_FAULT_S = 5.0
_FAULT = object()

_ENCODER = msgspec.json.Encoder(enc_hook=lambda numpy_scalar: numpy_scalar.item())

Answer = TypeVar("Answer")

_log = logging.getLogger(__name__)


def _check_redis_url(url: str) -> None:
    """The messages never quote the URL, nor what the parser says of it: it may hold a password."""
    if not url.startswith(("redis://", "rediss://", "unix://")):
        raise InputError("REDCAP_REDIS_URL must start with redis://, rediss:// or unix://.")
    try:
        parts = urlsplit(url)
        # A bare / ? or # ends the address early, and part of the password is taken for the host.
        is_valid = "@" not in parts.fragment + ("" if parts.scheme == "unix" else parts.path)
        is_valid &= not any("@" in pair.partition("=")[0] for pair in parts.query.split("&"))
        redis.ConnectionPool.from_url(url).make_connection()  # checks options, and does not connect
    except (ValueError, TypeError, redis.RedisError):
        is_valid = False
    if not is_valid:
        raise InputError(
            "REDCAP_REDIS_URL is not of the form redis://user:password@host:port/0. "
            "In a password, write / as %2F, ? as %3F, # as %23, @ as %40 and [ as %5B."
        )


def _settings() -> dict[str, Any]:
    url = os.environ.get("REDCAP_REDIS_URL")
    if not url:
        folder = os.environ.get("REDCAP_CACHE_DIR")
        return {"CACHE_TYPE": f"{stores.__name__}.FolderStore", "CACHE_DIR": folder}
    _check_redis_url(url)
    return {
        "CACHE_TYPE": f"{stores.__name__}.RedisStore",
        "CACHE_REDIS_URL": url,
        "CACHE_KEY_PREFIX": "redcap:",
        "CACHE_DEFAULT_TIMEOUT": _REDIS_LIFETIME_S,
        "CACHE_OPTIONS": {"socket_timeout": 0.5, "socket_connect_timeout": 0.5},
    }


@cache
def _decoder(compute: Callable[[Permalink], Any]) -> msgspec.json.Decoder[Any]:
    """Rebuilds the type that a function says it returns."""
    return msgspec.json.Decoder(get_type_hints(compute).get("return", Any))


def _name(study: Callable[[Permalink], Any]) -> str:
    return f"{study.__module__}.{study.__name__}"


def _key(name: str, link: Permalink) -> str:
    question = hashlib.sha256(f"{name}?{link.query()}".encode()).hexdigest()
    return f"{model_fingerprint()}:{question}"


def _seal(key: str, body: bytes) -> bytes:
    """Ties the bytes to their key, so that neither damage nor a mix-up goes unseen."""
    return hashlib.blake2b(key.encode() + body, digest_size=16).digest() + body


class ResultCache:
    def __init__(self, server: Flask) -> None:
        extension = Cache(server, config=_settings(), with_jinja2_ext=False)
        self.store: Any = server.extensions["cache"][extension]
        self._resting_until = 0.0
        self.counts: Counter[str] = Counter(computed=0, reused=0, faults=0)

    def findings(self, section: Section, link: Permalink) -> Any:
        return self.study(section.narrow(link), section.study)

    def findings_in_turn(
        self, section: Section, link: Permalink, on_found: Callable[[list[Any]], None]
    ) -> Any:
        """As `findings`. If they come one by one, `on_found` gets those so far after each."""
        if not (each_finding := section.each_finding):
            return self.findings(section, link)

        def gather(narrowed: Permalink) -> list[Any]:
            found = []
            for finding in each_finding(narrowed):
                found.append(finding)
                on_found(found)
            return found

        encoded = self._encoded(_name(section.study), section.narrow(link), gather)
        return _decoder(section.study).decode(encoded)

    def study(self, link: Permalink, study: Callable[[Permalink], Answer]) -> Answer:
        return self.answer(_name(study), link, study)

    def stored(self, link: Permalink, study: Callable[[Permalink], Answer]) -> Answer | None:
        """The findings if they are there, without computing or waiting."""
        stored = self._read(_key(_name(study), link))
        return None if stored is None else _decoder(study).decode(stored)

    def answer(self, name: str, link: Permalink, compute: Callable[[Permalink], Answer]) -> Answer:
        """The stored answer, or a new one. Of equal requests at once, only one computes."""
        answer: Answer = _decoder(compute).decode(self._encoded(name, link, compute))
        return answer

    def take_place(self, names: Iterable[str]) -> Callable[[], object] | None:
        """Lock the first name that is free in all workers, and return what frees it again."""
        for name in names:
            if (release := self._attempt(self.store.try_lock, name)) is _FAULT:
                return lambda: None
            if release:
                return partial(self._attempt, release, even_if_resting=True)
        return None

    def _encoded(self, name: str, link: Permalink, compute: Callable[[Permalink], Any]) -> bytes:
        key = _key(name, link)
        release, pause_s = None, 0.002
        try:
            # The read after taking the lock finds what its last holder stored.
            while (stored := self._read(key)) is None and release is None:
                if (release := self._attempt(self.store.try_lock, key)) is None:
                    allow_cancel()
                    time.sleep(pause_s)
                    pause_s = min(2 * pause_s, 0.05)
            self.counts["computed" if stored is None else "reused"] += 1
            if stored is None:
                stored = _ENCODER.encode(compute(link))
                if len(body := zlib.compress(stored, 1)) <= _LARGEST_ENTRY_BYTES:
                    self._attempt(self.store.set, key, _seal(key, body))
        finally:
            if callable(release):
                self._attempt(release, even_if_resting=True)
        return stored

    def _read(self, key: str) -> bytes | None:
        entry = self._attempt(self.store.get, key)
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
