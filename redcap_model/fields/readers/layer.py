"""What a reader finds in one file or sheet, still in the file's own coordinates."""

from array import array
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Floats
from ...inputs.spec import InputError, quote
from ...results import Note
from ..bounds import (
    MAX_LISTED_ROWS,
    MAX_NESTING,
    MAX_RINGS_IN_SHAPE,
    Allowance,
    Limit,
    TooLargeError,
)
from ..field import LeftOut
from .motion import Motion
from .zone_words import Mark, stronger

NO_NAME = "the file"
REASONS = {
    "blank": "no coordinates",
    "unreadable": "coordinates that are not numbers",
    "ambiguous": "a comma that may mark either thousands or decimals",
    "shifted": "more cells than the header",
    "impossible": "no such place on Earth",
    "zero": "at or near (0, 0), which devices write when they have no fix",
    "stray": "a stray position, far from the rest",
    "no_area": "a shape that encloses no area",
    "open_path": "an open path beside other shapes",
    "label": "a point that only labels a shape",
    "waypoint": "a waypoint beside tracks",
    "unwanted": "a position, where only the boundary was asked for",
    "track": "a track beside fixed devices",
    "marker": "a pin that marks a corner or a spot, beside a boundary",
    "route": "a waypoint of a drone's route",
    "hidden": "hidden, as its visibility is switched off",
    "outlier": "marked in the file as an outlier or as not valid",
    "planned": "a part of an exported plan or flight, not of its field",
    "not_boundary": "a guidance line, a flag or an area that is not the boundary",
    "not_zone": "the field itself, in a file that was given for its zones",
    "far_zone": "a zone that is far from the field",
    "other_parcel": "of a parcel that was not picked",
}


class NothingFoundError(InputError):
    """The file is of no known format, or holds no coordinates. An archive may hold such files."""


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before any refusal, and keep the refusal's class."""
    try:
        yield
    except InputError as error:
        error.args = (str(error) if name == NO_NAME else f"{name}: {error}",)
        raise


@dataclass
class Line:
    """A path or, if `timed`, a recorded track. `row` is its number in the file."""

    row: int
    points: Floats
    timed: bool = False
    recorded: bool = False  # by a GPS receiver, if perhaps without times


@dataclass
class Layer:
    name: str
    format: str
    unit: str
    allowance: Allowance
    stated_crs: str = ""
    in_degrees: bool = False  # by the format's standard or the columns' names
    columns: tuple[str, ...] = ()
    polygons: list[tuple[int, list[Floats]]] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    point_values: "array[float]" = field(default_factory=lambda: array("d"))  # x, y, x, y …
    point_rows: "array[int]" = field(default_factory=lambda: array("i"))
    heights: "array[float]" = field(default_factory=lambda: array("d"))  # of a table of x, y, z
    names_heights: bool = True  # its only other column is called z, elevation or the like
    motion: Motion = field(default_factory=Motion)
    notes: list[Note] = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)  # of the first rows
    roles: dict[int, str] = field(default_factory=dict)  # as our own exports give them
    outliers: set[int] = field(default_factory=set)
    hidden: set[int] = field(default_factory=set)  # switched off in Google Earth
    marks: dict[int, Mark] = field(default_factory=dict)  # of the rows that may be zones
    # Each row's cells that look like a zone's size, with their columns.
    sizes: dict[int, tuple[tuple[str, str], ...]] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)  # of what holds all its rows, innermost first
    archive: str = ""  # the name of the archive that it came in alone
    states_zones: bool = False  # its format says which shapes are zones, so names do not count
    is_route: bool = False  # its points are a drone's waypoints
    device_kind: str = ""  # if the file says so
    _counts: dict[str, int] = field(default_factory=dict)
    _listed: dict[str, list[int]] = field(default_factory=dict)

    @property
    def points(self) -> Floats:
        return np.frombuffer(self.point_values).reshape(-1, 2)

    @property
    def is_empty(self) -> bool:
        return not (self.polygons or self.lines or self.point_rows)

    @property
    def rows(self) -> set[int]:
        """Those that hold a shape or a point."""
        shaped = {row for row, _ in self.polygons} | {line.row for line in self.lines}
        return shaped.union(self.point_rows)

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        return tuple(
            LeftOut(code, reason, self._counts[code], self.unit, tuple(sorted(set(rows))))
            for code, reason in REASONS.items()
            if (rows := self._listed.get(code))
        )

    def leave_out(self, code: str, rows: Iterable[int]) -> None:
        listed = self._listed.setdefault(code, [])
        for row in rows:
            self._counts[code] = self._counts.get(code, 0) + 1
            if len(listed) < MAX_LISTED_ROWS:
                listed.append(int(row))

    def drop(self, code: str, rows: Collection[int]) -> None:
        """Leave out rows that were already added."""
        if rows:
            self.leave_out(code, sorted(self.rows.intersection(rows)))
            self.remove(rows)

    def mark(self, row: int, mark: Mark | None) -> None:
        """Note what the file says that a row is, unless it has said something that counts more."""
        if mark and (counted := stronger(self.marks.get(row), mark)):
            self.marks[row] = counted

    def remove(self, rows: Collection[int]) -> None:
        """Take rows out, with no report of it."""
        point_rows = np.array(self.point_rows, np.intc)
        goes = np.isin(point_rows, list(rows))
        self.polygons = [each for each in self.polygons if each[0] not in rows]
        self.lines = [line for line in self.lines if line.row not in rows]
        self.point_values = array("d", self.points[~goes].tobytes())
        self.point_rows = array("i", point_rows[~goes].tobytes())

    def add_point(self, row: int, x: float, y: float) -> None:
        self.allowance.spend(Limit.POSITIONS)
        self.point_values.extend((x, y))
        self.point_rows.append(row)

    def add_line(self, row: int, points: Any, timed: bool = False) -> None:
        self.allowance.spend(Limit.RINGS)
        self.allowance.spend(Limit.POSITIONS, len(points))
        if len(points):
            self.lines.append(Line(row, _pairs(points), timed))
        else:
            self.leave_out("blank", [row])

    def add_polygon(self, row: int, rings: Any) -> None:
        if len(rings) > MAX_RINGS_IN_SHAPE:
            raise TooLargeError(MAX_RINGS_IN_SHAPE, "rings in one shape")
        self.allowance.spend(Limit.RINGS, max(len(rings), 1))
        self.allowance.spend(Limit.VERTICES, sum(map(len, rings)))
        if len(rings) and len(rings[0]) >= 3:
            self.polygons.append((row, [_pairs(ring) for ring in rings if len(ring) >= 3]))
        else:
            self.leave_out("no_area", [row])

    def add_shape(self, row: int, kind: str, coordinates: Any) -> None:
        """A geometry, by GeoJSON's name for it and with GeoJSON's nesting of coordinates."""
        if not len(coordinates):
            self.leave_out("blank", [row])
        elif kind.startswith("Multi"):
            for part in coordinates:
                self.add_shape(row, kind.removeprefix("Multi"), part)
        elif kind == "Polygon":
            self.add_polygon(row, coordinates)
        elif kind in ("LineString", "LinearRing"):
            self.add_line(row, coordinates)
        elif kind != "Point":
            raise InputError(f"Its {self.unit} {row} is a {quote(kind)}, which is not read.")
        elif len(coordinates) < 2 or None in coordinates[:2]:
            self.leave_out("blank", [row])
        else:
            self.add_point(row, coordinates[0], coordinates[1])

    def add_geo_interface(self, row: int, shape: Any, depth: int = 0) -> None:
        if depth > MAX_NESTING:
            raise TooLargeError(MAX_NESTING, "levels of nesting")
        if "geometries" not in shape:
            self.add_shape(row, shape["type"], shape["coordinates"])
        for part in shape.get("geometries", ()):
            self.add_geo_interface(row, part, depth + 1)


def _pairs(points: Any) -> Floats:
    if isinstance(points, np.ndarray):
        return points
    if any(len(point) < 2 for point in points):
        raise InputError("It has a vertex with fewer than two coordinates.")
    return np.array([point[:2] for point in points], dtype=float)
