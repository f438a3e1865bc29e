"""Zones in a field's text: a zone never shrinks, a fence never grows, and edits keep both."""

import json
import zlib
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

from benchmarks.drawn_fields import field_from_local, with_drawn_terrain
from redcap_model import InputError
from redcap_model.fields import edits
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.codec.packing import Lists, pack, unpack
from redcap_model.fields.field import field_from_text, with_devices
from redcap_model.fields.geometry.zones import Zone
from tests.fields.test_text import LINK_CHARS, WITH_HOLE

FROZEN = json.loads((Path(__file__).parents[1] / "data/frozen_zone_texts.json").read_text("utf-8"))
TEXTS = [each["text"] for each in FROZEN]
CENTRE = (11.5, 48.25)
PARCELS = shapely.box(-400, -100, -100, 100) | shapely.box(100, -100, 300, 100)
ZONES = [
    Zone("keep_out", "Pond", shapely.Point(-250, 0).buffer(30)),
    Zone("keep_out", "Wire", shapely.LineString([(0, -500), (10, 500)])),
    Zone("keep_out", "", shapely.Point(200, 50)),
    Zone("fence", "", shapely.box(-450, -150, 350, 150)),
]


def as_drawn(text, centre, shape):
    """A shape of the field in metres from `centre`, by PROJ's own projection."""
    lon, lat = centre
    local = Transformer.from_pipeline(f"+proj=aeqd +lon_0={lon} +lat_0={lat} +ellps=WGS84")
    ground = ground_of(text)
    return shapely.transform(
        shape, lambda xy: np.column_stack(local.transform(*ground.to_lon_lat(*xy.T)))
    )


def drawn_zones(text, centre=CENTRE):
    return [as_drawn(text, centre, zone.shape) for zone in ground_of(text).zones]


def random_zone(random, number, most_corners):
    middle_m, size_m = random.uniform(-900, 900, 2), 10 ** random.uniform(0.5, 2.7)
    count = random.integers(4, most_corners)
    angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
    radii_m = size_m * random.uniform(random.choice([0.3, 0.95]), 1, (count, 1))
    corners_m = middle_m + radii_m * np.column_stack([np.cos(angles), np.sin(angles)])
    ring = shapely.Polygon(corners_m)
    holed = ring - shapely.Point(middle_m).buffer(size_m / 20)
    choices = [
        *(("keep_out", shape) for shape in (ring, holed, shapely.LineString(corners_m))),
        ("keep_out", shapely.Point(middle_m)),
        *(("fence", shape) for shape in (ring, holed)),
    ]
    kind, shape = choices[random.integers(len(choices))]
    return Zone(kind, str(number), shape)


@pytest.mark.parametrize("seed", range(18))
def test_a_zone_only_grows_and_a_fence_only_shrinks(seed):
    random = np.random.default_rng(seed)
    centre = random.choice([179.999, -70, 12]), random.uniform(-75, 75)
    count, most_corners = [(6, 12), (3, 500), (25, 70)][seed % 3]
    zones = [random_zone(random, number, most_corners) for number in range(count)]
    field = field_from_local(centre, PARCELS, zones=zones)
    assert len(field.field) <= 6000
    assert sum(zone.corners for zone in field.zones) <= 600
    is_simplified = "zones_simplified" in {note.code for note in field.notes}
    stored = list(zip(field.zones, drawn_zones(field.field, centre), strict=True))
    for zone in zones:
        parts = [
            shape for each, shape in stored if (each.kind, each.name) == (zone.kind, zone.name)
        ]
        kept = shapely.union_all(parts)
        assert parts
        if zone.kind == "fence":
            assert zone.shape.buffer(1e-5).covers(kept)
        else:  # a line or a point is rounded to the nearest centimetre
            assert kept.buffer(1e-5 if zone.shape.area else 0.008).covers(zone.shape)
        if not is_simplified:
            assert kept.symmetric_difference(zone.shape).area <= 0.03 * zone.shape.length


def test_the_most_zones_fit_beside_a_herd_and_terrain_with_their_names_cut():
    random = np.random.default_rng(0)
    ponds = shapely.buffer(shapely.points(random.uniform(-400, 400, (64, 2))), 9)
    zones = [Zone("keep_out", f"{n} " + "池" * 50, pond) for n, pond in enumerate(ponds)]
    herd_m = random.normal(0, 90, (20_000, 2))
    full = field_from_local(CENTRE, PARCELS, herd_m, True, lambda x, y: 400 + 9 * np.sin(x / 40))
    moved = [zone.moved(CENTRE, full.centre) for zone in zones]
    field = edits.with_zones(full.field, moved)
    assert len(field.field) <= 6000
    assert (field.fixes, field.relief_m) == (20_000, pytest.approx(18, abs=1))
    assert shapely.covers(drawn_zones(field.field), ponds).all()
    assert field.zones[63].name == "63 池池…"
    with pytest.raises(InputError, match="65 zones and fences, and a field may have 64"):
        edits.with_zones(field.field, [ZONES[2]])


def test_fences_that_share_an_edge_have_no_slit_between_them():
    halves = [Zone("fence", "", shapely.box(x, -200, x + 500, 200)) for x in (-500, 0)]
    (fence,) = drawn_zones(field_from_local(CENTRE, PARCELS, zones=halves).field)
    assert fence.covers(shapely.box(-499.9, -199.9, 499.9, 199.9))


@pytest.mark.parametrize(
    ("zone", "cause"),
    [
        (Zone("pond", "", shapely.Point(0, 0)), "keep_out or fence"),
        (Zone("keep_out", "A", shapely.Polygon()), "“A” are missing"),
        (Zone("keep_out", "", shapely.Point(np.nan, 0)), "are missing"),
        (Zone("fence", "", shapely.LineString([(0, 0), (9, 9)])), "must enclose an area"),
        (Zone("fence", "", shapely.box(0.001, 0, 0.004, 9)), "no room to fly"),
    ],
)
def test_a_bad_zone_names_its_cause(zone, cause):
    with pytest.raises(InputError, match=cause):
        edits.with_zones(WITH_HOLE, [zone])


@pytest.fixture(scope="module")
def zoned():
    devices_m = [[-300, 0], [-200, 50], [150, 0], [160, 9], [170, 5], [175, 5], [4000, 0]]
    return field_from_local(CENTRE, PARCELS, devices_m, True, lambda x, y: x / 50, ZONES).field


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: edits.with_parcels(text, 1).field,
        lambda text: edits.without_strays(text).field,
        lambda text: edits.without_positions(text).field,
        lambda text: with_devices(text, "fixed").field,
        lambda text: with_drawn_terrain(text, CENTRE, lambda x, y: 90 + y / 9),
        lambda text: (
            edits.with_zones_of(field_from_local((11.51, 48.25), PARCELS).field, text).field
        ),
    ],
    ids=["parcels", "strays", "boundary", "fixed", "terrain", "recentred"],
)
def test_an_edit_leaves_every_zone_where_it_was(zoned, edit):
    edited = edit(zoned)
    assert edited != zoned
    assert [zone.name for zone in ground_of(edited).zones] == [zone.name for zone in ZONES]
    assert shapely.equals_exact(drawn_zones(edited), drawn_zones(zoned), 1e-5).all()


def test_removing_the_last_zone_gives_the_old_text_back():
    text = edits.with_zones(WITH_HOLE, ZONES[:2]).field
    assert [zone.name for zone in edits.without_zone(text, 1).zones] == ["Wire"]
    assert edits.without_zone(edits.without_zone(text, 2).field, 1).field == WITH_HOLE
    with pytest.raises(InputError, match="from 1 to 2"):
        edits.without_zone(text, 3)


@pytest.mark.parametrize("count", [1, 200])
def test_gaps_only_grow_and_outlast_edits(count):
    middles_m = np.random.default_rng(1).uniform([100, -100], [300, 100], (count, 2))
    gaps = shapely.union_all(shapely.buffer(shapely.points(middles_m), 4))
    text = field_from_local(CENTRE, PARCELS, elevation=lambda x, y: x / 50, gaps=gaps).field
    zoned = edits.with_zones(text, ZONES).field
    for each in (text, zoned, edits.with_parcels(zoned, 2).field):
        assert as_drawn(each, CENTRE, ground_of(each).gaps).covers(gaps)
    assert not unpack(text).has("zones")


@pytest.mark.parametrize("frozen", FROZEN, ids=[each["holds"] for each in FROZEN])
def test_a_frozen_text_opens(frozen):
    field, ground = field_from_text(frozen["text"]), ground_of(frozen["text"])
    assert (field.field, field.kind, field.area_ha) == (
        frozen["text"],
        frozen["kind"],
        frozen["area_ha"],
    )
    assert field.ground_m == frozen["ground_m"]
    assert ("Copernicus WorldDEM-30 ©" in ground.credit) == frozen["text"].startswith("F4")
    assert [[zone.kind, zone.name] for zone in ground.zones] == [x[:2] for x in frozen["zones"]]
    shapes = [zone.shape for zone in ground.zones] + [ground.gaps] * bool(ground.gaps)
    expected = [wkt for *_, wkt in frozen["zones"]] + frozen["gaps"]
    for shape, wkt in zip(shapes, expected, strict=True):
        drawn, truth = as_drawn(frozen["text"], frozen["origin"], shape), shapely.from_wkt(wkt)
        assert (drawn.geom_type, drawn.area) == (truth.geom_type, pytest.approx(truth.area))
        assert drawn.hausdorff_distance(truth) < 0.001


@settings(max_examples=60)
@given(st.sampled_from(TEXTS), st.floats(0, 0.999), st.text(max_size=2))
def test_a_mangled_text_is_refused(text, share, typed):
    at = int(share * len(text))
    mangled = text[:at] + typed + text[at + 1 :]
    if "".join(mangled.split()) != text:
        with pytest.raises(InputError, match=r"damaged|not a field|later version"):
            ground_of(mangled)


def assert_sound_or_refused(text):
    try:
        field_from_text(text)
    except InputError as error:
        assert "damaged" in str(error)  # noqa: PT017
    else:
        ground = ground_of(text)
        assert all(zone.shape.is_valid and not zone.shape.is_empty for zone in ground.zones)
        assert all(zone.shape.area for zone in ground.zones if zone.kind == "fence")
        assert ground.gaps is None or ground.gaps.is_valid


@settings(max_examples=150)
@given(st.sampled_from(TEXTS), st.integers(2, 330), st.text(LINK_CHARS, min_size=1, max_size=3))
def test_damage_under_a_right_checksum_gives_sound_zones_or_an_error(text, at, typed):
    body = text[:-8][:at] + typed + text[:-8][at + len(typed) :]
    assert_sound_or_refused(f"{body}{zlib.crc32(body.encode()):08x}")


@settings(max_examples=200)
@given(
    st.sampled_from(TEXTS),
    st.sampled_from(["zones", "gaps"]),
    st.integers(0, 4),
    st.integers(0, 99),
    st.lists(st.integers(0, 9) | st.integers(0, 2**45), max_size=2),
)
def test_wrong_values_in_the_added_lists_give_sound_zones_or_an_error(
    text, group, which, at, values
):
    lists = list(getattr(unpack(text), group))
    own = lists[which % len(lists)].tolist()
    at %= max(len(own), 1)
    lists[which % len(lists)] = np.array([*own[:at], *values, *own[at + 1 :]], np.int64)
    assert_sound_or_refused(pack(unpack(text)._replace(**{group: tuple(lists)})))


def test_a_third_version_with_nothing_new_is_refused(monkeypatch):
    with monkeypatch.context() as patched:
        lists = unpack(WITH_HOLE)
        patched.setattr(Lists, "mark", "F3")
        text = pack(lists)
    with pytest.raises(InputError, match="damaged"):
        ground_of(text)


def test_a_credit_needs_terrain_and_a_known_source():
    credited = unpack(TEXTS[-1])
    for lists in (
        credited._replace(terrain=Lists().terrain),
        credited._replace(credit=(np.array([1]),)),
    ):
        with pytest.raises(InputError, match="damaged"):
            ground_of(pack(lists))
