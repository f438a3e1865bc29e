"""`make test-image`: builds the Dockerfile and runs it. `make test` leaves this file out."""

import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

import pytest

from benchmarks.harness import ROOT, fetch_json, free_port, running_server, wait_until

from . import checks

IMAGE = "localhost/redcap-beam-test"
CONTAINER = f"redcap-beam-test-{os.getpid()}"


def works(*words):
    return shutil.which(words[0]) and subprocess.run(words, capture_output=True).returncode == 0


def engine():
    """IMAGE_ENGINE, or the first that works. Docker's command may be there without its daemon."""
    chosen = os.environ.get("IMAGE_ENGINE")
    for name in [chosen] if chosen else ["docker", "podman", "buildah"]:
        if works(name, "info"):
            return name
    pytest.exit(f"This needs a working {chosen or 'docker, podman or buildah'}.", 1)


@contextmanager
def under_docker_or_podman(name):
    """Gives the command that serves, its port, the start of one that runs inside, and its port."""
    health_checks = ["--format", "docker"] if name == "podman" else []
    subprocess.run([name, "build", *health_checks, "-t", IMAGE, ROOT], check=True)
    port = free_port()
    serve = [name, "run", "--rm", "--name", CONTAINER, "-p", f"127.0.0.1:{port}:8050", IMAGE]
    yield serve, port, [name, "exec", CONTAINER], 8050


@contextmanager
def under_buildah(name):
    """A chroot shares the machine's network, so the image's command gets a port of loopback."""
    chroot = ["--isolation", "chroot"]
    subprocess.run([name, "build", *chroot, "--format", "docker", "-t", IMAGE, ROOT], check=True)
    subprocess.run([name, "from", "--name", CONTAINER, IMAGE], check=True)
    try:
        inside, port = [name, "run", *chroot, CONTAINER, "--"], free_port()
        yield [*inside, *checks.dockerfile_command("CMD", port)], port, inside, port
    finally:
        subprocess.run([name, "rm", CONTAINER], check=True)


@pytest.fixture(scope="module")
def container():
    name = engine()
    start = under_buildah if name == "buildah" else under_docker_or_podman
    with start(name) as (serve, port, inside, inner_port):
        started_at = time.time()
        with running_server(serve, port=port) as server:
            wait_until(lambda: fetch_json(server.url + "healthz"), "the image's server", 600)
            server.run = lambda *words: subprocess.check_output(
                [*inside, *words], text=True
            ).strip()
            server.inner_port, server.started_at = inner_port, started_at
            yield server


def test_the_page(container):
    checks.assert_serves_the_page(container)


def test_a_solution_a_plan_and_a_flight(container):
    checks.assert_answers_as_this_checkout(container)


def test_terrain(container, tmp_path):
    checks.assert_reads_terrain(container, tmp_path)


def test_the_server_is_not_root(container):
    worker = fetch_json(container.url + "healthz")["worker"]["pid"]
    assert container.run("awk", "/^Uid:/{print $2, $3}", f"/proc/{worker}/status") == "10001 10001"


def test_the_health_check(container):
    assert container.run(*checks.dockerfile_command("HEALTHCHECK", container.inner_port)) == ""


def test_the_kernels_were_compiled_by_the_build(container):
    """After the requests above, none of which may have compiled more."""
    compiled = ("find", "/opt/redcap/kernels", "-name", "*.nbc")
    assert container.run(*compiled)
    assert not container.run(*compiled, "-newermt", f"@{container.started_at}")


def test_compose_accepts_its_file():
    commands = ["docker", "compose"], ["docker-compose"]
    if not (compose := next((words for words in commands if works(*words, "version")), None)):
        pytest.skip("Docker Compose is not installed.")
    printed = subprocess.check_output(
        [*compose, "config", "--format", "json"],
        cwd=ROOT,
        env=os.environ | {"REDCAP_PREFIX": "/beams/"},
    )
    app, proxy = (json.loads(printed)["services"][name] for name in ("app", "proxy"))
    assert app["environment"]["REDCAP_PREFIX"] == "/beams/"
    assert [volume["source"] for volume in proxy["volumes"]] == [str(ROOT / "tools/nginx.conf")]
