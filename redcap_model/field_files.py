"""A field from paths and Python objects. A flight's log or levels are told apart, and refused."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import shapely

from .fields.bounds import MAX_FILE_GAP_M, MAX_UPLOAD_BYTES
from .fields.codec.decoding import is_field_text
from .fields.edits import Picks
from .fields.field import Field
from .fields.launch import Launch
from .inputs.spec import InputError
from .readers.assembly import placed_ground
from .readers.formats import File, shown_name
from .readers.layer import OtherFormatError
from .readers.reading import read_field_bytes, size_error

_SHAPEFILE = (".shp", ".shx", ".prj", ".dbf")


def _with_siblings(path: Path) -> list[Path]:
    """A Shapefile's other parts, whichever of them was named, or what places another file."""
    suffix = path.suffix.lower()
    suffixes = _SHAPEFILE if suffix in _SHAPEFILE else (".prj",) if suffix else ()
    found = [path]
    for sibling in (*suffixes, ".tfw") if suffix in (".tif", ".tiff") else suffixes:
        spellings = (path.with_suffix(sibling), path.with_suffix(sibling.upper()))
        found += [each for each in spellings if each.is_file()][:1]
    auxiliary = [path.with_name(path.name + each) for each in (".aux.xml", ".AUX.XML")]
    return found + [each for each in auxiliary if each.is_file()][:1]


def read_paths(paths: Iterable[str | os.PathLike[str]]) -> list[File]:
    files: dict[Path, bytes] = {}
    room = MAX_UPLOAD_BYTES
    for given in paths:
        try:
            for path in _with_siblings(Path(given).expanduser().absolute()):
                if path in files:
                    continue
                if path.stat().st_size > room:
                    raise size_error()
                with path.open("rb") as file:  # a pipe has no size
                    files[path] = file.read(path.stat().st_size or room + 1)
                if (room := room - len(files[path])) < 0:
                    raise size_error()
        except OSError as error:
            raise InputError(
                f"{shown_name(str(given))} cannot be read: {error.strerror}."
            ) from None
    return [(str(path), data) for path, data in files.items()]


def _plain(value: Any) -> Any:
    if hasattr(value, "__geo_interface__"):
        return value.__geo_interface__
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _geojson(source: Any) -> str:
    shapes = source if isinstance(source, Mapping) else source.__geo_interface__
    if crs := getattr(source, "crs", None):  # GeoPandas leaves it out of the interface
        shapes = {**shapes, "crs": crs.to_wkt() if hasattr(crs, "to_wkt") else str(crs)}
    return json.dumps(shapes, default=_plain, skipkeys=True)


def object_file(source: Any) -> File:
    """A geometry, anything with `__geo_interface__`, or a DataFrame."""
    if isinstance(source, shapely.Geometry):  # as WKT, which does not claim to be in degrees
        text = f"SRID={shapely.get_srid(source)};{shapely.to_wkt(source, rounding_precision=-1)}"
    elif isinstance(source, Mapping) or hasattr(source, "__geo_interface__"):
        text = _geojson(source)
    elif hasattr(source, "to_csv") and hasattr(source, "index"):
        text = source.to_csv(index=any(source.index.names))
    else:
        raise InputError(
            f"A field cannot be read from an object of type {type(source).__name__}. Give a path, "
            "a DataFrame, a shapely geometry, or an object with __geo_interface__."
        )
    return f"the {type(source).__name__}", text.encode(errors="replace")


def refuse_flight_file(name: str, data: bytes) -> None:
    """Refuse a flight's log or its levels, whose positions would pass for devices."""
    # Only here, so that the log's readers add nothing to the start of other work.
    from .debriefs.files import file_kind

    if kind := file_kind(name, data):
        what = {"log": "a flight's log", "levels": "a table of levels measured in a flight"}
        raise OtherFormatError(
            f"{what[kind]}, which is for a debrief and holds no field. "
            "If its rows are the devices, choose devices=fixed or devices=tracks"
        )


def _text_of(source: object) -> str:
    if isinstance(source, Field):
        return source.field
    is_text = isinstance(source, str) and is_field_text(source) and not os.path.exists(source)
    return str(source) if is_text else ""


def _listed(sources: Sequence[object]) -> list[object]:
    return [one for each in sources for one in (each if isinstance(each, list | tuple) else [each])]


def _files_of(sources: Sequence[object]) -> list[File]:
    files = read_paths(each for each in sources if isinstance(each, str | os.PathLike))
    return files + [object_file(x) for x in sources if not isinstance(x, str | os.PathLike)]


def read_field(
    *paths: object,
    crs: str | int | None = None,
    devices: str | None = None,
    elevation_unit: str | None = None,
    parcels: Picks | None = None,
    keep_out: object = None,
    elevation_layer: str | int | None = None,
    launch: Launch | None = None,
    launch_m: tuple[float, float] | None = None,
) -> Field:
    """Read a boundary, device positions or both, and any elevation file, from one file or several.

    A DataFrame, a shapely geometry or anything with `__geo_interface__` may stand for a file.
    A `Field`, or its text, may be given with files, which then add to it.

    Args:
        paths: The files, in any of the formats that docs/guides/fields.md lists.
        crs: The coordinate reference system of files that state none, such as "EPSG:3006". With
            the word "swapped", they are read with the latitude or the northing first.
        devices: "fixed" or "tracks" says what positions are. "boundary" keeps only the boundary,
            or joins the positions into one. By default the files decide.
        elevation_unit: "m", "ft", "dm" or "cm", for an elevation file that states no unit.
        parcels: The numbers of the result's `parcels` to keep, such as [1, 3] or "1,3-5".
        keep_out: A file, or a list of files, whose every shape is a zone to keep out of.
        elevation_layer: Which of several rasters is the ground: a source's `layer`, or its name.
        launch: A place that the terrain must reach, as (latitude, longitude) in degrees or as a
            text such as "48.25, 11.43".
        launch_m: The same place in metres east and north of the field's centre, if there is no
            `launch`.

    Raises:
        InputError: The files give no field. The message names the file and the cause.
    """
    given = _listed(paths)
    texts = list(filter(None, map(_text_of, given)))
    files = _files_of([each for each in given if not _text_of(each)])
    zones = [] if keep_out is None else _files_of(_listed([keep_out]))
    text = next(iter(texts), None)
    if len(texts) > 1:
        raise InputError("Two fields' texts cannot be joined. Give their files together.")
    field = read_field_bytes(
        *(files, crs, devices, elevation_unit, parcels, text),
        keep_out=zones,
        elevation_layer=elevation_layer,
        launch=launch,
        launch_m=launch_m,
        refuse=refuse_flight_file,
    )
    if (earlier := placed_ground(text)) and field.centre:
        apart_m = math.hypot(*earlier.from_lon_lat(*field.centre))
        if apart_m - earlier.radius_m - field.radius_m > MAX_FILE_GAP_M:
            raise InputError(f"The files lie {apart_m / 1000:,.0f} km from the field's text.")
    return field
