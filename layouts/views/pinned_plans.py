"""The card that compares pinned flights and plans, and the controls of any pin."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model import Flight
from redcap_model.fields.field import Field, field_from_text
from redcap_model.inputs.flight_options import CAUTIOUS
from redcap_model.inputs.permalinks import ALL_OPTIONS, PLANNING_KEYS, Permalink, pinned_link
from redcap_model.inputs.pins import Pin
from redcap_model.inputs.scenario import INPUTS
from redcap_model.operations import OPERATIONS
from redcap_model.output import wording
from redcap_model.output.flight_wording import duration, flight_verdict, watt_hours
from redcap_model.output.idle_inputs import idle_inputs
from redcap_model.output.plan_wording import hover_verdict
from redcap_model.studies import pinned_plans as studies
from redcap_model.studies.pinned_plans import Outcome

from .. import widgets
from ..field_step import FRESH_START
from ..sections import Call, Section
from ..widgets import edit_button, rich

_KINDS = {"flight": "Flight", "plan": "One hover"}
_NOTHING = "–"


def pin_toolbar(text: str) -> list[Component]:
    name = [html.Label("Name", htmlFor="pin-name"), widgets.text_box("pin-name", "optional")]
    return [html.Div(name, className="field wide"), widgets.button(text, "pin", style="primary")]


def pin_actions(pin: Pin) -> Component:
    removal = dict.fromkeys((pin.key, f"{pin.key}_name"))
    load = (FRESH_START if pin.options else {"preset": None}) | pin.texts()
    return html.Div(
        [
            edit_button("Load", load, label=f"Load {pin.name}"),
            edit_button("Remove", removal, label=f"Remove {pin.name}"),
        ],
        className="actions",
    )


def _field_name(field: Field) -> str:
    parts = [
        field.area_ha is not None and f"{field.area_ha:,.1f} ha",
        field.devices is not None and wording.counted(field.devices, "sensor"),
        field.fixes is not None and "tracks",
        field.relief_m is not None and f"{field.relief_m:,.0f} m of relief",
    ]
    name = ", ".join(part for part in parts if part)
    return f"{name} at {wording.degrees(*field.centre, decimals=3)}" if field.centre else name


def _inputs(link: Permalink) -> dict[str, str]:
    idle = idle_inputs(link, link.options.view)
    values = link.scenario.to_dict() | link.option_values()
    values |= {key: value for key, value in vars(link.flight.filled()).items() if key in CAUTIOUS}
    values |= {key: "yes" if on else "no" for key, on in values.items() if isinstance(on, bool)}
    return {
        f"{wording.DECLARED[key].label} {wording.DECLARED[key].symbol}".strip(): (
            "auto" if values[key] is None else wording.input_value(key, values[key])
        )
        for key in (*INPUTS, *PLANNING_KEYS)
        if key not in (*idle, "field", "band", "extra_loss")
    }


def _results(link: Permalink, outcome: Outcome) -> dict[str, str]:
    flight, plan = outcome.flight, outcome.plan
    rows = {"Kind": _KINDS[link.options.view]}
    if not (found := flight or plan):
        return rows | {"Verdict": wording.in_labels(outcome.refusal)}
    judged = (
        flight_verdict(found) if isinstance(found, Flight) else hover_verdict(found, outcome.checks)
    )
    verdict = wording.marked(judged)
    failing = ", ".join(check.name for check in outcome.checks if check.holds is False)
    disc = f"Disc of radius {found.scenario.radius:g} m"
    rows |= {
        "Field": _field_name(field_from_text(found.field)) if found.field else disc,
        "Band": wording.band_name(found.scenario.carrier_ghz, link.flight.band),
        "Verdict": f"{verdict}: {failing}" if failing else verdict,
        "Panel": f"{found.along}×{found.across}, {wording.counted(len(found.beams), 'beam')}",
        "Power": f"{found.pt_dbm:.1f} dBm",
        "Held in": f"{wording.percent(found.reliability)} of drops",
    }
    if found.scenario.extra_loss:
        rows["Extra loss"] = wording.input_value("extra_loss", found.scenario.extra_loss)
    if flight:
        rows |= {
            "Margin kept": f"{flight.margin_db:g} dB",
            "Stops": str(len(flight.stops)),
            "Batteries": str(len(flight.sorties)),
            "Time in the air": duration(flight.duration_s),
            "Energy": watt_hours(flight.energy_wh),
        }
    if plan:
        rows |= {"Height": f"{plan.height_m:g} m", "SSB burst": wording.energy(plan.energy_uj)}
    return rows


def _comparison_rows(link: Permalink, outcomes: Sequence[Outcome]) -> list[list[str]]:
    """A header, the results, and then the inputs that differ among those that read them."""
    links = studies.compared_links(link)
    results = [_results(*pair) for pair in zip(links, outcomes, strict=True)]
    inputs = [
        {} if outcome.refusal else _inputs(each)
        for each, outcome in zip(links, outcomes, strict=True)
    ]
    rows = [["", "Present", *(pin.name for pin in link.planning_pins)]]
    for columns in (results, inputs):
        for name in dict.fromkeys(name for column in columns for name in column):
            if columns is results or len({each[name] for each in columns if name in each}) > 1:
                rows.append([name, *(column.get(name, _NOTHING) for column in columns)])
    return rows


def _comparison(link: Permalink, outcomes: list[Outcome]) -> Component | None:
    if not outcomes:
        return None
    (_, *names), *rows = _comparison_rows(link, outcomes)
    lines: list[list[Any]] = [[rich(name), *texts] for name, *texts in rows]
    lines.append(["Pin", "", *map(pin_actions, link.planning_pins)])
    return widgets.table("Pinned flights and plans", ["Compared", *names], lines)


PINNED_PLANS = Section(
    "pinned-plans",
    studies.outcomes,
    texts={"plan-comparison": _comparison},
    narrow=studies.comparison_link,
    follows_closely=False,
    shows_progress=True,
    waits_for_others=True,
)


def _call(link: Permalink, label: str = "") -> Call:
    """The operation is named as the view is."""
    name = link.options.view
    asked, idle = OPERATIONS[name].narrow(link), idle_inputs(link, name)
    given = {k: v for k, v in asked.option_values().items() if v != ALL_OPTIONS[k].default}
    options = {key: value for key, value in given.items() if key not in idle}
    return Call(name, asked.scenario, options, label=label)


def planning_calls(link: Permalink) -> list[Call]:
    """Return the calls that give the present flight or hover, and each pinned one."""
    pinned = [_call(pinned_link(pin), pin.name) for pin in link.planning_pins]
    return [_call(studies.comparison_link(link) if pinned else link), *pinned]


def pinned_plans_card(*controls: Component) -> Component:
    """assets/controls.mjs shows it while there is such a pin."""
    return widgets.text_card(
        "Pinned flights and plans",
        "Each is planned over its own field. The last rows are the inputs that differ.",
        "plan-comparison",
        *controls,
        id="card-pinned-plans",
        hidden=True,
    )
