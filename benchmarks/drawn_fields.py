"""Fields that are drawn in metres, for the benchmarks and the tests."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike

from redcap_model.arrays import Floats
from redcap_model.fields.bounds import HEIGHT_RANGE_M
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.codec.encoding import text_of
from redcap_model.fields.codec.heights import GridExtent
from redcap_model.fields.codec.packing import pack
from redcap_model.fields.codec.zones import gap_lists
from redcap_model.fields.edits import add_zones, with_lists
from redcap_model.fields.field import Field, field_from_text
from redcap_model.fields.geometry.frame import LonLat, mended, moved_points, points_to_degrees
from redcap_model.fields.geometry.surface import Surface, samples_over
from redcap_model.fields.geometry.zones import Zone, moved_shape
from redcap_model.fields.relief import grid_boxes, terrain_lists, window_box
from redcap_model.inputs.spec import InputError

Elevation = Callable[[Floats, Floats], ArrayLike]

_DRAWN_CELLS = 500


def with_drawn_terrain(text: str, origin: LonLat, elevation: Elevation) -> str:
    """`elevation` gives heights above sea level, from metres east and north of `origin`."""
    ground = ground_of(text)
    box_m = grid_boxes(ground)[-1]
    points_m = samples_over(window_box(box_m))
    drawn_m = moved_points(points_m, ground.place, origin)
    corner_m, cell_m = drawn_m.min(axis=0), np.ptp(drawn_m, axis=0).max() / _DRAWN_CELLS
    east_m, north_m = np.meshgrid(*(corner_m[:, None] + cell_m * np.arange(_DRAWN_CELLS + 1)))
    heights_m = np.asarray(elevation(east_m, north_m), float) + np.zeros(east_m.shape)
    low_m, high_m = HEIGHT_RANGE_M
    if not ((heights_m >= low_m) & (heights_m <= high_m)).all():
        raise InputError(f"Elevations must be from {low_m:,} to {high_m:,} m.")
    surface = Surface.placed(heights_m, points_m, (drawn_m - corner_m) / cell_m)
    return pack(terrain_lists(text, surface, GridExtent(box_m, box_m, box_m), shapely.Polygon()))


def field_from_local(
    centre: LonLat,
    boundary: shapely.Geometry | None = None,
    positions_m: ArrayLike | None = None,
    tracks: bool = False,
    elevation: Elevation | None = None,
    zones: Sequence[Zone] = (),
    gaps: shapely.Geometry | None = None,
) -> Field:
    """Return the field that is drawn in metres east and north of `centre`, which is (lon, lat).

    Like any other, the result has its own centre: that of its smallest enclosing circle.
    `elevation` takes arrays of the drawing's east and north, and gives heights above sea level.
    `zones` are drawn in the same metres. So is `gaps`, the area where those heights are a guess.
    """
    points_m = np.reshape(np.asarray([] if positions_m is None else positions_m, float), (-1, 2))
    area = None if boundary is None else mended(boundary)
    if (area is not None and area.is_empty) or (area is None and not len(points_m)):
        raise InputError("A field needs a boundary that encloses an area, or positions.")
    if not (np.isfinite(points_m).all() and abs(centre[0]) <= 180 and abs(centre[1]) <= 90):
        raise InputError("A field needs finite positions, and a centre given as (lon, lat).")
    kind = "boundary" if not len(points_m) else "tracks" if tracks else "fixed"
    text = text_of(kind, centre, area, points_to_degrees(centre, points_m))
    text = add_zones(text, zones, centre)
    if elevation:
        text = with_drawn_terrain(text, centre, elevation)
    if gaps is not None:
        gaps_m = mended(moved_shape(mended(gaps), centre, ground_of(text).place))
        text = with_lists(text, gaps=gap_lists(gaps_m))
    return field_from_text(text)
