import os

import pytest
from hypothesis import HealthCheck, settings

import command
from benchmarks.harness import loader_request
from redcap_model.runtime.recent_results import RECENT

# No test may reach the real elevation bucket. Those that fetch name a server of their own.
os.environ["REDCAP_ELEVATION_URL"] = "off"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(items):
    """A file stays with one worker, and so do all that share the browser and its server."""
    for item in items:
        group = "browser" if "browser" in item.fixturenames else item.module.__name__
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(autouse=True)
def _forget_simulations():
    RECENT.clear()


@pytest.fixture
def run(capsys):
    """Runs `redcap-beam` in this process, and gives its status, output and errors."""

    def run_command(*words):
        status = command.run([str(word) for word in words])
        return status, *capsys.readouterr()

    return run_command


@pytest.fixture(scope="session")
def client(tmp_path_factory):
    """The whole app in this process, with a cache of its own."""
    from app import create_app

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REDCAP_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        return create_app().server.test_client()


@pytest.fixture
def ask(client):
    """Posts to one loader as the page does, and gives the reply and the updated elements."""
    dependencies = client.get("/_dash-dependencies").json

    def ask_loader(loader, **data):
        reply = client.post(
            "/_dash-update-component", json=loader_request(dependencies, loader, data)
        )
        assert reply.status_code == 200, reply.text
        outputs = reply.json["response"]
        return outputs.pop(f"{loader}-reply")["data"], outputs

    return ask_loader
