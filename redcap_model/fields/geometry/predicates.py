"""Tests on points of the plane, in arithmetic that rounds alike on every machine."""

from fractions import Fraction

Point = tuple[float, float]

_TURN_ERROR = 1e-15  # relative; bounds the rounding of a cross product
_CIRCLE_ERROR = 9.99200719823023e-16


def turn(a: Point, b: Point, c: Point) -> int:
    """1 if a, b, c turn left, −1 if right, and 0 if they are in line. It is exact."""
    first, second = (b[0] - a[0]) * (c[1] - a[1]), (b[1] - a[1]) * (c[0] - a[0])
    if abs(first - second) > _TURN_ERROR * (abs(first) + abs(second)):
        return 1 if first > second else -1
    if first == second == 0 or b == c:
        return 0
    ax, ay, bx, by, cx, cy = map(Fraction, (*a, *b, *c))
    cross = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
    return (cross > 0) - (cross < 0)


def _angle_terms(a: Point, b: Point, seen_from: Point) -> tuple[float, float, float, float]:
    """The scaled sine and cosine of the angle under which a–b is seen, and their terms' sizes."""
    (ax, ay), (bx, by), (x, y) = a, b, seen_from
    rise, fall = (ax - bx) * (y - by), (ay - by) * (x - bx)
    east, north = (x - bx) * (x - ax), (y - by) * (y - ay)
    return rise - fall, east + north, abs(rise) + abs(fall), abs(east) + abs(north)


def is_in_circle(a: Point, b: Point, c: Point, point: Point) -> bool:
    """Whether the point is inside the circle through anticlockwise a, b, c, beyond rounding."""
    sine_c, cosine_c, sine_c_size, cosine_c_size = _angle_terms(a, b, c)
    sine, cosine, sine_size, cosine_size = _angle_terms(a, b, point)
    doubt = (sine_size * cosine_c_size + sine_c_size * cosine_size) * _CIRCLE_ERROR
    return sine * cosine_c - sine_c * cosine < -doubt


def is_within_corner(before: Point, apex: Point, after: Point, point: Point) -> bool:
    """Whether the way from the apex to the point starts strictly inside a clockwise ring."""
    sides = turn(before, apex, point) < 0, turn(apex, after, point) < 0
    return all(sides) if turn(before, apex, after) < 0 else any(sides)
