"""One hover in words: its summary, and the labels of its remedies."""

from collections.abc import Iterator, Sequence

from ..fields.codec.decoding import ground_of
from ..hovers.coverage import SpotBudget
from ..hovers.task import Plan
from ..inputs.bands import FLIGHT_BANDS, FR2_CELL, band_holding
from ..inputs.permalinks import Permalink
from ..inputs.spec import format_value
from ..results import Changes, Check
from ..summary import Concern, Offer, Summary, Verdict
from . import wording
from .wording import counted, energy, input_value, percent, power

_FREED = {
    "east": "hover point", "north": "hover point", "height": "height", "heading": "heading",
    "along": "panel", "across": "panel", "beam_count": "beams", "beams": "beams", "pt": "power",
}  # fmt: skip
_CHANGED = {
    "confidence": "ask for {:.4g}% confidence",
    "p_md": "allow {:.4g}% misses",
    "pt_max": "allow {:g} dBm",
    "t_ss": "send a burst every {:g} ms",
    "max_antennas": "allow {:g} antennas",
    "max_height": "hover up to {:g} m",
    "min_height": "hover down to {:g} m",
}


def _place(hover: Plan) -> str:
    """Return words such as "40 m east and 26 m south of the field's centre"."""
    axes = (hover.east_m, ("east", "west")), (hover.north_m, ("north", "south"))
    offsets = [f"{format_value(abs(at_m))} m {ways[at_m < 0]}" for at_m, ways in axes if at_m]
    place = f"{' and '.join(offsets)} of the field's centre" if offsets else "the field's centre"
    if hover.lon is None or hover.lat is None:
        return f"a point {place}" if offsets else place
    return f"{wording.degrees(hover.lon, hover.lat)} ({place})"


def _build(hover: Plan) -> str:
    return (
        f"{hover.height_m:g} m above {_place(hover)}, heading {hover.heading_deg:g}°, with "
        f"{'an' if hover.along == 8 else 'a'} {hover.along}×{hover.across} panel and "
        f"{counted(len(hover.beams), 'beam')} at {hover.pt_dbm:.2f} dBm"
    )


def _shortfall(hover: Plan) -> list[str]:
    limit = f"P_T = {hover.scenario.pt_max:g} dBm"
    served = f"{percent(hover.served_share)} of the devices on average"
    if hover.too_large:
        return [
            f"This field is {2 * hover.radius_m / 1000:,.1f} km across, far too large for one "
            "drone: split it, and plan each part.",
            f"It would take {hover.needed_dbm:.0f} dBm, and {limit} serves {served}.",
        ]
    if hover.options.pt is None:
        return [
            f"No plan holds within {limit}: the nearest is to hover {_build(hover)}.",
            f"That is {hover.missing_db:.2f} dB more than P_T, which serves {served}. "
            "A drop fails as soon as more devices are missed than allowed.",
        ]
    return [
        f"The power is {hover.missing_db:.2f} dB short for a hover {_build(hover)}.",
        f"That plan needs {hover.needed_dbm:.2f} dBm, with {limit}. "
        f"At {hover.available_dbm:g} dBm it serves {served}.",
    ]


def _answer(hover: Plan) -> list[str]:
    if hover.verdict_settled:
        return [f"Hover {_build(hover)}."] if hover.feasible else _shortfall(hover)
    confidence = input_value("confidence", hover.scenario.confidence)
    return [
        f"No firm verdict: the drops are too few for a confidence of {confidence}, so the power "
        "can be far out, and changes with the seed.",
        f"As a rough guide, hover {_build(hover)}, where P_T = {hover.scenario.pt_max:g} dBm.",
    ]


def _evidence(hover: Plan) -> list[str]:
    if hover.too_large:
        return []
    devices = counted(hover.devices, "device")
    if hover.misses_allowed:
        devices = f"all but {hover.misses_allowed:,} of {devices}"
    else:
        devices = "the device" if hover.devices == 1 else f"all {devices}"
    low, high = map(percent, hover.reliability_ci95)
    return [
        f"{'It' if hover.feasible else f'At {hover.pt_dbm:.2f} dBm it'} served {devices} in "
        f"{percent(hover.reliability)} ({low} to {high}) of {hover.drops:,} drops that had no part "
        f"in choosing it. The aim is {input_value('confidence', hover.scenario.confidence)}.",
        f"It takes {energy(hover.energy_uj)} a burst and {power(hover.power_mw)}, "
        f"with an EIRP of {hover.eirp_dbm:.1f} dBm.",
    ]


def hover_sentences(hover: Plan) -> list[str]:
    """Return the answer and then its evidence. The hover's notes are not among them."""
    return [*_answer(hover), *_evidence(hover)]


def _concerns(hover: Plan, checks: Sequence[Check], chosen_band: str | None) -> Iterator[Concern]:
    """Yield what the remedies for the downlink leave unmended, each with a way out."""
    band, carrier_ghz = FLIGHT_BANDS.get(chosen_band or ""), hover.scenario.carrier_ghz
    if not (band and band.holds(carrier_ghz)):
        band = band_holding(carrier_ghz)
    failing = {check.name for check in checks if check.holds is False}
    if "uplink" in failing and hover.feasible:
        name = band.name if band else None
        fly = Offer("Plan a flight instead", {"view": "flight", "band": name, "cautious": True})
        yield Concern("uplink", "Devices hear this hover, but cannot all answer.", fly)
    if "standard" in failing:
        real = band or FLIGHT_BANDS["n78"]
        if hover.scenario.replace(**(cell := wording.cell_inputs(real))) != hover.scenario:
            use = Offer(f"Use {real.name}'s cell", cell | {"band": real.name})
            yield Concern("standard", "No real base station can send this cell.", use)
    if hover.field and ground_of(hover.field).zones:
        yield Concern("zones", "One hover ignores zones and fences. A flight obeys them.")
    if not hover.scenario.noise_figure:
        noise_db = (band.cell if band else FR2_CELL).radios.device_noise
        yield Concern(
            "noise",
            f"The paper's receiver adds no noise. We assume {noise_db:g} dB of it for a real one.",
            Offer("Use a real receiver", {"noise_figure": noise_db}),
        )


def hover_summary(
    link: Permalink, hover: Plan, checks: Sequence[Check], budget: SpotBudget
) -> Summary:
    """Return all that is said of the hover that `link` asks for."""
    (headline, *details), spot, band = _answer(hover), budget.spot, link.flight.band
    holds = hover.feasible if hover.verdict_settled else None
    if any(check.holds is False for check in checks):
        holds = False
    brief = f"{hover.along}×{hover.across} panel at {hover.height_m:g} m and {hover.pt_dbm:.2f} dBm"
    facts = wording.radio_facts(hover, band)
    worst_spot = (
        f"The worst spot is {wording.offset(spot.east_m, spot.north_m)} of the centre. "
        f"A device there has line of sight in {percent(budget.los_chance, 0)} of drops, "
        f"and is served in {percent(spot.chance)}."
    )
    return Summary(
        Verdict(wording.VERDICTS[holds], holds),
        headline,
        "too large for one drone" if hover.too_large else brief,
        details=[*details, f"Band {facts['Band']}."],
        checks=checks,
        concerns=list(_concerns(hover, checks, band)),
        evidence=_evidence(hover),
        tables={"budget": wording.budget_table("Link budget", budget.lines, worst_spot)},
        facts=facts | {"Height": f"{hover.height_m:g} m", "SSB burst": energy(hover.energy_uj)},
        notes=hover.notes,
        inputs=hover.scenario.to_dict(),
    )


def remedy_label(changes: Changes) -> str:
    """Return words such as "Allow 5% misses" or "Free the height"."""
    freed = dict.fromkeys(_FREED[key] for key, value in changes.items() if value is None)
    parts = [f"free the {wording.listed(freed)}"] if freed else []
    for key, value in changes.items():
        if isinstance(value, int | float):
            is_share = key in ("confidence", "p_md")
            parts.append(_CHANGED[key].format(value * 100 if is_share else value))
    label = ", and ".join(parts)
    return label[0].upper() + label[1:]
