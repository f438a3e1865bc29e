"""Offsets, shortest ways and the search's estimates of them, against GEOS and hand geometry."""

import itertools

import numpy as np
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model.flights.airspace.areas import grown, shrunk
from redcap_model.flights.airspace.region import Region, crossings, path_length_m
from redcap_model.flights.drone import way_cost
from redcap_model.flights.sorties import Scheduler
from redcap_model.flights.task import task_of

from .worlds import CENTRE, U_SHAPE, blob, random_boundary, random_zones, request_of

SQUARE = shapely.box(-500, -500, 500, 500)


def cluttered(seed):
    """A square with zones cut out, and places in it."""
    rng = np.random.default_rng(seed)
    area = SQUARE.difference(grown([zone.shape for zone in random_zones(rng, 12)], 10))
    area = max(shapely.get_parts(area), key=lambda part: part.area)
    places_m = rng.uniform(-450, 450, (16, 2)).round(1)
    places_m = places_m[shapely.contains_xy(area.buffer(-1), *places_m.T)]
    return area, list(map(tuple, places_m.tolist()))


@pytest.mark.parametrize("seed", range(4))
def test_a_grown_shape_holds_its_buffer_and_little_more(seed):
    for zone in random_zones(np.random.default_rng(seed), 8):
        area = grown([zone.shape], 10)
        assert area.contains(zone.shape.buffer(9.99))
        assert zone.shape.buffer(11).contains(area)


@pytest.mark.parametrize("seed", range(6))
def test_a_shrunk_area_keeps_its_distance_and_little_more(seed):
    area = random_boundary(np.random.default_rng(seed))
    inner = shrunk(area, 1.5)
    assert area.buffer(-1.49).contains(inner)
    assert inner.contains(area.buffer(-1.7))


def test_an_outline_with_too_many_corners_errs_on_the_safe_side():
    shape = blob(np.random.default_rng(0), 300, 600, 0.01)
    outer, inner = grown([shape], 10, most_corners=40), shrunk(shape, 10, most_corners=40)
    assert outer.contains(shape.buffer(9.99))
    assert shape.buffer(-9.99).contains(inner)
    assert shapely.get_num_coordinates([outer, inner]).max() < 100


def test_the_way_between_the_arms_of_a_u_turns_at_its_inner_corners():
    corners = Region(U_SHAPE).shortest_way((-300, 250), (300, 250))
    assert np.array(corners) == pytest.approx(np.array([(-250, -150), (250, -150)]), abs=0.1)


def test_no_way_joins_separate_areas():
    region = Region(shapely.box(0, 0, 10, 10).union(shapely.box(20, 0, 30, 10)))
    assert region.shortest_way((5, 5), (25, 5)) is None


@pytest.mark.parametrize("seed", range(2))
def test_ways_are_as_short_as_a_plain_search_of_all_corners_finds(seed):
    area, places_m = cluttered(seed)
    nodes_m = np.vstack([places_m, shapely.get_coordinates(area)])
    pairs_m = np.stack(np.broadcast_arrays(nodes_m[:, None], nodes_m[None]), axis=2)
    lines, slack = shapely.linestrings(pairs_m), area.buffer(1e-6)
    shapely.prepare(slack)
    shortest_m = np.where(shapely.covers(slack, lines), shapely.length(lines), np.inf)
    for via in range(len(nodes_m)):  # Floyd and Warshall
        shortest_m = np.minimum(shortest_m, shortest_m[:, via, None] + shortest_m[via])

    region = Region(area)
    for (i, first), (j, last) in itertools.combinations(enumerate(places_m), 2):
        path = [first, *region.shortest_way(first, last), last]
        assert path_length_m(path) == pytest.approx(shortest_m[i, j], abs=0.5)
        assert area.contains(shapely.LineString(path))
        assert area.contains(shapely.LineString(region.with_fewer_corners(path)))


def test_the_search_knows_what_a_detour_costs():
    task = task_of(request_of(field_from_local(CENTRE, U_SHAPE), stay="inside"))
    west, south, east = (-300, 250, 40), (-300, -50, 40), (300, 250, 40)
    legs_j = Scheduler(task, [west, south, east]).legs_j
    round_the_bay = [west, (-252.5, -152.5, 40), (252.5, -152.5, 40), east]
    assert legs_j[1, 3] == pytest.approx(way_cost(task.drone, round_the_bay)[1], rel=0.03)
    assert legs_j[1, 2] == pytest.approx(way_cost(task.drone, [west, south])[1])


def test_parcels_and_a_launch_are_joined_by_their_shortest_crossings():
    parcels = [shapely.box(0, 0, 100, 100), shapely.box(130, 0, 200, 100)]
    parcels.append(shapely.box(130, 150, 200, 250))
    lines = crossings((-20.0, 50.0), parcels, Region(SQUARE))
    assert sorted(line.length for line in lines) == pytest.approx([20, 30, 50], abs=0.5)
