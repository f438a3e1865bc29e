"""The quickest way to fly a few stops over flat ground, by trying every order and every split."""

import itertools
import math
from functools import cache

from .flight_replay import Json, draw_w, travel_s


def least_duration_s(flight: Json) -> float:
    """Of all sorties within the battery that make the flight's stops with their holds."""
    options, stops = flight["options"], flight["stops"]
    launch = (complex(flight["launch"]["east_m"], flight["launch"]["north_m"]), 0.0)
    points = [(complex(stop["east_m"], stop["north_m"]), stop["altitude_m"]) for stop in stops]
    battery_s = 3600 * options["battery"] * (1 - options["reserve"]) / draw_w(options)

    @cache
    def sortie_s(chosen: frozenset[int]) -> float:
        orders = itertools.permutations(points[stop] for stop in chosen)
        seconds: float = sum(stops[stop]["hold_s"] for stop in chosen)
        seconds += min(travel_s(options, [launch, *order, launch]) for order in orders)
        return seconds if seconds <= battery_s + 1e-6 else math.inf

    def flight_s(left: frozenset[int], sorties: int) -> float:
        if not left or not sorties:
            return math.inf if left else 0
        first, *others = left
        groups = (
            frozenset((first, *company))
            for size in range(len(left))
            for company in itertools.combinations(others, size)
        )
        return min(sortie_s(group) + flight_s(left - group, sorties - 1) for group in groups)

    return flight_s(frozenset(range(len(stops))), options["max_sorties"])
