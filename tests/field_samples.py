"""Small files of one made-up field, for the tests of the interfaces that files come through."""

import json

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
