"""The declaration of one input, and how its values are read, with their units, and written."""

import dataclasses
import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from enum import Enum
from functools import cached_property
from typing import Any, Literal

import numpy as np

MAX_LIST_LENGTH = 2000

# What computes an answer: the paper's solver over its disc, or one of the two planners.
Reader = Literal["solver", "hover", "flight"]
READERS: dict[Reader, str] = {"solver": "Explore", "hover": "a hover", "flight": "a flight"}

_MOST_KEYS_LISTED = 8
_MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. _'])\d{3}(\1\d{3})*", re.ASCII)
_SWITCH_WORDS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}


@dataclass(frozen=True)
class Unit:
    measures: str
    size: float  # in a common unit of its kind; for a level, the size of 0 dB
    is_level: bool = False

    def convert(self, number: float, target: "Unit") -> float:
        """NaN where there is no such value, as for 0 W in dBm."""
        if self == target:
            return number
        ratio = self.size / target.size
        if self.is_level and target.is_level:
            converted = number + 10 * math.log10(ratio)
        elif self.is_level:
            converted = ratio * 10 ** (min(number, 1000) / 10)
        elif target.is_level:
            converted = 10 * math.log10(number * ratio) if number * ratio > 0 else math.nan
        else:
            converted = number * ratio
        return float(f"{converted:.12g}")  # so that 3500 MHz is exactly 3.5 GHz


# In lower case, as `tidy_text` leaves them: mW is never megawatts here, nor MHz millihertz,
# and kb is kilobytes.
_SIZES: dict[str, dict[str, float]] = {
    "power": {
        "μw uw": 1e-3, "mw milliwatt milliwatts": 1, "w watt watts": 1e3, "kw": 1e6,
    },
    "frequency": {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12},
    "length": {
        "mm": 1e-3, "cm": 1e-2, "m metre metres meter meters": 1,
        "km kilometre kilometres kilometer kilometers": 1e3, "in inch inches": 0.0254,
        "ft foot feet": 0.3048, "yd yard yards": 0.9144, "mi mile miles": 1609.344,
    },
    "speed": {
        "m/s mps m/sec": 1, "cm/s": 0.01, "km/h kmh kph kmph km/hr": 1 / 3.6,
        "mph mi/h": 0.44704, "kn kt kts knot knots": 1852 / 3600, "ft/s fps": 0.3048,
    },
    "time": {
        "ns": 1e-6, "μs us usec": 1e-3, "ms msec millisecond milliseconds": 1,
        "s sec second seconds": 1e3, "min minute minutes": 6e4, "h hr hour hours": 3.6e6,
    },
    "angle": {"° deg degree degrees": 1, "rad": 180 / math.pi},
    "ratio": {"db dbi": 1},
    "loss per length": {"db/m": 1, "db/ft": 1 / 0.3048},
    "rain": {"mm/h mm/hr": 1, "in/h in/hr": 25.4},
    "mass": {"g gram grams": 1e-3, "kg kilogram kilograms": 1, "lb lbs": 0.45359237},
    "energy": {"j": 1 / 3600, "kj": 1 / 3.6, "wh": 1, "kwh": 1e3},
    "data": {
        "b byte bytes": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
        "kib": 2**10, "mib": 2**20, "gib": 2**30,
        "bit bits": 1 / 8, "kbit": 1e3 / 8, "mbit": 1e6 / 8, "gbit": 1e9 / 8,
    },
}  # fmt: skip
UNITS = {
    spelling: Unit(measures, size)
    for measures, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
} | {"dbm": Unit("power", 1, is_level=True), "dbw": Unit("power", 1e3, is_level=True)}

_NUMBER_THEN_WORD = re.compile(r"(.*[\d.,]) ?((?:[^\W\d_]|°)+(?: ?/ ?[a-z]+)?)")


def split_unit(text: str) -> tuple[str, Unit | None]:
    """Tidy text as its number and its unit. An unknown word stays with the number."""
    match = _NUMBER_THEN_WORD.fullmatch(text[-200:])
    if match and (unit := UNITS.get(match[2].replace(" ", ""))):
        return text[: -len(match[2])].strip(), unit
    return text, None


class InputError(ValueError):
    """A request that cannot be answered as given. The message names the cause."""


def quote(value: object) -> str:
    """Show what a user gave, short and on one line."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[:200])
    return text if len(text) <= 60 else text[:57] + "..."


def format_value(value: object) -> str:
    """The shortest text that reads back as exactly this value."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, tuple):
        return ",".join(map(format_value, value))
    return "" if value is None else str(value)


def tidy_text(text: str) -> str:
    """Undo what keyboards and mail programs do to a value: case, dashes, odd spaces."""
    text = unicodedata.normalize("NFKC", text.replace("\u00b2", "^2").replace("\u00b3", "^3"))
    visible = "".join(c for c in text if unicodedata.category(c) != "Cf")
    return " ".join(visible.translate(_MINUS_SIGNS).lower().split())


def _plain_form(given: Any) -> Any:
    """What a value from NumPy or pandas would be if it had been written in Python."""
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given[()]
    if isinstance(given, np.timedelta64):
        return f"{given / np.timedelta64(1, 'ms')} ms"
    if isinstance(given, timedelta):
        return f"{given.total_seconds()} s"
    if isinstance(given, np.floating | Decimal):
        return float(str(given))  # a float32 prints as 0.02, but converts to 0.0199999996
    return given


def unknown_key_error(key: str, value: object, known: Iterable[str]) -> InputError:
    names = list(known)
    if nearest := difflib.get_close_matches(key[:60], names, n=1, cutoff=0.5):
        hint = f"Did you mean {nearest[0]}?"
    elif len(names) <= _MOST_KEYS_LISTED:
        hint = f"The keys are {', '.join(names)}."
    else:
        hint = f"The keys include {', '.join(names[:_MOST_KEYS_LISTED])}. The reference lists all."
    return InputError(f"{quote(key)}={quote(value)} is not a known input. {hint}")


class Group(Enum):
    """The parts of Explore's sidebar, in order, with their headings."""

    SLIDERS = ""
    RADIO = "Radio"
    MODEL = "Model"
    SITE = "Field and cell"
    TRANSMITTER = "Transmitter"
    MONTE_CARLO = "Monte Carlo"


class Fold(Enum):
    """The folded parts of Plan's sidebar, in order: the step that holds each, and its title."""

    CROP = "Field", "Crop, weather, size"
    DEVICES = "Devices", "Their radios, confidence"
    ALLOWANCES = "Radio", "Spare time, other losses"
    CELL = "Radio", "Cell, transmitter"
    PANEL = "Radio", "Choose the panel yourself"
    DRONE = "Drone", "Battery, load, speed"
    ROUTE = "Drone", "Where it flies"


@dataclass(frozen=True, kw_only=True, eq=False)
class Input:
    """One input. Its controls, flag, parsing, documentation and part in cache keys follow from it.

    `help` is for the reference, the command and the API. The page shows it too, unless there is a
    `hint`, which is for a help that speaks of a URL's words or uses terms that a newcomer lacks.
    """

    key: str = ""
    label: str
    help: str
    default: Any
    kind: Literal["real", "integer", "fraction", "word", "switch", "text"] = "real"
    symbol: str = ""
    unit: str = ""
    accepted: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[Any, ...] = ()
    words: tuple[str, ...] = ()  # that a number may be replaced by
    aliases: Mapping[str, str] = dataclasses.field(default_factory=dict)  # other names of choices
    own_type: type | None = None  # of a value that a program may give in the place of a choice
    is_assumed: bool = False  # no source backs the default
    is_telling: bool = False  # giving its default says something that leaving it out does not

    slider: tuple[float, float, float] | None = None  # low, high, step
    grid: tuple[float, ...] = ()  # see `points`
    curves: tuple[float, ...] = ()  # see `curve_values`

    read_by: tuple[Reader, ...] = tuple(READERS)
    why_unread: str = ""  # by the others, if there is more to say than who reads it
    only_with: tuple[str, str] | None = None  # it applies only while that input has that value

    group: Group | None = None
    fold: Fold | None = None
    hint: str = ""
    short_label: str = ""  # for a control whose place on the page says the rest
    placeholder: str = ""  # what its empty box shows
    choice_names: Mapping[str, str] = dataclasses.field(default_factory=dict)

    @cached_property
    def points(self) -> tuple[Any, ...]:
        """The default points of a sweep along this input."""
        if self.grid or self.choices:
            return self.parse_list(self.grid or self.choices)
        if self.slider:
            low, high, step = self.slider
            near = step * np.round(np.linspace(low, high, 11) / step)
        elif self.default:
            near = self.default * np.array([0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4])
        else:
            near = np.linspace(*self.accepted, 11)
        near = np.clip(near, *self.accepted)
        return self.parse_list(near.round(0 if self.kind == "integer" else 9))

    @property
    def curve_values(self) -> tuple[Any, ...]:
        """The default values when a chart has one curve for each."""
        return self.parse_list(self.curves or self.points[:: math.ceil(len(self.points) / 6)])

    def why_idle(self, reader: Reader, values: Mapping[str, object]) -> str:
        """Why the input plays no part in the reader's answer, or "" if it does.

        `values` are the other inputs. One that is varied is left out, since it has no one value.
        """
        if reader not in self.read_by:
            readers = " or ".join(READERS[each] for each in self.read_by)
            return self.why_unread or f"only {readers} reads it"
        if self.only_with:
            key, needed = self.only_with
            if values.get(key, needed) != needed:
                return f"it applies only with {key}={needed}"
        return ""

    @property
    def allowed(self) -> str:
        unit = f" {self.unit}" if self.unit else ""
        if self.choices:
            return f"one of {', '.join(map(format_value, self.choices))}{unit}"
        if self.kind == "text":
            return "text"
        if self.kind == "switch":
            return "true or false"
        low, high = self.accepted
        if self.kind == "integer":
            return f"a whole number from {low:,.0f} to {high:,.0f}"
        if self.kind == "fraction":
            return f"a fraction from {low:g} to {high:g}, or a percentage with its % sign"
        return ", or ".join((f"a number from {low:g} to {high:g}{unit}", *self.words))

    def refusal(self, value: object, reason: str = "is not allowed") -> InputError:
        allowed = self.allowed
        if self.kind == "fraction" and str(value).strip().endswith("%"):
            allowed = "from {:g}% to {:g}%".format(*(100 * end for end in self.accepted))
        return InputError(f"{self.key}={quote(value)} {reason}: {self.key} must be {allowed}.")

    def parse(self, given: object) -> Any:
        """Return the clean form of a number or of typed text, or raise `InputError`."""
        if given is None and self.default is None:
            return None
        if self.own_type and isinstance(given, self.own_type):
            return given
        if self.kind == "text":
            return str(given).strip()
        if self.kind == "switch":
            if (is_on := _SWITCH_WORDS.get(tidy_text(str(given)))) is None:
                raise self.refusal(given)
            return is_on
        if self.words and isinstance(given, str) and tidy_text(given) in self.words:
            return tidy_text(given)
        if self.kind == "word":
            word = tidy_text(str(given)).replace("-", "_")
            word = self.aliases.get(word, word)
            match = [choice for choice in self.choices if choice.replace("-", "_") == word]
            if not match:
                raise self.refusal(given)
            return match[0]
        if isinstance(given := _plain_form(given), str):
            number = self._read_number(given)
        elif isinstance(given, numbers.Real) and not isinstance(given, bool):
            number = float(given) if abs(given) < 1e300 else math.inf  # type: ignore[operator]
        else:
            raise self.refusal(given)
        if self.kind == "integer" and math.isfinite(number):
            # np.geomspace(8, 64, 4) holds 15.999999999999996.
            number = float(round(number)) if abs(number - round(number)) < 1e-9 else number
        if not self._admits(number):
            raise self.refusal(given)
        return int(number) if self.kind == "integer" else number + 0.0  # -0.0 becomes 0.0

    def parse_list(self, given: object) -> tuple[Any, ...]:
        """Read `10,11,12`, `1,5; 2,5`, the range `10:40:2`, a sequence, or one value."""
        parts: Iterable[object]
        if isinstance(given := _plain_form(given), str):
            self._refuse_mixed_units(given)
            parts = [part for part in given.split(";" if ";" in given else ",") if part.strip()]
            if ";" not in given and re.search(r"\d,0\d\d\b", given):
                raise self.refusal(given, "is ambiguous as a list (use no thousands separator)")
        elif hasattr(given, "__array__"):  # a Series would hand out its float32s widened
            parts = np.atleast_1d(np.asarray(given))
        else:
            parts = given if isinstance(given, Iterable) else [given]
        values: list[Any] = []
        for part in parts:
            if isinstance(part, str) and ":" in part:
                values += self._read_range(part)
            else:
                values.append(self.parse(part))
            if len(values) > MAX_LIST_LENGTH:
                raise InputError(f"A list of {self.key} may hold {MAX_LIST_LENGTH} values at most.")
        if not values:
            raise self.refusal(given, "is an empty list")
        return tuple(dict.fromkeys(values))

    def _refuse_mixed_units(self, text: str) -> None:
        """In `1,2,3 km` the unit could be meant for all, or for the last alone."""
        parts = re.split("[;:]" if ";" in text else "[,:]", tidy_text(text))
        units = {split_unit(part.strip())[1] for part in parts if part.strip()}
        if None in units and units - {None, self._own_unit, UNITS["db"]}:
            raise self.refusal(text, "is ambiguous (write the unit after every number)")

    @property
    def _own_unit(self) -> Unit | None:
        return UNITS.get(self.unit.lower())

    def _admits(self, number: float) -> bool:
        if self.choices:
            return number in self.choices
        low, high = self.accepted
        return low <= number <= high and (self.kind != "integer" or number.is_integer())

    def _read_range(self, text: str) -> list[Any]:
        ends = text.split(":")
        if len(ends) != 3 or self.kind == "word":
            raise self.refusal(text, "is not a range of the form first:last:step")
        first, last, step = self.parse(ends[0]), self.parse(ends[1]), self._read_step(ends[2])
        if not 0 < step < math.inf or not 0 <= (last - first) / step < MAX_LIST_LENGTH:
            raise self.refusal(
                text, f"must rise from first to last in under {MAX_LIST_LENGTH} steps"
            )
        count = math.floor((last - first) / step + 1e-9) + 1
        return [self.parse(round(first + i * step, 12)) for i in range(count)]

    def _read_step(self, given: str) -> float:
        """A step in a level is a ratio, which neither watts nor dBm can stand for."""
        (number, unit), own = split_unit(tidy_text(given)), self._own_unit
        if own and own.is_level and unit == UNITS["db"]:
            return self._read_number(number)
        if unit and own and unit != own and (unit.is_level or own.is_level):
            raise self.refusal(given, f"cannot be a step in {self.unit}")
        return self._read_number(given)

    def _read_number(self, given: str) -> float:
        text = tidy_text(given)
        percent = self.kind == "fraction" and text.endswith("%")
        text, unit = (text[:-1].strip(), None) if percent else split_unit(text)
        own = self._own_unit
        if unit and (not own or unit.measures != own.measures):
            wanted = f"not of {own.measures}" if own else "and takes none"
            raise self.refusal(given, f"has a unit of {unit.measures}, {wanted}")
        if not unit and not percent:
            text = text.removesuffix(self.unit.lower()).strip()  # a count's own word: 50 UEs

        def value_of(number: float) -> float:
            return unit.convert(number, own) if unit and own else number

        # A plus sign in a URL arrives as a space.
        text = re.sub(r"(?<=^[+-]) |(?<=e) ", "", text)
        decimal = value_of(float(text.replace(",", "."))) if _NUMBER.fullmatch(text) else None
        if grouped := _GROUPED.fullmatch(text):
            thousands = value_of(float(text.replace(grouped[1], "")))
            decimal = self._choose_reading(given, decimal, thousands, separator=grouped[1])
        if decimal is None:
            raise self.refusal(given, "is ambiguous" if "," in text else "is not a number")
        return float(f"{decimal / 100:.15g}") if percent else decimal

    def _choose_reading(
        self, given: str, decimal: float | None, thousands: float, separator: str
    ) -> float:
        """Decide whether the mark in 1,000 or 1.000 groups thousands. Never guess."""
        is_count = self.kind == "integer"
        if decimal is None:
            return thousands
        if not self._admits(thousands) or not (is_count or separator == ","):
            return decimal
        if separator == "," and (is_count or not self._admits(decimal)):
            return thousands
        raise self.refusal(given, f"is ambiguous (write {decimal:g} or {thousands:g})")


def declare(default: Any, label: str, help: str, **details: Any) -> Any:
    """Make a dataclass field that carries its `Input`. `choices` may map each to its name."""
    if isinstance(names := details.get("choices"), Mapping):
        details |= {"choices": tuple(names), "choice_names": names}
    declared = Input(default=default, label=label, help=help, **details)
    return dataclasses.field(default=default, metadata={"input": declared})


def declarations(owner: type, **shared: Any) -> dict[str, Input]:
    """The inputs of a dataclass made with `declare`, by key. Each gets the `shared` details."""
    return {
        field.name: dataclasses.replace(field.metadata["input"], key=field.name, **shared)
        for field in dataclasses.fields(owner)
    }


def parse_declared(options: object, declared: dict[str, Input]) -> None:
    """Put the clean form of each value into a frozen dataclass. None stands for the default."""
    for key, spec in declared.items():
        given = getattr(options, key)
        object.__setattr__(options, key, spec.default if given is None else spec.parse(given))
