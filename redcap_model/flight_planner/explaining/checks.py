"""The parts of a flight's verdict that judge the radio and the drone."""

from ...physics.standards import standard_check
from ...results import Check
from ..designs import FlightDesign
from ..drone import excesses
from ..request import FlightRequest


def _span(time_s: float) -> str:
    return f"{time_s:.0f} s" if time_s < 90 else f"{time_s / 60:,.0f} min"


def _radio(found: FlightDesign, name: str, needed_db: float, verb: str) -> Check:
    spare_db, margin_db = found.level_db - needed_db, found.task.radios.margin_db
    if found.short_db and spare_db < 0:
        text = f"Too few devices {verb}: the {name} is {max(-spare_db, 0.1):.1f} dB short"
        return Check(
            name, False, text + (f", with {margin_db:g} dB of margin." if margin_db else ".")
        )
    beyond = f" beyond the margin of {margin_db:g} dB" if margin_db else ""
    text = f"Enough devices {verb}, with {max(spare_db, 0):.1f} dB to spare{beyond}."
    return Check(name, True, text)


def _standard(request: FlightRequest, found: FlightDesign) -> Check:
    band, scenario = request.band, request.flown
    half_ghz, (low_ghz, high_ghz) = scenario.bandwidth_mhz / 2000, band.range_ghz
    if low_ghz <= round(scenario.carrier_ghz - half_ghz, 9) <= round(high_ghz - 2 * half_ghz, 9):
        return standard_check(scenario, len(found.beams), found.pt_dbm, band.name)
    text = (
        f"The cell is {scenario.bandwidth_mhz:g} MHz wide, and reaches outside {band.name}. "
        f"Keep carrier_ghz from {low_ghz + half_ghz:g} to {high_ghz - half_ghz:g} GHz."
    )
    return Check("standard", False, text)


def _past_one_battery(found: FlightDesign) -> str:
    drone, scheduler = found.task.drone, found.scheduler
    battery_s, trip_s = drone.budget_j / drone.hold_w, scheduler.trip_j / drone.hold_w
    usable = f"A battery lasts {_span(battery_s)} above its reserve"
    if scheduler.ends_j + scheduler.settle_j >= drone.budget_j:
        rising = _span(scheduler.ends_s + drone.settle_s)
        return f"{usable}, and it takes {rising} just to rise, settle and land."
    if trip_s >= 0.9 * battery_s:
        return f"{usable}, and the trip to the farthest stop and back takes {_span(trip_s)}."
    payload_s = float(found.task.radios.payload_s(found.deciding_gain_db))
    if trip_s + payload_s >= battery_s:
        return (
            f"{usable}. A payload goes whole at one stop, and the slowest that must be collected "
            f"takes {_span(payload_s)}."
        )
    return f"{usable}, and the data takes {_span(found.schedule.time_s)} to collect."


def _battery(request: FlightRequest, found: FlightDesign) -> Check:
    drone, energies_j = found.task.drone, found.schedule.energies_j
    if too_much := excesses(request.options):
        return Check("battery", False, " ".join(each.text for each in too_much))
    if energies_j.max() > drone.budget_j:
        return Check("battery", False, _past_one_battery(found))
    if len(energies_j) > (most := found.task.max_sorties):
        text = f"The flight takes {len(energies_j)} sorties, past the limit of {most}."
        return Check("battery", False, text)
    share = energies_j.max() / drone.battery_j
    which = "The flight" if len(energies_j) == 1 else f"The longest of {len(energies_j)} sorties"
    usable = 1 - request.options.reserve
    text = f"{which} takes {share:.0%} of a battery, and {usable:.0%} may be used."
    return Check("battery", found.limit != "battery", text)


def flight_checks(request: FlightRequest, found: FlightDesign) -> tuple[Check, ...]:
    """Whether each part of the verdict holds, and why."""
    radios = found.task.radios
    return (
        _radio(found, "downlink", radios.sensitivity_dbm - radios.limit_dbm, "can hear the drone"),
        _radio(found, "uplink", radios.uplink.needed_gain_db, "can attach"),
        _standard(request, found),
        _battery(request, found),
    )
