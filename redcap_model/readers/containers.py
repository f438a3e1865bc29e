"""Archives, encoded text and XML, each opened in memory and only as far as the limits allow.

XML is a stream of events: no entities, nothing fetched, and no tree in memory. Its prefixes are
dropped and not resolved, as real files use ones that they never declare.
"""

import codecs
import gzip
import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import lru_cache
from xml.parsers import expat

from ..fields.bounds import (
    MAX_ITEM_CHARS,
    MAX_NESTING,
    MAX_UPLOAD_BYTES,
    MEGABYTE,
    Allowance,
    Limit,
    TooLargeError,
)
from ..inputs.spec import InputError

_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, OverflowError)

# Bytes do not tell code pages apart, but digits are the same in all of them.
CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1251", "cp932", "gb18030")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}

_PIECE_CHARS = 250_000


@contextmanager
def refusing(what: str, advice: str, *errors: type[Exception]) -> Iterator[None]:
    """Refuse a file of this kind as damaged on any of these errors. Our own refusals pass."""
    try:
        yield
    except InputError:
        raise
    except errors as error:
        raise InputError(f"It is a damaged or incomplete {what}. {advice}.") from error


def _unpacking() -> AbstractContextManager[None]:
    return refusing("archive", "Save it again", *_ZIP_ERRORS, ValueError, NotImplementedError)


class Archive:
    def __init__(self, data: bytes, allowance: Allowance) -> None:
        # Opening builds an object for each entry of the directory, so count those first.
        Limit.FILES.check(data.count(b"PK\x01\x02") / 2)
        with _unpacking():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._allowance = allowance
        self._entries = {
            entry.filename.replace("\\", "/"): entry
            for entry in self._zip.infolist()
            if not entry.filename.endswith("/")
        }
        self.names = list(self._entries)
        allowance.spend(Limit.FILES, len(self.names))

    def reserve(self, names: list[str]) -> None:
        """Refuse by the sizes that the archive declares, before anything is unpacked."""
        self._allowance.spend(Limit.EXPANDED_BYTES, sum(self._entries[n].file_size for n in names))

    def read(self, name: str) -> bytes:
        """Read a member that was reserved. One that is longer than it declares is damaged."""
        entry = self._entries[name]
        if entry.flag_bits & 1:
            raise InputError("It is locked with a password. Save it without one.")
        # Only Deflate can be told where to stop.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("It uses an unusual compression. Unpack it, or zip it the usual way.")
        with _unpacking(), self._zip.open(entry) as member:
            whole = io.BytesIO()
            while piece := member.read(MEGABYTE):
                whole.write(piece)
            return whole.getvalue()


def gunzip(data: bytes, allowance: Allowance) -> bytes:
    whole = io.BytesIO()
    with _unpacking(), gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        while piece := stream.read(MEGABYTE):
            allowance.spend(Limit.EXPANDED_BYTES, len(piece))
            whole.write(piece)
    return whole.getvalue()


@dataclass(frozen=True)
class Encoded:
    """A text that is decoded piece by piece, as a whole one may take four times its file."""

    data: bytes
    encoding: str
    start: int  # after the byte-order marks

    def open(self) -> io.TextIOWrapper:
        stream = io.BytesIO(self.data)
        stream.seek(self.start)
        return io.TextIOWrapper(stream, self.encoding, errors="replace", newline="")

    def count(self, char: str) -> int:
        return self.data.count(char.encode(self.encoding))

    def utf8(self) -> bytes:
        """Return all of the text, for the formats that are not read as a stream."""
        if self.encoding == "utf-8" and len(self.data) <= MAX_UPLOAD_BYTES:
            return self.data[self.start :]
        stream, whole = self.open(), io.BytesIO()
        while piece := stream.read(MEGABYTE):
            whole.write(piece.encode())
            Limit.TEXT_BYTES.check(whole.tell())
        return whole.getvalue()


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), MEGABYTE):
            decoder.decode(data[start : start + MEGABYTE])
    except UnicodeDecodeError:
        return False
    return True


def detect_encoding(data: bytes) -> Encoded:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return Encoded(data, encoding, len(mark) * (2 if data.startswith(mark * 2) else 1))
    # Without a mark, UTF-16 shows in the zero half of every digit and separator.
    head = data[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return Encoded(data, "utf-16-le" if odd > even else "utf-16-be", 0)
    return Encoded(data, "utf-8" if _is_utf8(data) else CODE_PAGES[0], 0)


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()


class Handler:
    """A handler takes the elements of an XML text as they start and end."""

    path: list[str]  # the open elements' names in lower case, the present one last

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
    path = handler.path = list[str]()
    pieces, chars = list[str](), 0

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
            Limit.TAG_CHARS.check(fed_bytes - parser.CurrentByteIndex)
            Limit.XML_NAMES.check(len(parser.intern))
            yield
        parser.Parse(b"", True)
        yield
    except expat.ExpatError as error:
        raise InputError(f"Its XML is damaged or cut short ({error}). Export it again.") from None


def parse_xml(text: Encoded, handler: Handler, allowance: Allowance) -> None:
    for _ in parse_pieces(text, handler, allowance):
        pass
