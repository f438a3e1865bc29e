"""Hanging up on a server with one worker, while it computes."""

import http.client
from urllib.parse import urlsplit

from benchmarks.harness import fetch_json, wait_until

SLOW = {
    "plan": "field=2000x1500&k=10000&p_md=0.05",
    "flight": "field=2000x1500&k=1000&p_md=0.05&payload=1000",
}


def assert_work_stops_with_its_client(url, operation):
    """Work that went on would store its answer, and the second request would reuse that."""
    address = urlsplit(url)

    def worker():
        return fetch_json(url + "healthz")["worker"]

    for _ in range(2):
        before = worker()["cache"]
        connection = http.client.HTTPConnection(address.netloc)
        connection.request("GET", f"{address.path}api/v1/{operation}?{SLOW[operation]}")
        wait_until(lambda: worker()["cache"] != before, "the work to start")  # noqa: B023
        connection.close()
        assert worker()["cache"] == before | {"computed": before["computed"] + 1}
