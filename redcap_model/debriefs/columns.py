"""The columns of a log or of levels: their usual names and units, and their numbers and times."""

import itertools
import math
import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import lru_cache

from ..arrays import Floats
from ..fields.coordinates import CellError, tidy_cell
from ..readers.tables.cells import Row
from ..readers.tables.column_names import has_word, name_in_words
from ..readers.tables.tabular import cell_at

DAY_S = 86_400

_NUMBER = re.compile(r"(\(?)([+-]?) ?([\d.,' ’]*\d[.,]?(?:e[+-]?\d{1,3})?)(-?) ?\(?([a-z°]*)\)?")
_GROUPS = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[A-Z])")
_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?![\d:.,]) ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt)? ?(?:([+-])(\d\d?):?(\d\d)?)?",
    re.ASCII,
)
_COMPACT = re.compile(r"^(20\d\d)(\d\d)(\d\d)[t_ -]?(\d\d):?(\d\d):?(\d\d)(?!\d)", re.ASCII)
_DOTTED = re.compile(r"(^|[ _t])(\d\d?)[.-](\d\d)[.-](\d\d([.,]\d+)?)(?=$|[z+])", re.ASCII)
_MINUTES = re.compile(r"(\d{1,3}):(\d\d(?:[.,]\d+)?)", re.ASCII)
_ISO_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", re.ASCII)
_WORKBOOK_HOURS = re.compile(r"\d\d?\.\d{12}")  # as the workbook reader gives a cell of h:mm:ss
_SERIAL_DAYS = 36_526, 73_051  # a spreadsheet's dates, from 2000 to 2100
_SERIAL_1970 = 25_569
_LONGEST_SERIAL_STEP = 9e-4  # over a minute in days. In seconds, no log is so quick


def _tidied(cell: str) -> str:
    try:
        return " ".join(tidy_cell(cell).strip("'\"").split())
    except CellError:
        return ""


def unit_of(cell: str) -> str:
    """Return what follows a cell's number, in lower case."""
    return found[5] if (found := _NUMBER.fullmatch(_tidied(cell))) else ""


def number(cell: str, decimal_mark: str = ".") -> float | None:
    """Return a cell's number, None if it is blank, or ValueError. A unit after it is passed over.

    `decimal_mark` is the table's own. It decides whether 1,200 is over a thousand.
    """
    if decimal_mark == "." or "." not in cell:
        try:
            if math.isfinite(value := float(cell.replace(decimal_mark, "."))):
                return value
        except ValueError:
            pass
    if not (text := _tidied(cell)):
        return None
    if not (found := _NUMBER.fullmatch(text)):
        raise ValueError(cell)
    digits, other_mark = re.sub("[' ’]", "", found[3]), "," if decimal_mark == "." else "."
    if _GROUPS[other_mark].fullmatch(digits.partition(decimal_mark)[0]):
        digits = digits.replace(other_mark, "")
    if not math.isfinite(value := float(digits.replace(",", "."))):
        raise ValueError(cell)
    return -value if found[1] or found[2] == "-" or found[4] else value


@dataclass(frozen=True)
class Column:
    """Where a quantity is. `rank` is that of the name that matched, from 0 for the best."""

    at: int
    title: str
    rank: int
    scale: float | None  # to our own unit, if the title names one


@dataclass(frozen=True)
class Quantity:
    """`names` are patterns for a title's words, the best first. `units` map patterns to scales."""

    names: tuple[str, ...]
    decoys: str = "^$"
    units: Mapping[str, float] = field(default_factory=dict)

    def columns(self, header: Sequence[str]) -> list[Column]:
        """Return every column whose title fits, the best first."""
        found = []
        for at, title in enumerate(header):
            words = name_in_words(_CAMEL_HUMP.sub(" ", title[:200]))
            ranks = [rank for rank, name in enumerate(self.names) if has_word(name, words)]
            if ranks and not has_word(self.decoys, words):
                found.append(Column(at, title.strip(), ranks[0], self.scale_in(words)))
        return sorted(found, key=lambda column: column.rank)

    def scale_in(self, words: str) -> float | None:
        """Return the scale to our own unit from the one that some words name, if they do."""
        return next((scale for unit, scale in self.units.items() if has_word(unit, words)), None)


_SECONDS, _MILLISECONDS = "s|secs?|seconds?|sekunden", "ms|msecs?|millis|millisec?onds?"
_SUMMARY = "max|min|maximum|minimum|mean|avg|err|error|accuracy|target|desired|setpoint|limit"
_RANGEFINDER = r"sonar|ultrasonic\w*|range ?finder|vps"

TIME = Quantity(
    (
        f"^(t|time|elapsed|elapsed time|(fly|flight|log) time)( ({_SECONDS}|{_MILLISECONDS}|us))?$",
        f"(device|gps|local|unix|date)?time(stamp)?|utc|epoch|clock|zeit|uhrzeit|zeitstempel|heure|temps|hora|tiempo|"
        f"tijd|^({_SECONDS}|{_MILLISECONDS}|ts|date)$",
    ),
    "zone|remaining|left|hover|video|record",
    {
        "ns|nanoseconds?": 1e-9, "us|μs|usecs?|microseconds?": 1e-6, _MILLISECONDS: 1e-3,
        _SECONDS: 1, "min|mins|minutes?": 60,
    },
)  # fmt: skip
HEIGHT = Quantity(
    (
        "(above|over) (the )?(take ?off|launch|home|start)|rel(ative)? ?(home )?(alt|altitude|"
        "height)|(alt|altitude|height) (rel|relative|ato)|^(osd )?height( [a-z]{1,6})?$|^ascent",
        "alt|altitude|height|hohe|hoehe|altura|altitud|hoogte|hauteur|msl|amsl|hmsl",
        "^(pos |position |gps )?(z|up|h)( m| ft)?$|elevation|ele",
    ),
    f"{_SUMMARY}|{_RANGEFINDER}|ground elevation|^home|rate|speed|rth",
    {"ft|feet|foot": 0.3048, "cm": 0.01, "mm": 0.001, "m|meters?|metres?": 1},
)
ABOVE_LAUNCH_RANK = 0
HEADING = Quantity(
    ("heading|hdg|yaw|compass",),
    f"{_SUMMARY}|gimbal|camera|rate|speed|rc|wind|des|home",
    {"rad|radians?": 57.29577951308232, "cdeg": 0.01},
)
RANGE = Quantity((_RANGEFINDER,), _SUMMARY, HEIGHT.units)
ARMED = Quantity((r"\b(is ?)?(armed|motors? ?on)$",), "time|not")
FLYING = Quantity((r"\b(is ?)?(flying|airborne|in air)$",), "time|not")
LANDED = Quantity((r"\b(is ?)?(landed|on ground)$",), "time|not")

_NOT_THE_BATTERY = (
    f"{_SUMMARY}|cell|cells|esc|motor|servo|rc|tx|vcc|tot|total(?! (battery )?current)|consumed|"
    "mah|capacity|electricity|percent|temperature"
)
VOLTAGE = Quantity(
    (
        "(battery)?voltage|volts?|vbatt?|vfas|spannung|tension|^(bat |batt |battery )?v$",
        "rx ?bt|batt? v",
    ),
    _NOT_THE_BATTERY,
    {"mv": 0.001, "v": 1},
)
CURRENT = Quantity(
    (
        "(current|battery)?current|curr|amps?|amperes?|amperage|ibat|strom|courant|corriente|"
        "^(bat |batt |battery )a$",
    ),
    f"{_NOT_THE_BATTERY}|voltage|time|state|mode|waypoint|wp|pv|alt|altitude|height|heading|lat|"
    "lon|speed",
    {"ma": 0.001, "ca": 0.01, "a": 1},
)
POWER = Quantity(
    ("^(battery |electrical )?(power|watts?)( w| kw| watts?)?$",), _SUMMARY, {"kw": 1000}
)

_RSRP, _NR, _SERVING = "(nr|ssb?)?rsrp(dbm)?", r"(nr|ssb?|5 g)(rsrp)?", "serving|ps? ?cell|primary"
_OTHER_CELL = r"lte|4 g|e ?utra|neighbou?rs?|nbr?|n ?cell|detected|(?<!p )s ?cell|secondary|n \d"
ANY_LEVEL = Quantity((r"\w*rsrp\w*",))
LEVEL = Quantity(
    (
        rf"^(?=.*\b{_NR}\b)(?=.*\b({_SERVING})\b).*{_RSRP}",
        rf"^(?=.*\b{_NR}\b).*{_RSRP}",
        rf"^(?=.*\b({_SERVING})\b).*{_RSRP}",
        _RSRP,
        "^(rx |signal |received )?level( dbm)?$",
    ),
    f"csi|{_OTHER_CELL}",
)
NR_RANK = 1  # or better: the title says that the column is of 5G
_CELL = "pci|phys(ical)? cell|cell ?id|nci"
CELL = Quantity((rf"^(?=.*\b({_SERVING})\b).*({_CELL})", rf"{_NR} .*({_CELL})", _CELL), _OTHER_CELL)
SERVING = Quantity(
    ("^(is ?)?(serving|registered)( ?cell)?$|^cell ?(type|role)$|connection ?status",)
)
NETWORK = Quantity(
    ("(network)?tech|technology|rat|^(network|radio|cell)( ?(mode|type))?$",), "data"
)
QUALITY = Quantity(("sinr|snr",), _OTHER_CELL)
ANIMAL = Quantity(("animal|collar|individual|cow|sheep|goat|tag (id|local)",))
DEVICE = Quantity(("^(sensor|device|node|station|probe|tracker|tag|dev)( id| name| eui)?$|^name$",))


@lru_cache(maxsize=64)
def clock_s(cell: str) -> float | None:
    """Return a time of day in seconds, in UTC if it names its zone, or None if the cell has none.

    A date counts only if its year comes first, as 01/02 may be either of two days. The result is
    then in seconds since 1970. A bare 12:34 is taken as minutes and seconds.
    """
    text = _DOTTED.sub(r" \2:\3:\4", _COMPACT.sub(r"\1-\2-\3 \4:\5:\6", _tidied(cell)))
    if found := _MINUTES.fullmatch(text):
        return int(found[1]) * 60 + float(found[2].replace(",", "."))
    if not (found := _CLOCK.search(text)):
        return None
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    time_s = hours * 3600 + int(found[2]) * 60 + float((found[3] or "0").replace(",", "."))
    if found[5]:
        time_s -= int(found[5] + "1") * (int(found[6]) * 3600 + int(found[7] or 0) * 60)
    if day := _ISO_DATE.match(text):
        try:
            return time_s + (date(*map(int, day.groups())) - date(1970, 1, 1)).days * DAY_S
        except ValueError:
            return None
    return time_s


def has_date(time_s: float) -> bool:
    """Tell whether a time counts from 1970, and not from midnight or from a drone's start."""
    return 1e9 < time_s < 1e10


def clock_text(time_s: float) -> str:
    """Return a time of day as 14:03:22, with its date if it has one."""
    moment = datetime.fromtimestamp(time_s if has_date(time_s) else time_s % DAY_S, UTC)
    return moment.strftime("%Y-%m-%d %H:%M:%S" if has_date(time_s) else "%H:%M:%S")


class Clock:
    """Reads one column of times as seconds, in the form that its first cells have.

    `is_of_day` says that they are times of day, and not counted from the start of something.
    `is_minutes` says that they are as 12:34, which may also be hours and minutes, or as 12:34.5,
    which is all that a spreadsheet keeps of a time of day with tenths of a second.
    """

    def __init__(
        self, column: Column, first: str, rows: Sequence[Row], decimal_mark: str, is_workbook: bool
    ) -> None:
        """Raise ValueError if `first`, a cell of `rows`, is no time."""
        self.column, self._decimal_mark = column, decimal_mark
        self._is_text, self._scale, self._zero = clock_s(first) is not None, column.scale or 1, 0
        self._last_s: float | None = None
        self.is_minutes = bool(_MINUTES.fullmatch(text := _tidied(first)))
        self.is_of_day = self._is_text and not (self.is_minutes and text[-3] == ":")
        if not self._is_text:
            self.is_of_day = self._scale_to_day(first, self.usual_step_s(rows), is_workbook)
        # Of several clocks the least in doubt is used: a column of dates does not run.
        self.doubt = self.is_minutes, not self.usual_step_s(rows), column.rank

    def _scale_to_day(self, first: str, step: float, is_workbook: bool) -> bool:
        """Find the unit of numbers that are times of day, and tell whether they are."""
        if (value := number(first, self._decimal_mark)) is None:
            raise ValueError(first)
        since_1970 = [scale for scale in (1, 1e-3, 1e-6, 1e-9) if has_date(value * scale)]
        is_date = _SERIAL_DAYS[0] < value < _SERIAL_DAYS[1] and bool(value % 1 or step)
        is_dated = is_date and value % 1 and (is_workbook or "date" in self.column.title.lower())
        if since_1970 and self.column.scale in (None, since_1970[0]):
            self._scale = since_1970[0]
        elif self.column.scale:
            return False
        elif is_workbook and _WORKBOOK_HOURS.fullmatch(first):
            self._scale = 3600
        elif is_dated or (step < _LONGEST_SERIAL_STEP and (is_date or (step and value < 1))):
            self._scale, self._zero = DAY_S, _SERIAL_1970 * is_date
        else:
            return False
        return True

    def read_s(self, cells: Sequence[str]) -> float:
        """Return a row's time, or raise ValueError. Times run on past midnight, or past 59:59."""
        cell = cell_at(cells, self.column.at)
        value = clock_s(cell) if self._is_text else number(cell, self._decimal_mark)
        if value is None:
            raise ValueError(cell)
        time_s = value if self._is_text else (value - self._zero) * self._scale
        if (self.is_of_day or self.is_minutes) and not has_date(time_s):
            back_s = (time_s if self._last_s is None else self._last_s) - time_s
            if not self.is_minutes:
                time_s += DAY_S * round(back_s / DAY_S)
            elif abs(math.remainder(back_s, 3600)) < 600:
                time_s += 3600 * round(back_s / 3600)
            self._last_s = time_s
        return time_s

    def usual_step_s(self, rows: Iterable[Row]) -> float:
        """Return the median step between the different times of some rows, or 0 without any."""
        times_s = set()
        for row in rows:
            with suppress(ValueError):
                times_s.add(self.read_s(row.cells))
        self._last_s = None
        return statistics.median([b - a for a, b in itertools.pairwise(sorted(times_s))] or [0])


def lack_seconds(times_s: Floats) -> bool:
    """Tell whether times of day are all on the minute, as after a spreadsheet has saved them."""
    return not (times_s.round() % 60).any()
