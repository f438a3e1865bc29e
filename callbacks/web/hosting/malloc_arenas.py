"""Keeping a busy worker's memory flat."""

import ctypes
import os
import platform

_M_ARENA_MAX = -8  # from glibc's malloc.h


def share_one_heap() -> None:
    """Call this before any thread starts.

    glibc gives each thread a heap of its own, and each heap keeps its own high-water mark. With a
    worker's many threads, that unused room grows for as long as the load lasts.
    """
    if platform.libc_ver()[0] == "glibc" and "MALLOC_ARENA_MAX" not in os.environ:
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
