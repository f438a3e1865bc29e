"""The Dockerfile's steps without Docker, then a wheel and a git URL in their environment."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.harness import ROOT, fetch, fetch_json, running_server
from redcap_model import Scenario, solve

IMAGE_FOLDER, IMAGE_USER, IMAGE_PORT = "/opt/redcap", "10001", "8050"


def instructions(folder):
    """With the image's folder and user swapped for ours."""
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
    text = text.replace(IMAGE_FOLDER, str(folder)).replace(IMAGE_USER, str(os.getuid()))
    return [line.split(" ", 1) for line in text.splitlines() if line and not line.startswith("#")]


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


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    folder, base = tmp_path_factory.mktemp("image"), tmp_path_factory.mktemp("base")
    (base / "python").symlink_to(Path(sys.executable).resolve())
    # Byte-compiling every installed module would add half a minute.
    variables = {"PATH": f"{base}:{os.defpath}", "PIP_COMPILE": "false"}
    for name, argument in instructions(folder):
        if name == "ENV":
            variables |= (
                x.replace("$PATH", variables["PATH"]).split("=") for x in argument.split()
            )
        elif name == "COPY":
            source, target = argument.split()
            if source == ".":
                copy_build_context(folder / target)
            else:
                shutil.copy(ROOT / source, folder / target)
        elif name == "RUN":
            subprocess.run(argument, shell=True, cwd=folder, env=os.environ | variables, check=True)
        else:
            assert name in ("FROM", "WORKDIR", "USER", "EXPOSE", "HEALTHCHECK", "CMD")
    return folder, variables


def assert_serves_everything(server):
    assert fetch_json(server.url + "api/v1/solve?k=20") == solve(Scenario(k=20)).to_dict()
    linked = re.findall(r'(?:src|href)="/([^"]+)', fetch(server.url).read().decode())
    assert any("main.mjs" in path for path in linked)
    others = [f"assets/{path.name}" for path in (ROOT / "assets").iterdir()]
    for path in (*linked, *others, "report.html?k=5"):
        assert fetch(server.url + path).read()


def test_the_dockerfile_passes_hadolint_and_drops_root():
    subprocess.run([Path(sys.executable).with_name("hadolint"), ROOT / "Dockerfile"], check=True)
    assert f"\nUSER {IMAGE_USER}\n" in (ROOT / "Dockerfile").read_text()


def test_the_images_command_and_health_check(image):
    folder, variables = image
    declared = dict(instructions(folder))
    command = declared["CMD"].replace("0.0.0.0", "127.0.0.1").replace(IMAGE_PORT, "{port}")
    compiled = {path: path.stat().st_mtime for path in (folder / "kernels").rglob("*.nbc")}
    homeless = variables | {"HOME": "/nonexistent"}
    with running_server(json.loads(command), homeless, folder=folder) as server:
        check = declared["HEALTHCHECK"].partition("CMD")[2].replace(IMAGE_PORT, str(server.port))
        assert subprocess.run(json.loads(check), env=homeless).returncode == 0
        assert_serves_everything(server)
        assert "gunicorn" in fetch(server.url).headers["Server"]
    assert subprocess.run(json.loads(check), env=homeless, capture_output=True).returncode == 1
    assert compiled
    assert compiled == {path: path.stat().st_mtime for path in (folder / "kernels").rglob("*.nbc")}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_it_serves_from_any_folder(image, tmp_path, source):
    (folder, variables), checkout = image, tmp_path / "checkout"
    pip = [folder / "venv/bin/pip", "-q"]
    copy_build_context(checkout)
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, checkout], check=True)
        (package,) = tmp_path.glob("*.whl")
    else:
        author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for words in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "Test"]):
            subprocess.run(["git", *words], cwd=checkout, check=True)
        package = f"git+{checkout.as_uri()}"
    subprocess.run([*pip, "install", "--no-deps", "--force-reinstall", package], check=True)
    for path in checkout.glob("[acl]*/**/*.*"):  # assets, callbacks and layouts
        assert any(folder.glob(f"venv/lib/*/*/redcap_dashboard/{path.relative_to(checkout)}")), path
    for path in checkout.glob("redcap_model/**/*.*"):
        assert any(folder.glob(f"venv/lib/*/*/{path.relative_to(checkout)}")), path
    shutil.rmtree(checkout)
    installed = {path.name for path in folder.glob("venv/lib/*/site-packages/*")}
    assert not installed & {"app.py", "assets", "callbacks", "layouts", "tests", "tools"}
    command = [str(folder / "venv/bin/redcap-beam"), "serve", "--port", "{port}"]
    with running_server(command, variables, folder=tmp_path) as server:
        assert_serves_everything(server)


def test_pins_are_exact_and_name_no_host():
    for path in ROOT.glob("requirements*.txt"):
        for line in path.read_text().splitlines():
            assert re.fullmatch(r"#.*|-r requirements.txt|[\w-]+==[\w.]+(; sys_platform.*)?", line)
