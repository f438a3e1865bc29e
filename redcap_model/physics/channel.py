"""Large-scale propagation and noise, after 3GPP TR 38.901."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..inputs.scenario import Scenario

SPEED_OF_LIGHT_M_S = 3e8  # Table 7.4.1-1, note 1
THERMAL_NOISE_DBM_HZ = -174.0  # N_0 in the paper's Table II
BUILDING_HEIGHT_M = 5.0  # RMa's defaults in Table 7.4.1-1
STREET_WIDTH_M = 20.0
LOWEST_URBAN_UE_M = 1.5  # Table 7.4.1-1
HIGHEST_PLAIN_UMA_UE_M = 13.0  # above it, note 1 and Table 7.4.2-1 have terms that are left out


@dataclass(frozen=True)
class Environment:
    """Shadowing (Table 7.4.1-1), Rician factor (Table 7.5-6) and stated ranges of inputs."""

    title: str
    shadowing_los_db: float
    shadowing_far_los_db: float  # past the breakpoint
    shadowing_nlos_db: float
    rician_mean_db: float
    rician_std_db: float
    stated_ranges: dict[str, tuple[float, float]]


_URBAN_RANGES = {"carrier_ghz": (0.5, 100.0), "radius": (10.0, 5000.0)}
# fmt: off
ENVIRONMENTS = {
    "rma": Environment("RMa", 4, 6, 8, 7, 4, {
        "carrier_ghz": (0.5, 30), "radius": (10, 5000), "h_gnb": (10, 150), "h_ue": (1, 10)}),
    "uma": Environment("UMa", 4, 4, 6, 9, 3.5, {
        **_URBAN_RANGES, "h_gnb": (25, 25), "h_ue": (1.5, 22.5)}),
    "umi": Environment("UMi", 4, 4, 7.82, 9, 5, {
        **_URBAN_RANGES, "h_gnb": (10, 10), "h_ue": (1.5, 22.5)}),
}
# fmt: on


@dataclass(frozen=True)
class Site:
    """The inputs that propagation depends on."""

    environment: str
    carrier_ghz: float
    h_gnb: float
    h_ue: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Site":
        return cls(scenario.environment, scenario.carrier_ghz, scenario.h_gnb, scenario.h_ue)


def distance_3d(site: Site, distance_2d: Floats, slant_m: Floats | None = None) -> Floats:
    """d_3D of Eq. (1) in m, held at 1 m or more so that no path loss turns into a gain.

    `slant_m` gives it where the ground is not flat.
    """
    return np.maximum(
        np.hypot(distance_2d, site.h_gnb - site.h_ue) if slant_m is None else slant_m, 1.0
    )


def breakpoint_m(site: Site) -> float:
    """The 2D distance past which LoS loss grows by 40 dB a decade: Table 7.4.1-1, notes 1 and 5.

    The urban formula counts heights from 1 m up, which would put the breakpoint of a device at 1 m
    at zero. Under the 1.5 m for which it is stated, that 1 m shrinks with the device's height.
    """
    per_wavelength = site.carrier_ghz * 1e9 / SPEED_OF_LIGHT_M_S
    if site.environment == "rma":
        return 2 * np.pi * site.h_gnb * site.h_ue * per_wavelength
    clutter_m: float = np.minimum(1.0, site.h_ue / LOWEST_URBAN_UE_M)
    return 4 * (site.h_gnb - clutter_m) * (site.h_ue - clutter_m) * per_wavelength


def _rural_near_loss_db(site: Site, d: Floats) -> Floats:
    """PL1 of RMa in Table 7.4.1-1."""
    h = BUILDING_HEIGHT_M
    loss_db: Floats = (
        20 * np.log10(40 * np.pi * d * site.carrier_ghz / 3)
        + min(0.03 * h**1.72, 10) * np.log10(d)
        - min(0.044 * h**1.72, 14.77)
        + 0.002 * np.log10(h) * d
    )
    return loss_db


def los_path_loss_db(site: Site, distance_2d: Floats, slant_m: Floats | None = None) -> Floats:
    """Table 7.4.1-1, line of sight. Also used below its 10 m."""
    d, r_bp = distance_3d(site, distance_2d, slant_m), breakpoint_m(site)
    if site.environment == "rma":
        near = _rural_near_loss_db(site, d)
        far = _rural_near_loss_db(site, np.array(r_bp)) + 40 * np.log10(d / r_bp)
    else:
        offset, slope, bend = (28, 22, 9) if site.environment == "uma" else (32.4, 21, 9.5)
        at_1_m = offset + 20 * np.log10(site.carrier_ghz)
        near = at_1_m + slope * np.log10(d)
        far = at_1_m + 40 * np.log10(d) - 2 * bend * np.log10(distance_3d(site, np.array(r_bp)))
    return np.where(distance_2d <= r_bp, near, far)


def nlos_path_loss_db(site: Site, distance_2d: Floats, slant_m: Floats | None = None) -> Floats:
    """Table 7.4.1-1, no line of sight: never less than the LoS loss."""
    lg_d, lg_f = np.log10(distance_3d(site, distance_2d, slant_m)), np.log10(site.carrier_ghz)
    if site.environment == "rma":
        h, lg_h_gnb = BUILDING_HEIGHT_M, np.log10(site.h_gnb)
        loss_db = (
            161.04
            - 7.1 * np.log10(STREET_WIDTH_M)
            + 7.5 * np.log10(h)
            - (24.37 - 3.7 * (h / site.h_gnb) ** 2) * lg_h_gnb
            + (43.42 - 3.1 * lg_h_gnb) * (lg_d - 3)
            + 20 * lg_f
            - (3.2 * np.log10(11.75 * site.h_ue) ** 2 - 4.97)
        )
    elif site.environment == "uma":
        loss_db = 13.54 + 39.08 * lg_d + 20 * lg_f - 0.6 * (site.h_ue - 1.5)
    else:
        loss_db = 22.4 + 35.3 * lg_d + 21.3 * lg_f - 0.3 * (site.h_ue - 1.5)
    return np.asarray(np.maximum(los_path_loss_db(site, distance_2d, slant_m), loss_db))


def los_probability(site: Site, distance_m: Floats) -> Floats:
    """Table 7.4.2-1. The standard passes the 2D distance, the paper the 3D one."""
    if site.environment == "rma":
        return np.minimum(1.0, np.exp(-(distance_m - 10) / 1000))
    near_share = 18 / np.maximum(distance_m, 18)
    decay_m = 63 if site.environment == "uma" else 36
    return np.asarray(near_share + np.exp(-distance_m / decay_m) * (1 - near_share))


def los_shadowing_db(site: Site, distance_2d: Floats) -> Floats:
    """σ_SF in Table 7.4.1-1."""
    environment = ENVIRONMENTS[site.environment]
    is_near = distance_2d <= breakpoint_m(site)
    return np.where(is_near, environment.shadowing_los_db, environment.shadowing_far_los_db)


def path_gains(site: Site, distance_2d: Floats) -> tuple[Floats, Floats]:
    """1/PL of the paper's Eq. (2) in LoS and NLoS, before shadowing and fading."""
    los_db, nlos_db = los_path_loss_db(site, distance_2d), nlos_path_loss_db(site, distance_2d)
    return 10 ** (-los_db / 10), 10 ** (-nlos_db / 10)


def weighted_path_gains(site: Site, distance_2d: Floats) -> tuple[Floats, Floats]:
    """The two terms of the paper's Eq. (1): each path's gain times its probability."""
    los, nlos = path_gains(site, distance_2d)
    p_los = los_probability(site, distance_3d(site, distance_2d))
    return los * p_los, nlos * (1 - p_los)


def thermal_noise_dbm(scenario: Scenario) -> float:
    """N_0·B of the paper's Eq. (1)."""
    return float(THERMAL_NOISE_DBM_HZ + 10 * np.log10(scenario.bandwidth_mhz * 1e6))


def sensitivity_dbm(scenario: Scenario) -> float:
    """Transmit power times link gain that just reaches the SNR threshold: C1 of Eq. (14)."""
    return scenario.tau + thermal_noise_dbm(scenario) + scenario.noise_figure + scenario.extra_loss


def needed_gain(scenario: Scenario, pt_dbm: float | None = None) -> float:
    """The linear link gain (channel times array) that a UE needs, by default at P_T.

    Power, threshold, noise and extra loss reach the simulation through this number alone.
    Rounding makes equal differences, such as 18 - 7 and 18.1 - 7.1, equal cache keys.
    """
    power_dbm = scenario.pt_max if pt_dbm is None else pt_dbm
    return float(10 ** (round(sensitivity_dbm(scenario) - power_dbm, 9) / 10))
