"""Each chart's data as CSV, and the report."""

from flask import Flask, Response, abort

from redcap_model.inputs.flight_query import read_flight_link
from redcap_model.inputs.permalinks import Permalink
from redcap_model.output.tables import csv_text, tidy_rows

from ..contracts import Views, WriteReport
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
        with while_client_waits():
            text = write_report(
                link, page_url(prefix), lambda section: cache.findings(section, link)
            )
        return attachment(text, "report", link, "html")

    @server.get("/report.html")
    def report() -> Response:
        return report_of(requested_link())

    @server.get("/api/v1/flight/report")
    def flight_report() -> Response:
        return report_of(read_flight_link(requested_pairs()))
