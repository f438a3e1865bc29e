"""A log set against the plan that was flown."""

import subprocess
import sys

import numpy as np
import pytest
from rasterio.transform import Affine

from benchmarks.log_writers import plain_csv
from redcap_model import InputError, debrief
from redcap_model.inputs.permalinks import read_link
from redcap_model.readers.reading import read_field_bytes
from redcap_model.studies.plan import solved_flight
from tests.debriefs import world
from tests.readers.rasters import geotiff


def codes(found):
    return {note.code for note in found.notes}


def test_planned_against_flown(flight, flown, log):
    found = debrief(log, flight)
    assert codes(found) == set()
    assert found.planned_s == pytest.approx(flight.duration_s, abs=0.1)
    assert found.planned_energy_wh == pytest.approx(flight.energy_wh, abs=0.01)
    assert sum(phase.planned_s for phase in found.phases) == pytest.approx(found.planned_s, abs=0.3)
    assert found.flown_s == pytest.approx(flown.flown_s, abs=1.5)
    assert [stop.planned_stop for stop in found.stops] == list(range(1, len(flight.stops) + 1))
    for stop, planned in zip(found.stops, flight.stops, strict=True):
        assert stop.on_station_s == pytest.approx(planned.hold_s, abs=1.5)
        assert (stop.lat, stop.lon) == pytest.approx((planned.lat, planned.lon), abs=1e-5)
    away = np.flatnonzero(np.hypot(*(flown.places_m - flown.places_m[0])[:, :2].T) > 2)
    take_off, _, _, landing = (phase.flown_s for phase in found.phases)
    assert take_off == pytest.approx(flown.time_s[away[0]] - world.ARMED_AT_S, abs=1)
    assert landing == pytest.approx(flown.is_armed[away[-1] :].sum() * world.STEP_S, abs=1.5)
    assert found.least_height_m == pytest.approx(flown.places_m[away, 2].min(), abs=0.5)


def test_heights_are_over_the_ground_below():
    """The ground rises 1 m in 10 to the east, and the drone flies 200 m east at 40 m."""
    lon, lat = world.field().centre
    heights_m = np.tile(300 + 0.1 * np.arange(-780, 800, 40), (40, 1))
    crs = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +ellps=WGS84"
    raster = geotiff(heights_m, Affine(40, 0, -800, 0, -40, 800), crs)
    sloping = read_field_bytes([("field.wkt", world.FIELD_WKT), ("dem.tif", raster)])
    log = world.fly(world.hop(200)).csv()
    found = debrief(log, world.query(field=sloping.field, stops=1, k=10))
    assert found.least_height_m == pytest.approx(20, abs=1)
    assert found.planned_least_height_m >= 29.9


def test_a_stop_that_was_skipped_is_named(flight, plan):
    found = debrief(world.fly(plan, skipped=(1,)).csv(), flight)
    assert found.missed_stops == (1,)
    assert "did not hover at planned stop 1." in found.notes[0].text


def test_each_flight_of_a_log_finds_its_sortie():
    flight = world.planned(battery=75)
    assert len(flight.sorties) > 1
    found = debrief(world.fly(flight.to_dict(), sorties=(2, 1)).csv(), flight)
    assert [each.planned_sortie for each in found.sorties] == [2, 1]
    assert found.planned_s == pytest.approx(sum(s.duration_s for s in flight.sorties[:2]), abs=0.1)
    assert found.missed_stops == ()


def test_a_log_from_another_place_is_said_to_be_so(flight, plan, flown):
    log = b"".join(plain_csv(flown.samples(east_m=30_000)))
    found = debrief(log, flight, levels=world.levels_csv(world.levels(plan, flown, devices=3)))
    assert codes(found) == {"another_place", "levels_unused"}
    assert (found.planned_s, list(found.learnt)) == (None, ["hover_power"])
    assert found.flown_s == pytest.approx(flown.flown_s, abs=1.5)
    small = b"".join(plain_csv(s._replace(amps=s.amps / 3) for s in flown.samples(east_m=30_000)))
    assert debrief(small, flight).learnt == {}


@pytest.mark.parametrize(
    "options", [{"cautious": True, "margin": 1, "launch": "42.604, -91.84"}, {"endurance": 55}]
)
def test_a_flight_and_its_url_lead_to_the_same_next_plan(options):
    options |= {"stops": 1, "payload": 1}
    flight = world.planned(**options)
    log = b"".join(plain_csv(s._replace(amps=-1) for s in world.fly(flight.to_dict()).samples()))
    again = solved_flight(read_link(debrief(log, flight).link)).flight
    assert (again.stops, again.energy_wh) == (flight.stops, flight.energy_wh)


def test_the_url_gains_what_was_learnt_and_keeps_the_rest(log):
    found = debrief(log, "https://example.org/?view=flight&payload=200&measured=sky&sky=open")
    link = read_link(found.link)
    assert (link.flight.payload, link.options.measured) == (200, "sky,hover_power")
    assert link.flight.hover_power == found.learnt["hover_power"]


def test_other_arguments_are_refused(log):
    for arguments in ((7,), (log, 7), ("no such file.ulg",)):
        with pytest.raises(InputError):
            debrief(*arguments)


def test_the_readers_load_only_when_they_are_used():
    code = "import sys, redcap_model.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "redcap_model.debriefs.interface" in loaded
    assert "debriefing.files" not in loaded
    assert "debriefing.channel_fit" not in loaded
