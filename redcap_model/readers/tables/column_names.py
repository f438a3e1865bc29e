"""Finding a table's coordinate columns by their usual names."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

PLAIN_RANK = 4  # of a name that is only its axis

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
    r"gps|gnss|wgs|geo|decimal|dec|degrees?|degres|deg|grad(?:os?|er|i)?|graus|dd|d|dms|location|loc|position|pos|point|utm|mga|"
    r"coordinates?|coords?|epsg|met(?:er|re)s|m|ft|feet|proj|\d"
)
_DECOY = re.compile(
    r"\b(err|error|acc|accel|acceleration|accuracy|mag|gyro|sd|std|sigma|var|vel|velocity|speed"
    r"|delta|diff|offset|min|mins|minutes?|max|sec|secs|seconds?|dir|direction|ref|hem|hemisphere"
    r"|activity|act|axis|res|size)\b"
)
_MINUTES = "mm?|mn|min|mins|minutes?|minuten?|minut[oi]s?|minuter|(?:decimal|dec) ?min(?:ute)?s?"
_SECONDS = "ss?|sec|secs|second[ei]?s?|sek|sekunde[nr]?|seg|segundos?"
_MARK_WORDS = {r"(?:''|′′|[\"″”])": " sec", "['′’]": " min"}
_HEMISPHERE = re.compile(r"\b(n ?s|e ?w|w ?e|north ?south|east ?west|hemi?)\b|hemisph|(lat|lon)hem")
# Alone, these may be of anything.
_SIDE = re.compile(r"(dir|direction|ref|ind|indicator|ns|ew|we)?( \d)?")
_DEVICE = "end|device|dev|node|sensor|tag|collar|tracker|probe|animal|ue|rover"
_NO_DEVICE = re.compile(
    r"gateway|\b(gw|gtw|hotspot|base|bs|home|receiver|rx|tower|cell|operator|pilot|origin|farm)\b"
)
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_SHAPE = re.compile(
    r"wkt|geom|geo ?(shape|trace)|(shape|boundary|polygon)$|^(location|position|point)$"
)
_PAIR = re.compile(r"coord|^(gps|gnss|location|position|geolocation|geopoint)( |$)")
_HEIGHT = re.compile(
    r"((point|ground|grid) )?(z|h|elev|elevation|height|alt|altitude|hohe|hoehe|cota|d[est]m|dgm"
    r"|grid ?code|band|layer|lyr)\b"
)
_ROW_NUMBER = re.compile("|[fo]?id|objectid|pointid|index")
_MOST_GRID_COLUMNS = 8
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
    rank: int = 0  # of degrees, by their names


def name_words(name: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", name.strip()[:80]).casefold()
    if not plain.isascii():
        plain = "".join(c for c in plain if unicodedata.category(c) not in ("Mn", "Cf"))
    return re.findall(r"[^\W\d_]+|\d+", plain)


def name_in_words(name: str) -> str:
    """Return a name in lower case and without accents, with one space between its words."""
    return " ".join(name_words(name))


def has_word(pattern: str, words: str) -> bool:
    """Tell whether the pattern matches whole words among these."""
    return bool(re.search(rf"\b(?:{pattern})\b", words))


def _rank(name: str, axis: str, other_axis: str) -> int:
    """Return how surely the name is of the devices' own coordinate, or 0."""
    if _DECOY.search(name) or has_word(other_axis, name):
        return 0
    if re.fullmatch(rf"(?:{_FILLER})*(?:{axis})(?:{_FILLER})*", name.replace(" ", "")):
        return PLAIN_RANK
    long_words = [word for word in axis.split("|") if len(word) > 7]
    if not has_word(axis, name) and not any(word in name for word in long_words):
        return 0
    if _NO_DEVICE.search(name):
        return 1
    is_angle = axis in (_LATITUDE, _LONGITUDE)  # a sensor's x may be an acceleration
    if is_angle and re.fullmatch(rf"(({_DEVICE}|{_FILLER}|{axis})( |$))+", name):
        return PLAIN_RANK + 1
    return 3 if has_word(axis, name) else 2


def _best_column(names: Sequence[str], axis: str, other_axis: str) -> int | None:
    ranks = [_rank(name, axis, other_axis) for name in names]
    return ranks.index(max(ranks)) if any(ranks) else None


def _degree_pairs(names: Sequence[str]) -> list[tuple[int, int, int]]:
    """Return the rank, longitude and latitude of columns that belong together, the best first."""

    def by_rest(axis: str, other_axis: str) -> dict[str, tuple[int, int]]:
        ranked = [(_rank(name, axis, other_axis), at) for at, name in enumerate(names)]
        return {re.sub(axis, "", names[at]): (rank, at) for rank, at in ranked[::-1] if rank}

    lons, lats = by_rest(_LONGITUDE, _LATITUDE), by_rest(_LATITUDE, _LONGITUDE)
    pairs = {(rank, at, lats[rest][1]) for rest, (rank, at) in lons.items() if rest in lats}
    if lons and lats:
        lon, lat = (min(each.values(), key=lambda x: (-x[0], x[1])) for each in (lons, lats))
        if not any(rank >= min(lon[0], lat[0]) for rank, _, _ in pairs):
            pairs.add((min(lon[0], lat[0]), lon[1], lat[1]))
    return sorted((pair for pair in pairs if pair[1] != pair[2]), key=lambda p: (-p[0], p[1]))[:3]


def _part_names(axis: str, unit: str) -> re.Pattern[str]:
    """Return a pattern for the names of an axis's minutes or seconds, with no spaces."""
    return re.compile(rf"({_FILLER})*(({axis})({unit})|({unit})(de)?({axis}))")


def _angle(names: Sequence[str], at: int, axis: str, negative: str) -> Axis:
    """Add an axis's minutes and seconds: columns that name the axis too, or else the next ones."""
    parts = [at]
    for unit in (_MINUTES, _SECONDS):
        named = _part_names(axis, unit)
        found = [n for n, name in enumerate(names) if named.fullmatch(name.replace(" ", ""))]
        after = parts[-1] + 1
        if after < len(names) and (
            re.fullmatch(rf"({unit})( \d)?", names[after])
            or re.fullmatch(rf"{_stem(names[at], axis)}\W*({unit})", names[after])
        ):
            found.insert(0, after)
        if not (found := [each for each in found if each not in parts]):
            break
        parts.append(found[0])
    return Axis(tuple(parts), bool(re.search(rf"(?<!\b[ne]) ({negative})$", names[at])))


def _stem(name: str, axis: str) -> str:
    """Return a name as far as its axis: "start lat", of "start lat deg"."""
    return re.escape(re.sub(rf"({axis}).*", r"\1", name))


def _without_parts(names: Sequence[str]) -> list[str]:
    """Minutes are no latitude of their own, although "lat m" may be one in metres."""
    parts: set[int] = set()
    for axis, other in ((_LATITUDE, _LONGITUDE), (_LONGITUDE, _LATITUDE)):
        part_name = re.compile(rf".*(({axis}) ?({_MINUTES}|{_SECONDS}))|(m|s) ?({axis})")
        wholes = [
            at for at, n in enumerate(names) if _rank(n, axis, other) and not part_name.fullmatch(n)
        ]
        parts.update(part for at in wholes[:9] for part in _angle(names, at, axis, "").at[1:])
    return ["" if at in parts else name for at, name in enumerate(names)]


def _words(header: Sequence[str]) -> list[str]:
    """Return plain words. A last ' or " is minutes or seconds, unless it ends a quotation."""
    names = [_CAMEL_HUMP.sub(" ", name[:200]).strip() for name in header]
    for mark, word in _MARK_WORDS.items():
        names = [re.sub(rf"^([^'\"“‘]*){mark}[)\]]?$", rf"\1{word}", name) for name in names]
    return [name_in_words(name) for name in names]


def hemisphere_columns(header: Sequence[str], columns: Columns) -> list[int]:
    """Return the columns that by their names may hold N, S, E or W."""
    beside = {at for axis in columns.axes for at in (axis.at[0] - 1, axis.at[-1] + 1)}

    def may_hold(at: int, name: str) -> bool:
        rest = re.sub(f"{_LATITUDE}|{_LONGITUDE}|gps", "", name).strip()
        is_tied = at in beside or rest != name
        is_its_own = at in beside and rest != name  # as lat_h after lat_s
        return is_its_own or bool(_HEMISPHERE.search(name) or (is_tied and _SIDE.fullmatch(rest)))

    return [at for at, name in enumerate(_words(header)) if may_hold(at, name)][:20]


def coordinate_columns(header: Sequence[str]) -> list[Columns]:
    """Return each way in which these names could give coordinates, the most trusted first."""
    names = _words(header)
    found = [Columns("shape", (Axis((at,)),)) for at, n in enumerate(names) if _SHAPE.search(n)][:4]
    for rank, lon, lat in _degree_pairs(_without_parts(names)):
        axes = _angle(names, lon, _LONGITUDE, "w|west"), _angle(names, lat, _LATITUDE, "s|south")
        found.append(Columns("degrees", axes, rank))
        if any(len(axis.at) > 1 for axis in axes):  # "lat min" may be the least latitude
            found.append(Columns("degrees", tuple(Axis(a.at[:1], a.negated) for a in axes), rank))
    for first, second in ((_EASTING, _NORTHING), ("x", "y")):
        x, y = _best_column(names, first, second), _best_column(names, second, first)
        if x is not None and y is not None and x != y:
            found.append(Columns("grid", (Axis((x,)), Axis((y,)))))
    for at, name in enumerate(names):
        squashed, rank = name.replace(" ", ""), int(bool(_NO_DEVICE.search(name)))
        if re.search(f"({_LONGITUDE})({_LATITUDE})", squashed):
            found.append(Columns("lon_lat", (Axis((at,)),), rank))
        elif re.search(f"({_LATITUDE})({_LONGITUDE})", squashed) or _PAIR.search(name):
            found.append(Columns("lat_lon", (Axis((at,)),), rank))
    return sorted(found, key=lambda each: each.rank == 1)[:12]  # a gateway's come last


def height_column(header: Sequence[str], columns: Columns) -> tuple[int | None, bool]:
    """Return the column that may hold a grid's heights, and if it is named so and stands alone."""
    if len(header) > _MOST_GRID_COLUMNS or len(columns.axes) != 2:
        return None, False
    taken, names = {at for axis in columns.axes for at in axis.at}, _words(header)
    rest = [at for at, n in enumerate(names) if at not in taken and not _ROW_NUMBER.fullmatch(n)]
    named = [at for at in rest if _HEIGHT.match(names[at])]
    if len(rest) == 1:
        return rest[0], bool(named)
    return next(iter(named), None), False


def crs_column(header: Sequence[str]) -> int | None:
    return next((at for at, n in enumerate(header) if _CRS.match(name_in_words(n))), None)
