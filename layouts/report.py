"""The present scenario as one HTML file that needs no network."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Protocol

from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from redcap_model import __version__
from redcap_model.fields.field import field_from_text
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.scenario import INPUTS, changed_inputs
from redcap_model.output import wording
from redcap_model.output.field_wording import field_sentences
from redcap_model.output.gnb_settings import gnb_refusal
from redcap_model.output.idle_inputs import idle_inputs
from redcap_model.output.plan_files import PLAN_FILES
from redcap_model.output.plan_wording import plan_sentences
from redcap_model.results import QUANTITIES, Record
from redcap_model.studies.plan import plan_link

from .figures.style import markup, themed
from .sections import Findings, Section
from .views import compare, curves, ideal_array, plan

_CHART_SIZES = {
    "medium": {"width": 345, "height": 250},  # two across A4 or Letter
    "tall": {"width": 345, "height": 330},
    "map": {"width": 690, "height": 440},
}


class FindingsOf(Protocol):
    def __call__(self, section: Section[Findings]) -> Findings: ...


def _charts(link: Permalink, findings_of: FindingsOf, *sections: Section[Any]) -> list[Record]:
    charts = []
    for section in sections:
        findings = findings_of(section)
        for chart in section.charts:
            figure = themed(chart.draw(link, findings), "light")
            figure["layout"] |= _CHART_SIZES.get(chart.size, _CHART_SIZES["medium"])
            how_to_read = chart.how_to_read.partition("; click")[0].rstrip(".")
            charts.append({"title": chart.title, "how_to_read": how_to_read, "figure": figure})
    return charts


def _disc_section(link: Permalink, findings_of: FindingsOf) -> Record:
    pinned = findings_of(compare.PINNED) if link.pins else []
    return {
        "solution": findings_of(curves.CURVES).solution,
        "recommended": findings_of(curves.MAP).recommended,
        "design": findings_of(ideal_array.DESIGN).design,
        "pinned": pinned,
        "differing": compare.differing_inputs(pinned),
        "change_text": compare.change_text,
        "charts": _charts(link, findings_of, curves.CURVES, curves.MAP),
    }


def _plan_section(link: Permalink, findings_of: FindingsOf) -> Record:
    flight = findings_of(plan.PLAN)
    found, refusal = flight.plan, gnb_refusal(flight.plan)
    disc = f"A disc with a radius of {found.radius_m:g} m."
    return {
        "plan": found,
        "sentences": plan_sentences(found),
        "field": field_sentences(field_from_text(found.field)) if found.field else [disc],
        "budget": flight.budget,
        "spot": plan.spot_summary(flight.budget),
        "refusal": refusal,
        "settings": "" if refusal else PLAN_FILES["oai"].write(found),
        "charts": _charts(link, findings_of, plan.PLAN, plan.HEIGHTS, plan.PANELS),
    }


def report_html(link: Permalink, page_url: str, findings_of: FindingsOf) -> str:
    """The Plan view's report is of the plan alone. Another has the plan too if there is a field."""
    is_plan = link.options.view == "plan"
    scenario = plan_link(link).scenario if is_plan else link.scenario
    idle = idle_inputs(link, "plan") if is_plan else {}
    environment = Environment(autoescape=True, loader=FileSystemLoader(Path(__file__).parent))
    environment.filters["symbols"] = lambda text: Markup(markup(text))
    return environment.get_template("report.html").render(
        scenario=scenario.to_dict(),
        changed=changed_inputs(scenario),
        flight=_plan_section(link, findings_of) if is_plan or link.options.field else None,
        disc=None if is_plan else _disc_section(link, findings_of),
        url=f"{page_url}?{link.query()}".rstrip("?"),
        date=datetime.now(UTC).date(),
        version=__version__,
        inputs={key: spec for key, spec in INPUTS.items() if key not in idle},
        quantities=QUANTITIES,
        wording=wording,
        plotly_js=Markup(get_plotlyjs()),
    )
