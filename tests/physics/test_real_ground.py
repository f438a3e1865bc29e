"""Canopy, rain, terrain and the uplink, against values from outside the project."""

import dataclasses

import numpy as np
import pytest

from redcap_model.fields.geometry.ground import Terrain, disc_ground
from redcap_model.inputs.hover_options import GroundOptions
from redcap_model.inputs.scenario import Scenario
from redcap_model.physics.attenuation import rain_coefficients
from redcap_model.physics.channel import path_loss_db
from redcap_model.physics.uplink import Uplink
from redcap_model.radio.links import paths
from redcap_model.radio.maps import CLEAR, MARGINAL, SHADOWED, path_profile, relief_map
from redcap_model.radio.propagation import Propagation
from redcap_model.radio.station import Pose

DRONE = Pose(0, 0, 120, 0)


def over(heights_m, step_m=10.0, **inputs):
    """The grid has its south-west node 100 m west and south of the drone."""
    terrain = Terrain(heights_m, -100.0, -100.0, step_m)
    ground = dataclasses.replace(disc_ground(100), text=str(heights_m.tobytes()), terrain=terrain)
    return Propagation.of(Scenario(**inputs), ground)


def ridge(height_m):
    """Triangular, 100 m wide, with its top 500 m east."""
    return np.tile(
        height_m * np.maximum(1 - np.abs(np.arange(-100, 801, 10) - 500) / 50, 0), (21, 1)
    )


# From pycraf.
@pytest.mark.parametrize(
    ("carrier_ghz", "expected_db"), [(28, [0, 37.74, 51.86]), (3.5, [2.07, 28.58, 42.76])]
)
@pytest.mark.parametrize("is_north", [False, True])
def test_diffraction_over_a_ridge(carrier_ghz, expected_db, is_north):
    spot_m = np.array([[0.0, 600.0] if is_north else [600.0, 0.0]])
    grids = [ridge(height_m).T if is_north else ridge(height_m) for height_m in (20, 25, 40)]
    found = [paths(over(grid, carrier_ghz=carrier_ghz), DRONE, spot_m) for grid in grids]
    assert [each.losses_db["terrain"].item() for each in found] == pytest.approx(
        expected_db, abs=0.1
    )


def plain_bullington_db(distances_m, heights_m, first_m, last_m, wavelength_m):
    """ITU-R P.526 §4.5.1 as it is written, with the Bullington point."""
    d, inner = distances_m[-1], distances_m[1:-1]
    h = heights_m[1:-1] + inner * (d - inner) / (2 * 8_494_667)
    first_slope, last_slope = ((h - first_m) / inner).max(), ((h - last_m) / (d - inner)).max()
    if first_slope >= (last_m - first_m) / d:
        inner = np.array([(last_m - first_m + last_slope * d) / (first_slope + last_slope)])
        h = first_m + first_slope * inner
    over_m = h - (first_m * (d - inner) + last_m * inner) / d
    nu = (over_m * np.sqrt(2 * d / (wavelength_m * inner * (d - inner)))).max()
    edge_db = 6.9 + 20 * np.log10(np.hypot(nu - 0.1, 1) + nu - 0.1) if nu > -0.78 else 0
    return edge_db + (1 - np.exp(-edge_db / 6)) * (10 + 0.02 * d / 1000)


def test_diffraction_over_hills_in_any_direction():
    east_m, north_m = np.meshgrid(*[np.arange(-100, 901, 10.0)] * 2)
    hills = over(25 * np.sin(east_m / 70) * np.cos(north_m / 90), carrier_ghz=3.5)
    spots_m = np.random.default_rng(1).uniform(-90, 890, (300, 2))
    share = np.linspace(0, 1, 2001)
    expected_db = []
    for spot_m in spots_m:
        profile_m = hills.ground_m(*np.outer(spot_m, share))
        ends_m = profile_m[0] + 120, profile_m[-1] + 1.5
        expected_db.append(
            plain_bullington_db(share * np.hypot(*spot_m), profile_m, *ends_m, 0.3 / 3.5)
        )
    errors_db = np.abs(paths(hills, DRONE, spots_m).losses_db["terrain"] - expected_db)
    assert 50 < np.count_nonzero(expected_db) < 250
    assert np.quantile(errors_db, 0.95) < 0.1


def test_a_slope_changes_the_distance_and_hides_what_is_above_the_drone():
    slope = over(np.tile(0.25 * np.arange(-100, 801, 10), (21, 1)))
    seen = paths(slope, DRONE, np.array([[-80.0, 0], [600.0, 0]]))
    flat_twin_m = (80**2 + 138.5**2 - 118.5**2) ** 0.5
    assert seen.los_loss_db[0] == pytest.approx(path_loss_db(flat_twin_m, h_gnb=120))
    assert seen.elevation_deg == pytest.approx(np.degrees(np.arctan([138.5 / 80, -31.5 / 600])))
    assert seen.losses_db["terrain"][1] >= 200


def test_the_map_and_the_profile_show_a_ridge():
    shown = relief_map(over(ridge(25)), [DRONE])
    row = np.array(shown.shadows[np.abs(shown.norths_m).argmin()])
    # The ray over the top comes down to the devices at 623 m.
    at = [row[np.abs(np.array(shown.easts_m) - east_m).argmin()] for east_m in (400, 570, 623, 700)]
    assert at == [CLEAR, SHADOWED, MARGINAL, CLEAR]
    profile = path_profile(over(ridge(25)), DRONE, (600, 0))
    assert (profile.ray_m[0], profile.ray_m[-1], profile.distance_m[-1]) == (120, 1.5, 600)
    assert max(profile.ground_m) == pytest.approx(25, abs=1)


# From the itur package.
@pytest.mark.parametrize(
    ("carrier_ghz", "k", "alpha"),
    [
        (28, 0.20509, 0.96788),
        (26, 0.17240, 0.98843),
        (39, 0.42150, 0.87432),
        (3.5, 1.155e-4, 1.41891),
    ],
)
def test_rain_coefficients(carrier_ghz, k, alpha):
    assert rain_coefficients(carrier_ghz) == pytest.approx((k, alpha), rel=1e-4)


def test_canopy_rain_and_sky_on_one_path():
    spot_m, pose = np.array([[400.0, 0]]), Pose(0, 0, 301.5, 0)  # 500 m away, 3 up for every 5
    options = GroundOptions(canopy=4.5, rain=25, sky="open")
    bare = paths(Propagation.of(Scenario()), pose, spot_m)
    seen = paths(Propagation.of(Scenario(), options=options), pose, spot_m)
    canopy_db, rain_db = 35 * (1 - np.exp(-2 * 5 / 35)), 0.20509 * 25**0.96788 / 2
    assert seen.losses_db == pytest.approx({"canopy": canopy_db, "rain": rain_db}, rel=1e-4)
    assert seen.nlos_loss_db - bare.nlos_loss_db == pytest.approx(canopy_db + rain_db, rel=1e-4)
    assert (bare.losses_db, bare.los_chance < 0.7, seen.los_chance) == ({}, True, 1)


@pytest.mark.parametrize(
    ("uplink", "seconds"),
    [
        (
            Uplink(23, 5, -9.9, 30e3, 51, 0.229),
            {-100: 0.0738, -115: 0.2505, -130: 4.0077, -135: 12.7145},
        ),
        (Uplink(16.4, 7, -6.9, 120e3, 32, 0.229), {-95: 0.0474, -110: 0.3382, -118: 1.8321}),
    ],
)
def test_seconds_for_100_kb(uplink, seconds):
    found = 8e5 / uplink.rate_bit_s(np.array(list(seconds), float))
    assert found == pytest.approx(list(seconds.values()), abs=1e-4)
    assert uplink.rate_bit_s(np.array(uplink.needed_gain_db - 0.01)) == 0
    assert uplink.rate_bit_s(np.array(uplink.needed_gain_db)) > 0
