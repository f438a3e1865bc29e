"""The format of each file, told by its content. One that is not read is refused with advice."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import AnyStr

from ..fields.bounds import Allowance, Limit
from ..inputs.spec import InputError, quote
from .containers import Archive, Encoded, detect_encoding, gunzip
from .elevation.rasters import RasterFile, Sidecars, may_be_heights, point_grid, raster_format
from .layer import NO_NAME, Layer, NothingFoundError, OtherFormatError, naming
from .reference_systems import ARC_INFO_START
from .tables.tabular import read_delimited
from .tables.workbook import WORKBOOK_PART, read_workbook
from .vectors.geojson import JSON_START, read_geojson
from .vectors.gis_formats import (
    SHAPEFILE_MAGIC,
    SQLITE_MAGIC,
    WKT_FILE_START,
    is_index,
    read_geopackage,
    read_shapefile,
    read_wkt,
)
from .vectors.ground_stations import PLAN_MARK, TextReader, ground_station_reader, read_plan
from .vectors.xml_formats import read_gpx, read_isoxml, read_kml

FORMATS = "GeoJSON, KML, KMZ, a Shapefile, GeoPackage, ISOXML, WKT, GPX, CSV, TSV or XLSX"

_AS_LAYER = "Export the layer as GeoJSON or GeoPackage, with QGIS for one"
_AS_HEIGHTS = "If it holds heights, export them as a GeoTIFF"
_AS_TRACK = "Export it as GPX or CSV"
_UNPACK = "Unpack it, or zip it"
_A_PICTURE = f"a picture. Give the field as {FORMATS}, and heights as a GeoTIFF"

_BY_BYTES = {
    rb"\xd0\xcf\x11\xe0": "an old or locked Office file. Save it as XLSX or CSV",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|....ftyp(heic|avif)": _A_PICTURE,
    rb"%PDF": f"a PDF. Export the field as {FORMATS}",
    rb"Rar!": f"a RAR archive. {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7z archive. {_UNPACK}",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": f"a bzip2, xz or Zstandard archive. {_UNPACK}",
    rb".{257}ustar": f"a tar archive. {_UNPACK}",
    rb"PAR1": f"a Parquet or GeoParquet file. {_AS_LAYER}, or a table as CSV",
    rb"ARROW1": f"an Arrow or Feather file. {_AS_LAYER}, or a table as CSV",
    rb"fgb.fgb": f"a FlatGeobuf file. {_AS_LAYER}",
    rb"AC10\d\d|AutoCAD Binary DXF": f"an AutoCAD drawing (DWG or DXF). {_AS_LAYER}",
    rb".{6}OSMHeader": f"an OpenStreetMap PBF file. {_AS_LAYER}",
    rb"....Standard (Jet|ACE) DB": f"an Access database or personal geodatabase. {_AS_LAYER}",
    rb".{8}\.FIT": f"a Garmin FIT file. {_AS_TRACK}",
    rb"LASF": "a LAS or LAZ point cloud. Export a terrain model of it as a GeoTIFF",
    rb"CDF[\x01\x02\x05]|\x89HDF|\x0e\x03\x13\x01": f"a NetCDF or HDF file. {_AS_HEIGHTS}",
    rb"EHFA_HEADER": f"an ERDAS Imagine raster. {_AS_HEIGHTS}",
    rb"\x00\x00\x00\x0cjP  ": f"a JPEG 2000 picture. {_AS_HEIGHTS}",
    rb"UHL1": f"a DTED tile. {_AS_HEIGHTS}",
    rb"DSAA\s|DSBB|DSRB": f"a Surfer grid. {_AS_HEIGHTS}",
}
_XML = r"\A(?:\s*<[?!][^>]*>)*\s*<(?:\w+:)?"
_BY_TEXT = {
    r"\A(.*\n)?\$(FieldDir|Boundary)\s": (
        "a file of an AgOpenGPS field. Give the Field.kml of its folder, or export it as ISOXML"
    ),
    r"(?i)\A(north|rows):\s*-?\d": f"a GRASS ASCII grid. {_AS_HEIGHTS}",
    r"(?m)\A(.*\n){0,3}\$G[PNLA][A-Z]{3},": f"an NMEA log. {_AS_TRACK}, with GPSBabel for one",
    r"\A(999\s*\n.*\n\s*)?0\s+SECTION\s": f"an AutoCAD drawing (DXF). {_AS_LAYER}",
    r"(?i)\A(!table\s|version \d+\s+charset)": f"a MapInfo file (TAB or MIF). {_AS_LAYER}",
    r'\A\{(?s:.*)"type"\s*:\s*"Topology"': f"TopoJSON. {_AS_LAYER}",
    r'\A\{(?s:.*)("esriGeometry|"rings"\s*:\s*\[\s*\[)': f"Esri JSON. {_AS_LAYER}",
    _XML + r"(VRTDataset|OGRVRT)": "a GDAL VRT, which only names other files. Give those",
    _XML + r"qgis[\s>]": f"a QGIS project, which only names its layers. {_AS_LAYER}",
    _XML + r"osm[\s>]": f"OpenStreetMap XML. {_AS_LAYER}",
    _XML + r"TrainingCenterDatabase": f"a Garmin TCX file. {_AS_TRACK}",
    _XML + r"LandXML": f"LandXML. {_AS_LAYER}, and a surface as a GeoTIFF",
    _XML + r"Workbook[\s>]": "an Excel 2003 XML file. Save it as XLSX or CSV",
    _XML + r"(?!kml|gpx)[^>]*opengis\.net/gml": f"GML. {_AS_LAYER}",
}
_BY_MEMBER = {
    r"^(content\.xml|xl/workbook\.bin)$": "an ODS or XLSB file. Save it as XLSX or CSV",
    r"^Index/Document\.iwa$": "a Numbers file. Export it as XLSX or CSV",
    r"^word/document\.xml$": "a Word document. Save its table as XLSX or CSV",
    r"\.gdbtable$": f"an Esri file geodatabase. {_AS_LAYER}",
}
_BY_NAME = {
    r"(?i)\.(bil|flt|adf|dem|sdat|rst)$": f"a raster in a format that is not read. {_AS_HEIGHTS}",
}
# An airspace's class, and later a corner or a centre. Pages of comments may come before them.
_OPENAIR = {
    r"(?<![^\r\n])AC[ \t]+\w(?s:.){0,2000}?[\r\n](DP[ \t]*|V[ \t]+X ?= ?)\d": (
        "an OpenAir file of airspaces. Give the zones as ED-318 or ED-269, which aviation "
        "authorities publish, or convert them to GeoJSON or KML"
    )
}

File = tuple[str, bytes]
_Parts = dict[str, dict[str, bytes]]  # sidecars by their kind, then by their paths' stems
_Main = tuple[str, str, str, bytes]  # a file's part, name, stem and content
Refusal = Callable[[str, bytes], object]  # raises OtherFormatError at a name and a content

_PICTURE = re.compile(r"\.(png|jpe?g|gif|bmp|svg)$", re.IGNORECASE)
_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\._|\.DS_Store$|Thumbs\.db$|~\$)|\.(dae|cpg|sbn|sbx|qix|qpj|qmd|qml|fix|lyr"
    rf"|ovr|num|swb|gpkg-shm|(shp|tif)\.xml)$|{_PICTURE.pattern}",
    re.IGNORECASE,
)
_PRJ = re.compile(r"(PROJ|GEOG|GEOD|COMPD_|COMPOUND|LOCAL_|BOUND)CR?S\s*\[", re.IGNORECASE)
_XML_READERS: dict[str, TextReader] = {
    **dict.fromkeys(("kml", "document", "folder", "placemark"), read_kml),
    **dict.fromkeys(("iso11783_taskdata", "xfc"), read_isoxml),
    "gpx": read_gpx,
}
_ROOT = re.compile(rf"<(?:\w+:)?({'|'.join(_XML_READERS)})[\s>]", re.IGNORECASE)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19]+")  # not NUL, with which loggers pad a text


def refuse_formats(formats: Mapping[AnyStr, str], *contents: AnyStr) -> None:
    """Refuse the first of these formats whose pattern is found. One of bytes must start a file."""
    for pattern, what in formats.items():
        find = partial(re.match, flags=re.DOTALL) if isinstance(pattern, bytes) else re.search
        if any(find(pattern, each) for each in contents):
            raise OtherFormatError(what)


def shown_name(path: str) -> str:
    return quote(re.split(r"[/\\]", path)[-1]) or NO_NAME


def _part(path: str, data: bytes) -> str:
    """Return which part of a Shapefile or of an elevation file this is, if any."""
    if raster_format(path, data):
        return "raster"
    if data.startswith(SHAPEFILE_MAGIC):
        return "shx" if is_index(data) or path.lower().endswith(".shx") else "shp"
    head = data[:200].replace(b"\x00", b"").decode("ascii", "ignore").lstrip()
    if path.lower().endswith(".prj") or _PRJ.match(head) or ARC_INFO_START.match(head):
        return "prj"
    if path.lower().endswith(".aux.xml") or "<PAMDataset" in head:
        return "aux"
    if path.lower().endswith((".tfw", ".tifw", ".tiffw", ".wld")):
        return "tfw"
    is_dbase = len(data) > 32 and data[0] in (3, 0x30, 0x83) and data[2] <= 12
    return "dbf" if path.lower().endswith(".dbf") or is_dbase else ""


def _stem(path: str) -> str:
    """Return what a file shares with its sidecars: dem, for dem.tif and dem.tif.aux.xml."""
    stem = path.lower().removesuffix(".aux.xml")
    stem = stem.rpartition(".")[0] if stem == path.lower() else stem
    return re.sub(r"\.(tiff?|asc|txt|xyz|hgt)$", "", stem)


def _base(stem: str) -> str:
    """Remove a stem's folder, and the number that a browser gives a second download."""
    return re.sub(r"(\.tiff?)? ?\(\d+\)$", "", re.split(r"[/\\]", stem)[-1])


def _prj_text(data: bytes) -> str:
    return detect_encoding(data).open().read(20_000).strip()


def _head(text: Encoded) -> str:
    return text.open().read(65_536).lstrip().lstrip("\x00")


def _text_reader(name: str, head: str) -> TextReader:
    if not head:
        raise NothingFoundError("It is empty.")
    if JSON_START.match(head):
        return read_geojson
    if head.startswith("<") and (root := _ROOT.search(head)):
        return _XML_READERS[root[1].lower()]
    if WKT_FILE_START.match(head):
        return read_wkt
    if reader := ground_station_reader(name, head):
        return reader
    if re.match("<[?!]|<html", head) or len(_CONTROLS.findall(head, 0, 1000)) > 10:
        raise NothingFoundError(f"It is none of {FORMATS}.")
    refuse_formats(_OPENAIR, head)
    return read_delimited


class Reading:
    """The layers and elevation files of a field, and the files that were passed over."""

    def __init__(self, allowance: Allowance | None = None, refuse: Refusal | None = None) -> None:
        self.refuse: Refusal = refuse or (lambda name, data: None)
        self.allowance = allowance or Allowance()
        self.layers: list[Layer] = []
        self.rasters: list[RasterFile] = []
        self.skipped: list[str] = []  # the names of those that held nothing
        self.unread: list[OtherFormatError] = []
        self._outer: list[_Parts] = []  # the sidecars beside the archives that are being unpacked

    def add_files(self, files: Sequence[File], depth: int = 0) -> None:
        sidecars: _Parts = {"shx": {}, "prj": {}, "dbf": {}, "tfw": {}, "aux": {}}
        mains: list[_Main] = []
        for path, data in files:
            stem, part = _stem(path), _part(path, data)
            if len(files) > 1 and _CLUTTER.search(path):
                self.skipped += [shown_name(path)] if _PICTURE.search(path) else []
            elif part in sidecars:
                sidecars[part][stem] = data
            else:
                mains.append((part, shown_name(path), stem, data))
        if not mains and sidecars["tfw"]:
            raise InputError("A world file only places a TIFF. Give that too.")
        if not mains and sidecars.pop("aux") and not any(sidecars.values()):
            raise NothingFoundError("An .aux.xml file only describes a raster. Give that too.")
        if not mains and any(sidecars.values()):
            raise InputError("A Shapefile's .shp is missing. Give it with its .prj, or zip them.")
        shapes = sum(part == "shp" for part, *_ in mains)
        for part, name, stem, data in sorted(mains, key=lambda main: main[0] != "shp"):
            prj, shx, dbf = (sidecars[kind].get(stem, b"") for kind in ("prj", "shx", "dbf"))
            if part == "raster":
                is_packed = depth > 0 and len(mains) > 1
                kind = raster_format(name, data) or "SRTM tile"
                folder = quote(["", *stem.split("/")][-2]) if depth else ""
                beside = self._beside(stem, sidecars, mains)
                self.rasters.append(RasterFile(name, kind, data, is_packed, beside, folder))
            elif part == "shp":
                # A browser renames a second download, so a lone .prj belongs to a lone .shp.
                if shapes == len(sidecars["prj"]) == 1 and not any(
                    stem != other and other in sidecars["prj"] for _, _, other, _ in mains
                ):
                    (prj,) = sidecars["prj"].values()
                with naming(name):
                    layer = read_shapefile(name, data, shx, dbf, self.allowance)
                layer.stated_crs = _prj_text(prj)
                self.layers.append(layer)
            else:
                self._outer.append(sidecars)
                self._add_file(name, data, prj, depth, may_skip=depth > 0 and len(files) > 1)
                self._outer.pop()

    def _beside(self, stem: str, sidecars: _Parts, mains: Sequence[_Main]) -> Sidecars:
        """Find the raster's sidecars: in its own folder, or else any that no other file claims."""
        claimed, base = {other for _, _, other, _ in mains} - {stem}, _base(stem)

        def find(kind: str) -> bytes:
            namesakes = (
                data
                for level in (sidecars, *self._outer[::-1])
                for other, data in level[kind].items()
                if other not in claimed and _base(other) == base
            )
            return sidecars[kind].get(stem) or next(namesakes, b"")

        return Sidecars(_prj_text(find("prj")), find("tfw"), find("aux"))

    def take_point_grids(self, has_devices: bool) -> None:
        """Move the tables that are elevation files from the layers to the rasters.

        If the user says that there are devices, and no other file has any, the tables stay.
        """
        if has_devices and all(may_be_heights(x) for x in self.layers if x.point_rows):
            return
        for layer in list(self.layers):
            with naming(layer.name):
                grid = point_grid(layer)
            if grid:
                self.layers.remove(layer)
                self.rasters.append(grid)

    def _add_file(self, name: str, data: bytes, prj: bytes, depth: int, may_skip: bool) -> None:
        try:
            with naming(name):
                try:
                    layers = self._read(name, data, depth)
                except NothingFoundError:
                    refuse_formats(_BY_TEXT, _head(detect_encoding(data[:20_000]))[:4000])
                    refuse_formats(_BY_NAME, name)
                    raise
        except NothingFoundError as error:
            if not may_skip:
                raise
            if isinstance(error, OtherFormatError):
                self.unread.append(error)
            else:
                self.skipped.append(name)
            return
        for layer in layers:  # GIS programs write a .prj beside a table too
            layer.stated_crs = layer.stated_crs or _prj_text(prj)
        self.layers += layers

    def _read(self, name: str, data: bytes, depth: int) -> list[Layer]:
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
            return self._unpack(name, data, depth + 1)
        if data.startswith(SQLITE_MAGIC):
            return read_geopackage(name, data, self.allowance)
        self.refuse(name, data)
        refuse_formats(_BY_BYTES, data)
        text = detect_encoding(data)
        reader = _text_reader(name, _head(text))
        if reader is read_geojson and PLAN_MARK.search(text.utf8()):
            reader = read_plan
        layers = reader(name, text, self.allowance)
        if all(layer.is_empty for layer in layers):  # its words may have passed for a header
            refuse_formats(_BY_TEXT, _head(text)[:4000])
        return layers

    def _unpack(self, name: str, data: bytes, depth: int) -> list[Layer]:
        Limit.ARCHIVE_DEPTH.check(depth)
        if not data.startswith(b"PK"):
            self.add_files([(name.removesuffix(".gz"), gunzip(data, self.allowance))], depth)
            return []
        archive = Archive(data, self.allowance)
        if WORKBOOK_PART in archive.names:
            self.refuse(name, data)
            return read_workbook(name, archive, self.allowance)
        refuse_formats(_BY_MEMBER, *archive.names)
        paths = [path for path in archive.names if not _CLUTTER.search(path)]
        archive.reserve(paths)
        found, unread = len(self.layers) + len(self.rasters), len(self.unread)
        first = len(self.layers)
        self.add_files([(path, archive.read(path)) for path in paths], depth)
        if len({layer.name for layer in self.layers[first:]}) == 1:
            for layer in self.layers[first:]:
                layer.archive = name
        if len(self.layers) + len(self.rasters) > found:
            return []
        if len(self.unread) > unread:
            raise self.unread.pop(unread)
        raise NothingFoundError(f"It holds nothing with coordinates in {FORMATS}.")
