"""The card that appears with a flight's log, and its charts.

assets/debrief.mjs fills the card and works its buttons.
"""

import math
from collections.abc import Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from redcap_model.debriefs.interface import MAX_LOG_BYTES, Debrief, FlownSortie, LevelFit
from redcap_model.inputs.spec import format_value
from redcap_model.results import Record
from redcap_model.studies.plan import ExplainedFlight
from redcap_model.summaries import debrief as wording
from redcap_model.summary import Table

from .. import answers, style, widgets
from ..style import Figure, Trace
from .field_map import PAPER, map_layout, marks, outlines
from .flight_map import height_profile, route_map, sortie_starts_m

_FLOWN = style.SERIES[6]
_LEVEL_STEP_M = 1.5  # a hover's wander is less, and must not add up to a distance
_MOST_DOTS = 600

_GRAPH_CONFIG: Any = {"displayModeBar": False, "showTips": False}
_ADD_LEVELS = (
    "To learn the radio too, add the levels that devices measured: a table of time_s, lat, lon "
    "and rsrp."
)
_READING_LEVELS = (
    "Each dot is one level. Dots under the dashed line were weaker than the model. Triangles "
    "were not heard."
)


def flown_map(debrief: Debrief, explained: ExplainedFlight | None) -> Figure:
    """Draw what was flown, over those sorties' planned routes if there is a plan."""
    tracks = [[point[:2] for point in sortie.track_m] for sortie in debrief.sorties]
    flown = outlines(tracks, "Flown", _FLOWN, 2.5, "dot" if explained else "solid")
    if explained:
        numbers = [sortie.planned_sortie or 1 for sortie in debrief.sorties]
        planned = explained.flight.sorties[min(numbers) - 1 : max(numbers)]
        return route_map(explained, planned, [flown])
    easts_m, norths_m = zip(*(point for track in tracks for point in track), strict=True)
    layout = map_layout(
        (min(easts_m) - 20, min(norths_m) - 20, max(easts_m) + 20, max(norths_m) + 20)
    )
    layout["xaxis"]["title"]["text"] = "East of the launch (m)"
    return style.figure([flown, marks([(0, 0)], "Launch", PAPER, "square", 12)], **layout)


def _along_m(sortie: FlownSortie) -> list[float]:
    along_m, counted_m, last = [], 0.0, sortie.track_m[0][:2]
    for point in sortie.track_m:
        along_m.append(counted_m + (step_m := math.dist(point[:2], last)))
        if step_m >= _LEVEL_STEP_M:
            counted_m, last = counted_m + step_m, point[:2]
    return along_m


def flown_heights(debrief: Debrief, explained: ExplainedFlight | None) -> Figure:
    """Each flight starts where its planned sortie does, or else after the flight before it."""
    starts_m = sortie_starts_m(explained.height_profiles) if explained else []
    lines, start_m = [], 0.0
    for sortie in debrief.sorties:
        start_m = starts_m[sortie.planned_sortie - 1] if sortie.planned_sortie else start_m
        along_m = [start_m + at_m for at_m in _along_m(sortie)]
        lines.append([(at_m, p[2]) for at_m, p in zip(along_m, sortie.track_m, strict=True)])
        start_m = along_m[-1]
    flown = outlines(lines, "Flown", _FLOWN, 2.5, "dot" if explained else "solid")
    if explained:
        return height_profile(explained.height_profiles, [flown])
    return style.figure(
        [flown],
        xaxis=style.axis("Flown over the ground (m)", exponentformat="none"),
        yaxis=style.axis("Above the launch (m)"),
    )


def _level_dots(
    pairs: Sequence[tuple[float, float | None]], floor_dbm: float | None, name: str, colour: str
) -> list[Trace]:
    """Draw pairs of a modelled and a measured level. What was not heard goes under the floor."""
    heard = [(model, level) for model, level in pairs if level is not None]
    unheard = [model for model, level in pairs if level is None]
    is_before = colour == style.AMBER
    under_dbm = (floor_dbm or 0) - (3 if is_before else 1.5)
    hover = f"{name}: %{{x:.1f}} dBm<br>Measured: %{{y:.1f}} dBm<extra></extra>"
    look = {"legendgroup": name, "opacity": 0.7}
    return [
        style.points(
            (x for x, _ in heard), (y for _, y in heard), name, colour,
            "circle-open" if is_before else "circle", 4, hovertemplate=hover, **look,
        ),
        style.points(
            unheard, [under_dbm] * len(unheard), name, colour, "triangle-down-open", 6,
            **look, **style.QUIET,
        ),
    ]  # fmt: skip


def levels_against_model(fit: LevelFit) -> Figure:
    """Draw measured against modelled, before and after learning. Some level must be heard."""
    levels = fit.levels[:: math.ceil(len(fit.levels) / _MOST_DOTS)]
    before = [(each.before_dbm, each.rsrp_dbm) for each in levels]
    after = [(each.after_dbm, each.rsrp_dbm) for each in levels if each.after_dbm is not None]
    ends = [bound(each.rsrp_dbm for each in fit.levels if each.rsrp_dbm) for bound in (min, max)]
    traces = [
        *_level_dots(before, fit.floor_dbm, "Before", style.AMBER),
        *(_level_dots(after, fit.floor_dbm, "After", style.BLUE) if after else ()),
        style.line(ends, ends, "Equal", style.GREY, "dash", hoverinfo="skip"),
    ]
    return style.figure(
        traces, xaxis=style.axis("The model's level (dBm)"), yaxis=style.axis("Measured (dBm)")
    )


def _button(text: str, action: str, look: str = "") -> Component:
    marks = widgets.attributes(data_debrief=action)
    return html.Button(text, type="button", className=f"button {look}".strip(), **marks)


def debrief_card() -> Component:
    """Return the card, which is empty and hidden until a log or levels are given."""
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
        _chart("flown-map", "From above", flown_map(debrief, explained), "flown"),
        _chart(
            "flown-heights",
            "From the side",
            flown_heights(debrief, explained),
            "flown",
        ),
    ]
    if (fit := debrief.level_fit) and fit.heard:
        figure = levels_against_model(fit)
        parts.append(_chart("levels", "Levels against the model", figure, "low", _READING_LEVELS))
    notes = [html.Div(html.P(note.text), className="caution") for note in debrief.notes]
    return [
        html.P(summary.headline, className="lead"),
        html.Div(notes, className="cautions"),
        html.Div(parts, className="grid"),
    ]


def debrief_reply(debrief: Debrief, explained: ExplainedFlight | None) -> Record:
    """Return the card's content and the inputs to plan again with. `explained` is any plan.

    Both themes go along, so that a change of theme need not send the log again.
    """
    return {
        "content": _content(debrief, explained),
        "learnt": {key: format_value(value) for key, value in debrief.learnt.items()},
        "is_of_plan": any(stop.planned_stop for stop in debrief.stops),
        "templates": {theme: style.template(theme) for theme in ("light", "dark")},
    }
