"""The routes that take a GET: the API, each chart's data, the reports and `/healthz`."""

import os
from typing import Any

from flask import Flask, Response, abort
from werkzeug.exceptions import MethodNotAllowed

from redcap_model import __version__
from redcap_model.exports.tables import csv_text, tidy_rows
from redcap_model.inputs.permalinks import Permalink, read_sortie
from redcap_model.operations import OPERATIONS
from redcap_model.studies.retired_charts import RETIRED_CHARTS

from ..contracts import Section, Views, WriteReport
from .cache import ResultCache
from .hosting import page_url
from .limits import while_client_waits
from .openapi import openapi_document
from .replies import attachment, json_reply, requested_link, requested_pairs

# The part of a route that matches the name of any operation with files.
WITH_FILES = f"<any({', '.join(name for name, each in OPERATIONS.items() if each.files)}):name>"


def register_api(server: Flask, cache: ResultCache, prefix: str) -> None:
    """Add the routes that take a GET."""

    @server.get("/api/v1/openapi.json")
    def openapi() -> Response:
        return json_reply(openapi_document(prefix))

    @server.get("/api/v1/<name>")
    def operate(name: str) -> Response:
        if name in ("field", "debrief"):
            raise MethodNotAllowed(["POST", "OPTIONS"], "Send the file as the body of a POST.")
        if name not in OPERATIONS:
            abort(404, f"There is no such operation. Use one of {', '.join(OPERATIONS)}.")
        operation = OPERATIONS[name]
        link = operation.read(requested_pairs())
        with while_client_waits():
            answer = cache.answer(name, link.narrowed(*operation.keys), operation.answer)
        if link.options.format == "csv":
            return attachment(operation.csv(link, answer), name, link, "csv")
        return json_reply(answer)

    @server.get(f"/api/v1/{WITH_FILES}/<kind>")
    def export(name: str, kind: str) -> Response:
        operation, pairs = OPERATIONS[name], requested_pairs()
        kinds = files.kinds if (files := operation.files) else {}
        if not files or kind not in kinds:
            abort(404, f"There is no such file. Use one of {', '.join(kinds)}, report.")
        link, sortie, file = operation.read(pairs), read_sortie(pairs), kinds[kind]
        with while_client_waits():
            findings = cache.findings(operation, link)
        download = files.write(findings, kind, sortie)
        stem = (name if kind == file.extension else f"{name}-{kind}") + download.name_suffix
        reply = attachment(download.content, stem, link, file.extension)
        reply.headers.update(download.headers)
        return reply

    @server.get("/healthz")
    def health() -> Response:
        worker = {"pid": os.getpid(), "cache": cache.counts}
        return json_reply({"status": "ok", "version": __version__, "worker": worker})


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
        if name not in charts and name not in RETIRED_CHARTS:
            abort(404, f"There is no such chart. Use one of {', '.join(charts)}.")
        link = requested_link()
        with while_client_waits():
            if name in RETIRED_CHARTS:
                computed = link.narrowed("own_n", "own_pt")
                rows = cache.study(computed, RETIRED_CHARTS[name])
            else:
                section, chart = charts[name]
                computed = section.narrow(link)
                rows = chart.rows(link, cache.findings(section, link))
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
        link, files = OPERATIONS[name].read(requested_pairs()), OPERATIONS[name].files
        return report_of(link.with_options(view=files.view) if files else link)
