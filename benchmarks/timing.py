"""The time and the memory that some work takes in this process."""

import resource
import statistics
import sys
import time
from collections.abc import Callable
from typing import TypeVar

from redcap_model.runtime.recent_results import RECENT

Answer = TypeVar("Answer")


def timed(work: Callable[[], Answer], repeats: int = 1) -> tuple[Answer, float]:
    """The answer and the median of the seconds, with nothing remembered."""
    seconds = []
    for _ in range(repeats):
        RECENT.clear()
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    return answer, statistics.median(seconds)


def peak_mb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
