"""The operator's say over the background map."""

import pytest

from callbacks.web.hosting import tile_source
from redcap_model import InputError


def test_the_page_is_told_of_the_operators_tiles_or_of_none(ask, monkeypatch):
    monkeypatch.setenv("REDCAP_TILE_URL", "http://127.0.0.1:8080/farm/{z}/{y}/{x}.jpg?style=1")
    tiles = ask("link", query="view=flight")[0]["tiles"]
    assert (tiles["origin"], tiles["credit"]) == (
        "http://127.0.0.1:8080",
        "Map from 127.0.0.1:8080",
    )
    monkeypatch.setenv("REDCAP_TILE_URL", "off")
    assert (ask("link", query="view=flight")[0]["tiles"], tile_source()) == (None, None)


@pytest.mark.parametrize(
    "url",
    [
        "127.0.0.1/{z}/{x}/{y}.png",
        "http://127.0.0.1/{z}/{x}.png",
        "http://{s}.localhost/{z}/{x}/{y}.png",
        "http://user:secret@127.0.0.1/{z}/{x}/{y}.png",
        "http://127.0.0.1;script-src/{z}/{x}/{y}.png",
    ],
)
def test_a_url_that_the_policy_cannot_name_is_refused(monkeypatch, url):
    monkeypatch.setenv("REDCAP_TILE_URL", url)
    with pytest.raises(InputError, match="REDCAP_TILE_URL must be off, or of the form"):
        tile_source()
