"""A flight in words, the same on the page, in the report and in a terminal."""

from collections.abc import Mapping

from ..flight_planner.flight_result import Flight, Remedy, StopCountCost
from ..inputs.flight_options import AUTO_MARGIN
from ..inputs.spec import format_value
from ..results import Caution
from .wording import DECLARED, VERDICTS, counted, input_value, listed, percent

_LIMITS = {
    "downlink": "the downlink",
    "uplink": "the uplink",
    "battery": "the battery",
    "sorties": "the number of sorties",
}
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
    """For example "45 s", "4 min" or "2 h 05 min"."""
    if round(time_s) < 90:
        return f"{time_s:.0f} s"
    hours, minutes = divmod(round(time_s / 60), 60)
    return f"{hours:,} h {minutes:02} min" if hours else f"{minutes} min"


def watt_hours(energy_wh: float) -> str:
    """For example "63 Wh" or "8.1 mWh"."""
    for least, unit, size in ((1000, "kWh", 1000), (0.1, "Wh", 1), (1e-4, "mWh", 1e-3)):
        if energy_wh >= least:
            value = energy_wh / size
            return f"{value:,.{0 if value >= 10 else 1 if value >= 1 else 2}f} {unit}"
    return f"{energy_wh * 1e6:.2g} µWh" if energy_wh else "0 Wh"


def data_size(size_kb: float) -> str:
    """For example "100 kB" or "5 MB"."""
    sizes = ((1e6, "GB"), (1e3, "MB"), (1, "kB"), (1e-3, "bytes"))
    size, unit = next((each for each in sizes if size_kb >= each[0]), sizes[-1])
    return f"{size_kb / size:g} {unit}"


def flight_headline(flight: Flight) -> str:
    """For example "3 stops, 4 min, 63 Wh, one battery"."""
    sorties = len(flight.sorties)
    batteries = "one battery" if sorties == 1 else f"{sorties} batteries"
    if (
        share := max(sortie.battery_share for sortie in flight.sorties)
    ) > 1 - flight.options.reserve:
        needed = f"{share:.0%} of a battery" if share < 2 else f"{share:,.0f} batteries' worth"
        batteries = f"{needed} in one sortie"
    stops = counted(len(flight.stops), "stop")
    return f"{stops}, {duration(flight.duration_s)}, {watt_hours(flight.energy_wh)}, {batteries}"


def flight_verdict(flight: Flight) -> str:
    """For example "Holds", "Holds, with 2 cautions" or "Does not hold"."""
    if flight.limit or any(check.holds is False for check in flight.checks):
        return VERDICTS[False]
    if not flight.verdict_settled:
        return VERDICTS[None]
    count = len(flight.cautions)
    return VERDICTS[True] + (f", with {counted(count, 'caution')}" if count else "")


def margin_sentence(flight: Flight) -> str:
    """What the flight allows for: a worse radio, slower data and wind."""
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


def flight_opening(flight: Flight) -> str:
    """Return what follows the verdict: the cause of a red flight, or any other's headline."""
    return " ".join(flight_causes(flight)) or flight_headline(flight)


def _answer(flight: Flight) -> list[str]:
    if flight.verdict != "red":
        return [f"{flight_headline(flight)}."]
    lead = "The nearest miss is" if flight.limit else "As planned, it is"
    return [flight_opening(flight), f"{lead} {flight_headline(flight)}."]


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


def flight_sentences(flight: Flight) -> list[str]:
    """Return the flight in sentences. The first is its opening, and the last its evidence."""
    return [*_answer(flight), _build(flight), _evidence(flight)]


def stop_count_sentence(flight: Flight, other: StopCountCost) -> str:
    """What one stop more or fewer would cost, and why it was not taken if it costs less."""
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


def bill_rows(flight: Flight) -> list[tuple[str, str]]:
    """Each line's label and energy."""
    bill = flight.bill
    return [
        ("Flying", watt_hours(bill.flying_wh)),
        ("Radio", watt_hours(bill.radio_wh)),
        ("SSB sweep, within the radio's", watt_hours(bill.ssb_sweep_wh)),
        ("From the drone's batteries", watt_hours(flight.energy_wh)),
        ("Devices, from their own", watt_hours(bill.devices_wh)),
    ]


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


def _changes_label(changes: Mapping[str, float | str | None]) -> str:
    label = listed(filter(None, dict.fromkeys(map(_change, changes, changes.values()))))
    return label[:1].upper() + label[1:]


def flight_remedy_label(remedy: Remedy) -> str:
    """For example "Allow 2% misses" or "Launch from the field's centre"."""
    return _changes_label(remedy.changes)


def caution_label(caution: Caution) -> str:
    """What mends a caution, such as "Add margin". It is empty if no change of a key does."""
    return _changes_label(caution.changes)
