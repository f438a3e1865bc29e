"""A text with terrain is a stored format too."""

import zlib

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.drawn_fields import field_from_local
from benchmarks.fields import herd, ragged_boundary
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.examples import EXAMPLES
from redcap_model.fields.field import field_from_text, with_devices
from redcap_model.inputs.spec import InputError
from redcap_model.summaries.field import field_sentences
from tests.fields.test_text import LINK_CHARS

# A boundary of 300 by 150 m on the plane 250 + 0.1·east − 0.04·north.
PLANE = (
    "F2GOAAAAA1pN89AAAADuayggAABEqiQACDDx0dIlpMJFG277cAG3Ay4QBABtv41gGj8dIMAAPQmADhS2hcgBqoAXCAVI"
    "CnAVICpAVICnAVICpAVICnAVICpAVICpAU4CpAVICpAU4CpAVICpAU4CpAiXV1dbq6uBCq6ur1dXUCJdXV6urq4EKr09"
    "XV1dQIl6urq1tbgQq3V1dOrrAiXq6urV1eBC1dXVq6usCJurq6dXV4ELV1dWrq6wISurq6dXV0BEdXV1aurqwISurq6d"
    "XV0BEdXV1aurqwISurq6dXV0BEdXV1aurqwe52b7000"
)
# Four fixes on the saddle −20 + east·north/200.
SADDLE = (
    "F2GPAAAAB0OqOEAAAACm5JwJAAnGd0dAMp-QJwUEPhf7nY_JqNYC-8beQAAL9qAJotosgAkAwHfQvIvIu4vIvIvIvIvI"
    "u4vIvIvIvIu4vIvIvIvIvIu4vIvIrfn3X33n3nnn33nnn3n33X3grv3n3nn3n3n3nn3n3n3nn3nwrfn3nn3nn3n3nn3n"
    "3nn3nn3grv3n33X33nnn33nnn33X33nwrfnn3n3nniB5554geeefefeeCt-fdfeffeeeffeeeffefdfeCu_efefeefef"
    "eefefeefefefCt-efefeefefeefefeefefeeCu_feeeffeeeffeeeffeeeffCt-eeIHnnniB5554geeeeIHnngrv33nn"
    "n33nnn33nnn33nnn3wrfnn3n3nn3n3nn3n3nn3n3ngrfnn3n3nn3n3nn3n3nn3n3ngrv33nnn33nnn33nnn33nnn3wrf"
    "nniB5554geeeeIHnnniB554K79955599555995559955598K35595955959559595595954K79595955959559595595"
    "958K35919599555995559959194K355959554geeeeIHnnn3n3ngrv3n33X33nnn33nnn33X33nwrfn3nn3nn3n3nn3n"
    "3nn3nn3grv3n3nn3n3n3nn3n3n3nn3nwrfn3X33n3nnn33nnn3n33X3g79d90eef"
)
EAST_M, NORTH_M = np.meshgrid([-75, -31, 0, 64], [-80, 0, 17, 85])


def test_a_frozen_plane_opens():
    field, ground = field_from_text(PLANE), ground_of(PLANE)
    assert ground.boundary.equals(shapely.box(-150, -75, 150, 75))
    assert (field.centre, field.ground_m, field.relief_m) == ((179.999, -40), 250, 36)
    heights_m = ground.elevation_m(EAST_M, NORTH_M)
    assert heights_m == pytest.approx(0.1 * EAST_M - 0.04 * NORTH_M, abs=0.011)
    assert zlib.crc32(np.rint(ground.terrain.heights_m * 100).astype("<i4").tobytes()) == 1414470145


def test_a_frozen_saddle_opens_and_keeps_its_terrain_as_fixed_devices():
    field, ground = field_from_text(SADDLE), ground_of(SADDLE)
    assert (field.kind, field.fixes, field.ground_m) == ("tracks", 4, -20)
    assert ground.elevation_m(EAST_M, NORTH_M) == pytest.approx(EAST_M * NORTH_M / 200, abs=0.011)
    terrain = ground.terrain
    assert (terrain.step_m, terrain.above_m, terrain.below_m, terrain.rms_error_m) == (
        7.59,
        0.01,
        0.01,
        0.01,
    )
    fixed = with_devices(SADDLE, "fixed")
    assert fixed.devices == 3
    assert (ground_of(fixed.field).terrain.heights_m == terrain.heights_m).all()


def test_the_sentences_say_how_coarse_it_is_and_that_trees_count():
    said = " ".join(field_sentences(field_from_text(EXAMPLES["hills"].values["field"])))
    assert all(words in said for words in ("38 fixed", "on a grid of 7.83 m", "includes trees"))


def test_a_large_field_shares_the_link_with_its_terrain():
    def hills(east_m, north_m):
        return 500 + 60 * np.sin(east_m / 300) * np.cos(north_m / 200)

    boundary, fixes_m = ragged_boundary(3000, 1000), herd(5000, 400)
    field = field_from_local((15, 50), boundary, fixes_m, tracks=True, elevation=hills)
    ground = ground_of(field.field)
    assert (len(field.field) <= 6000, field.fixes) == (True, 5000)
    assert field.relief_m == pytest.approx(120, abs=0.05)
    east_m, north_m = ground.from_lon_lat(15, 50)
    kept_m = field.ground_m + ground.elevation_m(fixes_m[:, 0] + east_m, fixes_m[:, 1] + north_m)
    errors_m = hills(*fixes_m.T) - kept_m
    assert -1 < -ground.terrain.below_m <= errors_m.min() < errors_m.max() <= ground.terrain.above_m


@settings(max_examples=150)
@given(st.sampled_from([PLANE, SADDLE]), st.integers(2, 400), st.text(LINK_CHARS, max_size=3))
def test_a_forged_text_gives_finite_ground_or_a_clear_error(text, at, piece):
    at = 2 + at % (len(text) - 10)
    body = text[:at] + piece + text[at + len(piece) : -8]
    forged = f"{body}{zlib.crc32(body.encode()):08x}"
    try:
        field = field_from_text(forged)
    except InputError:
        return
    assert np.isfinite(ground_of(forged).elevation_m(EAST_M, NORTH_M)).all()
    assert field_sentences(field)


@pytest.mark.parametrize("height_m", [np.nan, 10_000])
def test_drawn_heights_must_be_those_of_land(height_m):
    with pytest.raises(InputError, match="Elevations must be"):
        field_from_local((15, 50), positions_m=[[0, 0]], elevation=lambda east, north: height_m)
