"""The drones on offer."""

import pytest

from redcap_model.exports.files import FLIGHT_FILES
from redcap_model.flights.drone import drone_of, excesses
from redcap_model.inputs.flight_options import DRONES, FlightOptions


@pytest.mark.parametrize("name", DRONES)
def test_each_lifts_the_radio_within_its_limits_on_a_cautious_flight(name):
    options = FlightOptions(drone=name, cautious=True)
    assert excesses(options) == ()
    drone = drone_of(options)
    assert 15 * 60 < drone.budget_j / drone.hold_w < DRONES[name].endurance * 60


def test_every_kind_of_mission_has_a_drone_that_loads_it():
    kinds = {drone.mission_kind for drone in DRONES.values()} - {None}
    assert kinds == {"dji", "px4", "ardupilot"}
    assert all(FLIGHT_FILES[kind].is_per_sortie for kind in kinds)
