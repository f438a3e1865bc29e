"""`/api/v1/…` and `/healthz`."""

import os

from flask import Flask, Response, abort

from redcap_model import __version__
from redcap_model.engine.execution import Supervisor, supervised
from redcap_model.output.operations import OPERATIONS

from .cache import ResultCache
from .limits import LIVE_WORK
from .openapi import openapi_document
from .replies import attachment, json_reply, requested_link


def register_api(server: Flask, cache: ResultCache, prefix: str) -> None:
    @server.get("/api/v1/openapi.json")
    def openapi() -> Response:
        return json_reply(openapi_document(prefix))

    @server.get("/api/v1/<name>")
    def operate(name: str) -> Response:
        if name not in OPERATIONS:
            abort(404, f"There is no such operation. Use one of {', '.join(OPERATIONS)}.")
        operation, link = OPERATIONS[name], requested_link()
        with supervised(Supervisor(LIVE_WORK)):
            answer = cache.answer(name, link.narrowed(*operation.option_keys), operation.answer)
        if link.options.format == "csv":
            return attachment(operation.csv(link, answer), name, link, "csv")
        return json_reply(answer)

    @server.get("/healthz")
    def health() -> Response:
        worker = {"pid": os.getpid(), "cache": cache.counts}
        return json_reply({"status": "ok", "version": __version__, "worker": worker})
