"""The areas that limit a flight: its field, zones and known ground. Errors name the zone."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats
from ...fields.geometry.frame import Area
from ...fields.geometry.ground import Ground
from ...fields.geometry.zones import Zone
from ...inputs.spec import InputError

Place = tuple[float, float]  # metres east and north of the field's centre

STRAY_M = 2.2  # the most by which PX4 and ArduCopter left their lines, in their simulators
LEAST_BUFFER_M = 3.0  # so that a drone that strays stays out, and a mission's fence fits between

_SPARE_M = 0.11  # beyond the buffer, for rounding
_EDGE_ROOM_M, _LEAST_EDGE_ROOM_M = 2.5, 0.1  # inside a field or the known ground, for straying
_AROUND_POSITIONS_M = 30.0
_EDGE_CORNERS = 250  # an outline with more is simplified
_TOLERANCES_M = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)  # of that, until few enough are left
_NOISE_M = 1e-6
_NOTABLE_SHARE = 0.05  # of the field


def lengths_m(moves_m: Floats) -> Floats:
    """Return the lengths of vectors. Unlike `hypot`, it rounds alike in every maths library."""
    east_m, north_m = moves_m[..., 0], moves_m[..., 1]
    return np.asarray(np.sqrt(east_m * east_m + north_m * north_m))


def cross(first: Floats, second: Floats) -> Floats:
    """Return a value that is positive where the second vector points left of the first."""
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def polygons_of(shape: BaseGeometry) -> list[shapely.Polygon]:
    """Return the parts that have an area."""
    return [part for part in shapely.get_parts(shapely.get_parts(shape)) if part.area > _NOISE_M]


def area_of(shape: BaseGeometry) -> Area:
    """Return the shape without the lines and points that an overlay leaves where shapes touch."""
    return shapely.MultiPolygon(polygons_of(shape))


def following(ring_m: Floats) -> Floats:
    """Return the next row of a ring, for each of its rows."""
    return np.roll(ring_m, -1, axis=0)


def rings_of(area: BaseGeometry) -> list[Floats]:
    """Return the corners of each ring, to a millimetre and with the area on their left."""
    parts = shapely.orient_polygons(shapely.get_parts(area.simplify(_NOISE_M)))
    rings_m = (shapely.get_coordinates(ring).round(3) + 0.0 for ring in shapely.get_rings(parts))
    distinct_m = (ring_m[1:][np.diff(ring_m, axis=0).any(axis=1)] for ring_m in rings_m)
    return [ring_m for ring_m in distinct_m if len(ring_m) > 2]


def _simplified(
    parts: Sequence[BaseGeometry], most_corners: int
) -> list[tuple[BaseGeometry, float]]:
    """Return each part, with fewer corners if there are too many, and how far that moved it."""
    if shapely.get_num_coordinates(parts).sum() <= most_corners + len(parts):
        return [(part, 0.0) for part in parts]
    for tolerance_m in _TOLERANCES_M:
        simpler = shapely.simplify(parts, tolerance_m)
        if shapely.get_num_coordinates(simpler).sum() <= most_corners + 5 * len(parts):
            break
    # Where GEOS also drops a ring's first corner, the ring can move by more than the tolerance.
    moves_m = shapely.hausdorff_distance(parts, simpler)
    return list(zip(simpler, np.maximum(moves_m, tolerance_m * (moves_m > 0)), strict=True))


def _buffered(shape: BaseGeometry, by_m: float) -> BaseGeometry:
    """Return a buffer whose corners go round the outside of the true one's arcs.

    A round buffer would cut inside them. Each mitred step halves every turn of more than 46°, so
    two small steps leave no corner that juts out by more than 9% of the distance.
    """
    # The first step adds nothing where a line turns straight back, so the other two add up to 1.
    with np.errstate(divide="ignore", invalid="ignore"):  # GEOS tries to meet parallel sides
        for step_m in by_m * np.array([0.002, 0.02, 0.98]):
            shape = shape.buffer(step_m, cap_style="square", join_style="mitre", mitre_limit=1.09)
    return shape


def grown(shapes: Iterable[BaseGeometry], by_m: float, most_corners: int = 800) -> Area:
    """Return an area that holds all within the distance of any of the shapes, and little more.

    Shapes with more than `most_corners` together are simplified, and grown by that much more.
    """
    parts = [part for shape in shapes for part in shapely.get_parts(shape) if not part.is_empty]
    simple = _simplified(parts, most_corners)
    return area_of(shapely.union_all([_buffered(part, by_m + moved_m) for part, moved_m in simple]))


def shrunk(area: BaseGeometry, by_m: float, most_corners: int = 800) -> Area:
    """Return an area that lies the distance inside this one, or little more. It may be empty."""
    simple = _simplified(polygons_of(area), most_corners)
    inner = [_buffered(part, -by_m - moved_m) for part, moved_m in simple]
    return area_of(shapely.union_all(inner))


def kept_m(buffer_m: float) -> float:
    """Return the distance that a route keeps from zones and fences."""
    return max(buffer_m, LEAST_BUFFER_M)


def zones_of(ground: Ground, kind: str) -> list[Zone]:
    """Return the zones of the kind "keep_out" or "fence"."""
    return [zone for zone in ground.zones if zone.kind == kind]


def fenced_area(ground: Ground) -> Area | None:
    """Return the union of the fences, if there are any."""
    fences = zones_of(ground, "fence")
    return area_of(shapely.union_all([fence.shape for fence in fences])) if fences else None


def nearest_zone(zones: Iterable[Zone], shape: BaseGeometry) -> Zone:
    """Return the keep-out zone or the line of the fence that is nearest to the shape."""

    def away_m(zone: Zone) -> float:
        return round(shape.distance(zone.shape.boundary if zone.kind == "fence" else zone.shape), 2)

    return min(zones, key=away_m)


def field_area(ground: Ground) -> Area:
    """Return all within the boundary's outer rings, or else the positions' surroundings."""
    if ground.boundary is None:
        hull = shapely.MultiPoint(ground.positions_m).convex_hull
        return grown([hull], _AROUND_POSITIONS_M, _EDGE_CORNERS)
    rings = shapely.get_exterior_ring(shapely.get_parts(ground.boundary))
    return area_of(shapely.union_all(shapely.polygons(rings)))


def inside_area(ground: Ground, launch_m: Place) -> Area:
    """Return where `stay=inside` lets a route be. A narrow part keeps less room at its edge."""
    if ground.boundary is None:
        hull = shapely.MultiPoint(np.vstack([ground.positions_m, launch_m])).convex_hull
        return grown([hull], _AROUND_POSITIONS_M, _EDGE_CORNERS)
    field, insides = field_area(ground), []
    all_corners = int(shapely.get_num_coordinates(field))
    for part in polygons_of(field):
        corners = 12 + _EDGE_CORNERS * int(shapely.get_num_coordinates(part)) // all_corners
        inside = shrunk(part, _EDGE_ROOM_M, corners)
        if len(polygons_of(inside)) != 1 or inside.area < part.area / 2:
            inside = shrunk(part, _LEAST_EDGE_ROOM_M, 4 * corners)
        insides += polygons_of(inside)
    return shapely.MultiPolygon(insides)


def known_area(ground: Ground) -> Area | None:
    """Return where the terrain's heights come from the elevation file. None for flat ground."""
    if ground.terrain is None:
        return None
    grid = shapely.box(*np.add(ground.terrain.bounds_m, [0.05, 0.05, -0.05, -0.05]))
    if ground.gaps is None:
        return grid
    return area_of(grid.difference(grown([ground.gaps], _EDGE_ROOM_M, _EDGE_CORNERS)))


def permitted_area(ground: Ground, buffer_m: float, launch_m: Place) -> Area:
    """Return the area inside fences and outside keep-out zones, by the buffer. It may be empty."""
    by_m, fenced = kept_m(buffer_m) + _SPARE_M, fenced_area(ground)
    closed = grown([zone.shape for zone in zones_of(ground, "keep_out")], by_m)
    if fenced is not None:
        return area_of(shrunk(fenced, by_m).difference(closed))
    grid = shapely.box(*ground.terrain.bounds_m) if ground.terrain else None
    everything = [shapely.MultiPoint([launch_m, (0, 0)]), grid, closed]
    bounds_m = shapely.total_bounds(everything) + (ground.radius_m + 100) * np.array([-1, -1, 1, 1])
    return area_of(shapely.box(*bounds_m.round()).difference(closed))


def or_lower_buffer(buffer_m: float) -> str:
    """Return the end of a sentence of advice, unless the buffer is the least already."""
    return ", or lower buffer." if buffer_m > LEAST_BUFFER_M else "."


def _in_the_way(zone: Zone, buffer_m: float) -> str:
    return f"{zone.label} is in the way, with its buffer of {kept_m(buffer_m):g} m"


def _zone_between(ground: Ground, buffer_m: float, near: BaseGeometry, far: BaseGeometry) -> Zone:
    """A fence runs along both areas anyway, so a keep-out zone that does so comes first."""

    def apart_m(zone: Zone) -> float:
        line = zone.shape.boundary if zone.kind == "fence" else zone.shape
        extra_m = kept_m(buffer_m) * (zone.kind == "fence")
        return round(line.distance(near) + line.distance(far) + extra_m, 2)

    return min(ground.zones, key=apart_m)


def no_room_error(ground: Ground, buffer_m: float) -> InputError:
    """Return the error for zones that close the whole field. It names the one that closes most."""
    field, fenced, zones = field_area(ground), fenced_area(ground), zones_of(ground, "keep_out")
    covered_m2 = [grown([zone.shape], kept_m(buffer_m)).intersection(field).area for zone in zones]
    if fenced is not None and max(covered_m2, default=0) <= max(
        field.difference(fenced).area, field.area / 10
    ):
        zone = nearest_zone(zones_of(ground, "fence"), field)
    else:
        zone = zones[int(np.argmax(covered_m2))]
    return InputError(
        f"There is no room to fly over the field: {_in_the_way(zone, buffer_m)}. "
        f"Remove it{or_lower_buffer(buffer_m)}"
    )


def shut_in_error(
    ground: Ground, buffer_m: float, near: BaseGeometry, far: BaseGeometry
) -> InputError:
    """Return the error for a launch in `near`, from which no way leads to the field in `far`."""
    zone = _zone_between(ground, buffer_m, near, far)
    return InputError(
        f"No way leads from the launch to the field: {_in_the_way(zone, buffer_m)}. "
        f"Move the launch or remove the zone{or_lower_buffer(buffer_m)}"
    )


def cut_off_text(ground: Ground, buffer_m: float, permitted: Area, reached: Area) -> str:
    """Name the zone that keeps the drone from a notable part of the field, if one does."""
    field = field_area(ground)
    others = [part for part in polygons_of(permitted) if not part.intersects(reached)]
    areas_m2 = [part.intersection(field).area for part in others]
    if (share := sum(areas_m2) / field.area) < _NOTABLE_SHARE:
        return ""
    zone = _zone_between(ground, buffer_m, reached, others[int(np.argmax(areas_m2))])
    return (
        f"No way leads from the launch to {share:.0%} of the field, so no stop is there: "
        f"{_in_the_way(zone, buffer_m)}. That part may need a flight from a launch of its own."
    )


def out_of_range_text(ground: Ground, max_range_m: float, reached: Area, in_range: Area) -> str:
    """Say how much of the field `max_range` takes from the drone, if that is notable."""
    field = field_area(ground)
    lost_m2 = field.intersection(reached).area - field.intersection(in_range).area
    if (share := lost_m2 / field.area) < _NOTABLE_SHARE:
        return ""
    return f"max_range={max_range_m:g} keeps the drone from {share:.0%} of the field."
