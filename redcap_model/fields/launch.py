"""The launch that a user gives, as a latitude and longitude or in metres from a field's centre."""

import math
import re

from ..inputs.spec import InputError, quote
from .coordinates import CellError, angle_pair, split_pair
from .geometry.frame import LonLat, Place
from .geometry.ground import Ground

FARTHEST_LAUNCH_M = 50_000  # beyond the field. A place farther than this is a typing error

_SAME_PLACE_M = 1.0
_LABEL = re.compile(r"\b(lat|lon|lng)[a-z]*\b\.?\s*[:=]?", re.IGNORECASE)
_EXAMPLES = (
    "Write the latitude and then the longitude, as in 48.25, 11.43 or 48°15'00\"N 11°25'48\"E."
)

Launch = str | tuple[float, float]  # the latitude first, as people write it


def _halves(text: str) -> tuple[str, str]:
    try:
        return split_pair(text)
    except CellError:
        # Whole degrees, or minutes and seconds with a sign in the place of a hemisphere.
        for separator in (r"\s*[;/]\s*", r",\s+", ",", r"\s+(?=[-+−]?\d+\s*[°º])", r"\s+"):
            if len(halves := re.split(separator, text.strip("()[] "))) == 2:
                return halves[0], halves[1]
        raise


def typed_lon_lat(text: str) -> LonLat:
    """Return the longitude and latitude of a typed place, which starts with its latitude.

    Hemispheres (`11.43E 48.25N`) and labels (`lon 11.43, lat 48.25`) overrule that order.
    """
    labels = [label.lower() for label in _LABEL.findall(text)]
    bare = _LABEL.sub(" ", text).strip().removeprefix("geo:").removeprefix("@")
    try:
        first, second = _halves(bare)
        starts_with_lon = bool(labels) and labels[0] != "lat"
        lon, lat = angle_pair(first, second) if starts_with_lon else angle_pair(second, first)
    except CellError:
        raise InputError(f"launch={quote(text)} cannot be read as a place. {_EXAMPLES}") from None
    if abs(lat) > 90 or abs(lon) > 180:
        raise InputError(
            f"launch={quote(text)} is not a place: a latitude is from -90 to 90, and a longitude "
            f"from -180 to 180. {_EXAMPLES}"
        )
    return lon, lat


def _beyond_field_m(ground: Ground, lon: float, lat: float) -> float:
    if abs(lat) > 90:
        return math.inf
    return math.hypot(*ground.from_lon_lat(lon, lat)) - ground.radius_m


def _typed_place_m(ground: Ground, text: str) -> tuple[float, float]:
    lon, lat = typed_lon_lat(text)
    if ground.centre is None:
        raise InputError(
            "This field has no place on Earth, so its launch cannot be a latitude and longitude. "
            "Give launch_east and launch_north in metres, or read the field from a file."
        )
    if (beyond_m := _beyond_field_m(ground, lon, lat)) > FARTHEST_LAUNCH_M:
        slips = [
            ("The latitude comes first", lat, lon),
            *(("South and west take a minus sign", e * lon, n * lat)
              for e, n in ((-1, 1), (1, -1), (-1, -1))),
        ]  # fmt: skip
        hints = [
            f"{slip}: did you mean {meant_lat:.7g}, {meant_lon:.8g}?"
            for slip, meant_lon, meant_lat in slips
            if _beyond_field_m(ground, meant_lon, meant_lat) <= FARTHEST_LAUNCH_M
        ]
        centre = f"The field's centre is at {ground.centre[1]:.5f}, {ground.centre[0]:.5f}."
        raise InputError(
            f"launch={quote(text)} is {beyond_m / 1000:,.0f} km from the field. "
            f"{hints[0] if hints else centre}"
        )
    east_m, north_m = ground.from_lon_lat(lon, lat)
    return round(float(east_m), 2) + 0.0, round(float(north_m), 2) + 0.0


def given_launch_m(
    ground: Ground, launch: str | None, launch_east: float | None, launch_north: float | None
) -> tuple[float, float] | None:
    """Return the metres east and north of the centre that a flight's launch keys give, if any."""
    offsets_m = launch_east or 0.0, launch_north or 0.0
    has_offsets = launch_east is not None or launch_north is not None
    if (beyond_m := math.hypot(*offsets_m) - ground.radius_m) > FARTHEST_LAUNCH_M:
        raise InputError(
            f"launch_east={offsets_m[0]:.0f} with launch_north={offsets_m[1]:.0f} is "
            f"{beyond_m / 1000:,.1f} km from the field, and a launch must be within "
            f"{FARTHEST_LAUNCH_M / 1000:g} km. Give both in metres from the field's centre."
        )
    if not launch:
        return offsets_m if has_offsets else None
    typed_m = _typed_place_m(ground, launch)
    if has_offsets and math.dist(typed_m, offsets_m) > _SAME_PLACE_M:
        raise InputError(
            f"The launch is given twice, as two places: launch={quote(launch)}, and "
            f"launch_east={offsets_m[0]:g} with launch_north={offsets_m[1]:g}. Keep one of them."
        )
    return typed_m


def launch_lon_lat(
    ground: Ground, launch: str | None, launch_east: float | None, launch_north: float | None
) -> LonLat | None:
    """Return the longitude and latitude that a flight's launch keys give.

    It is None if none of them is given, or if they are metres on a field with no place on Earth.
    """
    place_m = given_launch_m(ground, launch, launch_east, launch_north)
    if place_m is None or ground.centre is None:
        return None
    lon, lat = ground.to_lon_lat(*place_m)
    return round(float(lon), 7), round(float(lat), 7)


def launch_place_m(ground: Ground, launch: Launch | None, launch_m: Place | None) -> Place | None:
    """Return the launch from a latitude and longitude, or else from metres off the centre."""
    if isinstance(launch, tuple | list):
        if len(launch) != 2:
            raise InputError(f"launch={quote(launch)} is not a latitude and a longitude.")
        launch = ", ".join(f"{x:.8f}" if isinstance(x, float) else str(x) for x in launch)
    if ground.centre is not None and (text := str(launch or "").strip()):
        east_m, north_m = ground.from_lon_lat(*typed_lon_lat(text))
        return float(east_m), float(north_m)
    if launch_m is None:
        return None
    try:
        x, y = map(float, launch_m)
    except (TypeError, ValueError):
        x = y = math.nan
    if not math.isfinite(x + y):
        raise InputError(f"launch_m={quote(launch_m)} is not two numbers: metres east and north.")
    return x, y
