"""Answers shared by all workers. Whatever goes wrong with the store costs only time.

The two stores hold plain bytes and can lock a key across processes. Neither unpickles, so a damaged
or tampered entry can never run code.
"""

import getpass
import hashlib
import logging
import os
import tempfile
import threading
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, get_type_hints
from urllib.parse import urlsplit

import msgspec
import redis
from filelock import FileLock, Timeout
from flask import Flask
from flask_caching import Cache
from flask_caching.backends.base import BaseCache
from flask_caching.backends.rediscache import RedisCache

from redcap_model import InputError
from redcap_model.inputs.permalinks import Permalink
from redcap_model.operations import Operation
from redcap_model.runtime.execution import allow_cancel
from redcap_model.version import model_fingerprint

from ..contracts import Section

Release = Callable[[], None]

FOLDER_BYTES = 64 * 2**20
LEASE_S = 3.0  # how long a killed worker's Redis lock outlives it

_BLOCK_BYTES = 4096
_LARGEST_ENTRY_BYTES = 2**20
_REDIS_LIFETIME_S = 24 * 3600
_REST_AFTER_FAULT_S = 5.0
_FAULT = object()

_ENCODER = msgspec.json.Encoder(enc_hook=lambda numpy_scalar: numpy_scalar.item())

Answer = TypeVar("Answer")

_log = logging.getLogger(__name__)


def default_folder() -> Path:
    """Return a folder that all of this user's workers share, and that is closed to other users."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"redcap-beam-{user}")
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    if isinstance(user, int) and (folder.lstat().st_uid != user or folder.lstat().st_mode & 0o022):
        return Path(tempfile.mkdtemp(prefix="redcap-beam-"))
    return folder


class FolderStore(BaseCache):
    """It keeps a file for each entry, and removes the oldest first.

    The stock `FileSystemCache` bounds files rather than bytes, opens every one of them on each
    write once it is full, and retries a denied file for ten seconds.
    """

    def __init__(self, folder: Path | None, capacity_bytes: int = FOLDER_BYTES) -> None:
        super().__init__()
        self._chosen_folder, self._capacity_bytes = folder, capacity_bytes
        self._written_bytes = capacity_bytes  # so that the first write takes stock

    @classmethod
    def factory(
        cls, app: Flask, config: dict[str, Any], args: list[Any], kwargs: Any
    ) -> "FolderStore":
        return cls(Path(config["CACHE_DIR"]) if config["CACHE_DIR"] else None)

    def _path(self, key: str, suffix: str) -> Path:
        self._chosen_folder = self._chosen_folder or default_folder()
        self._chosen_folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return self._chosen_folder / (hashlib.sha256(key.encode()).hexdigest() + ".redcap" + suffix)

    def get(self, key: str) -> bytes | None:
        try:
            return self._path(key, "").read_bytes()
        except FileNotFoundError:
            return None

    def set(self, key: str, value: bytes, timeout: Any = None) -> bool:
        draft = self._path(key, f"-{os.getpid()}-{threading.get_ident()}")
        self._written_bytes += len(value) + _BLOCK_BYTES
        if self._written_bytes > self._capacity_bytes / 20:
            self._written_bytes = 0
            self._prune(draft.parent)
        try:
            draft.write_bytes(value)
            draft.replace(self._path(key, ""))
        finally:
            draft.unlink(missing_ok=True)
        return True

    def _prune(self, folder: Path) -> None:
        files = []
        for path in folder.glob("*.redcap*"):  # the folder may hold other things too
            with suppress(FileNotFoundError):
                status = path.stat()
                files.append((status.st_mtime, status.st_size + _BLOCK_BYTES, path))
        room_bytes = self._capacity_bytes * 3 / 4
        for _, size_bytes, path in sorted(files, reverse=True):
            room_bytes -= size_bytes
            if room_bytes < 0:
                path.unlink(missing_ok=True)

    def try_lock(self, key: str) -> Release | None:
        """The system drops the lock if its process dies."""
        lock = FileLock(self._path(key, "-lock"), timeout=0)
        try:
            lock.acquire()
        except Timeout:
            return None

        def release() -> None:
            with suppress(OSError):
                os.unlink(lock.lock_file)
            lock.release()

        return release


class _AsIs:
    def dumps(self, value: bytes) -> bytes:
        return value

    def loads(self, value: bytes | None) -> bytes | None:
        return value


class RedisStore(RedisCache):
    serializer: Any = _AsIs()

    def try_lock(self, key: str) -> Release | None:
        """Take a short lease, and renew it for as long as its holder lives."""
        lock = self._write_client.lock(f"{self.key_prefix}lock:{key}", LEASE_S, thread_local=False)
        if not lock.acquire(blocking=False):
            return None
        finished = threading.Event()

        def renew() -> None:
            with suppress(Exception):  # a lost lease costs a repeated computation at worst
                while not finished.wait(LEASE_S / 3):
                    lock.reacquire()

        threading.Thread(target=renew, daemon=True).start()

        def release() -> None:
            finished.set()
            lock.release()

        return release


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
        return {"CACHE_TYPE": f"{__name__}.FolderStore", "CACHE_DIR": folder}
    _check_redis_url(url)
    return {
        "CACHE_TYPE": f"{__name__}.RedisStore",
        "CACHE_REDIS_URL": url,
        "CACHE_KEY_PREFIX": "redcap:",
        "CACHE_DEFAULT_TIMEOUT": _REDIS_LIFETIME_S,
        "CACHE_OPTIONS": {"socket_timeout": 0.5, "socket_connect_timeout": 0.5},
    }


@cache
def _decoder(compute: Callable[[Permalink], Any]) -> msgspec.json.Decoder[Any]:
    """Return what rebuilds the type that a function says it returns."""
    return msgspec.json.Decoder(get_type_hints(compute).get("return", Any))


def _name(study: Callable[[Permalink], Any]) -> str:
    return f"{study.__module__}.{study.__name__}"


def _key(name: str, link: Permalink) -> str:
    question = hashlib.sha256(f"{name}?{link.query()}".encode()).hexdigest()
    return f"{model_fingerprint()}:{question}"


def _seal(key: str, body: bytes) -> bytes:
    """Tie the bytes to their key, so that neither damage nor a mix-up goes unseen."""
    return hashlib.blake2b(key.encode() + body, digest_size=16).digest() + body


class ResultCache:
    def __init__(self, server: Flask) -> None:
        extension = Cache(server, config=_settings(), with_jinja2_ext=False)
        self.store: Any = server.extensions["cache"][extension]
        self._resting_until = 0.0
        self.counts: Counter[str] = Counter(computed=0, reused=0, faults=0)

    def findings(self, asker: Section | Operation[Any], link: Permalink) -> Any:
        """Return what the asker's study finds. All who have the same study share an entry."""
        return self.study(asker.narrow(link), asker.study)

    def findings_in_turn(
        self, section: Section, link: Permalink, on_found: Callable[[list[Any]], None]
    ) -> Any:
        """Return `findings`. If they come one by one, `on_found` gets those so far after each."""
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
        """Return the findings if they are there, without computing or waiting."""
        stored = self._read(_key(_name(study), link))
        return None if stored is None else _decoder(study).decode(stored)

    def answer(self, name: str, link: Permalink, compute: Callable[[Permalink], Answer]) -> Answer:
        """Return the stored answer, or a new one. Of equal requests at once, only one computes."""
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
