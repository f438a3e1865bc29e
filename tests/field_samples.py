"""Small files of one made-up field, for the tests of the interfaces that files come through."""

import io
import json
import zipfile

import numpy as np

from benchmarks.drawn_fields import field_from_local
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.readers.reading import read_field_bytes

# 0.004° by 0.002° at 45° N: 315.4 m by 222.3 m on the WGS 84 ellipsoid.
AREA_HA = 7.010
CENTRE = (10.002, 45.001)
BOUNDARY = json.dumps(
    {
        "type": "Polygon",
        "coordinates": [[[10, 45], [10.004, 45], [10.004, 45.002], [10, 45.002], [10, 45]]],
    }
).encode()
SENSORS = b"name;Latitude;Longitude\na;45,0005;10,001\nb;45,0015;10,003\nc;0;0\nd;45,001;10,002\n"
# Three places in UTM zone 32N, which the file does not say.
GRID = b"x,y\n578900,4983500\n579000,4983560\n579050,4983620\n"
# A slope that rises by 1 m for each 0.001° east, as an ASCII grid. `GROUND_M` is at `CENTRE`.
HEIGHTS = (
    b"ncols 3\nnrows 3\nxllcorner 9.985\nyllcorner 44.985\ncellsize 0.01\n" + b"90 100 110\n" * 3
)
GROUND_M, RELIEF_M = 102, 4
LEVELS = b"t,lat,lon,rsrp\n" + b"".join(
    b"%d,45.001,10.00%d,-9%d\n" % (9 * n, n, n) for n in range(4)
)
LOG = b"time_s,lat,lon,height_m,yaw\n" + b"".join(
    b"%d,45.001,%.5f,%d,90\n" % (s, 10.001 + s / 1e5, min(2 * s, 40, 200 - 2 * s))
    for s in range(101)
)
MISSION = b"""<kml xmlns:wpml="http://www.dji.com/wpmz/1.0.2"><Document><Folder>
<wpml:templateType>waypoint</wpml:templateType><Placemark>
<Point><coordinates>10.001,45.001</coordinates></Point><wpml:index>0</wpml:index>
</Placemark></Folder></Document></kml>"""


def zipped(name, content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def rough_field():
    """The text of BOUNDARY on ground that is so uneven that it fills the text."""

    def heights_m(east_m, north_m):
        return 100 + 3 * np.sin(east_m / 7) * np.cos(north_m / 9 + np.sin(east_m / 23))

    boundary = ground_of(read_field_bytes([("", BOUNDARY)]).field).boundary
    text = field_from_local(CENTRE, boundary, elevation=heights_m).field
    assert len(text) > 5500
    return text
