"""The radio channel as a value, shared by the solver, both planners and the debrief. Noise."""

import dataclasses
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..inputs.environments import FORMULA_LIMITS, Environment, Geometry
from ..inputs.scenario import INPUTS, Scenario, environment_of
from ..inputs.spec import Input, InputError, quote

THERMAL_NOISE_DBM_HZ = -174.0  # N_0 in the paper's Table II

DEEPEST_LOSS_DB = 700.0  # keeps even an absurd link within the kernels' range
_LEAST_SHADOWING_DB = 0.01  # since chances divide by it
_LOW_LOSS_FADES_DEG = 15.0
_DISTANCE = Input(
    key="distance_2d", label="Ground distance", help="", default=None, unit="m", accepted=(0, 1e7)
)


@dataclass(frozen=True)
class Channel:
    """An environment, as devices with `device_rx` receive antennas meet it.

    Under an open sky every link has line of sight (LoS). The last two values are those that a
    flight's measurements can give.
    """

    environment: Environment
    device_rx: int = 1
    is_sky_open: bool = False
    low_loss_db: float = 0.0  # at the horizon
    measured_shadowing_db: float | None = None  # of every link, in the place of the environment's

    @classmethod
    def of(cls, scenario: Scenario, **others: Any) -> "Channel":
        return cls(environment_of(scenario), scenario.device_rx, **others)

    def low_angle_loss_db(self, elevation_deg: Floats) -> Floats:
        """The further loss of links that see the drone at these elevations."""
        return self.low_loss_db * np.exp(-np.maximum(elevation_deg, 0) / _LOW_LOSS_FADES_DEG)


class LargeScale(NamedTuple):
    """For each path: the mean loss and the shadowing in each state, and the chance of LoS."""

    los_loss_db: Floats
    nlos_loss_db: Floats
    los_chance: Floats
    los_shadowing_db: Floats
    nlos_shadowing_db: Floats

    @property
    def gains(self) -> tuple[Floats, Floats]:
        """1/PL of the paper's Eq. (2) in LoS and NLoS, before shadowing and fading."""
        return 10 ** (-self.los_loss_db / 10), 10 ** (-self.nlos_loss_db / 10)

    @property
    def weighted_gains(self) -> tuple[Floats, Floats]:
        """The two terms of the paper's Eq. (1): each path's gain times its probability."""
        los, nlos = self.gains
        return los * self.los_chance, nlos * (1 - self.los_chance)


@dataclass(frozen=True)
class Site:
    """A channel at one carrier, between a gNB and devices at given heights in m."""

    channel: Channel
    carrier_ghz: float
    h_gnb: float
    h_ue: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Site":
        return cls(Channel.of(scenario), scenario.carrier_ghz, scenario.h_gnb, scenario.h_ue)

    def _geometry(self, distance_2d: Floats, below_m: Floats | None = None) -> Geometry:
        down_m = self.h_gnb - self.h_ue if below_m is None else below_m
        distance_3d = np.maximum(np.hypot(distance_2d, down_m), 1.0)
        return Geometry(distance_2d, distance_3d, down_m, self.h_gnb, self.h_ue, self.carrier_ghz)

    def large_scale(self, distance_2d: Floats, below_m: Floats | None = None) -> LargeScale:
        """At distances along the ground. `below_m` is from the gNB down, where that is not flat."""
        channel, paths = self.channel, self._geometry(distance_2d, below_m)
        los_db, nlos_db, chance, *spreads_db = (
            channel.environment.evaluate(key, paths) for key in FORMULA_LIMITS
        )
        if channel.measured_shadowing_db is not None:
            spreads_db = [np.full(chance.shape, channel.measured_shadowing_db)] * 2
        return LargeScale(
            np.minimum(los_db, DEEPEST_LOSS_DB),
            np.minimum(np.maximum(los_db, nlos_db), DEEPEST_LOSS_DB),
            np.ones(chance.shape) if channel.is_sky_open else chance,
            *(np.maximum(each, _LEAST_SHADOWING_DB) for each in spreads_db),
        )

    def papers_large_scale(self, distance_2d: Floats) -> LargeScale:
        """The paper takes the chance of LoS at the 3D distance, and RMa's near shadowing at all."""
        environment, paths = self.channel.environment, self._geometry(distance_2d)
        slanted = dataclasses.replace(paths, distance_2d=paths.distance_3d)
        found = self.large_scale(distance_2d)
        if (spread_db := environment.paper_los_shadowing_db) is not None:
            found = found._replace(
                los_shadowing_db=np.full(np.shape(distance_2d), spread_db, float)
            )
        return found._replace(los_chance=environment.evaluate("los_probability", slanted))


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


def _checked(spec: Input, given: Any) -> Any:
    try:
        values = np.asarray(given)
    except ValueError:  # rows of unequal length
        raise spec.refusal(given, "is not an array") from None
    if values.dtype.kind not in "iuf" or not values.ndim:
        return np.array([spec.parse(each) for each in values.flat]).reshape(values.shape)
    if values.size:
        spec.parse(values.min())
        spec.parse(values.max())
    return values.astype(float)


def path_loss_db(
    distance_2d: ArrayLike,
    *,
    los: ArrayLike = True,
    environment: str | Environment = "rma",
    carrier_ghz: ArrayLike = 28.0,
    h_gnb: ArrayLike = 35.0,
    h_ue: ArrayLike = 1.5,
) -> Floats:
    """Give an environment's mean path loss in dB, without shadowing, fading or extra loss.

    Args:
        distance_2d: The distance along the ground, in m.
        los: False for a path without line of sight.
        environment: The name of one, such as "rma", or an `Environment`.
        carrier_ghz: The carrier, in GHz.
        h_gnb: The gNB's height, in m.
        h_ue: The device's height, in m.

    All but `environment` may be arrays, which broadcast. The result has their shape, and is a
    float if none is an array.
    """
    numbers = [
        _checked(_DISTANCE, distance_2d),
        _checked(INPUTS["carrier_ghz"], carrier_ghz),
        _checked(INPUTS["h_gnb"], h_gnb),
        _checked(INPUTS["h_ue"], h_ue),
    ]
    if not np.isin(in_sight := np.asarray(los), (0, 1)).all():
        raise InputError(f"los={quote(los)} is not allowed: los must be True or False.")
    try:
        np.broadcast(in_sight, *numbers)
    except ValueError:
        shapes = ", ".join(str(each.shape) for each in (*numbers, in_sight) if each.ndim)
        raise InputError(f"Arrays of the shapes {shapes} do not broadcast.") from None
    _, carrier, gnb_m, ue_m = numbers
    if (gnb_m <= ue_m).any():
        raise InputError("h_gnb must be above h_ue.")
    chosen = environment_of(Scenario(environment=environment))
    found = Site(Channel(chosen), carrier, gnb_m, ue_m).large_scale(
        np.broadcast_arrays(*numbers)[0]
    )
    return np.where(in_sight, found.los_loss_db, found.nlos_loss_db)[()]
