"""The text of a URL's query: its keys and values, and the pins among them.

A pinned scenario is written as `pin1=k:200,tau:5&pin1_name=Orchard`.

A pinned flight or plan also has its view and its options: `pin1=view:flight,band:n257`. A field's
text can fill most of a link, so it is written once: `field:same` is the link's own field, and
`field:pin1` that of an earlier pin. A field that only resembles one of those, as after a zone was
drawn, is written as `field:same~` and its text, with each shared stretch as `.START.COUNT.`. That
stands for COUNT characters, read from bit START of the other text, at six bits a character.
"""

import re
import string
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from urllib.parse import parse_qsl, urlencode
from urllib.parse import quote as percent_encoded

from .scenario import Scenario, changed_inputs
from .spec import InputError, format_value, quote, tidy_text

MAX_QUERY_LENGTH = 8000

Pairs = list[tuple[str, str]]

_TRACKING_KEY = re.compile(
    r"(utm|mc|pk|mtm|hsa|vero|oly)_\w+|_ga|_gl|_hs(enc|mi)|\w+clid|[gw]braid|gad_source"
    r"|igshid|mkt_tok|ref_src|srsltid|trk"
)

PIN_KEYS = ("pin1", "pin2", "pin3", "pin4")
MAX_NAME_LENGTH = 60
SAME_FIELD = "same"

_ALPHABET = string.ascii_uppercase + string.ascii_lowercase + string.digits + "-_"
_STRETCH = re.compile(r"\.(\d{1,5})\.(\d{1,4})\.")
_SHORTEST_STRETCH = 16  # characters. A shorter one takes as much room to name as to write


def tidy_key(key: str) -> str:
    """Return a key as it is declared, whatever its case and whether it has dashes or spaces."""
    return tidy_text(key).replace("-", "_").replace(" ", "_")


def split_query(text: str) -> Pairs:
    """Return the pairs of a query or a whole link, less what mail programs and trackers add."""
    if len(text) > MAX_QUERY_LENGTH:
        raise InputError(
            f"The URL has {len(text):,} characters and the limit is {MAX_QUERY_LENGTH:,}. "
            "For long lists of values, use the redcap-beam command line."
        )
    text = re.sub(r"[\r\n]", "", text).strip()
    if text.startswith("<") and text.endswith(">"):
        text = text[1:-1]
    text = re.sub(r"&(amp;|amp%3b|#38;|#x26;)+", "&", text, flags=re.IGNORECASE).partition("#")[0]
    address, _, query = text.partition("?")
    if "=" not in address and (query or "/" in address or not address):
        text = query
    pairs = ((tidy_key(key), value) for key, value in parse_qsl(text, keep_blank_values=True))
    return [(key, value) for key, value in pairs if (key or value) and not _is_tracking(key)]


def _is_tracking(key: str) -> bool:
    return _TRACKING_KEY.fullmatch(key) is not None


def join_query(texts: dict[str, str]) -> str:
    """Return the query of a URL, without its question mark."""
    return urlencode(texts, safe=",:", quote_via=percent_encoded, errors="replace")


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
        """Return the keys of a link that opens what was pinned."""
        inputs = {key: format_value(value) for key, value in changed_inputs(self.scenario).items()}
        return dict(self.options) | inputs


def pin_text(pin: Pin, field_name: str = "") -> str:
    texts = pin.texts() | ({"field": field_name} if field_name else {})
    return ",".join(f"{key}:{text}" for key, text in (texts or {"preset": "paper"}).items())


@lru_cache(maxsize=16)
def _shifted(text: str) -> tuple[str, ...]:
    """Return the text as it reads from each of its first six bits.

    A field's parts are packed bit by bit, so one that grows changes every character after it.
    """
    bits = "".join(f"{_ALPHABET.find(char) % 64:06b}" for char in text)
    return tuple(
        "".join(_ALPHABET[int(bits[at : at + 6], 2)] for at in range(shift, len(bits) - 5, 6))
        for shift in range(6)
    )


@lru_cache(maxsize=32)
def _abridged(field: str, other: str) -> str:
    """Return the field's text, with the stretches that it shares with the other one named."""
    readings = _shifted(other)
    starts = {
        reading[at : at + _SHORTEST_STRETCH]: (at, shift)
        for shift, reading in enumerate(readings)
        for at in range(len(reading) - _SHORTEST_STRETCH, -1, -1)
    }
    parts, done = [], 0
    while done < len(field):
        part, count = field[done], 1
        if start := starts.get(field[done : done + _SHORTEST_STRETCH]):
            at, shift = start
            count = sum(takewhile(bool, map(str.__eq__, field[done:], readings[shift][at:])))
            part = f".{6 * at + shift}.{count}."
        parts.append(part)
        done += count
    return "".join(parts)


def spelt_out(text: str, fields: Mapping[str, str]) -> str:
    """Return the whole text of a pin's field. `fields` are those that it may name."""
    name, _, abridged = text.partition("~")
    if name not in (SAME_FIELD, *PIN_KEYS):
        return text
    if not (other := fields.get(name)):
        raise InputError(f"field:{name} names a field that is not in the URL.")

    def stretch(match: re.Match[str]) -> str:
        at, shift = divmod(int(match[1]), 6)
        return _shifted(other)[shift][at : at + int(match[2])]

    whole = _STRETCH.sub(stretch, abridged) if abridged else other
    if len(whole) > MAX_QUERY_LENGTH:
        raise InputError("The field's text is damaged. Copy the whole URL again.")
    return whole


def pin_texts(pins: Iterable[Pin], own_field: str) -> dict[str, str]:
    """Return the pins' keys in a link whose field is `own_field`."""
    texts: dict[str, str] = {}
    names = {own_field: SAME_FIELD}
    for pin in pins:
        spellings = (f"{name}~{_abridged(pin.field, other)}" for other, name in names.items())
        field = pin.field and (names.get(pin.field) or min(pin.field, *spellings, key=len))
        texts |= {pin.key: pin_text(pin, field), f"{pin.key}_name": pin.name}
        names.setdefault(pin.field, pin.key)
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
