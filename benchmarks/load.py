"""Twenty clients drag sliders on one loopback server. Halfway, a worker is killed."""

import http.client
import random
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from redcap_model.inputs.scenario import INPUTS, SLIDER_KEYS

from .harness import Server, fetch_json, lane_request, running_server

CLIENTS = 20
USUAL_DURATION_S = 240
MOST_MOVES_PER_CLIENT = 5000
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


def _ask(server: Server, body: dict[str, Any], tally: Tally) -> dict[str, Any]:
    for _ in range(ATTEMPTS):
        try:
            outputs = fetch_json(server.url + "_dash-update-component", body)["response"]
        except (OSError, http.client.HTTPException):
            tally.retried_at.append(time.monotonic())
            time.sleep(0.25)
            continue
        if shown := outputs[body["outputs"][0]["id"]]["data"].get("shown"):
            return dict(shown)
    tally.unanswered += 1
    return {}


def _drag(server: Server, client: int, until: float) -> Tally:
    rng, tally = random.Random(client), Tally()
    dependencies = fetch_json(server.url + "_dash-dependencies")
    values: dict[str, float] = {"seed": client}  # no client is helped by another's cache entries
    shown: dict[str, Any] = {"curves": {}, "map": {}}
    for move in range(MOST_MOVES_PER_CLIENT):
        if time.monotonic() > until:
            break
        if move % 10 == 0:
            key = rng.choice(SLIDER_KEYS)
            ladder, direction = _ladder(key), rng.choice((-1, 1))
            place = rng.randrange(len(ladder))
        place = (place + direction) % len(ladder)
        values[key] = ladder[place]
        query = "&".join(f"{name}={value}" for name, value in values.items())
        start = time.monotonic()
        for lane in ("curves", "map")[: 2 if move % 3 == 0 else 1]:
            body = lane_request(dependencies, lane, {"query": query, "shown": shown[lane]})
            shown[lane] = _ask(server, body, tally)
            if lane == "curves":
                tally.latencies_s.append(time.monotonic() - start)
        time.sleep(REPAINT_S)
    return tally


def main() -> None:
    duration_s = int(sys.argv[1]) if sys.argv[1:] else USUAL_DURATION_S
    with running_server() as server, ThreadPoolExecutor(CLIENTS) as pool:
        fetch_json(server.url + "healthz")
        until = time.monotonic() + duration_s
        clients = [pool.submit(_drag, server, client, until) for client in range(CLIENTS)]
        memory = []
        for sample in range(1, 13):
            time.sleep(duration_s / 12)
            workers = sorted(server.workers(), key=lambda worker: worker.pid)
            memory.append("/".join(f"{worker.memory_info().rss / 2**20:.0f}" for worker in workers))
            if sample == 6:
                workers[-1].kill()
                killed_at = time.monotonic()
        tallies = [client.result() for client in clients]
    latencies = [seconds for tally in tallies for seconds in tally.latencies_s]
    retries = [at - killed_at for tally in tallies for at in tally.retried_at]
    at_kill = sum(-0.1 < offset < 1 for offset in retries)
    print(f"{CLIENTS} clients made {len(latencies):,} moves in {duration_s} s.")
    print(f"Answer: median {statistics.median(latencies):.2f} s, ", end="")
    print(f"p95 {statistics.quantiles(latencies, n=20)[-1]:.2f} s.")
    print(f"Cut off by the kill and repeated: {at_kill}. Other failures: {len(retries) - at_kill}.")
    print(f"Never answered: {sum(tally.unanswered for tally in tallies)}.")
    print(f"MB in each worker, every {duration_s / 12:.0f} s (killed after the sixth):", *memory)


if __name__ == "__main__":
    main()
