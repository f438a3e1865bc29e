"""Elevation files, opened with GDAL. It gets only bytes and one driver, and opens no more."""

import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np

from ....arrays import Floats
from ....inputs.spec import InputError, quote
from ...bounds import MAX_BLOCK_BYTES, Allowance, Limit, TooLargeError
from ..layer import NothingFoundError
from .ascii_grids import is_ascii_grid, plain_grid
from .layer_names import says_heights
from .point_grids import PointGrid
from .sidecars import Auxiliary, Band, Sidecars, read_auxiliary
from .units import metres_in

_DRIVERS = {"GeoTIFF": "GTiff", "ASCII grid": "AAIGrid", "SRTM tile": "SRTMHGT"}
_TIFF_STARTS = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_TILE_NAME = re.compile(r"[NS]\d\d[EW]\d{3}", re.IGNORECASE)
_TILE_BYTES = {2 * 1201**2, 2 * 3601**2, 2 * 1801 * 3601}
_MOST_BANDS = 12  # that are looked at, unless a later one is named for heights
_GDAL_OPTIONS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",
    "GDAL_PAM_ENABLED": "NO",
    "GDAL_CACHEMAX": 32_000_000,
    "GTIFF_REPORT_COMPD_CS": "YES",
    "AAIGRID_DATATYPE": "Float64",
}


class PictureError(NothingFoundError):
    """A raster that holds no heights. An archive may have such files beside a field's."""


@dataclass(frozen=True)
class RasterFile:
    """A raster as it was given, with the files beside it that describe it."""

    name: str
    format: str
    data: bytes
    in_archive: bool = False  # beside other files
    sidecars: Sidecars = field(default_factory=Sidecars)
    folder: str = ""  # within its archive
    stream: Callable[[], IO[bytes]] | None = None  # in the place of `data`
    grid: PointGrid | None = None  # likewise


def raster_format(name: str, data: bytes) -> str:
    """The kind of elevation file, or "". An SRTM tile has no header: only its size tells."""
    if data.startswith(_TIFF_STARTS):
        return "GeoTIFF"
    if is_ascii_grid(data):
        return "ASCII grid"
    is_tile = len(data) in _TILE_BYTES and not data[:4000].replace(b"\x00", b"\xff").isascii()
    return "SRTM tile" if name.lower().endswith(".hgt") or is_tile else ""


def _tile_name(file: RasterFile) -> str:
    if len(file.data) not in _TILE_BYTES:
        raise InputError("It has not the size of an SRTM tile, so it may be cut short.")
    if not (corner := _TILE_NAME.search(file.name)):
        raise InputError(
            "It is an SRTM tile, and only its name says where it lies. "
            "Give it the name that it came with, such as N44W072.hgt."
        )
    return f"{corner[0].upper()}.hgt"


class Raster:
    """One band of a file, with its place and unit as far as the file states them."""

    def __init__(
        self, file: RasterFile, dataset: Any, band: int, stated: Auxiliary, is_extra: bool
    ) -> None:
        self.file, self._dataset, self.band = file, dataset, band
        self.is_extra = is_extra  # another band is named for heights, and this one is not
        self.rows, self.columns, self.bands = dataset.height, dataset.width, dataset.count
        self.to_grid = self._placing(stated.transform)
        own_wkt = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else ""
        self.wkt: str = stated.wkt or own_wkt
        own = stated.bands.get(band + 1, Band())
        self.description: str = own.description or dataset.descriptions[band] or ""
        self.unit: str = (own.unit or dataset.units[band] or "").strip()
        self.unit_m = 1.0 if file.format == "SRTM tile" else metres_in(self.unit)
        self.scale: float = dataset.scales[band] if own.scale is None else own.scale
        self.offset: float = dataset.offsets[band] if own.offset is None else own.offset
        self._nodata = own.nodata
        self.is_8_bit = dataset.dtypes[band] == "uint8" and self.scale == 1

    @property
    def name(self) -> str:
        """The file's, with the band's if there are several."""
        title = f" ({quote(self.description)})" if self.description else ""
        return self.file.name + (f", band {self.band + 1}{title}" if self.bands > 1 else "")

    def _placing(self, stated: Floats | None) -> Floats:
        """The matrix from (column, row, 1), counted from the first cell's centre, to x and y."""
        own = self._dataset.transform[:6] if stated is None else stated
        matrix = np.array(own, float).reshape(2, 3)
        matrix[:, 2] += matrix[:, :2].sum(axis=1) / 2
        if stated is None and self._dataset.transform.is_identity:
            try:
                numbers = self.file.sidecars.world_file[:1000].replace(b",", b".").split()
                matrix = np.array(list(map(float, numbers))).reshape(3, 2).T
            except ValueError:
                raise PictureError(
                    "It is a picture or a grid that does not say where it lies. "
                    "Export it as a GeoTIFF, or give its .tfw file too."
                ) from None
        if not (np.abs(matrix) < 1e9).all() or abs(np.linalg.det(matrix[:, :2])) < 1e-20:
            raise InputError("Its cells have no size or no place. Export it again.")
        return matrix

    def read(self, rows: range, columns: range, allowance: Allowance) -> Floats:
        """The stored values of a window, before any scale, with NaN where it marks none."""
        dataset = self._dataset
        high, wide = dataset.block_shapes[self.band]
        is_interleaved = dataset.interleaving is not None and dataset.interleaving.name == "pixel"
        block_bytes = high * wide * np.dtype(dataset.dtypes[self.band]).itemsize
        block_bytes *= self.bands if is_interleaved else 1
        if block_bytes > MAX_BLOCK_BYTES:
            raise TooLargeError(MAX_BLOCK_BYTES, "bytes in one block", "Save it with tiles.")
        spans = ((rows, high), (columns, wide))
        blocks = math.prod(span[-1] // size - span[0] // size + 1 for span, size in spans)
        allowance.spend(Limit.BLOCK_BYTES, blocks * block_bytes)
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        with _gdal_errors(self.file), np.errstate(all="ignore"):
            values: Floats = dataset.read(self.band + 1, window=window, out_dtype="float32")
            values[dataset.read_masks(self.band + 1, window=window) == 0] = np.nan
            if self._nodata is not None:
                values[values == np.float32(self._nodata)] = np.nan
        return values


def _bands(file: RasterFile, dataset: Any) -> list[Raster]:
    """Those that may hold heights."""
    stated = read_auxiliary(file.sidecars.auxiliary)
    colours = [each.name for each in dataset.colorinterp]
    named = [at for at, text in enumerate(dataset.descriptions) if says_heights(text or "")]
    named += [at - 1 for at, band in stated.bands.items() if says_heights(band.description)]
    named = [at for at in named if at in range(dataset.count)][:_MOST_BANDS]
    kind = dataset.dtypes[0]
    is_multispectral = dataset.count >= 3 and kind.startswith("uint")
    has_colours = bool({*colours} & {"red", "palette", "Y", "cyan"}) and "int" in kind
    if "complex" in kind or (not named and (has_colours or is_multispectral)):
        raise PictureError(
            "It is a photograph or a coloured map, and holds no heights. "
            "Give an elevation model (a DEM, DTM or DSM)."
        )
    plain = [at for at, colour in enumerate(colours[:_MOST_BANDS]) if colour != "alpha" or not at]
    return [
        Raster(file, dataset, band, stated, is_extra=bool(named) and band not in named)
        for band in sorted({*named, *plain})
    ]


@contextmanager
def _gdal_errors(file: RasterFile) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # rasterio's have no common base
        raise InputError(
            f"It is a damaged or incomplete {file.format}. Download or export it again."
        ) from error


@contextmanager
def open_bands(file: RasterFile) -> Iterator[list[Raster]]:
    """The file's bands, which can be read while it is open. A photograph is refused."""
    try:
        import rasterio  # slow to import, and most fields do without it
    except ImportError as error:
        raise InputError(
            f"Elevation files need rasterio, which cannot be loaded here: {quote(error)}. "
            "On a slim Debian or Ubuntu, install the package libexpat1."
        ) from error

    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
    name = _tile_name(file) if file.format == "SRTM tile" else "heights"
    data = plain_grid(file.data) if file.format == "ASCII grid" else file.data
    data = data if file.grid is None else file.grid.geotiff()
    with rasterio.Env(**_GDAL_OPTIONS), rasterio.MemoryFile(data, filename=name) as memory:
        with _gdal_errors(file):
            if stream := file.stream:

                def opener(path: str, mode: str = "rb") -> IO[bytes]:
                    if path != name:
                        raise FileNotFoundError(path)
                    return stream()

                dataset = rasterio.open(name, driver="GTiff", opener=opener)
            else:
                dataset = memory.open(driver="GTiff" if file.grid else _DRIVERS[file.format])
        with dataset:
            with _gdal_errors(file):
                bands = _bands(file, dataset)
            yield bands
