"""What both planners are told of their limits and of the ground, and what a hover may fix."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .spec import (
    Fold,
    InputError,
    declarations,
    declare,
    format_value,
    parse_declared,
    quote,
    tidy_text,
)

PANEL_SIDES = (1, 2, 4, 8, 16)
MAX_BEAMS = 64

Beams = tuple[tuple[float, float], ...]

_HEIGHTS_M = (1, 1000)
_OFFSETS_M = (-2e7, 2e7)
_COSINE = r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e-?\d{1,3})?)\s*"
_PAIR = re.compile(f"{_COSINE}[, ]{_COSINE}", re.ASCII)

# Trees are published at 1 to 6 dB/m, and crops not at all. These are for FR1 and FR2.
ASSUMED_CANOPY_DB_M = (0.7, 2.0)


@dataclass(frozen=True)
class Limits:
    """Both a hover and a flight keep to these limits. None leaves a part to the planner."""

    # fmt: off
    max_height: float = declare(
        120.0, "Highest hover", "Above the ground. 120 m is the usual legal ceiling.",
        unit="m", accepted=_HEIGHTS_M)
    max_antennas: int = declare(
        64, "Most antennas", "The largest panel that is tried has this many antennas.",
        kind="integer", accepted=(1, 256), fold=Fold.CELL)
    height: float | None = declare(
        None, "Hover height", "Fixes the height above the ground.",
        unit="m", accepted=_HEIGHTS_M, fold=Fold.ROUTE, placeholder="auto")
    along: int | None = declare(
        None, "Elements along", "Fixes the panel's antennas along the drone's heading.",
        kind="integer", choices=PANEL_SIDES, fold=Fold.PANEL, placeholder="auto")
    across: int | None = declare(
        None, "Elements across", "Fixes the panel's antennas across the drone's heading.",
        kind="integer", choices=PANEL_SIDES, fold=Fold.PANEL, placeholder="auto")
    # fmt: on

    def __post_init__(self) -> None:
        parse_declared(self, LIMITS)


LIMITS = declarations(Limits, read_by=("hover", "flight"))


@dataclass(frozen=True)
class HoverOptions(Limits):
    """A hover's options are checked when made. Values may be numbers or typed text."""

    # fmt: off
    min_height: float = declare(
        10.0, "Lowest hover", "The drone stays at least this high.",
        unit="m", accepted=_HEIGHTS_M, fold=Fold.ROUTE)
    east: float | None = declare(
        None, "Hover east", "Fixes the hover point, east of the field's centre.",
        unit="m", accepted=_OFFSETS_M, fold=Fold.ROUTE, placeholder="auto")
    north: float | None = declare(
        None, "Hover north", "Fixes the hover point, north of the field's centre.",
        unit="m", accepted=_OFFSETS_M, fold=Fold.ROUTE, placeholder="auto")
    heading: float | None = declare(
        None, "Heading", "Fixes where the panel's along axis points, clockwise from north.",
        unit="°", accepted=(-360, 360), fold=Fold.ROUTE, placeholder="auto")
    beam_count: int | None = declare(
        None, "Number of beams", "Fixes how many beams a burst holds.",
        kind="integer", accepted=(1, MAX_BEAMS), fold=Fold.PANEL, placeholder="auto")
    beams: str | None = declare(
        None, "Your beams", "Fixes the beams, as direction cosines u,v;u,v (ahead, right).",
        kind="text", fold=Fold.PANEL, placeholder="0.3,0;-0.3,0")
    pt: float | None = declare(
        None, "Transmit power", "Fixes the power. By default it is the least that holds.",
        unit="dBm", accepted=(-100, 100), fold=Fold.PANEL, placeholder="auto")
    # fmt: on

    def __post_init__(self) -> None:
        if self.beams is not None:
            object.__setattr__(self, "beams", tidy_beams(self.beams) or None)
        parse_declared(self, HOVER_OPTIONS)
        if self.min_height > self.max_height:
            raise InputError(
                f"min_height={self.min_height:g} is above max_height={self.max_height:g}. "
                "Lower min_height or raise max_height."
            )
        listed = len(read_beams(self.beams or ""))
        if listed and self.beam_count not in (None, listed):
            raise InputError(
                f"beam_count={self.beam_count} does not match the {listed} in beams. "
                "Leave beam_count out."
            )


HOVER_OPTIONS = declarations(HoverOptions, read_by=("hover",)) | LIMITS
FIXING_KEYS = tuple(key for key, spec in HOVER_OPTIONS.items() if spec.default is None)


def tidy_beams(given: str | Iterable[Any]) -> str:
    """Return any form that `read_beams` takes as the text `u,v;u,v`."""
    return ";".join(map(format_value, read_beams(given)))


def read_beams(given: str | Iterable[Any]) -> Beams:
    """Read `u,v;u,v`, a hover's JSON `[[u, v], [u, v]]`, or a sequence of pairs."""
    if not isinstance(given, str):
        try:
            given = ";".join(",".join(str(cosine) for cosine in pair) for pair in given)
        except TypeError:
            given = str(given)
    text = re.sub(r"[\[\]()]", "", re.sub(r"[\])] ?,", ";", tidy_text(given)))
    parts = [part.strip() for part in text.split(";") if part.strip()]
    if len(parts) > MAX_BEAMS:
        raise InputError(f"beams lists {len(parts)} beams, and a burst holds {MAX_BEAMS} at most.")
    beams = []
    for part in parts:
        pair = _PAIR.fullmatch(part) if len(part) < 80 else None
        if not pair or max(abs(float(pair[1])), abs(float(pair[2]))) > 1:
            raise InputError(
                f"beams holds {quote(part)}, which is not a direction: each beam must be u,v with "
                "both from -1 to 1, and a semicolon between beams, as in 0.3,0;-0.3,0."
            )
        beams.append((float(pair[1]) + 0.0, float(pair[2]) + 0.0))
    return tuple(beams)


@dataclass(frozen=True)
class GroundOptions:
    """These are checked when made, from numbers or typed text. The defaults add no loss."""

    # fmt: off
    canopy: float = declare(
        0.0, "Canopy height", "The top of the crop or the trees, above the ground.",
        unit="m", accepted=(0, 100), fold=Fold.CROP)
    canopy_db_m: float | None = declare(
        None, "Canopy loss", "For each metre of foliage. By default 0.7 in FR1 and 2 in FR2.",
        unit="dB/m", accepted=(0, 50), is_assumed=True, fold=Fold.CROP, placeholder="auto")
    rain: float = declare(
        0.0, "Rain", "The rain rate along every path. 25 mm/h is a downpour.",
        unit="mm/h", accepted=(0, 250), fold=Fold.CROP)
    sky: str = declare(
        "standard", "Sky",
        "standard: trees and buildings block some links. open: bare land, where none does.",
        kind="word", choices={"standard": "Trees, buildings", "open": "Open land"}, fold=Fold.CROP,
        hint="Whether trees and buildings block the line of sight to some devices.")
    # fmt: on

    def __post_init__(self) -> None:
        parse_declared(self, GROUND_OPTIONS)


GROUND_OPTIONS = declarations(GroundOptions, read_by=("hover", "flight"))


@dataclass(frozen=True)
class Crop:
    """A grown crop has this height. Each is an assumption."""

    label: str
    canopy: float


CROPS = {
    "bare": Crop("Bare ground or pasture", 0.0),
    "wheat": Crop("Wheat or soybeans", 1.0),
    "vines": Crop("Vines", 2.0),
    "maize": Crop("Maize", 2.5),
    "orchard": Crop("Orchard", 4.0),
    "woodland": Crop("Woodland", 15.0),
}
