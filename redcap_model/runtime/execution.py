"""Running kernels on all cores, with a limit on work, progress and cancelling.

Work is counted in UE-drops: drops × K for each simulation.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from ..inputs.scenario import Scenario
from ..inputs.spec import InputError

Outcome = TypeVar("Outcome")
# What to change, as a sentence without its full stop. A function is called only on a refusal.
Advice = str | Callable[[], str]

_USUAL_ADVICE = "Lower trials or k"
_WORK_PER_CHUNK = 200_000  # a few ms: the delay of a cancel, and the grain of progress

Lighten = Callable[[Scenario], Scenario]

_HELPS_BELOW = 0.6  # of the work
_LIGHTER: dict[str, Lighten] = {
    "confidence": lambda each: each.replace(confidence=min(each.confidence, Scenario.confidence)),
    "trials": lambda each: each.replace(trials=max(each.trials // 10, 1)),
    "k": lambda each: each.replace(k=max(each.k // 10, 1)),
}


class TooMuchWorkError(InputError):
    """The request is valid, but larger than the caller allows."""

    def __init__(self, work: float, limit: float, advice: str = _USUAL_ADVICE) -> None:
        super().__init__(
            f"This needs {work:.3g} units of work (drops × K × simulated points) and the server "
            f"allows {limit:.2g}. {advice}, or use the redcap-beam command line, which has no "
            "such limit."
        )
        self.work, self.limit, self.advice = work, limit, advice


@dataclass
class Supervisor:
    """Watches the computations of one request. `on_progress` may raise to cancel them."""

    work_limit: float = float("inf")
    on_progress: Callable[[float], None] = lambda fraction: None
    _total: float = 0
    _done: float = 0
    _depth: int = 0


_supervisor: ContextVar[Supervisor | None] = ContextVar("supervisor", default=None)


@contextmanager
def supervised(supervisor: Supervisor) -> Iterator[None]:
    token = _supervisor.set(supervisor)
    try:
        yield
    finally:
        _supervisor.reset(token)


@contextmanager
def planned(work: float, advice: Advice = _USUAL_ADVICE) -> Iterator[None]:
    """Announce work before starting it. The outermost announcement covers those inside it."""
    watcher = _supervisor.get() or Supervisor()
    if watcher._depth == 0:
        watcher._total += work
        if watcher._total > watcher.work_limit:
            words = advice if isinstance(advice, str) else advice()
            raise TooMuchWorkError(watcher._total, watcher.work_limit, words)
    watcher._depth += 1
    try:
        yield
    finally:
        watcher._depth -= 1
    if watcher._depth == 0:
        watcher._done = watcher._total
    _advance(0)


@contextmanager
def stage(first: float, last: float, most_work: float = float("inf")) -> Iterator[None]:
    """A part of a request that has the whole work limit, and the progress from first to last."""
    outer = _supervisor.get() or Supervisor()

    def report(fraction: float) -> None:
        outer.on_progress(first + fraction * (last - first))

    with supervised(Supervisor(min(outer.work_limit, most_work), report)):
        yield


def in_stages(
    steps: Sequence[Callable[[], Outcome]], most_work: float = float("inf")
) -> list[Outcome]:
    """Run steps in turn, each with the whole work limit and an equal share of the progress.

    `most_work` may lower that limit.
    """
    outcomes: list[Outcome] = []
    for number, step in enumerate(steps):
        with stage(number / len(steps), (number + 1) / len(steps), most_work):
            outcomes.append(step())
    return outcomes


def open_ended_stage(number: int) -> AbstractContextManager[None]:
    """One of an unknown number of stages, from 0. Each takes half of the progress that is left."""
    return stage(1 - 0.5**number, 1 - 0.5 ** (number + 1))


def allow_cancel() -> None:
    """Let the supervisor interrupt a wait."""
    if watcher := _supervisor.get():
        watcher.on_progress(watcher._done / watcher._total if watcher._total else 0)


def _advance(work: float) -> None:
    if (watcher := _supervisor.get()) and watcher._total:
        watcher._done = min(watcher._done + work, watcher._total)
        watcher.on_progress(watcher._done / watcher._total)


def thread_count() -> int:
    """REDCAP_THREADS, or the cores that this process may use."""
    if setting := os.environ.get("REDCAP_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"REDCAP_THREADS={setting} must be a whole number from 1.")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_callers: set[int] = set()  # the threads that are in `run_in_chunks`


def run_in_chunks(task: Callable[[slice], None], count: int, chunk: int, work: float) -> None:
    """Call `task` on slices that cover `count` items, on all cores.

    Each call starts its own threads. Unlike a shared pool, they survive a fork, inherit the
    caller's priority and never make a short request queue behind a long one. Callers share
    the cores, so on a busy server each works alone.
    """
    if 0 < count <= chunk and threading.get_ident() in _callers:
        task(slice(0, count))  # a search's steps make thousands of these
        _advance(work)
        return
    waiting = [slice(start, min(start + chunk, count)) for start in range(0, count, chunk)][::-1]
    total = len(waiting)
    errors: list[BaseException] = []

    def drain(after_each: Callable[[], None]) -> None:
        try:
            while True:
                try:
                    rows = waiting.pop()
                except IndexError:
                    return
                task(rows)
                after_each()
        except BaseException as error:  # Ctrl-C and cancelling must stop the other threads too
            waiting.clear()
            errors.append(error)

    reported = 0

    def report() -> None:
        nonlocal reported
        taken = total - len(waiting)
        _advance(work * (taken - reported) / total)
        reported = taken

    _callers.add(threading.get_ident())
    helpers = [
        threading.Thread(target=drain, args=(lambda: None,), daemon=True)
        for _ in range(min(thread_count() // len(_callers), total) - 1)
    ]
    for helper in helpers:
        helper.start()
    drain(report)
    _callers.discard(threading.get_ident())
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
    report()


def over_drops(step: Callable[[slice], None], drops: int, work_per_drop: float) -> None:
    """Call `step` on slices of some drops, on all cores. The slices do not depend on the cores."""
    if drops:
        chunk = max(1, round(_WORK_PER_CHUNK / work_per_drop))
        run_in_chunks(step, drops, chunk, drops * work_per_drop)


def work_advice(work_with: Callable[[Lighten], float], otherwise: str = "") -> str:
    """For example "Lower confidence or k".

    `work_with(lighten)` is the work when each scenario has gone through `lighten`. `otherwise` is
    a way out that is no input of a scenario, as a phrase such as "ask for fewer points".
    """
    enough = _HELPS_BELOW * work_with(lambda each: each)
    keys = [key for key, lighten in _LIGHTER.items() if work_with(lighten) <= enough]
    # Both set the number of drops, and the larger wins.
    both = work_with(lambda each: _LIGHTER["trials"](_LIGHTER["confidence"](each)))
    if both <= enough and not {"confidence", "trials"} & set(keys):
        keys.append("both confidence and trials")
    ways = [f"lower {' or '.join(keys)}" if keys else "", otherwise]
    advice = ", or ".join(filter(None, ways)) or "ask for less at once"
    return advice[0].upper() + advice[1:]
