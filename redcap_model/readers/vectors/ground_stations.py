"""The areas, fences and zones that drone software saves.

QGroundControl has its .plan. Mission Planner has a .poly for an area, a list of fence items in
the format of its missions (QGC WPL 110), and the older .fen.
"""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import msgspec
import numpy as np
import shapely

from ...arrays import Floats
from ...fields.bounds import Allowance, Limit
from ...fields.geometry.frame import mended, points_to_degrees, points_to_local
from ...fields.geometry.zones import ZoneKind, circle_in_degrees
from ...inputs.spec import InputError, quote
from ..containers import Encoded
from ..layer import Layer, Mark, OtherFormatError
from ..outlines import are_impossible, check_crossings
from .geojson import tidy_json

TextReader = Callable[[str, Encoded, Allowance], list[Layer]]

PLAN_MARK = re.compile(rb'"fileType"\s*:\s*"(Plan|GeoFence)"')

_POLY_START = re.compile(r"#\s*saved\sby\s(APM|Mission)\s?Planner", re.IGNORECASE)
_ITEMS_START = re.compile(r"(\s*#.*\n)*+[\s\"]*QGC\s+WPL\s+\d", re.IGNORECASE)
_OUR_PLAN = "RedCap Beam Explorer"
# MAVLink's MAV_CMD_NAV_FENCE_ commands. Each polygon or circle is an inclusion, or an exclusion.
_POLYGONS, _CIRCLES = {5001: True, 5002: False}, {5003: True, 5004: False}
_OTHER_FENCES = range(5005, 5100)
_ITEM_CELLS = 10  # up to the longitude
_MOST_INCLUSIONS = 100


class _Outline(NamedTuple):
    """An inclusion or an exclusion. Its corners have the longitude first."""

    is_inclusion: bool
    corners: Floats


class _Area(msgspec.Struct):
    polygon: list[list[float]] = []  # latitude first
    inclusion: bool = True


class _Disc(msgspec.Struct):
    center: list[float]
    radius: float


class _Circle(msgspec.Struct):
    circle: _Disc
    inclusion: bool = True


class _Fence(_Area):  # the first version has one polygon, in the place of the lists
    polygons: list[_Area] = []
    circles: list[_Circle] = []


class _Mission(msgspec.Struct):
    items: list[_Area] = []


class _Plan(_Fence, rename="camel"):  # a .fence file is a fence with no plan round it
    mission: _Mission = msgspec.field(default_factory=_Mission)
    geo_fence: _Fence | None = None


def _whole(text: Encoded) -> bytes:
    Limit.PLAN_CHARS.check(len(data := text.utf8()))
    return data


def _corners(lat_lon: Sequence[Sequence[float]]) -> Floats:
    if any(len(corner) < 2 for corner in lat_lon):
        raise InputError("It has a corner with fewer than two coordinates.")
    return np.array([(corner[1], corner[0]) for corner in lat_lon], float).reshape(-1, 2)


def _circle(is_inclusion: bool, lat_lon: Sequence[float], radius_m: float) -> _Outline:
    kind: ZoneKind = "fence" if is_inclusion else "keep_out"
    return _Outline(
        is_inclusion, circle_in_degrees(kind, _corners([lat_lon])[0].tolist(), radius_m)
    )


def _shared_part(outlines: Sequence[Floats]) -> list[list[Floats]]:
    """Return the polygons within all of the outlines, if there are several and they overlap."""
    if not 2 <= len(outlines) <= _MOST_INCLUSIONS or any(
        len(outline) < 3 or are_impossible(outline).any() for outline in outlines
    ):
        return []
    origin = outlines[0][0, 0], outlines[0][0, 1]
    outlines_m = [points_to_local(origin, outline) for outline in outlines]
    check_crossings(outlines_m)
    shared = shapely.intersection_all([mended(shapely.Polygon(each)) for each in outlines_m])
    return [
        [points_to_degrees(origin, shapely.get_coordinates(x)) for x in shapely.get_rings(part)]
        for part in shapely.get_parts(mended(shared))
        if part.area > 1
    ]


def _add_limits(layer: Layer, limits: Sequence[_Outline], first_row: int = 1) -> None:
    layer.states_zones = True
    inclusions = [limit.corners for limit in limits if limit.is_inclusion]
    shared = _shared_part(inclusions)
    if len(inclusions) > 1:
        kept = (
            "so only the part that they share was kept as the fence"
            if shared
            else "but they share no part. Here the drone may be inside any of them"
        )
        text = (
            f"There are {len(inclusions)} inclusion fences in {layer.name}. "
            f"By default ArduPilot keeps a drone inside all of them at once, {kept}."
        )
        layer.add_note("fences_combined", text)
    is_shared = bool(shared)
    for row, (is_inclusion, corners) in enumerate(limits, first_row):
        if is_inclusion and is_shared and not shared:
            continue
        what = "an inclusion" if is_inclusion else "an exclusion"
        layer.marks[row] = Mark("fence" if is_inclusion else "keep_out", f"it is {what} fence")
        if is_inclusion and is_shared:
            layer.add_shape(row, "MultiPolygon", shared)
            shared = []
        elif is_inclusion or len(corners) > 2:
            layer.add_polygon(row, [corners])
        else:
            layer.add_line(row, corners)


def read_plan(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    """Read the areas to survey, the fences to stay inside, and the zones to keep out of."""
    allowance.spend(Limit.RECORDS, text.count("{") + text.count("["))
    try:
        plan = msgspec.json.decode(tidy_json(_whole(text)), type=_Plan, strict=False)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(
            f"It is not a sound QGroundControl plan: {quote(error)}. Save it again."
        ) from None
    surveys, fence = [item for item in plan.mission.items if item.polygon], plan.geo_fence or plan
    allowance.spend(Limit.RINGS, len(fence.circles))
    limits = [
        _Outline(x.inclusion, _corners(x.polygon)) for x in (fence, *fence.polygons) if x.polygon
    ]
    limits += [_circle(x.inclusion, x.circle.center, x.circle.radius) for x in fence.circles]
    if not surveys and not limits:
        raise OtherFormatError(
            "a QGroundControl plan with no survey area and no fence. "
            "Draw one in it, or export the field as KML or GeoJSON"
        )
    layer = Layer(name, "QGroundControl plan", "area", allowance, in_degrees=True)
    for row, area in enumerate(surveys, 1):
        layer.add_polygon(row, [_corners(area.polygon)])
        layer.marks[row] = Mark("field", "it is an area to survey")
    _add_limits(layer, limits, len(surveys) + 1)
    if _OUR_PLAN.encode() in _whole(text):
        note = (
            f"{name} is a mission that this program exported. Its fence was drawn round that "
            "flight, and its zones may be larger than yours. To plan again, read the exported "
            "GeoJSON or KML, which has the field and its zones."
        )
        layer.add_note("mission_fence", note)
    return [layer]


def _number_rows(text: Encoded, allowance: Allowance) -> Iterator[tuple[int, str, list[float]]]:
    """Yield each line that is no comment, with its number, and its numbers if it has only those."""
    allowance.spend(Limit.RECORDS, max(text.count("\n"), text.count("\r")))
    for number, line in enumerate(_whole(text).decode(errors="replace").splitlines(), 1):
        line = line.partition("#")[0].replace('"', "").strip(" \t,;\x00\x1a\xa0")
        if not line or _ITEMS_START.match(line):
            continue
        cells = [cell.strip(",") for cell in line.replace(";", " ").split()]
        cells = cells if len(cells) > 1 else line.split(",")
        try:
            yield number, line, [float(cell.replace(",", ".")) for cell in cells if cell]
        except ValueError:
            yield number, line, []


def _fence_items(layer: Layer, text: Encoded) -> Iterator[tuple[int, int, float, list[float]]]:
    """Yield each item's line, command and first parameter, and its latitude and longitude."""
    for number, line, cells in _number_rows(text, layer.allowance):
        if len(cells) < _ITEM_CELLS or not np.isfinite(cells[3]):
            raise InputError(
                f"Its line {number}, “{quote(line)}”, is not an item of a Mission Planner fence. "
                "Export the fence again."
            )
        if (command := int(cells[3])) in _POLYGONS or command in _CIRCLES:
            yield number, command, cells[4], cells[8:10]
        elif command in _OTHER_FENCES and len(layer.notes) < 3:
            note = (
                f"Line {number} of {layer.name} has the fence command {command}, which is not "
                "read. If it is a circle round the launch, give its radius as max_range."
            )
            layer.add_note("zone_unread", note)


def read_fence_items(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    """A polygon has an item for each corner, and each item says how many corners there are."""
    layer = Layer(name, "Mission Planner fence", "area", allowance, in_degrees=True)
    items, limits = _fence_items(layer, text), []
    for number, command, size, place in items:
        if command in _CIRCLES:
            allowance.spend(Limit.RINGS)
            limits.append(_circle(_CIRCLES[command], place, size))
            continue
        rest = list(itertools.islice(items, int(size) - 1 if 1 <= size < 1e9 else 0))
        if len(rest) + 1 != size or any(item[1:3] != (command, size) for item in rest):
            raise InputError(
                f"The polygon that starts on its line {number} should have {size:g} corners, "
                "but the lines after it do not agree. Export the fence again."
            )
        limits.append(_Outline(_POLYGONS[command], _corners([place, *(item[3] for item in rest)])))
    if not limits:
        raise OtherFormatError(
            "a mission of Mission Planner or QGroundControl, with waypoints and no field or fence. "
            "Export the area as a .poly, KML or Shapefile"
        )
    _add_limits(layer, limits)
    return [layer]


def read_poly(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    """A .poly lists its corners. A .fen has a place to return to first, and then a closed ring."""
    rows = []
    for number, line, cells in _number_rows(text, allowance):
        if len(cells) != 2:
            raise InputError(
                f"Its line {number} has “{quote(line)}” for a latitude and a longitude."
            )
        rows.append(cells)
    has_return = len(rows) > 4 and rows[1] == rows[-1]
    if has_return or name.lower().endswith(".fen"):
        layer = Layer(name, "Mission Planner fence", "area", allowance, in_degrees=True)
        is_only_ring = not has_return and rows[:1] == rows[-1:]
        _add_limits(layer, [_Outline(True, _corners(rows if is_only_ring else rows[1:]))])
    else:
        layer = Layer(name, "Mission Planner polygon", "area", allowance, in_degrees=True)
        layer.add_polygon(1, [_corners(rows)])
    return [layer]


def ground_station_reader(name: str, head: str) -> TextReader | None:
    """Return the reader for one of Mission Planner's files, by its name and its first lines."""
    if _ITEMS_START.match(head):
        return read_fence_items
    is_named = name.lower().endswith((".poly", ".fen"))
    return read_poly if is_named or _POLY_START.match(head) else None
