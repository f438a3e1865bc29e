"""One made-up paddock with six sensors, written in every format.

It is drawn on the central meridian of UTM zone 33 north, where a metre of ground is 0.9996 of the
grid's, so its true area and radius are known without the code under test.
"""

import io
import json
import sqlite3
import struct
import zipfile
from xml.sax.saxutils import quoteattr

import pytest
import shapefile
import shapely
from pyproj import CRS, Transformer

from redcap_model.readers.reading import read_field_bytes

EAST, NORTH, SCALE = 500_000, 5_540_000, 0.9996
TO_DEGREES = Transformer.from_crs(32633, 4326, always_xy=True)


def grid(*offsets):
    return [(EAST + x, NORTH + y) for x, y in offsets]


def degrees(points):
    return [tuple(round(each, 8) for each in TO_DEGREES.transform(*point)) for point in points]


def box(west, south, east, north):
    """Clockwise and closed."""
    return grid((west, south), (west, north), (east, north), (east, south), (west, south))


FENCE_GRID, POND_GRID = box(-200, -150, 200, 150), box(0, 0, 100, 50)[::-1]
SENSORS_GRID = grid((-80, -60), (80, 60), (10.5, 20.5), (-30, 40), (50, -50), (0, -5))
FENCE, POND, SENSORS = degrees(FENCE_GRID), degrees(POND_GRID), degrees(SENSORS_GRID)
CENTRE = degrees(grid((0, 0)))[0]
PRJ = CRS.from_epsg(32633).to_wkt("WKT1_ESRI").encode()


def read(*contents, **options):
    """Without names, as a request's body has none."""
    files = [("", each.encode() if isinstance(each, str) else each) for each in contents]
    return read_field_bytes(files, **options)


def assert_paddock(field, grid_area_ha=11.5):
    assert field.area_ha == pytest.approx(grid_area_ha / SCALE**2, rel=1e-4)
    assert field.radius_m == pytest.approx(250 / SCALE, abs=0.05)
    assert field.centre == pytest.approx(CENTRE, abs=1e-6)


def assert_sensors(field, kind="fixed"):
    assert (field.kind, field.places) == (kind, 6)
    assert field.radius_m == pytest.approx(100 / SCALE, abs=0.05)
    assert field.centre == pytest.approx(CENTRE, abs=1e-6)


def codes(field):
    return {note.code for note in field.notes}


def left_out(field):
    return {each.code: list(each.rows) for source in field.sources for each in source.left_out}


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def geojson(*features, **members):
    return json.dumps({"type": "FeatureCollection", **members, "features": features})


def wkt_ring(points):
    return f"({', '.join(f'{x} {y}' for x, y in points)})"


def wkt_polygon(*rings):
    return f"POLYGON ({', '.join(map(wkt_ring, rings))})"


def kml_shape(tag, points):
    return f"<{tag}><coordinates>{' '.join(f'{x},{y},0' for x, y in points)}</coordinates></{tag}>"


def kml(*placemarks):
    body = "".join(f"<Placemark>{each}</Placemark>\n" for each in placemarks)
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n'
        f"<Document><name>Prés</name><Folder>\n{body}</Folder></Document></kml>\n"
    )


KML_POLYGON = (
    f"<Polygon><outerBoundaryIs>{kml_shape('LinearRing', FENCE)}</outerBoundaryIs>"
    f"<innerBoundaryIs>{kml_shape('LinearRing', POND)}</innerBoundaryIs></Polygon>"
)


def gpx_points(tag, points, inner=""):
    return "\n".join(f'<{tag} lat="{y}" lon="{x}">{inner}</{tag}>' for x, y in points)


def gpx(body):
    return f'<?xml version="1.0"?>\n<gpx version="1.1" creator="test">\n{body}\n</gpx>\n'


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def shapefile_parts(stem, rings=None, points=(), tag=None):
    parts = {part: io.BytesIO() for part in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts) as writer:
        writer.field("COLLAR" if tag else "NOTE", "C")
        writer.field("TIME", "C")
        if rings:
            writer.polyz([[(*point, 310) for point in ring] for ring in rings])
            writer.record("paddock", "")
        for minute, point in enumerate(points):
            writer.point(*point)
            writer.record(tag or "", f"10:0{minute}" if tag else "")
    return {f"{stem}.{part}": data.getvalue() for part, data in parts.items()} | {
        f"{stem}.prj": PRJ
    }


def xlsx(sheets, inline=False, number_format=None):
    strings, style = [], ' s="1"' * bool(number_format)

    def cell(reference, value):
        if not isinstance(value, str):
            return f'<c r="{reference}"{style}><v>{value}</v></c>'
        if inline:
            return f'<c r="{reference}" t="inlineStr"><is><t>{value}</t></is></c>'
        strings.append(value)
        return f'<c r="{reference}" t="s"><v>{len(strings) - 1}</v></c>'

    def sheet(rows):
        body = "".join(
            f'<row r="{r}">{"".join(cell(f"{chr(65 + c)}{r}", v) for c, v in enumerate(row) if v)}'
            "</row>"
            for r, row in enumerate(rows, 1)
        )
        namespace = f"{schemas}/spreadsheetml/2006/main"
        return f'<worksheet xmlns="{namespace}"><sheetData>{body}</sheetData></worksheet>'

    schemas = "http://schemas.openxmlformats.org"
    kinds = f"{schemas}/officeDocument/2006/relationships"
    members = {f"xl/worksheets/sheet{n}.xml": sheet(r) for n, r in enumerate(sheets.values(), 1)}
    listed = "".join(
        f'<sheet name="{s}" sheetId="{n}" r:id="r{n}"/>' for n, s in enumerate(sheets, 1)
    )
    targets = [("worksheet", name.removeprefix("xl/")) for name in members]
    if number_format:
        targets.append(("styles", "styles.xml"))
        members["xl/styles.xml"] = (
            f'<styleSheet><numFmts><numFmt numFmtId="164" formatCode={quoteattr(number_format)}/>'
            '</numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>'
        )
    relations = "".join(
        f'<Relationship Id="r{n}" Type="{kinds}/{kind}" Target="{target}"/>'
        for n, (kind, target) in enumerate([*targets, ("sharedStrings", "sharedStrings.xml")], 1)
    )
    shared = "".join(f"<si><t>{each}</t></si>" for each in strings)
    members["xl/sharedStrings.xml"] = f"<sst>{shared}</sst>"
    members["xl/workbook.xml"] = f'<workbook xmlns:r="{kinds}"><sheets>{listed}</sheets></workbook>'
    members["xl/_rels/workbook.xml.rels"] = f"<Relationships>{relations}</Relationships>"
    return zipped(members)


def geopackage(layers, srs_id=32633, more_sql=""):
    """Each layer is a list of a shape, or its WKB, and its name."""
    database = sqlite3.connect(":memory:")
    database.executescript(
        "PRAGMA page_size = 512;"
        "CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, "
        f"definition); INSERT INTO gpkg_spatial_ref_sys VALUES (7, 'epsg', {srs_id}, '');"
        "CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);"
    )
    for title, rows in layers.items():
        quoted = '"' + title.replace('"', '""') + '"'
        database.execute(f"CREATE TABLE {quoted} (fid INTEGER PRIMARY KEY, geom BLOB, name TEXT)")
        database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 7)", [title])
        for shape, name in rows:
            wkb = shape if isinstance(shape, bytes) else shapely.to_wkb(shape, flavor="iso")
            blob = wkb and b"GP\0\3" + struct.pack("<i4d", 7, 0, 0, 0, 0) + wkb
            database.execute(f"INSERT INTO {quoted} VALUES (NULL, ?, ?)", [blob, name])
    database.commit()
    database.executescript(more_sql)
    content = database.serialize()
    database.close()
    return content


def iso_line(kind, points):
    vertices = "".join(f'<PNT A="2" C="{y}" D="{x}"/>' for x, y in points)
    return f'<LSG A="{kind}">{vertices}</LSG>'


def isoxml(*inner, root="ISO11783_TaskData"):
    field = f'<PFD A="PFD1" C="Prés" D="0">\n{"".join(inner)}\n</PFD>'
    return f'<?xml version="1.0"?>\n<{root} VersionMajor="4">\n{field}\n</{root}>\n'


ISO_POLYGON = f'<PLN A="1">{iso_line(1, FENCE[:-1])}{iso_line(2, POND)}</PLN>'


def table(rows, separator=",", line_end="\n"):
    return "".join(separator.join(map(str, row)) + line_end for row in rows)


SENSOR_ROWS = [("name", "lat", "lon"), *((f"Sé{n}", y, x) for n, (x, y) in enumerate(SENSORS))]
NAMED_UTM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}

BOUNDARIES = {
    "paddock.geojson": geojson(feature("Polygon", [FENCE, POND], name="Prés")),
    "projected.geojson": geojson(feature("MultiPolygon", [[FENCE_GRID, POND_GRID]]), crs=NAMED_UTM),
    "paddock.kml": kml(KML_POLYGON),
    "paddock.kmz": zipped({"doc.kml": kml(KML_POLYGON), "files/gate.png": b"\x89PNG\x00"}),
    "paddock.wkt": wkt_polygon(FENCE, POND) + "\n",
    "srid.wkt": f"SRID=32633;{wkt_polygon(FENCE_GRID, POND_GRID)}",
    "shapes.csv": f'name,WKT\nPrés,"{wkt_polygon(FENCE, POND)}"\n',
    "paddock.zip": zipped(shapefile_parts("paddock", [FENCE_GRID, POND_GRID])),
    "paddock.gpkg": geopackage({"a": [(shapely.Polygon(FENCE_GRID, [POND_GRID]), "Prés")]}),
    "TASKDATA.XML": isoxml(ISO_POLYGON),
}
DEVICES = {
    "sensors.csv": table(SENSOR_ROWS),
    "grid.tsv": table(
        [("Easting", "Northing", "EPSG"), *((*p, 32633) for p in SENSORS_GRID)], "\t"
    ),
    "sensors.xlsx": xlsx({"Notes": [["Spring survey"]], "Sensors": SENSOR_ROWS}),
    "sensors.geojson": geojson(*(feature("Point", point) for point in SENSORS)),
    "sensors.geojsonl": "".join(json.dumps(feature("Point", point)) + "\n" for point in SENSORS),
    "sensors.kml": kml(*(kml_shape("Point", [point]) for point in SENSORS)),
    "sensors.gpx": gpx(gpx_points("wpt", SENSORS)),
    "sensors.wkt": f"MULTIPOINT {wkt_ring(SENSORS)}",
    "sensors.gpkg": geopackage({"a": [(shapely.Point(*p, 9), None) for p in SENSORS]}, 4326),
    "sensors.zip": zipped(shapefile_parts("sensors", points=SENSORS_GRID)),
}
# These hold no holes.
OUTLINES = {
    "survey.plan": json.dumps(
        {"fileType": "Plan", "mission": {"items": [{}, {"polygon": [p[::-1] for p in FENCE]}]}}
    ),
    "fence.poly": "#saved by Mission Planner 1.3\n" + table((p[::-1] for p in FENCE), " "),
    "odk.csv": "plot,walk_it\na," + ";".join(f"{y} {x} 310.0 4.5" for x, y in FENCE) + "\n",
    "sides.geojson": geojson(*(feature("LineString", FENCE[n : n + 2]) for n in range(4))),
}
