"""A field from the files that people have: a boundary, device positions, or both."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely

from ...arrays import Floats
from ...inputs.scenario import INPUTS
from ...inputs.spec import InputError, quote, tidy_text
from ...results import Note
from ..bounds import MAX_UPLOAD_BYTES, MEGABYTE, Limit
from ..codec.encoding import distinct_places, text_of
from ..field import Field, Source, field_from_text
from ..geometry.frame import Area, LonLat, median_place, mended, points_to_local
from .formats import File, Reading, naming, shown_name
from .layer import Layer
from .outlines import check_crossings, polygon_of
from .reference_systems import Choice, SwappedError, parse_choice, place
from .screening import are_impossible, find_strays
from .sorting import Sorted, sort_layer

DEVICE_CHOICES = ("auto", "fixed", "tracks", "boundary")

_MOST_DEVICES = int(INPUTS["k"].accepted[1])
_SIBLINGS = (".prj", ".dbf")
_APART_M = 50_000


def _size_error() -> InputError:
    return InputError(
        f"A field's files may have {MAX_UPLOAD_BYTES // MEGABYTE} MB in all. "
        "Zip them, or keep fewer rows or columns."
    )


def _looks_swapped(layer: Layer, choice: Choice) -> bool:
    try:
        with naming(layer.name):
            place(layer, choice, swap=False)
    except SwappedError:
        return True
    return False


def _layers_to_swap(layers: Sequence[Layer], choice: Choice) -> list[Layer]:
    """Of several files only one may be the wrong way round: the one that shows it, or a table."""
    if not choice.swapped:
        return []
    return (
        [layer for layer in layers if _looks_swapped(layer, choice)]
        or [layer for layer in layers if layer.columns]
        or [layer for layer in layers if not layer.polygons]
        or list(layers)
    )


def _boundary(parts: Sequence[Sorted], origin: LonLat) -> tuple[Area | None, list[Note]]:
    drawn = [
        (part, row, [points_to_local(origin, ring) for ring in rings])
        for part in parts
        for row, rings in part.polygons
    ]
    if not drawn:
        return None, []
    with naming(drawn[0][0].layer.name):
        check_crossings([ring for _, _, rings in drawn for ring in rings])
    areas, mends, notes = [], 0, []
    for part, row, rings in drawn:
        area, was_mended = polygon_of(rings)
        if area.area < 1e-4:
            part.layer.leave_out("no_area", [row])
        else:
            areas.append(area)
            mends += was_mended
    if not areas:
        return None, []
    boundary = mended(shapely.union_all(areas))
    if mends:
        notes.append(Note("mended", f"Outlines that cross themselves were mended: {mends:,}."))
    if (overlap_m2 := sum(area.area for area in areas) - boundary.area) > 0.001 * boundary.area:
        text = f"The shapes overlap by {overlap_m2 / 1e4:,.2f} ha, which is counted once."
        notes.append(Note("overlap", text))
    return boundary, notes


def _positions(parts: Sequence[Sorted]) -> tuple[Floats, list[Note]]:
    strays, notes = find_strays(np.vstack([part.positions for part in parts]))
    ends = np.cumsum([len(part.positions) for part in parts])
    for part, flags in zip(parts, np.split(strays, ends[:-1]), strict=True):
        part.leave_out("stray", flags)
    return np.vstack([part.positions for part in parts]), notes


def _agreement(boundary: Area, origin: LonLat, lon_lat: Floats, choice: Choice) -> list[Note]:
    """Whether a boundary and positions are of one place."""

    def distance_m(points: Floats) -> float:
        return boundary.distance(shapely.Point(np.median(points_to_local(origin, points), axis=0)))

    other_way = lon_lat[:, ::-1]
    may_swap = not choice.swapped and not are_impossible(other_way).any()
    if may_swap and distance_m(lon_lat) > _APART_M > distance_m(other_way):
        raise SwappedError(
            "The positions look swapped: they lie by the boundary only with longitude and "
            'latitude the other way round. Give crs="swapped" to read them so.',
            f"{choice.text} swapped".strip(),
        )
    outside = int((~shapely.intersects_xy(boundary, *points_to_local(origin, lon_lat).T)).sum())
    text = f"{outside:,} of {len(lon_lat):,} positions lie outside the boundary, and were kept."
    return [Note("outside", text)] if outside else []


def _kind(parts: Sequence[Sorted], lon_lat: Floats, devices: str) -> tuple[str, list[Note]]:
    if not len(lon_lat):
        return "boundary", []
    deciding = max((part for part in parts if len(part.positions)), key=lambda p: p.kind)
    kind, why = (devices, "") if devices in ("fixed", "tracks") else (deciding.kind, deciding.why)
    if kind == "fixed" and (count := len(distinct_places(lon_lat)[0])) > _MOST_DEVICES:
        kind, why = "tracks", f"{count:,} places are more than {_MOST_DEVICES:,} devices"
        if devices == "fixed":
            raise InputError(f"They cannot be fixed devices: {why}. Read them as tracks.")
    taken, other = ("tracks", "fixed") if kind == "tracks" else ("fixed devices", "tracks")
    text = f"The positions were taken as {taken}, because {why}. If not, choose devices={other}."
    return kind, [Note(f"taken_as_{kind}", text)] if why else []


def _nothing_left_error(layers: Sequence[Layer]) -> InputError:
    reasons = [
        f"{each.reason} ({each.count:,}, from {each.unit} {each.rows[0]})"
        for layer in layers
        for each in layer.left_out
    ]
    why = f" Left out: {'; '.join(reasons[:5])}." if reasons else ""
    return InputError(f"There is no boundary and no position in {layers[0].name}.{why}")


def _source(layer: Layer, part: Sorted | None) -> Source:
    return Source(
        name=layer.name,
        format=layer.format,
        crs=part.placement.label if part else "",
        columns=layer.columns,
        shapes=len(part.polygons) if part else 0,
        positions=len(part.positions) if part else 0,
        left_out=layer.left_out,
    )


def _assemble(reading: Reading, choice: Choice, devices: str) -> Field:
    layers = [layer for layer in reading.layers if not layer.is_empty]
    if not layers:
        raise _nothing_left_error(reading.layers)
    swapped, parts = set(map(id, _layers_to_swap(layers, choice))), []
    has_polygons = any(layer.polygons for layer in layers)
    for layer in layers:
        with naming(layer.name):
            placement = place(layer, choice, id(layer) in swapped)
            parts.append(sort_layer(layer, placement, devices, has_polygons))
    lon_lat, notes = _positions(parts)
    corners = [rings[0] for part in parts for _, rings in part.polygons]
    origin = median_place(np.vstack(corners)) if corners else (0.0, 0.0)
    boundary, boundary_notes = _boundary(parts, origin)
    if boundary is None and not len(lon_lat):
        raise _nothing_left_error(reading.layers)
    if boundary is not None and len(lon_lat):
        notes += _agreement(boundary, origin, lon_lat, choice)
    kind, kind_notes = _kind(parts, lon_lat, devices)
    field = field_from_text(text_of(kind, origin, boundary, lon_lat))

    notes = [*kind_notes, *boundary_notes, *notes, *field.notes]
    for part in parts:
        notes += [*part.layer.notes, *part.placement.notes, *part.notes]
    if choice.crs is not None and not any(part.placement.used_choice for part in parts):
        text = f"crs={quote(choice.text)} was not used: the files give their own."
        notes.append(Note("crs_unused", text))
    if reading.skipped:
        text = f"No coordinates were found in {', '.join(reading.skipped[:9])}."
        notes.append(Note("files_skipped", text))
    part_of = {id(part.layer): part for part in parts}
    sources = tuple(_source(layer, part_of.get(id(layer))) for layer in reading.layers)
    return dataclasses.replace(field, notes=tuple(dict.fromkeys(notes)), sources=sources)


def read_field_bytes(
    files: Sequence[File], crs: str | int | None = None, devices: str | None = None
) -> Field:
    """As `read_field`, from each file's name and content. A name may be empty."""
    wish = tidy_text(devices or "auto")
    if wish not in DEVICE_CHOICES:
        raise InputError(
            f"devices={quote(devices)} is not allowed: devices must be one of "
            f"{', '.join(DEVICE_CHOICES)}."
        )
    if sum(len(data) for _, data in files) > MAX_UPLOAD_BYTES:
        raise _size_error()
    choice, reading = parse_choice(crs), Reading()
    with naming("The upload"):
        reading.allowance.spend(Limit.FILES, len(files))
    reading.add_files(files)
    if not reading.layers:
        raise InputError("Give a file with a field's boundary or its devices' positions.")
    try:
        return _assemble(reading, choice, wish)
    except shapely.errors.GEOSException:
        raise InputError("The boundary is too tangled to mend. Redraw or simplify it.") from None


def _with_siblings(path: Path) -> list[Path]:
    """A Shapefile's other parts, whichever of them was named, or the .prj beside another file."""
    is_part = path.suffix.lower() in (".shp", ".shx", *_SIBLINGS)
    suffixes = (".shp", *_SIBLINGS) if is_part else (".prj",) if path.suffix else ()
    found = [path]
    for suffix in suffixes:
        spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
        found += [each for each in spellings if each.is_file()][:1]
    return found


def read_field(
    *paths: str | os.PathLike[str], crs: str | int | None = None, devices: str | None = None
) -> Field:
    """Read a boundary, device positions or both, from one file or several.

    `crs` is for files that do not state theirs, such as "EPSG:3006". With the word "swapped"
    they are read latitude or northing first. `devices` overrules the choice between "fixed"
    and "tracks", and "boundary" keeps only the boundary, or joins the positions into one.
    """
    files: dict[Path, bytes] = {}
    room = MAX_UPLOAD_BYTES
    for given in paths:
        try:
            for path in _with_siblings(Path(given).expanduser().absolute()):
                if path in files:
                    continue
                if path.stat().st_size > room:
                    raise _size_error()
                with path.open("rb") as file:  # a pipe has no size
                    files[path] = file.read(path.stat().st_size or room + 1)
                if (room := room - len(files[path])) < 0:
                    raise _size_error()
        except OSError as error:
            raise InputError(
                f"{shown_name(str(given))} cannot be read: {error.strerror}."
            ) from None
    return read_field_bytes([(str(path), data) for path, data in files.items()], crs, devices)
