"""Giving a field its terrain."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..arrays import Floats
from ..inputs.spec import InputError
from .bounds import HEIGHT_RANGE_M, MAX_TERRAIN_RADIUS_M
from .codec.decoding import ground_of, unpack_field
from .codec.encoding import ROOM_BITS, lists_within
from .codec.height_fitting import FEWEST_STEPS, fit_terrain
from .codec.heights import GROUND_OFFSET_CM, WHOLE_SHARE, terrain_header
from .codec.packing import pack, size_bits
from .geometry.frame import LonLat, points_to_degrees, points_to_local
from .geometry.ground import Ground
from .geometry.surface import Box, Surface, samples_over

Elevation = Callable[[Floats, Floats], ArrayLike]

_MARGIN_SHARE, _LEAST_MARGIN_M = 0.1, 50  # for a launch beside the field
_HEADER_BITS = 700  # the terrain's header takes less than that
_DRAWN_CELLS = 500


def outline_of(ground: Ground) -> BaseGeometry:
    """What counts as within the field: its boundary, and the hull of positions outside that."""
    hull = shapely.MultiPoint(ground.positions_m).convex_hull if len(ground.weights) else None
    if ground.boundary is None or hull is None:
        return ground.boundary or hull or shapely.Point(0, 0)
    if shapely.intersects_xy(ground.boundary, *ground.positions_m.T).all():
        return ground.boundary
    return ground.boundary.union(hull.buffer(0.01))


def _grown(box_m: Box, by_m: float) -> Box:
    return box_m[0] - by_m, box_m[1] - by_m, box_m[2] + by_m, box_m[3] + by_m


def grid_box(ground: Ground, data_m: Box | None = None) -> Box:
    """The field and its centre, and a margin as far as there are data."""
    west, south, east, north = outline_of(ground).bounds
    field_m = _grown((min(west, 0), min(south, 0), max(east, 0), max(north, 0)), 1)
    widest_m = _grown(field_m, max(_MARGIN_SHARE * ground.radius_m, _LEAST_MARGIN_M))
    limits_m = np.minimum(field_m, widest_m), np.maximum(field_m, widest_m)
    west, south, east, north = np.clip(data_m or widest_m, *limits_m).tolist()
    return west, south, east, north


def window_box(ground: Ground) -> Box:
    """All that a grid can reach, as its last step may overhang its box."""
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
    west, south, east, north = box_m = grid_box(ground)
    return _grown(box_m, max(east - west, north - south) / FEWEST_STEPS + 1)


def _fitted_text(text: str, surface: Surface, data_m: Box | None, **known: int) -> str:
    """`known` holds header values of the surface itself, of which the errors add to the grid's."""
    ground = ground_of(text)
    lists = lists_within(text, ROOM_BITS // 2)
    ground_cm = round(100 * float(surface.at(np.zeros((1, 2)))[0]))
    room_bits = ROOM_BITS - _HEADER_BITS - size_bits(*lists[1:])
    header, residuals = fit_terrain(surface, ground_cm / 100, grid_box(ground, data_m), room_bits)
    values = {"cell_cm": round(100 * surface.cell_m)}
    values |= {key: getattr(header, key) + value for key, value in known.items()}
    header = dataclasses.replace(
        header,
        ground_cm=ground_cm + GROUND_OFFSET_CM,
        relief_cm=round(100 * surface.relief_m(outline_of(ground))),
        **values,
    )
    return pack([*lists, header.values, residuals])


def with_surface(text: str, surface: Surface, data_m: Box, filled_share: float) -> str:
    """The text with this terrain in the place of any that it had."""
    return _fitted_text(text, surface, data_m, filled_share=math.ceil(filled_share * WHOLE_SHARE))


def _seen_from(origin: LonLat, ground: Ground, points_m: Floats) -> Floats:
    assert ground.centre is not None
    return points_to_local(origin, points_to_degrees(ground.centre, points_m))


def with_drawn_terrain(text: str, origin: LonLat, elevation: Elevation) -> str:
    """`elevation` gives heights above sea level, from metres east and north of `origin`."""
    ground = ground_of(text)
    points_m = samples_over(window_box(ground))
    drawn_m = _seen_from(origin, ground, points_m)
    corner_m, cell_m = drawn_m.min(axis=0), np.ptp(drawn_m, axis=0).max() / _DRAWN_CELLS
    east_m, north_m = np.meshgrid(*(corner_m[:, None] + cell_m * np.arange(_DRAWN_CELLS + 1)))
    heights_m = np.asarray(elevation(east_m, north_m), float) + np.zeros(east_m.shape)
    low_m, high_m = HEIGHT_RANGE_M
    if not ((heights_m >= low_m) & (heights_m <= high_m)).all():
        raise InputError(f"Elevations must be from {low_m:,} to {high_m:,} m.")
    surface = Surface.placed(heights_m, points_m, (drawn_m - corner_m) / cell_m)
    return _fitted_text(text, surface, None)


def with_terrain_of(text: str, whole: Ground) -> str:
    """The text of a part of a field, with what the whole one keeps of its terrain, if any."""
    if (kept := whole.terrain) is None or whole.centre is None:
        return text
    ground, header = ground_of(text), terrain_header(unpack_field(whole.text)[1][5])
    points_m = samples_over(window_box(ground))
    cells = (_seen_from(whole.centre, ground, points_m) - kept.bounds_m[:2]) / kept.step_m
    surface = Surface.placed(kept.heights_m + header.ground_m, points_m, cells)
    last_row, last_column = np.array(kept.heights_m.shape) - 1
    corners_m = surface.to_local.of_points(np.array([0, last_column]), np.array([0, last_row]))
    west, south, east, north = corners_m.T.ravel().tolist()
    inherited = ("above_cm", "below_cm", "rms_error_cm", "cell_cm", "filled_share")
    known = {key: getattr(header, key) for key in inherited}
    return _fitted_text(text, surface, (west, south, east, north), **known)
