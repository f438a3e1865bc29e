import pytest

from tests.debriefs import world


@pytest.fixture(scope="session")
def flight():
    return world.planned()


@pytest.fixture(scope="session")
def plan(flight):
    return flight.to_dict()


@pytest.fixture(scope="session")
def flown(plan):
    return world.fly(plan)


@pytest.fixture(scope="session")
def log(flown):
    return flown.csv()
