"""A whole view computed in the background of one streaming request.

The stream carries the progress and closing it cancels, so no worker or replica has to know of
another's jobs. The results land in the shared cache, where the page's callbacks find them.
"""

import logging
import os
import sys
import threading
import uuid
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import orjson
from flask import Flask, Response, abort

from redcap_model import InputError
from redcap_model.engine.execution import Supervisor, in_stages, supervised
from redcap_model.inputs.permalinks import Permalink
from redcap_model.output.wording import in_labels
from redcap_model.results import Record

from ..contracts import Section, Views
from .cache import ResultCache
from .limits import LONG_RUN_WORK, LONG_RUNS_PER_WORKER, MOST_LONG_RUNS_IN_WORKER
from .replies import requested_link

_REPORT_EVERY_S = 0.1
_NICENESS = 10
_BUSY = "The server is busy with other long runs. Try again soon, or use the command line."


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
        return orjson.dumps(self._status, lambda component: component.to_plotly_json()) + b"\n"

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
        """The link's view, or one of its sections."""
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
