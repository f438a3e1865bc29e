"""Several rasters under one field: which is the ground, and how they are joined."""

import numpy as np
import pytest
from rasterio.transform import Affine

from redcap_model import InputError
from redcap_model.readers.elevation.choice import DoubtfulRasterError
from redcap_model.readers.elevation.values import Content, naming_of
from redcap_model.summaries.field import field_sentences
from tests.readers.rasters import (
    FOOT_M,
    GROUND_M,
    HEIGHTS,
    PLACE,
    RELIEF_M,
    SLOPE,
    assert_slope,
    cells,
    geotiff,
    named,
    slope,
    warnings_of,
)
from tests.readers.samples import zipped


def trees(east_m, north_m):
    return 0.25 + 18 * ((east_m > 60) & (north_m > 0))


CANOPY = geotiff(*cells(size=16, count=50, ground=trees))  # finer than the terrain
SURFACE = geotiff(*cells(size=10, count=80, ground=lambda *at: slope(*at) + trees(*at)))
NDVI = geotiff(0.5 + 0.3 * np.sin(HEIGHTS), PLACE)
ANGLES = geotiff(4 + np.cos(HEIGHTS / 9), PLACE)
SHADE = geotiff(180 + 20 * np.sin(HEIGHTS), PLACE)
PHOTO = geotiff([HEIGHTS % 256] * 3, PLACE, dtype="uint8", photometric="RGB")


def taken(field):
    return [source.name for source in field.sources if source.layer and source.taken]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("Farm_DTM_1m.tif", Content.TERRAIN),
        ("dgm1_32_680_5346.tif", Content.TERRAIN),
        ("north_slope_dtm.tif", Content.TERRAIN),
        ("Tree Farm DEM.tif", Content.ELEVATION),
        ("Copernicus_DSM_COG_10_N40_00_E042_00_DEM.tif", Content.SURFACE),
        ("ASTGTMV003_N48E011_num.tif", Content.OTHER),
        ("dtm_slope.tif", Content.OTHER),
        ("hillshade_dem.tif", Content.OTHER),
        ("nDSM.tif", Content.OTHER),
        ("CanopyHeight.tif", Content.OTHER),
        ("dsm_minus_dtm_chm.tif", Content.OTHER),
        ("heights.tif", Content.UNNAMED),
        ("academy.tif", Content.UNNAMED),
    ],
)
def test_a_name_tells_what_a_raster_holds(name, content):
    assert naming_of("", "", name, "").content == content


@pytest.mark.parametrize("is_zipped", [False, True])
def test_the_terrain_is_taken_from_a_whole_survey(is_zipped):
    files = {"chm.tif": CANOPY, "dsm.tif": SURFACE, "a_ndvi.tif": NDVI, "dtm_slope.tif": ANGLES}
    files |= {"hillshade.tif": SHADE, "ortho.tif": PHOTO, "z_dtm.tif": SLOPE}
    field = named({"survey.zip": zipped(files)} if is_zipped else files)
    assert_slope(field)
    assert (taken(field), warnings_of(field)) == (["z_dtm.tif"], {})
    said = " ".join(field_sentences(field))
    assert "By its name it holds the bare ground" in said
    assert "rises up to 18 m above z_dtm.tif" in said
    assert "height of plants or buildings. To take it, choose elevation_layer=2." in said


@pytest.mark.parametrize("other", [CANOPY, NDVI, ANGLES, SHADE], ids=range(4))
def test_without_names_the_values_decide_and_a_warning_says_so(other):
    field = named({"a.tif": other, "b.tif": SLOPE})
    assert_slope(field)
    assert "elevation_layer=1" in warnings_of(field)["layers_differ"]


def test_folders_and_bands_have_names_too():
    assert_slope(named({"a.zip": zipped({"CHM/t1.tif": CANOPY, "DTM/t1.tif": SLOPE})}))
    names = {"descriptions": ["canopy height", "elevation"]}
    field = named({"a.tif": geotiff([HEIGHTS % 7, HEIGHTS], PLACE, bands=names)})
    assert_slope(field)
    assert taken(field) == ["a.tif, band 2 (elevation)"]


@pytest.mark.parametrize("choice", [1, "DSM"])
def test_the_user_may_choose(choice):
    field = named({"dtm.tif": SLOPE, "dsm.tif": SURFACE}, elevation_layer=choice)
    assert (taken(field), field.ground_m) == (["dsm.tif"], GROUND_M + 0.25)
    assert field.relief_m > RELIEF_M + 10


@pytest.mark.parametrize("choice", ["3", "lidar", "0"])
def test_a_choice_that_is_none_lists_those_that_are(choice):
    with pytest.raises(InputError, match=r"Give 1 for dsm\.tif; 2 for dtm\.tif"):
        named({"dtm.tif": SLOPE, "dsm.tif": SURFACE}, elevation_layer=choice)


def test_a_canopy_alone_is_no_ground_unless_the_user_insists():
    with pytest.raises(DoubtfulRasterError, match=r"^chm\.tif: .*plants") as refusal:
        named({"chm.tif": CANOPY})
    assert named({"chm.tif": CANOPY}, elevation_layer=refusal.value.layer).ground_m == 0.25
    packed = named({"a.zip": zipped({"chm.tif": CANOPY, "ndvi.tif": NDVI})})
    assert (packed.ground_m, list(warnings_of(packed))) == (None, ["layer_refused"])
    far = geotiff(*cells(shift=(9000, 0)))
    with pytest.raises(InputError, match=r"^dtm\.tif: It does not cover"):
        named({"chm.tif": CANOPY, "dtm.tif": far})


@pytest.mark.parametrize(("file", "word"), [(CANOPY, "plants"), (NDVI, "NDVI")], ids=range(2))
def test_an_unnamed_canopy_or_index_alone_gets_a_warning(file, word):
    assert word in warnings_of(named({"a.tif": file}))["layer_doubtful"]


def test_a_hill_may_be_called_a_slope():
    field = named({"north_slope.tif": SLOPE})
    assert_slope(field)
    assert not warnings_of(field)


@pytest.mark.parametrize("offset_m", [47, -3])
def test_files_on_two_datums_are_levelled_on_their_overlap(offset_m):
    heights, place = cells(size=10, count=80)
    field = named({"fine.tif": geotiff(heights[:, :45] + offset_m, place), "wide.tif": SLOPE})
    assert_slope(field)
    assert f"{abs(offset_m)}.0 m" in warnings_of(field)["datum_seam"]


def test_tiles_that_only_meet_are_levelled_too():
    north = geotiff(HEIGHTS[:17] + 30, PLACE)
    south = geotiff(HEIGHTS[17:], PLACE @ Affine.translation(0, 17))
    field = named({"n.tif": north, "s.tif": south})
    assert_slope(field)
    assert "30.0 m" in warnings_of(field)["datum_seam"]


def test_a_tile_in_another_unit_is_not_joined():
    west = geotiff(HEIGHTS[:, :20], PLACE)
    east = geotiff(HEIGHTS[:, 20:] / FOOT_M, PLACE @ Affine.translation(20, 0))
    with pytest.raises(InputError, match=r"covers only [45].% .* disagree.*another unit"):
        named({"w.tif": west, "e.tif": east})


def test_four_tiles_of_steep_hills_raise_no_alarm():
    heights, place = cells(ground=lambda e, n: 500 + 30 * np.sin(e / 90 + 1) * np.cos(n / 130))
    halves = slice(0, 20), slice(20, 40)
    field = named(
        {
            f"{rows.start}_{columns.start}.tif": geotiff(
                heights[rows, columns], place @ Affine.translation(columns.start, rows.start)
            )
            for rows in halves
            for columns in halves
        }
    )
    assert field.ground_m == pytest.approx(500 + 30 * np.sin(1), abs=0.3)
    assert (len(taken(field)), warnings_of(field), field.field[:2]) == (4, {}, "F2")


@pytest.mark.parametrize(
    ("name", "descriptions", "other"),
    [
        ("stack.tif", ("DEM", "Easting"), 490_000 + 9 * HEIGHTS),
        ("stack.tif", ("", ""), 490_000 + 9 * HEIGHTS),
        ("farm_dtm.tif", ("elevation", "quality"), 500 + np.sin(HEIGHTS)),
    ],
)
def test_another_band_neither_spoils_nor_replaces_the_ground(name, descriptions, other):
    field = named({name: geotiff([HEIGHTS, other], PLACE, bands={"descriptions": descriptions})})
    assert_slope(field)
    assert [source.taken for source in field.sources if source.layer] == [True, False]


def test_a_fault_in_the_band_of_heights_is_not_covered_by_another():
    stack = geotiff([HEIGHTS, 100 * HEIGHTS], PLACE, bands={"descriptions": ("quality", "DEM")})
    with pytest.raises(InputError, match="elevation_unit=cm"):
        named({"stack.tif": stack})
