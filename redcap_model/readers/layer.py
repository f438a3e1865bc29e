"""What a reader finds in one file or sheet, still in the file's own coordinates."""

import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from ..arrays import Floats
from ..fields.bounds import MAX_LISTED_ROWS, Allowance, Limit
from ..fields.field import LeftOut
from ..inputs.spec import InputError, quote
from ..results import Note
from .tables.column_names import name_in_words

_SAMPLE_ROWS = 20_000
_TIME = re.compile(
    r"time(?!zone| zone)|date|\b(ts|utc|gmt|epoch|when|fecha|hora|datum|zeit|uhrzeit|heure|tijd)\b"
    r"|zeitstempel|horodatage|\b(recorded|received) ?at\b"
)
# The first that matches names the device. A bare "id" often just counts the rows.
_IDENTITIES = (
    re.compile(r"collar|\btag|tracker|deveui|imei|device|\bdev ?id|vehicle|robot"),
    re.compile(r"animal|individual ?(local|id|name|$)|\b(cow|sheep|goat)"),
    re.compile(r"(sensor|node|station|probe|logger|serial)(?! ?type)"),
    re.compile(r"name|label|sample|point|site|plot|tree"),
    re.compile(r"\bid\b"),
)
_NOT_A_NAME = re.compile(
    r"\b(type|model|status|state|batt\w*|volt\w*|temp\w*|firmware|version|taxon|species|breed"
    r"|sex|age|weight|mass|speed|activity|count)\b"
)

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
    "total": "the sum of the rows above it",
    "planned": "a part of an exported plan or flight, not of its field",
    "not_boundary": "a guidance line, a flag or an area that is not the boundary",
    "not_zone": "the field itself, in a file that was given for its zones",
    "far_zone": "a zone that is far from the field",
    "other_parcel": "of a parcel that was not picked",
}


class Motion:
    """Tells fixed devices from tracks, by the times and the names in a file's first rows."""

    def __init__(self, header: Sequence[str] = ()) -> None:
        names = [name_in_words(name) for name in header]
        self._time_at = [at for at, name in enumerate(names) if _TIME.search(name)][:3]
        ranked = [
            (rank, at)
            for rank, pattern in enumerate(_IDENTITIES)
            for at, name in enumerate(names)
            if pattern.search(name) and at not in self._time_at
        ]
        self._ranked = ranked[:6]
        self._header = list(header)
        self._places: set[tuple[float, float]] = set()
        self._times: set[int] = set()
        self._names: dict[int, set[int]] = {at: set() for _, at in self._ranked}
        self._rows = 0
        self._collars: dict[int, set[str]] = {at: set() for rank, at in self._ranked if rank < 2}
        self.wants_rows = bool(self._time_at or self._ranked)

    def see(self, x: float, y: float, cells: Sequence[object]) -> None:
        """Take a row as evidence. Past the first rows, only a herd's collars are counted."""
        for at, collars in self._collars.items():
            if at < len(cells) and cells[at] is not None:
                collars.add(str(cells[at]))
        if self._rows >= _SAMPLE_ROWS:
            return

        def cell(at: int) -> str:
            return str(cells[at]).strip() if at < len(cells) else ""

        self._places.add((x, y))
        self._times.add(hash(tuple(map(cell, self._time_at))))
        for at, seen in self._names.items():
            seen.add(hash(cell(at)))
        self._rows += 1
        if self._rows == _SAMPLE_ROWS:
            self._collars = {at: self._collars[at] for at in self._collar_column()}
            self.wants_rows = bool(self._collars)

    def _collar_column(self) -> list[int]:
        """Return the column that names each collar or animal, in a list that may be empty."""
        named = sorted(
            (rank, len(self._names[at]), at)
            for rank, at in self._ranked
            if at in self._collars
            and not _NOT_A_NAME.search(name_in_words(self._header[at]))
            and 2 * len(self._names[at]) <= self._rows
        )
        return [at for *_, at in named[:1]]

    @property
    def identities(self) -> set[str]:
        """Return the names of the collars or animals in all the rows, if a column gives them."""
        return {name.strip() for at in self._collar_column() for name in self._collars[at]} - {""}

    def verdict(self) -> tuple[str, str]:
        """Return "fixed" or "tracks", and why."""
        places, times = len(self._places), len(self._times)
        # A device's number may rank above its battery level: of equals, take the fewest values.
        named = sorted((rank, len(self._names[at]), at) for rank, at in self._ranked)
        if named and self._rows:
            rank, names, at = named[0]
            column = f"“{self._header[at].strip()[:60]}”"
            if names * 2 <= self._rows and places <= names:
                return "fixed", f"each {column} stays in one place"
            if rank < 2 and names * 2 <= places and (times > 1 or (rank == 0 and names > 1)):
                return "tracks", f"the same {column} is seen in many places"
            if names == self._rows and rank < len(_IDENTITIES) - 1:
                return "fixed", f"each has its own {column}"
        if times >= max(3, min(places / 2, 20)) and places * 20 > self._rows:
            return "tracks", "the positions change with time"
        return "fixed", "nothing shows that they move"


class NothingFoundError(InputError):
    """The file is of no known format, or holds no coordinates. An archive may hold such files."""


class OtherFormatError(NothingFoundError):
    def __init__(self, what: str) -> None:
        super().__init__(f"It is {what}.")


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before any refusal, and keep the refusal's class."""
    try:
        yield
    except InputError as error:
        error.args = (str(error) if name == NO_NAME else f"{name}: {error}",)
        raise


# The earlier of two meanings counts.
# "structure" is a mast, a power line or the like, after which a field may be named too.
# "mention" speaks of a zone but names something else, such as "Obstacle field".
Meaning = Literal["keep_out", "fence", "field", "structure", "mention"]
_MEANINGS = get_args(Meaning)


class Mark(NamedTuple):
    """What a file says that a shape is, and the words for how it says so."""

    meaning: Meaning
    why: str
    is_name: bool = False  # and not a type, which is more deliberate


def first_of(names: Sequence[object], most: int) -> str:
    """Return a list of the first few, which says so if there are more."""
    return ", ".join(map(str, names[:most])) + " and more" * (len(names) > most)


@dataclass(eq=False)
class Line:
    """A path or, if `timed`, a recorded track. `row` is its number in the file."""

    row: int
    points: Floats
    timed: bool = False
    recorded: bool = False  # by a GPS receiver, if perhaps without times


@dataclass(eq=False)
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
    fillers: set[int] = field(default_factory=set)  # a table's row of units, or a code fence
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
        """Return the rows that hold a shape or a point."""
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

    def add_note(self, code: str, text: str) -> None:
        self.notes.append(Note(code, text))

    def mark(self, row: int, mark: Mark | None) -> None:
        """Note what the file says that a row is, unless it has said something that counts more."""
        if mark:
            marks = self.marks.get(row, mark), mark
            self.marks[row] = min(marks, key=lambda x: (_MEANINGS.index(x.meaning), x.is_name))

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

    def see_motion(self, row: int, cells: Sequence[object]) -> None:
        """Take a row as evidence of whether devices move, if it has just added a point."""
        if self.motion.wants_rows and row in self.point_rows[-1:]:
            self.motion.see(self.point_values[-2], self.point_values[-1], cells)

    def add_line(self, row: int, points: Any, timed: bool = False) -> None:
        self.allowance.spend(Limit.RINGS)
        self.allowance.spend(Limit.POSITIONS, len(points))
        if len(points):
            self.lines.append(Line(row, _pairs(points), timed))
        else:
            self.leave_out("blank", [row])

    def add_polygon(self, row: int, rings: Any) -> None:
        Limit.SHAPE_RINGS.check(len(rings))
        self.allowance.spend(Limit.RINGS, max(len(rings), 1))
        self.allowance.spend(Limit.VERTICES, sum(map(len, rings)))
        if len(rings) and len(rings[0]) >= 3:
            self.polygons.append((row, [_pairs(ring) for ring in rings if len(ring) >= 3]))
        else:
            self.leave_out("no_area", [row])

    def add_shape(self, row: int, kind: str, coordinates: Any) -> None:
        """Add a geometry, by GeoJSON's name for it and with GeoJSON's nesting of coordinates."""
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
        Limit.NESTING.check(depth)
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
