"""Flights over terrain that was read from a file, walked against the ground that it was made of."""

import json

import numpy as np
import pytest
import shapely
from rasterio.transform import Affine

from redcap_model import Scenario, export_flight
from redcap_model.flights.planner import find_flight
from tests.marks import slow
from tests.readers.rasters import geotiff
from tests.readers.samples import read

from . import walking
from .worlds import CENTRE, PROJECTION, U_SHAPE, request_of

BOX = shapely.box(-200, -150, 200, 150)
SCENARIO = Scenario(k=20, p_md=0.05, confidence=0.9, trials=500)
_CELL_M = 10


def true_ground_m(east_m, north_m):
    """A slope, with a hill between the arms of the U and a ridge west of the box."""
    hill_m = 130 * np.exp(-(east_m**2 + (north_m - 150) ** 2) / 110**2)
    return 400 + 0.02 * east_m + hill_m + 60 * np.exp(-((east_m + 700) ** 2) / 120**2)


def files(boundary, covered):
    """The boundary, and an elevation file that has heights only within an area."""
    west, south, east, north = covered.bounds
    places_m = np.meshgrid(
        np.arange(west, east, _CELL_M) + _CELL_M / 2,
        np.arange(north, south, -_CELL_M) - _CELL_M / 2,
    )
    heights_m = np.where(shapely.contains_xy(covered, *places_m), true_ground_m(*places_m), -9999)
    transform = Affine(_CELL_M, 0, west, 0, -_CELL_M, north)
    degrees = shapely.transform(boundary, lambda m: np.column_stack(PROJECTION(*m.T, inverse=True)))
    raster = geotiff(heights_m, transform, PROJECTION.srs, nodata=-9999)
    return json.dumps(shapely.geometry.mapping(degrees)), raster


def flown(field, **keys):
    """The cautions' codes, and the route in the exported mission."""
    flight = find_flight(request_of(field, SCENARIO, **keys)).flight
    assert flight.checks[-1].holds
    route_m = walking.route_in("px4", export_flight(flight, "px4"))
    return {caution.code for caution in flight.cautions}, route_m


def assert_within_limits(route_m):
    above_m = walking.heights_m(true_ground_m, route_m[0], walking.along(route_m))
    assert 30 <= above_m.min() <= above_m.max() <= 120


def test_a_route_goes_round_a_gap_beside_the_field():
    covered = U_SHAPE.buffer(20, join_style="mitre")
    field = read(*files(U_SHAPE, covered))
    codes, route_m = flown(field, launch_east=-320, launch_north=200, stops=3)
    assert covered.contains(walking.track_of(route_m))
    assert_within_limits(route_m)
    assert "unknown_ground" not in codes
    assert "return_path" in codes  # as the straight way does cross the gap


@pytest.mark.parametrize(
    ("outside_m", "is_told"), [(200, False), slow(1000, True), slow(1000, False)]
)
def test_a_gate_that_the_file_covers_is_never_refused(outside_m, is_told):
    """A field that is read without its launch keeps too little terrain for a far one."""
    gate_m = (-200 - outside_m, 0)
    lon, lat = PROJECTION(*gate_m, inverse=True)
    launch = f"{lat:.7f}, {lon:.7f}"
    field = read(
        *files(BOX, shapely.box(-1500, -600, 700, 600)), launch=launch if is_told else None
    )
    codes, route_m = flown(field, launch=launch, stops=1)
    assert field.centre == pytest.approx(CENTRE)
    assert route_m[0, :2] == pytest.approx(gate_m, abs=0.1)
    assert "leaves_field" in codes
    assert ("unknown_ground" in codes) == (outside_m == 1000 and not is_told)
    if "unknown_ground" not in codes:
        assert_within_limits(route_m)
