"""A flight in words and tables: its summary, and the labels of its remedies."""

import math
from collections.abc import Mapping

from ..flights.result import Flight, Place, StopCountCost
from ..inputs.flight_options import AUTO_MARGIN
from ..inputs.spec import format_value
from ..summary import Concern, Offer, Summary, Table, Verdict
from .wording import (
    DECLARED,
    VERDICTS,
    budget_table,
    counted,
    degrees,
    input_value,
    listed,
    offset,
    percent,
    radio_facts,
)

_LIMITS = {
    "downlink": "the downlink",
    "uplink": "the uplink",
    "battery": "the battery",
    "sorties": "the number of sorties",
}
_NO_BREAK = "\u00a0"  # a narrow table wraps its cells, but must keep a number with its unit
_AS_PUBLISHED = "take the drone as its data sheet gives it"
_FROM_THE_FIELD = "launch from the field's centre"
# What a change does: by its key and its value, by a key taken out, or by a key given any value.
_CHOSEN = {
    ("flat", "true"): "take the ground as flat",
    ("cautious", "true"): "be cautious",
    ("margin", AUTO_MARGIN): "add margin",
    ("margin", "0"): "keep no margin",
    ("spare_time", "0"): "keep no spare time",
    ("wind", "0"): "fly in still air",
    ("stay", "inside"): "stay over the field",
    ("stay", "anywhere"): "let the route leave the field",
    ("stops", "1"): "make one stop",
    ("v", "0"): "take the devices to be at rest",
}
_UNDONE = {
    "stops": "free the number of stops",
    "height": "free the height",
    **dict.fromkeys(("along", "across"), "free the panel"),
    "max_height": "fly up to {:g} m",
    "max_antennas": "allow {:g} antennas",
    "max_range": "lift the limit on range",
    **dict.fromkeys(("launch", "launch_east", "launch_north"), _FROM_THE_FIELD),
    **dict.fromkeys(("drone_mass", "battery", "endurance", "hover_power"), _AS_PUBLISHED),
    "carrier_ghz": "",  # it goes with its band
}
_CHANGED = {
    "p_md": "allow {} misses",
    "pt_max": "allow {}",
    "tau": "use devices that detect an SSB at {}",
    "max_antennas": "allow {} antennas",
    "max_sorties": "allow {} sorties",
    "max_height": "fly up to {}",
    "max_range": "fly up to {} from the launch",
    "band": "use band {}",
    "drone": "fly the {}",
    "margin": "keep {} of margin",
    "buffer": "keep {} from zones and fences",
    "wind": "fly in a wind of {} at most",
    "cruise": "cruise at {}",
    "climb": "climb at {}",
    "descent": "descend at {}",
    "radio_mass": "carry a radio of {}",
    "stops": "make {} stops",
    **dict.fromkeys(("launch", "launch_east", "launch_north"), "move the launch"),
}


def duration(time_s: float) -> str:
    """Return words such as "45 s", "4 min" or "2 h 05 min"."""
    if round(time_s) < 90:
        return f"{time_s:.0f} s"
    hours, minutes = divmod(round(time_s / 60), 60)
    return f"{hours:,} h {minutes:02} min" if hours else f"{minutes} min"


def watt_hours(energy_wh: float) -> str:
    """Return words such as "63 Wh" or "8.1 mWh"."""
    for least, unit, size in ((1000, "kWh", 1000), (0.1, "Wh", 1), (1e-4, "mWh", 1e-3)):
        if energy_wh >= least:
            value = energy_wh / size
            return f"{value:,.{0 if value >= 10 else 1 if value >= 1 else 2}f} {unit}"
    return f"{energy_wh * 1e6:.2g} µWh" if energy_wh else "0 Wh"


def data_size(size_kb: float) -> str:
    """Return words such as "100 kB" or "5 MB"."""
    sizes = ((1e6, "GB"), (1e3, "MB"), (1, "kB"), (1e-3, "bytes"))
    size, unit = next((each for each in sizes if size_kb >= each[0]), sizes[-1])
    return f"{size_kb / size:g} {unit}"


def flight_headline(flight: Flight) -> str:
    """Return words such as "3 stops, 4 min, 63 Wh, one battery"."""
    sorties = len(flight.sorties)
    batteries = "one battery" if sorties == 1 else f"{sorties} batteries"
    share = max(sortie.battery_share for sortie in flight.sorties)
    if share > 1 - flight.options.reserve:
        needed = f"{share:.0%} of a battery" if share < 2 else f"{share:,.0f} batteries' worth"
        batteries = f"{needed} in one sortie"
    stops = counted(len(flight.stops), "stop")
    return f"{stops}, {duration(flight.duration_s)}, {watt_hours(flight.energy_wh)}, {batteries}"


def flight_verdict(flight: Flight) -> Verdict:
    """Return the verdict, whose words are such as "Holds, with 2 cautions"."""
    holds = True if flight.verdict_settled else None
    if flight.limit or any(check.holds is False for check in flight.checks):
        holds = False
    count = len(flight.cautions) if holds else 0
    words = VERDICTS[holds] + (f", with {counted(count, 'caution')}" if count else "")
    return Verdict(words, holds, flight.verdict)


def _allowances(flight: Flight) -> str:
    """Return what the flight allows for: a worse radio, slower data and wind."""
    options = flight.options
    kept = (
        (flight.margin_db, f"radio links {flight.margin_db:g} dB worse than the model"),
        (options.spare_time, f"{input_value('spare_time', options.spare_time)} more time for data"),
        (options.wind, f"a wind of {options.number('wind'):g} m/s"),
    )
    if allowed := listed(words for amount, words in kept if amount):
        return f"It allows for {allowed}."
    return "It has no margin and no spare time, and is planned for still air."


def flight_causes(flight: Flight) -> list[str]:
    """Return why a flight is red, in sentences. Any other flight has none."""
    failed = [check.text for check in flight.checks if check.holds is False]
    if flight.limit:
        return [f"The limit is {_LIMITS[flight.limit]}.", *failed]
    if flight.verdict_settled:
        return failed
    confidence = input_value("confidence", flight.scenario.confidence)
    return [*failed, f"{flight.drops:,} drops do not settle a confidence of {confidence}."]


def _build(flight: Flight) -> str:
    lowest, highest = (f"{end(stop.height_m for stop in flight.stops):.0f}" for end in (min, max))
    panel = f"{'an' if flight.along == 8 else 'a'} {flight.along}×{flight.across} panel"
    return (
        f"It hovers {lowest if lowest == highest else f'{lowest} to {highest}'} m above the "
        f"ground, with {panel} and "
        f"{counted(len(flight.beams), 'beam')} at {flight.pt_dbm:g} dBm, in band {flight.band}."
    )


def _evidence(flight: Flight) -> str:
    devices = counted(flight.devices, "device")
    if flight.misses_allowed:
        devices = f"at least {flight.devices - flight.misses_allowed:,} of {devices}"
    else:
        devices = {1: "the device", 2: "both devices"}.get(flight.devices, f"all {devices}")
    low, high = map(percent, flight.reliability_ci95)
    why_not = ""
    if flight.limit in ("downlink", "uplink"):
        why_not = f" On average it collects {percent(flight.collected_share)} of the devices."
        if flight.reliability_ci95[1] >= flight.scenario.confidence:
            why_not = " That is too close: a flight must pass by more than the sampling error."
    is_past_battery = flight.limit in ("battery", "sorties")
    lead = "If the batteries lasted, it would collect" if is_past_battery else "It collected"
    return (
        f"{lead} {data_size(flight.options.payload)}{' each' * (flight.devices > 1)} from "
        f"{devices} in {percent(flight.reliability)} ({low} to {high}) of {flight.drops:,} "
        f"simulated flights. The aim is {input_value('confidence', flight.scenario.confidence)}."
        + why_not
    )


def _stop_count_sentence(flight: Flight, other: StopCountCost) -> str:
    """Return what one stop more or fewer would cost, and why it was not taken if it costs less."""
    change = f"With one stop {'fewer' if other.change < 0 else 'more'}"
    if not other.feasible:
        return f"{change}, no flight was found that holds."
    more_wh = other.energy_wh - flight.energy_wh
    return (
        f"{change}, it takes {'about ' * other.is_estimate}{watt_hours(other.energy_wh)} and "
        f"{duration(other.duration_s)}: "
        f"{abs(more_wh) / flight.energy_wh:.1%} {'more' if more_wh >= 0 else 'less'}. "
        f"{other.why_not}"
    ).strip()


def _change(key: str, value: float | str | None) -> str:
    spec = DECLARED[key]
    if value is None:
        if key in _UNDONE:
            return _UNDONE[key].format(spec.default)
        usual = "its default" if spec.default is None else input_value(key, spec.default)
        return f"set the {spec.label.lower()} to {usual}"
    if chosen := _CHOSEN.get((key, format_value(value))):
        return chosen
    if key == "payload":
        return f"collect {data_size(spec.parse(value))} from each device"
    return _CHANGED.get(key, f"set the {spec.label.lower()} to {{}}").format(
        input_value(key, value)
    )


def changes_label(changes: Mapping[str, float | str | None]) -> str:
    """Return words such as "Allow 2% misses" or "Launch from the field's centre"."""
    label = listed(filter(None, dict.fromkeys(map(_change, changes, changes.values()))))
    return label[:1].upper() + label[1:]


def place_text(place: Place, decimals: int = 5) -> str:
    """Return latitude and longitude, or metres from the centre of a field with no place."""
    text = offset(place.east_m, place.north_m)
    if place.lon is not None and place.lat is not None:
        text = degrees(place.lon, place.lat, decimals)
    return ", ".join(half.replace(" ", _NO_BREAK) for half in text.split(", "))


def _stops(flight: Flight) -> Table:
    header = ["Stop", "Sortie", "Place", "Above ground", "Above launch", "Heading", "Hold"]
    rows = [
        [
            str(number), str(stop.sortie), place_text(stop), f"{stop.height_m:.0f}{_NO_BREAK}m",
            f"{stop.altitude_m:z.0f} m", f"{stop.heading_deg:.0f}°",
            f"{stop.hold_s:,.1f}{_NO_BREAK}s", f"{stop.devices:,.1f}" + " backup" * stop.is_backup,
        ]
        for number, stop in enumerate(flight.stops, 1)
    ]  # fmt: skip
    note = (
        "Heading is clockwise from true north. Hold is the time spent at the stop. Devices is how "
        "many it collects, on average."
    )
    if any(stop.is_backup for stop in flight.stops):
        note += (
            " A backup stop collects less than one device on average. It is there for the unlucky "
            "drops, which are the simulated flights in which the other stops miss a device."
        )
    passed_over = (other for other in flight.other_stop_counts if other.why_not)
    note = " ".join([note, *(_stop_count_sentence(flight, other) for other in passed_over)])
    launch = ["Launch", "", place_text(flight.launch), *[""] * 5]
    minor = ["Above launch", *["Sortie"] * (len(flight.sorties) == 1)]
    return Table("Stops", [[*header, "Devices"], launch, *rows], note, minor_columns=minor)


def _sorties(flight: Flight) -> Table:
    header = ["Sortie", "Stops", "In the air", "Distance", "Energy", "Battery used"]
    rows = [
        [
            str(sortie.number), str(sum(stop.sortie == sortie.number for stop in flight.stops)),
            duration(sortie.duration_s), f"{sortie.distance_m:,.0f} m",
            f"{sortie.energy_wh:.1f} Wh", percent(sortie.battery_share, 0),
            f"{math.ceil(sortie.return_altitude_m)}{_NO_BREAK}m",
        ]
        for sortie in flight.sorties
    ]  # fmt: skip
    rows.insert(0, [*header, "Return altitude above launch"])
    return Table("Sorties", rows, minor_columns=("Distance", "Energy"))


def _bill(flight: Flight) -> Table:
    bill = flight.bill
    energies_wh = {
        "Flying": bill.flying_wh,
        "Radio": bill.radio_wh,
        "SSB sweep, within the radio's": bill.ssb_sweep_wh,
        "From the drone's batteries": flight.energy_wh,
        "Devices, from their own": bill.devices_wh,
    }
    rows = [(name, watt_hours(energy_wh)) for name, energy_wh in energies_wh.items()]
    return Table("The bill", [("Spent on", "Energy"), *rows])


def _tables(flight: Flight) -> dict[str, Table]:
    spot = flight.worst_spot
    worst_spot = (
        f"The worst spot is {offset(spot.east_m, spot.north_m)} of the field's centre, "
        f"{spot.distance_m:,.0f} m from stop {spot.stop}. For a device there, the chance of a line "
        f"of sight is {percent(spot.los_chance, 0)}. The chance of being reached is "
        f"{percent(spot.chance)}."
    )
    risks = [(place_text(at), percent(at.missed_share)) for at in flight.sensors_at_risk]
    return {
        "stops": _stops(flight),
        "sorties": _sorties(flight),
        "risks": Table("Sensors most at risk", [("Sensor", "Chance of a miss"), *risks]),
        "bill": _bill(flight),
        "downlink": budget_table("Downlink", spot.downlink, worst_spot),
        "uplink": budget_table("Uplink", spot.uplink),
    }


def flight_summary(flight: Flight) -> Summary:
    """Return all that is said of a flight, but for its remedies, which take further searches."""
    details, evidence = [_build(flight), _allowances(flight)], [_evidence(flight)]
    if flight.verdict == "red":  # its headline is the cause, and how often it held may be part
        lead = "The flight that came nearest has" if flight.limit else "As planned, it has"
        details = [f"{lead} {flight_headline(flight)}.", _build(flight), _evidence(flight)]
        evidence = [_allowances(flight)]
    costlier = (other for other in flight.other_stop_counts if not other.why_not)
    concerns = [
        Concern(c.code, c.text, Offer(changes_label(c.changes), c.changes) if c.changes else None)
        for c in flight.cautions
    ]
    return Summary(
        flight_verdict(flight),
        " ".join(flight_causes(flight)) or flight_headline(flight),
        details=details,
        checks=flight.checks,
        concerns=concerns,
        evidence=[*evidence, *(_stop_count_sentence(flight, other) for other in costlier)],
        tables=_tables(flight),
        facts={
            **radio_facts(flight, flight.band),
            "Margin kept": f"{flight.margin_db:g} dB",
            "Stops": str(len(flight.stops)),
            "Batteries": str(len(flight.sorties)),
            "Time in the air": duration(flight.duration_s),
            "Energy": watt_hours(flight.energy_wh),
        },
        notes=flight.notes,
        inputs=flight.scenario.to_dict() | vars(flight.options),
    )
