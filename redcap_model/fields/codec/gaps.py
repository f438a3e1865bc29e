"""Where a field's terrain is unknown, as four of the lists that an F3 text adds."""

import numpy as np
import shapely

from ...arrays import Integers
from ..geometry.frame import Area, mended
from ..geometry.rounding import corner_count, rounded_area
from .lattice import boundary_from, boundary_lists
from .packing import Lists, damaged_error, size_bits

_ROOM_BITS = 4000
_MOST_CORNERS = 300
_FINEST_STEP_CM = 10
_MOST_STEP_CM = 10**8


def gap_lists(gaps_m: Area | None) -> tuple[Integers, ...]:
    """The lattice's step, and the three lists of an area that covers the gaps."""
    if gaps_m is None or (gaps_m := mended(gaps_m)).is_empty:
        return Lists().gaps
    step_cm, tolerance = _FINEST_STEP_CM, 0
    while True:
        in_steps = shapely.transform(gaps_m, lambda points: points * (100 / step_cm))  # noqa: B023
        area = rounded_area(in_steps, outward=True, tolerance=tolerance)
        if corner_count(area) <= _MOST_CORNERS:
            lists = np.array([step_cm]), *boundary_lists(area, 100)
            if size_bits(*lists) <= _ROOM_BITS:
                return lists
        step_cm, tolerance = round(step_cm * 1.5), 2


def gaps_from(step: Integers, *rings: Integers) -> Area | None:
    """The area of `gap_lists`, in the field's metres."""
    if not any(map(len, (step, *rings))):
        return None
    if len(step) != 1 or not 0 < step[0] <= _MOST_STEP_CM or len(rings[2]) > 2 * _MOST_CORNERS:
        raise damaged_error()
    if (gaps_m := boundary_from(rings[0], rings[1], rings[2], int(step[0]))) is None:
        raise damaged_error()
    return gaps_m
