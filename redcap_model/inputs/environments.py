"""Radio environments: each is one record that owns its formulas.

`rma`, `uma`, `umi` and `inf_sh` follow 3GPP TR 38.901 Tables 7.4.1-1, 7.4.2-1 and 7.5-6. `air_*` is
the air-to-ground model of Al-Hourani, Kandeepan and Jamalipour (GLOBECOM 2014).
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache, partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .spec import InputError, quote

SPEED_OF_LIGHT_M_S = 3e8  # Table 7.4.1-1, note 1

_LIGHT_M_NS = 0.299792458  # unrounded, for the laws that are not the standard's
_BUILDING_HEIGHT_M, _STREET_WIDTH_M = 5.0, 20.0  # RMa's defaults
_LOWEST_URBAN_UE_M = 1.5
_CLUTTER_HEIGHT_M, _CLUTTER_SIZE_M, _CLUTTER_DENSITY = 2.0, 10.0, 0.2  # of InF-SH, Table 7.8-7
_AIR_CARRIERS_GHZ = (0.7, 2.0, 5.8)
# What each formula of an environment may give.
FORMULA_LIMITS = {
    "los_loss_db": (0, math.inf),
    "nlos_loss_db": (0, math.inf),
    "los_probability": (0, 1),
    "los_shadowing_db": (0, 40),
    "nlos_shadowing_db": (0, 40),
}

ENVIRONMENTS: dict[str, "Environment"] = {}  # filled at the end


@dataclass(frozen=True)
class Geometry:
    """Straight paths from the gNB to devices, as an environment's formulas get them. All in m."""

    distance_2d: Floats  # along the ground, and 0 under the gNB
    distance_3d: Floats  # held at 1 m or more, so that no loss turns into a gain
    below_m: Floats | float  # how far each device is under the gNB
    h_gnb: float
    h_ue: float
    carrier_ghz: float

    @property
    def elevation_deg(self) -> Floats:
        """The gNB's angle above each device's horizon, from 0 to 90."""
        return np.asarray(np.degrees(np.arcsin(np.clip(self.below_m / self.distance_3d, 0, 1))))


Formula = Callable[[Geometry], ArrayLike] | float


class Remark(NamedTuple):
    """A sentence for a result's notes. It is given while the devices' height is in a range."""

    text: str
    h_ue_between: tuple[float, float] = (0, math.inf)


@dataclass(frozen=True, eq=False, repr=False)
class Environment:
    """A radio environment. One of your own goes wherever the name of one goes.

    Each of the five formulas is a number, or a NumPy function of one argument that gives the same
    values at every call. That argument has `distance_2d`, `distance_3d`, `h_gnb` and `h_ue` in m,
    `elevation_deg` and `carrier_ghz`. The distances and the elevation are arrays.

    Args:
        name: What results call it. No built-in environment may have the same name.
        los_loss_db: The mean path loss in line of sight (LoS), in dB.
        nlos_loss_db: The same without LoS. The loss in LoS is taken where that is more.
        los_probability: The chance of LoS, from 0 to 1. By default every link has it.
        los_shadowing_db: The standard deviation of shadowing in LoS, in dB.
        nlos_shadowing_db: The same without LoS.
        rician_db: The mean and the standard deviation of the Rician K-factor in LoS, in dB.
        correlation_m: The distances over which shadowing stays alike, with LoS and without, in m.
        label: Its name in a menu.
        source: Where its formulas come from, as a note on their range cites it.
        stated_ranges: For `carrier_ghz`, `radius`, `h_gnb` or `h_ue`, the least and the most value
            for which the formulas hold. A result outside them gets a note.
        remarks: Further notes.
        paper_los_shadowing_db: What `model=paper` takes for `los_shadowing_db`, if that differs.

    The defaults of the shadowing, the K-factor and the correlation are those of rural macro, which
    for any other place is an assumption.
    """

    name: str
    los_loss_db: Formula
    nlos_loss_db: Formula = 0.0
    _: KW_ONLY
    los_probability: Formula = 1.0
    los_shadowing_db: Formula = 4.0
    nlos_shadowing_db: Formula = 8.0
    rician_db: tuple[float, float] = (7.0, 4.0)
    correlation_m: tuple[float, float] = (37.0, 120.0)
    label: str = ""
    source: str = "this environment"
    stated_ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    remarks: tuple[Remark, ...] = ()
    paper_los_shadowing_db: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"\w[\w .-]{0,59}", self.name):
            raise InputError(f"name={quote(self.name)} must be up to 60 letters, digits or spaces.")
        if self.name in ENVIRONMENTS and self.label != ENVIRONMENTS[self.name].label:
            raise InputError(f"name={self.name} is taken by a built-in environment.")
        for key in FORMULA_LIMITS:
            if not callable(formula := getattr(self, key)) and not isinstance(formula, Real):
                raise InputError(f"{key}={quote(formula)} must be a number or a function.")
        for key, low, high in (("rician_db", (-50, 0), (50, 10)), ("correlation_m", 0.01, 1e6)):
            pair = np.asarray(getattr(self, key))
            is_pair = pair.shape == (2,) and pair.dtype.kind in "iuf"
            if not is_pair or not np.array_equal(pair, np.clip(pair, low, high)):
                raise InputError(f"{key}={quote(pair)} must be two numbers from {low} to {high}.")
            object.__setattr__(self, key, tuple(pair.astype(float).tolist()))
        if unknown := set(self.stated_ranges) - {"carrier_ghz", "radius", "h_gnb", "h_ue"}:
            raise InputError(f"stated_ranges cannot hold {quote(unknown.pop())}.")

    def __repr__(self) -> str:
        return f"Environment({self.name!r})"

    @property
    def plain_name(self) -> str:
        """What stands for it in JSON and CSV."""
        return self.name

    def evaluate(self, key: str, paths: Geometry) -> Floats:
        """One of the five formulas gives a value for each path, or an `InputError` says why not."""
        formula, (low, high) = getattr(self, key), FORMULA_LIMITS[key]
        given: Any = formula(paths) if callable(formula) else formula
        try:
            values = np.broadcast_arrays(np.asarray(given, float), paths.distance_3d)[0]
        except (TypeError, ValueError):
            raise InputError(f"{key} of {self.name} must give one number for each path.") from None
        if values.size and not low <= values.min() <= values.max() <= high:
            wrong = np.argmin((low <= values) & (values <= high))
            out_m = np.broadcast_to(paths.distance_2d, values.shape).flat[wrong]
            raise InputError(
                f"{key} of {self.name} gives {values.flat[wrong]:g} at a distance_2d of "
                f"{out_m:g} m. It must be from {low:g} to {high:g}."
            )
        return values


def _free_space_db(paths: Geometry, distance_m: Floats | float) -> Floats:
    return np.asarray(20 * np.log10(4 * np.pi * distance_m * paths.carrier_ghz / _LIGHT_M_NS))


def _rural_breakpoint_m(paths: Geometry) -> float:
    """The 2D distance past which the loss in LoS grows by 40 dB a decade, by note 5."""
    return 2 * np.pi * paths.h_gnb * paths.h_ue * (paths.carrier_ghz * 1e9 / SPEED_OF_LIGHT_M_S)


def _rural_los_db(paths: Geometry) -> Floats:
    """The formula is stated from 10 m, and is used nearer too."""
    h, d, r_bp = _BUILDING_HEIGHT_M, paths.distance_3d, _rural_breakpoint_m(paths)

    def near_db(distance_m: Floats | float) -> Any:
        return (
            20 * np.log10(40 * np.pi * distance_m * paths.carrier_ghz / 3)
            + min(0.03 * h**1.72, 10) * np.log10(distance_m)
            - min(0.044 * h**1.72, 14.77)
            + 0.002 * np.log10(h) * distance_m
        )

    far_db = near_db(r_bp) + 40 * np.log10(d / r_bp)
    return np.asarray(np.where(paths.distance_2d <= r_bp, near_db(d), far_db))


def _rural_nlos_db(paths: Geometry) -> Floats:
    h, lg_h_gnb = _BUILDING_HEIGHT_M, np.log10(paths.h_gnb)
    loss_db = (
        161.04
        - 7.1 * np.log10(_STREET_WIDTH_M)
        + 7.5 * np.log10(h)
        - (24.37 - 3.7 * (h / paths.h_gnb) ** 2) * lg_h_gnb
        + (43.42 - 3.1 * lg_h_gnb) * (np.log10(paths.distance_3d) - 3)
        + 20 * np.log10(paths.carrier_ghz)
        - (3.2 * np.log10(11.75 * paths.h_ue) ** 2 - 4.97)
    )
    return np.asarray(np.maximum(loss_db, 0))


def _rural_los_probability(paths: Geometry) -> Floats:
    return np.minimum(1.0, np.exp(-(paths.distance_2d - 10) / 1000))


def _rural_los_shadowing_db(paths: Geometry) -> Floats:
    return np.where(paths.distance_2d <= _rural_breakpoint_m(paths), 4.0, 6.0)


def _linear_db(
    at_1_m: float, per_lg_d: float, per_lg_f: float, per_ue_m: float, paths: Geometry
) -> Floats:
    """Most of the table's losses are linear in lg d, lg f and the device's height over 1.5 m."""
    loss_db = at_1_m + per_lg_d * np.log10(paths.distance_3d)
    loss_db = loss_db + per_lg_f * np.log10(paths.carrier_ghz) + per_ue_m * (paths.h_ue - 1.5)
    return np.asarray(np.maximum(loss_db, 0))


def _urban_los_db(at_1_m: float, per_lg_d: float, bend: float, paths: Geometry) -> Floats:
    """Note 1 counts heights from 1 m up, which puts the breakpoint of a device at 1 m at zero.

    So under the 1.5 m for which it is stated, that 1 m shrinks with the device's height.
    """
    clutter_m = np.minimum(1.0, paths.h_ue / _LOWEST_URBAN_UE_M)
    per_wavelength = paths.carrier_ghz * 1e9 / SPEED_OF_LIGHT_M_S
    r_bp = 4 * (paths.h_gnb - clutter_m) * (paths.h_ue - clutter_m) * per_wavelength
    bend_db = 2 * bend * np.log10(np.maximum(np.hypot(r_bp, paths.h_gnb - paths.h_ue), 1))
    near_db, far_db = (_linear_db(at_1_m, slope, 20, 0, paths) for slope in (per_lg_d, 40))
    return np.where(paths.distance_2d <= r_bp, near_db, far_db - bend_db)


def _urban_los_probability(decay_m: float, paths: Geometry) -> Floats:
    near_share = 18 / np.maximum(paths.distance_2d, 18)
    chance = near_share + np.exp(-paths.distance_2d / decay_m) * (1 - near_share)
    return np.asarray(np.minimum(chance, 1))


def _factory_los_probability(paths: Geometry) -> Floats:
    """A device above the clutter always has LoS."""
    hidden_share = np.maximum(_CLUTTER_HEIGHT_M - paths.h_ue, 0) / (paths.h_gnb - paths.h_ue)
    per_m = math.log(1 - _CLUTTER_DENSITY) / _CLUTTER_SIZE_M
    return np.asarray(np.exp(paths.distance_2d * hidden_share * per_m))


def _air_loss_db(excess_db: tuple[float, float, float], paths: Geometry) -> Floats:
    """Free space and an excess, which is linear in lg f between the carriers that were studied."""
    here_db = np.interp(np.log10(paths.carrier_ghz), np.log10(_AIR_CARRIERS_GHZ), excess_db)
    return np.asarray(_free_space_db(paths, paths.distance_3d) + here_db)


def _air_los_probability(a: float, b: float, paths: Geometry) -> Floats:
    return np.asarray(1 / (1 + a * np.exp(-b * (paths.elevation_deg - a))))


def _air_shadowing_db(at_horizon_db: float, per_deg: float, paths: Geometry) -> Floats:
    return np.asarray(at_horizon_db * np.exp(-per_deg * paths.elevation_deg))


def _log_distance_db(at_1_m_db: float | None, exponent: float, paths: Geometry) -> Floats:
    first_db = _free_space_db(paths, 1.0) if at_1_m_db is None else at_1_m_db
    return np.asarray(first_db + 10 * exponent * np.log10(paths.distance_3d))


_BORROWED = Remark(
    "This environment takes its Rician K-factor and its shadowing's correlation from rural macro, "
    "which is an assumption."
)
_LOW_URBAN = Remark(
    "For lower devices, this tool scales the breakpoint with their height.", (0, _LOWEST_URBAN_UE_M)
)
_HIGH_URBAN = Remark(
    "This tool leaves out the terms that TR 38.901 adds to UMa for devices above 13 m.",
    (13, math.inf),
)
_URBAN_RANGES = {"carrier_ghz": (0.5, 100.0), "radius": (10.0, 5000.0)}
_AIR: dict[str, Any] = {
    "source": "Al-Hourani's model",
    "stated_ranges": {"carrier_ghz": (_AIR_CARRIERS_GHZ[0], _AIR_CARRIERS_GHZ[-1])},
    "remarks": (_BORROWED,),
}


@lru_cache(maxsize=256)
def log_distance(at_1_m_db: float | None, exponent: float, shadowing_db: float) -> Environment:
    """The law that measurements are usually fitted to. None stands for free space at 1 m."""
    return Environment(
        "log_distance", partial(_log_distance_db, at_1_m_db, exponent),
        los_shadowing_db=shadowing_db, nlos_shadowing_db=shadowing_db,
        label="Log-distance law", remarks=(_BORROWED,),
    )  # fmt: skip


# fmt: off
ENVIRONMENTS |= {each.name: each for each in (
    Environment(
        "rma", _rural_los_db, _rural_nlos_db, los_probability=_rural_los_probability,
        los_shadowing_db=_rural_los_shadowing_db, nlos_shadowing_db=8, paper_los_shadowing_db=4,
        rician_db=(7, 4), correlation_m=(37, 120), label="Rural macro", source="TR 38.901's RMa",
        stated_ranges={
            "carrier_ghz": (0.5, 30), "radius": (10, 5000), "h_gnb": (10, 150), "h_ue": (1, 10)}),
    Environment(
        "uma", partial(_urban_los_db, 28, 22, 9), partial(_linear_db, 13.54, 39.08, 20, -0.6),
        los_probability=partial(_urban_los_probability, 63), los_shadowing_db=4,
        nlos_shadowing_db=6, rician_db=(9, 3.5), correlation_m=(37, 50), label="Urban macro",
        source="TR 38.901's UMa", remarks=(_LOW_URBAN, _HIGH_URBAN),
        stated_ranges={**_URBAN_RANGES, "h_gnb": (25, 25), "h_ue": (1.5, 22.5)}),
    Environment(
        "umi", partial(_urban_los_db, 32.4, 21, 9.5), partial(_linear_db, 22.4, 35.3, 21.3, -0.3),
        los_probability=partial(_urban_los_probability, 36), los_shadowing_db=4,
        nlos_shadowing_db=7.82, rician_db=(9, 5), correlation_m=(10, 13), label="Urban micro",
        source="TR 38.901's UMi", remarks=(_LOW_URBAN,),
        stated_ranges={**_URBAN_RANGES, "h_gnb": (10, 10), "h_ue": (1.5, 22.5)}),
    Environment(
        "inf_sh", partial(_linear_db, 31.84, 21.5, 19, 0), partial(_linear_db, 32.4, 23, 20, 0),
        los_probability=_factory_los_probability, los_shadowing_db=4.3, nlos_shadowing_db=5.9,
        rician_db=(7, 8), correlation_m=(10, 10), label="Indoor factory",
        source="TR 38.901's InF-SH",
        stated_ranges={"carrier_ghz": (0.5, 100), "radius": (1, 600), "h_gnb": (2, 25)}),
    Environment(
        "air_suburban", partial(_air_loss_db, (0, 0.1, 0.2)), partial(_air_loss_db, (18, 21, 24)),
        los_probability=partial(_air_los_probability, 4.88, 0.43),
        los_shadowing_db=partial(_air_shadowing_db, 11.25, 0.0604),
        nlos_shadowing_db=partial(_air_shadowing_db, 32.17, 0.0353),
        label="Air to suburb", **_AIR),
    Environment(
        "air_urban", partial(_air_loss_db, (0.6, 1, 1.2)), partial(_air_loss_db, (17, 20, 23)),
        los_probability=partial(_air_los_probability, 9.61, 0.16),
        los_shadowing_db=partial(_air_shadowing_db, 10.39, 0.0492),
        nlos_shadowing_db=partial(_air_shadowing_db, 29.60, 0.0356),
        label="Air to city", **_AIR),
    log_distance(None, 2.0, 4.0),
)}
# fmt: on
