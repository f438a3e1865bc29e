"""Ids that Python and the scripts in assets/ both use."""

from enum import StrEnum


class Id(StrEnum):
    VIEW = "view"
    SIDEBAR = "sidebar"
    NOTICES = "notices"
    LONG_RUN = "long-run"
    TAKE_AWAY = "take-away"


def slider_id(key: str) -> str:
    return f"slider-{key}"


def entry_id(key: str) -> str:
    return f"entry-{key}"
