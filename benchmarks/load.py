"""A hundred clients drag sliders on one loopback server.

Then twenty go on for longer, to show memory, and a worker is killed under them.
First, thirty open each lesson at once. `python -m benchmarks.load lessons` does only that.
"""

import http.client
import json
import random
import re
import select
import statistics
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from redcap_model.cli.text import table
from redcap_model.inputs.lessons import LESSONS
from redcap_model.inputs.scenario import INPUTS, SLIDER_KEYS

from .harness import Server, fetch_json, loader_request, running_server, wait_until

CLASS, HALL, SOAK_CLIENTS = 30, 100, 20
HALL_DURATION_S, USUAL_SOAK_S = 60, 120
MOST_MOVES_PER_CLIENT = 5000
MOVES_PER_DRAG = 10
REPAINT_S = 0.08  # a browser's pause between an answer and its next request
ATTEMPTS = 4  # the page, too, repeats a request that fails


@dataclass
class Tally:
    latencies_s: list[float] = field(default_factory=list)
    retried_at: list[float] = field(default_factory=list)
    unanswered: int = 0


def _ladder(key: str) -> list[float]:
    if slider := INPUTS[key].slider:
        low, high, step = (5, 200, 5) if key == "k" else slider
        return [round(low + index * step, 6) for index in range(round((high - low) / step) + 1)]
    return list(INPUTS[key].choices)


class _Client:
    """Asks what the page asks."""

    def __init__(self, server: Server, tally: Tally) -> None:
        self._tally = tally
        self._dependencies = fetch_json(server.url + "_dash-dependencies")
        self._connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)
        self._shown: dict[str, Any] = {"curves": {}, "map": {}}

    def _fetch(self, path: str, body: object) -> Any:
        """Like a browser, it keeps its connection, and opens another if the server closed that."""
        if (kept := self._connection.sock) and select.select([kept], [], [], 0)[0]:
            self._connection.close()
        method, data = ("GET", None) if body is None else ("POST", json.dumps(body).encode())
        self._connection.request(method, f"/{path}", data, {"Content-Type": "application/json"})
        reply = self._connection.getresponse()
        return reply.read() if path.startswith("?") else json.load(reply)

    def _ask(self, path: str, body: object, content: Callable[[Any], Any]) -> Any:
        for _ in range(ATTEMPTS):
            try:
                if answer := content(self._fetch(path, body)):
                    return answer
            except (OSError, http.client.HTTPException, json.JSONDecodeError, KeyError):
                self._connection.close()
                time.sleep(0.25)
            self._tally.retried_at.append(time.monotonic())
        self._tally.unanswered += 1
        return {}

    def call_back(self, loader: str, query: str) -> None:
        body = loader_request(
            self._dependencies, loader, {"query": query, "shown": self._shown.get(loader, {})}
        )
        self._shown[loader] = self._ask(
            "_dash-update-component",
            body,
            lambda reply: reply["response"][f"{loader}-reply"]["data"].get("shown"),
        )

    def open(self, query: str) -> None:
        """Ask in turn for the page, its link and each section. A browser keeps the scripts."""
        self._ask(f"?{query}", None, lambda page: b"main.mjs" in page)
        for path in ("_dash-layout", "_dash-dependencies"):
            self._ask(path, None, bool)
        body = loader_request(self._dependencies, "link", {"query": query})
        view = self._ask("_dash-update-component", body, lambda reply: reply["response"]["view"])
        for loader in re.findall(r'"data-loader": "([\w-]+)"', json.dumps(view)):
            self.call_back(loader, query)

    def move(self, query: str) -> None:
        self._ask(f"_live/curves?{query}", None, lambda reply: reply and reply["figures"])

    def rest(self, query: str) -> None:
        self._shown["curves"] = {}
        for loader in ("curves", "map", "limits"):  # the last two wait for a drag to rest
            self.call_back(loader, query)


def _computed(server: Server) -> int:
    """Return how many answers the workers have computed. Each knows only its own count."""
    counts: dict[int, int] = {}

    def has_heard_all() -> bool:
        worker = fetch_json(server.url + "healthz")["worker"]
        counts[worker["pid"]] = worker["cache"]["computed"]
        return len(counts) >= len(server.workers())

    wait_until(has_heard_all, "every worker's count")
    return sum(counts.values())


def _open_together(server: Server, query: str) -> tuple[str, ...]:
    """Return a class's median and p95 to the last chart, the answers computed, and the failures."""
    tally, together, before = Tally(), threading.Barrier(CLASS), _computed(server)

    def open_page(client: _Client) -> float:
        together.wait()
        start = time.monotonic()
        client.open(query)
        return time.monotonic() - start

    with ThreadPoolExecutor(CLASS) as pool:
        waits_s = list(pool.map(open_page, [_Client(server, tally) for _ in range(CLASS)]))
    return _median_and_p95(waits_s), str(_computed(server) - before), str(len(tally.retried_at))


def _median_and_p95(times_s: list[float]) -> str:
    return f"{statistics.median(times_s):.2f} s, {statistics.quantiles(times_s, n=20)[-1]:.2f} s"


def _lessons(server: Server) -> str:
    rows = [
        (f"Lesson {number}, {turn}", *_open_together(server, f"lesson={number}"))
        for number in LESSONS
        for turn in ("first time", "from the cache")
    ]
    header = (f"{CLASS} clients at once", "Median, p95", "Answers computed", "Failed requests")
    return table(header, rows)


def _drag(server: Server, number: int, until: float) -> Tally:
    rng, tally = random.Random(number), Tally()
    client = _Client(server, tally)
    values: dict[str, float] = {"seed": number}  # no client is helped by another's cache entries
    for move in range(MOST_MOVES_PER_CLIENT):
        if move % MOVES_PER_DRAG == 0:
            key = rng.choice(SLIDER_KEYS)
            ladder, direction = _ladder(key), rng.choice((-1, 1))
            place = rng.randrange(len(ladder))
        place = (place + direction) % len(ladder)
        values[key] = ladder[place]
        query = "&".join(f"{name}={value}" for name, value in values.items())
        start = time.monotonic()
        client.move(query)
        if time.monotonic() > until:
            break
        tally.latencies_s.append(time.monotonic() - start)
        if (move + 1) % MOVES_PER_DRAG == 0:
            client.rest(query)
        time.sleep(REPAINT_S)
    return tally


@dataclass
class Run:
    tally: Tally
    memory_mb: list[str]
    killed_at: float | None


def _run(server: Server, clients: int, duration_s: float, kill: bool) -> Run:
    fetch_json(server.url + "healthz")
    until, run = time.monotonic() + duration_s, Run(Tally(), [], None)
    with ThreadPoolExecutor(clients) as pool:
        drags = [pool.submit(_drag, server, each, until) for each in range(clients)]
        for sample in range(1, 13):
            time.sleep(duration_s / 12)
            workers = sorted(server.workers(), key=lambda worker: worker.pid)
            run.memory_mb.append("/".join(f"{w.memory_info().rss / 2**20:.0f}" for w in workers))
            if kill and sample == 6:
                workers[-1].kill()
                run.killed_at = time.monotonic()
        for tally in (drag.result() for drag in drags):
            run.tally.latencies_s += tally.latencies_s
            run.tally.retried_at += tally.retried_at
            run.tally.unanswered += tally.unanswered
    return run


def _row(name: str, run: Run, duration_s: float) -> tuple[str, ...]:
    latencies_s, retries = run.tally.latencies_s, run.tally.retried_at
    at_kill = sum(-0.1 < at - run.killed_at < 1.5 for at in retries) if run.killed_at else 0
    return (
        name,
        f"{len(latencies_s) / duration_s:.1f}",
        _median_and_p95(latencies_s),
        f"{len(retries) - at_kill}" + (f", and {at_kill} at the kill" if run.killed_at else ""),
        str(run.tally.unanswered),
    )


def main() -> None:
    with running_server() as server:
        print(_lessons(server), end="\n\n", flush=True)
        if sys.argv[1:] == ["lessons"]:
            return
        soak_s = int(sys.argv[1]) if sys.argv[1:] else USUAL_SOAK_S
        now = _run(server, HALL, HALL_DURATION_S, kill=False)
        soak = _run(server, SOAK_CLIENTS, soak_s, kill=True)
    rows = [
        _row(f"{HALL} clients", now, HALL_DURATION_S),
        _row(f"{SOAK_CLIENTS} clients, a worker killed", soak, soak_s),
    ]
    print(
        table(("Run", "Moves a second", "Median, p95", "Failed requests", "Never answered"), rows)
    )
    print(f"\nMB in each worker, every {HALL_DURATION_S / 12:.0f} s:", *now.memory_mb)
    print(f"Then every {soak_s / 12:.0f} s (killed after the sixth):", *soak.memory_mb)


if __name__ == "__main__":
    main()
