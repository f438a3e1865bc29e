"""What a flight answers, and what it says when none holds."""

import inspect
import math

import numpy as np
import pytest

from benchmarks.oracles.flight_replay import replay
from benchmarks.oracles.plan_cases import random_sensors
from redcap_model import InputError, Scenario, flight, path_loss_db
from redcap_model.flights import planner
from redcap_model.inputs.permalinks import FLIGHT_KEYS, edit_link, read_link
from redcap_model.inputs.spec import format_value
from redcap_model.operations import OPERATIONS
from redcap_model.runtime.execution import Supervisor, TooMuchWorkError, supervised
from redcap_model.studies.plan import explained_flight, solved_flight
from redcap_model.summaries import flight as flight_wording
from tests.flights.queries import flight_of

BOTH_SHORT = "pt_max=-10&stops=1&payload=600MB&max_sorties=1"  # the radio and the battery


def codes(made):
    return {note.code for note in made.notes}


def test_python_takes_every_key_of_a_link():
    named = set(inspect.signature(flight).parameters) - {"scenario", "unknown"}
    assert named == set(FLIGHT_KEYS)
    assert flight(Scenario(k=3), payload="2 MB") == flight_of("k=3&payload=2000")


def test_the_bill_of_one_stop_over_the_launch():
    made = flight_of("k=5&radius=20&height=50&stops=1")
    (stop,), (sortie,) = made.stops, made.sorties
    assert math.hypot(stop.east_m, stop.north_m) < 1  # too little to take time
    seconds = 11 + 50 / 2.5 + 3.8 + stop.hold_s + 2.8 + 40 / 1.5 + 10 / 0.5
    assert made.hover_w == pytest.approx(939, abs=0.05)
    assert made.energy_wh == pytest.approx((939 * seconds + 909 * 0.06 * 50) / 3600, rel=1e-4)
    assert (made.duration_s, sortie.climb_m) == pytest.approx((seconds, 100), abs=1e-3)
    assert made.bill.radio_wh == pytest.approx(30 * seconds / 3600, abs=1e-4)
    assert made.bill.flying_wh + made.bill.radio_wh == pytest.approx(made.energy_wh, abs=2e-4)
    assert sortie.battery_share == pytest.approx(made.energy_wh / 526, abs=1e-6)
    assert 0 < made.bill.ssb_sweep_wh < made.bill.radio_wh / 100
    # Each sends for at least 0.065 s, at the top rate, and all within the hold.
    assert 2 * 4.7 * 0.065 < made.bill.devices_wh * 3600 < 2 * (stop.hold_s - 10)


def test_both_budgets_of_the_worst_spot():
    made = flight_of("k=5&along=1&across=1&height=60&stops=1&pt_max=30&extra_loss=2")
    spot = made.worst_spot
    down, up = ({line.key: line.value for line in way} for way in (spot.downlink, spot.uplink))
    assert math.hypot(spot.east_m, spot.north_m) == pytest.approx(100, abs=0.1)
    loss_db = path_loss_db(spot.distance_m, carrier_ghz=3.5, h_gnb=60)
    gain_db = 8 + down["element_loss"] - 3 - 2 - loss_db
    assert down["los_margin"] == pytest.approx(
        made.pt_dbm + gain_db + 174 - 73.01 - 7 - 7, abs=0.01
    )
    assert up["los_margin"] == pytest.approx(23 + gain_db + 174 - 5 - 66.2 + 9.9, abs=0.01)


def test_fixed_parts_are_kept():
    made = flight_of("field=400x200&k=10&stops=3&height=70&along=2&across=4")
    assert (made.feasible, made.along, made.across) == (True, 2, 4)
    assert [stop.height_m for stop in made.stops] == [70] * 3
    assert [(each.change, each.stops) for each in made.other_stop_counts] == [(-1, 2), (1, 4)]


def test_max_beams_limits_the_beams_that_the_flight_relies_on():
    query = "field=300x200&k=10&band=n257&pt_max=24&tau=0&along=4&across=4"
    made = flight_of(f"{query}&max_beams=3")
    assert len(made.beams) <= 3 < len(flight_of(query).beams)
    assert replay(made.to_dict(), 2000).reliability >= 0.95 - 0.015


def test_a_tie_goes_to_the_smaller_panel_and_then_less_power():
    made = flight_of("k=2&radius=10&payload=0.01&pt_max=30")
    assert (len(made.stops), made.along, made.across, made.stops[0].height_m) == (1, 1, 1, 30)
    assert made.pt_dbm < 10


def test_one_stop_more_or_fewer_costs_no_less():
    made = flight_of("field=1500x200&k=20&p_md=0.05")
    assert [each.change for each in made.other_stop_counts] == [-1, 1]
    able_wh = [each.energy_wh for each in made.other_stop_counts if each.feasible]
    assert min(able_wh) >= made.energy_wh / 1.01


def test_a_cheaper_number_of_stops_says_why_it_was_not_taken():
    made = flight_of("k=3&field=600x150&stops=4")
    fewer, more = made.other_stop_counts
    assert fewer.energy_wh < made.energy_wh < more.energy_wh
    assert (fewer.why_not, more.why_not) == ("The number of stops is fixed.", "")
    assert [stop.is_backup for stop in made.stops] == [stop.devices < 1 for stop in made.stops]
    assert {stop.is_backup for stop in made.stops} == {True, False}


@pytest.mark.slow
def test_a_large_flight_holds_in_a_replay_and_its_rivals_are_estimates():
    made = flight_of("field=1800x1200&band=n257&tau=8&k=30&p_md=0.1")
    assert made.feasible
    assert len(made.stops) >= 20
    assert [each.is_estimate for each in made.other_stop_counts] == [True, True]
    replayed = replay(made.to_dict(), 3000)
    assert replayed.reliability >= 0.95 - 0.015
    assert replayed.energy_wh == pytest.approx(made.energy_wh, rel=1e-3)


def test_a_remedy_takes_out_a_carrier_only_if_it_was_typed():
    def lower_band(query):
        made = OPERATIONS["flight"].compute(
            read_link(f"k=5&rain=100&canopy=20&extra_loss=25&pt_max=38&{query}")
        )
        return next(each.changes for each in made.remedies if "band" in each.changes)

    assert "carrier_ghz" not in lower_band("band=n257")
    assert lower_band("band=n257&carrier_ghz=28")["carrier_ghz"] is None


def test_remedies_end_once_their_searches_have_done_enough_work(monkeypatch):
    flying = solved_flight(read_link("k=5&field=700x700&stops=1"))
    every = list(planner.found_remedies(flying))
    monkeypatch.setattr(planner, "_ENOUGH_WORK", 1e6)
    assert list(planner.found_remedies(flying)) == every[:1] != every


def test_the_sensor_most_at_risk_is_among_the_hardest_to_reach():
    explained = explained_flight(read_link(f"field={random_sensors(4, 500, 8)}&pt_max=24"))
    made = explained.flight
    shares = [each.missed_share for each in made.sensors_at_risk]
    assert shares == sorted(shares, reverse=True)
    assert sum(shares) == pytest.approx(8 * (1 - made.collected_share), abs=1e-4)
    assert shares[0] >= 0.6 * (1 - made.worst_spot.chance) > 0


def test_one_place_with_more_work_than_a_battery():
    made = flight_of("k=10&radius=30&stops=1&payload=20MB&battery=45&endurance=4.5")
    assert made.feasible
    assert len(made.sorties) > 1
    assert len({(stop.east_m, stop.north_m) for stop in made.stops}) == 1
    assert max(sortie.energy_wh for sortie in made.sorties) <= 0.8 * 45
    assert "split_stops" in codes(made)


@pytest.mark.parametrize(
    ("query", "limit", "cause", "remedy"),
    [
        ("field=700x700&stops=1", "downlink", "dB short", "Free the number of stops"),
        ("band=n257&device_power=-15&pt_max=38&stops=1", "uplink", "attach", "Free the number"),
        ("battery=5&endurance=0.5", "battery", "just to rise", "Take the drone as its data sheet"),
        ("battery=1", "battery", "lasts 3 s above", "Take the drone as its data sheet"),
        ("launch_east=50km", "battery", "the trip to", "Launch from the field's centre"),
        ("payload=5GB", "battery", "A payload goes whole", "Collect "),
        (
            "payload=600MB&stops=1&max_sorties=1",
            "sorties",
            "past the limit of 1",
            "Allow 2 sorties",
        ),
        (BOTH_SHORT, "downlink", "dB short", "Allow 1 dBm and allow 2 sorties"),
    ],
)
def test_a_miss_names_its_limit_and_its_remedies_hold(query, limit, cause, remedy):
    link = read_link(f"k=5&{query}")
    made = OPERATIONS["flight"].compute(link)
    assert (made.feasible, made.limit) == (False, limit)
    failed = {check.name: check.text for check in made.checks if not check.holds}
    assert cause in failed["battery" if limit == "sorties" else limit]
    assert flight_wording.changes_label(made.remedies[0].changes).startswith(remedy)
    for each in made.remedies:
        edits = {key: format_value(value) for key, value in each.changes.items()}
        mended = solved_flight(edit_link(link, edits)).flight
        assert (mended.feasible, mended.energy_wh) == (True, each.energy_wh)
        assert each.changes.get("pt_max", 0) <= 38


@pytest.mark.parametrize(("query", "is_short"), [("pt_max=18", True), ("pt_max=38", False)])
def test_the_map_agrees_with_the_verdict(query, is_short):
    explained = explained_flight(read_link(f"k=5&field=500x500&stops=1&height=100&{query}"))
    chances = np.array(explained.map.chances, float)
    assert explained.flight.feasible != is_short
    assert (np.nanmean(chances) < explained.map.needed_chance - 0.002) == is_short


@pytest.mark.parametrize(
    ("query", "code", "failed"),
    [
        ("radio_mass=4", "overload", ["battery"]),
        ("battery=100&endurance=55", "unlikely_drone", []),
        ("v=20", "moving_devices", []),
        ("carrier_ghz=3.3", "band_edge", ["standard"]),
    ],
)
def test_what_holds_by_the_model_and_still_needs_a_word(query, code, failed):
    made = flight_of(f"k=2&{query}")
    assert made.feasible
    assert code in codes(made) - codes(flight_of("k=2"))
    assert [check.name for check in made.checks if not check.holds] == failed


@pytest.mark.parametrize(
    ("query", "confidence"),
    [("k=1&stops=1", 0.01), ("field=600x400", 0.01), ("k=1&stops=1", 0.999)],
)
def test_the_ends_of_confidence(query, confidence):
    made = flight_of(f"{query}&confidence={confidence}")
    assert made.feasible
    assert made.reliability_ci95[1] >= confidence


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"clearance": 130}, "no room to fly between clearance=130 and max_height=120"),
        ({"canopy": 95}, "clearance=30 over canopy=95"),
        ({"height": 20}, "a stop must be from 30 m"),
        ({"launch_east": 60_000}, "59.9 km from the field, and a launch must be within 50 km"),
        ({"launch_east": -40_000, "launch_north": 40_000}, "within 50 km"),
        ({"max_beams": 0}, "max_beams"),
        ({"band": "n1"}, "band must be one of n78"),
        ({"payload": "3 kg"}, "has a unit of mass, not of data"),
        ({"k": 5}, r"Write flight\(Scenario\(k="),
        ({"batery": 5}, "Did you mean battery"),
        ({"scenario": Scenario(carrier_ghz=60)}, "in no band that a flight can use"),
        ({"scenario": Scenario(carrier_ghz=39), "band": "n78"}, "from 3.3 to 3.8 GHz"),
        ({"scenario": Scenario(confidence=0.99999)}, "support 0.99996 at most. Lower confidence"),
    ],
)
def test_bad_input_names_its_cause(keys, message):
    with pytest.raises(InputError, match=message):
        flight(**keys)


def test_a_carrier_names_its_band():
    made = flight_of("k=1&stops=1&carrier_ghz=39")
    assert (made.band, made.scenario.numerology, made.options.device_power) == ("n260", 3, 16.4)


def test_the_work_limit_names_what_makes_the_work():
    with supervised(Supervisor(1e8)), pytest.raises(TooMuchWorkError, match="Lower k"):
        flight(Scenario(k=5000))


def test_progress_rises_and_can_cancel():
    shown = []

    def show(share):
        shown.append(share)
        if share > 0.3:
            raise KeyboardInterrupt

    with supervised(Supervisor(on_progress=show)), pytest.raises(KeyboardInterrupt):
        flight(Scenario(k=100, seed=77))
    assert shown == sorted(shown)
    assert len(set(shown)) > 5
    assert shown[-1] < 0.6


@pytest.mark.parametrize(
    ("words", "value", "text"),
    [
        (flight_wording.duration, 45.2, "45 s"),
        (flight_wording.duration, 255, "4 min"),
        (flight_wording.duration, 7490, "2 h 05 min"),
        (flight_wording.watt_hours, 63.2, "63 Wh"),
        (flight_wording.watt_hours, 2607, "2.6 kWh"),
        (flight_wording.watt_hours, 0.0018, "1.8 mWh"),
        (flight_wording.data_size, 2500, "2.5 MB"),
    ],
)
def test_amounts_scale(words, value, text):
    assert words(value) == text
