"""A field's terrain from its rasters, with notes on how they were chosen and joined."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import shapely

from ...fields.bounds import MAX_LAUNCH_REACH_M, MAX_WINDOW_CELLS, Allowance
from ...fields.codec.decoding import ground_of
from ...fields.field import Source
from ...fields.geometry.frame import Place
from ...fields.geometry.ground import Ground
from ...fields.geometry.surface import Box
from ...fields.relief import grid_boxes, outline_of, window_box, with_surface, within_reach
from ...inputs.spec import InputError
from ...results import Note
from ..layer import naming
from ..reference_systems import crs_label
from .choice import Candidate, DoubtfulRasterError, choose, picked, worth_reading
from .mosaic import (
    Fallbacks,
    MissesFieldError,
    Mosaic,
    PlacedRaster,
    UncoveredError,
    join_windows,
    place_raster,
    read_window,
)
from .rasters import PictureError, RasterFile, open_bands
from .values import Content, naming_of

_MOST_WIDE_CELLS = 8_000_000  # in all. Past that, the wide margin is not worth its time
_MOST_NOTES = 9


@dataclass(frozen=True)
class TerrainReading:
    """A field's text with its terrain, and what was read for it."""

    text: str
    sources: tuple[Source, ...] = ()
    notes: tuple[Note, ...] = ()
    used_choice: bool = False  # of `crs`


def _refuse_grey_picture(placed: PlacedRaster, unit: str) -> None:
    if placed.raster.is_8_bit and not (unit or placed.stated_unit_m):
        raise PictureError(
            "It is a grey picture, such as a hillshade, with values from 0 to 255. Give an "
            "elevation model (a DEM, DTM or DSM), or elevation_unit=m if these are heights."
        )


@contextmanager
def _candidates(
    files: Sequence[RasterFile], ground: Ground, box_m: Box, fallbacks: Fallbacks
) -> Iterator[tuple[list[Candidate], list[Note]]]:
    """Yield the bands that lie in the box, while they are open, and notes on the other files."""
    candidates: list[Candidate] = []
    misses: list[InputError] = []
    pictures: list[InputError] = []  # that were given on their own
    notes, numbers = [], itertools.count(1)
    with ExitStack() as opened:
        # Sorted, so that a layer's number does not depend on the order in which files are given.
        for file in sorted(files, key=lambda each: (each.folder, each.name)):
            is_other = naming_of("", "", file.name, file.folder).content == Content.OTHER
            try:
                with naming(file.name):
                    bands = opened.enter_context(open_bands(file))
                    for raster, number in list(zip(bands, numbers, strict=False)):
                        placed = place_raster(raster, ground.place, box_m, fallbacks)
                        _refuse_grey_picture(placed, fallbacks.unit)
                        candidates.append(Candidate(number, placed))
            except InputError as error:
                if isinstance(error, PictureError):
                    pictures += [] if file.in_archive else [error]
                elif isinstance(error, MissesFieldError) or is_other:
                    misses.insert(len(misses) if is_other else 0, error)
                else:
                    raise
                notes.append(Note("raster_skipped", f"Passed over {error}"))
        if misses and all(
            x.naming.content == Content.OTHER and x.naming.is_sure for x in candidates
        ):
            raise misses[0]
        if pictures and not candidates:
            raise pictures[0]
        yield candidates, notes[:_MOST_NOTES]


def _affordable_boxes(
    candidates: Sequence[Candidate], ground: Ground, launch_m: Place | None
) -> tuple[list[Box], Place | None]:
    """Return the `grid_boxes` that have not too many cells, and the launch if they hold it."""
    boxes_m = grid_boxes(ground, launch_m)
    wide, narrow = (
        [each.placed.cell_count(window_box(box_m)) for each in candidates]
        for box_m in (boxes_m[0], boxes_m[-1])
    )
    if launch_m and max(narrow) > MAX_WINDOW_CELLS:
        return _affordable_boxes(candidates, ground, None)
    return boxes_m if sum(wide) <= _MOST_WIDE_CELLS else boxes_m[-1:], launch_m


def _source(candidate: Candidate, cells: int, has_choice: bool) -> Source:
    file, crs = candidate.file, crs_label(candidate.placed.crs)
    why = candidate.why if has_choice else ""
    why = why if candidate.taken else f"{why} {candidate.offer}".strip()
    verdict = candidate.layer, candidate.taken, why
    return Source(candidate.name, file.format, crs, (), 0, 0, (), cells, *verdict)


def _gap_notes(ground: Ground, mosaic: Mosaic) -> Iterator[Note]:
    if mosaic.filled_cells:
        counted = f"{mosaic.filled_cells:,} of {mosaic.field_cells:,}"
        said = f"Cells of the field that had no height, and were filled: {counted}."
        yield Note("cells_filled", said)
    if ground.gaps is not None:
        said = (
            f"There are no heights for {ground.gaps.area / 1e4:,.2f} ha in or beside the field. "
            "Flights keep off these gaps, or get a caution where they cannot."
        )
        yield Note("gaps_kept", said)


def _launch_notes(ground: Ground, launch_m: Place | None, is_spanned: bool) -> list[Note]:
    if launch_m is None or ground.terrain is None:
        return []
    launch = shapely.Point(launch_m)
    if shapely.box(*ground.terrain.bounds_m).contains(launch) and not launch.within(ground.gaps):
        return []
    if not within_reach(ground, launch_m):
        cause = f"it is more than {MAX_LAUNCH_REACH_M / 1000:g} km from the field"
    elif not is_spanned:
        cause = "the elevation file has too many cells from there to the field, so resample it"
    else:
        cause = "the elevation data have no height there"
    text = f"The ground at the launch is not known: {cause}. A flight from there gets a caution."
    return [Note("launch_uncovered", text)]


def _read_windows(
    candidates: Sequence[Candidate],
    box_m: Box,
    fallbacks: Fallbacks,
    allowance: Allowance,
    is_chosen: bool,
) -> list[Candidate]:
    """Return those that could be read. One may be refused if a likelier one holds heights."""

    def rank(candidate: Candidate) -> tuple[Content, int]:
        return candidate.naming.content, candidate.placed.raster.band

    misses = []
    for each in sorted(candidates, key=rank):
        try:
            with naming(each.name):
                each.window = read_window(each.placed, window_box(box_m), fallbacks, allowance)
        except MissesFieldError as error:  # it lay only in a margin that is not read
            each.why = "It lies beside the field."
            misses.append(error)
        except InputError as error:
            if is_chosen or not any(x.window and rank(x) < rank(each) for x in candidates):
                raise
            each.why = str(error).removeprefix(f"{each.name}: ")
    if len(misses) == len(candidates):
        raise misses[0]
    return [each for each in candidates if each.window]


def _joined(taken: Sequence[Candidate], ground: Ground, notes: Sequence[Note]) -> Mosaic:
    windows = [each.window for each in taken if each.window]
    for candidate, window in zip(taken, windows, strict=True):
        window.surface.heights_m[...] += candidate.shift_m
    try:
        with naming(taken[0].file.name):
            return join_windows(windows, outline_of(ground))
    except UncoveredError as error:
        causes = [note.text for note in notes if note.code in ("false_heights", "layers_differ")]
        raise UncoveredError(" ".join([str(error), *causes[:2]])) from None


def add_terrain(
    text: str,
    files: Sequence[RasterFile],
    fallbacks: Fallbacks,
    allowance: Allowance,
    layer: str = "",
    launch_m: Place | None = None,
) -> TerrainReading:
    """Return the field with the ground of these rasters, or of those that `layer` names.

    The terrain reaches `launch_m`, if the rasters do.
    """
    ground = ground_of(text)
    near_m = within_reach(ground, launch_m)
    widest_m = window_box(grid_boxes(ground, near_m)[0])
    with _candidates(files, ground, widest_m, fallbacks) as (candidates, notes):
        if not candidates:
            return TerrainReading(text, notes=tuple(notes))
        wanted = picked(candidates, layer) if layer else worth_reading(candidates)
        boxes_m, near_m = _affordable_boxes(wanted, ground, near_m)
        read = _read_windows(wanted, boxes_m[0], fallbacks, allowance, bool(layer))
    try:
        taken, remarks = choose(read, boxes_m[0], outline_of(ground), is_chosen=bool(layer))
    except DoubtfulRasterError as error:
        if not all(each.file.in_archive for each in read):
            raise
        notes.append(Note("layer_refused", f"No terrain was read. {error}"))
        return TerrainReading(text, tuple(_source(x, 0, True) for x in candidates), tuple(notes))

    notes += remarks[:_MOST_NOTES]
    notes += [note for each in taken if each.window for note in each.window.notes]
    mosaic = _joined(taken, ground, notes)
    is_covered = near_m is not None and mosaic.coverage.knows(near_m)
    text = with_surface(
        *(text, mosaic.surface, mosaic.coverage, boxes_m),
        launch_m=near_m if is_covered else None,
        filled_share=mosaic.filled_cells / mosaic.field_cells,
    )
    ground = ground_of(text)
    notes += [*_gap_notes(ground, mosaic), *_launch_notes(ground, launch_m, bool(near_m))]
    others = [each for each in candidates if not each.taken]
    sources = [_source(*each, bool(others)) for each in zip(taken, mosaic.cells, strict=True)]
    sources += [_source(each, 0, has_choice=True) for each in others]
    used_choice = any(each.placed.crs is fallbacks.choice.crs for each in candidates)
    return TerrainReading(text, tuple(sources), tuple(notes), used_choice)
