import math

import numpy as np
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from benchmarks.oracles import plan_replay
from benchmarks.oracles.plan_cases import CENTRE, random_parcels
from redcap_model.inputs.scenario import Scenario
from redcap_model.kernels import field_drops, panel_links, shadow_waves
from redcap_model.kernels.panel_links import EAST, NORTH, ROWS, STEP_EAST, STEP_NORTH
from redcap_model.physics import shadowing
from redcap_model.physics.channel import Channel, Site
from redcap_model.radio.devices import ground_for, patches_of, points_of
from redcap_model.radio.links import channel_array, pose_arrays
from redcap_model.radio.links import links as links_between
from redcap_model.radio.propagation import Propagation
from redcap_model.radio.station import Pose, Station

# TR 38.901 Table 7.5-6: the correlation distance of shadow fading, in LoS and NLoS.
STANDARD_D_M = {"rma": (37, 120), "uma": (37, 50), "umi": (10, 13), "inf_sh": (10, 10)}
APART_IN_D = np.array([0, 0.05, 0.25, 0.5, 1, 2, 4, 30])


def streams(count):
    return np.random.default_rng(0).integers(0, 2**64, count, np.uint64)


def draw_channels(environment, positions_m, los_chances, drops, device_rx=1):
    """Shadowing and fading, a row for each drop."""
    links, found = np.zeros((ROWS, len(positions_m)), np.float32), []
    links[[EAST, NORTH]], links[panel_links.LOS_CHANCE] = positions_m.T, los_chances
    tags = np.random.default_rng(1).integers(0, 2**32, len(positions_m), np.uint32)
    waves, spreads = (
        np.empty((4, shadow_waves.WAVES), np.float32),
        channel_array(Channel.of(Scenario(environment=environment, device_rx=device_rx))),
    )
    for stream in streams(drops):
        shadow_waves.draw_waves(waves, stream)
        field_drops.draw_channel(links, tags, stream, waves, spreads)
        found.append(links[[field_drops.SHADOWING, field_drops.FADING_DB]])
    return np.array(found, float).transpose(1, 0, 2)


@pytest.mark.parametrize("environment", STANDARD_D_M)
def test_shadowing_is_correlated_over_the_standards_distances(environment):
    bearings = np.arange(len(APART_IN_D))
    offsets = APART_IN_D[:, None] * np.stack([np.sin(bearings), np.cos(bearings)], axis=1)
    positions_m = np.vstack([offsets * d_m for d_m in STANDARD_D_M[environment]])
    positions_m += [300, -70]
    shadows, fades = draw_channels(environment, positions_m, [1] * 8 + [0] * 8, 30_000)
    correlation = np.corrcoef(shadows.T)
    error = 4 / math.sqrt(30_000)
    assert correlation[0, :8] == pytest.approx(np.exp(-APART_IN_D), abs=error)
    assert correlation[8, 8:] == pytest.approx(np.exp(-APART_IN_D), abs=error)
    assert correlation[0, 8:] == pytest.approx(0, abs=error)  # LoS against NLoS
    assert np.corrcoef(fades.T)[0, 1:] == pytest.approx(0, abs=error)


def test_shadowing_is_normal_far_into_its_tail():
    positions_m = np.random.default_rng(2).uniform(-5000, 5000, (512, 2))
    shadows = draw_channels("umi", positions_m, 0.5, 12_000)[0]
    assert shadows.std() == pytest.approx(1, abs=0.003)
    for depth in (1, 2, 3, 3.5):
        expected = math.erfc(depth / math.sqrt(2)) / 2
        error = 4 * math.sqrt(expected / shadows.size) + 0.005 * expected
        assert np.mean(shadows < -depth) == pytest.approx(expected, abs=error)


@pytest.mark.parametrize(
    ("environment", "device_rx", "spreads_db", "rician_db"),
    [
        ("rma", 1, (4, 6, 8), (7, 4)),
        ("umi", 2, (4, 7.82), (9, 5)),
        ("inf_sh", 4, (4.3, 5.9), (7, 8)),
    ],
)
def test_the_kernel_and_the_cdfs_fade_as_numpy_does(environment, device_rx, spreads_db, rician_db):
    site = Site.of(Scenario(environment=environment, device_rx=device_rx))
    rng, count = np.random.default_rng(3), 256_000
    positions_m = rng.uniform(-5e4, 5e4, (256, 2))
    levels_db = np.array([-25, -15, -5, 0, 8]) + 2 * device_rx - 2
    for std_db in spreads_db:
        is_los = std_db != spreads_db[-1]
        k = is_los * 10 ** (rng.normal(*rician_db, count) / 10)
        power = rng.noncentral_chisquare(2 * device_rx, 2 * k * device_rx) / (2 * k + 2)
        expected = np.mean(
            10 * np.log10(power) + rng.normal(0, std_db, count) < levels_db[:, None], 1
        )
        error = 4 * np.sqrt(2 * np.maximum(expected, 1 / count) / count)
        tabled = shadowing.fade_chances(site, levels_db, np.full(5, std_db), in_los=is_los)
        shadows, fades = draw_channels(environment, positions_m, is_los, count // 256, device_rx)
        drawn = np.mean((std_db * shadows + fades).ravel() < levels_db[:, None], axis=1)
        assert (np.abs(tabled - expected) <= error).all()
        assert (np.abs(drawn - expected) <= error).all()


def placed(ground, count, travel_m=0.0):
    links, tags = np.zeros((ROWS, count), np.float32), np.zeros(count, np.uint32)
    is_fixed = ground.kind == "fixed"
    field_drops.place(
        links, tags, streams(1)[0], 0, patches_of(ground), is_fixed, np.float32(travel_m)
    )
    return links


def test_devices_and_points_lie_evenly_inside_a_boundary_with_holes_and_parts():
    ground = ground_for(random_parcels(2, 250), 0)
    boundary, drawn_m = ground.boundary, placed(ground, 100_000)[[EAST, NORTH]].T
    assert shapely.contains_xy(boundary.buffer(0.01), *drawn_m.T).all()
    points_m, weights = points_of(ground, 4096)
    for centre in np.random.default_rng(4).uniform(-150, 150, (10, 2)):
        window = shapely.Point(centre).buffer(120)
        share = window.intersection(boundary).area / boundary.area
        assert shapely.contains_xy(window, *drawn_m.T).mean() == pytest.approx(share, abs=0.006)
        assert weights @ shapely.contains_xy(window, *points_m.T) == pytest.approx(share, abs=0.006)


def test_tracks_are_drawn_by_their_fixes_and_fixed_devices_once_each():
    fixes_m = np.repeat([(-100, 0), (0, 0), (100, 0)], [1, 12, 7], axis=0)
    tracks, fixed = (
        ground_for(field_from_local(CENTRE, None, fixes_m, t).field, 0) for t in (True, False)
    )
    counts = np.unique(placed(tracks, 100_000)[EAST], return_counts=True)[1]
    assert counts / 100_000 == pytest.approx([0.05, 0.6, 0.35], abs=0.006)
    assert sorted(placed(fixed, 3)[EAST]) == pytest.approx([-100, 0, 100], abs=0.1)


def test_devices_move_the_same_distance_in_any_direction():
    steps = placed(ground_for("", 100), 50_000, travel_m=3)[[STEP_EAST, STEP_NORTH]]
    assert np.hypot(*steps) == pytest.approx(3, abs=1e-4)
    counts = np.histogram(np.arctan2(*steps), 8, (-np.pi, np.pi))[0]
    assert counts / 50_000 == pytest.approx(1 / 8, abs=0.006)


@pytest.mark.parametrize("panel", [(1, 16), (2, 2), (8, 4), (16, 16)])
def test_a_device_keeps_the_beam_that_was_strongest_before_it_moved(panel):
    rng, scenario, pose = np.random.default_rng(5), Scenario(), Pose(20, -35, 60, 125)
    beams = rng.uniform(-0.7, 0.7, (40, 2)).astype(np.float32)
    links = placed(ground_for("", 200), 2048, travel_m=5)
    before = (links[EAST] + 1j * links[NORTH]).astype(complex)
    after = before + links[STEP_EAST] + 1j * links[STEP_NORTH]
    panel_links.look(links, *pose_arrays(Propagation.of(scenario), pose))
    panel_links.take_beams(links, beams, *map(np.float32, panel))
    flown = plan_replay.Flown(*vars(pose).values(), *panel, tuple(map(tuple, beams.tolist())))
    loss_db = Propagation.of(scenario).site(60).large_scale(np.abs(after - (20 - 35j))).nlos_loss_db
    expected_db = plan_replay.panel_dbi(flown, scenario.h_ue, before, after) - loss_db
    errors_db = np.abs(links[panel_links.NLOS_DB] + links[panel_links.ARRAY_DB] - expected_db)
    # The rest stand in a null, or where two beams tie.
    assert np.mean(errors_db < 0.01) > 0.99
    station, propagation = Station(pose, *panel, flown.beams), Propagation.of(scenario)
    before_m, after_m = (np.stack([at.real, at.imag], axis=1) for at in (before, after))
    taken = links_between(propagation, station, before_m).beam
    reference_db = links_between(propagation, station, after_m, taken).nlos_db
    assert np.mean(np.abs(reference_db - expected_db) < 1e-6) > 0.99
