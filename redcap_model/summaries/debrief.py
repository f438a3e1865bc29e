"""A debrief in words and tables."""

from ..debriefs.interface import Debrief, Estimate, LevelFit, Prediction
from ..summary import Summary, Table
from .wording import DECLARED, counted, percent

_Rows = list[list[str]]  # the first is the header

_PHASES = {
    "take_off": "Take-off",
    "travel": "Travel",
    "on_station": "On station",
    "landing": "Landing",
}


def _amount(value: float | None, unit: str, decimals: int = 0) -> str:
    return "–" if value is None else f"{value:,.{decimals}f} {unit}".replace("-", "−")


def _headline(debrief: Debrief) -> str:
    """Return words such as "ULog: 1 flight with 2 stops, 164 s, 17.1 Wh"."""
    flights, stops = counted(len(debrief.sorties), "flight"), counted(len(debrief.stops), "stop")
    energy = "" if debrief.energy_wh is None else f", {_amount(debrief.energy_wh, 'Wh', 1)}"
    return f"{debrief.format}: {flights} with {stops}, {_amount(debrief.flown_s, 's')}{energy}"


def _planned_against_flown(debrief: Debrief) -> _Rows:
    """Tabulate each phase's time, the energy and the least height, beside any plan's."""
    has_plan = debrief.planned_s is not None
    least_m = debrief.planned_least_height_m, debrief.least_height_m
    amounts = [
        *((_PHASES[each.name], each.planned_s, each.flown_s, "s", 0) for each in debrief.phases),
        ("Whole time", debrief.planned_s, debrief.flown_s, "s", 0),
        ("Energy", debrief.planned_energy_wh, debrief.energy_wh, "Wh", 1),
        (f"Least height above the {'ground' if has_plan else 'launch'}", *least_m, "m", 0),
    ]
    rows = [
        [name, _amount(planned, unit, decimals), _amount(flown, unit, decimals)]
        for name, planned, flown, unit, decimals in amounts
    ]
    table = [["Quantity", "Planned", "Flown"], *rows]
    return table if has_plan else [[name, flown] for name, _, flown in table]


def _stop_times(debrief: Debrief) -> _Rows:
    """Return the time on station at each stop, in the order flown."""
    if debrief.planned_s is None:
        rows = [
            [str(number), _amount(stop.on_station_s, "s", 1), _amount(stop.altitude_m, "m")]
            for number, stop in enumerate(debrief.stops, 1)
        ]
        return [["Stop", "On station", "Above the launch"], *rows]
    rows = [
        [
            str(stop.planned_stop or "Not planned"),
            _amount(stop.planned_s, "s", 1),
            _amount(stop.on_station_s, "s", 1),
            _amount(stop.off_m, "m", 1),
        ]
        for stop in debrief.stops
    ]
    rows += [[str(number), "–", "missed", "–"] for number in debrief.missed_stops]
    return [["Stop", "Planned", "On station", "Off by"], *rows]


def _estimate_row(estimate: Estimate) -> list[str]:
    spec = DECLARED[estimate.key]
    decimals = 1 if spec.unit == "dB" else 0
    before = (
        "standard" if estimate.before is None else _amount(estimate.before, spec.unit, decimals)
    )
    if estimate.interval90 is None:
        return [spec.label, before, "kept", "–"]
    low, high = estimate.interval90
    interval = f"{_amount(low, '', decimals)}to {_amount(high, '', decimals)}".strip()
    return [spec.label, before, _amount(estimate.value, spec.unit, decimals), interval]


def learnt_sentences(debrief: Debrief) -> list[str]:
    """Say how each value was found, or why it stays as it was. Inputs with one reason share it."""
    labels: dict[str, list[str]] = {}
    for each in debrief.estimates:
        text = each.text if each.value is not None else f"Kept as before. {each.text}"
        labels.setdefault(text, []).append(DECLARED[each.key].label)
    sentences = [f"{', '.join(names).capitalize()}: {text}" for text, names in labels.items()]
    if "sky" in debrief.learnt:
        sentences.append("Sky: Set to open, as the learnt loss includes whatever blocked a path.")
    return sentences


def _foretold(prediction: Prediction) -> str:
    return (
        f"{prediction.rmse_db:.1f} dB off (RMS), with {percent(prediction.within90, 0)} of the "
        "levels in its 90% interval"
    )


def fit_sentences(fit: LevelFit) -> list[str]:
    """Say how many levels there were, and how well the channel foretells them before and after."""
    counts = f"{counted(fit.heard, 'level')} heard"
    if fit.floor_dbm is not None:
        counts += f", and {fit.unheard:,} not heard, taken as under {_amount(fit.floor_dbm, 'dBm')}"
    sentences = [
        f"{counts}. Levels from one area repeat each other, so they are worth "
        f"{fit.independent:.0f} independent ones."
    ]
    if fit.before:
        sentences.append(f"The plan's model was {_foretold(fit.before)}.")
    if fit.after:
        sentences.append(
            f"On {fit.left_out} left out of the fit, the learnt model is {_foretold(fit.after)}."
        )
    elif any(level.after_dbm is not None for level in fit.levels):
        sentences.append("The levels are too few to leave some out and test the fit on them.")
    return sentences


def debrief_summary(debrief: Debrief) -> Summary:
    """Return all that is said of a debrief."""
    whole = "In all" if debrief.planned_s is None else "Against the plan"
    learnt = [["Input", "Before", "Learnt", "90% interval"], *map(_estimate_row, debrief.estimates)]
    tables = {
        "phases": Table(whole, _planned_against_flown(debrief)),
        "stops": Table("Stops", _stop_times(debrief)),
        "learnt": Table("What was learnt", learnt),
    }
    fit = fit_sentences(debrief.level_fit) if debrief.level_fit else []
    return Summary(
        headline=f"{_headline(debrief)}.",
        evidence=[*learnt_sentences(debrief), *fit],
        tables=tables,
        notes=debrief.notes,
    )
