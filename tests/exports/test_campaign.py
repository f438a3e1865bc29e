import signal
import subprocess
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock

from benchmarks.harness import wait_until
from redcap_model import Scenario, solve
from tests.cli.test_commands import COMMAND

GRID = ["sweep", "--grid", "k=5,20", "--grid", "tau=0,5", "--trials", "200"]
RELEASED = (Path(__file__).parents[1] / "data/campaign_1.0.0.csv").read_bytes()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "grid.csv"


def test_the_file_is_the_tidy_table(run, path):
    assert run(*GRID, "--output", path)[0] == 0
    assert path.read_text() == run(*GRID, "--csv")[1]
    last = pd.read_csv(path).iloc[-1]
    assert last["n_opt"] == pytest.approx(solve(Scenario(k=20, tau=5, trials=200)).n_opt)


@pytest.mark.parametrize("kept_share", [0, 0.05, 0.55, 0.8, 0.999, 1])
def test_a_file_cut_anywhere_resumes_to_the_same_bytes(run, path, kept_share):
    run(*GRID, "--output", path)
    whole = path.read_bytes()
    path.write_bytes(whole[: int(len(whole) * kept_share)])
    assert run(*GRID, "--output", path)[0] == 0
    assert path.read_bytes() == whole


@pytest.mark.parametrize(
    "content",
    [RELEASED, b"\xef\xbb\xbf" + RELEASED.replace(b"\n", b"\r\n")],
    ids=["as written", "saved on Windows"],
)
def test_a_released_file_still_resumes(run, path, content):
    path.write_bytes(content)
    assert "1 rows added, 3 kept" in run(*GRID, "--output", path)[1]
    assert path.read_bytes().startswith(content)
    assert pd.read_csv(path)["tau"].tolist() == [0, 5, 0, 5]


@pytest.mark.parametrize(
    ("content", "more", "expected"),
    [
        (b"my notes\n", [], "not a campaign file"),
        (RELEASED.replace(b",n_opt,", b",antennas,"), [], "lacks a campaign's columns n_opt"),
        (b"PK\x03\x04\x14", [], "Save it as CSV"),
        (RELEASED + b"1,2\n", [], "line 5"),
        (RELEASED, ["--seed", "1"], "line 2"),
    ],
    ids=["other text", "column gone", "workbook", "damaged row", "other campaign"],
)
def test_any_other_file_is_left_alone(run, path, content, more, expected):
    path.write_bytes(content)
    status, _, err = run(*GRID, *more, "--output", path)
    assert (status, path.read_bytes()) == (2, content)
    assert expected in err


def test_two_campaigns_cannot_share_a_file(run, path):
    with FileLock(f"{path}.lock"):
        assert "Another campaign" in run(*GRID, "--output", path)[2]


def test_rows_arrive_as_they_are_solved_and_survive_a_kill(run, path):
    words = ["sweep", "--grid", "v=1:30:1", "--k", "200", "--trials", "5000", "--output", str(path)]
    with subprocess.Popen([*COMMAND, *words]) as job:
        wait_until(lambda: path.read_bytes().count(b"\n") > 2, "two rows")
        job.send_signal(signal.SIGKILL)
    assert 2 <= len(pd.read_csv(path)) < 30
    assert run(*words)[0] == 0
    assert pd.read_csv(path)["v"].tolist() == list(range(1, 31))
