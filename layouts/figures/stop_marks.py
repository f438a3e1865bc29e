"""A flight's stops as numbered dots, on its map and on its height profile."""

from collections import defaultdict
from collections.abc import Iterable

from .field_map import INK, PAPER, Point, marks
from .style import Trace

_DOT_PX, _SHARED_DOT_PX = 18, 26


def numbers_by_place(stops: Iterable[Point]) -> dict[Point, list[int]]:
    """Stops share a place where the drone only turns, or comes back on another battery."""
    numbers: dict[Point, list[int]] = defaultdict(list)
    for number, place in enumerate(stops, 1):
        numbers[place].append(number)
    return numbers


def _label(numbers: list[int]) -> str:
    whole = ",".join(map(str, numbers))
    return whole if len(whole) <= 3 else f"{numbers[0]}+"


def numbered_stops(numbers: dict[Point, list[int]]) -> Trace:
    dots = marks(numbers, "Stops", INK, "circle", _DOT_PX)
    dots["marker"]["size"] = [_SHARED_DOT_PX if own[1:] else _DOT_PX for own in numbers.values()]
    dots["marker"]["opacity"] = 1  # Plotly fades dots whose sizes differ
    return dots | {
        "mode": "markers+text",
        "text": [_label(own) for own in numbers.values()],
        "textfont": {"color": PAPER, "size": 11},
    }
