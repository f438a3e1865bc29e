"""What the user's actions on the page do to its link, and what they take from the user's work."""

import dataclasses
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Annotated

import msgspec
import shapely
from shapely.geometry.base import BaseGeometry

from redcap_model import Field, InputError
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.edits import (
    lost_parts,
    with_parcels,
    with_zones,
    with_zones_of,
    without_zone,
)
from redcap_model.fields.field import field_from_text, with_devices
from redcap_model.fields.geometry.zones import Zone, ZoneKind
from redcap_model.fields.launch import given_launch_m, launch_lon_lat
from redcap_model.inputs.lessons import LESSONS
from redcap_model.inputs.options import OPTIONS, PLANNING_VIEWS
from redcap_model.inputs.permalinks import (
    LAUNCH_OFFSET_KEYS,
    SCENARIO_KEYS,
    Permalink,
    edit_link,
    read_link,
)
from redcap_model.inputs.query import Pin
from redcap_model.inputs.scenario import PRESETS
from redcap_model.inputs.spec import quote
from redcap_model.summaries.wording import counted

from .link_state import cell_edits, cell_name, flight_band, launch_m, returned_radio

_NEAR_LAUNCH_M = 1000  # beyond the field
_SAME_LAUNCH = 1e-6  # in degrees, or in metres on a rectangle
# The keys that choose the view and its charts.
_CHART_KEYS = OPTIONS.keys() - {"lesson", "field", "measured", "lent", "theme"}

_Metres = Annotated[float, msgspec.Meta(ge=-1e6, le=1e6)]


class _Drawing(msgspec.Struct):
    """As assets/drawing.mjs gives it, with the corners east and north of the field's centre."""

    kind: ZoneKind
    name: str
    corners: Annotated[list[tuple[_Metres, _Metres]], msgspec.Meta(min_length=1)]


def _with_drawing(text: str, drawn: str) -> Field:
    try:
        drawing = msgspec.json.decode(drawn, type=_Drawing)
    except msgspec.DecodeError as error:
        raise InputError(f"The drawing cannot be read: {error}.") from None
    corners = drawing.corners
    shape: BaseGeometry = shapely.Point(corners[0])
    if len(corners) > 1:
        shape = shapely.LineString(corners) if len(corners) == 2 else shapely.Polygon(corners)
    if not shape.is_valid:
        raise InputError("The outline crosses itself. Give the corners in their order around it.")
    return with_zones(text, [Zone(drawing.kind, drawing.name, shape)])


def _without_zone(text: str, number: str) -> Field:
    if not (number.isascii() and number.isdigit() and len(number) < 9):
        raise InputError(f"There is no zone {quote(number)}.")
    return without_zone(text, int(number))


# Each of these edits comes as a key of its own, and gives the field's new text.
_FIELD_EDITS: dict[str, Callable[[str, str], Field]] = {
    "devices": with_devices,
    "parcels": with_parcels,
    "same_zones": lambda text, new_text: with_zones_of(new_text, text),
    "add_zone": _with_drawing,
    "remove_zone": _without_zone,
}


def _without_bad_field(link: Permalink) -> Permalink:
    try:
        if link.options.field:
            field_from_text(link.options.field)
    except InputError as error:
        options = dataclasses.replace(link.options, field="")
        problems = (*link.problems, f"{error} It was left out.")
        return dataclasses.replace(link, options=options, problems=problems)
    return link


def _centre(text: str) -> object:
    return ground_of(text).centre if text else None


def _launch(link: Permalink) -> tuple[float, float] | None:
    """Return the given launch as (lon, lat), or in metres if the field has no place on Earth."""
    text, given = link.options.field, link.flight
    with suppress(InputError):
        if not _centre(text):
            return launch_m(link)
        return launch_lon_lat(ground_of(text), given.launch, given.launch_east, given.launch_north)
    return None


def _carried_launch(link: Permalink, text: str) -> str:
    """Return the link's launch as "latitude, longitude", if it is near the field of this text."""
    place = _launch(link) if _centre(link.options.field) else None
    launch = link.flight.launch or (f"{place[1]}, {place[0]}" if place else "")
    with suppress(InputError):
        if text and (place_m := given_launch_m(ground := ground_of(text), launch, None, None)):
            return launch if math.hypot(*place_m) < ground.radius_m + _NEAR_LAUNCH_M else ""
    return ""


def _is_same_band_and_field(one: Permalink, other: Permalink) -> bool:
    """Say whether what was measured under one link holds under the other. Zones play no part."""
    text, other_text = one.options.field, other.options.field
    with suppress(InputError):  # a carrier outside its band, or a damaged field
        if text != other_text and _centre(text) and _centre(text) == _centre(other_text):
            other_text = with_zones_of(other_text, text).field
        return text == other_text and flight_band(one) == flight_band(other)
    return False


def _screen_edits(edits: dict[str, str]) -> dict[str, str]:
    """Return the edits with what follows if they start a lesson, end one or choose a preset."""
    usual_charts = dict.fromkeys(_CHART_KEYS, "")
    if edits.get("lesson"):
        return usual_charts | {"preset": ""} | edits
    if preset := PRESETS.get(edits.get("preset", "")):
        chart = {} if preset.chart is None else usual_charts | preset.chart
        return chart | {"lesson": ""} | edits
    return edits | ({"lesson": ""} if edits.get("view") in ("lessons", *PLANNING_VIEWS) else {})


def _radio_edits(link: Permalink, edits: dict[str, str]) -> dict[str, str]:
    """The edits with what follows for the radio. `cell` is the choice in the Band control."""
    if "lent" in edits:  # the page itself lends the radio, or takes it back
        return edits
    if "cell" in edits:
        chosen = cell_edits(edits.pop("cell"), link)
        edits = edits | chosen
    is_named = link.options.view != "flight" and cell_name(link) == link.flight.band
    if is_named and edits.keys() & {"carrier_ghz", "preset"}:
        edits = {"band": ""} | edits  # it named the cell that is being left
    if edits.keys() & {"preset", *returned_radio(link)}:
        edits = {"lent": ""} | edits  # a radio that the user has changed is their own
    return edits


def _pinned(pin: Pin) -> object:
    """Return what a pin holds, whatever it is called."""
    return pin.scenario, pin.options


def opened_link(link: Permalink, edits: dict[str, str]) -> Permalink:
    """Return the link after the user's edits.

    The edit `flown` is the query of the flight in which the edit's `measured` values were found.
    """
    link, flown = _without_bad_field(link), edits.pop("flown", "")
    before, edits = link.options.field, _radio_edits(link, _screen_edits(edits))
    if flown and not _is_same_band_and_field(read_link(flown), link):
        raise InputError(
            "These values were measured in another band or over another field. "
            "Open the plan that was flown first."
        )
    if "pin" in edits and _pinned(link.as_pin("", "")) in map(_pinned, link.pins):
        raise InputError("This is pinned already. To rename a pin, type over its name.")
    for key, edit_field in _FIELD_EDITS.items():
        if how := edits.pop(key, ""):
            edits["field"] = edit_field(before, how).field
    if "field" in edits:
        text = edits["field"].strip()
        text = edits["field"] = text and field_from_text(text).field
        # These count from the centre of the field that they were chosen over.
        if _centre(text) is None or _centre(text) != _centre(before):
            offsets = dict.fromkeys(("east", "north", *LAUNCH_OFFSET_KEYS), "")
            has_launch = any(map(edits.get, LAUNCH_OFFSET_KEYS))
            edits = offsets | {"launch": "" if has_launch else _carried_launch(link, text)} | edits
    if edits == {"launch": ""}:  # its box also shows a launch that was given in metres
        edits |= dict.fromkeys(LAUNCH_OFFSET_KEYS, "")
    edited = edit_link(link, edits) if edits else link
    if edits.get("launch"):
        launch_m(edited)  # refuses what is no place near the field
    has_old_marks = edited.options.measured and edits and "measured" not in edits
    if has_old_marks and not _is_same_band_and_field(link, edited):
        return edit_link(edited, {"measured": ""})
    return edited


def _has_own_inputs(link: Permalink) -> bool:
    """Say whether the user has set more than the link's lesson sets, or tells them to move."""
    moves = LESSONS[link.options.lesson].moves if link.options.lesson else ()
    keys = {*SCENARIO_KEYS, *_CHART_KEYS}.difference(["view"], *moves)
    return any(key in keys for key, _ in link.texts().items() - link.lesson_start.items())


def lost_work(before: Permalink, after: Permalink, *, starts_lesson: bool) -> list[str]:
    """Name all that the user had made in one link, and that the next link lacks."""
    before = _without_bad_field(before)
    lost = lost_parts(before.options.field, after.options.field)
    if starts_lesson and _has_own_inputs(before):
        lost.append("your inputs")
    if (old := _launch(before)) and not (
        (new := _launch(after)) and math.dist(old, new) < _SAME_LAUNCH
    ):
        lost.append("the launch")
    old_marks, marks = ({*link.options.measured.split(",")} for link in (before, after))
    if unmarked := old_marks - marks - {""}:
        lost.append(f"the “measured” mark of {counted(len(unmarked), 'value')}")
    kept = [(pin.key, _pinned(pin)) for pin in after.pins]
    return lost + [f"the pin “{p.name}”" for p in before.pins if (p.key, _pinned(p)) not in kept]
