"""A field's terrain from one elevation file or several: the finest first, then the rest."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from ....inputs.spec import InputError
from ....results import Note
from ...bounds import Allowance
from ...codec.decoding import ground_of
from ...field import Source
from ...geometry.ground import Ground
from ...geometry.surface import Box, Surface
from ...relief import outline_of, window_box, with_surface
from ..layer import naming
from .gaps import fill_gaps
from .rasters import PictureError, RasterFile, open_raster
from .windows import MissesFieldError, Window, Wishes, read_window

_MOST_OFF_THE_FILE, _MOST_FILLED = 0.1, 0.5  # of the field
# What ASTER, ALOS, Copernicus and GIS programs deliver beside the heights.
_BY_PRODUCT = re.compile(
    r"[_-](num|msk|stk|hem|edm|flm|wbm|ql|hillshade|hs|slope|aspect)\.\w+$", re.IGNORECASE
)

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Terrained:
    text: str
    sources: tuple[Source, ...]
    notes: tuple[Note, ...]
    used_choice: bool = False


def _windows(
    files: Sequence[RasterFile], ground: Ground, wishes: Wishes, allowance: Allowance
) -> tuple[list[Window], list[InputError]]:
    """Of the files that reach the field, and why the others are passed over."""
    windows: list[Window] = []
    refusals: list[InputError] = []
    has_main = not all(_BY_PRODUCT.search(file.name) for file in files)
    for file in files:
        try:
            with naming(file.name):
                if has_main and _BY_PRODUCT.search(file.name):
                    raise MissesFieldError("By its name it holds no heights.")
                with open_raster(file) as raster:
                    box_m = window_box(ground)
                    assert ground.centre is not None
                    windows.append(read_window(raster, ground.centre, box_m, wishes, allowance))
        except (MissesFieldError, PictureError) as error:
            if isinstance(error, PictureError) and not file.in_archive:
                raise
            refusals.append(error)
    if not windows and (
        misses := [each for each in refusals if isinstance(each, MissesFieldError)]
    ):
        raise misses[0]
    return sorted(windows, key=lambda window: round(window.surface.cell_m, 1)), refusals


def _patch(surface: Surface, on_file: Mask, other: Window) -> int:
    """Give the cells without a height that of another file, and count them."""
    theirs, patched, first = other.surface, 0, 0
    sums = dataclasses.replace(theirs, heights_m=np.nan_to_num(theirs.heights_m))
    known = dataclasses.replace(theirs, heights_m=np.isfinite(theirs.heights_m).astype(np.float32))
    for east_m, north_m, heights_m in surface.cells():
        gaps = np.isnan(heights_m)
        cells = theirs.to_cells.of_points(east_m[gaps], north_m[gaps])
        weights = known.at_cells(cells)
        heights_m[gaps] = sums.at_cells(cells) / np.where(weights > 0.2, weights, np.nan)
        patched += int((weights > 0.2).sum())
        spans = zip(cells[::-1] + 0.5, other.extent, strict=True)
        within = np.all([(at >= span.start) & (at <= span.stop) for at, span in spans], axis=0)
        on_file[first : first + len(gaps)][gaps] |= within
        first += len(gaps)
    return patched


def _count_gaps(surface: Surface, on_file: Mask, ground: Ground) -> tuple[int, int, int]:
    """The field's cells: all, those without a height, and those off the files."""
    if not np.isnan(surface.heights_m).any():
        return 1, 0, 0
    outline = outline_of(ground)
    if outline.area <= outline.length * surface.cell_m / 2:  # it may hold no cell's centre
        outline = outline.buffer(0.75 * surface.cell_m)
    shapely.prepare(outline)
    inside = np.vstack([shapely.contains_xy(outline, *each[:2]) for each in surface.cells()])
    gaps = inside & np.isnan(surface.heights_m)
    return max(int(inside.sum()), 1), int(gaps.sum()), int((gaps & ~on_file).sum())


def _data_box(surface: Surface) -> Box:
    known = np.isfinite(surface.heights_m)
    ends = (np.flatnonzero(known.any(axis=axis))[[0, -1]].astype(float) for axis in (0, 1))
    east_m, north_m = surface.to_local.of_grid(*ends)
    return east_m.min(), north_m.min(), east_m.max(), north_m.max()


def _source(window: Window, cells: int) -> Source:
    file = window.raster.file
    return Source(file.name, file.format, window.crs, (), 0, 0, (), cells)


def add_terrain(
    text: str, files: Sequence[RasterFile], wishes: Wishes, allowance: Allowance
) -> Terrained:
    ground = ground_of(text)
    windows, refusals = _windows(files, ground, wishes, allowance)
    notes = [Note("raster_skipped", f"Passed over {each}") for each in refusals[:9]]
    if not windows:
        return Terrained(text, (), tuple(notes))
    surface = windows[0].surface
    on_file = np.zeros(surface.heights_m.shape, bool)
    on_file[windows[0].extent] = True
    counts = [int(np.isfinite(surface.heights_m).sum())]
    counts += [_patch(surface, on_file, other) for other in windows[1:]]
    cells, gaps, off_file = _count_gaps(surface, on_file, ground)
    with naming(windows[0].raster.file.name):
        if off_file > _MOST_OFF_THE_FILE * cells:
            raise InputError(
                f"It covers only {1 - off_file / cells:.0%} of the field. "
                "Give a larger file, or the neighbouring tiles with it."
            )
        if gaps > _MOST_FILLED * cells or not any(counts):
            raise InputError(
                f"It has no height for {gaps / cells:.0%} of the field, and gaps are filled only "
                f"up to {_MOST_FILLED:.0%}. Give another elevation file."
            )
    data_m = _data_box(surface)
    fill_gaps(surface.heights_m)
    if gaps:
        counted = f"Cells of the field that had no height, and were filled: {gaps:,} of {cells:,}."
        notes.append(Note("cells_filled", counted))
    used = [window for window, count in zip(windows, counts, strict=True) if count]
    return Terrained(
        with_surface(text, surface, data_m, gaps / cells),
        tuple(map(_source, windows, counts)),
        (*notes, *(note for window in used for note in window.notes)),
        any(window.used_choice for window in windows),
    )
