"""Formats that are known and not read, each with what to give instead."""

import re
from collections.abc import Sequence

from .layer import NothingFoundError

FORMATS = "GeoJSON, KML, KMZ, a Shapefile, GeoPackage, ISOXML, WKT, GPX, CSV, TSV or XLSX"

_AS_LAYER = "Export the layer as GeoJSON or GeoPackage, with QGIS for one"
_AS_HEIGHTS = "If it holds heights, export them as a GeoTIFF"
_AS_TRACK = "Export it as GPX or CSV"
_UNPACK = "Unpack it, or zip it"
_PICTURE = f"a picture. Give the field as {FORMATS}, and heights as a GeoTIFF"

_BY_BYTES = {
    rb"\xd0\xcf\x11\xe0": "an old or locked Office file. Save it as XLSX or CSV",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|....ftyp(heic|avif)": _PICTURE,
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
    r"\AQGC WPL \d": (
        "a mission of Mission Planner or QGroundControl, with waypoints and no field. "
        "Export the area as a .poly, KML or Shapefile"
    ),
    r"(?m)\A(.*\n){0,3}\$G[PNLA][A-Z]{3},": f"an NMEA log. {_AS_TRACK}, with GPSBabel for one",
    r"\A(999\s*\n.*\n\s*)?0\s+SECTION\s": f"an AutoCAD drawing (DXF). {_AS_LAYER}",
    r"(?i)\A(!table\s|version \d+\s+charset)": f"a MapInfo file (TAB or MIF). {_AS_LAYER}",
    r'\A\{(?s:.*)"type"\s*:\s*"Topology"': f"TopoJSON. {_AS_LAYER}",
    r'\A\{(?s:.*)("esriGeometry|"rings"\s*:\s*\[\s*\[)': f"Esri JSON. {_AS_LAYER}",
    _XML + r"VRTDataset": "a GDAL VRT, which only names other files. Give those",
    _XML + r"OGRVRT": "a GDAL VRT, which only names other files. Give those",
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
    r"\.(bil|flt|adf|dem|sdat|rst)$": f"a raster in a format that is not read. {_AS_HEIGHTS}",
}
# An airspace's class, and later a corner or a centre. Pages of comments may come before them.
_OPENAIR = re.compile(r"(?<![^\r\n])AC[ \t]+\w(?s:.){0,2000}?[\r\n](DP[ \t]*|V[ \t]+X ?= ?)\d")


class OtherFormatError(NothingFoundError):
    def __init__(self, what: str) -> None:
        super().__init__(f"It is {what}.")


def refuse_by_bytes(data: bytes) -> None:
    for pattern, what in _BY_BYTES.items():
        if re.match(pattern, data, re.DOTALL):
            raise OtherFormatError(what)


def _refuse(patterns: dict[str, str], texts: Sequence[str]) -> None:
    for pattern, what in patterns.items():
        if any(re.search(pattern, text) for text in texts):
            raise OtherFormatError(what)


def refuse_openair(head: str) -> None:
    if _OPENAIR.search(head):
        raise OtherFormatError(
            "an OpenAir file of airspaces. Give the zones as ED-318 or ED-269, which aviation "
            "authorities publish, or convert them to GeoJSON or KML"
        )


def refuse_by_text(head: str) -> None:
    _refuse(_BY_TEXT, [head[:4000]])


def refuse_by_members(paths: Sequence[str]) -> None:
    _refuse(_BY_MEMBER, paths)


def refuse_by_name(name: str) -> None:
    _refuse(_BY_NAME, [name.lower()])
