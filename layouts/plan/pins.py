"""The card that compares pinned flights and plans, and the controls of any pin."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model import InputError
from redcap_model.fields.field import field_from_text
from redcap_model.inputs.flight_options import CAUTIOUS
from redcap_model.inputs.options import PLANNING_VIEWS
from redcap_model.inputs.permalinks import ALL_OPTIONS, PLANNING_KEYS, Permalink, pinned_link
from redcap_model.inputs.query import Pin
from redcap_model.inputs.scenario import INPUTS
from redcap_model.operations import OPERATIONS
from redcap_model.runtime.execution import TooMuchWorkError, in_stages
from redcap_model.summaries import wording
from redcap_model.summaries.wording import idle_inputs

from .. import widgets
from ..sections import Call, Section
from ..widgets import edit_button, rich
from .cards import IN_TURN
from .field_step import FRESH_START

_KINDS = {"flight": "Flight", "plan": "One hover"}
_NOTHING = "–"


def pin_toolbar(text: str) -> list[Component]:
    """Return a new pin's name and button, and the list in which assets/controls.mjs names all."""
    name = [html.Label("Name", htmlFor="pin-name"), widgets.text_box("pin-name", "optional")]
    pin = widgets.button(text, "pin", style="primary")
    return [html.Div(name, className="field wide"), pin, html.Ul(id="pin-names")]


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


def _field_name(link: Permalink) -> str:
    if not link.options.field:
        return f"Disc of radius {link.scenario.radius:g} m"
    field = field_from_text(link.options.field)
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


def _comparison_link(link: Permalink) -> Permalink:
    """Outside Plan, the present inputs are worked out in the same way as the last pin's."""
    if not link.planning_pins:
        return Permalink()
    view = link.options.view
    if view not in PLANNING_VIEWS:
        view = link.planning_pins[-1].texts()["view"]
    kept = link.narrowed(*PLANNING_KEYS)
    options = dataclasses.replace(kept.options, view=view)
    return dataclasses.replace(kept, options=options, pins=link.planning_pins)


def _compared_links(link: Permalink) -> list[Permalink]:
    """The present one, and then each pin's."""
    link = _comparison_link(link)
    return [link, *map(pinned_link, link.pins)] if link.pins else []


def _column(link: Permalink) -> dict[str, str]:
    """Return one flight's or hover's facts. A refused one has only its kind and the reason."""
    operation, rows = OPERATIONS[link.options.view], {"Kind": _KINDS[link.options.view]}
    try:
        summary = operation.summarize(link, operation.study(operation.narrow(link)))
    except TooMuchWorkError:
        raise
    except InputError as error:
        return rows | {"Verdict": wording.in_labels(str(error))}
    failing = ", ".join(check.name for check in summary.checks if check.holds is False)
    verdict = wording.marked(summary.verdict) if summary.verdict else ""
    rows |= {"Field": _field_name(link), "Verdict": f"{verdict}: {failing}" if failing else verdict}
    return rows | dict(summary.facts)


def pinned_columns(link: Permalink) -> list[dict[str, str]]:
    """Work out the present flight or hover and each pinned one, each over its own field."""
    return in_stages([partial(_column, each) for each in _compared_links(link)])


def _comparison_rows(link: Permalink, results: Sequence[dict[str, str]]) -> list[list[str]]:
    """A header, the results, and then the inputs that differ among those that read them."""
    pairs = zip(_compared_links(link), results, strict=True)
    inputs = [_inputs(each) if "Field" in column else {} for each, column in pairs]
    rows = [["", "Present", *(pin.name for pin in link.planning_pins)]]
    for columns in (results, inputs):
        for name in dict.fromkeys(name for column in columns for name in column):
            if columns is results or len({each[name] for each in columns if name in each}) > 1:
                rows.append([name, *(column.get(name, _NOTHING) for column in columns)])
    return rows


def _comparison(link: Permalink, results: list[dict[str, str]]) -> Component | None:
    if not results:
        return None
    (_, *names), *rows = _comparison_rows(link, results)
    lines: list[list[Any]] = [[rich(name), *texts] for name, *texts in rows]
    lines.append(["Pin", "", *map(pin_actions, link.planning_pins)])
    return widgets.table("Pinned flights and plans", ["Compared", *names], lines)


PINNED_PLANS = Section(
    "pinned-plans",
    pinned_columns,
    texts={"plan-comparison": _comparison},
    narrow=_comparison_link,
    **IN_TURN,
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
    return [_call(_comparison_link(link) if pinned else link), *pinned]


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
