"""What is taken away from a view: its report, and the code that gives its numbers.

The report is one HTML file that needs no network. It holds the view's own cards, filled by its own
sections and printed without their controls.
"""

import json
import shlex
from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import product
from pathlib import Path
from typing import Any, Protocol

from dash.development.base_component import Component
from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup, escape
from plotly.offline import get_plotlyjs

import redcap_model
from redcap_model import Scenario, __version__
from redcap_model.inputs.options import PLANNING_VIEWS
from redcap_model.inputs.permalinks import PLANNING_KEYS, Permalink
from redcap_model.inputs.scenario import changed_inputs
from redcap_model.inputs.spec import format_value
from redcap_model.results import Record
from redcap_model.runtime.execution import TooMuchWorkError
from redcap_model.summaries import wording
from redcap_model.summaries.wording import idle_inputs
from redcap_model.summary import Summary

from .page import VIEWS
from .sections import Call, ChartData, Findings, Section, View
from .style import markup, themed

_CONTROLS = {"button", "field", "menu", "actions", "map-tools", "work-status", "on-screen"}
_PRINTED_AS = {"details": "section", "summary": "div", "a": "span", "button": "span"}


class FindingsOf(Protocol):
    """Gives what a section's study finds, from a cache if the caller has one."""

    def __call__(self, section: Section[Findings]) -> Findings: ...


def _printed(node: Any, outputs: Mapping[str, Any], is_offer: bool = False) -> tuple[Markup, bool]:
    """Return a part of a view as HTML, and whether any output lies within it."""
    if isinstance(node, list | tuple):
        parts = [_printed(each, outputs, is_offer) for each in node]
        return Markup().join(text for text, _ in parts), any(has_output for _, has_output in parts)
    if not isinstance(node, Component):
        return escape("" if node is None else node), False
    tag, name = type(node).__name__.lower(), getattr(node, "id", "")
    classes, output = getattr(node, "className", "").split(), outputs.get(name)
    if tag == "graph":
        chart = Markup('<div class="chart" data-figure="{}"></div>').format(json.dumps(output))
        return chart, bool(output)
    is_control = _CONTROLS & {*classes} or (tag, classes) == ("div", ["toolbar"])
    if is_control and not is_offer:
        return Markup(), False
    content = output or getattr(node, "children", None)
    inner, has_output = _printed(content, outputs, "offers" in classes)
    has_output = has_output or bool(output and inner)
    is_idle_card = "card" in classes and tag != "p" and not has_output
    if is_idle_card or (not inner and tag not in ("td", "th")):
        return Markup(), False
    attributes = {"id": name, "class": " ".join(classes)}
    given = Markup().join(
        Markup(' {}="{}"').format(*pair) for pair in attributes.items() if pair[1]
    )
    return Markup("<{0}{1}>{2}</{0}>").format(_PRINTED_AS.get(tag, tag), given, inner), has_output


def _outputs(section: Section[Findings], link: Permalink, findings: Findings) -> Record:
    outputs = section.written(link, findings)
    for chart in section.charts:
        figure = themed(chart.draw(link, findings), "light")
        if not chart.is_optional or len(figure["data"]) > 1:
            outputs[chart.graph_id] = {key: figure[key] for key in ("data", "layout")}
    return outputs


def _inputs(view: View, link: Permalink, summary: Summary) -> Record:
    """Return the inputs that the view reads. Outside Plan, an option is listed if it was given."""
    read = [section.narrow(link) for section in view.sections]
    keys = {key for each in read for key in each.texts()} - {"view", *PLANNING_KEYS}
    keys |= {*PLANNING_KEYS} - {"field"} if link.options.view in PLANNING_VIEWS else set()
    options = {key: value for key, value in link.option_values().items() if key in keys}
    values = read[0].scenario.to_dict() | options | dict(summary.inputs)
    idle = idle_inputs(link, link.options.view)
    return {key: value for key, value in values.items() if key not in idle and value is not None}


def report_html(link: Permalink, page_url: str, findings_of: FindingsOf) -> str:
    """Return the report of the link's view. It names any later section that is too much work."""
    view = VIEWS[link.options.view]
    first, *others = view.sections
    findings = findings_of(first)
    summary = first.summarize(link, findings) if first.summarize else Summary()
    outputs, left_out = _outputs(first, link, findings), []
    for section in others:
        if section.offers_remedies and not (summary.verdict and summary.verdict.holds is False):
            continue
        try:
            outputs |= _outputs(section, link, findings_of(section))
        except TooMuchWorkError:
            left_out += [chart.title for chart in section.charts] or [section.name]
    cover, cover_values = first.cover(findings) if first.cover else ("", {})
    environment = Environment(autoescape=True, loader=FileSystemLoader(Path(__file__).parent))
    environment.filters["symbols"] = lambda text: Markup(markup(text))
    return environment.get_template("report.html").render(
        view=view,
        cover=cover,
        **cover_values,
        content=_printed([view.arrange(), first.appendix(findings)], outputs)[0],
        left_out=left_out,
        seed=link.scenario.seed,
        inputs=_inputs(view, link, summary),
        changed={*changed_inputs(link.scenario), *link.texts()},
        url=f"{page_url}?{link.query()}".rstrip("?"),
        date=datetime.now(UTC).date(),
        version=__version__,
        wording=wording,
        plotly_js=Markup(get_plotlyjs()),
    )


def _python(call: Call, present: Scenario) -> list[str]:
    scenario = "scenario" if call.scenario == present else repr(call.scenario)
    if call.over:
        scenario += f".replace({', '.join(f'{key}={key}' for key in call.over)})"
    options = "".join(f", {key}={value!r}" for key, value in call.options.items())
    label = f"{call.label!r}, " if call.label else ""
    lines = [f"for {key} in {list(values)!r}:" for key, values in call.over.items()]
    lines.append(f"print({label}{call.operation}({scenario}{options}))")
    return ["    " * depth + line for depth, line in enumerate(lines)]


def _flags(values: Mapping[str, object]) -> list[str]:
    return [
        f"--{key.replace('_', '-')} {shlex.quote(text)}".removesuffix(" true")  # a switch
        for key, value in values.items()
        if (text := format_value(value))
    ]


def _commands(call: Call) -> list[str]:
    given = changed_inputs(call.scenario) | dict(call.options)
    if call.operation == "sweep":  # the only command that varies inputs by itself
        grid = (_flags({"grid": f"{k}={format_value(tuple(v))}"})[0] for k, v in call.over.items())
        runs = [[*_flags(given), *grid]]
    else:
        points = (dict(zip(call.over, each, strict=True)) for each in product(*call.over.values()))
        runs = [_flags(given | point) for point in points]
    return [" ".join(["redcap-beam", call.operation, *flags]) for flags in runs]


def reproduce(link: Permalink, page_url: str) -> tuple[list[str], list[str]]:
    """Return lines of Python, and lines of shell."""
    code = VIEWS[link.options.view].code(link)
    calls = [each for each in code if isinstance(each, Call)]
    urls = [
        f"{page_url}data/{each.name}.csv?{each.link.query()}".rstrip("?")
        for each in code
        if isinstance(each, ChartData)
    ]
    python = ["import pandas", ""] if urls else []
    if functions := [call for call in calls if call.operation in redcap_model.__all__]:
        names, present = sorted({call.operation for call in functions}), functions[0].scenario
        python += [f"from redcap_model import Scenario, {', '.join(names)}", ""]
        python += [f"scenario = {present!r}"]
        python += [line for call in functions for line in _python(call, present)]
    python += [f"print(pandas.read_csv({url!r}))" for url in urls]
    shell = [line for call in calls for line in _commands(call)]
    return python, shell + [f"curl {shlex.quote(url)}" for url in urls]
