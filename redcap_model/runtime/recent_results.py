"""The intermediate results that this process used last, bounded in bytes."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from cachetools import LRUCache

Value = TypeVar("Value")

_BOOKKEEPING_BYTES = 1000  # a key and its place in the table


class RecentResults:
    """An `LRUCache` that threads can share, in which the caller states each value's size."""

    def __init__(self, capacity_bytes: int) -> None:
        self._entries: LRUCache[Hashable, tuple[Any, int]] = LRUCache(
            capacity_bytes, getsizeof=lambda entry: entry[1]
        )
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            return self._entries.get(key, (None, 0))[0]

    def put(self, key: Hashable, value: Any, size_bytes: int = 0) -> None:
        size_bytes += _BOOKKEEPING_BYTES
        if size_bytes <= self._entries.maxsize / 2:  # one value must not push out all others
            with self._lock:
                self._entries[key] = (value, size_bytes)

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()


RECENT = RecentResults(96 * 2**20)


def remembered(key: Hashable, compute: Callable[[], Value], size_bytes: int = 8000) -> Value:
    """`compute` must depend on the key alone, so that no result depends on what was remembered."""
    value: Value | None = RECENT.get(key)
    if value is None:
        value = compute()
        RECENT.put(key, value, size_bytes)
    return value
