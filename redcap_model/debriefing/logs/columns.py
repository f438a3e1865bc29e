"""Finding the columns of a log or of levels by their usual names, with the units that they name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...fields.readers.tables.column_names import name_words

_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[A-Z])")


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
    decoys: str
    units: Mapping[str, float]

    def columns(self, header: Sequence[str]) -> list[Column]:
        """Every column whose title fits, the best first."""
        found = []
        for at, title in enumerate(header):
            words = " ".join(name_words(_CAMEL_HUMP.sub(" ", title[:200])))
            ranks = [rank for rank, name in enumerate(self.names) if _has(name, words)]
            if ranks and not _has(self.decoys, words):
                found.append(Column(at, title.strip(), ranks[0], self.scale_in(words)))
        return sorted(found, key=lambda column: column.rank)

    def scale_in(self, words: str) -> float | None:
        """To our own unit from the one that some words name, if they do."""
        return next((scale for unit, scale in self.units.items() if _has(unit, words)), None)


def _has(pattern: str, words: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", words))


_SECONDS, _MILLISECONDS = "s|secs?|seconds?|sekunden", "ms|msecs?|millis|millisec?onds?"
_SUMMARY = "max|min|maximum|minimum|mean|avg|err|error|accuracy|target|desired|setpoint|limit"

TIME = Quantity(
    (
        f"^(t|time|elapsed|elapsed time|(fly|flight|log) time)( ({_SECONDS}|{_MILLISECONDS}|us))?$",
        f"time|timestamp|datetime|utc|epoch|clock|zeit|uhrzeit|zeitstempel|heure|temps|hora|tiempo|"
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
    f"{_SUMMARY}|sonar|vps|ground elevation|^home|rate|speed|rth",
    {"ft|feet|foot": 0.3048, "cm": 0.01, "mm": 0.001, "m|meters?|metres?": 1},
)
ABOVE_LAUNCH_RANK = 0
HEADING = Quantity(
    ("heading|hdg|yaw|compass",),
    f"{_SUMMARY}|gimbal|camera|rate|speed|rc|wind|des|home",
    {"rad|radians?": 57.29577951308232, "cdeg": 0.01},
)
_NOT_THE_BATTERY = f"{_SUMMARY}|cell|cells|esc|motor|servo|rc|vcc|total|consumed|mah|capacity"
VOLTAGE = Quantity(
    ("voltage|volts?|vbat|vbatt|spannung|tension|^(bat |batt |battery )?v$",),
    _NOT_THE_BATTERY,
    {"mv": 0.001},
)
CURRENT = Quantity(
    ("current|curr|amps?|amperes?|amperage|ibat|strom|courant|corriente|^(bat |batt |battery )a$",),
    f"{_NOT_THE_BATTERY}|time|state|mode|waypoint|wp|pv|alt|altitude|height|heading|lat|lon|speed",
    {"ma": 0.001},
)
POWER = Quantity(
    ("^(battery |electrical )?(power|watts?)( w| kw| watts?)?$",), _SUMMARY, {"kw": 1000}
)
LEVEL = Quantity(
    ("ss ?rsrp|ssb rsrp", "rsrp|rsrpdbm", "^(rx |signal |received )?level( dbm)?$"), "csi", {}
)
ANIMAL = Quantity(("animal|collar|individual|cow|sheep|goat|tag (id|local)",), "^$", {})
DEVICE = Quantity(
    ("^(sensor|device|node|station|probe|tracker|tag|dev)( id| name| eui)?$|^(name|deveui|imei)$",),
    "^$",
    {},
)
