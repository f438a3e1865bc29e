"""Flights beside a separately written replay, the plain flight and brute force."""

import math
import statistics

import numpy as np
import pytest

from benchmarks.oracles import flight_cases, flight_links
from benchmarks.oracles.flight_baseline import plain_flight
from benchmarks.oracles.flight_cases import FR1, FR2, case
from benchmarks.oracles.flight_replay import World, replay, with_nothing_to_spare
from benchmarks.oracles.flight_tours import least_energy_wh
from benchmarks.oracles.plan_cases import random_boundary
from tests.flights.flown import flown
from tests.marks import slow

DROPS = 6000
# The largest takes the oracles half a minute, and is left to the benchmark.
CASES = {name: each for name, each in flight_cases.varied_cases().items() if name != "large farm"}
GROUNDS = {
    "maize": case(random_boundary(11, 200), **FR2, k=20, p_md=0.05, canopy=2.5),
    "woodland": case(random_boundary(12, 500), **FR1, k=20, p_md=0.05, canopy=15, payload=1000),
    "downpour": case(random_boundary(13, 500), **FR2 | {"band": "n260"}, k=20, p_md=0.1, rain=50),
    "air to city": case("400x300", **FR1, environment="air_urban", k=10, p_md=0.1),
    "open sky": case(random_boundary(14, 700), **FR2, k=20, sky="open"),
}
RANDOM = {f"seed {seed}": flight_cases.random_case(seed) for seed in range(10)}
SMALL = case(random_boundary(15, 400), **FR1, k=10, p_md=0.1, payload=5000)
OPTIONS = {
    "a gale": SMALL.changed(wind=11, climb=4, descent=2, launch_east=-500),
    "a measured hover": SMALL.changed(hover_power=700, cruise=16, wind=3),
    "a larger battery": SMALL.changed(drone="astro_max", battery=600, climb=3),
    "a learnt channel": SMALL.changed(sky="open", low_loss=20, shadowing=7, max_height=60),
    "a margin": SMALL.changed(margin=4.5),
    "spare time": SMALL.changed(spare_time=0.8),
}
REPLAYED = CASES | GROUNDS | RANDOM | OPTIONS


def check_replay(asked, points, elevation=None, placements=None, world=None):
    made = flown(asked)
    world = world or with_nothing_to_spare(made.to_dict())
    replayed = replay(made.to_dict(), DROPS, elevation, placements, world=world, asked=asked.keys)
    assert made.feasible
    assert replayed.reliability >= made.scenario.confidence - points / 100
    assert made.energy_wh == pytest.approx(replayed.energy_wh, rel=0.001)
    assert made.duration_s == pytest.approx(replayed.duration_s, rel=0.001)
    assert max(replayed.sorties_wh) <= made.options.battery * (1 - made.options.reserve) + 0.01
    return replayed


@pytest.mark.parametrize("name", REPLAYED)
def test_a_replay_finds_the_reliability_and_the_energy(name):
    made, replayed = flown(REPLAYED[name]), check_replay(REPLAYED[name], 1.5)
    confidence = made.scenario.confidence
    # Drops share placements, which at worst doubles the replay's variance.
    error = math.sqrt(confidence * (1 - confidence) * (2 / DROPS + 1 / made.drops))
    assert made.reliability == pytest.approx(replayed.reliability, abs=4 * error)
    assert len(made.sorties) > 1 or name != "several sorties"


@pytest.mark.parametrize("keys", [FR1 | {"payload": 1000}, FR2], ids=["FR1", "FR2"])
def test_a_flight_holds_over_the_whole_of_steep_hills(keys):
    text, elevation = flight_cases.hilly_field(1, 200, 900, 600)
    check_replay(case(text, **keys, k=20, p_md=0.05, canopy=1), 3, elevation, 600)


def test_a_flight_holds_over_terraces_whose_walls_the_grid_smooths_away():
    text, elevation = flight_cases.field_over(lambda east, _: 4 * ((east + 12) // 25), 600, 400)
    check_replay(case(text, pt_max=24, tau=0, k=20, p_md=0.05), 3, elevation, 600)


@pytest.mark.parametrize(
    "name", [name if name in ("disc", "a few sensors") else slow(name) for name in CASES]
)
def test_a_cautious_flight_holds_with_its_margin_gone_and_70_percent_of_the_rate(name):
    asked = CASES[name].changed(cautious=True)
    made = flown(asked)
    check_replay(asked, 1.5, world=World(worse_db=made.margin_db, rate_share=0.7))
    assert made.margin_db == 10 or made.energy_wh > made.options.battery / 2


@pytest.mark.parametrize(
    "world", [World(worse_db=6), World(rate_share=0.7), World(low_loss=30), World(shadowing=12)]
)
def test_a_flight_with_no_margin_fails_in_a_worse_world(world):
    assert replay(flown(SMALL).to_dict(), 1000, world=world).reliability < 0.9


def test_flights_take_less_energy_than_plain_ones():
    ratios = {
        name: flown(asked).energy_wh / plain_flight(asked, drops=2000).energy_wh
        for name, asked in CASES.items()
    }
    assert max(ratios.values()) <= 1, ratios
    assert statistics.geometric_mean(ratios.values()) <= 0.75, ratios


def test_the_plain_flight_keeps_a_margin_and_spare_time_in_wind_too():
    asked = SMALL.changed(margin=5, spare_time=0.5, wind=5, sky="open", low_loss=10, shadowing=6)
    plain = plain_flight(asked, drops=2000)
    replayed = replay(plain.json, 2000, world=with_nothing_to_spare(plain.json))
    assert replayed.reliability == pytest.approx(asked.scenario.confidence, abs=0.025)
    assert flown(asked).energy_wh <= plain.energy_wh


@pytest.mark.parametrize("asked", flight_cases.tour_cases(), ids=lambda each: each.keys["stops"])
def test_a_small_tour_is_the_cheapest_of_all(asked):
    made = flown(asked)
    assert (len(made.sorties) > 1) == ("battery" in asked.keys)
    assert made.energy_wh == pytest.approx(least_energy_wh(made.to_dict(), asked.keys), abs=0.025)


@pytest.mark.parametrize(
    ("ghz", "from_pycraf_db"), [(28, [0, 37.74, 51.86]), (3.5, [2.07, 28.58, 42.76])]
)
def test_the_replays_own_diffraction(ghz, from_pycraf_db):
    gone_m = np.arange(1, 600)
    ridges_m = np.outer([20, 25, 40], np.maximum(0, 1 - abs(gone_m - 100) / 50))
    losses_db = flight_links.bullington_db(ghz, 600, gone_m / 600, ridges_m, 1.5, 120)
    assert losses_db == pytest.approx(from_pycraf_db, abs=0.02)
