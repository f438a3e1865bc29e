"""This process's memory of intermediate results, bounded in bytes."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any

_BOOKKEEPING_BYTES = 1000  # a key and its place in the table


class Memory:
    """A thread-safe store that forgets what was used least recently."""

    def __init__(self, capacity_bytes: int) -> None:
        self._capacity_bytes = capacity_bytes
        self._used_bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: Any, size_bytes: int = 0) -> None:
        size_bytes += _BOOKKEEPING_BYTES
        if size_bytes > self._capacity_bytes / 2:
            return
        with self._lock:
            self._used_bytes += size_bytes - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = (value, size_bytes)
            while self._used_bytes > self._capacity_bytes:
                self._used_bytes -= self._entries.popitem(last=False)[1][1]

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self._used_bytes = 0


MEMORY = Memory(96 * 2**20)
