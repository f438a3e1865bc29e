"""Our own exports, read back in as a field's files."""

import pytest
import shapely

from redcap_model import InputError, export_flight
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.geometry.zones import Zone
from redcap_model.summaries.field import field_warnings
from tests.exports.test_fences import CENTRE, TOUR, flight_along
from tests.fields.test_zone_text import drawn_zones
from tests.readers.zone_samples import read

ZONES = [
    Zone("keep_out", "Field <1> & co", shapely.box(100, 50, 200, 150)),
    Zone("keep_out", "Geofence", shapely.LineString([(-300, 0), (-200, 90)])),
    Zone("keep_out", "", shapely.Point(250, 250)),
    Zone("fence", "No-fly outside", shapely.box(-700, -700, 700, 700)),
]


@pytest.fixture(scope="module")
def flight():
    return flight_along(TOUR, ZONES)


@pytest.mark.parametrize("kind", ["geojson", "kml"])
def test_a_map_gives_the_field_and_its_zones_whatever_their_names(flight, kind):
    files = {f"no-fly.{kind}": export_flight(flight, kind)}
    field = read(files)
    assert (field.kind, field.area_ha) == ("boundary", pytest.approx(144, rel=1e-4))
    assert [(x.kind, x.name) for x in field.zones] == [(x.kind, x.name) for x in ZONES]
    for shape, zone in zip(drawn_zones(field.field, CENTRE), ZONES, strict=True):
        assert shape.hausdorff_distance(zone.shape) < 0.05
    assert not field_warnings(field)
    assert len(read(files, text=flight.field).zones) == 4
    assert read({}, files, text=flight.field).field == flight.field


@pytest.mark.parametrize("kind", ["px4", "ardupilot", "fence"])
def test_a_mission_gives_zones_that_hold_ours_and_a_fence_round_its_route(flight, kind):
    field = read({"mission": export_flight(flight, kind)})
    kinds, shapes = [x.kind for x in ground_of(field.field).zones], drawn_zones(field.field, CENTRE)
    fence = shapes.pop(kinds.index("fence"))
    assert fence.covers(shapely.LineString(TOUR))
    assert ZONES[3].shape.covers(fence)
    assert all(shapely.union_all(shapes).covers(zone.shape) for zone in ZONES[:3])
    assert kind == "fence" or "mission_fence" in {x.code for x in field_warnings(field)}


def test_waypoints_alone_are_refused_with_what_to_export(flight):
    with pytest.raises(InputError, match=r"waypoints and no field.*Export the area"):
        read({"mission.waypoints": export_flight(flight, "waypoints")})
