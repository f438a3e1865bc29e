"""The formulas of the system model, as plain NumPy functions."""
