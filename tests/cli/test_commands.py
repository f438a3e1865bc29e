import json
import signal
import subprocess
import sys

import pytest

from redcap_model import Scenario, solve

COMMAND = [
    sys.executable,
    "-c",
    "import sys, redcap_dashboard.command as c; sys.exit(c.run())",
]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("solve --k 20", f"{solve(Scenario(k=20)).n_opt:.2f}"),
        ("sweep --k 200 --values 10,20", "Infeasible"),
        ("feasibility --k 200 --v 5", "The paper's pick: 8 SSBs every 10 ms"),
        ("design --k 200 --p-md 5%", "Build N = 7"),
        ("design", "No fixed design within 18 dBm"),
        ("optimize --k 8 --pt-max 25 --standard", "a real cell can send its sweep, but not with"),
        ("optimize --k 2 --antenna panel --pt-max 60 --tau -20", "Build a 1×1 panel at"),
        ("optimize --k 8 --pt-max 25 --max-delay 2", "This would do: Set Longest wait = 3 ms"),
        ("solve --k 200 --p-md 1% --v 20", "This would do: Set v = 14.5 m/s (--v 14.5)."),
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
        ("serve --port 70000", "port=70000"),
        ("sweep --scheduler tcp://127.0.0.1:8786", "needs --output"),
        ("plan --crs EPSG:3006", "--field"),
        ("flight --elevation-unit ft", "--elevation-unit says how to read --field"),
        ("field docs/tutorials/farm/boundary.kml --elevation-unit yd", "elevation_unit=yd"),
        ("flight --fetch-elevation", "--fetch-elevation needs a field"),
        ("plan --keep-out ponds.kml", "--keep-out needs a field"),
        ("flight field=README.md --fetch-elevation", "not a field's text"),
        ("flight --elevation-layer 2", "--elevation-layer says how to read --field"),
        ("flight --cautious=maybe", "true or false"),
        ("plan --cautious", "plan does not take --cautious."),
        ("solve k=2 tau=3", "solve has no use for tau=3."),
        ("flight --sortie 1 --json", "needs --export"),
        ("plan --rain -1", "rain=-1"),
        ("explode", "invalid choice"),
    ],
)
def test_bad_commands(run, words, expected):
    status, out, err = run(*words.split())
    assert (status, out) == (2, "")
    assert expected in err


@pytest.mark.parametrize(
    "command",
    [
        "solve",
        "sweep",
        "feasibility",
        "design",
        "optimize",
        "plan",
        "flight",
        "field",
        "debrief",
        "validate",
        "serve",
    ],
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


def varied(run, *words):
    status, out, err = run("sweep", *words, "--trials", "2", "--json")
    assert status == 0, err
    return [row["scenario"] for row in json.loads(out)["rows"]], err


def test_a_grid_joins_the_links_axis(run):
    rows, _ = varied(run, "axis=v", "--grid", "k=5,10")
    assert (len(rows), {row["k"] for row in rows}, rows[-1]["v"]) == (22, {5, 10}, 30)
    assert [row["v"] for row in varied(run, "axis=v", "--grid", "v=2,3")[0]] == [2, 3]
    assert [row["v"] for row in varied(run, "axis=v&values=2,3", "--axis", "v")[0]] == [2, 3]


def test_a_grid_of_models_keeps_a_given_loss(run):
    for given, losses in ([["--extra-loss", "0.85"], [0.85, 0.85]], [[], [0.85, 0]]):
        rows, _ = varied(run, "--grid", "model=paper,3gpp", *given)
        assert [row["extra_loss"] for row in rows] == losses


def test_what_plays_no_part_is_named(run):
    assert "k=7 is not used" in varied(run, "--k", "7", "--grid", "k=5,10")[1]
    assert "the URL's values" in varied(run, "axis=v&values=2,3", "--axis", "tau")[1]
    assert "the URL's pin1" in run("solve", "k=2&pin1=k:3&view=compare")[2]
    assert run("solve", "k=2&view=compare&theme=dark")[2] == ""
    assert run("solve", "k=2&format=csv")[1] == run("solve", "k=2", "--csv")[1]


def test_units_that_the_shell_split_off(run):
    rows, _ = varied(run, "--h-gnb", "120", "feet", "--mixer-mw", "400", "µW", "--values", "1", "W")
    assert [(row["h_gnb"], row["mixer_mw"], row["pt_max"]) for row in rows] == [(36.576, 0.4, 30)]
