"""Starting the server: gunicorn, or waitress on Windows, where gunicorn does not run."""

import gc
import os
import signal
import socket
import sys
from collections.abc import Callable
from typing import Any

from flask import Flask

from redcap_model import InputError
from redcap_model.flights.compilation import compile_in_background

from .hosting import path_prefix
from .uploads import MAX_DEBRIEF_BYTES

THREADS_PER_WORKER = 8


def _check_address(host: str, port: int) -> None:
    if not 0 < port < 65536:
        raise InputError(f"port={port} is not allowed: it must be from 1 to 65535.")
    try:
        # It must not listen, or a client that waits for the port would take this for the server.
        with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
            if sys.platform != "win32":  # where this would share a port that is taken
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((host, port))
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}:{port}: {error.strerror}. See --host and --port."
        ) from None


def serve(
    load: Callable[[], Flask], host: str, port: int, workers: int, prefix: str | None
) -> None:
    """`load` runs once, before the workers fork, so they all start with compiled kernels."""
    if workers < 1:
        raise InputError(f"workers={workers} is not allowed: it must be 1 or more.")
    if prefix is not None:
        os.environ["REDCAP_PREFIX"] = prefix
    os.environ["WEB_CONCURRENCY"] = str(workers)  # gunicorn's name for it, which the app reads
    _check_address(host, port)
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    ready = f"RedCap Beam Explorer is at http://{address}{path_prefix()} (Ctrl-C stops it)"
    print("Starting. The first time, this compiles the solver.", flush=True)
    server = load()
    compile_in_background()
    gc.freeze()  # what is loaded now stays, so collections need not walk it
    if sys.platform == "win32":
        print(ready, flush=True)
        run_waitress(server, address, workers * THREADS_PER_WORKER)
        return
    _run_gunicorn(
        server,
        bind=address,
        workers=workers,
        threads=THREADS_PER_WORKER,
        limit_request_line=8190,
        keepalive=30,  # seconds, so that a visitor stays with the worker that knows their drops
        graceful_timeout=3,
        control_socket_disable=True,  # it would need a writable home
        loglevel="warning",
        when_ready=lambda arbiter: print(ready, flush=True),
    )


def run_waitress(server: Flask, address: str, threads: int) -> None:
    import waitress

    # By default it removes the X-Forwarded headers, which `behind_proxy` reads.
    waitress.serve(
        server,
        listen=address,
        threads=threads,
        clear_untrusted_proxy_headers=False,
        max_request_body_size=MAX_DEBRIEF_BYTES,  # the largest of any route
        channel_request_lookahead=1,  # or it would not notice that a client has gone
    )


def _run_gunicorn(server: Flask, **settings: Any) -> None:
    from gunicorn.app.base import BaseApplication
    from gunicorn.arbiter import Arbiter

    outlives_terminal = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN  # as under nohup
    # Workers leave a hang-up to their parent, which lets them finish their requests.
    settings["post_worker_init"] = lambda worker: signal.signal(signal.SIGHUP, signal.SIG_IGN)

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in settings.items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return server

    class TerminalArbiter(Arbiter):  # type: ignore[misc]
        def handle_hup(self) -> None:
            """gunicorn would reload, and so keep the port after its terminal has closed."""
            if not outlives_terminal:
                self.handle_term()

    TerminalArbiter(Application()).run()
