"""Telling files apart by their content, and handing each to its reader."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...inputs.spec import InputError, quote
from ..bounds import MAX_ARCHIVE_DEPTH, Allowance, TooLargeError
from .archives import Archive, gunzip
from .decoding import detect_encoding
from .layer import Layer, NothingFoundError
from .shapes.geojson import JSON_START, read_geojson
from .shapes.gpx import read_gpx
from .shapes.kml import read_kml
from .shapes.shapefiles import SHAPEFILE_MAGIC, is_index, read_shapefile
from .shapes.wkt import WKT_FILE_START, read_wkt
from .tables.tabular import read_delimited
from .tables.workbook import WORKBOOK_PART, read_workbook

File = tuple[str, bytes]

_NO_NAME = "the file"
_FORMATS = "GeoJSON, KML, KMZ, a Shapefile, WKT, GPX, CSV, TSV or XLSX"
_OTHER_FORMATS = {
    b"SQLite format 3": "a GeoPackage or a database. Export the layer as GeoJSON",
    b"\xd0\xcf\x11\xe0": "an old or locked Office file. Save it as XLSX or CSV",
    b"\x89PNG": f"a picture. Export the field as {_FORMATS}",
    b"%PDF": f"a PDF. Export the field as {_FORMATS}",
    b"Rar!": "a RAR archive. Unpack it, or zip it",
    b"7z\xbc\xaf": "a 7z archive. Unpack it, or zip it",
}
_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\._|\.DS_Store$|Thumbs\.db$|~\$)"
    r"|\.(png|jpe?g|gif|bmp|tiff?|svg|dae|cpg|sbn|sbx|qix|qpj|qmd|qml|fix|lyr|shp\.xml)$",
    re.IGNORECASE,
)
_PRJ = re.compile(r"(PROJ|GEOG|GEOD|COMPD_|COMPOUND|LOCAL_|BOUND)CR?S\s*\[", re.IGNORECASE)
_ROOT = re.compile(r"<(?:\w+:)?(kml|document|folder|placemark|gpx)[\s>]", re.IGNORECASE)
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19]+")  # each run counts once, as NULs may pad a text


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before any refusal, and keep the refusal's class."""
    try:
        yield
    except InputError as error:
        error.args = (str(error) if name == _NO_NAME else f"{name}: {error}",)
        raise


def shown_name(path: str) -> str:
    return quote(re.split(r"[/\\]", path)[-1]) or _NO_NAME


def _shapefile_part(path: str, data: bytes) -> str:
    if data.startswith(SHAPEFILE_MAGIC):
        return "shx" if is_index(data) or path.lower().endswith(".shx") else "shp"
    head = data[:200].replace(b"\x00", b"").decode("ascii", "ignore").lstrip()
    if path.lower().endswith(".prj") or _PRJ.match(head):
        return "prj"
    is_dbase = len(data) > 32 and data[0] in (3, 0x30, 0x83) and data[2] <= 12
    return "dbf" if path.lower().endswith(".dbf") or is_dbase else ""


class Reading:
    """The layers of a field's files, and the names of those in archives that held nothing."""

    def __init__(self) -> None:
        self.allowance = Allowance()
        self.layers: list[Layer] = []
        self.skipped: list[str] = []

    def add_files(self, files: Sequence[File], depth: int = 0) -> None:
        parts: dict[str, dict[str, bytes]] = {"shx": {}, "prj": {}, "dbf": {}}
        shapes, others = [], []
        for path, data in files:
            stem = path.rpartition(".")[0].lower()
            if (part := _shapefile_part(path, data)) == "shp":
                shapes.append((path, stem, data))
            elif part:
                parts[part][stem] = data
            elif len(files) == 1 or not _CLUTTER.search(path):
                others.append((path, stem, data))
        if not shapes and not others and any(parts.values()):
            raise InputError("A Shapefile's .shp is missing. Give it with its .prj, or zip them.")
        for path, stem, data in shapes:
            # A browser renames a second download, so a lone .prj belongs to a lone .shp.
            lone = list(parts["prj"].values()) if len(shapes) == len(parts["prj"]) == 1 else [b""]
            prj, dbf = parts["prj"].get(stem, lone[0]), parts["dbf"].get(stem, b"")
            with naming(name := shown_name(path)):
                self.layers.append(read_shapefile(name, data, prj, dbf, self.allowance))
        for path, stem, data in others:
            try:
                with naming(name := shown_name(path)):
                    layers = self._read(name, data, depth)
            except NothingFoundError:
                if not depth or len(files) == 1:
                    raise
                self.skipped.append(name)
                continue
            for layer in layers:  # GIS programs write a .prj beside a table too
                prj_text = detect_encoding(parts["prj"].get(stem, b"")).open().read(20_000)
                layer.stated_crs = layer.stated_crs or prj_text.strip()
            self.layers += layers

    def _read(self, name: str, data: bytes, depth: int) -> list[Layer]:
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
            return self._unpack(name, data, depth + 1)
        for magic, advice in _OTHER_FORMATS.items():
            if data.startswith(magic):
                raise NothingFoundError(f"It is {advice}.")
        text = detect_encoding(data)
        head = text.open().read(65_536).lstrip()
        if not head:
            raise NothingFoundError("It is empty.")
        if JSON_START.match(head):
            return read_geojson(name, text, self.allowance)
        if head.startswith("<") and (root := _ROOT.search(head)):
            return (read_gpx if root[1].lower() == "gpx" else read_kml)(name, text, self.allowance)
        if WKT_FILE_START.match(head):
            return read_wkt(name, text, self.allowance)
        if re.match("<[?!]|<html", head) or len(_CONTROLS.findall(head, 0, 1000)) > 10:
            raise NothingFoundError(f"It is none of {_FORMATS}.")
        return read_delimited(name, text, self.allowance)

    def _unpack(self, name: str, data: bytes, depth: int) -> list[Layer]:
        if depth > MAX_ARCHIVE_DEPTH:
            raise TooLargeError(MAX_ARCHIVE_DEPTH, "archives inside one another")
        if not data.startswith(b"PK"):
            self.add_files([(name.removesuffix(".gz"), gunzip(data, self.allowance))], depth)
            return []
        archive = Archive(data, self.allowance)
        if WORKBOOK_PART in archive.names:
            return read_workbook(name, archive, self.allowance)
        if {"content.xml", "xl/workbook.bin"} & set(archive.names):
            raise NothingFoundError("It is an ODS or XLSB file. Save it as XLSX or CSV.")
        paths = [path for path in archive.names if not _CLUTTER.search(path)]
        archive.reserve(paths)
        before = len(self.layers)
        self.add_files([(path, archive.read(path)) for path in paths], depth)
        if len(self.layers) == before:
            raise NothingFoundError(f"It holds nothing with coordinates in {_FORMATS}.")
        return []
