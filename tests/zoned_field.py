"""A made-up hillside with one of each thing that a map and a pilot's page must show."""

from functools import cache

import numpy as np
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model.fields.geometry.zones import Zone

CENTRE = (10.0, 45.0)
BOUNDARY = shapely.box(-250, -150, 250, 150)  # so the field's centre is the drawing's
POND_NAME = "<b>Pond</b> %{x} &amp;"
POND = shapely.box(60, 40, 130, 100)
ZONES = (
    Zone("keep_out", POND_NAME, POND),
    Zone(
        "keep_out",
        "Power line along the old railway",
        shapely.LineString([(-200, -90), (-60, -60)]),
    ),
    Zone("keep_out", "", shapely.Point(-120, 90)),
    Zone("fence", "Farm", shapely.box(-290, -200, 290, 200)),
    Zone("keep_out", "Airfield", shapely.box(3000, 0, 4000, 500)),
)
GAP = shapely.box(150, -150, 230, -90)


def hill_m(east_m, north_m):
    return 200 + 35 * np.exp(-((east_m + 150) ** 2 + north_m**2) / 120**2)


@cache
def zoned_field():
    return field_from_local(CENTRE, BOUNDARY, elevation=hill_m, zones=ZONES, gaps=GAP).field
