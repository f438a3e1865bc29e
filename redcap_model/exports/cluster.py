"""A campaign's simulations on a Dask cluster. Workers need the package, but not the file."""

import itertools
import logging
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from ..inputs.scenario import Scenario
from ..inputs.spec import InputError, quote
from ..results import Record
from ..version import __version__, model_fingerprint

CONNECT_TIMEOUT_S = 10
NO_WORKER_TIMEOUT_S = 300

_POLL_S = 0.5
_TASKS_PER_THREAD = 4  # enough that one slow task leaves no worker idle
_RESUME = "Repeat the command to resume."

Outcome = tuple[str, str, list[Record] | None]  # the worker's address, its model, and its rows


def _remote_task() -> Callable[[str, list[Record]], Outcome]:
    """A nested function travels as code, so it runs even where this module is absent or differs."""

    def solve_if_same(wanted: str, points: list[Record], dask_worker: Any = None) -> Outcome:
        from distributed import get_worker

        address = (dask_worker or get_worker()).address
        try:
            from redcap_model.version import __version__, model_fingerprint

            model = f"{__version__} ({model_fingerprint()})"
        except ImportError:
            model = "none"
        if model != wanted or not points:
            return address, model, None
        from redcap_model.exports.campaign import solve_rows
        from redcap_model.inputs.scenario import Scenario

        return address, model, solve_rows([Scenario(**each) for each in points])

    return solve_if_same


def _own_model() -> str:
    return f"{__version__} ({model_fingerprint()})"


def _check_model(address: str, model: str) -> None:
    if model != _own_model():
        raise InputError(
            f"The worker at {quote(address)} is refused: its model version is {quote(model)}, and "
            f"this one is {_own_model()}. Install the same there and restart it. {_RESUME}"
        )


def _check_pythons(client: Any) -> None:
    """A task travels as bytecode, which crashes another Python. This asks Dask, and sends none."""
    try:
        versions = client.get_versions()
    except (OSError, AttributeError, CancelledError):  # a lost scheduler, which `_threads` reports
        return
    machines = {f"worker at {quote(at)}": each for at, each in versions["workers"].items()}
    own = ".".join(map(str, sys.version_info[:2]))
    for name, reported in (machines | {"scheduler": versions["scheduler"]}).items():
        if (python := ".".join(reported["host"]["python"].split(".")[:2])) != own:
            raise InputError(
                f"The {name} is refused: it runs Python {python}, and this is Python {own}. "
                f"Restart it under Python {own}, with the same model installed. {_RESUME}"
            )


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Dask logs a traceback for each failure that is reported here in one line."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Mismatched versions")
            yield
    finally:
        logger.setLevel(level)


@contextmanager
def connected(scheduler: str) -> Iterator[Any]:
    """Yield a client of the scheduler, once its present workers have shown the same model."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is the optional extra cluster. "
            "Install it in the project's folder with: pip install '.[cluster]'"
        ) from None
    with _quiet_dask():
        try:
            if not scheduler.strip():  # or Dask would pick an address, or start a cluster
                raise ValueError(scheduler)
            client: Any = Client(scheduler.strip(), timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except Exception:  # whatever answers there may not be Dask, and fail in any way
            raise InputError(
                f"No Dask scheduler answers at {quote(scheduler)}. Start one with "
                "`dask scheduler`, and give its address as tcp://host:8786."
            ) from None
        try:
            _check_pythons(client)
            for outcome in client.run(_remote_task(), _own_model(), [], on_error="ignore").values():
                _check_model(*outcome[:2])
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=CONNECT_TIMEOUT_S)


def _threads(client: Any) -> dict[str, int]:
    """Return each worker's number of threads, by its address."""
    try:
        if client.status == "running":
            return dict(client.nthreads())
    except (OSError, AttributeError, CancelledError):  # the client drops its scheduler as it closes
        pass
    raise InputError(f"The connection to the scheduler was lost. {_RESUME}")


def _outcome(client: Any, future: Any) -> Outcome | None:
    """Return None while the task is still to finish. Dask repeats one whose worker died."""
    from distributed import KilledWorker

    try:
        outcome: Outcome = future.result(timeout=_POLL_S)
    except TimeoutError:
        return None
    except InputError:
        raise
    except KilledWorker:
        _check_pythons(client)
        raise InputError(
            "One simulation ended several workers. They may lack memory, or have run another "
            f"version of Python than this one. {_RESUME}"
        ) from None
    except (Exception, CancelledError) as error:
        _threads(client)
        _check_pythons(client)
        raise InputError(f"The cluster failed with {quote(repr(error))}. {_RESUME}") from None
    return outcome


def solve_on_cluster(
    client: Any, groups: Iterable[list[Scenario]], on_points: Callable[[float], None]
) -> Generator[list[Record], None, None]:
    """Yield the rows of each group, in order. `on_points` hears of those that await their turn.

    Each task checks its worker's model, as workers may join at any time.
    """
    task, waiting, order = _remote_task(), iter(groups), itertools.count()
    running: deque[tuple[Any, int]] = deque()
    workers: dict[str, int] = {}
    threads, counted_at, worked_at = 0, -_POLL_S, time.monotonic()
    while True:
        if (now := time.monotonic()) - counted_at >= _POLL_S:
            known, workers, counted_at = workers, _threads(client), now
            threads = sum(workers.values())
            if workers.keys() - known.keys():
                _check_pythons(client)
        worked_at = now if threads else worked_at
        room = _TASKS_PER_THREAD * max(threads, 1) - len(running)
        for group in itertools.islice(waiting, max(room, 0)):
            points = [point.to_dict() for point in group]
            future = client.submit(task, _own_model(), points, pure=False, priority=-next(order))
            running.append((future, len(group)))
        if not running:
            return
        if now - worked_at > NO_WORKER_TIMEOUT_S:
            raise InputError(
                f"The scheduler has had no worker for {NO_WORKER_TIMEOUT_S:g} s. "
                f"Start some with `dask worker`. {_RESUME}"
            )
        if outcome := _outcome(client, running[0][0]):
            _check_model(*outcome[:2])
            running.popleft()
            yield outcome[2] or []
        on_points(sum(size for future, size in running if future.done()))
