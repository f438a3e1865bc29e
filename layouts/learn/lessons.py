"""Lessons: the list of all six, and the strip that stands over a view during one."""

from functools import partial
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model.inputs.lessons import LESSONS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.studies import learn as studies

from ..sections import Call, Section, View
from ..widgets import attributes, button, card_header, grid


def lesson_link(text: str, number: int, **more: Any) -> Component:
    marks = attributes(data_action="lesson", data_lesson=number)
    return html.A(text, href=f"?lesson={number}", **marks, **more)


def strip() -> Component:
    """Return the strip without its words, which come with the state of the link."""
    steps = []
    for number, lesson in LESSONS.items():
        keys = " ".join(key for move in lesson.moves for key in move)
        marks = attributes(aria_label=f"Lesson {number}: {lesson.title}", data_moves=keys)
        steps.append(lesson_link(str(number), number, title=lesson.title, **marks))
    head = [
        html.H2(id="lesson-title", tabIndex=-1),
        html.Nav(steps, **attributes(aria_label="Lessons")),
        button("Back", "step-lesson", by="-1"),
        button("Next", "step-lesson", style="primary", by="1"),
        button("Leave", "leave-lesson", label="Leave the lessons", style="quiet"),
    ]
    text = html.P(id="lesson-text", role="status")
    return html.Div([html.Div(head), text], id="lesson", hidden=True)


def _text(number: int, link: Permalink, texts: list[str]) -> str:
    return texts[number - 1]


def _arrange() -> list[Component]:
    cards = []
    for number, lesson in LESSONS.items():
        start = lesson_link(f"Start lesson {number}", number, className="button")
        parts = [card_header(f"{number}. {lesson.title}", start), html.P(id=f"lesson-{number}")]
        cards.append(html.Section(parts, className="card"))
    keys = "During a lesson, Page Down or → goes to the next one, and Page Up or ← goes back."
    return [grid(*cards), html.P(keys, className="caption on-screen")]


def _code(link: Permalink) -> list[Call]:
    return [
        Call("solve", scenario, label=lesson.title)
        for number, lesson in LESSONS.items()
        for scenario in studies.lesson_scenarios(number)
    ]


_TEXTS = {f"lesson-{number}": partial(_text, number) for number in LESSONS}
VIEW = View(
    "Lessons",
    "Each lesson sets a scenario, and says what to move and what to notice.",
    (Section("lessons", studies.lesson_texts, texts=_TEXTS, narrow=lambda link: Permalink()),),
    _arrange,
    _code,
    sidebar=lambda: None,
)
