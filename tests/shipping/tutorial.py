"""What the tutorial's two ways, by page and by command, must both end with."""

import io
import re
import zipfile

import numpy as np
import pyproj
import shapely

from benchmarks.harness import ROOT

FOLDER = ROOT / "docs/tutorials/farm"

_TO_METRES = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:32631", always_xy=True)


def _places_m(kml):
    pairs = " ".join(re.findall(r"<coordinates>(.*?)</coordinates>", kml, re.DOTALL)).split()
    lon_lat = [[float(number) for number in pair.split(",")[:2]] for pair in pairs]
    return np.array(list(_TO_METRES.itransform(lon_lat)))


def assert_is_the_tutorials_mission(kmz):
    """A DJI mission with stops, which stays over the farm and 10 m from the farmyard."""
    waylines = zipfile.ZipFile(io.BytesIO(kmz)).read("wpmz/waylines.wpml").decode()
    route = shapely.LineString(_places_m(waylines))
    farm, farmyard = (
        shapely.Polygon(_places_m((FOLDER / name).read_text()))
        for name in ("boundary.kml", "farmyard.kml")
    )
    assert "hoverTime" in waylines
    assert farm.contains(route)
    assert route.distance(farmyard) >= 10
