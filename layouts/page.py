"""The frame around every view, and a link's answer in the first HTML.

That answer shows while the scripts load, and in a link's preview.
"""

import json
from pathlib import Path
from urllib.parse import quote

from dash import html
from dash.development.base_component import Component
from markupsafe import Markup

from redcap_model import __version__
from redcap_model.fields.bounds import MAX_UPLOAD_BYTES
from redcap_model.inputs import options
from redcap_model.summaries import wording
from redcap_model.summary import Summary

from .answers import look
from .explore import compare, curves, design, speed_limits, two_inputs
from .learn import beams, lessons, paper
from .plan import flight, hover
from .plan.field_step import elevation_credit
from .sections import loader
from .style import markup
from .widgets import Id, attributes, button, menu, rerun_button, view_link

TITLE = "RedCap Beam Explorer"
_PURPOSE = "Antennas, power and SSB settings for a drone that carries a 5G base station."
_HEAD = Markup(
    '<title>{title}</title>\n<meta name="description" content="{description}">\n'
    '<meta property="og:type" content="website">\n<meta property="og:title" content="{title}">\n'
    '<meta property="og:description" content="{description}">'
)
_CARD = Markup(
    '<section id="preview" class="card headline"><div class="verdict">'
    '<strong class="badge {look}">{verdict}</strong><span>{words}</span></div>{figures}</section>'
)
_FIGURE = Markup(
    '<div><h2>{title}</h2><p class="value">{value}<span class="unit">{unit}</span></p>'
    '<p class="caption">95% interval {interval}</p></div>'
)

# Each destination opens at its first view. The keys are the values of the URL's `view`.
DESTINATIONS = {
    "Explore": {
        "explore": curves.VIEW,
        "tradeoffs": two_inputs.VIEW,
        "feasibility": speed_limits.VIEW,
        "deploy": design.VIEW,
        "plan": hover.VIEW,
        "compare": compare.VIEW,
    },
    "Learn": {"lessons": lessons.VIEW, "beams": beams.VIEW, "paper": paper.VIEW},
    "Plan": {"flight": flight.VIEW},
}
VIEWS = {key: view for views in DESTINATIONS.values() for key, view in views.items()}
# The part of the manual that explains each view, under docs/guides/.
GUIDES = {key: f"explore.md#{view.title.lower().replace(' ', '-')}" for key, view in VIEWS.items()}
GUIDES |= {"deploy": "design.md", "plan": "hover.md", "flight": "flights.md"}

# Inline, because a browser fetches a linked icon again at every change of the address.
_ICON = quote((Path(__file__).parents[1] / "assets" / "icon.svg").read_text("utf-8"))

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>
{%metas%}
<!--head of the answer-->
<link rel="icon" href="data:image/svg+xml,{%icon%}">
{%css%}
</head>
<body>
<noscript>The dashboard needs JavaScript. The same numbers are at api/v1/solve.</noscript>
<!--card of the answer-->
{%app_entry%}
<div>{%config%}{%scripts%}{%renderer%}</div>
</body>
</html>""".replace("{%icon%}", _ICON)


def first_html(summary: Summary | None) -> tuple[str, str]:
    """Return tags for the head, and a card for the body."""
    if not summary or not (verdict := summary.verdict):
        return _HEAD.format(title=TITLE, description=_PURPOSE), ""
    headline, figures = wording.in_labels(summary.headline), summary.figures.values()
    means = ", ".join(wording.with_unit(f"{f.label.lower()} {f.value}", f.unit) for f in figures)
    failures = [check.text for check in summary.checks if check.holds is False]
    sentences = [f"{verdict.words}{means and ': '}{means}.", headline.rstrip(".") + "."]
    sentences += [*summary.details, *(text for text in failures if text not in summary.headline)]
    head = _HEAD.format(
        title=f"{verdict.words}: {summary.brief or headline} · {TITLE}",
        description=wording.in_labels(" ".join(sentences)),
    )
    shown = Markup().join(
        _FIGURE.format(title=Markup(markup(f"{each.label} {each.symbol}")), **each._asdict())
        for each in figures
    )
    words = " ".join([headline, *summary.details]) if figures else headline
    return head, _CARD.format(
        look=look(verdict),
        verdict=wording.marked(verdict),
        words=Markup(markup(words)),
        figures=shown and Markup('<div class="figures averages">{}</div>').format(shown),
    )


def _export_menu() -> Component:
    """A flight or a hover has its files beside its verdict, so there this holds only the code."""

    def snippet(title: str, element_id: str) -> list[Component]:
        copy = button(
            "Copy", "copy-text", label=f"Copy the {title}", style="quiet", source=element_id
        )
        return [
            html.Div([html.H2(title), copy], className="card-head"),
            html.Pre(id=element_id, tabIndex=0),
        ]

    report = [
        html.Div(
            [html.H2("Report"), button("Download report", "report", style="primary")],
            className="card-head",
        ),
        html.P(
            "This scenario as one HTML file that opens offline and prints.", className="caption"
        ),
    ]
    api: list[str | Component] = [
        "Programs can use the ",
        html.A("HTTP API", href="api/v1/openapi.json"),
        ".",
    ]
    return menu(
        [html.Span("Export", className="outside-plan"), html.Span("Code", className="in-plan")],
        html.Div(report, className="outside-plan"),
        *snippet("Python", "python-snippet"),
        *snippet("Command line", "shell-snippet"),
        html.P(api, className="caption"),
        loader("snippets"),
        id=Id.TAKE_AWAY,
    )


def _pin_tray() -> Component:
    """assets/controls.mjs lists the pins."""
    return html.Div(
        [
            html.Ul(id="pin-list"),
            button("Pin", "pin", label="Pin this, to compare it with what you try next"),
            view_link("Compare", "compare", className="button outside-plan", id="open-comparison"),
            button("Compare", "show-pinned-plans", style="in-plan"),
        ],
        id="pin-tray",
        role="group",
        **attributes(aria_label="Pins"),
    )


def _header() -> Component:
    tabs = [
        view_link(name, next(iter(views)), **attributes(data_destination=name))
        for name, views in DESTINATIONS.items()
    ]
    tabs.append(lessons.lesson_link("Lesson 1", 1, id="start-lessons"))
    actions = [
        button("Copy URL", "copy-link"),
        _export_menu(),
        button("◐", "theme", label="Switch between the light and the dark theme"),
    ]
    return html.Header(
        [
            html.A(
                "Skip to the results",
                href="#results",
                className="button skip",
                **attributes(data_action="skip"),
            ),
            html.H1([html.Img(src="assets/icon.svg", alt=""), html.Span(TITLE)]),
            html.Nav(tabs, **attributes(aria_label="Main")),
            _pin_tray(),
            html.Div(actions, className="actions"),
        ],
        className="top",
    )


def _view_heading() -> Component:
    tabs = [
        view_link(
            view.title, key, hidden=True,
            **attributes(data_within=destination, data_question=view.question),
            **attributes(data_guide=f"docs/guides/{GUIDES[key]}"),
            **attributes(data_planning=str(key in options.PLANNING_VIEWS).lower()),
        )
        for destination, views in DESTINATIONS.items()
        for key, view in views.items()
    ]  # fmt: skip
    long_run = [
        rerun_button("quiet outside-plan"),
        html.Progress(max="1", **attributes(aria_label="Progress of the long run")),
        html.Span(role="status"),
        button("Cancel", "cancel-run"),
    ]
    return html.Div(
        [
            html.Nav(tabs, className="tabs", **attributes(aria_label="Views")),
            html.P(id="question"),
            html.Div(long_run, id=Id.LONG_RUN),
            html.A("Manual", id="to-manual", className="button quiet", target="manual"),
        ],
        className="view-heading",
    )


def _input_names() -> str:
    """For the scripts: each key's label and unit, which is % if it is shown as a percentage."""
    return json.dumps({
        key: [spec.label, "%" if wording.is_percentage(key) else wording.shown_unit(key)]
        for key, spec in wording.DECLARED.items()
    })  # fmt: skip


def _footer() -> Component:
    credit = (
        f"Version {__version__}. “The paper” is by Rawat, Pagin, Giordani, Dufrene, Lampin and "
        "Zorzi, arXiv:2404.15857. We add 0.85 dB of loss to its model, fitted to match its results."
    )
    glossary = html.A("What the terms mean", href="docs/reference.md#glossary", target="manual")
    return html.Footer([html.P(glossary), *elevation_credit(), html.P(credit)])


def layout() -> Component:
    """The header, the sidebar's and the view's empty places, and the footer."""
    main = html.Main([html.Div(id=Id.VIEW), _footer()], id="results", tabIndex=-1)
    return html.Div(
        [
            _header(),
            html.Section(
                [lessons.strip(), _view_heading(), html.Div(id=Id.NOTICES, role="status")],
                className="above",
                **attributes(aria_label="About this view"),
            ),
            html.Aside(id=Id.SIDEBAR, className="sidebar", **attributes(aria_label="Inputs")),
            main,
            loader("link"),
        ],
        className="page",
        **attributes(data_inputs=_input_names(), data_upload_limit=MAX_UPLOAD_BYTES),
    )
