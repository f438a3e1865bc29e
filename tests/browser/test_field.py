"""A field on the page: its files, parcels and warnings, its terrain and the background map."""

import json
import math
import re

import pytest

from redcap_model import read_field
from redcap_model.fields.field import field_from_text
from tests.field_samples import BOUNDARY, CENTRE, GRID, SENSORS

ASKED = "view=flight&k=5&max_antennas=1"
NAME = "<img src=x onerror=alert(1)>"


def parcels(*names):
    """Squares of 0.001° in a row, with a gap between them."""

    def parcel(index, name):
        west, east = 10 + 0.0015 * index, 10.001 + 0.0015 * index
        ring = [[west, 45], [east, 45], [east, 45.001], [west, 45.001], [west, 45]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}

    features = [parcel(index, name) for index, name in enumerate(names)]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def herd():
    """Three collars: 200 fixes within about 100 m, and two that are kilometres off."""
    fixes = [(45 + 5e-5 * (i % 20), 10 + 1e-4 * (i // 20)) for i in range(200)]
    fixes += [(45.012, 10.001), (45.001, 10.018)]
    rows = (f"cow {i % 3},{lat:.5f},{lon:.5f}\n" for i, (lat, lon) in enumerate(fixes))
    return ("collar,lat,lon\n" + "".join(rows)).encode()


def ridge():
    """An ASCII grid in degrees over BOUNDARY, with a ridge 60 high that runs north."""
    row = " ".join(f"{100 + 60 * math.exp(-(((i - 58) / 4) ** 2)):.1f}" for i in range(100))
    header = "ncols 100\nnrows 60\nxllcorner 9.997\nyllcorner 44.998\ncellsize 0.0001\n"
    return (header + f"{row}\n" * 60).encode()


@pytest.mark.slow
def test_what_was_read_is_shown_and_a_refusal_keeps_the_field(visit):
    app = visit(ASKED)
    app.page.set_input_files(
        "input[type=file]", {"name": f"{NAME}.csv", "mimeType": "text/csv", "buffer": SENSORS}
    )
    app.page.wait_for_selector("#field-card[data-kind=fixed]")
    app.page.click("text=What was read")
    assert all(part in app.settle().text("#field-read") for part in (NAME, "Latitude"))
    assert "row 4" in app.text(".page")
    assert app.page.is_hidden("#entry-k")
    app.page.get_by_role("button", name="Treat as animals").click()
    app.page.wait_for_selector("#field-card[data-kind=tracks]")
    before = app.query

    app.drop({"grid.csv": GRID})
    assert "CRS" in app.text("#field-problem")
    assert app.query == before
    app.page.fill("#field-crs", "EPSG:32632")
    app.page.press("#field-crs", "Enter")
    app.page.wait_for_selector("#field-read >> text=UTM zone 32N")
    assert app.query["field"] != before["field"]
    assert app.page.is_hidden("#ask-crs")
    app.press("Explore", role="link")
    assert "does not use the URL's field" in app.text("#unused-keys")


@pytest.mark.slow
def test_strays_are_left_out_and_parcels_picked(visit):
    app = visit(ASKED)
    app.drop({"herd.csv": herd()})
    assert field_from_text(app.query["field"]).radius_m > 500
    assert (app.query["k"], "3 animals" in app.text("#field-summary")) == ("3", True)
    app.page.click("#field-warnings button")
    assert field_from_text(app.settle().query["field"]).radius_m < 100
    assert not app.page.locator("#field-warnings button").count()

    app.drop({"herd.csv": herd()})
    app.drop({"farm.geojson": parcels("North", NAME, "South")})
    assert not app.page.locator("#field-warnings button").count()
    assert app.page.locator(".over-map b").all_inner_texts() == ["1", "2", "3"]
    app.press("Tick no parcel")
    app.page.get_by_label(NAME).check()
    with app.page.expect_response("**/_field?*"):
        app.press("Use these parcels")
    assert field_from_text(app.settle().query["field"]).centre == pytest.approx(
        (10.002, 45.0005), abs=1e-5
    )
    assert app.text("#parcel-count") == "Parcels: 1 of 3"


@pytest.mark.slow
def test_an_elevation_file_joins_the_field_and_the_ground_is_shown(visit):
    app = visit(ASKED)
    app.drop({"plot.geojson": BOUNDARY})
    app.page.click("summary >> text=Link budget")
    assert app.page.is_hidden("#card-flight-path")
    app.drop({"ridge.asc": ridge()})
    assert field_from_text(app.query["field"]).relief_m == pytest.approx(60, abs=1)
    assert re.search(r"rises (59|60|61)\sm", app.text("#field-summary"))
    heights_m = app.plot("flight-map", "plot.data.find(t => t.type === 'contour').z.flat()")
    assert max(heights_m) - min(heights_m) == pytest.approx(60, abs=2)
    assert app.page.is_visible("#card-flight-path")
    with app.page.expect_response("**/_field?*"):
        app.page.select_option("#elevation-unit", "ft")
    assert field_from_text(app.settle().query["field"]).relief_m == pytest.approx(18.3, abs=0.5)
    app.page.click("text=Crop, weather")
    app.choose("crop", "orchard")
    path = {name: app.trace("flight-path", name)["y"] for name in ("Ground", "Canopy")}
    assert path["Canopy"] == pytest.approx([ground_m + 4 for ground_m in path["Ground"]], abs=0.02)
    assert "Canopy" in app.text("#flight-budgets")


def test_the_background_map_is_fetched_only_when_asked_for(visit, server, tiles, tmp_path):
    (path := tmp_path / "plot.geojson").write_bytes(BOUNDARY)
    app = visit(f"{ASKED}&field={read_field(path).field}")
    assert tiles.asked == []
    assert f"127.0.0.1:{tiles.server_port} where this field is" in app.text("#tile-caveat")
    link = app.page.get_by_role("link", name="Open in a map").get_attribute("href")
    assert "mlat=45.001000&mlon=10.002000" in link

    before = app.page.url
    app.origins += (tiles.url,)
    app.press("Background map")
    images = "[...document.querySelectorAll('.under-map img')]"
    app.page.wait_for_function(f"() => {images}.every((image) => image.naturalWidth)")
    assert {referrer for _, referrer in tiles.asked} == {server.url}
    assert (app.text("#tile-credit"), app.page.url) == ("Test <tiles>", before)

    # The field's centre is where the slippy-map formulas put it in its tile.
    count = 2 ** (zoom := int(tiles.asked[0][0].split("/")[1]))
    lon, lat = CENTRE[0], math.radians(CENTRE[1])
    x = count * (lon + 180) / 360
    y = count * (1 - math.log(math.tan(lat) + 1 / math.cos(lat)) / math.pi) / 2
    centre_px = app.position("flight-map", 0, 0)
    box = app.page.locator(f"img[src$='/{zoom}/{int(x)}/{int(y)}.png']").bounding_box()
    in_tile_px = [box["x"] + x % 1 * box["width"], box["y"] + y % 1 * box["height"]]
    assert in_tile_px == pytest.approx(centre_px, abs=1.5)
    assert box["width"] == pytest.approx(box["height"], abs=3)

    app.press("Background map")
    assert not app.page.locator(".under-map img, #tile-credit").count()
