"""A wheel and a git URL, installed beside nothing but the packages of requirements.txt."""

import importlib.metadata
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from numba.core.caching import UserProvidedCacheLocator

from benchmarks.harness import ROOT, running_server
from redcap_model.flights.compilation import compile_flight_kernels

from . import checks


def copy_build_context(target):
    everything, *rules = (ROOT / ".dockerignore").read_text().split()
    assert everything == "*"
    target.mkdir()
    for name in (rule[1:] for rule in rules if rule.startswith("!")):
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, target / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, target)


class Installation:
    """Its requirements are links to ours, which spares a minute of unpacking them again."""

    def __init__(self, folder, package):
        venv.create(folder, symlinks=True)
        self.bin = folder / "bin"
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
        pinned = re.findall(r"^([\w-]+)==", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
        for distribution in map(importlib.metadata.distribution, pinned):
            for name in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
                (self.packages / name).symlink_to(distribution.locate_file(name))
        pip = [sys.executable, "-m", "pip", "--python", self.bin / "python"]
        subprocess.run([*pip, "install", "-q", "--no-deps", package], check=True)
        subprocess.run([*pip, "check"], check=True, env=self.environment())

    def environment(self):
        return {"PATH": f"{self.bin}:{os.defpath}", "HOME": "/nonexistent"}

    def assert_holds(self, checkout):
        for path in (*checkout.glob("*.py"), *checkout.glob("*/**/*.*")):
            name = path.relative_to(checkout)
            package = "" if name.parts[0] == "redcap_model" else "redcap_dashboard"
            assert (self.packages / package / name).read_bytes() == path.read_bytes(), name
        names = {path.name for path in self.packages.iterdir()}
        assert not names & {"app.py", "assets", "callbacks", "command.py", "layouts", "tests"}

    def lend_compiled_kernels(self, cache):
        """Numba files code by its source's folder and content, so ours serves a copy as well."""
        subfolder = UserProvidedCacheLocator.get_suitable_cache_subpath
        for ours in ROOT.glob("redcap_model/**/kernels/__init__.py"):
            source = ours.with_name("__pycache__")
            if setting := os.environ.get("NUMBA_CACHE_DIR"):
                source = Path(setting, subfolder(str(ours)))
            shutil.copytree(source, cache / subfolder(str(self.packages / ours.relative_to(ROOT))))


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_COMPILE", "false")  # also for the setuptools that builds ours
    copy_build_context(tmp_path / "checkout")
    return tmp_path / "checkout"


@pytest.mark.usefixtures("client")  # which has compiled the other kernels
def test_from_a_wheel_the_images_command_serves_from_any_folder(checkout, tmp_path):
    source, cache = shutil.copytree(checkout, tmp_path / "source"), tmp_path / "kernels"
    wheel = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, source]
    subprocess.run(wheel, check=True)
    shutil.rmtree(source)
    installed = Installation(tmp_path / "venv", *tmp_path.glob("*.whl"))
    installed.assert_holds(checkout)
    compile_flight_kernels()
    installed.lend_compiled_kernels(cache)
    compiled = {path: path.stat().st_mtime for path in cache.rglob("*.nbc")}
    environment = installed.environment() | {"NUMBA_CACHE_DIR": str(cache)}

    command = checks.dockerfile_command("CMD", "{port}")
    with running_server(command, environment, folder=tmp_path) as server:
        health_check = checks.dockerfile_command("HEALTHCHECK", server.port)
        assert subprocess.run(health_check, env=environment).returncode == 0
        checks.assert_serves_the_page(server)
        checks.assert_answers_as_this_checkout(server)
        checks.assert_reads_terrain(server, tmp_path)
    assert subprocess.run(health_check, env=environment, capture_output=True).returncode == 1
    assert compiled == {path: path.stat().st_mtime for path in cache.rglob("*.nbc")}
    assert not list((installed.packages / "redcap_model").rglob("*.nbc"))


@pytest.mark.slow
def test_from_a_git_url_it_has_the_same_files_and_reads_terrain(checkout, tmp_path):
    source = shutil.copytree(checkout, tmp_path / "source")
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Test"]):
        subprocess.run(["git", *words], cwd=source, check=True)
    installed = Installation(tmp_path / "venv", f"git+{source.as_uri()}")
    shutil.rmtree(source)
    installed.assert_holds(checkout)
    command = ["redcap-beam", "field", *checks.write_sloping_field(tmp_path), "--json"]
    printed = subprocess.check_output(command, cwd=tmp_path, env=installed.environment())
    checks.assert_is_the_sloping_field(json.loads(printed))


def test_pins_are_exact_and_name_no_host():
    for path in ROOT.glob("requirements*.txt"):
        for line in path.read_text().splitlines():
            assert re.fullmatch(r"#.*|-r requirements.txt|[\w-]+==[\w.]+(; sys_platform.*)?", line)
