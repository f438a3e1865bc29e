"""The channel that measured levels show, and how well it foretells levels that it has not seen.

    level = line of sight − extra_loss − low_loss·exp(−elevation/15°) + shadowing·N(0, 1)

The slope with distance and the correlation distance stay TR 38.901's: one flight cannot tell them.

A level that was not heard is known only to be under a bound, so the fit is Tobin's. Newton's method
runs on Olsen's parameters, the coefficients over σ and 1/σ. The log-likelihood is concave in those,
so there is one maximum.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from ..flights.request import FlightRequest
from ..inputs.flight_options import FLIGHT_OPTIONS
from ..inputs.scenario import INPUTS, environment_of
from ..physics.channel import Site
from ..results import Note
from .interface import Z90, Estimate, Level, LevelFit, Prediction
from .levels import MeasuredLinks

_MOST_STEPS = 100
_LEAST_SPREAD = 0.05  # values that fit exactly would otherwise have no maximum
_erfc = np.vectorize(math.erfc, otypes=[float])

CHANNEL_KEYS = ("extra_loss", "low_loss", "shadowing")
LOW_LOSS_PRIOR_DB = 20.0  # its standard deviation, about zero
LEAST_INDEPENDENT = 5.0  # levels, of which half must have been heard

_TOLD_LOW_LOSS_DB = LOW_LOSS_PRIOR_DB / 2  # the levels must halve the prior's doubt
_SAME_DEVICE_M = 3.0
_USUAL_DISTANCE_M = 100.0
_FEW_DEVICES = 5
# Both are assumptions. Ground doubles a field at most, which is 6 dB, and TR 38.901 has up to 8 dB
# of shadowing outdoors.
_MOST_GAIN_DB, _MOST_SHADOWING_DB = 12.0, 16.0
_MOST_FOLDS = 8
_ROWS_AT_ONCE = 250
_NO_FLOOR_DBM = -500.0  # where every level was heard
_SPECS = {key: (INPUTS | FLIGHT_OPTIONS)[key] for key in CHANNEL_KEYS}


@dataclass(frozen=True)
class Sample:
    """Values to fit by `regressors @ coefficients`. One that is not seen is under its `values`."""

    regressors: Floats
    values: Floats
    is_seen: Flags
    weights: Floats  # each value's share of one independent value

    def only(self, kept: Flags) -> "Sample":
        """Return the part of the sample that is `kept`."""
        return Sample(*(each[kept] for each in vars(self).values()))


@dataclass(frozen=True)
class Fit:
    """The coefficients and the spread σ about them, with their uncertainty."""

    coefficients: Floats
    covariance: Floats
    spread: float
    log_spread_error: float  # the standard error of ln σ

    @property
    def _t90(self) -> float:
        """Return Student's 90% quantile (Fisher's series) for the sample size that σ implies."""
        freedom, z = 1 / (2 * self.log_spread_error**2), Z90
        return z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)

    def interval90(self, index: int) -> tuple[float, float]:
        """Return the 90% interval of one coefficient."""
        half = self._t90 * math.sqrt(self.covariance[index, index])
        return float(self.coefficients[index] - half), float(self.coefficients[index] + half)

    def spread_interval90(self) -> tuple[float, float]:
        """Return σ's interval. It leans up, as a small sample tends to hide spread."""
        error = self.log_spread_error
        low, high = (self.spread * math.exp(error**2 + side * Z90 * error) for side in (-1, 1))
        return low, high

    def predicted(self, regressors: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation of new values, with the fit's own error."""
        doubts = np.einsum("ij,jk,ik->i", regressors, self.covariance, regressors)
        return regressors @ self.coefficients, np.sqrt(self.spread**2 + doubts)


def inverse_mills(z: Floats) -> Floats:
    """Return φ(z)/Φ(z): how far under zero a standard normal draw under z lies, on average."""
    near = np.maximum(z, -30)
    ratio = np.exp(-near * near / 2) * math.sqrt(2 / math.pi) / _erfc(-near / math.sqrt(2))
    return np.asarray(ratio + near - z)


def _slopes(sample: Sample, olsen: Floats, precisions: Floats) -> tuple[Floats, Floats]:
    """Return the log-posterior's gradient, and its Hessian negated."""
    rows, inverse_spread = np.column_stack([-sample.regressors, sample.values]), olsen[-1]
    z, unseen = rows @ olsen, ~sample.is_seen
    first, second = -z, np.ones(len(z))
    first[unseen] = inverse_mills(z[unseen])
    second[unseen] = first[unseen] * (first[unseen] + z[unseen])
    gradient, curvature = (sample.weights * first) @ rows, rows.T * sample.weights * second @ rows
    prior = np.append(precisions / inverse_spread**2, 0)
    information = np.diag(curvature)[:-1]
    # Each coefficient that the values decide takes one of them from the spread's estimate.
    fitted = np.sum(information / (information + prior[:-1] + 1e-12))
    seen = sample.weights[sample.is_seen].sum()
    seen = max(seen - fitted, seen / 2)
    gradient -= prior * olsen
    gradient[-1] += seen / inverse_spread - seen * _LEAST_SPREAD**2 * inverse_spread
    curvature += np.diag(prior)
    curvature[-1, -1] += seen / inverse_spread**2 + seen * _LEAST_SPREAD**2
    return gradient, curvature


def censored_fit(sample: Sample, prior_spreads: Floats) -> Fit:
    """Return the most probable fit, with a normal prior about zero on each coefficient.

    A prior's standard deviation may be infinite. Some of the values must be seen.
    """
    precisions = 1 / prior_spreads**2
    olsen = np.append(np.zeros(len(precisions)), 1 / (np.sqrt(np.mean(sample.values**2)) + 1))
    for _ in range(_MOST_STEPS):
        gradient, curvature = _slopes(sample, olsen, precisions)
        step = np.linalg.solve(curvature, gradient)
        # Far from the maximum a whole step may overshoot, or make σ negative.
        olsen = olsen + step / max(1.0, 2 * abs(step[-1]) / olsen[-1])
        if gradient @ step < 1e-10:
            break
    spread, coefficients = 1 / olsen[-1], olsen[:-1] / olsen[-1]
    olsen_covariance = np.linalg.inv(curvature)
    to_coefficients = spread * np.column_stack([np.eye(len(coefficients)), -coefficients])
    covariance = to_coefficients @ olsen_covariance @ to_coefficients.T
    return Fit(
        coefficients, covariance, float(spread), spread * math.sqrt(olsen_covariance[-1, -1])
    )


def _devices(measured: MeasuredLinks) -> np.ndarray:
    """Return a number for each level's device, which is known by its place."""
    cells = np.round(measured.device_m / _SAME_DEVICE_M)
    return np.asarray(np.unique(cells, axis=0, return_inverse=True)[1].ravel())


def _staying_share(measured: MeasuredLinks, errors_db: Floats, correlation_m: float) -> float:
    """Return how much of the shadowing stays with a device while the drone moves, from 0 to 1.

    It is one less the variance between a device's levels from far apart, over that of all levels.
    """
    heard = np.flatnonzero(np.isfinite(errors_db))
    devices = _devices(measured)
    heard = heard[np.lexsort((np.random.default_rng(0).random(len(heard)), devices[heard]))]
    first, second = heard[:-1], heard[1:]
    apart_m = np.linalg.norm(measured.drone_m[first] - measured.drone_m[second], axis=1)
    are_pairs = (devices[first] == devices[second]) & (apart_m > correlation_m)
    if are_pairs.sum() < 10 or not (variance := errors_db[heard].var()):
        return 1.0
    within = np.mean((errors_db[first] - errors_db[second])[are_pairs] ** 2) / 2
    return float(np.clip(1 - within / variance, 0, 1))


def _weights(measured: MeasuredLinks, staying: float, correlation_m: float) -> Floats:
    """Return one over the sum of each level's correlations, so that near ones count as one."""

    def likeness(places_m: Floats, rows: slice) -> Floats:
        squares = sum((axis[rows, None] - axis) ** 2 for axis in places_m.T)
        return np.asarray(np.exp(-np.sqrt(squares) / correlation_m))

    sums = []
    for start in range(0, len(measured.rsrp_dbm), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        by_drone = staying + (1 - staying) * likeness(measured.drone_m, rows)
        sums.append((likeness(measured.device_m, rows) * by_drone).sum(axis=1))
    return np.asarray(1 / np.concatenate(sums))


def _sample(measured: MeasuredLinks, floor_dbm: float, correlation_m: float) -> Sample:
    """Return the levels less those in the open, to be fitted by extra_loss and low_loss."""
    is_heard = np.isfinite(measured.rsrp_dbm)
    values_db = np.where(is_heard, measured.rsrp_dbm, floor_dbm) - measured.open_dbm
    regressors = -np.column_stack([np.ones(len(values_db)), measured.low_share])
    rough = np.linalg.lstsq(regressors[is_heard], values_db[is_heard])[0]
    errors_db = np.where(is_heard, values_db - regressors @ rough, np.nan)
    staying = _staying_share(measured, errors_db, correlation_m)
    return Sample(regressors, values_db, is_heard, _weights(measured, staying, correlation_m))


def _is_enough(sample: Sample, least: float) -> bool:
    return bool(sample.weights.sum() >= least and sample.weights[sample.is_seen].sum() >= least / 2)


def _free_fit(sample: Sample) -> Fit:
    return censored_fit(sample, np.array([np.inf, LOW_LOSS_PRIOR_DB]))


def _tells_low_loss(free: Fit) -> bool:
    return bool(free.covariance[1, 1] <= _TOLD_LOW_LOSS_DB**2)


def _fit_to_plan_with(sample: Sample, free: Fit, planned_low_db: float) -> Fit:
    """Return the free fit, or hold low_loss: at the plan's if it is not told, or at a limit.

    A gain at low angles would draw a plan down to them, so it counts only if it is beyond doubt.
    """
    least_db, most_db = _SPECS["low_loss"].accepted
    least_db = least_db if free.interval90(1)[1] < 0 else 0
    low_db = np.clip(free.coefficients[1], least_db, most_db)
    if not _tells_low_loss(free):
        low_db = planned_low_db
    elif low_db == free.coefficients[1]:
        return free
    values_db = sample.values - low_db * sample.regressors[:, 1]
    rest = dataclasses.replace(sample, regressors=sample.regressors[:, :1], values=values_db)
    held = censored_fit(rest, np.array([np.inf]))
    return dataclasses.replace(
        held,
        coefficients=np.append(held.coefficients, low_db),
        covariance=np.diag([held.covariance[0, 0], 0]),
    )


def _prediction(
    rsrp_dbm: Floats, mean_dbm: Floats, spread_db: Floats, floor_dbm: float
) -> Prediction:
    """A level that was heard is set against the mean of those that the channel would have heard."""
    is_heard = np.isfinite(rsrp_dbm)
    heard_mean_dbm = mean_dbm + spread_db * inverse_mills((mean_dbm - floor_dbm) / spread_db)
    rmse_db = np.sqrt(np.mean((rsrp_dbm - heard_mean_dbm)[is_heard] ** 2))
    is_within = np.abs(np.nan_to_num(rsrp_dbm) - mean_dbm) <= Z90 * spread_db
    is_within = np.where(is_heard, is_within, mean_dbm - Z90 * spread_db < floor_dbm)
    return Prediction(rmse_db=round(float(rmse_db), 1), within90=round(float(is_within.mean()), 3))


def _left_out_predictions(
    measured: MeasuredLinks, sample: Sample, planned_low_db: float
) -> tuple[str, Floats, Floats] | None:
    """Return each level's mean and spread by a fit without its stop, or else without its device."""
    devices = _devices(measured)
    for left_out, folds in (("stops", measured.stop), ("devices", devices)):
        folds = np.unique(folds, return_inverse=True)[1] % _MOST_FOLDS
        rests = [sample.only(folds != fold) for fold in range(folds.max() + 1)]
        if not all(_is_enough(rest, LEAST_INDEPENDENT / 3) for rest in rests):
            continue
        means_db, spreads_db = np.zeros((2, len(folds)))
        for fold, rest in enumerate(rests):
            fit, own = _fit_to_plan_with(rest, _free_fit(rest), planned_low_db), folds == fold
            means_db[own], spreads_db[own] = fit.predicted(sample.regressors[own])
        return left_out, measured.open_dbm + means_db, spreads_db
    return None


def _planned_values(request: FlightRequest) -> dict[str, float | None]:
    options = request.options
    values = request.scenario.extra_loss, options.low_loss, options.shadowing
    return dict(zip(CHANNEL_KEYS, values, strict=True))


def untold_channel(request: FlightRequest, why: str) -> tuple[Estimate, ...]:
    """Return estimates that keep the plan's values."""
    return tuple(
        Estimate(key=key, before=before, value=None, interval90=None, text=why)
        for key, before in _planned_values(request).items()
    )


def _estimates(
    measured: MeasuredLinks, free: Fit, fit: Fit, request: FlightRequest
) -> tuple[Estimate, ...]:
    before = _planned_values(request)

    def told(key: str, value: float, ends: tuple[float, ...], text: str) -> Estimate:
        value = float(np.clip(value, *_SPECS[key].accepted))
        low, high = (round(end(value, *ends), 1) + 0.0 for end in (min, max))
        return Estimate(
            key=key, before=before[key], value=round(value, 1) + 0.0, interval90=(low, high),
            text=text,
        )  # fmt: skip

    # Where low_loss is held, the doubt about it still belongs in extra_loss's interval.
    extra_ends = (*free.interval90(0), *fit.interval90(0))
    lowest, highest = measured.elevation_deg.min(), measured.elevation_deg.max()
    angles = f"{lowest:.0f}° to {highest:.0f}° of elevation"
    low = told("low_loss", fit.coefficients[1], free.interval90(1), f"From levels at {angles}.")
    if not _tells_low_loss(free):
        why = f"The levels, at {angles}, are too alike to tell it. Measure far devices too."
        low = dataclasses.replace(low, value=None, interval90=None, text=why)
    extra_text = "What every path lost beyond the model."
    spread_text = "The spread of the levels about the fit."
    extra = told("extra_loss", fit.coefficients[0], extra_ends, extra_text)
    return extra, low, told("shadowing", fit.spread, fit.spread_interval90(), spread_text)


def _why_untold(sample: Sample, device_count: int, request: FlightRequest) -> str:
    """Return why the levels cannot tell the channel, or "" if they can."""
    environment, heard = environment_of(request.scenario), sample.weights[sample.is_seen].sum()
    if not _is_enough(sample, LEAST_INDEPENDENT):
        return (
            "The levels are too few or too alike. Those from one area repeat each other, so all "
            f"count as {sample.weights.sum():.1f} and those heard as {heard:.1f}. The fit needs "
            f"{LEAST_INDEPENDENT:g} and {LEAST_INDEPENDENT / 2:g}. Measure at more devices, "
            f"{2 * environment.correlation_m[0]:.0f} m or more apart."
        )
    # A few devices that each keep their level show nothing of the spread over a field.
    usual_db = Site.of(request.scenario).large_scale(np.array(_USUAL_DISTANCE_M)).los_shadowing_db
    if device_count < _FEW_DEVICES and _free_fit(sample).spread < usual_db:
        return (
            f"The levels are too alike: they come from under {_FEW_DEVICES} places, and vary less "
            "than those of a field do. Measure at more devices."
        )
    return ""


def _disbelief(fit: Fit) -> str:
    """Say what a fit has that no channel has, or return "" if it can be believed."""
    extra_db, low_db = fit.coefficients
    gain_db, where = max((-extra_db, "overhead"), (-extra_db - low_db, "at the horizon"))
    faults = {
        f"a gain of {gain_db:.0f} dB {where}": gain_db > _MOST_GAIN_DB,
        f"an extra loss of {extra_db:.0f} dB": extra_db > _SPECS["extra_loss"].accepted[1],
        f"{fit.spread:.0f} dB of shadowing": fit.spread > _MOST_SHADOWING_DB,
    }
    return " and ".join(fault for fault, is_so in faults.items() if is_so)


def learn_channel(
    measured: MeasuredLinks, request: FlightRequest, notes: list[Note]
) -> tuple[tuple[Estimate, ...], LevelFit]:
    """Return an estimate for each of CHANNEL_KEYS, and the levels against the channel.

    What was not heard counts as weaker than the weakest level that was. A fit that is beyond
    belief is not learnt, and adds to `notes`.
    """
    rsrp_dbm, device_count = measured.rsrp_dbm, int(_devices(measured).max()) + 1
    heard = int(np.isfinite(rsrp_dbm).sum())
    floor_dbm = before = after = left_out = after_dbm = None
    independent = 0.0
    estimates = untold_channel(request, "No device heard the drone. Check the radio itself.")
    if heard:
        floor_dbm = float(np.nanmin(rsrp_dbm)) if heard < len(rsrp_dbm) else None
        cut_dbm = _NO_FLOOR_DBM if floor_dbm is None else floor_dbm
        sample = _sample(measured, cut_dbm, environment_of(request.scenario).correlation_m[0])
        independent = float(sample.weights.sum())
        before = _prediction(rsrp_dbm, measured.planned_dbm, measured.planned_spread_db, cut_dbm)
        estimates = untold_channel(request, why := _why_untold(sample, device_count, request))
        if not why:
            free, planned_low_db = _free_fit(sample), request.options.low_loss
            fit = _fit_to_plan_with(sample, free, planned_low_db)
            estimates = _estimates(measured, free, fit, request)
            if faults := _disbelief(fit):
                estimates = untold_channel(request, "The fit is beyond belief.")
                text = (
                    f"The levels fit {faults}, which is beyond belief. Check that they are SS-RSRP "
                    "of the drone's cell alone, and that the radio had the plan's panel and power."
                )
                notes.append(Note("implausible_fit", text))
            after_dbm = measured.open_dbm + fit.predicted(sample.regressors)[0]
            if foretold := _left_out_predictions(measured, sample, planned_low_db):
                left_out, after = foretold[0], _prediction(rsrp_dbm, *foretold[1:], cut_dbm)
    levels = tuple(
        Level(
            rsrp_dbm=float(rsrp_dbm[at]) if np.isfinite(rsrp_dbm[at]) else None,
            before_dbm=round(float(measured.planned_dbm[at]), 1),
            after_dbm=None if after_dbm is None else round(float(after_dbm[at]), 1),
        )
        for at in range(len(rsrp_dbm))
    )
    level_fit = LevelFit(
        heard=heard, unheard=len(levels) - heard, independent=round(independent, 1),
        floor_dbm=floor_dbm, before=before, after=after, left_out=left_out, levels=levels,
    )  # fmt: skip
    return estimates, level_fit
