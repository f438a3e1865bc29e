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


def hover_place(plan: Plan) -> str:
    """For example "40 m east and 26 m south of the field's centre"."""
    offsets = [
        f"{format_value(abs(offset_m))} m {ways[offset_m < 0]}"
        for offset_m, ways in ((plan.east_m, ("east", "west")), (plan.north_m, ("north", "south")))
        if offset_m
    ]
    place = f"{' and '.join(offsets)} of the field's centre" if offsets else "the field's centre"
    if plan.lon is None or plan.lat is None:
        return f"a point {place}" if offsets else place
    return f"{wording.degrees(plan.lon, plan.lat)} ({place})"


def _build(plan: Plan) -> str:
    return (
        f"{plan.height_m:g} m above {hover_place(plan)}, heading {plan.heading_deg:g}°, with "
        f"{'an' if plan.along == 8 else 'a'} {plan.along}×{plan.across} panel and "
        f"{counted(len(plan.beams), 'beam')} at {plan.pt_dbm:.2f} dBm"
    )


def _shortfall(plan: Plan) -> list[str]:
    limit = f"P_T = {plan.scenario.pt_max:g} dBm"
    served = f"{percent(plan.served_share)} of the devices on average"
    if plan.too_large:
        return [
            f"This field is {2 * plan.radius_m / 1000:,.1f} km across, far too large for one "
            "drone: split it, and plan each part.",
            f"It would take {plan.needed_dbm:.0f} dBm, and {limit} serves {served}.",
        ]
    if plan.options.pt is None:
        return [
            f"No plan holds within {limit}: the nearest is to hover {_build(plan)}.",
            f"That is {plan.missing_db:.2f} dB more than P_T, which serves {served}. "
            "A drop fails on one miss too many.",
        ]
    return [
        f"It falls {plan.missing_db:.2f} dB short to hover {_build(plan)}.",
        f"That plan needs {plan.needed_dbm:.2f} dBm, with {limit}. "
        f"At {plan.available_dbm:g} dBm it serves {served}.",
    ]


def _unsettled(plan: Plan) -> list[str]:
    confidence = input_value("confidence", plan.scenario.confidence)
    return [
        f"No firm verdict: the drops are too few for a confidence of {confidence}, so the power "
        "can be far out, and changes with the seed.",
        f"As a rough guide, hover {_build(plan)}, where P_T = {plan.scenario.pt_max:g} dBm.",
    ]


def _answer(plan: Plan) -> list[str]:
    if not plan.verdict_settled:
        return _unsettled(plan)
    return [f"Hover {_build(plan)}."] if plan.feasible else _shortfall(plan)


def _evidence(plan: Plan) -> list[str]:
    if plan.too_large:
        return []
    devices = counted(plan.devices, "device")
    if plan.misses_allowed:
        devices = f"all but {plan.misses_allowed:,} of {devices}"
    else:
        devices = "the device" if plan.devices == 1 else f"all {devices}"
    low, high = map(percent, plan.reliability_ci95)
    return [
        f"{'It' if plan.feasible else f'At {plan.pt_dbm:.2f} dBm it'} served {devices} in "
        f"{percent(plan.reliability)} ({low} to {high}) of {plan.drops:,} drops that had no part "
        f"in choosing it; {input_value('confidence', plan.scenario.confidence)} was asked.",
        f"It takes {energy(plan.energy_uj)} a burst and {power(plan.power_mw)}, "
        f"with an EIRP of {plan.eirp_dbm:.1f} dBm.",
    ]


def hover_sentences(plan: Plan) -> list[str]:
    """Return the answer and then its evidence. The plan's notes are not among them."""
    return [*_answer(plan), *_evidence(plan)]


def _concerns(plan: Plan, checks: Sequence[Check], chosen_band: str | None) -> Iterator[Concern]:
    """Yield what the remedies for the downlink leave unmended, each with a way out."""
    band, carrier_ghz = FLIGHT_BANDS.get(chosen_band or ""), plan.scenario.carrier_ghz
    if not (band and band.holds(carrier_ghz)):
        band = band_holding(carrier_ghz)
    failing = {check.name for check in checks if check.holds is False}
    if "uplink" in failing and plan.feasible:
        name = band.name if band else None
        fly = Offer("Plan a flight instead", {"view": "flight", "band": name, "cautious": True})
        yield Concern("uplink", "Devices hear this hover, but cannot all answer.", fly)
    if "standard" in failing:
        real = band or FLIGHT_BANDS["n78"]
        if plan.scenario.replace(**(cell := wording.cell_inputs(real))) != plan.scenario:
            use = Offer(f"Use {real.name}'s cell", cell | {"band": real.name})
            yield Concern("standard", "No real base station can send this cell.", use)
    if plan.field and ground_of(plan.field).zones:
        yield Concern("zones", "One hover ignores zones and fences. A flight obeys them.")
    if not plan.scenario.noise_figure:
        noise_db = (band.cell if band else FR2_CELL).radios.device_noise
        yield Concern(
            "noise",
            f"The paper's receiver adds no noise. We assume {noise_db:g} dB of it for a real one.",
            Offer("Use a real receiver", {"noise_figure": noise_db}),
        )


def hover_summary(
    link: Permalink, plan: Plan, checks: Sequence[Check], budget: SpotBudget
) -> Summary:
    """Return all that is said of the hover that `link` asks for."""
    (headline, *details), spot, band = _answer(plan), budget.spot, link.flight.band
    holds = plan.feasible if plan.verdict_settled else None
    if any(check.holds is False for check in checks):
        holds = False
    brief = f"{plan.along}×{plan.across} panel at {plan.height_m:g} m and {plan.pt_dbm:.2f} dBm"
    facts = wording.radio_facts(plan, band)
    worst_spot = (
        f"The worst spot is {wording.offset(spot.east_m, spot.north_m)} of the centre. "
        f"A device there has line of sight in {percent(budget.los_chance, 0)} of drops, "
        f"and is served in {percent(spot.chance)}."
    )
    return Summary(
        Verdict(wording.VERDICTS[holds], holds),
        headline,
        "too large for one drone" if plan.too_large else brief,
        details=[*details, f"Band {facts['Band']}."],
        checks=checks,
        concerns=list(_concerns(plan, checks, band)),
        evidence=_evidence(plan),
        tables={"budget": wording.budget_table("Link budget", budget.lines, worst_spot)},
        facts=facts | {"Height": f"{plan.height_m:g} m", "SSB burst": energy(plan.energy_uj)},
        notes=plan.notes,
        inputs=plan.scenario.to_dict(),
    )


def remedy_label(changes: Changes) -> str:
    """For example "Allow 5% misses" or "Free the height"."""
    freed = dict.fromkeys(_FREED[key] for key, value in changes.items() if value is None)
    parts = [f"free the {wording.listed(freed)}"] if freed else []
    for key, value in changes.items():
        if isinstance(value, int | float):
            is_share = key in ("confidence", "p_md")
            parts.append(_CHANGED[key].format(value * 100 if is_share else value))
    label = ", and ".join(parts)
    return label[0].upper() + label[1:]
