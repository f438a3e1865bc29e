"""The first flight after an install. The tests share compiled kernels, so most stand in for it."""

import os
import subprocess
import sys

import numba
import pytest

from benchmarks.harness import ROOT
from redcap_model.cli.terminal import showing_progress
from redcap_model.flights import compilation
from redcap_model.kernels.jit import is_missing_from_disk


def test_the_warm_up_leaves_a_server_nothing_to_compile():
    compilation.compile_flight_kernels()
    kernels = compilation.flight_kernels()
    assert {"improve_placement", "collect"} <= {kernel.__name__ for kernel in kernels}
    assert not [kernel.__name__ for kernel in kernels if is_missing_from_disk(kernel)]


def test_the_second_process_takes_every_kernel_but_the_longest():
    compilation.compile_flight_kernels()
    code = (
        "from redcap_model.flights import compilation as c; c._compile_all_but_placing(); "
        "print(*(k.__name__ for k in c.flight_kernels() if not k.signatures))"
    )
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"improve_placement"]


def test_compiling_is_announced_once_and_only_if_it_happens(capsys):
    compilation.compile_flight_kernels()
    with showing_progress(compiles_slowly=True):
        compilation.compile_flight_kernels()
        assert "Compiling" not in capsys.readouterr().err
        numba.njit(lambda: 1)()
        numba.njit(lambda: 2)()
    assert capsys.readouterr().err.count("Compiling the flight's search") == 1


@pytest.mark.slow
def test_a_first_flight_shows_its_progress_and_the_second_is_quiet(tmp_path):
    command = [sys.executable, "-c", "import command; command.main()", "flight", "k=2", "--json"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(command, cwd=ROOT, env=environment, capture_output=True) for _ in range(2)
    )
    assert first.stderr.count(b"Compiling ") > 5
    assert b"Compiling" not in second.stderr
    assert first.stdout == second.stdout != b""


def test_a_server_waits_for_the_process_that_compiles(monkeypatch, tmp_path):
    kernel, done = numba.njit(lambda: 1), tmp_path / "done"
    command = [
        sys.executable,
        "-c",
        f"import time; time.sleep(1); open({str(done)!r}, 'w').close()",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as compiler:
        monkeypatch.setattr(compilation, "flight_kernels", lambda: {kernel})
        monkeypatch.setattr(compilation, "is_missing_from_disk", bool)
        monkeypatch.setattr(compilation, "_start_compiler", lambda: compiler)
        compilation.compile_in_background()
        assert (kernel(), done.exists()) == (1, True)
