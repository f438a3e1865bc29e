"""What a reader should know of a hover and of a flight alike: the station and the ground."""

import math
from collections.abc import Sequence

import numpy as np

from ..fields.geometry.ground import Ground
from ..inputs.scenario import INPUTS, Scenario
from ..physics.attenuation import FOLIAGE_LIMIT_DB
from ..physics.standards import cell_notes, channel_notes
from ..results import Note
from .devices import Devices, points_of
from .propagation import LOSSES, Propagation, height_grid, rays
from .station import MOST_ADVISED_DBM, Pose, Station

LOW_ELEVATION_DEG = 20.0
_MANY_LINKS = 0.25


def _low_elevation(propagation: Propagation, ground: Ground, poses: Sequence[Pose]) -> str:
    if propagation.channel.low_loss_db:
        return ""
    points_m, weights = points_of(ground, 1024)
    highest_deg = np.max([rays(propagation, p, points_m).elevation_deg for p in poses], axis=0)
    if (share := float(weights[highest_deg < LOW_ELEVATION_DEG].sum())) < _MANY_LINKS:
        return ""
    return (
        f"{share:.0%} of the devices see the drone under {LOW_ELEVATION_DEG:g}° of elevation. "
        "Links measured at such angles, at 3.5 GHz, were 7 to 13 dB worse than this channel "
        "model. Plan for that with a flight's margin, or with extra loss."
    )


def _canopy(propagation: Propagation) -> str:
    options = propagation.options
    if not LOSSES["canopy"].applies(propagation):
        lower = f"A canopy of {options.canopy:g} m is not above the devices, and adds no loss."
        return lower if options.canopy else ""
    most = f"The most that foliage takes, {FOLIAGE_LIMIT_DB:g} dB, is an assumption."
    if options.canopy_db_m is not None:
        return most
    return (
        f"The canopy's {propagation.canopy_db_m:g} dB/m is an assumption: trees are published at "
        f"1 to 6 dB/m, and crops not at all. {most}"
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


def notes_of(texts: dict[str, str]) -> tuple[Note, ...]:
    """A note for each code whose text is not empty."""
    return tuple(Note(code, text) for code, text in texts.items() if text)


def station_notes(
    scenario: Scenario, devices: Devices, station: Station, pt_dbm: float, most_antennas: int
) -> tuple[Note, ...]:
    """The notes on the power, the panel, the number of devices and the cell."""
    antennas, count, k, texts = math.prod(station.panel), devices.count, scenario.k, {}
    if pt_dbm > MOST_ADVISED_DBM:
        texts["high_power"] = (
            f"{pt_dbm:.2f} dBm is more than the {MOST_ADVISED_DBM:g} dBm (6.3 W) of a medium-range "
            "base station. A drone is unlikely to carry such a radio, or to be licensed for it."
        )
    if antennas > most_antennas:
        texts["panel_limit"] = (
            f"The fixed panel has {antennas} elements, more than max_antennas={most_antennas}."
        )
    if k not in (count, INPUTS["k"].default):
        texts["device_count"] = (
            f"The field holds {count:,} fixed devices, which stand in for K = {k:,}."
        )
    return *notes_of(texts), *cell_notes(scenario, len(station.beams))


def ground_notes(
    propagation: Propagation, ground: Ground, poses: Sequence[Pose]
) -> tuple[Note, ...]:
    """The notes on the channel's range, the crop, the terrain and low links."""
    heights_m = [pose.height_m for pose in poses]
    reach_m = max(round(ground.radius_m / math.sqrt(len(poses))), 10 if len(poses) > 1 else 1)
    lowest, highest = (
        channel_notes(propagation.site(end(heights_m)), reach_m) for end in (min, max)
    )
    texts = {
        "canopy": _canopy(propagation),
        "terrain": _terrain(propagation),
        "low_elevation": _low_elevation(propagation, ground, poses),
    }
    return *(highest or lowest), *notes_of(texts)
