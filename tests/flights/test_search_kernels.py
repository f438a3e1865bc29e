"""The search's links, estimates and moves, against radio/links.py and plain statistics."""

import dataclasses
from statistics import NormalDist

import numpy as np
import pytest

from benchmarks.oracles.flight_cases import hilly_field
from benchmarks.oracles.plan_cases import random_sensors
from redcap_model.flights.drone import landing_cost, take_off_cost, way_cost
from redcap_model.flights.kernels import estimates, stop_links
from redcap_model.flights.kernels.stop_links import EAST_M, HEADING_TURNS, NORTH_M, RUNG
from redcap_model.flights.placements import Calibration, StopOptimiser
from redcap_model.flights.request import flight_request
from redcap_model.flights.task import task_of
from redcap_model.inputs.permalinks import read_link
from redcap_model.kernels import panel_links
from redcap_model.kernels.panel_links import panel_beams
from redcap_model.radio.links import links
from redcap_model.radio.station import Pose, Station

SENSORS = f"field={random_sensors(3, 400, 64)}&p_md=0.1&band=n257&pt_max=24&tau=0&payload=2000"
CDF = np.vectorize(NormalDist().cdf)


def optimiser_for(query):
    link = read_link(query)
    request = flight_request(*link.flight_inputs())
    return StopOptimiser(task_of(request))


def stop_row(optimiser, east_m, north_m, rung, heading_deg):
    stops = np.zeros((1, stop_links.STOP_COLUMNS), np.float32)
    stops[0, [EAST_M, NORTH_M, RUNG, HEADING_TURNS]] = east_m, north_m, rung, heading_deg / 360
    optimiser.settled(stops)
    stops[0, stop_links.SINE] = np.sin(np.radians(heading_deg))
    stops[0, stop_links.COSINE] = np.cos(np.radians(heading_deg))
    return stops, Pose(east_m, north_m, optimiser.task.airspace.heights_m[rung], heading_deg)


@pytest.mark.parametrize(
    ("query", "most_db"),
    [
        ("field=900x600", 0.05),
        ("field=900x600&environment=uma&canopy=3&low_loss=12&shadowing=7", 0.1),
        ("field=900x600&band=n257&rain=20&sky=open", 0.05),
        (f"field={hilly_field(1, 120, 900, 600)[0]}", 0.05),
    ],
    ids=["flat", "learnt", "rain", "hills"],
)
def test_a_stops_links_are_those_of_the_radio(query, most_db):
    optimiser, rng = optimiser_for(query), np.random.default_rng(1)
    sites_m = rng.uniform([-450, -300], [450, 300], (400, 2)).astype(np.float32)
    # The search skips points of a long profile, which is the one way in which it may differ.
    scene = optimiser.scene._replace(grid=optimiser.scene.grid._replace(thinning=np.float32(0)))
    beams = ((0.0, 0.0), (0.6, 0.3), (-0.5, 0.7))
    for place in ((0, 0, 0, 0), (-310, 140, 20, 130), (200, -250, -1, 275)):
        stops, pose = stop_row(
            optimiser, *place[:2], place[2] % len(optimiser.scene.heights_m), place[3]
        )
        rows = optimiser.site_rows(sites_m)
        stop_links.look(rows, np.zeros(len(sites_m), np.uint32), stops, scene)
        stop_links.take_strongest_beams(rows, panel_beams((4, 2), beams))
        true = links(optimiser.task.propagation, Station(pose, 4, 2, beams), sites_m.astype(float))
        assert rows[panel_links.BEAM].tolist() == true.beam.tolist()
        # The search takes a site on a hill above the stop to be level with it.
        below = rows[stop_links.SITE_UP] < stops[0, stop_links.UP_M]
        assert rows[panel_links.U][below] == pytest.approx(true.paths.u[below], abs=1e-4)
        assert rows[panel_links.LOS_CHANCE] == pytest.approx(true.paths.los_chance, abs=0.03)
        for row, true_db in (
            (panel_links.LOS_DB, true.los_db),
            (panel_links.NLOS_DB, true.nlos_db),
        ):
            errors_db = np.abs(rows[row] + rows[panel_links.ARRAY_DB] - true_db)
            assert np.quantile(errors_db[below], 0.95) < most_db


def miss_chances(task, placement, poses, level_db):
    """Of each sensor at each stop, by radio/links.py."""
    chances = []
    for pose in poses:
        station = Station(pose, *placement.panel, placement.printed_beams)
        link = links(task.propagation, station, task.devices.ground.positions_m)
        los = CDF((level_db - link.los_db) / link.paths.los_shadowing_db)
        nlos = CDF((level_db - link.nlos_db) / 8)
        chances.append(link.paths.los_chance * los + (1 - link.paths.los_chance) * nlos)
    return np.array(chances)


@pytest.mark.parametrize("count", [1, 3])
def test_an_estimate_has_the_level_and_energy_of_its_placement(count):
    optimiser = optimiser_for(SENSORS)
    task, placement = optimiser.task, optimiser.start((8, 4), count, 0, Calibration())
    poses, drone = optimiser.poses(placement), task.drone
    missed = miss_chances(task, placement, poses, placement.level_db).min(axis=0).mean()
    assert missed == pytest.approx(task.service.miss_chance(64), rel=0.1)
    points = [task.airspace.over_launch, *map(task.airspace.point_of, poses)]
    legs_j = [way_cost(drone, leg)[1] for leg in zip(points, [*points[1:], points[0]], strict=True)]
    ends_j = take_off_cost(drone, 30)[1] + landing_cost(drone, 30)[1]
    holds_j = drone.hold_w * (count * drone.settle_s + placement.work_s.sum())
    assert placement.energy_j == pytest.approx(sum(legs_j) + ends_j + holds_j, rel=2e-3)


def test_the_searchs_legs_are_directed():
    optimiser = optimiser_for("field=900x600")
    low, high = (stop_row(optimiser, 0, 0, rung, 0)[0] for rung in (0, -1))
    legs_j = np.empty((2, 2))
    estimates.fill_legs_j(legs_j, optimiser.travel, np.vstack([low, high]))
    up_j, down_j = 939 * (90 / 2.5 + 3.8) + 909 * 0.06 * 90, 939 * (90 / 1.5 + 2.8)
    assert legs_j == pytest.approx(np.array([[0, up_j], [down_j, 0]]), rel=1e-4)


def test_placing_mends_a_bad_start():
    optimiser = optimiser_for(SENSORS)
    good = optimiser.start((8, 4), 3, 0, Calibration())
    stops = good.stops.copy()
    stops[:, RUNG], stops[:, EAST_M] = 0, stops[:, EAST_M] + 120
    mended = optimiser.with_stops(good, optimiser.settled(stops.copy()), Calibration())
    task, needed_db = optimiser.task, optimiser.task.radios.needed_db()

    def missed(placement):
        poses = optimiser.poses(placement)
        return miss_chances(task, placement, poses, needed_db).min(axis=0).mean()

    bad = dataclasses.replace(good, stops=stops)
    assert missed(bad) > 2 * task.service.miss_chance(64)
    assert missed(mended) < 1.1 * task.service.miss_chance(64)
