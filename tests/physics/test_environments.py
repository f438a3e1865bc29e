"""The environments against their sources' values, and an environment of a user's own."""

import json

import numpy as np
import pytest

from redcap_model import Environment, InputError, Scenario, flight, path_loss_db, plan, solve, sweep
from redcap_model.physics.channel import Site


def paths_at(distance_m, **inputs):
    return Site.of(Scenario(**inputs)).large_scale(np.array(distance_m, float))


def test_the_indoor_factory_is_that_of_tr_38_901():
    """By hand from Tables 7.4.1-1 and 7.4.2-1."""
    hall = {"environment": "inf_sh", "h_gnb": 8, "carrier_ghz": 3.5}
    assert paths_at(20, **hall)[:2] == pytest.approx((70.618, 73.707), abs=1e-3)
    assert paths_at(10, **hall).los_chance == pytest.approx(0.98298, abs=1e-5)
    assert paths_at(300, h_ue=2.5, **hall).los_chance == 1


def test_the_suburb_is_al_houranis():
    paths = paths_at(300, environment="air_suburban", h_gnb=101.5, carrier_ghz=2)
    assert paths[:2] == pytest.approx((88.568, 109.468), abs=1e-3)
    assert paths.los_chance == pytest.approx(0.9858, abs=1e-4)
    assert paths[3:] == pytest.approx((3.69, 16.78), abs=0.005)


def widest_cell(environment):
    """The elevation, height and radius at which a mean loss of 100 dB reaches farthest."""
    radii_m = np.geomspace(20, 5000, 40_000)
    paths = paths_at(radii_m, environment=environment, h_gnb=501.5, carrier_ghz=2)
    mean_db = paths.nlos_loss_db + paths.los_chance * (paths.los_loss_db - paths.nlos_loss_db)
    scale = 10 ** ((100 - mean_db) / 20) * 3e8 / 299_792_458  # they round c
    best = np.argmax(radii_m * scale)
    return np.degrees(np.arctan2(500, radii_m[best])), 500 * scale[best], (radii_m * scale)[best]


def test_the_published_best_elevations():
    """Al-Hourani, Kandeepan and Lardner, "Optimal LAP Altitude for Maximum Coverage" (2014)."""
    assert widest_cell("air_suburban")[0] == pytest.approx(20.34, abs=0.01)
    assert widest_cell("air_urban") == pytest.approx((42.44, 646.5, 707), rel=5e-4)


def test_the_excess_loss_is_held_outside_the_studied_carriers():
    free_space_db = path_loss_db(200, environment="log_distance", carrier_ghz=[0.4, 28])
    blocked_db = path_loss_db(200, los=False, environment="air_urban", carrier_ghz=[0.4, 28])
    assert blocked_db - free_space_db == pytest.approx([17, 23])
    assert "0.7 to 5.8 GHz" in solve(Scenario(environment="air_urban", trials=9)).notes[-1].text


def test_the_log_distance_law():
    law = {"environment": "log_distance", "h_gnb": 61.5}
    assert paths_at(80, carrier_ghz=2.4, **law).los_loss_db == pytest.approx(80.052, abs=1e-3)
    paths = paths_at(80, pl_intercept=45, pl_exponent=3, pl_sigma=6, **law)
    assert (paths.los_loss_db, paths.los_chance, paths.los_shadowing_db) == (105, 1, 6)


ORCHARD = Environment(
    "orchard", lambda path: 45 + 24 * np.log10(path.distance_3d), los_shadowing_db=5
)
SAME_LAW = {"environment": "log_distance", "pl_intercept": 45, "pl_exponent": 2.4, "pl_sigma": 5}


@pytest.mark.parametrize("inputs", [{}, {"model": "3gpp"}, {"antenna": "panel"}], ids=str)
def test_an_environment_of_ones_own_solves_as_the_same_built_in_law(inputs):
    inputs |= {"pt_max": 10, "trials": 300}
    own, named = (
        solve(Scenario(environment=ORCHARD, **inputs)),
        solve(Scenario(**SAME_LAW, **inputs)),
    )
    assert (own.n_opt, own.pt_opt_dbm) == pytest.approx((named.n_opt, named.pt_opt_dbm))
    assert json.loads(json.dumps(own.to_dict()))["scenario"]["environment"] == "orchard"


def test_an_environment_of_ones_own_goes_where_a_name_goes():
    scenario = Scenario(environment=ORCHARD, k=10, p_md=0.1, trials=100)
    same = Scenario(**SAME_LAW, k=10, p_md=0.1, trials=100)
    assert path_loss_db(0, environment=ORCHARD, h_gnb=101.5) == pytest.approx(93)
    assert sweep(scenario, "environment", ["rma", ORCHARD])["environment"].tolist()[1] == "orchard"
    assert plan(scenario).pt_dbm == pytest.approx(plan(same).pt_dbm, abs=0.1)
    trip = flight(scenario, "300x200")
    assert trip.energy_wh == pytest.approx(flight(same, "300x200").energy_wh, rel=0.02)
    assert json.loads(json.dumps(trip.to_dict()))["scenario"]["environment"] == "orchard"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"name": "rma"}, "taken"),
        ({"name": "=1+1"}, "name="),
        ({"los_loss_db": "far"}, "number or a function"),
        ({"los_loss_db": lambda path: [80, 90]}, "one number for each path"),
        ({"los_loss_db": lambda path: path.distance_2d - 5}, "gives -5 at a distance_2d of 0 m"),
        ({"los_probability": lambda path: np.nan}, "los_probability of mine gives nan"),
        ({"correlation_m": (0, 10)}, "correlation_m"),
    ],
)
def test_a_bad_environment_is_refused_by_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        solve(Scenario(environment=Environment(**{"name": "mine", "los_loss_db": 80} | arguments)))
