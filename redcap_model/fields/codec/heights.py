"""Terrain as two of a text's lists of numbers, and the credit for its source as a third."""

from typing import NamedTuple

import numpy as np

from ...arrays import Integers
from ..geometry.terrain import Terrain
from .lattice import signed, unsigned
from .packing import Lists, damaged_error

GROUND_OFFSET_CM = 100_000
WHOLE_SHARE = 10_000
# Both sentences are as the data's licence words them.
CREDIT = (
    "Produced using Copernicus WorldDEM-30 © DLR e.V. 2010-2014 and © Airbus Defence and Space "
    "GmbH 2014-2018 provided under COPERNICUS by the European Union and ESA; all rights reserved. "
    "The organisations in charge of the Copernicus programme by law or by delegation do not incur "
    "any liability for any use of the Copernicus WorldDEM-30."
)
FROM_COPERNICUS = (np.array([0]),)  # a text's `credit`. Another source would get another number

_MOST_CM = 10**8


class TerrainHeader(NamedTuple):
    """The terrain's first list. The order of these values is part of the stored format."""

    step_cm: int
    quantum_cm: int
    columns: int
    centre_column: int
    centre_row: int
    ground_cm: int = 0  # at the centre, from 1,000 m below sea level
    relief_cm: int = 0
    above_cm: int = 0
    below_cm: int = 0
    rms_error_cm: int = 0
    cell_cm: int = 0  # of the file
    filled_share: int = 0  # of the field, out of `WHOLE_SHARE`

    @property
    def ground_m(self) -> float:
        return (self.ground_cm - GROUND_OFFSET_CM) / 100

    def terrain(self, levels: Integers) -> Terrain:
        heights_m = levels * self.quantum_cm / 100
        heights_m.flags.writeable = False
        return Terrain(
            heights_m,
            west_m=-self.centre_column * self.step_cm / 100,
            south_m=-self.centre_row * self.step_cm / 100,
            step_m=self.step_cm / 100,
            above_m=self.above_cm / 100,
            below_m=self.below_cm / 100,
            rms_error_m=self.rms_error_cm / 100,
            filled_share=min(self.filled_share / WHOLE_SHARE, 1),
        )


def residual_list(levels: Integers) -> Integers:
    """Each level less the plane through its neighbours to the west, south and south-west."""
    return unsigned(np.diff(np.diff(levels, axis=0, prepend=0), axis=1, prepend=0).ravel())


def terrain_header(values: Integers) -> TerrainHeader:
    if len(values) != len(TerrainHeader._fields) or values.max() > _MOST_CM:
        raise damaged_error()
    return TerrainHeader(*values.tolist())


def terrain_from(values: Integers, residuals: Integers) -> Terrain:
    header = terrain_header(values)
    rows, spare = divmod(len(residuals), max(header.columns, 1))
    if (
        spare
        or min(rows, header.columns) < 2
        or 0 in (header.step_cm, header.quantum_cm)
        or header.centre_column >= header.columns
        or header.centre_row >= rows
        or (residuals >> 32).any()
    ):
        raise damaged_error()
    levels = signed(residuals).reshape(rows, -1).cumsum(axis=0).cumsum(axis=1)
    if int(np.abs(levels).max()) * header.quantum_cm > _MOST_CM:
        raise damaged_error()
    return header.terrain(levels)


def credit_from(lists: Lists) -> str:
    """Return the credit that the terrain's source asks for, or "" if the text names no source."""
    if not lists.has("credit"):
        return ""
    if not (lists.has("terrain") and np.array_equal(lists.credit, FROM_COPERNICUS)):
        raise damaged_error()
    return CREDIT
