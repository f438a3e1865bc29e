"""Written coordinates: decimal, with minutes and seconds, or grouped by thousands."""

import math
import re
import unicodedata
from collections.abc import Sequence

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "?", ".", "-inf", "\\n"}
_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-") | {"º": "°"})
_PART = r"(\d+(?:[.,]\d*)?)"
# Any character past ASCII may be a degree sign that was saved in another code page.
_MARKS = r"(?:deg|[\s:'\"`*?d\x80-\U0010ffff])"
_ANGLE = re.compile(
    rf"([nsewo]?)\s*([+-]?)\s*{_PART}(?:{_MARKS}+{_PART}(?:(?:{_MARKS}|m)+{_PART})?)?"
    rf"{_MARKS}*([nsewo]?)",
    re.ASCII,
)
_DECIMAL = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_COMPASS = re.compile("north|south|east|west")
_ACCOUNTING = re.compile(r"^(?:\((\d+[.,]?\d*)\)|(\d+[.,]?\d*)-)$")  # (5.3) and 5.3- are negative
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([,. '’])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", re.ASCII)
GEOSHAPE_START = re.compile(r"\s*-?\d+\.\d+ -?\d+\.\d+( -?[\d.]+){2} ?; ?-?\d")
_TWO_DECIMALS = re.compile(r"([+-]?\d+\.\d+)°?[\s,;/]+([+-]?\d+\.\d+)°?(?:[\s,;]+[+-]?[\d.]+){0,2}")


class CellError(ValueError):
    """The message is a key of `layer.REASONS`."""


def tidy_cell(cell: str) -> str:
    """Return a cell in lower case and with plain signs. A blank one raises `CellError`."""
    text = unicodedata.normalize("NFKC", cell.strip()[:100].translate(_SIGNS)).lower()
    text = "".join(c for c in text if unicodedata.category(c) != "Cf")
    text = text.removeprefix("=").lstrip("'\"").strip()  # how spreadsheets are told "this is text"
    if text in _BLANKS:
        raise CellError("blank")
    return _ACCOUNTING.sub(r"-\1\2", _COMPASS.sub(lambda word: word[0][0], text))


def joined(cells: Sequence[str]) -> str:
    """Join a coordinate's degrees, minutes, seconds and hemisphere. A sign may replace the last."""
    if len(cells) == 1:
        return cells[0]
    given = cells[:-1] if "-" in cells[0] and "." in cells[0] and not cells[-1].strip() else cells
    texts = [tidy_cell(cell) for cell in given]
    if any(text.startswith("-") for text in texts[1:]):  # a formula gives every part the sign
        texts = [text.removeprefix("-") for text in texts]
        texts[0] = f"-{texts[0]}"
    texts[0] = re.sub(r"^(\d+)°? ?([nsew])$", r"\2\1", texts[0])
    return " ".join(
        f"{float(text.replace(',', '.')):.12f}"
        if "e" in text and _DECIMAL.fullmatch(text)
        else text
        for text in texts
    )


def _runs_together(cell: str) -> bool:
    """Tell whether this is NMEA's dddmm.mmm, or dddmmss. Only a hemisphere's letter shows it."""
    match = _ANGLE.fullmatch(tidy_cell(cell))
    if not match or match[4] or not (match[1] or match[6]):
        return False
    whole = re.split("[.,]", match[3])[0]
    return len(whole) > 3 or int(whole) > 180


def angle(cell: str, is_run_together: bool = False) -> tuple[float, str]:
    """Return the degrees, and the axis that a hemisphere's letter names: "lon", "lat" or ""."""
    text = tidy_cell(cell)
    if _DECIMAL.fullmatch(text):
        return float(text.replace(",", ".")), ""
    match = _ANGLE.fullmatch(text)
    if not match or (match[1] and match[6]):
        raise CellError("unreadable")
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    letter = match[1] or match[6]
    if is_run_together and len(parts) == 1:
        parts = list(divmod(parts[0], 100))
        if len(re.split("[.,]", match[3])[0]) > 5:
            parts[:1] = divmod(parts[0], 100)
    # "O" is east in German and west in Spanish and French.
    if letter == "o" or max(parts[1:], default=0) > 60 or any(part % 1 for part in parts[:-1]):
        raise CellError("unreadable")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    is_negative = match[2] == "-" or letter in ("s", "w")
    return -degrees if is_negative else degrees, letter and ("lat" if letter in "ns" else "lon")


def angle_pair(lon_cell: str, lat_cell: str) -> tuple[float, float]:
    """Return the longitude and latitude. The hemispheres' letters overrule the order."""
    # Near 0°, a spreadsheet strips the zeros that show the form, but the other cell keeps it.
    is_run = _runs_together(lon_cell) or _runs_together(lat_cell)
    (lon, lon_axis), (lat, lat_axis) = angle(lon_cell, is_run), angle(lat_cell, is_run)
    if lon_axis and lon_axis == lat_axis:
        raise CellError("unreadable")
    return (lat, lon) if lon_axis == "lat" or lat_axis == "lon" else (lon, lat)


def grid_pair(x_cell: str, y_cell: str) -> tuple[float, float]:
    """Read two numbers of one row. A mark that must group thousands in one does so in both."""
    texts = [
        tidy_cell(cell).removesuffix("m").removesuffix("ft").strip() for cell in (x_cell, y_cell)
    ]
    groupings = [_GROUPED.fullmatch(text) for text in texts]
    marks = {each[1] for each in groupings if each and not _DECIMAL.fullmatch(each[0])}
    for mark in marks:
        texts = [text.replace(mark, "") for text in texts]
    if not all(map(_DECIMAL.fullmatch, texts)):
        return angle_pair(x_cell, y_cell)
    x, y = (float(text.replace(",", ".")) for text in texts)
    if not marks and all(each and each[1] == "," for each in groupings) and max(x, y) > 180:
        raise CellError("ambiguous")
    return x, y


def height(cell: str) -> float:
    """Return a plain number with either decimal mark, or NaN for anything else."""
    try:
        value = float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def split_pair(cell: str) -> tuple[str, str]:
    """Return the halves of `52.1, 5.3` or of `52°06'N 5°18'E`, in the order written."""
    text = tidy_cell(cell).strip("()[] ")
    match = (
        _TWO_DECIMALS.fullmatch(text)
        or re.fullmatch(r"([+-]?\d+,\d+)[,;/]?[\s;/]+([+-]?\d+,\d+)", text)
        or re.fullmatch(r"(\d[^nsew]*[nsew])[\s,;/]*(\d[^nsew]*[nsew])", text)
        or re.fullmatch(r"([nsew][^nsew]*?)[\s,;/]+([nsew][^nsew]*)", text)
    )
    if not match:
        raise CellError("unreadable")
    return match[1], match[2]


def geoshape(cell: str) -> list[tuple[float, float]]:
    """Read ODK's or KoboToolbox's `lat lon altitude accuracy;…` as longitudes and latitudes."""
    try:
        points = [each.split(None, 2) for each in cell.split(";") if each.strip()]
        return [(float(point[1]), float(point[0])) for point in points]
    except (ValueError, IndexError):
        raise CellError("unreadable") from None
