"""From a field as it is given to its ground, and from the ground back to the Earth."""

from typing import TypedDict

from ..fields.codec.decoding import canonical_text, ground_of
from ..fields.field import Field
from ..fields.geometry.covering import disc_ground
from ..fields.geometry.ground import Ground
from ..inputs.spec import InputError, quote


def field_argument_text(field: Field | str | None) -> str:
    if not isinstance(field, Field | str | None):
        raise InputError(
            f"field={quote(field)} is not allowed: it must be a Field, as read_field gives, "
            "or a field's text."
        )
    return field.field if isinstance(field, Field) else field or ""


def ground_for(field_text: str, disc_radius_m: float) -> Ground:
    """A field's ground, or without a text the disc."""
    text = canonical_text(field_text)
    return ground_of(text) if text else disc_ground(disc_radius_m)


def printed_lon_lat(
    ground: Ground, east_m: float, north_m: float
) -> tuple[float, float] | tuple[None, None]:
    """To about a centimetre, if the ground has a place on Earth."""
    if ground.centre is None:
        return None, None
    lon, lat = ground.to_lon_lat(east_m, north_m)
    return round(float(lon), 7), round(float(lat), 7)


class PrintedPlace(TypedDict):
    lon: float | None
    lat: float | None
    east_m: float
    north_m: float


def printed_place(ground: Ground, east_m: float, north_m: float) -> PrintedPlace:
    east_m, north_m = round(float(east_m), 2) + 0.0, round(float(north_m), 2) + 0.0
    lon, lat = printed_lon_lat(ground, east_m, north_m)
    return PrintedPlace(lon=lon, lat=lat, east_m=east_m, north_m=north_m)
