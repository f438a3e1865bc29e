"""The `redcap-beam` command. It lives outside `redcap_model`, to be running before that loads."""

import gc
import os
import signal
import sys
import traceback
from types import FrameType

_EXIT_INTERRUPTED = 130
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


def main(words: list[str] | None = None) -> int:
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job ignores it
        signal.signal(signal.SIGINT, _interrupt)
    try:
        from redcap_model.cli.main import main as run

        return run(words, f"{__package__}." if __package__ else "")
    except KeyboardInterrupt:
        print("redcap-beam: interrupted.", file=sys.stderr)
        return _EXIT_INTERRUPTED
