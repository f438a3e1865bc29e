"""Writing a field's text, with the finest boundary and bins that fit in a URL."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache

import numpy as np
import shapely

from ...arrays import Floats, Integers
from ...inputs.spec import InputError
from ..bounds import MAX_RADIUS_M
from ..geometry.frame import (
    Area,
    LonLat,
    enclosing_centre,
    mended,
    points_to_degrees,
    points_to_local,
)
from .decoding import KINDS, Header, ground_of, header_of
from .packing import (
    CAPACITY_BITS,
    NO_VALUES,
    Lists,
    boundary_lists,
    pack,
    place_units,
    position_lists,
    size_bits,
    unpack,
)

ROOM_BITS = CAPACITY_BITS - 800  # the header takes less than that
_SMALL_RADIUS_M = 30  # below this, decimetres would show in the area
_CROWD_BINS, _CROWD_SHARE = 9, 0.6  # a crowd: so few bins hold that share of the weight
_BUSY_SHARE = 0.003
_HALVINGS = 6
_SAME_CENTRE_M = 0.2  # as far as rounding its corners moves a field's centre


def _finest(base_cm: int, fits: Callable[[int], bool]) -> int:
    """Find the least length that fits, on a ladder that rises by a fifth, past any field."""
    ladder = sorted({round(base_cm * 1.2**rung) for rung in range(115)})
    top = 0
    while not fits(ladder[top]):
        top = min(top + 16, len(ladder) - 1)
    return ladder[bisect_left(ladder, True, lo=max(top - 15, 0), hi=top, key=fits)]


def _fit_boundary(
    boundary_m: Area, base_cm: int, room_bits: int
) -> tuple[int, int, tuple[Integers, ...]]:
    """Return the lattice's step, the tolerance (0 if every vertex is kept), and the lists."""
    if shapely.get_num_coordinates(boundary_m) < room_bits / 2:
        whole = boundary_lists(boundary_m, base_cm)
        if size_bits(*whole) <= room_bits:
            return base_cm, 0, whole

    @cache
    def simplified(tolerance_cm: int) -> tuple[Integers, ...] | None:
        shape = shapely.simplify(boundary_m, tolerance_cm / 200, preserve_topology=False)
        if shapely.get_num_coordinates(shape) > room_bits / 2:
            return None
        lists = boundary_lists(mended(shape), max(base_cm, tolerance_cm // 2))
        return lists if size_bits(*lists) <= room_bits else None

    # Half of the tolerance goes to dropping vertices, and half to rounding the rest.
    tolerance_cm = _finest(2 * base_cm, lambda each: simplified(each) is not None)
    return max(base_cm, tolerance_cm // 2), tolerance_cm, simplified(tolerance_cm) or ()


def _bins(positions_m: Floats, weights: Integers, step_cm: int) -> tuple[Integers, Integers]:
    """Return the bin of each position, and each bin's weight."""
    corners = np.floor(positions_m * (100 / step_cm)).astype(np.int64)
    bin_of = np.unique((corners[:, 0] << 32) + corners[:, 1], return_inverse=True)[1]
    return bin_of, np.bincount(bin_of, weights).astype(np.int64)


def _is_crowded(positions_m: Floats, weights: Integers, step_cm: int) -> bool:
    loads = np.sort(_bins(positions_m, weights, step_cm)[1])
    return bool(loads[-_CROWD_BINS:].sum() > _CROWD_SHARE * loads.sum())


def _thinned(positions_m: Floats, weights: Integers, step_cm: int) -> Floats:
    """Return each position at the mean of its bin. Busy bins are quartered, down to the step."""
    thinned_m, busy = positions_m.copy(), np.arange(len(weights))
    for halvings in range(_HALVINGS, 0, -1):
        bin_of, loads = _bins(positions_m[busy], weights[busy], step_cm << halvings)
        sums_m = [np.bincount(bin_of, weights[busy] * each) for each in positions_m[busy].T]
        is_quiet = (loads < _BUSY_SHARE * weights.sum())[bin_of]
        thinned_m[busy[is_quiet]] = (np.column_stack(sums_m) / loads[:, None])[bin_of[is_quiet]]
        busy = busy[~is_quiet]
    return thinned_m


def _fit_positions(
    positions_m: Floats, weights: Integers, base_cm: int, room_bits: int
) -> tuple[int, int, tuple[Integers, ...]]:
    """Return the lattice's step and offset, and the lists."""

    def fits(points_m: Floats, step_cm: int) -> bool:
        # If some of the positions do not fit, sorting them all can be spared.
        return all(
            size_bits(*position_lists(points_m[::nth], weights[::nth], step_cm)[1:]) <= room_bits
            for nth in dict.fromkeys((len(weights) // CAPACITY_BITS + 1, 1))
        )

    step_cm = _finest(base_cm, lambda step: fits(positions_m, step))
    if step_cm > 10 * base_cm and _is_crowded(positions_m, weights, step_cm):
        # A plan may serve just the crowd at a trough, from low down, where metres matter.
        whole_m, least_cm = positions_m, max(step_cm >> _HALVINGS, 2 * base_cm)
        step_cm = _finest(least_cm, lambda step: fits(_thinned(whole_m, weights, step), step))
        positions_m = _thinned(whole_m, weights, step_cm)
    offset, *lists = position_lists(positions_m, weights, step_cm)
    return step_cm, offset, tuple(lists)


def weighted_places(kind: str, lon_lat: Floats) -> tuple[Floats, Integers]:
    """Return each place once, to the millimetre, with its count of fixes or 1 for a device."""
    rounded = np.round(lon_lat, 8)
    places, counts = np.unique(rounded[:, 0] + 1j * rounded[:, 1], return_counts=True)
    weights = counts if kind == "tracks" else np.ones_like(counts)
    return np.column_stack([places.real, places.imag]), weights


def _fitted_lists(
    header: Header, boundary_m: Area | None, positions_m: Floats, weights: Integers, room_bits: int
) -> tuple[Integers, ...]:
    """Return the six lists. The header's steps are the finest to try."""
    step_cm, tolerance_cm = header.boundary_step_cm, 0
    rings: tuple[Integers, ...] = (NO_VALUES,) * 3
    if boundary_m is not None:
        # Beside positions a boundary is only drawn, so they come first.
        wanted_bits = size_bits(*position_lists(positions_m, weights, header.position_step_cm)[1:])
        left_bits = max(room_bits - wanted_bits, room_bits // 5)
        step_cm, tolerance_cm, rings = _fit_boundary(boundary_m, step_cm, left_bits)
        if tolerance_cm and not len(rings[0]):
            raise InputError("The boundary has too many parts for a URL. Keep those of one site.")
        if not len(rings[0]):
            raise InputError("The boundary is too thin or too small. Check its CRS and its units.")
    position_step_cm, offset, nodes = _fit_positions(
        positions_m, weights, header.position_step_cm, room_bits - size_bits(*rings)
    )
    header = header._replace(
        boundary_step_cm=step_cm,
        tolerance_cm=header.tolerance_cm + tolerance_cm,
        position_step_cm=position_step_cm,
        binned=int(header.binned or position_step_cm > header.position_step_cm),
        offset=offset,
    )
    return np.array(header), *rings, *nodes


def field_lists_within(text: str, room_bits: int) -> tuple[Integers, ...]:
    """Return the six lists of a text, made coarser if they take more than this room."""
    header, lists, ground = header_of(text), unpack(text).field, ground_of(text)
    if size_bits(*lists[1:]) <= room_bits:
        return lists
    return _fitted_lists(header, ground.boundary, ground.positions_m, ground.weights, room_bits)


def text_of(kind: str, origin: LonLat, boundary_m: Area | None, lon_lat: Floats) -> str:
    """Return the text of a boundary in the frame about `origin`, and of positions in degrees."""
    return text_of_places(kind, origin, boundary_m, *weighted_places(kind, lon_lat))


def text_of_places(
    kind: str,
    origin: LonLat,
    boundary_m: Area | None,
    places: Floats,
    weights: Integers,
    whole: Header | None = None,
) -> str:
    """`whole` is the header of the text that these are a part of, whose losses they share."""
    outline = points_to_degrees(origin, shapely.get_coordinates(boundary_m))
    lon, lat = (round(each, 7) for each in enclosing_centre(np.vstack([outline, places])))
    if (
        whole
        and np.hypot(*points_to_local(whole.centre, np.array([[lon, lat]]))[0]) < _SAME_CENTRE_M
    ):
        lon, lat = whole.centre  # so that the corners and the terrain need no rounding again
    positions_m, outline_m = (points_to_local((lon, lat), each) for each in (places, outline))
    radius_m = np.hypot(*np.vstack([positions_m, outline_m]).T).max()
    if not radius_m <= MAX_RADIUS_M:
        raise InputError(
            f"This reaches {radius_m / 1000:,.0f} km from its centre, and a field may reach "
            f"{MAX_RADIUS_M // 1000:,} km. Check the coordinates, or keep one site in the file."
        )
    if boundary_m is not None:
        boundary_m = mended(shapely.transform(boundary_m, lambda _: outline_m.astype(float)))
    base_cm = 1 if radius_m < _SMALL_RADIUS_M else 10
    lon_units, lat_units = place_units((lon, lat))
    header = Header(
        kind_index=KINDS.index(kind),
        lon_units=lon_units,
        lat_units=lat_units,
        area_dm2=0 if boundary_m is None else round(boundary_m.area * 100),
        radius_cm=round(radius_m * 100),
        places=len(places),
        boundary_step_cm=base_cm,
        tolerance_cm=whole.tolerance_cm if whole else 0,
        position_step_cm=base_cm,
        binned=0,
        offset=0,
    )
    if whole and whole.binned and len(places):
        # The places of a bin are gone. Each stood for one fixed device, and for one fix or more.
        count = min(int(weights.sum()), whole.places)
        header = header._replace(places=count, position_step_cm=whole.position_step_cm, binned=1)
    return pack(Lists(_fitted_lists(header, boundary_m, positions_m, weights, ROOM_BITS)))
