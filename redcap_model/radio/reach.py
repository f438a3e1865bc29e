"""The chance that shadowing keeps a device at rest from reaching any of some stations."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from ..kernels.panel_links import (
    ARRAY_DB,
    LOS_CHANCE,
    LOS_DB,
    LOS_SHADOWING_DB,
    NLOS_DB,
    NLOS_SHADOWING_DB,
)
from ..physics.shadowing import normal_cdf


def miss_chances(stations: Iterable[Floats], needed_db: float) -> tuple[Floats, Floats]:
    """The chances of a miss with all stations together, and with each alone as [station, spot].

    Each station is given as its rows of kernels/panel_links.py. A device's lot gives it LoS at
    those with the highest chances, and its shadowing in each state is the same at all. So it is
    missed if the best station in either state misses it.
    """
    wanted = [LOS_DB, NLOS_DB, ARRAY_DB, LOS_SHADOWING_DB, NLOS_SHADOWING_DB, LOS_CHANCE]
    rows = np.array([each[wanted] for each in stations], float).swapaxes(0, 1)
    los_db, nlos_db, array_db, los_spread_db, nlos_spread_db, chance = rows
    los = normal_cdf((needed_db - array_db - los_db) / los_spread_db)
    nlos = normal_cdf((needed_db - array_db - nlos_db) / nlos_spread_db)
    alone = nlos + chance * (los - nlos)
    order, ones = np.argsort(-chance, axis=0, kind="stable"), np.ones_like(chance[:1])
    chance, los, nlos = (np.take_along_axis(each, order, 0) for each in (chance, los, nlos))
    lots = -np.diff(np.vstack([ones, chance, 0 * ones]), axis=0)
    first = np.minimum.accumulate(np.vstack([ones, los]))
    others = np.minimum.accumulate(np.vstack([nlos, ones])[::-1])[::-1]
    return (lots * first * others).sum(axis=0), alone
