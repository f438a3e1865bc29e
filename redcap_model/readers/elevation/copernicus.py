"""A field's terrain from Copernicus GLO-30, at the one address that the operator has set.

Nothing else in the model reaches a network.
"""

import dataclasses
import http.client
import io
import math
import os
import re
import threading
import time
import urllib.error
import urllib.request
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

from ...fields.bounds import MEGABYTE, Allowance
from ...fields.codec.decoding import ground_of
from ...fields.codec.heights import FROM_COPERNICUS
from ...fields.codec.packing import pack, unpack
from ...fields.field import Field, field_from_text
from ...fields.geometry.frame import points_to_degrees
from ...fields.geometry.ground import Ground
from ...fields.geometry.surface import Box, points_over
from ...fields.launch import Launch, launch_place_m
from ...fields.relief import grid_boxes, window_box, within_reach
from ...inputs.spec import InputError
from ...results import Note
from ..layer import NO_NAME
from ..reference_systems import Choice
from .mosaic import Fallbacks, MissesFieldError, UncoveredError
from .rasters import RasterFile, raster_format
from .terrain import TerrainReading, add_terrain

BUCKET_URL = "https://copernicus-dem-30m.s3.amazonaws.com"

# The limits of one fetch.
MAX_FETCH_S = 30
MAX_FETCH_BYTES = 64 * MEGABYTE
MAX_FETCH_REQUESTS = 200
MAX_FETCH_TILES = 9

_URL = re.compile(r"https?://([\w.-]+|\[[\da-f:]+\])(:\d{1,5})?(/[!$-.0-;=@-~/]*)?", re.A | re.I)
_CONTENT_RANGE = re.compile(r"bytes (\d{1,12})-(\d{1,12})/(\d{1,12})")
_LEAST_BYTES = 65_536  # of a request. A tile's header fits in it

REVEALS_PLACE = (
    "Fetching elevation reveals the field's place, to within some kilometres, "
    "to the server that holds the data."
)

_RASTER_NOTES = {"cells_filled", "gaps_kept", "launch_uncovered", "tile_missing", "layer_refused"}
_CELL_DEG = 1 / 3600


class FetchError(InputError):
    """No elevation could be fetched. The field is as it was."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"No elevation was fetched, and the field is unchanged. {cause}")


def _reply_error(what: str) -> FetchError:
    """Return the error for a reply that is not the tile that was asked for."""
    return FetchError(f"The elevation server {what}. Try again later, or give an elevation file.")


@dataclass(frozen=True)
class ElevationSource:
    """Where tiles come from: a URL on `host`, or a folder, whose `host` is empty."""

    address: str
    host: str


def elevation_source() -> ElevationSource | None:
    """Return what REDCAP_ELEVATION_URL names, by default the public bucket. None if it is `off`."""
    address = os.environ.get("REDCAP_ELEVATION_URL", "").strip() or BUCKET_URL
    if address.lower() == "off":
        return None
    if _URL.fullmatch(address):
        return ElevationSource(address.rstrip("/"), urlsplit(address).hostname or "")
    if address.startswith("file:"):
        address = urllib.request.url2pathname(urlsplit(address).path)
    if os.path.isdir(folder := os.path.expanduser(address)):
        return ElevationSource(folder, "")
    raise InputError(
        "REDCAP_ELEVATION_URL must be off, a folder that exists, or a URL such as "
        "https://host/path with no password and no query."
    )


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *arguments: object) -> None:
        """Another address is not the operator's, so the redirect is left as an error."""


def _slow_error() -> FetchError:
    return _reply_error(f"is too slow: it did not deliver within {MAX_FETCH_S:g} s")


def _status_error(status: int) -> Exception:
    if status in (404, 410):
        return FileNotFoundError()
    if 300 <= status < 400:
        return FetchError(
            "The elevation server points to another address, which is never followed. "
            "Set REDCAP_ELEVATION_URL to the address that holds the tiles."
        )
    if status == 403:  # a bucket that may not be listed says this of a missing file too
        return _reply_error("has no tile for this place, or refuses access (HTTP 403)")
    return _reply_error(f"answered with an error (HTTP {status})")


def _range_of(reply: http.client.HTTPResponse, start: int, count: int) -> tuple[int, int]:
    """Return the bytes that the reply must hold, and those of the whole file."""
    if reply.status == 200:
        if start == 0 and reply.length is not None and reply.length <= count:
            return reply.length, reply.length
        raise _reply_error("sent a whole file, where it must serve parts (HTTP range requests)")
    if reply.status == 206 and (
        span := _CONTENT_RANGE.fullmatch(reply.headers["Content-Range"] or "")
    ):
        first, last, size = map(int, span.groups())
        if first == start and start < last + 1 == min(start + count, size):
            return last + 1 - first, size
    raise _reply_error("sent something other than the part of the tile that was asked for")


def _download(url: str, start: int, count: int, deadline: float) -> tuple[bytes, int]:
    request = urllib.request.Request(url, headers={"Range": f"bytes={start}-{start + count - 1}"})
    opener, data = urllib.request.build_opener(_NoRedirects), bytearray()
    try:
        with opener.open(request, timeout=max(deadline - time.monotonic(), 0.01)) as reply:
            length, size = _range_of(reply, start, count)
            while len(data) < length:
                if time.monotonic() > deadline:
                    raise TimeoutError
                if not (piece := reply.read1(length - len(data))):
                    raise _reply_error("broke off in the middle of a tile")
                data += piece
    except urllib.error.HTTPError as error:
        error.close()
        raise _status_error(error.code) from None
    except http.client.HTTPException:
        raise _reply_error("broke off, or sent a reply that cannot be read") from None
    except OSError as error:
        if isinstance(getattr(error, "reason", error), TimeoutError):
            raise _slow_error() from None
        raise _reply_error("cannot be reached") from error
    return bytes(data), size


class TileStore:
    """The requests of one fetch, which share its limits on time and size."""

    def __init__(self, source: ElevationSource) -> None:
        self._source = source
        self._deadline = time.monotonic() + MAX_FETCH_S
        self._bytes_left, self._requests_left = MAX_FETCH_BYTES, MAX_FETCH_REQUESTS

    def read(self, path: str, start: int, count: int) -> tuple[bytes, int]:
        """Return a part of a file and its size, or raise `FileNotFoundError` or `FetchError`."""
        self._bytes_left -= count
        self._requests_left -= 1
        if min(self._bytes_left, self._requests_left) < 0:
            raise FetchError(
                f"It would take more than the limit of {MAX_FETCH_BYTES // MEGABYTE} MB or "
                f"{MAX_FETCH_REQUESTS} requests. Keep a smaller field, or give an elevation file."
            )
        if self._source.host:
            return self._in_time(f"{self._source.address}/{path}", start, count)
        try:
            with Path(self._source.address, path).open("rb") as file:
                file.seek(start)
                return file.read(count), file.seek(0, io.SEEK_END)
        except FileNotFoundError:
            raise
        except OSError as error:
            raise FetchError(f"The folder of tiles cannot be read: {error.strerror}.") from None

    def _in_time(self, url: str, start: int, count: int) -> tuple[bytes, int]:
        """A socket's timeout bounds neither a name's look-up nor headers that trickle in."""
        outcome: Future[tuple[bytes, int]] = Future()

        def download() -> None:
            try:
                outcome.set_result(_download(url, start, count, self._deadline))
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=download, daemon=True).start()
        try:
            return outcome.result(max(self._deadline - time.monotonic(), 0))
        except TimeoutError:
            raise _slow_error() from None


class Tile:
    """One file of a store, for GDAL to read. Only the parts that it asks for are fetched.

    An exception cannot pass through GDAL. So a failure reads as the file's end, and is kept.
    """

    def __init__(self, store: TileStore, path: str) -> None:
        self._store, self._path = store, path
        self.head, self.size = store.read(path, 0, _LEAST_BYTES)
        self._parts = {0: self.head}
        self.failure: FetchError | None = None

    def part(self, start: int, count: int) -> bytes:
        """Return up to `count` bytes from `start`."""
        if (count := min(count, self.size - start)) <= 0 or self.failure:
            return b""
        for first, data in self._parts.items():
            if first <= start and start + count <= first + len(data):
                return data[start - first : start - first + count]
        try:
            self._parts[start], size = self._store.read(self._path, start, max(count, _LEAST_BYTES))
        except FetchError as error:
            self.failure = error
        except FileNotFoundError:
            size = 0
        if not self.failure and size != self.size:
            self.failure = _reply_error("changed a tile while it was being read")
        return b"" if self.failure else self._parts[start][:count]


class _TileFile(io.BytesIO):
    """An empty buffer that keeps the position, and reads from the tile."""

    def __init__(self, tile: Tile) -> None:
        super().__init__()
        self._tile = tile

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        origin = (0, self.tell(), self._tile.size)[whence]
        return super().seek(min(max(origin + offset, 0), self._tile.size))

    def read(self, size: int | None = -1, /) -> bytes:
        data = self._tile.part(self.tell(), self._tile.size if size is None or size < 0 else size)
        self.seek(len(data), io.SEEK_CUR)
        return data


def _tile_name(west: int, south: int) -> str:
    lat, lon = f"{'NS'[south < 0]}{abs(south):02}", f"{'EW'[west < 0]}{abs(west):03}"
    return f"Copernicus_DSM_COG_10_{lat}_00_{lon}_00_DEM"


def _corners(ground: Ground, box_m: Box) -> list[tuple[int, int]]:
    lon, lat = points_to_degrees(ground.place, points_over(box_m)).T
    lon -= 360 * np.rint((lon - ground.place[0]) / 360)
    # Heights are interpolated, so the next cell counts too. It may be the next tile's first.
    wests, souths = (
        range(math.floor(each.min() - cell_deg), math.floor(each.max() + cell_deg) + 1)
        for each, cell_deg in ((lon, 2 * _CELL_DEG), (lat.clip(-89.9, 89.9), _CELL_DEG))
    )
    return [((west + 180) % 360 - 180, south) for south in souths for west in wests]


def _tiles(
    source: ElevationSource, ground: Ground, box_m: Box
) -> tuple[dict[str, Tile], list[str]]:
    """Return the tiles under the box by their names, and the names of those that do not exist."""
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
            raise _reply_error("sent a tile that is not a GeoTIFF")
    return tiles, missing


def _missing_text(source: ElevationSource, names: list[str]) -> str:
    return (
        f"The {'elevation server' if source.host else 'folder of tiles'} has no tile "
        f"{' or '.join(names)}. Copernicus GLO-30 has none for the open sea or for a few "
        "countries, so that ground is not known, and is not taken as sea level."
    )


def _with_new_terrain(field: Field, added: TerrainReading, notes: list[Note]) -> Field:
    """What was said of the field's other files stays."""
    fetched = field_from_text(pack(unpack(added.text)._replace(credit=FROM_COPERNICUS)))
    outdated = {*_RASTER_NOTES, *(note.code for note in field_from_text(field.field).notes)}
    rasters = [source.name for source in field.sources if source.layer and source.name != NO_NAME]
    kept = [
        note
        for note in field.notes
        if note.code not in outdated and not any(name in note.text for name in rasters)
    ]
    return dataclasses.replace(
        fetched,
        notes=tuple(dict.fromkeys([*kept, *fetched.notes, *added.notes, *notes])),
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
    field = field if isinstance(field, Field) else field_from_text(field)
    ground = ground_of(field.field)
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
    files = [RasterFile(x, "GeoTIFF", b"", stream=partial(_TileFile, tiles[x])) for x in tiles]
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
