"""The frame around every view, and all that `app.py` hands to the callbacks."""

from importlib import import_module
from pathlib import Path
from urllib.parse import quote

from dash import html
from dash.development.base_component import Component

from redcap_model import __version__
from redcap_model.inputs import options
from redcap_model.inputs.scenario import PAPER_TRIALS

from .first_answer import TITLE
from .ids import Id
from .sections import View, loader
from .sidebar import sidebar
from .widgets import attributes, button

VIEWS: dict[str, View] = {
    key: import_module(f".views.{name}", __package__).VIEW for key, name in options.VIEWS.items()
}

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


def _take_away() -> Component:
    def snippet(title: str, element_id: str) -> list[Component]:
        copy = button(
            "Copy", "copy-text", label=f"Copy the {title}", style="quiet", source=element_id
        )
        return [
            html.Div([html.H2(title), copy], className="card-head"),
            html.Pre(id=element_id, tabIndex=0),
        ]

    content = [
        html.Div(
            [html.H2("Report"), button("Download report", "report", style="primary")],
            className="card-head",
        ),
        html.P(
            "This scenario as one HTML file that opens offline and prints.", className="caption"
        ),
        *snippet("Python", "python-snippet"),
        *snippet("Command line", "shell-snippet"),
        html.P(
            ["Programs can use the ", html.A("HTTP API", href="api/v1/openapi.json"), "."],
            className="caption",
        ),
        loader("snippets"),
    ]
    summary = html.Summary("Take away", className="button")
    return html.Details([summary, html.Div(content, className="card popover")], id=Id.TAKE_AWAY)


def _header() -> Component:
    tabs = [
        html.A(
            view.title,
            href=f"?view={key}",
            **attributes(data_view=key, data_question=view.question),
        )
        for key, view in VIEWS.items()
    ]
    actions = [
        button("Copy link", "copy-link"),
        _take_away(),
        button("◐", "theme", label="Switch between the light and the dark theme"),
    ]
    return html.Header(
        [
            html.H1([html.Img(src="assets/icon.svg", alt=""), TITLE]),
            html.Nav(tabs, **attributes(aria_label="Views")),
            html.Div(actions, className="actions"),
        ],
        className="top",
    )


def _view_heading() -> Component:
    long_run = [
        button(f"Rerun at {PAPER_TRIALS:,} drops", "long-run", trials=str(PAPER_TRIALS)),
        html.Progress(max="1", **attributes(aria_label="Progress of the long run")),
        html.Span(role="status"),
        button("Cancel", "cancel-run"),
    ]
    question = html.P(VIEWS["explore"].question, id="question")
    return html.Div([question, html.Div(long_run, id=Id.LONG_RUN)], className="view-heading")


def layout() -> Component:
    credit = html.Footer(
        f"Version {__version__}. After Rawat, Pagin, Giordani, Dufrene, Lampin and Zorzi, "
        "arXiv:2404.15857. The paper's model includes a fitted 0.85 dB of extra loss."
    )
    main = html.Main([html.Div(id=Id.VIEW), credit], id="results", tabIndex=-1)
    return html.Div(
        [
            _header(),
            html.Section(
                [_view_heading(), html.Div(id=Id.NOTICES, role="status")],
                className="above",
                **attributes(aria_label="About this view"),
            ),
            sidebar(),
            main,
            loader("link"),
        ],
        className="page",
    )
