"""The `redcap-beam` command. It lives outside `redcap_model`, to be running before that loads."""

import gc
import os
import signal
import sys
import traceback
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flask import Flask

    from redcap_model.inputs.permalinks import Permalink

_EXIT_INTERRUPTED = 130
_LOCAL_PAGE = "http://127.0.0.1:8050/"  # where `serve` opens a report's URL
# At Python's usual threshold, collections that find nothing take a sixth of the time to start.
_ALLOCATIONS_PER_COLLECTION = 20_000
# An exception in an import or in the compiler may be printed, swallowed or turned into another.
_UNSAFE_TO_RAISE_IN = ("importlib", "llvmlite", "numba")


def _interrupt(number: int, frame: FrameType | None) -> None:
    modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
    if any(module.startswith(_UNSAFE_TO_RAISE_IN) for module in modules):
        os.write(2, b"redcap-beam: interrupted.\n")
        os._exit(_EXIT_INTERRUPTED)
    raise KeyboardInterrupt


# The dashboard's modules load only when they are needed, since Dash is slow to import. They are
# top-level in a checkout, and inside redcap_dashboard once installed.
def _report(link: "Permalink") -> str:
    if TYPE_CHECKING or not __package__:
        from layouts.exports import report_html
    else:
        from .layouts.exports import report_html
    return report_html(link, _LOCAL_PAGE, lambda section: section.study(section.narrow(link)))


def _load_server() -> "Flask":
    if TYPE_CHECKING or not __package__:
        from app import server
    else:
        from .app import server
    return server


def _serve(host: str, port: int, workers: int, prefix: str | None) -> None:
    if TYPE_CHECKING or not __package__:
        from callbacks.web.serving import serve
    else:
        from .callbacks.web.serving import serve
    serve(_load_server, host, port, workers, prefix)


def run(words: list[str] | None = None) -> int:
    """Run a command and return its exit status, leaving the process's settings as they are."""
    from redcap_model.cli import main as cli

    return cli.main(words, cli.Dashboard(_report, _serve))


def main(words: list[str] | None = None) -> int:
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job ignores it
        signal.signal(signal.SIGINT, _interrupt)
    try:
        return run(words)
    except KeyboardInterrupt:
        print("redcap-beam: interrupted.", file=sys.stderr)
        return _EXIT_INTERRUPTED
