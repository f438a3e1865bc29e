import pytest


def slow(*values):
    """One case of a test that `make test` runs on others, and only `make test-all` on this."""
    return pytest.param(*values, marks=pytest.mark.slow)
