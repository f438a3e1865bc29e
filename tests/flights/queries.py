"""The flight of a URL's query, without its remedies."""

from redcap_model.inputs.permalinks import read_link
from redcap_model.studies.plan import solved_flight


def flight_of(query):
    return solved_flight(read_link(query)).flight
