"""Plans beside a separately written replay, and beside the plain plan."""

import math
import statistics

import pytest

from benchmarks.oracles import plan_cases
from benchmarks.oracles.plan_baseline import plain_plan
from benchmarks.oracles.plan_cases import FR1, FR2
from benchmarks.oracles.plan_replay import replay
from benchmarks.oracles.tr_38_901 import path_loss
from redcap_model.hovers.planner import plan
from redcap_model.inputs.scenario import Scenario
from tests.marks import slow
from tests.physics.test_formulas import NS3_ROWS

CASES = plan_cases.varied_cases()
# fmt: off
HARDER_CASES = {
    "shadowed as one": (Scenario(k=40, p_md=0.2, radius=15, confidence=0.8), ""),
    "past the breakpoint": (
        Scenario(**FR1 | {"carrier_ghz": 0.7}, k=30, p_md=0.1, h_ue=0.3, pt_max=40),
        plan_cases.random_boundary(11, 1500)),
    "out of power": (Scenario(**FR2, k=20, v=10, pt_max=10), plan_cases.random_tracks(12, 200)),
    "air to city, two branches": (
        Scenario(**FR1, environment="air_urban", device_rx=2, k=10, p_md=0.1), "300x200"),
    "several blocks": (
        Scenario(**FR2, p_md=0.1, pt_max=30), plan_cases.random_sensors(13, 300, 300)),
}
# fmt: on


@pytest.mark.parametrize("name", [*map(slow, [*CASES][::2]), *[*CASES][1::2], *HARDER_CASES])
def test_a_replay_finds_the_reliability_that_the_plan_states(name):
    scenario, field = (CASES | HARDER_CASES)[name]
    made, drops = plan(scenario, field), 6000
    replayed, confidence = replay(made, drops), scenario.confidence
    assert replayed >= confidence - 0.015
    error = math.sqrt(confidence * (1 - confidence) * (1 / drops + 1 / made.drops))
    assert made.reliability == pytest.approx(replayed, abs=4 * error)
    assert made.reliability == pytest.approx(confidence, abs=5 * error)  # no power is wasted


@pytest.mark.slow
def test_plans_take_less_energy_than_plain_ones():
    ratios = {
        name: plan(*case).energy_uj / plain_plan(*case, drops=3000).energy_uj
        for name, case in CASES.items()
    }
    assert len(ratios) >= 12
    # 3,000 drops set a plain plan's power to about 0.2 dB, which is 5%.
    assert max(ratios.values()) <= 1.05, ratios
    assert statistics.geometric_mean(ratios.values()) <= 0.75, ratios


@pytest.mark.parametrize("row", NS3_ROWS)
def test_the_replays_own_path_loss_is_that_of_ns3(row):
    scenario = Scenario(**{key: row[key] for key in ("environment", "carrier_ghz", "h_ue")})
    h_bs, ground_m = float(row["h_gnb"]), float(row["distance_2d"])
    loss = path_loss(scenario, h_bs, ground_m, math.hypot(ground_m, h_bs - scenario.h_ue))
    loss_db = loss.los_db if row["los"] == "1" else loss.nlos_db
    assert loss_db == pytest.approx(float(row["path_loss_db"]), abs=2e-4)
