"""What any installation must do, seen from outside."""

import http.client
import json
import re

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

from benchmarks.harness import ROOT, fetch, fetch_json
from redcap_model import Scenario, flight, plan, solve

WEST_M, SOUTH_M = 500_000, 5_000_000  # in UTM zone 32N, on its central meridian
GROUND_M, RELIEF_M = 115, 10  # of the field: at its centre, and from edge to edge


def write_sloping_field(folder):
    """A field 100 m square, and a GeoTIFF of ground that rises 1 in 10 to the east."""
    easts_m = np.arange(2.5, 300, 5)
    grid = {"width": 60, "height": 60, "transform": Affine(5, 0, WEST_M, 0, -5, SOUTH_M + 300)}
    with rasterio.open(
        folder / "ground.tif", "w", "GTiff", **grid, count=1, dtype="float32", crs="EPSG:32632"
    ) as file:
        file.write(np.tile(100 + easts_m / 10, (60, 1)), 1)
    corners = [(100, 100), (200, 100), (200, 200), (100, 200), (100, 100)]
    ring = [(WEST_M + east, SOUTH_M + north) for east, north in corners]
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    boundary = {"type": "Polygon", "coordinates": [ring], "crs": crs}
    (folder / "field.geojson").write_text(json.dumps(boundary))
    return [folder / "field.geojson", folder / "ground.tif"]


def assert_is_the_sloping_field(field):
    assert (field["ground_m"], field["relief_m"]) == pytest.approx((GROUND_M, RELIEF_M), abs=0.5)


def assert_reads_terrain(server, folder):
    parts = (
        b'--next\r\nContent-Disposition: form-data; name="file"; filename="%s"\r\n\r\n%s\r\n'
        % (path.name.encode(), path.read_bytes())
        for path in write_sloping_field(folder)
    )
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)
    form = {"Content-Type": "multipart/form-data; boundary=next"}
    connection.request("POST", "/api/v1/field", b"".join(parts) + b"--next--\r\n", form)
    with connection.getresponse() as reply:
        field = json.load(reply)
    connection.close()
    assert reply.status == 200, field
    assert_is_the_sloping_field(field)
    query = f"field={field['field']}&k=5&trials=200&along=1&across=1"
    for operation in ("plan", "flight"):
        assert fetch_json(f"{server.url}api/v1/{operation}?{query}&pt_max=40")["feasible"]


def assert_serves_the_page(server):
    linked = re.findall(r'(?:src|href)="/([^"]+)', fetch(server.url).read().decode())
    assert any("main.mjs" in path for path in linked)
    assets = (path.relative_to(ROOT).as_posix() for path in (ROOT / "assets").rglob("*.*"))
    for path in (*linked, *assets, "report.html?k=5"):
        assert fetch(server.url + path).read()
    assert "gunicorn" in fetch(server.url).headers["Server"]


def assert_answers_as_this_checkout(server):
    scenario = Scenario(k=5, trials=200)
    for operation in (solve, plan, flight):
        answer = fetch_json(f"{server.url}api/v1/{operation.__name__}?k=5&trials=200")
        assert answer == operation(scenario).to_dict(), operation.__name__


def dockerfile_command(instruction, port):
    """The words of CMD or HEALTHCHECK, on a port of loopback."""
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
    words = re.search(rf"^{instruction} .*?(\[.*\])$", text, re.MULTILINE)[1]
    return json.loads(words.replace("0.0.0.0", "127.0.0.1").replace("8050", str(port)))
