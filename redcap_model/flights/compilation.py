"""Compiling a flight's kernels after an install: ahead of a server's requests, or on two cores."""

import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from numba.core import event
from numba.extending import is_jitted

from ..inputs.scenario import Scenario
from ..kernels.jit import is_missing_from_disk
from ..radio.propagation import compile_terrain_kernel
from ..runtime.execution import thread_count
from . import placements
from .planner import flight

# A field's text: a square of 200 m, with a mast to keep out of 50 m east of its centre.
_SQUARE_WITH_MAST = (
    "F3GOAAAABrSdIEAAAAGtJ0ggAAD0JBAAboUdHSJaTCRn5_58AC9AvQQAQALz_sPqtJ0gDrSdIAbrS3AATiP__0c51f641"
)
_ALL_BUT_PLACING = "all-but-placing"
_PORTABLE_KERNEL = re.compile(r"_portable_[0-9a-f]+$")  # as `kernels/jit.py` names one


def flight_kernels() -> set[Any]:
    """Return every kernel that a flight may call. They are the portable ones."""
    package = __package__.partition(".")[0]
    modules = [module for name, module in [*sys.modules.items()] if name.startswith(package)]
    return {
        value
        for module in modules
        for value in vars(module).values()
        if is_jitted(value) and _PORTABLE_KERNEL.search(value.py_func.__qualname__)
    }


def compile_flight_kernels() -> None:
    """Compile or load every kernel of a flight."""
    flight(Scenario(k=1), _SQUARE_WITH_MAST, stops=3, along=2, across=2, height=100)
    compile_terrain_kernel()


def _compile_all_but_placing() -> None:
    """Compile the other kernels, while another process compiles the one that takes the longest.

    Numba learns a kernel's types from a call, so a flight is run whose stops stay where they start.
    """

    def leave_in_place(*arguments: Any) -> tuple[float, float, float]:
        arguments[-1].fill(1.0)  # each stop's seconds of work
        return 1.0, 0.0, 1.0  # joules, level and price

    vars(placements)["improve_placement"] = leave_in_place
    compile_flight_kernels()


def _start_compiler(*arguments: str) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", __name__, *arguments],
        cwd=Path(__file__).parents[2],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,  # which stays empty, and closes when the process ends
        stderr=subprocess.DEVNULL,
    )


def compile_in_background() -> None:
    """Start a process that compiles into the cache on disk, and then ends.

    This process and its forks then wait for that one, where each would have compiled for itself.
    """
    if not (missing := list(filter(is_missing_from_disk, flight_kernels()))):
        return
    output = _start_compiler().stdout

    def once_compiled(load_or_compile: Callable[[Any], Any], signature: Any) -> Any:
        if output:
            output.read()  # a fork cannot wait for its parent's child, but it shares this pipe
        return load_or_compile(signature)

    for kernel in missing:
        kernel.compile = partial(once_compiled, kernel.compile)


def _with_helpers(compiled: Any) -> set[Any]:
    """Return a compiled function, and all that it calls."""
    function = compiled.py_func
    named = map(function.__globals__.get, function.__code__.co_names)
    return {compiled}.union(*map(_with_helpers, filter(is_jitted, named)))


class _Compilation(event.Listener):  # type: ignore[misc]
    """Hears from Numba when it starts and ends a function that it did not find on disk."""

    def __init__(self, on_progress: Callable[[float], None]) -> None:
        self.on_progress = on_progress
        self.awaited: set[Any] = set()
        self.second_process: subprocess.Popen[bytes] | None = None

    def on_start(self, started: event.Event) -> None:
        if not self.awaited:
            self.awaited = _with_helpers(vars(placements)["improve_placement"])
            self.awaited |= _with_helpers(started.data["dispatcher"])
            if thread_count() > 1 and any(map(is_missing_from_disk, flight_kernels())):
                self.second_process = _start_compiler(_ALL_BUT_PLACING)
            self.on_progress(0)

    def on_end(self, ended: event.Event) -> None:
        self.on_progress(sum(bool(each.signatures) for each in self.awaited) / len(self.awaited))


@contextmanager
def compiling_on_two_cores(on_progress: Callable[[float], None]) -> Iterator[None]:
    """If a flight within it has to compile, a second process takes a share of the kernels.

    `on_progress` is called only then, with the share of this process's functions that are done.
    """
    compilation = _Compilation(on_progress)
    try:
        with event.install_listener("numba:compile", compilation):
            yield
    finally:
        if compilation.second_process:
            compilation.second_process.terminate()
            compilation.second_process.communicate()


if __name__ == "__main__":
    if _ALL_BUT_PLACING in sys.argv:
        _compile_all_but_placing()
    else:
        compile_flight_kernels()
