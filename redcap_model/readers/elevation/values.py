"""What a raster's values mean: whether they are heights, their unit, and which stand for none."""

import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats
from ...fields.bounds import HEIGHT_RANGE_M
from ...inputs.spec import InputError, quote, tidy_text
from ...results import Note
from ..tables.column_names import name_in_words

METRES_IN = {"m": 1.0, "ft": 0.3048, "dm": 0.1, "cm": 0.01}

_WORDS = {"m": "metres", "ft": "feet", "dm": "decimetres", "cm": "centimetres"}
_SPELLINGS = {
    r"m|met(er|re)s?": 1.0,
    r"(international )?(ft|f(oo|ee)t)": 0.3048,
    r"(us[ _-]?(survey[ _])?)(ft|f(oo|ee)t)|(ft|foot)[ _]?us": 1200 / 3937,
    r"cm|centimet(er|re)s?": 0.01,
    r"dm|decimet(er|re)s?": 0.1,
    r"mm|millimet(er|re)s?": 0.001,
}
# After a number, as in dem_50cm, it is the cells' size.
_IN_NAME = re.compile(r"(?<![a-z\d])(?<!\d[ _-])(ft|feet|dm|cm)(?![a-z])", re.IGNORECASE)
_STEEP = 0.45  # rise over run. Hardly any farmland is as steep over half of its area
_HIGH_M = 5000
_FINE_CELL_M = 15  # a finer model is seldom kept in whole metres


_NEVER_METRES = (-999, -9999, 9999, 32767)  # but they may be centimetres
_USUAL = (0, -1, -9, -99, -100, -999, -9999, -32767, -32768, 99, 255, 999, 9999, 32767, 65535)
_MOST_EXTREMES = 3
_LEAST_CLIFF_M, _CLIFF_RATIO = 2.0, 5  # the ratio is to the steps of the other ground
_LEAST_PEAK_M = 50  # a lower one may be a tree or a roof, which must stay
_LEAST_ODD_PEAK_M = 700  # or a mast, if its value is none of the usual ones
_FAR_ABOVE_SEA_M = 50
_PLAIN_SHARE = 0.4


class Content(IntEnum):
    """The better a raster is for the ground, the lower its number."""

    TERRAIN = 0
    ELEVATION = 1
    SURFACE = 2
    UNNAMED = 3
    OTHER = 4


class Naming(NamedTuple):
    """`what` completes "By its name it holds". A name that `is_sure` is no farm's or hill's."""

    content: Content
    what: str = ""
    is_sure: bool = True


_CANOPY = "the height of plants or buildings"
_NAMINGS = {
    "dtm|dgm|mnt|mdt|dmr|nmt|terrain|terreno|gelande|bare ?earth|ground|fabdem": Naming(
        Content.TERRAIN, "the bare ground"
    ),
    "dem|dhm|mde|mne|elev|elevations?|altitude|srtm|nasadem|gdem": Naming(
        Content.ELEVATION, "elevations"
    ),
    "dsm|b?dom|mns|mds|dmp|nmpt|surface": Naming(
        Content.SURFACE, "a surface model, with trees and buildings"
    ),
    "chm|n ?dsm|n ?dom|ndhm|mnh|mnc|hag|vhm|above ground"
    "|(canopy|crop|plant|tree|veg|vegetation|building) ?heights?": Naming(Content.OTHER, _CANOPY),
    "canopy|trees?|vegetation|veg": Naming(Content.OTHER, _CANOPY, is_sure=False),
    "slopes?|slp|gradient|pente|pendiente|(hang)?neigung": Naming(
        Content.OTHER, "slopes", is_sure=False
    ),
    "aspect|exposition": Naming(Content.OTHER, "the direction of slopes"),
    "hill ?shade|hs|shaded ?relief|shade|schummerung|ombrage": Naming(Content.OTHER, "a hillshade"),
    "g?ndvi|ndre|ndwi|ndmi|evi|[om]?savi|vari|lai": Naming(Content.OTHER, "a vegetation index"),
    "ortho(photo|foto|mosaic)?|rgb|nir|red ?edge|reflectance|thermal|intensity|ql": Naming(
        Content.OTHER, "a picture", is_sure=False
    ),
    "twi|tpi|tri|roughness|curvature|flow ?(acc|dir)[a-z]*|density|yield|moisture|depth|diff"
    "|difference|land ?cover|error|uncertainty": Naming(
        Content.OTHER, "something other than heights", is_sure=False
    ),
    # What ASTER, ALOS and Copernicus deliver beside the heights.
    "(num|msk|mask|stk|hem|edm|flm|wbm)$": Naming(Content.OTHER, "a mask or a count"),
}
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])")
_NO_LENGTH = re.compile(r"deg(ree)?s?|°|%|percent|rad(ian)?s?", re.IGNORECASE)


def _naming(name: str) -> Naming | None:
    words = name_in_words(_CAMEL_HUMP.sub(" ", name[-80:]))
    found = [
        (match.end(), -match.start(), naming)
        for pattern, naming in _NAMINGS.items()
        for match in re.finditer(rf"\b(?:{pattern})\b", words)
    ]
    if not found:
        return None
    # "dtm_slope" is a slope, and "north_slope_dtm" a terrain model, but "ndvi_dem" no heights.
    last = max(found)[2]
    sure = [each for *_, each in found if each.content == Content.OTHER and each.is_sure]
    if sure and last.content != Content.OTHER:
        return sure[0]._replace(is_sure=False)
    kinds = [each for *_, each in found if each.content in (Content.TERRAIN, Content.SURFACE)]
    return max(kinds) if kinds and last.content == Content.ELEVATION else last


def naming_of(band: str, unit: str, file: str, folder: str) -> Naming:
    """Say what a raster holds, by the first of these that tells anything."""
    if _NO_LENGTH.fullmatch(unit):
        return Naming(Content.OTHER, "angles or shares")
    names = band, file.rpartition(".")[0] or file, folder
    return next(filter(None, map(_naming, names)), Naming(Content.UNNAMED))


def says_heights(band: str) -> bool:
    """Tell whether a band's description names heights of the ground or of what stands on it."""
    naming = _naming(band)
    return naming.content < Content.UNNAMED if naming else "height" in band.lower()


def metres_in(word: str) -> float | None:
    """Return the metres in the unit that a file names, if that is a length."""
    word = word.strip().lower()
    return next((m for name, m in _SPELLINGS.items() if re.fullmatch(name, word)), None)


def parse_unit(given: str | None) -> str:
    """Return a key of `METRES_IN`, from the user's `elevation_unit`, or "" without one."""
    if not (word := tidy_text(given or "")):
        return ""
    for unit, metres in METRES_IN.items():
        if metres_in(word) == metres:
            return unit
    raise InputError(f"elevation_unit={quote(given)} is not allowed: it is m or ft, dm or cm.")


def _offer(units: list[str]) -> str:
    return " or ".join(f"elevation_unit={unit} for {_WORDS[unit]}" for unit in units)


def assumed_note(name: str, unit: str) -> Note:
    """Return the note for a file that states no unit, and is read in this one."""
    others = [each for each in METRES_IN if each != unit]
    text = (
        f"No unit is stated in {name}. Its heights were taken as "
        f"{'feet, like its grid' if unit == 'ft' else 'metres'}. If not, choose "
        f"elevation_unit={others[0]}, or dm for decimetres, or cm for centimetres."
    )
    return Note("feet_assumed" if unit == "ft" else "metres_assumed", text)


def refuse_too_high(heights_m: Floats, unit_m: float, is_stated: bool) -> None:
    """Many different heights past those of any land are in another unit, and are no gaps."""
    high_m = HEIGHT_RANGE_M[1]
    sample_m = heights_m[np.isfinite(heights_m)][:: heights_m.size // 100_000 + 1]
    over_m = sample_m[(sample_m > high_m) & (sample_m < 1e7)]
    if len(over_m) <= 0.01 * len(sample_m) or (np.ptp(over_m) == 0 and len(over_m) < len(sample_m)):
        return
    top = np.percentile(over_m, 90) / unit_m
    units = [unit for unit, metres in METRES_IN.items() if top * metres <= high_m]
    advice = f"Choose {_offer(units)}." if units and not is_stated else "Check its unit and scale."
    raise InputError(f"It has heights above {high_m:,} m, which no land has. {advice}")


def _median_slope(heights_m: Floats, cell_m: float) -> float:
    """Return the median slope over 10 m or more, so that neither furrows nor plants count."""
    stride = max(round(10 / cell_m), min(heights_m.shape) // 300, 1)
    z = heights_m[::stride, ::stride]
    rises_m = np.hypot(np.diff(z, axis=0)[:, 1:], np.diff(z, axis=1)[1:])
    rises_m = rises_m[np.isfinite(rises_m)]
    return float(np.median(rises_m)) / (stride * cell_m) if len(rises_m) else 0.0


def doubt_notes(name: str, unit: str, heights_m: Floats, cell_m: float) -> list[Note]:
    """Warn if the file's name or its ground speaks against the unit that was assumed."""
    others = [each for each in METRES_IN if METRES_IN[each] < METRES_IN[unit]]
    hint = _IN_NAME.search(name)
    slope = _median_slope(heights_m, cell_m)
    if hint and (named := hint[1].lower().replace("feet", "ft")) != unit:
        reason, others = f"its name suggests {_WORDS[named]}", [named]
    elif (heights_m > _HIGH_M).any():
        reason = f"its ground then rises above {_HIGH_M:,} m"
    elif cell_m < _FINE_CELL_M and slope > _STEEP / 3 and not np.nan_to_num(heights_m % 1).any():
        reason = f"it has only whole numbers, and slopes of {slope:.0%} between its small cells"
    elif slope > _STEEP:
        reason = f"half of its ground then has slopes of over {slope:.0%}"
    else:
        return []
    text = f"{name} was read in {_WORDS[unit]}, but {reason}. If that is wrong, choose "
    return [Note("unit_doubtful", f"{text}{_offer(others)}.")]


def _steps(values: Floats, these: Flags) -> tuple[Floats, Floats]:
    """Return the steps up from these cells to their neighbours, and those among other cells."""
    across, among = [], []
    for z, marked in ((values, these), (values.T, these.T)):
        at_edge = marked[1:] != marked[:-1]
        steps = z[1:][at_edge] - z[:-1][at_edge]
        across.append(np.where(marked[:-1][at_edge], steps, -steps))
        some = np.s_[:, :: z.size // 200_000 + 1]
        among.append(np.abs(np.diff(np.where(marked[some], np.nan, z[some]), axis=0)).ravel())
    edge, rest = np.concatenate(across), np.concatenate(among)
    return edge[np.isfinite(edge)], rest[np.isfinite(rest)]


def _is_false(values: Floats, these: Flags, value: float, step_m: float) -> bool:
    """Real ground of one height, such as a lake or the sea, has a shore. A gap has a cliff."""
    edge, rest = _steps(values, these)
    if not len(edge):
        return value < -1 and value in _USUAL
    if value == 0 and np.nanmin(values[~these]) * step_m > _FAR_ABOVE_SEA_M:
        return True
    is_peak = value > 0 and np.median(edge) < 0
    least_m = _LEAST_CLIFF_M
    if value > 0:
        least_m = _LEAST_ODD_PEAK_M if is_peak and value not in _USUAL else _LEAST_PEAK_M
    usual_m = float(np.percentile(rest, 90)) * step_m if len(rest) else 0.0
    if these.mean() > _PLAIN_SHARE and (not usual_m or (value > 0 and value not in _USUAL)):
        return False  # a level plain with something on it
    return bool(np.median(np.abs(edge)) * step_m > max(least_m, _CLIFF_RATIO * usual_m))


def clear_false_heights(values: Floats, step_m: float) -> dict[float, int]:
    """Make NaNs of them, and count the cells of each value that is open to doubt.

    `values` are as the file stores them, and a step of 1 in them is `step_m`.
    """
    values[~(np.abs(values) < 1e7)] = np.nan
    if step_m > 0.3:  # metres or feet
        values[np.isin(values, _NEVER_METRES)] = np.nan
    cleared: dict[float, int] = {}

    def clear(value: float) -> bool:
        these = values == value
        if not (these.any() and _is_false(values, these, value, step_m)):
            return False
        values[these], cleared[value] = np.nan, int(these.sum())
        return True

    for extreme in (np.fmin, np.fmax):
        for _ in range(_MOST_EXTREMES):
            if not clear(float(extreme.reduce(values, axis=None))):
                break
    for value in _USUAL:
        clear(value)
    return cleared
