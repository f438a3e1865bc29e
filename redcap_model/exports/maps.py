"""A hover or a flight on Earth: GeoJSON (RFC 7946) for QGIS, and KML 2.2 for Google Earth."""

import html
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import affinity
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from ..fields.codec.decoding import ground_of
from ..fields.geometry.ground import Ground
from ..flights.result import Flight, Place, Sortie
from ..hovers.coverage import footprints_of
from ..hovers.task import Plan
from ..results import Record
from ..summaries.hover import hover_sentences
from .tables import cell_text

KML_NAMESPACE = "http://www.opengis.net/kml/2.2"

_DECIMALS = 7  # of a degree: about a centimetre
# By role, the colours of lines and of areas, as KML's aabbggrr.
_COLOURS = {
    "field": ("ffffffff", "00ffffff"),
    "footprint": ("ff00a5ff", "3000a5ff"),
    "route": ("ff00a5ff", "3000a5ff"),
    "keep_out": ("ff0000ff", "500000ff"),
    "fence": ("ffffa000", "00ffa000"),
}

_FLIGHT_KEYS = (
    "feasible", "verdict_settled", "limit", "band", "along", "across", "pt_dbm", "energy_wh",
    "duration_s", "reliability", "verdict", "margin_db",
)  # fmt: skip
_STOP_KEYS = ("sortie", "height_m", "altitude_m", "heading_deg", "hold_s", "devices")
_SORTIE_KEYS = (
    "duration_s", "energy_wh", "battery_share", "distance_m", "climb_m", "return_altitude_m",
)  # fmt: skip

_HOVER_KEYS = (
    "height_m", "heading_deg", "along", "across", "pt_dbm", "eirp_dbm", "energy_uj", "power_mw",
    "feasible", "verdict_settled", "reliability",
)  # fmt: skip


@dataclass(frozen=True)
class Feature:
    """A feature is one thing on a map, in degrees.

    If it has `aloft`, KML draws those longitudes, latitudes and heights above the ground instead.
    """

    name: str
    role: str
    geometry: BaseGeometry
    details: Record
    aloft: tuple[tuple[float, float, float], ...] = ()


def placeless(found: Plan | Flight, consequence: str) -> str | None:
    """Return the refusal for a disc or a rectangle, which have no coordinates."""
    if found.field and ground_of(found.field).centre:
        return None
    return (
        f"A {'rectangle' if found.field else 'disc'} has no place on Earth, so {consequence}. "
        "Read the field from a file with coordinates."
    )


def _in_degrees(ground: Ground, shape: BaseGeometry) -> BaseGeometry:
    """Turn a shape in the field's metres into degrees, cut at ±180° as RFC 7946 §3.1.9 asks."""
    assert ground.centre is not None
    centre_lon, is_joined = ground.centre[0], shape.length > 0

    def convert(points_m: NDArray[np.float64]) -> NDArray[np.float64]:
        lon, lat = ground.to_lon_lat(points_m[:, 0], points_m[:, 1])
        unbroken = lon - 360 * is_joined * np.rint((lon - centre_lon) / 360)
        return np.stack([unbroken, lat], axis=1)

    placed = shapely.transform(shape, convert)
    if placed.bounds[0] < -180 or placed.bounds[2] > 180:
        turns = [affinity.translate(placed, turn_deg) for turn_deg in (-360, 0, 360)]
        pieces = shapely.get_parts(shapely.clip_by_rect(turns, -180, -90, 180, 90))
        if shape.area > 0:
            placed = shapely.MultiPolygon([piece for piece in pieces if piece.area > 0])
        else:
            placed = shapely.MultiLineString([piece for piece in pieces if piece.length > 0])
    return shapely.orient_polygons(shapely.transform(placed, lambda p: p.round(_DECIMALS)))


def field_features(ground: Ground) -> Iterator[Feature]:
    """Yield the boundary and the devices, with the terrain's credit, and the unbuffered zones."""
    credit: Record = {"description": ground.credit} if ground.credit else {}
    if ground.boundary is not None:
        yield Feature("Field", "field", _in_degrees(ground, ground.boundary), credit)
    if len(ground.positions_m):
        name = "Devices" if ground.kind == "fixed" else "Fixes"
        positions = _in_degrees(ground, shapely.MultiPoint(ground.positions_m))
        yield Feature(name, "devices", positions, credit)
    for zone in ground.zones:
        yield Feature(zone.name, zone.kind, _in_degrees(ground, zone.shape), {})


def geojson_of(features: Iterable[Feature]) -> str:
    """Write GeoJSON. Heights are properties, as a third coordinate counts from the ellipsoid."""
    written = [
        {
            "type": "Feature",
            "properties": {"name": feature.name, "role": feature.role, **feature.details},
            "geometry": mapping(feature.geometry),
        }
        for feature in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": written}) + "\n"


def _add(parent: Element, path: str, text: str | None = None) -> Element:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = text
    return parent


def _coordinates(shape: BaseGeometry) -> str:
    return " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in shapely.get_coordinates(shape))


def _add_geometry(placemark: Element, shape: BaseGeometry) -> None:
    parts = shapely.get_parts(shape)
    parent = _add(placemark, "MultiGeometry") if len(parts) > 1 else placemark
    for part in parts:
        if not isinstance(part, shapely.Polygon):
            _add(parent, f"{part.geom_type}/coordinates", _coordinates(part))
            continue
        polygon = _add(parent, "Polygon")
        _add(polygon, "outerBoundaryIs/LinearRing/coordinates", _coordinates(part.exterior))
        for hole in part.interiors:
            _add(polygon, "innerBoundaryIs/LinearRing/coordinates", _coordinates(hole))


def _add_aloft(placemark: Element, feature: Feature) -> None:
    shape = _add(placemark, "Point" if len(feature.aloft) == 1 else "LineString")
    _add(shape, "extrude", "1")
    _add(shape, "altitudeMode", "relativeToGround")
    points = (f"{lon:.7f},{lat:.7f},{height_m:g}" for lon, lat, height_m in feature.aloft)
    _add(shape, "coordinates", " ".join(points))


def kml_of(title: str, features: Sequence[Feature]) -> str:
    """Write KML, with a placemark for each feature."""
    root = Element("kml", xmlns=KML_NAMESPACE)
    document = _add(root, "Document")
    _add(document, "name", title)
    for role, (line, fill) in _COLOURS.items():
        if any(feature.role == role for feature in features):
            style = SubElement(document, "Style", id=role)
            _add(style, "LineStyle/color", line)
            _add(style, "PolyStyle/color", fill)
    style = SubElement(document, "Style", id="devices")
    _add(style, "IconStyle/scale", "0.3")
    _add(style, "LabelStyle/scale", "0")
    for feature in features:
        placemark, details = _add(document, "Placemark"), dict(feature.details)
        _add(placemark, "name", feature.name)
        if "description" in details:
            # Google Earth reads it as HTML, and a caution may quote the name of a zone.
            _add(placemark, "description", html.escape(details.pop("description"), quote=False))
        if feature.role in (*_COLOURS, "devices"):
            _add(placemark, "styleUrl", f"#{feature.role}")
        extended = _add(placemark, "ExtendedData")
        for key, value in ({"role": feature.role} | details).items():
            _add(SubElement(extended, "Data", name=key), "value", cell_text(value))
        if feature.aloft:
            _add_aloft(placemark, feature)
        else:
            _add_geometry(placemark, feature.geometry)
    return xml_text(root)


def xml_text(root: Element) -> str:
    """Return an indented XML document."""
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _lon_lat(place: Place | Plan) -> tuple[float, float]:
    assert place.lon is not None
    assert place.lat is not None
    return place.lon, place.lat


def _route(flight: Flight, sortie: Sortie, ground: Ground) -> Feature:
    """Return a sortie's route, from the ground to the ground."""
    launch = flight.launch
    launch_m = float(ground.elevation_m(launch.east_m, launch.north_m))
    aloft = []
    for point in sortie.route:
        below_m = float(ground.elevation_m(point.east_m, point.north_m))
        aloft.append((*_lon_lat(point), round(launch_m + point.altitude_m - below_m, 2)))
    track = shapely.LineString([(at.east_m, at.north_m) for at in (launch, *sortie.route, launch)])
    details = {"sortie": sortie.number} | {key: getattr(sortie, key) for key in _SORTIE_KEYS}
    landed = (*_lon_lat(launch), 0.0)
    name, line = f"Sortie {sortie.number}", _in_degrees(ground, track)
    return Feature(name, "route", line, details, (landed, *aloft, landed))


def flight_features(flight: Flight, sorties: Sequence[Sortie], summary: str) -> Iterator[Feature]:
    """Yield the launch, which has the summary, these sorties' stops and routes, and the field."""
    ground, numbers = ground_of(flight.field), {sortie.number for sortie in sorties}
    details = {key: getattr(flight, key) for key in _FLIGHT_KEYS}
    details["description"] = summary
    yield Feature("Launch", "launch", shapely.Point(_lon_lat(flight.launch)), details)
    for number, stop in enumerate(flight.stops, 1):
        if stop.sortie in numbers:
            details = {"stop": number} | {key: getattr(stop, key) for key in _STOP_KEYS}
            details["description"] = (
                f"{stop.height_m:.0f} m above the ground, and {stop.altitude_m:.0f} m above the "
                "launch."
            )
            aloft = ((*_lon_lat(stop), stop.height_m),)
            yield Feature(f"Stop {number}", "stop", shapely.Point(_lon_lat(stop)), details, aloft)
    yield from (_route(flight, sortie, ground) for sortie in sorties)
    yield from field_features(ground)


def hover_features(hover: Plan) -> Iterator[Feature]:
    """Yield the hover point, the field and the beams' footprints."""
    ground, place = ground_of(hover.field), _lon_lat(hover)
    details = {key: getattr(hover, key) for key in _HOVER_KEYS} | {"beam_count": len(hover.beams)}
    details["description"] = " ".join(hover_sentences(hover))
    aloft = ((*place, hover.height_m),)
    yield Feature("Hover point", "hover", shapely.Point(place), details, aloft)
    yield from field_features(ground)
    footprints = footprints_of(hover.station, hover.scenario.h_ue, ground)
    for footprint, (u, v) in zip(footprints, hover.beams, strict=True):
        if footprint.outline:
            outline = _in_degrees(ground, shapely.Polygon(footprint.outline))
            details = {"ssb_index": footprint.beam, "u": u, "v": v}
            yield Feature(f"Beam {footprint.beam}", "footprint", outline, details)
