"""Pins, as they travel in a link: `pin1=k:200,tau:5&pin1_name=Orchard`.

A pinned flight or plan also has its view and its options: `pin1=view:flight,band:n257`. A field's
text can fill most of a link, so it is written once: `field:same` is the link's own field, and
`field:pin1` that of an earlier pin.
"""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from .query import Pairs
from .scenario import Scenario, changed_inputs
from .spec import InputError, format_value, quote

PIN_KEYS = ("pin1", "pin2", "pin3", "pin4")
MAX_NAME_LENGTH = 60
SAME_FIELD = "same"


@dataclass(frozen=True)
class Pin:
    key: str
    name: str
    scenario: Scenario
    options: tuple[tuple[str, str], ...] = ()  # a flight's or a plan's keys, its view among them

    @property
    def field(self) -> str:
        return dict(self.options).get("field", "")

    def texts(self) -> dict[str, str]:
        """The keys of a link that opens what was pinned."""
        inputs = {key: format_value(value) for key, value in changed_inputs(self.scenario).items()}
        return dict(self.options) | inputs


def pin_text(pin: Pin, field_name: str = "") -> str:
    texts = pin.texts() | ({"field": field_name} if field_name else {})
    return ",".join(f"{key}:{text}" for key, text in (texts or {"preset": "paper"}).items())


def pin_texts(pins: Iterable[Pin], own_field: str) -> dict[str, str]:
    """The pins' keys in a link whose field is `own_field`."""
    texts: dict[str, str] = {}
    field_names = {own_field: SAME_FIELD}
    for pin in pins:
        field_name = field_names.get(pin.field, "") if pin.field else ""
        texts |= {pin.key: pin_text(pin, field_name), f"{pin.key}_name": pin.name}
        field_names.setdefault(pin.field, pin.key)
    return texts


def pin_pairs(text: str) -> Pairs:
    """A comma starts a new input only where a key follows, so decimal commas survive."""
    parts = (part.partition(":") for part in re.split(r"[,;](?=\s*[A-Za-z][\w\s-]*:)", text))
    return [(key, value) for key, _, value in parts if key.strip() or value]


def read_name(key: str, text: str) -> str:
    """Any printable text is a name. Control characters become spaces."""
    printable = (" " if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)
    name = " ".join("".join(printable).split())
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"{key}={quote(text)} is too long: a name has at most {MAX_NAME_LENGTH} characters."
        )
    return name
