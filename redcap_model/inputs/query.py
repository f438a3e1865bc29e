"""Splitting a query string or a pasted link into keys and values."""

import re
from urllib.parse import parse_qsl, urlencode
from urllib.parse import quote as percent_encoded

from .spec import InputError, tidy_text

MAX_QUERY_LENGTH = 8000

Pairs = list[tuple[str, str]]

_TRACKING_KEY = re.compile(
    r"(utm|mc|pk|mtm|hsa|vero|oly)_\w+|_ga|_gl|_hs(enc|mi)|\w+clid|[gw]braid|gad_source"
    r"|igshid|mkt_tok|ref_src|srsltid|trk"
)


def tidy_key(key: str) -> str:
    """A key as it is declared, whatever its case and whether it has dashes or spaces."""
    return tidy_text(key).replace("-", "_").replace(" ", "_")


def split_query(text: str) -> Pairs:
    """The pairs of a query or a whole link, less what mail programs and trackers add."""
    if len(text) > MAX_QUERY_LENGTH:
        raise InputError(
            f"The URL has {len(text):,} characters and the limit is {MAX_QUERY_LENGTH:,}. "
            "For long lists of values, use the redcap-beam command line."
        )
    text = re.sub(r"[\r\n]", "", text).strip()
    if text.startswith("<") and text.endswith(">"):
        text = text[1:-1]
    text = re.sub(r"&(amp;|amp%3b|#38;|#x26;)+", "&", text, flags=re.IGNORECASE).partition("#")[0]
    address, _, query = text.partition("?")
    if "=" not in address and (query or "/" in address or not address):
        text = query
    pairs = ((tidy_key(key), value) for key, value in parse_qsl(text, keep_blank_values=True))
    return [(key, value) for key, value in pairs if (key or value) and not _is_tracking(key)]


def _is_tracking(key: str) -> bool:
    return _TRACKING_KEY.fullmatch(key) is not None


def join_query(texts: dict[str, str]) -> str:
    """The query of a URL, without its question mark."""
    return urlencode(texts, safe=",:", quote_via=percent_encoded, errors="replace")
