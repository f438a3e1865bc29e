"""The terrain in a field's text: how far its grid reaches, and how an edit keeps it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..inputs.spec import InputError
from .bounds import MAX_LAUNCH_REACH_M, MAX_TERRAIN_RADIUS_M
from .codec.decoding import ground_of
from .codec.encoding import ROOM_BITS, field_lists_within
from .codec.heights import (
    FEWEST_STEPS,
    GROUND_OFFSET_CM,
    WHOLE_SHARE,
    GridExtent,
    fit_terrain,
    terrain_from,
    terrain_header,
)
from .codec.packing import Lists, pack, size_bits, unpack
from .codec.zones import gap_lists
from .geometry.frame import Area, Place, mended, moved_points
from .geometry.ground import Ground
from .geometry.surface import Box, Surface, samples_over
from .geometry.zones import moved_shape

COARSE_CM = 200  # an error in the kept terrain that is worth a warning
BRIDGED_M = 15  # a narrower gap counts as known ground. Fetched heights are twice as far apart

_MARGIN_SHARE = 0.1  # of the radius
_WIDE_MARGIN_M, _NARROW_MARGIN_M = 300, 50  # for a launch that is chosen later
_ROUND_LAUNCH_M = 50
_WORTH_NARROWING = 1.5  # times the error
_HEADER_BITS = 700  # the terrain's header takes less than that


@dataclass(frozen=True)
class Coverage:
    """Where a surface's heights are its source's own, in the field's metres."""

    footprint_m: BaseGeometry  # of the files, with any gaps in them
    data_m: Box  # round the cells that have a height
    unknown_m: BaseGeometry  # the gaps, and the ground past the files

    def knows(self, place_m: Place) -> bool:
        """Tell whether the source has a height at this place."""
        return not self.unknown_m.intersects(shapely.Point(place_m))


def outline_of(ground: Ground) -> BaseGeometry:
    """Return the field's extent: its boundary, and the hull of any positions outside that."""
    hull = shapely.MultiPoint(ground.positions_m).convex_hull if len(ground.weights) else None
    if ground.boundary is None or hull is None:
        return ground.boundary or hull or shapely.Point(0, 0)
    if shapely.intersects_xy(ground.boundary, *ground.positions_m.T).all():
        return ground.boundary
    return ground.boundary.union(hull.buffer(0.01))


def within_reach(ground: Ground, launch_m: Place | None) -> Place | None:
    """Return the launch, unless it is too far from the field for one grid to hold both."""
    is_near = (
        launch_m and outline_of(ground).distance(shapely.Point(launch_m)) <= MAX_LAUNCH_REACH_M
    )
    return launch_m if is_near else None


def _grown(box_m: Box, by_m: float) -> Box:
    return box_m[0] - by_m, box_m[1] - by_m, box_m[2] + by_m, box_m[3] + by_m


def _as_box(sides_m: ArrayLike) -> Box:
    west, south, east, north = np.asarray(sides_m, float).tolist()
    return west, south, east, north


def _taking_in(box_m: Box, place_m: Place | None, room_m: float) -> Box:
    if place_m is None:
        return box_m
    boxes_m = np.array([box_m, _grown((*place_m, *place_m), room_m)])
    return _as_box([*boxes_m[:, :2].min(axis=0), *boxes_m[:, 2:].max(axis=0)])


def _between(box_m: Box, inner_m: Box, outer_m: Box) -> Box:
    return _as_box(np.clip(box_m, np.minimum(inner_m, outer_m), np.maximum(inner_m, outer_m)))


def _field_box(ground: Ground) -> Box:
    return _grown(_taking_in(outline_of(ground).bounds, (0, 0), 0), 1)


def grid_boxes(ground: Ground, launch_m: Place | None = None) -> list[Box]:
    """Return boxes round the field and its launch: with a wide margin, then any narrower one."""
    if ground.centre is None:
        raise InputError(
            "A rectangle has no place on Earth, so it can have no terrain. "
            "Give the elevation file with a file of the field's boundary."
        )
    if ground.radius_m > MAX_TERRAIN_RADIUS_M:
        raise InputError(
            f"The field reaches {ground.radius_m / 1000:,.0f} km from its centre, and one with "
            f"terrain may reach {MAX_TERRAIN_RADIUS_M // 1000} km. Keep one site in the file."
        )
    field_m, least_m = _field_box(ground), _MARGIN_SHARE * ground.radius_m
    margins_m = dict.fromkeys(max(each, least_m) for each in (_WIDE_MARGIN_M, _NARROW_MARGIN_M))
    return [_taking_in(_grown(field_m, each), launch_m, _ROUND_LAUNCH_M) for each in margins_m]


def window_box(box_m: Box) -> Box:
    """Return all that a grid can reach, as its last step may overhang its box."""
    west, south, east, north = box_m
    return _grown(box_m, max(east - west, north - south) / FEWEST_STEPS + 1)


def _on_footprint(box_m: Box, least_m: Box, footprint_m: BaseGeometry) -> Box:
    """A file's grid is turned against the field's, so pull in the corners that overhang it."""
    sides_m, corners = np.array(box_m), np.array([[0, 1], [0, 3], [2, 1], [2, 3]])
    pulls = np.zeros(4)
    while len(off := corners[~shapely.intersects_xy(footprint_m, *sides_m[corners].T)]):
        if (pulls[off] >= 1).all(axis=1).any():
            return box_m
        pulls[off] = np.minimum(pulls[off] + 1 / 64, 1)
        sides_m = box_m + pulls * np.subtract(least_m, box_m)
    return _as_box(sides_m)


def _extent(least_m: Box, box_m: Box, coverage: Coverage) -> GridExtent:
    most_m = _between(coverage.data_m, least_m, window_box(box_m))
    most_m = _on_footprint(most_m, least_m, coverage.footprint_m.buffer(1))
    return GridExtent(least_m, _between(box_m, least_m, most_m), most_m)


def _gaps_in(box_m: Box, unknown_m: BaseGeometry) -> Area | None:
    """Return the gaps, without the slivers by which a grid's last step overhangs its file."""
    box = shapely.box(*box_m)
    parts = shapely.get_parts(mended(unknown_m.intersection(box)))
    are_slivers = shapely.dwithin(parts, box.boundary, 0.01)
    are_slivers[are_slivers] = shapely.is_empty(shapely.buffer(parts[are_slivers], -BRIDGED_M / 2))
    return None if are_slivers.all() else shapely.MultiPolygon(list(parts[~are_slivers]))


def terrain_lists(
    text: str, surface: Surface, extent: GridExtent, unknown_m: BaseGeometry
) -> Lists:
    """Return the text's lists with this terrain. The field gives up to half of its room to it."""
    # The grid's edge is not known yet, so leave room for the gaps of all that it can reach.
    most_gaps = gap_lists(_gaps_in(window_box(extent.wanted_m), unknown_m))
    lists = Lists(zones=unpack(text).zones, gaps=most_gaps)
    field = field_lists_within(text, ROOM_BITS // 2 - lists.overlay_bits // 2)
    ground_cm = round(100 * float(surface.at(np.zeros((1, 2)))[0]))
    room_bits = ROOM_BITS - _HEADER_BITS - size_bits(*field[1:]) - lists.overlay_bits
    header, residuals = fit_terrain(surface, ground_cm / 100, extent, room_bits)
    header = header._replace(
        ground_cm=ground_cm + GROUND_OFFSET_CM,
        relief_cm=round(100 * surface.relief_m(outline_of(ground_of(text)))),
        cell_cm=round(100 * surface.cell_m),
    )
    terrain = np.array(header), residuals
    gaps = gap_lists(_gaps_in(terrain_from(*terrain).bounds_m, unknown_m))
    fits = size_bits(*gaps, residuals) <= size_bits(*most_gaps) + room_bits
    return lists._replace(field=field, gaps=gaps if fits else most_gaps, terrain=terrain)


def _error_cm(fit: Lists) -> int:
    header = terrain_header(fit.terrain[0])
    return max(header.above_cm, header.below_cm)


def _text_with(fit: Lists, **header_values: int) -> str:
    header = terrain_header(fit.terrain[0])._replace(**header_values)
    return pack(fit._replace(terrain=(np.array(header), fit.terrain[1])))


def _best_fit(
    text: str, surface: Surface, coverage: Coverage, boxes_m: Sequence[Box], least_m: Box
) -> Lists:
    """Fit the terrain to the first box, unless the last keeps the ground much better."""
    wide, narrow = (_extent(least_m, box_m, coverage) for box_m in (boxes_m[0], boxes_m[-1]))
    fit = terrain_lists(text, surface, wide, coverage.unknown_m)
    if _error_cm(fit) <= COARSE_CM or narrow.wanted_m == wide.wanted_m:
        return fit
    finer = terrain_lists(text, surface, narrow, coverage.unknown_m)
    return finer if _error_cm(finer) <= max(COARSE_CM, _error_cm(fit) / _WORTH_NARROWING) else fit


def with_surface(
    text: str,
    surface: Surface,
    coverage: Coverage,
    boxes_m: Sequence[Box],
    launch_m: Place | None,
    filled_share: float,
) -> str:
    """Return the text with this terrain in the place of any that it had.

    `boxes_m` are those of `grid_boxes` that the surface spans. They must hold any `launch_m`.
    """
    least_m = _taking_in(_field_box(ground_of(text)), launch_m, 1)
    fit = _best_fit(text, surface, coverage, boxes_m, least_m)
    return _text_with(fit, filled_share=math.ceil(filled_share * WHOLE_SHARE))


def with_terrain_of(text: str, whole: Ground) -> str:
    """Return the text of a part of a field, with the whole one's terrain, gaps and credit."""
    if (kept := whole.terrain) is None:
        return text
    ground, header = ground_of(text), terrain_header(unpack(whole.text).terrain[0])
    grid_m = moved_shape(shapely.box(*kept.bounds_m), whole.place, ground.place)
    boxes_m, least_m = grid_boxes(ground), _field_box(ground)
    if ground.centre == whole.centre:  # the grid may reach out to a launch
        boxes_m = [_taking_in(_taking_in(least_m, kept.bounds_m[:2], 0), kept.bounds_m[2:], 0)]
    window_m = window_box(boxes_m[0])
    points_m = samples_over(window_m)
    cells = (moved_points(points_m, ground.place, whole.place) - kept.bounds_m[:2]) / kept.step_m
    surface = Surface.placed(kept.heights_m + header.ground_m, points_m, cells)
    unknown_m = shapely.box(*window_m).difference(grid_m)
    if whole.gaps is not None:
        unknown_m = unknown_m.union(mended(moved_shape(whole.gaps, whole.place, ground.place)))
    fit = _best_fit(text, surface, Coverage(grid_m, grid_m.bounds, unknown_m), boxes_m, least_m)
    added, errors = terrain_header(fit.terrain[0]), ("above_cm", "below_cm", "rms_error_cm")
    sums = {key: getattr(header, key) + getattr(added, key) for key in errors}
    if ground.centre != whole.centre:  # heights count from the new centre, which is off as well
        sums["above_cm"] += header.below_cm
        sums["below_cm"] += header.above_cm
    fit = fit._replace(credit=unpack(whole.text).credit)
    return _text_with(fit, **sums, cell_cm=header.cell_cm, filled_share=header.filled_share)
