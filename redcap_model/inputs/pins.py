"""Pinned scenarios, as they travel in a link: `pin1=k:200,tau:5&pin1_name=Orchard`."""

import re
import unicodedata
from dataclasses import dataclass

from .query import Pairs
from .scenario import Scenario, changed_inputs
from .spec import InputError, format_value, quote

PIN_KEYS = ("pin1", "pin2", "pin3", "pin4")
MAX_NAME_LENGTH = 60


@dataclass(frozen=True)
class Pin:
    key: str
    name: str
    scenario: Scenario


def pin_text(scenario: Scenario) -> str:
    changed = changed_inputs(scenario) or {"preset": "paper"}
    return ",".join(f"{key}:{format_value(value)}" for key, value in changed.items())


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
