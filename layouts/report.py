"""The present scenario as one HTML file that needs no network."""

import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Protocol

from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from redcap_model import __version__
from redcap_model.fields.field import field_from_text
from redcap_model.inputs.options import PLANNING_VIEWS
from redcap_model.inputs.permalinks import Permalink
from redcap_model.inputs.plan_options import LIMITS
from redcap_model.inputs.scenario import Scenario, changed_inputs
from redcap_model.output import wording
from redcap_model.output.field_wording import field_sentences
from redcap_model.output.flight_files import FLIGHT_FILES, MISSION_WARNING
from redcap_model.output.flight_wording import (
    flight_sentences,
    flight_verdict,
    margin_sentence,
)
from redcap_model.output.idle_inputs import idle_inputs
from redcap_model.output.plan_files import PLAN_FILES
from redcap_model.output.plan_wording import plan_sentences
from redcap_model.results import QUANTITIES, Record
from redcap_model.studies.flight import ExplainedFlight
from redcap_model.studies.plan import ExplainedPlan

from . import flight_tables
from .figures.style import markup, themed
from .pilot_pages import pilot_pages, reasons_not_to_fly, zone_key
from .sections import Findings, Section
from .views import compare, curves, flight, ideal_array, pinned_plans, plan

_CHART_SIZES = {
    "medium": {"width": 345, "height": 250},  # two across A4 or Letter
    "tall": {"width": 345, "height": 330},
    "map": {"width": 690, "height": 440},
    "low": {"width": 690, "height": 230},
    "margin": {"width": 345, "height": 200},
}
_CLICK_ADVICE = re.compile(r"[;.] click .*", re.IGNORECASE)  # ends a caption, and is idle on paper


class FindingsOf(Protocol):
    """Gives what a section's study finds, from a cache if the caller has one."""

    def __call__(self, section: Section[Findings]) -> Findings: ...


def _charts(link: Permalink, findings_of: FindingsOf, *sections: Section[Any]) -> list[Record]:
    charts = []
    for section in sections:
        findings = findings_of(section)
        for chart in section.charts:
            figure = themed(chart.draw(link, findings), "light")
            if chart.is_optional and len(figure["data"]) == 1:  # there is nothing to draw
                continue
            figure["layout"] |= _CHART_SIZES.get(chart.size, _CHART_SIZES["medium"])
            how_to_read = _CLICK_ADVICE.sub("", chart.how_to_read).rstrip(".")
            charts.append({"title": chart.title, "how_to_read": how_to_read, "figure": figure})
    return charts


def _disc_section(link: Permalink, findings_of: FindingsOf) -> Record:
    pinned = findings_of(compare.PINNED) if link.scenario_pins else []
    return {
        "solution": findings_of(curves.CURVES).solution,
        "recommended": findings_of(curves.MAP).recommended,
        "design": findings_of(ideal_array.DESIGN).design,
        "pinned": pinned,
        "differing": compare.differing_inputs(pinned),
        "change_text": compare.change_text,
        "charts": _charts(link, findings_of, curves.CURVES, curves.MAP),
    }


def _field(text: str, scenario: Scenario) -> list[str]:
    if not text:
        return [f"A disc with a radius of {scenario.radius:g} m."]
    field = field_from_text(text)
    privacy = ["This report and its URL reveal where the field is."] if field.centre else []
    return field_sentences(field) + privacy


def _plan_section(link: Permalink, findings_of: FindingsOf) -> Record:
    explained: ExplainedPlan = findings_of(plan.PLAN)
    found, settings = explained.plan, PLAN_FILES["oai"]
    refusal = settings.refusal(found)
    return vars(found) | {
        "verdict": wording.VERDICTS[wording.holds_in_full(found, explained.checks)],
        "sentences": plan_sentences(found),
        "checks": explained.checks,
        "field": _field(found.field, found.scenario),
        "budget": explained.budget.lines,
        "spot": plan.spot_summary(explained.budget),
        "refusal": refusal,
        "settings": "" if refusal else settings.write(found),
        "limits": plan.LIMITS,
        "charts": _charts(link, findings_of, plan.PLAN, plan.HEIGHTS, plan.PANELS),
        "inputs": found.scenario.to_dict() | vars(link.plan) | vars(link.ground),
    }


def _flight_section(link: Permalink, findings_of: FindingsOf) -> Record:
    explained: ExplainedFlight = findings_of(flight.FLIGHT)
    found, settings = explained.flight, FLIGHT_FILES["oai"]
    refusal = settings.refusal(found)
    shared = {key: getattr(link.plan, key) for key in LIMITS}
    return vars(found) | {
        "verdict": flight_verdict(found),
        "sentences": [*flight_sentences(found), margin_sentence(found)],
        "field": _field(found.field, found.scenario),
        "warning": MISSION_WARNING,
        "reasons_not_to_fly": reasons_not_to_fly(found),
        "pilot_pages": pilot_pages(explained),
        "zone_key": zone_key(found),
        "launch_place": flight_tables.place_text(found.launch, decimals=6),
        "tables": {
            "Sorties": flight_tables.sorties(found),
            "Stops": flight_tables.stops(found),
            "Where the energy goes": flight_tables.bill(found),
            "One stop more or fewer": flight_tables.stop_counts(found),
            "Sensors most at risk": flight_tables.sensors_at_risk(found),
        },
        "table_notes": {"Stops": flight_tables.stops_note(found)},
        "spot": flight_tables.worst_spot_summary(found),
        "budgets": {"Downlink": found.worst_spot.downlink, "Uplink": found.worst_spot.uplink},
        "refusal": refusal,
        "settings": "" if refusal else settings.write(found),
        "limits": flight.LIMITS,
        "charts": _charts(link, findings_of, flight.FLIGHT, flight.MARGINS),
        "inputs": (
            found.scenario.to_dict() | vars(found.options) | shared | vars(found.ground_options)
        ),
    }


def report_html(link: Permalink, page_url: str, findings_of: FindingsOf) -> str:
    """The report of the open view: a flight, one hover, or else the paper's disc.

    A flight's opens with its pilot's pages. The disc's has the hover too, if there is a field.
    """
    view, is_planning = link.options.view, link.options.view in PLANNING_VIEWS
    has_plan = view == "plan" or (not is_planning and bool(link.options.field))
    sections = {
        "flight": _flight_section(link, findings_of) if view == "flight" else {},
        "plan": _plan_section(link, findings_of) if has_plan else {},
        "disc": {} if is_planning else _disc_section(link, findings_of),
    }
    inputs = sections["plan"].get("inputs", {}) | link.scenario.to_dict()
    if is_planning:
        idle = idle_inputs(link, view)
        inputs = {key: value for key, value in sections[view]["inputs"].items() if key not in idle}
    outcomes = findings_of(pinned_plans.PINNED_PLANS)
    environment = Environment(autoescape=True, loader=FileSystemLoader(Path(__file__).parent))
    environment.filters["symbols"] = lambda text: Markup(markup(text))
    return environment.get_template("report.html").render(
        **sections,
        pinned_plans=outcomes and pinned_plans.comparison_rows(link, outcomes),
        scenario=link.scenario,
        inputs={key: value for key, value in inputs.items() if value is not None},
        changed={*changed_inputs(link.scenario), *link.texts()},
        url=f"{page_url}?{link.query()}".rstrip("?"),
        date=datetime.now(UTC).date(),
        version=__version__,
        quantities=QUANTITIES,
        wording=wording,
        plotly_js=Markup(get_plotlyjs()),
    )
