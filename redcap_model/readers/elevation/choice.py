"""Which of a field's rasters hold its ground, and why. Names count first, and then values.

To compare rasters, each is sampled at the same places, the probes, whatever its own grid.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Flags, Floats
from ...fields.geometry.surface import Box
from ...inputs.spec import InputError, quote
from ...results import Note
from .mosaic import PlacedRaster, Window, wide_parts
from .values import Content

_PROBES = 150  # along each side
_FEWEST = 8  # probes in common, to judge by

_NEAR_ZERO_M = 30  # canopy heights, slopes and indices all start lower than this
_MOST_DEGREES = 360  # nor do they, an aspect or a hillshade go higher than this
_TALLEST_TREE_M = 80
_MOST_DATUM_M = 120  # the geoid lies up to 106 m from the ellipsoid
_LEAST_SHIFT_M, _WARNED_SHIFT_M = 0.5, 2.0
_NOISE_PER_CELL = 0.15  # two models of one ground may differ by this share of the larger cell
_MOST_LISTED = 12


class Difference(NamedTuple):
    """How far one raster lies above another as a rule, and how much that varies."""

    offset_m: float
    spread_m: float
    most_m: float
    relief_m: float  # the spread of the other's own heights there. 0 if they only meet


def _probe_places_m(box_m: Box) -> tuple[Floats, Floats]:
    """Return the easts and the norths of the probes' grid."""
    west, south, east, north = box_m
    return np.linspace(west, east, _PROBES), np.linspace(south, north, _PROBES)


def _spread_m(values_m: Floats) -> float:
    """Return half of the range that holds the middle 80% of the values."""
    low_m, high_m = np.percentile(values_m, [10, 90])
    return float(high_m - low_m) / 2


def _steps_m(before_m: Floats, after_m: Floats, widest: int) -> Floats:
    """Return the steps along rows from one raster's end to the next's start, less the slope."""
    before_m, after_m = (
        np.pad(each, ((0, 0), (1, widest + 2)), constant_values=np.nan)
        for each in (before_m, after_m)
    )
    row, end = np.nonzero(np.isfinite(before_m[:, :-1]) & np.isnan(before_m[:, 1:]))
    ahead = np.isfinite(after_m[row[:, None], end[:, None] + 1 + np.arange(widest)])
    start = end + 1 + ahead.argmax(axis=1)
    slopes_m = before_m[row, end] - before_m[row, end - 1]
    slopes_m += after_m[row, start + 1] - after_m[row, start]
    return np.asarray(after_m[row, start] - before_m[row, end] - slopes_m / 2 * (start - end))


def _difference(probes_m: Floats, other_m: Floats, seam_probes: int) -> Difference | None:
    """Compare on their overlap, or else across a seam of so many probes. Return None if apart."""
    relief_m = 0.0
    if (common := np.isfinite(probes_m + other_m)).sum() >= _FEWEST:
        steps_m, relief_m = (probes_m - other_m)[common], _spread_m(other_m[common])
    else:
        ways = [(other_m, probes_m), (other_m.T, probes_m.T)]
        ways += [(before[:, ::-1], after[:, ::-1]) for before, after in ways]
        steps_m = np.concatenate([_steps_m(*way, seam_probes) for way in ways])
        if len(steps_m := steps_m[np.isfinite(steps_m)]) < _FEWEST:
            return None
    return Difference(float(np.median(steps_m)), _spread_m(steps_m), float(steps_m.max()), relief_m)


def _roughness(probes_m: Floats) -> float:
    """Return how sharply the values bend, against their spread. Bare ground bends least."""
    bends_m = np.abs(np.diff(probes_m, 2, axis=0)[:, 1:-1] + np.diff(probes_m, 2, axis=1)[1:-1])
    if not len(bends_m := bends_m[np.isfinite(bends_m)]):
        return np.inf
    return float(bends_m.mean()) / max(_spread_m(probes_m[np.isfinite(probes_m)]), 0.01)


class DoubtfulRasterError(InputError):
    """No raster seems to hold the ground. `elevation_layer` may still take the one at `layer`."""

    def __init__(self, message: str, layer: int) -> None:
        super().__init__(message)
        self.layer = layer


class Candidate:
    """A raster under the field. It gains its `window` if it is read, and then its verdict."""

    def __init__(self, layer: int, placed: PlacedRaster) -> None:
        self.layer, self.placed, self.file = layer, placed, placed.raster.file
        self.name, self.naming = placed.raster.name, placed.raster.naming
        self.offer = f"To take it, choose elevation_layer={layer}."
        self.window: Window | None = None
        self.taken, self.why = False, ""
        self.shift_m = 0.0  # added to its heights, to meet the others


def _named(candidates: Sequence[Candidate], choice: str) -> list[Candidate]:
    if re.fullmatch(r"\d{1,4}([,; ]+\d{1,4})*", choice, re.ASCII):
        numbers = set(map(int, re.findall(r"\d+", choice)))
        found = [each for each in candidates if each.layer in numbers]
        return found if len(found) == len(numbers) else []
    *folders, word = re.split(r"[/\\]", choice.casefold())
    paths = [(x.file.folder.casefold(), x.name.casefold(), x) for x in candidates]
    paths = [path for path in paths if [path[0]] == folders[-1:]] or paths
    whole = [each for _, name, each in paths if word in (name, name.rpartition(".")[0])]
    return whole or [each for folder, name, each in paths if word in name or word == folder]


def picked(candidates: Sequence[Candidate], choice: str) -> list[Candidate]:
    """Return those that `elevation_layer` names: by numbers, a whole name or a part of one."""
    if not (found := _named(candidates, choice)):
        listed = "; ".join(f"{each.layer} for {each.name}" for each in candidates[:_MOST_LISTED])
        raise InputError(
            f"elevation_layer={quote(choice)} is no raster under the field. Give {listed}."
        )
    for each in candidates:
        each.why = "It was chosen." if each in found else "Another was chosen."
    return found


def worth_reading(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Leave out those that are named for something else, unless all are."""
    for each in candidates:
        if each.naming.content == Content.OTHER:
            each.why = f"By its name it holds {each.naming.what}."
    return [each for each in candidates if not each.why] or list(candidates)


class _Sample:
    """What a candidate that was read holds at the probes."""

    def __init__(self, candidate: Candidate, box_m: Box) -> None:
        assert candidate.window is not None
        surface, naming = candidate.window.surface, candidate.naming
        self.candidate, self.content, self.cell_m = candidate, naming.content, surface.cell_m
        self.probes_m = surface.on_grid(*_probe_places_m(box_m))  # NaN beside a gap
        self.low_m = float(np.fmin.reduce(surface.heights_m, None))
        self.high_m = float(np.fmax.reduce(surface.heights_m, None))
        self.doubt = self._doubt(surface.heights_m)
        # A name such as north_slope counts only if the values bear it out.
        is_borne_out = naming.is_sure or self.low_m < _NEAR_ZERO_M
        self.is_named_otherwise = naming.content == Content.OTHER and is_borne_out

    def _doubt(self, heights_m: Floats) -> str:
        """Return the words that complete "Its values look like", or "" if they look like ground."""
        low_m, high_m, cell_m = self.low_m, self.high_m, self.cell_m
        if low_m == high_m == 0:
            return "those of a gap, as all are exactly 0"
        if self.content < Content.UNNAMED:
            return ""
        if low_m >= -1 and high_m <= 1:
            return "those of an index such as NDVI, as all lie between -1 and 1"
        if -2 < low_m < 1 and high_m < _TALLEST_TREE_M:
            stride = max(round(3 / cell_m), 1)
            z = heights_m[::stride, ::stride]
            steps_m = np.abs(np.diff(z, axis=1))
            walls = (steps_m > max(3, 0.4 * stride * cell_m)).sum()
            if (z < 1).sum() > 0.2 * np.isfinite(z).sum() and walls > 0.002 * np.isfinite(z).sum():
                return f"the heights of plants, as they jump between about 0 and {high_m:.0f} m"
        return ""

    def distrust(self, in_field: Flags) -> tuple[float, ...]:
        """Return a key by which the likeliest to be the ground sorts first."""
        share = np.isfinite(self.probes_m[in_field]).sum() / max(in_field.sum(), 1)
        is_unnamed = self.content >= Content.UNNAMED
        return (
            *(math.isnan(self.low_m), self.content, bool(self.doubt)),
            self.low_m == self.high_m,  # a mask
            is_unnamed and self.high_m <= _MOST_DEGREES,
            is_unnamed and self.low_m < _NEAR_ZERO_M,
            *(-round(share, 1), round(self.cell_m, 1), _roughness(self.probes_m)),
        )


class _Overlay:
    """The ground so far, at the probes, starting from the likeliest raster."""

    def __init__(self, first: _Sample, box_m: Box, is_chosen: bool) -> None:
        self.first, self.is_chosen = first, is_chosen
        self.probes_m, self.cell_m = first.probes_m.copy(), first.cell_m
        self.spacing_m = min(box_m[2] - box_m[0], box_m[3] - box_m[1]) / len(self.probes_m)
        self.notes: list[Note] = []
        first.candidate.taken = True

    def compare(self, other: _Sample) -> Difference | None:
        seam_probes = math.ceil(2 * max(self.cell_m, other.cell_m) / self.spacing_m) + 2
        return _difference(other.probes_m, self.probes_m, min(seam_probes, len(self.probes_m)))

    def add(self, other: _Sample, found: Difference | None) -> None:
        """Take the raster, level with the rest, unless it shows other ground."""
        candidate, first = other.candidate, self.first.candidate
        offset_m, spread_m, most_m, relief_m = found or Difference(0, 0, 0, 0)
        noise_m = max(_NOISE_PER_CELL * max(self.cell_m, other.cell_m), 1, relief_m / 3)
        is_alike = spread_m <= noise_m and abs(offset_m) <= _MOST_DATUM_M
        is_alike &= abs(offset_m) <= _WARNED_SHIFT_M or not other.doubt
        added = np.isnan(self.probes_m) & np.isfinite(other.probes_m)
        # At a common edge, the probes of finer cells reach a little further.
        adds = bool(wide_parts(added, math.ceil(self.cell_m / self.spacing_m) + 1).any())
        is_surface = other.content == Content.SURFACE and self.first.content < Content.SURFACE
        if is_surface and found and not self.is_chosen:
            candidate.why = (
                f"By its name it holds {candidate.naming.what}. It rises up to "
                f"{max(most_m, 0):.0f} m above {first.name}, and clearances count from the ground."
            )
            if not adds and self.first.content == Content.TERRAIN:
                return
        are_heights = other.content < Content.UNNAMED and abs(offset_m) <= _MOST_DATUM_M
        is_same = is_alike and abs(offset_m) <= _WARNED_SHIFT_M
        is_needed = adds or other.cell_m < 0.95 * self.cell_m or (is_same and bool(added.any()))
        candidate.taken = self.is_chosen or (is_alike and is_needed) or (are_heights and adds)
        differs = (
            f"{candidate.name} and {first.name} disagree: they differ by about "
            f"{max(abs(offset_m), spread_m):,.1f} m"
        )
        if not candidate.taken:
            verb = "adds nothing to" if is_same else "disagrees with"
            candidate.why = candidate.why or f"It {verb} {first.name}."
            if not (is_same or is_surface):
                text = f"{differs}, so it may hold something else, or have another unit or datum."
                self.notes.append(
                    Note("layers_differ", f"{text} It was left out. {candidate.offer}")
                )
            return
        if abs(offset_m) > max(_LEAST_SHIFT_M, spread_m):
            candidate.shift_m = -offset_m
        if abs(candidate.shift_m) > _WARNED_SHIFT_M:
            text = (
                f"{differs} where they meet, as files on different vertical datums do. The first "
                f"was {'lowered' if offset_m > 0 else 'raised'} by that much, to close the seam."
            )
            self.notes.append(Note("datum_seam", text))
        if not (is_alike or is_surface):
            text = f"{differs}, and not evenly. Both were used, so check their units."
            self.notes.append(Note("layers_differ", text))
        np.copyto(self.probes_m, other.probes_m + candidate.shift_m, where=np.isnan(self.probes_m))


def _why_first(first: _Sample, has_rivals: bool) -> str:
    if first.content < Content.UNNAMED:
        return f"By its name it holds {first.candidate.naming.what}."
    if has_rivals:
        return "No name tells which raster is the ground, and its values look most like it."
    return "No other raster may hold the ground."


def _finest_first(samples: Sequence[_Sample]) -> list[Candidate]:
    """Sort by the size of cells, but let a surface model only fill in for a terrain model."""
    has_terrain = samples[0].content == Content.TERRAIN
    return [
        each.candidate
        for each in sorted(
            (each for each in samples if each.candidate.taken),
            key=lambda x: (has_terrain and x.content == Content.SURFACE, round(x.cell_m, 1)),
        )
    ]


def choose(
    read: Sequence[Candidate], box_m: Box, outline: BaseGeometry, is_chosen: bool
) -> tuple[list[Candidate], list[Note]]:
    """Give each candidate its verdict, and return those to join, in order, with any warnings.

    Raises `DoubtfulRasterError` if all hold something else, unless the user has chosen them.
    """
    if all(each.file.stream for each in read):  # fetched tiles are of one model
        for tile in read:
            tile.taken = True
        return sorted(read, key=lambda each: -each.placed.raster.columns), []
    in_field = shapely.intersects_xy(outline, *np.meshgrid(*_probe_places_m(box_m)))
    samples = sorted((_Sample(x, box_m) for x in read), key=lambda x: x.distrust(in_field))
    likely = [each for each in samples if is_chosen or not each.is_named_otherwise]
    if not likely:
        best = samples[0].candidate
        raise DoubtfulRasterError(
            f"{best.name}: By its name it holds {best.naming.what}, and not the ground. Give an "
            f"elevation model (a DTM, DEM or DSM). {best.offer}",
            best.layer,
        )
    first, *others = likely
    for each in likely:
        each.candidate.why = each.candidate.why if is_chosen else ""
    overlay = _Overlay(first, box_m, is_chosen)
    for is_last_round in (False, False, True):  # a tile may touch only one that comes after it
        waiting, others = others, []
        for other in waiting:
            if (found := overlay.compare(other)) or is_last_round:
                overlay.add(other, found)
            else:
                others.append(other)
    if not is_chosen:
        first.candidate.why = _why_first(first, any(not each.candidate.taken for each in likely))
    if first.doubt and not is_chosen:
        text = (
            f"{first.candidate.name} was taken as the ground, but its values look like "
            f"{first.doubt}. If they are, give an elevation model (a DTM, DEM or DSM)."
        )
        overlay.notes.append(Note("layer_doubtful", text))
    return _finest_first(likely), overlay.notes
