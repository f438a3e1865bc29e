"""The ground under a flight on the page: fetched or read elevation, the launch, and zones."""

import json

import numpy as np
import pytest
import shapely
from rasterio.transform import Affine

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.field import field_from_text
from tests.field_samples import BOUNDARY
from tests.readers.rasters import geotiff

ASKED = "view=flight&k=3&max_antennas=1"
NAME = "<img src=x onerror=alert(1)>"
MAST = json.dumps({"type": "Point", "coordinates": [10.003, 45.0015]}).encode()


def raster(heights_m):
    """3 km by 2 km around BOUNDARY, with one height for each column of 0.0005°."""
    place = Affine(0.0005, 0, 9.982, 0, -0.0005, 45.011)
    return geotiff(np.tile(heights_m, (40, 1)), place, "EPSG:4326")


def test_a_released_url_gets_its_cautions_and_their_buttons_mend_them(visit, elevation, placed):
    app = visit(f"{ASKED}&field={placed}")
    assert "cautious" not in app.query
    assert app.page.is_visible("#flight-answer .amber")
    assert "reveals the field's place to 127.0.0.1" in app.text("#flight-cautions")
    app.page.click("#export summary")
    assert "This flight has 2 cautions" in app.text("#export .popover")
    app.page.keyboard.press("Escape")

    elevation.fault = "missing"
    try:
        app.press("Fetch elevation")
    finally:
        elevation.fault = None
    assert "The field was not changed" in app.text("#field-problem")
    assert app.query["field"] == placed

    for _ in range(2):
        app.page.locator("#flight-cautions [data-action=edit]").first.click()
        app.settle()
    assert (app.query["flat"], app.query["margin"]) == ("true", "auto")
    assert app.page.is_visible("#flight-answer .good")


@pytest.mark.slow
def test_rasters_are_chosen_and_read_again_for_a_far_launch(visit):
    app = visit(ASKED)
    ground, crop = raster(200 + np.arange(80.0)), raster(np.full(80, 3.0))
    app.choose_files("Choose files", {"plot.json": BOUNDARY, "canopy.tif": crop, "dem.tif": ground})
    assert app.text("#elevation-layer option:checked") == "dem.tif"
    assert field_from_text(app.query["field"]).ground_m == pytest.approx(239.5, abs=0.1)
    app.draw("Draw a keep-out zone", [(100, 60)])

    app.type("launch", "45.001 N, 10.012 E")  # 788 m east of the centre
    kept = ground_of(app.query["field"])
    assert kept.elevation_m(788, 0) == pytest.approx(20, abs=0.5)
    assert len(kept.zones) == 1
    assert app.trace("flight-map", "Launch")["x"] == [pytest.approx(788, abs=1)]
    assert "✓ Airspace" in app.text("#flight-checks")

    before = app.query
    app.type("launch", "10.012, 45.001")
    assert "The latitude comes first" in app.text("#notices")
    assert app.query == before

    app.page.select_option("#elevation-layer", label="canopy.tif")
    assert field_from_text(app.settle().query["field"]).ground_m == pytest.approx(3, abs=0.1)


@pytest.mark.slow
def test_a_refused_raster_can_be_read_in_another_unit(visit, placed):
    app = visit(f"{ASKED}&field={placed}")
    app.choose_files("Choose files", {"dem.tif": raster(20_000 + 100 * np.arange(80.0))})
    assert ("above 9,000 m" in app.text("#field-problem"), app.query["field"]) == (True, placed)
    app.press("Read its heights in cm")
    assert field_from_text(app.query["field"]).ground_m == pytest.approx(239.5, abs=0.1)
    assert (app.page.input_value("#elevation-unit"), app.text("#field-problem")) == ("cm", "")


def test_zones_are_drawn_read_listed_and_removed(visit, placed):
    app = visit(f"{ASKED}&field={placed}&launch_east=-140&launch_north=-90")
    pond = [(-60, -50), (60, -50), (60, 50), (-60, 50)]
    app.draw("Draw a keep-out zone", [pond[index] for index in (0, 2, 1, 3)])
    assert "crosses itself" in app.text("#sketch-bar")
    assert app.query["field"] == placed
    app.page.keyboard.press("Escape")

    app.draw("Draw a keep-out zone", pond, NAME)
    assert app.text("#zone-list span >> nth=0") == f"Z1 Keep out: {NAME}"
    route = app.trace("flight-map", "Route")
    places = [place for place in zip(route["x"], route["y"], strict=True) if None not in place]
    assert shapely.MultiPoint(places).distance(shapely.Polygon(pond)) > 8  # the buffer is 10 m

    app.click_point("flight-map", 0, 0)
    assert f"The launch is in the keep-out zone “{NAME}”" in app.text("#flight-answer")
    assert app.page.is_hidden("#export")
    assert not app.trace("flight-map", "Route")
    assert app.trace("flight-map", "Launch")["x"] == [pytest.approx(0, abs=2)]
    assert "replaced the launch" in app.text("#notices")
    app.press("Undo")
    assert "Holds" in app.text("#flight-answer")

    app.choose_files("Choose a file of keep-out zones", {"mast.json": MAST})
    assert app.text("#zone-count") == "Zones and fences: 2"
    app.press("Remove zone Z1")
    (mast,) = field_from_text(app.query["field"]).zones
    assert mast.centre == pytest.approx((10.003, 45.0015), abs=1e-5)
    assert f"replaced the keep-out zone “{NAME}”" in app.text("#notices")
