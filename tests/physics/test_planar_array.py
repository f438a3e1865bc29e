import csv
from pathlib import Path

import numpy as np
import pytest

from benchmarks.oracles import plan_replay
from redcap_model.inputs.scenario import Scenario
from redcap_model.kernels import panel_links
from redcap_model.physics import planar_array
from redcap_model.radio.links import pose_arrays
from redcap_model.radio.propagation import Propagation
from redcap_model.radio.station import Pose

with (Path(__file__).parents[1] / "data" / "sionna_panel_gain.csv").open() as file:
    SIONNA = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def formula_dbi(row):
    offsets = np.array(row["east_m"]), np.array(row["north_m"])
    ahead, right = planar_array.turn_axes(*offsets, row["heading_deg"])
    u, v = planar_array.direction(ahead, right, row["h_gnb"] - row["h_ue"])
    sides = int(row["along"]), int(row["across"])
    array_db = planar_array.array_gain_db(*sides, u - row["beam_u"], v - row["beam_v"])
    return planar_array.element_gain_dbi(u, v) + array_db


def kernel_dbi(row):
    scenario, links = Scenario(h_ue=row["h_ue"]), np.zeros((panel_links.ROWS, 16), np.float32)
    links[panel_links.EAST], links[panel_links.NORTH] = row["east_m"], row["north_m"]
    panel_links.look(
        links, *pose_arrays(Propagation.of(scenario), Pose(0, 0, row["h_gnb"], row["heading_deg"]))
    )
    beams = np.array([[row["beam_u"], row["beam_v"]]], np.float32)
    panel_links.take_beams(links, beams, np.float32(row["along"]), np.float32(row["across"]))
    ground_m = np.hypot(row["east_m"], row["north_m"])
    loss_db = Propagation.of(scenario).site(row["h_gnb"]).large_scale(ground_m).los_loss_db
    return links[panel_links.LOS_DB, 0] + loss_db + links[panel_links.ARRAY_DB, 0]


def oracle_dbi(row):
    pose = 0, 0, row["h_gnb"], row["heading_deg"]
    flown = plan_replay.Flown(*pose, row["along"], row["across"], ((row["beam_u"], row["beam_v"]),))
    at = np.array([complex(row["east_m"], row["north_m"])])
    return plan_replay.panel_dbi(flown, row["h_ue"], at, at)[0]


@pytest.mark.parametrize("gain_dbi", [formula_dbi, kernel_dbi, oracle_dbi])
def test_the_gain_is_the_ray_tracers(gain_dbi):
    assert len(SIONNA) == 32
    expected = [row["gain_dbi"] for row in SIONNA]
    assert [float(gain_dbi(row)) for row in SIONNA] == pytest.approx(expected, abs=0.01)


def test_the_element_has_the_beamwidth_and_the_floor_of_the_standard():
    sine = np.sin(np.radians(65 / 2))
    u, v = np.array([0, sine, 0, 0.95]), np.array([0, 0, sine, 0.31])
    assert planar_array.element_gain_dbi(u, v) == pytest.approx([8, 5, 5, 8 - 30])


def test_a_line_has_its_peak_its_null_and_its_grating_lobe():
    assert planar_array.line_factor(8, np.array([0, 2 / 8, 2])) == pytest.approx([8, 0, 8])
