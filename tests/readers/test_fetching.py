"""Fetching elevation, from a server on loopback and from a folder."""

import socket

import numpy as np
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local, with_drawn_terrain
from redcap_model import InputError, fetch_elevation, read_field
from redcap_model.exports.maps import field_features, geojson_of, kml_of
from redcap_model.fields import edits
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.field import field_from_text, with_devices
from redcap_model.fields.geometry.zones import Zone
from redcap_model.readers.elevation import copernicus
from redcap_model.readers.elevation.copernicus import FetchError, elevation_source
from redcap_model.readers.reading import read_field_bytes
from redcap_model.summaries.field import field_sentences
from tests.elevation_server import elevation_server, tile
from tests.readers.rasters import warnings_of

NAME = "Copernicus_DSM_COG_10_{}_DEM"


def ramp(lon, lat):
    """Straight across each tile's edge, and across the antimeridian."""
    return 1000 + 700 * ((lon + 0.7) % 1 - 0.7) + 500 * ((lat + 0.7) % 1 - 0.7)


def square(lon, lat):
    return field_from_local((lon, lat), shapely.box(-200, -200, 200, 200))


FIELD = square(11.1, 48.1)
PROBE = field_from_local((11.1, 48.1), positions_m=[(0, 0), (90, 40)])


@pytest.fixture
def server(monkeypatch):
    with elevation_server(ramp, rows=600) as server:
        monkeypatch.setenv("REDCAP_ELEVATION_URL", server.url)
        yield server


def assert_ramp(field, east_m=(-190, 0, 25, 190), north_m=(-190, -20, 0, 190)):
    ground, (east_m, north_m) = ground_of(field.field), np.meshgrid(east_m, north_m)
    true_m = ramp(*ground.to_lon_lat(east_m, north_m))
    assert field.ground_m + ground.elevation_m(east_m, north_m) == pytest.approx(true_m, abs=0.1)


@pytest.mark.parametrize(
    ("lon", "lat", "tiles"),
    [
        (42.1, 40.1, ["N40_00_E042_00"]),
        (-71.2, -33.2, ["S34_00_W072_00"]),
        (15.1, 62.1, ["N62_00_E015_00"]),  # half as many columns
        (0, 0, ["N00_00_E000_00", "N00_00_W001_00", "S01_00_E000_00", "S01_00_W001_00"]),
        (9.1, 50, ["N49_00_E009_00", "N50_00_E009_00"]),  # where the tiles narrow
        (180, -16.9, ["S17_00_E179_00", "S17_00_W180_00"]),
    ],
)
def test_the_ground_comes_from_the_tiles_under_the_field(server, lon, lat, tiles):
    field = fetch_elevation(square(lon, lat))
    assert sorted({path for path, _ in server.requests}) == [
        "/{0}/{0}.tif".format(NAME.format(each)) for each in tiles
    ]
    assert_ramp(field)
    assert (field.field[:2], warnings_of(field)) == ("F4", {})


def test_only_the_window_is_read(server):
    noise_m = np.random.default_rng(0).random((1200, 1200))
    server.tiles[11, 48] = tile(11, 48, lambda lon, lat: 300 + noise_m / 100)
    assert fetch_elevation(FIELD).ground_m == pytest.approx(300, abs=0.02)
    assert all(span.startswith("bytes=") for _, span in server.requests)
    assert server.sent_bytes < len(server.tiles[11, 48]) / 5


def test_the_credit_is_given_and_the_rest_of_the_field_stays(server, tmp_path):
    (tmp_path / "probes.csv").write_text("lat,lon\n48.1,11.1\n48.101,11.102\n,\n48.1,x\n")
    before = read_field(tmp_path / "probes.csv")
    once = fetch_elevation(before, launch="48.11, 11.12")
    said = " ".join(field_sentences(once))
    assert "Left out 1 from probes.csv" in said
    assert (
        "using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space GmbH "
        "2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved"
    ) in said
    assert_ramp(once, *ground_of(once.field).from_lon_lat([11.12], [48.11]))
    assert fetch_elevation(once, launch=(48.11, 11.12)) == once


def test_the_credit_outlasts_edits_and_goes_with_the_terrain(server):
    def is_credited(text):
        return "Copernicus WorldDEM-30 © DLR" in " ".join(field_sentences(field_from_text(text)))

    parcels = shapely.box(-400, -100, -100, 100) | shapely.box(100, -100, 300, 100)
    herd_m = np.random.default_rng(0).normal(0, 90, (5000, 2))  # it fills the text
    text = fetch_elevation(field_from_local((11.1, 48.1), parcels, herd_m, True)).field
    zoned = edits.with_zones(text, [Zone("keep_out", "", shapely.Point(0, 0).buffer(30, 99))])
    assert is_credited(zoned.field)
    assert is_credited(edits.without_zone(zoned.field, 1).field)
    assert is_credited(edits.with_parcels(text, 1).field)
    assert is_credited(with_devices(fetch_elevation(PROBE).field, "tracks").field)
    assert not is_credited(with_drawn_terrain(text, (11.1, 48.1), lambda east, north: 400))


@pytest.mark.parametrize("write", [geojson_of, lambda features: kml_of("", features)])
def test_an_exported_map_has_the_credit_and_reads_back(server, write):
    for field in (FIELD, PROBE):
        written = write(list(field_features(ground_of(fetch_elevation(field).field))))
        assert "Copernicus WorldDEM-30" in written
        back = read_field_bytes([("", written.encode())])
        assert (back.kind, back.zones, warnings_of(back)) == (field.kind, (), {})


def test_a_missing_tile_is_not_sea_level(server):
    server.tiles[12, 48] = None
    for lon in (12.1, 12):
        with pytest.raises(FetchError, match=r"no tile \w+N48_00_E012.*not taken as sea level"):
            fetch_elevation(square(lon, 48.1))
    beside = fetch_elevation(square(11.995, 48.1), launch_m=(900, 0))  # the tile ends after 370 m
    assert set(warnings_of(beside)) == {"tile_missing", "launch_uncovered"}
    assert ground_of(beside.field).terrain.bounds_m[2] < 370
    assert_ramp(beside)


@pytest.mark.parametrize("sound_replies", [0, 1])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("slow", "too slow"),
        ("trickle", "too slow"),
        ("redirect", "never followed"),
        ("error", "HTTP 503"),
        ("whole", "must serve parts"),
        ("shifted", "other than the part"),
        ("cut", "broke off"),
        ("garbage", "not a GeoTIFF|damaged"),
        ("missing", "has no tile|changed a tile"),
    ],
)
def test_a_bad_server_gets_a_clear_message(server, monkeypatch, fault, cause, sound_replies):
    server.tiles[11, 48] = ROUGH
    server.fault, server.sound_replies = fault, sound_replies
    if cause == "too slow":
        monkeypatch.setattr(copernicus, "MAX_FETCH_S", 0.3)
    with pytest.raises(FetchError, match=f"the field is unchanged.*({cause})"):
        fetch_elevation(FIELD)
    assert all("Copernicus" in path for path, _ in server.requests)
    assert len(server.requests) <= sound_replies + 1


ROUGH = tile(11, 48, lambda lon, lat: np.random.default_rng(0).random((300, 300)), rows=300)


@pytest.mark.parametrize(
    ("module", "limit", "value", "cause"),
    [
        (copernicus, "MAX_FETCH_BYTES", 100_000, "more than the limit"),
        (copernicus, "MAX_FETCH_REQUESTS", 1, "more than the limit"),
        (copernicus, "MAX_FETCH_TILES", 0, "spans 1 tiles"),
    ],
)
def test_a_fetch_is_bounded(server, monkeypatch, module, limit, value, cause):
    server.tiles[11, 48] = ROUGH
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(FetchError, match=cause):
        fetch_elevation(FIELD)
    assert len(server.requests) <= 1


def test_a_server_that_is_down_is_told(monkeypatch):
    with socket.socket() as closed:  # it holds the port, and does not listen
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("REDCAP_ELEVATION_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(FetchError, match="cannot be reached"):
            fetch_elevation(FIELD)


def test_a_folder_serves_as_well(tmp_path, monkeypatch):
    name = NAME.format("N48_00_E011_00")
    monkeypatch.setenv("REDCAP_ELEVATION_URL", str(tmp_path))
    with pytest.raises(FetchError, match=f"folder of tiles has no tile {name}"):
        fetch_elevation(FIELD)
    (tmp_path / name).mkdir()
    (tmp_path / name / f"{name}.tif").write_bytes(tile(11, 48, ramp, rows=600))
    assert_ramp(fetch_elevation(FIELD.field))


def test_nothing_is_asked_without_a_request_or_a_place(server, monkeypatch):
    read_field(FIELD)
    with pytest.raises(FetchError, match="no place on Earth"):
        fetch_elevation("300x150")
    monkeypatch.setenv("REDCAP_ELEVATION_URL", "off")
    with pytest.raises(FetchError, match="switched off"):
        fetch_elevation(FIELD)
    assert not server.requests


@pytest.mark.parametrize("address", ["ftp://a.test", "https://u:p@a.test", "https://a.test/?q"])
def test_an_address_that_is_none_is_refused(monkeypatch, address):
    monkeypatch.setenv("REDCAP_ELEVATION_URL", address)
    with pytest.raises(InputError, match="must be off, a folder"):
        elevation_source()
