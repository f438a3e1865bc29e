"""A field's devices: the ground they are on, how they are drawn, and sites that stand for them.

On flat ground the kernels look a link up by its distance. Over terrain no table can hold it, so a
drop draws its devices from a pool of sites whose links are known.
"""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self, TypedDict

import numpy as np
import shapely

from ..arrays import Floats
from ..fields.codec.decoding import canonical_text, ground_of
from ..fields.field import Field
from ..fields.geometry.ground import GOLDEN_RATIO, Ground, disc_ground, lattice_in, triangles_of
from ..inputs.hover_options import GroundOptions
from ..inputs.scenario import Scenario
from ..inputs.spec import InputError, quote
from ..kernels.field_drops import ALIAS, KEEP_CHANCE
from ..kernels.panel_links import VECTOR_WIDTH

Points = tuple[Floats, Floats]  # (n, 2) metres, and weights that sum to 1

_MOST_BEARINGS = 16
_MAP_CELLS = 64  # along the longer side
_EDGE_SPOTS = 512


@dataclass(frozen=True)
class Devices:
    """`count` devices in each drop, placed as their ground says."""

    ground: Ground
    count: int
    travel_m: float = 0.0  # from one burst to the next

    @classmethod
    def on(cls, ground: Ground, k: int, travel_m: float = 0.0) -> "Devices":
        """Fixed positions bring their own count."""
        return cls(ground, int(ground.weights.sum()) if ground.kind == "fixed" else k, travel_m)

    @property
    def are_fixed(self) -> bool:
        return self.ground.kind == "fixed"

    def at_most(self, most: int, planned: str) -> "Devices":
        """Return the same devices, unless they are too many for what is `planned`."""
        if self.count > most:
            raise InputError(
                f"This field has {self.count:,} fixed devices, and {planned} takes {most:,} at "
                "most. Read its positions as tracks, or split the field."
            )
        return self


def _alias_table(weights: Floats) -> tuple[list[float], list[int]]:
    """Return Walker's table: a slot is drawn evenly, and then kept or replaced by its alias."""
    keep: list[float] = (weights * (len(weights) / weights.sum())).tolist()
    alias = list(range(len(keep)))
    light, heavy = [i for i in alias if keep[i] < 1], [i for i in alias if keep[i] >= 1]
    while light and heavy:
        slot, donor = light.pop(), heavy[-1]
        alias[slot] = donor
        keep[donor] -= 1 - keep[slot]
        if keep[donor] < 1:
            light.append(heavy.pop())
    return keep, alias


@lru_cache(maxsize=16)
def patches_of(ground: Ground) -> Floats:
    """Return the table of kernels/field_drops.py. Fixed devices have a row each."""
    if ground.kind == "boundary":
        corners, weights = triangles_of(ground)
        corners[:, 1:] -= corners[:, :1]
        shapes = corners.reshape(-1, 6)
    elif ground.kind == "fixed":
        shapes = np.repeat(ground.positions_m, ground.weights, axis=0)
        weights = np.ones(len(shapes))
    else:
        shapes, weights = np.asarray(ground.positions_m), ground.weights.astype(float)
    return patch_table(shapes, weights)


def patch_table(shapes: Floats, weights: Floats) -> Floats:
    patches = np.zeros((len(shapes), 8), np.float32)
    patches[:, : shapes.shape[1]] = shapes
    patches[:, KEEP_CHANCE], patches[:, ALIAS] = _alias_table(weights)
    return patches


def thinned(positions_m: Floats, weights: Floats, count: int) -> Points:
    """Return `count` points at most, by merging neighbours. Outliers keep place and weight."""
    cell_m, merged_m, totals = 0.25, positions_m, weights
    while len(totals) > count:
        cells = np.floor(positions_m / cell_m).astype(np.int64)
        group = np.unique(cells[:, 0] * 2**31 + cells[:, 1], return_inverse=True)[1]
        totals = np.bincount(group, weights).astype(float)
        sums = [np.bincount(group, weights * axis) for axis in positions_m.T]
        merged_m = np.stack(sums, axis=1) / totals[:, None]
        cell_m *= max(1.1, (len(totals) / count) ** 0.5)
    return merged_m, totals / totals.sum()


@lru_cache(maxsize=64)
def points_of(ground: Ground, count: int) -> Points:
    """Return about `count` weighted points that are spread as the devices are."""
    if ground.kind != "boundary" or ground.boundary is None:
        return thinned(ground.positions_m, ground.weights.astype(float), count)
    if not ground.text:
        steps = np.arange(count) + 0.5
        spiral = (
            ground.radius_m * np.sqrt(steps / count) * np.exp(2j * np.pi * GOLDEN_RATIO * steps)
        )
        return np.stack([spiral.real, spiral.imag], axis=1), np.full(count, 1 / count)
    parts = [part for part in shapely.get_parts(ground.boundary) if part.area > 0]
    shares = shapely.area(parts) / ground.boundary.area
    found = [lattice_in(part, count * share) for part, share in zip(parts, shares, strict=True)]
    sizes = np.array([len(points) for points in found])
    return np.vstack(found), np.repeat(shares / sizes, sizes)


@dataclasses.dataclass(frozen=True)
class FieldRequest:
    """What a hover and a flight are both asked. Each adds groups of options of its own."""

    scenario: Scenario  # under model=3gpp
    ground: Ground
    ground_options: GroundOptions

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """Return the request with other values for some keys of a URL. None is a key's default."""
        names = [each.name for each in dataclasses.fields(self) if each.name != "ground"]
        groups = {name: getattr(self, name) for name in names}
        for name, group in groups.items():
            own = {key: value for key, value in changes.items() if key in vars(group)}
            own |= {key: getattr(type(group), key) for key in own if own[key] is None}
            replace = Scenario.replace if name == "scenario" else dataclasses.replace
            groups[name] = replace(group, **own)
        return dataclasses.replace(self, **groups)


def field_argument_text(field: Field | str | None) -> str:
    if not isinstance(field, Field | str | None):
        raise InputError(
            f"field={quote(field)} is not allowed: it must be a Field, as read_field gives, "
            "or a field's text."
        )
    return field.field if isinstance(field, Field) else field or ""


def ground_for(field_text: str, disc_radius_m: float) -> Ground:
    """Return a field's ground, or without a text the disc."""
    text = canonical_text(field_text)
    return ground_of(text) if text else disc_ground(disc_radius_m)


class PrintedPlace(TypedDict):
    lon: float | None
    lat: float | None
    east_m: float
    north_m: float


def printed_place(ground: Ground, east_m: float, north_m: float) -> PrintedPlace:
    """Return a place to about a centimetre, in degrees too if the ground has a place on Earth."""
    east_m, north_m = round(float(east_m), 2) + 0.0, round(float(north_m), 2) + 0.0
    lon = lat = None
    if ground.centre is not None:
        lon, lat = (round(float(each), 7) for each in ground.to_lon_lat(east_m, north_m))
    return PrintedPlace(lon=lon, lat=lat, east_m=east_m, north_m=north_m)


@dataclass(frozen=True)
class Sites:
    """Each point has `ways` neighbouring columns, one for each way that its device may move."""

    given: Floats  # the rows that the kernels are given, padded to whole vectors
    shares: Floats  # of the devices, for each column
    ways: int


def sites_at(points_m: Floats, weights: Floats, travel_m: float, count: int) -> Sites:
    """Few points move in several ways, as far as about `count` columns allow."""
    ways = min(max(count // len(weights), 1), _MOST_BEARINGS) if travel_m else 1
    used = len(weights) * ways
    padded = -(-used // VECTOR_WIDTH) * VECTOR_WIDTH
    point, way = np.divmod(np.arange(padded) % used, ways)
    # √2, because the points themselves follow the golden ratio.
    bearing = 2 * np.pi * (point * 2**0.5 + way / ways + GOLDEN_RATIO)
    rows = [*points_m[point].T, travel_m * np.sin(bearing), travel_m * np.cos(bearing)]
    shares = np.where(np.arange(padded) < used, weights[point] / ways, 0)
    return Sites(np.array(rows, np.float32), shares.astype(np.float32), ways)


@lru_cache(maxsize=8)
def site_pool(devices: Devices, count: int) -> tuple[Sites, Floats]:
    """Return about `count` sites, and patches that hold a point's number in place of its east."""
    ground = devices.ground
    if ground.kind == "boundary":
        points_m, weights = points_of(ground, count)
    else:
        points_m, weights = ground.positions_m, ground.weights / ground.weights.sum()
    numbers = np.arange(len(weights), dtype=float)[:, None]
    if devices.are_fixed:
        patches = patch_table(np.repeat(numbers, ground.weights, axis=0), np.ones(devices.count))
    else:
        patches = patch_table(numbers, weights)
    return sites_at(points_m, weights, devices.travel_m, count), patches


def cells_over(area: shapely.Geometry) -> tuple[Floats, float]:
    """Return the centres of a map's square cells as [row, column, axis], and their side."""
    low_m, high_m = np.reshape(shapely.bounds(area), (2, 2))
    cell_m = float((high_m - low_m).max() / _MAP_CELLS)
    counts = np.maximum(np.ceil((high_m - low_m) / cell_m - 1e-6), 2)
    axes = [
        middle_m + (np.arange(count) - (count - 1) / 2) * cell_m
        for middle_m, count in zip((low_m + high_m) / 2, counts, strict=True)
    ]
    return np.stack(np.meshgrid(*axes), axis=-1), cell_m


def device_spots_m(ground: Ground) -> Floats:
    """Return the places where a device can be, edges included, to seek the worst among."""
    spots_m = ground.positions_m
    if ground.kind == "boundary" and ground.boundary is not None:
        centres_m = cells_over(ground.boundary)[0].reshape(-1, 2)
        edge = ground.boundary.segmentize(ground.boundary.length / _EDGE_SPOTS)
        is_inside = shapely.contains_xy(edge, centres_m[:, 0], centres_m[:, 1])
        spots_m = np.vstack([shapely.get_coordinates(edge), centres_m[is_inside]])
    return np.round(spots_m, 2) + 0.0
