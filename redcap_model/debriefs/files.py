"""From a file's bytes, as they come, to a recording or to levels. A format is told by content."""

import csv
import itertools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

from ..fields.bounds import MEGABYTE, Allowance, TooLargeError
from ..inputs.spec import InputError, quote
from ..readers.containers import Archive, gunzip
from ..readers.formats import refuse_formats
from ..readers.tables.workbook import WORKBOOK_PART
from ..results import Note
from .binary_logs import FLASH_MARKER, FMT_TYPE, ULOG_MAGIC, read_dataflash, read_ulog
from .interface import MAX_LEVELS_BYTES, MAX_LOG_BYTES, SPLIT_ADVICE
from .levels import Levels, read_table_levels
from .recording import Recording
from .tables import ZIP_MAGIC, Kind, open_samples, read_table_log, table_kind

CHUNK_BYTES = MEGABYTE // 4  # the first must hold a table's header and its first rows
LOG_FORMATS = "PX4's .ulg, ArduPilot's .bin, Airdata's CSV or a plain CSV"

_FROM_DJI = "Upload the flight record to Airdata, and export it from there as CSV"
_DJI_RECORD = f"a DJI flight record, which is scrambled. {_FROM_DJI}"
_UNPACK = "Unpack an archive, or save a workbook as CSV."
_FROM_DRONE = "Download the .ulg or .bin log from the drone itself"
_OTHER_FORMATS = {
    rb"Rar!|7z\xbc\xaf|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed. Unpack it first",
    rb"\xd0\xcf\x11\xe0": "an old or locked Office file. Save it as CSV",
    rb"(\xef\xbb\xbf)?\s*<(\?xml|gpx|kml)": f"XML, such as GPX or KML. Give {LOG_FORMATS}",
    rb"ULogEnc": "an encrypted ULog. Decrypt it with PX4's tools, and give the .ulg",
    rb"\x00[\x04-\x07].{6}[\xfd\xfe]": f"a ground station's telemetry log (.tlog). {_FROM_DRONE}",
    rb".{16}BUILD|DJI_LOG": f"a DJI aircraft's DAT file. {_FROM_DJI}",
    # Where its details start, their length, and the format's version.
    rb"(?!\x00{4}).{4}\x00{4}..[\x01-\x14]": _DJI_RECORD,
    rb".{0,200}\bFMT, ?128, ?89": "ArduPilot's log as text. Give the .bin that it was made from",
    rb"\xa3\x95\x80.{0,9000}GPOS": "a PX4 log from before ULog (.px4log). Convert it to CSV",
}
_LOG_NAME = re.compile(r"(?i)(\.(ulge?|bin|tlog|px4log)|flightrecord.*\.txt|FLY\d+\.DAT)$")
_GZIP_MAGIC = b"\x1f\x8b"
_CAUSES = {"cut_short", "damaged", "rows_left_out"}


@dataclass(frozen=True)
class Source:
    """A file's name, its bytes in pieces of any size, and its size if that is known."""

    name: str
    chunks: Iterable[bytes]
    size: int = 0


def file_source(file: str | os.PathLike[str] | bytes) -> Source:
    """Return the source of a file's content, or of a path, which is opened only when read."""
    if isinstance(file, bytes):
        starts = range(0, len(file), CHUNK_BYTES)
        return Source("", (file[start : start + CHUNK_BYTES] for start in starts), len(file))
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"{quote(file)} is not allowed: give a file's path, or its bytes.")

    def chunks() -> Iterator[bytes]:
        try:
            with open(file, "rb") as opened:
                yield from iter(partial(opened.read, CHUNK_BYTES), b"")
        except OSError as error:
            raise InputError(f"It cannot be opened: {error.strerror}.") from None

    size = os.path.getsize(file) if os.path.isfile(file) else 0
    return Source(os.path.basename(file), chunks(), size)


def _even_chunks(source: Source, most_bytes: int, advice: str) -> Iterator[bytes]:
    """Yield chunks of CHUNK_BYTES or more. The last may be shorter."""
    total, gathered = 0, bytearray()
    for chunk in itertools.chain([b""], source.chunks):
        if max(total := total + len(chunk), source.size) > most_bytes:
            raise TooLargeError(most_bytes, "bytes", advice)
        gathered += chunk
        if len(gathered) >= CHUNK_BYTES:
            yield bytes(gathered)
            gathered.clear()
    if not total:
        raise InputError("It is empty.")
    if gathered:
        yield bytes(gathered)


def _members(name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each file in a zip or a gzip. A workbook is one file."""
    allowance = Allowance()
    archive = Archive(data, allowance) if data.startswith(ZIP_MAGIC) else None
    if data.startswith(_GZIP_MAGIC):
        yield name.removesuffix(".gz"), gunzip(data, allowance)
    elif archive is None or WORKBOOK_PART in archive.names:
        yield name, data
    else:
        names = [each for each in archive.names if not re.search(r"(^|/)(__MACOSX|\.\w)", each)]
        archive.reserve(names)
        yield from ((each, archive.read(each)) for each in names)


def _opened(source: Source, most_bytes: int, advice: str) -> tuple[bytes, Iterator[bytes]]:
    """Return a file's first chunk and all its chunks. An archive of one file gives that file."""
    rest = _even_chunks(source, most_bytes, advice)
    head, name = next(rest), source.name
    if head.startswith((ZIP_MAGIC, _GZIP_MAGIC)):
        packed = Source(name, itertools.chain([head], rest))
        whole = b"".join(_even_chunks(packed, MAX_LEVELS_BYTES, _UNPACK))
        if len(members := list(_members(name, whole))) != 1:
            raise InputError(f"It is an archive of {len(members)} files. Unpack it first.")
        name, content = members[0]
        rest = _even_chunks(file_source(content), most_bytes, advice)
        head = next(rest)
    if not head.startswith(ULOG_MAGIC):
        refuse_formats(_OTHER_FORMATS, head)
        if re.search(r"(?i)flightrecord.*\.txt$", name) and b"\x00" in head[:100]:
            raise InputError(f"It is {_DJI_RECORD}.")
    return head, itertools.chain([head], rest)


def _is_binary(head: bytes) -> bool:
    controls = re.findall(rb"[\x01-\x03\x0e-\x19]", head[:2000])
    return len(controls) > 50 and not head.startswith(ZIP_MAGIC)


def _member_kind(name: str, content: bytes) -> Kind | None:
    head = content[:CHUNK_BYTES]
    is_log = head.startswith((b"ULog", b"DJI_LOG", b"FMT, 128", FLASH_MARKER))
    if is_log or (_LOG_NAME.search(name) and b"\x00" in head):
        return "log"
    table = content if head.startswith(ZIP_MAGIC) else head
    return None if _is_binary(head) else table_kind(open_samples(iter([table]), ""))


def file_kind(name: str, data: bytes) -> Kind | None:
    """Tell a flight's "log" from a table of "levels", and return None for any other file.

    `data` is the file's content. Its first CHUNK_BYTES are enough, except for a workbook or an
    archive. A log that `read_log` refuses with advice, such as DJI's own, is still a log. An
    archive that also holds another file is neither, since that file may be a field.
    """
    kind = None
    try:
        for member in _members(name, data):
            if not (kind := _member_kind(*member)):
                break
    except (InputError, csv.Error):
        return None
    return kind


@contextmanager
def naming(what: str, name: str, notes: Sequence[Note] = ()) -> Iterator[None]:
    """Name the file in any refusal, with those of its `notes` that say what is wrong with it."""
    try:
        yield
    except (InputError, csv.Error) as error:
        causes = [note.text for note in notes if note.code in _CAUSES]
        causes.append(str(error) if isinstance(error, InputError) else "It is not a table.")
        refusal = f"{what} {quote(name)}".strip() + " cannot be read."
        raise InputError(" ".join([refusal, *causes])) from None


def read_log(source: Source) -> Recording:
    """Read a log in time in proportion to its size, and with memory only for what is kept."""
    with naming("The log", source.name):
        head, chunks = _opened(source, MAX_LOG_BYTES, SPLIT_ADVICE)
        if head.startswith(ULOG_MAGIC):
            read = read_ulog
        elif FLASH_MARKER + bytes([FMT_TYPE]) in head[:4096]:
            read = read_dataflash
        elif not _is_binary(head):
            read = read_table_log
        else:
            raise InputError(f"It is in no format that is read here. Give {LOG_FORMATS}.")
        return replace(read(chunks), name=source.name)


def read_levels(source: Source) -> Levels:
    """Read the rows of a text file, or of a workbook's first sheet that has them."""
    with naming("The levels file", source.name):
        head, chunks = _opened(source, MAX_LEVELS_BYTES, "Keep one level a second for each device.")
        if head.startswith((ULOG_MAGIC, FLASH_MARKER)):
            raise InputError("It is a flight log. Levels are a table, which goes beside the log.")
        return read_table_levels(chunks)
