"""Each constant and formula against a literal from its source, or one worked out by hand."""

import numpy as np
import pytest

from redcap_model import InputError, Scenario, path_loss_db
from redcap_model.physics import channel, drop, power, timing
from redcap_model.physics.antennas import array_of
from tests.physics.test_formulas import NS3_ROWS


@pytest.mark.parametrize(
    ("name", "shadowing_db", "rician_db"),
    [
        ("rma", (4, 6, 8), (7, 4)),
        ("uma", (4, 4, 6), (9, 3.5)),
        ("umi", (4, 4, 7.82), (9, 5)),
        ("inf_sh", (4.3, 4.3, 5.9), (7, 8)),
    ],
)
def test_tables_7_4_1_1_and_7_5_6_of_tr_38_901(name, shadowing_db, rician_db):
    site = channel.Site.of(Scenario(environment=name, carrier_ghz=1, h_gnb=10))
    near_and_far = site.large_scale(np.array([10, 4000]))
    assert (*near_and_far.los_shadowing_db, near_and_far.nlos_shadowing_db[0]) == shadowing_db
    assert site.channel.environment.rician_db == rician_db


def test_noise_and_sensitivity():
    scenario = Scenario(bandwidth_mhz=100, tau=5, noise_figure=7, extra_loss=2, pt_max=20)
    assert channel.thermal_noise_dbm(scenario) == pytest.approx(-94)
    assert channel.sensitivity_dbm(scenario) == pytest.approx(-80)
    assert channel.needed_gain(scenario) == pytest.approx(1e-10, rel=1e-9, abs=0)


def test_table_i_and_equations_4_to_8_and_32():
    scenario = Scenario()
    assert power.Transmitter.of(scenario).terms_mw(10, 27) == pytest.approx(
        {
            "amplifier": 100,
            "phase_shifters": 216,
            "dacs": 2 * (3.84 + 72),
            "rf_chain": 28.6,
            "oscillator": 22.5,
        }
    )
    assert timing.ssb_ms(4) == pytest.approx(0.0178625)
    costs = power.costs_of(scenario, array_of(scenario, 10), 27)
    assert costs.energy_uj == pytest.approx(32 * 518.78 * 0.0178625)
    assert costs.power_mw == pytest.approx(518.78 * 0.0178625 * 8 / 20)


def test_equation_1_weights_the_paths_at_the_3d_distance():
    """RMa at 28 GHz, 900 m below and 1,300 m away: P_LoS = exp(−1.29)."""
    paths = channel.Site.of(Scenario(h_gnb=901.5)).papers_large_scale(np.sqrt(1300**2 - 900**2))
    weights = np.divide(paths.weighted_gains, paths.gains)
    assert weights == pytest.approx([0.275271, 0.724729], abs=1e-6)


def test_a_drawn_channel_has_the_moments_of_its_parts():
    """Within 10 m all UEs have line of sight. Rician fading has mean 1, and 4 dB has mean 1.528."""
    scenario, rng = Scenario(model="3gpp", radius=1, k=10_000), np.random.default_rng(0)
    gains = drop.channel_gain(scenario, drop.place_ues(scenario, 20, rng), rng)
    assert gains.mean() * 10 ** (path_loss_db(0.7) / 10) == pytest.approx(1.528, rel=0.01)


@pytest.mark.parametrize("environment", ["rma", "uma", "umi"])
def test_the_public_path_loss_takes_arrays(environment):
    rows = [row for row in NS3_ROWS if row["environment"] == environment]
    columns = {
        key: np.array([float(row[key]) for row in rows]) for key in rows[0] if key != "environment"
    }
    expected = columns.pop("path_loss_db")
    assert path_loss_db(**columns, environment=environment) == pytest.approx(expected, abs=2e-4)


def test_the_public_path_loss_broadcasts_and_reads_units():
    assert path_loss_db([[10], [100]], carrier_ghz=[3.5, 28, 60]).shape == (2, 3)
    assert path_loss_db("0.1 km", carrier_ghz="3500 MHz") == path_loss_db([100], carrier_ghz=3.5)[0]
    assert isinstance(path_loss_db(100), float)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"distance_2d": [5, -1]}, "distance_2d=-1"),
        ({"distance_2d": [5, np.nan]}, "distance_2d=nan"),
        ({"distance_2d": [1, 2], "h_gnb": [20, 30, 40]}, "broadcast"),
        ({"distance_2d": 5, "h_gnb": 1}, "above h_ue"),
        ({"distance_2d": 5, "los": "no"}, "los=no"),
        ({"distance_2d": 5, "environment": "indoor"}, "rma, uma, umi"),
    ],
)
def test_the_public_path_loss_refuses(arguments, cause):
    with pytest.raises(InputError, match=cause):
        path_loss_db(**arguments)


@pytest.mark.parametrize(
    ("environment", "h_gnb", "at_1_m", "slope"), [("uma", 25, 28, 22), ("umi", 10, 32.4, 21)]
)
@pytest.mark.parametrize("h_ue", [0.3, 1, 1.01, 1.5])
def test_a_low_urban_device_is_still_before_the_breakpoint(environment, h_gnb, at_1_m, slope, h_ue):
    near_db = at_1_m + slope * np.log10(np.hypot(150, h_gnb - h_ue)) + 20 * np.log10(28)
    ours = path_loss_db(150, environment=environment, h_gnb=h_gnb, h_ue=h_ue)
    assert ours == pytest.approx(near_db)


@pytest.mark.parametrize(("environment", "loss_db"), [("uma", 133.022), ("umi", 135.979)])
def test_a_tall_urban_device_out_of_sight(environment, loss_db):
    """By hand from Table 7.4.1-1, 500.18 m away at 10 GHz. ns-3's values are all at 1.5 m."""
    ours = path_loss_db(
        500, los=False, environment=environment, carrier_ghz=10, h_gnb=25, h_ue=11.5
    )
    assert ours == pytest.approx(loss_db, abs=1e-3)
