"""What fitting a field into a link costs in power and in terrain, and how long reading takes."""

import itertools
import json
import math
import time
from collections.abc import Callable, Iterator

import numpy as np
import shapely

from benchmarks.drawn_fields import field_from_local
from redcap_model.arrays import Floats
from redcap_model.cli.text import table
from redcap_model.fields.codec.decoding import ground_of
from redcap_model.fields.geometry.frame import points_to_degrees
from redcap_model.readers.reading import read_field_bytes

CENTRE = (15.0, 50.0)
SHADOWING_DB = 4  # the least in TR 38.901's rural model, which hides the least
HEIGHTS_M = (35, 120)
PANELS = ((4, 4, 8), (8, 8, 20), (8, 8, 64), (16, 4, 32))  # along, across, beams
MISS_CHANCES = (0.02, 0.0005)  # 95% of drops serve 95 of 100 devices, or all of them

_LEVELS = np.linspace(-8, 8, 3201)
_NORMAL_TAIL = np.array([math.erfc(level / math.sqrt(2)) / 2 for level in _LEVELS])


def _sines(points_m: Floats, height_m: float) -> Floats:
    sines: Floats = points_m / np.sqrt((points_m**2).sum(axis=1) + height_m**2)[:, None]
    return sines


def _beams(sines: Floats, weights: Floats, sides: Floats, count: int) -> Floats:
    """Weighted k-means in beam widths, from seeds that lie far apart."""
    scaled = sines * sides
    centres = scaled[[weights.argmax()]]
    while len(centres) < count:
        nearest = ((scaled[:, None] - centres) ** 2).sum(axis=2).min(axis=1)
        centres = np.vstack([centres, scaled[nearest.argmax()]])
    for _ in range(5):
        owner = ((scaled[:, None] - centres) ** 2).sum(axis=2).argmin(axis=1)
        for beam in np.unique(owner):
            centres[beam] = np.average(scaled[owner == beam], 0, weights[owner == beam])
    beams: Floats = centres / sides
    return beams


def _loss_db(points_m: Floats, height_m: float, sides: Floats, beams: Floats) -> Floats:
    """Free space, less the gain of the strongest beam of a panel that faces down."""
    sines, best = _sines(points_m, height_m), np.zeros(len(points_m))
    for beam in beams:
        half = (sines - beam) / 2
        best = np.maximum(best, (sides * (np.sinc(sides * half) / np.sinc(half)) ** 2).prod(axis=1))
    angles_deg = np.degrees([np.arcsin(sines[:, 0]), np.arctan2(points_m[:, 1], height_m)])
    element_db = 8 - np.minimum(12 * ((angles_deg / 65) ** 2).sum(axis=0), 30)
    spreading_db = 10 * np.log10((points_m**2).sum(axis=1) + height_m**2)
    loss_db: Floats = spreading_db - element_db - 10 * np.log10(best)
    return loss_db


def _power_db(loss_db: Floats, weights: Floats, miss_chance: float) -> float:
    """The level at which a device is missed that often. It is exact, so no noise hides a change."""
    low, high = loss_db.min() - 40, loss_db.max() + 40
    while high - low > 1e-3:
        middle = (low + high) / 2
        misses = np.interp((middle - loss_db) / SHADOWING_DB, _LEVELS, _NORMAL_TAIL)
        is_short = np.average(misses, weights=weights) > miss_chance
        low, high = (middle, high) if is_short else (low, middle)
    return float(high)


def power_changes_db(
    drawn: Floats | shapely.Polygon,
    tracks: bool = True,
    panels: tuple[tuple[int, ...], ...] = PANELS,
) -> tuple[list[float], str]:
    """For plans made on a field's text, the power on the whole data less that on the text."""
    if isinstance(drawn, shapely.Polygon):
        field = field_from_local(CENTRE, drawn)
    else:
        field = field_from_local(CENTRE, positions_m=drawn, tracks=tracks)
    ground = ground_of(field.field)

    def recentred(points_m: Floats) -> Floats:
        return np.column_stack(ground.from_lon_lat(*points_to_degrees(CENTRE, points_m).T))

    if isinstance(drawn, shapely.Polygon) and ground.boundary is not None:
        spots_m: Floats = (
            np.random.default_rng(0).uniform(-1.1, 1.1, (150_000, 2)) * ground.radius_m
        )
        whole = shapely.transform(drawn, lambda points_m: recentred(points_m).astype(float))
        whole_m = spots_m[shapely.contains_xy(whole, *spots_m.T)]
        held_m = spots_m[shapely.contains_xy(ground.boundary, *spots_m.T)]
        weights: Floats = np.ones(len(held_m))
    else:
        whole_m, held_m = recentred(np.asarray(drawn)), ground.positions_m.astype(float)
        weights = ground.weights.astype(float)
    changes, some = [], slice(None, None, len(held_m) // 8000 + 1)
    for height_m, (*sizes, count) in itertools.product(HEIGHTS_M, panels):
        sides = np.array(sizes, float)
        beams = _beams(_sines(held_m[some], height_m), weights[some], sides, count)
        whole_db, held_db = (_loss_db(each, height_m, sides, beams) for each in (whole_m, held_m))
        changes += [
            _power_db(whole_db, np.ones(len(whole_m)), chance) - _power_db(held_db, weights, chance)
            for chance in MISS_CHANCES
        ]
    return changes, " ".join(note.code for note in field.notes) or "whole"


def herd(count: int, spread_m: float) -> Floats:
    """Animals that graze at large, and spend a third of their time at three troughs."""
    random = np.random.default_rng(1)
    troughs = random.uniform(-spread_m, spread_m, (3, 2))
    resting = troughs[random.integers(3, size=count // 3)] + random.normal(0, 4, (count // 3, 2))
    return np.vstack([resting, random.normal(0, spread_m / 2, (count - len(resting), 2))])


def ragged_boundary(count: int, radius_m: float) -> shapely.Polygon:
    """Lobed, and with a metre of noise, as if walked with a phone."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    noise_m = np.random.default_rng(2).normal(0, 1, count) * min(5000 / count, 1)
    radii_m = radius_m * (1 + 0.25 * np.sin(5 * angles)) + noise_m
    return shapely.Polygon(np.column_stack([radii_m * np.cos(angles), radii_m * np.sin(angles)]))


def _fields() -> Iterator[tuple[str, Floats | shapely.Polygon, bool]]:
    random = np.random.default_rng(3)
    for side_m in (300, 2000):
        yield f"100,000 fixes all over {side_m} m", random.uniform(0, side_m, (100_000, 2)), True
        yield f"100,000 fixes of a herd, {side_m} m", herd(100_000, side_m / 2), True
        yield f"5,000 vertices, {side_m} m", ragged_boundary(5000, side_m / 2), False
        yield f"10,000 devices, {side_m} m", random.uniform(0, side_m, (10_000, 2)), False


def _fixes(row: str, head: str = "", tail: str = "") -> Callable[[int], str]:
    def write(count: int) -> str:
        places = points_to_degrees(CENTRE, herd(count, 500)).round(7).tolist()
        return head + "".join(row.format(x=x, y=y, n=n) for n, (x, y) in enumerate(places)) + tail

    return write


def _outline(count: int) -> str:
    ring = points_to_degrees(CENTRE, shapely.get_coordinates(ragged_boundary(count, 500)))
    return json.dumps({"type": "Polygon", "coordinates": [ring.round(9).tolist()]})


def _jagged_zone(count: int) -> str:
    """A saw with teeth 80 m long and 0.4 m apart, beside a small field."""
    teeth_m = np.column_stack([np.arange(count) * 0.2, 500 + np.arange(count) % 2 * 80])
    saw_m = np.vstack([teeth_m, [(teeth_m[-1, 0], 400), (0, 400)]])
    shapes_m = np.array([(0, 0), (200, 0), (0, 200)]), saw_m
    return "\n# no-fly\n".join(shapely.Polygon(points_to_degrees(CENTRE, x)).wkt for x in shapes_m)


def _reading_s(*contents: bytes) -> float:
    seconds = []
    for _ in range(3):
        start = time.process_time()
        read_field_bytes([("", content) for content in contents])
        seconds.append(time.process_time() - start)
    return min(seconds)


def _hills_m(count: int, cell_m: float) -> Floats:
    """Waves from 4 km down to 30 m long, each with a slope of 5%: about 15% in all."""
    random, along_m = np.random.default_rng(4), (np.arange(count) - count / 2) * cell_m
    heights_m = np.full((count, count), 500, np.float32)
    for length_m in np.geomspace(4000, 30, 18):
        bearing, phase = random.uniform(0, 2 * np.pi, 2)
        east, north = np.outer([np.sin(bearing), np.cos(bearing)], along_m) * 2 * np.pi / length_m
        rows = np.column_stack([np.sin(north + phase), np.cos(north + phase)])
        waves = (rows * 0.05 * length_m / (2 * np.pi)).astype(np.float32)
        heights_m += waves @ np.array([np.cos(east), np.sin(east)], np.float32)
    return heights_m


def _geotiff(count: int, cell_m: float) -> bytes:
    """Round `CENTRE`, in UTM zone 33 north."""
    import rasterio

    half_m = count * cell_m / 2
    place = rasterio.Affine(cell_m, 0, 500_000 - half_m, 0, -cell_m, 5_538_630 + half_m)
    with rasterio.MemoryFile() as memory:
        arguments = "GTiff", count, count, 1, "EPSG:32633", place, "float32"
        with memory.open(*arguments, tiled=True) as file:
            file.write(_hills_m(count, cell_m), 1)
        return bytes(memory.read())


def _terrain_rows() -> Iterator[tuple[str, ...]]:
    for count, cell_m, sides_m in (
        (3600, 30, (500, 2000, 5000)),
        (800, 1, (500,)),
        (4800, 1, (500, 2000)),
    ):
        file = _geotiff(count, cell_m)
        for side_m in sides_m:
            corners_m = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * side_m / 2
            boundary = shapely.Polygon(points_to_degrees(CENTRE, corners_m)).wkt.encode()
            terrain = ground_of(read_field_bytes([("", boundary), ("", file)]).field).terrain
            assert terrain is not None
            yield (
                f"{side_m:,} m square",
                f"{count:,}² cells of {cell_m} m",
                f"{_reading_s(boundary, file):.1f} s",
                f"{terrain.step_m:.1f} m",
                f"{terrain.rms_error_m:.2f} m",
                f"{max(terrain.above_m, terrain.below_m):.2f} m",
            )


def main() -> None:
    rows = []
    for name, drawn, tracks in _fields():
        changes, how = power_changes_db(drawn, tracks)
        sizes_db = np.abs(changes)
        rows.append((name, how, f"{np.median(sizes_db):.3f} dB", f"{sizes_db.max():.3f} dB"))
    print(table(("Field", "Text", "Median change", "Largest"), rows), end="\n\n")

    point = '{{"type":"Feature","geometry":{{"type":"Point","coordinates":[{x},{y}]}}}}\n'
    track = '<trkpt lat="{y}" lon="{x}"><time>{n}</time></trkpt>\n'
    rows = []
    for name, write, count in (
        ("CSV fixes", _fixes("A,{n},{y},{x}\n", "collar,time,lat,lon\n"), 100_000),
        ("GPX fixes", _fixes(track, "<gpx><trk>", "</trk></gpx>"), 50_000),
        ("GeoJSON fixes", _fixes(point), 50_000),
        ("GeoJSON vertices", _outline, 5000),
        ("corners of a jagged zone", _jagged_zone, 4900),
    ):
        small_s, large_s = (_reading_s(write(each).encode()) for each in (count, 10 * count))
        ratio = f"{large_s / small_s:.1f}×"
        rows.append((f"{count:,} {name}", f"{small_s:.2f} s", f"{large_s:.2f} s", ratio))
    print(table(("File", "Reading", "Ten times the file", "Ratio"), rows), end="\n\n")
    print(
        table(("Field", "File", "Reading", "Grid", "RMS error", "Largest"), list(_terrain_rows()))
    )


if __name__ == "__main__":
    main()
