"""What a view is made of: sections, each filled by one study, and their charts."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from dash import dcc, html
from dash.development.base_component import Component

from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import Scenario
from redcap_model.results import Record
from redcap_model.summary import Summary

from .sidebar import scenario_controls
from .style import Figure, themed
from .widgets import attributes, button, card_header, menu, rich

_GRAPH_CONFIG: Any = {
    "showSendToCloud": False,
    "displaylogo": False,
    "showTips": False,
    "modeBarButtons": [["zoom2d", "pan2d", "resetViews"]],
}
_POINTER_ADVICE = re.compile("(?= Click | Point at )")  # ends a caption, and is idle on paper
_DOWNLOADS = {"svg": "Image as SVG", "png": "Image as PNG", "csv": "Data as CSV"}
_BLANK = {
    "data": [],
    "layout": {
        "xaxis": {"visible": False},
        "yaxis": {"visible": False},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
    },
}


Findings = TypeVar("Findings")  # what a study returns


@dataclass(frozen=True)
class Chart(Generic[Findings]):
    name: str  # in its id, its file names and the address of its data
    title: str
    how_to_read: str
    draw: Callable[[Permalink, Findings], Figure]
    rows: Callable[[Permalink, Findings], list[Record]]
    size: str = "medium"
    is_optional: bool = False  # its card is hidden while there is nothing to draw

    @property
    def graph_id(self) -> str:
        return f"chart-{self.name}"

    def card(self, *controls: Component) -> Component:
        downloads = [
            button(text, "download", label=f"{text}: {self.title}", style="item",
                   chart=self.name, format=kind)
            for kind, text in _DOWNLOADS.items()
        ]  # fmt: skip
        saving = menu("⋯", *downloads, label=f"Download {self.title}", style="quiet")
        graph = dcc.Graph(id=self.graph_id, figure=_BLANK, config=_GRAPH_CONFIG, responsive=True)
        reading, *advice = _POINTER_ADVICE.split(self.how_to_read, maxsplit=1)
        caption = [html.Span(rich(reading)), html.Span(advice, className="on-screen")]
        return html.Section(
            [
                card_header(self.title, saving),
                html.P(caption, className="caption"),
                html.Div(graph, className=f"plot {self.size}"),
                *controls,
            ],
            className="card if-drawn" if self.is_optional else "card",
            id=f"card-{self.name}",
        )


def reading(*option_keys: str, pins: bool = False) -> Callable[[Permalink], Permalink]:
    """Names the parts of a link, beside the scenario, that a study reads."""
    return lambda link: link.narrowed(*option_keys, pins=pins)


@dataclass(frozen=True)
class Section(Generic[Findings]):
    """One request to the server. A slow section never holds up a quick one beside it."""

    name: str
    study: Callable[[Permalink], Findings]
    charts: tuple[Chart[Findings], ...] = ()
    texts: Mapping[str, Callable[[Permalink, Findings], Any]] = field(default_factory=dict)
    narrow: Callable[[Permalink], Permalink] = reading()  # noqa: RUF009
    follows_closely: bool = True  # otherwise it rests between requests, to leave the cores free
    shows_progress: bool = False  # of work that takes more than a moment
    silent_work: float = math.inf  # the most that shows none, if less than the server's limit
    waits_for_others: bool = False  # those that follow closely, even while it is in sight
    updates_live: bool = False  # during a drag, by assets/live_update.mjs
    only_if: str = ""  # a CSS selector: the section is not asked while nothing matches it
    # Of a study that gives a tuple: its items as they are found, so that each shows at once.
    each_finding: Callable[[Permalink], Iterable[Any]] | None = None
    # Given why the study was refused: what some outputs show instead, by their ids.
    when_refused: Callable[[Permalink, str], Mapping[str, Any]] | None = None
    # An operation's summary of the findings, and how some outputs show it, by their ids.
    summarize: Callable[[Permalink, Findings], Summary] | None = None
    shows: Mapping[str, Callable[[Summary], Any]] = field(default_factory=dict)
    offers_remedies: bool = False  # so the report asks for it only if the answer fails
    # What only the report has: a template with its values before the view, and cards after it.
    cover: Callable[[Findings], tuple[str, Record]] | None = None
    appendix: Callable[[Findings], list[Component]] = lambda findings: []

    @property
    def outputs(self) -> list[tuple[str, str]]:
        figures = [(chart.graph_id, "figure") for chart in self.charts]
        return [(text_id, "children") for text_id in (*self.texts, *self.shows)] + figures

    def cards(self) -> list[Component]:
        return [chart.card() for chart in self.charts]

    def status(self, working: str) -> Component:
        """A line that says `working` while the section is awaited, or why it has no answer.

        A section that has one is an aside: if it fails, the rest of the view still stands.
        """
        marks = attributes(data_working=working)
        return html.P(id=f"{self.name}-status", className="work-status", role="status", **marks)

    def written(self, link: Permalink, findings: Findings) -> Record:
        """Return what each output but the charts shows, by its id."""
        texts = {text_id: write(link, findings) for text_id, write in self.texts.items()}
        if self.summarize:
            summary = self.summarize(link, findings)
            texts |= {text_id: show(summary) for text_id, show in self.shows.items()}
        return texts

    def chart_data(self, link: Permalink) -> list["ChartData"]:
        """Return the charts' tables, leaving out a chart that has the rows of an earlier one."""
        names = {chart.rows: chart.name for chart in reversed(self.charts)}.values()
        return [ChartData(c.name, self.narrow(link)) for c in self.charts if c.name in names]

    def live_update(self, link: Permalink, findings: Findings) -> Record:
        return {
            "texts": self.written(link, findings),
            "figures": {chart.name: chart.draw(link, findings) for chart in self.charts},
        }

    def draw(self, link: Permalink, findings: Findings, theme: str, touch: bool) -> list[Any]:
        figures = [themed(chart.draw(link, findings), theme, touch=touch) for chart in self.charts]
        return [*self.written(link, findings).values(), *figures]

    def draw_refusal(self, link: Permalink, reason: str, theme: str, touch: bool) -> Record:
        """The outputs that show a refusal, by their ids. Without any, a notice shows it."""
        drawn = self.when_refused(link, reason) if self.when_refused else {}
        figures = drawn.keys() & {chart.graph_id for chart in self.charts}
        return {**drawn, **{name: themed(drawn[name], theme, touch=touch) for name in figures}}


def loader(name: str, **data: str) -> Component:
    """The two stores through which the page asks for something and is answered."""
    stores = [dcc.Store(id=f"{name}-request"), dcc.Store(id=f"{name}-reply")]
    marks = attributes(data_loader=name, **{f"data_{key}": text for key, text in data.items()})
    return html.Div(stores, hidden=True, **marks)


@dataclass(frozen=True)
class Call:
    """A call of an operation, which a view's code shows both in Python and as a command."""

    operation: str
    scenario: Scenario
    options: Mapping[str, Any] = field(default_factory=dict)
    over: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # once for each combination
    label: str = ""  # a user's text


@dataclass(frozen=True)
class ChartData:
    """A view's code reads from the server the data of a chart that no operation gives."""

    name: str
    link: Permalink


@dataclass(frozen=True)
class View:
    """One tab of the page. Its report is the view itself, printed without its controls."""

    title: str
    question: str
    sections: tuple[Section[Any], ...]
    arrange: Callable[[], list[Component]]
    code: Callable[[Permalink], Sequence[Call | ChartData]]  # gives the numbers that it shows
    sidebar: Callable[[], Component | None] = scenario_controls
    # A link's preview gives the first section's summary if that is stored. Failing that, this.
    previews_solution: bool = False

    def skeleton(self, key: str) -> Component:
        """The view with empty charts, which its sections then fill."""
        loaders = [
            loader(
                section.name,
                eager=str(section.follows_closely).lower(),
                patient=str(section.waits_for_others).lower(),
                live=str(section.updates_live).lower(),
                condition=section.only_if,
                fills=" ".join(element for element, _ in section.outputs),
            )
            for section in self.sections
        ]
        return html.Div([*self.arrange(), *loaders], id=f"view-{key}", className="stack view")
