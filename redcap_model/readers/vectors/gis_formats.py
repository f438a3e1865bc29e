"""Well-known text (WKT), GeoPackages and Shapefiles, from bytes in memory.

A GeoPackage's well-known binary (WKB) is parsed here, as GEOS would build a shape before any limit
could hold. pyshp reads only a Shapefile's table, and gets no name to fetch.
"""

import io
import itertools
import re
import sqlite3
import struct
import warnings
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any

import numpy as np
import shapely

from ...arrays import Floats
from ...fields.bounds import MAX_FILES, MAX_ITEM_CHARS, MAX_NESTING, Allowance, Limit, TooLargeError
from ...inputs.spec import InputError, quote
from ..attributes import Attributes, see_attribute
from ..containers import Encoded, refusing
from ..layer import Layer, Motion, OtherFormatError, first_of
from ..outlines import nested

_WKT_KIND = (
    r"(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|LINEARRING|GEOMETRYCOLLECTION"
    r"|CURVEPOLYGON|MULTISURFACE|MULTICURVE|COMPOUNDCURVE|CIRCULARSTRING)"
)
_SRID = re.compile(r"\s*SRID ?= ?(\d{1,9}) ?;", re.IGNORECASE)
_OPENING = (
    rf"(?:{_SRID.pattern})?\s*+{_WKT_KIND}\s*+"
    r"(?:ZM|Z|M)?\s*+(?:\(\s*+(?=[-+.\d(]|[A-Z]{5})|EMPTY)"
)
_BETWEEN = r"(?:[\s,;\"'\x00\x1a]++|(?:#|--|//)[^\r\n]*+)*+"  # also comments
WKT_START = re.compile(_OPENING, re.IGNORECASE)
WKT_FILE_START = re.compile(_BETWEEN + _OPENING, re.IGNORECASE)
_GAP = re.compile(_BETWEEN.encode())
_COMMENT = re.compile(rb"(?:#|--|//)([^\r\n]*+)")
_OWN_LINE = re.compile(rb"[ \t,;\"']*+(?:(?:#|--|//)[^\r\n]*+)?")
_BRACKET = re.compile(rb"[()]|EMPTY", re.IGNORECASE)
_PLAIN_POINT = re.compile(r"POINT ?Z? ?\((-?\d+\.?\d*) (-?\d+\.?\d*)[ \d.-]*\)", re.ASCII)

_WKB_POINT, _WKB_LINE, _WKB_POLYGON, _COMPOUND_CURVE, _CURVE_POLYGON = 1, 2, 3, 9, 10
_WKB_COLLECTIONS = (4, 5, 6, 7, 11, 12)

SQLITE_MAGIC = b"SQLite format 3"

_ENVELOPE_BYTES = (0, 32, 48, 48, 64, 0, 0, 0)
_MOST_ATTRIBUTES = 100
_MOST_STEPS, _STEPS_AT_ONCE = 500_000_000, 1_000_000  # of SQLite's machine
_SQL_READS = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_PRAGMA)

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
_HEADER_BYTES = 100
# A type with Z or M has 10 or 20 added, and starts in the same way.
_SHP_NULL, _SHP_POINT, _SHP_LINES, _SHP_RINGS, _SHP_POINTS, _SHP_MULTIPATCH = 0, 1, 3, 5, 8, 31


def split_srid(text: str) -> tuple[str, str]:
    match = _SRID.match(text)
    if not match:
        return "", text.strip()
    return f"EPSG:{match[1]}" if int(match[1]) else "", text[match.end() :].strip()


def _check_wkt_size(text: str) -> None:
    """GEOS recurses into collections and builds every part, so it gets only what is bounded."""
    Limit.VERTICES.check(text.count(","))
    if text.count("(") > MAX_NESTING:
        codes = np.frombuffer(text.encode(), np.uint8)
        brackets = codes[(codes == ord("(")) | (codes == ord(")"))]
        Limit.NESTING.check(np.cumsum(np.where(brackets == ord("("), 1, -1), dtype=np.int32).max())
    Limit.RINGS.check(text.count("(("))


def add_wkt(layer: Layer, row: int, text: str) -> None:
    if point := _PLAIN_POINT.fullmatch(text):  # ten times as quick, for a column of fixes
        layer.add_point(row, float(point[1]), float(point[2]))
        return
    _check_wkt_size(text)
    try:
        with np.errstate(all="ignore"):
            shape = shapely.from_wkt(" ".join(text.split()), on_invalid="fix")
        interface = shape and shapely.force_2d(shape).__geo_interface__
    except (shapely.errors.ShapelyError, NotImplementedError, ValueError):
        shape = None
    if shape is None:
        raise InputError(
            f"Its {layer.unit} {row} is not WKT that can be read: “{quote(text)}”. "
            "Check that it is whole, and save any curves as straight segments."
        )
    if shape.is_empty:
        layer.leave_out("blank", [row])
    else:
        layer.add_geo_interface(row, interface)


def _end_of_shape(data: bytes, start: int) -> int:
    depth = 0
    for bracket in _BRACKET.finditer(data, start, start + MAX_ITEM_CHARS):
        depth += {b"(": 1, b")": -1}.get(bracket[0], 0)
        Limit.NESTING.check(depth)
        if depth <= 0:
            return bracket.end()
    Limit.SHAPE_CHARS.check(len(data) - start)
    return len(data)


def read_wkt(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    """Read one shape or several, each on as many lines as it likes.

    A comment above a shape, or after it on its last line, may say that it is a zone.
    """
    data, at, row, crs = text.utf8(), 0, 0, ""
    layers: dict[str, Layer] = {}
    while (gap := _GAP.match(data, at)) and gap.end() < len(data):
        allowance.spend(Limit.RECORDS)
        start, at, row = at, _end_of_shape(data, gap.end()), row + 1
        srid, shape = split_srid(data[gap.end() : at].decode(errors="replace"))
        crs = srid or crs
        if crs not in layers:
            allowance.spend(Limit.FILES)
            layers[crs] = Layer(name, "WKT", "shape", allowance, crs)
        add_wkt(layers[crs], row, shape)
        after = _OWN_LINE.match(data, at)
        comments = _COMMENT.findall(data, max(start, gap.end() - 1000), gap.end())[-1:]
        for comment in comments + _COMMENT.findall(after[0] if after else b""):
            see_attribute(layers[crs], row, "comment", comment[:200].decode(errors="replace"))
        at = after.end() if after else at
    return list(layers.values())


class _WkbParser:
    def __init__(self, layer: Layer, row: int, data: memoryview) -> None:
        self.layer, self.row, self.data, self.at = layer, row, data, 0
        self.order, self.dimensions = "<", 2

    def take(self, code: str) -> Any:
        (value,) = struct.unpack_from(self.order + code, self.data, self.at)
        self.at += struct.calcsize(code)
        return value

    def parts(self) -> range:
        count = self.take("I")
        if 4 * count > len(self.data) - self.at:
            raise ValueError
        self.layer.allowance.spend(Limit.RECORDS, count)
        return range(count)

    def kind(self) -> int:
        self.order = "<" if self.take("B") else ">"
        code = self.take("I")
        extra, kind = divmod(code & 0xFFFF, 1000)  # ISO adds 1000 for Z, and others set a bit
        self.dimensions = 2 + (extra + 1) // 2 + (code >> 30).bit_count()
        return int(kind)

    def points(self, count: int) -> Floats:
        values = np.frombuffer(self.data, f"{self.order}f8", count * self.dimensions, self.at)
        self.at += values.nbytes
        return values.reshape(-1, self.dimensions)[:, :2].astype(float)

    def path(self, kind: int, is_piece: bool = False) -> Floats:
        """QGIS often saves straight lines in the types that could hold arcs."""
        if kind == _WKB_LINE:
            return self.points(self.take("I"))
        if kind == _COMPOUND_CURVE and not is_piece:
            pieces = [self.path(self.kind(), is_piece=True) for _ in self.parts()]
            return np.vstack([np.zeros((0, 2)), *pieces])
        raise InputError(
            f"Its {self.layer.unit} {self.row} has arcs or 3-D surfaces, which are not read. "
            "Save them as straight segments."
        )

    def add_shape(self, depth: int = 0) -> None:
        Limit.NESTING.check(depth)
        kind = self.kind()
        if kind == _WKB_POINT:
            x, y, *_ = [self.take("d") for _ in range(self.dimensions)]
            self.layer.add_shape(self.row, "Point", () if x != x else (x, y))
        elif kind in (_WKB_POLYGON, _CURVE_POLYGON):
            rings = [
                self.path(_WKB_LINE if kind == _WKB_POLYGON else self.kind()) for _ in self.parts()
            ]
            self.layer.add_shape(self.row, "Polygon", rings)
        elif kind in _WKB_COLLECTIONS:
            if not (parts := self.parts()):
                self.layer.leave_out("blank", [self.row])
            for _ in parts:
                self.add_shape(depth + 1)
        else:
            self.layer.add_line(self.row, self.path(kind))


def add_wkb(layer: Layer, row: int, data: memoryview) -> None:
    try:
        _WkbParser(layer, row, data).add_shape()
    except InputError:
        raise
    except (struct.error, ValueError):
        raise InputError(f"Its {layer.unit} {row} is damaged. Export it again.") from None


def _open_database(data: bytes) -> sqlite3.Connection:
    database = sqlite3.connect(":memory:")
    # A database in memory can have no write-ahead log, which these two bytes would ask for.
    database.deserialize(data if data[18:20] != b"\2\2" else data[:18] + b"\1\1" + data[20:])
    database.text_factory = lambda text: text.decode(errors="replace")
    database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, MAX_ITEM_CHARS)
    rounds = itertools.count()
    database.set_progress_handler(
        lambda: next(rounds) * _STEPS_AT_ONCE > _MOST_STEPS, _STEPS_AT_ONCE
    )
    # A file's own SQL, in views and computed columns, gets no function and no recursion.
    database.set_authorizer(
        lambda action, *_: sqlite3.SQLITE_OK if action in _SQL_READS else sqlite3.SQLITE_DENY
    )
    return database


def _quoted(name: object) -> str:
    return '"' + str(name).replace('"', '""') + '"'


def _crs(database: sqlite3.Connection, srs_id: object) -> str:
    query = (
        "SELECT organization, organization_coordsys_id, definition "
        "FROM gpkg_spatial_ref_sys WHERE srs_id = ?"
    )
    authority, code, definition = database.execute(query, [srs_id]).fetchone() or ("", 0, "")
    if str(authority).upper() in ("EPSG", "ESRI") and isinstance(code, int) and code > 0:
        return f"{authority}:{code}"
    is_undefined = srs_id in (0, -1) or "undefined" in str(definition)[:60].lower()
    return "" if is_undefined else str(definition)[:20_000]


def _read_table(database: sqlite3.Connection, table: str, column: str, layer: Layer) -> None:
    listed = database.execute(f"PRAGMA table_info({_quoted(table)})").fetchall()
    header = [name for _, name, kind, *_ in listed if name != column and kind.upper() != "BLOB"]
    del header[_MOST_ATTRIBUTES:]
    layer.motion, attributes = Motion(header), Attributes(header)
    # With its table's name, a column that is missing is not taken for a string.
    selected = ", ".join(f"t.{_quoted(name)}" for name in (column, *header))
    rows = database.execute(f"SELECT {selected} FROM {_quoted(table)} AS t")
    for row, (blob, *cells) in enumerate(rows, 1):
        layer.allowance.spend(Limit.RECORDS)
        size = sum(len(each) for each in (blob, *cells) if isinstance(each, str | bytes))
        layer.allowance.spend(Limit.EXPANDED_BYTES, size)  # a column's default fills every row
        if not isinstance(blob, bytes) or len(blob) < 8 or not blob.startswith(b"GP"):
            layer.leave_out("unreadable" if blob else "blank", [row])
            attributes.see(layer, row, cells)
            continue
        add_wkb(layer, row, memoryview(blob)[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
        if attributes.wants(row) or row not in layer.point_rows[-1:]:
            attributes.see(layer, row, cells)
        layer.see_motion(row, cells)


def _read_layers(database: sqlite3.Connection, name: str, allowance: Allowance) -> list[Layer]:
    for setting in ("cell_size_check = ON", "trusted_schema = OFF", "query_only = ON"):
        database.execute(f"PRAGMA {setting}")
    stored = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
    tables = {str(table).lower() for (table,) in database.execute(stored)}
    if "gpkg_spatial_ref_sys" not in tables:
        raise OtherFormatError(
            "an SQLite database, such as SpatiaLite or MBTiles, but no GeoPackage. "
            "Export the layer as GeoPackage or GeoJSON"
        )
    query = "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns"
    has_shapes = "gpkg_geometry_columns" in tables
    layers, views = [], []
    for table, column, srs_id in database.execute(query).fetchmany(MAX_FILES) if has_shapes else ():
        allowance.spend(Limit.FILES)
        if str(table).lower() not in tables:
            views.append(quote(table))
            continue
        title = f"{name}, layer {quote(table)}"
        layers.append(Layer(title, "GeoPackage", "feature", allowance, _crs(database, srs_id)))
        layers[-1].titles = [str(table), name]
        _read_table(database, table, column, layers[-1])
    if not layers:
        raise OtherFormatError(
            "a GeoPackage with no stored layer of shapes. "
            "Export the field as a layer of its own, and heights as a GeoTIFF"
        )
    if views:
        text = f"Layers of {name} that are views, and were not read: {first_of(views, 9)}."
        layers[0].add_note("layers_skipped", text)
    return layers


def read_geopackage(name: str, data: bytes, allowance: Allowance) -> list[Layer]:
    advice = "Close it in your GIS, or export it again"
    with refusing("GeoPackage", advice, sqlite3.Error, UnicodeError, MemoryError):
        try:
            with closing(_open_database(data)) as database:
                return _read_layers(database, name, allowance)
        except sqlite3.DataError:
            raise TooLargeError(MAX_ITEM_CHARS, "bytes in one shape") from None


def is_index(data: bytes) -> bool:
    """A .shx starts as its .shp does, but goes on with an offset, where that has a number."""
    return data[_HEADER_BYTES : _HEADER_BYTES + 4] == struct.pack(">i", _HEADER_BYTES // 2)


def _record_end(shp: bytes, at: int) -> int:
    return at + 8 + 2 * int.from_bytes(shp[at + 4 : at + 8], "big", signed=True)


def _is_record(shp: bytes, at: int) -> bool:
    is_whole = at >= _HEADER_BYTES and at + 12 <= _record_end(shp, at) <= len(shp)
    return is_whole and struct.unpack_from("<I", shp, at + 8)[0] <= _SHP_MULTIPATCH


def _offsets(shp: bytes, shx: bytes) -> list[int]:
    """Find where each record starts. An edit leaves dead bytes, which only the .shx skips."""
    count = (len(shx) - _HEADER_BYTES) // 8
    Limit.POSITIONS.check(count)
    if count > 0:
        words = np.frombuffer(shx, ">i4", 2 * count, _HEADER_BYTES)[::2]
        offsets: list[int] = (2 * words.astype(np.int64)).tolist()
        if all(_is_record(shp, at) for at in offsets):
            return offsets
    offsets, at, end = [], _HEADER_BYTES, 2 * struct.unpack_from(">i", shp, 24)[0]
    while at < end and _is_record(shp, at):
        offsets.append(at)
        at = _record_end(shp, at)
        Limit.POSITIONS.check(len(offsets))
    if at != end:
        raise ValueError
    return offsets


def _add_record(layer: Layer, row: int, record: memoryview) -> None:
    kind = struct.unpack_from("<i", record)[0]
    if kind == _SHP_MULTIPATCH:
        raise OtherFormatError("a Shapefile of 3-D patches. Export its outlines as polygons")
    if kind == _SHP_NULL:
        layer.leave_out("blank", [row])
    elif kind % 10 == _SHP_POINT:
        layer.add_point(row, *struct.unpack_from("<dd", record, 4))
    elif kind % 10 == _SHP_POINTS:
        count = struct.unpack_from("<I", record, 36)[0]
        points = np.frombuffer(record, "<f8", 2 * count, 40).reshape(-1, 2)
        layer.add_shape(row, "MultiPoint", points)
    elif kind % 10 in (_SHP_LINES, _SHP_RINGS):
        parts, count = struct.unpack_from("<II", record, 36)
        points = np.frombuffer(record, "<f8", 2 * count, 44 + 4 * parts).reshape(-1, 2)
        Limit.VERTICES.check(count)
        Limit.RINGS.check(parts)
        starts = struct.unpack_from(f"<{parts}I", record, 44)
        paths = [points[start:end] for start, end in itertools.pairwise([*starts, count])]
        if kind % 10 == _SHP_LINES or not count:
            layer.add_shape(row, "MultiLineString", paths)
        else:
            layer.add_shape(row, "MultiPolygon", nested(paths))
    else:
        raise ValueError


def _deleted(dbf: bytes) -> set[int]:
    """Some programs delete a shape only by marking its record."""
    if len(dbf) < 12:
        return set()
    count, start, size = struct.unpack_from("<IHH", dbf, 4)
    marks = dbf[start :: size or len(dbf)][: min(count, Limit.POSITIONS.value[0])]
    return {row for row, mark in enumerate(marks, 1) if mark == ord("*")}


def _dbf_records(dbf: bytes) -> Iterator[list[Any]]:
    """Yield the columns' names, then records until any damage, as shapes can do without them."""
    import shapefile  # slow to import, and most fields do without it

    warnings.filterwarnings("ignore", module="shapefile")  # of damage that it reads past
    with suppress(Exception):  # pyshp raises many kinds, and plain Exception too
        reader = shapefile.Reader(dbf=io.BytesIO(dbf), encodingErrors="replace")
        yield [column[0] for column in reader.fields[1:]]
        yield from map(list, reader.iterRecords())


def read_shapefile(name: str, shp: bytes, shx: bytes, dbf: bytes, allowance: Allowance) -> Layer:
    layer, deleted = Layer(name, "Shapefile", "shape", allowance), _deleted(dbf)
    records = _dbf_records(dbf)
    header, whole = next(records, []), memoryview(shp)
    layer.motion, attributes = Motion(header), Attributes(header)
    advice = "Export it again" if shx else "Give its .shx too, or export it again"
    with refusing("Shapefile", advice, struct.error, ValueError):
        offsets = _offsets(shp, shx)
        allowance.spend(Limit.RECORDS, len(offsets))
        for row, at in enumerate(offsets, 1):
            if row in deleted:
                continue
            is_wanted = layer.motion.wants_rows or attributes.wants(row) or not layer.point_rows
            cells = next(records, []) if is_wanted else []
            _add_record(layer, row, whole[at + 8 : _record_end(shp, at)])
            if cells:
                attributes.see(layer, row, cells)
                layer.see_motion(row, cells)
    return layer
