"""One surface in metres above sea level, from the window of each raster that lies under a field.

The finest comes first, and the others fill its gaps. What is left is filled with a guess.
"""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Flags, Floats
from ...fields.bounds import HEIGHT_RANGE_M, MAX_WINDOW_CELLS, Allowance, Limit
from ...fields.geometry.frame import LonLat, mended, points_to_degrees
from ...fields.geometry.surface import Box, Surface, Warp, points_over, samples_over
from ...fields.relief import BRIDGED_M, Coverage
from ...inputs.spec import InputError, quote
from ...results import Note
from ..reference_systems import (
    ASK_FOR_CRS,
    Choice,
    CrsNeededError,
    converter,
    datum_notes,
    parse_crs,
    setting,
)
from .rasters import XYZ_GRID, Raster
from .values import (
    METRES_IN,
    assumed_note,
    clear_false_heights,
    doubt_notes,
    metres_in,
    refuse_too_high,
)

if TYPE_CHECKING:
    from pyproj import CRS

_FINEST_OUTLINE_M, _MOST_CORNERS = 3, 3000
_ROUNDS = 30
_MOST_VISITS = 20_000_000  # of cells, on each level

_MOST_OFF_THE_FILE, _MOST_FILLED = 0.1, 0.5  # of the field


class MissesFieldError(InputError):
    """No part of the file lies under the field. Another file's may."""


@dataclass(frozen=True)
class Fallbacks:
    """What stands in where an elevation file states no CRS or no unit."""

    choice: Choice
    unit: str
    other_grids: Sequence["CRS"] = ()  # of the field's other files


@dataclass(frozen=True)
class PlacedRaster:
    """A raster whose CRS is known, seen from a field's centre."""

    raster: Raster
    centre: LonLat
    crs: "CRS"
    is_crs_stated: bool
    stated_unit_m: float | None

    def span(self, box_m: Box) -> tuple[Floats, Floats]:
        """Return the first column and row of this box's window, and those after its last."""
        points_m = samples_over(box_m)
        cells = _cells(self.raster, self.crs, points_to_degrees(self.centre, points_m))
        reach = Warp(points_m, np.nan_to_num(cells)).of_points(*points_over(box_m).T).T
        return np.floor(reach.min(axis=0)) - 1, np.ceil(reach.max(axis=0)) + 2

    def cell_count(self, box_m: Box) -> float:
        """Count the cells of the window that holds this box, on the file or past it."""
        first, last = self.span(box_m)
        return float((last - first).prod())


@dataclass(frozen=True)
class Window:
    """`surface` has NaN for no height, also past the file, whose cells are those of `extent`."""

    surface: Surface
    extent: tuple[slice, slice]
    notes: tuple[Note, ...]


def _stated(raster: Raster) -> tuple["CRS | None", float | None]:
    """Return the horizontal CRS, and the heights' unit in metres."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    prj = raster.file.sidecars.prj
    unit_m = raster.unit_m or metres_in(setting(prj, "zunits"))
    try:
        whole = CRS.from_wkt(raster.wkt) if raster.wkt else parse_crs(prj)
        if whole is None:
            return None, unit_m
        units_m = [
            axis.unit_conversion_factor for axis in whole.axis_info if axis.direction == "up"
        ]
        level = parse_crs((whole.sub_crs_list or [whole])[0].to_2d().to_wkt())
    except CRSError:
        return None, unit_m
    return level, unit_m or next(iter(units_m), None)


def _cells(raster: Raster, crs: "CRS", lon_lat: Floats) -> Floats:
    """Return the column and row of each place, or NaN if the CRS does not reach them all."""
    xy = converter(crs, inverse=True)(lon_lat)
    if not np.isfinite(xy).all():
        return np.full(xy.shape, np.nan)
    if crs.is_geographic:  # longitudes may run to 360°, and a field across the antimeridian
        middle = raster.to_grid[0] @ [raster.columns / 2, raster.rows / 2, 1]
        xy[:, 0] -= 360 * np.rint((xy[:, 0] - xy[0, 0]) / 360)
        xy[:, 0] -= 360 * np.rint((xy[0, 0] - middle) / 360)
    return np.linalg.solve(raster.to_grid[:, :2], (xy - raster.to_grid[:, 2]).T).T


def _overlaps(raster: Raster, cells: Floats) -> bool:
    size = raster.columns, raster.rows
    return bool((cells.max(axis=0) > -0.5).all() and (cells.min(axis=0) + 0.5 < size).all())


def _misses_error(raster: Raster, crs: "CRS", centre: LonLat) -> MissesFieldError:
    middle = raster.to_grid @ [raster.columns / 2, raster.rows / 2, 1]
    lon, lat = converter(crs)(middle[None])[0]
    return MissesFieldError(
        f"It does not cover the field. Its middle is at latitude {lat:.4f}, longitude {lon:.4f}, "
        f"and the field's at {centre[1]:.4f}, {centre[0]:.4f}. Give the file that lies under it."
    )


def _locate(
    raster: Raster, stated: "CRS | None", fallbacks: Fallbacks, centre: LonLat, lon_lat: Floats
) -> "CRS":
    """Return the raster's CRS. A guess counts only if it puts the raster among these places."""
    x, y = raster.to_grid[:, 2]
    in_degrees = abs(x) <= 361 and abs(y) <= 91 and np.abs(raster.to_grid[:, :2]).max() < 0.1
    given = [stated, fallbacks.choice.crs, parse_crs("EPSG:4326") if in_degrees else None]
    known = [crs for crs in given if crs is not None and crs.is_geographic == in_degrees]
    for crs in [stated] if stated in known else [*known, *fallbacks.other_grids]:
        if crs is not None and _overlaps(raster, _cells(raster, crs, lon_lat)):
            return crs
    if known:
        raise _misses_error(raster, known[0], centre)
    raise CrsNeededError(
        f"Its corner is at ({x:.10g}, {y:.10g}), and it names no grid that fits. {ASK_FOR_CRS}"
    )


def place_raster(raster: Raster, centre: LonLat, box_m: Box, fallbacks: Fallbacks) -> PlacedRaster:
    """Find the raster's CRS. Raise `MissesFieldError` if no part of it lies in the box."""
    stated, unit_m = _stated(raster)
    lon_lat = points_to_degrees(centre, points_over(box_m))
    try:
        crs = _locate(raster, stated, fallbacks, centre, lon_lat)
    except (MissesFieldError, CrsNeededError) as error:
        if raster.file.format != XYZ_GRID:
            raise
        raster.to_grid = raster.to_grid[::-1]  # a table may have the northing first
        try:
            crs = _locate(raster, stated, fallbacks, centre, lon_lat)
        except InputError:
            raise error from None
    return PlacedRaster(raster, centre, crs, crs is stated, unit_m)


def _unit(placed: PlacedRaster, chosen: str) -> tuple[float, str, list[Note]]:
    """Return the unit in metres, and its name if it is only assumed."""
    name, crs = placed.raster.file.name, placed.crs
    if stated_m := placed.stated_unit_m:
        is_overruled = bool(chosen) and abs(METRES_IN[chosen] / stated_m - 1) > 0.001
        text = f"elevation_unit={chosen} was not used: {name} gives its own unit."
        return stated_m, "", [Note("elevation_unit_unused", text)] if is_overruled else []
    if chosen:
        return METRES_IN[chosen], "", []
    in_feet = crs.is_projected and abs(crs.axis_info[0].unit_conversion_factor - 0.3048) < 0.001
    unit = "ft" if in_feet else "m"
    return METRES_IN[unit], unit, [assumed_note(name, unit)]


def _false_height_notes(name: str, cleared: dict[float, int]) -> list[Note]:
    values = " or ".join(f"{value:g}" for value in cleared)
    text = (
        f"{sum(cleared.values()):,} cells of {name} are exactly {values}, far from the ground "
        "beside them. They were taken as gaps, although the file does not mark them so."
    )
    return [Note("false_heights", text)] if cleared else []


def _place_notes(placed: PlacedRaster, fallbacks: Fallbacks) -> list[Note]:
    name, crs = placed.raster.file.name, placed.crs
    notes = datum_notes(crs, placed.centre, name)
    if not placed.is_crs_stated and crs is not fallbacks.choice.crs:
        text = f"No CRS is stated in {name}. In {quote(crs.name)} it covers the field."
        notes.insert(0, Note("crs_assumed", text))
    return notes


def read_window(
    placed: PlacedRaster, box_m: Box, fallbacks: Fallbacks, allowance: Allowance
) -> Window:
    """Return the heights of the cells that a box needs. No others are decoded."""
    raster, (first, last) = placed.raster, placed.span(box_m)
    if (count := (last - first).prod()) > MAX_WINDOW_CELLS:
        cell_m = np.sqrt((box_m[2] - box_m[0]) * (box_m[3] - box_m[1]) / MAX_WINDOW_CELLS)
        raise InputError(
            f"The field and its margin span {count:,.0f} of its cells, and the limit is "
            f"{MAX_WINDOW_CELLS:,}. Resample it to cells of {2 * cell_m:.2g} m or more."
        )
    allowance.spend(Limit.CELLS, int(count))
    (left, top), (right, bottom) = first.astype(int).tolist(), last.astype(int).tolist()
    rows = range(max(top, 0), min(bottom, raster.rows))
    columns = range(max(left, 0), min(right, raster.columns))
    if not (rows and columns):
        raise _misses_error(raster, placed.crs, placed.centre)
    extent = np.s_[rows.start - top : rows.stop - top, columns.start - left : columns.stop - left]
    unit_m, assumed, notes = _unit(placed, fallbacks.unit)
    values = raster.read(rows, columns, allowance)
    with np.errstate(all="ignore"):
        if raster.file.stream is None:  # fetched tiles have no gaps, but the sea has cliffs
            cleared = clear_false_heights(values, abs(raster.scale) * unit_m)
            notes += _false_height_notes(raster.name, cleared)
        values *= raster.scale * unit_m
        values += raster.offset * unit_m
    refuse_too_high(values, unit_m, is_stated=bool(placed.stated_unit_m))
    values[(values < HEIGHT_RANGE_M[0]) | (values > HEIGHT_RANGE_M[1])] = np.nan
    heights_m = np.full((bottom - top, right - left), np.nan, np.float32)
    heights_m[extent] = values

    points_m = samples_over(box_m)
    cells = _cells(raster, placed.crs, points_to_degrees(placed.centre, points_m))
    if np.isnan(cells).any():
        raise _misses_error(raster, placed.crs, placed.centre)
    surface = Surface.placed(heights_m, points_m, cells - first)
    if assumed:
        notes += doubt_notes(raster.file.name, assumed, values, surface.cell_m)
    return Window(surface, extent, (*notes, *_place_notes(placed, fallbacks)))


def area_of_cells(surface: Surface, shape: BaseGeometry) -> BaseGeometry:
    """Convert a shape to the field's metres, from columns and rows off the first cell's corner."""
    dense = shapely.segmentize(shape, max(surface.heights_m.shape) / 8)
    corners_m = surface.to_local.of_points(*shapely.get_coordinates(dense).T - 0.5).T
    return mended(shapely.transform(dense, lambda _: corners_m.astype(float)))


def _spread(mask: Flags, count: int, way: int) -> Flags:
    """Each marked cell marks the next `count` too: down and right, or up and left for `way` −1."""
    mask = mask.copy()
    for view in (mask[::way], mask.T[::way]):
        done = 0
        while done < count:
            shift = min(done + 1, count - done)
            view[shift:] |= view[:-shift].copy()
            done += shift
    return mask


def wide_parts(mask: Flags, side: int) -> Flags:
    """Return the marked cells that lie in a square of marked ones, with so many along each side."""
    more = min(max(side - 1, 0), max(mask.shape))
    return _spread(~_spread(~mask, more, 1), more, -1)


def _pooled(mask: Flags, size: int) -> Flags:
    for axis in (0, 1):
        mask = np.logical_or.reduceat(mask, np.arange(0, mask.shape[axis], size), axis)
    return mask


def gap_area(surface: Surface) -> BaseGeometry:
    """Return an area that covers every gap that is too wide to bridge, in the field's metres."""
    from rasterio.features import shapes

    gaps = wide_parts(np.isnan(surface.heights_m), math.ceil(BRIDGED_M / surface.cell_m - 0.01))
    if not gaps.any():
        return shapely.Polygon()
    size = max(int(_FINEST_OUTLINE_M / surface.cell_m), 1)
    gaps = _pooled(gaps, size)
    while np.diff(np.diff(gaps, axis=0), axis=1).sum() > _MOST_CORNERS:
        gaps, size = _pooled(gaps, 2), 2 * size
    parts = [shapely.geometry.shape(part) for part, _ in shapes(gaps.astype(np.uint8), gaps)]
    in_cells = shapely.transform(shapely.union_all(parts), lambda corners: corners * size)
    return area_of_cells(surface, in_cells)


def _halved(heights_m: Floats) -> Floats:
    """Return the mean of each two by two cells, where any has a height."""
    rows, columns = ((count + 1) // 2 for count in heights_m.shape)
    sums_m, counts = np.zeros((2, rows, columns), heights_m.dtype)
    for part_m in (heights_m[row::2, column::2] for row in (0, 1) for column in (0, 1)):
        place = slice(part_m.shape[0]), slice(part_m.shape[1])
        sums_m[place] += np.nan_to_num(part_m)
        counts[place] += ~np.isnan(part_m)
    return np.asarray(sums_m / np.where(counts, counts, np.nan))


def fill_gaps(heights_m: Floats) -> None:
    """Stretch a smooth skin over the NaNs, from coarse to fine. Some cell must have a height."""
    gaps = np.isnan(heights_m)
    if not gaps.any():
        return
    coarse_m = _halved(heights_m)
    fill_gaps(coarse_m)
    rows, columns = heights_m.shape
    np.copyto(heights_m, coarse_m.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns], where=gaps)
    for _ in range(min(_ROUNDS, _MOST_VISITS // heights_m.size + 1)):
        padded_m = np.pad(heights_m, 1, mode="edge")
        around_m = padded_m[:-2, 1:-1] + padded_m[2:, 1:-1]
        around_m += padded_m[1:-1, :-2]
        around_m += padded_m[1:-1, 2:]
        around_m /= 4
        np.copyto(heights_m, around_m, where=gaps)


class UncoveredError(InputError):
    """The files lack too much of the field."""


@dataclass(frozen=True)
class Mosaic:
    """`surface` has a height everywhere, which is a guess in `coverage.unknown_m`."""

    surface: Surface
    coverage: Coverage
    cells: list[int]  # that each window gave
    field_cells: int
    filled_cells: int  # of the field's


def _patch(surface: Surface, theirs: Surface) -> int:
    """Give the cells without a height that of another file, and count them."""
    patched = 0
    sums = dataclasses.replace(theirs, heights_m=np.nan_to_num(theirs.heights_m))
    known = dataclasses.replace(theirs, heights_m=np.isfinite(theirs.heights_m).astype(np.float32))
    for east_m, north_m, heights_m in surface.cells():
        gaps = np.isnan(heights_m)
        cells = theirs.to_cells.of_points(east_m[gaps], north_m[gaps])
        weights = known.at_cells(cells)
        heights_m[gaps] = sums.at_cells(cells) / np.where(weights > 0.2, weights, np.nan)
        patched += int((weights > 0.2).sum())
    return patched


def _footprint_m(window: Window) -> BaseGeometry:
    rows, columns = window.extent
    cells = shapely.box(columns.start, rows.start, columns.stop, rows.stop)
    return area_of_cells(window.surface, cells)


def _count_gaps(
    surface: Surface, footprint_m: BaseGeometry, outline: BaseGeometry
) -> tuple[int, int, int]:
    """Count the field's cells: all, those without a height, and those off the files."""
    if not np.isnan(surface.heights_m).any():
        return 1, 0, 0
    if outline.area <= outline.length * surface.cell_m / 2:  # it may hold no cell's centre
        outline = outline.buffer(0.75 * surface.cell_m)
    shapely.prepare([outline, footprint_m])
    cells = gaps = off_file = 0
    for east_m, north_m, heights_m in surface.cells():
        inside = shapely.contains_xy(outline, east_m, north_m)
        lacking = inside & np.isnan(heights_m)
        cells, gaps = cells + int(inside.sum()), gaps + int(lacking.sum())
        on_file = shapely.contains_xy(footprint_m, east_m[lacking], north_m[lacking])
        off_file += int((~on_file).sum())
    return max(cells, 1), gaps, off_file


def _data_box(surface: Surface) -> Box:
    known = np.isfinite(surface.heights_m)
    ends = (np.flatnonzero(known.any(axis=axis))[[0, -1]] + [-0.5, 0.5] for axis in (0, 1))
    east_m, north_m = surface.to_local.of_grid(*ends)
    return east_m.min(), north_m.min(), east_m.max(), north_m.max()


def join_windows(windows: Sequence[Window], outline: BaseGeometry) -> Mosaic:
    """Join the windows on the grid of the first, which is changed, or raise `UncoveredError`."""
    surface = windows[0].surface
    counts = [int(np.isfinite(surface.heights_m).sum())]
    counts += [_patch(surface, other.surface) for other in windows[1:]]
    footprint_m = shapely.union_all([_footprint_m(each) for each in windows])
    footprint_m = footprint_m.buffer(0.1, join_style="mitre")  # tiles meet only to millimetres
    cells, gaps, off_file = _count_gaps(surface, footprint_m, outline)
    if off_file > _MOST_OFF_THE_FILE * cells:
        raise UncoveredError(
            f"It covers only {1 - off_file / cells:.0%} of the field. "
            "Give a larger file, or the neighbouring tiles with it."
        )
    if gaps > _MOST_FILLED * cells or not any(counts):
        raise UncoveredError(
            f"It has no height for {gaps / cells:.0%} of the field, and gaps are filled only "
            f"up to {_MOST_FILLED:.0%}. Give another elevation file."
        )
    coverage = Coverage(footprint_m, _data_box(surface), gap_area(surface))
    fill_gaps(surface.heights_m)
    return Mosaic(surface, coverage, counts, cells, gaps)
