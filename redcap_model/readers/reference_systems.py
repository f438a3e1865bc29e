"""Which CRS a layer is in, and its coordinates as WGS 84 longitude and latitude."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..fields.geometry.frame import LonLat, median_place
from ..inputs.spec import InputError, quote, tidy_text
from ..results import Note
from .layer import Layer
from .tables.column_names import name_words

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

ARC_INFO_START = re.compile(r"\s*projection[ \t]+[a-z_]+\s*[\r\n]", re.IGNORECASE)

# GDAL takes any other for WGS 84, which may be hundreds of metres off.
_DATUMS = re.compile(r"NAD27|NAD83|WGS84|WGS72|EUR|ED50|GDA94")
_SPHEROIDS = re.compile(r"|WGS84|GRS80|AIRY|BESSEL|CLARKE1866|INT(ERNATIONAL)?1909|KRAS+OVSKY")
_FALSE_NORTHING_M = 10_000_000  # of a UTM zone in the south
_ONE_CELL = b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"

_CODE = re.compile(r"(?:.*?\b(epsg|esri)\b(?:[:/][\d.]*(?=[:/]))?[ :/_=#-]*|epsg_?)?(\d{4,6})")
_WGS84 = re.compile(r".*crs:?84|wgs[ _-]?(19)?84|degrees")
_UTM = re.compile(r"(?:wgs ?84[ /]*)?utm ?(?:zone ?)?(\d\d?) ?(north|south|[c-hj-np-x])")
_BAND_S_NORTHINGS_M = 3_500_000, 4_470_000
_FINE_SHIFT_M = 5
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
ASK_FOR_CRS = "Give its CRS, such as crs=EPSG:32633 for UTM zone 33 north."


def setting(text: str, key: str) -> str:
    """Return the value of a line such as `Zunits FEET`, in capitals, or ""."""
    line = re.search(rf"(?:\A|[\r\n])[ \t]*{key}[ \t]+(\S+)", text, re.IGNORECASE)
    return line[1].upper() if line else ""


def _for_gdal(text: str) -> str | None:
    """GDAL takes a UTM zone as southern by its Yshift, not its sign. It ignores other shifts."""
    try:
        zone, *shifts_m = (float(setting(text, key) or 0) for key in ("zone", "xshift", "yshift"))
    except ValueError:
        return None
    if setting(text, "projection") != "UTM":
        return None if any(shifts_m) else text
    if not 1 <= abs(zone) <= 60 or shifts_m not in ([0, 0], [0, _FALSE_NORTHING_M]):
        return None
    rest = re.sub(r"(?i)\b(projection|zone|yshift)[ \t]+\S+", "", text)
    north_m = _FALSE_NORTHING_M if zone < 0 else shifts_m[1]
    return f"Projection UTM\nZone {abs(zone):.0f}\nYshift {north_m}\n{rest}"


def _arc_info_crs(text: str) -> "CRS | None":
    """Read Arc/Info's lines such as `Projection UTM`. None if GDAL would misread them."""
    import rasterio  # GDAL knows the projections, but only from a file beside a grid
    from pyproj import CRS

    if not (text := _for_gdal(text) or ""):
        return None
    datum, spheroid = setting(text, "datum"), setting(text, "spheroid")
    if not (
        _DATUMS.fullmatch(datum) or (_SPHEROIDS.fullmatch(spheroid) and (spheroid or not datum))
    ):
        return None
    lines = "\n".join(filter(None, map(str.strip, text.splitlines()))).encode(errors="replace")
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.MemoryFile(_ONE_CELL, ext="asc") as grid:
        folder, name = grid.name.split("/")[-2:]
        with (
            rasterio.MemoryFile(lines, dirname=folder, filename=name.replace(".asc", ".prj")),
            grid.open(driver="AAIGrid") as dataset,
        ):
            return CRS.from_wkt(dataset.crs.to_wkt()) if dataset.crs else None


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
    crs: "CRS"
    label: str
    to_degrees: Callable[[Floats], Floats]
    notes: tuple[Note, ...]
    used_choice: bool


def parse_crs(text: str) -> "CRS | None":
    """Read a code, a UTM zone, WKT, Arc/Info's .prj or a PROJ string, but never a mere name."""
    from pyproj import CRS  # slow to import, and most commands do without it
    from pyproj.exceptions import CRSError

    text = text.strip()[:20_000]
    short = tidy_text(text) if len(text) < 100 else ""
    # A spreadsheet formats a code as it does any number.
    short = re.sub(r"^(\d{1,3})[,. ']?(\d{3})([.,]0*)?$", r"\1\2", short)
    crs = None
    try:
        if _WGS84.fullmatch(short):
            crs = CRS.from_epsg(4326)
        elif code := _CODE.fullmatch(short):
            crs = CRS.from_authority((code[1] or "epsg").upper(), code[2])
        elif (zone := _UTM.fullmatch(short)) and 1 <= int(zone[1]) <= 60:
            is_south = zone[2] in ("s", "south") or zone[2] < "n"  # bands C to M
            crs = CRS.from_epsg((32700 if is_south else 32600) + int(zone[1]))
        elif _SAFE_PROJ.fullmatch(text):
            crs = CRS.from_proj4(text)
        elif ARC_INFO_START.match(text):
            crs = _arc_info_crs(text)
        elif not re.match(r"\w+\s*\[", text):
            return None
        elif not _NAMES_A_FILE.search(text):
            crs = CRS.from_wkt(text)
        elif own := re.search(r'(?:AUTHORITY|ID)\["EPSG", ?"?(\d{4,6})"?\]\s*\]$', text):
            crs = CRS.from_epsg(own[1])
        return crs if crs is not None and (crs.is_projected or crs.is_geographic) else None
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
    """Return enough of the layer's coordinates to judge by, without those that stand for no fix."""
    rings = [rings[0] for _, rings in layer.polygons]
    points = np.vstack([layer.points, *rings, *(line.points for line in layer.lines)])
    points = points[(np.abs(points) < 1e12).all(axis=1)]
    real = points[(np.abs(points) > 1.5).any(axis=1)]
    points = real if len(real) else points
    return points[:: len(points) // 2000 + 1]


def _mostly(truths: ArrayLike) -> bool:
    return bool(2 * np.count_nonzero(truths) >= np.size(truths))


def _transformer(crs: "CRS") -> "Transformer":
    from pyproj import Transformer
    from pyproj.exceptions import ProjError
    from pyproj.network import set_network_enabled  # type: ignore[attr-defined]

    set_network_enabled(False)  # PROJ_NETWORK would have it fetch grids, and so give the place away
    try:
        # Files put the easting first, whatever order the EPSG gives a grid.
        return Transformer.from_crs(crs, 4326, always_xy=True)
    except ProjError:
        raise CrsNeededError(
            f"{quote(crs.name)} cannot be converted to WGS 84. {ASK_FOR_CRS}"
        ) from None


def converter(crs: "CRS", inverse: bool = False) -> Callable[[Floats], Floats]:
    """Return a function from the CRS to WGS 84 longitude and latitude, or back."""
    transformer, direction = _transformer(crs), "INVERSE" if inverse else "FORWARD"

    def convert(points: Floats) -> Floats:
        x, y = np.vstack([points, np.zeros((2, 2))]).T  # pyproj takes one point for a scalar
        return np.column_stack(transformer.transform(x, y, direction=direction))[:-2]

    return convert


def crs_label(crs: "CRS") -> str:
    code = crs.to_epsg()
    name = type(crs).from_epsg(code).name if code and crs.name == "unnamed" else crs.name
    return quote(name) + (f" (EPSG:{code})" if code else "")


def datum_notes(crs: "CRS", place: LonLat, name: str) -> list[Note]:
    """Note how far off the shift to WGS 84 may be here, if by more than a few metres."""
    from pyproj.exceptions import ProjError

    if crs.datum is None or crs.ellipsoid is None or "World Geodetic System 1984" in crs.datum.name:
        return []
    used = _transformer(crs)
    used.transform(*place, direction="INVERSE")
    with suppress(ProjError):  # there may be only one
        used = used.get_last_used_operation()
    # Datums on GRS 80 or WGS 84 are centred on the Earth, and agree within a metre or two.
    is_modern = abs(crs.ellipsoid.semi_major_metre - 6_378_137) < 0.5
    if "ballpark" in used.description.lower() and not is_modern:
        error = "is not known here, so none was made. It may be off by 100 m to 1 km"
    elif used.accuracy > _FINE_SHIFT_M:
        error = f"is good only to about {used.accuracy:g} m"
    else:
        return []
    text = (
        f"{name} is on the datum {quote(crs.datum.name)}, whose shift to WGS 84 {error}. "
        "Check the place on a map, or export the file in WGS 84."
    )
    return [Note("datum_shift", text)]


def _refuse_band_s(crs_text: str, sample: Floats) -> None:
    """On a GPS receiver or a military map, S is the band from 32° to 40° north."""
    zone = _UTM.fullmatch(tidy_text(crs_text[:99]))
    low_m, high_m = _BAND_S_NORTHINGS_M
    if zone and zone[2] == "s" and _mostly((sample[:, 1] > low_m) & (sample[:, 1] < high_m)):
        north, south = (f"EPSG:{first + int(zone[1])}" for first in (32600, 32700))
        raise CrsNeededError(
            f"“{quote(crs_text)}” is ambiguous: S may be the latitude band from 32° to 40° north, "
            f"or the southern hemisphere. Give crs={north} for the band, or crs={south} for south.",
            north,
        )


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
    """Return the CRS, and who says so: "file", "choice", "format" or "size"."""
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
            f"It states a CRS that is not known: {quote(layer.stated_crs)}. {ASK_FOR_CRS}"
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
        f"Coordinates such as {example} are not degrees, and it does not name their grid. "
        f"{ASK_FOR_CRS}"
    )


def _calls_northing_x(crs: "CRS", layer: Layer) -> bool:
    """Surveyors in such grids, as in Sweden or Poland, may head the northing x."""
    is_x = bool(layer.columns) and "x" in name_words(layer.columns[0])
    return is_x and crs.is_projected and crs.axis_info[0].direction == "north"


def place(layer: Layer, choice: Choice, swap: bool) -> Placement:
    """Find the layer's CRS, or raise `CrsNeededError` if its coordinates are open to doubt."""
    order = slice(None, None, -1 if swap else 1)
    sample = _sample(layer)[:, order]
    crs, origin = _choose(layer, sample, choice)
    states_zone = origin == "file" and _UTM.fullmatch(tidy_text(layer.stated_crs[:99]))
    if states_zone and choice.crs is not None:
        zone = choice.crs.utm_zone  # the user may settle what a zone's letter means
        if zone and zone[:-1] == (crs.utm_zone or "")[:-1]:
            crs, origin = choice.crs, "choice"
    _refuse_band_s({"file": layer.stated_crs, "choice": choice.text}.get(origin, ""), sample)
    convert, label = converter(crs), crs_label(crs)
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
        raise CrsNeededError(f"Coordinates such as {example} lie outside {label}. {ASK_FOR_CRS}")
    notes = []
    if origin == "size":
        text = (
            f"No CRS is stated in {layer.name}. Its numbers were taken as longitude and latitude."
        )
        notes.append(Note("crs_assumed", text))
    if swap:
        notes.append(Note("swapped", f"The coordinates of {layer.name} were swapped."))
    if len(placed := lon_lat[np.isfinite(lon_lat).all(axis=1)]):
        notes += datum_notes(crs, median_place(placed), layer.name)
    return Placement(crs, label, lambda xy: convert(xy[:, order]), tuple(notes), origin == "choice")
