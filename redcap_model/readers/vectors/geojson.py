"""GeoJSON, also as a sequence of features and with the `crs` member of its 2008 edition.

Aviation authorities publish drone zones in two standards of EUROCAE, which are read here too.
ED-318 is GeoJSON with circles and heights added. ED-269 gives each zone a list of volumes.

Only the members that are used are built, so properties and foreign members cost no memory.
"""

import re
from functools import lru_cache
from typing import Any

import msgspec

from ...fields.bounds import MAX_NESTING, Allowance, Limit, TooLargeError
from ...fields.geometry.zones import circle_in_degrees
from ...inputs.spec import InputError, quote
from ..attributes import LABELLED_POINTS, Attributes, label_row
from ..containers import CODE_PAGES, Encoded
from ..layer import Layer, Mark, Motion, NothingFoundError

_ABSENT = msgspec.Raw(b"null")
_MOST_PROPERTY_BYTES, _MOST_KEYS = 100_000, 100


class _CrsName(msgspec.Struct):
    name: str | None = None
    code: int | str = ""


class _Crs(msgspec.Struct):
    properties: _CrsName | None = None


class _Object(msgspec.Struct, gc=False, rename="camel"):
    type: str | None = None
    features: "list[_Object] | None" = None
    geometries: "list[_Object] | None" = None
    geometry: "_Object | list[_Object] | None" = None
    coordinates: msgspec.Raw = _ABSENT
    properties: msgspec.Raw = _ABSENT
    crs: _Crs | str | None = None
    name: msgspec.Raw = _ABSENT  # of a collection, as GDAL writes it, or of an ED-269 zone
    zones: "list[_Object] | None" = msgspec.field(default=None, name="UASZoneList")  # of ED-269
    layer: msgspec.Raw = _ABSENT  # the heights of an ED-318 shape
    extent: msgspec.Raw = _ABSENT  # makes a circle of an ED-318 point
    horizontal_projection: "_Outline | None" = None  # of an ED-269 volume
    uom_dimensions: str | None = None  # the unit of its heights, and of its circle's radius


class _Outline(_Object):
    center: list[float] | None = None
    radius: float | None = None


_Position = list[float | None]
_KINDS: dict[str, tuple[str, msgspec.json.Decoder[Any]]] = {
    kind.lower(): (kind, msgspec.json.Decoder(nesting | None, strict=False))
    for kind, nesting in {
        "Point": _Position,
        "MultiPoint": list[_Position],
        "LineString": list[_Position],
        "MultiLineString": list[list[_Position]],
        "Polygon": list[list[_Position]],
        "MultiPolygon": list[list[list[_Position]]],
    }.items()
}
_DOCUMENT: msgspec.json.Decoder[Any] = msgspec.json.Decoder(_Object | list[_Object], strict=False)
_SEQUENCE = msgspec.json.Decoder(_Object, strict=False)
_PREAMBLE = r"(?:[\x1e\s]++|(?://|```)[^\r\n]*+)*+"  # comments, or the fence of a chat's code block
JSON_START = re.compile(_PREAMBLE + r"(\{|\[\s*[{\[\]])")
_CIRCLE = re.compile(rb'"(radius|Circle)"')
_LAST_COMMA = re.compile(rb",(?=\s*+[\]}])")
_NOT_A_NUMBER = re.compile(rb"(?<=[:,\[\s])-?(?:NaN|Infinity)(?=\s*[,\]}])")


def tidy_json(data: bytes) -> bytes:
    data = re.sub(b"^" + _PREAMBLE.encode(), b"", data, count=1)
    data = data.replace(b"\x1e", b"\n").rstrip(b"\x00\x1a`\r\n ")
    if b"NaN" in data or b"Infinity" in data:  # not JSON, but Python and GDAL write them
        data = _NOT_A_NUMBER.sub(b"null", data)
    return data


def _objects(data: bytes) -> list[_Object]:
    data = tidy_json(data)
    try:
        document = _DOCUMENT.decode(data)
    except msgspec.DecodeError as error:
        if "trailing comma" in str(error):  # left by an edit by hand
            document = _DOCUMENT.decode(_LAST_COMMA.sub(b"", data))
        elif "trailing characters" in str(error):
            document = _SEQUENCE.decode_lines(data)
        else:
            raise
    return document if isinstance(document, list) else [document]


def _crs_name(crs: _Crs | str) -> str:
    if isinstance(crs, str):
        return crs
    named = crs.properties or _CrsName()
    return named.name or (f"EPSG:{named.code}" if named.code else "a CRS without a name")


def _plain_name(name: object) -> object:
    """ED-318 lists a name in several languages. The English one is taken, or else the first."""
    if not (isinstance(name, list) and all(isinstance(each, dict) for each in name)):
        return name
    english = [each for each in name if str(each.get("lang")).lower().startswith("en")]
    return next((each["text"] for each in english + name if each.get("text")), "")


class _Walk:
    def __init__(self, name: str, allowance: Allowance) -> None:
        self.name, self.allowance = name, allowance
        self.layers: dict[str, Layer] = {}
        self.row = 0
        self.keys: list[str] | None = None
        self.motion, self.attributes = Motion(), Attributes()
        self.attributes_of = lru_cache(maxsize=64)(Attributes)
        self.last_keys: tuple[str, ...] = ()

    def layer(self, crs: str) -> Layer:
        if crs not in self.layers:
            self.allowance.spend(Limit.FILES)
            self.layers[crs] = Layer(self.name, "GeoJSON", "feature", self.allowance, crs, not crs)
        return self.layers[crs]

    def visit(self, item: _Object, crs: str, depth: int, in_feature: bool = False) -> None:
        Limit.NESTING.check(depth)
        crs = _crs_name(item.crs) if item.crs else crs
        kind = (item.type or "").strip().lower()
        features = item.zones if item.features is None else item.features
        self.row += features is None and not in_feature
        if b"Reference" in bytes(item.layer):
            self.mark_zone(self.layer(crs), "ED-318")
        if parts := features or item.geometries:
            for part in parts:
                self.visit(part, crs, depth + 1, in_feature=features is None)
        elif outline := item.horizontal_projection:
            self.mark_zone(self.layer(crs), "ED-269")
            if outline.center:
                unit_m = 0.3048 if str(item.uom_dimensions).upper() == "FT" else 1
                self.add_circle(crs, outline.center, (outline.radius or 0) * unit_m)
            else:
                self.visit(outline, crs, depth + 1, in_feature=True)
        elif item.geometry:
            for part in item.geometry if isinstance(item.geometry, list) else [item.geometry]:
                self.visit(part, crs, depth + 1, in_feature=True)
            if layer := self.layers.get(crs):
                self.see_feature(layer, item)
        elif kind == "point" and _CIRCLE.search(item.extent):
            centre = msgspec.json.decode(item.coordinates, type=list[float], strict=False)
            radius_m = msgspec.json.decode(item.extent, type=_Outline, strict=False).radius
            self.add_circle(crs, centre, radius_m or 0)
            self.mark_zone(self.layer(crs), "ED-318")
        elif kind in _KINDS:
            Limit.SHAPE_CHARS.check(len(item.coordinates))
            Limit.POSITIONS.check(bytes(item.coordinates).count(b"["))
            proper_name, decoder = _KINDS[kind]
            self.layer(crs).add_shape(self.row, proper_name, decoder.decode(item.coordinates) or ())
        elif kind == "feature" or item.geometry is not None:
            self.layer(crs).leave_out("blank", [self.row])
            self.see_properties(self.layer(crs), item.properties, is_point=False)
        elif in_feature:
            self.layer(crs).leave_out("unreadable", [self.row])

    def add_circle(self, crs: str, centre: list[float], radius_m: float) -> None:
        self.layer(crs).add_polygon(self.row, [circle_in_degrees("keep_out", centre, radius_m)])

    def see_feature(self, layer: Layer, item: _Object) -> None:
        if layer.format == "ED-269" and (name := _plain_name(msgspec.json.decode(item.name))):
            label_row(layer, self.row, str(name)[:200])
        is_point = isinstance(item.geometry, _Object) and str(item.geometry.type).lower() == "point"
        self.see_properties(layer, item.properties, is_point)

    def mark_zone(self, layer: Layer, standard: str) -> None:
        layer.marks[self.row] = Mark("keep_out", f"it is a drone zone in the standard {standard}")
        if layer.format != standard:
            layer.format = standard
            text = (
                f"The heights, times and kinds of restriction in {self.name} were not used: the "
                "drone always keeps out of every zone. Remove a zone that does not apply to you."
            )
            layer.add_note("zone_limits_unused", text)

    def see_properties(self, layer: Layer, raw: msgspec.Raw, is_point: bool) -> None:
        tells_motion = is_point and (self.keys is None or self.motion.wants_rows)
        is_wanted = not is_point or tells_motion or self.attributes.judges_rows
        is_wanted = is_wanted or self.row <= LABELLED_POINTS or self.row in layer.marks
        if not is_wanted or len(raw) > _MOST_PROPERTY_BYTES:
            return
        if not isinstance(properties := msgspec.json.decode(raw), dict):
            return
        if "name" in properties:
            properties["name"] = _plain_name(properties["name"])
        if (keys := tuple(properties)) != self.last_keys:
            self.last_keys, self.attributes = keys, self.attributes_of(keys[:_MOST_KEYS])
        self.attributes.see(layer, self.row, list(properties.values()))
        if tells_motion and self.row in layer.point_rows[-1:]:
            if self.keys is None:
                self.keys = list(properties)
                self.motion = Motion(self.keys)
            layer.motion = self.motion
            layer.see_motion(self.row, [properties.get(key) for key in self.keys])


def read_geojson(name: str, text: Encoded, allowance: Allowance) -> list[Layer]:
    allowance.spend(Limit.RECORDS, text.count("{"))
    data, walk = text.utf8(), _Walk(name, allowance)
    if text.encoding in CODE_PAGES:  # in Asian ones, half of a letter may look like a backslash
        data = re.sub(rb"(?<=[\x80-\xff])\\", b"_", data)
    titles: list[str] = []
    try:
        for item in _objects(data):
            walk.visit(item, "", 0)
            if item.features and len(item.name) < 200:
                titles = [str(msgspec.json.decode(item.name) or "")]
    except RecursionError:
        raise TooLargeError(MAX_NESTING, "levels of nesting") from None
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        is_geojson = b'"coordinates"' in data or b'"horizontalProjection"' in data
        where = f" in feature {walk.row}" if walk.row else ""
        raise (InputError if is_geojson else NothingFoundError)(
            f"It is not sound GeoJSON{where}: {quote(error)}. Export it again."
        ) from None
    if not walk.layers:
        raise NothingFoundError("It is JSON, but holds no GeoJSON features or geometries.")
    for layer in walk.layers.values():
        layer.titles = titles
    return list(walk.layers.values())
