"""A field as users see it: its text, a summary of what was read, and notes on what is odd."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ..arrays import Flags, Floats, Integers
from ..inputs.spec import InputError, quote
from ..results import Note, Result
from .codec.decoding import KINDS, Header, ground_of, header_of, stored_zones
from .codec.heights import WHOLE_SHARE, TerrainHeader, terrain_header
from .codec.packing import NO_VALUES, pack, unpack
from .geometry.frame import mended
from .geometry.ground import Ground
from .geometry.zones import Zone, corner_count
from .relief import COARSE_CM

_USUAL_SHARE = 0.95
_LEAST_KEPT_SHARE = 0.75
_REACHES, _LEAST_M = 3, 100

_FEW_PLACES, _SMALL_SHARE = 5, 0.1  # of positions beside a boundary, and of its area
_CLOSED_SHARE = 0.5  # of a field that is closed to the drone, which is worth a warning


def _quantile(values: Floats, weights: Integers, share: float) -> float:
    """Return the lower quantile, so that it is not the last of a few values."""
    order = np.argsort(values)
    rank = int(share * (weights.sum() - 1))
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), rank, side="right")]])


def _distances_m(ground: Ground) -> Floats:
    """Return the distance of each position from the middle of them all."""
    middle_m = [_quantile(each, ground.weights, 0.5) for each in ground.positions_m.T]
    return np.asarray(np.hypot(*(ground.positions_m - middle_m).T))


def stray_flags(ground: Ground) -> Flags:
    """Flag positions outside any boundary that lie three times as far out as 95% of the rest."""
    weights, strays = ground.weights, np.zeros(len(ground.weights), bool)
    if len(weights) < 4:
        return strays
    out_m = _distances_m(ground)
    may_stray = ~shapely.intersects_xy(ground.boundary or shapely.Polygon(), *ground.positions_m.T)
    while True:  # the farthest hide the next
        usual_m = _quantile(out_m[~strays], weights[~strays], _USUAL_SHARE)
        far = may_stray & (out_m > max(_REACHES * usual_m, _LEAST_M))
        if far.sum() <= strays.sum() or weights[~far].sum() < _LEAST_KEPT_SHARE * weights.sum():
            return strays
        strays = far


@dataclass(frozen=True)
class LeftOut:
    """The rows of one file that were left out for one reason. `rows` may stop short of `count`."""

    code: str
    reason: str
    count: int
    unit: str  # what `rows` numbers from 1: "row", "feature", "point" and so on
    rows: tuple[int, ...]


@dataclass(frozen=True)
class Source:
    """What one file, or one sheet of it, gave. Its names are the user's text, not markup."""

    name: str
    format: str
    crs: str
    columns: tuple[str, ...]
    shapes: int
    positions: int
    left_out: tuple[LeftOut, ...]
    cells: int = 0  # of an elevation file, that gave a height
    layer: int = 0  # of a raster, or of one of its bands: its number for `elevation_layer`
    taken: bool = True
    why: str = ""  # a raster was taken or passed over, if there was a choice
    zones: int = 0  # keep-out zones and fences


@dataclass(frozen=True)
class Parcel:
    """One shape of several. `centre` is a place inside it, and `name` the user's text."""

    number: int
    name: str
    area_ha: float
    centre: tuple[float, float]
    kept: bool


@dataclass(frozen=True)
class ZoneSummary:
    """A keep-out zone or a fence, as the text keeps it. `name` is the user's text, or empty.

    `kind` is "keep_out" or "fence", and `shape` is "area", "line" or "point".
    `centre` is a place on it, as (lon, lat).
    """

    number: int
    kind: str
    name: str
    shape: str
    area_ha: float
    corners: int
    centre: tuple[float, float]


@dataclass(frozen=True)
class Field(Result):
    """A boundary, device positions or both. `field` is the text that a URL holds.

    `area_ha`, `places`, `centre` and `radius_m` are as read, before any simplifying.
    `kind` is "boundary", "fixed" or "tracks". Only a field read from files has `sources`,
    `parcels` if they hold several shapes, and `animals` if they name a herd's collars or tracks.
    With terrain, `ground_m` is the elevation at the centre, and `relief_m` the highest less the
    lowest within the field, both as read.
    """

    field: str
    kind: str
    area_ha: float | None
    places: int
    devices: int | None  # for fixed positions
    fixes: int | None  # for tracks
    centre: tuple[float, float] | None
    radius_m: float
    notes: tuple[Note, ...] = ()
    sources: tuple[Source, ...] = ()
    ground_m: float | None = None
    relief_m: float | None = None
    parcels: tuple[Parcel, ...] = ()
    zones: tuple[ZoneSummary, ...] = ()
    animals: int | None = None


def _fitting_notes(header: Header, ground: Ground) -> Iterator[Note]:
    if header.tolerance_cm and ground.boundary is not None:
        change = ground.boundary.area / max(header.area_dm2 / 100, 0.01) - 1
        text = (
            f"To fit in a URL, the boundary was simplified to within {header.tolerance_cm / 100:g}"
            f" m, which changed its area by {abs(change):.2%}."
        )
        yield Note("simplified", text)
    if header.binned:
        text = (
            f"To fit in a URL, {header.places:,} positions were binned into "
            f"{len(ground.weights):,}, each with its weight, "
            f"on a grid of {header.position_step_cm / 100:g} m."
        )
        yield Note("binned", text)


def positions_served(places: int) -> str:
    return (
        f"Plans serve only the {places:,} position{'s' * (places > 1)}, and the boundary is just "
        "drawn. To serve all of its area instead, choose devices=boundary."
    )


def _position_notes(header: Header, ground: Ground) -> Iterator[Note]:
    if (strays := stray_flags(ground)).any():
        out_m = _distances_m(ground)
        text = (
            f"Far from the rest: {ground.weights[strays].sum():,} of {ground.weights.sum():,} "
            f"positions, up to {out_m.max():,.0f} m from the middle, where the others lie within "
            f"{out_m[~strays].max():,.0f} m. They were kept: if they are errors, leave them out."
        )
        yield Note("far_positions", text)
    if ground.boundary is not None and len(ground.weights):
        covered = shapely.MultiPoint(ground.positions_m).convex_hull.intersection(ground.boundary)
        if header.places <= _FEW_PLACES or covered.area < _SMALL_SHARE * ground.boundary.area:
            yield Note("few_positions", positions_served(header.places))


def _terrain_notes(header: TerrainHeader, credit: str) -> Iterator[Note]:
    kept = (
        f"The URL stores a copy of the terrain on a grid of {header.step_cm / 100:.3g} m, from "
        f"cells of {header.cell_cm / 100:.3g} m. The file's ground lies at most "
        f"{header.above_cm / 100:g} m above that copy and {header.below_cm / 100:g} m below it "
        f"({header.rms_error_cm / 100:g} m RMS)."
    )
    surface = (
        "A surface model, such as SRTM or Copernicus, includes trees and buildings, so devices "
        "are put on top of them. A terrain model (DTM) gives the bare ground."
    )
    is_coarse = max(header.above_cm, header.below_cm) > COARSE_CM
    yield Note("terrain_coarse" if is_coarse else "terrain_kept", kept)
    if header.filled_share:
        text = (
            f"The elevation file has no height for {header.filled_share / WHOLE_SHARE:.2%} of the "
            "field. The gaps were filled from the ground around them, which is a guess."
        )
        yield Note("terrain_gaps", text)
    yield Note("surface_model", surface)
    if credit:
        yield Note("elevation_credit", credit)


def _closed_share(ground: Ground) -> float:
    """Return how much of the devices' ground lies in a keep-out zone or outside the fences."""
    areas = [zone for zone in ground.zones if zone.shape.area]
    zones, fences = (
        mended(shapely.union_all([mended(zone.shape) for zone in areas if zone.kind == kind]))
        for kind in ("keep_out", "fence")
    )
    if len(ground.weights) or ground.boundary is None:
        are_closed = shapely.intersects_xy(zones, *ground.positions_m.T)
        if not fences.is_empty:
            are_closed |= ~shapely.intersects_xy(fences, *ground.positions_m.T)
        return float(np.average(are_closed, weights=ground.weights))
    fenced = ground.boundary if fences.is_empty else ground.boundary.intersection(fences)
    return 1 - mended(fenced).difference(zones).area / ground.boundary.area


def _zone_notes(ground: Ground) -> Iterator[Note]:
    if not ground.zones:
        return
    if moves_cm := [x.tolerance_cm for x in stored_zones(ground.text)[1] if x.tolerance_cm]:
        text = (
            f"To fit in a URL, {len(moves_cm)} of the zones and fences got fewer corners. A zone "
            f"can only grow, and a fence only shrink: here by about {max(moves_cm) / 100:g} m "
            "at most."
        )
        yield Note("zones_simplified", text)
    fences = [mended(zone.shape) for zone in ground.zones if zone.kind == "fence"]
    if shapely.area(fences).sum() > shapely.union_all(fences).area + 1:
        text = (
            "Some fences overlap, and the drone may be inside any one of them. "
            "If it must keep to the smaller one, remove the other."
        )
        yield Note("fences_overlap", text)
    if (share := _closed_share(ground)) > _CLOSED_SHARE:
        text = (
            f"{share:.0%} of the {'positions lie' if len(ground.weights) else 'field lies'} in a "
            "keep-out zone or outside the fence. Check that the zones are those that you meant."
        )
        yield Note("mostly_closed", text)


def _zone_summary(ground: Ground, number: int, zone: Zone) -> ZoneSummary:
    place = zone.shape.representative_point()
    lon, lat = (round(float(each), 7) for each in ground.to_lon_lat(place.x, place.y))
    shape = ("point", "line", "area")[shapely.get_dimensions(zone.shape)]
    area_ha, corners = round(zone.shape.area / 1e4, 4), corner_count(zone.shape)
    return ZoneSummary(number, zone.kind, zone.name, shape, area_ha, corners, (lon, lat))


def field_from_text(text: str) -> Field:
    """Return the summary of a field's text, or of a rectangle in metres such as `300x150`."""
    ground = ground_of(text)
    text = ground.text
    if ground.centre is None and ground.boundary is not None:
        area_ha = ground.boundary.area / 1e4
        return Field(text, ground.kind, area_ha, 0, None, None, None, round(ground.radius_m, 2))
    header, count = header_of(text), int(ground.weights.sum())
    heights = terrain_header(unpack(text).terrain[0]) if ground.terrain else None
    notes = *_position_notes(header, ground), *_fitting_notes(header, ground), *_zone_notes(ground)
    return Field(
        field=text,
        kind=ground.kind,
        area_ha=None if ground.boundary is None else header.area_dm2 / 1e6,
        places=header.places,
        devices=count if ground.kind == "fixed" else None,
        fixes=count if ground.kind == "tracks" else None,
        centre=ground.centre,
        radius_m=header.radius_cm / 100,
        notes=(*notes, *_terrain_notes(heights, ground.credit)) if heights else notes,
        ground_m=heights.ground_m if heights else None,
        relief_m=heights.relief_cm / 100 if heights else None,
        zones=tuple(_zone_summary(ground, *each) for each in enumerate(ground.zones, 1)),
    )


def with_devices(text: str, devices: str) -> Field:
    """Return the same field with its positions taken as "fixed" devices or as "tracks".

    Fixed devices keep no count of fixes, so only the files can give tracks their weights back.
    """
    field = field_from_text(text)
    if devices not in KINDS[1:]:
        raise InputError(f"devices={quote(devices)} is not allowed: it must be fixed or tracks.")
    if field.kind == "boundary":
        raise InputError("This field holds no positions, so it has no devices or tracks.")
    if field.kind == devices:
        return field
    header, lists = header_of(field.field), unpack(field.field)
    _, *rings, nodes, weights = lists.field
    if devices == "fixed":
        if header.binned:
            raise InputError(
                "These tracks were binned, so their single positions are gone. "
                "Read the file again as fixed devices."
            )
        header, weights = header._replace(places=len(nodes)), NO_VALUES
    first = np.array(header._replace(kind_index=KINDS.index(devices)))
    return field_from_text(pack(lists._replace(field=(first, *rings, nodes, weights))))
