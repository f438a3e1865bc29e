"""The three ways to compute a view's sections outside of their callbacks.

A preview is the answer in a link's first HTML, at a cost that a crawler may cause freely.

A live update gives a section's texts and bare figures for one step of a drag. Few steps are asked
for twice, so they stay out of the shared cache. For a section that waits for a drag to end, the
same route only fills that cache, in a request that the next drag can abort.

A long run computes in the background of one streaming request. The stream carries the progress and
closing it cancels, so no worker or replica has to know of another's jobs. The results land in the
shared cache, where the page's callbacks find them.
"""

import logging
import os
import sys
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from flask import Flask, Response, abort, request

from redcap_model import InputError, solve
from redcap_model.inputs.permalinks import Permalink
from redcap_model.results import Record
from redcap_model.runtime.execution import Supervisor, in_stages, supervised
from redcap_model.summaries.solver import solution_summary
from redcap_model.summaries.wording import in_labels
from redcap_model.summary import Summary

from ..contracts import FirstHtml, Section, View, Views
from .cache import ResultCache
from .limits import (
    LONG_RUN_WORK,
    LONG_RUNS_PER_WORKER,
    MOST_LONG_RUNS_IN_WORKER,
    PREVIEW_WORK,
    while_client_waits,
)
from .replies import json_bytes, json_reply, requested_link

_REPORT_EVERY_S = 0.1
_NICENESS = 10
_BUSY = "The server is busy with other long runs. Try again soon, or use the command line."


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


def register_live_updates(server: Flask, views: Views, cache: ResultCache) -> None:
    every = (section for view in views.values() for section in view.sections)
    sections = {each.name: each for each in every if each.updates_live or each.waits_for_others}

    @server.get("/_live/<name>")
    def live_update(name: str) -> Response:
        if name not in sections:
            abort(404, "There is no such section.")
        section = sections[name]
        try:
            link = requested_link()
            with while_client_waits():
                if section.waits_for_others:
                    if not section.shows_progress:  # or it would be computed in silence
                        cache.findings(section, link)
                    return json_reply(None)
                return json_reply(section.live_update(link, section.study(section.narrow(link))))
        except InputError:  # which the callback will explain
            return json_reply(None)


class _CancelledError(Exception):
    pass


class _Run(threading.Thread):
    def __init__(self, sections: Sequence[Section], link: Permalink, cache: ResultCache) -> None:
        super().__init__(daemon=True)
        self._steps = [
            partial(cache.findings_in_turn, section, link, partial(self._show, section, link))
            for section in sections
        ]
        self._is_wanted = True
        self._status: Record = {"progress": 0.0}

    def _note(self, fraction: float) -> None:
        if not self._is_wanted:
            raise _CancelledError
        progress = max(round(fraction, 3), self._status["progress"])
        self._status = self._status | {"progress": progress}

    def _show(self, section: Section, link: Permalink, found: list[Any]) -> None:
        self._status = self._status | {"texts": section.live_update(link, found)["texts"]}

    def _line(self) -> bytes:
        return json_bytes(self._status) + b"\n"

    def run(self) -> None:
        try:
            if sys.platform == "linux":  # where niceness belongs to a thread and those it starts
                os.nice(_NICENESS)
            with supervised(Supervisor(LONG_RUN_WORK, self._note)):
                in_stages(self._steps)
            self._status = {"progress": 1.0, "done": True}
        except _CancelledError:
            pass
        except InputError as error:
            self._status = {"error": in_labels(str(error))}
        except Exception:
            logging.getLogger(__name__).exception("A long run failed")
            self._status = {"error": "The run failed on the server. Its log says why."}

    def lines(self) -> Iterator[bytes]:
        self.start()
        try:
            while self.is_alive():
                yield self._line()
                self.join(_REPORT_EVERY_S)
            yield self._line()
        finally:
            self._is_wanted = False


def register_long_runs(server: Flask, views: Views, cache: ResultCache) -> None:
    """A client cannot choose its worker, so the workers, which fork after this, share places."""
    workers, server_id = int(os.environ.get("WEB_CONCURRENCY", 2)), uuid.uuid4()
    places = [f"long-run:{server_id}:{n}" for n in range(workers * LONG_RUNS_PER_WORKER)]
    threads = threading.BoundedSemaphore(MOST_LONG_RUNS_IN_WORKER)

    @server.post("/_long-run")
    @server.post("/_long-run/<name>")
    def long_run(name: str = "") -> Response:
        """Run the link's view, or one of its sections."""
        link = requested_link()
        sections = [
            section for section in views[link.options.view].sections if name in ("", section.name)
        ]
        if not threads.acquire(blocking=False):
            abort(429, _BUSY)
        if not (leave_place := cache.take_place(places)):
            threads.release()
            abort(429, _BUSY)
        lines = _Run(sections, link, cache).lines()
        reply = Response(
            lines, mimetype="application/x-ndjson", headers={"X-Accel-Buffering": "no"}
        )
        reply.call_on_close(threads.release)
        reply.call_on_close(leave_place)
        return reply
