"""What the flight's figures and tables say, without a browser."""

import dataclasses
import math
from functools import cache

import numpy as np
import plotly.graph_objects as go
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from layouts import style
from layouts.explore.curves import result_curves
from layouts.plan.flight_charts import margin_costs, worse_radio
from layouts.plan.flight_map import (
    flight_map,
    height_profile,
    numbered_stops,
    numbers_by_place,
    route_map,
)
from layouts.plan.hover import hover_map
from redcap_model.flights.result import StopCountCost
from redcap_model.inputs.permalinks import read_link
from redcap_model.results import ENERGY
from redcap_model.studies.explore import curves
from redcap_model.studies.plan import (
    MarginCharts,
    MarginCost,
    WorseRadio,
    explained_flight,
    explained_hover,
)
from redcap_model.summaries.flight import flight_summary
from tests.zoned_field import BOUNDARY, CENTRE, GAP, POND, hill_m, zoned_field


@cache
def explained(query):
    return explained_flight(read_link(f"view=flight&max_antennas=4&{query}"))


def zoned():
    return explained(f"k=5&field={zoned_field()}&buffer=15&max_range=400&launch_east=20")


def named(figure, name):
    go.Figure(figure)  # raises at a setting that Plotly does not know
    return [trace for trace in figure["data"] if trace.get("name") == name]


def lines(trace):
    corners = np.array([trace["x"], trace["y"]], float).T
    pieces = np.split(corners, np.flatnonzero(np.isnan(corners[:, 0])) + 1)
    return [piece[:-1] for piece in pieces if len(piece)]


def is_filled(trace, east_m, north_m):
    """By the rule that a point inside an odd number of rings is filled."""
    return sum(shapely.contains_xy(shapely.Polygon(r), east_m, north_m) for r in lines(trace)) % 2


@pytest.mark.parametrize("view", ["flight", "plan"])
def test_ground_that_falls_short_is_orange_although_the_design_holds(view):
    asked = "k=20&p_md=0.2&field=400x300&carrier_ghz=3.5&pt_max=25"
    if view == "flight":
        found = explained(asked)
        design, coverage, figure = found.flight, found.map, flight_map(found)
    else:
        found = explained_hover(read_link(f"view=plan&max_antennas=4&{asked}"))
        design, coverage, figure = found.hover, found.coverage, hover_map(found)
    chances, colours = np.array(coverage.chances, float), figure["data"][0]
    is_short = chances < coverage.needed_chance
    assert design.feasible
    assert 0 < is_short.sum() < np.isfinite(chances).sum()

    places, codes = zip(*colours["colorscale"], strict=True)
    warmth = [int(code[1:3], 16) - int(code[5:7], 16) for code in codes]  # red less blue
    along_scale = (np.array(colours["z"], float) + 1) / 2
    assert np.array_equal(np.interp(along_scale, places, warmth) > 0, is_short)
    (dots,) = named(figure, f"Under {coverage.needed_chance:.0%}")
    assert np.array_equal(is_filled(dots, *np.meshgrid(colours["x"], colours["y"])), is_short)


def test_a_spot_that_is_seldom_reached_is_darkest_and_dotted_under_a_green_verdict():
    found = zoned()
    coverage = dataclasses.replace(
        found.map, easts_m=(0, 10, 20, 30), norths_m=(0, 10), needed_chance=0.998,
        chances=((0.014, 0.94, 0.997, 0.999),) * 2, relief=None,
    )  # fmt: skip
    green = dataclasses.replace(found.flight, verdict="green", cautions=())
    figure = flight_map(dataclasses.replace(found, flight=green, map=coverage))
    seldom, poor, near, good = figure["data"][0]["z"][0]
    assert -1 == seldom < poor < near < 0 < good
    (dots,) = named(figure, "Under 95%")
    assert [is_filled(dots, east_m, 0) for east_m in coverage.easts_m] == [1, 1, 0, 0]


def test_stops_too_near_to_tell_apart_share_a_dot():
    places = [(0, 0), (300, 0), (303, 2), (0, 0), (0, 100)]
    dots = numbered_stops(numbers_by_place(places, (600, 600)))
    assert (dots["x"], dots["text"]) == ([0, 300, 0], ["1,4", "2,3", "5"])


def test_contours_count_from_the_launch_and_leave_out_unknown_ground():
    found = zoned()
    for figure in (flight_map(found), route_map(found, found.flight.sorties)):
        (contours,) = named(figure, "Contours")
        heights_m = np.array(contours["z"], float)
        from_gap_m = GAP.distance(shapely.points(*np.meshgrid(contours["x"], contours["y"])))
        assert np.isnan(heights_m[from_gap_m == 0]).all()
        assert np.isfinite(heights_m[from_gap_m > 20]).all()
        assert np.nanmax(heights_m) == pytest.approx(hill_m(-150, 0) - hill_m(20, 0), abs=0.3)
        assert "above the launch" in figure["layout"]["annotations"][-1]["text"]


@pytest.mark.parametrize("members", range(7))
def test_no_two_curves_share_a_colour_or_a_marker(members):
    family = f"&family=k&family_values={','.join('234567'[:members])}" if members else ""
    pins = "".join(f"&pin{number}=k:{10 + number}" for number in range(1, 5))
    link = read_link(f"k=9&trials=100&values=18,20{family}{pins}")
    figure = result_curves(curves(link), ENERGY, link.options)
    drawn = [trace for trace in figure["data"] if trace["mode"] == "lines+markers"]
    assert len({trace["line"]["color"] for trace in drawn}) == len(drawn) == 1 + members + 4
    assert (
        len({trace["marker"]["symbol"] for trace in drawn[bool(members) :]}) == max(members, 1) + 4
    )


def test_the_map_shows_zones_their_buffer_the_range_and_unknown_ground():
    found = zoned()
    for figure in (flight_map(found), route_map(found, found.flight.sorties)):
        area, wire, mast = named(figure, "Keep out")
        assert is_filled(area, *POND.centroid.coords[0])
        assert not is_filled(area, 0, 0)
        assert lines(wire)[0] == pytest.approx(np.array([[-200, -90], [-60, -60]]), abs=1)
        assert [*mast["x"], *mast["y"]] == pytest.approx([-120, 90], abs=1)
        (fence,) = lines(*named(figure, "Your fence"))
        assert np.abs(fence).max(axis=0) == pytest.approx([290, 200], abs=1.5)
        buffer = shapely.MultiLineString(lines(*named(figure, "15 m buffer")))
        assert buffer.distance(POND) == pytest.approx(15, abs=1.5)
        assert buffer.distance(shapely.Point(275, 0)) < 1.5
        (circle,) = lines(*named(figure, "Range limit"))
        assert np.hypot(*(circle - [20, 0]).T) == pytest.approx(400, abs=0.1)
        (unknown,) = named(figure, "Unknown ground")
        spots = [GAP.centroid.coords[0], (900, 0), (0, 0)]
        assert [is_filled(unknown, *spot) for spot in spots] == [1, 1, 0]


def test_a_far_zone_does_not_shrink_the_field_and_a_near_fence_is_in_sight():
    view = flight_map(zoned())["layout"]["xaxis"]["autorangeoptions"]
    assert -450 < view["minallowed"] < -290 < 290 < view["maxallowed"] < 450


@pytest.mark.parametrize(("keys", "says"), [("", "assumed to be flat"), ("&flat=true", None)])
def test_the_side_view_says_when_its_ground_is_assumed(keys, says):
    field = field_from_local(CENTRE, BOUNDARY).field
    figure = height_profile(explained(f"k=3&field={field}&launch_east=200{keys}").height_profiles)
    notices = [each["text"] for each in figure["layout"]["annotations"]]
    assert [says in text for text in notices] == ([True] if says else [])
    assert bool(named(figure, "Ground, assumed")) == bool(says)


def test_the_side_view_says_when_the_elevation_file_lacks_some_of_its_ground():
    (known,) = zoned().height_profiles
    assert not height_profile([known])["layout"]["annotations"]
    figure = height_profile([known, dataclasses.replace(known, is_partly_unknown=True)])
    assert figure["layout"]["annotations"][0]["text"] == "Part of this ground is assumed"


def test_the_side_view_shows_the_return_altitude_and_both_views_take_further_traces():
    found, flown = zoned(), style.line([0, 800], [0, 30], "Flown", style.GREEN)
    side = height_profile(found.height_profiles, [flown])
    above = route_map(found, found.flight.sorties, [flown])
    (returning,) = named(side, "Return altitude")
    assert set(returning["y"]) == {sortie.return_altitude_m for sortie in found.flight.sorties}
    assert named(side, "Flown") == named(above, "Flown") == [flown]
    assert above["layout"]["xaxis"]["autorangeoptions"]["maxallowed"] > 800


def margins(margin_db):
    """Each dB costs a minute. 3 dB takes a second battery, and no flight has 4 dB."""
    costs = [
        MarginCost(
            margin_db=db, feasible=db < 4, duration_s=60 * (5 + db), energy_wh=80 + db,
            batteries=1 + db // 3, is_estimate=db not in (0, margin_db),
        )
        for db in range(5)
    ]  # fmt: skip
    worse = [
        WorseRadio(worse_db=0, collected_share=0.9996, reliability=0.99),
        WorseRadio(worse_db=10, collected_share=0.8, reliability=0.1),
    ]
    return MarginCharts(margin_db=margin_db, costs=tuple(costs), worse=tuple(worse))


def test_the_cost_of_margin_tells_this_flight_from_estimates_and_failures():
    figure = margin_costs(margins(2))
    shown = {name: named(figure, name)[0] for name in ("This flight", "Estimate", "None found")}
    assert [trace["x"] for trace in shown.values()] == [[2], [1, 3], [4]]
    assert (shown["Estimate"]["y"], shown["Estimate"]["text"]) == ([6, 8], ["1", "2"])
    (columns,) = (trace for trace in figure["data"] if "customdata" in trace)
    assert columns["customdata"] == [[0], [1], [2], [3], [4]]
    assert columns["hovertext"][3] == "3 dB of margin, estimated<br>8 min, 83 Wh, 2 batteries"


@pytest.mark.parametrize("margin_db", [1.5, 4])
def test_a_margin_with_no_bar_of_its_own_is_still_marked(margin_db):
    assert named(margin_costs(margins(margin_db)), "This flight")[-1]["x"] == [margin_db] * 2


def test_a_worse_radio_shows_the_data_and_the_margin():
    figure = worse_radio(margins(2))
    (data,), (holding,) = named(figure, "Data collected"), named(figure, "Flights that hold")
    assert (data["x"], data["y"], holding["y"]) == ([0, 10], [0.9996, 0.8], [0.99, 0.1])
    assert "99.96% of the data" in data["hovertext"][0]
    assert [(each["x0"], each["x1"]) for each in figure["layout"]["shapes"]] == [(0, 2)]


def test_the_stops_table_starts_at_the_launch_and_explains_a_backup_stop():
    flight = zoned().flight
    header, launch, *_ = flight_summary(flight).tables["stops"].rows
    lon = CENTRE[0] + math.degrees(20 / (6_388_838 * math.cos(math.radians(CENTRE[1]))))
    assert " ".join(" ".join(launch).split()) == f"Launch 45.00000° N, {lon:.5f}° E"
    assert "Above ground" in header
    for is_backup in (False, True):
        stop = dataclasses.replace(flight.stops[0], devices=0.2, is_backup=is_backup)
        changed = dataclasses.replace(flight, stops=(stop,))
        stops = flight_summary(changed).tables["stops"]
        assert stops.rows[-1][-1] == ("0.2 backup" if is_backup else "0.2")
        assert ("unlucky drops" in stops.note) == is_backup


def test_the_map_says_so_if_its_colours_do_not_show_the_check_that_fails():
    for name, count in (("airspace", 1), ("downlink", 0)):
        checks = [dataclasses.replace(c, holds=c.name != name) for c in zoned().flight.checks]
        flight = dataclasses.replace(zoned().flight, checks=checks)
        notices = flight_map(dataclasses.replace(zoned(), flight=flight))["layout"]["annotations"]
        assert sum(f"fails:<br>{name.title()}" in each["text"] for each in notices) == count


def test_other_numbers_of_stops_are_marked_if_estimated_and_say_why_they_lost():
    more = StopCountCost(
        change=1, stops=4, feasible=True, energy_wh=50, duration_s=240, why_not="Too close.",
        is_estimate=True,
    )  # fmt: skip
    fewer = dataclasses.replace(more, change=-1, stops=2, feasible=False)
    flight = dataclasses.replace(zoned().flight, other_stop_counts=(fewer, more))
    note = flight_summary(flight).tables["stops"].note
    assert "With one stop fewer, no flight was found that holds." in note
    assert "With one stop more, it takes about 50 Wh and 4 min: " in note
    assert note.endswith("Too close.")
