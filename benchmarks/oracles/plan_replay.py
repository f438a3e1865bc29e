"""A plan's drops in plain NumPy, with exactly correlated shadowing.

It is the planner's oracle and its speed baseline, and shares no physics with it. Over real ground
it takes its paths from the flights' oracle.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from redcap_model.fields.codec.decoding import ground_of
from redcap_model.hovers.task import Plan
from redcap_model.inputs.hover_options import GroundOptions
from redcap_model.inputs.scenario import Scenario

from . import flight_links
from .flight_links import Elevation, Hover
from .tr_38_901 import CORRELATION_M, RICIAN_MEAN_AND_STD_DB, Array, element_dbi, path_loss

_ENTRIES_AT_ONCE = 100_000
_DROPS_PER_PROFILE = 10


@dataclass(frozen=True)
class Flown:
    east_m: float
    north_m: float
    height_m: float
    heading_deg: float
    along: int
    across: int
    beams: tuple[tuple[float, float], ...]


def device_count(scenario: Scenario, field: str) -> int:
    is_fixed = field and ground_of(field).kind == "fixed"
    return int(ground_of(field).weights.sum()) if is_fixed else scenario.k


def place(
    scenario: Scenario, field: str, shape: tuple[int, int], rng: np.random.Generator
) -> Array:
    """Positions as east + j·north, a row for each drop. Fixed devices have one row for all."""
    if not field:
        return scenario.radius * np.sqrt(rng.random(shape)) * np.exp(2j * np.pi * rng.random(shape))
    ground = ground_of(field)
    positions = ground.positions_m @ np.array([1, 1j])
    if ground.kind == "fixed":
        return np.repeat(positions, ground.weights)[None]
    if ground.kind == "tracks":
        return rng.choice(positions, shape, p=ground.weights / ground.weights.sum())
    assert ground.boundary is not None
    box, count, inside = ground.boundary.bounds, shape[0] * shape[1], np.zeros(0, complex)
    while inside.size < count:
        east, north = rng.uniform(box[0], box[2], count), rng.uniform(box[1], box[3], count)
        kept = shapely.contains_xy(ground.boundary, east, north)
        inside = np.append(inside, (east + 1j * north)[kept])
    return inside[:count].reshape(shape)


def move(scenario: Scenario, at: Array, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    return at + scenario.v * scenario.t_ss / 1000 * np.exp(2j * np.pi * rng.random(shape))


def _shadowing(environment: str, at: Array, is_los: Array, rng: np.random.Generator) -> Array:
    """Standard normals, by the Cholesky factors of each placement's covariances."""
    apart_m = np.abs(at - at.mT)
    jitter = 1e-9 * np.eye(at.shape[-1])  # devices may share a position
    los, nlos = (
        rng.standard_normal(is_los.shape) @ np.linalg.cholesky(np.exp(apart_m / -d) + jitter).mT
        for d in CORRELATION_M[environment]
    )
    return np.where(is_los, los, nlos)


def _fading_db(scenario: Scenario, is_los: Array, rng: np.random.Generator) -> Array:
    mean_and_std_db = RICIAN_MEAN_AND_STD_DB[str(scenario.environment)]
    rician = is_los * 10 ** (rng.normal(*mean_and_std_db, is_los.shape) / 10)
    shape = (scenario.device_rx, *is_los.shape)
    scatter = (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)
    return 10 * np.log10((np.abs(np.sqrt(rician) + scatter) ** 2).sum(axis=0) / (rician + 1))


def channel_db(
    scenario: Scenario, height_m: float, at: Array, ground_m: Array, rng: np.random.Generator
) -> Array:
    """Path gain, shadowing and fading, as [placement, drop, device].

    Devices stand `at` [placement, 1, device], and move to `ground_m` from under the drone.
    """
    loss = path_loss(scenario, height_m, ground_m, np.hypot(ground_m, height_m - scenario.h_ue))
    is_los = rng.random(ground_m.shape) < loss.los_chance
    std_db = np.where(is_los, loss.los_std_db, loss.nlos_std_db)
    fading_db = _fading_db(scenario, is_los, rng)
    shadowing_db = std_db * _shadowing(str(scenario.environment), at, is_los, rng)
    return fading_db + shadowing_db - np.where(is_los, loss.los_db, loss.nlos_db)


def seen(flown: Flown, h_ue: Array, at: Array) -> tuple[Array, Array, Array]:
    """u, v and the element's gain in dBi."""
    east, north = at.real - flown.east_m, at.imag - flown.north_m
    turned = (north + 1j * east) * np.exp(-1j * np.radians(flown.heading_deg))
    ahead, right, below = turned.real, turned.imag, flown.height_m - h_ue
    slant = np.sqrt(ahead**2 + right**2 + below**2)
    return ahead / slant, right / slant, element_dbi(ahead, right, below, slant)


def _factor(n: int, x: Array) -> Array:
    half = np.pi / 2 * np.where(x == 0, 1e-12, x)
    return np.sin(n * half) ** 2 / (n * np.sin(half) ** 2)


def _array_db(flown: Flown, before: tuple[Array, Array], after: tuple[Array, Array]) -> Array:
    """Towards the (u, v) of `after`, in the beam that is the strongest towards that of `before`."""
    beam_u, beam_v = np.array(flown.beams).T
    u, v = (cosine[..., None] for cosine in before)
    taken = (_factor(flown.along, u - beam_u) * _factor(flown.across, v - beam_v)).argmax(axis=-1)
    u, v = after
    factor = _factor(flown.along, u - beam_u[taken]) * _factor(flown.across, v - beam_v[taken])
    return 10 * np.log10(factor)


def panel_dbi(flown: Flown, h_ue: float, before: Array, after: Array) -> Array:
    """The gain at `after`, in the beam that is the strongest at `before`."""
    u, v, one_element_dbi = seen(flown, h_ue, after)
    return one_element_dbi + _array_db(flown, seen(flown, h_ue, before)[:2], (u, v))


def needs_dbm(scenario: Scenario, gains_db: Array) -> Array:
    """For each row of link gains, the power that serves all but ⌊P_MD·K⌋ of them."""
    rank = int(scenario.p_md * gains_db.shape[1] + 1e-9)
    noise_dbm = -174 + 10 * np.log10(scenario.bandwidth_mhz * 1e6) + scenario.noise_figure
    deciding_db = np.partition(gains_db, rank, axis=1)[:, rank]
    return scenario.tau + noise_dbm + scenario.extra_loss - deciding_db


def drop_shape(scenario: Scenario, field: str, drops: int) -> tuple[int, int, int]:
    """Placements, drops on each, and devices. The dearer the factoring, the more drops share it."""
    devices = device_count(scenario, field)
    is_fixed = field and ground_of(field).kind == "fixed"
    repeats = min(drops, 1000) if is_fixed else math.ceil(devices / 10)
    return math.ceil(drops / repeats), repeats, devices


def link_gains_db(scenario: Scenario, field: str, flown: Flown, drops: int, seed: int) -> Array:
    """A row for each drop, and a column for each device."""
    rng, found = np.random.default_rng(seed), []
    placements, repeats, devices = drop_shape(scenario, field, drops)
    batch = max(1, _ENTRIES_AT_ONCE // (devices * max(devices, repeats, len(flown.beams))))
    for start in range(0, placements, batch):
        count = min(batch, placements - start)
        before = place(scenario, field, (count, devices), rng)[:, None]
        after = move(scenario, before, (count, repeats, devices), rng)
        ground_m = np.abs(after - complex(flown.east_m, flown.north_m))
        gains_db = channel_db(scenario, flown.height_m, before, ground_m, rng)
        found.append(gains_db + panel_dbi(flown, scenario.h_ue, before, after))
    return np.concatenate(found).reshape(-1, devices)[:drops]


def flown_of(plan: Plan) -> Flown:
    return Flown(**{key: getattr(plan, key) for key in Flown.__dataclass_fields__})


def gains_over_ground_db(plan: Plan, elevation: Elevation | None, drops: int, seed: int) -> Array:
    """As `link_gains_db`, with the drone at its height above the `elevation` below it.

    A path's profile is dear, so a few drops share each placement and its moves.
    """
    scenario, flown, rng = plan.scenario, flown_of(plan), np.random.default_rng(seed)
    lossless, ground = scenario.replace(extra_loss=0), vars(plan.ground_options)
    level = elevation or (lambda east_m, north_m: np.zeros(np.shape(east_m)))
    altitude_m = float(level(np.array(plan.east_m), np.array(plan.north_m))) + plan.height_m
    hover = Hover(complex(plan.east_m, plan.north_m), altitude_m, plan.heading_deg)
    repeats, found = max(_DROPS_PER_PROFILE, math.ceil(plan.devices / 10)), []
    placements, batch = math.ceil(drops / repeats), max(1, 1000 // plan.devices)
    for start in range(0, placements, batch):
        count = min(batch, placements - start)
        before = place(scenario, plan.field, (count, plan.devices), rng)[:, None]
        after = move(scenario, before, (count, 1, plan.devices), rng)
        path = flight_links.paths(lossless, ground, elevation, hover, after)
        devices_m = level(before.real, before.imag) + scenario.h_ue
        aimed = seen(flown, devices_m - (altitude_m - plan.height_m), before)[:2]
        is_los = rng.random((count, repeats, plan.devices)) < path.los_chance
        shadowing = _shadowing(str(scenario.environment), before, is_los, rng)
        los_db = path.los_db + path.los_std_db * shadowing
        gains_db = np.where(is_los, los_db, path.nlos_db + path.nlos_std_db * shadowing)
        gains_db += _fading_db(scenario, is_los, rng)
        found.append(gains_db + _array_db(flown, aimed, (path.u, path.v)))
    return np.concatenate(found).reshape(-1, plan.devices)[:drops]


def replay(
    plan: Plan, drops: int = 10_000, seed: int = 1, elevation: Elevation | None = None
) -> float:
    """The share of drops in which the plan holds.

    The ground is `elevation(east_m, north_m)` if that is given, or else what the field keeps.
    """
    if elevation is None and plan.field and ground_of(plan.field).terrain is not None:
        elevation = ground_of(plan.field).elevation_m
    if elevation is None and plan.ground_options == GroundOptions():
        gains_db = link_gains_db(plan.scenario, plan.field, flown_of(plan), drops, seed)
    else:
        gains_db = gains_over_ground_db(plan, elevation, drops, seed)
    return float(np.mean(needs_dbm(plan.scenario, gains_db) <= plan.pt_dbm))
