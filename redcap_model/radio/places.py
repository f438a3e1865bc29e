"""What is asked about a field, with its ground decoded, and that ground's places on Earth."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Self, TypedDict

from ..fields.codec.decoding import canonical_text, ground_of
from ..fields.field import Field
from ..fields.geometry.ground import Ground, disc_ground
from ..inputs.plan_options import GroundOptions
from ..inputs.scenario import Scenario
from ..inputs.spec import InputError, quote


@dataclasses.dataclass(frozen=True)
class FieldRequest:
    """What a hover and a flight are both asked. Each adds groups of options of its own."""

    scenario: Scenario  # under model=3gpp
    ground: Ground
    ground_options: GroundOptions

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """With other values for some keys of a URL. None is a key's default."""
        names = [each.name for each in dataclasses.fields(self) if each.name != "ground"]
        groups = {name: getattr(self, name) for name in names}
        for name, group in groups.items():
            own = {key: value for key, value in changes.items() if key in vars(group)}
            own |= {key: getattr(type(group), key) for key in own if own[key] is None}
            replace = Scenario.replace if name == "scenario" else dataclasses.replace
            groups[name] = replace(group, **own)
        return dataclasses.replace(self, **groups)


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


class PrintedPlace(TypedDict):
    lon: float | None
    lat: float | None
    east_m: float
    north_m: float


def printed_place(ground: Ground, east_m: float, north_m: float) -> PrintedPlace:
    """To about a centimetre, and in degrees too if the ground has a place on Earth."""
    east_m, north_m = round(float(east_m), 2) + 0.0, round(float(north_m), 2) + 0.0
    lon = lat = None
    if ground.centre is not None:
        lon, lat = (round(float(each), 7) for each in ground.to_lon_lat(east_m, north_m))
    return PrintedPlace(lon=lon, lat=lat, east_m=east_m, north_m=north_m)
