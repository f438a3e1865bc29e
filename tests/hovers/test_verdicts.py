"""A plan's verdict: its parts, when it is firm, the map that goes with it, and its remedies."""

import math

import numpy as np
import pytest

from benchmarks.drawn_fields import field_from_local
from benchmarks.oracles.plan_cases import CENTRE, FR1, FR2, random_sensors
from redcap_model import Scenario, design, export_plan, plan
from redcap_model.hovers.checks import hover_checks
from redcap_model.hovers.coverage import hover_coverage, worst_spot_budget
from redcap_model.hovers.remedies import hover_remedies
from redcap_model.hovers.search import printable_dbm, simulator
from redcap_model.inputs.permalinks import read_link
from redcap_model.paper import fixed_design
from redcap_model.summaries.design import design_summary
from redcap_model.summaries.hover import hover_sentences, hover_summary
from tests.hovers.plans import planning

ELEMENT = {"height": 100, "along": 1, "across": 1, "beam_count": 1}
SENSOR = field_from_local(CENTRE, positions_m=[(0, 0)])


def holding(found):
    return {check.name: check.holds for check in hover_checks(found)}


def notes_of(made):
    return {note.code: note.text for note in made.notes}


@pytest.mark.parametrize("pt_max", [18, 60])
def test_too_few_drops_give_no_firm_verdict(pt_max):
    found = planning(Scenario(**FR2, k=1, confidence=0.99999, pt_max=pt_max, radius=5), **ELEMENT)
    made = found.plan
    assert (made.feasible, made.verdict_settled) == (pt_max == 60, False)
    summary = hover_summary(read_link(""), made, hover_checks(found), worst_spot_budget(found))
    assert summary.verdict.holds is None
    assert hover_sentences(made)[0].startswith("No firm verdict")
    assert holding(found) == {"downlink": None, "uplink": None, "standard": True, "battery": None}
    assert "No firm verdict" in export_plan(made, "oai")
    remedies = hover_remedies(found)
    assert {remedy["confidence"] for remedy in remedies} == {0.999}


def test_few_drops_still_settle_a_power_with_plenty_to_spare():
    made = plan(Scenario(k=1, confidence=0.9995, pt_max=60), pt=60, **ELEMENT)
    assert (made.enough_drops, made.feasible, made.verdict_settled) == (False, True, True)


def test_a_power_that_fresh_drops_refute_is_raised():
    """Seed 68 is the one in 400 whose own drops choose too low a power."""
    scenario = Scenario(k=1, seed=68, pt_max=30)
    fixed = ELEMENT | {"east": 0, "north": 0, "heading": 0}
    found = planning(scenario, **fixed)
    made, task = found.plan, found.task
    first_dbm = printable_dbm(task.sensitivity_dbm - simulator(task)(made.station))
    assert made.feasible
    assert made.pt_dbm > first_dbm
    assert made.reliability_ci95[1] >= 0.95
    assert not plan(scenario, pt=first_dbm, **fixed).feasible
    assert not plan(scenario.replace(pt_max=first_dbm), **fixed).feasible


def test_a_design_on_too_few_drops_gives_no_firm_verdict(monkeypatch):
    monkeypatch.setattr(fixed_design, "MAX_EXTRA_DROPS", 10_000)  # which is quicker
    rough, firm = (design(Scenario(k=1, confidence=c, pt_max=-10)) for c in (0.99999, 0.95))
    assert (rough.verdict_settled, firm.verdict_settled) == (False, True)
    assert design_summary(rough).headline.startswith("No firm verdict")
    assert design_summary(firm).headline.startswith("No fixed design")


@pytest.mark.parametrize(
    ("inputs", "failing"),
    [
        (FR2 | {"pt_max": 38}, set()),
        (FR2 | {"pt_max": 0}, {"downlink"}),
        (FR2 | {"pt_max": 60, "extra_loss": 25}, {"uplink"}),
        ({"pt_max": 38}, {"standard"}),
    ],
)
def test_each_part_of_the_verdict_fails_on_its_own(inputs, failing):
    found = planning(Scenario(**inputs, k=10, radius=50), **ELEMENT)
    expected = {name: name not in failing for name in ("downlink", "uplink", "standard")}
    assert list(holding(found).items()) == [*expected.items(), ("battery", None)]
    assert ("no_attach" in notes_of(found.plan)) == ("uplink" in failing)


@pytest.mark.parametrize(
    ("inputs", "band", "attach_gain_db"),
    [
        # attach_snr + 10·lg(139·Δf) − 174 + gnb_noise − device_power − device_gain
        (FR2, "n257", -6.9 + 72.222 - 174 + 7 - 16.4 - 0),
        (FR1, "n78", -9.9 + 66.201 - 174 + 5 - 23 + 3),
    ],
)
def test_the_note_gives_the_chance_that_a_device_cannot_attach(inputs, band, attach_gain_db):
    scenario = Scenario(**inputs, pt_max=60)
    # Straight down over 100 m, where TR 38.901's RMa always has LoS and 4 dB of shadowing.
    loss_db = 20 * math.log10(40 * math.pi * 100 * scenario.carrier_ghz / 3) + 0.956 - 0.701 + 0.14
    one_deviation_to_spare = scenario.replace(extra_loss=8 - loss_db - attach_gain_db - 4)
    made = plan(one_deviation_to_spare, SENSOR, east=0, north=0, **ELEMENT | {"height": 101.5})
    assert f"band {band}" in notes_of(made)["no_attach"]
    assert "at the worst spot in 16% of drops" in notes_of(made)["no_attach"]


def test_the_uplink_is_not_judged_in_a_band_with_no_default_device():
    found = planning(Scenario(**FR1 | {"carrier_ghz": 0.9}, k=1, extra_loss=40), **ELEMENT)
    assert holding(found)["uplink"] is None
    assert "no_attach" not in notes_of(found.plan)


@pytest.mark.parametrize(("k", "p_md"), [(40, 0.2), (200, 0)])
def test_the_map_turns_where_the_verdict_does(k, p_md):
    """On so small a field every spot is alike, so the whole map must turn."""
    scenario = Scenario(**FR2, k=k, p_md=p_md, radius=5)
    needed_dbm = plan(scenario, **ELEMENT).needed_dbm
    for spare_db in (-0.3, 0.3):
        found = planning(scenario.replace(pt_max=60), pt=needed_dbm + spare_db, **ELEMENT)
        coverage = hover_coverage(found)
        chances = np.array(coverage.chances, float)
        is_good = chances[~np.isnan(chances)] >= coverage.needed_chance
        assert set(is_good) == {found.plan.feasible} == {spare_db > 0}


def test_a_power_above_38_dbm_gets_a_warning():
    usual, high = (plan(Scenario(k=1, pt_max=60), pt=pt, **ELEMENT) for pt in (38, 38.01))
    assert notes_of(high).keys() - notes_of(usual).keys() == {"high_power"}


@pytest.mark.parametrize(
    ("pt_max", "first"), [(20, {"p_md", "pt_max"}), (37, {"p_md"})], ids=["far short", "short"]
)
def test_no_remedy_goes_past_38_dbm(pt_max, first):
    scenario, field = Scenario(**FR2, v=0, pt_max=pt_max), random_sensors(3, 300, 100)
    options = {"along": 4, "across": 4, "beam_count": 8}
    found = planning(scenario, field, **options)
    remedies = hover_remedies(found)
    assert found.plan.needed_dbm > 38
    assert max(changes.get("pt_max", 0) for changes in remedies) <= 38
    mildest = next(changes for changes in remedies if "p_md" in changes)
    assert (mildest.keys(), mildest["p_md"] <= 0.02) == (first, True)
    assert plan(scenario.replace(**mildest), field, **options).feasible


def test_a_few_misses_come_before_much_power_and_a_little_power_before_them():
    scenario, options = Scenario(k=50), {"max_antennas": 1}
    needed_dbm = plan(scenario, **options).needed_dbm
    for short_db, order in ((0.5, ["pt_max", "p_md"]), (6, ["p_md", "pt_max"])):
        found = planning(scenario.replace(pt_max=needed_dbm - short_db), **options)
        keys = [key for remedy in hover_remedies(found) for key in remedy]
        assert [key for key in keys if key in order] == order
