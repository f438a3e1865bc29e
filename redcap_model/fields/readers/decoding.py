"""Telling a text file's encoding from its bytes."""

import codecs
import io
from dataclasses import dataclass

from ..bounds import MAX_UPLOAD_BYTES, MEGABYTE, TooLargeError

# Bytes do not tell code pages apart, but digits are the same in all of them.
CODE_PAGES = ("cp1252", "mac_roman", "cp850", "cp1251", "cp932", "gb18030")

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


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
        """All of the text, for the formats that are not read as a stream."""
        if self.encoding == "utf-8" and len(self.data) <= MAX_UPLOAD_BYTES:
            return self.data[self.start :]
        stream, whole = self.open(), io.BytesIO()
        while piece := stream.read(MEGABYTE):
            whole.write(piece.encode())
            if whole.tell() > MAX_UPLOAD_BYTES:
                raise TooLargeError(MAX_UPLOAD_BYTES, "bytes of GeoJSON or WKT")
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
