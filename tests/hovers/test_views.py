"""What the page draws from a plan."""

import dataclasses
import math

import msgspec
import numpy as np
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from benchmarks.oracles import plan_replay
from benchmarks.oracles.plan_cases import CENTRE, FR2, random_parcels, random_sensors
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.hovers.alternatives import Alternative, hovers_by_height, hovers_by_panel
from redcap_model.hovers.coverage import Coverage, SpotBudget, hover_coverage, worst_spot_budget
from redcap_model.hovers.planner import plan
from redcap_model.hovers.remedies import hover_remedies
from redcap_model.inputs.hover_options import HOVER_OPTIONS
from redcap_model.inputs.scenario import Scenario
from redcap_model.results import Changes
from redcap_model.runtime.recent_results import RECENT
from redcap_model.summaries.hover import remedy_label
from tests.hovers.plans import planning
from tests.marks import slow

SMALL = Scenario(**FR2, k=10, p_md=0.1, pt_max=22)
PARCELS = random_parcels(2, 250)


def survives_json(value, kind):
    return msgspec.json.decode(msgspec.json.encode(value), type=kind) == value


def test_the_map_covers_the_field_and_nothing_else():
    found = planning(SMALL, PARCELS)
    coverage, boundary = hover_coverage(found), ground_of(PARCELS).boundary
    drawn = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in coverage.boundary])
    assert drawn.symmetric_difference(boundary).area < 1e-3 * boundary.area
    chances = np.array(coverage.chances, float)
    cells = shapely.points(*np.meshgrid(coverage.easts_m, coverage.norths_m))
    outside_m, cell_m = shapely.distance(cells, boundary), np.diff(coverage.easts_m)[0]
    assert not np.isnan(chances[outside_m == 0]).any()
    assert np.isnan(chances[outside_m > cell_m]).all()
    assert chances[outside_m == 0].mean() == pytest.approx(found.plan.served_share, abs=0.003)
    assert coverage.worst.chance <= chances[outside_m == 0].min() + 1e-4
    assert boundary.distance(shapely.Point(coverage.worst.east_m, coverage.worst.north_m)) < 0.01
    assert survives_json(coverage, Coverage)


def test_chances_are_those_of_a_replay_at_the_power_that_there_is():
    field = random_sensors(3, 300, 12)
    found = planning(Scenario(**FR2, v=30, t_ss=160, pt_max=12), field, beam_count=4)
    gains_db = plan_replay.link_gains_db(
        found.plan.scenario, field, plan_replay.flown_of(found.plan), 40_000, 1
    )
    served = (gains_db + 12 >= -174 + 10 * math.log10(50e6) + 10).mean(axis=0)
    worst = hover_coverage(found).worst
    assert not found.plan.feasible
    assert found.plan.served_share == pytest.approx(served.mean(), abs=0.005)
    assert worst.chance == pytest.approx(served.min(), abs=0.01)
    assert (worst.east_m, worst.north_m) == pytest.approx(
        ground_of(field).positions_m[served.argmin()]
    )


def test_a_footprint_is_the_half_power_contour_around_its_aim():
    beams = "0.3,-0.2;0,0.98;1,1"
    found = planning(
        SMALL,
        "400x400",
        east=10,
        north=5,
        height=101.5,
        heading=90,
        along=8,
        across=16,
        beams=beams,
    )
    near, far, past_horizon = hover_coverage(found).footprints
    reach_m = 100 / math.sqrt(1 - 0.3**2 - 0.2**2)
    assert near.aim == pytest.approx((10 + 0.3 * reach_m, 5 + 0.2 * reach_m), abs=0.01)
    flown = plan_replay.Flown(10, 5, 101.5, 90, 8, 16, ((0.3, -0.2),))
    edge = np.array(near.outline) @ [1, 1j]
    array_db = plan_replay.panel_dbi(flown, 1.5, edge, edge) - plan_replay.seen(flown, 1.5, edge)[2]
    assert array_db == pytest.approx(10 * math.log10(128 / 2), abs=0.02)
    assert np.abs(far.outline or 0).max() <= 230
    assert (past_horizon.aim, past_horizon.outline) == (None, ())


def test_a_map_stays_small_whatever_the_field():
    fixes_m = np.random.default_rng(0).normal(0, 150, (20_000, 2))
    for field in (field_from_local(CENTRE, None, fixes_m, tracks=True), "60000x60000"):
        coverage = hover_coverage(planning(SMALL.replace(k=1, pt_max=-10), field, beam_count=64))
        assert len(coverage.positions) <= 1000
        assert len(msgspec.json.encode(coverage)) < 100_000


def test_every_line_of_the_budget():
    scenario = Scenario(tau=3, noise_figure=7, extra_loss=2, v=50, t_ss=20, pt_max=30)
    field = field_from_local(CENTRE, positions_m=[(0, 0)])
    found = planning(
        scenario, field, east=-75, north=0, height=101.5, heading=90, along=2, across=4,
        beams="-0.5,0;0.1,0", pt=25,
    )  # fmt: skip

    # By hand from TR 38.901, for a device straight ahead and 100 m below.
    def terms_db(ahead_m):
        d = math.hypot(ahead_m, 100)
        element = -12 * (math.degrees(math.atan(ahead_m / 100)) / 65) ** 2
        pointing = 20 * math.log10(math.cos(math.pi / 2 * (ahead_m / d - 0.1)))
        loss = 20 * math.log10(40 * math.pi * d * 28 / 3) + 0.478 * math.log10(d) - 0.701
        return element, pointing, -loss - 0.002 * math.log10(5) * d

    element, pointing, path = terms_db(75)
    lg_h = math.log10(101.5)
    nlos_loss = (
        161.04 - 7.1 * math.log10(20) + 7.5 * math.log10(5)
        - (24.37 - 3.7 * (5 / 101.5) ** 2) * lg_h
        + (43.42 - 3.1 * lg_h) * (math.log10(125) - 3) + 20 * math.log10(28)
        - (3.2 * math.log10(11.75 * 1.5) ** 2 - 4.97)
    )  # fmt: skip
    received = 25 + 8 + 9.031 + sum(terms_db(76)) - 2
    expected = {
        "transmit_power": 25, "element_gain": 8, "element_loss": element, "array_gain": 9.031,
        "pointing_loss": pointing, "path_loss": path,
        "movement": sum(terms_db(76)) - sum(terms_db(75)), "extra_loss": -2,
        "received_power": received, "thermal_noise": 97.010, "noise_figure": -7,
        "snr": received + 90.010, "threshold": -3, "los_margin": received + 87.010,
        "blockage": min(-nlos_loss - path, 0),
        "nlos_margin": received + 87.010 + min(-nlos_loss - path, 0),
    }  # fmt: skip
    budget = worst_spot_budget(found)
    assert [line.key for line in budget.lines] == list(expected)
    assert {line.key: line.value for line in budget.lines} == pytest.approx(expected, abs=0.003)
    totals = [line.key for line in budget.lines if line.is_total]
    assert totals == ["received_power", "snr", "los_margin", "nlos_margin"]
    assert (budget.beam, budget.distance_m) == (1, 75)
    assert budget.los_chance == pytest.approx(math.exp(-0.065))
    assert survives_json(budget, SpotBudget)


def test_the_budget_charges_for_a_blocked_line_of_sight():
    field = field_from_local(CENTRE, positions_m=[(0, 0)])
    found = planning(SMALL.replace(environment="umi"), field, east=-80, north=0, height=61.5)
    blockage = next(line for line in worst_spot_budget(found).lines if line.key == "blockage")
    los, nlos = 32.4 + 21 * 2 + 20 * math.log10(28), 22.4 + 35.3 * 2 + 21.3 * math.log10(28)
    assert blockage.value == pytest.approx(los - nlos)


@pytest.mark.parametrize("compare", [hovers_by_height, hovers_by_panel])
def test_comparisons_hold_the_plan_and_agree_with_plans_of_their_own(compare):
    found = planning(SMALL, PARCELS)
    rows, made = compare(found), found.plan
    assert [dataclasses.replace(row, least_dbm=None) for row in rows if row.is_plan] == [
        Alternative(
            made.height_m, made.along, made.across, len(made.beams), made.pt_dbm, made.energy_uj,
            made.power_mw, feasible=True, is_plan=True,
        )
    ]  # fmt: skip
    assert min(row.energy_uj for row in rows if row.feasible) == found.plan.energy_uj
    assert all(row.feasible == (row.needed_dbm <= 22) for row in rows)
    assert survives_json(rows, tuple[Alternative, ...])
    for row in (rows[0], rows[-2]):
        fixed = {"along": row.along, "across": row.across, "beam_count": row.beam_count}
        own = plan(SMALL, PARCELS, height=row.height_m, **fixed)
        assert row.needed_dbm == pytest.approx(own.needed_dbm, abs=0.5)


def test_a_panel_holds_from_its_least_power_which_can_be_far_under_that_of_its_cheapest_hover():
    near = Scenario(k=2, radius=30, pt_max=30)
    row = hovers_by_panel(planning(near, max_antennas=8))[-1]
    assert row.least_dbm < row.needed_dbm - 3
    limits = (near.replace(pt_max=row.least_dbm + by_db) for by_db in (-1, 1))
    holds = [plan(each, along=row.along, across=row.across).feasible for each in limits]
    assert holds == [False, True]


def test_comparisons_look_past_the_part_that_is_fixed():
    found = planning(
        SMALL.replace(k=1), height=50, along=2, across=2, max_antennas=4, min_height=30
    )
    heights_m = [row.height_m for row in hovers_by_height(found)]
    assert (heights_m[0], heights_m[-1]) == (30, 120)
    assert heights_m == sorted({*heights_m, 50})
    assert [sorted((row.along, row.across)) for row in hovers_by_panel(found)] == [
        [1, 1], [1, 2], [2, 2], [1, 4],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("pt_max", "options", "kinds"),
    [
        slow(18, {"max_antennas": 4, "max_height": 80}, {"pt_max", "p_md", "max_antennas"}),
        (22, {"height": 30, "along": 4, "across": 4}, {"pt_max", "height"}),
        slow(22, {"east": 700, "north": 0}, {"east", "north"}),
        slow(22, {"pt": 5}, {"pt"}),
        (22, {"pt": 25}, {"pt_max", "pt"}),
    ],
)
def test_each_remedy_makes_the_plan_feasible(pt_max, options, kinds):
    scenario = SMALL.replace(pt_max=pt_max)
    short = planning(scenario, PARCELS, **options)
    remedies = hover_remedies(short)
    assert kinds <= {key for remedy in remedies for key in remedy}
    assert survives_json(remedies, tuple[Changes, ...])
    for remedy in remedies:
        RECENT.clear()
        freed = {key: value for key, value in remedy.items() if key in HOVER_OPTIONS}
        inputs = {key: value for key, value in remedy.items() if key not in freed}
        assert plan(scenario.replace(**inputs), PARCELS, **options | freed).feasible, remedy


def test_a_feasible_plan_needs_no_remedy():
    assert hover_remedies(planning(SMALL, PARCELS)) == ()


@pytest.mark.parametrize(
    ("changes", "label"),
    [
        ({"p_md": 0.075}, "Allow 7.5% misses"),
        ({"max_height": 150}, "Hover up to 150 m"),
        ({"east": None, "north": None}, "Free the hover point"),
        ({"height": None, "along": None, "pt": None}, "Free the height, panel and power"),
        ({"pt": None, "pt_max": 30.5}, "Free the power, and allow 30.5 dBm"),
    ],
)
def test_remedies_in_words(changes, label):
    assert remedy_label(changes) == label
