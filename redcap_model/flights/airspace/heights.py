"""The airspace seen from the side: the floor, the ceiling, and a route's heights between them."""

import itertools
from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...fields.geometry.ground import Ground
from ...inputs.spec import InputError
from ...radio.station import height_ladder
from ..request import FlightRequest
from .areas import Place, lengths_m

Point = tuple[float, float, float]  # east, north, and up from the ground at the field's centre

# For the curve of the ground between samples, and for rounding in a mission file.
TERRAIN_SPARE_M = 0.5

_HEIGHT_RATIO = 1.015
_SAMPLES_PER_STEP = 8  # of the terrain's grid, besides one on each of its lines
_ABOVE_DEVICES_M = 1.0


def ground_profile(
    ground: Ground, first: Sequence[float], last: Sequence[float]
) -> tuple[Floats, Floats]:
    """Return shares of the straight way between two places, and the ground's height at each."""
    shares, spans_m = [np.array([0.0, 1.0])], np.subtract(last[:2], first[:2])
    if terrain := ground.terrain:
        # Past the grid the ground is straight between the grid's lines, so few samples do there.
        steps = min(np.abs(spans_m).sum() / terrain.step_m, 20 * sum(terrain.heights_m.shape))
        shares.append(np.linspace(0, 1, int(steps * _SAMPLES_PER_STEP) + 2))
        axes = zip(first, spans_m, terrain.bounds_m, terrain.heights_m.shape[::-1], strict=False)
        for start_m, span_m, edge_m, nodes in axes:
            ends = np.sort([start_m - edge_m, start_m + span_m - edge_m]) / terrain.step_m
            lines = np.arange(max(np.floor(ends[0]) + 1, 0), min(ends[1], nodes))
            shares.append((edge_m + terrain.step_m * lines - start_m) / (span_m or 1))
    share = np.unique(np.concatenate(shares))
    places_m = np.array(first[:2]) + np.outer(share, spans_m)
    return share, ground.elevation_m(places_m[:, 0], places_m[:, 1])


def _pins(
    along_m: Floats, lowest_m: Floats, highest_m: Floats, first_m: float, last_m: float
) -> dict[int, float]:
    """Return samples and heights through which a line stays between two limits, with both its ends.

    The line is pinned where it is farthest out, and each half is treated likewise.
    """
    pins, spans = {0: first_m, len(along_m) - 1: last_m}, [(0, len(along_m) - 1)]
    while spans:
        start, end = spans.pop()
        inner = slice(start + 1, end)
        shares = (along_m[inner] - along_m[start]) / (along_m[end] - along_m[start] or 1)
        line_m = pins[start] + shares * (pins[end] - pins[start])
        held_m = np.clip(line_m, lowest_m[inner], highest_m[inner])
        out_m = np.abs(held_m - line_m)
        if out_m.max(initial=0) > TERRAIN_SPARE_M / 2:
            pin = start + 1 + int(out_m.argmax())
            pins[pin] = float(held_m[out_m.argmax()])
            spans += [(start, pin), (pin, end)]
    return dict(sorted(pins.items()))


def lifted(
    ground: Ground, first: Point, corners: list[Place], last: Point, limits_m: tuple[float, float]
) -> list[Point]:
    """Return the waypoints between two points: corners, and any that floor and ceiling need."""
    if ground.terrain is None and not corners:
        return []
    samples: list[Floats] = []
    turns, reached_m = [0], 0.0
    for start_m, end_m in itertools.pairwise(np.array([first[:2], *corners, last[:2]])):
        share, ground_m = ground_profile(ground, start_m, end_m)
        length_m = float(lengths_m(end_m - start_m))
        places_m = start_m + np.outer(share, end_m - start_m)
        leg = np.column_stack([places_m, ground_m, reached_m + share * length_m])
        samples.append(leg[1:] if samples else leg)
        turns.append(turns[-1] + len(share) - 1)
        reached_m += length_m
    east_m, north_m, ground_m, along_m = np.vstack(samples).T
    pins = _pins(along_m, ground_m + limits_m[0], ground_m + limits_m[1], first[2], last[2])
    for start, end in itertools.pairwise(list(pins)):
        slope = (pins[end] - pins[start]) / (along_m[end] - along_m[start] or 1)
        between = (turn for turn in turns if start < turn < end)
        pins |= {turn: pins[start] + slope * (along_m[turn] - along_m[start]) for turn in between}
    return [
        (round(float(east_m[at]), 2), round(float(north_m[at]), 2), round(float(pins[at]), 2))
        for at in sorted(pins)[1:-1]
    ]


def terrain_errors_m(ground: Ground, launch_m: Place) -> tuple[float, float]:
    """Return how far the file's ground may be above and below the kept one, seen from a launch.

    Altitudes count from the launch, so its error counts too.
    """
    if (terrain := ground.terrain) is None:
        return 0.0, 0.0
    if launch_m == (0, 0):  # heights are given from the file's own ground at the centre
        return terrain.above_m, terrain.below_m
    return terrain.above_m + terrain.below_m, terrain.below_m + terrain.above_m


def height_limits(request: FlightRequest, launch_m: Place) -> tuple[float, float, list[float]]:
    """Return the floor, the ceiling and the heights that a stop may have, above the kept ground."""
    clearance_m, canopy_m = request.options.clearance, request.ground_options.canopy
    limits, spare_m = request.limits, TERRAIN_SPARE_M if request.ground.terrain else 0.0
    margins_m = [error_m + spare_m for error_m in terrain_errors_m(request.ground, launch_m)]
    least_m = max(clearance_m + canopy_m, request.scenario.h_ue + _ABOVE_DEVICES_M)
    floor_m = round(least_m + margins_m[0], 2)
    ceiling_m = round(limits.max_height - margins_m[1], 2)
    under = f"clearance={clearance_m:g}" + (f" over canopy={canopy_m:g}" if canopy_m else "")
    if least_m > clearance_m + canopy_m:
        under = f"devices at h_ue={request.scenario.h_ue:g}"
    if floor_m > ceiling_m:
        doubt = f", once {sum(margins_m):.0f} m is kept for the terrain's errors" * any(margins_m)
        raise InputError(
            f"There is no room to fly between {under} and max_height={limits.max_height:g}{doubt}. "
            "Lower the first or raise the second."
        )
    if limits.height is None:
        return floor_m, ceiling_m, height_ladder(floor_m, ceiling_m, _HEIGHT_RATIO)
    if least_m <= limits.height <= limits.max_height:
        return floor_m, ceiling_m, [min(max(limits.height, floor_m), ceiling_m)]
    raise InputError(
        f"height={limits.height:g} is not allowed: a stop must be from {least_m:g} m "
        f"({under}) to max_height={limits.max_height:g}."
    )
