"""Real gunicorn workers and a real redis-server, all on loopback."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import redis

from benchmarks.harness import SERVE, fetch, fetch_json, free_port, running_server, wait_until
from redcap_model import Scenario, solve
from tests.programs import program

ONE_WORKER = (*SERVE, "--workers", "1")
SLOW = "api/v1/solve?k=300&trials=50000"


def counts(*servers):
    each = [fetch_json(server.url + "healthz")["worker"]["cache"] for server in servers]
    return {key: sum(one[key] for one in each) for key in each[0]}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    port = free_port()
    command = [program("redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    folder = tmp_path_factory.mktemp("redis")
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        connection = redis.Redis("127.0.0.1", port)
        connection.process, connection.url = process, f"redis://127.0.0.1:{port}/0"
        wait_until(psutil.Process(process.pid).net_connections, "redis-server")
        yield connection
        process.kill()


@pytest.fixture(scope="module")
def replicas(store):
    environment = {"REDCAP_REDIS_URL": store.url}
    with (
        running_server(ONE_WORKER, environment) as one,
        running_server(ONE_WORKER, environment) as other,
    ):
        yield one, other


def assert_right_answer(server, k):
    assert fetch_json(f"{server.url}api/v1/solve?k={k}") == solve(Scenario(k=k)).to_dict()


def test_two_servers_compute_equal_requests_once(replicas, store):
    before = counts(*replicas)
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(fetch_json, [server.url + SLOW for server in replicas] * 4))
    assert all(answer == answers[0] for answer in answers)
    added = {key: count - before[key] for key, count in counts(*replicas).items()}
    assert added == {"computed": 1, "reused": 7, "faults": 0}
    assert all(store.ttl(key) > 0 for key in store.keys("redcap:*"))


def test_a_killed_worker_does_not_strand_those_who_wait_for_it(replicas, store):
    one, other = replicas
    with ThreadPoolExecutor(1) as pool:
        doomed = pool.submit(fetch_json, f"{one.url}{SLOW}&seed=1")
        wait_until(lambda: store.keys("redcap:lock:*"), "the lock")
        one.workers()[0].kill()
        assert isinstance(doomed.exception(), OSError)
    assert fetch_json(f"{other.url}{SLOW}&seed=1") == fetch_json(f"{one.url}{SLOW}&seed=1")


def test_a_long_run_reports_progress_and_ends_when_its_reader_leaves(replicas, store):
    server = replicas[0]
    with fetch(server.url + "_long-run?k=1000&trials=1000000&axis=tau", body={}) as stream:
        progress = next(p for line in stream if (p := json.loads(line)["progress"]) > 0)
        assert progress < 1
        assert_right_answer(server, 11)
        assert len(store.keys("redcap:lock:*")) == 2  # of its answer, and of its place
    stored = len(set(store.keys("redcap:*")) - set(store.keys("redcap:lock:*")))
    wait_until(lambda: not store.keys("redcap:lock:*"), "the run to end")
    assert len(store.keys("redcap:*")) == stored


def test_corrupt_full_or_dead_redis_costs_no_answer(replicas, store):
    """Last in this file, as it ends Redis. A server that met a fault leaves Redis alone a while."""
    one, other = replicas
    assert_right_answer(one, 5)
    for key in store.keys("redcap:*"):
        store.set(key, b"!not what was stored")
    assert_right_answer(other, 5)
    store.config_set("maxmemory", 1)
    assert_right_answer(one, 6)
    store.process.kill()
    assert_right_answer(other, 7)
    assert counts(one)["faults"] == counts(other)["faults"] == 1
