"""What a reader should know about the ground that a plan or a flight was made over."""

from collections.abc import Sequence

import numpy as np

from ..fields.geometry.ground import Ground
from ..results import Note
from .devices import points_of
from .losses import LOSSES, height_grid
from .propagation import Propagation, rays
from .station import Pose

LOW_ELEVATION_DEG = 20.0
_MANY_LINKS = 0.25


def _low_elevation(propagation: Propagation, ground: Ground, poses: Sequence[Pose]) -> str:
    points_m, weights = points_of(ground, 1024)
    highest_deg = np.max([rays(propagation, p, points_m).elevation_deg for p in poses], axis=0)
    if (share := float(weights[highest_deg < LOW_ELEVATION_DEG].sum())) < _MANY_LINKS:
        return ""
    return (
        f"{share:.0%} of the devices see the drone under {LOW_ELEVATION_DEG:g}° of elevation. "
        "Links measured at such angles, at 3.5 GHz, were 7 to 13 dB worse than this channel "
        "model. Add that as extra loss to plan for it."
    )


def _canopy(propagation: Propagation) -> str:
    options = propagation.options
    if not LOSSES["canopy"].applies(propagation):
        lower = f"A canopy of {options.canopy:g} m is not above the devices, and adds no loss."
        return lower if options.canopy else ""
    if options.canopy_db_m is not None:
        return ""
    return (
        f"The canopy's {propagation.canopy_db_m:g} dB/m is an assumption: trees are published at "
        "1 to 6 dB/m, and crops not at all."
    )


def _terrain(propagation: Propagation) -> str:
    if propagation.relief is None or (terrain := propagation.relief.terrain) is None:
        return ""
    return (
        f"The terrain is kept at {terrain.step_m:.3g} m spacing, within "
        f"{terrain.rms_error_m:.2f} m (rms) of its file. "
        "Links are planned as if the ground between their ends were "
        f"{height_grid(propagation.relief).margin_m:.2f} m higher."
    )


def ground_notes(
    propagation: Propagation, ground: Ground, poses: Sequence[Pose]
) -> tuple[Note, ...]:
    found = {
        "canopy": _canopy(propagation),
        "terrain": _terrain(propagation),
        "low_elevation": _low_elevation(propagation, ground, poses),
    }
    return tuple(Note(code, text) for code, text in found.items() if text)
