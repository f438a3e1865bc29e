"""Small building blocks of the page.

Buttons and selects carry `data-` attributes, on which the scripts in assets/ act.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from redcap_model.inputs.scenario import INPUTS, SLIDER_KEYS
from redcap_model.inputs.spec import Input, format_value
from redcap_model.output import wording
from redcap_model.physics.budget_lines import BudgetLine
from redcap_model.results import Note

from .figures.style import SUBSCRIPT
from .ids import entry_id

SLIDER_NAMES = {key: INPUTS[key].label for key in SLIDER_KEYS}


def attributes(**values: object) -> dict[str, Any]:
    """`aria_label="x"` as `{"aria-label": "x"}`, leaving out what is None."""
    return {name.replace("_", "-"): value for name, value in values.items() if value is not None}


def rich(text: str) -> Any:
    """Our own words, with P_T drawn as a subscript. Never for what a user typed."""
    parts = SUBSCRIPT.split(text)
    if len(parts) == 1:
        return text
    return [html.Sub(part) if index % 2 else part for index, part in enumerate(parts) if part]


def badge(text: str, is_good: bool) -> Component:
    """A verdict, told by its mark as well as its colour."""
    look = "badge good" if is_good else "badge bad"
    return html.Strong(f"{wording.tick(is_good)} {text}", className=look)


def button(
    text: Any, action: str, *, label: str | None = None, style: str = "", **data: str
) -> Component:
    extra = attributes(
        aria_label=label, data_action=action, **{f"data_{k}": v for k, v in data.items()}
    )
    return html.Button(text, type="button", className=f"button {style}".strip(), **extra)


def edit_button(text: Any, edits: Mapping[str, object], **look: Any) -> Component:
    """Sets keys of the link. None returns a key to its default."""
    texts = {key: format_value(value) for key, value in edits.items()}
    return button(text, "edit", edits=json.dumps(texts), **look)


def change_button(change: Mapping[str, object], style: str = "") -> Component:
    """Says and makes a change of inputs."""
    settings = ", ".join(wording.setting(key, value) for key, value in change.items())
    return edit_button(rich(f"Set {settings}"), change, style=style)


def view_link(text: str, view: str) -> Component:
    """To another view of the same scenario."""
    return html.A(text, href=f"?view={view}", **attributes(data_view=view))


def page_link(text: Any, query: str) -> Component:
    """An ordinary link to another state of this page."""
    return html.A(text, href=f"?{query}", **attributes(data_action="open"))


def select(key: str, label: str, names: Mapping[str, str]) -> Component:
    options = [html.Option(name, value=value) for value, name in names.items()]
    control = html.Select(options, id=f"select-{key}", **attributes(data_key=key))
    return html.Div([html.Label(label, htmlFor=f"select-{key}"), control], className="field")


def text_box(element_id: str, placeholder: str = "") -> Component:
    """Text, not a number field, so that `−2,5` and `18 dBm` reach the parser."""
    return dcc.Input(
        id=element_id, type="text", value="", placeholder=placeholder, debounce=True,
        autoComplete="off", spellCheck=False,
    )  # fmt: skip


def label_for(spec: Input, label: str = "") -> Component:
    symbol: list[Any] = (
        [" ", html.Span(rich(spec.symbol), className="symbol")] if spec.symbol else []
    )
    return html.Label(
        [label or spec.label, *symbol], htmlFor=entry_id(spec.key), id=f"label-{spec.key}"
    )


def entry(spec: Input, placeholder: str = "", label: str = "") -> Component:
    unit = "of K" if spec.key == "p_md" else spec.unit
    box = text_box(entry_id(spec.key), placeholder)
    parts = [label_for(spec, label), box, html.Span(unit, className="unit")]
    return html.Div(parts, className="field wide" if spec.kind == "text" else "field")


def toolbar(*controls: Component) -> Component:
    return html.Div(controls, className="toolbar")


def grid(*cards: Component) -> Component:
    return html.Div(cards, className="grid")


def card_header(title: str, *actions: Component) -> Component:
    return html.Div(
        [html.H2(rich(title)), html.Div(actions, className="actions")], className="card-head"
    )


def text_card(title: str, caption: str, content_id: str, *controls: Component) -> Component:
    """A card whose content a section fills."""
    parts = [card_header(title), html.P(rich(caption), className="caption")]
    parts += [toolbar(*controls)] if controls else []
    return html.Section([*parts, html.Div(id=content_id)], className="card")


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


def budget_table(title: str, lines: Iterable[BudgetLine]) -> Component:
    rows = [
        [html.Strong(text) if line.is_total else text for text in (line.label, wording.level(line))]
        for line in lines
    ]
    return html.Div(table(title, (title, "Value"), rows), className="budget")


def standards_card(content_id: str, title: str = "Standards notes") -> Component:
    """As tall as its notes, and hidden while there are none."""
    notes = html.Ul(id=content_id, className="notes")
    return html.Section([html.H2(title), notes], className="card standards")


def standards_list(notes: Iterable[Note]) -> list[Component]:
    return [html.Li(note.text) for note in notes]
