"""The link from a plan's drone to given spots on the ground."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Integers
from ...physics import channel, planar_array, shadowing
from ..panel_layout import site_at
from ..plan_result import Plan

_BEARINGS = 8


@dataclass(frozen=True)
class SpotLinks:
    """Arrays with an entry for each spot."""

    ground_m: Floats
    element_dbi: Floats
    array_db: Floats
    los_loss_db: Floats
    nlos_loss_db: Floats
    los_chance: Floats


def _seen(plan: Plan, spots_m: Floats) -> tuple[Floats, Floats, Floats]:
    """(u, v), and the distance along the ground."""
    east_m, north_m = spots_m[..., 0] - plan.east_m, spots_m[..., 1] - plan.north_m
    ahead_m, right_m = planar_array.turn_axes(east_m, north_m, plan.heading_deg)
    u, v = planar_array.direction(ahead_m, right_m, plan.height_m - plan.scenario.h_ue)
    return u, v, np.hypot(east_m, north_m)


def strongest_beams(plan: Plan, spots_m: Floats) -> Integers:
    u, v, _ = _seen(plan, spots_m)
    beams = np.array(plan.beams)
    along = planar_array.line_factor(plan.along, u[:, None] - beams[:, 0])
    across = planar_array.line_factor(plan.across, v[:, None] - beams[:, 1])
    return np.asarray((along * across).argmax(axis=1))


def links_at(plan: Plan, spots_m: Floats, beam: Integers) -> SpotLinks:
    u, v, ground_m = _seen(plan, spots_m)
    site, aim = site_at(plan.scenario, plan.height_m), np.array(plan.beams)[beam]
    return SpotLinks(
        ground_m,
        planar_array.element_gain_dbi(u, v),
        planar_array.array_gain_db(plan.along, plan.across, u - aim[:, 0], v - aim[:, 1]),
        channel.los_path_loss_db(site, ground_m),
        channel.nlos_path_loss_db(site, ground_m),
        channel.los_probability(site, ground_m),
    )


def moved(plan: Plan, spots_m: Floats) -> Floats:
    """The spots after v·T_SS in each of several directions, which is a new first axis."""
    travel_m = plan.scenario.v * plan.scenario.t_ss / 1e3
    bearings = 2 * np.pi * np.arange(_BEARINGS if travel_m else 1) / _BEARINGS
    steps_m = travel_m * np.stack([np.sin(bearings), np.cos(bearings)], axis=1)
    return np.asarray(spots_m + steps_m[:, None])


def served_chances(plan: Plan, spots_m: Floats) -> Floats:
    """The chance that a device which takes its beam at each spot is served, within P_T."""
    links = links_at(plan, moved(plan, spots_m), strongest_beams(plan, spots_m))
    spare_db = plan.available_dbm + links.element_dbi + links.array_db
    spare_db -= channel.sensitivity_dbm(plan.scenario)
    cdfs = shadowing.fade_cdfs(plan.scenario.environment)

    def missed(row: int, loss_db: Floats) -> Floats:
        return np.asarray(np.interp(loss_db - spare_db, shadowing.FADE_LEVELS_DB, cdfs[row]))

    is_near = links.ground_m <= channel.breakpoint_m(site_at(plan.scenario, plan.height_m))
    near, far = (missed(row, links.los_loss_db) for row in (shadowing.NEAR_LOS, shadowing.FAR_LOS))
    nlos = missed(shadowing.NLOS, links.nlos_loss_db)
    misses = nlos + links.los_chance * (np.where(is_near, near, far) - nlos)
    return np.asarray(np.clip(1 - misses.mean(axis=0), 0, 1))
