import json
import signal
import subprocess
import sys

import pytest

from redcap_model import Scenario, solve

COMMAND = [sys.executable, "-c", "import sys, redcap_model.cli.main as m; sys.exit(m.main())"]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("solve --k 20", f"{solve(Scenario(k=20)).n_opt:.2f}"),
        ("sweep --k 200 --values 10,20", "Infeasible"),
        ("feasibility --k 200 --v 5", "Recommended by the paper's rule: 8 SSBs every 10 ms"),
        ("design --k 200 --p-md 5%", "Build N = 7"),
        ("design", "No fixed design within 18 dBm"),
        ("solve --pt-max -10 --tau 40", "none"),
    ],
)
def test_readable_answers(run, words, expected):
    status, out, _ = run(*words.split())
    assert status == 0
    assert expected in out


def test_flags_as_people_type_them(run):
    _, out, _ = run("SOLVE", "--PT_MAX", "20", "dBm", "--tau", "-2,5", "--t-ss=40ms", "--json")
    assert json.loads(out) == solve(Scenario(pt_max=20, tau=-2.5, t_ss=40)).to_dict()


def test_flags_override_a_pasted_link(run):
    link = "<https://example.org/beams/?k=20&amp;tau=3&view=deploy&utm_source=x#top>"
    _, out, _ = run("solve", link, "--tau", "4", "--json")
    assert json.loads(out)["scenario"] == Scenario(k=20, tau=4).to_dict()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("solve --ptmax 3", "Did you mean pt_max?"),
        ("solve --k 5 --k 6", "disagree"),
        ("solve --k", "expected one argument"),
        ("sweep --grid k=1,2.5", "k=2.5"),
        ("sweep --grid k=1 --grid k=2", "varied twice"),
        ("sweep --axis radius", "values"),
        ("serve --port 70000", "port=70000"),
        ("explode", "invalid choice"),
    ],
)
def test_bad_commands(run, words, expected):
    status, out, err = run(*words.split())
    assert (status, out) == (2, "")
    assert expected in err


@pytest.mark.parametrize(
    "command", ["solve", "sweep", "feasibility", "design", "validate", "serve"]
)
def test_help(run, capsys, command):
    with pytest.raises(SystemExit, match="0"):
        run(command, "--help")
    assert f"redcap-beam {command}" in capsys.readouterr().out


def test_a_long_command_shows_progress_and_stops_on_ctrl_c():
    words = ["solve", "--k", "10000", "--trials", "1000000"]
    with subprocess.Popen(
        [*COMMAND, *words], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as job:
        assert b"% |" in job.stderr.read(8)
        job.send_signal(signal.SIGINT)
        out, err = job.communicate(timeout=60)
    assert (job.returncode, out) == (130, b"")
    assert b"interrupted" in err
    assert b"Traceback" not in err
