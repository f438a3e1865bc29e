"""The declaration of one input, and how its values are read and written."""

import dataclasses
import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

MAX_LIST_LENGTH = 2000

_MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. _'])\d{3}(\1\d{3})*", re.ASCII)
_UNIT_SPELLINGS = {"m/s": ("m/s", "mps"), "ms": ("msec", "ms")}


class InputError(ValueError):
    """A request that cannot be answered as given. The message names the cause."""


def quote(value: object) -> str:
    """Show what a user gave, short and on one line."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[:200])
    return text if len(text) <= 60 else text[:57] + "..."


def format_value(value: object) -> str:
    """The shortest text that reads back as exactly this value."""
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


def unknown_key_error(key: str, value: object, known: Iterable[str]) -> InputError:
    names = list(known)
    nearest = difflib.get_close_matches(key[:60], names, n=1, cutoff=0.5)
    hint = f"Did you mean {nearest[0]}?" if nearest else f"The keys are {', '.join(names)}."
    return InputError(f"{quote(key)}={quote(value)} is not a known input. {hint}")


@dataclass(frozen=True, kw_only=True)
class Input:
    """One input. Controls, flags, parsing, OpenAPI and the reference table derive from it."""

    key: str = ""
    label: str
    help: str
    default: Any
    kind: Literal["real", "integer", "fraction", "word", "text"] = "real"
    symbol: str = ""
    unit: str = ""
    accepted: tuple[float, float] = (-math.inf, math.inf)
    choices: tuple[Any, ...] = ()
    slider: tuple[float, float, float] | None = None  # low, high, step
    grid: tuple[float, ...] = ()  # default points of a sweep along this input

    @property
    def allowed(self) -> str:
        unit = f" {self.unit}" if self.unit else ""
        if self.choices:
            return f"one of {', '.join(map(format_value, self.choices))}{unit}"
        if self.kind == "text":
            return "text"
        low, high = self.accepted
        if self.kind == "integer":
            return f"a whole number from {low:,.0f} to {high:,.0f}"
        if self.kind == "fraction":
            return f"a fraction from {low:g} to {high:g}, or a percentage with its % sign"
        return f"a number from {low:g} to {high:g}{unit}"

    def refusal(self, value: object, reason: str = "is not allowed") -> InputError:
        return InputError(f"{self.key}={quote(value)} {reason}: {self.key} must be {self.allowed}.")

    def parse(self, given: object) -> Any:
        """Return the clean form of a number or of typed text, or raise `InputError`."""
        if self.kind == "text":
            return str(given).strip()
        if self.kind == "word":
            word = tidy_text(str(given)).replace("-", "_")
            match = [choice for choice in self.choices if choice.replace("-", "_") == word]
            if not match:
                raise self.refusal(given)
            return match[0]
        if isinstance(given, str):
            number = self._read_number(given)
        elif isinstance(given, numbers.Real) and not isinstance(given, bool):
            number = float(given) if abs(given) < 1e300 else math.inf  # type: ignore[operator]
        else:
            raise self.refusal(given)
        if not self._admits(number):
            raise self.refusal(given)
        return int(number) if self.kind == "integer" else number + 0.0  # -0.0 becomes 0.0

    def parse_list(self, given: str | Iterable[object]) -> tuple[Any, ...]:
        """Read `10,11,12`, `1,5; 2,5`, the range `10:40:2`, or a sequence of values."""
        if isinstance(given, str):
            parts = [part for part in given.split(";" if ";" in given else ",") if part.strip()]
            if ";" not in given and re.search(r"\d,0\d\d\b", given):
                raise self.refusal(given, "is ambiguous as a list (use no thousands separator)")
        else:
            parts = list(given)  # type: ignore[arg-type]
        values: list[Any] = []
        for part in parts:
            is_range = isinstance(part, str) and ":" in part
            values += self._read_range(part) if is_range else [self.parse(part)]
            if len(values) > MAX_LIST_LENGTH:
                raise InputError(f"A list of {self.key} may hold {MAX_LIST_LENGTH} values at most.")
        if not values:
            raise self.refusal(given, "is an empty list")
        return tuple(dict.fromkeys(values))

    def _admits(self, number: float) -> bool:
        if self.choices:
            return number in self.choices
        low, high = self.accepted
        return low <= number <= high and (self.kind != "integer" or number.is_integer())

    def _read_range(self, text: str) -> list[Any]:
        ends = text.split(":")
        if len(ends) != 3 or self.kind == "word":
            raise self.refusal(text, "is not a range of the form first:last:step")
        first, last, step = self.parse(ends[0]), self.parse(ends[1]), self._read_number(ends[2])
        if not 0 < step < math.inf or not 0 <= (last - first) / step < MAX_LIST_LENGTH:
            raise self.refusal(
                text, f"must rise from first to last in under {MAX_LIST_LENGTH} steps"
            )
        count = math.floor((last - first) / step + 1e-9) + 1
        return [self.parse(round(first + i * step, 12)) for i in range(count)]

    def _read_number(self, given: str) -> float:
        text = tidy_text(given)
        percent = self.kind == "fraction" and text.endswith("%")
        for unit in ("%",) if percent else _UNIT_SPELLINGS.get(self.unit, (self.unit.lower(),)):
            text = text.removesuffix(unit).strip()
        # A plus sign in a URL arrives as a space.
        text = re.sub(r"(?<=^[+-]) |(?<=e) ", "", text)
        decimal = float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None
        if grouped := _GROUPED.fullmatch(text):
            decimal = self._choose_reading(given, decimal, text, separator=grouped[1])
        if decimal is None:
            raise self.refusal(given, "is ambiguous" if "," in text else "is not a number")
        return float(f"{decimal / 100:.15g}") if percent else decimal

    def _choose_reading(
        self, given: str, decimal: float | None, text: str, separator: str
    ) -> float:
        """Decide whether the mark in 1,000 or 1.000 groups thousands. Never guess."""
        thousands = float(text.replace(separator, ""))
        is_count = self.kind == "integer"
        if decimal is None or (is_count and separator == ","):
            return thousands if decimal is None or self._admits(thousands) else decimal
        if (is_count or separator == ",") and self._admits(thousands):
            raise self.refusal(given, f"is ambiguous (write {decimal:g} or {thousands:g})")
        return decimal


def declare(default: Any, label: str, help: str, **details: Any) -> Any:
    """A dataclass field that carries its `Input`."""
    declared = Input(default=default, label=label, help=help, **details)
    return dataclasses.field(default=default, metadata={"input": declared})


def declarations(owner: type) -> dict[str, Input]:
    """The inputs of a dataclass made with `declare`, by key."""
    return {
        field.name: dataclasses.replace(field.metadata["input"], key=field.name)
        for field in dataclasses.fields(owner)
    }
