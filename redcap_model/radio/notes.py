"""What a reader should know of a hover and of a flight alike: the station and the ground."""

import math
from collections.abc import Iterator, Sequence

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


def station_notes(
    scenario: Scenario, devices: Devices, station: Station, pt_dbm: float, most_antennas: int
) -> Iterator[Note]:
    """Yield the notes on the power, the panel, the number of devices and the cell."""
    if pt_dbm > MOST_ADVISED_DBM:
        yield Note(
            "high_power",
            f"{pt_dbm:.2f} dBm is more than the {MOST_ADVISED_DBM:g} dBm (6.3 W) of a medium-range "
            "base station. A drone is unlikely to carry such a radio, or to be licensed for it.",
        )
    if (antennas := math.prod(station.panel)) > most_antennas:
        text = f"The fixed panel has {antennas} elements, more than max_antennas={most_antennas}."
        yield Note("panel_limit", text)
    if (k := scenario.k) not in (devices.count, INPUTS["k"].default):
        text = f"The field holds {devices.count:,} fixed devices, which stand in for K = {k:,}."
        yield Note("device_count", text)
    yield from cell_notes(scenario, len(station.beams))


def _canopy_text(propagation: Propagation) -> str:
    options = propagation.options
    if not LOSSES["canopy"].applies(propagation):
        return f"A canopy of {options.canopy:g} m is not above the devices, and adds no loss."
    most = f"The most that foliage takes, {FOLIAGE_LIMIT_DB:g} dB, is an assumption."
    if options.canopy_db_m is not None:
        return most
    return (
        f"The canopy's {propagation.canopy_db_m:g} dB/m is an assumption: trees are published at "
        f"1 to 6 dB/m, and crops not at all. {most}"
    )


def ground_notes(propagation: Propagation, ground: Ground, poses: Sequence[Pose]) -> Iterator[Note]:
    """Yield the notes on the channel's range, the crop, the terrain and low links."""
    heights_m = [pose.height_m for pose in poses]
    reach_m = max(round(ground.radius_m / math.sqrt(len(poses))), 10 if len(poses) > 1 else 1)
    lowest, highest = (
        channel_notes(propagation.site(end(heights_m)), reach_m) for end in (min, max)
    )
    yield from highest or lowest
    if propagation.options.canopy:
        yield Note("canopy", _canopy_text(propagation))
    if terrain := ground.terrain:
        yield Note(
            "terrain",
            f"The terrain is kept at {terrain.step_m:.3g} m spacing, within "
            f"{terrain.rms_error_m:.2f} m (rms) of its file. "
            "Links are planned as if the ground between their ends were "
            f"{height_grid(ground).margin_m:.2f} m higher.",
        )
    points_m, weights = points_of(ground, 1024)
    highest_deg = np.max([rays(propagation, p, points_m).elevation_deg for p in poses], axis=0)
    share = float(weights[highest_deg < LOW_ELEVATION_DEG].sum())
    if share >= _MANY_LINKS and not propagation.channel.low_loss_db:
        yield Note(
            "low_elevation",
            f"{share:.0%} of the devices see the drone under {LOW_ELEVATION_DEG:g}° of elevation. "
            "Links measured at such angles, at 3.5 GHz, were 7 to 13 dB worse than this channel "
            "model. Plan for that with a flight's margin, or with extra loss.",
        )
