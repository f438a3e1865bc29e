"""Finding a link's answer for its first HTML, at a cost that a crawler may cause freely."""

from contextlib import suppress

from flask import Flask, Response, request

from redcap_model import InputError, solve
from redcap_model.engine.execution import Supervisor, supervised
from redcap_model.inputs.permalinks import Permalink
from redcap_model.studies.curves import CURVE_OPTIONS, curves
from redcap_model.studies.flight import explained_flight, flight_link
from redcap_model.studies.plan import explained_plan, plan_link

from ..contracts import Answer, FirstHtml
from .cache import ResultCache
from .limits import PREVIEW_WORK
from .replies import requested_link


def _answer(link: Permalink, cache: ResultCache) -> Answer | None:
    """What is heavy is shown only if it is stored, as it is for a link that was just copied."""
    if link.options.view == "paper":
        return None
    if link.options.view == "plan":
        return cache.stored(plan_link(link), explained_plan)
    if link.options.view == "flight":
        return cache.stored(flight_link(link), explained_flight)
    if study := cache.stored(link.narrowed(*CURVE_OPTIONS, pins=True), curves):
        return study.solution
    with supervised(Supervisor(PREVIEW_WORK)):
        return solve(link.scenario)


def register_previews(server: Flask, cache: ResultCache, first_html: FirstHtml) -> None:
    @server.after_request
    def fill_in(reply: Response) -> Response:
        if request.path == "/" and reply.status_code == 200:
            answer = None
            with suppress(InputError):  # a bad link or too much work: the page will say which
                answer = _answer(requested_link(), cache)
            head, card = first_html(answer)
            page = reply.get_data(as_text=True).replace("<!--head of the answer-->", head)
            reply.set_data(page.replace("<!--card of the answer-->", card))
        return reply
