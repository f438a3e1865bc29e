"""A flight, asked for from Python."""

from ..fields.field import Field
from ..inputs.flight_options import FLIGHT_OPTIONS, FlightOptions
from ..inputs.plan_options import GROUND_OPTIONS, LIMITS, GroundOptions, Limits
from ..inputs.scenario import INPUTS, Scenario, scenario_or_default
from ..inputs.spec import InputError, unknown_key_error
from ..radio.places import field_argument_text
from .flight_result import Flight
from .flights import find_flight
from .remedies import with_remedies
from .request import flight_request

Number = float | str | None
Count = int | str | None
Switch = bool | str | None


def flight(
    scenario: Scenario | None = None, field: Field | str | None = None, *,
    band: str | None = None, payload: Number = None, device_power: Number = None,
    device_gain: Number = None, device_noise: Number = None, device_draw: Number = None,
    gnb_noise: Number = None, attach_snr: Number = None, uplink_share: Number = None,
    max_beams: Count = None, low_loss: Number = None, shadowing: Number = None,
    cautious: Switch = None, margin: Number = None, spare_time: Number = None,
    drone: str | None = None, drone_mass: Number = None, battery: Number = None,
    endurance: Number = None, hover_power: Number = None,
    radio_mass: Number = None, radio_draw: Number = None,
    cruise: Number = None, climb: Number = None, descent: Number = None, wind: Number = None,
    settle: Number = None, reserve: Number = None, max_sorties: Count = None,
    clearance: Number = None, launch: str | tuple[float, float] | None = None,
    launch_east: Number = None, launch_north: Number = None, stay: str | None = None,
    buffer: Number = None, max_range: Number = None, flat: Switch = None, stops: Count = None,
    max_height: Number = None, max_antennas: Count = None,
    along: Count = None, across: Count = None, height: Number = None,
    canopy: Number = None, canopy_db_m: Number = None, rain: Number = None, sky: str | None = None,
    **unknown: object,
) -> Flight:  # fmt: skip
    """The flight with the least energy that collects the data in `confidence` of drops.

    `field` is a `Field` or its text. Without one, the field is the scenario's disc. The keywords
    are the keys of docs/reference.md, as numbers or typed text ("5 MB"). None is a key's default.
    `stops`, `height`, `along` and `across` fix a part of the flight. `launch` is a latitude and a
    longitude, in that order. For a flight that is to be flown, give `cautious=True`.
    """
    given = dict(locals())
    if isinstance(launch, tuple | list):
        given["launch"] = ", ".join(map(str, launch))
    for key, value in unknown.items():
        if key in INPUTS:
            raise InputError(f"{key} belongs to the scenario. Write flight(Scenario({key}=...)).")
        raise unknown_key_error(key, value, LIMITS | GROUND_OPTIONS | FLIGHT_OPTIONS)
    request = flight_request(
        scenario_or_default(scenario),
        field_argument_text(field),
        Limits(**{key: given[key] for key in LIMITS}),
        GroundOptions(**{key: given[key] for key in GROUND_OPTIONS}),
        FlightOptions(**{key: given[key] for key in FLIGHT_OPTIONS}),
    )
    return with_remedies(find_flight(request))
