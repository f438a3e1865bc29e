"""Files come from anyone: each gives a field or a clear error, in bounded memory."""

import gzip
import io
import json
import socket
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.inputs.spec import InputError
from redcap_model.readers.reading import read_field_bytes
from tests.readers.rasters import RASTERS
from tests.readers.samples import (
    BOUNDARIES,
    DEVICES,
    FENCE_GRID,
    KML_POLYGON,
    OUTLINES,
    SENSORS,
    assert_paddock,
    codes,
    feature,
    geojson,
    geopackage,
    isoxml,
    kml,
    read,
    shapefile_parts,
    table,
    wkt_polygon,
    zipped,
)

ROOT = Path(__file__).parents[2]
MEGABYTE = 1_000_000
SAMPLES = {
    n: c.encode() if isinstance(c, str) else c
    for n, c in (BOUNDARIES | DEVICES | OUTLINES | RASTERS).items()
}
PADDOCK = read(BOUNDARIES["paddock.kml"]).field  # for elevation files to be added to
PIECES = [b"", b"-", b"e9", b"e999", b"nan", b"null", b"[]", b"{}", b"0", b"\xff\xff\xff\x7f"]

edits = st.lists(
    st.tuples(
        st.integers(0, 5000),
        st.integers(0, 12),
        st.sampled_from(PIECES)
        | st.binary(max_size=3)
        | st.text('"<>()[],;. \n', max_size=2).map(str.encode),
    ),
    min_size=1,
    max_size=3,
)


def mangled(data, changes):
    for at, length, piece in changes:
        at %= len(data) or 1
        # A binary file is only readable further on if its length stays.
        data = data[:at] + piece + data[at + (len(piece) if length > 8 else length) :]
    return data


@settings(max_examples=400)
@given(st.sampled_from(sorted(SAMPLES)), edits, st.integers(0, 9))
def test_a_mangled_file_gives_a_field_or_a_clear_error(name, changes, member):
    data = SAMPLES[name]
    if data.startswith(b"PK") and member:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {each: archive.read(each) for each in archive.namelist()}
        chosen = list(members)[member % len(members)]
        data = zipped(members | {chosen: mangled(members[chosen], changes)})
    else:
        data = mangled(data, changes)
    try:
        field = read_field_bytes([(name, data)], text=PADDOCK)
    except InputError as error:
        assert str(error).isprintable()  # noqa: PT017
    else:
        assert ground_of(field.field).kind == field.kind
        assert json.dumps(field.to_dict(), allow_nan=False)


def test_nothing_that_a_file_names_is_opened(tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text("15,50")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/field"
        link = f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink><Folder>"
        linked = read(kml(KML_POLYGON).replace("<Folder>", link))
        assert_paddock(linked)
        assert "link" in codes(linked)
        assert_paddock(read(kml(KML_POLYGON).replace("<kml", f'<!DOCTYPE kml SYSTEM "{url}"><kml')))
        entity = f'<!DOCTYPE kml [<!ENTITY x SYSTEM "{secret.as_uri()}">]><kml'
        by_link = {"type": "link", "properties": {"href": url}}
        with_grid = f"+proj=utm +zone=33 +nadgrids={secret}"
        for content, cause in [
            (
                kml("<Point><coordinates>&x;</coordinates></Point>").replace("<kml", entity),
                "entities",
            ),
            (kml().replace("<Folder>", link), "never fetched"),
            (geojson(feature("Polygon", [FENCE_GRID]), crs=by_link), "CRS that is not known"),
            (geojson(feature("Polygon", [FENCE_GRID]), crs=with_grid), "CRS that is not known"),
            (f"{url}.zip", "no coordinate columns"),
        ]:
            with pytest.raises(InputError, match=cause):
                read(content)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def understated(archive):
    """The directory claims 1,000 bytes for the first member."""
    at = archive.index(b"PK\x01\x02") + 24
    return archive[:at] + struct.pack("<I", 1000) + archive[at + 4 :]


def past_the_limits():
    bomb = io.BytesIO()
    with (
        zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("doc.kml", "w") as member,
    ):
        for _ in range(401):
            member.write(bytes(MEGABYTE))
    shp = shapefile_parts("a", [FENCE_GRID])["a.shp"]
    tangle = np.random.default_rng(0).uniform(0, 0.01, (20_000, 2)) + np.array([15, 50])
    collections = '{"type":"GeometryCollection","geometries":['
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    default = f"ALTER TABLE a ADD note TEXT DEFAULT '{'x' * MEGABYTE}'"
    endless = (
        "CREATE VIEW a AS WITH RECURSIVE n(geom) AS (SELECT 1 UNION ALL SELECT geom FROM n) "
        "SELECT * FROM n; INSERT INTO gpkg_geometry_columns VALUES ('a', 'geom', 7)"
    )
    return {
        "bomb.kmz": (bomb.getvalue(), "200,000,000 bytes when unpacked"),
        "liar.kmz": (understated(bomb.getvalue()), "damaged"),
        "bomb.gz": (gzip.compress(bytes(MEGABYTE)) * 2000, "200,000,000 bytes when unpacked"),
        "nested.zip": (zipped({"a": zipped({"b": zipped({"c": "x"})})}), "2 archives"),
        "many.zip": (zipped({f"{n}.csv": "" for n in range(1001)}), "1,000 files"),
        "laughs.kml": (f'<!DOCTYPE kml [<!ENTITY e0 "ha">{laughs}]><kml>&e12;</kml>', "entities"),
        "deep.kml": ("<kml>" + "<Folder>" * 100_000, "64 levels"),
        "names.kml": ("<kml>" + "".join(f"<n{n}/>" for n in range(50_000)), "XML names"),
        "tag.kml": ('<kml a="' + "x" * 6 * MEGABYTE, "one XML tag"),
        "deep.json": ('{"properties":' + "[" * 100_000, "64 levels"),
        "deep.geojson": (collections * 70 + "]}" * 70, "64 levels"),
        "objects.json": ("[" + "{}," * 4_000_001 + "{}]", "4,000,000 lines or objects"),
        "deep.wkt": ("GEOMETRYCOLLECTION(" * 100_000, "64 levels"),
        "deep.csv": (f'WKT\n"{"GEOMETRYCOLLECTION(" * 20_000}"\n', "64 levels"),
        "vertices.wkt": (f"POLYGON(({'15 50,' * 500_001}15 50))", "500,000 vertices"),
        "rings.wkt": (wkt_polygon(*[[(1, 2)] * 4] * 20_001), "20,000 rings"),
        "deep.gpkg": (geopackage({"a": [(struct.pack("<BII", 1, 7, 1) * 99, "")]}), "64 levels"),
        "counts.gpkg": (geopackage({"a": [(struct.pack("<BII", 1, 3, 2**31), "")]}), "damaged"),
        "defaults.gpkg": (geopackage({"a": [(None, "")] * 300}, more_sql=default), "when unpacked"),
        "endless.gpkg": (geopackage({}, more_sql=endless), "no stored layer"),
        "zones.xml": (isoxml("<PLN>" + '<LSG A="1"/>' * 2001 + "</PLN>"), "2,000 rings"),
        "tangle.wkt": (wkt_polygon(tangle.tolist()), "edges that cross"),
        "lines.csv": ("lat,lon\n" + "\n" * 4_000_001, "4,000,000 lines"),
        "wide.csv": ("lat,lon\n50,15\n" + "," * 5 * MEGABYTE, "16,384 columns"),
        "row.csv": ("lat,lon\n50,15\n" + "9" * 21 * MEGABYTE, "characters in one row"),
        "counts.shp": (shp[:148] + struct.pack("<i", 2**31 - 1) + shp[152:], "damaged"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
@pytest.mark.slow
def test_limits_hold_under_a_cap_on_memory(tmp_path):
    fixes = np.random.default_rng(0).normal(SENSORS[0], 0.001, (100_000, 2)).tolist()
    cases = past_the_limits() | {"herd.csv": (table([("lon", "lat"), *fixes]), "100000 fixes")}
    for name, (content, _) in cases.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(5000 * MEGABYTE)
    expected = {name: outcome for name, (_, outcome) in cases.items()} | {"huge.csv": "100 MB"}
    paths = [str(tmp_path / name) for name in expected]
    command = [sys.executable, "-m", "tests.readers.capped_reading", str(350 * MEGABYTE), *paths]
    job = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert job.returncode == 0, job.stderr
    for path, outcome in json.loads(job.stdout).items():
        assert expected[Path(path).name] in outcome


def test_uploads_share_one_limit_on_size():
    half = bytes(50 * MEGABYTE + 1)
    with pytest.raises(InputError, match="100 MB in all"):
        read(half, half)
