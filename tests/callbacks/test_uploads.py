import io
import json
import tempfile

import jsonschema
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.transform import Affine

from redcap_model import read_field
from redcap_model.fields.field import field_from_text
from tests.field_samples import (
    AREA_HA,
    BOUNDARY,
    CENTRE,
    GRID,
    GROUND_M,
    HEIGHTS,
    RELIEF_M,
    SENSORS,
)
from tests.readers.rasters import geotiff

ROUTE = "/api/v1/field"


@pytest.mark.parametrize("claimed", ["application/x-www-form-urlencoded", "application/json", None])
def test_the_body_is_the_file_whatever_it_claims_to_be(client, tmp_path, claimed):
    (path := tmp_path / "plot").write_bytes(BOUNDARY)
    field = client.post(f"{ROUTE}?name=plot", data=BOUNDARY, content_type=claimed).json
    assert field["area_ha"] == pytest.approx(AREA_HA, rel=1e-3)
    assert field["centre"] == pytest.approx(CENTRE, abs=1e-6)
    assert field == read_field(path).to_dict()
    document = client.get("/api/v1/openapi.json").json
    described = document["paths"][ROUTE]["post"]["responses"]["200"]["content"]
    jsonschema.validate(field, described["application/json"]["schema"])


def test_several_large_files_come_as_a_form_and_never_touch_the_disk(client, monkeypatch):
    padded = SENSORS + (b" " * 999 + b"\n") * 600
    body = b"".join(
        b'--cut\r\nContent-Disposition: form-data; name="files"; filename="%s"\r\n\r\n%s\r\n' % file
        for file in ((b"plot.json", BOUNDARY), (b"sensors.csv", padded))
    )
    monkeypatch.delattr(tempfile, "TemporaryFile")
    form = "multipart/form-data; boundary=cut"
    field = client.post(f"{ROUTE}?devices=tracks", data=body + b"--cut--", content_type=form).json
    assert (field["kind"], field["places"]) == ("tracks", 3)
    assert [source["name"] for source in field["sources"]] == ["plot.json", "sensors.csv"]


def test_an_elevation_file_is_added_to_the_field_that_the_page_has(client):
    text = client.post("/_field?field=300x150", data=BOUNDARY).json["field"]
    reply = client.post(f"/_field?field={text}", data=HEIGHTS).json
    assert (reply["field"][:2], reply["elevation"]["assumed_unit"]) == ("F2", "m")
    field = client.post(f"{ROUTE}?field={text}&elevation_unit=ft", data=HEIGHTS).json
    expected_m = GROUND_M * 0.3048, RELIEF_M * 0.3048
    assert (field["ground_m"], field["relief_m"]) == pytest.approx(expected_m, abs=0.01)
    assert "Only heights" in client.post("/_field", data=HEIGHTS).json["error"]


def test_the_page_can_choose_among_rasters_and_insist_on_a_doubted_one(client):
    def post(query, **heights_m):
        place = Affine(0.001, 0, 9.99, 0, -0.001, 45.01)
        files = [
            (io.BytesIO(geotiff(np.full((20, 30), each), place, "EPSG:4326")), f"{name}.tif")
            for name, each in heights_m.items()
        ]
        files.append((io.BytesIO(BOUNDARY), "plot.json"))
        return client.post("/_field", query_string=query, data={"files": files}).json

    layers = post({}, canopy=3.0, dem=200.0)["elevation"]["layers"]
    assert {each["name"]: each["taken"] for each in layers} == {
        "canopy.tif": False,
        "dem.tif": True,
    }
    (other,) = (each["layer"] for each in layers if not each["taken"])
    chosen = post({"elevation_layer": other}, canopy=3.0, dem=200.0)
    assert field_from_text(chosen["field"]).ground_m == pytest.approx(3)
    (retry,) = post({}, canopy=3.0)["retries"]
    assert field_from_text(post(retry["how"], canopy=3.0)["field"]).ground_m == pytest.approx(3)


def test_the_page_is_offered_a_way_to_leave_out_strays(client):
    rows = "".join(f"A,{n},{45 + n / 1e5},{10 + n % 7 / 1e4}\n" for n in range(60))
    reply = client.post("/_field", data=f"collar,time,lat,lon\n{rows}A,60,45.02,10\n").json
    (warning,) = reply["warnings"]
    assert warning["text"] not in reply["sentences"]
    assert warning["offer"]["label"] == "Leave out the stray fix"
    rest = client.post(f"{ROUTE}?field={warning['offer']['changes']['field']}").json
    assert (rest["fixes"], rest["radius_m"] < 50) == (60, True)


def test_parcels_are_listed_and_picked(client):
    (ring,) = json.loads(BOUNDARY)["coordinates"]
    both = {"type": "MultiPolygon", "coordinates": [[ring], [[[x + 0.004, y] for x, y in ring]]]}
    reply = client.post("/_field?parcels=2", data=json.dumps(both)).json
    assert [(each["number"], each["kept"]) for each in reply["parcels"]] == [(1, False), (2, True)]
    assert f"{AREA_HA:.2f} ha" in reply["sentences"][0]


def test_a_grid_needs_its_crs(client):
    refusal = client.post(ROUTE, data=GRID)
    assert (refusal.status_code, "crs" in refusal.json["error"].lower()) == (400, True)
    assert client.post("/_field", data=GRID).json["crs"] is not None
    centre = client.post(f"{ROUTE}?crs=EPSG:32632", data=GRID).json["centre"]
    assert centre == pytest.approx(CENTRE, abs=0.002)
    assert "Did you mean crs?" in client.post(f"{ROUTE}?csr=1", data=GRID).json["error"]


def test_a_body_past_the_limit_is_refused_unread(client):
    class Unreadable(io.BytesIO):
        def readinto(self, *arguments):
            raise AssertionError("The body was read.")

    length = {"CONTENT_LENGTH": str(200_000_000)}
    reply = client.post(ROUTE, input_stream=Unreadable(), environ_overrides=length)
    assert (reply.status_code, "100,000,000 bytes" in reply.json["error"]) == (413, True)


def test_a_get_is_told_to_post(client):
    reply = client.get(ROUTE)
    assert (reply.status_code, "POST" in reply.allow) == (405, True)


@settings(max_examples=60)
@given(
    st.sampled_from([BOUNDARY, SENSORS]), st.integers(0, 90), st.binary(max_size=4), st.booleans()
)
def test_a_mangled_upload_is_never_a_500(client, file, at, junk, as_form):
    claimed = "multipart/form-data; boundary=x" if as_form else None
    reply = client.post(ROUTE, data=file[:at] + junk + file[at + 2 :], content_type=claimed)
    assert reply.status_code == 200 or (reply.status_code, bool(reply.json["error"])) == (400, True)
