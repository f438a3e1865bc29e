"""What the page's scripts are told of a link: its clean keys, and what its controls show."""

import dataclasses
from collections.abc import Sequence

from redcap_model import InputError
from redcap_model.analysis.sweeps import FAMILY_VALUES
from redcap_model.fields.field import field_from_text, with_devices
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.permalinks import Permalink, edit_link
from redcap_model.inputs.plan_options import PLAN_OPTIONS
from redcap_model.inputs.scenario import defaults_for
from redcap_model.inputs.spec import format_value
from redcap_model.output import wording
from redcap_model.output.field_wording import field_sentences
from redcap_model.output.idle_inputs import idle_inputs
from redcap_model.results import Record


def _without_bad_field(link: Permalink) -> Permalink:
    try:
        if link.options.field:
            field_from_text(link.options.field)
    except InputError as error:
        options = dataclasses.replace(link.options, field="")
        problems = (*link.problems, f"{error} It was left out.")
        return dataclasses.replace(link, options=options, problems=problems)
    return link


def opened_link(link: Permalink, edits: dict[str, str]) -> Permalink:
    """The link after the user's edits. `devices` turns its field to fixed ones or to tracks."""
    link = _without_bad_field(link)
    if devices := edits.pop("devices", ""):
        edits["field"] = with_devices(link.options.field, devices).field
    elif "field" in edits:
        text = edits["field"].strip()
        # A hover point belongs to the field that it was chosen over.
        edits = {"east": "", "north": ""} | edits | {"field": text and field_from_text(text).field}
    return edit_link(link, edits) if edits else link


def _list_text(key: str, values: Sequence[float]) -> str:
    if values and wording.is_percentage(key):
        return ",".join(wording.input_value(key, value) for value in values)
    return format_value(tuple(values))


def page_state(link: Permalink) -> Record:
    options = link.options
    defaults = defaults_for(link.preset, "3gpp" if options.view == "plan" else link.scenario.model)
    defaults |= {key: spec.default for key, spec in (OPTIONS | PLAN_OPTIONS).items()}
    owners = {"family_values": options.family, "overlay_values": options.overlay}
    field = field_from_text(options.field) if options.field else None
    return {
        "texts": link.texts(),
        "defaults": {key: format_value(value) for key, value in defaults.items()},
        "placeholders": {
            key: _list_text(owner, FAMILY_VALUES.get(owner, ())) for key, owner in owners.items()
        },
        "shown": {key: _list_text(owner, getattr(options, key)) for key, owner in owners.items()},
        "idle": idle_inputs(link, options.view),
        "field": field and {"kind": field.kind, "sentences": field_sentences(field)},
        "pins": [{"key": pin.key, "name": pin.name} for pin in link.pins],
        "problems": link.problems,
    }
