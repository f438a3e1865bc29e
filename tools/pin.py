"""Rewrite the requirements files with the newest versions that pyproject.toml allows."""

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HEADER = "# Written by `make pin`.\n"
# pip resolves for this machine alone, so the two servers get their markers back by hand.
MARKERS = {"gunicorn": "sys_platform != 'win32'", "waitress": "sys_platform == 'win32'"}


def resolve(*requirements: str) -> dict[str, str]:
    command = [sys.executable, "-m", "pip", "install", "--dry-run", "--ignore-installed", "-q"]
    report = subprocess.check_output([*command, "--report", "-", *requirements], cwd=ROOT)
    packages = (item["metadata"] for item in json.loads(report)["install"])
    versions = {re.sub(r"[_.]", "-", each["name"]).lower(): each["version"] for each in packages}
    del versions["redcap-beam-explorer"]
    return versions


def lines(versions: dict[str, str]) -> str:
    markers = {name: f"; {marker}" for name, marker in MARKERS.items()}
    return "".join(f"{n}=={v}{markers.get(n, '')}\n" for n, v in sorted(versions.items()))


def main() -> None:
    everything = resolve(".[dev]", *MARKERS)
    running = {name: everything.pop(name) for name in resolve(".", *MARKERS)}
    (ROOT / "requirements.txt").write_text(HEADER + lines(running))
    (ROOT / "requirements-dev.txt").write_text(HEADER + "-r requirements.txt\n" + lines(everything))


if __name__ == "__main__":
    main()
