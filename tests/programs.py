"""Finding the programs that tools/install_test_programs.sh provides."""

import os
import shutil
import sys

import pytest


def program(name):
    """Its path. Without it the test is skipped, or fails where all are required, as in CI."""
    folders = [os.environ.get("PATH", ""), "/usr/sbin", f"{sys.prefix}/programs/bin"]
    if path := shutil.which(name, path=os.pathsep.join(folders)):
        return path
    if os.environ.get("REQUIRE_TEST_PROGRAMS"):
        pytest.fail(f"{name} is not installed.")
    pytest.skip(f"{name} is not installed.")
