"""A plan on Earth: GeoJSON (RFC 7946) for QGIS, and KML 2.2 for Google Earth."""

import json
from collections.abc import Iterator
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
from ..inputs.spec import InputError
from ..planning.explaining.footprints import footprints_of
from ..planning.plan_result import Plan
from ..results import Record
from .plan_wording import plan_sentences
from .tables import cell_text

_DECIMALS = 7  # of a degree: about a centimetre
_HOVER_KEYS = (
    "height_m", "heading_deg", "along", "across", "pt_dbm", "eirp_dbm", "energy_uj", "power_mw",
    "feasible", "verdict_settled", "reliability",
)  # fmt: skip
# By role, the colours of lines and of areas, as KML's aabbggrr.
_COLOURS = {"field": ("ffffffff", "00ffffff"), "footprint": ("ff00a5ff", "3000a5ff")}


@dataclass(frozen=True)
class _Feature:
    name: str
    role: str
    geometry: BaseGeometry
    details: Record


def map_refusal(plan: Plan) -> str | None:
    if plan.lon is not None:
        return None
    return (
        f"A {'rectangle' if plan.field else 'disc'} has no place on Earth, so this plan cannot be "
        "put on a map. Read the field from a file with coordinates."
    )


def _in_degrees(ground: Ground, shape: BaseGeometry) -> BaseGeometry:
    """An area that crosses the 180th meridian is cut there, as RFC 7946 §3.1.9 asks."""
    assert ground.centre is not None
    centre_lon, is_area = ground.centre[0], shape.area > 0

    def convert(points_m: NDArray[np.float64]) -> NDArray[np.float64]:
        lon, lat = ground.to_lon_lat(points_m[:, 0], points_m[:, 1])
        unbroken = lon - 360 * is_area * np.rint((lon - centre_lon) / 360)
        return np.stack([unbroken, lat], axis=1)

    placed = shapely.transform(shape, convert)
    if placed.bounds[0] < -180 or placed.bounds[2] > 180:
        turns = [affinity.translate(placed, turn_deg) for turn_deg in (-360, 0, 360)]
        pieces = shapely.get_parts(shapely.clip_by_rect(turns, -180, -90, 180, 90))
        placed = shapely.MultiPolygon([piece for piece in pieces if piece.area > 0])
    return shapely.orient_polygons(shapely.transform(placed, lambda p: p.round(_DECIMALS)))


def _features(plan: Plan) -> Iterator[_Feature]:
    if plan.lon is None or plan.lat is None:
        raise InputError(map_refusal(plan))
    ground = ground_of(plan.field)
    details = {key: getattr(plan, key) for key in _HOVER_KEYS} | {"beam_count": len(plan.beams)}
    details["description"] = " ".join(plan_sentences(plan))
    yield _Feature("Hover point", "hover", shapely.Point(plan.lon, plan.lat), details)
    if ground.boundary is not None:
        yield _Feature("Field", "field", _in_degrees(ground, ground.boundary), {})
    if len(ground.positions_m):
        positions = _in_degrees(ground, shapely.MultiPoint(ground.positions_m))
        yield _Feature("Devices" if ground.kind == "fixed" else "Fixes", "devices", positions, {})
    footprints = footprints_of(plan.station, plan.scenario.h_ue, ground)
    for footprint, (u, v) in zip(footprints, plan.beams, strict=True):
        if footprint.outline:
            outline = _in_degrees(ground, shapely.Polygon(footprint.outline))
            details = {"ssb_index": footprint.beam, "u": u, "v": v}
            yield _Feature(f"Beam {footprint.beam}", "footprint", outline, details)


def geojson_text(plan: Plan) -> str:
    """The height is a property, because a third coordinate would count from the ellipsoid."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": feature.name, "role": feature.role, **feature.details},
            "geometry": mapping(feature.geometry),
        }
        for feature in _features(plan)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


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
        if isinstance(part, shapely.Point):
            _add(parent, "Point/coordinates", _coordinates(part))
            continue
        polygon = _add(parent, "Polygon")
        _add(polygon, "outerBoundaryIs/LinearRing/coordinates", _coordinates(part.exterior))
        for hole in part.interiors:
            _add(polygon, "innerBoundaryIs/LinearRing/coordinates", _coordinates(hole))


def kml_text(plan: Plan) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document")
    _add(document, "name", "RedCap plan")
    for role, (line, fill) in _COLOURS.items():
        style = SubElement(document, "Style", id=role)
        _add(style, "LineStyle/color", line)
        _add(style, "PolyStyle/color", fill)
    style = SubElement(document, "Style", id="devices")
    _add(style, "IconStyle/scale", "0.3")
    _add(style, "LabelStyle/scale", "0")
    for feature in _features(plan):
        placemark, details = _add(document, "Placemark"), dict(feature.details)
        _add(placemark, "name", feature.name)
        if feature.role == "hover":
            _add(placemark, "description", details.pop("description"))
        else:
            _add(placemark, "styleUrl", f"#{feature.role}")
        extended = _add(placemark, "ExtendedData")
        for key, value in ({"role": feature.role} | details).items():
            _add(SubElement(extended, "Data", name=key), "value", cell_text(value))
        if feature.role == "hover":
            point = _add(placemark, "Point")
            _add(point, "extrude", "1")
            _add(point, "altitudeMode", "relativeToGround")
            _add(point, "coordinates", f"{_coordinates(feature.geometry)},{plan.height_m:g}")
        else:
            _add_geometry(placemark, feature.geometry)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
