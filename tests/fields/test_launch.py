"""A launch as people type it."""

import pytest
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.launch import given_launch_m, launch_lon_lat, typed_lon_lat
from redcap_model.inputs.spec import InputError


def farm(lon=11.43, lat=48.25):
    return ground_of(field_from_local((lon, lat), shapely.box(-200, -150, 200, 150)).field)


@pytest.mark.parametrize(
    "text",
    [
        "48.25, 11.43", "48.25,11.43", "48.25 11.43", "48.25\t11.43", " (48.25; 11.43) ",
        "48,25 11,43", "48,25; 11,43", "48,25, 11,43", "48.25°, 11.43°", "48.25N 11.43E",
        "48.25° N, 11.43° E", "11.43E 48.25N", "N48.25 E11.43", "N 48° 15.000' E 011° 25.800'",
        "48°15'00\"N 11°25'48\"E", "48°15′00″N, 11°25′48″E", "48°15'00\" 11°25'48\"",
        "48 15 0, 11 25 48", "lat 48.25, lon 11.43", "Longitude: 11.43 Latitude: 48.25",
        "geo:48.25,11.43", "48.25, 11.43, 440", "4815.000N 01125.800E",
    ],
)  # fmt: skip
def test_one_place_in_many_spellings(text):
    assert typed_lon_lat(text) == pytest.approx((11.43, 48.25), abs=1e-9)


@pytest.mark.parametrize(
    "text",
    ["-33.5, -70.25", "−33.5 −70.25", "33°30'S 70°15'W", "-33°30' -70°15'", "33,5 S 70,25 W"],
)
def test_south_and_west(text):
    assert typed_lon_lat(text) == pytest.approx((-70.25, -33.5), abs=1e-9)


@pytest.mark.parametrize(
    "text", ["the gate", "48.25", "48,25,11,43", "48.25N 11.43N", "91, 11", "48, 181", "nan, nan"]
)
def test_what_is_no_place_is_refused_with_an_example(text):
    with pytest.raises(InputError, match=r"48\.25, 11\.43"):
        typed_lon_lat(text)


def test_a_typed_launch_in_metres():
    # A thousandth of a degree is 111.2 m of latitude there, and 74.3 m of longitude.
    place_m = given_launch_m(farm(), "48.251, 11.429", None, None)
    assert place_m == pytest.approx((-74.3, 111.2), abs=0.1)
    assert given_launch_m(farm(), "48.251, 11.429", *place_m) == place_m
    assert launch_lon_lat(farm(), None, *place_m) == pytest.approx((11.429, 48.251), abs=2e-7)
    assert given_launch_m(farm(), None, 30, None) == (30, 0)
    assert launch_lon_lat(farm(), None, None, None) is None
    assert launch_lon_lat(ground_of("300x200"), None, 30, 0) is None


@pytest.mark.parametrize(
    ("ground", "keys", "says"),
    [
        (
            farm(),
            ("11.43, 48.25", None, None),
            r"latitude comes first: did you mean 48.25, 11.43\?",
        ),
        (farm(-70.25, -33.5), ("33.5, 70.25", None, None), r"minus sign.* -33.5, -70.25\?"),
        (farm(), ("49.25, 11.43", None, None), "111 km from the field. The field's centre is at"),
        (farm(), ("48.25, 11.43", 50, None), "given twice"),
        (ground_of("300x200"), ("48.25, 11.43", None, None), "no place on Earth"),
    ],
)
def test_a_slip_is_named(ground, keys, says):
    with pytest.raises(InputError, match=says):
        given_launch_m(ground, *keys)
