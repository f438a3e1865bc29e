"""A field from the files that people have: a boundary, device positions, and heights."""

import dataclasses
from collections.abc import Sequence

import shapely

from ..fields.bounds import MAX_UPLOAD_BYTES, MEGABYTE, Limit
from ..fields.codec.decoding import ground_of
from ..fields.edits import Picks, lost_parts, with_ground_of
from ..fields.field import Field, field_from_text, positions_served
from ..fields.launch import Launch, launch_place_m
from ..inputs.spec import InputError, quote, tidy_text
from ..results import Note
from .assembly import assemble, placed_ground
from .elevation.mosaic import Fallbacks
from .elevation.rasters import XYZ_GRID, open_bands
from .elevation.terrain import TerrainReading, add_terrain
from .elevation.values import parse_unit
from .formats import File, Reading, Refusal
from .layer import first_of, naming
from .reference_systems import parse_choice

DEVICE_CHOICES = ("auto", "fixed", "tracks", "boundary")


def size_error() -> InputError:
    return InputError(
        f"A field's files may have {MAX_UPLOAD_BYTES // MEGABYTE} MB in all. "
        "Zip them, keep fewer rows or columns, or crop an elevation file to the field."
    )


def _no_field_error(reading: Reading) -> InputError:
    if not reading.rasters:
        return InputError("Give a file with a field's boundary or its devices' positions.")
    file = reading.rasters[0]
    with naming(file.name), open_bands(file):  # a photograph is refused as one
        return InputError(
            f"Only heights were found, in {file.name}. "
            "Give it with a file of the field's boundary or its devices' positions."
            + (" If its rows are devices, choose devices=fixed." if file.format == XYZ_GRID else "")
        )


def _skipped_notes(reading: Reading) -> list[Note]:
    notes = [Note("file_unread", f"Passed over {error}") for error in reading.unread[:9]]
    if reading.skipped:
        text = f"No coordinates were found in {first_of(reading.skipped, 9)}."
        notes.append(Note("files_skipped", text))
    return notes


def read_field_bytes(
    files: Sequence[File],
    crs: str | int | None = None,
    devices: str | None = None,
    elevation_unit: str | None = None,
    parcels: Picks | None = None,
    text: str | None = None,
    *,
    keep_out: Sequence[File] = (),
    elevation_layer: str | int | None = None,
    launch: Launch | None = None,
    launch_m: tuple[float, float] | None = None,
    refuse: Refusal | None = None,
) -> Field:
    """Read a field as `read_field` does, from each file's name, which may be empty, and content.

    `text` is the present field. The files add to it, and a note names any part that they replace.
    `refuse` raises for a file that holds no field, and is not asked if `devices` is chosen.
    """
    wish, unit = tidy_text(devices or "auto"), parse_unit(elevation_unit)
    layer = "" if elevation_layer is None else str(elevation_layer).strip()
    if wish not in DEVICE_CHOICES:
        raise InputError(
            f"devices={quote(devices)} is not allowed: devices must be one of "
            f"{', '.join(DEVICE_CHOICES)}."
        )
    if sum(len(data) for _, data in (*files, *keep_out)) > MAX_UPLOAD_BYTES:
        raise size_error()
    choice, reading = parse_choice(crs), Reading(refuse=refuse if wish == "auto" else None)
    zoned = Reading(reading.allowance, reading.refuse)
    with naming("The upload"):
        reading.allowance.spend(Limit.FILES, len(files) + len(keep_out))
    try:
        reading.add_files(files)
        reading.take_point_grids(has_devices=wish in ("fixed", "tracks"))
        zoned.add_files(keep_out)
        if zoned.rasters:
            name = zoned.rasters[0].name
            raise InputError(f"Keep-out zones must be shapes, and {name} is a raster.")
        if not (reading.layers or text):
            raise _no_field_error(reading)
        flat = assemble(reading.layers, choice, wish, parcels, text, zoned.layers)
    except shapely.errors.GEOSException:
        raise InputError("The boundary is too tangled to mend. Redraw or simplify it.") from None
    whole = TerrainReading(flat.text)
    if reading.rasters:
        fallbacks = Fallbacks(choice, unit, flat.grids)
        place_m = launch_place_m(ground_of(flat.text), launch, launch_m)
        whole = add_terrain(
            flat.text, reading.rasters, fallbacks, reading.allowance, layer, place_m
        )

    earlier, final = placed_ground(text), whole.text
    if earlier and ground_of(final).terrain is None:
        final = with_ground_of(final, earlier)
    field = field_from_text(final)
    notes = [*flat.notes, *field.notes, *whole.notes, *_skipped_notes(reading)]
    notes += _skipped_notes(zoned)
    if earlier and flat.is_new and (lost := lost_parts(earlier.text, final)):
        notes.append(Note("replaced", f"The files replaced {', '.join(lost)}."))
    is_said = any(note.code == "few_positions" for note in notes)
    if flat.is_new and field.area_ha and field.places and not is_said:
        notes.append(Note("positions_served", positions_served(field.places)))
    if choice.crs is not None and not (flat.used_choice or whole.used_choice):
        unused = f"crs={quote(choice.text)} was not used: the files give their own."
        notes.append(Note("crs_unused", unused))
    for key, value in (("elevation_unit", unit), ("elevation_layer", layer)):
        if value and not whole.sources:
            unused = f"{key}={quote(value)} was not used: there is no elevation file."
            notes.append(Note(f"{key}_unused", unused))
    return dataclasses.replace(
        field,
        notes=tuple(dict.fromkeys(notes)),
        sources=flat.sources + whole.sources,
        parcels=flat.parcels,
        animals=flat.animals,
    )
