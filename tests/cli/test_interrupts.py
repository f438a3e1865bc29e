"""Ctrl-C before a command has got going."""

import signal
import subprocess
import sys

import pytest

from benchmarks.harness import ROOT, free_port

INSTALLED = ("-c", "import sys, command; sys.exit(command.main())")


@pytest.mark.parametrize(
    ("words", "module"),
    [((*INSTALLED, "solve"), "numpy"), ((*INSTALLED, "solve"), "llvmlite"), (("app.py",), "numpy"),
     (("app.py",), "dash")],
)  # fmt: skip
def test_ctrl_c_during_the_imports_prints_one_line(words, module):
    port = ["--port", str(free_port())] if words == ("app.py",) else []
    command = [sys.executable, "-X", "importtime", *words, *port]
    with subprocess.Popen(
        command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as job:
        next(line for line in job.stderr if f" {module}." in line)
        job.send_signal(signal.SIGINT)
        said = [line for line in job.stderr if not line.startswith("import time:")]
    assert (job.returncode, said) == (130, ["redcap-beam: interrupted.\n"])
