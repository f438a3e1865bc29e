"""A field's terrain from Copernicus GLO-30. Nothing else in the model reaches a network."""

import dataclasses
import math

import numpy as np

from ....inputs.spec import InputError
from ....results import Note
from ...bounds import MAX_FETCH_TILES, Allowance
from ...codec.decoding import ground_of
from ...codec.heights import FROM_COPERNICUS
from ...codec.packing import pack, unpack
from ...field import Field, field_from_text
from ...geometry.frame import points_to_degrees
from ...geometry.ground import Ground
from ...geometry.surface import Box
from ...relief import grid_boxes, window_box
from ..layer import NO_NAME
from ..reference_systems import Choice
from .adding import TerrainReading, add_terrain
from .launch_reach import Launch, launch_place_m, within_reach
from .mosaic import UncoveredError
from .rasters import RasterFile, raster_format
from .tile_store import (
    ElevationSource,
    FetchError,
    Tile,
    TileStore,
    bad_reply_error,
    elevation_source,
)
from .windows import Fallbacks, MissesFieldError

__all__ = ["REVEALS_PLACE", "FetchError", "elevation_source", "fetch_elevation"]

REVEALS_PLACE = (
    "Fetching elevation reveals the field's place, to within some kilometres, "
    "to the server that holds the data."
)

_RASTER_NOTES = (
    "cells_filled",
    "gaps_kept",
    "launch_uncovered",
    "tile_missing",
    "layer_refused",
)
_CELL_DEG = 1 / 3600


def _tile_name(west: int, south: int) -> str:
    lat, lon = f"{'NS'[south < 0]}{abs(south):02}", f"{'EW'[west < 0]}{abs(west):03}"
    return f"Copernicus_DSM_COG_10_{lat}_00_{lon}_00_DEM"


def _corners(ground: Ground, box_m: Box) -> list[tuple[int, int]]:
    assert ground.centre is not None
    east_m, north_m = np.meshgrid(*np.linspace(box_m[:2], box_m[2:], 9).T)
    lon, lat = points_to_degrees(
        ground.centre, np.column_stack([east_m.ravel(), north_m.ravel()])
    ).T
    lon -= 360 * np.rint((lon - ground.centre[0]) / 360)
    # Heights are interpolated, so the next cell counts too. It may be the next tile's first.
    wests, souths = (
        range(math.floor(each.min() - cell_deg), math.floor(each.max() + cell_deg) + 1)
        for each, cell_deg in ((lon, 2 * _CELL_DEG), (lat.clip(-89.9, 89.9), _CELL_DEG))
    )
    return [((west + 180) % 360 - 180, south) for south in souths for west in wests]


def _tiles(
    source: ElevationSource, ground: Ground, box_m: Box
) -> tuple[dict[str, Tile], list[str]]:
    """The tiles under the box by their names, and the names of those that do not exist."""
    corners = _corners(ground, box_m)
    if len(corners) > MAX_FETCH_TILES:
        raise FetchError(
            f"The field spans {len(corners)} tiles, and the limit is {MAX_FETCH_TILES}. "
            "Keep a smaller field, or give an elevation file."
        )
    store, tiles, missing = TileStore(source), {}, []
    for name in (_tile_name(*corner) for corner in corners):
        try:
            tiles[name] = Tile(store, f"{name}/{name}.tif")
        except FileNotFoundError:
            missing.append(name)
            continue
        if raster_format("", tiles[name].head) != "GeoTIFF":
            raise bad_reply_error("sent a tile that is not a GeoTIFF")
    return tiles, missing


def _missing_text(source: ElevationSource, names: list[str]) -> str:
    return (
        f"The {'elevation server' if source.host else 'folder of tiles'} has no tile "
        f"{' or '.join(names)}. Copernicus GLO-30 has none for the open sea or for a few "
        "countries, so that ground is not known, and is not taken as sea level."
    )


def _with_new_terrain(field: Field | str, added: TerrainReading, notes: list[Note]) -> Field:
    """What was said of the field's other files stays."""
    fetched = field_from_text(pack(unpack(added.text)._replace(credit=FROM_COPERNICUS)))
    notes = [*fetched.notes, *added.notes, *notes]
    if not isinstance(field, Field):
        return dataclasses.replace(fetched, notes=tuple(notes), sources=added.sources)
    outdated = {*_RASTER_NOTES, *(note.code for note in field_from_text(field.field).notes)}
    rasters = [source.name for source in field.sources if source.layer and source.name != NO_NAME]
    notes[:0] = [
        note
        for note in field.notes
        if note.code not in outdated and not any(name in note.text for name in rasters)
    ]
    return dataclasses.replace(
        fetched,
        notes=tuple(dict.fromkeys(notes)),
        sources=(*(source for source in field.sources if not source.layer), *added.sources),
        parcels=field.parcels,
        animals=field.animals,
    )


def fetch_elevation(
    field: Field | str,
    launch: Launch | None = None,
    launch_m: tuple[float, float] | None = None,
) -> Field:
    """Return the field with the terrain of Copernicus GLO-30, in the place of any that it had.

    This asks the server that REDCAP_ELEVATION_URL names, and so reveals the field's place to it.
    The new field's text records the source, so its notes, reports and maps carry the credit.

    Args:
        field: A `Field` that has a place on Earth, or its text.
        launch: A place that the terrain must reach, as (latitude, longitude) in degrees or as a
            text such as "48.25, 11.43".
        launch_m: The same place in metres east and north of the field's centre, if there is no
            `launch`.

    Raises:
        InputError: Nothing could be fetched. The message names the cause.
    """
    ground = ground_of(field.field if isinstance(field, Field) else field)
    if ground.centre is None:
        raise FetchError("A rectangle has no place on Earth. Give a file of the field's boundary.")
    place_m = launch_place_m(ground, launch, launch_m)
    box_m = window_box(grid_boxes(ground, within_reach(ground, place_m))[0])
    if (source := elevation_source()) is None:
        raise FetchError(
            "Fetching is switched off here, by REDCAP_ELEVATION_URL. Give an elevation file."
        )
    tiles, missing = _tiles(source, ground, box_m)
    lacking = FetchError(f"{_missing_text(source, missing)} Give an elevation file.")
    if not tiles:
        raise lacking
    files = [RasterFile(name, "GeoTIFF", b"", stream=tile.open) for name, tile in tiles.items()]
    try:
        added = add_terrain(ground.text, files, Fallbacks(Choice(), "m"), Allowance(), "", place_m)
    except InputError as error:
        _raise_failure(tiles)
        if missing and isinstance(error, UncoveredError | MissesFieldError):
            raise lacking from None
        raise FetchError(f"A tile cannot be used. {error}") from None
    _raise_failure(tiles)
    notes = [Note("tile_missing", _missing_text(source, missing))] if missing else []
    return _with_new_terrain(field, added, notes)


def _raise_failure(tiles: dict[str, Tile]) -> None:
    """GDAL sees a failed request only as a file's end, so the tile keeps the cause."""
    for tile in tiles.values():
        if tile.failure:
            raise tile.failure from None
