from functools import cache

from redcap_model import flight


@cache
def _flown(scenario, field, keys):
    return flight(scenario, field or None, **dict(keys))


def flown(case):
    """Each case's flight is searched for once in a process."""
    return _flown(case.scenario, case.field, tuple(case.keys.items()))
