import errno
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from flask import Flask

from callbacks.web import cache as cache_module
from callbacks.web.cache import FolderStore, ResultCache
from redcap_model.inputs.permalinks import read_link

LINK = read_link("k=7")


@pytest.fixture
def new_cache(tmp_path, monkeypatch):
    """Each call gives what another worker would have."""
    monkeypatch.setenv("REDCAP_CACHE_DIR", str(tmp_path))
    return lambda: ResultCache(Flask(__name__))


def answer(cache, value, link=LINK):
    return cache.answer("test", link, lambda link: {"value": value})["value"]


def test_workers_share_answers_to_equal_questions(new_cache):
    assert answer(new_cache(), "first") == "first"
    assert answer(new_cache(), "second", read_link("K=7.0&pt_max=18dBm")) == "first"
    assert answer(new_cache(), "third", read_link("k=8")) == "third"


def test_equal_requests_at_once_compute_once(new_cache):
    together, calls = threading.Barrier(8), []

    def compute(link):
        calls.append(link)
        time.sleep(0.2)
        return {"value": len(calls)}

    def request(cache):
        together.wait()
        return cache.answer("test", LINK, compute)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(request, [new_cache(), new_cache()] * 4)) == [{"value": 1}] * 8


def test_a_failed_computation_frees_its_lock(new_cache):
    with pytest.raises(ZeroDivisionError):
        new_cache().answer("test", LINK, lambda link: 1 / 0)
    assert answer(new_cache(), "next") == "next"


def test_another_model_version_is_never_served(new_cache, monkeypatch):
    answer(new_cache(), "old")
    monkeypatch.setattr(cache_module, "model_fingerprint", lambda: "another")
    assert answer(new_cache(), "new") == "new"


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-3], lambda b: b[:-1] + bytes([b[-1] ^ 1])]
)
def test_a_damaged_entry_is_computed_again_and_mended(new_cache, tmp_path, damage):
    answer(new_cache(), "first")
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert answer(new_cache(), "second") == "second"
    assert answer(new_cache(), "third") == "second"


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS], ids=["full", "read-only"])
def test_a_disk_that_takes_no_writes_costs_no_answer(new_cache, monkeypatch, code):
    def refuse(*arguments):
        raise OSError(code, "refused")

    monkeypatch.setattr(Path, "write_bytes", refuse)
    cache = new_cache()
    assert [answer(cache, 1), answer(cache, 2), cache.counts["faults"]] == [1, 2, 1]


def test_a_folder_that_cannot_be_made_costs_no_answer(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("REDCAP_CACHE_DIR", str(tmp_path / "file" / "cache"))
    assert answer(ResultCache(Flask(__name__)), 1) == 1


def test_the_folder_stays_within_its_size_and_spares_other_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    store = FolderStore(tmp_path, capacity_bytes=200_000)
    for index in range(100):
        store.set(str(index), bytes(10_000))
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 200_000
    assert (store.get("0"), store.get("99")) == (None, bytes(10_000))
    assert (tmp_path / "notes.txt").read_text() == "mine"
