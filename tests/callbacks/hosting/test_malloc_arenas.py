import os
import platform
import subprocess
import sys

import pytest

from benchmarks.harness import ROOT

COUNT_HEAPS = """
import ctypes, threading
from callbacks.web.hosting import share_one_heap

share_one_heap()
together = threading.Barrier(4)
threads = [threading.Thread(target=lambda: (bytes(10_000), together.wait())) for _ in range(4)]
[thread.start() for thread in threads]
[thread.join() for thread in threads]
ctypes.CDLL(None).malloc_stats()
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="The setting is glibc's.")
@pytest.mark.parametrize(("setting", "heaps"), [({}, 1), ({"MALLOC_ARENA_MAX": "3"}, 3)])
def test_threads_share_one_heap_unless_told_otherwise(setting, heaps):
    inherited = {key: text for key, text in os.environ.items() if key != "MALLOC_ARENA_MAX"}
    done = subprocess.run(
        [sys.executable, "-c", COUNT_HEAPS],
        cwd=ROOT,
        env=inherited | setting,
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stderr.count("Arena ") == heaps
