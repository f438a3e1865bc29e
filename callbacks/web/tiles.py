"""Where the background map comes from. The browser fetches it, and only once the user asks."""

import os
import re
from dataclasses import dataclass

from redcap_model import InputError

_USUAL_URL = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_USUAL_CREDIT = "© OpenStreetMap contributors, openstreetmap.org/copyright"
# The origin goes into the content security policy, so it may hold nothing but a host and a port.
_URL = re.compile(r"(https?://[a-z\d]([a-z\d.-]*[a-z\d])?(:\d{1,5})?)/\S*", re.ASCII | re.I)


@dataclass(frozen=True)
class TileSource:
    url: str  # with {z}, {x} and {y}, in Web Mercator
    origin: str
    credit: str


def tile_source() -> TileSource | None:
    """From REDCAP_TILE_URL and REDCAP_TILE_CREDIT. None if the URL is `off`."""
    url = os.environ.get("REDCAP_TILE_URL", "").strip() or _USUAL_URL
    if url.lower() == "off":
        return None
    match = _URL.fullmatch(url)
    if not match or sorted(re.findall(r"{[^}]*}", url)) != ["{x}", "{y}", "{z}"]:
        raise InputError(
            "REDCAP_TILE_URL must be off, or of the form https://host/path/{z}/{x}/{y}.png, "
            "with one host and no password."
        )
    usual = _USUAL_CREDIT if url == _USUAL_URL else f"Map from {match[1].partition('//')[2]}"
    return TileSource(url, match[1], os.environ.get("REDCAP_TILE_CREDIT", "").strip() or usual)


def tile_origin() -> str | None:
    """The one other origin from which the page may load images."""
    source = tile_source()
    return source.origin if source else None
