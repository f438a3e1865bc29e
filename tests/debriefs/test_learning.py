"""Learning the channel from levels, in worlds whose true values are known."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from benchmarks.log_writers import START_UTC_S, ulog
from redcap_model import Environment, InputError, debrief
from redcap_model.debriefs.channel_fit import Sample, censored_fit
from redcap_model.inputs.permalinks import read_link
from redcap_model.studies.plan import solved_flight
from tests.debriefs import world
from tests.debriefs.world import WORSE, World, levels, levels_csv
from tests.marks import slow
from tests.readers.samples import xlsx

KEYS = ("extra_loss", "low_loss", "shadowing")


def channel(found):
    return [found.learnt.get(key) for key in KEYS]


def test_the_loop_closes(flight, plan):
    """Plan, fly in a worse world, learn, and plan again with 3 dB of margin."""
    flown = world.fly(plan, WORSE)
    assert flight.feasible
    assert WORSE.reliability(plan) < 0.6
    found = debrief(flown.csv(), world.query(), levels=levels_csv(levels(plan, flown, WORSE)))
    assert found.level_fit.after.rmse_db < found.level_fit.before.rmse_db
    again = solved_flight(read_link(f"{found.link}&margin=3")).flight
    assert again.feasible
    assert WORSE.reliability(again.to_dict()) >= again.scenario.confidence
    # The first plan's energy was too low for this drone, and the second's is not.
    assert flight.energy_wh < flown.energy_wh
    second = world.fly(again.to_dict(), WORSE, range(1, len(again.sorties) + 1))
    assert 1 <= again.energy_wh / second.energy_wh < 1.15


@pytest.mark.slow
def test_the_loop_closes_for_most_draws_of_the_levels(flight, plan, flown, log):
    held = 0
    for seed in range(20):
        found = debrief(log, flight, levels=levels_csv(levels(plan, flown, WORSE, seed=seed)))
        again = solved_flight(read_link(f"{found.link}&margin=3")).flight
        held += WORSE.reliability(again.to_dict()) >= again.scenario.confidence
    print(f"The first flight held in {WORSE.reliability(plan):.0%}, and {held} of 20 second ones.")
    assert held >= 16


@pytest.mark.parametrize(
    ("worlds", "staying"), [(20, 1), slow(100, 1), slow(100, 0.5), slow(100, 0)]
)
def test_the_intervals_hold(worlds, staying, flight, plan):
    held, told, within = np.zeros(4), np.zeros(4), []
    for seed in range(worlds):
        rng = np.random.default_rng([seed, 1])
        hover_w, *radio = rng.uniform((850, 2, 0, 4), (1300, 12, 25, 10))
        true = World(hover_w, *radio, staying, floor_dbm=-128)
        flown = world.fly(plan, true, seed=seed)
        measured = levels_csv(levels(plan, flown, true, every_s=25, seed=seed))
        found = debrief(flown.csv(), flight, levels=measured)
        for at, (estimate, value) in enumerate(
            zip(found.estimates, (hover_w, *radio), strict=True)
        ):
            if estimate.interval90:
                told[at] += 1
                held[at] += estimate.interval90[0] <= value <= estimate.interval90[1]
        within.append(found.level_fit.after.within90)
    print(f"Held in {held} of {told}, and for {np.mean(within):.1%} of left-out levels.")
    assert told.min() >= 0.8 * worlds
    assert (held >= 0.8 * told).all()
    assert 0.85 < np.mean(within) < 0.97


def test_without_shadowing_the_fit_is_the_worlds_channel(flight, plan, flown, log):
    exact = World(shadowing=0, floor_dbm=-160)
    found = debrief(log, flight, levels=levels_csv(levels(plan, flown, exact)))
    assert channel(found) == pytest.approx([7, 14, 0], abs=0.25)
    assert found.learnt["sky"] == "open"


def test_a_flight_keeps_an_environment_of_the_users_own(flight, plan, flown, log):
    """The same law, given by name, is the reference."""
    own = Environment("orchard", lambda path: 55 + 24 * np.log10(path.distance_3d))
    law = {"environment": "log_distance", "pl_intercept": 55, "pl_exponent": 2.4}
    measured = levels_csv(levels(plan, flown))
    found, named = (
        debrief(log, replace(flight, scenario=replace(flight.scenario, **inputs)), levels=measured)
        for inputs in ({"environment": own}, law)
    )
    assert "extra_loss" in found.learnt
    assert channel(found) == channel(named) != channel(debrief(log, flight, levels=measured))
    assert "own_environment" in {note.code for note in found.notes}


def test_the_planner_uses_the_channel_that_is_fitted():
    """Its own reliability, under all four learnt inputs, is what the made-up world finds."""
    true = World(extra_loss=3, low_loss=12, shadowing=6)
    asked = world.query(sky="open", trials=2000, **{key: getattr(true, key) for key in KEYS})
    flight = solved_flight(read_link(asked)).flight
    assert true.reliability(flight.to_dict()) == pytest.approx(flight.reliability, abs=0.025)


def test_devices_that_heard_nothing_count(flight, plan, flown, log):
    rows = levels(plan, flown, World(low_loss=0, staying=0, floor_dbm=-115), devices=100)
    heard = [row for row in rows if not math.isnan(row[3])]
    assert 0.2 < len(heard) / len(rows) < 0.7

    def error_db(measured):
        """At 15° of elevation."""
        extra_db, low_db, _ = channel(debrief(log, flight, levels=levels_csv(measured)))
        return extra_db + low_db / math.e - 7

    assert abs(error_db(rows)) < 1.5
    assert error_db(heard) < -3


def test_the_censored_fit_finds_a_normal_that_is_cut_off():
    values = np.random.default_rng(0).normal(3, 2, 20_000)
    ones = np.ones(len(values))
    sample = Sample(ones[:, None], np.maximum(values, 4), values > 4, ones)
    fit = censored_fit(sample, np.array([np.inf]))
    assert (fit.coefficients[0], fit.spread) == pytest.approx((3, 2), abs=0.07)


@pytest.mark.parametrize(
    ("devices", "floor_dbm", "why"),
    [
        (np.array([0j]), -160, "too alike: they come from under"),
        (100 + np.arange(30) / 3 + 0j, -160, "too few or too alike"),
        (40, -20, "No device heard"),
    ],
)
def test_levels_that_cannot_tell_keep_the_defaults(
    devices, floor_dbm, why, flight, plan, flown, log
):
    rows = levels(plan, flown, World(floor_dbm=floor_dbm), devices)
    found = debrief(log, flight, levels=levels_csv(rows))
    assert list(found.learnt) == ["hover_power"]
    assert all(why in each.text for each in found.estimates[1:])


def test_levels_from_high_angles_do_not_tell_the_loss_at_low_ones(flight, plan, flown, log):
    stop = plan["stops"][0]
    grid = np.arange(-80, 81, 40)
    devices = (stop["east_m"] + grid + 1j * (stop["north_m"] + grid[:, None])).ravel()
    at_stop = flown.time_s[flown.stop == 1]
    rows = [r for r in levels(plan, flown, World(floor_dbm=-160), devices, 4) if r[0] in at_stop]
    found = debrief(log, flight, levels=levels_csv(rows))
    assert "extra_loss" in found.learnt
    assert "low_loss" not in found.learnt
    assert "too alike" in found.estimates[2].text


def test_rain_that_was_planned_for_is_not_fitted_away():
    flight = world.planned(band="n257", rain=50, stops=1, along=2, across=2)
    flown = world.fly(plan := flight.to_dict())
    rows = levels(plan, flown, World(shadowing=0, floor_dbm=-160), every_s=5)
    found = debrief(flown.csv(), flight, levels=levels_csv(rows))
    assert channel(found)[:2] == pytest.approx([7, 14], abs=0.4)


def _clock(form, zone=UTC):
    return lambda time_s: format(datetime.fromtimestamp(START_UTC_S + time_s, zone), form)


@pytest.mark.parametrize(
    ("clock", "notes"),
    [
        (_clock("%H:%M:%S"), set()),
        (_clock("%Y-%m-%dT%H:%M:%S%z", timezone(timedelta(hours=2))), set()),
        (_clock("%I:%M:%S %p", timezone(timedelta(hours=-5))), {"time_zone"}),
        (_clock("%Y.%m.%d_%H.%M.%S"), set()),
        (lambda time_s: "{:02}:{:02}".format(*divmod(round(time_s), 60)), set()),
        (lambda time_s: round((START_UTC_S + time_s) * 1000), set()),
    ],
)
def test_levels_may_have_times_of_day(clock, notes, flight, plan, flown):
    rows = [r for r in levels(plan, flown, every_s=5.2, devices=20) if round(r[0], 1) % 1 == 0]
    log = b"".join(ulog(flown.samples()))
    found = debrief(log, flight, levels=levels_csv(rows, clock).replace(b"time_s", b"time"))
    assert channel(found) == channel(debrief(log, flight, levels=levels_csv(rows)))
    assert None not in channel(found)[::2]
    assert {note.code for note in found.notes} & {"time_zone"} == notes


def test_levels_that_cannot_be_placed_say_why(flight, plan, flown, log):
    rows = levels(plan, flown, devices=3)
    for clock, why in ((_clock("%H:%M:%S"), "the log has none"), (lambda s: s + 5000, "outside")):
        found = debrief(log, flight, levels=levels_csv(rows, clock))
        assert found.level_fit is None
        assert why in found.notes[-1].text
    with pytest.raises(InputError, match="not a modem's index"):
        debrief(log, flight, levels=b"time_s,lat,lon,rsrp\n60,42.6,-91.8,47\n")


def test_levels_read_from_a_workbook(flight, plan, flown, log):
    rows = levels(plan, flown, World(floor_dbm=-125), devices=20, every_s=40)
    cells = [[*row[:3], "no signal" if math.isnan(row[3]) else round(row[3], 1)] for row in rows]
    book = xlsx({"Levels": [["Time (s)", "Latitude", "Longitude", "SS-RSRP [dBm]"], *cells]})
    found = debrief(log, flight, levels=book)
    assert found.level_fit.unheard > 0
    assert found.learnt == debrief(log, flight, levels=levels_csv(rows)).learnt


@pytest.fixture(scope="module")
def rows(plan, flown):
    """Return the lines of a table of levels."""
    return levels_csv(levels(plan, flown, World(floor_dbm=-125), 20, 40)).decode().split()[1:]


def _table(header, rows, *forms):
    """Write each row in every form. {0} is its time and place, {1} its level, or else {2}."""
    parts = (row.rpartition(",")[::2] for row in rows)
    lines = (form.format(at, dbm, dbm or "-140") for at, dbm in parts for form in forms)
    return "\n".join([f"time_s,lat,lon,{header}", *lines]).encode()


@pytest.mark.parametrize(
    ("header", "forms", "said"),
    [
        ("RSRP,NR RSRP", ["{0},-80,{1}"], "not from “RSRP”"),
        ("Neighbour SS-RSRP,Serving RSRP", ["{0},-80,{1}"], "not from “Neighbour SS-RSRP”"),
        ("ssRsrp,csiRsrp,isServing", ["{0},-80,,0", "{0},{1},,1"], "by “isServing”"),
        ("rsrp,NetworkTech", ["{0},-80,4G", "{0},{1},5G"], "by “NetworkTech”"),
        ("rsrp,pci", ["{0},{1},17", "{0},-1,17"], "placeholder, such as -1"),
        ("rsrp,sinr", ["{0},,12", "{0},{1},"], "another event"),
        ("rsrp", ["{0},{2}"], "such as -140 count as not heard"),
    ],
)
def test_only_the_drones_cell_is_fitted(header, forms, said, flight, log, rows):
    found = debrief(log, flight, levels=_table(header, rows, *forms))
    assert found.level_fit == debrief(log, flight, levels=_table("rsrp", rows, "{0},{1}")).level_fit
    assert said in " ".join(note.text for note in found.notes)


def test_cells_that_cannot_be_told_apart_are_refused(flight, log, rows):
    with pytest.raises(InputError, match="2 cells"):
        debrief(log, flight, levels=_table("rsrp,pci", rows, "{0},{1},17", "{0},-80,301"))
    with pytest.raises(InputError, match="“LTE RSRP” are not named as"):
        debrief(log, flight, levels=_table("LTE RSRP", rows, "{0},{1}"))


def test_doubtful_levels_are_warned_of(flight, plan, flown):
    log = b"".join(ulog(flown.samples()))

    def notes(world, clock):
        table = levels_csv(levels(plan, flown, world, 20, 40), _clock(clock))
        found = debrief(log, flight, levels=table.replace(b"time_s", b"time"))
        return {note.code for note in found.notes} - {"levels_left_out", "between_flights"}, found

    assert notes(World(floor_dbm=-125), "%H:%M:%S")[0] == set()
    assert "no_seconds" in notes(World(), "%H:%M")[0]
    codes, found = notes(World(low_loss=-50, floor_dbm=-160), "%H:%M:%S")
    assert (codes, list(found.learnt)) == ({"all_heard", "implausible_fit"}, ["hover_power"])


def test_a_log_that_matches_no_stop_teaches_no_channel(flight, plan, rows):
    elsewhere = world.fly(plan, skipped=range(1, len(plan["stops"]) + 1))
    found = debrief(elsewhere.csv(), flight, levels=_table("rsrp", rows, "{0},{1}"))
    assert list(found.learnt) == ["hover_power"]
    assert "none of this plan's stops" in found.notes[-1].text
