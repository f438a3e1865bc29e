"""`/api/v1/…` and `/healthz`."""

import os

from flask import Flask, Response, abort
from werkzeug.exceptions import MethodNotAllowed

from redcap_model import __version__
from redcap_model.inputs.flight_query import read_sortie
from redcap_model.operations import OPERATIONS

from .cache import ResultCache
from .clients import while_client_waits
from .openapi import openapi_document
from .replies import attachment, json_reply, requested_pairs

# The part of a route that matches the name of any operation with files.
WITH_FILES = f"<any({', '.join(name for name, each in OPERATIONS.items() if each.files)}):name>"


def register_api(server: Flask, cache: ResultCache, prefix: str) -> None:
    """Adds the routes that take a GET."""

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
            findings = cache.study(operation.narrow(link), operation.study)
        download = files.write(findings, kind, sortie)
        stem = (name if kind == file.extension else f"{name}-{kind}") + download.name_suffix
        reply = attachment(download.content, stem, link, file.extension, file.media_type)
        reply.headers.update(download.headers)
        return reply

    @server.get("/healthz")
    def health() -> Response:
        worker = {"pid": os.getpid(), "cache": cache.counts}
        return json_reply({"status": "ok", "version": __version__, "worker": worker})
