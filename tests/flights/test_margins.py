"""A flight's margin, its spare time, its cautions, and the two charts of them."""

import numpy as np
import pytest

from benchmarks.oracles.flight_replay import World, replay
from redcap_model import InputError, Scenario, flight
from redcap_model.inputs.permalinks import read_link
from redcap_model.studies.plan import each_remedy, margin_charts
from tests.flights.queries import flight_of

SMALL = "k=10&radius=60&stops=1&along=4&across=4"
# One stop reaches this field with a few dB to spare, and these batteries end at a few dB too.
NEAR_ITS_REACH = "k=10&field=700x500&stops=1&along=4&across=4&pt_max=24&tau=0"
NEAR_A_BATTERY = "k=10&field=700x500&p_md=0.1&along=4&across=4&pt_max=24&tau=0&battery=45"


def codes(made):
    return [caution.code for caution in made.cautions]


def test_cautious_changes_only_the_defaults():
    options = flight_of(f"{SMALL}&cautious=true&wind=2").options
    chosen = options.margin, options.spare_time, options.wind, options.stay
    assert chosen == ("auto", 0.5, 2, "inside")


def test_a_margin_is_a_loss_on_every_link():
    kept, lost = flight_of(f"{SMALL}&margin=7"), flight_of(f"{SMALL}&extra_loss=7")
    assert (kept.stops, kept.pt_dbm) == (lost.stops, lost.pt_dbm)
    assert (kept.margin_db, lost.margin_db) == (7, 0)


def test_spare_time_is_more_data_that_the_devices_do_not_send():
    spare, more = flight_of(f"{SMALL}&spare_time=1"), flight_of(f"{SMALL}&payload=200")
    assert spare.stops == more.stops
    assert spare.bill.devices_wh == pytest.approx(more.bill.devices_wh / 2, rel=1e-4)


@pytest.mark.parametrize("query", [NEAR_ITS_REACH, NEAR_A_BATTERY])
def test_auto_is_the_most_that_takes_no_further_battery(query):
    auto, batteries = flight_of(f"{query}&margin=auto"), len(flight_of(query).sorties)
    same, more = (flight_of(f"{query}&margin={auto.margin_db + db}") for db in (0, 1))
    assert 0 < auto.margin_db < 10
    assert (auto.feasible, len(auto.sorties), auto.stops) == (True, batteries, same.stops)
    assert not more.feasible or len(more.sorties) > batteries


def test_auto_gives_the_flight_with_no_margin_if_that_fails():
    query = f"{NEAR_ITS_REACH}&extra_loss=20"
    auto = flight_of(f"{query}&margin=auto")
    assert (auto.feasible, auto.margin_db, auto.stops) == (False, 0, flight_of(query).stops)
    assert "thin_margin" not in codes(auto)


def test_a_thin_margin_is_amber_until_its_change_is_made():
    plain, mended = flight_of(SMALL), flight_of(f"{SMALL}&margin=auto")
    assert (plain.feasible, plain.verdict, codes(plain)) == (True, "amber", ["thin_margin"])
    assert plain.cautions[0].changes == {"margin": "auto"}
    assert (mended.verdict, mended.margin_db) == ("green", 10)
    assert [codes(flight_of(f"{SMALL}&margin={db}")) for db in (5.9, 6)] == [["thin_margin"], []]


def test_a_typed_margin_that_is_too_much_has_auto_for_a_remedy():
    remedies = each_remedy(read_link(f"{NEAR_ITS_REACH}&margin=15"))
    assert {"margin": "auto"} in (each.changes for each in remedies)


def test_only_devices_that_are_said_to_move_between_stops_are_a_caution():
    query = "k=3&field=500x100&along=4&across=4&margin=6"
    assert codes(flight_of(f"{query}&stops=2&v=1")) == ["moving_devices"]
    assert codes(flight_of(f"{query}&stops=2")) == []
    assert codes(flight_of(f"{SMALL}&margin=6&v=1")) == []


@pytest.mark.parametrize("margin", ["0", "auto", "4.5"])
def test_the_costs_of_margins_are_near_those_of_whole_searches(margin):
    query = "k=10&field=600x400&p_md=0.1&pt_max=24&tau=0"
    costs = margin_charts(read_link(f"{query}&margin={margin}")).costs
    own = flight_of(f"{query}&margin={margin}")
    assert [cost.margin_db for cost in costs] == sorted({*range(11), own.margin_db})
    (searched,) = (cost for cost in costs if not cost.is_estimate)
    assert searched.duration_s == pytest.approx(own.duration_s, abs=1e-3)
    for cost in (costs[0], costs[-1]):
        whole = flight_of(f"{query}&margin={cost.margin_db}")
        assert (cost.feasible, cost.batteries) == (whole.feasible, len(whole.sorties))
        assert cost.energy_wh == pytest.approx(whole.energy_wh, rel=0.15)


def test_the_data_brought_home_is_that_of_a_replay_with_a_worse_radio():
    charted, replayed = [], []
    for seed in (1, 2, 3):  # one chart's few drops leave about 1.3 points of noise
        query = f"{SMALL}&cautious=true&seed={seed}"
        worse, made = margin_charts(read_link(query)).worse, flight_of(query).to_dict()
        assert worse[0].collected_share > 0.99 > 0.7 > worse[-1].collected_share
        charted.append([(each.collected_share, each.reliability) for each in worse[10::7]])
        replays = (replay(made, 4000, world=World(worse_db=each.worse_db)) for each in worse[10::7])
        replayed.append([(each.collected_share, each.reliability) for each in replays])
    assert np.mean(charted, axis=0) == pytest.approx(np.mean(replayed, axis=0), abs=0.02)


def test_a_learnt_channel_changes_nothing_at_its_defaults():
    assert flight_of(f"{SMALL}&low_loss=0") == flight_of(SMALL)


def test_without_shadowing_a_flight_still_holds():
    made = flight_of(f"{SMALL}&shadowing=0&sky=open")
    assert made.feasible
    assert made.pt_dbm < flight_of(f"{SMALL}&shadowing=12&sky=open").pt_dbm - 10


@pytest.mark.parametrize("keys", [{"margin": "most"}, {"margin": -1}, {"cautious": "maybe"}])
def test_bad_input_names_its_key(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        flight(Scenario(k=1), **keys)
