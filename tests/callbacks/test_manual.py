"""The manual as the server shows it."""

import re
from urllib.parse import urljoin

import pytest

from benchmarks.harness import ROOT
from layouts.page import GUIDES


@pytest.mark.parametrize(
    "target", [*(f"guides/{each}" for each in GUIDES.values()), "reference.md#glossary"]
)
def test_the_page_links_to_parts_of_the_manual_that_exist(client, target):
    name, _, anchor = target.partition("#")
    reply = client.get(f"/docs/{name}")
    assert reply.status_code == 200
    assert (f'<h2 id="{anchor}">' if anchor else "<h1 ") in reply.text


def test_the_served_manual_has_every_page_and_no_dead_link(client):
    names = [path.relative_to(ROOT).as_posix() for path in (ROOT / "docs").rglob("*.md")]
    pages = {f"/{name}": client.get(f"/{name}").text for name in names}
    links = {
        urljoin(path, target)
        for path, page in pages.items()
        for target in re.findall(r'(?:href|src)="(?!https?:)([^"]+)"', page)
    }
    assert links >= pages.keys()
    for path, _, anchor in (link.partition("#") for link in links):
        assert path in pages or client.get(path).status_code == 200, path
        assert not anchor or f'id="{anchor}"' in pages[path], (path, anchor)
    assert client.get("/docs/guides/nothing.md").status_code == 404
