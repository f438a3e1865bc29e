"""The paddock of samples.py with a no-fly area, a power line and a mast, in every format."""

import io
import json

import numpy as np
import shapefile
import shapely
from pyproj import Transformer

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.readers.reading import read_field_bytes
from tests.readers import samples as s

TO_GRID = Transformer.from_crs(4326, 32633, always_xy=True)

YARD_GRID = s.box(-150, -100, -90, -40)
WIRE_GRID = s.grid((120, -300), (140, 0), (120, 300))
MAST_GRID = s.grid((-20, 110))
YARD, WIRE, MAST = map(s.degrees, (YARD_GRID, WIRE_GRID, MAST_GRID))
SHAPES = shapely.Polygon(YARD_GRID), shapely.LineString(WIRE_GRID), shapely.Point(MAST_GRID[0])
PADDOCK = shapely.Polygon(s.FENCE_GRID)
NAMES = "No-fly: yard", "Power line", "Mast"


def read(files, keep_out=(), **options):
    """Each of the two is a dict of names and contents."""

    def listed(given):
        return [(k, v.encode() if isinstance(v, str) else v) for k, v in dict(given).items()]

    return read_field_bytes(listed(files), keep_out=listed(keep_out), **options)


def on_grid(field, kind="keep_out"):
    """The field's zones of one kind, in UTM."""
    ground = ground_of(field.field)

    def convert(points_m):
        return np.column_stack(TO_GRID.transform(*ground.to_lon_lat(*points_m.T)))

    return [shapely.transform(zone.shape, convert) for zone in ground.zones if zone.kind == kind]


def assert_zones(field, expected=SHAPES):
    """Areas may grow by some centimetres. The files round their degrees to a millimetre."""
    found = sorted(on_grid(field), key=lambda shape: -shapely.get_dimensions(shape))
    assert [shape.geom_type for shape in found] == [shape.geom_type for shape in expected]
    for shape, truth in zip(found, expected, strict=True):
        assert shape.hausdorff_distance(truth) < 0.06
        assert shape.buffer(0.002 if shape.area else 0.01).covers(truth)


def features(key="name", values=NAMES):
    shapes = ("Polygon", [YARD]), ("LineString", WIRE), ("Point", MAST[0])
    return [s.feature(*shape, **{key: value}) for shape, value in zip(shapes, values, strict=True)]


def kml_area(ring):
    ring = s.kml_shape("LinearRing", ring)
    return f"<Polygon><outerBoundaryIs>{ring}</outerBoundaryIs></Polygon>"


def shapefile_of(stem, shape, name):
    parts = {part: io.BytesIO() for part in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts) as writer:
        writer.field("NAME", "C")
        writer.shape(json.loads(shapely.to_geojson(shape)))
        writer.record(name)
    files = {f"{stem}.{part}": data.getvalue() for part, data in parts.items()}
    return files | {f"{stem}.prj": s.PRJ}


def plan(polygons=(), circles=(), survey=None):
    """Polygons are (is an inclusion, ring), and circles (is an inclusion, centre, radius)."""
    fence = {
        "polygons": [{"inclusion": i, "polygon": [p[::-1] for p in r[:-1]]} for i, r in polygons],
        "circles": [
            {"inclusion": i, "circle": {"center": c[::-1], "radius": r}} for i, c, r in circles
        ],
    }
    items = [{"polygon": [p[::-1] for p in survey]}] if survey else []
    return json.dumps(
        {"fileType": "Plan", "geoFence": fence, "mission": {"items": items}}, indent=1
    )


def fence_items(polygons=(), circles=()):
    """The same as Mission Planner lists them, with MAVLink's commands."""
    items = [(5001 if i else 5002, len(r) - 1, p) for i, r in polygons for p in r[:-1]]
    items += [(5003 if i else 5004, radius_m, centre) for i, centre, radius_m in circles]
    rows = [(n, 0, 3, c, size, 0, 0, 0, y, x, 0, 1) for n, (c, size, (x, y)) in enumerate(items)]
    return "QGC WPL 110\n" + s.table(rows, "\t")


FIELD = s.feature("Polygon", [s.FENCE], name="Prés")
FIELD_FILE = {"paddock.geojson": s.geojson(FIELD)}
KML_SHAPES = kml_area(YARD), s.kml_shape("LineString", WIRE), s.kml_shape("Point", MAST)
WKT = [
    s.wkt_polygon(s.FENCE),
    s.wkt_polygon(YARD),
    f"LINESTRING {s.wkt_ring(WIRE)}",
    f"POINT {s.wkt_ring(MAST)}",
]
_ROWS = [("name", "WKT"), *zip(("Prés", *NAMES), WKT, strict=True)]
_NAMED = [(PADDOCK, "Prés"), *zip(SHAPES, NAMES, strict=True)]
_KML = s.kml(
    f"<name>Prés</name>{kml_area(s.FENCE)}",
    *(f"<name>{name}</name>{shape}" for name, shape in zip(NAMES, KML_SHAPES, strict=True)),
)
_FOLDER = "".join(f"<Placemark>{shape}</Placemark>" for shape in KML_SHAPES)

# Each holds the paddock and the three zones.
ZONED = {
    "names.geojson": s.geojson(FIELD, *features()),
    "types.geojson": s.geojson(FIELD, *features("type", ["NoFlyZone", "obstacle", "Hindernis"])),
    "flags.geojson": s.geojson(FIELD, *features("no_fly", [True, "yes", 1])),
    "column.geojson": s.geojson(FIELD, *features("Nutzung", ["no-fly", "NFZ", "Obstacle"])),
    "names.kml": _KML,
    "names.kmz": s.zipped({"doc.kml": _KML}),
    "folder.kml": s.kml(kml_area(s.FENCE)).replace(
        "</Document>", f"<Folder><name>Obstacles</name>{_FOLDER}</Folder></Document>"
    ),
    "names.csv": "".join(f'{name},"{shape}"\n' for name, shape in _ROWS),
    "names.xlsx": s.xlsx({"Farm": _ROWS}),
    "sheets.xlsx": s.xlsx({"Farm": _ROWS[:2], "Obstacles": [["WKT"], *([x] for x in WKT[1:])]}),
    "comments.wkt": "".join(
        f"# {x}\n{y}\n" for x, y in zip(["", *["no-fly"] * 3], WKT, strict=True)
    ),
    "names.gpkg": s.geopackage({"farm": _NAMED}),
    "layers.gpkg": s.geopackage({"farm": _NAMED[:1], "no_fly": [(x, None) for x in SHAPES]}),
    "names.zip": s.zipped(
        {k: v for n, x in enumerate(_NAMED) for k, v in shapefile_of(f"layer{n}", *x).items()}
    ),
    "names.gpx": s.gpx(
        s.gpx_points("wpt", MAST, "<name>Mast</name>")
        + "".join(
            f"\n<rte><name>{name}</name>{s.gpx_points('rtept', points)}</rte>"
            for name, points in zip(("Prés", *NAMES), (s.FENCE, YARD, WIRE), strict=False)
        )
    ),
    "TASKDATA.XML": s.isoxml(
        f'<PLN A="1">{s.iso_line(1, s.FENCE)}</PLN>',
        f'<PLN A="6">{s.iso_line(1, YARD)}</PLN>',
        s.iso_line(9, WIRE),
        f'<PNT A="5" C="{MAST[0][1]}" D="{MAST[0][0]}"/>',
    ),
}
