import csv
from pathlib import Path

import numpy as np
import pytest

from redcap_model import Scenario
from redcap_model.inputs.scenario import CONVENTIONS
from redcap_model.paper import offsets
from redcap_model.paper.validation import published
from redcap_model.physics import channel, drop, linear_array, power, timing

SITE_KEYS = ("environment", "carrier_ghz", "h_gnb", "h_ue")
NS3_ROWS = list(
    csv.DictReader((Path(__file__).parents[1] / "data/ns3_path_loss.csv").read_text().splitlines())
)


def test_path_loss_matches_every_ns3_value():
    assert len(NS3_ROWS) == 24
    for row in NS3_ROWS:
        site = channel.Site.of(Scenario(**{key: row[key] for key in SITE_KEYS}))
        paths = site.large_scale(np.array(float(row["distance_2d"])))
        ours = paths.los_loss_db if row["los"] == "1" else paths.nlos_loss_db
        assert ours == pytest.approx(float(row["path_loss_db"]), abs=2e-4), row


@pytest.mark.parametrize(
    ("environment", "at_100_m"), [("rma", 0.913931), ("uma", 0.347671), ("umi", 0.230985)]
)
def test_los_probability(environment, at_100_m):
    site = channel.Site.of(Scenario(environment=environment))
    assert site.large_scale(np.array([5, 100])).los_chance == pytest.approx([1, at_100_m], 1e-5)


def test_sweep_time_with_an_odd_and_an_even_last_burst():
    slot_ms, symbol_ms = 1 / 16, 0.07145 / 16
    assert linear_array.beam_count(2) == 7
    assert timing.sweep_ms(7, 8, 20, 4) == pytest.approx(3 * slot_ms + 6 * symbol_ms)
    assert linear_array.beam_count(7) == 22
    assert timing.sweep_ms(22, 8, 20, 4) == pytest.approx(40 + 3 * slot_ms - 2 * symbol_ms)
    assert linear_array.beam_count(5) == 16
    assert timing.sweep_ms(16, 8, 20, 4) == pytest.approx(20 + 4 * slot_ms - 2 * symbol_ms)


def test_energy_of_the_smallest_array_is_the_papers():
    assert power.Transmitter.of(Scenario()).sweep_energy_uj(
        2, 7, power.from_db(17.95)
    ) == pytest.approx(59.5, abs=0.3)


@pytest.mark.parametrize(("model", "halfway"), [("paper", 5.1258), ("3gpp", 5.1258**2 / 8)])
def test_array_gain_at_boresight_halfway_and_the_first_null(model, halfway):
    gains = linear_array.array_gain(np.arcsin(np.array([0, 1 / 8, 2 / 8])), 8, CONVENTIONS[model])
    assert gains == pytest.approx([8, halfway, 0], abs=1e-3)


def test_only_the_standard_model_wraps_around():
    azimuth = np.array([2 * np.pi - 0.01])
    assert linear_array.initial_offset_rad(azimuth, 2, CONVENTIONS["3gpp"]) == pytest.approx(
        [-0.01]
    )
    assert linear_array.initial_offset_rad(azimuth, 2, CONVENTIONS["paper"]) == pytest.approx(
        [2 * np.pi - 6.01]
    )


@pytest.mark.parametrize(("p_md", "k", "misses"), [(0.29, 100, 29), (0.05, 50, 2), (0.01, 99, 0)])
def test_allowed_misses(p_md, k, misses):
    assert drop.allowed_misses(Scenario(p_md=p_md, k=k)) == misses


def test_offsets_match_the_papers():
    ours = offsets.simulated_offsets(Scenario(v=4, t_ss=40, n_ss=16))
    for theirs, row in zip(published("paper_angular_offset"), ours, strict=True):
        for key in ("theta_i_rad", "theta_v_rad", "theta_rad"):
            assert getattr(row, key) == pytest.approx(theirs[key], rel=0.01), (key, row)


@pytest.mark.parametrize("model", ["paper", "3gpp"])
@pytest.mark.parametrize("motion", [{"v": 0}, {"v": 1}, {"v": 30, "t_ss": 160}])
def test_the_offset_integral_matches_the_simulation(model, motion):
    scenario = Scenario(model=model, **motion)
    for row in offsets.simulated_offsets(scenario):
        integral = offsets.codebook_mean_offset_rad(scenario, row.n_antennas)
        assert integral == pytest.approx(row.theta_rad, rel=0.01)
