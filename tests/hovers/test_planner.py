import dataclasses
import inspect
import json
import math
import tracemalloc

import msgspec
import numpy as np
import pyproj
import pytest

from benchmarks.drawn_fields import field_from_local
from benchmarks.oracles.plan_cases import (
    CENTRE,
    FR1,
    FR2,
    random_boundary,
    random_sensors,
    random_tracks,
)
from redcap_model.fields.field import field_from_text
from redcap_model.hovers import search
from redcap_model.hovers.planner import plan
from redcap_model.hovers.task import Plan
from redcap_model.inputs.hover_options import GROUND_OPTIONS, HOVER_OPTIONS, HoverOptions
from redcap_model.inputs.options import OPTIONS
from redcap_model.inputs.scenario import INPUTS, Scenario
from redcap_model.inputs.spec import InputError
from redcap_model.radio.station import bearable_miss_chance
from redcap_model.runtime.execution import Supervisor, TooMuchWorkError, supervised
from redcap_model.runtime.recent_results import RECENT
from redcap_model.summaries.hover import hover_sentences
from tests.hovers.plans import planning

SMALL = Scenario(**FR2, k=10, p_md=0.1, pt_max=24)
FIELD = random_boundary(1, 200)


def all_fixed(made):
    printed = json.loads(json.dumps(made.to_dict()))
    names = {"east": "east_m", "north": "north_m", "height": "height_m", "heading": "heading_deg"}
    names |= {"along": "along", "across": "across", "beams": "beams", "pt": "pt_dbm"}
    return {key: printed[name] for key, name in names.items()}


def note_codes(made):
    return {note.code for note in made.notes}


def test_the_keys_are_keywords_and_clash_with_no_other():
    keywords = {"scenario", "field", *HOVER_OPTIONS, *GROUND_OPTIONS}
    assert set(inspect.signature(plan).parameters) == keywords
    assert not HOVER_OPTIONS.keys() & (INPUTS.keys() | OPTIONS.keys())


def test_energy_and_eirp_follow_from_the_parts():
    made = plan(SMALL, FIELD, along=4, across=2, beam_count=3, pt=20)
    # Eq. (7) with the paper's Table I, and four symbols at 120 kHz.
    drawn_mw = 100 / 0.27 + 8 * 21.6 + 2 * (3.84 + 72) + 2 * 14.3 + 22.5
    assert made.energy_uj == pytest.approx(3 * drawn_mw * 4 * 0.07145 / 8)
    assert made.power_mw == pytest.approx(made.energy_uj / 20)
    assert made.eirp_dbm == pytest.approx(20 + 8 + 9.03)


def test_the_hover_point_is_where_its_metres_say():
    field = field_from_text(FIELD)
    made = plan(SMALL, field, east=30, north=-40)
    bearing_deg, _, distance_m = pyproj.Geod(ellps="WGS84").inv(*field.centre, made.lon, made.lat)
    assert (bearing_deg, distance_m) == pytest.approx((143.13, 50), abs=0.03)
    assert "(30 m east and 40 m south of the field's centre)" in hover_sentences(made)[0]
    assert plan(SMALL, "300x150").lon is None


@pytest.mark.parametrize("pt_max", [24, 5])
def test_a_printed_plan_checks_out_the_same(pt_max):
    scenario = SMALL.replace(pt_max=pt_max)
    made = plan(scenario, FIELD)
    RECENT.clear()
    again = plan(scenario, FIELD, **all_fixed(made))
    assert made.feasible == (pt_max == 24)
    assert dataclasses.replace(again, options=made.options, notes=made.notes) == made
    assert all(round(x, 3) == x and math.hypot(*beam) <= 1 for beam in made.beams for x in beam)


@pytest.mark.parametrize(
    ("key", "value"),
    [("east", -33.3), ("north", 0), ("height", 77.5), ("heading", 200), ("along", 16), ("pt", 23),
     ("across", 1), ("beams", [[0.4, 0.0], [-0.4, 0.1]])],
)  # fmt: skip
def test_a_fixed_part_is_kept_and_saves_nothing(key, value):
    ample = SMALL.replace(pt_max=45)  # so that whatever is fixed can be made to hold
    made = plan(ample, FIELD, **{key: value})
    assert all_fixed(made)[key] == value
    assert made.feasible
    assert made.energy_uj >= 0.97 * plan(ample, FIELD).energy_uj


def test_limits_are_kept():
    made = plan(SMALL.replace(pt_max=-10), FIELD, max_height=50.5, max_antennas=20, beam_count=7)
    assert (made.height_m, made.along * made.across, len(made.beams)) == (50.5, 16, 7)
    assert plan(SMALL.replace(radius=3), min_height=42).height_m == 42


@pytest.mark.parametrize(
    ("inputs", "most"),
    [
        (FR1, 8),
        (FR1 | {"carrier_ghz": 0.9, "numerology": 0}, 4),
        ({"numerology": 0, "t_ss": 5}, 10),
    ],
)
def test_a_burst_fits_the_cells_indexes_and_its_period(inputs, most):
    assert len(plan(Scenario(**inputs, k=5, pt_max=-10, radius=300)).beams) == most


def test_the_least_power_plan_says_what_is_missing():
    short = plan(SMALL.replace(pt_max=5), FIELD)
    assert not short.feasible
    assert short.missing_db == pytest.approx(short.pt_dbm - 5)
    assert plan(SMALL.replace(pt_max=short.pt_dbm), FIELD).feasible
    assert f"{short.missing_db:.2f} dB more than P_T" in hover_sentences(short)[1]
    weak = plan(SMALL, FIELD, **all_fixed(short) | {"pt": short.pt_dbm - 3})
    assert (weak.feasible, weak.missing_db) == (False, pytest.approx(3))
    assert weak.reliability < 0.9


def test_a_panel_is_tried_across_the_field_too():
    """Near the horizon an element is not round, so swapping the sides is no quarter turn."""
    scenario, field = Scenario(**FR2, k=30, p_md=0.05, pt_max=10), random_tracks(45, 1550)
    by_heading_dbm = [
        plan(scenario, field, heading=heading, along=8, across=8).needed_dbm
        for heading in range(0, 180, 45)
    ]
    assert plan(scenario, field).needed_dbm < min(by_heading_dbm) + 0.2


def test_a_far_sensor_is_let_go_if_it_may_be():
    near_m = [(5 * i, 9 * (i % 3)) for i in range(19)]
    field = field_from_local(CENTRE, positions_m=[*near_m, (3000, 0)])
    made = plan(Scenario(**FR2, v=0, p_md=0.05, pt_max=25), field)
    assert made.feasible
    assert made.east_m == pytest.approx(-1455, abs=50)
    strict = plan(Scenario(**FR2, v=0, pt_max=25), field)
    assert (strict.feasible, strict.too_large) == (False, False)


@pytest.mark.parametrize(
    "field", ["60000x34000", field_from_local(CENTRE, positions_m=[(-3e5, 0), (3e5, 0)])]
)
def test_a_vast_field_gets_a_plain_answer(field):
    made = plan(SMALL, field)
    assert (made.feasible, made.too_large) == (False, True)
    assert "km across, far too large for one drone" in hover_sentences(made)[0]
    json.dumps(made.to_dict(), allow_nan=False)


def test_the_channel_is_the_standards_with_no_fitted_loss():
    fixed = all_fixed(plan(SMALL, FIELD)) | {"pt": None}
    plain, lossy = (plan(s, FIELD, **fixed) for s in (SMALL, SMALL.replace(extra_loss=0.85)))
    assert (plain.scenario.model, plain.scenario.extra_loss) == ("3gpp", 0)
    assert lossy.pt_dbm - plain.pt_dbm == pytest.approx(0.85)
    unused = SMALL.replace(n_ss=64, h_gnb=99, radius=7, search="best")
    assert plan(unused, FIELD).station == plain.station


def test_only_inputs_and_seed_decide_a_plan(monkeypatch):
    monkeypatch.setenv("REDCAP_THREADS", "1")
    alone = plan(SMALL, FIELD)
    RECENT.clear()
    monkeypatch.setenv("REDCAP_THREADS", "3")
    for pt_max in (5, 22, 30):
        plan(SMALL.replace(pt_max=pt_max), FIELD)
    assert plan(SMALL, FIELD) == alone
    assert plan(SMALL.replace(seed=1), FIELD).reliability != alone.reliability
    assert msgspec.json.decode(msgspec.json.encode(alone), type=Plan) == alone


def test_reliability_is_measured_on_other_drops_and_trials_add_to_them():
    made = plan(SMALL.replace(trials=50_000), FIELD)
    assert made.drops == 50_000
    assert made.station == plan(SMALL, FIELD).station
    choosing, fresh = (
        search.deciding_gains_db(
            planning(SMALL, FIELD).task.demand, made.station, 0, 100, fresh=fresh
        )
        for fresh in (False, True)
    )
    assert not np.isin(choosing, fresh).any()


def test_high_confidence_gets_more_drops_or_a_note():
    high, higher = (
        plan(Scenario(k=1, confidence=c), height=100, along=1, across=1, beam_count=1)
        for c in (0.995, 0.9999)
    )
    assert (high.drops, high.enough_drops) == (50_000, True)
    assert not higher.enough_drops
    assert "few_drops" in note_codes(higher) - note_codes(high)


@pytest.mark.parametrize(("devices", "misses"), [(1, 0), (50, 0), (200, 10), (40, 20)])
def test_the_bearable_miss_chance_is_binomial(devices, misses):
    p = bearable_miss_chance(devices, misses, 0.95)
    terms = (math.comb(devices, i) * p**i * (1 - p) ** (devices - i) for i in range(misses + 1))
    assert sum(terms) == pytest.approx(0.95, abs=1e-4)


def test_work_is_limited_reported_and_can_be_cancelled():
    with supervised(Supervisor(work_limit=1e9)), pytest.raises(TooMuchWorkError):
        plan(Scenario(k=10_000, trials=100_000))

    def cancel(fraction):
        if fraction > 0.05:
            raise KeyboardInterrupt

    with supervised(Supervisor(on_progress=cancel)), pytest.raises(KeyboardInterrupt):
        plan(SMALL, FIELD)
    seen = []
    with supervised(Supervisor(on_progress=seen.append)):
        plan(SMALL, FIELD)
    assert seen == sorted(seen)
    assert len(set(seen)) > 5
    assert seen[-1] == 1


@pytest.mark.slow
def test_ten_thousand_devices_fit_the_live_limit_and_little_memory():
    plan(SMALL)  # so that compiling is not traced
    tracemalloc.start()
    with supervised(Supervisor(work_limit=1e9)):
        made = plan(Scenario(k=10_000, p_md=0.05, pt_max=30))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert made.reliability == pytest.approx(0.95, abs=0.02)
    assert peak_bytes < 100e6


@pytest.mark.parametrize(
    ("inputs", "options", "cause"),
    [
        ({}, {"min_height": 130}, "min_height=130 is above max_height=120"),
        ({}, {"height": 1.5}, "height=1.5 is not allowed with h_ue=1.5"),
        ({"h_ue": 20}, {"max_height": 15}, "max_height=15 is not allowed with h_ue=20"),
        ({}, {"along": 3}, "along must be one of 1, 2, 4, 8, 16"),
        ({}, {"pt": "loud"}, "pt=loud is not a number"),
        ({}, {"east": math.nan}, "east=nan"),
        ({}, {"beams": "0.1,0.2;3,0"}, "beams holds 3,0"),
        ({}, {"beams": "0.1,0.2,0.3"}, "not a direction"),
        ({}, {"beams": 4}, "not a direction"),
        ({}, {"beams": "0,0;" * 65}, "64 at most"),
        ({}, {"beams": "0,0", "beam_count": 2}, "beam_count=2 does not match the 1"),
        (FR1, {"beam_count": 9}, "8 SSB indexes"),
        ({"numerology": 0, "t_ss": 5}, {"beam_count": 11}, "longer than its period"),
        ({}, {"field": 300}, "must be a Field"),
    ],
)
def test_contradictions_are_refused_by_name(inputs, options, cause):
    with pytest.raises(InputError, match=cause):
        plan(Scenario(**inputs), **options)


@pytest.mark.parametrize(
    ("inputs", "options", "code"),
    [
        ({}, {"height": 150}, "height_limits"),
        ({"h_ue": 10}, {}, "height_limits"),
        ({}, {"along": 16, "across": 16}, "panel_limit"),
        ({}, {"pt": 30}, "power_limit"),
        ({}, {"field": random_sensors(1, 100, 5)}, "device_count"),
        ({"environment": "uma"}, {"height": 60}, "channel_range"),
    ],
)
def test_what_is_overruled_gets_a_note(inputs, options, code):
    assert note_codes(plan(SMALL.replace(**inputs), **options)) - {"no_attach"} == {code}


@pytest.mark.parametrize(
    "given",
    ["0.25,0;-0.5,0.001", " .25 0 ; −0.5, 1e-3;", "[[0.25, 0.0], [-0.5, 0.001]]",
     ((0.25, 0), (-0.5, 0.001)), np.array([[0.25, -0.0], [-0.5, 0.001]])],
)  # fmt: skip
def test_beams_are_read_as_people_write_them(given):
    assert HoverOptions(beams=given).beams == "0.25,0;-0.5,0.001"
