"""A Shapefile, from the bytes of its parts. pyshp would fetch a name, so it is given none."""

import io
import logging
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ....inputs.spec import InputError
from ...bounds import MAX_POSITIONS, MAX_VERTICES, Allowance, TooLargeError
from ..decoding import detect_encoding
from ..layer import Layer
from ..motion import Motion

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
_HEADER_BYTES = 100
_MOST_RINGS_IN_SHAPE = 2000  # pyshp compares each hole with each outer ring
_WITH_PARTS, _MULTIPOINTS = (3, 5, 13, 15, 23, 25, 31), (8, 18, 28)


def _damaged_error() -> InputError:
    return InputError("It is a damaged or incomplete Shapefile. Export it again.")


def is_index(data: bytes) -> bool:
    """A .shx starts as its .shp does, but goes on with the offset of the first record."""
    return data[_HEADER_BYTES : _HEADER_BYTES + 4] == struct.pack(">i", _HEADER_BYTES // 2)


def _check_records(shp: bytes) -> int:
    """The length in use. pyshp trusts the counts in a record, so they are checked first."""
    at, records, end = _HEADER_BYTES, 0, 2 * struct.unpack_from(">i", shp, 24)[0]
    while at < end:
        length = 2 * struct.unpack_from(">i", shp, at + 4)[0]
        kind = struct.unpack_from("<i", shp, at + 8)[0]
        parts = points = 0
        if kind in _WITH_PARTS:
            parts, points = struct.unpack_from("<II", shp, at + 44)
        elif kind in _MULTIPOINTS:
            points = struct.unpack_from("<I", shp, at + 44)[0]
        at, records = at + 8 + length, records + 1
        if at > len(shp) or length < 4 + 4 * parts + 16 * points:
            raise _damaged_error()
        if points > MAX_VERTICES:
            raise TooLargeError(MAX_VERTICES, "vertices")
        if parts > _MOST_RINGS_IN_SHAPE:
            raise TooLargeError(_MOST_RINGS_IN_SHAPE, "rings in one shape")
        if records > MAX_POSITIONS:
            raise TooLargeError(MAX_POSITIONS, "shapes")
    if at != end:
        raise _damaged_error()
    return at


def _deleted(dbf: bytes) -> set[int]:
    """Some programs delete a shape only by marking its record."""
    if len(dbf) < 12:
        return set()
    count, start, size = struct.unpack_from("<IHH", dbf, 4)
    marks = dbf[start :: size or len(dbf)][: min(count, MAX_POSITIONS)]
    return {row for row, mark in enumerate(marks, 1) if mark == ord("*")}


def _records(dbf: bytes) -> Iterator[list[Any]]:
    """The columns' names, then the records. They only help to tell tracks, so damage ends them."""
    import shapefile

    with suppress(Exception):
        reader = shapefile.Reader(dbf=io.BytesIO(dbf), encodingErrors="replace")
        yield [column[0] for column in reader.fields[1:]]
        yield from map(list, reader.iterRecords())


def read_shapefile(name: str, shp: bytes, prj: bytes, dbf: bytes, allowance: Allowance) -> Layer:
    import shapefile  # slow to import, and most fields do without it

    logging.getLogger("shapefile").setLevel(logging.ERROR)  # it warns of rings that it mends
    crs = detect_encoding(prj).open().read(20_000).strip()
    layer, deleted = Layer(name, "Shapefile", "shape", allowance, crs), _deleted(dbf)
    try:
        reader = shapefile.Reader(shp=io.BytesIO(shp[: _check_records(shp)]))
        records = _records(dbf)
        layer.motion = Motion(next(records, []))
        for row, shape in enumerate(reader.iterShapes(), 1):
            if row in deleted:
                continue
            cells = next(records, []) if layer.motion.wants_rows else []
            if shape is None or not shape.points:
                layer.leave_out("blank", [row])
                continue
            layer.add_geo_interface(row, shape.__geo_interface__)
            if cells and len(shape.points) == 1:
                layer.motion.see(shape.points[0][0], shape.points[0][1], cells)
    except InputError:
        raise
    except Exception as error:  # pyshp raises many kinds, and plain Exception too
        raise _damaged_error() from error
    return layer
