"""XML as a stream of events: no entities, nothing fetched, and no tree in memory.

Prefixes are dropped and not resolved, as real files use ones that they never declare.
"""

from collections.abc import Iterator
from functools import lru_cache
from xml.parsers import expat

from ...inputs.spec import InputError
from ..bounds import MAX_ITEM_CHARS, MAX_NESTING, MEGABYTE, Allowance, Limit, TooLargeError
from .decoding import Encoded

_MOST_NAMES = 10_000  # Expat keeps every name that it has seen
_LONGEST_TAG_CHARS = 5 * MEGABYTE
_PIECE_CHARS = 250_000


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()


class Handler:
    """`path` holds the open elements' names in lower case, the present one last."""

    def __init__(self) -> None:
        self.path: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        pass

    def end(self, name: str, text: str) -> None:
        """`text` is what came after the last tag."""


def _refuse_definitions(name: str, system: object, public: object, has_subset: bool) -> None:
    if has_subset:
        raise InputError("It defines XML entities or a DTD, which are not read. Export it again.")


def parse_pieces(text: Encoded, handler: Handler, allowance: Allowance) -> Iterator[None]:
    """Feed the handler, and yield after each piece of the text."""
    allowance.spend(Limit.TAGS, text.count("<"))
    path, chars = handler.path, 0
    pieces: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal chars
        path.append(_local(name[-60:]))
        if len(path) > MAX_NESTING:
            raise TooLargeError(MAX_NESTING, "levels of nesting")
        pieces.clear()
        chars = 0
        handler.start(path[-1], attributes)

    def end(name: str) -> None:
        nonlocal chars
        handler.end(path[-1], "".join(pieces))
        path.pop()
        pieces.clear()
        chars = 0

    def characters(piece: str) -> None:
        nonlocal chars
        if (chars := chars + len(piece)) > MAX_ITEM_CHARS:
            raise TooLargeError(MAX_ITEM_CHARS, "characters in one element")
        pieces.append(piece)

    parser = expat.ParserCreate("utf-8")  # whatever the file declares: it is decoded here
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_definitions
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    stream, fed_bytes = text.open(), 0
    try:
        while piece := stream.read(_PIECE_CHARS):
            data = (piece if fed_bytes else piece.lstrip()).encode().rstrip(b"\x00\x1a")
            parser.Parse(data)
            fed_bytes += len(data)
            if fed_bytes - parser.CurrentByteIndex > _LONGEST_TAG_CHARS:
                raise TooLargeError(_LONGEST_TAG_CHARS, "characters in one XML tag")
            if len(parser.intern) > _MOST_NAMES:
                raise TooLargeError(_MOST_NAMES, "different XML names")
            yield
        parser.Parse(b"", True)
        yield
    except expat.ExpatError as error:
        raise InputError(f"Its XML is damaged or cut short ({error}). Export it again.") from None


def parse_xml(text: Encoded, handler: Handler, allowance: Allowance) -> None:
    for _ in parse_pieces(text, handler, allowance):
        pass
