"""A summary's parts as the page shows them. Each function suits a section's `shows`."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from redcap_model.inputs.permalinks import Permalink
from redcap_model.paper.remedies import Change, cause, remedies
from redcap_model.paper.solver import Solution, solve
from redcap_model.results import Check, Note
from redcap_model.summaries import wording
from redcap_model.summaries.solver import solution_summary
from redcap_model.summary import Offer, Summary, Table, Verdict

from . import widgets
from .sections import Section
from .widgets import rich


def sentence(text: str) -> Any:
    """Return our own words, with each input named as its control is."""
    return rich(wording.in_labels(text))


def look(verdict: Verdict) -> str:
    """Return the class that colours a verdict. It is grey if the drops are too few to tell."""
    return "amber" if verdict.colour == "amber" else widgets.LOOKS[verdict.holds]


def badge(summary: Summary) -> Component | None:
    """Show the verdict."""
    if not (verdict := summary.verdict):
        return None
    return html.Strong(wording.marked(verdict), className=f"badge {look(verdict)}")


def opening(summary: Summary) -> list[Component]:
    """Show the verdict, the answer in one sentence, and its details in smaller type."""
    return [
        html.P([badge(summary), html.Span(sentence(summary.headline))], className="answer"),
        html.P(sentence(" ".join(summary.details)), className="details"),
    ]


def _check(check: Check) -> list[Any]:
    title = f"{wording.check_mark(check)} {wording.check_title(check)}"
    return [html.Strong(title), " ", html.Span(sentence(check.text))]


def checks(summary: Summary) -> list[Component]:
    """Show an item for each check. The style sheet shows the reasons of those that fail."""
    return [html.Li(_check(c), className=f"is-{widgets.LOOKS[c.holds]}") for c in summary.checks]


def evidence(summary: Summary) -> list[Component]:
    """Show what each check found, and then how often the answer held."""
    return list(map(html.P, [*map(_check, summary.checks), *map(sentence, summary.evidence)]))


def note_items(notes: Iterable[Note]) -> list[Component]:
    """Show the items of a `widgets.standards_card`."""
    return [html.Li(sentence(note.text)) for note in notes]


def table(shown: Table) -> list[Component]:
    """Show a table under its note, or nothing if it has only a header."""
    kept = [index for index, name in enumerate(shown.rows[0]) if name not in shown.minor_columns]
    header, *rows = (
        [html.Strong(row[index]) if number in shown.totals else rich(row[index]) for index in kept]
        for number, row in enumerate(shown.rows)
    )
    note = [html.P(sentence(shown.note), className="caption")] if shown.note else []
    style = "budget" if shown.totals else "numbers"
    return [*note, html.Div(widgets.table(shown.title, header, rows), className=style)] * bool(rows)


def named_table(name: str) -> Callable[[Summary], list[Component] | None]:
    """Return what shows the summary's table of that name."""
    return lambda summary: table(summary.tables[name]) or None


def offer_button(offer: Offer, style: str = "") -> Component:
    """Show an offer as the button that takes it up."""
    return widgets.edit_button(rich(offer.label), offer.changes, style=style)


def offer_buttons(offers: Sequence[Offer]) -> list[Component]:
    """Show several offers. The first is the one advised."""
    return [offer_button(offer, "" if index else "primary") for index, offer in enumerate(offers)]


def caution(text: str, *actions: Component, small_print: str = "") -> Component:
    """Show an amber box of our own words, with the buttons that mend what they describe."""
    parts = [
        html.P(sentence(text)),
        *([html.Div(actions, className="actions")] if actions else []),
        *([html.Small(small_print, className="on-screen")] if small_print else []),
    ]
    return html.Div(parts, className="caution")


Diagnosis = tuple[Solution, str | None, list[Change]]  # with its cause and remedies


def diagnosis(link: Permalink) -> Diagnosis:
    """Solve the scenario and, if it is infeasible, find why and what would mend it."""
    return solve(link.scenario), cause(link.scenario), remedies(link.scenario)


def _verdict_line(link: Permalink, found: Diagnosis) -> list[Component | None]:
    solution, why, changes = found
    summary, offers = solution_summary(solution, why), list(map(wording.change_offer, changes))
    buttons = html.Div(offer_buttons(offers), className="offers")
    return [badge(summary), html.Span(sentence(summary.headline)), buttons]


VERDICT = Section(
    "scenario-verdict",
    diagnosis,
    texts={"scenario-verdict": _verdict_line},
    follows_closely=False,
    waits_for_others=True,
)


def verdict_card() -> Component:
    """Return the card that `VERDICT` fills, for a view whose charts give no cause or remedy."""
    line = html.Div(id="scenario-verdict", role="status")
    return html.Section([line, VERDICT.status("")], className="card")
