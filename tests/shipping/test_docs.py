"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex

import pytest

from benchmarks.harness import ROOT
from layouts.views.paper import PAPER_FIGURES
from redcap_model.cli.arguments import build_parser, tidy_arguments
from redcap_model.inputs.permalinks import read_link
from tools import reference_tables

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = "\n".join(page.read_text() for page in PAGES)


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TEXT, re.DOTALL)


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = path.read_text().lower().replace("'", "")
            assert f"# {anchor.replace('-', ' ')}\n" in headings


def test_the_reference_tables_are_current():
    text = reference_tables.PAGE.read_text()
    assert "| `pt_max` |" in text
    assert reference_tables.with_tables(text) == text, "Run tools/reference_tables.py."
