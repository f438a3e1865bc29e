"""The flight of a URL's query, without its remedies."""

from redcap_model.inputs.permalinks import read_link
from redcap_model.studies.plan import flying_for


def flight_of(query):
    return flying_for(read_link(query)).flight
