"""Flask-Caching backends that hold plain bytes and can lock a key across processes.

Neither unpickles, so a damaged or tampered entry can never run code.
"""

import getpass
import hashlib
import os
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from flask import Flask
from flask_caching.backends.base import BaseCache
from flask_caching.backends.rediscache import RedisCache

Release = Callable[[], None]

FOLDER_BYTES = 64 * 2**20
LEASE_S = 3.0  # how long a killed worker's Redis lock outlives it

_BLOCK_BYTES = 4096


def default_folder() -> Path:
    """The same for all of this user's workers, and closed to other users."""
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir(), f"redcap-beam-{user}")
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    if isinstance(user, int) and (folder.lstat().st_uid != user or folder.lstat().st_mode & 0o022):
        return Path(tempfile.mkdtemp(prefix="redcap-beam-"))
    return folder


class FolderStore(BaseCache):
    """A file for each entry, the oldest removed first.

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
        """A short lease, renewed for as long as its holder lives."""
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
