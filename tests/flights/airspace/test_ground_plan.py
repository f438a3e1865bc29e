"""The launch, and what is said when zones leave no room or no way."""

import numpy as np
import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model import InputError
from redcap_model.fields.geometry.zones import Zone
from redcap_model.fields.launch import given_launch_m, typed_lon_lat
from redcap_model.flights.airspace import airspace_of

from .worlds import CENTRE, PROJECTION, U_SHAPE, request_of

FIELD = shapely.box(-300, -200, 300, 200)
MAST = Zone("keep_out", "Mast", shapely.Point(-100, 150))
FENCE = Zone("fence", "Farm", shapely.box(-500, -250, 350, 250))


def airspace(boundary=FIELD, zones=(), **keys):
    return airspace_of(request_of(field_from_local(CENTRE, boundary, zones=zones), **keys))


def launch_of(*arguments, **keys):
    """In the metres that the field was drawn in."""
    found = airspace(*arguments, **keys)
    return shapely.Point(PROJECTION(*found.ground.to_lon_lat(*found.launch[:2])))


def line(name, east_m):
    return Zone("keep_out", name, shapely.LineString([(east_m, -400), (east_m, 400)]))


@pytest.mark.parametrize(
    ("boundary", "nearest_m"),
    [
        (FIELD, 0),
        (U_SHAPE, 150),
        (FIELD.difference(shapely.box(-60, -40, 60, 50)), 40),
        (FIELD.difference(shapely.box(0.5, -40, 60, 50)), 0),
        (shapely.box(-1500, 0, -1300, 200).union(shapely.box(1300, -200, 1500, 0)), 1300),
    ],
    ids=["plain", "bay", "pond", "bank", "scattered"],
)
def test_the_default_launch_is_on_the_field_and_near_its_centre(boundary, nearest_m):
    launch = launch_of(boundary)
    assert boundary.buffer(-4).contains(launch)
    assert launch.distance(shapely.Point(0, 0)) == pytest.approx(nearest_m, abs=8)


def test_the_default_launch_is_neither_in_a_zone_nor_shut_in_by_one():
    ring = shapely.box(-80, -80, 80, 80).difference(shapely.box(-40, -40, 40, 40))
    launch = launch_of(zones=[Zone("keep_out", "Yard", ring)])
    assert launch.distance(shapely.box(-80, -80, 80, 80)) == pytest.approx(10.5, abs=0.5)


@pytest.mark.parametrize(
    ("zones", "keys", "says"),
    [
        ([MAST], {"launch_east": -100, "launch_north": 156}, "6.0 m from .*“Mast”.*lower buffer"),
        ([MAST], {"launch_east": -100, "launch_north": 152, "buffer": 0}, r"3 m away.*launch\.$"),
        ([Zone("keep_out", "Barn", shapely.box(5, -9, 50, 9))], {"launch_east": 9}, "in .*“Barn”"),
        ([FENCE], {"launch_east": 400}, "50 m outside the fence “Farm”"),
        ([MAST, FENCE, line("Cable", -380)], {"launch_east": -450}, "No way.*“Cable”"),
        ([MAST, Zone("keep_out", "Airfield", FIELD.buffer(5))], {}, "no room.*“Airfield”"),
        ([MAST, Zone("fence", "Other", shapely.box(500, 0, 900, 300))], {}, "no room.*“Other”"),
    ],
)  # fmt: skip
def test_a_refusal_names_the_zone_that_is_in_the_way(zones, keys, says):
    with pytest.raises(InputError, match=says):
        airspace(zones=zones, **keys)


def test_a_zone_that_cuts_off_a_part_of_the_field_is_named():
    beside = Zone("keep_out", "Shed", shapely.box(60, -20, 85, 20))
    found = airspace(zones=[beside, FENCE, line("Cable", 110)])
    assert "30% of the field" in found.out_of_reach  # 180 m of 600
    assert "“Cable”" in found.out_of_reach
    assert found.allowed_place(250, 100) == pytest.approx((100, 100), abs=0.5)
    assert not airspace(zones=[line("Cable", 110)]).out_of_reach  # a way leads round its end


def test_a_range_that_takes_a_part_of_the_field_is_named():
    found = airspace(max_range=150)
    assert f"{1 - np.pi * 150**2 / FIELD.area:.0%} of the field" in found.out_of_reach
    assert 149 < np.hypot(*found.allowed_place(290, 190)) <= 150


def test_a_launch_just_at_the_buffer_can_leave():
    found = airspace(zones=[MAST], launch_east=-100, launch_north=160.1)
    stop = (*found.allowed_place(-100, 0), 50)
    route = [found.over_launch, *found.waypoints(found.over_launch, stop), stop]
    assert shapely.LineString(route).distance(found.ground.zones[0].shape) >= 9.99


@pytest.mark.parametrize("positions_m", [[(0, 0)], [(-200, 0), (0, 0), (200, 0)]])
def test_positions_with_no_area_have_room_to_stay_inside(positions_m):
    field = field_from_local(CENTRE, positions_m=positions_m)
    found = airspace_of(request_of(field, stay="inside"))
    assert found.allowed_place(0, 20) == (0, 20)
    assert found.allowed_place(0, 90)[1] == pytest.approx(30, abs=3)


@pytest.mark.parametrize(
    "text",
    ["48.25, 11.43", "48.25 11.43", "11.43E 48.25N", "lon 11.43, lat 48.25", "geo:48.25,11.43",
     "48,25; 11,43", "48°15'00\"N 11°25'48\"E", "N 48° 15.0' E 11° 25.8'"],
)  # fmt: skip
def test_a_launch_is_read_as_people_write_it(text):
    assert typed_lon_lat(text) == pytest.approx(CENTRE)


@pytest.mark.parametrize(
    ("launch", "east_m", "says"),
    [
        ("11.43, 48.25", None, "latitude comes first: did you mean 48.25, 11.43"),
        ("48.25, -11.43", None, "minus sign"),
        ("95, 11.43", None, "is not a place"),
        ("the gate", None, "cannot be read"),
        ("nan, nan", None, "cannot be read"),
        ("48.25, 11.43", 100, "given twice"),
    ],
)
def test_a_mistyped_launch_is_refused_with_the_likely_cause(launch, east_m, says):
    with pytest.raises(InputError, match=says):
        given_launch_m(airspace().ground, launch, east_m, None)
