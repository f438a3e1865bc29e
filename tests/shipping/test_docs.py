"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

from benchmarks.harness import ROOT
from layouts.learn.paper import PAPER_FIGURES
from redcap_model.cli.arguments import build_parser, tidy_arguments
from redcap_model.inputs.permalinks import read_link
from tests.shipping.tutorial import FOLDER, assert_is_the_tutorials_mission
from tools import reference_tables

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = ROOT / "examples"
TUTORIAL = ROOT / "docs/tutorials/flight.md"  # its commands need its files
TEXT = "\n".join(page.read_text() for page in PAGES if page != TUTORIAL)


def blocks(language, text=TEXT):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def commands(program):
    lines = (shlex.split(line, comments=True) for b in blocks("sh") for line in b.splitlines())
    found = [words[1:] for words in lines if words and words[0].endswith(program)]
    assert found
    return found


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: code[:40])
def test_python(code, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    printed = capsys.readouterr().out.splitlines()
    assert printed
    assert set(re.findall(r"^print\(.*\)  # (.*)", code, re.MULTILINE)) <= set(printed)


@pytest.mark.parametrize("words", commands("redcap-beam"), ids=" ".join)
def test_commands(run, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if words[0] in ("serve", "validate"):  # these take long, and have tests of their own
        assert build_parser().parse_args(tidy_arguments(words)).command == words[0]
    else:
        status, out, _ = run(*words)
        assert (status, bool(out)) == (0, True)


def test_the_tutorials_commands_print_what_it_shows_and_end_in_a_mission(
    run, tmp_path, monkeypatch
):
    shutil.copytree(FOLDER, tmp_path / FOLDER.relative_to(ROOT))
    monkeypatch.chdir(tmp_path)
    (script,) = blocks("sh", TUTORIAL.read_text())
    steps = re.findall(r"^(\w.*)\n(?:# (.*))?", script.replace("\\\n", ""), re.MULTILINE)
    assert sum(bool(shown) for _, shown in steps) == 2
    for line, shown in steps:
        program, *words = shlex.split(line)
        if program == "cd":
            monkeypatch.chdir(*words)
        else:
            status, out, _ = run(*words)
            assert (program, status, out[: len(shown)]) == ("redcap-beam", 0, shown)
    assert_is_the_tutorials_mission(Path("mission.kmz").read_bytes())
    assert "Return-to-home altitude" in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize("words", commands("curl"), ids=" ".join)
def test_requests(client, words):
    assert client.get(words[-1].removeprefix("http://127.0.0.1:8050")).status_code == 200


def test_make_targets_exist():
    for words in commands("make"):
        assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()


def test_queries_are_clean():
    queries = re.findall(r"`\?([^`]+)`", TEXT)
    assert queries
    for query in (*queries, *PAPER_FIGURES.values()):
        assert read_link(query).query()


def anchors(page):
    """A heading's anchor is in lower case, with hyphens for spaces and no other punctuation."""
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose.lower(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, EXAMPLES / "README.md"], ids=lambda page: page.name)
def test_links_between_pages(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    table = PAGES[0].read_text().split("## Manual")[1]
    assert {ROOT / name for name in re.findall(r"\((docs/[\w/]+\.md)\)", table)} == set(PAGES[1:])


def test_contributing_names_only_paths_that_exist():
    text = (ROOT / "docs/contributing.md").read_text()
    names = set(re.findall(r"`([\w/]+(?:/|\.py|\.mjs))`", text))
    folders = (ROOT, ROOT / "redcap_model", ROOT / "redcap_model/flights")
    assert len(names) > 30
    assert [name for name in names if not any((each / name).exists() for each in folders)] == []


# The figures are the paper's, or those of a separate implementation in NumPy.
EXAMPLE_RESULTS = {
    "paper_figure": (r"P_MD = 0%: least at 26 dBm, with 30\d µJ", "paper_figure.html"),
    "power_cdf": (r"8 antennas at 16.4 dBm hold in 1[789]%", "power_cdf.html"),
    "own_environment": (r"bare +True.*\n.*hedged +True", None),
    "front": (r"8 SSBs every 160 ms: 0.50 mW, and a wait of 560 ms", "front.html"),
    "farm_flight": (r"green: ", "sortie-1.plan"),
}


@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda script: script.stem)
def test_examples(script, capsys, tmp_path, monkeypatch):
    printed, written = EXAMPLE_RESULTS[script.stem]
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert re.search(printed, capsys.readouterr().out)
    assert [path.name for path in tmp_path.iterdir()] == ([written] if written else [])
    assert not re.search(r"redcap_model\.", script.read_text()), "Submodules are internal."
    assert f"]({script.name})" in (EXAMPLES / "README.md").read_text()


def test_the_reference_tables_are_current():
    text = reference_tables.PAGE.read_text()
    assert "| `pt_max` |" in text
    assert reference_tables.with_tables(text) == text, "Run tools/reference_tables.py."
