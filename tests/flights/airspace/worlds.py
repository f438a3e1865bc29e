"""Made-up fields, zones and hills."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely
from shapely import affinity

from benchmarks.drawn_fields import field_from_local
from redcap_model import Scenario
from redcap_model.fields.geometry.zones import Zone
from redcap_model.flights.request import flight_request
from redcap_model.inputs.flight_options import FlightOptions
from redcap_model.inputs.hover_options import GroundOptions, HoverOptions

CENTRE = (11.43, 48.25)
PROJECTION = pyproj.Proj(proj="aeqd", lon_0=CENTRE[0], lat_0=CENTRE[1], ellps="WGS84")
U_SHAPE = shapely.box(-400, -300, 400, 300).difference(shapely.box(-250, -150, 250, 300))


def blob(rng, radius_m, corners, roughness=0.5):
    """A polygon round the origin, with bays."""
    angles = (np.arange(corners) + rng.uniform(0, 0.8, corners)) * 2 * np.pi / corners
    radii_m = radius_m * rng.uniform(1 - roughness, 1, corners)
    return shapely.Polygon(radii_m[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def random_boundary(rng):
    """With bays, with a pond, in parcels, or as a narrow bent strip."""
    kind = rng.integers(5)
    if kind == 0:
        return blob(rng, 400, rng.integers(5, 30), 0.7)
    if kind == 1:
        return blob(rng, 400, 12, 0.3).difference(blob(rng, 90, 9))
    if kind == 2:
        places_m = rng.uniform(-400, 400, (rng.integers(2, 6), 2))
        return shapely.union_all([affinity.translate(blob(rng, 130, 6), *at) for at in places_m])
    if kind == 3:
        line = shapely.LineString(rng.uniform(-400, 400, (4, 2)))
        return line.buffer(rng.uniform(2, 30), cap_style="flat", join_style="bevel")
    return affinity.rotate(U_SHAPE, rng.choice([0, 90, rng.uniform(0, 360)]), origin=(0, 0))


def random_zones(rng, count, reach_m=380):
    """Buildings, circles, masts and power lines."""
    zones = []
    for number in range(count):
        shapes = [
            blob(rng, rng.uniform(15, 70), rng.integers(4, 9), 0.7),
            shapely.box(0, 0, *rng.integers(1, 8, 2) * 10),
            shapely.Point(0, 0).buffer(rng.uniform(5, 45), quad_segs=5),
            shapely.Point(0, 0),
            shapely.LineString(rng.uniform(-110, 110, (rng.integers(2, 4), 2))),
        ]
        shape = affinity.translate(shapes[rng.integers(5)], *rng.uniform(-reach_m, reach_m, 2))
        zones.append(Zone("keep_out", f"Z{number}", shape))
    return zones


def random_hills(rng):
    """A function from east and north to the height above the sea."""
    tops_m, heights_m = rng.uniform(-450, 450, (4, 2)), rng.uniform(-30, 70, 4)
    widths_m = rng.uniform(70, 200, 4)

    def elevation(east_m, north_m):
        return 400 + sum(
            height_m * np.exp(-((east_m - x) ** 2 + (north_m - y) ** 2) / width_m**2)
            for (x, y), height_m, width_m in zip(tops_m, heights_m, widths_m, strict=True)
        )

    return elevation


@dataclass
class World:
    """The truth, in metres from CENTRE, and what a flight over it is asked."""

    boundary: shapely.Geometry
    zones: list
    hills: object  # None for flat ground
    gaps: shapely.Geometry | None
    launch_m: tuple | None
    options: dict

    @property
    def field(self):
        """What the planner is told. It does not know of the towers in the gaps."""
        drawn = {"elevation": self.hills, "zones": self.zones, "gaps": self.gaps}
        return field_from_local(CENTRE, self.boundary, **drawn)

    @property
    def launch(self):
        """As it is typed."""
        return self.launch_m and "{1:.8f}, {0:.8f}".format(
            *PROJECTION(*self.launch_m, inverse=True)
        )

    def ground_m(self, east_m, north_m):
        if self.hills is None:
            return np.zeros(np.shape(east_m))
        return self.hills(east_m, north_m) + 200 * shapely.intersects_xy(self.gaps, east_m, north_m)

    def shapes(self, kind):
        return shapely.union_all([zone.shape for zone in self.zones if zone.kind == kind])


def random_world(seed):
    rng = np.random.default_rng(seed)
    boundary, zones = random_boundary(rng), random_zones(rng, rng.choice([0, 1, 4, 12, 20]))
    if rng.random() < 0.3:
        zones.append(Zone("fence", "Fence", blob(rng, 620, rng.integers(5, 14), 0.6)))
    hills = random_hills(rng) if rng.random() < 0.7 else None
    gaps = None
    if hills and rng.random() < 0.4:
        gaps = affinity.translate(blob(rng, rng.uniform(30, 130), 7), *rng.uniform(-300, 300, 2))
    launch_m = tuple(rng.uniform(-430, 430, 2)) if rng.random() < 0.5 else None
    options = {
        "stay": str(rng.choice(["inside", "anywhere"])),
        "buffer": float(rng.choice([0, 5, 10, 25])),
        "max_range": float(rng.uniform(250, 700)) if rng.random() < 0.25 else None,
        "clearance": float(rng.choice([10, 30])),
        "canopy": float(rng.choice([0, 0, 3])),
        "max_height": float(rng.choice([60, 120, 120])),
    }
    return World(boundary, zones, hills, gaps, launch_m, options)


def awkward_world(seed):
    """Flat, with shapes on a grid, so that edges touch and gaps are just as wide as the buffer."""
    rng = np.random.default_rng(seed)

    def node_m():
        return rng.integers(-8, 9, 2) * rng.choice([10.0, 20.0, 40.0])

    def block():
        return shapely.box(0, 0, *rng.integers(1, 6, 2) * 20)

    blocks = [affinity.translate(block(), *node_m()) for _ in range(rng.integers(1, 14))]
    strip = shapely.box(-300, 0, 300, rng.choice([2, 5, 400]))
    boundary = [shapely.union_all(blocks), strip, shapely.box(-1, -1, 1, 1), U_SHAPE][seed % 4]
    yard = shapely.box(-60, -60, 60, 60).difference(shapely.box(-40, -40, 40, 40))
    zones = []
    for number in range(rng.choice([0, 2, 8, 25])):
        cable = shapely.LineString([(0, 0), np.add(node_m(), (1, 0)), np.add(node_m(), (0, 1))])
        shape = [block(), shapely.Point(0, 0), cable, yard][rng.integers(4)]
        place_m = node_m() + rng.choice([0, 0, 0.11, 0.22, 0.3])
        zones.append(Zone("keep_out", f"Z{number}", affinity.translate(shape, *place_m)))
    for number in range(rng.choice([0, 0, 1, 2])):
        square = affinity.translate(shapely.box(-200, -200, 200, 200), *node_m())
        zones.append(Zone("fence", f"F{number}", [U_SHAPE, square][rng.integers(2)]))
    launch_m = tuple(node_m() + rng.choice([0, 0.05, 0.1])) if rng.random() < 0.5 else None
    options = random_world(seed).options | {"buffer": float(rng.choice([0, 3, 5, 10, 40]))}
    if rng.random() < 0.15:
        options["max_range"] = float(rng.choice([1, 5, 30]))
    return World(boundary, zones, None, None, launch_m, options)


def request_of(field, scenario=None, **keys):
    """The request for a flight over a field, with any other keys of a URL."""
    options = (HoverOptions(), GroundOptions(), FlightOptions())
    return flight_request(scenario or Scenario(), field.field, *options).changed(keys)
