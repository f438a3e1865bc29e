"""The card that appears with a flight's log. assets/debrief.mjs fills it and works its buttons."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from redcap_model.debriefing.debrief_result import Debrief
from redcap_model.debriefing.limits import MAX_LOG_BYTES
from redcap_model.inputs.spec import format_value
from redcap_model.output import debrief_wording as wording
from redcap_model.results import Record
from redcap_model.studies.flight import ExplainedFlight
from redcap_model.summary import Table

from . import answers, widgets
from .figures import debrief_charts, style
from .figures.style import Figure

_GRAPH_CONFIG: Any = {"displayModeBar": False, "showTips": False}
_ADD_LEVELS = (
    "To learn the radio too, add the levels that devices measured: a table of time_s, lat, lon "
    "and rsrp."
)
_READING_LEVELS = (
    "Each dot is one level. Dots under the dashed line were weaker than the model. Triangles "
    "were not heard."
)


def _button(text: str, action: str, look: str = "") -> Component:
    marks = widgets.attributes(data_debrief=action)
    return html.Button(text, type="button", className=f"button {look}".strip(), **marks)


def log_button() -> Component:
    """Asks for a log, for those who do not drop one."""
    return html.Div(_button("Learn from a flight log…", "choose-log"), id="debrief-offer")


def debrief_card() -> Component:
    """Empty and hidden, until a log or levels are given."""
    actions = _button("Another log", "choose-log", "quiet"), _button("Close", "close", "quiet")
    parts = [
        widgets.card_header("What was flown", *actions),
        html.P(id="debrief-status", role="status"),
        html.Div(id="debrief-content"),
    ]
    marks = widgets.attributes(data_limit=MAX_LOG_BYTES)
    return html.Section(parts, id="card-debrief", className="card", **marks)


def _chart(name: str, title: str, figure: Figure, size: str, caption: str = "") -> Component:
    graph = dcc.Graph(
        id=f"chart-{name}", figure=style.themed(figure, "light"), config=_GRAPH_CONFIG,
        responsive=True,
    )  # fmt: skip
    captions = [html.P(caption, className="caption")] if caption else []
    return html.Div([html.H3(title), *captions, html.Div(graph, className=f"plot {size}")])


def _table(table: Table) -> list[Component]:
    shown = answers.table(table)
    return [html.H3(table.title), html.Div(shown, className="long")] if shown else []


def _list(sentences: list[str]) -> Component:
    return html.Ul(list(map(html.Li, sentences)), className="notes")


def _learnt(debrief: Debrief, values: Table) -> Component:
    sentences = wording.learnt_sentences(debrief)
    buttons = [_button("Plan again with these", "plan-again", "primary")] if debrief.learnt else []
    if debrief.planned_s is not None:
        has_fit = debrief.level_fit is not None
        buttons.append(_button("Other levels…" if has_fit else "Add levels…", "choose-levels"))
        sentences += [] if has_fit else [_ADD_LEVELS]
    parts = [
        *_table(values),
        _list(sentences),
        html.Div(buttons, className="actions"),
    ]
    if debrief.level_fit:
        parts += [html.H3("How well it predicts"), _list(wording.fit_sentences(debrief.level_fit))]
    return html.Div(parts, id="debrief-learnt")


def _content(debrief: Debrief, explained: ExplainedFlight | None) -> list[Component]:
    summary = wording.debrief_summary(debrief)
    parts = [
        _learnt(debrief, summary.tables["learnt"]),
        html.Div([*_table(summary.tables["phases"]), *_table(summary.tables["stops"])]),
        _chart("flown-map", "From above", debrief_charts.flown_map(debrief, explained), "flown"),
        _chart(
            "flown-heights",
            "From the side",
            debrief_charts.flown_heights(debrief, explained),
            "flown",
        ),
    ]
    if (fit := debrief.level_fit) and fit.heard:
        figure = debrief_charts.levels_against_model(fit)
        parts.append(_chart("levels", "Levels against the model", figure, "low", _READING_LEVELS))
    notes = [html.Div(html.P(note.text), className="caution") for note in debrief.notes]
    return [
        html.P(summary.headline, className="lead"),
        html.Div(notes, className="cautions"),
        html.Div(parts, className="grid"),
    ]


def debrief_reply(debrief: Debrief, explained: ExplainedFlight | None) -> Record:
    """The card's content, and the inputs to plan again with. `explained` is the plan, if any.

    Both themes go along, so that a change of theme need not send the log again.
    """
    return {
        "content": _content(debrief, explained),
        "learnt": {key: format_value(value) for key, value in debrief.learnt.items()},
        "is_of_plan": any(stop.planned_stop for stop in debrief.stops),
        "templates": {theme: style.template(theme) for theme in ("light", "dark")},
    }
