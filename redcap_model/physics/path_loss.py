"""TR 38.901 path loss as a public function of arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..inputs.scenario import INPUTS
from ..inputs.spec import Input, InputError, quote
from . import channel

_DISTANCE = Input(
    key="distance_2d", label="Ground distance", help="", default=None, unit="m", accepted=(0, 1e7)
)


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
    environment: str = "rma",
    carrier_ghz: ArrayLike = 28.0,
    h_gnb: ArrayLike = 35.0,
    h_ue: ArrayLike = 1.5,
) -> Floats:
    """Path loss in dB by TR 38.901 Table 7.4.1-1, without shadowing, fading or extra loss.

    `distance_2d` is along the ground. It and the heights are in m. `los` is False out of line of
    sight, and `environment` is "rma", "uma" or "umi". The other arguments may all be arrays,
    which broadcast. The result has their shape, and is a float if none is an array.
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
    distance, carrier, gnb_m, ue_m = numbers
    if (gnb_m <= ue_m).any():
        raise InputError("h_gnb must be above h_ue.")
    site = channel.Site(INPUTS["environment"].parse(environment), carrier, gnb_m, ue_m)
    losses = channel.los_path_loss_db(site, distance), channel.nlos_path_loss_db(site, distance)
    return np.where(in_sight, *losses)[()]
