"""The channel and the antenna element of 3GPP TR 38.901, written again for the replays.

It imports none of the product's physics, so an error there cannot hide in both.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from redcap_model.inputs.scenario import Scenario

Array = Any

# Table 7.5-6: the shadowing's correlation distance in LoS and NLoS, and the Rician K in LoS.
CORRELATION_M = {"rma": (37, 120), "uma": (37, 50), "umi": (10, 13), "inf_sh": (10, 10)}
RICIAN_MEAN_AND_STD_DB = {"rma": (7, 4), "uma": (9, 3.5), "umi": (9, 5), "inf_sh": (7, 8)}
for _name in ("air_suburban", "air_urban", "log_distance"):
    CORRELATION_M[_name], RICIAN_MEAN_AND_STD_DB[_name] = (37, 120), (7, 4)
# Al-Hourani and others (2014): a and b, and for each state η at 0.7, 2 and 5.8 GHz, s and g.
_AIR = {
    "air_suburban": (4.88, 0.43, ((0, 0.1, 0.2), 11.25, 0.0604), ((18, 21, 24), 32.17, 0.0353)),
    "air_urban": (9.61, 0.16, ((0.6, 1, 1.2), 10.39, 0.0492), ((17, 20, 23), 29.60, 0.0356)),
}
# Table 7.4.1-1: in LoS, in LoS past the breakpoint, and in NLoS.
_SHADOWING_DB = {"rma": (4, 6, 8), "uma": (4, 4, 6), "umi": (4, 4, 7.82)}


@dataclass(frozen=True)
class PathLoss:
    """For each path: the chance of LoS, and each state's mean loss and shadowing."""

    los_chance: Array
    los_db: Array
    nlos_db: Array
    los_std_db: Array
    nlos_std_db: Array


def _rural_db(scenario: Scenario, h_bs: float, ground_m: Array, slant_m: Array) -> Array:
    ghz, h_ue, lg = scenario.carrier_ghz, scenario.h_ue, np.log10

    def near_db(d: Array) -> Array:
        buildings_db = 0.03 * 5**1.72 * lg(d) - 0.044 * 5**1.72 + 0.002 * lg(5) * d
        return 20 * lg(40 * np.pi * d * ghz / 3) + buildings_db

    break_m = 2 * np.pi * h_bs * h_ue * ghz / 0.3
    is_far = ground_m > break_m
    los_db = np.where(is_far, near_db(break_m) + 40 * lg(slant_m / break_m), near_db(slant_m))
    nlos_db = (
        161.04 - 7.1 * lg(20) + 7.5 * lg(5) - (24.37 - 3.7 * (5 / h_bs) ** 2) * lg(h_bs)
        + (43.42 - 3.1 * lg(h_bs)) * (lg(slant_m) - 3) + 20 * lg(ghz)
        - (3.2 * lg(11.75 * h_ue) ** 2 - 4.97)
    )  # fmt: skip
    return los_db, nlos_db, is_far, np.minimum(1, np.exp((10 - ground_m) / 1000))


def _urban_db(scenario: Scenario, h_bs: float, ground_m: Array, slant_m: Array) -> Array:
    """For devices 1.5 to 13 m up."""
    lg_f, lg_d, h_ue = np.log10(scenario.carrier_ghz), np.log10(slant_m), scenario.h_ue
    break_m = 4 * (h_bs - 1) * (h_ue - 1) * scenario.carrier_ghz / 0.3
    lg_bend, is_far = np.log10(break_m**2 + (h_bs - h_ue) ** 2), ground_m > break_m
    if scenario.environment == "uma":
        los_db = 28 + 20 * lg_f + np.where(is_far, 40 * lg_d - 9 * lg_bend, 22 * lg_d)
        nlos_db, decay_m = 13.54 + 39.08 * lg_d + 20 * lg_f - 0.6 * (h_ue - 1.5), 63
    else:
        los_db = 32.4 + 20 * lg_f + np.where(is_far, 40 * lg_d - 9.5 * lg_bend, 21 * lg_d)
        nlos_db, decay_m = 22.4 + 35.3 * lg_d + 21.3 * lg_f - 0.3 * (h_ue - 1.5), 36
    near = 18 / np.maximum(ground_m, 18)
    return los_db, nlos_db, is_far, near + (1 - near) * np.exp(-ground_m / decay_m)


def _factory(scenario: Scenario, h_bs: float, ground_m: Array, slant_m: Array) -> PathLoss:
    lg_d, lg_f, h_ue = np.log10(slant_m), np.log10(scenario.carrier_ghz), scenario.h_ue
    los_db, nlos_db = 31.84 + 21.5 * lg_d + 19 * lg_f, 32.4 + 23 * lg_d + 20 * lg_f
    reach_m = -10 / np.log(0.8) * (h_bs - h_ue) / (2 - h_ue) if h_ue < 2 else np.inf
    return PathLoss(np.exp(-ground_m / reach_m), los_db, np.maximum(los_db, nlos_db), 4.3, 5.9)


def _free_space_db(scenario: Scenario, slant_m: Array) -> Array:
    return 20 * np.log10(4 * np.pi * slant_m * scenario.carrier_ghz / 0.299792458)


def _air(scenario: Scenario, ground_m: Array, slant_m: Array) -> PathLoss:
    a, b, *states = _AIR[str(scenario.environment)]
    angle_deg, lg_f = np.degrees(np.arccos(ground_m / slant_m)), np.log(scenario.carrier_ghz)
    excess_db = [np.interp(lg_f, np.log([0.7, 2, 5.8]), eta) for eta, _, _ in states]
    return PathLoss(
        1 / (1 + a * np.exp(-b * (angle_deg - a))),
        *(_free_space_db(scenario, slant_m) + each for each in excess_db),
        *(s * np.exp(-g * angle_deg) for _, s, g in states),
    )


def _log_distance(scenario: Scenario, slant_m: Array) -> PathLoss:
    at_1_m = _free_space_db(scenario, 1) if scenario.pl_intercept is None else scenario.pl_intercept
    loss_db, std_db = at_1_m + 10 * scenario.pl_exponent * np.log10(slant_m), scenario.pl_sigma
    return PathLoss(np.ones_like(loss_db), loss_db, loss_db, std_db, std_db)


def path_loss(scenario: Scenario, h_bs: float, ground_m: Array, slant_m: Array) -> PathLoss:
    """Tables 7.4.1-1 and 7.4.2-1, for a base station `h_bs` metres up."""
    if scenario.environment == "inf_sh":
        return _factory(scenario, h_bs, ground_m, slant_m)
    if scenario.environment in _AIR:
        return _air(scenario, ground_m, slant_m)
    if scenario.environment == "log_distance":
        return _log_distance(scenario, slant_m)
    model = _rural_db if scenario.environment == "rma" else _urban_db
    los_db, nlos_db, is_far, los_chance = model(scenario, h_bs, ground_m, slant_m)
    near_std_db, far_std_db, nlos_std_db = _SHADOWING_DB[str(scenario.environment)]
    los_std_db = np.where(is_far, far_std_db, near_std_db)
    return PathLoss(los_chance, los_db, np.maximum(los_db, nlos_db), los_std_db, nlos_std_db)


def element_dbi(ahead: Array, right: Array, below: Array, slant_m: Array) -> Array:
    """Table 7.3-1, for an element that faces down, towards a device at these offsets."""
    tilt, roll = np.degrees(np.arcsin(ahead / slant_m)), np.degrees(np.arctan2(right, below))
    return 8 - np.minimum(12 * (tilt / 65) ** 2 + 12 * (roll / 65) ** 2, 30)
