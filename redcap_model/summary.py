"""An answer as people read it. The terminal, the page and a link's preview render these values.

The texts are our own, so a renderer may draw P_T with a subscript. They name inputs by their keys.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .results import Check, Note


@dataclass(frozen=True)
class Verdict:
    """A verdict says whether the answer holds. `holds` is None if the drops cannot tell."""

    words: str
    holds: bool | None
    colour: str = ""  # a flight's "green", "amber" or "red"


@dataclass(frozen=True)
class Offer:
    """An offer changes some keys of the URL. None returns a key to its default."""

    label: str
    changes: Mapping[str, bool | int | float | str | None]


@dataclass(frozen=True)
class Concern:
    """A concern is a caution beside the verdict, with the offer that mends it if there is one."""

    code: str
    text: str
    offer: Offer | None = None


class Figure(NamedTuple):
    """A headline figure gives a mean and its 95% interval in one unit."""

    label: str
    symbol: str
    value: str
    unit: str
    interval: str


@dataclass(frozen=True)
class Table:
    """A table has its header as its first row. One with no other row is not shown."""

    title: str
    rows: Sequence[Sequence[str]]
    note: str = ""
    totals: Sequence[int] = ()  # the rows that sum up those above them
    minor_columns: Sequence[str] = ()  # by header: those that a phone has no room for


@dataclass(frozen=True)
class Summary:
    """A summary holds what is said of one answer, with the most important first."""

    verdict: Verdict | None = None
    headline: str = ""
    brief: str = ""  # what follows the verdict in a title, if the headline is too long for one
    details: Sequence[str] = ()
    figures: Mapping[str, Figure] = field(default_factory=dict)  # by the result's key
    checks: Sequence[Check] = ()
    concerns: Sequence[Concern] = ()
    evidence: Sequence[str] = ()  # for the verdict, which the page folds away
    tables: Mapping[str, Table] = field(default_factory=dict)  # by a name that the page places
    facts: Mapping[str, str] = field(default_factory=dict)  # by which answers are compared
    notes: Sequence[Note] = ()
    inputs: Mapping[str, object] = field(default_factory=dict)  # as the answer used them
