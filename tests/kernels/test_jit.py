"""Whatever happens to Numba's cache costs a compilation at most."""

import errno
import os

import numba
import pytest

from redcap_model.kernels.jit import kernel


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Each call is what a new process does. It says whether the machine code came from disk."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def compile_and_run():
        def double(x):
            return 2 * x

        compiled = kernel(double)
        assert compiled(21) == 42
        return bool(compiled.stats.cache_hits)

    return compile_and_run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-40], lambda b: bytes(len(b))])
def test_a_damaged_file_is_replaced(start, tmp_path, suffix, damage):
    assert [start(), start()] == [False, True]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [start(), start()] == [False, True]


def test_a_full_disk(start, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", refuse)
    assert [start(), start()] == [False, False]
