"""A field's text is a stored format: links that hold one must open for ever."""

import re
import zlib

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.drawn_fields import field_from_local
from benchmarks.fields import herd, power_changes_db, ragged_boundary
from redcap_model.fields.codec.decoding import ground_of, is_field_text
from redcap_model.fields.field import field_from_text, with_devices
from redcap_model.inputs.spec import InputError

WITH_HOLE = "F1GOAAAAA1pN89AAAADuayggAABEXAQACDDx0dIraZgiKNt324ANuBlwgCADbc23fc5CAIAsjj4A8929e354e"
TRACKS = "F1GPAAAAA1pN89AAAADuaygkACcZ3R0Ayn5AnBQQ-F_udj8mo86d10d33"
FIXED_IN_BOX = "F1GFiAAAANaTfQAAAADuayiAAAw1EADInPUNQDQJaTCRfH_zwAXoKQIAQAXnkCcFBD4X-52P8cab42278"
FROZEN = [WITH_HOLE, TRACKS, FIXED_IN_BOX]
LINK_CHARS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"

centres = st.tuples(st.floats(-180, 180), st.floats(-70, 70))


def in_drawn_frame(ground, centre, points_m):
    drawn = ground_of(field_from_local(centre, positions_m=[[0, 0]]).field)
    return np.column_stack(drawn.from_lon_lat(*ground.to_lon_lat(*points_m.T)))


def test_a_frozen_boundary_opens():
    expected = shapely.box(-150, -75, 150, 75).difference(shapely.box(0, 0, 20, 10))
    field = field_from_text(WITH_HOLE)
    assert ground_of(WITH_HOLE).boundary.equals(expected)
    assert (field.kind, field.area_ha, field.radius_m) == ("boundary", 4.48, 167.71)
    assert field.centre == (179.999, -40)


@pytest.mark.parametrize(
    ("text", "kind", "weights", "area_ha"),
    [(TRACKS, "tracks", [1, 2, 1], None), (FIXED_IN_BOX, "fixed", [1, 1, 1], 0.8)],
)
def test_frozen_positions_open(text, kind, weights, area_ha):
    ground = ground_of(text)
    assert ground.positions_m.tolist() == [[-30, -40], [10, 0], [30, 40]]
    assert (ground.kind, ground.weights.tolist()) == (kind, weights)
    assert field_from_text(text).area_ha == area_ha


@pytest.mark.parametrize(
    "text", ["300x150", "300 x 150", "300×150", "300X150m", " 300,0 m x 150 m"]
)
def test_a_rectangle_is_in_metres(text):
    field = field_from_text(text)
    assert (field.field, field.area_ha, field.centre) == ("300x150", 4.5, None)
    assert ground_of(text).boundary.bounds == (-150, -75, 150, 75)
    assert is_field_text(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0x150", "sides must be"),
        ("", "is not a field"),
        (__file__, "is not a field"),
        (WITH_HOLE[:-1], "cut short"),
        ("F5" + WITH_HOLE[2:], "later version"),
        ("F1" + "A" * 6600, "6,600 characters"),
    ],
    ids=["flat", "empty", "path", "cut", "later", "long"],
)
def test_a_bad_text_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        ground_of(text)


def test_a_text_that_a_mail_program_wrapped_opens():
    assert field_from_text(f" {TRACKS[:30]}\r\n{TRACKS[30:]}\n").field == TRACKS


def test_the_frame_is_metres_east_and_north():
    ground = ground_of(field_from_local((0, 0), positions_m=[[0, 0]]).field)
    # At the equator of WGS 84 a degree is 111,319.49 m east and 110,574.28 m north.
    east_m, north_m = ground.from_lon_lat([0.01, 0], [0, 0.01])
    assert east_m == pytest.approx([1113.1949, 0], abs=1e-3)
    assert north_m == pytest.approx([0, 1105.7428], abs=1e-3)
    assert ground.to_lon_lat(1113.1949, 0) == pytest.approx((0.01, 0), abs=1e-8)


@settings(max_examples=40)
@given(centres, st.integers(1, 600), st.floats(1, 3000), st.integers(0, 999))
def test_positions_come_back_within_a_decimetre(centre, count, spread_m, seed):
    drawn_m = np.random.default_rng(seed).uniform(-spread_m, spread_m, (count, 2))
    text = field_from_local(centre, positions_m=drawn_m).field
    ground = ground_of(text)
    back_m = in_drawn_frame(ground, centre, ground.positions_m)
    assert re.fullmatch(r"[A-Za-z0-9][\w-]*[A-Za-z0-9]", text, re.ASCII)
    assert ground.weights.sum() == count
    assert np.linalg.norm(drawn_m[:, None] - back_m, axis=2).min(axis=1).max() < 0.1


@settings(max_examples=40)
@given(centres, st.integers(1, 12), st.integers(0, 999))
def test_a_boundary_comes_back_within_a_decimetre(centre, count, seed):
    discs = shapely.points(np.random.default_rng(seed).uniform(-300, 300, (count, 2)))
    drawn = shapely.union_all(shapely.buffer(discs, 80)) - shapely.buffer(discs[0], 20)
    field = field_from_local(centre, drawn)
    ground = ground_of(field.field)
    back = shapely.transform(ground.boundary, lambda xy: in_drawn_frame(ground, centre, xy))
    assert field.area_ha == pytest.approx(drawn.area / 1e4, rel=1e-5)
    assert back.symmetric_difference(drawn).area < 0.1 * drawn.length


@given(st.sampled_from(FROZEN), st.integers(0, 56), st.text(max_size=2))
def test_a_mangled_text_is_refused(text, at, typed):
    mangled = text[:at] + typed + text[at + 1 :]
    if "".join(mangled.split()) != text:
        with pytest.raises(InputError):
            ground_of(mangled)


@settings(max_examples=500)
@given(st.sampled_from(FROZEN), st.integers(2, 75), st.text(LINK_CHARS, min_size=1, max_size=3))
def test_damage_under_a_right_checksum_gives_a_sound_field_or_an_error(text, at, typed):
    body = text[:-8][:at] + typed + text[:-8][at + len(typed) :]
    try:
        field = field_from_text(f"{body}{zlib.crc32(body.encode()):08x}")
    except InputError as error:
        assert "damaged" in str(error)  # noqa: PT017
    else:
        ground = ground_of(field.field)
        assert ground.boundary is None or ground.boundary.is_valid
        assert (ground.weights >= 1).all()


def test_large_fields_fit_the_link_and_say_how():
    random = np.random.default_rng(1)
    angles = np.linspace(0, 2 * np.pi, 5000, endpoint=False)
    radii_m = random.normal(400, 1, 5000)[:, None]
    boundary = shapely.Polygon(radii_m * np.column_stack([np.cos(angles), np.sin(angles)]))
    field = field_from_local((10, 50), boundary, random.normal(0, 90, (100_000, 2)), tracks=True)
    assert len(field.field) <= 6000
    assert (field.fixes, field.area_ha) == (100_000, pytest.approx(boundary.area / 1e4))
    assert [note.code for note in field_from_text(field.field).notes] == ["simplified", "binned"]
    with pytest.raises(InputError, match="Read the file again"):
        with_devices(field.field, "fixed")


@pytest.mark.parametrize(
    ("drawn", "how"),
    [(lambda: herd(100_000, 500), "binned"), (lambda: ragged_boundary(5000, 500), "simplified")],
    ids=["fixes", "vertices"],
)
def test_fitting_the_link_moves_the_power_by_at_most_a_fifth_of_a_decibel(drawn, how):
    changes_db, notes = power_changes_db(drawn(), panels=((8, 8, 20),))
    assert notes == how
    assert 0 < np.abs(changes_db).max() <= 0.2


def test_a_crowd_keeps_its_shape_among_scattered_fixes():
    random = np.random.default_rng(5)
    crowd_m = random.normal(0, 5, (45_000, 2))
    drawn_m = np.vstack([crowd_m, random.uniform(-400, 400, (5000, 2))])
    ground = ground_of(field_from_local((10, 50), positions_m=drawn_m, tracks=True).field)
    held_m = np.repeat(in_drawn_frame(ground, (10, 50), ground.positions_m), ground.weights, axis=0)

    def loss_db(points_m):
        """Free space from 10 m above the crowd, to the nearest 85% of the fixes."""
        return np.sort(10 * np.log10((points_m**2).sum(axis=1) + 10**2))[:42_500].mean()

    assert loss_db(held_m) == pytest.approx(loss_db(drawn_m), abs=0.05)


def test_tracks_and_fixed_devices_can_be_switched():
    fixed = with_devices(TRACKS, "fixed")
    assert (fixed.kind, fixed.devices, fixed.fixes) == ("fixed", 3, None)
    assert with_devices(FIXED_IN_BOX, "tracks").fixes == 3
    with pytest.raises(InputError, match="no positions"):
        with_devices(WITH_HOLE, "tracks")
