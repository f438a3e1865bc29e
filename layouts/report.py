"""The present scenario as one HTML file that needs no network."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Protocol

from jinja2 import Environment
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from redcap_model import __version__
from redcap_model.inputs.links import Link
from redcap_model.inputs.scenario import INPUTS, changed_inputs
from redcap_model.output import wording
from redcap_model.results import QUANTITIES

from .figures.style import Figure, markup, themed
from .panels import Chart, Findings, Panel
from .views import compare, deploy, explore

_CHART_SIZE = {"width": 345, "height": 250}  # two across A4 or Letter


class FindingsOf(Protocol):
    def __call__(self, panel: Panel[Findings]) -> Findings: ...


def report_html(link: Link, page_url: str, findings_of: FindingsOf) -> str:
    curves, burst_map = findings_of(explore.CURVES), findings_of(explore.MAP)
    charts: list[tuple[Chart[Any], Figure]] = [
        *((chart, chart.draw(link, curves)) for chart in explore.CURVES.charts),
        *((chart, chart.draw(link, burst_map)) for chart in explore.MAP.charts),
    ]
    figures = [themed(figure, "light") for _, figure in charts]
    pinned = findings_of(compare.PINNED) if link.pins else []
    environment = Environment(autoescape=True)
    environment.filters["symbols"] = lambda text: Markup(markup(text))
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    return template.render(
        scenario=link.scenario.to_dict(),
        changed=changed_inputs(link.scenario),
        solution=curves.solution,
        recommended=burst_map.recommended,
        design=findings_of(deploy.DESIGN).design,
        pinned=pinned,
        differing=compare.differing_inputs(pinned),
        change_text=compare.change_text,
        charts=[chart for chart, _ in charts],
        figures=[figure | {"layout": figure["layout"] | _CHART_SIZE} for figure in figures],
        url=f"{page_url}?{link.query()}".rstrip("?"),
        date=datetime.now(UTC).date(),
        version=__version__,
        inputs=INPUTS,
        quantities=QUANTITIES,
        wording=wording,
        plotly_js=Markup(get_plotlyjs()),
    )
