"""Finding a link's answer for its first HTML, at a cost that a crawler may cause freely."""

from contextlib import suppress

from flask import Flask, Response, request

from redcap_model import InputError, solve
from redcap_model.engine.execution import Supervisor, supervised
from redcap_model.inputs.permalinks import Permalink
from redcap_model.output.solver_wording import solution_summary
from redcap_model.summary import Summary

from ..contracts import FirstHtml, View, Views
from .cache import ResultCache
from .limits import PREVIEW_WORK
from .replies import requested_link


def _summary(view: View, link: Permalink, cache: ResultCache) -> Summary | None:
    """What is heavy is shown only if it is stored, as it is for a link that was just copied."""
    first = view.sections[0]
    if first.summarize and (findings := cache.stored(first.narrow(link), first.study)):
        return first.summarize(link, findings)
    if not view.previews_solution:
        return None
    with supervised(Supervisor(PREVIEW_WORK)):
        return solution_summary(solve(link.scenario))


def register_previews(
    server: Flask, views: Views, cache: ResultCache, first_html: FirstHtml
) -> None:
    @server.after_request
    def fill_in(reply: Response) -> Response:
        if request.path == "/" and reply.status_code == 200:
            summary = None
            with suppress(InputError):  # a bad link or too much work: the page will say which
                link = requested_link()
                summary = _summary(views[link.options.view], link, cache)
            head, card = first_html(summary)
            page = reply.get_data(as_text=True).replace("<!--head of the answer-->", head)
            reply.set_data(page.replace("<!--card of the answer-->", card))
        return reply
