"""How far a field's stored terrain reaches, and where it says that it has no heights."""

import numpy as np
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model import InputError
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.edits import with_parcels
from tests.readers.rasters import (
    HEIGHTS,
    PLACE,
    cells,
    geotiff,
    in_frame,
    named,
    slope,
    warnings_of,
)
from tests.readers.samples import EAST, NORTH, TO_DEGREES

WIDE = {"wide.tif": geotiff(*cells(size=50, count=100))}  # 2,500 m to each side


def is_known(field, east_m, north_m):
    ground, place = ground_of(field.field), shapely.points(*in_frame(field, east_m, north_m))
    on_grid = shapely.within(place, shapely.box(*ground.terrain.bounds_m))
    return on_grid & ~shapely.intersects(place, ground.gaps)


def assert_true_ground(field, east_m, north_m):
    assert is_known(field, east_m, north_m)
    kept_m = ground_of(field.field).elevation_m(*in_frame(field, east_m, north_m))
    assert field.ground_m + kept_m == pytest.approx(slope(east_m, north_m), abs=0.1)


def test_a_gate_that_is_chosen_later_is_on_known_ground():
    field = named(WIDE)
    assert field.field.startswith("F2")
    for east_m, north_m in [(-480, 0), (480, 430), (0, -430)]:  # 280 m past the paddock
        assert_true_ground(field, east_m, north_m)


def test_the_terrain_reaches_a_launch_that_is_given():
    lon, lat = TO_DEGREES.transform(EAST - 1800, NORTH + 900)
    for launch in ({"launch": f"{lat}, {lon}"}, {"launch": (lat, lon)}, {"launch_m": (-1800, 900)}):
        field = named(WIDE, **launch)
        assert_true_ground(field, -1800, 900)
        assert (field.field[:2], warnings_of(field)) == ("F2", {})


@pytest.mark.parametrize(("east_m", "cause"), [(3000, "no height there"), (9000, "than 5 km")])
def test_a_launch_past_the_file_or_the_reach_gets_a_warning(east_m, cause):
    field = named(WIDE, launch_m=(east_m, 0))
    assert cause in warnings_of(field)["launch_uncovered"]
    assert_true_ground(field, 0, 0)


@pytest.mark.parametrize("launch", ["the gate", (95, 15), (np.nan, 50), (1, 2, 3)])
def test_a_launch_that_is_no_place_is_refused(launch):
    with pytest.raises(InputError, match=r"^launch="):
        named(WIDE, launch=launch)


@pytest.mark.parametrize("turn_deg", [0, 3, 25])
def test_a_whole_file_that_ends_near_the_field_leaves_no_gaps(turn_deg):
    field = named({"a.tif": geotiff(*cells(count=28, turn_deg=turn_deg))})
    assert field.field.startswith("F2")
    assert not is_known(field, 0, 350)


@pytest.mark.parametrize(("size", "turn_deg"), [(20, 0), (4, 30)])
def test_gaps_in_the_field_and_beside_it_are_kept(size, turn_deg):
    holes = shapely.union_all(
        [shapely.box(-150, -100, -60, -20), shapely.Point(290, 60).buffer(50)]
    )

    def holed(east_m, north_m):
        return np.where(shapely.contains_xy(holes, east_m, north_m), np.nan, slope(east_m, north_m))

    field = named({"a.tif": geotiff(*cells(32633, size, 1200 // size, turn_deg, ground=holed))})
    east_m, north_m = np.mgrid[-350:350:7, -250:250:7]
    known = is_known(field, east_m, north_m)
    assert not known[shapely.contains_xy(holes.buffer(-size), east_m, north_m)].any()
    assert known[~shapely.contains_xy(holes.buffer(size + 3), east_m, north_m)].all()


def test_a_file_that_is_clipped_to_the_field_knows_only_the_field():
    heights = np.full(HEIGHTS.shape, np.nan)
    heights[12:28, 10:30] = HEIGHTS[12:28, 10:30]
    heights[12:20, 17:23] = np.nan  # a yard, open to the north
    field = named({"a.tif": geotiff(heights, PLACE)})
    east_m, north_m = np.array([[0, 100], [0, 250], [-300, 0], [-150, 100], [0, -100]]).T
    assert is_known(field, east_m, north_m).tolist() == [False, False, False, True, True]


def test_the_specks_of_a_lidar_survey_are_bridged():
    heights, place = cells(size=2, count=300)
    heights[np.random.default_rng(0).random(heights.shape) < 0.1] = np.nan
    assert named({"a.tif": geotiff(heights, place)}).field.startswith("F2")


def test_a_parcel_keeps_the_gaps_of_its_farm():
    parcels = shapely.box(-400, 0, -100, 200) | shapely.box(100, 0, 300, 200)
    farm = field_from_local((15, 50), parcels, elevation=slope, gaps=shapely.box(150, 50, 210, 90))
    ground = ground_of(with_parcels(farm.field, 2).field)
    assert ground.gaps.bounds == pytest.approx((-50, -50, 10, -10), abs=0.5)


def test_a_parcel_bounds_its_heights_from_its_own_centre():
    def bumps(east_m, north_m):  # too fine for the farm's grid, with a pit at the parcel's centre
        return 300 + sum(
            by_m * np.exp(-((east_m - at_m) ** 2 + (north_m - 100) ** 2) / 50)
            for at_m, by_m in ((900, -6), (960, 6))
        )

    parcels = shapely.box(-1000, 0, -700, 200) | shapely.box(800, 0, 1000, 200)
    farm = field_from_local((15, 50), parcels, elevation=bumps)
    ground = ground_of(with_parcels(farm.field, 2).field)
    true_m = bumps(960, 100) - bumps(900, 100)
    assert true_m - ground.elevation_m(60, 0) <= ground.terrain.above_m
