"""Each chart's data as CSV, and the report."""

from flask import Flask, Response, abort

from redcap_model.engine.execution import Supervisor, supervised
from redcap_model.output.tables import csv_text, tidy_rows

from ..contracts import Views, WriteReport
from .cache import ResultCache
from .limits import LIVE_WORK
from .proxy import page_url
from .replies import attachment, requested_link


def register_downloads(
    server: Flask, views: Views, write_report: WriteReport, cache: ResultCache, prefix: str
) -> None:
    charts = {
        chart.name: (panel, chart)
        for view in views.values()
        for panel in view.panels
        for chart in panel.charts
    }

    @server.get("/data/<name>.csv")
    def chart_data(name: str) -> Response:
        if name not in charts:
            abort(404, f"There is no such chart. Use one of {', '.join(charts)}.")
        (panel, chart), link = charts[name], requested_link()
        with supervised(Supervisor(LIVE_WORK)):
            rows = chart.rows(link, cache.findings(panel, link))
        computed = panel.narrow(link)
        return attachment(csv_text(tidy_rows(computed.scenario, rows)), name, computed, "csv")

    @server.get("/report.html")
    def report() -> Response:
        link = requested_link()
        with supervised(Supervisor(LIVE_WORK)):
            text = write_report(link, page_url(prefix), lambda panel: cache.findings(panel, link))
        return attachment(text, "report", link, "html")
