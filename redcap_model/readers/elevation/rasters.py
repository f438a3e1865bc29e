"""Elevation files and the sidecars that describe them, opened with GDAL.

GDAL gets only bytes and one driver, and opens no more. An ASCII grid is tidied for it first, and
a table of x, y and z on a grid becomes a GeoTIFF.
"""

import math
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...fields.bounds import MAX_WINDOW_CELLS, MEGABYTE, Allowance, Limit
from ...inputs.spec import InputError, quote
from ..containers import Handler, detect_encoding, parse_xml, refusing
from ..layer import Layer, NothingFoundError, naming
from ..reference_systems import parse_crs
from .values import Content, Naming, metres_in, naming_of, says_heights

_GRID_START = re.compile(r"\s*(ncols|nrows|[xy]llc\w+|cellsize)[ \t]+[-+.\d]", re.IGNORECASE)
_HEADER_LINE = re.compile(
    rb"\s*(ncols|nrows|[xy]llc\w+|cellsize|d[xy]|nodata(?:_?value)?)[ \t]*([^\r\n]*)", re.IGNORECASE
)
_NUMBER = re.compile(rb"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_WORD = re.compile(rb"(?<!\S)(?![-+]?[.,]?\d[-+.,\deE]*(?!\S))\S+")
_NO_DIGIT = re.compile(rb"[-.](?<!\S.)(?!\S)|--")
_NO_HEIGHT = b"-3e38"  # past any height, in any unit

XYZ_GRID = "XYZ grid"  # a table of points, which is made into a GeoTIFF

_DRIVERS = {XYZ_GRID: "GTiff", "GeoTIFF": "GTiff", "ASCII grid": "AAIGrid", "SRTM tile": "SRTMHGT"}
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

_SURE_POINTS = 200  # so many devices would hardly stand on an exact grid
_DOUBTFUL_POINTS = 25
_LEAST_FILL = 0.1  # of the grid's nodes, as it may be clipped to a field
_MOST_OFFSET = 0.1  # of a step, which rounded coordinates take


class Sidecars(NamedTuple):
    """The content of a raster's .prj, .tfw and .aux.xml, each empty if there is none."""

    prj: str = ""
    world_file: bytes = b""
    auxiliary: bytes = b""


@dataclass
class Band:
    """What an .aux.xml says of one band."""

    scale: float | None = None
    offset: float | None = None
    nodata: float | None = None
    unit: str = ""
    description: str = ""


def _number(text: str, name: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"Its {name} is “{quote(text)}”, which is not a number.") from None


class Auxiliary(Handler):
    """What an .aux.xml says. As in GDAL and QGIS, it overrules the raster itself."""

    def __init__(self, data: bytes) -> None:
        self.wkt, self.band = "", Band()
        self.transform: Floats | None = None  # from (column, row, 1), at cells' corners, to x and y
        self.bands: dict[int, Band] = {}  # by their numbers, from 1
        if data.strip():
            with naming("Its .aux.xml"):  # a damaged one is refused, as it may have held a scale
                parse_xml(detect_encoding(data), self, Allowance())

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if name == "pamrasterband" and (number := attributes.get("band", "1")[:6]).isdecimal():
            self.band = self.bands.setdefault(int(number), Band())

    def end(self, name: str, text: str) -> None:
        if not (text := text.strip()):
            return
        if self.path[1:-1] == ["pamrasterband"]:
            self._describe_band(name, text)
        elif name == "geotransform":
            numbers = [_number(each, "GeoTransform") for each in text.split(",")[:7]]
            if len(numbers) != 6:
                raise InputError("Its GeoTransform has not six numbers.")
            self.transform = np.roll(np.reshape(numbers, (2, 3)), -1, axis=1)
        # ArcGIS has a place of its own for the CRS.
        elif name == "srs" or (self.path[-2:] == ["spatialreference", "wkt"] and not self.wkt):
            self.wkt = crs.to_wkt() if (crs := parse_crs(text)) else ""

    def _describe_band(self, name: str, text: str) -> None:
        if name in ("scale", "offset"):
            if not math.isfinite(value := _number(text, name)) or (name, value) == ("scale", 0):
                raise InputError(f"Its {name} is {value:g}, which gives no heights.")
            setattr(self.band, name, value)
        elif name == "nodatavalue":
            self.band.nodata = _number(text, "NoDataValue")
        elif name == "unittype":
            self.band.unit = text[:99]
        elif name == "description":
            self.band.description = text[:99]


def _check_count(header: dict[bytes, bytes], cells: bytes) -> None:
    """GDAL does not mind where rows end, so one cell too few would shift all that follow."""
    sizes = [header.get(key, b"")[:9] for key in (b"nrows", b"ncols")]
    if not all(size.isdigit() for size in sizes):
        return
    count, due = 0, int(sizes[0]) * int(sizes[1])
    for start in range(0, len(cells), MEGABYTE):
        is_blank = np.frombuffer(cells[start : start + MEGABYTE + 1], np.uint8) <= ord(" ")
        count += int((is_blank[:-1] & ~is_blank[1:]).sum())
    if not due <= count <= due + 1:  # an old editor may add a mark for the file's end
        raise InputError(
            f"It is a damaged or incomplete ASCII grid: it has {count:,} cells, and its header "
            f"says {due:,}. Download or export it again."
        )


def plain_grid(data: bytes) -> bytes:
    """GDAL knows a grid only by its very first bytes. It takes a word such as NA for 0.

    If the first cell is such a word, it even takes that row for a part of the header.
    """
    if not (data[:1].isalpha() and data[1]):
        data = detect_encoding(data).utf8()
    header, end = {}, 0
    while (line := _HEADER_LINE.match(data, end, end + 10_000)) and line[1] not in header:
        header[line[1]], end = line[2].strip(), line.end()
        if line[1].lower().startswith(b"nodata") and not _NUMBER.fullmatch(header[line[1]]):
            header[line[1]] = _NO_HEIGHT
    cells = data[end:]  # from the line end after the header
    if cells.translate(None, b"0123456789+-.,eE \t\r\n") or _NO_DIGIT.search(cells):
        cells = _WORD.sub(_NO_HEIGHT, cells)
    _check_count({key.lower(): value for key, value in header.items()}, cells)
    return b"\n".join([*(b"%s %s" % line for line in header.items()), cells.lstrip()])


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


def raster_format(name: str, data: bytes) -> str:
    """Return the kind of elevation file, or "". An SRTM tile has no header: only its size tells."""
    if data.startswith(_TIFF_STARTS):
        return "GeoTIFF"
    if _GRID_START.match(detect_encoding(data[:400]).open().read()):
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
        """`is_extra` says that another band is named for heights, and this one is not."""
        self.file, self._dataset, self.band = file, dataset, band
        self.rows, self.columns, self.bands = dataset.height, dataset.width, dataset.count
        self.to_grid = self._placing(stated.transform)
        own_wkt = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else ""
        self.wkt: str = stated.wkt or own_wkt
        own = stated.bands.get(band + 1, Band())
        description = own.description or dataset.descriptions[band] or ""
        title = f" ({quote(description)})" if description else ""
        self.name = file.name + (f", band {band + 1}{title}" if self.bands > 1 else "")
        unit = (own.unit or dataset.units[band] or "").strip()
        self.unit_m = 1.0 if file.format == "SRTM tile" else metres_in(unit)
        self.naming = naming_of(description, unit, file.name, file.folder)
        if is_extra and self.naming.content != Content.OTHER:
            self.naming = Naming(Content.OTHER, "something other than heights")
        self.scale: float = dataset.scales[band] if own.scale is None else own.scale
        self.offset: float = dataset.offsets[band] if own.offset is None else own.offset
        self._nodata = own.nodata
        self.is_8_bit = dataset.dtypes[band] == "uint8" and self.scale == 1

    def _placing(self, stated: Floats | None) -> Floats:
        """Return the matrix from (column, row, 1), at the cells' centres, to x and y."""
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
        """Return the stored values of a window, before any scale, with NaN where it marks none."""
        dataset = self._dataset
        high, wide = dataset.block_shapes[self.band]
        is_interleaved = dataset.interleaving is not None and dataset.interleaving.name == "pixel"
        block_bytes = high * wide * np.dtype(dataset.dtypes[self.band]).itemsize
        block_bytes *= self.bands if is_interleaved else 1
        Limit.BLOCK_BYTES.check(block_bytes)
        spans = ((rows, high), (columns, wide))
        blocks = math.prod(span[-1] // size - span[0] // size + 1 for span, size in spans)
        allowance.spend(Limit.DECODED_BYTES, blocks * block_bytes)
        window = (rows.start, rows.stop), (columns.start, columns.stop)
        with _gdal_errors(self.file), np.errstate(all="ignore"):
            values: Floats = dataset.read(self.band + 1, window=window, out_dtype="float32")
            values[dataset.read_masks(self.band + 1, window=window) == 0] = np.nan
            if self._nodata is not None:
                values[values == np.float32(self._nodata)] = np.nan
        return values


def _bands(file: RasterFile, dataset: Any) -> list[Raster]:
    """Return the bands that may hold heights."""
    stated = Auxiliary(file.sidecars.auxiliary)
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


def _gdal_errors(file: RasterFile) -> AbstractContextManager[None]:
    """rasterio's errors have no common base, so any counts as damage."""
    return refusing(file.format, "Download or export it again", Exception)


def load_rasterio() -> Any:
    try:
        import rasterio  # slow to import, and most fields do without it
    except ImportError as error:
        raise InputError(
            f"Elevation files need rasterio, which cannot be loaded here: {quote(error)}. "
            "On a slim Debian or Ubuntu, install the package libexpat1."
        ) from error
    warnings.filterwarnings("ignore", category=rasterio.errors.NotGeoreferencedWarning)
    return rasterio


@contextmanager
def open_bands(file: RasterFile) -> Iterator[list[Raster]]:
    """Yield the file's bands, which can be read while it is open. A photograph is refused."""
    rasterio = load_rasterio()
    name = _tile_name(file) if file.format == "SRTM tile" else "heights"
    data = plain_grid(file.data) if file.format == "ASCII grid" else file.data
    with rasterio.Env(**_GDAL_OPTIONS), rasterio.MemoryFile(data, filename=name) as memory:
        with _gdal_errors(file):
            if stream := file.stream:

                def opener(path: str, mode: str = "rb") -> IO[bytes]:
                    if path != name:
                        raise FileNotFoundError(path)
                    return stream()

                dataset = rasterio.open(name, driver="GTiff", opener=opener)
            else:
                dataset = memory.open(driver=_DRIVERS[file.format])
        with dataset:
            with _gdal_errors(file):
                bands = _bands(file, dataset)
            yield bands


def _nodes(values: Floats) -> tuple[Integers, float, float] | None:
    """Return each value's node, the first node and the step, if they are evenly spaced."""
    distinct, which = np.unique(values, return_inverse=True)
    if len(distinct) < 3:
        return None
    spaces = np.diff(distinct)
    nodes = np.concatenate([[0], np.rint(spaces / np.median(spaces)).cumsum()])
    if nodes[-1] > MAX_WINDOW_CELLS:
        return None
    step, first = np.polyfit(nodes, distinct - distinct[0], 1)
    if np.abs(first + step * nodes + distinct[0] - distinct).max() > _MOST_OFFSET * step:
        return None
    return nodes.astype(np.int64)[which], float(first + distinct[0]), float(step)


def _grid(points: Floats, heights: Floats) -> bytes:
    """Return a GeoTIFF without a CRS, or no bytes if the points lie on no grid."""
    across, up = _nodes(points[:, 0]), _nodes(points[:, 1])
    if across is None or up is None:
        return b""
    rows, columns = int(up[0].max()) + 1, int(across[0].max()) + 1
    count = len(np.unique(up[0] * columns + across[0]))
    if count < max(_LEAST_FILL * rows * columns, len(points) / 2) or np.isnan(heights).all():
        return b""
    cells = np.full((rows, columns), np.nan, np.float32)
    cells[up[0], across[0]] = heights.clip(-1e30, 1e30)
    rasterio, (_, x, x_step), (_, y, y_step) = load_rasterio(), across, up
    place = rasterio.Affine(x_step, 0, x - x_step / 2, 0, y_step, y - y_step / 2)
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", columns, rows, 1, None, place, "float32") as file:
            file.write(cells, 1)
        return bytes(memory.read())


def _is_xyz(layer: Layer) -> bool:
    return layer.name.lower().endswith(".xyz") or not layer.columns


def may_be_heights(layer: Layer) -> bool:
    """Tell whether its name, its header or its size speaks against a list of devices."""
    count = len(layer.heights)
    return bool(count) and (_is_xyz(layer) or (layer.names_heights and count >= _SURE_POINTS))


def point_grid(layer: Layer) -> RasterFile | None:
    """Return the layer as an elevation file, if it is one. One that may be gets a warning."""
    if not (count := len(layer.heights)) or count != len(layer.point_rows):
        return None
    grid = _grid(layer.points, np.frombuffer(layer.heights))
    if grid and may_be_heights(layer):
        return RasterFile(layer.name, XYZ_GRID, grid, sidecars=Sidecars(layer.stated_crs))
    as_grid = "give them as a GeoTIFF or an ASCII grid"
    if not layer.columns or (_is_xyz(layer) and count >= _SURE_POINTS):
        raise InputError(
            f"It has points with x, y and z that lie on no grid. If they are heights, {as_grid}. "
            "If they are devices, name the columns in a first row, and choose devices=fixed."
        )
    signs = bool(grid) + layer.names_heights
    is_track = layer.in_degrees and not grid  # a receiver logs its altitude too
    if signs and not is_track and count >= (_DOUBTFUL_POINTS if signs == 2 else _SURE_POINTS):
        text = (
            f"The {count:,} rows of {layer.name} were taken as devices, but look like an "
            f"elevation file. If they are the ground's heights, {as_grid}"
            f"{', or end the name in .xyz' if grid else ''}."
        )
        layer.add_note("heights_table", text)
    return None
