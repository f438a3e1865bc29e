"""Plans under canopy and rain, and over made-up terrain."""

import dataclasses
import math
from functools import cache

import msgspec
import numpy as np
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from benchmarks.oracles.flight_cases import hills
from benchmarks.oracles.plan_cases import CENTRE, FR2, random_boundary
from benchmarks.oracles.plan_replay import replay
from redcap_model import InputError, Scenario, plan
from redcap_model.hovers.coverage import hover_coverage, worst_spot_budget
from redcap_model.inputs.permalinks import read_link
from redcap_model.radio import propagation
from redcap_model.radio.maps import CLEAR, SHADOWED
from redcap_model.studies.plan import ExplainedHover, explained_hover
from tests.hovers.plans import planning

SMALL = Scenario(**FR2, k=10, p_md=0.1, pt_max=60)
PANEL = {"along": 2, "across": 4, "beam_count": 4}
BOX = shapely.box(-200, -120, 200, 120)
HILLS = hills(2, 160, 400)
# The four corners keep the field's centre at the drawing's origin.
SPOTS_M = np.vstack(
    [BOX.exterior.coords[:4], np.random.default_rng(0).uniform(-1, 1, (12, 2)) * [200, 120]]
)


def ridge(east_m, north_m):
    """60 m high and 80 m wide, running north 100 m east of the centre."""
    return 300 + 60 * np.maximum(1 - np.abs(east_m - 100) / 40, 0) + 0 * north_m


def slope(east_m, north_m):
    return 300 - 0.25 * east_m + 0 * north_m


@cache
def field_on(elevation, kind="boundary"):
    if kind == "boundary":
        return field_from_local(CENTRE, BOX, elevation=elevation).field
    fixes_m = np.repeat(SPOTS_M, 1 + np.arange(16) ** 2, axis=0)
    positions_m = fixes_m if kind == "tracks" else SPOTS_M
    return field_from_local(CENTRE, None, positions_m, kind == "tracks", elevation=elevation).field


def notes_of(made):
    return {note.code: note.text for note in made.notes}


@pytest.mark.parametrize(
    "ground", [{"canopy": 3}, {"rain": 100, "canopy": 2, "canopy_db_m": 4}, {"sky": "open"}]
)
def test_a_replay_under_canopy_rain_and_sky(ground):
    field, options = random_boundary(1, 400), PANEL | {"max_height": 60}
    bare, made = plan(SMALL, field, **options), plan(SMALL, field, **options, **ground)
    assert replay(made, 6000) == pytest.approx(0.95, abs=0.015)
    # The bare plan under the same ground shows that the loss counts.
    ignoring = replay(dataclasses.replace(bare, ground_options=made.ground_options), 2000)
    assert ignoring > 0.98 if "sky" in ground else ignoring < 0.8


@pytest.mark.parametrize("kind", ["boundary", "fixed", "tracks"])
def test_a_replay_over_the_whole_terrain(kind):
    scenario = SMALL.replace(v=20, t_ss=160)
    made = plan(scenario, field_on(HILLS, kind), max_height=60, **PANEL)
    assert made.reliability == pytest.approx(0.95, abs=0.01)
    assert replay(made, 3000, elevation=HILLS) == pytest.approx(0.95, abs=0.03)


def test_the_hover_moves_to_see_behind_a_ridge():
    scenario, options = SMALL.replace(p_md=0), PANEL | {"max_height": 50}
    flat, hilly = (plan(scenario, field, **options) for field in ("400x240", field_on(ridge)))
    assert abs(flat.east_m) < 30
    assert 60 < hilly.east_m < 140  # over the ridge
    assert hilly.height_m <= 50
    assert replay(hilly, 1500, elevation=ridge) > 0.92
    assert replay(flat, 300, elevation=ridge) < 0.3


def test_a_sensor_level_with_the_drone_is_not_counted_on():
    """The kept terrain cannot tell whether the panel, which faces down, reaches it."""
    made = plan(SMALL.replace(p_md=0, v=0), field_on(HILLS, "fixed"), east=0, north=0, **PANEL)
    top = max(HILLS(*spot_m) for spot_m in SPOTS_M) + 1.5 - HILLS(0, 0)
    level = planning(
        SMALL.replace(p_md=0, v=0), field_on(HILLS, "fixed"), east=0, north=0, height=top + 0.05,
        **PANEL,
    )  # fmt: skip
    assert made.needed_dbm < 100 < level.plan.needed_dbm


def test_the_budget_has_a_line_for_each_loss():
    field = field_from_local(CENTRE, positions_m=[(0, 0)])
    found = planning(
        SMALL.replace(v=0), field, east=-120, north=0, height=51.5, canopy=2.5, rain=25, sky="open",
        **PANEL,
    )  # fmt: skip
    lines = {line.key: line.value for line in worst_spot_budget(found).lines}
    # A 5:12:13 triangle, so 2.6 m of the path are in the crop, and 130 m in the rain.
    assert lines["canopy"] == pytest.approx(-35 * (1 - math.exp(-2 * 2.6 / 35)))
    assert lines["rain"] == pytest.approx(-0.20509 * 25**0.96788 * 0.13, rel=1e-3)
    assert not {"terrain", "blockage"} & lines.keys()


def test_the_shadow_of_a_ridge_is_explained():
    query = f"field={field_on(ridge)}&east=0&north=0&height=100&along=1&across=1&k=1&pt_max=30"
    explained = explained_hover(read_link(query))
    relief, path, worst = explained.relief, explained.worst_path, explained.coverage.worst
    across = np.array(relief.shadows[len(relief.shadows) // 2])
    easts_m = np.array(relief.easts_m)
    # The line over the crest comes down to the devices 246 m out.
    assert set(across[(easts_m > 115) & (easts_m < 220)]) == {SHADOWED}
    assert set(across[easts_m < 90]) == {CLEAR}
    assert worst.east_m > 100
    assert max(path.ground_m) == pytest.approx(60, abs=3)
    assert (path.ray_m[0], path.ray_m[-1]) == pytest.approx((100, path.ground_m[-1] + 1.5), abs=0.3)
    assert next(line for line in explained.budget.lines if line.key == "terrain").value < -40
    assert msgspec.json.decode(msgspec.json.encode(explained), type=ExplainedHover) == explained
    flat = explained_hover(read_link("k=1&max_antennas=1"))
    assert (flat.relief, flat.worst_path) == (None, None)


def test_a_beam_is_aimed_at_the_slope():
    fixed = {"east": 0, "north": 0, "height": 101.5, "heading": 90, "along": 8, "across": 8}
    found = planning(SMALL, field_on(slope), beams="0.6,0;-0.6,0", **fixed)
    downhill, uphill = hover_coverage(found).footprints
    # 3 m out for 4 m down, to ground that falls 1 m in 4.
    assert downhill.aim == pytest.approx((100 / (4 / 3 - 0.25), 0), abs=0.5)
    assert uphill.aim == pytest.approx((-100 / (4 / 3 + 0.25), 0), abs=0.5)
    assert shapely.Polygon(downhill.outline).contains(shapely.Point(downhill.aim))


def test_a_hover_stays_above_the_canopy():
    made = plan(SMALL.replace(radius=3), canopy=15, canopy_db_m=0, max_antennas=1)
    assert made.height_m == 16
    assert "not above the canopy" in notes_of(made)["height_limits"]
    for key in ("height", "max_height"):
        with pytest.raises(InputError, match=f"{key}=15 is not allowed with canopy=15"):
            plan(SMALL, canopy=15, **{key: 15})


def test_notes_on_low_links_and_on_unknown_ground():
    high, low = (plan(SMALL, height=height, max_antennas=1) for height in (100, 19.7))
    assert "low_elevation" not in notes_of(high)
    # 18.2 m above the devices is 20° at 50 m, and the disc's radius is 100 m.
    assert notes_of(low)["low_elevation"].startswith("75% of the devices")
    inside, outside = (
        plan(SMALL, field_on(slope), east=east, north=0, height=100, along=1, across=1)
        for east in (-200, -400)
    )
    assert notes_of(outside).keys() - notes_of(inside).keys() >= {"beyond_terrain"}


def test_a_new_loss_needs_no_change_to_the_planner(monkeypatch):
    fixed = {"east": 0, "north": 0, "height": 87, "heading": 0, "along": 1, "across": 1}
    cases = [(field, fixed | {"beam_count": 1}) for field in ("400x240", field_on(slope))]
    before = [plan(SMALL, field, rain=1e-9, **options) for field, options in cases]
    loss = propagation.Loss(
        lambda each: "Housing", lambda each: True, lambda each, rays: 7 + 0 * rays.slant_m
    )
    monkeypatch.setitem(propagation.LOSSES, "housing", loss)
    for (field, options), without in zip(cases, before, strict=True):
        found = planning(SMALL, field, rain=2e-9, **options)  # so that nothing is remembered
        assert found.plan.needed_dbm - without.needed_dbm == pytest.approx(7, abs=0.011)
        assert ("Housing", -7) in [(n.label, n.value) for n in worst_spot_budget(found).lines]
