"""95% confidence intervals."""

import math
from functools import lru_cache

from ..arrays import Floats

Z_95 = 1.959964
Z_ONE_SIDED_95 = 1.644854
FAILURES_WANTED = 250  # drops beyond a quantile, which fix its tail share to about ±12%

Interval = tuple[float, float]


@lru_cache(maxsize=256)
def student_t_95(degrees: int) -> float:
    """The two-sided quantile: exact for one and two degrees of freedom, then Fisher's series."""
    if degrees == 1:
        return math.tan(0.475 * math.pi)
    if degrees == 2:
        return 0.95 * math.sqrt(2 / (1 - 0.95**2))
    z = Z_95
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
    )
    return z + sum(term / degrees**order for order, term in enumerate(terms, 1))


def mean_and_margin(samples: Floats) -> tuple[float, float | None]:
    """The mean, and the half-width of its interval. One sample gives no interval."""
    count = samples.size
    mean = float(samples.sum() / count)
    if count == 1:
        return mean, None
    deviations = samples - mean
    variance = float((deviations * deviations).sum()) / (count - 1)
    return mean, student_t_95(count - 1) * math.sqrt(variance / count)


def drops_wanted(confidence: float, failures: int = FAILURES_WANTED) -> int:
    """Enough to find the level that holds in this share of them."""
    return math.ceil(round(failures / (1 - confidence), 3))


def share_interval(hits: int, count: int) -> Interval:
    """Wilson's score interval, which stays honest at no hits and at all hits."""
    centre = (hits + Z_95**2 / 2) / (count + Z_95**2)
    margin = Z_95 * math.sqrt(hits * (count - hits) / count + Z_95**2 / 4) / (count + Z_95**2)
    return (centre - margin if hits else 0.0, centre + margin if hits < count else 1.0)


def holding_drops(share: float, drop_count: int) -> int:
    """How many drops must hold before `share` is credible.

    The cheapest of many candidates tends to be one that these drops happen to favour, so a
    candidate must pass by a one-sided 95% margin of the sampling error.
    """
    margin = Z_ONE_SIDED_95 * math.sqrt(share * (1 - share) * drop_count)
    return min(math.ceil(share * drop_count + margin), drop_count)
