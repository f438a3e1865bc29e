"""The drone's model beside flights that were flown. tests/data/README.md has their sources."""

import cmath
import csv
import json
import statistics
from pathlib import Path

import pytest

from redcap_model.flights.drone import drone_of, landing_cost, take_off_cost, way_cost
from redcap_model.inputs.flight_options import FlightOptions

DATA = Path(__file__).parents[1] / "data"
SORTIES = json.loads((DATA / "simulated_sorties.json").read_text())
MATRICE_100 = {"drone": "own", "drone_mass": 3.68, "battery": 477, "endurance": 60}  # 477 W


def seconds_and_wh(route, **keys):
    """Each point has east, north, up, and the hold in seconds or None."""
    drone = drone_of(FlightOptions(**keys))
    parts, way = [take_off_cost(drone, route[0][2]), landing_cost(drone, route[-1][2])], []
    for number, (*point, hold_s) in enumerate(route, 1):
        way.append(point)
        if hold_s is not None or number == len(route):
            parts += [way_cost(drone, way), (hold_s or 0, drone.hold_w * (hold_s or 0))]
            way = [point]
    seconds, joules = map(sum, zip(*parts, strict=True))
    return seconds, joules / 3600


@pytest.mark.parametrize("number", range(23))
def test_a_sortie_takes_what_the_simulators_took(number):
    sortie = SORTIES[number]
    speeds = {key: sortie[key] for key in ("cruise", "climb", "descent")}
    planned_s, _ = seconds_and_wh(sortie["route"], **speeds)
    ratios = [planned_s / flown_s for flown_s in sortie["flown_s"].values()]
    assert 0.96 <= min(ratios) <= max(ratios) <= 1.18


def test_the_energy_of_real_flights_is_a_little_high_on_average():
    ratios = []
    for row in csv.DictReader((DATA / "matrice_100_flights.csv").read_text().splitlines()):
        side_m, up_m = float(row["route_m"]) / 3, float(row["height_m"])
        apex_m = cmath.rect(side_m, cmath.pi / 3)
        triangle = [
            (0, 0, up_m, None), (side_m, 0, up_m, 0), (apex_m.real, apex_m.imag, up_m, 0),
            (0, 0, up_m, None),
        ]  # fmt: skip
        _, planned_wh = seconds_and_wh(
            triangle, **MATRICE_100, radio_mass=row["payload_kg"], radio_draw=0,
            cruise=row["speed_m_s"], climb=3, descent=3, wind=row["wind_m_s"],
        )  # fmt: skip
        ratios.append(planned_wh / float(row["energy_wh"]))
    assert len(ratios) == 182
    assert 1 <= statistics.mean(ratios) <= 1.12
