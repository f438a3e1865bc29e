"""What makes a flight that holds by the model amber: a thin margin, or devices that move."""

import math

from ...inputs.flight_options import AUTO_MARGIN
from ...inputs.scenario import is_given
from ...results import Caution
from ..designs import FlightDesign
from ..request import FlightRequest

# Under the 7 dB by which the kindest measurements of low links were worse than the model.
SAFE_MARGIN_DB = 6.0


def _thin_margin(request: FlightRequest, found: FlightDesign) -> Caution | None:
    if (margin_db := found.task.radios.margin_db) >= SAFE_MARGIN_DB or found.limit:
        return None
    kept = f"only {margin_db:g} dB of" if margin_db else "no"
    text = (
        f"This flight has {kept} margin for a radio that is worse than the model. Measured links "
        "at low angles were 7 dB worse or more."
    )
    if request.filled.margin != AUTO_MARGIN:
        return Caution("thin_margin", text, {"margin": AUTO_MARGIN})
    more = " More margin would take another battery, or would not hold."
    return Caution("thin_margin", text + more, {"margin": SAFE_MARGIN_DB})


def wandering_m(request: FlightRequest, found: FlightDesign) -> float:
    """How far a device can go while data is collected, or 0 if that is too little to matter.

    It matters once a device leaves its shadowing, and a good part of its stop's ground.
    """
    schedule = found.schedule
    one_hold_s = found.task.drone.settle_s + float(schedule.work_s[0])
    distance_m = request.scenario.v * (one_hold_s if len(schedule.stops) == 1 else schedule.time_s)
    reach_m = request.ground.radius_m / math.sqrt(len(found.poses))
    shadow_m = found.task.propagation.channel.environment.correlation_m[0]
    return distance_m if distance_m > max(shadow_m, reach_m / 2) else 0.0


def moving_devices(request: FlightRequest, found: FlightDesign) -> Caution | None:
    """For devices that are known to move, and could slip between the stops."""
    do_move = request.ground.kind == "tracks" or is_given(request.scenario, "v")
    if not do_move or len(found.poses) == 1 or not (distance_m := wandering_m(request, found)):
        return None
    text = (
        f"The flight takes the devices to be at rest. At {request.scenario.v:g} m/s, one could go "
        f"{distance_m:,.0f} m while the drone flies its {len(found.poses)} stops, and be missed "
        "at all of them."
    )
    return Caution("moving_devices", text, {"stops": 1} if found.may_take_one_stop else {"v": 0})


def radio_cautions(request: FlightRequest, found: FlightDesign) -> tuple[Caution, ...]:
    """The cautions on the margin and on moving devices that apply."""
    return tuple(filter(None, (_thin_margin(request, found), moving_devices(request, found))))
