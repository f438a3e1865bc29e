"""Deciding which shapes of a field's files are zones, from what the files say of them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ....arrays import Floats
from ....results import Note
from ..attributes import has_radii
from ..layer import Layer
from ..zone_words import Mark, is_plainly_field, mark_of, meaning_of

_MOST_NOTES = 5  # of one kind, for one file
_MOST_COMPARED = 2000  # polygons
_MOST_CORNERS = 5000  # rows of a table that may list the corners of zones
_STRUCTURE_SHARE = 0.05  # of the largest parcel: a polygon this small is no parcel itself
_SURE = "keep_out", "fence"


@dataclass
class Marked:
    """A layer, and the mark of each of its rows that is a keep-out zone or a fence."""

    layer: Layer
    zones: dict[int, Mark] = field(default_factory=dict)


def _hulls(layer: Layer) -> dict[int, BaseGeometry]:
    """Each polygon's hull, in the file's own coordinates."""
    return {
        row: shapely.LineString(rings[0]).convex_hull
        for row, rings in layer.polygons[:_MOST_COMPARED]
        if (np.abs(rings[0]) < 1e12).all()
    }


def _title_mark(layer: Layer) -> Mark | None:
    """What the name of the layer, or else of its file, says of all its shapes."""
    if layer.states_zones:
        return None
    file, _, sheet = layer.name.partition(", sheet ")
    titles = [*layer.titles, sheet, file.rpartition(".")[0] or file, layer.archive]
    title = next((each for each in titles if meaning_of(each)), "")
    return mark_of(title, "the name of its file or layer")


def _holds_its_field(layer: Layer) -> bool:
    """Whether a file that is named for its zones has the field in it too."""
    if any(mark.meaning == "field" for mark in layer.marks.values()):
        return True
    if any(row not in layer.marks and is_plainly_field(name) for row, name in layer.names.items()):
        return True
    hulls = _hulls(layer)
    sure = [
        hulls[row] for row, mark in layer.marks.items() if mark.meaning in _SURE and row in hulls
    ]
    others = [hull for row, hull in hulls.items() if row not in layer.marks]
    return bool(others) and bool(shapely.contains(max(others, key=shapely.area), sure).any())


def _beside_the_field(layer: Layer) -> list[int]:
    """The lines and polygons that nothing marks, and that are not the field or named as one."""
    hulls = _hulls(layer)
    largest = max(hulls, key=lambda row: hulls[row].area, default=0)
    rows = {*hulls, *(line.row for line in layer.lines)} - layer.marks.keys() - {largest}
    return [row for row in rows if meaning_of(layer.names.get(row, "")) != "field"]


def _is_parcel(row: int, hulls: dict[int, BaseGeometry], layer: Layer) -> bool:
    """Whether a polygon that is named like a mast or a power line is a parcel beside others."""
    parcels = [hull for other, hull in hulls.items() if other not in layer.marks]
    if row not in hulls or not parcels:
        return False
    hull = hulls[row]
    is_small = hull.area < _STRUCTURE_SHARE * shapely.area(parcels).max()
    return not is_small and shapely.area(shapely.intersection(hull, parcels)).sum() < hull.area / 2


def _marks_of(layer: Layer, may_guess: bool) -> tuple[dict[int, Mark], dict[int, Mark]]:
    """The rows that are zones, and those that only may be.

    Without `may_guess`, nothing else would be left for the field, so only sure marks count.
    """
    marks, title = dict(layer.marks), _title_mark(layer)
    if title is None and not marks:
        return {}, {}
    rows, own = layer.rows, {mark.meaning for mark in marks.values()}
    if layer.motion.identities:  # a herd's or a bird's fixes, whatever it is called
        marks = {row: mark for row, mark in marks.items() if mark.meaning != "structure"}
    doubts = {}
    if title and title.meaning == "fence":
        if "fence" not in own:
            marks = {row: title for row, _ in layer.polygons} | marks
            marks = {line.row: title for line in layer.lines if not line.timed} | marks
    elif title and (unmarked := sorted(rows - marks.keys())):
        is_mixed = _holds_its_field(layer) or (not may_guess and own.intersection(_SURE))
        if title.meaning == "keep_out" and is_mixed and "keep_out" in own:
            doubts = dict.fromkeys(_beside_the_field(layer), title)  # it marks zones one by one
        elif title.meaning == "mention" or is_mixed:
            doubts = {} if own.intersection(_SURE) else {unmarked[0]: title}
        else:
            marks |= dict.fromkeys(unmarked, title)
    if title and title.meaning == "keep_out" and not _holds_its_field(layer) and may_guess:
        marks |= {row: title for row, mark in marks.items() if mark.meaning not in _SURE}
    hulls = _hulls(layer) if "structure" in own else {}
    zones = {}
    for row, mark in marks.items():
        if mark.meaning in _SURE:
            zones[row] = mark
        elif mark.meaning == "structure" and may_guess and not _is_parcel(row, hulls, layer):
            zones[row] = mark._replace(meaning="keep_out")
        elif mark.meaning != "field" and row in rows:
            doubts[row] = mark
    return zones, doubts


def _doubt_note(layer: Layer, row: int, mark: Mark) -> Note:
    text = (
        f"In {layer.name}, {layer.unit} {row} was not taken as a zone, although {mark.why}. "
        "If the drone must keep out of it, name it “No-fly zone”, or give it in a keep-out file."
    )
    return Note("zone_doubt", text)


def _given(layer: Layer) -> Marked:
    """Every shape is a keep-out zone, unless the file itself tells its zones from other shapes."""
    mark = Mark("keep_out", "it is in a keep-out file")
    zones = dict.fromkeys(sorted(layer.rows), mark)
    if any(each.meaning == "keep_out" for each in layer.marks.values()):
        zones |= {row: each for row, each in layer.marks.items() if each.meaning == "fence"}
        fields = {row for row, each in layer.marks.items() if each.meaning == "field"}
        layer.drop("not_zone", fields)
        zones = {row: each for row, each in zones.items() if row not in fields}
    return Marked(layer, zones)


def _closed_runs(points: Floats) -> list[range]:
    """The runs of points that come back to their first, having been to two other places."""
    runs: list[range] = []
    seen: dict[tuple[float, float], int] = {}
    for at, (x, y) in enumerate(points.tolist()):
        first = seen.setdefault((x, y), at)
        if at - first >= 3:
            runs.append(range(first, at + 1))
            seen = {}
    return runs


def join_corners(layers: Sequence[Layer], keep_out: Sequence[Layer]) -> None:
    """Where a table lists a zone's corners and ends on the first, make them one polygon."""
    for layer in (*layers, *keep_out):
        if not layer.columns or not 3 <= len(layer.point_rows) <= _MOST_CORNERS or has_radii(layer):
            continue
        title = _title_mark(layer)
        is_given = any(layer is each for each in keep_out)
        is_all = is_given or (title is not None and title.meaning in _SURE)
        sure = {row for row, mark in layer.marks.items() if mark.meaning in _SURE}
        rows = np.array(layer.point_rows)
        own = np.isin(rows, list(sure)) | is_all
        rows, points = rows[own], layer.points[own]
        # Points with different names, or named as masts, are not the corners of one area.
        names = [re.sub(r"\d", "", layer.names.get(row, "")) for row in rows.tolist()]
        runs = [
            run
            for run in _closed_runs(points)
            if len({names[at] for at in run}) == 1 and meaning_of(names[run[0]]) != "structure"
        ]
        joined = {int(rows[at]) for run in runs for at in run}
        if joined:
            layer.remove(joined)
            for run in runs:
                layer.add_polygon(int(rows[run[0]]), [points[run]])
            gone = joined - {int(rows[run[0]]) for run in runs}
            layer.marks = {row: mark for row, mark in layer.marks.items() if row not in gone}
        loose = Counter(name for name, row in zip(names, rows, strict=True) if row not in joined)
        if any(count >= 3 and meaning_of(name) != "structure" for name, count in loose.items()):
            text = (
                f"Rows of {layer.name} were taken as single places. If they are the corners of "
                "a zone or a fence, repeat its first corner after its last."
            )
            layer.notes.append(Note("zone_points", text))


def mark_zones(layers: Sequence[Layer], keep_out: Sequence[Layer], has_field: bool) -> list[Marked]:
    """The zones of each layer. `has_field` says that there is a field already, to add them to."""
    found = [_marks_of(layer, may_guess=True) for layer in layers]
    if not has_field and not any(
        not zones or layer.rows - {row for row, mark in zones.items() if mark.meaning != "fence"}
        for layer, (zones, _) in zip(layers, found, strict=True)
        if not layer.is_empty
    ):
        found = [_marks_of(layer, may_guess=False) for layer in layers]
    for layer, (_, doubts) in zip(layers, found, strict=True):
        layer.notes += [_doubt_note(layer, *each) for each in sorted(doubts.items())[:_MOST_NOTES]]
    marked = [Marked(layer, zones) for layer, (zones, _) in zip(layers, found, strict=True)]
    return marked + [_given(layer) for layer in keep_out]
