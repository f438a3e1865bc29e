"""Which CRS a layer is in, and its coordinates as WGS 84 longitude and latitude."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...inputs.spec import InputError, quote, tidy_text
from ...results import Note
from .layer import Layer
from .tables.column_names import name_words

if TYPE_CHECKING:
    from pyproj import CRS

_CODE = re.compile(r"(?:.*?\b(epsg|esri)\b(?:[:/][\d.]*(?=[:/]))?[ :/_=#-]*|epsg_?)?(\d{4,6})")
_WGS84 = re.compile(r".*crs:?84|wgs[ _-]?(19)?84|degrees")
_UTM = re.compile(r"(?:wgs ?84[ /]*)?utm ?(?:zone ?)?(\d\d?) ?(n|s)(?:orth|outh)?")
# A definition may name grid files, and PROJ would open them.
_NAMES_A_FILE = re.compile(
    r"FILE\s*[\[(]|EXTENSION|PROJ[4 -]|GEOIDMODEL|grids|init\s*=|\+proj", re.I
)
_SAFE_PROJ = re.compile(
    r"(\+((proj|ellps|datum|units|type)=\w+|south|no_defs"
    r"|(lat_\w+|lon_0|[xyk]_0|k|zone|a|b|rf|towgs84)=[-\d.,]+)( +|$))+"
)
_SWAPPED = re.compile(r"[\s,;+]*\bswap(ped)?\b[\s,;]*", re.IGNORECASE)
_FIELD_SPAN_DEG = 0.5  # as metres this would be no field, and as degrees it is a very large one
_MARGIN_DEG = 6  # grids are used somewhat outside their zones
_ASK = "Give its CRS, such as crs=EPSG:32633 for UTM zone 33 north."


class CrsNeededError(InputError):
    """The files can be read once `crs` is given. `suggestion` is a likely value, or ""."""

    def __init__(self, message: str, suggestion: str = "") -> None:
        super().__init__(message)
        self.suggestion = suggestion


class SwappedError(CrsNeededError):
    """The coordinates make sense only in the other order."""


@dataclass(frozen=True)
class Choice:
    """The user's `crs`: a CRS, the word "swapped", or both."""

    text: str = ""
    crs: "CRS | None" = None
    swapped: bool = False


@dataclass(frozen=True)
class Placement:
    label: str
    to_degrees: Callable[[Floats], Floats]
    notes: tuple[Note, ...]
    used_choice: bool


def parse_crs(text: str) -> "CRS | None":
    """From a code, a UTM zone, WKT or a plain PROJ string. Never from a name that is a guess."""
    from pyproj import CRS  # slow to import, and most commands do without it
    from pyproj.exceptions import CRSError

    text = text.strip()[:20_000]
    short = tidy_text(text) if len(text) < 100 else ""
    # A spreadsheet formats a code as it does any number.
    short = re.sub(r"^(\d{1,3})[,. ']?(\d{3})([.,]0*)?$", r"\1\2", short)
    try:
        if _WGS84.fullmatch(short):
            crs = CRS.from_epsg(4326)
        elif code := _CODE.fullmatch(short):
            crs = CRS.from_authority((code[1] or "epsg").upper(), code[2])
        elif (zone := _UTM.fullmatch(short)) and 1 <= int(zone[1]) <= 60:
            crs = CRS.from_epsg((32600 if zone[2] == "n" else 32700) + int(zone[1]))
        elif _SAFE_PROJ.fullmatch(text):
            crs = CRS.from_proj4(text)
        elif not re.match(r"\w+\s*\[", text):
            return None
        elif not _NAMES_A_FILE.search(text):
            crs = CRS.from_wkt(text)
        elif own := re.search(r'(?:AUTHORITY|ID)\["EPSG", ?"?(\d{4,6})"?\]\s*\]$', text):
            crs = CRS.from_epsg(own[1])
        else:
            return None
        return crs if crs.is_projected or crs.is_geographic else None
    except (CRSError, UnicodeError):
        return None


def parse_choice(given: str | int | None) -> Choice:
    text, swaps = _SWAPPED.subn("", str(given or "").strip()[:20_000])
    crs = parse_crs(text) if text else None
    if text and crs is None:
        raise CrsNeededError(
            f"crs={quote(text)} is not a known CRS. Give an EPSG code such as EPSG:3006, "
            "a UTM zone such as UTM 33N, or the text of a .prj file."
        )
    return Choice(text, crs, swaps > 0)


def _sample(layer: Layer) -> Floats:
    """Enough of the layer's coordinates to judge by, without those that stand for no fix."""
    rings = [rings[0] for _, rings in layer.polygons]
    points = np.vstack([layer.points, *rings, *(line.points for line in layer.lines)])
    points = points[(np.abs(points) < 1e12).all(axis=1)]
    real = points[(np.abs(points) > 1.5).any(axis=1)]
    points = real if len(real) else points
    return points[:: len(points) // 2000 + 1]


def _mostly(truths: ArrayLike) -> bool:
    return bool(2 * np.count_nonzero(truths) >= np.size(truths))


def _converter(crs: "CRS") -> Callable[[Floats], Floats]:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        # Files put the easting first, whatever order the EPSG gives a grid.
        transformer = Transformer.from_crs(crs, 4326, always_xy=True)
    except ProjError:
        raise CrsNeededError(f"{quote(crs.name)} cannot be converted to WGS 84. {_ASK}") from None

    def convert(points: Floats) -> Floats:
        padded = np.vstack([points, np.zeros((2, 2))])  # pyproj takes one point for a scalar
        return np.column_stack(transformer.transform(*padded.T))[:-2]

    return convert


def _is_plausible(crs: "CRS", lon_lat: Floats) -> bool:
    if crs.area_of_use is None and (code := crs.to_epsg()):
        crs = type(crs).from_epsg(code)
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    lon, lat = np.nan_to_num(lon_lat, nan=999, posinf=999, neginf=999).T
    width = (east - west) % 360 or 360
    in_lon = (np.abs(lon) <= 360) & ((lon - west + _MARGIN_DEG) % 360 <= width + 2 * _MARGIN_DEG)
    return _mostly(
        in_lon & (lat >= max(south - _MARGIN_DEG, -90)) & (lat <= min(north + _MARGIN_DEG, 90))
    )


def _choose(layer: Layer, sample: Floats, choice: Choice) -> tuple["CRS", str]:
    """The CRS, and who says so: "file", "choice", "format" or "size"."""
    from pyproj import CRS

    could_be_degrees = _mostly((np.abs(sample) <= 360).all(axis=1))
    stated = parse_crs(layer.stated_crs) if layer.stated_crs else None
    span = np.ptp(np.percentile(sample, [20, 80], axis=0), axis=0).max() if len(sample) else 0
    is_tight = bool(span < _FIELD_SPAN_DEG and (sample % 1).any())
    are_degrees = could_be_degrees and (layer.in_degrees or is_tight)
    for crs, origin in ((stated, "file"), (choice.crs, "choice")):
        if crs is not None and (could_be_degrees if crs.is_geographic else not are_degrees):
            return crs, origin
    if layer.stated_crs and stated is None and not (are_degrees and layer.in_degrees):
        raise CrsNeededError(
            f"It states a CRS that is not known: {quote(layer.stated_crs)}. {_ASK}"
        )
    if are_degrees or not len(sample):
        return CRS.from_epsg(4326), "format" if layer.in_degrees else "size"
    example = "({:.10g}, {:.10g})".format(*sample[len(sample) // 2])
    if could_be_degrees:
        raise CrsNeededError(
            f"It states no CRS, and coordinates such as {example} may be degrees or metres. "
            "Give crs=EPSG:4326 for longitude and latitude, or the EPSG code of its grid.",
            "EPSG:4326",
        )
    raise CrsNeededError(
        f"Coordinates such as {example} are not degrees, and it does not name their grid. {_ASK}"
    )


def _calls_northing_x(crs: "CRS", layer: Layer) -> bool:
    """Surveyors in such grids, as in Sweden or Poland, may head the northing x."""
    is_x = bool(layer.columns) and "x" in name_words(layer.columns[0])
    return is_x and crs.is_projected and crs.axis_info[0].direction == "north"


def place(layer: Layer, choice: Choice, swap: bool) -> Placement:
    """Raises `CrsNeededError` where the layer's coordinates are open to doubt."""
    order = slice(None, None, -1 if swap else 1)
    sample = _sample(layer)[:, order]
    crs, origin = _choose(layer, sample, choice)
    convert = _converter(crs)
    code = crs.to_epsg()
    label = quote(crs.name) + (f" (EPSG:{code})" if code else "")
    lon_lat, other_way = convert(sample), convert(sample[:, ::-1])
    # No farm lies that near a pole, but much of the Americas and Asia does when swapped.
    is_polar = crs.is_geographic and choice.crs is None and not swap and len(sample) > 0
    is_polar = is_polar and _mostly((lon_lat[:, 1] < -60) | (lon_lat[:, 1] > 72))
    is_plausible = _is_plausible(crs, lon_lat)
    if not is_plausible or (is_polar and _mostly(np.abs(other_way[:, 1]) < 60)):
        example = "({:.10g}, {:.10g})".format(*sample[len(sample) // 2])
        if _is_plausible(crs, other_way) and not swap:
            if _calls_northing_x(crs, layer):
                return place(layer, choice, swap=True)
            remedy = f"{quote(choice.text)} swapped".strip()
            first = "latitude" if crs.is_geographic else "northing"
            confirm = " If they are right, give crs=EPSG:4326." if is_plausible else ""
            raise SwappedError(
                f"Its coordinates look swapped: {example} seems to have the {first} first. "
                f'Give crs="{remedy}" to read them the other way round.{confirm}',
                f"{choice.text} swapped".strip(),
            )
        if origin == "file" and choice.crs is not None:  # the user corrects the file
            layer.stated_crs = ""
            return place(layer, choice, swap)
        raise CrsNeededError(f"Coordinates such as {example} lie outside {label}. {_ASK}")
    notes = []
    if origin == "size":
        text = (
            f"No CRS is stated in {layer.name}. Its numbers were taken as longitude and latitude."
        )
        notes.append(Note("crs_assumed", text))
    if swap:
        notes.append(Note("swapped", f"The coordinates of {layer.name} were swapped."))
    return Placement(label, lambda xy: convert(xy[:, order]), tuple(notes), origin == "choice")
