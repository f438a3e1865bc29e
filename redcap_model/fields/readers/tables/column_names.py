"""Finding a table's coordinate columns by their usual names."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

_LATITUDE = (
    "latitude|latitud|latitudine|lattitude|lat|breitengrad|breite|breedtegraad|широта|纬度|緯度"
)
_LONGITUDE = (
    "longitude|longitud|longitudine|longtitude|long|lon|lng|langengrad|laengengrad|lange|laenge"
    "|lengtegraad|долгота|经度|経度"
)
_EASTING = "eastings?|east|rechtswert|ostwert|este|utm ?e|mga ?e|^e$"
_NORTHING = "northings?|north|hochwert|nordwert|norte|utm ?n|mga ?n|^n$"
# Words that may stand beside an axis without changing its meaning, also with no space between.
_FILLER = (
    r"gps|gnss|wgs|geo|decimal|dec|degrees?|deg|dd|dms|location|loc|position|pos|point|utm|mga|"
    r"coordinates?|coords?|epsg|met(?:er|re)s|m|ft|feet|proj|\d"
)
_DECOY = re.compile(
    r"\b(err|error|acc|accel|acceleration|accuracy|mag|gyro|sd|std|sigma|var|vel|velocity|speed"
    r"|delta|diff|offset|min|mins|minutes?|max|sec|secs|seconds?|dir|direction|ref|hem|hemisphere"
    r"|activity|act|axis|res|size)\b"
)
_MINUTES = re.compile(r"\b(min|mins|minutes?)\b")
_SECONDS = re.compile(r"\b(sec|secs|seconds?)\b")
_HEMISPHERE = re.compile(r"^(n ?s|e ?w)\b|\b(dir|direction|ref|hem|hemisphere)\b")
_SHAPE = re.compile(r"wkt|geom|^(shape|boundary|polygon|location|position|point)$")
_PAIR = re.compile(r"coord|^(gps|gnss|location|position|geolocation|geopoint)( |$)")
_CRS = re.compile(r"^(epsg|srid|crs|srs|coordinate ?system)( ?(code|id))?$")


@dataclass(frozen=True)
class Axis:
    """The columns that hold one coordinate: itself, then any minutes, seconds and hemisphere."""

    at: tuple[int, ...]
    negated: bool = False  # headed "Longitude (W)" or "Latitude (S)"


@dataclass(frozen=True)
class Columns:
    """`kind` is "degrees" or "grid" with two axes, or "shape", "lat_lon" or "lon_lat" with one."""

    kind: str
    axes: tuple[Axis, ...]


def name_words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", name.strip()[:80]).casefold()
    if not plain.isascii():
        plain = "".join(c for c in plain if unicodedata.category(c) not in ("Mn", "Cf"))
    return re.findall(r"[^\W\d_]+|\d+", plain)


def _has(axis: str, name: str) -> bool:
    return bool(re.search(rf"\b(?:{axis})\b", name))


def _best_column(names: Sequence[str], axis: str, other_axis: str) -> int | None:
    def rank(name: str) -> int:
        if _DECOY.search(name) or _has(other_axis, name):
            return 0
        if re.fullmatch(rf"(?:{_FILLER})*(?:{axis})(?:{_FILLER})*", name.replace(" ", "")):
            return 3
        if _has(axis, name):
            return 2
        long_words = [word for word in axis.split("|") if len(word) > 7]
        return int(any(word in name for word in long_words))

    ranks = list(map(rank, names))
    return ranks.index(max(ranks)) if any(ranks) else None


def _angle(names: Sequence[str], at: int, axis: str, negative: str) -> Axis:
    parts = [at]
    for pattern in (_MINUTES, _SECONDS, _HEMISPHERE):
        name = names[parts[-1] + 1] if parts[-1] + 1 < len(names) else ""
        is_part = _has("deg|degrees", names[at]) or pattern is _HEMISPHERE
        if is_part and pattern.search(name) and (_has(axis, name) or pattern.match(name)):
            parts.append(parts[-1] + 1)
    return Axis(tuple(parts), bool(re.search(rf"(?<!\b[ne]) ({negative})$", names[at])))


def coordinate_columns(header: Sequence[str]) -> list[Columns]:
    """Each way in which these names could give coordinates, the most trusted first."""
    names = [" ".join(name_words(name)) for name in header]
    found = [Columns("shape", (Axis((at,)),)) for at, n in enumerate(names) if _SHAPE.search(n)][:4]
    lon, lat = (
        _best_column(names, _LONGITUDE, _LATITUDE),
        _best_column(names, _LATITUDE, _LONGITUDE),
    )
    if lon is not None and lat is not None and lon != lat:
        axes = _angle(names, lon, _LONGITUDE, "w|west"), _angle(names, lat, _LATITUDE, "s|south")
        found.append(Columns("degrees", axes))
    for first, second in ((_EASTING, _NORTHING), ("x", "y")):
        x, y = _best_column(names, first, second), _best_column(names, second, first)
        if x is not None and y is not None and x != y:
            found.append(Columns("grid", (Axis((x,)), Axis((y,)))))
    for at, name in enumerate(names):
        squashed = name.replace(" ", "")
        if re.search(f"({_LONGITUDE})({_LATITUDE})", squashed):
            found.append(Columns("lon_lat", (Axis((at,)),)))
        elif re.search(f"({_LATITUDE})({_LONGITUDE})", squashed) or _PAIR.search(name):
            found.append(Columns("lat_lon", (Axis((at,)),)))
    return found[:10]


def crs_column(header: Sequence[str]) -> int | None:
    return next((at for at, n in enumerate(header) if _CRS.match(" ".join(name_words(n)))), None)
