"""One boundary from the shapes of a field's files, or from those that the user picks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from ....results import Note
from ...bounds import MAX_LISTED_PARCELS
from ...editing import Picks, list_parcels, nearest_is_picked, picked_parcels
from ...field import Parcel
from ...geometry.frame import Area, LonLat, median_place, mended, points_to_local
from ..layer import naming
from .outlines import check_crossings, polygons_of, union_of
from .sorting import Sorted, converted_polygons

_MOST_NAMED = 12


@dataclass(frozen=True)
class Drawing:
    """Each polygon that encloses an area, in metres about `origin`."""

    origin: LonLat
    areas: NDArray[np.object_]
    names: list[str]
    mends: int


def draw(parts: Sequence[Sorted]) -> Drawing:
    """The parts lose their polygons that enclose nothing."""
    shaped = [part for part in parts if part.polygons]
    if not shaped:
        return Drawing((0.0, 0.0), np.zeros(0, object), [], 0)
    drawn = [each for part in shaped for each in part.polygons]
    origin = median_place(np.vstack([rings[0] for _, rings in drawn]))
    drawn = converted_polygons(lambda each: points_to_local(origin, each), drawn)
    with naming(shaped[0].layer.name):
        check_crossings([ring for _, rings in drawn for ring in rings])
    areas, were_mended = polygons_of([rings for _, rings in drawn])
    has_area = shapely.area(areas) >= 1e-4
    _keep(shaped, has_area, "no_area")
    names = [part.layer.names.get(row, "") for part in shaped for row, _ in part.polygons]
    return Drawing(origin, areas[has_area], names, int(were_mended[has_area].sum()))


def _keep(parts: Sequence[Sorted], flags: NDArray[np.bool_], code: str) -> None:
    stays = iter(flags.tolist())
    for part in parts:
        marked = [(each, next(stays)) for each in part.polygons]
        part.layer.leave_out(code, [row for (row, _), is_kept in marked if not is_kept])
        part.polygons = [each for each, is_kept in marked if is_kept]


def pick(
    parts: Sequence[Sorted], drawing: Drawing, picks: Picks | None
) -> tuple[Drawing, tuple[Parcel, ...]]:
    """What is left of the drawing, and all its parcels. The parts lose what is not picked."""
    count = len(drawing.areas)
    picked = np.ones(count, bool) if picks is None else picked_parcels(picks, count)
    listed: tuple[Parcel, ...] = ()
    if 2 <= count <= MAX_LISTED_PARCELS:
        listed = list_parcels(drawing.origin, drawing.areas, drawing.names, picked)
    if picked.all():
        return drawing, listed
    _keep(parts, picked, "other_parcel")
    for part in parts:
        points_m = points_to_local(drawing.origin, part.positions)
        part.leave_out("other_parcel", ~nearest_is_picked(drawing.areas, picked, points_m))
    return draw(parts), listed


def parcel_notes(parcels: Sequence[Parcel]) -> list[Note]:
    if not parcels or not all(parcel.kept for parcel in parcels):
        return []
    named = [
        f"{each.number} ({f'“{each.name}”, ' if each.name else ''}{each.area_ha:,.2f} ha)"
        for each in parcels[:_MOST_NAMED]
    ]
    more = " and more" if len(parcels) > _MOST_NAMED else ""
    text = (
        f"All {len(parcels):,} shapes were taken as the field: {', '.join(named)}{more}. "
        "To keep only some, choose their numbers, such as parcels=1,2."
    )
    return [Note("parcels", text)]


def boundary_of(drawing: Drawing) -> tuple[Area | None, list[Note]]:
    if not len(drawing.areas):
        return None, []
    boundary, notes = mended(union_of(drawing.areas)), []
    if drawing.mends:
        text = f"Outlines that cross themselves were mended: {drawing.mends:,}."
        notes.append(Note("mended", text))
    if (overlap_m2 := shapely.area(drawing.areas).sum() - boundary.area) > 0.001 * boundary.area:
        text = f"The shapes overlap by {overlap_m2 / 1e4:,.2f} ha, which is counted once."
        notes.append(Note("overlap", text))
    return boundary, notes
