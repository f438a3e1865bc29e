"""Each chart's data as CSV, and the report."""

from dataclasses import replace
from typing import Any

from flask import Flask, Response, abort

from redcap_model.inputs.permalinks import Permalink
from redcap_model.operations import OPERATIONS
from redcap_model.output.tables import csv_text, tidy_rows

from ..contracts import Section, Views, WriteReport
from .api import WITH_FILES
from .cache import ResultCache
from .clients import while_client_waits
from .hosting.proxy import page_url
from .replies import attachment, requested_link, requested_pairs


def register_downloads(
    server: Flask, views: Views, write_report: WriteReport, cache: ResultCache, prefix: str
) -> None:
    charts = {
        chart.name: (section, chart)
        for view in views.values()
        for section in view.sections
        for chart in section.charts
    }

    @server.get("/data/<name>.csv")
    def chart_data(name: str) -> Response:
        if name not in charts:
            abort(404, f"There is no such chart. Use one of {', '.join(charts)}.")
        (section, chart), link = charts[name], requested_link()
        with while_client_waits():
            rows = chart.rows(link, cache.findings(section, link))
        computed = section.narrow(link)
        return attachment(csv_text(tidy_rows(computed.scenario, rows)), name, computed, "csv")

    def report_of(link: Permalink) -> Response:
        def findings_of(section: Section) -> Any:
            with while_client_waits():  # each section has the whole limit, as on the page
                return cache.findings(section, link)

        return attachment(write_report(link, page_url(prefix), findings_of), "report", link, "html")

    @server.get("/report.html")
    def report() -> Response:
        return report_of(requested_link())

    @server.get(f"/api/v1/{WITH_FILES}/report")
    def operation_report(name: str) -> Response:
        operation = OPERATIONS[name]
        link = operation.read(requested_pairs())
        view = operation.files.view if operation.files else link.options.view
        return report_of(replace(link, options=replace(link.options, view=view)))
