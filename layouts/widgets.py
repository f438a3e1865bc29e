"""Small building blocks of the page, and the ids that Python and the scripts both use.

Buttons and selects carry `data-` attributes, on which the scripts in assets/ act.
"""

import json
from collections.abc import Container, Iterable, Mapping, Sequence
from enum import StrEnum
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model.inputs.bands import PAPER_CELL
from redcap_model.inputs.flight_options import FLIGHT_OPTIONS
from redcap_model.inputs.scenario import INPUTS, PAPER_TRIALS, SLIDER_KEYS
from redcap_model.inputs.spec import Input, format_value
from redcap_model.summaries import wording

from .style import SUBSCRIPT

SLIDER_NAMES = {key: INPUTS[key].label for key in SLIDER_KEYS}
LOOKS = {True: "good", False: "bad", None: "unsure"}


class Id(StrEnum):
    VIEW = "view"
    SIDEBAR = "sidebar"
    NOTICES = "notices"
    LONG_RUN = "long-run"
    TAKE_AWAY = "take-away"


def slider_id(key: str) -> str:
    return f"slider-{key}"


def entry_id(key: str) -> str:
    return f"entry-{key}"


def attributes(**values: object) -> dict[str, Any]:
    """`aria_label="x"` as `{"aria-label": "x"}`, leaving out what is None."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def rich(text: str) -> Any:
    """Our own words, with P_T drawn as a subscript. Never for what a user typed."""
    parts = SUBSCRIPT.split(text)
    if len(parts) == 1:
        return text
    return [html.Sub(part) if index % 2 else part for index, part in enumerate(parts) if part]


def badge(text: str, is_good: bool | None) -> Component:
    """A verdict, told by its mark as well as its colour. None is one that is not settled."""
    return html.Strong(f"{wording.tick(is_good)} {text}", className=f"badge {LOOKS[is_good]}")


def assumed_mark() -> Component:
    return html.Span("assumed", className="assumed", title="No source backs this default.")


def button(
    text: Any, action: str, *, label: str | None = None, style: str = "", **data: str
) -> Component:
    extra = attributes(
        aria_label=label, data_action=action, **{f"data_{k}": v for k, v in data.items()}
    )
    return html.Button(text, type="button", className=f"button {style}".strip(), **extra)


def rerun_button(style: str = "") -> Component:
    """Computes the open view again at the paper's number of drops."""
    text = f"Rerun at {PAPER_TRIALS:,} drops"
    return button(text, "long-run", style=style, trials=str(PAPER_TRIALS))


def _edits_text(edits: Mapping[str, object]) -> str:
    return json.dumps({key: format_value(value) for key, value in edits.items()})


def edit_button(text: Any, edits: Mapping[str, object], **look: Any) -> Component:
    """Sets keys of the link. None returns a key to its default."""
    return button(text, "edit", edits=_edits_text(edits), **look)


def view_link(text: Any, view: str, **more: Any) -> Component:
    """To another view of the same scenario."""
    return html.A(text, href=f"?view={view}", **attributes(data_view=view), **more)


def page_link(text: Any, query: str) -> Component:
    """An ordinary link to another state of this page."""
    return html.A(text, href=f"?{query}", **attributes(data_action="open"))


def select(
    key: str, label: Any, names: Mapping[str, str], *, told: Container[str] = (), **data: str
) -> Component:
    """A list that sets `key`. The values in `told` can be shown, and cannot be chosen."""
    options = [
        html.Option(name, value=value, disabled=value in told) for value, name in names.items()
    ]
    marks = attributes(data_key=key, **{f"data_{name}": text for name, text in data.items()})
    control = html.Select(options, id=f"select-{key}", **marks)
    return html.Div([html.Label(label, htmlFor=f"select-{key}"), control], className="field")


def band_control(style: str = "") -> Component:
    """Sets the scenario's cell and receiver. callbacks/link_state.py writes its help."""
    names = {PAPER_CELL: "Paper's, 28 GHz", **FLIGHT_OPTIONS["band"].choice_names}
    bands = select("cell", "Band", names | {"": "Your own cell"}, told=[""])
    return html.Div([bands, html.P(id="help-cell", className="help")], className=f"control {style}")


def preset_select(
    name: str, label: str, presets: Mapping[str, tuple[str, Mapping[str, object]]], other: str
) -> Component:
    """Each option has a title and sets several keys. While none fits the link, `other` shows."""
    options = [
        html.Option(title, value=value, **attributes(data_edits=_edits_text(edits)))
        for value, (title, edits) in presets.items()
    ]
    none = html.Option(other, value="", disabled=True)
    control = html.Select([none, *options], id=f"select-{name}", **attributes(data_presets=name))
    return html.Div([html.Label(label, htmlFor=f"select-{name}"), control], className="field")


def text_box(element_id: str, placeholder: str = "") -> Component:
    """assets/controls.mjs puts a plain input here, since Dash's own costs milliseconds to set."""
    return html.Span(
        className="box", **attributes(data_box=element_id, data_placeholder=placeholder)
    )


def label_for(spec: Input) -> Component:
    symbol: list[Any] = (
        [" ", html.Span(rich(spec.symbol), className="symbol")] if spec.symbol else []
    )
    mark: list[Any] = [" ", assumed_mark()] if spec.is_assumed else []
    return html.Label(
        [spec.short_label or spec.label, *symbol, *mark],
        htmlFor=entry_id(spec.key),
        id=f"label-{spec.key}",
    )


def entry(spec: Input, placeholder: str = "") -> Component:
    unit = "%" if wording.is_percentage(spec.key) else spec.unit
    box = text_box(entry_id(spec.key), placeholder or spec.placeholder)
    parts = [label_for(spec), box, html.Span(unit, className="unit")]
    return html.Div(parts, className="field wide" if spec.kind == "text" else "field")


def help_for(spec: Input) -> Component:
    return html.P(rich(spec.hint or spec.help), id=f"help-{spec.key}", className="help")


def control(key: str, *parts: Component, **more: Any) -> Component:
    """The scripts hide it wherever the input plays no part."""
    return html.Div(parts, className="control", **attributes(data_control=key), **more)


def entry_or_select(spec: Input) -> Component:
    """The input's label with a text box, a tick box or a list, as its kind needs."""
    if spec.kind == "switch":
        box = html.Span(**attributes(data_box=entry_id(spec.key), data_type="checkbox"))
        return html.Div([label_for(spec), box], className="field switch")
    if not (spec.kind == "word" or spec.choice_names):
        return entry(spec)
    names = {str(choice): spec.choice_names.get(choice, choice) for choice in spec.choices}
    return select(spec.key, spec.short_label or spec.label, names)


def explained_control(spec: Input, *, is_brief: bool = False) -> Component:
    """An input's control with its help, which `is_brief` makes a tooltip to save room."""
    help_text = html.Div(help_for(spec), className="tip") if is_brief else help_for(spec)
    return control(spec.key, entry_or_select(spec), help_text)


def fold(title: str, *content: Component, **more: Any) -> Component:
    """Inputs that are rarely needed. Its title counts those that were changed."""
    summary = html.Summary([title, html.Span(className="unit changed")])
    return html.Details([summary, *content], className="fold", **more)


def menu(
    title: Any, *content: Any, label: str | None = None, style: str = "", **more: Any
) -> Component:
    summary = html.Summary(
        title, className=f"button {style}".strip(), **attributes(aria_label=label)
    )
    return html.Details([summary, html.Div(content, className="popover")], className="menu", **more)


def toolbar(*controls: Component) -> Component:
    return html.Div(controls, className="toolbar")


def grid(*cards: Component) -> Component:
    return html.Div(cards, className="grid")


def card_header(title: str, *actions: Component) -> Component:
    return html.Div(
        [html.H2(rich(title)), html.Div(actions, className="actions")], className="card-head"
    )


def text_card(
    title: str, caption: str, content_id: str, *controls: Component, **more: Any
) -> Component:
    """A card whose content a section fills."""
    parts = [card_header(title), html.P(rich(caption), className="caption")]
    parts += [toolbar(*controls)] if controls else []
    return html.Section([*parts, html.Div(id=content_id)], className="card", **more)


def folded_card(title: str, *content: Component, **more: Any) -> Component:
    """Detail that few need, shown as its title until it is opened."""
    return html.Details([html.Summary(html.H2(title)), *content], className="card folded", **more)


def table(name: str, header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> Component:
    """The first cell of each row is its heading. It scrolls sideways where it does not fit."""
    head = html.Thead(html.Tr([html.Th(cell, scope="col") for cell in header]))
    body = html.Tbody(
        [html.Tr([html.Th(row[0], scope="row"), *map(html.Td, row[1:])]) for row in rows]
    )
    return html.Div(
        html.Table([head, body]), className="scroller", tabIndex=0, role="group",
        **attributes(aria_label=name),
    )  # fmt: skip


def standards_card(content_id: str, title: str = "Standards notes") -> Component:
    """As tall as its notes, and hidden while there are none."""
    notes = html.Ul(id=content_id, className="notes")
    return html.Section([html.H2(title), notes], className="card standards")
