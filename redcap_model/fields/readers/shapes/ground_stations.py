"""The areas that drone software saves: QGroundControl's .plan and Mission Planner's .poly."""

import re

import msgspec

from ....inputs.spec import InputError, quote
from ...bounds import MAX_ITEM_CHARS, Allowance, Limit, TooLargeError
from ..decoding import Encoded
from ..layer import Layer
from ..other_formats import OtherFormatError
from .geojson import tidy_json

PLAN_MARK = re.compile(rb'"fileType"\s*:\s*"Plan"')
POLY_START = re.compile(r"#\s*saved\sby\s(APM|Mission)\s?Planner", re.IGNORECASE)


class _Area(msgspec.Struct):
    polygon: list[tuple[float, float]] = []  # latitude first
    inclusion: bool = True


class _Fence(msgspec.Struct):
    polygons: list[_Area] = []


class _Mission(msgspec.Struct):
    items: list[_Area] = []


class _Plan(msgspec.Struct, rename="camel"):
    mission: _Mission = msgspec.field(default_factory=_Mission)
    geo_fence: _Fence = msgspec.field(default_factory=_Fence)


def _whole(text: Encoded) -> bytes:
    if len(data := text.utf8()) > MAX_ITEM_CHARS:
        raise TooLargeError(MAX_ITEM_CHARS, "characters")
    return data


def read_plan(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    """The areas to survey or, if there are none, the fences to stay within."""
    allowance.spend(Limit.RECORDS, text.count("{") + text.count("["))
    try:
        plan = msgspec.json.decode(tidy_json(_whole(text)), type=_Plan, strict=False)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(
            f"It is not a sound QGroundControl plan: {quote(error)}. Save it again."
        ) from None
    surveys = [item for item in plan.mission.items if item.polygon]
    if not surveys and not any(fence.inclusion for fence in plan.geo_fence.polygons):
        raise OtherFormatError(
            "a QGroundControl plan with no survey area and no fence. "
            "Draw one in it, or export the field as KML or GeoJSON"
        )
    layer = Layer(name, "QGroundControl plan", "area", allowance, in_degrees=True)
    for row, area in enumerate([*surveys, *plan.geo_fence.polygons], 1):
        if row <= len(surveys) or (not surveys and area.inclusion):
            layer.add_polygon(row, [[corner[::-1] for corner in area.polygon]])
        else:
            layer.leave_out("not_boundary", [row])
    return [layer]


def read_poly(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    allowance.spend(Limit.RECORDS, max(text.count("\n"), text.count("\r")))
    corners = []
    for number, line in enumerate(_whole(text).decode(errors="replace").splitlines(), 1):
        if (line := line.strip(" \t\x00\x1a")) and not line.startswith("#"):
            try:
                lat, lon = (float(each.strip(",").replace(",", ".")) for each in line.split())
            except ValueError:
                raise InputError(
                    f"Its line {number} has “{quote(line)}” for a latitude and a longitude."
                ) from None
            corners.append((lon, lat))
    layer = Layer(name, "Mission Planner polygon", "area", allowance, in_degrees=True)
    layer.add_polygon(1, [corners])
    return [layer]
