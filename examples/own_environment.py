"""Fit a path loss to measurements, and compare it with the built-in environments."""

import numpy as np

from redcap_model import Environment, Scenario, sweep

# These are made up. Replace them with your own, taken at the scenario's carrier of 28 GHz.
distance_m = np.array([35, 42, 50, 61, 70, 83, 95, 104])
loss_db = np.array([91.0, 98.5, 94.2, 101.8, 97.9, 104.6, 101.3, 106.9])

law = np.polynomial.Polynomial.fit(np.log10(distance_m), loss_db, deg=1)
spread_db = np.std(loss_db - law(np.log10(distance_m)), ddof=2)


def hedge_loss_db(path):
    """Add up to 3 dB for the rows of trees that a low path crosses."""
    return 3 * np.cos(np.radians(path.elevation_deg))


def fitted_loss_db(path):
    return law(np.log10(path.distance_3d))


bare = Environment("bare", fitted_loss_db, los_shadowing_db=spread_db)
hedged = Environment(
    "hedged", lambda path: fitted_loss_db(path) + hedge_loss_db(path), los_shadowing_db=spread_db
)

# The default extra loss is fitted to the paper, and has no place beside measurements.
scenario = Scenario(p_md=0.05, extra_loss=0)
rows = sweep(scenario, "environment", ["rma", "umi", bare, hedged])
print(rows[["environment", "feasible", "n_opt", "pt_opt_dbm", "energy_uj"]].round(1))
