"""Campaigns on a real Dask scheduler and workers, all on loopback."""

import os
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
from distributed import Client

from benchmarks.harness import free_port, wait_until
from redcap_model import Scenario
from redcap_model.exports import cluster
from redcap_model.exports.campaign import run_campaign
from redcap_model.inputs.spec import InputError

ROOT = Path(__file__).parents[2]
SCENARIO = Scenario(k=100, trials=2000)
GRID = {"tau": (0, 5), "v": tuple(range(1, 25))}


class Cluster:
    def __init__(self, stack, folder):
        self.stack, self.folder, self.address = stack, folder, f"tcp://127.0.0.1:{free_port()}"
        port = self.address.rpartition(":")[2]
        self.scheduler = self.start(folder, "scheduler", "--port", port)
        self.client = stack.enter_context(Client(self.address, timeout=60, set_as_default=False))

    def start(self, code_folder, *words):
        listening = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *listening],
            cwd=code_folder,
            env=os.environ | {"REDCAP_THREADS": "1", "TMPDIR": str(self.folder)},
            stderr=subprocess.DEVNULL,
        )
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def add_workers(self, count, code_folder=ROOT):
        wanted = len(self.client.nthreads()) + count
        words = "worker", self.address, "--nthreads", "1", "--no-nanny"
        workers = [self.start(code_folder, *words) for _ in range(count)]
        wait_until(lambda: len(self.client.nthreads()) == wanted, "workers")
        return workers

    def run(self, path, on_progress=lambda share: None):
        return run_campaign(SCENARIO, GRID, path, on_progress, scheduler=self.address)


@pytest.fixture
def dask(tmp_path):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path)


@pytest.fixture(scope="module")
def local_rows(tmp_path_factory):
    path = tmp_path_factory.mktemp("local") / "grid.csv"
    run_campaign(SCENARIO, GRID, path, lambda share: None)
    return path.read_bytes()


@pytest.mark.slow
def test_a_cluster_gives_the_local_file_though_workers_and_the_scheduler_die(
    dask, tmp_path, local_rows
):
    workers, path, shares = dask.add_workers(2), tmp_path / "grid.csv", []

    def kill_a_worker(share):
        shares.append(share)
        if share > 0.2:
            workers[0].kill()

    assert dask.run(path, kill_a_worker) == (0, 48)
    assert path.read_bytes() == local_rows
    assert (shares, shares[-1], workers[0].poll()) == (sorted(shares), 1, -9)

    path.write_bytes(local_rows[: len(local_rows) * 3 // 4])
    kept = path.read_bytes().count(b"\n") - 1
    assert dask.run(path) == (kept, 48 - kept)
    assert path.read_bytes() == local_rows

    path.unlink()
    with pytest.raises(InputError, match="scheduler was lost"):
        dask.run(path, lambda share: share > 0.1 and dask.scheduler.kill())
    assert run_campaign(SCENARIO, GRID, path, lambda share: None)[0] >= 2
    assert path.read_bytes() == local_rows


def test_a_worker_with_another_model_or_python_is_refused_whenever_it_joins(
    dask, tmp_path, monkeypatch
):
    other, path = tmp_path / "other", tmp_path / "grid.csv"
    shutil.copytree(
        ROOT / "redcap_model", other / "redcap_model", ignore=shutil.ignore_patterns("__pycache__")
    )
    with (other / "redcap_model/physics/power.py").open("a") as source:
        source.write("# edited\n")

    with monkeypatch.context() as patch:
        patch.setattr(cluster, "NO_WORKER_TIMEOUT_S", 0.1)
        with pytest.raises(InputError, match="no worker"):
            dask.run(path)

    def join_late(share):
        if not dask.client.nthreads():
            dask.add_workers(1, other)

    with pytest.raises(InputError, match="is refused: its model version"):
        dask.run(path, join_late)
    assert path.read_bytes().count(b"\n") == 1
    with pytest.raises(InputError, match="is refused: its model version"):
        dask.run(tmp_path / "new.csv")
    assert not (tmp_path / "new.csv").exists()

    monkeypatch.setattr(cluster, "sys", SimpleNamespace(version_info=(3, 99)))
    advice = r"worker at .* runs Python 3\.\d+, and this is Python 3\.99\. Restart it under"
    with pytest.raises(InputError, match=advice):
        dask.run(path)
    with pytest.raises(InputError, match=advice):  # as for one that joins later
        next(cluster.solve_on_cluster(dask.client, [[SCENARIO]], print))


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "tpc://127.0.0.1:{port}", " "])
def test_an_unreachable_scheduler_gets_one_line(tmp_path, monkeypatch, capfd, address):
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.5)
    with pytest.raises(InputError, match=r"^No Dask scheduler answers at [^\n]*$"):
        run_campaign(SCENARIO, GRID, tmp_path / "grid.csv", print, address.format(port=free_port()))
    assert (capfd.readouterr(), list(tmp_path.iterdir())) == (("", ""), [])


def test_a_missing_extra_gets_one_line(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"^[^\n]*pip install '\.\[cluster\]'$"):
        run_campaign(SCENARIO, GRID, tmp_path / "grid.csv", print, f"tcp://127.0.0.1:{free_port()}")
