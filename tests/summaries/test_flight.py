"""A red verdict opens with its cause: in the terminal, on the page and in the report."""

import dataclasses
import re

import pytest

from layouts.plan.flight import FLIGHT
from redcap_model.cli.text import summary_text
from redcap_model.summaries.flight import flight_summary
from tests.browser.test_pilot_pages import found, link_of, written

SMALL = "field=60x40&stops=1"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (f"{SMALL}&payload=5000000", "The limit is the battery. A battery lasts"),
        (f"{SMALL}&carrier_ghz=3.3", "reaches outside n78"),
    ],
    ids=["battery", "standard"],
)
def test_a_red_verdict_gives_its_cause_before_the_flights_figures(query, cause):
    flight = found(query).flight
    assert flight.verdict == "red"

    page = str(FLIGHT.written(link_of(query), found(query))["flight-answer"])
    report = written(query, flight).partition('id="flight-answer"')[2]
    for text in (summary_text(flight_summary(flight)), page, report):
        assert text.index(cause) < re.search(r"\d stops?, ", text).start()
        assert ("It collected" in text) == (flight.limit is None)


def test_too_few_drops_are_a_cause_too():
    flight = dataclasses.replace(found(SMALL).flight, verdict="red", verdict_settled=False)
    assert (
        "drops do not settle a confidence of 95%"
        in summary_text(flight_summary(flight)).splitlines()[1]
    )
