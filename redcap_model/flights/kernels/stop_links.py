"""The mean gains from stops to sites, in the rows of kernels/panel_links.py.

Losses come from tables of flat ground. Over terrain they are read at the flat distance that has
the same slant, and diffraction over a thinned profile is added. A site's beam comes from a map of
the strongest in each direction, which near the border of two may be a fraction of a dB off.
radio/links.py has the last word on a flight.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...kernels.diffraction import HeightGrid, diffraction_db, ground_m
from ...kernels.jit import inlined, portable_kernel, portable_part, portable_step
from ...kernels.panel_links import (
    BEAM,
    EAST,
    LOS_CHANCE,
    LOS_DB,
    MOVED_U,
    MOVED_V,
    NLOS_DB,
    NODES_PER_OCTAVE,
    NORTH,
    ROWS,
    SCRATCH,
    STEP_EAST,
    PanelBeams,
    U,
    V,
    amplitude,
    cos_turns,
    element_dbi,
    gain_in_beams,
    sin_turns,
    take_beams,
)
from ...kernels.vector_math import Scalar, f32, log2, u32

# Devices are at rest, which frees this row for their height above the field's centre.
SITE_UP = STEP_EAST
# Eight further rows: in each octant, the slope above which a site's view is clear.
HORIZON, SITE_ROWS = ROWS, ROWS + 8
# Columns of `stops`. RUNG numbers a height of the scene, and `settle_pose` fills the last three.
EAST_M, NORTH_M, RUNG, HEADING_TURNS, UP_M, SINE, COSINE = range(7)
STOP_COLUMNS = 7

_AHEAD, _RIGHT, _BELOW, _ABOVE_GROUND, _ELEMENT, _GROUND_NODE, _SLANT_NODE = range(
    SCRATCH, SCRATCH + 7
)
_HORIZON_RAYS = 24
_HORIZON_STRIDE = f32(1.2)  # from one sample of a ray to the next
_CLEAR_ZONES = f32(0.56)  # of the first Fresnel zone's radius: ν = −0.78

_NODES_PER_ELEMENT = 8


class Scene(NamedTuple):
    """The heights that a stop may have, with the losses from each, and the terrain."""

    heights_m: Floats
    tables: Floats  # a propagation table for each height
    h_ue: Scalar
    wavelength_m: Scalar
    grid: HeightGrid


@portable_step
def settle_pose(stop: Floats, scene: Scene) -> None:
    """Fill in a stop's altitude, and the sine and cosine of its heading."""
    stop[RUNG] = min(max(stop[RUNG], f32(0)), f32(scene.heights_m.size - 1))
    stop[UP_M] = (
        ground_m(scene.grid, stop[EAST_M], stop[NORTH_M]) + scene.heights_m[int(stop[RUNG])]
    )
    stop[SINE], stop[COSINE] = sin_turns(stop[HEADING_TURNS]), cos_turns(stop[HEADING_TURNS])


@portable_step
def _horizon_row(east: Scalar, north: Scalar) -> Scalar:
    return u32(HORIZON + 4 * (east < 0) + 2 * (north < 0) + (abs(east) < abs(north)))


@portable_kernel
def fill_horizons(links: Floats, scene: Scene) -> None:
    """Fill each site's horizons. Most links pass well above them, and need no profile."""
    grid = scene.grid
    farthest_m = grid.step_m * f32(max(grid.heights_m.shape[0], grid.heights_m.shape[1]))
    for site in range(links.shape[1] if grid.heights_m.size else 0):
        for ray in range(_HORIZON_RAYS):
            turns = (f32(ray) + f32(0.5)) / f32(_HORIZON_RAYS)
            east, north, away_m = sin_turns(turns), cos_turns(turns), f32(0.5) * grid.step_m
            row = _horizon_row(east, north)
            while away_m < farthest_m:
                up_m = ground_m(
                    grid, links[EAST, site] + away_m * east, links[NORTH, site] + away_m * north
                )
                up_m += grid.margin_m + _CLEAR_ZONES * np.sqrt(scene.wavelength_m * away_m)
                links[row, site] = max(links[row, site], (up_m - links[SITE_UP, site]) / away_m)
                away_m = max(away_m * _HORIZON_STRIDE, away_m + f32(0.5) * grid.step_m)


@portable_step
def _add_terrain(links: Floats, owners: Integers, stops: Floats, scene: Scene) -> None:
    for site in range(owners.size):
        own = owners[site]
        device = links[EAST, site], links[NORTH, site], links[SITE_UP, site]
        drone = stops[own, EAST_M], stops[own, NORTH_M], stops[own, UP_M]
        east_m, north_m = drone[0] - device[0], drone[1] - device[1]
        horizon = links[_horizon_row(east_m, north_m), site]
        clear_m = horizon * np.sqrt(east_m * east_m + north_m * north_m) + scene.grid.view_margin_m
        if drone[2] - device[2] > clear_m:
            continue
        loss_db = diffraction_db(scene.grid, scene.wavelength_m, device, drone)
        links[LOS_DB, site] -= loss_db
        links[NLOS_DB, site] -= loss_db


@portable_kernel
def look(links: Floats, owners: Integers, stops: Floats, scene: Scene) -> None:
    """Each site's direction and path gains, as the stop that `owners` names sees it."""
    count, tables = owners.size, scene.tables
    for site in range(count):
        own = owners[site]
        x, y = links[EAST, site] - stops[own, EAST_M], links[NORTH, site] - stops[own, NORTH_M]
        links[_AHEAD, site] = x * stops[own, SINE] + y * stops[own, COSINE]
        links[_RIGHT, site] = x * stops[own, COSINE] - y * stops[own, SINE]
        links[_BELOW, site] = max(stops[own, UP_M] - links[SITE_UP, site], f32(0.1))
        links[_ABOVE_GROUND, site] = scene.heights_m[u32(stops[own, RUNG])] - scene.h_ue
    for site in range(count):
        ahead, right, below = links[_AHEAD, site], links[_RIGHT, site], links[_BELOW, site]
        per_slant = f32(1) / np.sqrt(ahead * ahead + right * right + below * below)
        links[U, site], links[V, site] = ahead * per_slant, right * per_slant
    for site in range(count):
        links[MOVED_U, site], links[MOVED_V, site] = links[U, site], links[V, site]
    for site in range(count):
        ahead, right, below = links[_AHEAD, site], links[_RIGHT, site], links[_BELOW, site]
        links[_ELEMENT, site] = element_dbi(ahead, right, below)
    last = f32(tables.shape[1] - 2)
    for site in range(count):
        ahead, right, below = links[_AHEAD, site], links[_RIGHT, site], links[_BELOW, site]
        ground2, above = ahead * ahead + right * right, links[_ABOVE_GROUND, site]
        flat2 = max(ground2 + (below - above) * (below + above), f32(0))
        links[_GROUND_NODE, site] = f32(NODES_PER_OCTAVE) * log2(f32(1) + np.sqrt(ground2))
        links[_SLANT_NODE, site] = f32(NODES_PER_OCTAVE) * log2(f32(1) + np.sqrt(flat2))
    for site in range(count):
        rung, position = u32(stops[owners[site], RUNG]), min(links[_SLANT_NODE, site], last)
        node, near = u32(position), u32(min(links[_GROUND_NODE, site] + f32(0.5), last))
        share = position - f32(node)
        for column in range(2):
            lower, upper = tables[rung, node, column], tables[rung, node + u32(1), column]
            links[LOS_DB + column, site] = lower + share * (upper - lower) + links[_ELEMENT, site]
        for column in range(3):
            links[LOS_CHANCE + column, site] = tables[rung, near, 2 + column]
    if scene.grid.heights_m.size:
        _add_terrain(links, owners, stops, scene)


@portable_kernel
def take_strongest_beams(links: Floats, antenna: PanelBeams) -> None:
    """Give each site its strongest beam, and that beam's gain."""
    take_beams(links, antenna.beams, antenna.along, antenna.across)


@portable_part
def _line_gains(beams: Floats, axis: int, side: float) -> Floats:
    nodes = _NODES_PER_ELEMENT * int(side) if side > 1 else 1
    gains = np.empty((len(beams), nodes), f32)
    for beam in range(len(beams)):
        first, step = f32(0.5) * (f32(1 / nodes - 1) - beams[beam, axis]), f32(1 / nodes)
        for node in range(nodes):
            half = first + step * f32(node)
            gains[beam, node] = amplitude(half - np.rint(half), f32(side))
    return gains


@inlined
def _stronger(best: tuple[Scalar, Scalar], gain: Scalar, beam: int) -> tuple[Scalar, Scalar]:
    """`best` is a gain and its beam's number. The numbers must come in rising order."""
    return max(gain, best[0]), max(best[1], f32(beam) * f32(gain > best[0]))


@portable_part
def beam_map(antenna: PanelBeams) -> Floats:
    """Beams' numbers by [v, u], in even cells from −1 to 1."""
    along = _line_gains(antenna.beams, 0, antenna.along)
    across = _line_gains(antenna.beams, 1, antenna.across)
    taken = np.zeros((across.shape[1], along.shape[1]), f32)
    strongest, last = np.empty(along.shape[1], f32), len(along) - 1
    for v in range(across.shape[1]):
        row = taken[v]
        for u in range(row.size):
            strongest[u] = 0
        # Four beams to a pass, since reading and writing the row costs more than a beam does.
        for first in range(0, last + 1, 4):
            a, b, c, d = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
            at_a, at_b, at_c, at_d = across[a, v], across[b, v], across[c, v], across[d, v]
            for u in range(row.size):
                best = _stronger((strongest[u], row[u]), at_a * along[a, u], a)
                best = _stronger(best, at_b * along[b, u], b)
                best = _stronger(best, at_c * along[c, u], c)
                strongest[u], row[u] = _stronger(best, at_d * along[d, u], d)
    return taken


@portable_step
def keep_beams(links: Floats, antenna: PanelBeams) -> None:
    """The array's gain for each site, in the beam that it has."""
    gain_in_beams(links, antenna.beams, antenna.along, antenna.across)


@portable_step
def take_mapped_beams(links: Floats, antenna: PanelBeams, taken: Floats) -> None:
    """Give each site the beam that the map has for its direction, and that beam's gain."""
    per_v, per_u = f32(0.4999) * f32(taken.shape[0]), f32(0.4999) * f32(taken.shape[1])
    for site in range(links.shape[1]):
        v, u = (
            u32((links[V, site] + f32(1.0001)) * per_v),
            u32((links[U, site] + f32(1.0001)) * per_u),
        )
        links[BEAM, site] = taken[v, u]
    keep_beams(links, antenna)
