"""The present scenario as one HTML file that needs no network."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from jinja2 import Environment
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from redcap_model import __version__
from redcap_model.inputs.links import Link
from redcap_model.inputs.scenario import INPUTS, changed_inputs
from redcap_model.output import wording
from redcap_model.results import QUANTITIES, Record

from .figures.style import markup, themed
from .panels import Panel
from .views import compare, deploy, explore

_CHART_SIZE = {"width": 345, "height": 250}  # two across A4 or Letter


def report_html(link: Link, page_url: str, findings_of: Callable[[Panel], Record]) -> str:
    findings = {panel.name: findings_of(panel) for panel in (explore.CURVES, explore.MAP)}
    charts = [
        (chart, themed(chart.draw(link, findings[panel.name]), "light"))
        for panel in (explore.CURVES, explore.MAP)
        for chart in panel.charts
    ]
    pinned = findings_of(compare.PINNED)["rows"] if link.pins else []
    environment = Environment(autoescape=True)
    environment.filters["symbols"] = lambda text: Markup(markup(text))
    template = environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))
    return template.render(
        scenario=link.scenario.to_dict(),
        changed=changed_inputs(link.scenario),
        solution=findings[explore.CURVES.name]["solution"],
        recommended=findings[explore.MAP.name]["recommended"],
        design=findings_of(deploy.DESIGN)["design"],
        pinned=pinned,
        differing=compare.differing_inputs(pinned),
        change_text=compare.change_text,
        charts=[chart for chart, _ in charts],
        figures=[figure | {"layout": figure["layout"] | _CHART_SIZE} for _, figure in charts],
        url=f"{page_url}?{link.query()}".rstrip("?"),
        date=datetime.now(UTC).date(),
        version=__version__,
        inputs=INPUTS,
        quantities=QUANTITIES,
        wording=wording,
        plotly_js=Markup(get_plotlyjs()),
    )
