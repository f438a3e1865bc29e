"""Zip and gzip, unpacked in memory and only as far as the limits allow."""

import gzip
import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from ...inputs.spec import InputError
from ..bounds import MAX_FILES, MEGABYTE, Allowance, Limit, TooLargeError

_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, OSError, OverflowError)


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, ValueError, NotImplementedError):
        raise InputError("It is a damaged or incomplete archive. Save it again.") from None


class Archive:
    def __init__(self, data: bytes, allowance: Allowance) -> None:
        # Opening builds an object for each entry of the directory, so count those first.
        if data.count(b"PK\x01\x02") > 2 * MAX_FILES:
            raise TooLargeError(MAX_FILES, "files and sheets")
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
        """A member that was reserved. One that is longer than it declares counts as damaged."""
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
